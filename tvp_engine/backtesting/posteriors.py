"""Forecasts from the posterior at each origin. After the first, a short chain goes on from the one before."""

import numpy as np

from tvp_engine.backtesting.targets import Forecasts, Schedule, Target
from tvp_engine.bayes.mixture import Mixture
from tvp_engine.bayes.posterior import Posterior, following, sampled
from tvp_engine.bayes.supported import require_supported
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import regression_of
from tvp_engine.model.spec import Model
from tvp_engine.model.vintages import known_at, periods_of_rows
from tvp_engine.support.data import Array


def posterior_forecasts(model: Model, schedule: Schedule) -> Forecasts:
    whole, found = regression_of(model), Forecasts.blank(len(schedule.y))
    settings = whole.bayes or Settings()
    require_supported(whole, settings)
    weights = np.ones(len(schedule.y)) if whole.weights is None else whole.weights
    row_periods = periods_of_rows(schedule.sample)
    latest: dict[bytes, Posterior] = {}  # under the set of regressors that are still zero
    for target in schedule.targets():
        with found.attempt():
            known, unseen = known_at(model, row_periods, target.origin)
            earlier = latest.get(unseen.tobytes())
            posterior = following(known, earlier) if earlier else sampled(known, settings)
            latest = {unseen.tobytes(): posterior}
            idle = target.origin - known.rows.period_of(known.rows.observed[-1])
            forecast = _forecast(posterior, target, idle, weights[target.rows])
            found.record_target(target, forecast, schedule.y, unseen)
    return found


def _forecast(posterior: Posterior, target: Target, idle: int, weights: Array) -> Mixture:
    """The posterior looks ahead from its last observation, which is `idle` periods before the origin."""
    coef, rest = np.zeros(target.X.shape[1:]), np.zeros(target.horizon)
    if len(target.lags):
        coef, rest = (each[idle:] for each in posterior.expected(idle + target.horizon))
    X, carried = target.completed(coef, rest)
    sums = posterior.forecast_sums(
        np.pad(X, ((0, 0), (idle, 0), (0, 0))),
        np.pad(carried, (idle, 0)),
        np.pad(weights, ((0, 0), (idle, 0)), constant_values=1.0),
    )
    if not len(target.lags):
        return sums
    point = X[0, -1] @ coef[-1] + rest[-1]  # the sum gives the errors about it
    return Mixture(sums.means - sums.mean + point, sums.sds, sums.weights)
