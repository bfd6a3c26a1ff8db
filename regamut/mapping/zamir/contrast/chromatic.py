"""Raising the contrast of a* and b* at constant L*: what the thesis's chapter 6 starts from.

Eq. 5.7 is written for channels that span 1, and the thesis does not say how it scales a* and b*.
We divide them by 255, as 8-bit CIELAB does. White is D65.
"""

import numpy as np

from regamut.color.adaptation import D65
from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.lab import from_lab, to_lab
from regamut.color.spaces import Space
from regamut.mapping.zamir.contrast.gamma_search import Rise, rise, sample_of
from regamut.mapping.zamir.contrast.grid import Window

AB_RANGE = 255


def split(linear: Array, space: Space) -> tuple[Array, Array]:
    """L*, and the two channels that evolve."""
    lab = to_lab(linear, space, D65)
    return lab[..., :1], lab[..., 1:] / AB_RANGE


def join(lightness: Array, channels: Array, space: Space) -> Array:
    return from_lab(np.concatenate([lightness, channels * AB_RANGE], axis=-1), space, D65)


def chromatic_rise(
    image: Image, sigma: float, gamma: float | None, step: float
) -> tuple[Rise, Window]:
    """The steady states of a* and b*, and the pixels that they were solved on."""
    grid, window = sample_of(image, sigma)
    return rise(grid, window, split(image.pixels[window], image.space)[1], gamma, step), window
