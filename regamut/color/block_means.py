"""`resize.area_means` for large pictures, compiled: of codes, and of whole blocks of floats."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.rows import read_only
from regamut.runtime.jit import kernel
from regamut.runtime.threads import in_bands


def cell_means(codes: Array, side: int) -> Array:
    """Means, 0 to 255, over side × side equal cells. A pixel on a border counts in proportion."""
    means = np.empty((side, side, 3), np.float32)
    in_bands(_mean_rows, side, read_only(codes), means)
    means *= np.float32(255 / np.iinfo(codes.dtype).max * side * side / (codes.size // 3))
    return means


@kernel
def _mean_rows(start: int, stop: int, codes: Array, sums: Array) -> None:
    (height, width, _), side = codes.shape, len(sums)
    columns = np.empty(3 * width, np.float32)
    for row in range(start, stop):
        columns[:] = 0
        top, bottom = row * height, (row + 1) * height  # in 1 / side of a pixel
        for y in range(top // side, (bottom - 1) // side + 1):
            share = np.float32((min(bottom, (y + 1) * side) - max(top, y * side)) / side)
            line = codes[y].reshape(-1)
            for at in range(line.size):
                columns[at] += share * np.float32(line[at])
        x = 0
        for column in range(side):
            left, right = column * width, (column + 1) * width
            red = green = blue = np.float32(0)
            while left < right:
                edge = min(right, (x + 1) * side)
                share = np.float32(edge - left)
                red += share * columns[3 * x]
                green += share * columns[3 * x + 1]
                blue += share * columns[3 * x + 2]
                left = edge
                x += edge == (x + 1) * side
            for channel, total in enumerate((red, green, blue)):
                sums[row, column, channel] = total / np.float32(side)


def block_means(pixels: Array, factor: int) -> Array:
    """The means of square blocks. What is left over at the right and the bottom is dropped."""
    height, width, channels = pixels.shape
    small = np.empty((max(height // factor, 1), max(width // factor, 1), channels), np.float32)
    in_bands(_shrink_rows, len(small), pixels.reshape(height, -1), factor, small, least=4)
    return small


@kernel
def _shrink_rows(start: int, stop: int, rows: Array, factor: int, small: Array) -> None:
    channels = small.shape[2]
    down, across = min(factor, len(rows)), min(factor, rows.shape[1] // channels)
    sums, share = np.empty(rows.shape[1], np.float32), np.float32(1 / (down * across))
    for y in range(start, stop):
        sums[:] = 0
        for step in range(down):
            row = rows[y * down + step]
            for x in range(sums.size):
                sums[x] += row[x]
        for x in range(small.shape[1]):
            for channel in range(channels):
                total = np.float32(0)
                for step in range(across):
                    total += sums[np.uint32((x * across + step) * channels + channel)]
                small[y, x, channel] = total * share
