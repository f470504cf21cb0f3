"""y in the periods after the last, from the last states or from a posterior."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.limits import require_draws, require_enough_draws
from tvp_engine.model.lags import Coming
from tvp_engine.support.data import (
    DEFAULT_SEED,
    Array,
    generator,
    normal_reach,
    quantiles_of,
)

if TYPE_CHECKING:
    from tvp_engine.bayes.mixture import Mixture
    from tvp_engine.bayes.posterior import Posterior

FORECAST_DRAWS = 10_000
WITHIN_ONE_SD = math.erf(math.sqrt(0.5))


@dataclass(frozen=True)
class Outlook:
    """The states after the last period, and the laws of that period, which are taken to go on."""

    mean: Array  # (m,)
    covariance: Array  # (m, m)
    transition: Array  # (m, m)
    shocks: Array  # (m, l) a factor of their covariance
    noise: float
    readout: Array  # (m,) what y takes from the states besides x'b: the seasonal and the errors


def ahead_of_posterior(
    posterior: "Posterior",
    regressors: Coming,
    level: float,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
) -> Array:
    """As `ahead`, with the uncertainty in the drifts and in the volatility to come."""
    rows = regressors.known.copy()
    for lag, column in enumerate(regressors.own_lags, 1):
        rows[lag:, column] = 0.0  # a y that is yet to come, which is fed in
    # A period with a regressor missing has no forecast, nor has any that takes its y as a lag.
    missing = np.isnan(rows).any(axis=1)
    missing = np.maximum.accumulate(missing) if regressors.own_lags else missing
    rows[missing] = 0.0
    if regressors.own_lags and regressors.horizon > 1:
        found = _with_own_lags(posterior, regressors, rows, level, draws, seed)
    else:
        found = _described(posterior.forecast(rows), level)
    return np.where(missing, np.nan, found)


def _described(forecast: "Mixture", level: float) -> Array:
    """As in `spread`: with volatility that can grow without bound, a standard deviation would be noise."""
    below, above = forecast.band(WITHIN_ONE_SD)
    return np.array([forecast.mean, (above - below) / 2, *forecast.band(level)])


def _with_own_lags(
    posterior: "Posterior", regressors: Coming, rows: Array, level: float, draws: int | None, seed: int
) -> Array:
    # The mean of y is linear in each lag, so the expected coefficients can be read off and iterated.
    without = posterior.forecast(rows).mean
    slopes = np.zeros_like(rows)
    for column in regressors.own_lags:
        slopes[:, column] = posterior.forecast(rows + np.eye(rows.shape[1])[column]).mean - without
    rest = without - (rows * slopes).sum(axis=1)
    mean = regressors.simulate(zip(slopes[:, :, None], rest[:, None], strict=True))[:, 0]
    future = posterior.future(regressors.horizon, _draws(draws, regressors, level), seed)
    result = np.vstack([mean, spread(regressors.simulate(zip(future.coef, future.rest, strict=True)), level)])
    result[1:, :1] = _described(posterior.forecast(rows[:1]), level)[1:]
    return result


def _draws(asked: int | None, regressors: Coming, level: float) -> int:
    draws = asked or FORECAST_DRAWS
    require_draws(draws, regressors.known.size)
    require_enough_draws(draws, level)
    return draws


def ahead(
    last: Outlook, regressors: Coming, level: float, draws: int | None = None, seed: int = DEFAULT_SEED
) -> Array:
    """(4, horizon) mean, standard error, lower and upper bound."""
    reach, k = normal_reach(level), regressors.known.shape[1]
    state, covariance = last.mean, last.covariance
    found = np.empty((4, regressors.horizon))
    for step in range(regressors.horizon):
        state = last.transition @ state
        covariance = last.transition @ covariance @ last.transition.T + last.shocks @ last.shocks.T
        row = last.readout.copy()
        row[:k] = regressors.row(step, found[0, :step, None])[:, 0]
        found[:2, step] = row @ state, np.sqrt(row @ covariance @ row + last.noise)
    found[2:] = found[0] - reach * found[1], found[0] + reach * found[1]
    if regressors.own_lags and regressors.horizon > 1:  # future lags and coefficients multiply
        futures = _futures(last, _draws(draws, regressors, level), generator(seed))
        found[1:, 1:] = spread(regressors.simulate(futures), level)[:, 1:]
    return found


def _futures(last: Outlook, draws: int, random: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """Period after period: draws of the states, and of all in y that is not x'b."""
    states = last.mean[:, None] + factor_of(last.covariance) @ random.standard_normal((len(last.mean), draws))
    while True:
        states = last.transition @ states + last.shocks @ random.standard_normal(
            (last.shocks.shape[1], draws)
        )
        yield states, last.readout @ states + math.sqrt(last.noise) * random.standard_normal(draws)


def factor_of(covariance: Array) -> Array:
    """It may be singular, and its variables in any units."""
    sizes = np.sqrt(np.diag(covariance))
    roots, vectors = np.linalg.eigh(np.nan_to_num(covariance / np.outer(sizes, sizes)))
    # The symmetric root: the signs of eigenvectors differ from one machine to the next.
    return sizes[:, None] * ((vectors * np.sqrt(np.maximum(roots, 0.0))) @ vectors.T)


def spread(draws: Array, level: float) -> Array:
    """Standard error, lower and upper bound, over the last axis.

    A few explosive draws would swamp a standard deviation, so that too is from quantiles.
    """
    shares = np.array([-WITHIN_ONE_SD, WITHIN_ONE_SD, -level, level]) / 2 + 0.5
    below, above, lower, upper = quantiles_of(draws, shares)
    return np.array([(above - below) / 2, lower, upper])
