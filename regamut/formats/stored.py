"""What each format's module reports about a file, before any of it is interpreted."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from regamut.formats.parts import NO_PARTS, Parts
from regamut.formats.tags.metadata import Metadata

Model: TypeAlias = Literal["grey", "rgb", "cmyk", "lab"]
CHANNELS: dict[Model, int] = {"grey": 1, "rgb": 3, "cmyk": 4, "lab": 3}


@dataclass(frozen=True)
class ColorTags:
    """Everything that a file says about its colours. The tags may disagree."""

    profile: bytes | None = None
    code_points: tuple[int, int] | None = None
    """ITU-T H.273 primaries and transfer, from nclx or cICP."""
    narrow_range: bool = False
    """The decoded RGB runs from 16 to 235."""
    peak_nits: float | None = None
    srgb: bool = False
    gamma: float | None = None
    """The decoding exponent, such as 2.2."""
    chromaticities: tuple[float, ...] | None = None
    """x and y of white, red, green and blue."""


@dataclass(frozen=True)
class Stored:
    """A picture as it lies in the file."""

    width: int
    height: int
    depth: int
    model: Model
    color: ColorTags = field(default_factory=ColorTags)
    metadata: Metadata = field(default_factory=Metadata)
    orientation: int = 1
    """The EXIF code for what remains to be done to the decoded pixels."""
    extras: tuple[str, ...] = ()
    """What the file holds that no conversion can carry."""
    floating: bool = False
    premultiplied: bool = False
    codec_orientation: int = 1
    """The EXIF code for what decoding itself does to the pixels."""
    resources: bytes = b""
    """Photoshop's image resource blocks."""
    parts: Parts = NO_PARTS
    captions: tuple[tuple[str, str], ...] = ()
    """Texts from outside the metadata, each with the name that Dublin Core has for it."""
