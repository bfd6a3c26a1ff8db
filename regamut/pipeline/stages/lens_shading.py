"""Undoes the lens's dark and tinted corners with a DNG's gain maps."""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe


def apply(pixels: Array, recipe: Recipe) -> Array:
    for gain_map in recipe.sensor.gain_maps:
        gain_map.apply(np.atleast_3d(pixels))
    return pixels
