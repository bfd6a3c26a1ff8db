"""Pixels together with their colour space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.arrays import Array, finite
from regamut.color.spaces import Space
from regamut.runtime.errors import UsageError


@dataclass(frozen=True, eq=False)
class Image:
    """Height × width × 3 pixels, C-contiguous.

    The type says what the numbers are. uint8 and uint16 are codes, through the space's curve.
    float32 is linear light with white at 1, and may be negative or above 1.
    """

    pixels: Array
    space: Space

    def __post_init__(self) -> None:
        pixels = self.pixels
        if pixels.ndim != 3 or pixels.shape[2] != 3 or pixels.dtype not in _TYPES:
            raise UsageError(
                "an Image is height × width × 3 uint8, uint16 or float32, "
                f"not {pixels.dtype} of shape {pixels.shape}."
            )
        object.__setattr__(self, "pixels", np.ascontiguousarray(pixels))

    @property
    def height(self) -> int:
        return int(self.pixels.shape[0])

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    def to(self, space: Space, dtype: DTypeLike = np.float32) -> "Image":
        """Convert colorimetrically: to linear values unclipped, or to codes by clipping.

        When there is nothing to do, the result shares this image's pixels.
        """
        if space == self.space and np.dtype(dtype) == self.pixels.dtype:
            return Image(self.pixels, space)
        from regamut.color.rows import convert  # Numba is slow to import

        return Image(convert(self.pixels, self.space, space, dtype), space)

    def linear(self) -> Array:
        """Linear values in the image's own space. Not to be written to: they may be its own."""
        return self.to(self.space).pixels

    def finite(self) -> "Image":
        """As linear light, free of NaN and infinity, which a filter would spread."""
        return Image(finite(self.linear()), self.space)


_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16), np.dtype(np.float32))
