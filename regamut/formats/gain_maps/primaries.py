"""Computes a three-channel map again for other primaries.

One gain for all three channels commutes with a matrix, and three different ones do not. So the
picture is taken back to the map's primaries, brightened there, and brought forward again; the new
gains are the ratio of the two renderings.
"""

from dataclasses import replace

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.resize import area_means
from regamut.color.spaces import Space
from regamut.formats.gain_maps.gain_map import GainMap
from regamut.formats.gain_maps.gains import Gains
from regamut.formats.pixel_arrays import bands, looked_up
from regamut.runtime.threads import in_bands

_DARKEST = np.float32(1e-5)  # added to both renderings, so that black has a gain


def depends_on_primaries(gain_map: GainMap) -> bool:
    gains = gain_map.meaning.gains
    if gains is None or gain_map.meaning.profile:  # then it names primaries of its own
        return False
    return gain_map.codes.shape[2] > 1 or len(gains.channels()) > 1


def recomputed(gain_map: GainMap, old_space: Space, image: Image) -> GainMap:
    """The map that gives `image` the HDR rendering that it had in `old_space`."""
    old, codes = gain_map.meaning.gains, gain_map.codes
    forward = old_space.matrix_to(image.space).T.astype(np.float32)
    if old is None or np.allclose(forward, np.eye(3), atol=2e-3):
        return gain_map
    back, new = np.linalg.inv(forward), _uniform(old)
    offsets = np.array([old.base_offset, old.alternate_offset], np.float32)
    base, result = _shrunk(image, codes.shape[:2]), np.empty((*codes.shape[:2], 3), np.uint8)
    top = np.iinfo(base.dtype).max
    light = image.space.curve.decode(np.linspace(0, 1, top + 1)).astype(np.float32)

    def work(start: int, stop: int) -> None:
        for rows in bands(stop - start):
            rows = slice(start + rows.start, min(start + rows.stop, stop))
            standard = looked_up(base[rows], light) + _DARKEST
            gains = np.exp2(old.stops(codes[rows]))
            bright = ((standard @ back + offsets[0]) * gains - offsets[1]) @ forward
            above = np.maximum(bright + new.alternate_offset[0], 1e-9)
            below = np.maximum(standard + new.base_offset[0], 1e-9)
            result[rows] = new.codes(np.log2(above / below))

    in_bands(work, len(codes))
    return GainMap(replace(gain_map.meaning, gains=new), result, recomputed=True)


def _uniform(gains: Gains) -> Gains:
    """One description that spans those of all three channels, since they are now mixed."""
    gamma, first, second = (
        (sum(values) / 3,) * 3
        for values in (gains.gamma, gains.base_offset, gains.alternate_offset)
    )
    low, high = (min(gains.low),) * 3, (max(gains.high),) * 3
    return Gains(low, high, gamma, first, second, gains.base_headroom, gains.alternate_headroom)


def _shrunk(image: Image, grid: tuple[int, int]) -> Array:
    if grid == image.pixels.shape[:2]:
        return image.pixels
    codes: Array = np.rint(area_means(image.pixels, grid)).astype(image.pixels.dtype)
    return codes
