"""From the sensor's codes to linear values, black at 0 and the white level at 1.

The reader has applied any linearisation table. Noise below black stays negative, so that it
averages out and does not tint the shadows.
"""

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe


def apply(codes: Array, recipe: Recipe) -> Array:
    return recipe.sensor.levelled().reshape(codes.shape)
