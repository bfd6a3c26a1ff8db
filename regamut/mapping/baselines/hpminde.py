"""Hue-preserving minimum ΔE: the nearest in-gamut colour in the pixel's own CIELAB hue plane.

Murch 1989, as described in Zamir's thesis, section 4.1.1. The gamut's outline in that plane is a
polyline with one vertex for each lightness in the boundary's table.
"""

from regamut.color.arrays import Array
from regamut.color.boundary import Boundary, boundary_of, fits, nearest, write_pixel
from regamut.color.image import Image
from regamut.color.opponent import from_opponent, polar, read_pixel, to_opponent
from regamut.mapping.by_boundary import map_rows
from regamut.mapping.mapper import Gamut, Mapper
from regamut.runtime.jit import kernel


@kernel
def _project_rows(start: int, stop: int, pixels: Array, out: Array, boundary: Boundary) -> None:
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            rgb = read_pixel(pixels, y, x)
            if not fits(boundary, rgb):
                lightness, a, b = to_opponent(boundary.frame, rgb)
                chroma, hue = polar(a, b)
                lightness, chroma = nearest(boundary, lightness, chroma, hue[2], 1.0)
                rgb = from_opponent(boundary.frame, lightness, chroma * hue[0], chroma * hue[1])
            write_pixel(out, y, x, rgb)


def hpminde(image: Image, target: Gamut) -> Image:
    return map_rows(_project_rows, image, target, boundary_of(target))


MAPPER = Mapper(hpminde, pointwise=True, table_targets=True)
