"""Pairs each wide-gamut sample with the pixel that the photo now has in its place."""

from dataclasses import dataclass

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.restore.le.polynomial import fit, terms
from regamut.metadata.records import Record
from regamut.metadata.samples import positions, read_samples

_LEAST_TOLERANCE = 0.1  # of the range of codes; compression alone seldom moves a pixel so far


@dataclass(frozen=True)
class Pairs:
    wide: Image
    """The samples, in linear ProPhoto."""
    codes: Array
    """The photo's encoded values there, from 0 to 1."""
    trusted: Array
    """False where the two cannot be the same pixel, as under a patch of paint."""
    across: Array
    down: Array
    """Where the columns and the rows of samples lie, as shares of the width and the height."""

    def encoded(self, space: Space) -> Array:
        """The samples clipped into `space`, as encoded values from 0 to 1."""
        return _encoded(self.wide, space)


def _encoded(wide: Image, space: Space) -> Array:
    return space.curve.encode((wide.pixels @ wide.space.matrix_to(space).T).clip(0, 1))


def pair_up(image: Image, record: Record) -> Pairs:
    wide = read_samples(record)
    across = (positions(record.width) + 0.5) / record.width
    down = (positions(record.height) + 0.5) / record.height
    rows, columns = (down * image.height).astype(int), (across * image.width).astype(int)
    codes = image.pixels[np.ix_(rows, columns)] / np.iinfo(image.pixels.dtype).max

    expected = _encoded(wide, image.space)
    if record.mapper != "clip":
        expected = terms(expected) @ fit(expected, codes, np.ones(codes.shape[:2]))
    gap = np.abs(codes - expected).max(axis=-1)
    trusted = gap <= max(_LEAST_TOLERANCE, 3 * np.quantile(gap, 0.9))
    if record.mapper == "clip" and (image.width, image.height) != (record.width, record.height):
        codes = expected  # resizing has mixed each sampled pixel with its neighbours
    return Pairs(wide, codes, trusted, across, down)
