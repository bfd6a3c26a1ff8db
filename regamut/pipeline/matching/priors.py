"""What an ordinary camera is like. It decides whatever the picture does not."""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.spaces import PROPHOTO, REC2020
from regamut.pipeline.matching import response as parts
from regamut.pipeline.matching.observations import Observations
from regamut.pipeline.matching.response import COUNT, KNOTS, TINT_KNOTS

_SLOPE = 1.2  # of the usual curve
_MOST_MIXED = 0.48  # of a row of the primaries, off its diagonal; under a half, it has an inverse
# Standard deviations. A matrix may balance the channels more freely than it may mix them.
_DOUBTS = (
    (parts.FALLOFF, 0.5),
    (parts.CAST, 0.05),
    (parts.MATRIX, np.where(parts.OFF_DIAGONAL, 0.07, 0.25).ravel()),
    (parts.PRIMARIES, 0.08),
    (parts.SHARES, 0.5),
    (parts.CURVE, 0.5),
    (parts.TINTS, 0.02),
)
_BEND, _TINT_BEND = 0.012, 0.02  # of the second differences between knots


def exposure_gain(seen: Observations) -> float:
    """What brings the scene to where the usual curve makes it as bright as the picture."""
    shown = seen.shown.mean(axis=1)
    share = np.mean(shown <= 0.8).clip(0.05, 0.75)
    lit = np.quantile(shown, share).clip(1e-3, 0.9) / _SLOPE**2
    return float(lit / (1 - lit) / max(np.quantile(seen.scene.mean(axis=1), share), 1e-4))


def prior(count: int) -> tuple[Array, Array]:
    """The usual values of a response's numbers, and the inverse of their covariance.

    Any more numbers, up to `count`, are expected to be about ±1.
    """
    usual, doubt = np.zeros(count), np.ones(count)
    usual[parts.MATRIX] = np.eye(3).ravel()
    usual[parts.PRIMARIES] = REC2020.matrix_to(PROPHOTO)[parts.OFF_DIAGONAL] / 2
    usual[parts.SHARES] = 0.4, 0.1, 0.1
    usual[parts.CURVE] = np.linspace(0, _SLOPE, KNOTS)
    for part, deviation in _DOUBTS:
        doubt[part] = deviation
    numbers = np.eye(COUNT, count)
    bends = np.diff(numbers[parts.CURVE], 2, axis=0) / _BEND
    tint_bends = np.diff(numbers[parts.TINTS].reshape(2, TINT_KNOTS, -1), 2, axis=1) / _TINT_BEND
    rules = np.vstack([bends, *tint_bends])
    return usual, rules.T @ rules + np.diag(doubt**-2)


def allowed(numbers: Array) -> Array:
    """The nearest numbers whose shares are a blend, primaries are apart, and curve rises."""
    numbers = numbers.copy()
    shares = numbers[parts.SHARES].clip(0, 1)
    numbers[parts.SHARES] = shares / max(shares.sum(), 1)
    rows = numbers[parts.PRIMARIES].reshape(3, 2).clip(-0.1, None)
    mixed = rows.clip(0).sum(axis=1, keepdims=True).clip(_MOST_MIXED)
    numbers[parts.PRIMARIES] = (rows * (_MOST_MIXED / mixed)).ravel()
    numbers[parts.CURVE] = np.maximum.accumulate(numbers[parts.CURVE].clip(0))
    return numbers
