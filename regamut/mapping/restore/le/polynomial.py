"""The 11-term polynomial of Le, Afifi and Brown, CIC 2020: its least-squares fit and its kernel."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.rows import read_only, unit
from regamut.color.spaces import Space
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

TERMS = 11
_HALF = np.float32(0.5)


def terms(rgb: Array) -> Array:
    """Φ: R, G, B, RG, RB, GB, R², G², B², RGB and 1, along the last axis."""
    r, g, b = np.moveaxis(rgb, -1, 0)
    products = [r * g, r * b, g * b, r * r, g * g, b * b, r * g * b]
    return np.stack([r, g, b, *products, np.ones_like(r)], axis=-1)


def fit(source: Array, wanted: Array, weights: Array) -> Array:
    """The 11 × 3 matrix M that brings Φ(source) M nearest to `wanted` (Eq. 1).

    Where the colours are too few to settle M, as in a flat picture, it stays near the identity.
    """
    phi = terms(source).reshape(-1, TERMS)
    weighted = phi.T * (weights.ravel() / weights.sum())
    return solve(weighted @ phi, weighted @ wanted.reshape(-1, 3), np.eye(TERMS, 3), 1e-9)


def solve(gram: Array, moments: Array, prior: Array, ridge: float) -> Array:
    """Solve normal equations, or a stack of them, with a ridge that pulls toward `prior`."""
    return np.asarray(np.linalg.solve(gram + ridge * np.eye(TERMS), moments + ridge * prior))


@inline
def _value(m: Any, r: Any, g: Any, b: Any) -> Any:
    with_red = m[0] + m[6] * r + m[4] * b + g * (m[3] + m[9] * b)
    return m[10] + r * with_red + g * (m[1] + m[7] * g + m[5] * b) + b * (m[2] + m[8] * b)


@inline
def _held(m: Array) -> Any:
    """The coefficients as a tuple, which a loop keeps in registers."""
    return m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8], m[9], m[10]


@kernel
def _apply_rows(
    start: int,
    stop: int,
    pixels: Array,
    scale: Any,
    grid: Array,
    down: Array,
    edges: Array,
    across: Array,
    top: Any,
    out: Array,
) -> None:
    width = pixels.shape[1]
    source, result = np.empty((3, width), np.float32), np.empty((3, width), np.float32)
    line = np.empty(grid.shape[1:], np.float32)
    flat = line.reshape(-1)
    for y in range(start, stop):
        above = int(down[y])
        upper, lower = grid[above].reshape(-1), grid[above + 1].reshape(-1)
        share = np.float32(down[y] - above)
        for at in range(flat.size):
            flat[at] = upper[at] + share * (lower[at] - upper[at])
        codes = pixels[y].reshape(-1)
        for x in range(width):
            source[0, x] = np.float32(codes[3 * x]) * scale
            source[1, x] = np.float32(codes[3 * x + 1]) * scale
            source[2, x] = np.float32(codes[3 * x + 2]) * scale
        for span in range(edges.size - 1):
            first, last = np.uint32(edges[span]), np.uint32(edges[span + 1])
            for channel in range(3):
                left, right = _held(line[span, channel]), _held(line[span + 1, channel])
                for x in range(first, last):
                    r, g, b = source[0, x], source[1, x], source[2, x]
                    value = _value(left, r, g, b)
                    value += across[x] * (_value(right, r, g, b) - value)
                    result[channel, x] = unit(value) * top + _HALF
        written = out[y].reshape(-1)
        for x in range(width):
            written[3 * x] = np.int32(result[0, x])
            written[3 * x + 1] = np.int32(result[1, x])
            written[3 * x + 2] = np.int32(result[2, x])


def _places(length: int, nodes: Array) -> Array:
    """Each pixel's fractional index among `nodes`, which are shares of the length."""
    return np.asarray(np.interp((np.arange(length) + 0.5) / length, nodes, np.arange(len(nodes))))


def apply(
    image: Image, grid: Array, across: Array, down: Array, target: Space, dtype: DTypeLike
) -> Image:
    """Eq. 2, with M interpolated from a rows × columns × 11 × 3 grid of matrices.

    `across` and `down` place the grid's columns and rows, as shares of the width and the height.
    """
    out = np.empty(image.pixels.shape, np.uint8 if np.dtype(dtype) == np.uint8 else np.uint16)
    padded = np.pad(grid.swapaxes(2, 3), [(0, 1), (0, 1), (0, 0), (0, 0)], mode="edge")
    columns = _places(image.width, across)
    in_bands(
        _apply_rows,
        image.height,
        read_only(image.pixels),
        np.float32(1 / np.iinfo(image.pixels.dtype).max),
        np.ascontiguousarray(padded, np.float32),
        _places(image.height, down),
        np.searchsorted(columns, np.arange(len(across) + 1)),
        (columns % 1).astype(np.float32),
        np.float32(np.iinfo(out.dtype).max),
        out,
    )
    return Image(out, target).to(target, dtype)
