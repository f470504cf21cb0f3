"""The best maximum from several random starts, its curvature, and draws of the parameters around it."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation import optimiser
from tvp_engine.support.data import Array, Integers, Mask, generator
from tvp_engine.typed_models.likelihood import Likelihood
from tvp_engine.typed_models.system import System

FEWEST_STARTS, MOST_STARTS, ENOUGH_AGREE = 10, 40, 3
HIGH, STARTS_EACH = 15.0, 4  # for each maximum this near the best in log-likelihood, so many starts
SAME_VALUE = 1e-3  # log-likelihoods this close are of one maximum
SMALL_SHOCK = 0.03  # of its unit: the search is logarithmic above this size, and can reach zero below it
VANISHED = -5.0  # a logarithm of a size, as in shock(exp(h)), that may be on its way to minus infinity
FLAT = 1e-6  # an eigenvalue of the curvature, scaled to a unit diagonal, that is only rounding
DRAWS, STEPS_EACH = 200, 500  # draws that are kept, and steps of the walk for each parameter


@dataclass(frozen=True)
class Maximum:
    point: Array
    identifying: Integers  # the rows that the likelihood is conditional on
    ends: list[tuple[float, Array]]  # the value and the point that each start led to, from the best
    signless: Mask  # standard deviations, whose sign means nothing
    at_zero: Mask
    at_bound: Mask
    unidentified: Mask
    converged: bool
    se: Array
    spread: Array  # a factor of a covariance that suits a random walk around the point

    @property
    def agreed(self) -> int:
        return _agreed(self.ends)


def _agreed(ends: list[tuple[float, Array]]) -> int:
    best = max((value for value, _ in ends), default=0.0)
    return sum(value > best - SAME_VALUE for value, _ in ends)


def _is_enough(ends: list[tuple[float, Array]]) -> bool:
    """The more high maxima have been met, the likelier it is that there is another."""
    values = np.sort([value for value, _ in ends])
    maxima = 1 + np.count_nonzero(np.diff(values[values > values[-1] - HIGH]) > SAME_VALUE)
    return _agreed(ends) >= ENOUGH_AGREE and len(ends) >= STARTS_EACH * int(maxima)


def climb(
    likelihood: Likelihood, point: Array, moving: Mask, most_steps: int, fenced: bool
) -> tuple[float, Array]:
    """In coordinates that are linear near zero and logarithmic far from it."""
    system, point, gradient = likelihood.system, point.copy(), np.empty(len(point))
    lower, upper = system.parameters.lower[moving], system.parameters.upper[moving]
    unit, count = (system.parameters.unit * np.where(system.sizes, SMALL_SHOCK, 1.0))[moving], len(lower)
    if not count:
        return likelihood(point), point
    state, curvature = np.zeros((optimiser.ROWS, count)), np.zeros((2, count, count))
    marks, place = np.zeros(optimiser.MARKS), state[optimiser.TRIAL]
    state[[optimiser.LOWER, optimiser.UPPER, optimiser.TRIAL]] = np.arcsinh(
        [lower, upper, point[moving]] / unit
    )
    state[optimiser.RADIUS], marks[optimiser.MOST_STEPS] = (
        np.where(system.sizes[moving], 1.0, 0.5),
        most_steps,
    )
    best = -np.inf, point.copy()
    while True:
        point[moving] = unit * np.sinh(place)
        value = likelihood(point, gradient, fenced)
        state[optimiser.TRIAL_SLOPE] = gradient[moving] * unit * np.cosh(place)
        if value > best[0]:
            best = value, point.copy()
        if optimiser.advance(state, curvature, marks, value):
            return best[0], np.clip(best[1], system.parameters.lower, system.parameters.upper)


def to_the_top(likelihood: Likelihood, point: Array) -> tuple[float, Array]:
    """With every parameter moving: within the fence, and then past it if the climb ended against it."""
    everything, most_steps = np.ones(len(point), dtype=bool), 200 + 20 * len(point)
    value, point = climb(likelihood, point, everything, most_steps, fenced=True)
    if likelihood(point) > value + 1e-9:
        return climb(likelihood, point, everything, most_steps, fenced=False)
    return value, point


def likelihood_of(system: System) -> tuple[Likelihood, Integers]:
    """The rows that identify the start are found once, at a point that is special in no way."""
    values, refusal = system.values(), None
    for point in system.trials(generator(0), first=False):
        values.at(point)
        try:
            for name in (*system.model.states, *system.model.observed):
                rows = system.used[:, system.model.observed.index(name)] if name in system.net else True
                for node in system.forms[name].values():
                    if (undefined := ~np.isfinite(values[node]) & rows).any():
                        raise system.model.of[name].refusal(
                            f"it has no value in period {system.rows[undefined.argmax()] + 1}. Look for a "
                            "division by zero, or the log or root of a negative number. Bounds may avoid it."
                        )
            identifying = system.state_space(values).identification.rows
            return Likelihood(system, identifying), identifying
        except InputError as error:
            refusal = error
    raise refusal or AssertionError


def from_one_start(
    likelihood: Likelihood, random: np.random.Generator, first: bool
) -> tuple[float, Array] | None:
    """The intercepts move first, then all but the shocks' sizes, which would swallow a poor start."""
    system = likelihood.system
    point = next((each for each in system.trials(random, first) if likelihood(each) > -np.inf), None)
    if point is None:
        return None
    if not first or np.isnan(system.parameters.start).any():
        for moving in (system.intercepts, ~system.sizes):
            point = climb(likelihood, point, moving, 10 + int(moving.sum()), fenced=True)[1]
    return to_the_top(likelihood, point)


