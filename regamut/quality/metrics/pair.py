"""Two pictures under comparison, taken a strip at a time so that memory stays bounded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, Space
from regamut.runtime.errors import RegamutError
from regamut.runtime.threads import in_bands

Result = TypeVar("Result")

_STRIP_PIXELS = 1 << 15  # a strip's temporary arrays stay in the processor's cache


@dataclass(frozen=True)
class Pair:
    reference: Image
    test: Image
    space: Space
    """Where metrics on encoded RGB are taken."""

    @property
    def height(self) -> int:
        return self.reference.height

    @property
    def width(self) -> int:
        return self.reference.width

    @property
    def images(self) -> tuple[Image, Image]:
        return self.reference, self.test

    def strip(self, rows: slice | Array) -> "Pair":
        return Pair(rows_of(self.reference, rows), rows_of(self.test, rows), self.space)


def pair_of(reference: Image, test: Image, space: Space | None = None) -> Pair:
    """Check that two pictures can be compared."""
    if reference.pixels.shape != test.pixels.shape:
        raise RegamutError(
            f"the pictures differ in size: {reference.width}×{reference.height} and "
            f"{test.width}×{test.height}. Compare pictures of one size, pixel for pixel."
        )
    if not reference.pixels.size:
        raise RegamutError("the pictures have no pixels.")
    for role, pixels in (("reference", reference.pixels), ("test", test.pixels)):
        if pixels.dtype.kind == "f" and not np.isfinite([pixels.min(), pixels.max()]).all():
            raise RegamutError(f"the {role} picture holds NaN or infinity. Replace those values.")
    return Pair(reference, test, space or common_space(reference.space, test.space))


def common_space(first: Space, second: Space) -> Space:
    """Whichever holds the other, or else ProPhoto."""
    if first.contains(second):
        return first
    return second if second.contains(first) else PROPHOTO


def rows_of(image: Image, rows: slice | Array) -> Image:
    return Image(image.pixels[rows], image.space)


def mirrored(start: int, stop: int, length: int) -> Array:
    """The indices from `start` to `stop`, reflected into an axis: c b a | a b c."""
    folded = np.arange(start, stop) % (2 * length)
    return np.asarray(np.minimum(folded, 2 * length - 1 - folded))


def over_strips(
    work: Callable[[slice], Result], height: int, width: int, *, least: int = 1
) -> list[Result]:
    """`work(rows)` for each strip, in order. The strips do not depend on the number of threads."""
    step = max(least, _STRIP_PIXELS // width)
    strips = [slice(top, min(top + step, height)) for top in range(0, height, step)]
    results: dict[int, Result] = {}

    def run(start: int, stop: int) -> None:
        for index in range(start, stop):
            results[index] = work(strips[index])

    in_bands(run, len(strips), least=1)
    return [results[index] for index in range(len(strips))]
