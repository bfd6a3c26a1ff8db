"""Where each place of their picture lies in ours, and how to read pixels there.

A place is (down, across), each from -1 to 1 between a picture's edges, so it holds at any size.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from regamut.color.arrays import Array
from regamut.color.resize import spaced
from regamut.runtime.jit import kernel
from regamut.runtime.threads import in_bands


@dataclass(frozen=True, eq=False)
class Warp:
    affine: Array
    """2 × 3. It holds the crop, the turn and any rotation."""
    aspect: float
    """Our picture's width over its height."""
    lens: Array
    """What r² and r⁴ add to the distance r from our centre, as shares of it."""

    @classmethod
    def linear(cls, matrix: Array, aspect: float, shift: Array | None = None) -> Self:
        shift = np.zeros(2) if shift is None else shift
        return cls(np.column_stack([matrix, shift]), aspect, np.zeros(2))

    def __call__(self, places: Array) -> Array:
        """Of 2 × anything places."""
        moved = self._moved(places)
        if self.lens.any():
            radii, (second, fourth) = squared_radii(moved, self.aspect), self.lens.tolist()
            moved *= 1 + radii * (second + radii * fourth)
        return moved

    def slopes(self, places: Array) -> Array:
        """8 × 2 × n: how 2 × n places move with each number that `stepped` changes."""
        moved = self._moved(places)
        radii, slopes = squared_radii(moved, self.aspect), np.zeros((8, *places.shape))
        slopes[:3, 0] = slopes[3:6, 1] = [*places, np.ones_like(radii)]
        slopes[6:] = moved * radii, moved * radii**2
        return slopes

    def stepped(self, step: Array) -> Self:
        return replace(self, affine=self.affine + step[:6].reshape(2, 3), lens=self.lens + step[6:])

    def sides_in(self, shape: tuple[int, ...]) -> Array:
        """Their picture's height and width, in the pixels of ours of this shape."""
        return np.asarray(np.hypot(*(self.affine[:, :2] * np.array(shape[:2])[:, None])))

    def _moved(self, places: Array) -> Array:
        return np.stack([a * places[0] + b * places[1] + c for a, b, c in self.affine.tolist()])


def squared_radii(places: Array, aspect: float) -> Array:
    """0 at the centre and 1 in the corners."""
    return np.asarray((places[0] ** 2 + (aspect * places[1]) ** 2) / (1 + aspect**2))


def centres(indices: Array, length: int) -> Array:
    """The places of pixels along a side."""
    return np.asarray((2 * indices + 1) / length - 1, np.float32)


def picked_places(shape: tuple[int, ...], grid: tuple[int, ...]) -> Array:
    """2 × rows × columns: the places of the pixels that `picked` takes for this grid."""
    lines = (centres(spaced(shape[axis], grid[axis]), shape[axis]) for axis in (0, 1))
    return np.stack(np.meshgrid(*lines, indexing="ij", copy=False))


def grid_of(shape: tuple[int, ...]) -> Array:
    """The place of every pixel."""
    return picked_places(shape, shape)


def is_inside(places: Array, margin: float = 0.0) -> Array:
    return np.asarray(np.maximum(np.abs(places[0]), np.abs(places[1])) <= 1 - margin)


def sample(pixels: Array, places: Array) -> Array:
    """Interpolated bilinearly, in the pixels' own type. The edges go on for ever."""
    flat = np.ascontiguousarray(places.reshape(2, -1), np.float32)
    found = np.empty((flat.shape[1], 3), pixels.dtype)
    rounding = np.float32(0.5 if pixels.dtype.kind == "u" else 0)
    pixels = np.ascontiguousarray(pixels).view()
    pixels.flags.writeable = False  # Numba would compile once for each state of this
    in_bands(_sample, len(found), pixels, flat, rounding, found, least=50_000)
    return found.reshape(*places.shape[1:], 3)


@kernel
def _sample(
    start: int, stop: int, pixels: Array, places: Array, rounding: float, found: Array
) -> None:
    height, width, _ = pixels.shape
    for at in range(start, stop):
        y, x = (places[0, at] + 1) * height / 2 - 0.5, (places[1, at] + 1) * width / 2 - 0.5
        y, x = min(y, height - 1) if y > 0 else 0, min(x, width - 1) if x > 0 else 0
        top, left = int(y), int(x)
        bottom, right = min(top + 1, height - 1), min(left + 1, width - 1)
        y, x = y - top, x - left
        for channel in range(3):
            upper = (1 - x) * pixels[top, left, channel] + x * pixels[top, right, channel]
            lower = (1 - x) * pixels[bottom, left, channel] + x * pixels[bottom, right, channel]
            found[at, channel] = (1 - y) * upper + y * lower + rounding
