"""Fits a pyramid to a plane of weighted data, in which most nodes may have no data at all.

Coordinate descent on the weighted squared error plus a penalty on each value: its square, for a
smooth estimate, or the bits it would take to code. As in multigrid, each level's normal equations
come from the finer level's, so a pass over all levels costs little more than one over the finest.

A level's normal matrix couples each node with its eight neighbours. It is kept as a plane of
half-steps: entry (2y + dy, 2x + dx) couples node (y, x) with node (y + dy, x + dx).
"""

from typing import Any, NamedTuple

import numpy as np

from regamut.color.arrays import Array
from regamut.metadata.detail.entropy import LARGEST
from regamut.metadata.detail.pyramid import Shape, add_enlarged, level_shapes
from regamut.runtime.jit import inline, kernel

_ZERO = np.float32(0)
# Five taps for even outputs and five for odd ones, in each direction.
_SUMS = np.array([[0, 0.5, 1, 0.5, 0]] * 2, np.float32)
_COUPLINGS_OF_WEIGHTS = np.array([[0, 0.25, 1, 0.25, 0], [0, 0, 0.25, 0, 0]], np.float32)
_COUPLINGS = np.array([[0.25, 1, 1, 1, 0.25], [0, 0.5, 0.25, 0.5, 0]], np.float32)
# About what the entropy coder spends on a 1 with none to four non-zero neighbours, and on more.
_BITS_OF_ONE = np.array([9, 5.5, 4, 3, 2.5], np.float32)
_BITS_OF_SIZE = 2 * np.log2(np.maximum(np.arange(LARGEST + 1), 1), dtype=np.float32)


@inline
def _taps(taps: Any, line: Array, at: Any) -> Any:
    total = taps[0] * line[at] + taps[1] * line[at + 1] + taps[2] * line[at + 2]
    return total + taps[3] * line[at + 3] + taps[4] * line[at + 4]


