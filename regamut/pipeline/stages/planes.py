"""What several stages need: luminance, small copies of the picture, and plain arithmetic."""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.matrices import Matrix, times
from regamut.pipeline.tone import LUMA
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

F = np.float32
"""Kernels write constants as `F(0.5)`: a bare one would turn their sums into doubles."""


@inline
def luma(r: Any, g: Any, b: Any) -> Any:
    return F(LUMA[0]) * r + F(LUMA[1]) * g + F(LUMA[2]) * b


@inline
def at_least(value: Any, low: Any) -> Any:
    """Unlike `max`, this compiles to one vector instruction."""
    return value if value > low else low


@inline
def at_most(value: Any, high: Any) -> Any:
    return value if value < high else high


def rows_of(pixels: Array) -> Array:
    """A view with each row's channels run together, the form in which loops vectorise."""
    return pixels.reshape(len(pixels), -1)


def scale(pixels: Array, gains: Array) -> None:
    """Multiply in place by rows of gains that repeat down the picture."""
    rows, period = rows_of(pixels), len(gains)

    def scale_rows(start: int, stop: int) -> None:
        for y in range(start, min(start + period, stop)):
            rows[y:stop:period] *= gains[y % period]

    in_bands(scale_rows, len(rows))


def transform(pixels: Array, matrix: Array) -> None:
    """Multiply in place by a 3 × 3 matrix."""
    in_bands(_transform_rows, len(pixels), rows_of(pixels), tuple(matrix.astype(F).flat))


@kernel
def _transform_rows(start: int, stop: int, rows: Array, matrix: Matrix) -> None:
    for y in range(start, stop):
        row = rows[y]
        for x in range(row.size // 3):
            r, g, b = row[3 * x], row[3 * x + 1], row[3 * x + 2]
            row[3 * x], row[3 * x + 1], row[3 * x + 2] = times(matrix, r, g, b)


def clip(pixels: Array) -> None:
    def clip_rows(start: int, stop: int) -> None:
        np.clip(pixels[start:stop], 0, 1, out=pixels[start:stop])

    in_bands(clip_rows, len(pixels))


def luma_plane(pixels: Array) -> Array:
    """The square root of luma, in which noise is about even, with its edge repeated all round."""
    plane = np.empty((pixels.shape[0] + 2, pixels.shape[1] + 2), F)
    in_bands(_luma_rows, len(pixels), rows_of(pixels), plane)
    plane[:, 0], plane[:, -1] = plane[:, 1], plane[:, -2]
    plane[0], plane[-1] = plane[1], plane[-2]
    return plane


@kernel
def _luma_rows(start: int, stop: int, rows: Array, plane: Array) -> None:
    for y in range(start, stop):
        row, out = rows[y], plane[y + 1]
        for x in range(out.size - 2):
            out[x + 1] = np.sqrt(at_least(luma(row[3 * x], row[3 * x + 1], row[3 * x + 2]), F(0)))


@inline
def blurred(above: Array, level: Array, below: Array, x: int) -> Any:
    """The 3 × 3 binomial mean around pixel `x`, from three rows of a `luma_plane`."""
    corners = above[x] + above[x + 2] + below[x] + below[x + 2]
    sides = above[x + 1] + below[x + 1] + level[x] + level[x + 2]
    return F(1 / 16) * corners + F(1 / 8) * sides + F(1 / 4) * level[x + 1]
