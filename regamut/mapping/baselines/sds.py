"""Same drive signal: the source's linear RGB values, taken as the target's.

Laird 2009, as in Zamir's thesis, section 4.2.1.
"""

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.baselines.clip import clip
from regamut.mapping.mapper import Mapper


def sds(image: Image, target: Space) -> Image:
    return clip(Image(image.linear(), target), target)


MAPPER = Mapper(sds, pointwise=True)
