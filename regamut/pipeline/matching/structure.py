"""What two renderings of one scene have in common: their edges, whatever their tones."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.blur import blurred
from regamut.color.image import Image
from regamut.color.resize import area_means, picked

_QUANTILES = np.linspace(0, 1, 33)
_FINE, _COARSE = 0.6, 3.0  # blurs, in pixels
_FAINT = 0.012  # contrast in the square root of light that may be noise


def shape_within(shape: tuple[int, ...], longest: float) -> tuple[int, int]:
    scale = min(1, longest / max(shape[:2]))
    return max(round(shape[0] * scale), 1), max(round(shape[1] * scale), 1)


def shrunk(pixels: Array, longest: float) -> Array:
    shape = shape_within(pixels.shape, longest)
    return pixels if shape == pixels.shape[:2] else np.ascontiguousarray(area_means(pixels, shape))


def small_copy(image: Image, longest: int) -> Image:
    """In linear light. Nine pixels for each of its own say enough of a very large picture."""
    few = picked(image.pixels, shape_within(image.pixels.shape, 3 * longest))
    return Image(shrunk(Image(few, image.space).finite().pixels, longest), image.space)


def toned_like(ours: Array, overlap: Array, theirs: Array) -> Array:
    """`ours` through the curves that give `overlap` the histograms of `theirs`, both n × 3."""
    before, after = (np.quantile(each, _QUANTILES, axis=0).T for each in (overlap, theirs))
    planes = [np.interp(ours[..., c], before[c] + 1e-6 * _QUANTILES, after[c]) for c in range(3)]
    return np.stack(planes, axis=-1, dtype=np.float32)


def structure_of(light: Array) -> Array:
    """A band of detail, divided by the contrast around it."""
    roots = np.sqrt(light.clip(0, 1))
    band = blurred(roots, _FINE) - blurred(roots, _COARSE)
    contrast = blurred((band**2).mean(axis=2, keepdims=True), _COARSE)
    return np.ascontiguousarray(band / np.sqrt(contrast + np.float32(_FAINT**2)))


def likeness(ours: Array, theirs: Array) -> float:
    """The correlation of two structures. Two pictures that have none are alike."""
    floor = 1e-3
    energies = (float(np.mean(each**2)) + floor for each in (ours, theirs))
    return (float(np.mean(ours * theirs)) + floor) / float(np.sqrt(np.prod(list(energies))))
