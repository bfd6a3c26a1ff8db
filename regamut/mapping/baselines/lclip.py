"""LCLIP: clips chroma at constant CIELAB lightness and hue.

Sara 1984, as described in Zamir's thesis, section 4.1.1. CIELAB is relative to D50.
"""

from regamut.color.arrays import Array
from regamut.color.boundary import (
    FARTHEST,
    Boundary,
    boundary_of,
    fits,
    on_grey_axis,
    reach,
    write_pixel,
)
from regamut.color.image import Image
from regamut.color.opponent import from_opponent, polar, read_pixel, to_opponent
from regamut.mapping.by_boundary import map_rows
from regamut.mapping.mapper import Gamut, Mapper
from regamut.runtime.jit import kernel


@kernel
def _clip_rows(start: int, stop: int, pixels: Array, out: Array, boundary: Boundary) -> None:
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            rgb = read_pixel(pixels, y, x)
            if not fits(boundary, rgb):
                lightness, a, b = to_opponent(boundary.frame, rgb)
                chroma, hue = polar(a, b)
                lightness = on_grey_axis(boundary, lightness)
                chroma = min(chroma, FARTHEST)
                chroma *= reach(boundary, lightness, 0.0, chroma, hue)
                rgb = from_opponent(boundary.frame, lightness, chroma * hue[0], chroma * hue[1])
            write_pixel(out, y, x, rgb)


def lclip(image: Image, target: Gamut) -> Image:
    return map_rows(_clip_rows, image, target, boundary_of(target))


MAPPER = Mapper(lclip, pointwise=True, table_targets=True)
