"""One polynomial from the photo's encoded values to the target's, fitted to the samples.

Le, Afifi and Brown, CIC 2020, Eq. 1-2. The samples reach the target by clipping, where the paper
uses a perceptual intent. Samples that disagree with the present pixels are left out.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.restore.le.pairs import pair_up
from regamut.mapping.restore.le.polynomial import apply, fit
from regamut.metadata.records import Record


def colour_function(
    image: Image, record: Record, target: Space
) -> Callable[[Image, DTypeLike], Image]:
    """The photo's fit, as a function `(colours, dtype)` for any image, such as a LUT's lattice."""
    pairs = pair_up(image, record)
    matrix = fit(pairs.codes, pairs.encoded(target), pairs.trusted)

    def mapped(colours: Image, dtype: DTypeLike) -> Image:
        if colours.space != image.space or colours.pixels.dtype == np.float32:
            colours = colours.to(image.space, np.uint16)
        return apply(colours, matrix[None, None], np.zeros(1), np.zeros(1), target, dtype)

    return mapped


def restore(image: Image, record: Record, target: Space, dtype: DTypeLike) -> Image:
    return colour_function(image, record, target)(image, dtype)
