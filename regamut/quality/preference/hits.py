"""`hit_rate`: how often a metric predicts what observers chose."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regamut.quality.preference.wins import Winner, numbers_of, wins_of
from regamut.runtime.errors import UsageError


@dataclass(frozen=True)
class HitRate:
    rate: float
    """The share of choices that went to the picture with the lower error. Guessing scores 0.5."""
    achievable: float
    """The rate of a metric that always sides with the majority."""


def hit_rate(tables: ArrayLike, errors: ArrayLike, *, winner: Winner = "column") -> HitRate:
    """How often a metric predicts the observers of a pair comparison: Eq. 6.5 of Zamir's thesis.

    Parameters
    ----------
    tables : array, n × n or pictures × n × n
        The counts of choices, 0 or more, between n reproductions. The diagonal is ignored.
    errors : array, n or pictures × n
        The metric's score for each reproduction, lower for better: negate PSNR. Where two are
        equal, half of their choices count as hits.
    winner : {"column", "row"}, default "column"
        Which side a cell's count went to. A tie gives half to each.

    Returns
    -------
    HitRate
        Its `rate` is the share of choices, from 0 to 1, that went to the lower error; guessing
        scores 0.5. Its `achievable` is the rate of always siding with the majority.

    Raises
    ------
    UsageError
        If the shapes do not fit, a value is not finite, or the tables hold no choices.

    Examples
    --------
    >>> regamut.hit_rate([[0, 15], [5, 0]], errors=[0.03, 0.01])
    HitRate(rate=0.75, achievable=0.75)
    """
    wins, errors = wins_of(tables, winner, 2, 3), numbers_of(errors, "errors")
    if errors.shape != wins.shape[:-1] or not np.isfinite(errors).all():
        raise UsageError(f"give one finite error for each reproduction: shape {wins.shape[:-1]}.")
    if not wins.any():
        raise UsageError("the tables hold no choices.")
    predicted = (1 + np.sign(errors[..., None, :] - errors[..., :, None])) / 2
    majority = np.maximum(wins, wins.swapaxes(-1, -2)).sum() / 2
    return HitRate(float((wins * predicted).sum() / wins.sum()), float(majority / wins.sum()))