def _preferred(system: System, ends: list[tuple[float, Array]]) -> Array:
    """Of mirror images, as when a factor changes sign: that of the user's start, or the most positive."""
    best = max(value for value, _ in ends)
    tied = [point for value, point in ends if value > best - SAME_VALUE]
    if not np.isnan(system.parameters.start).all():
        return tied[0]
    return max(tied, key=lambda point: np.count_nonzero(point[~system.sizes] > 0))


def maximise(system: System, seed: int) -> Maximum:
    (likelihood, identifying), random = likelihood_of(system), generator(seed)
    ends: list[tuple[float, Array]] = []
    for start in range(MOST_STARTS if system.parameters.free else 1):
        if (end := from_one_start(likelihood, random, start == 0)) and end[0] > -np.inf:
            ends.append(end)
        if start + 1 >= FEWEST_STARTS and (not ends or _is_enough(ends)):
            break
    if not ends:
        raise InputError(
            "The model leaves some observation no room for error, so it has no likelihood. Add a shock to "
            "that series or to its states. If p0 is vast, leave it out: such states start unknown."
        )
    point = _preferred(system, ends)
    ends.sort(key=lambda end: -end[0])
    return _examined(
        likelihood,
        climb(likelihood, point, np.ones(len(point), dtype=bool), 500, fenced=False)[1],
        identifying,
        ends,
    )


