"""Forecasts of y after the last period, with bands."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from tvp_engine.drawing import require_enough_draws
from tvp_engine.errors import InputError
from tvp_engine.inference import posterior_of, resolved
from tvp_engine.limits import MAX_HORIZON, require_at_most, require_draws
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block, block
from tvp_engine.model.lags import Coming, coming
from tvp_engine.model.regression import Options, Regression, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.support.data import (
    DEFAULT_SEED,
    Array,
    Labelled,
    frozen,
    generator,
    is_pandas,
    normal_reach,
    quiet,
    whole_number,
)
from tvp_engine.weights import combination

if TYPE_CHECKING:
    from tvp_engine.bayes.posterior import Posterior

FORECAST_DRAWS = 10_000
WITHIN_ONE_SD = math.erf(math.sqrt(0.5))


@dataclass(frozen=True)
class Forecast:
    """A row for each period ahead; for a VAR, a column for each series."""

    mean: Labelled
    se: Labelled  # of the noise, the drift to come and the error in the last coefficients
    lower: Labelled
    upper: Labelled


@dataclass(frozen=True)
class Outlook:
    """The states after the last period, and the laws of that period, which are taken to go on."""

    mean: Array  # (m,)
    covariance: Array  # (m, m)
    transition: Array  # (m, m)
    shocks: Array  # (m, l) a factor of their covariance
    noise: float
    readout: Array  # (m,) what y takes from the states besides x'b: the seasonal and the errors


def outlook(regression: Regression) -> Outlook:
    model = regression.model
    mean, covariance, scale = combination(
        regression, np.array([model.rows.periods - 1]), np.eye(model.states)[None]
    )
    shocks = model.dynamics.loading[-1] * np.sqrt(model.drift[-1] * scale)
    noise = np.broadcast_to(model.noise, len(model.rows.y))[model.rows.observed[-1]] * scale
    return Outlook(mean, covariance, model.dynamics.transition[-1], shocks, float(noise), regression.readout)


def horizon_of(value: Array | int, name: str) -> int:
    horizon = whole_number(value, name, 1)
    require_at_most(horizon, MAX_HORIZON, "periods ahead", "Ask for fewer.")
    return horizon


def forecast(
    y: Any, X: Any, q: Any, future: Any, r: Any = None, *, level: float = 0.95, **options: Unpack[Options]
) -> Forecast:
    """`future` holds the coming rows of X, nearest first, without the constant; with no X, a count."""
    model = from_python.stated(y, X, q, r, options)
    found = forecast_of(model, block(future, "future"), level)
    if not (is_pandas(future) or is_pandas(y)):
        return found
    import pandas as pd

    own = is_pandas(future) and len(future) == len(found.mean) and not set(future.index) & set(model.x_names)
    index = future.index if own else pd.RangeIndex(1, len(found.mean) + 1, name="ahead")
    return Forecast(*(pd.Series(each, index=index) for each in astuple(found)))


def _future_rows(model: Model, future: Block) -> Array:
    """(horizon, columns of X)"""
    count = len(model.x_names)
    if not count:
        return np.empty((horizon_of(future.values, "future"), 0))
    is_row = future.values.ndim < 2 or (future.values.shape == (count, 1) and not future.columns)
    rows = future.by(model.x_names) if is_row and count > 1 else future.columns_by(model.x_names)
    if rows.ndim < 2 or future.is_labelled_by(model.x_names):
        rows = rows.reshape(-1, count) if count == 1 or rows.size == count else rows
    if rows.shape[1:] != (count,) or np.isinf(rows).any():
        raise InputError(
            f"future must hold the coming rows of X: finite numbers in {count} columns, without the constant."
        )
    horizon_of(len(rows), "future")
    return rows


@quiet
def forecast_of(model: Model, future: Block, level: float) -> Forecast:
    stated = regression_of(model)
    if stated.sample.series:
        raise InputError("Forecasts are for one series y, not a vector.")
    regressors = coming(model, _future_rows(model, future))
    if stated.bayes is None:
        found = ahead(outlook(resolved(stated)), regressors, level, model.draws, model.seed)
    else:
        found = ahead_of_posterior(posterior_of(stated), regressors, level, model.draws, model.seed)
    return Forecast(*map(frozen, found))


def ahead_of_posterior(
    posterior: "Posterior",
    regressors: Coming,
    level: float,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
) -> Array:
    """As `ahead`, with the uncertainty in the drifts and in the volatility to come."""
    rows = np.nan_to_num(regressors.known)
    if not (regressors.own_lags and regressors.horizon > 1):
        found = posterior.forecast(rows)
        return np.array([found.mean, found.sd, *found.band(level)])
    # The mean of y is linear in each lag, so the expected coefficients can be read off and iterated.
    without = posterior.forecast(rows).mean
    slopes = np.zeros_like(rows)
    for column in regressors.own_lags:
        slopes[:, column] = posterior.forecast(rows + np.eye(rows.shape[1])[column]).mean - without
    rest = without - (rows * slopes).sum(axis=1)
    mean = regressors.simulate(zip(slopes[:, :, None], rest[:, None], strict=True))[:, 0]
    future = posterior.future(regressors.horizon, _draws(draws, regressors, level), seed)
    result = np.vstack([mean, spread(regressors.simulate(zip(future.coef, future.rest, strict=True)), level)])
    first = posterior.forecast(rows[:1])
    result[1:, :1] = first.sd, *first.band(level)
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
    below, above, lower, upper = np.quantile(draws, shares, axis=-1)
    return np.array([(above - below) / 2, lower, upper])
