"""Corrects what the matrix cannot: its colours beyond ProPhoto, and then by the profile's table.

Both come after `denoise`, which needs the noise below black to be still there.
"""

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.beyond_prophoto import compress
from regamut.pipeline.stages.hsv_table import apply_table


def apply(pixels: Array, recipe: Recipe) -> Array:
    if recipe.shot.sensor:
        compress(pixels, recipe.matrix)
    if table := recipe.profile.hue_sat_map:
        calibration = recipe.calibration
        entries = calibration.blend(table.entries, calibration.white_of(recipe.neutral))
        apply_table(pixels, entries, table.srgb_encoded)
    return pixels
