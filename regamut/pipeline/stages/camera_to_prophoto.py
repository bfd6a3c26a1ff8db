"""From the sensor's colours to linear ProPhoto, by the matrix for the shot's light."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.matrices import entries, times
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import F, rows_of
from regamut.runtime.jit import kernel
from regamut.runtime.threads import in_bands


def apply(pixels: Array, recipe: Recipe) -> Array:
    matrix = np.ascontiguousarray(recipe.matrix, F)
    if pixels.shape[2] != 3:
        return np.ascontiguousarray(np.einsum("yxc,pc->yxp", pixels, matrix))
    if not np.allclose(matrix, np.eye(3), rtol=0, atol=1e-6):
        in_bands(_transform_rows, len(pixels), rows_of(pixels), matrix)
    return pixels


@kernel
def _transform_rows(start: int, stop: int, rows: Array, matrix: Array) -> None:
    m = entries(matrix)
    for y in range(start, stop):
        row = rows[y]
        for x in range(row.size // 3):
            r, g, b = row[3 * x], row[3 * x + 1], row[3 * x + 2]
            row[3 * x], row[3 * x + 1], row[3 * x + 2] = times(m, r, g, b)
