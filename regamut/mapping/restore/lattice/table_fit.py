"""Fits one table of the lattice, a value v at each node, by penalised least squares.

With T(v, i) the table interpolated at the colour of pixel i, it minimises

      Σ over pixels i       weight_i (factor_i T(v, i) − wanted_i)²
    + Σ over edges (m, n)   (smooth + (3 / gap)² (mass_m + mass_n) / 2) (v_m − v_n)²
    + Σ over nodes n        ridge v_n²

An edge joins two nodes that are `gap` codes apart along one axis, and a node's `mass` is its share
of Σ weight factor². The term in the masses is the error that the table would add if each code were
3 off: a steep table turns compression's noise into speckle.

The normal equations, `couplings v = sums`, tie a node only to the 3 × 3 × 3 nodes around it. So a
row of `couplings` has 27 slots.
"""

from typing import NamedTuple

import numpy as np

from regamut.color.arrays import Array
from regamut.mapping.restore.lattice.model import KNOTS, WHOLE
from regamut.metadata.detail.body import SIDE
from regamut.runtime.jit import kernel

NODES = SIDE**3
_STEPS = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ (SIDE * SIDE, SIDE, 1)
"""For each slot, the step from a node's index to its neighbour's."""
_SLOTS = np.zeros(2 * _STEPS.max() + 1, np.int64)
"""For each step, its slot. Negative steps count from the end."""
_SLOTS[_STEPS] = np.arange(_STEPS.size)
_OWN = int(_SLOTS[0])
_CODE_NOISE = 3
_NOISE_PER_GAP = (_CODE_NOISE / np.diff(KNOTS)) ** 2
_SWEEPS = 15


class Penalties(NamedTuple):
    smooth: float
    ridge: float


def improve_table(
    values: Array,
    corners: Array,
    factors: Array,
    wanted: Array,
    weights: Array,
    penalties: Penalties,
) -> None:
    """Bring `values` nearer the minimum, in place. `corners` is `model.corners` of the pixels."""
    couplings, sums = np.zeros((NODES, _STEPS.size)), np.zeros(NODES)
    _add_pixels(corners, factors / WHOLE, wanted, weights, couplings, sums)
    _add_penalties(*penalties, couplings.sum(axis=1), couplings)
    _gauss_seidel(couplings, sums, values)


@kernel
def _add_pixels(
    corners: Array, factors: Array, wanted: Array, weights: Array, couplings: Array, sums: Array
) -> None:
    for pixel in range(weights.size):
        for one in range(4):
            node = np.int64(corners[one, pixel])
            weight = weights[pixel] * factors[pixel] * corners[4 + one, pixel]
            sums[node] += weight * wanted[pixel]
            for other in range(4):
                slot = _SLOTS[np.int64(corners[other, pixel]) - node]
                couplings[node, slot] += weight * factors[pixel] * corners[4 + other, pixel]


@kernel
def _add_penalties(smooth: float, ridge: float, mass: Array, couplings: Array) -> None:
    for node in range(NODES):
        couplings[node, _OWN] += ridge
        for step in (1, SIDE, SIDE * SIDE):  # along blue, green and red
            knot, neighbour = node // step % SIDE, node + step
            if knot < SIDE - 1:
                stiffness = smooth + _NOISE_PER_GAP[knot] * (mass[node] + mass[neighbour]) / 2
                couplings[node, _OWN] += stiffness
                couplings[neighbour, _OWN] += stiffness
                couplings[node, _SLOTS[step]] -= stiffness
                couplings[neighbour, _SLOTS[-step]] -= stiffness


@kernel
def _gauss_seidel(couplings: Array, sums: Array, values: Array) -> None:
    for _ in range(_SWEEPS):
        for node in range(NODES):
            residual = sums[node]
            for slot in range(_STEPS.size):
                if couplings[node, slot]:  # never so for a slot beyond the lattice
                    residual -= couplings[node, slot] * values[node + _STEPS[slot]]
            values[node] += residual / couplings[node, _OWN]
