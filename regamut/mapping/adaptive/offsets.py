"""How far `adaptive` moves lightness and chroma, worked out on a grid of the picture's pixels.

Each field minimises the colour error plus the field's own gradients, which are exactly what the
picture's detail loses. As in CID and SSIM, a gradient costs less where the picture's own is larger,
so a field is flat across an object and jumps at its outline. A halo is a field that does the
opposite. The colour error is not quadratic, so it is minimised by reweighted least squares.
"""

import math

import numpy as np

from regamut.color.arrays import Array
from regamut.color.matrices import Triple
from regamut.color.opponent import read_pixel
from regamut.mapping.adaptive.search import BEST_LIFT, ERROR, LONE_WEIGHT, visibility
from regamut.mapping.adaptive.smoothing import Links, smooth
from regamut.mapping.adaptive.table import Table, covered, moved_in, outside, read
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

LIFT, KEPT = 3, 4
"""After a node's L*, a* and b*: what is added to lightness, and the share of chroma that stays."""

_ROUNDS, _STEPS = 4, 10
_FIRMEST = 300.0
_PROBE = 0.25  # half the width of the difference that stands for a derivative


def offsets(lab: Array, table: Table) -> Array:
    """Height × width × 5 nodes, from height × width × 3 CIELAB."""
    height = len(lab)
    lift, wanted, pull, kept = np.zeros((4, *lab.shape[:2]))
    links = _links(lab, strength=1500, floor=0.2, colour=0.1)
    for _ in range(_ROUNDS):
        in_bands(_pull_rows, height, lab, lift, table, wanted, pull)
        lift = smooth(lift, wanted, pull, links, _STEPS)
    in_bands(_kept_rows, height, lab, lift, table, kept)
    links = _links(lab, strength=200, floor=2, colour=1)
    kept = smooth(kept, kept, np.ones_like(kept), links, _STEPS)
    return np.dstack([lab, lift, kept]).astype(np.float32)


def _links(lab: Array, strength: float, floor: float, colour: float) -> Links:
    """strength / (floor + ΔL² + colour Δab²), between neighbours."""

    def along(axis: int) -> Array:
        lightness, a, b = np.moveaxis(np.diff(lab, axis=axis) ** 2, 2, 0)
        return np.asarray(strength / (floor + lightness + colour * (a + b)))

    return Links(np.pad(along(1), ((0, 0), (0, 1))), np.pad(along(0), ((0, 1), (0, 0))))


@inline
def _error(table: Table, lab: Triple, lift: float, weight: float) -> float:
    moved = covered(table, lab[0] + lift, lab[1], lab[2])
    beyond = lab[0] + lift - moved[0]
    return weight * lift**2 + read(table, moved, ERROR) + LONE_WEIGHT * beyond**2


@kernel
def _pull_rows(
    start: int, stop: int, colours: Array, lift: Array, table: Table, wanted: Array, pull: Array
) -> None:
    """Each pixel's error as a parabola about its best lift, with the true slope at the present."""
    for y in range(start, stop):
        for x in range(lift.shape[1]):
            lab = read_pixel(colours, y, x)
            near = covered(table, lab[0], lab[1], lab[2])
            weight = table.lift_weight * visibility(near[0])
            best = near[0] - lab[0] + outside(table, near) * read(table, near, BEST_LIFT)
            gap = lift[y, x] - best
            gap = math.copysign(max(abs(gap), _PROBE), gap)
            above = _error(table, lab, best + gap + _PROBE, weight)
            below = _error(table, lab, best + gap - _PROBE, weight)
            wanted[y, x] = best
            pull[y, x] = max(min((above - below) / (4 * _PROBE * gap), _FIRMEST), weight)


@kernel
def _kept_rows(start: int, stop: int, lab: Array, lift: Array, table: Table, kept: Array) -> None:
    for y in range(start, stop):
        for x in range(kept.shape[1]):
            lightness, a, b = read_pixel(lab, y, x)
            _, new_a, new_b = moved_in(table, lightness + lift[y, x], a, b)
            before, after = math.sqrt(a * a + b * b), math.sqrt(new_a * new_a + new_b * new_b)
            kept[y, x] = min((after + 1) / (before + 1), 1.0)
