"""Hybrid colour mapping: true colour near grey, the same drive signal for saturated colours.

Laird 2009, as in Eq. 4.2 of Zamir's thesis, which only draws κ. Ours is a ramp in (max - min) / max
of the source's linear RGB.
"""

from regamut.color.arrays import Array
from regamut.color.boundary import write_pixel
from regamut.color.image import Image
from regamut.color.matrices import Matrix, flattened, times
from regamut.color.opponent import read_pixel
from regamut.color.spaces import Space
from regamut.mapping.by_boundary import map_rows
from regamut.mapping.mapper import Mapper, require
from regamut.runtime.jit import kernel


@kernel
def _mix_rows(
    start: int, stop: int, pixels: Array, out: Array, matrix: Matrix, low: float, high: float
) -> None:
    for y in range(start, stop):
        for x in range(pixels.shape[1]):
            drive = read_pixel(pixels, y, x)
            r, g, b = times(matrix, drive[0], drive[1], drive[2])
            saturation = (max(drive) - min(drive)) / max(max(drive), 1e-12)
            k = min(max((saturation - low) / (high - low), 0.0), 1.0)
            mixed = (r + k * (drive[0] - r), g + k * (drive[1] - g), b + k * (drive[2] - b))
            write_pixel(out, y, x, mixed)


def hcm(image: Image, target: Space, *, low: float = 0.8, high: float = 1.0) -> Image:
    """κ is 0 up to a saturation of `low`, and 1 from `high` on."""
    require(0 <= low < 1, "low", "at least 0 and below 1")
    require(low < high <= 1, "high", "above `low` and at most 1")
    matrix, drive = flattened(image.space.matrix_to(target)), Image(image.linear(), target)
    return map_rows(_mix_rows, drive, target, matrix, float(low), float(high))


MAPPER = Mapper(hcm, pointwise=True)
