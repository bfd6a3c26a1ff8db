"""The CIE's colour differences at each pixel, in CIELAB under D50, with kL = kC = kH = 1.

CIEDE2000 follows Sharma, Wu and Dalal, Color Res. Appl. 30(1), 2005. We carry hues as unit
vectors instead of angles, which needs no trigonometric call and so lets the loop vectorise.
CIE94 is Eq. 4.4-4.5 of Zamir's thesis: the reference's chroma sets the weights.
"""

import math
from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.quality.metrics.pair import Pair
from regamut.quality.metrics.planes import lab_planes
from regamut.runtime.jit import inline, kernel

_TINY = 1e-30
_AT_30, _AT_MINUS_6, _AT_63, _AT_275 = (
    (math.cos(math.radians(angle)), math.sin(math.radians(angle))) for angle in (30, -6, 63, 275)
)


def delta_e_76(pair: Pair) -> Array:
    difference = lab_planes(pair.reference) - lab_planes(pair.test)
    return np.asarray(np.sqrt((difference * difference).sum(axis=0)))


def delta_e_94(pair: Pair) -> Array:
    return _between(_cie94, pair)


def delta_e_2000(pair: Pair) -> Array:
    return _between(ciede2000, pair)


def _between(formula: Any, pair: Pair) -> Array:
    out = np.empty((pair.height, pair.width), np.float32)
    formula(*(lab_planes(image).reshape(3, -1) for image in pair.images), out.reshape(-1))
    return out


@inline
def length(a: Any, b: Any) -> Any:
    return np.sqrt(a * a + b * b)


@inline
def lab_at(colours: Array, at: int) -> tuple[Any, Any, Any]:
    return np.float64(colours[0, at]), np.float64(colours[1, at]), np.float64(colours[2, at])


@kernel
def _cie94(first: Array, second: Array, out: Array) -> None:
    for at in range(out.size):
        (l1, a1, b1), (l2, a2, b2) = lab_at(first, at), lab_at(second, at)
        c1 = length(a1, b1)
        dc = c1 - length(a2, b2)
        dh_squared = max((a1 - a2) ** 2 + (b1 - b2) ** 2 - dc**2, 0.0)
        sc, sh = 1 + 0.045 * c1, 1 + 0.015 * c1
        out[at] = np.sqrt((l1 - l2) ** 2 + (dc / sc) ** 2 + dh_squared / sh**2)


@inline
def _vividness(chroma: Any) -> Any:
    """The root that G and R_C share."""
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


@inline
def _dot(x: Any, y: Any, direction: tuple[float, float]) -> Any:
    return x * direction[0] + y * direction[1]


@inline
def _hue_weight(x: Any, y: Any) -> Any:
    """T, at the hue whose cosine and sine are x and y."""
    x2, y2 = x * x - y * y, 2 * x * y
    x3, y3 = x2 * x - y2 * y, x2 * y + y2 * x
    x4, y4 = x2 * x2 - y2 * y2, 2 * x2 * y2
    low = 1 - 0.17 * _dot(x, y, _AT_30) + 0.24 * x2
    return low + 0.32 * _dot(x3, y3, _AT_MINUS_6) - 0.20 * _dot(x4, y4, _AT_63)


@inline
def _rotation(x: Any, y: Any) -> Any:
    """sin(2 Δθ), by the series of arccos², exp and sin. It is right to 2e-5."""
    u = 1 - _dot(x, y, _AT_275)
    from_blue_squared = u * (2 + u * (1 / 3 + u * (4 / 45 + u * (1 / 35 + u * 16 / 1575))))
    z = from_blue_squared / (math.radians(25) ** 2 * 16)
    angle = math.radians(60) / (1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z / 24)))) ** 16
    square = angle * angle
    return angle * (1 - square * (1 / 6 - square * (1 / 120 - square / 5040)))


@kernel
def ciede2000(first: Array, second: Array, out: Array) -> None:
    """Fill `out` with the differences between two 3 × n arrays of L*, a*, b*."""
    for at in range(out.size):
        (l1, a1, b1), (l2, a2, b2) = lab_at(first, at), lab_at(second, at)
        stretch = 1.5 - 0.5 * _vividness((length(a1, b1) + length(a2, b2)) / 2)
        c1, c2 = length(stretch * a1, b1), length(stretch * a2, b2)

        # Both hues as vectors of length c1 c2. Their difference is the chord, 2 c1 c2 sin(Δh / 2).
        x1, y1, x2, y2 = stretch * (a1 * c2), b1 * c2, stretch * (a2 * c1), b2 * c1
        cross = a1 * b2 - a2 * b1
        upper_half = (b1 > 0) | ((b1 == 0) & (a1 > 0))
        turn = 1.0 if (cross > 0) | ((cross == 0) & upper_half) else -1.0
        dh = turn * np.sqrt(((x1 - x2) ** 2 + (y1 - y2) ** 2) / (c1 * c2 + _TINY))

        # The sum and the chord's normal both point at the mean hue, and never vanish together.
        x, y = x1 + x2 - turn * (y1 - y2), y1 + y2 + turn * (x1 - x2)
        scale = 1 / (length(x, y) + _TINY)
        x, y = x * scale, y * scale

        chroma, from_grey = (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2
        dl = (l2 - l1) / (1 + 0.015 * from_grey / np.sqrt(20 + from_grey))
        dc = (c2 - c1) / (1 + 0.045 * chroma)
        dh /= 1 + 0.015 * chroma * _hue_weight(x, y)
        rotation = -2 * _vividness(chroma) * _rotation(x, y)
        difference = np.sqrt(dl * dl + dc * dc + dh * dh + rotation * dc * dh)
        out[at] = 0.0 if (l1 == l2) & (a1 == a2) & (b1 == b2) else difference
