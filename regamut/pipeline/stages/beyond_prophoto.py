"""Draws the colours that a camera's matrix puts beyond ProPhoto, such as blue LEDs', into it.

As in the ACES reference gamut compression, a channel's distance is how far it lies under the
pixel's largest, as a share of that: 1 at the gamut's edge. Distances past a threshold are
compressed so that the furthest that this camera can give lands on the edge. The curve is our own,
x / (1/2 + √(1/4 + kx)) of the excess x: it starts at a slope of 1, and is never flat.
"""

from itertools import combinations
from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.matrices import Triple
from regamut.pipeline.stages.planes import F, at_least, rows_of
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

# Every sRGB colour lies within these. Real reds and yellows come right up to the edge where blue
# is 0, so there is least room to take there.
_THRESHOLDS = (0.96, 0.97, 0.996)
_FURTHEST = 2.0  # a four-colour sensor's matrix reaches further than any light does


def compress(pixels: Array, matrix: Array) -> None:
    """In place. `matrix` took the sensor's balanced colours to these."""
    room = 1 - np.array(_THRESHOLDS)
    excess = _furthest(matrix) - _THRESHOLDS
    k = (excess - room) / room**2  # at which the greatest excess just fills the room
    if k.max() > 1e-2:
        in_bands(_compress_rows, len(pixels), rows_of(pixels), tuple(k.astype(F)))


def _furthest(matrix: Array) -> Array:
    """Each channel's greatest distance, which a light that excites at most two colours has."""
    shares = np.linspace(0, 1, 65)[:, None]
    mixes = [shares * one + (1 - shares) * other for one, other in combinations(matrix.T, 2)]
    colours = np.vstack([matrix.T, *mixes])
    distances = 1 - colours / colours.max(1, keepdims=True).clip(1e-6)
    return np.asarray(distances.max(0).clip(1, _FURTHEST))


@inline
def _compressed(value: Any, largest: Any, threshold: Any, k: Any) -> Any:
    excess = at_least(F(1) - threshold - value / at_least(largest, F(1e-20)), F(0))
    kept = excess / (F(0.5) + np.sqrt(F(0.25) + k * excess))
    return largest * (F(1) - threshold - kept) if (excess > 0) & (largest > F(1e-20)) else value


@kernel
def _compress_rows(start: int, stop: int, rows: Array, k: Triple) -> None:
    for y in range(start, stop):
        row = rows[y]
        for x in range(row.size // 3):
            r, g, b = row[3 * x], row[3 * x + 1], row[3 * x + 2]
            largest = at_least(at_least(r, g), b)
            row[3 * x] = _compressed(r, largest, F(_THRESHOLDS[0]), k[0])
            row[3 * x + 1] = _compressed(g, largest, F(_THRESHOLDS[1]), k[1])
            row[3 * x + 2] = _compressed(b, largest, F(_THRESHOLDS[2]), k[2])
