"""Draws the small JPEG that EXIF carries, in the picture's own colour space as DCF asks."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.resize import area_means, picked
from regamut.formats.jpeg.codec import compress_whole

_SIDES_AND_QUALITIES = ((160, 80), (160, 60), (160, 40), (120, 40), (80, 40), (48, 40), (24, 30))
_SAMPLES = 4  # along each side of a thumbnail's pixel


def drawn(pixels: Array, room: int) -> bytes | None:
    """The best thumbnail of at most `room` bytes; None if even the least is larger."""
    for side, quality in _SIDES_AND_QUALITIES:
        jpeg = compress_whole(_shrunk(pixels, side), quality, 422)
        jpeg = jpeg[:2] + jpeg[4 + int.from_bytes(jpeg[4:6]) :]  # it may have no JFIF segment
        if len(jpeg) <= room:
            return jpeg
    return None


def _shrunk(pixels: Array, longest: int) -> Array:
    scale = min(1.0, longest / max(pixels.shape[:2]))
    height, width = (max(1, round(side * scale)) for side in pixels.shape[:2])
    means = area_means(picked(pixels, (_SAMPLES * height, _SAMPLES * width)), (height, width))
    return np.rint(means * (255 / np.iinfo(pixels.dtype).max)).astype(np.uint8)
