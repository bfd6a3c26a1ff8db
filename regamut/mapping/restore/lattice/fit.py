"""Fits the model of `lattice` by alternating least squares: offsets, fields, gains, and again."""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.rows import decoding_table
from regamut.mapping.restore.ground_truth import NOTICEABLE, Known, is_known
from regamut.mapping.restore.lattice.model import (
    GAIN_STEP,
    KNOTS,
    OFFSET_STEP,
    WHOLE,
    LatticeModel,
    corners,
    look_up,
    packed,
)
from regamut.mapping.restore.pyramid_fit import PyramidFit, Rule
from regamut.mapping.restore.rows import load_codes
from regamut.mapping.restore.sensitivity import coupling, slopes_at, to_prophoto
from regamut.metadata.detail.body import SIDE
from regamut.metadata.detail.entropy import LARGEST
from regamut.metadata.detail.pyramid import Shape
from regamut.runtime.jit import kernel

_NODES = SIDE**3
_STEPS = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ (SIDE * SIDE, SIDE, 1)
"""From a node to each of the 27 around it."""
_OWN = 13
_STIFFNESS = (3 / np.diff(KNOTS)) ** 2
"""Fits as if each code were 3 off: a steep table would turn compression's noise into speckle."""
_ROUNDS, _SWEEPS = 3, 15
# Penalties on the squares of the steps between neighbouring nodes, and of the nodes themselves.
_FOR_OFFSETS, _FOR_GAINS = (0.15, 0.005), (1e-3, 1e-3)
_GAINS = 0.25, 3  # within a range: a tiny gain needs a huge field, which other colours would get
_LEAST_SHARE = 0.05
_LEAST_ROOT = 4  # a smaller offset is under half a code, and is compression's doing


@kernel
def _solve(
    around: Array,
    factors: Array,
    wanted: Array,
    weights: Array,
    smooth: Any,
    ridge: Any,
    values: Array,
) -> None:
    """Bring `factors` times the weighed `values` near `wanted`, by Gauss-Seidel."""
    couplings, sums = np.zeros((_NODES, _STEPS.size)), np.zeros(_NODES)
    margin = _STEPS[-1]
    slots = np.zeros(2 * margin + 1, np.int64)
    for slot in range(_STEPS.size):
        slots[_STEPS[slot]] = slot
    for at in range(weights.size):
        nodes, shares = around[:4, at], around[4:, at]
        for i in range(4):
            weight = weights[at] * factors[at] * shares[i]
            sums[nodes[i]] += weight * wanted[at]
            for j in range(4):
                slot = slots[np.int64(nodes[j]) - np.int64(nodes[i])]
                couplings[nodes[i], slot] += weight * factors[at] * shares[j]
    mass = couplings.sum(axis=1)
    for node in range(_NODES):
        couplings[node, _OWN] += ridge
        for stride in (1, SIDE, SIDE * SIDE):
            knot = node // stride % SIDE
            if knot < SIDE - 1:
                stiffness = smooth + _STIFFNESS[knot] * (mass[node] + mass[node + stride]) / 2
                couplings[node, _OWN] += stiffness
                couplings[node + stride, _OWN] += stiffness
                couplings[node, slots[stride]] -= stiffness
                couplings[node + stride, slots[-stride]] -= stiffness
    for _ in range(_SWEEPS):
        for node in range(_NODES):
            pull = sums[node]
            for slot in range(_STEPS.size):
                if couplings[node, slot]:
                    pull -= couplings[node, slot] * values[node + _STEPS[slot]]
            values[node] += pull / couplings[node, _OWN]


@kernel
def _measure(
    pixels: Array,
    truth: Array,
    linear: Array,
    matrix: Array,
    codes: Array,
    lost: Array,
    weights: Array,
) -> None:
    load_codes(pixels, codes)
    for at in range(len(pixels)):
        colour = truth[at, 0], truth[at, 1], truth[at, 2]
        known, slopes = is_known(colour), slopes_at(matrix, colour)
        for c in range(3):
            lost[c, at] = truth[at, c] - linear[pixels[at, c]] if known else 0
            weights[c, at] = coupling(matrix, slopes, c, c) if known else 0


