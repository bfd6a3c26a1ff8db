"""Chooses which parts of a picture become examples."""

import numpy as np

from regamut.color.arrays import Array

_TRIES, _TRIES_PER_CROP = 4096, 16


def choose_crops(
    mask: Array, size: int, count: int, min_clipped: float, random: np.random.RandomState
) -> list[tuple[int, int]]:
    """The top and left of up to `count` different squares, each clipped enough.

    They are the first that qualify among a few thousand random places.
    """
    room = np.array(mask.shape) - size + 1
    places = random.randint(0, room, (_TRIES + _TRIES_PER_CROP * count, 2), np.int64)
    if min_clipped > 0:
        sums = np.zeros(np.array(mask.shape) + 1, np.uint32)
        sums[1:, 1:] = mask.cumsum(1, np.uint32).cumsum(0, np.uint32)
        y, x = places.T
        clipped = sums[y + size, x + size] - sums[y, x + size] - sums[y + size, x] + sums[y, x]
        places = places[clipped / size**2 >= min_clipped]
    return list(dict.fromkeys((top, left) for top, left in places.tolist()))[:count]
