"""A look's last corrections of hue, saturation and value, in a table like a DNG profile's."""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.hsv_table import apply_table
from regamut.pipeline.styles.look import Look


def apply(pixels: Array, recipe: Recipe) -> Array:
    return applied(pixels, recipe.look) if recipe.look else pixels


def applied(pixels: Array, look: Look) -> Array:
    if look.table:
        apply_table(pixels, np.array(look.table), srgb_encoded=True)
    return pixels
