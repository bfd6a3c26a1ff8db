"""A look's exposure, white balance and mixing of colours, in one matrix."""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import transform
from regamut.pipeline.styles.look import Look


def apply(pixels: Array, recipe: Recipe) -> Array:
    return applied(pixels, recipe.look) if recipe.look else pixels


def applied(pixels: Array, look: Look) -> Array:
    transform(pixels, np.array(look.matrix))
    return pixels
