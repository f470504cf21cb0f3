"""Newton steps from the end of a climb to full accuracy, and the verdict on convergence."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.estimation.objective import Objective
from tvp_engine.support.data import Array, Mask

CONVERGED = 1e-7  # the most that a Newton step may still promise, in log-likelihood
FLAT = 1e-4  # curvature below this is the error of its differences
HESSIAN_STEP = 1e-5  # small against a coordinate's unit, and large against the gradient's rounding
NEWTON_STEPS = 8  # each doubles the digits, so more would not help
STEP_LENGTHS = (1.0, 0.3, 0.1, 0.01)
NOTHING_TO_GAIN = 1e-20  # a step that promises less changes no digit of the estimate
VALUE_ROUNDING, SMALLEST_SUM = 1e-13, 100.0  # of a log-likelihood, whose terms add to 100 even where it is 0
HIDDEN_GAIN = 1e-11  # relative: rounding in a long sum hides such a gain
UPWARD = -1e-2  # curvature below this is clearly no maximum
IN_FLAT_DIRECTION = 0.05  # a parameter with this weight in a flat direction has no standard error


@dataclass(frozen=True)
class Maximum:
    point: Array
    value: float
    converged: bool
    covariance: Array  # (p, p); NaN for a parameter at its bound or on which the likelihood is flat
    unbounded: bool = False  # the search ended only where the likelihood has no bound
    unidentified: tuple[int, ...] = ()  # variances that were set to zero, since that fits as well


def _curvature(objective: Objective, place: Array, gradient: Array, free: Mask) -> Array:
    """Minus the Hessian over the free coordinates, from differences of the gradient."""
    columns = []
    for index in np.flatnonzero(free).tolist():
        step = HESSIAN_STEP * np.eye(1, len(place), index)[0]
        up = place[index] + HESSIAN_STEP < objective.upper[index]
        # The likelihood can turn sharply in the dynamics, where a one-sided difference would be wrong.
        down = not up or (index >= objective.count and place[index] - HESSIAN_STEP > objective.lower[index])
        above = objective.slope(place + step)[1] if up else gradient
        below = objective.slope(place - step)[1] if down else gradient
        columns.append((below - above)[free] / (HESSIAN_STEP * (int(up) + int(down))))
    matrix = np.array(columns).reshape(free.sum(), free.sum())
    return (matrix + matrix.T) / 2


def _stepped(
    objective: Objective, place: Array, steps: list[Array], least: float
) -> tuple[Array, float, Array] | None:
    """The place, value and gradient after the first of these steps that reaches `least`."""
    for step in steps:
        trial = np.clip(place + step, objective.lower, objective.upper)
        value, gradient = objective.slope(trial)
        if value >= least:
            return trial, value, gradient
    return None


def refine(objective: Objective, start: Array) -> Maximum:
    place, lower, upper = objective.coordinates(start), objective.lower, objective.upper
    value, gradient = objective.slope(place)
    for left in range(min(NEWTON_STEPS, objective.parameters.regression.iterations - 1), -1, -1):
        free = ~(((place <= lower) & (gradient <= 0)) | ((place >= upper) & (gradient >= 0)))
        roots, vectors = np.linalg.eigh(_curvature(objective, place, gradient, free))
        step = np.zeros(len(place))
        step[free] = vectors @ (vectors.T @ gradient[free] / np.maximum(np.abs(roots), FLAT))
        promised = float(step @ gradient) / 2
        if not left:
            break
        if (
            is_saddle := promised < CONVERGED and (roots < UPWARD).any()
        ):  # such as an MA root on the unit circle
            step[free] = vectors[:, 0]
            steps = [sign * length * step for length in STEP_LENGTHS for sign in (1, -1)]
            least = value + CONVERGED
        else:
            step /= max(1.0, np.abs(step).max())
            steps = [length * step for length in STEP_LENGTHS if promised > NOTHING_TO_GAIN]
            least = value - VALUE_ROUNDING * max(abs(value), SMALLEST_SUM)
        if (moved := _stepped(objective, place, steps, least)) is None:
            break
        place, value, gradient = moved
        if promised < CONVERGED and not is_saddle:
            break
    point = objective.point(place)
    unbounded = objective.is_unbounded(point)
    is_level = value > -math.inf and promised < max(CONVERGED, HIDDEN_GAIN * abs(value))
    curved = roots > FLAT
    covariance = np.full((len(place), len(place)), np.nan)
    covariance[np.ix_(free, free)] = (vectors[:, curved] / roots[curved]) @ vectors[:, curved].T
    unknown = ~free | (place <= lower) | (place >= upper)
    unknown[free] |= (np.abs(vectors[:, ~curved]) > IN_FLAT_DIRECTION).any(axis=1)
    covariance[unknown] = covariance[:, unknown] = np.nan
    jacobian = objective.jacobian(point)
    converged = bool(is_level and (roots > UPWARD).all()) and not unbounded
    return Maximum(point, value, converged, covariance * np.outer(jacobian, jacobian), unbounded)
