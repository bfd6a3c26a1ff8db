"""The steady states of the thesis's Eq. 5.7, which raises or lowers one channel's local contrast.

With β = 1 and α = |γ| / 20, a steady state is (α + 1) I = α μ + I0 + γ R / 2. The thesis takes
small time steps until the change is under 0.5%; we solve for the state that those steps tend to.
Its slope function s is a polynomial of degree 7 whose coefficients it does not give. Ours is the
derivative of sqrt(d² + 0.2²): as steep at 0 as the best such fit to the sign, and never falling.
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.mapping.zamir.contrast.grid import Grid, Span

_SOFTNESS = 0.2
_TOLERANCE, _MOST_ITERATIONS = 3e-4, 60


def slope_function(difference: Array) -> Array:
    return np.asarray(difference / np.hypot(difference, _SOFTNESS))


class Evolution:
    """One channel, taken from one steady state to the next. `state` is a table over `span`."""

    def __init__(self, grid: Grid, plane: Array, span: Span, mean: float, levels: int) -> None:
        self.grid, self.span, self.mean = grid, span, mean
        self._original = np.linspace(*span, levels, dtype=np.float32)
        self._histograms = grid.histograms(plane, span, levels)
        self.state = np.broadcast_to(self._original, self._histograms.shape).copy()
        self._gamma, self._trend = 0.0, np.zeros_like(self.state)

    def advance(self, gamma: float) -> None:
        """Move on to a γ further from 0, by gradient descent on Eq. 5.6."""
        alpha = abs(gamma) / 20
        margin = max(gamma, 0) / 2  # |R| < 1, so no level gets further out than this
        span = self.span[0] - margin, self.span[1] + margin
        levels = np.linspace(*span, len(self._original))
        response = gamma / 2 * slope_function(levels[None, :] - levels[:, None])
        anchor = alpha * self.mean + self._original

        # The energy's curvature bounds the step, and sets the momentum (Nesterov's method).
        steepest = alpha + 1 + max(-gamma, 0) / (2 * _SOFTNESS)
        ratio = ((alpha + 1) / steepest) ** 0.5
        momentum = (1 - ratio) / (1 + ratio)
        # Raised contrast magnifies what is left of the residual.
        tolerance = _TOLERANCE * (alpha + 1 if gamma < 0 else 0.1)
        along = _progress(gamma) - _progress(self._gamma)
        state = ahead = self.state + along * self._trend
        for _ in range(_MOST_ITERATIONS):
            push = self.grid.contrast(self._histograms, ahead, span, response)
            residual = anchor + push - (alpha + 1) * ahead
            before, state = state, ahead + residual / steepest
            if np.abs(residual).max() < tolerance:
                break
            ahead = state + momentum * (state - before)
        if gamma < 2 * _SOFTNESS:  # beyond, a state may jump
            self._trend = (state - self.state) / along
        self.state, self._gamma = state, gamma


def _progress(gamma: float) -> float:
    """A measure of |γ| in which lowered contrast is nearly linear: it gives the first guess."""
    return float(np.log1p(abs(gamma) / (2 * _SOFTNESS)))
