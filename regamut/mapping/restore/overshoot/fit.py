"""Fits the face model: each channel's two tables of means and its field, by turns."""

import numpy as np

from regamut.color.arrays import Array
from regamut.mapping.restore.pyramid_fit import PyramidFit, Rule
from regamut.metadata.detail.pyramid import Shape
from regamut.runtime.jit import kernel

_SLACK = np.float32(0.1)  # the weight that holds an estimate still where any would do


@kernel
def _bin(
    points: Array, means: Array, field: Array, by_colour: bool, weights: Array, sums: Array
) -> None:
    """Add each point's weight, and its weighted error, to its colour's bin or to its node."""
    for point in points:
        estimate = means[point.colour] + field[point.node]
        # Any estimate below zero is right for a value that was not clipped.
        right = max(point.target, estimate) < 0
        at = point.colour if by_colour else point.node
        weights[at] += point.weight * (_SLACK if right else np.float32(1))
        sums[at] += np.float32(0) if right else point.weight * (point.target - estimate)


class ChannelFit:
    def __init__(self, points: Array, shape: Shape) -> None:
        self.means = PyramidFit((256, 256)), PyramidFit((256, 256))
        self.field = PyramidFit(shape)
        self._points = points

    def improve_means(self, rule: Rule) -> None:
        for fit, weights, sums in zip(self.means, *self._binned((2, 256, 256)), strict=True):
            if weights.any():
                fit.improve(weights, sums, rule)

    def improve_field(self, rule: Rule) -> None:
        if self._points.size:
            self.field.improve(*self._binned(self.field.plane.shape), rule)

    def _binned(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        weights, sums = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        means, field = np.ravel([fit.plane for fit in self.means]), self.field.plane.ravel()
        _bin(self._points, means, field, len(shape) == 3, weights.ravel(), sums.ravel())
        return weights, sums
