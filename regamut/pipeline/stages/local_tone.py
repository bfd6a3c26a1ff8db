"""Opens shadows and holds back highlights by region, so that detail keeps its contrast.

The gain follows a smooth base layer that stops at edges: the guided filter of the fourth root of
luma, fitted on a small copy (K. He and J. Sun, "Fast guided filter", arXiv:1505.00996, 2015).
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import F, at_least, luma, rows_of
from regamut.pipeline.stretch import between_rows, centres, stretched
from regamut.pipeline.tone import LUMA, regional_gain
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

_SAMPLES_ALONG = 384
_CELL = 6  # samples each way in a cell of the grid
_EDGE = 0.06  # a step in the root of luma that is half kept

_gain = inline(regional_gain)


def apply(pixels: Array, recipe: Recipe) -> Array:
    shadows, highlights = recipe.style["local_tone.shadows"], recipe.style["local_tone.highlights"]
    if shadows or highlights:
        step = -(-max(pixels.shape[:2]) // _SAMPLES_ALONG)
        slopes, offsets = (
            stretched(grid, centres(pixels.shape[1], step * _CELL), 1)
            for grid in _base_layer(pixels[::step, ::step])
        )
        around = between_rows(len(pixels), len(slopes), step * _CELL)
        settings = *around, F(2**shadows - 1), F(highlights)
        in_bands(_tone_rows, len(pixels), rows_of(pixels), slopes, offsets, *settings)
    return pixels


def _base_layer(samples: Array) -> tuple[Array, Array]:
    """For each cell, the line that takes a pixel's root of luma to the base layer's."""
    roots = (samples * np.array(LUMA, F)).sum(2).clip(0) ** 0.25
    roots = np.pad(roots, [(0, -side % _CELL) for side in roots.shape], mode="edge")
    cells = roots.reshape(len(roots) // _CELL, _CELL, -1, _CELL)
    mean = _smoothed(cells.mean((1, 3)))
    variance = (_smoothed((cells**2).mean((1, 3))) - mean**2).clip(0)
    slope = variance / (variance + F(_EDGE**2))
    return _smoothed(slope), _smoothed(mean * (1 - slope))


def _smoothed(grid: Array) -> Array:
    for _ in range(4):  # twice along each axis
        padded = np.pad(grid, ((1, 1), (0, 0)), mode="edge")
        grid = ((padded[:-2] + padded[1:-1] + padded[2:]) / 3).T
    return np.ascontiguousarray(grid, F)


@kernel
def _tone_rows(
    start: int,
    stop: int,
    rows: Array,
    slopes: Array,
    offsets: Array,
    pairs: Array,
    shares: Array,
    shadows: float,
    highlights: float,
) -> None:
    for y in range(start, stop):
        first, second, share = pairs[y, 0], pairs[y, 1], shares[y]
        row, upper_slope, lower_slope = rows[y], slopes[first], slopes[second]
        upper_offset, lower_offset = offsets[first], offsets[second]
        for x in range(row.size // 3):
            r, g, b = row[3 * x], row[3 * x + 1], row[3 * x + 2]
            slope = upper_slope[x] + share * (lower_slope[x] - upper_slope[x])
            offset = upper_offset[x] + share * (lower_offset[x] - upper_offset[x])
            root = slope * np.sqrt(np.sqrt(at_least(luma(r, g, b), F(0)))) + offset
            gain = _gain((root * root) * (root * root), shadows, highlights)
            row[3 * x], row[3 * x + 1], row[3 * x + 2] = r * gain, g * gain, b * gain
