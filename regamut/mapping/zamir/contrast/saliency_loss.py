"""Where GRA-RGB has cost saliency, and what SBGRA does about it: the thesis, Eq. 5.10 to 5.15.

Here Γ is the map of |γ|, so Eq. 5.13's maximum is of magnitudes. A "similar" γ, by which regions
are filled in, is one within a factor of two of their median. Eq. 5.14 switches between two
pictures, which draws contours, so we blend over a few pixels. SIM's scales are in pixels and suit
small pictures, so a large one is judged on evenly spread pixels.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.resize import stride
from regamut.mapping.zamir.contrast.grid import strided
from regamut.mapping.zamir.contrast.rgb import Reduction
from regamut.mapping.zamir.saliency import saliency

TAUS = (0.006, 0.02, 0.06)
_LONGEST_SIDE = 800
_FEATHER = 4.0


@dataclass(frozen=True, eq=False)
class Repair:
    tau: float
    least: Array
    """Γ_SGM less Γ_GM (Eq. 5.13), on the pixels that were judged."""
    share: Array
    """How much of I_SGM the result takes (Eq. 5.14)."""


class SaliencyLoss:
    """What a reduction lost. A threshold that is None is found by Otsu's method."""

    def __init__(
        self,
        reduction: Reduction,
        epsilon1: float | None,
        epsilon2: float | None,
        peak: float | None,
    ) -> None:
        image = reduction.image
        self._reduction = reduction
        self._window = strided(image.pixels.shape, stride(image.pixels, _LONGEST_SIDE))
        self._pixels, self._strength = reduction.fit(self._window)
        self._original = saliency(image.pixels[self._window])
        self._mapped = self._saliency(self._pixels)

        loss = np.maximum(self._original - self._mapped, 0) / 255  # Eq. 5.10
        self.epsilon1 = _otsu(loss) if epsilon1 is None else epsilon1
        self.epsilon2 = _otsu(self._strength) / 4 if epsilon2 is None else epsilon2
        self._regions = _filled(
            (loss > self.epsilon1) * self._strength > self.epsilon2, self._strength
        )
        self.peak = float((self._regions * self._strength).max()) if peak is None else peak

    def repair(self, tau: float | None) -> Repair | None:
        """The repair for `tau`, or for the τ that lowers Eq. 5.15 most, if any does."""
        if tau == 0 or not self._regions.any():
            return None
        distance = ndimage.distance_transform_edt(~self._regions).astype(np.float32)
        spread = self.peak * np.where(self._regions, 0.5, 1 - distance / max(distance.max(), 1))
        if tau is not None:
            return self._tried(tau, spread)[0]
        best, least_difference = None, np.abs(self._original - self._mapped).sum()
        for each in TAUS:
            repair, pixels = self._tried(each, spread)
            difference = np.abs(self._original - self._saliency(pixels)).sum()
            if difference < least_difference:
                best, least_difference = repair, difference
        return best

    def enlarged(self, plane: Array) -> Array:
        """A plane of the judged pixels, interpolated to all."""
        shape = self._reduction.image.pixels.shape[:2]
        if plane.shape == shape:
            return plane
        strides = np.array([each.step for each in self._window])
        offsets = -np.array([each.start for each in self._window]) / strides
        return np.asarray(
            ndimage.affine_transform(
                plane, np.diag(1 / strides), offsets, shape, order=1, mode="nearest"
            )
        )

    def _tried(self, tau: float, spread: Array) -> tuple[Repair, Array]:
        least = tau * spread
        pixels, _ = self._reduction.fit(self._window, self._strength + least)
        gains = (self._saliency(pixels) > self._mapped).astype(np.float32)
        share = ndimage.gaussian_filter(gains, _FEATHER)
        return Repair(tau, least, share), self._pixels + share[..., None] * (pixels - self._pixels)

    def _saliency(self, pixels: Array) -> Array:
        """In the source's RGB, since SIM's opponent channels depend on the primaries."""
        return saliency(
            Image(pixels, self._reduction.target).to(self._reduction.image.space).pixels
        )


def _otsu(values: Array) -> float:
    return float(threshold_otsu(values.astype(np.float64).ravel()))


def _filled(regions: Array, strength: Array) -> Array:
    if not regions.any():
        return regions
    typical = np.median(strength[regions])
    similar = (strength > typical / 2) & (strength < typical * 2)
    return np.asarray(ndimage.binary_propagation(regions, mask=regions | similar))
