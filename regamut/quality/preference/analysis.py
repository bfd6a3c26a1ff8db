"""What observers chose in a pair comparison: Thurstone's scale, and a metric's hit rate.

A table is laid out as in section 4.4.1 of Zamir's thesis: a cell counts how often its column was
preferred to its row, and a tie gives half to each. `winner="row"` reads it the other way.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from regamut.color.arrays import Array
from regamut.quality.preference.vote_table import read_table
from regamut.runtime.errors import ReadError, UsageError, about

Winner = Literal["column", "row"]

_NORMAL = NormalDist()


@dataclass(frozen=True)
class ScaleValue:
    """A z-score, higher for the more preferred, and the ends of its 95% confidence interval."""

    score: float
    low: float
    high: float


@dataclass(frozen=True)
class HitRate:
    rate: float
    """The share of choices that went to the picture with the lower error. Guessing scores 0.5."""
    achievable: float
    """The rate of a metric that always sides with the majority."""


def thurstone(
    table: ArrayLike | str | os.PathLike[str],
    names: Sequence[str] | None = None,
    *,
    winner: Winner = "column",
    judgements: int | None = None,
) -> dict[str, ScaleValue]:
    """Case V of Thurstone's law of comparative judgement (1927), from an array or a CSV file.

    The scores are the least-squares fit to the pairs' z-scores, and sum to 0. With every pair
    judged, each is the mean of its z-scores. A unanimous pair counts as if half a vote had gone
    the other way. The intervals carry each pair's binomial variance through the fit, and assume
    independent choices. A table of proportions needs `judgements`, the number behind each pair.
    """
    if not isinstance(table, str | os.PathLike):
        return _scale(_wins(table, winner, 2), names, judgements)
    with about(table):
        own_names, counts = read_table(table)
        names = own_names if names is None else names
        try:
            return _scale(_wins(counts, winner, 2), names, judgements)
        except UsageError as error:
            raise ReadError(str(error)) from error


def hit_rate(tables: ArrayLike, errors: ArrayLike, *, winner: Winner = "column") -> HitRate:
    """How often a metric predicts the observers: Eq. 6.5 of Zamir's thesis.

    `tables` is pictures × n × n, and `errors` is pictures × n, lower for better (negate PSNR).
    One picture needs no first axis. Where the metric ties, half of the choices count as hits.
    """
    wins, errors = _wins(tables, winner, 2, 3), _numbers(errors, "errors")
    if errors.shape != wins.shape[:-1] or not np.isfinite(errors).all():
        raise UsageError(f"give one finite error for each reproduction: shape {wins.shape[:-1]}.")
    if not wins.any():
        raise UsageError("the tables hold no choices.")
    predicted = (1 + np.sign(errors[..., None, :] - errors[..., :, None])) / 2
    majority = np.maximum(wins, wins.swapaxes(-1, -2)).sum() / 2
    return HitRate(float((wins * predicted).sum() / wins.sum()), float(majority / wins.sum()))


def _numbers(values: ArrayLike, what: str) -> Array:
    try:
        return np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"the {what} must be numbers, in rows of one length.") from error


def _wins(table: ArrayLike, winner: str, *dimensions: int) -> Array:
    """How often each row was preferred to each column."""
    if winner not in ("column", "row"):
        raise UsageError(f"the winner is the 'column' or the 'row', not '{winner}'.")
    counts = _numbers(table, "table")
    if counts.ndim not in dimensions or not 2 <= counts.shape[-1] == counts.shape[-2]:
        raise UsageError(f"the table must be square and at least 2×2, not of shape {counts.shape}.")
    counts = np.where(np.eye(counts.shape[-1], dtype=bool), 0, counts)
    if not (np.isfinite(counts) & (counts >= 0)).all():
        raise UsageError("counts must be finite and not negative. Give a pair not judged 0 and 0.")
    return counts.swapaxes(-1, -2) if winner == "column" else counts


def _scale(
    wins: Array, names: Sequence[str] | None, judgements: int | None
) -> dict[str, ScaleValue]:
    size = len(wins)
    names = [str(name) for name in (range(1, size + 1) if names is None else names)]
    if not len(names) == len(set(names)) == size:
        raise UsageError(f"the table needs {size} different names, one for each row.")
    first, second = np.nonzero(np.triu(wins + wins.T))
    totals = wins[first, second] + wins[second, first]
    design = np.eye(size)[first] - np.eye(size)[second]
    if not len(design) or np.linalg.matrix_rank(design) < size - 1:
        raise UsageError(
            "some items were never compared with the rest, even through others, so they share no "
            "scale. Judge more pairs, or leave those items out."
        )
    votes = _votes(wins, totals, judgements)
    margin = np.minimum(0.5 / votes, 0.25)
    shares = np.clip(wins[first, second] / totals, margin, 1 - margin)
    z = np.array([_NORMAL.inv_cdf(share) for share in shares])
    variances = shares * (1 - shares) / votes / np.array([_NORMAL.pdf(each) for each in z]) ** 2
    fit = np.linalg.pinv(design)
    scores, reaches = fit @ z, _NORMAL.inv_cdf(0.975) * np.sqrt(fit**2 @ variances)
    return {
        name: ScaleValue(score, score - reach, score + reach)
        for name, score, reach in zip(names, scores.tolist(), reaches.tolist(), strict=True)
    }


def _votes(wins: Array, totals: Array, judgements: int | None) -> Array:
    if judgements is not None:
        if judgements < 1:
            raise UsageError("the number of judgements must be at least 1.")
        return np.full(len(totals), judgements)
    if totals.max() < 1.05 and (wins % 0.5).any():
        raise UsageError(
            "the table holds proportions, which do not say how sure the scale is. "
            "Give counts, or the number of judgements behind each pair."
        )
    return totals
