"""Each estimated parameter with its name, standard error and interval."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.estimation.newton import Maximum
from tvp_engine.estimation.objective import Objective
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.estimation.starts import Starts, moved_to
from tvp_engine.support.data import Array, Mask, identity, normal_reach

JACOBIAN_STEP = 1e-6  # the map from partial autocorrelations is a polynomial, so any small step serves
# The profile of a variance is bracketed in its logarithm, from a little above the smallest that can be seen.
FIRST_TRIAL, BRACKET_STRIDE, MOST_STRIDES = 2.0, 3.0, 20
BOUND_TOLERANCE = 1e-3  # relative: three digits are all that an upper bound is read to
LARGEST_DROP = 1e6  # stands in for a likelihood of zero, which the root finder cannot take


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    se: float = math.nan  # NaN at a bound, or where the likelihood is flat
    lower: float = math.nan
    upper: float = math.nan


def parameter_names(parameters: Parameters) -> list[str]:
    regression = parameters.regression
    names, is_full = regression.rows.names, regression.method == "mlfull"
    shocks = np.flatnonzero(regression.factor[0].any(axis=1)) if is_full else np.nonzero(parameters.spread)[0]
    is_own = (
        not regression.has_G if is_full else np.array_equal(regression.motion.loading, identity(len(names)))
    )
    is_own |= regression.motion.equalities is not None
    labels = [names[shock] if is_own else f"shock {shock + 1}" for shock in shocks]
    drifts = (
        ["q"] * parameters.spread.shape[1] if regression.method == "ml1" else [f"q {each}" for each in labels]
    )
    unit = " over r" if parameters.in_ratios else ""
    components = [
        ("season_q" if each.kind == "season" else each.name(names)) + unit for each in parameters.components
    ]
    dynamics = [
        f"cov {labels[each.lag]}, {labels[each.coefficient]}"
        if each.kind == "mix"
        else f"{each.kind}{'' if each.kind == 'phi' else each.lag} {(*names, 'errors')[each.coefficient]}"
        for each in parameters.dynamic
    ]
    return (["r"] if parameters.has_noise else []) + drifts + components + dynamics


def _entries_of_q(parameters: Parameters) -> Mask:
    """The parameters that "mlfull" reports as the entries of q."""
    found = np.array([False] * parameters.variances + [each.kind == "mix" for each in parameters.dynamic])
    found[parameters.drifts] = parameters.regression.method == "mlfull"
    return found.astype(bool)


def _reported(parameters: Parameters, point: Array) -> Array:
    values = parameters.natural(point)
    if parameters.regression.method == "mlfull":
        filled = parameters.fill(point)
        factor = filled.factor[0][parameters.regression.factor[0].any(axis=1)]
        q = factor * filled.drift @ factor.T
        values[_entries_of_q(parameters)] = np.append(np.diag(q), q[np.tril_indices(len(q), -1)])
    return values


def _standard_errors(parameters: Parameters, maximum: Maximum) -> Array:
    """By the delta method. Those of a singular q hold its rank fixed."""
    point, count, in_q = maximum.point, parameters.variances, _entries_of_q(parameters)
    unknown, jacobian = np.isnan(np.diag(maximum.covariance)), np.eye(len(point))
    for index in np.flatnonzero(~unknown & (in_q | (np.arange(len(point)) >= count))).tolist():
        step = JACOBIAN_STEP * (point[index] if index < count else 1.0)
        high, low = (
            _reported(parameters, moved_to(point, index, point[index] + each)) for each in (step, -step)
        )
        jacobian[:, index] = (high - low) / (2 * step)
    covariance = np.where(unknown | unknown[:, None], 0.0, maximum.covariance)  # those at a bound stay there
    errors = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    if in_q.any():
        drifting = point[parameters.drifts] > 0
        matters = np.append(drifting, drifting[np.tril_indices(len(drifting), -1)[1]])
        unknown[in_q] = unknown[in_q][matters].any() or not drifting.any()
    return np.where(unknown | (not maximum.converged), np.nan, errors)


def estimated_parameters(parameters: Parameters, maximum: Maximum, level: float | None) -> list[Parameter]:
    """A variance's interval is normal in its square root; at zero it is from the profile likelihood."""
    values, errors = _reported(parameters, maximum.point), _standard_errors(parameters, maximum)
    has_profile = ~_entries_of_q(parameters) & maximum.converged
    critical = math.nan if level is None else normal_reach(level)
    found = []
    for index, (name, value, se) in enumerate(zip(parameter_names(parameters), values, errors, strict=True)):
        if index >= parameters.variances:
            lower, upper = value - critical * se, value + critical * se
        elif value > 0:
            lower, upper = value * np.maximum(1 + np.array([-1, 1]) * critical * se / (2 * value), 0.0) ** 2
        elif level is not None and has_profile[index]:
            lower, upper = 0.0, _upper_bound(parameters, maximum, index, critical**2 / 2)
        else:
            lower = upper = math.nan
        found.append(Parameter(name, float(value), float(se), float(lower), float(upper)))
    return found


def _upper_bound(parameters: Parameters, maximum: Maximum, index: int, drop: float) -> float:
    """Where the profile likelihood of a variance that is estimated at zero has fallen by `drop`."""
    from scipy.optimize import brentq

    starts = Starts(parameters)
    objective, start = Objective(starts.likelihoods, starts.objective.floors), maximum.point

    @functools.cache
    def excess(size: float) -> float:
        nonlocal start
        candidate = objective.climb(moved_to(start, index, math.exp(size)), hold=index)
        start = candidate.point
        return math.sqrt(min(max(maximum.value - candidate.value, 0.0), LARGEST_DROP)) - math.sqrt(drop)

    size = math.log(objective.floors[index]) + FIRST_TRIAL
    stride = BRACKET_STRIDE if excess(size) < 0 else -BRACKET_STRIDE
    for _ in range(MOST_STRIDES):
        if (excess(size + stride) < 0) != (stride > 0):
            return math.exp(brentq(excess, size, size + stride, xtol=BOUND_TOLERANCE))
        size += stride
    return math.nan
