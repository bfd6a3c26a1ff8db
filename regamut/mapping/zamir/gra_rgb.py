"""Gamut reduction by lowering the local contrast of R, G and B.

The thesis, section 5.1.1 (GRA-RGB): Eq. 5.7 for ever lower γ, each pixel kept at the first that
fits, for four widths of Gaussian; then Eq. 5.8 takes for each pixel the nearest of the four.
`contrast.rgb` and `contrast.variational` say where we fill a gap.
"""

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.mapper import Mapper
from regamut.mapping.zamir.contrast.rgb import SIGMAS, STEP, Reduction


def gra_rgb(
    image: Image,
    target: Space,
    *,
    sigmas: tuple[float, ...] = SIGMAS,
    step: float = STEP,
    final_clip: bool = True,
) -> Image:
    """`sigmas` are in pixels, and `step` is Δγ."""
    pixels, _ = Reduction(image.finite(), target, sigmas, step).fit()
    return Image(pixels.clip(0, 1, out=pixels) if final_clip else pixels, target)


MAPPER = Mapper(gra_rgb)
