"""Brightens or darkens toward the corners, as much as the camera that a look was fitted to does."""

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.recipe import Recipe
from regamut.pipeline.stages.planes import F, rows_of
from regamut.pipeline.styles.look import Look
from regamut.runtime.jit import kernel
from regamut.runtime.threads import in_bands

_STEPS = 8192  # of the squared radius: too fine for rings to show in 16 bits


def apply(pixels: Array, recipe: Recipe) -> Array:
    return applied(pixels, recipe.look) if recipe.look else pixels


def applied(pixels: Array, look: Look) -> Array:
    if np.any(look.vignetting):
        powers = np.linspace(0, 1, _STEPS + 1)[:, None] ** [1, 2, 3]
        gains = np.exp2(powers @ np.transpose(look.vignetting)).astype(F).ravel()
        diagonal = np.hypot(*pixels.shape[:2])
        down, across = (
            (_STEPS * ((2 * np.arange(side) + 1 - side) / diagonal) ** 2).astype(F)
            for side in pixels.shape[:2]
        )
        in_bands(_gain_rows, len(pixels), rows_of(pixels), down, across, gains)
    return pixels


@kernel
def _gain_rows(
    start: int, stop: int, rows: Array, down: Array, across: Array, gains: Array
) -> None:
    for y in range(start, stop):
        row = rows[y]
        for x in range(across.size):
            at = np.uint32(3) * np.uint32(down[y] + across[x] + F(0.5))
            for channel in range(3):
                row[3 * x + channel] *= gains[at + np.uint32(channel)]
