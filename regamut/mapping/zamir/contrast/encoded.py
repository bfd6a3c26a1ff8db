"""The gamma-encoded RGB behind HSV and GEA-RGB, and the test of whether a colour fits.

The papers map sRGB files. We use the sRGB curve with any primaries, so that a result does not
depend on how its source happened to be encoded.
"""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.curves import SRGB_CURVE
from regamut.color.rows import read_only
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

SLACK = 1e-4
"""How far outside, in linear light, still counts as inside: a third of an 8-bit code at black."""

_STEPS = 2048
_KNOTS = np.arange(_STEPS + 1) / _STEPS
_DECODED = SRGB_CURVE.decode(_KNOTS).astype(np.float32)
_ENCODED = SRGB_CURVE.encode(_KNOTS**2).astype(np.float32)  # indexed by the square root
_GAMMA, _SCALE, _OFFSET = SRGB_CURVE.gamma, SRGB_CURVE.a, SRGB_CURVE.b


@inline
def _look_up(table: Array, fraction: Any) -> Any:
    place = fraction * _STEPS
    below = np.uint32(place)
    return table[below] + (table[below + np.uint32(1)] - table[below]) * (place - below)


@inline
def encode(linear: Any) -> Any:
    size = abs(np.float64(linear))
    if size < 1:
        return np.copysign(_look_up(_ENCODED, np.sqrt(size) * (1 - 1e-12)), linear)
    return np.copysign((size ** (1 / _GAMMA) - _OFFSET) / _SCALE, linear)


@inline
def decode(encoded: Any) -> Any:
    size = abs(np.float64(encoded))
    if size < 1:
        return np.copysign(_look_up(_DECODED, size), encoded)
    return np.copysign((size * _SCALE + _OFFSET) ** _GAMMA, encoded)


@inline
def in_triangle(colour: Any) -> Any:
    """Whether linear RGB has a chromaticity within its space's primaries, however bright it is."""
    return min(colour[0], colour[1], colour[2]) >= -SLACK


@inline
def in_cube(colour: Any) -> Any:
    return in_triangle(colour) and max(colour[0], colour[1], colour[2]) <= 1 + SLACK


@kernel
def _recode_rows(start: int, stop: int, values: Array, encoding: bool, out: Array) -> None:
    for y in range(start, stop):
        for x in range(values.shape[1]):
            out[y, x] = encode(values[y, x]) if encoding else decode(values[y, x])


def _recode(values: Array, encoding: bool) -> Array:
    rows = np.ascontiguousarray(values, np.float32).reshape(len(values), -1)
    out = np.empty_like(rows)
    in_bands(_recode_rows, len(rows), read_only(rows), encoding, out)
    return out.reshape(values.shape)


def to_encoded(linear: Array) -> Array:
    return _recode(linear, True)


def to_linear(encoded: Array) -> Array:
    return _recode(encoded, False)
