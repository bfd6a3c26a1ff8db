"""Saliency by induction mechanisms (SIM): Murray 2011.

Each opponent channel is split into wavelet planes. A coefficient counts for more where the energy
of its centre stands out from that of its surround, and at the scales the eye is most sensitive to.
The scales are in pixels, so the map depends on the picture's size.
"""

import math
from typing import NamedTuple

import numpy as np

from regamut.color.arrays import Array
from regamut.runtime.jit import kernel

_MOST_SCALES = 7
_CENTRE, _SURROUND = 6, 32  # how far each reaches
_MARGIN = _SURROUND + 16  # beyond a pixel's surround and filters, nothing affects it
_DIRECTIONS = (((0, 1),), ((1, 0),), ((1, 1), (1, -1)))  # of the three planes, as (down, across)


class _Sensitivity(NamedTuple):
    """The extended contrast sensitivity function: a gain and a floor, by scale."""

    height: float
    peak: float
    finer_width: float
    coarser_width: float
    plateau: float
    plateau_width: float

    def weigh(self, contrast: Array, scale: int) -> Array:
        width = self.finer_width if scale <= self.peak else self.coarser_width
        gain = self.height * math.exp(-(((scale - self.peak) / width) ** 2) / 2)
        floor = math.exp(-((min(scale - self.plateau, 0) / self.plateau_width) ** 2) / 2)
        return contrast * gain + floor


_INTENSITY = _Sensitivity(4.981624, 4, 1.021035, 1.048155, 4.530974, 0.212226)
_CHROMATIC = _Sensitivity(3.611746, 4.724440, 1.360638, 0.796124, 5.059210, 0.348766)


def saliency(linear: Array) -> Array:
    """The map of linear RGB pixels, stretched to 0..255. It is 0 where nothing stands out."""
    red, green, blue = np.moveaxis(np.maximum(linear, 0, dtype=np.float32), -1, 0)
    intensity = red + green + blue
    divisor = np.maximum(intensity, 1e-12)
    channels = (
        ((red - green) / divisor, _CHROMATIC),
        ((red + green - 2 * blue) / divisor, _CHROMATIC),
        (intensity, _INTENSITY),
    )
    norm = np.sqrt(sum(_induction(*channel) ** 2 for channel in channels))
    least, spread = norm.min(), np.ptp(norm)
    if spread <= 1e-4 * least:  # rounding alone
        return np.zeros(norm.shape, np.float32)
    return np.asarray((norm - least) / spread * 255)


def _induction(channel: Array, sensitivity: _Sensitivity) -> Array:
    """One channel's weights, summed over the scales. Their mean is 1."""
    height, width = needed = channel.shape
    side = 1 << (max(height, width) - 1).bit_length()
    plane = np.pad(channel, ((0, side - height), (0, side - width)), "reflect")
    weights = []
    for scale in range(1, min(_MOST_SCALES, min(height, width).bit_length() - 1) + 1):
        coarser = _blur(_blur(plane, 0, stride=2), 1, stride=2)
        rows, columns = ((length + _MARGIN) // 2 for length in needed)
        details = _details(plane[: 2 * rows, : 2 * columns], coarser[:rows, :columns])
        pairs = zip(details, _DIRECTIONS, strict=True)
        weight = np.sum([sensitivity.weigh(_contrast(*pair), scale) for pair in pairs], axis=0)
        weights.append(weight[: needed[0], : needed[1]])
        plane, needed = coarser, (needed[0] // 2 + 2, needed[1] // 2 + 2)
    total = np.ones_like(plane)[: needed[0], : needed[1]]
    for weight in reversed(weights):
        total = _enlarge(_enlarge(total, 0), 1)[: weight.shape[0], : weight.shape[1]] + weight
    return np.asarray(total / total.mean())


def _details(plane: Array, coarser: Array) -> tuple[Array, Array, Array]:
    """What the next scale lacks: changes across, changes down, and the rest."""
    across = _low_pass(plane - _low_pass(plane, 1), 0)
    blurred = _blur(plane, 1)
    down = blurred - _low_pass(blurred, 0)
    return across, down, plane - _enlarge(_enlarge(coarser, 0), 1) - across - down


def _blur(plane: Array, axis: int, stride: int = 1) -> Array:
    padding = ((0, 0), (2, 2)) if axis else ((2, 2), (0, 0))
    padded, length = np.pad(plane, padding, "reflect").swapaxes(0, axis), plane.shape[axis]
    a, b, c, d, e = (padded[tap : tap + length : stride] for tap in range(5))
    return np.asarray(((a + e) + 4 * (b + d) + 6 * c) / 16).swapaxes(0, axis)


def _enlarge(plane: Array, axis: int) -> Array:
    height, width = plane.shape
    spread = np.zeros((height, 2 * width) if axis else (2 * height, width), np.float32)
    spread.swapaxes(0, axis)[::2] = 2 * plane.swapaxes(0, axis)
    return _blur(spread, axis)


def _low_pass(plane: Array, axis: int) -> Array:
    return _enlarge(_blur(plane, axis, stride=2), axis)


def _contrast(detail: Array, directions: tuple[tuple[int, int], ...]) -> Array:
    """How far the energy of each centre stands out from that of its surround, from 0 to 1."""
    energy = detail**2
    padded = np.pad(energy, _SURROUND + 1, "symmetric")
    centre, surround = np.zeros_like(energy, order="C"), np.zeros_like(energy, order="C")
    for down, across in directions:
        _add_windows(padded.astype(np.float64, order="C"), down, across, centre, surround)
    lines = len(directions)
    centre = (centre - (lines - 1) * energy) / (2 * _CENTRE * lines + 1)  # lines share a pixel
    ratio = (centre / (surround / (2 * (_SURROUND - _CENTRE) * lines) + 1e-6)) ** 2
    return np.asarray(ratio / (1 + ratio))


@kernel
def _add_windows(sums: Array, down: int, across: int, centre: Array, surround: Array) -> None:
    """Add up each pixel's two windows along one direction, by running sums made in `sums`."""
    for y in range(1, sums.shape[0]):
        row, before = sums[y, 1:], sums[y - down, 1 - across :]
        for x in range(sums.shape[1] - 2):
            row[x] += before[x]
    edge = _SURROUND + 1
    for y in range(centre.shape[0]):
        first, near, far, last = [
            sums[edge + y + offset * down, edge + offset * across :]
            for offset in (-_SURROUND - 1, -_CENTRE - 1, _CENTRE, _SURROUND)
        ]
        for x in range(centre.shape[1]):
            centre[y, x] += far[x] - near[x]
            surround[y, x] += (near[x] - first[x]) + (last[x] - far[x])