class Losses:
    """What each known pixel lost in each channel, and how much an error there matters."""

    def __init__(self, known: Known, shape: Shape) -> None:
        pixels, truth = known.codes.reshape(-1, 3), known.truth.reshape(-1, 3)
        self.codes = np.empty((4, len(pixels)), np.uint8)
        self.lost, self.weights = np.empty((2, 3, len(pixels)), np.float32)
        linear, matrix = decoding_table(known.space.curve, pixels.dtype), to_prophoto(known.space)
        _measure(pixels, truth, linear, matrix, self.codes, self.lost, self.weights)
        self.shape, self.places = shape, np.add.outer(*known.nodes(shape)).ravel()

    def looked_up(self, nodes: Array) -> tuple[Array, Array]:
        """Each pixel's offsets and gains."""
        found = np.empty((6, len(self.places)), np.float32)
        look_up(self.codes, packed(nodes), found)
        return found[:3], found[3:]

    def support(self, among: Array | bool = True) -> Array:
        """How many known pixels, of those in a mask, each node of the lattice serves."""
        around, counted = corners(self.codes), (self.weights[0] > 0) & among
        shares = (np.bincount(around[k], around[4 + k] * counted, _NODES) for k in range(4))
        return np.asarray(sum(shares) / WHOLE)

    def field_equations(self, offsets: Array, gains: Array) -> list[tuple[Array, Array]]:
        """For each channel, its field's weights, and those times the values that it should take."""

        def binned(values: Array) -> Array:
            sums = np.bincount(self.places, values, self.shape[0] * self.shape[1])
            return np.asarray(sums, np.float32).reshape(self.shape)

        return [
            (binned(weight * gain * gain), binned(weight * gain * (lost - offset)))
            for lost, weight, offset, gain in zip(
                self.lost, self.weights, offsets, gains, strict=True
            )
        ]

    def follow_colour(self, offsets: Array) -> bool:
        """Whether the offsets explain more of the losses than they would of compression's noise."""
        before, after = (
            np.sum(self.weights * each**2) for each in (self.lost, self.lost - offsets)
        )
        return bool(after < before / 2)


def fit_lattice(known: Known, shape: Shape, rule: Rule) -> LatticeModel | None:
    """With fields of this shape, fitted under `rule`. None if the mapper had nothing to do."""
    losses, fields = Losses(known, shape), [PyramidFit(shape) for _ in range(3)]
    around, solved = corners(losses.codes), np.zeros((6, _NODES))

    def solve(first: int, factors: Array, wanted: Array, penalties: tuple[float, float]) -> Array:
        values = solved[first : first + 3]
        for c in range(3):
            _solve(around, factors[c] / WHOLE, wanted[c], losses.weights[c], *penalties, values[c])
        return values

    # The fields act only on colours that hold squeezed ones, so they cannot show through others.
    outside = (np.abs(known.truth - 0.5) > 0.5 + NOTICEABLE).any(axis=-1).ravel()
    squeezed = losses.support(outside) > _LEAST_SHARE * losses.support()
    nodes = np.zeros((6, _NODES), np.int8)
    nodes[3:] = squeezed / GAIN_STEP
    offsets, unit_gains = losses.looked_up(nodes)
    peaks = np.tile(losses.codes[:3].max(axis=0) / np.float32(255), (3, 1))
    placed = np.zeros_like(offsets)
    for turn in range(_ROUNDS):
        if turn:
            gains = solve(3, unit_gains * placed, losses.lost - offsets, _FOR_GAINS)
            nodes[3:] = np.rint(gains.clip(*_GAINS) / GAIN_STEP) * squeezed
        offsets = solve(0, peaks, losses.lost - losses.looked_up(nodes)[1] * placed, _FOR_OFFSETS)
        roots = np.rint(np.sqrt(np.abs(offsets) / OFFSET_STEP)).clip(0, LARGEST)
        nodes[:3] = np.sign(offsets) * roots * (roots >= _LEAST_ROOT)
        offsets, gains = losses.looked_up(nodes)
        if not (turn or outside.any() or losses.follow_colour(offsets)):
            return None
        for field, (weights, sums) in zip(
            fields, losses.field_equations(offsets, gains), strict=True
        ):
            for _ in range(2):
                field.improve(weights, sums - weights * field.plane, rule)
        placed = np.array([field.plane.ravel()[losses.places] for field in fields])
    return LatticeModel(nodes, np.array([field.plane for field in fields]))
