"""The two ends of every fused kernel: a row of pixels to linear light, and back.

A kernel loads one row into a 3 × width float32 buffer, works on it there, and stores it. The
buffer stays in the processor's cache, loops over it vectorise, and no float copy of the image is
ever made. Curves are tables, so one compiled kernel serves every space.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.arrays import Array
from regamut.color.curves import Curve
from regamut.color.matrices import entries, times
from regamut.color.spaces import Space
from regamut.runtime.jit import by_dtype, inline, kernel
from regamut.runtime.threads import in_bands

# Encoding tables are indexed by a root of the value, which spends their entries on the shadows:
# the square root for 8 bits, and the fourth root, interpolated, for 16.
_STEPS = 16383
_ZERO, _HALF, _ONE, _LAST = np.float32(0), np.float32(0.5), np.float32(1), np.float32(_STEPS)


@lru_cache(maxsize=32)
def decoding_table(curve: Curve, dtype: np.dtype[Any]) -> Array:
    """The table that `load_row` needs for pixels of this type."""
    if dtype.kind == "f":
        return np.zeros(1, np.float32)
    return curve.decode(np.linspace(0, 1, np.iinfo(dtype).max + 1)).astype(np.float32)


@lru_cache(maxsize=32)
def encoding_table(curve: Curve, dtype: np.dtype[Any]) -> Array:
    """The table that `store_row` needs for pixels of this type."""
    roots = np.arange(_STEPS + 2) / _STEPS
    if dtype == np.uint8:
        return np.asarray(np.rint(curve.encode(roots**2).clip(0, 1) * 255), np.uint8)
    return np.asarray(curve.encode(roots**4).clip(0, 1) * 65535 + 0.5, np.float32)


@inline
def unit(value: Any) -> Any:
    """Clip to 0..1. NaN becomes 0, so the result is always safe to index a table with."""
    value = value if value > _ZERO else _ZERO
    return value if value < _ONE else _ONE


@inline
def transform_row(buffer: Array, matrix: Array) -> None:
    """Multiply a buffer by a 3 × 3 float32 matrix, in place."""
    m = entries(matrix)
    red, green, blue = buffer[0], buffer[1], buffer[2]
    for x in range(red.size):
        red[x], green[x], blue[x] = times(m, red[x], green[x], blue[x])


@inline
def _load_linear(row: Any, table: Any, buffer: Any) -> None:
    for x in range(row.shape[0]):
        for channel in range(3):
            buffer[channel, x] = row[x, channel]


@inline
def _load_codes(row: Any, table: Any, buffer: Any) -> None:
    codes, red, green, blue = row.reshape(-1), buffer[0], buffer[1], buffer[2]
    for x in range(red.size):
        red[x] = table[codes[3 * x]]
        green[x] = table[codes[3 * x + 1]]
        blue[x] = table[codes[3 * x + 2]]


@inline
def _store_linear(buffer: Any, table: Any, row: Any) -> None:
    for x in range(row.shape[0]):
        for channel in range(3):
            row[x, channel] = buffer[channel, x]


@inline
def _store_8(buffer: Any, table: Any, row: Any) -> None:
    values = buffer.reshape(-1)
    for at in range(values.size):
        values[at] = np.sqrt(unit(values[at])) * _LAST + _HALF
    codes, red, green, blue = row.reshape(-1), buffer[0], buffer[1], buffer[2]
    for x in range(red.size):
        codes[3 * x] = table[np.uint32(red[x])]
        codes[3 * x + 1] = table[np.uint32(green[x])]
        codes[3 * x + 2] = table[np.uint32(blue[x])]


@inline
def _store_16(buffer: Any, table: Any, row: Any) -> None:
    values = buffer.reshape(-1)
    for at in range(values.size):
        values[at] = np.sqrt(np.sqrt(unit(values[at]))) * _LAST
    for x in range(row.shape[0]):
        for channel in range(3):
            place = buffer[channel, x]
            below = np.uint32(place)
            step = table[below + np.uint32(1)] - table[below]
            row[x, channel] = np.uint16(table[below] + step * (place - np.float32(below)))


load_row = by_dtype(0, {"float32": _load_linear, "uint8": _load_codes, "uint16": _load_codes})
"""`(row, table, buffer)`: fill `buffer` with the linear values of a width × 3 row."""
store_row = by_dtype(2, {"float32": _store_linear, "uint8": _store_8, "uint16": _store_16})
"""`(buffer, table, row)`: write `buffer` to a width × 3 row, clipping for codes. Spoils it."""


@kernel
def _convert_rows(
    start: int, stop: int, pixels: Array, decode: Array, matrix: Array, encode: Array, out: Array
) -> None:
    buffer = np.empty((3, pixels.shape[1]), np.float32)
    for y in range(start, stop):
        load_row(pixels[y], decode, buffer)
        transform_row(buffer, matrix)
        store_row(buffer, encode, out[y])


def read_only(pixels: Array) -> Array:
    """A read-only view. Numba compiles anew for writable arrays, so kernels get only these."""
    view = pixels.view()
    view.flags.writeable = False
    return view


def convert(pixels: Array, source: Space, target: Space, dtype: DTypeLike) -> Array:
    """Curve, matrix and curve in one pass."""
    out = np.empty(pixels.shape, dtype)
    decode = decoding_table(source.curve, pixels.dtype)
    encode = encoding_table(target.curve, out.dtype)
    matrix = np.ascontiguousarray(source.matrix_to(target), np.float32)
    in_bands(_convert_rows, len(pixels), read_only(pixels), decode, matrix, encode, out)
    return out
