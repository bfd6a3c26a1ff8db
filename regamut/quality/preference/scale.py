"""`thurstone`: a scale of merit from what observers chose in a pair comparison."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from regamut.color.arrays import Array
from regamut.quality.preference.margins import find_core, warn_of_margins
from regamut.quality.preference.vote_table import read_table
from regamut.quality.preference.wins import Winner, numbers_of, wins_of
from regamut.runtime.errors import ReadError, UsageError, about

_NORMAL = NormalDist()


@dataclass(frozen=True)
class ScaleValue:
    """A z-score, higher for the more preferred, and the ends of its 95% confidence interval."""

    score: float
    low: float
    high: float


def thurstone(
    table: ArrayLike | str | os.PathLike[str],
    names: Sequence[str] | None = None,
    *,
    winner: Winner = "column",
    judgements: int | None = None,
) -> dict[str, ScaleValue]:
    """Scale a pair comparison, by Case V of the law of comparative judgement (Thurstone, 1927).

    The scores are the least-squares fit to the pairs' z-scores, and sum to 0. With every pair
    judged, each is the mean of its z-scores. A unanimous pair counts as if half a vote had gone
    the other way. The intervals carry each pair's binomial variance through the fit, and assume
    independent choices.

    Parameters
    ----------
    table : array, n × n, or path
        The counts of choices, 0 or more, or a CSV file of them. The diagonal is ignored. A pair
        that was not judged has 0 and 0. A file's titles, remarks, totals and means are skipped.
    names : sequence of str, optional
        One for each item. By default the file's, or else "1" to "n".
    winner : {"column", "row"}, default "column"
        Which side a cell's count went to. A tie gives half to each.
    judgements : int, optional
        How many choices lie behind each pair, 1 or more. A table of proportions needs it.

    Returns
    -------
    dict of str to ScaleValue
        Each item's `score`, in z units and higher for the more preferred, and the `low` and `high`
        ends of its 95% interval.

    Raises
    ------
    UsageError
        If an array is not such a table, or some items were never compared with the rest.
    ReadError
        If the same holds of a file, or it cannot be read.

    Examples
    --------
    >>> scale = regamut.thurstone([[0, 15], [5, 0]], ["clip", "adaptive"])
    >>> round(scale["adaptive"].score, 3)
    0.337
    """
    if not isinstance(table, str | os.PathLike):
        wins = wins_of(table, winner, 2)
        scale, counts = _scale(wins, names, judgements), numbers_of(table, "table")
        warn_of_margins(wins, list(scale), find_core(counts))
        return scale
    with about(table):
        own_names, counts = read_table(table)
        names = own_names if names is None else names
        try:
            return _scale(wins_of(counts, winner, 2), names, judgements)
        except UsageError as error:
            raise ReadError(str(error)) from error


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
