"""What a file holds, in terms that do not depend on its format."""

from dataclasses import dataclass, field

from regamut.color.arrays import Array
from regamut.color.icc.lcms import DeviceImage, TableSpace
from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.formats.parts import NO_PARTS, Parts
from regamut.formats.tags.metadata import Metadata


@dataclass(frozen=True)
class Header:
    """What can be known of a file without decoding its pixels."""

    format: str
    """`jpg`, `heic`, `png`, `tif`, `webp`, `avif`, `jxl` or `exr`."""
    width: int
    height: int
    """Of the upright picture."""
    depth: int
    space: Space | TableSpace
    space_source: str
    """How the space was decided, in words for the user."""
    metadata: Metadata = field(default_factory=Metadata)
    extras: tuple[str, ...] = ()
    """What the file holds beside its picture and metadata, such as "a gain map"."""
    tagged: bool = True
    """False when the space was merely assumed."""
    literal_space: Space | None = None
    """What the tags say to the letter, where viewers take them for `space`."""


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright pixels and what goes with them."""

    image: Image | DeviceImage
    alpha: Array | None = None
    """Height × width, uint8 or uint16, not premultiplied."""
    metadata: Metadata = field(default_factory=Metadata)
    parts: Parts = NO_PARTS


@dataclass(frozen=True)
class Encoding:
    """How to write a picture."""

    format: str
    depth: int = 8
    """8, 10 (HEIC and AVIF) or 16. Above 8 the pixels are given as full-range uint16."""
    quality: int | None = None
    chroma: int | None = None
    """For these two, None is the format's own default."""
