"""What known pixels say about clipping: the gates, the spreads, and each overshoot's size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.rows import decoding_table
from regamut.color.spaces import Space
from regamut.mapping.restore.ground_truth import NOTICEABLE, Known, is_known
from regamut.mapping.restore.overshoot.model import (
    SPREAD_STEP,
    colour_index,
    gate_ramps,
    openness,
    spread_tables,
)
from regamut.mapping.restore.rows import GREY
from regamut.mapping.restore.sensitivity import coupling, sensitivities, slopes_at, to_prophoto
from regamut.metadata.detail.body import FACES, SPREAD_NODES, WIDEST_GATE
from regamut.metadata.detail.pyramid import Shape
from regamut.runtime.jit import kernel
from regamut.runtime.threads import side_by_side

POINT = np.dtype([("node", "u4"), ("colour", "u4"), ("target", "f4"), ("weight", "f4")])
"""A pixel near a face: its places in the field and in the channel's 2 × 256 × 256 means, its
overshoot divided by its spread, and the weight of an error in that."""
_LEAST_GATES = np.array([(7, 26), (6, 18)] * 3)  # starts and fades; room for saving again
_COVERED = 0.97  # the share of all overshoot that lies where the gate is fully open
_UNCLIPPED = np.float32(0.1)  # how much of a value's room to spare counts as negative overshoot


@dataclass(frozen=True)
class Evidence:
    gates: Array
    spreads: Array
    points: Sequence[Array]
    """For each channel."""


@kernel
def _survey(codes: Array, truth: Array) -> tuple[Array, Array]:
    """For each face, the overshoot at each distance from it, and the colours that have any."""
    distances, cells = np.zeros((FACES, WIDEST_GATE)), np.zeros((FACES, 16, 16), np.bool_)
    for at in range(len(codes)):
        for channel in range(3):
            value, code = truth[at, channel], codes[at, channel]
            beyond = max(-value, value - 1)
            side = int(value > 0)
            if beyond > NOTICEABLE and code >> 7 == side and is_known(truth[at]):
                a, b = codes[at, (channel + 1) % 3], codes[at, (channel + 2) % 3]
                if max(code, a, b) - min(code, a, b) > GREY:
                    distances[2 * channel + side, 255 - code if side else code] += beyond
                    cells[2 * channel + side, a >> 4, b >> 4] = True
    return distances, cells


def _gates(distances: Array) -> Array:
    """Open for as far as compression has moved clipped values off the face, and fading beyond."""
    totals = distances.cumsum(axis=1)
    moved = (totals < _COVERED * totals[:, -1:]).sum(axis=1)
    least_start, least_fade = _LEAST_GATES.T
    start = np.clip(moved, least_start, WIDEST_GATE // 3)
    gates = np.stack([start, start + np.maximum(least_fade, 2 * start)], axis=-1)
    return np.asarray(gates * (totals[:, -1:] > 0), np.uint8)


def _spreads(space: Space) -> Array:
    """At each colour of each face, the overshoot that makes an error of 1."""
    ramp = space.curve.decode(np.linspace(0, 1, SPREAD_NODES))
    colours = np.empty((3, 2, SPREAD_NODES, SPREAD_NODES, 3), np.float32)
    for channel, side in np.ndindex(3, 2):
        face = np.stack(np.broadcast_arrays(side, ramp[:, None], ramp), axis=-1)
        colours[channel, side] = np.roll(face, channel, axis=-1)
    weights = sensitivities(colours.reshape(-1, 3), to_prophoto(space)).reshape(colours.shape)
    own = np.concatenate([weights[channel, ..., channel] for channel in range(3)])
    return np.asarray(np.rint(own**-0.5 / SPREAD_STEP).clip(1, 127), np.int8)


@kernel
def _collect(
    codes: Array,
    truth: Array,
    rows: Array,
    columns: Array,
    linear: Array,
    matrix: Array,
    channel: int,
    ramps: Any,
    spreads: Array,
    points: Array,
) -> int:
    count = 0
    first, second = (channel + 1) % 3, (channel + 2) % 3
    for y in range(codes.shape[0]):
        for x in range(codes.shape[1]):
            code, a, b = codes[y, x, channel], codes[y, x, first], codes[y, x, second]
            if ramps[0] <= code <= 255 - ramps[2]:
                continue
            index = colour_index(code, a, b)
            spread, gate = spreads[index], openness(ramps, code, max(code, a, b) - min(code, a, b))
            colour = truth[y, x, 0], truth[y, x, 1], truth[y, x, 2]
            if gate * spread == 0 or not is_known(colour):
                continue
            slopes, value = slopes_at(matrix, colour), truth[y, x, channel]
            weight = coupling(matrix, slopes, channel, channel)
            side, outward = (1, np.float32(1)) if code >= 128 else (0, np.float32(-1))
            beyond = outward * (value - np.float32(side))
            if beyond <= 0:
                beyond *= _UNCLIPPED
            else:  # aim off, to make up for what compression did to the other two channels
                for other, its_code in ((first, a), (second, b)):
                    if 0 < truth[y, x, other] < 1:
                        error = truth[y, x, other] - linear[its_code]
                        beyond += (
                            outward * error * coupling(matrix, slopes, channel, other) / weight
                        )
            point = points[count]
            point.node, point.colour = rows[y] + columns[x], index
            point.target, point.weight = beyond / spread, weight * gate * spread * spread
            count += 1
    return count


def gather(known: Known, shape: Shape, *, complete: bool) -> Evidence | None:
    """The evidence for fields of this shape, or None if nothing was clipped.

    When the known pixels are `complete`, a colour that they never show clipped gets no overshoot.
    """
    distances, cells = _survey(known.codes.reshape(-1, 3), known.truth.reshape(-1, 3))
    if not cells.any():
        return None
    gates, spreads = _gates(distances), _spreads(known.space)
    if complete:
        cells = np.pad(cells, [(0, 0), (1, 1), (1, 1)])
        spreads *= cells[:, 1:, 1:] | cells[:, :-1, 1:] | cells[:, 1:, :-1] | cells[:, :-1, :-1]
    tables, linear = spread_tables(spreads), decoding_table(known.space.curve, known.codes.dtype)
    common = known.codes, known.truth, *known.nodes(shape), linear, to_prophoto(known.space)

    def points(channel: int) -> Array:
        room, ramps = np.empty(known.codes.size // 3, POINT), tuple(gate_ramps(gates)[channel])
        return room[: _collect(*common, channel, ramps, tables.reshape(3, -1)[channel], room)]

    return Evidence(gates, spreads, side_by_side(*(partial(points, each) for each in range(3))))
