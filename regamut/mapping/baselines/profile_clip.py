"""`clip` for a table-based target: the profile's own answer for the colours that do not fit."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.boundary import Boundary, boundary_of, fits, write_pixel
from regamut.color.icc.lcms import TableSpace
from regamut.color.icc.printable import as_printed
from regamut.color.image import Image
from regamut.color.opponent import read_pixel
from regamut.color.spaces import PROPHOTO
from regamut.mapping.by_boundary import map_rows
from regamut.runtime.jit import kernel


@kernel
def _sort_rows(
    start: int, stop: int, pixels: Array, out: Array, boundary: Boundary, outside: Array
) -> None:
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            rgb = read_pixel(pixels, y, x)
            outside[y, x] = not fits(boundary, rgb)
            write_pixel(out, y, x, rgb)


def profile_clip(image: Image, target: TableSpace) -> Image:
    outside = np.empty((image.height, image.width), bool)
    wide = image.to(PROPHOTO)
    result = map_rows(_sort_rows, wide, target, boundary_of(target), outside)
    if outside.any():  # LittleCMS's exact transforms are slow, so it gets only these
        column = Image(wide.pixels[outside][:, None], PROPHOTO)
        result.pixels[outside] = as_printed(column, target)[:, 0].clip(0, 1)
    return result
