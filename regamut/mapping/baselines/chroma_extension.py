"""Stretches chroma toward the target's boundary, at constant CIELAB lightness and hue.

Laird 2009, as outlined in Zamir's thesis, section 4.2.1. The high-chroma boost is ours: with s and
t the largest chromas of the source and the target, C becomes C + (t - s) (C / s)^boost. That is
`lca` with level rays.
"""

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.baselines.lca import lca
from regamut.mapping.mapper import Mapper


def chroma_extension(image: Image, target: Space, *, boost: float = 2.0) -> Image:
    return lca(image, target, boost=boost, slant=0.0)


MAPPER = Mapper(chroma_extension, pointwise=True)