def _examined(
    likelihood: Likelihood, point: Array, identifying: Integers, ends: list[tuple[float, Array]]
) -> Maximum:
    system, value = likelihood.system, likelihood(point)
    lower, upper, unit = system.parameters.lower, system.parameters.upper, system.parameters.unit

    def move(index: int, target: float, tolerance: float) -> bool:
        """If the bounds allow it, and the likelihood is as high there."""
        moved = np.where(np.arange(len(point)) == index, target, point)
        if is_as_high := lower[index] <= target <= upper[index] and likelihood(moved) > value - tolerance:
            point[index] = target
        return is_as_high

    signless, at_zero = np.zeros((2, len(point)), dtype=bool)
    for index in np.flatnonzero(system.sizes).tolist():
        move(index, abs(point[index]), 1e-8)
        mirrored = np.where(np.arange(len(point)) == index, -point, point)
        own, other = (
            likelihood(at) + (system.parameters.from_prior(at) ** 2).sum() / 2 for at in (point, mirrored)
        )
        signless[index] = point[index] >= 0 and abs(own - other) < 1e-8
        at_zero[index] = point[index] < SMALL_SHOCK * unit[index] and move(index, 0.0, 1e-5)
        if point[index] < VANISHED:
            at_zero[index] = likelihood(np.where(point == mirrored, point, 2 * point)) > value - SAME_VALUE
    at_bound = (np.minimum(point - lower, upper - point) <= 1e-9 * np.abs(point)) & ~at_zero
    slope, curvature = _curvature(likelihood, point)
    inner = ~(at_zero | at_bound)
    size = np.sqrt(np.maximum(np.abs(curvature.diagonal()), 1e-8 / np.maximum(unit, np.abs(point)) ** 2))
    idle = np.abs(curvature.diagonal()) < size**2 * 0.999  # the likelihood hardly depends on it at all
    scaled = curvature / np.outer(size, size) * np.outer(~idle, ~idle)
    roots, vectors = np.linalg.eigh(scaled[np.ix_(inner, inner)])
    flat, unidentified, se = roots < FLAT, np.zeros(len(point), dtype=bool), np.full(len(point), np.nan)
    unidentified[inner] = (vectors[:, flat] ** 2).sum(axis=1) > 1e-3
    factor = vectors[:, ~flat] / np.sqrt(roots[~flat]) / size[inner, None]
    se[inner] = np.where(unidentified[inner], np.nan, np.sqrt((factor**2).sum(axis=1)))
    polished = point.copy()
    polished[inner] += factor @ (promise := factor.T @ slope[inner])  # Newton's step
    if (lower <= polished).all() and (polished <= upper).all() and likelihood(polished) >= likelihood(point):
        point = polished
    # A bound confines the walk as curvature does, and so does its unit in a direction that is flat.
    confined = (
        np.where(at_bound, slope**2, 0.0)
        + 1 / np.minimum(np.maximum(unit, np.abs(point)), upper - lower) ** 2
    )
    roots, vectors = np.linalg.eigh(scaled)
    spread = np.linalg.cholesky(
        np.linalg.inv((vectors * np.maximum(roots, 1e-9)) @ vectors.T + np.diag(confined / size**2))
    )
    converged = bool(promise @ promise < 2 * SAME_VALUE)
    return Maximum(
        point,
        identifying,
        ends,
        signless,
        at_zero,
        at_bound,
        unidentified,
        converged,
        se,
        spread / size[:, None],
    )


def _curvature(likelihood: Likelihood, point: Array) -> tuple[Array, Array]:
    """The gradient, and minus the Hessian by its differences, on one side if the other has no value."""
    system, count = likelihood.system, len(point)
    slope, curvature = np.zeros(count), np.zeros((count, count))
    likelihood(point, slope)
    steps = 1e-5 * np.hypot(system.parameters.unit * np.where(system.sizes, SMALL_SHOCK, 1.0), point)
    for index, step in enumerate(np.diag(steps)):
        sides = np.zeros((2, count))
        found = np.array(
            [
                likelihood(point + sign * step, side) > -np.inf
                for sign, side in zip((-1, 1), sides, strict=True)
            ]
        )
        sides[~found] = slope
        curvature[index] = (sides[0] - sides[1]) / (steps[index] * max(found.sum(), 1))
    return slope, (curvature + curvature.T) / 2


def draw_parameters(system: System, maximum: Maximum, seed: int) -> Array:
    """(DRAWS, parameters) by a Metropolis walk on the likelihood, flat within the bounds but for any priors.

    Unlike a normal approximation, it gives a shock that is estimated at zero the sizes that the data allow.
    """
    likelihood, random, count = Likelihood(system, maximum.identifying), generator(seed), len(maximum.point)
    lower, upper = system.parameters.lower, system.parameters.upper
    point, value, reach = maximum.point, likelihood(maximum.point), 2.4 / math.sqrt(count)
    between, tuning, kept = max(STEPS_EACH * count // DRAWS, 15), DRAWS // 8, []
    for draw in range(-tuning, DRAWS):
        moves = random.standard_normal((between, count)) @ maximum.spread.T
        for move, hurdle in zip(moves, np.log(random.random(between)), strict=True):
            trial = point + reach * move
            found = likelihood(trial) if (lower <= trial).all() and (trial <= upper).all() else -np.inf
            if accepted := found - value > hurdle:
                point, value = trial, found
            if draw < 0:
                reach *= math.exp(0.05 * (accepted - 0.25))
        kept.append(point)
    return np.where(maximum.signless, np.abs(kept), kept)[tuning:]
