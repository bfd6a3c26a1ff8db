"""From the sensor's colours to linear ProPhoto, by the matrix for the shot's light."""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import F, transform


def apply(pixels: Array, recipe: Recipe) -> Array:
    matrix = np.ascontiguousarray(recipe.matrix, F)
    if pixels.shape[2] != 3:
        return np.ascontiguousarray(np.einsum("yxc,pc->yxp", pixels, matrix))
    if not np.allclose(matrix, np.eye(3), rtol=0, atol=1e-6):
        transform(pixels, matrix)
    return pixels
