"""Lightness-chroma adaptive extension: stretches colours along rays from a grey, at constant hue.

After Laird 2009, which Zamir's thesis only outlines (section 4.2.1). The rays and the boost are
ours, so this is LCA-like. In CIELAB, a colour's ray starts at the grey L + slant (L of the source's
cusp - L). With d, s and t the distances along it to the colour and to the source's and the target's
outlines, d becomes d + (t - s) (d / s)^boost. Where the target is the smaller nothing is stretched,
and what does not fit is clipped on its ray.
"""

import math

import numpy as np

from regamut.color.arrays import Array
from regamut.color.boundary import (
    FARTHEST,
    Boundary,
    between_hues,
    boundary_of,
    fits,
    look_up,
    on_grey_axis,
    reach,
    write_pixel,
)
from regamut.color.image import Image
from regamut.color.matrices import Triple
from regamut.color.opponent import from_opponent, polar, read_pixel, to_opponent
from regamut.color.spaces import Space
from regamut.mapping.by_boundary import map_rows
from regamut.mapping.mapper import Mapper, require
from regamut.runtime.jit import inline, kernel


@inline
def _to_outline(outline: Boundary, grey: float, rise: float, run: float, hue: Triple) -> float:
    """How far the outline is along a ray whose direction has length 1."""
    if rise == 0:
        return look_up(outline.chroma, hue[2], grey)
    return FARTHEST * reach(outline, grey, FARTHEST * rise, FARTHEST * run, hue)


@kernel
def _stretch_rows(
    start: int,
    stop: int,
    pixels: Array,
    out: Array,
    boundaries: tuple[Boundary, Boundary, Boundary],
    cusps: Array,
    slant: float,
    boost: float,
) -> None:
    source, target, cube = boundaries
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            rgb = read_pixel(pixels, y, x)
            lightness, a, b = to_opponent(target.frame, rgb)
            lightness, (chroma, hue) = on_grey_axis(target, lightness), polar(a, b)
            if chroma > 1e-3:
                rise = slant * (lightness - between_hues(cusps, hue[2], 0))
                grey, distance = lightness - rise, math.hypot(rise, chroma)
                rise, run = rise / distance, chroma / distance
                near = _to_outline(source, grey, rise, run, hue)
                far = _to_outline(target, grey, rise, run, hue)
                if far > max(near, distance) or not fits(cube, rgb):
                    share = distance / max(near, distance)
                    distance = min(distance + max(far - near, 0.0) * share**boost, far)
                    a, b = distance * run * hue[0], distance * run * hue[1]
                    rgb = from_opponent(target.frame, grey + distance * rise, a, b)
            write_pixel(out, y, x, rgb)


def lca(image: Image, target: Space, *, boost: float = 2.0, slant: float = 0.5) -> Image:
    """A `boost` of 1 stretches evenly. More spares the colours that are far from the boundary."""
    require(1 <= boost <= 100, "boost", "from 1 to 100")
    require(0 <= slant <= 1, "slant", "from 0 to 1")
    source, cube = boundary_of(image.space), boundary_of(target)
    cusps = source.chroma.argmax(axis=1, keepdims=True) * 100 / (source.chroma.shape[1] - 1)
    # A ray can leave a cube and enter it again, so distances are taken to the outlines.
    boundaries = (source._replace(is_cube=False), cube._replace(is_cube=False), cube)
    settings = (cusps.astype(np.float32), float(slant), float(boost))
    return map_rows(_stretch_rows, image, target, boundaries, *settings)


MAPPER = Mapper(lca, pointwise=True)
