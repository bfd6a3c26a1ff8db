"""From the sensor's codes to linear values, black at 0 and the white level at 1.

LibRaw has applied any linearisation table. Noise below black stays negative, so that it averages
out and does not tint the shadows.
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import F, rows_of
from regamut.runtime.threads import in_bands

_ROWS_AT_ONCE = 24  # few enough to stay in the processor's cache


def apply(codes: Array, recipe: Recipe) -> Array:
    sensor = recipe.sensor
    black = sensor.along_rows(sensor.black)
    gains = sensor.along_rows(1 / (sensor.white - sensor.black))
    pixels = np.empty(codes.shape, F)
    rows, out, period = rows_of(codes), rows_of(pixels), len(black)

    def level_rows(start: int, stop: int) -> None:
        for top in range(start, stop, _ROWS_AT_ONCE):
            bottom = min(top + _ROWS_AT_ONCE, stop)
            out[top:bottom] = rows[top:bottom]
            for y in range(top, min(top + period, bottom)):
                alike = out[y:bottom:period]
                alike -= black[y % period]
                alike *= gains[y % period]

    in_bands(level_rows, len(codes))
    return pixels
