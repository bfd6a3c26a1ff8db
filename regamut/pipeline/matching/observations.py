"""Pairs of a scene's colour and what a picture shows for it, and the error of a guess at that."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self, TypeAlias

import numpy as np

from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, SRGB
from regamut.pipeline.matching.structure import shape_within, shrunk
from regamut.pipeline.matching.warp import (
    Warp,
    grid_of,
    is_inside,
    picked_places,
    sample,
    squared_radii,
)

Light: TypeAlias = tuple[float, float]

_DAYLIGHT = (5000.0, 0.0)
_COUNT = 4000
_RIM = 0.02  # sensors and previews have faulty edges
_CALM = 0.014  # a step between pixels, in the square root of light, that halves their weight
_OF_TWELVE = np.full(3, 1 / 12, np.float32)  # steps, in three channels and four directions
_SITES_ALONG, _WIDEST_PATCH = 300, 4
_QUIET = 0.012  # the noise between pixels that needs no averaging
_BINS = 13
_RARITY = 0.55  # at 0 a colour counts by its area, and at 1 all colours count alike
# Compression lifts a clipped value off its limit, so one that is this near may have been clipped.
_NEAR_0, _NEAR_1 = SRGB.curve.decode(np.array([10, 249]) / 255).tolist()
_GAIN_FORGIVEN = 0.5
_INDEPENDENT = 700  # neighbouring pixels err alike, so they count as only so many
_LEAST_NOISE, _OUTLYING = 0.003, 3


@dataclass(frozen=True, eq=False)
class Observations:
    scene: Array
    """n × 3, in linear ProPhoto."""
    radii: Array
    """The square of each one's distance from the centre, which is 1 in the corners."""
    shown: Array
    """n × 3, linear, in its picture's space."""
    to_shown: Array
    """n × 3 × 3: from ProPhoto to that space."""
    lights: Array
    """n × 2: the kelvin and tint that its shot was balanced for."""

    @classmethod
    def of(cls, scene: Array, picture: Image, warp: Warp, light: Light = _DAYLIGHT) -> Self:
        """From two small pictures."""
        zoom = max(picture.pixels.shape[:2]) / warp.sides_in(scene.shape).max()
        theirs = shrunk(picture.pixels, max(picture.pixels.shape[:2]) / zoom)
        places = grid_of(theirs.shape)
        ours = sample(shrunk(scene, max(scene.shape[:2]) * zoom), warp(places))
        steps = _steps(_roots(theirs)) + _steps(_roots(ours, _gain(ours, theirs)))
        return cls._chosen(ours, Image(theirs, picture.space), steps, places, warp, light)

    @classmethod
    def of_pixels(cls, wide: Image, photo: Image, warp: Warp) -> Self:
        """From two whole pictures and an exact warp.

        The mean of a rendering is not the rendering of a mean, least of all where it clips. So
        only as many pixels are averaged as the noise calls for.
        """
        sides, grid = photo.pixels.shape[:2], shape_within(photo.pixels.shape, _SITES_ALONG)
        places, pixel = picked_places(sides, grid), np.float32(2) / np.reshape(sides, (2, 1, 1))

        def read(offset: tuple[int, int]) -> Array:
            moved = places + pixel * np.reshape(offset, (2, 1, 1))
            ours = Image(sample(wide.pixels, warp(moved)), wide.space).to(PROPHOTO)
            return np.stack([ours.pixels, Image(sample(photo.pixels, moved), photo.space).linear()])

        centre = read((0, 0))
        gains = np.array([_gain(*centre), 1], np.float32).reshape(2, 1, 1, 1)
        roots = _roots(centre, gains)
        around = (_roots(read(offset), gains) for offset in ((0, 1), (1, 0), (0, -1), (-1, 0)))
        steps = np.sum([(each - roots) ** 2 @ _OF_TWELVE for each in around], axis=(0, 1))
        side = int(np.clip(np.sqrt(np.quantile(steps, 0.3)) / _QUIET + 1, 1, _WIDEST_PATCH))
        ours, theirs = sum(map(read, list(np.ndindex(side, side))[1:]), centre) / side**2
        return cls._chosen(ours, Image(theirs, photo.space), steps / side, places, warp, _DAYLIGHT)

    @classmethod
    def _chosen(
        cls, ours: Array, theirs: Image, steps: Array, places: Array, warp: Warp, light: Light
    ) -> Self:
        """Edges are passed over, and rare colours are sought out."""
        usable = is_inside(moved := warp(places), _RIM) & is_inside(places, _RIM)
        chances = (usable / (1 + steps / (2 * _CALM**2))).ravel() + 1e-9
        levels = _roots(ours, _gain(ours, theirs.pixels)).reshape(-1, 3) * (_BINS - 1)
        bins = levels.astype(int) @ (_BINS**2, _BINS, 1)
        chances *= (np.bincount(bins, chances)[bins] + 2) ** -_RARITY
        order = np.argsort(bins.astype(np.int16), kind="stable")
        totals = chances[order].cumsum()
        picks = order[np.searchsorted(totals, (np.arange(_COUNT) + 0.5) / _COUNT * totals[-1])]
        return cls(
            ours.reshape(-1, 3)[picks].astype(float),
            squared_radii(moved.reshape(2, -1)[:, picks].astype(float), warp.aspect),
            theirs.pixels.reshape(-1, 3)[picks].astype(float).clip(0, 1),
            np.broadcast_to(PROPHOTO.matrix_to(theirs.space), (_COUNT, 3, 3)),
            np.broadcast_to(light, (_COUNT, 2)),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self], most: int) -> Self:
        """Evenly thinned to about `most`."""
        step = -(-sum(len(part.scene) for part in parts) // most)
        columns = ([getattr(part, each.name) for part in parts] for each in fields(cls))
        return cls(*(np.concatenate(column)[::step] for column in columns))

    def errors(self, guess: Array) -> tuple[Array, Array]:
        """The errors of n × 3 ProPhoto colours, and n × 3 × 3 slopes of those with the colours.

        A channel that the picture clipped only tells that the truth lies beyond, so a guess that
        does too has no error in it. Errors are about those of square roots. One that a change of
        exposure explains counts for less: eyes forgive it, and blur and local tone cause it.
        """
        shown, peak = self.shown, self.shown.max(axis=1, keepdims=True)
        misses = np.einsum("nij,nj->ni", self.to_shown, guess) - shown
        low = (shown < np.minimum(_NEAR_0, peak / 4) + 1e-4) & (misses < 0)
        scales = ~(low | ((shown > _NEAR_1) & (misses > 0))) / np.sqrt(4 * shown + peak / 3 + 0.012)
        gain = scales * (shown + 0.003)
        gain /= np.linalg.norm(gain, axis=1, keepdims=True) + 1e-9
        weigh = (np.eye(3) - _GAIN_FORGIVEN * gain[:, :, None] * gain[:, None]) * scales[:, None]
        return np.einsum("nij,nj->ni", weigh, misses), weigh @ self.to_shown


def _gain(ours: Array, theirs: Array) -> Array:
    return np.asarray((theirs.mean() + 1e-6) / (np.abs(ours).mean() + 1e-6), np.float32)


def _roots(light: Array, gain: Array | float = 1.0) -> Array:
    """From 0 to 1, in about even steps for the eye."""
    exposed = (light * gain).clip(0)
    return np.asarray(np.sqrt(exposed / (1 + exposed)))


def _steps(roots: Array) -> Array:
    """The mean square of the steps from each pixel to those around it."""
    squares = np.zeros(roots.shape, np.float32)
    for total, values in ((squares, roots), (squares.swapaxes(0, 1), roots.swapaxes(0, 1))):
        steps = np.diff(values, axis=0) ** 2
        total[1:] += steps
        total[:-1] += steps
    return np.asarray(squares @ _OF_TWELVE)


def robust_weights(errors: Array) -> Array:
    """For least squares that lower the mean size of the errors, and ignore the wildest."""
    squares = (errors**2).sum(axis=1)
    noise = float(np.median(squares[squares > 0] if squares.any() else 0)) + _LEAST_NOISE**2
    weights = 1 / np.sqrt(noise * (squares + noise)) / (1 + squares / (_OUTLYING**2 * noise))
    return np.asarray(weights * _INDEPENDENT / len(errors))
