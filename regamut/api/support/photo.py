"""A photo in memory, as the jobs return it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from regamut.api.support import pillow
from regamut.color.arrays import Array
from regamut.formats.picture import Picture
from regamut.mapping.mapper import Gamut
from regamut.metadata.envelope import unpack
from regamut.metadata.placement import detach
from regamut.metadata.samples import unpack_samples
from regamut.metadata.text import from_lines

if TYPE_CHECKING:
    import PIL.Image


@dataclass(frozen=True, eq=False)
class Photo:
    """Pixels with their colour space, metadata and payload. Any job takes one as its source."""

    _picture: Picture = field(repr=False)
    method: str | None = None
    """The method that `convert` used."""

    @property
    def pixels(self) -> Array:
        """Height × width × 3 (4 for CMYK) uint8 or uint16 codes, upright."""
        return self._picture.image.pixels

    @property
    def alpha(self) -> Array | None:
        return self._picture.alpha

    @property
    def space(self) -> Gamut:
        return self._picture.image.space

    @property
    def samples(self) -> Array | None:
        """The `samples` record as stored: up to 150 × 150 × 3 twelve-bit ProPhoto codes."""
        lines = [line for line in detach(self._picture.metadata)[1] if line.name == "samples"]
        return unpack_samples(unpack("samples", from_lines(lines)).record) if lines else None

    def to_pillow(self) -> "PIL.Image.Image":
        """An 8-bit Pillow image, with the profile, EXIF, XMP and comment in its `info`."""
        return pillow.to_pillow(self._picture)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.pixels, dtype, copy=copy)

    def __repr__(self) -> str:
        height, width = self.pixels.shape[:2]
        return f"<Photo {width}×{height} {self.space.name} {self.pixels.dtype}>"
