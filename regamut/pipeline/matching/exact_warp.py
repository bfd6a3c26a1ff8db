"""Takes a warp that was found on small copies to a fraction of a pixel of the whole pictures."""

from dataclasses import replace

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.resize import spaced
from regamut.pipeline.matching.align import refined, strongest
from regamut.pipeline.matching.structure import toned_like
from regamut.pipeline.matching.warp import Warp, centres, sample

_ALONG = 120  # points on each side, of which those at edges are used
_SOFT = np.float32(0.01)  # keeps the noise in black from counting as an edge
_NEARLY = 1.05  # a simpler warp wins unless its error is more than so many times the best


def exact_warp(wide: Image, photo: Image, warp: Warp) -> Warp:
    """Of warps that fit alike, the simplest is taken."""
    rows, columns = (1 + spaced(side - 2, min(side - 2, _ALONG)) for side in photo.pixels.shape[:2])

    def theirs(down: int, across: int) -> Array:
        pixels = photo.pixels[np.ix_(rows + down, columns + across)]
        return np.asarray(np.sqrt(Image(pixels, photo.space).linear() + _SOFT).reshape(-1, 3))

    def ours(places: Array) -> Array:
        light = Image(sample(wide.pixels, places)[None], wide.space).to(photo.space).pixels[0]
        roots = np.sqrt(light.clip(0) + _SOFT)
        return toned_like(roots, roots, wanted)

    slopes = np.stack([theirs(1, 0) - theirs(-1, 0), theirs(0, 1) - theirs(0, -1)])
    slopes *= np.reshape(photo.pixels.shape[:2], (2, 1, 1)) / 4
    edges = strongest(slopes)
    places = np.meshgrid(centres(rows, photo.height), centres(columns, photo.width), indexing="ij")
    at, wanted = np.reshape(places, (2, -1))[:, edges], theirs(0, 0)[edges]
    warps = [replace(warp, affine=np.rint(warp.affine), lens=np.zeros(2)), warp]
    warps.append(refined(warp, at, slopes[:, edges], wanted, ours))
    errors = [np.abs(ours(each(at)) - wanted).mean() for each in warps]
    return next(
        each for each, error in zip(warps, errors, strict=True) if error <= _NEARLY * min(errors)
    )
