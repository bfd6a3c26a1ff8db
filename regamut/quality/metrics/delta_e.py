"""The CIE's colour differences at each pixel, in CIELAB under D50, with kL = kC = kH = 1."""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.quality.metrics.ciede2000 import ciede2000
from regamut.quality.metrics.pair import Pair
from regamut.quality.metrics.planes import distance, lab_at, lab_planes, length
from regamut.runtime.jit import kernel


def delta_e_76(pair: Pair) -> Array:
    return distance(*map(lab_planes, pair.images))


def delta_e_94(pair: Pair) -> Array:
    return _between(_cie94, pair)


def delta_e_2000(pair: Pair) -> Array:
    return _between(ciede2000, pair)


def _between(formula: Any, pair: Pair) -> Array:
    out = np.empty((pair.height, pair.width), np.float32)
    formula(*(lab_planes(image).reshape(3, -1) for image in pair.images), out.reshape(-1))
    return out


@kernel
def _cie94(first: Array, second: Array, out: Array) -> None:
    """Zamir's thesis, Eq. 4.4-4.5. The reference's chroma sets the weights."""
    for at in range(out.size):
        (l1, a1, b1), (l2, a2, b2) = lab_at(first, at), lab_at(second, at)
        c1 = length(a1, b1)
        delta_c = c1 - length(a2, b2)
        delta_h_squared = max((a1 - a2) ** 2 + (b1 - b2) ** 2 - delta_c**2, 0.0)
        s_c, s_h = 1 + 0.045 * c1, 1 + 0.015 * c1
        out[at] = np.sqrt((l1 - l2) ** 2 + (delta_c / s_c) ** 2 + delta_h_squared / s_h**2)
