"""Takes out grain and coloured speckle, as far as the picture's own measured noise explains them.

Each pixel is compared with a smooth version: its luma with the 3 × 3 mean, and its colour with a
copy a quarter the size. A difference near the noise is removed and a larger one is kept, as in
Lee's filter, so edges stay and a clean picture is left alone.

J.-S. Lee, "Digital image enhancement and noise filtering by use of local statistics", IEEE
Transactions on Pattern Analysis and Machine Intelligence 2(2), 165-168, 1980,
doi:10.1109/TPAMI.1980.4766994.
"""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.block_means import block_means
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import (
    F,
    at_least,
    blurred,
    luma,
    luma_plane,
    rows_of,
)
from regamut.pipeline.stretch import between_rows
from regamut.runtime.jit import kernel
from regamut.runtime.threads import in_bands

_SHRINK = 4
_FLOOR = 0.004  # below this luma, noise no longer falls with the light
_LUMA_REACH, _COLOUR_REACH = 3.0, 14.0  # in standard deviations of luma, at full strength


def apply(pixels: Array, recipe: Recipe) -> Array:
    luminance, colour = recipe.style["denoise.luminance"], recipe.style["denoise.colour"]
    if not (luminance or colour) or min(pixels.shape[:2]) < 2 * _SHRINK:
        return pixels
    plane = luma_plane(pixels)
    noise = noise_of(plane)
    if noise < 1e-5:
        return pixels
    grain: Any = F(_LUMA_REACH * luminance * noise) ** 2
    speckle: Any = F(_COLOUR_REACH * colour * noise) ** 2
    floor: Any = F(_FLOOR * recipe.shot.diffuse_white)
    small = rows_of(block_means(pixels, _SHRINK))
    around = between_rows(len(pixels), len(small), _SHRINK)

    def band(start: int, stop: int) -> None:
        room = np.empty(small.shape[1], F), np.empty((3, pixels.shape[1]), F)
        _denoise_rows(
            start, stop, rows_of(pixels), plane, small, *around, *room, grain, speckle, floor
        )

    in_bands(band, len(pixels))
    return pixels


def noise_of(plane: Array) -> float:
    """The standard deviation in a `luma_plane`, from its smoother patches.

    Sites two apart are compared, since demosaicing has mixed those next to each other.
    """
    height, width = (side - 9 for side in plane.shape)
    if min(height, width) < 1:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(plane, (10, 10))
    patches = windows[:: -(-height // 40), :: -(-width // 40), ::2, ::2].reshape(-1, 5, 5)
    curvature = np.diff(np.diff(patches, axis=1), axis=2) / 2
    spreads = np.sqrt((curvature**2).mean((1, 2)))
    return float(np.quantile(spreads, 0.3))


@kernel
def _denoise_rows(
    start: int,
    stop: int,
    rows: Array,
    plane: Array,
    small: Array,
    pairs: Array,
    shares: Array,
    mixed: Array,
    smooth_row: Array,
    grain: float,
    speckle: float,
    floor: float,
) -> None:
    """`mixed` is room for a row of `small`; `smooth_row` for a row's red, root of luma and blue."""
    width, count = rows.shape[1] // 3, mixed.size // 3
    reds, roots, blues = smooth_row[0], smooth_row[1], smooth_row[2]
    for y in range(start, stop):
        upper, lower, share = small[pairs[y, 0]], small[pairs[y, 1]], shares[y]
        for x in range(mixed.size):
            mixed[x] = upper[x] + share * (lower[x] - upper[x])
        for x in range(count):  # to colour as a share of luma
            r, b = mixed[3 * x], mixed[3 * x + 2]
            light = luma(r, mixed[3 * x + 1], b)
            scale = F(1) / (at_least(light, F(0)) + floor)
            mixed[3 * x], mixed[3 * x + 2] = (r - light) * scale, (b - light) * scale
        for channel in range(0, 3, 2):  # to the full width
            wide = smooth_row[channel]
            for x in range(count - 1):
                here = mixed[3 * x + channel]
                step = mixed[3 * x + 3 + channel] - here
                for part in range(_SHRINK):
                    wide[_SHRINK * x + _SHRINK // 2 + part] = here + step * F(
                        (part + 0.5) / _SHRINK
                    )
            for x in range(_SHRINK // 2):
                wide[x] = mixed[channel]
            for x in range(_SHRINK * count - _SHRINK // 2, width):
                wide[x] = mixed[3 * count - 3 + channel]
        row, above, level, below = rows[y], plane[y], plane[y + 1], plane[y + 2]
        for x in range(width):
            change = blurred(above, level, below, x) - level[x + 1]
            roots[x] = level[x + 1] + change * grain / (grain + change * change + F(1e-20))
        for x in range(width):
            r, g, b = row[3 * x], row[3 * x + 1], row[3 * x + 2]
            light, smooth = luma(r, g, b), roots[x] * roots[x]
            lift, base = smooth - at_least(light, F(0)), smooth + floor
            red, blue = reds[x] * base - (r - light), blues[x] * base - (b - light)
            limit = F(4) * base * speckle  # from the root of luma to linear values
            limit, distance = limit * limit, red * red + blue * blue
            weight = limit / (limit + distance * distance + F(1e-37))
            red, blue = red * weight, blue * weight
            row[3 * x] = r + lift + red
            row[3 * x + 1] = g + lift - luma(red, F(0), blue) / luma(F(0), F(1), F(0))
            row[3 * x + 2] = b + lift + blue
