"""A table of votes as an array.

It is laid out as in section 4.4.1 of Zamir's thesis: a cell counts how often its column was
preferred to its row, and a tie gives half to each. `winner="row"` reads it the other way.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from regamut.color.arrays import Array
from regamut.runtime.errors import UsageError

Winner = Literal["column", "row"]


def numbers_of(values: ArrayLike, what: str) -> Array:
    try:
        return np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"the {what} must be numbers, in rows of one length.") from error


def wins_of(table: ArrayLike, winner: str, *dimensions: int) -> Array:
    """How often each row was preferred to each column."""
    if winner not in ("column", "row"):
        raise UsageError(f"the winner is the 'column' or the 'row', not '{winner}'.")
    counts = numbers_of(table, "table")
    if counts.ndim not in dimensions or not 2 <= counts.shape[-1] == counts.shape[-2]:
        raise UsageError(f"the table must be square and at least 2×2, not of shape {counts.shape}.")
    counts = np.where(np.eye(counts.shape[-1], dtype=bool), 0, counts)
    if not (np.isfinite(counts) & (counts >= 0)).all():
        raise UsageError("counts must be finite and not negative. Give a pair not judged 0 and 0.")
    return counts.swapaxes(-1, -2) if winner == "column" else counts
