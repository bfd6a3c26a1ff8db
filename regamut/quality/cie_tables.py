"""Published tables that colour-science holds. It is slow to import, so it loads on use."""

from functools import cache
from typing import Any

import numpy as np

from regamut.color.arrays import Array


@cache
def spectrum_xyz() -> Array:
    """The CIE 1931 observer, from 380 to 700 nm."""
    observer = _colour().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    return np.asarray(observer[np.arange(380, 701)])


def munsell_chips() -> Any:
    """Each chip's (hue, value, chroma) and its xyY, by Newhall et al. (1943)."""
    return _colour().MUNSELL_COLOURS["all"]


def _colour() -> Any:
    with np.printoptions():  # importing it changes them
        import colour
    return colour
