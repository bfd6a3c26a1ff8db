"""SLIC superpixels.

Radhakrishna Achanta, Appu Shaji, Kevin Smith, Aurelien Lucchi, Pascal Fua and Sabine Süsstrunk,
"SLIC Superpixels Compared to State-of-the-Art Superpixel Methods", IEEE Transactions on Pattern
Analysis and Machine Intelligence 34(11), 2274-2282, 2012. doi:10.1109/TPAMI.2012.120

Written here because importing scikit-image's takes longer than converting a 24 MP photo. We leave
out the last step, which merges stray fragments: the masks are dilated and blurred anyway.
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.runtime.jit import kernel

_COMPACTNESS = 10.0
_ROUNDS = 10


@kernel
def _cluster(points: Array, centres: Array, reach: float, unit: float) -> Array:
    """k-means on (y, x, L, a, b), each centre looking only `reach` pixels around itself."""
    height, width = points.shape[:2]
    labels, nearest = np.zeros((height, width), np.int64), np.empty((height, width))
    for _ in range(_ROUNDS):
        nearest[:] = np.inf
        for label in range(len(centres)):
            row, column = centres[label, 0] / unit, centres[label, 1] / unit
            for y in range(max(int(row - reach), 0), min(int(row + reach) + 1, height)):
                for x in range(max(int(column - reach), 0), min(int(column + reach) + 1, width)):
                    distance = 0.0
                    for axis in range(5):
                        distance += (points[y, x, axis] - centres[label, axis]) ** 2
                    if distance < nearest[y, x]:
                        nearest[y, x], labels[y, x] = distance, label
        counts = np.zeros(len(centres))
        for y in range(height):
            for x in range(width):
                label = labels[y, x]
                counts[label] += 1
                for axis in range(5):
                    step = points[y, x, axis] - centres[label, axis]
                    centres[label, axis] += step / counts[label]
    return labels


def superpixels(lab: Array, count: int) -> Array:
    """A label for each pixel of a L*a*b* picture: about `count` of them, from 0 without gaps."""
    height, width = lab.shape[:2]
    spacing = max(np.sqrt(height * width / count), 1.0)
    unit = _COMPACTNESS / spacing
    points = np.dstack([*np.indices((height, width)) * unit, lab])
    rows, columns = (_seeds(length, spacing) for length in (height, width))
    centres = np.ascontiguousarray(points[np.ix_(rows, columns)].reshape(-1, 5))
    labels = _cluster(points, centres, 2 * spacing, unit)
    return np.asarray(np.unique(labels, return_inverse=True)[1].reshape(height, width))


def _seeds(length: int, spacing: float) -> Array:
    count = max(round(length / spacing), 1)
    return np.asarray((np.arange(count) + 0.5) * length / count, int)
