"""`read`: a photo as it is."""

from dataclasses import replace

import numpy as np

from regamut.api.support.arguments import SpaceLike, find_space
from regamut.api.support.photo import Photo
from regamut.api.support.sources import Source, loaded, name_of, open_picture
from regamut.runtime.errors import about


def read(source: Source, *, from_space: SpaceLike | None = None) -> Photo:
    """Read a photo as it is: upright, at its full depth, with its metadata and payload.

    CMYK, Lab, HDR and other pictures that are not plain RGB come back as 16-bit RGB.
    """
    assumed = None if from_space is None else find_space(from_space)
    with about(name_of(source)):
        picture, opened = open_picture(loaded(source), assumed, "relative", True)
        opened.announce_extras()
    image = opened.image
    if image.pixels.dtype.kind == "f":
        image = image.to(image.space, np.uint16)
    return Photo(replace(picture, image=image))
