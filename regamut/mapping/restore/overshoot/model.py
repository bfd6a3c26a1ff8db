"""The model of what clipping took away, which `guided` and `detail` share, and its fused kernel.

A channel's overshoot is how far its linear value lay beyond a face of the RGB cube. For a pixel
near a face it is `spread × (mean + field)`. The spread and the mean depend on the pixel's other two
channels, and the field on its place. docs/payload.md gives every step.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.rows import load_row, store_row, transform_row, unit
from regamut.color.spaces import Space
from regamut.mapping.restore.rows import GREY, Fields, field_lines, load_codes, run_fused, tint
from regamut.runtime.jit import inline, kernel

SPREAD_STEP = 1 / 16
_BLOCK = 32  # pixels; a block with none near a face is skipped
_ZERO, _ONE, _TOP = np.float32(0), np.float32(1), np.float32(255)


@dataclass(frozen=True)
class FaceModel:
    gates: Array
    """6 × 2: how many codes from each face its gate starts to close, and where it is shut."""
    spreads: Array
    """6 × 17 × 17 whole steps, at every sixteenth code of the next channel and the one after."""
    means: Array
    """6 × 256 × 256, at every code of those."""
    fields: Array
    """3 × rows × columns. A channel's two faces share a field."""

    def apply(self, image: Image, target: Space, dtype: DTypeLike) -> Image:
        """Decode, add the overshoot, convert and encode in one pass."""
        spreads, ramps = spread_tables(self.spreads), gate_ramps(self.gates)
        pairs = np.stack([spreads * self.means, spreads], axis=-1)
        tables = pairs.view(np.uint64).reshape(3, -1)  # one load fetches both numbers
        return run_fused(_restore_rows, image, self.fields, target, dtype, ramps, tables)


def spread_tables(nodes: Array) -> Array:
    """Spreads at every code, from whole steps at every sixteenth."""
    tables, (cells, rest) = np.asarray(nodes * SPREAD_STEP, np.float32), divmod(np.arange(256), 16)
    shares = np.asarray(rest / 16, np.float32)[:, None]
    for _ in range(2):  # along each axis; a matrix product would wake BLAS's threads
        tables = np.ascontiguousarray(tables.swapaxes(1, 2))
        tables = tables.take(cells, axis=1) + shares * np.diff(tables, axis=1).take(cells, axis=1)
    return tables


def gate_ramps(gates: Array) -> Array:
    """3 × 4: where each channel's low gate is shut and its slope, then the same for the high."""
    start, end = np.asarray(gates, np.float32).T
    return np.stack([end, 1 / np.maximum(end - start, 1)], axis=-1).reshape(3, 4)


@inline
def openness(ramps: Any, code: Any, chroma: Any) -> Any:
    """How far a pixel's channel counts as clipped, from 0 to 1."""
    low = (ramps[0] - np.float32(code)) * ramps[1]
    high = (ramps[2] - _TOP + np.float32(code)) * ramps[3]
    return unit(max(low, high)) * tint(chroma)


@inline
def colour_index(code: Any, first: Any, second: Any) -> Any:
    """A pixel's place in a channel's 2 × 256 × 256 tables."""
    return np.uint32(np.uint32(code >> 7) << 16 | np.uint32(first) << 8 | np.uint32(second))


@inline
def _find_runs(own: Array, chroma: Array, ramps: Any, near: Array, edges: Array) -> int:
    """Put in `edges` the starts and ends of runs of blocks with an open gate; count them."""
    low, high = np.uint8(ramps[0]), np.uint8(_TOP - ramps[2])
    for x in range(own.size):
        near[x] = ((own[x] < low) | (own[x] > high)) & (chroma[x] > np.uint8(GREY))
    words, count = near.view(np.uint64), 0
    for block in range(own.size // _BLOCK):
        found = np.uint64(0)
        for word in range(_BLOCK // 8):
            found |= words[np.uint64(block * (_BLOCK // 8) + word)]
        edges[count] = block * _BLOCK
        count += (found != 0) != (count % 2 == 1)
    edges[count] = own.size
    return (count + 1) // 2


@kernel
def _add_overshoot(
    y: int,
    codes: Array,
    all_ramps: Array,
    tables: Array,
    fields: Fields,
    lines: Array,
    held: Array,
    buffer: Array,
) -> None:
    """The table look-ups have a loop of their own, so that the loops around it vectorise."""
    length, chroma = codes.shape[1], codes[3]
    near, edges = np.empty(length, np.uint8), np.empty(length // _BLOCK + 1, np.uint32)
    places, fetched = np.empty(length, np.uint32), np.empty(length, np.uint64)
    pairs = fetched.view(np.float32)
    for channel in range(3):
        own, first, second = codes[channel], codes[(channel + 1) % 3], codes[(channel + 2) % 3]
        table, values, each = tables[channel], buffer[channel], all_ramps[channel]
        ramps = each[0], each[1], each[2], each[3]
        runs = _find_runs(own, chroma, ramps, near, edges)
        if not runs:
            continue
        upper, lower, share = field_lines(fields, channel, y, lines, held)
        for run in range(runs):
            start, stop = np.uint64(edges[2 * run]), np.uint64(min(edges[2 * run + 1], values.size))
            for x in range(start, stop):  # shut gates all fetch one entry, which spares the cache
                places[x] = colour_index(own[x], first[x], second[x]) * near[x]
            for x in range(start, stop):
                fetched[x] = table[places[x]]
            for x in range(start, stop):
                field = upper[x] + share * (lower[x] - upper[x])
                beyond = max(pairs[x + x] + pairs[x + x + np.uint64(1)] * field, _ZERO)
                high = own[x] >= 128
                # A clipped value that compression has moved off the face goes back to it first.
                beyond += min(beyond, _ONE - values[x] if high else values[x])
                beyond *= openness(ramps, own[x], chroma[x])
                values[x] += beyond if high else -beyond


@kernel
def _restore_rows(
    start: int,
    stop: int,
    pixels: Array,
    decode: Array,
    fields: Fields,
    matrix: Array,
    encode: Array,
    out: Array,
    ramps: Array,
    tables: Array,
) -> None:
    width = pixels.shape[1]
    buffer, codes = (
        np.empty((3, width), np.float32),
        np.zeros((4, width + -width % _BLOCK), np.uint8),
    )
    lines, held = np.empty((3, 2, width), np.float32), np.full((3, 2), -1)
    for y in range(start, stop):
        load_row(pixels[y], decode, buffer)
        load_codes(pixels[y], codes)
        _add_overshoot(y, codes, ramps, tables, fields, lines, held, buffer)
        transform_row(buffer, matrix)
        store_row(buffer, encode, out[y])
