"""Changing the contrast of saturation with one convolution: SMPTE 2017, Eq. 1 and 2.

The paper's FFT wraps the picture around, which mixes its left with its right. A cosine transform
mirrors it, so that is what we take. Above the few frequencies that the wide Gaussian passes, the
kernel is a plain gain, so only those few are transformed. The constant P of Eq. 1 is left out: it
is the mean saturation divided by about the number of pixels.
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.mapping.zamir.contrast.grid import UNIT, Grid, gaussian_width


def _spectrum(passed: Array, gamma: float) -> Array:
    """Eq. 2 where the Gaussian passes this share of a frequency. α is |γ| / 20, and β is 1."""
    return np.asarray(1 / (1 + abs(gamma) / 20 - gamma * (1 - passed)))


class Convolution:
    """A saturation plane, ready to be convolved with the kernel of any γ."""

    def __init__(self, saturation: Array, sigma: float) -> None:
        width = gaussian_width(saturation.shape, sigma)
        self.saturation = saturation
        self.grid = Grid.over(saturation.shape, width)
        down, across = (_frequencies(length, width) for length in saturation.shape)
        self._gaussian = np.exp(-(width**2) * np.add.outer(down**2, across**2) / 2)

        rows, columns = (np.arange(length) for length in saturation.shape)
        along_rows = saturation @ _cosines(columns, across).astype(np.float32)
        sums = _cosines(rows, down).T @ along_rows
        self._amplitudes = sums * np.outer(1 + (down > 0), 1 + (across > 0)) / saturation.size

        ys, xs = (np.arange(count) * self.grid.spacing for count in self.grid.nodes)
        self._down, self._across = _cosines(ys, down), _cosines(xs, across)

    def table(self, gamma: float) -> Array:
        """Eq. 1 at each node of the grid, for saturations of 0 and 1."""
        gain = _spectrum(np.zeros(1), gamma)
        extra = _spectrum(self._gaussian, gamma) - gain
        smooth = self._down @ (self._amplitudes * extra) @ self._across.T
        return np.stack([smooth, smooth + gain], axis=-1).astype(np.float32)

    def interim(self, gamma: float) -> Array:
        """Eq. 1 at each pixel."""
        return self.grid.read(self.table(gamma), self.saturation, UNIT)


def _frequencies(length: int, sigma: float) -> Array:
    """The cosine basis's frequencies, in radians a pixel, until the Gaussian has died away."""
    frequencies = np.pi * np.arange(length) / length
    return np.asarray(frequencies[frequencies * sigma < 5])


def _cosines(positions: Array, frequencies: Array) -> Array:
    return np.asarray(np.cos(np.outer(positions + 0.5, frequencies)))
