"""The camera's own rendering of a RAW, made small: a guide to its brightness and its colour."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.resize import thinned

_SIDE = 320
_MOST_PIXELS = 2e8
_BAR = 0.04  # the brightest code in a black bar


def small_preview(preview: bytes | Array | None) -> Array | None:
    """Pixels × 3 codes from 0 to 1. None if there is no preview, or it is damaged or blank."""
    preview = _decoded(preview) if isinstance(preview, bytes) else preview
    if preview is None or not preview.size:
        return None
    codes = thinned(preview, _SIDE) / np.iinfo(preview.dtype).max
    if codes.max() == 0 or codes.min() == 1:
        return None
    # A thumbnail of a fixed shape is padded with black bars.
    rows, columns = (np.flatnonzero(codes.max((axis, 2)) > _BAR) for axis in (1, 0))
    if len(rows) > 0.7 * codes.shape[0] and len(columns) > 0.7 * codes.shape[1]:
        codes = codes[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return np.asarray(codes.reshape(-1, codes.shape[2]) * np.ones(3))


def _decoded(jpeg: bytes) -> Array | None:
    import simplejpeg

    try:
        if np.prod(simplejpeg.decode_jpeg_header(jpeg)[:2]) > _MOST_PIXELS:
            return None
        return np.asarray(simplejpeg.decode_jpeg(jpeg, min_height=64, min_width=64))
    except ValueError:
        return None
