"""Fits a look by damped Gauss-Newton steps: first its response alone, then with its table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from regamut.color.arrays import Array
from regamut.pipeline.matching.observations import Observations, robust_weights
from regamut.pipeline.matching.priors import allowed, exposure_gain, prior
from regamut.pipeline.matching.response import COUNT, MATRIX, Response
from regamut.pipeline.matching.table import PATTERNS, Table
from regamut.pipeline.styles.look import Look, as_numbers, light_distances, light_shares

_FEW, _MANY = 1000, 2000  # observations for each of up to four shots, in the two rounds
_STEPS, _QUICK_STEPS = (12, 16), (7, 6)
_BY_LIGHT = 0.05  # the standard deviation of what a light adds to the matrix
_SETTLED = 0.3  # a gain in the cost, which is about twice a log-likelihood
_TABLE = slice(COUNT, COUNT + 3 * PATTERNS)
_MOST_LIGHTS = 8
_DISTINCT = 0.7  # the least `light_distances` between two that get a matrix each


def fit_look(shots: Sequence[Observations], *, quick: bool = False) -> Look:
    """The look that takes the scenes of one camera's shots to their pictures."""
    first, second = _QUICK_STEPS if quick else _STEPS
    share = min(len(shots), 4)
    few, many = (Observations.joined(shots, share * count) for count in (_FEW, _MANY))
    gain, lights = exposure_gain(few), _distinct(np.array([shot.lights[0] for shot in shots]))
    few, many = (replace(seen, scene=seen.scene * gain) for seen in (few, many))
    numbers = _improved(prior(COUNT)[0], _Problem(few, lights[:0]), first)
    numbers = np.pad(numbers, (0, 3 * PATTERNS + 9 * len(lights)))
    numbers = _improved(numbers, _Problem(many, lights), second)
    return replace(
        Response(numbers[:COUNT]).look(gain),
        table=as_numbers(Table(numbers[_TABLE]).entries, 3),
        lights=as_numbers(lights, 2),
        light_matrices=as_numbers(_light_matrices(numbers) * gain),
    )


def _distinct(lights: Array) -> Array:
    """A few that lie far apart, from the most usual one on. None if all are alike."""
    distances = light_distances(lights, lights)
    chosen = [int(distances.sum(axis=1).argmin())]
    while len(chosen) < _MOST_LIGHTS and (away := distances[chosen].min(axis=0)).max() > _DISTINCT:
        chosen.append(int(away.argmax()))
    return lights[chosen if len(chosen) > 1 else []]


def _light_matrices(numbers: Array) -> Array:
    return _BY_LIGHT * numbers[_TABLE.stop :].reshape(-1, 3, 3)


class _Problem:
    """The numbers are a response's; then, if there are more, a table's and each light's."""

    def __init__(self, seen: Observations, lights: Array) -> None:
        self._seen, self._shares = seen, light_shares(seen.lights, lights)

    def errors(self, numbers: Array) -> tuple[Array, Array]:
        colours = Response(numbers[:COUNT])(*self._inputs(numbers))
        return self._seen.errors(
            Table(numbers[_TABLE])(colours) if numbers[_TABLE].size else colours
        )

    def slopes(self, numbers: Array) -> Array:
        """n × 3 × numbers: of the rendered colours."""
        count = len(self._shares)
        slopes = np.empty((count, 3, len(numbers)), np.float32)
        colours, of_response = Response(numbers[:COUNT]).with_slopes(*self._inputs(numbers))
        if numbers[_TABLE].size:
            through, by_entry, by_amount = Table(numbers[_TABLE]).slopes(colours)
            by_entry = by_entry.astype(np.float32)
            slopes[..., _TABLE] = (by_entry[..., None] * by_amount[:, None]).reshape(count, 3, -1)
            of_response = through @ of_response
        slopes[..., :COUNT] = of_response
        by_light = _BY_LIGHT * self._shares[:, None, :, None] * slopes[:, :, None, MATRIX]
        slopes[..., _TABLE.stop :] = by_light.reshape(count, 3, -1)
        return slopes

    def _inputs(self, numbers: Array) -> tuple[Array, Array, Array]:
        added = np.tensordot(self._shares, _light_matrices(numbers), 1)
        return self._seen.scene, self._seen.radii, added


def _improved(numbers: Array, problem: _Problem, steps: int) -> Array:
    (usual, precision), damping = prior(len(numbers)), 1.0
    errors, by_colour = problem.errors(numbers)

    def cost(numbers: Array, errors: Array) -> float:
        away = numbers - usual
        return float(weights @ (errors**2).sum(axis=1) + away @ precision @ away)

    for step in range(steps):
        if step % 3 == 0 or len(numbers) == COUNT:  # near the end they change little
            of_colours = problem.slopes(numbers)
        weights = robust_weights(errors)
        roots, before = np.sqrt(weights)[:, None], cost(numbers, errors)
        slopes = (roots[..., None] * by_colour).astype(np.float32) @ of_colours
        slopes = slopes.reshape(-1, len(numbers))
        normal = slopes.T @ slopes + precision
        downhill = -((roots * errors).astype(np.float32).ravel() @ slopes)
        downhill = downhill - precision @ (numbers - usual)
        for _ in range(5):
            tried = _stepped(numbers, normal + damping * precision, downhill)
            found = problem.errors(tried)
            if (after := cost(tried, found[0])) < before:
                numbers, (errors, by_colour), damping = tried, found, damping / 4
                break
            damping = 8 * damping + 1
        if before - after < _SETTLED:
            break
    return numbers


def _stepped(numbers: Array, normal: Array, downhill: Array) -> Array:
    """Where a step would take numbers past their limits, the others make up for them."""
    wanted = numbers + np.linalg.solve(normal, downhill)
    held = allowed(wanted) != wanted
    if not held.any():
        return np.asarray(wanted)
    step, free = (allowed(wanted) - numbers) * held, ~held
    step[free] = np.linalg.solve(normal[np.ix_(free, free)], (downhill - normal @ step)[free])
    return allowed(numbers + step)