@kernel
def _filtered(plane: Array, taps: Array, stride: int, height: int, width: int) -> Array:
    out = np.zeros((height, width), np.float32)
    line = np.empty(plane.shape[1] + 12, np.float32)
    inner = line[2:]
    even = (taps[0, 0], taps[0, 1], taps[0, 2], taps[0, 3], taps[0, 4])
    odd = (taps[1, 0], taps[1, 1], taps[1, 2], taps[1, 3], taps[1, 4])
    for y in range(height):
        line[:] = 0
        for tap in range(5):
            source, weight = y * stride + tap - 2, taps[y % 2, tap]
            if weight and 0 <= source < len(plane):
                row = plane[source]
                for x in range(row.size):
                    inner[x] += weight * row[x]
        row = out[y]
        if stride == 1:  # the same loop twice: it vectorises only with a constant stride
            for x in range(width // 2):
                row[2 * x], row[2 * x + 1] = _taps(even, line, 2 * x), _taps(odd, line, 2 * x + 1)
        else:
            for x in range(width // 2):
                row[2 * x], row[2 * x + 1] = _taps(even, line, 4 * x), _taps(odd, line, 4 * x + 2)
        if width % 2:
            row[width - 1] = _taps(even, line, (width - 1) * stride)
    return out


@inline
def _best(values: Array, y: Any, x: Any, pull: Any, weight: Any, step: Any, penalty: Any) -> Any:
    """The value v that minimises `weight v² - 2 pull v` plus its penalty."""
    if step == 0:
        return pull / (weight + penalty)
    if pull * pull <= weight * penalty * _BITS_OF_ONE[4] or weight <= 0:
        return _ZERO
    height, width = values.shape
    near = int(y > 0 and values[y - 1, x] != 0) + int(y + 1 < height and values[y + 1, x] != 0)
    near += int(x > 0 and values[y, x - 1] != 0) + int(x + 1 < width and values[y, x + 1] != 0)
    nearest = int(min(abs(pull) / (weight * step) + 0.5, LARGEST))
    best, least = _ZERO, _ZERO
    for count in range(max(nearest - 1, 1), nearest + 1):
        size, bits = np.float32(count) * step, _BITS_OF_ONE[near] + _BITS_OF_SIZE[count]
        cost = size * (weight * size - abs(pull + pull)) + penalty * bits
        if cost < least:
            best, least = size, cost
    return best if pull > 0 else -best


@kernel
def _descend(
    couplings: Array, sums: Array, values: Array, change: Array, step: Any, penalty: Any
) -> None:
    """One sweep over a coarse level. `change` holds what this pass has added so far."""
    height, width = values.shape
    nothing = np.zeros(2 * width, np.float32)
    for y in range(height):
        own, here = couplings[2 * y], change[y]
        up, above = (couplings[2 * y - 1], change[y - 1]) if y else (nothing, nothing)
        down, below = (
            (couplings[2 * y + 1], change[y + 1]) if y + 1 < height else (nothing, nothing)
        )
        for x in range(width):
            weight, old = own[2 * x], values[y, x]
            if weight == 0 and old == 0:
                continue
            pull = sums[y, x] + weight * (old - here[x]) - up[2 * x] * above[x]
            pull -= down[2 * x] * below[x]
            if x > 0:
                at = 2 * x - 1
                pull -= up[at] * above[x - 1] + own[at] * here[x - 1] + down[at] * below[x - 1]
            if x + 1 < width:
                at = 2 * x + 1
                pull -= up[at] * above[x + 1] + own[at] * here[x + 1] + down[at] * below[x + 1]
            new = _best(values, y, x, pull, weight, step, penalty)
            if new != old:
                values[y, x] = new
                here[x] += new - old


@kernel
def _descend_finest(
    weights: Array, sums: Array, values: Array, change: Array, step: Any, penalty: Any
) -> None:
    for y in range(values.shape[0]):
        for x in range(values.shape[1]):
            weight, old = weights[y, x], values[y, x]
            if weight != 0 or old != 0:
                pull = sums[y, x] + weight * (old - change[y, x])
                new = _best(values, y, x, pull, weight, step, penalty)
                if new != old:
                    values[y, x] = new
                    change[y, x] += new - old


class Rule(NamedTuple):
    """For each level, a step and a penalty.

    A level with a step takes whole multiples of it, at its penalty for each bit. One with a step
    of 0 takes any value, at its penalty times the square. An infinite penalty keeps a level empty.
    """

    steps: Array
    penalties: Array

    @classmethod
    def smooth(cls, penalties: Array) -> "Rule":
        return cls(np.zeros_like(penalties), penalties)


class PyramidFit:
    def __init__(self, shape: Shape) -> None:
        self.levels = [np.zeros(each, np.float32) for each in level_shapes(shape)]
        self.plane = np.zeros(shape, np.float32)
        """The sum of the levels."""

    def counts(self, steps: Array) -> list[Array]:
        """The levels as whole numbers of their steps."""
        pairs = zip(self.levels, steps.astype(np.float32), strict=False)
        return [np.rint(level / step).astype(np.int8) for level, step in pairs]

    def improve(self, weights: Array, sums: Array, rule: Rule) -> None:
        """One pass from the coarsest level to the finest.

        `sums` holds each node's weight times what `plane` still lacks there.
        """
        equations = [(weights, sums)]
        for index, level in enumerate(self.levels[1:]):
            (height, width), (couplings, sums) = level.shape, equations[-1]
            taps, stride = (_COUPLINGS, 2) if index else (_COUPLINGS_OF_WEIGHTS, 1)
            couplings = _filtered(couplings, taps, stride, 2 * height - 1, 2 * width - 1)
            equations.append((couplings, _filtered(sums, _SUMS, 2, height, width)))

        coarser = None
        for index, level in reversed(list(enumerate(self.levels))):
            change = np.zeros(level.shape, np.float32)
            if coarser is not None:
                add_enlarged(coarser, change)
            step, penalty = np.float32(rule.steps[index]), np.float32(rule.penalties[index])
            if np.isfinite(penalty):
                descend = _descend if index else _descend_finest
                descend(*equations[index], level, change, step, penalty)
            coarser = change
        self.plane += change
