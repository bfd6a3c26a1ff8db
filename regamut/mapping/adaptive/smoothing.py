"""Weighted least-squares smoothing of one plane (as in Farbman 2008).

The field u minimises  Σ pull (u - wanted)² + Σ link (u - neighbouring u)².  Weak links let it jump
at edges. The normal equations are solved by conjugate gradients, with Gustafsson's modified
incomplete Cholesky factor as the preconditioner.
"""

from typing import NamedTuple

import numpy as np

from regamut.color.arrays import Array
from regamut.runtime.jit import inline, kernel


class Links(NamedTuple):
    """Each pixel's tie to the next on its right and to the next below; 0 where there is none."""

    right: Array
    down: Array


def smooth(field: Array, wanted: Array, pull: Array, links: Links, steps: int) -> Array:
    """Take `steps` from `field` toward the minimum. `pull` must be positive."""
    # A row of zeros above and below gives every pixel four neighbours in the flattened plane.
    planes = (field, pull * wanted, pull, *links)
    u, *system = (np.pad(plane.astype(float), ((1, 1), (0, 0))).ravel() for plane in planes)
    _solve(u, system[0], system[1], system[2], system[3], field.shape[1], steps)
    return u.reshape(-1, field.shape[1])[1:-1]


@inline
def _apply(u: Array, pull: Array, right: Array, down: Array, width: int, out: Array) -> None:
    size = u.size - 2 * width
    here, result, own = u[width:], out[width:], pull[width:]
    west, east, south = u[width - 1 :], u[width + 1 :], u[2 * width :]
    to_west, to_east, to_south = right[width - 1 :], right[width:], down[width:]
    for i in range(size):
        result[i] = (
            own[i] * here[i]
            + to_west[i] * (here[i] - west[i])
            + to_east[i] * (here[i] - east[i])
            + down[i] * (here[i] - u[i])
            + to_south[i] * (here[i] - south[i])
        )


@inline
def _inverse_pivots(pull: Array, right: Array, down: Array, width: int) -> Array:
    """Fill-in goes to the diagonal, which makes the factor exact for a constant field."""
    inverse = np.zeros_like(pull)
    for i in range(width, pull.size - width):
        west, north = i - 1, i - width
        pivot = pull[i] + right[i] + down[i]
        pivot += right[west] * (1 - (right[west] + down[west]) * inverse[west])
        pivot += down[north] * (1 - (right[north] + down[north]) * inverse[north])
        inverse[i] = 1 / pivot
    return inverse


@inline
def _precondition(
    residual: Array, inverse: Array, right: Array, down: Array, width: int, out: Array
) -> None:
    last = 0.0
    for i in range(width, out.size - width):
        carried = (residual[i] + down[i - width] * out[i - width]) * inverse[i]
        out[i] = last = carried + right[i - 1] * inverse[i] * last
    for i in range(out.size - width - 1, width - 1, -1):
        carried = out[i] + down[i] * inverse[i] * out[i + width]
        out[i] = last = carried + right[i] * inverse[i] * last


@inline
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@kernel
def _solve(
    u: Array, force: Array, pull: Array, right: Array, down: Array, width: int, steps: int
) -> None:
    inverse = _inverse_pivots(pull, right, down, width)
    scratch, direction = np.zeros_like(u), np.zeros_like(u)
    _apply(u, pull, right, down, width, scratch)
    residual = force - scratch
    previous = 1.0
    for _ in range(steps):
        _precondition(residual, inverse, right, down, width, scratch)
        energy = _dot(residual, scratch)
        if energy < 1e-12:
            return
        for i in range(u.size):
            direction[i] = scratch[i] + energy / previous * direction[i]
        _apply(direction, pull, right, down, width, scratch)
        stride, previous = energy / _dot(direction, scratch), energy
        for i in range(u.size):
            u[i] += stride * direction[i]
            residual[i] -= stride * scratch[i]
