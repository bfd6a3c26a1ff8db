"""Gamut reduction by kernel-based Retinex on HSV saturation.

The thesis, section 7.2 (GRA-KBR), Eq. 7.10. A pixel is done once its chromaticity fits, and what is
then still too bright is clipped.
"""

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.mapper import Mapper
from regamut.mapping.zamir.contrast.first_fit import first_fit
from regamut.mapping.zamir.contrast.hsv import saturation_of, with_saturation
from regamut.mapping.zamir.contrast.retinex import falling_saturation
from regamut.runtime.progress import report_progress


def gra_kbr(
    image: Image,
    target: Space,
    *,
    sigma: float = 1 / 3,
    step: float = 0.05,
    final_clip: bool = True,
) -> Image:
    """`sigma` is a fraction of the longer side, and `step` is Δγ."""
    image = image.finite()
    old = saturation_of(image)
    ladder = falling_saturation(old, sigma, step)
    report_progress(0.2)
    new, _ = first_fit(image, old, ladder, target)
    report_progress(0.8)
    return with_saturation(image, old, new, target, final_clip)


MAPPER = Mapper(gra_kbr)
