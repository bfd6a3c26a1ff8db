"""The eight ways to turn or flip a picture."""

from itertools import product
from typing import NamedTuple

from regamut.color.arrays import Array


class Turn(NamedTuple):
    transpose: bool
    flip_rows: bool
    flip_columns: bool

    def apply(self, pixels: Array) -> Array:
        return self._flip(self._swap(pixels))

    def undo(self, pixels: Array) -> Array:
        return self._swap(self._flip(pixels))

    def _swap(self, pixels: Array) -> Array:
        return pixels.swapaxes(0, 1) if self.transpose else pixels

    def _flip(self, pixels: Array) -> Array:
        return pixels[:: -1 if self.flip_rows else 1, :: -1 if self.flip_columns else 1]


TURNS = tuple(Turn(*choice) for choice in product((False, True), repeat=3))
UNTURNED = TURNS[0]
ORIENTATIONS = dict(zip((1, 2, 4, 3, 5, 8, 6, 7), TURNS, strict=True))
"""By EXIF's code: the turn whose `undo` sets stored pixels upright. LibRaw's flip indexes TURNS."""
