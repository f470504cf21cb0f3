"""The default priors. Their scales come from least squares, so that they do not depend on units."""

import math
from dataclasses import replace

import numpy as np

from tvp_engine.bayes.parameters import TOGETHER
from tvp_engine.bayes.supported import Drift
from tvp_engine.errors import InputError
from tvp_engine.model.bayes_options import Settings
from tvp_engine.support.data import Array, Integers

# All the drifts together, each at its prior's scale, move y by this many typical residuals in the sample.
DRIFT_REACH = 2.0
JUMP_SD = 2.0  # a jump moves y by about this many typical residuals
LEVEL_SD = 2.0  # of the log variance: the noise's sd is within a factor of 7 of the guess, 19 times in 20
VOLATILITY_SCALES = {"changing": 0.3, "ar1": 1.0, "constant": 1.0}
# For a drift's log variance, in the order of `parameters`: a flat level, and steps like the noise's.
WALK_PRIOR = (0.0, 1e6, VOLATILITY_SCALES["changing"])
# Degrees of freedom less 2 have mean 10. With a shape of 1, the noise's variance would have no finite mean.
FREEDOM_PRIOR = (2.0, 0.2)
FLOOR_SHARES = (1e-8, 0.05)  # of a typical variance: the filter needs some, and a dummy y is not rounded
EXACT_FIT = 1e-10  # residuals below this share of y are rounding
CLIP = 3.0  # times the ninth decile of the residuals' sizes: about five sds of normal ones
WILDEST = 1e12  # beyond this, rounding the wild row swamps the others
REFITS = 6  # each cuts a wild row's pull by the square of the number of rows, or more
# Less its mean, a random walk of T unit steps has variance T / 6. Less its line, their sum has T^3 / 420.
# A single such sum can stay near its line, so its prior is three times as wide.
SMOOTH_DIVISOR = 3 * math.sqrt(420 / 6)


def _clip(sizes: Array) -> float:
    return CLIP * float(np.quantile(sizes, 0.9)) or float(sizes.max())


def robust_residuals(design: Array, left: Array, y: Array) -> tuple[Array, Array]:
    """Of least squares with wild rows weighed down, and the rows' multipliers.

    The residuals are enlarged for the degrees of freedom that the fit has used.
    """
    norms, multipliers = np.linalg.norm(design, axis=0), np.ones(len(y))
    design = design[:, norms > 0] / norms[norms > 0]
    for turn in range(REFITS):
        solution, _, rank, _ = np.linalg.lstsq(design * multipliers[:, None], left * multipliers, rcond=None)
        found = left - design @ solution
        if not np.linalg.norm(found * multipliers) > EXACT_FIT * np.linalg.norm(y * multipliers):
            raise InputError(
                f"Constant coefficients fit y exactly{' in nearly every row' if turn else ''}, so "
                'q = "bayes" has no noise to measure. Check that X does not hold y or its parts.'
            )
        clip = _clip(np.abs(found))
        multipliers = (clip / np.maximum(np.abs(found), clip)) ** 2
        if multipliers.min() == 1:
            break
    if np.abs(found).max() > WILDEST * clip:
        raise InputError(
            "One value of y is more than a trillion times as far from the fit as the others. "
            "If it is a code for a missing value, leave its cell blank."
        )
    return found * math.sqrt(len(y) / (len(y) - rank)), multipliers


def typical_size(values: Array) -> float:
    """A root mean square that a few outliers cannot set."""
    sizes = np.abs(values)
    return math.sqrt(np.mean(np.minimum(sizes, _clip(sizes)) ** 2))


def typical_level(residuals: Array, panel: bool) -> float:
    """Of the noise's log variance. The residuals hold the drift too, and their changes hold less of it."""
    changes = np.diff(residuals)
    changes = changes[np.abs(changes) > EXACT_FIT]
    return 0.0 if panel or not len(changes) else min(math.log(typical_size(changes) ** 2 / 2), 0.0)


def floor(y: Array, weights: Array, unit: float, level: float) -> float:
    """The variance of rounding y to its smallest step, in the sampler's units."""
    steps = np.diff(np.sort(y))
    steps = steps[steps > EXACT_FIT * np.quantile(np.abs(y), 0.9)]
    rounding = (steps.min() / unit) ** 2 / 12 * weights.min() if len(steps) else 0.0
    return float(np.clip(rounding, *np.multiply(FLOOR_SHARES, math.exp(level))))


def with_scales(
    drifts: list[Drift], units: Array, transition: Array, loading: Array, periods: int
) -> list[Drift]:
    filled = []
    later = np.linalg.matrix_power(transition, 64) @ loading
    for drift, unit in zip(drifts, units, strict=True):
        summed_twice = np.abs(later[:, drift.shocks[0]]).max() > 32
        reach = math.sqrt(len(drifts) * periods) * (max(periods / SMOOTH_DIVISOR, 1) if summed_twice else 1)
        filled.append(replace(drift, scale=DRIFT_REACH * unit / reach) if math.isnan(drift.scale) else drift)
    return filled


def jump_places(settings: Settings, unit: float, jumpers: Integers, states: int) -> Array:
    """A row for each coefficient that may jump, and one for all together, as `jumps` describes them."""
    given = settings.priors.jump_sd
    alone = (given / unit if given else JUMP_SD) ** 2 * np.eye(states)[jumpers]
    if len(alone) < 2:
        return np.column_stack([alone, np.ones(len(alone))])
    chances = np.append(np.full(len(alone), (1 - TOGETHER) / len(alone)), TOGETHER)
    return np.column_stack([np.vstack([alone, alone.sum(axis=0)]), chances])


def error_start(residuals: Array, lags: int) -> Array:
    """A factor of the covariance of the first error and those before it: the residuals' own."""
    n = len(residuals)
    covariances = np.array([residuals[lag:] @ residuals[: n - lag] / n for lag in range(lags)])
    return np.linalg.cholesky(covariances[np.abs(np.subtract.outer(np.arange(lags), np.arange(lags)))])


def as_array(settings: Settings, unit: float, level: float, drift_scales: Array) -> Array:
    """In the order of `parameters`, and in the sampler's units."""
    given = settings.priors
    mean, sd = level, LEVEL_SD
    if given.log_variance:
        mean, sd = given.log_variance[0] - 2 * math.log(unit), given.log_variance[1]
    shape, rate_shape, rate_rate = given.precision or (0.0, 0.0, 0.0)
    return np.array(
        [
            mean,
            sd,
            given.volatility_scale or VOLATILITY_SCALES[settings.volatility],
            *(given.freedom or FREEDOM_PRIOR),
            shape,
            rate_shape,
            rate_rate * unit**2,
            *drift_scales,
        ]
    )
