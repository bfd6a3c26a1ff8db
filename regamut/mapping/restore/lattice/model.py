"""The model of what a mapper other than `clip` did, and its fused kernel.

Such a mapper may move any colour, in any channel and either way. A channel's correction is
`peak × (offset + gain × field)`: the offset and the gain come from a small 3-D table of colours,
and the field from the pixel's place. docs/payload.md gives every step.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.rows import load_row, store_row, transform_row
from regamut.color.spaces import Space
from regamut.mapping.restore.rows import Fields, field_lines, load_codes, run_fused, tint
from regamut.metadata.detail.body import SIDE
from regamut.runtime.jit import inline, kernel

KNOTS = (0, 8, 16, 32, 48, 80, 112, 144, 176, 208, 224, 240, 248, 252, 256)
"""Codes along each axis. They crowd toward the faces, where mappers squeeze most."""
OFFSET_STEP, GAIN_STEP = 1 / 8192, 1 / 16
WHOLE = 32
"""The sum of a colour's four weights. Every gap between knots divides it."""

_PLACES = np.interp(np.arange(256), KNOTS, np.arange(SIDE) * WHOLE).astype(np.int16)
_RED, _GREEN, _BLUE = SIDE * SIDE, SIDE, 1
# Three numbers share a 64-bit word, so that one multiplication weighs them all.
_BITS, _BIAS = 21, 1 << 15
_UNIT = np.float32(1 / 255 / WHOLE)
_OFFSET_STEP, _GAIN_STEP = np.float32(OFFSET_STEP), np.float32(GAIN_STEP)


@dataclass(frozen=True)
class LatticeModel:
    nodes: Array
    """6 × 15³ int8, blue varying fastest: three offsets' signed square roots, and three gains."""
    fields: Array
    """3 × rows × columns."""

    def apply(self, image: Image, target: Space, dtype: DTypeLike) -> Image:
        """Decode, correct, convert and encode in one pass."""
        return run_fused(_restore_rows, image, self.fields, target, dtype, packed(self.nodes))


def packed(nodes: Array) -> Array:
    """For each node, a word of offsets and a word of gains."""
    roots, gains = nodes.reshape(2, 3, -1).astype(np.int64)
    numbers = np.stack([roots * np.abs(roots), gains], axis=-1) + _BIAS
    return np.asarray(numbers[0] | numbers[1] << _BITS | numbers[2] << 2 * _BITS)


@kernel
def corners(codes: Array) -> Array:
    """8 × width: the nodes of the tetrahedron around each of a row's colours, and their weights."""
    width = codes.shape[1]
    places, out = np.empty((3, width), np.int16), np.empty((8, width), np.uint16)
    for channel in range(3):
        for x in range(width):
            places[channel, x] = _PLACES[codes[channel, x]]
    red, green, blue = places[0], places[1], places[2]
    for x in range(width):
        out[0, x] = (red[x] >> 5) * _RED + (green[x] >> 5) * _GREEN + (blue[x] >> 5)
        out[3, x] = out[0, x] + _RED + _GREEN + _BLUE
    for x in range(width):
        r, g, b = np.int16(red[x] & 31), np.int16(green[x] & 31), np.int16(blue[x] & 31)
        out[1, x] = out[0, x] + (_RED if r >= max(g, b) else (_GREEN if g >= b else _BLUE))
        out[2, x] = out[3, x] - (_BLUE if b <= min(r, g) else (_GREEN if g <= r else _RED))
    for x in range(width):
        r, g, b = np.int16(red[x] & 31), np.int16(green[x] & 31), np.int16(blue[x] & 31)
        most, middle, least = max(r, g, b), max(min(r, g), min(max(r, g), b)), min(r, g, b)
        out[4, x], out[5, x] = WHOLE - most, most - middle
        out[6, x], out[7, x] = middle - least, least
    return out


@inline
def _unpacked(word: Any, channel: int) -> Any:
    return np.float32(np.int32((word >> channel * _BITS & (1 << _BITS) - 1) - WHOLE * _BIAS))


@kernel
def look_up(codes: Array, table: Array, found: Array) -> None:
    """Fill 6 × width with a row's offsets times the peak, and its gains times peak and tint."""
    width, at = codes.shape[1], corners(codes)
    offsets, gains = np.empty(width, np.int64), np.empty(width, np.int64)
    for x in range(width):
        offset = gain = 0
        for corner in range(4):
            node, weight = at[corner, x], np.int64(at[4 + corner, x])
            offset, gain = offset + weight * table[node, 0], gain + weight * table[node, 1]
        offsets[x], gains[x] = offset, gain
    for c in range(3):
        for x in range(width):
            peak = np.float32(max(codes[0, x], codes[1, x], codes[2, x])) * _UNIT
            found[c, x] = _unpacked(offsets[x], c) * peak * _OFFSET_STEP
            found[3 + c, x] = _unpacked(gains[x], c) * peak * _GAIN_STEP * tint(codes[3, x])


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
    table: Array,
) -> None:
    width = pixels.shape[1]
    buffer, found = np.empty((3, width), np.float32), np.empty((6, width), np.float32)
    lines, held = np.empty((3, 2, width), np.float32), np.full((3, 2), -1)
    codes = np.empty((4, width), np.uint8)
    for y in range(start, stop):
        load_row(pixels[y], decode, buffer)
        load_codes(pixels[y], codes)
        look_up(codes, table, found)
        for channel in range(3):
            upper, lower, share = field_lines(fields, channel, y, lines, held)
            values, offsets, gains = buffer[channel], found[channel], found[3 + channel]
            for x in range(width):
                values[x] += offsets[x] + gains[x] * (upper[x] + share * (lower[x] - upper[x]))
        transform_row(buffer, matrix)
        store_row(buffer, encode, out[y])
