"""Smooth compression toward the edge of the target's RGB cube.

Each channel's distance below the largest, (peak - channel) / peak, is 1 on the gamut's edge. As in
the ACES reference gamut compression, distances beyond a knee are squeezed so that the source's
farthest colour lands on that edge. We derive those limits from the two gamuts, and squeeze the peak
under 1 in the same way. The peak's knee rises to 1 toward grey, so greys do not move.
"""

from typing import Any

import numpy as np

from regamut.color.arrays import BRIGHTEST, Array
from regamut.color.image import Image
from regamut.color.rows import load_row, read_only, store_row, transform_row, unit
from regamut.color.spaces import Space
from regamut.mapping.baselines.clip import clip
from regamut.mapping.mapper import Mapper, require
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

_ZERO, _TINY, _ONE = np.float32(0), np.float32(1e-12), np.float32(1)
_HUE_RING = np.array([(1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1)], float)


def bends(source: Space, target: Space, knee: float) -> Array:
    """For the three distances and the peak, the bend that takes the source's largest value to 1."""
    share = np.linspace(0, 1, 65)[:, None, None]
    ring = share * _HUE_RING + (1 - share) * np.roll(_HUE_RING, 1, axis=0)
    colours = ring.reshape(-1, 3) @ source.matrix_to(target).T
    peak = np.maximum(colours.max(axis=1, keepdims=True), 1e-6)
    limits = np.maximum(np.append((1 - colours / peak).max(axis=0), peak.max()), 1)
    return np.asarray(1 - ((1 - knee) / (limits - knee)) ** 2, np.float32)


@inline
def _squeeze(value: Any, room: Any, bend: Any) -> Any:
    """The identity up to 1 - room; from there it leaves with slope 1 and flattens."""
    excess = max(value - _ONE + room, _ZERO)
    return value - excess + excess * room / np.sqrt(room * room + bend * excess * excess + _TINY)


@kernel
def _compress_rows(
    start: int, stop: int, pixels: Array, matrix: Array, room: Any, bend: Array, out: Array
) -> None:
    buffer = np.empty((3, pixels.shape[1]), np.float32)
    red, green, blue = buffer[0], buffer[1], buffer[2]
    bend_red, bend_green, bend_blue, bend_peak = bend[0], bend[1], bend[2], bend[3]
    for y in range(start, stop):
        load_row(pixels[y], bend, buffer)
        transform_row(buffer, matrix)
        for x in range(red.size):
            peak = max(red[x], green[x], blue[x], _TINY)
            r = unit(_squeeze(_ONE - red[x] / peak, room, bend_red))
            g = unit(_squeeze(_ONE - green[x] / peak, room, bend_green))
            b = unit(_squeeze(_ONE - blue[x] / peak, room, bend_blue))
            peak = _squeeze(min(peak, np.float32(BRIGHTEST)), room * max(r, g, b), bend_peak)
            peak = unit(peak) if peak > _TINY else _ZERO
            red[x], green[x], blue[x] = peak * (_ONE - r), peak * (_ONE - g), peak * (_ONE - b)
        store_row(buffer, bend, out[y])


def soft_clip(image: Image, target: Space, *, knee: float = 0.85) -> Image:
    """Colours nearer to grey than `knee`, as a share of the way to the edge, stay as they are."""
    require(0 <= knee < 1, "knee", "at least 0 and below 1")
    if target.contains(image.space):
        return clip(image, target)
    out = np.empty(image.pixels.shape, np.float32)
    matrix = np.ascontiguousarray(image.space.matrix_to(target), np.float32)
    pixels, bend = read_only(image.linear()), bends(image.space, target, knee)
    in_bands(_compress_rows, image.height, pixels, matrix, np.float32(1 - knee), bend, out)
    return Image(out, target)


MAPPER = Mapper(soft_clip, pointwise=True)
