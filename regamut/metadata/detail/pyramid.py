"""A plane of numbers as the sum of ever coarser planes, each enlarged bilinearly.

Burt and Adelson's Laplacian pyramid (1983), finest level first. Node i of a level lies on node 2i
of the level before it.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from regamut.color.arrays import Array
from regamut.runtime.jit import kernel

Shape: TypeAlias = tuple[int, int]
_HALF = np.float32(0.5)


def level_shapes(shape: Shape) -> list[Shape]:
    shapes = [shape]
    while max(shape) > 2:
        shape = (shape[0] // 2 + 1, shape[1] // 2 + 1)
        shapes.append(shape)
    return shapes


@kernel
def add_enlarged(coarse: Array, fine: Array) -> None:
    """Add a level, enlarged, to the next finer one."""
    height, width = fine.shape
    line = np.empty(coarse.shape[1], np.float32)
    for y in range(height):
        upper, lower, row = coarse[y // 2], coarse[(y + 1) // 2], fine[y]
        for x in range(line.size):
            line[x] = _HALF * (upper[x] + lower[x])
        for x in range(width // 2):
            row[2 * x] += line[x]
            row[2 * x + 1] += _HALF * (line[x] + line[x + 1])
        if width % 2:
            row[width - 1] += line[width // 2]


def collapse(pyramids: Sequence[Sequence[Array]], steps: Array) -> Array:
    """A plane for each pyramid, whose levels are whole numbers of their steps."""
    planes = np.empty((len(pyramids), *pyramids[0][0].shape), np.float32)
    for plane, levels in zip(planes, pyramids, strict=True):
        coarser = None
        for index, level in reversed(list(enumerate(levels))):
            finer = np.multiply(level, steps[index], None if index else plane, dtype=np.float32)
            if coarser is not None:
                add_enlarged(coarser, finer)
            coarser = finer
    return planes
