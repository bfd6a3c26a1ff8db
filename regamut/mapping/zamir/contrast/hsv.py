"""HSV saturation (SMPTE 2017, appendix): reading it, and changing it at fixed hue and value.

A colour outside its own space has a saturation above 1, which we follow as far as 2.
"""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.matrices import entries, times
from regamut.color.rows import read_only
from regamut.color.spaces import Space
from regamut.mapping.zamir.contrast.encoded import decode, encode, in_triangle
from regamut.mapping.zamir.contrast.grid import Span, between, interpolate, level_of
from regamut.mapping.zamir.contrast.ladder import Ladder
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

UNIT: Span = (0.0, 1.0)


def saturation_of(image: Image) -> Array:
    out = np.empty(image.pixels.shape[:2], np.float32)
    in_bands(_saturation_rows, len(out), read_only(image.pixels), out)
    return out


def with_saturation(image: Image, old: Array, new: Array, target: Space, clip: bool) -> Image:
    """The image in `target`, its saturation changed from `old` to `new`. Greys stay grey."""
    out = np.empty_like(image.pixels)
    matrix = image.space.matrix_to(target)
    new = np.ascontiguousarray(new, np.float32)
    in_bands(_saturate_rows, len(out), read_only(image.pixels), old, new, matrix, clip, out)
    return Image(out, target)


def first_fit(image: Image, old: Array, ladder: Ladder, target: Space) -> tuple[Array, int]:
    """Each pixel's saturation at the first step that brings it within the target's primaries.

    Also returns the number of the last step that any pixel needed.
    """
    new, last = old.copy(), np.zeros(len(old), np.int64)
    tables = ladder.grid.rows, ladder.grid.columns, ladder.rungs, ladder.curves
    matrix = image.space.matrix_to(target)
    in_bands(_first_fit_rows, len(old), read_only(image.pixels), *tables, matrix, new, last)
    return new, int(last.max())


@inline
def _from_grey(pixel: Array, saturation: Any) -> Any:
    """A pixel's value, and how far each channel falls below it for each unit of saturation."""
    red, green, blue = encode(pixel[0]), encode(pixel[1]), encode(pixel[2])
    value = max(red, green, blue)
    return (
        value,
        (value - max(red, -value)) / saturation,
        (value - max(green, -value)) / saturation,
        (value - max(blue, -value)) / saturation,
    )


@inline
def _colour(line: Any, saturation: Any, matrix: Array) -> Any:
    value, red, green, blue = line
    return times(
        entries(matrix),
        decode(value - red * saturation),
        decode(value - green * saturation),
        decode(value - blue * saturation),
    )


@kernel
def _saturation_rows(start: int, stop: int, pixels: Array, out: Array) -> None:
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            red, green, blue = pixels[y, x, 0], pixels[y, x, 1], pixels[y, x, 2]
            value, least = encode(max(red, green, blue)), encode(min(red, green, blue))
            out[y, x] = min((value - least) / value, 2) if value > 1e-9 else 0


@kernel
def _saturate_rows(
    start: int,
    stop: int,
    pixels: Array,
    old: Array,
    new: Array,
    matrix: Array,
    clip: bool,
    out: Array,
) -> None:
    low, high = (0.0, 1.0) if clip else (-np.inf, np.inf)
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            if new[y, x] == old[y, x] or old[y, x] < 1e-5:
                colour = times(entries(matrix), pixels[y, x, 0], pixels[y, x, 1], pixels[y, x, 2])
            else:
                colour = _colour(_from_grey(pixels[y, x], old[y, x]), new[y, x], matrix)
            for channel in range(3):
                out[y, x, channel] = min(max(colour[channel], low), high)


@kernel
def _first_fit_rows(
    start: int,
    stop: int,
    pixels: Array,
    rows: Array,
    columns: Array,
    rungs: Array,
    curves: Array,
    matrix: Array,
    saturation: Array,
    last: Array,
) -> None:
    for y in range(start, stop):
        row = between(rows[y], curves.shape[0])
        rung = 1  # neighbours need much the same rung, so each search starts where the last ended
        for x in range(pixels.shape[1]):
            own = saturation[y, x]
            colour = times(entries(matrix), pixels[y, x, 0], pixels[y, x, 1], pixels[y, x, 2])
            if own < 1e-5 or in_triangle(colour):
                continue
            line = _from_grey(pixels[y, x], own)
            column = between(columns[x], curves.shape[1])
            level = level_of(own, UNIT, curves.shape[2])

            outside, inside, before, after = 0, rungs.size, own, np.float32(0)
            while inside - outside > 1:
                tried = min(own, interpolate(curves, row, column, level, rung))
                if tried <= 0 or in_triangle(_colour(line, tried, matrix)):
                    inside, after, rung = rung, tried, rung - 1
                else:
                    outside, before, rung = rung, tried, rung + 1
            rung = min(inside, rungs.size - 1)

            first, low, high = rungs[rung - 1], rungs[rung - 1], rungs[rung]
            slope = (after - before) / (high - low)
            while high - low > 1:
                middle = (low + high) >> 1
                fits = in_triangle(_colour(line, before + slope * (middle - first), matrix))
                low, high = (low, middle) if fits else (middle, high)
            saturation[y, x] = max(before + slope * (high - first), 0)
            last[y] = max(last[y], high)
