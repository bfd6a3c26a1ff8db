"""Blurs small pictures, without SciPy's slow import."""

from functools import lru_cache

import numpy as np

from regamut.color.arrays import Array


def blurred(pixels: Array, sigma: float) -> Array:
    """A Gaussian blur of rows × columns × channels."""
    rows, columns = (_blur_matrix(side, sigma) for side in pixels.shape[:2])
    planes: Array = rows @ np.ascontiguousarray(pixels.transpose(2, 0, 1)) @ columns.T
    return planes.transpose(1, 2, 0)


@lru_cache(maxsize=16)
def _blur_matrix(side: int, sigma: float) -> Array:
    distances = np.subtract.outer(*[np.arange(side, dtype=np.float32)] * 2) / np.float32(sigma)
    weights = np.exp(-np.minimum(distances**2, 40) / 2) * (np.abs(distances) < 4)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
