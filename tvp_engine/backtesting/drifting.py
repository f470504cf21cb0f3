"""Forecasts by the model of drifting coefficients, with all that it leaves open estimated at each origin."""

import numpy as np

from tvp_engine.backtesting.targets import Forecasts, Prospect, Schedule, Target
from tvp_engine.bayes.mixture import Mixture
from tvp_engine.errors import InputError
from tvp_engine.estimation.estimate import Estimate, estimate
from tvp_engine.filtering import filter_of
from tvp_engine.inference import inference_of
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.model.vintages import known_at, periods_of_rows
from tvp_engine.solvers.likelihood import innovations
from tvp_engine.support.data import Array, Integers


def is_one_pass(regression: Regression, schedule: Schedule) -> bool:
    """Whether the filter's own predictions are the forecasts: nothing in them comes from a later row."""
    return (
        regression.method is None
        and not (regression.has_open_parameters or regression.burn or regression.motion.start == "estimated")
        and schedule.horizon == 1
        and np.diff(schedule.sample.first).max() == 1
    )


def drifting_forecasts(model: Model, schedule: Schedule) -> Forecasts:
    regression, found, periods = regression_of(model), Forecasts.blank(len(schedule.y)), schedule.periods
    if is_one_pass(regression, schedule):
        periods = _filter(regression, schedule, found)
    row_periods = periods_of_rows(schedule.sample)
    latest: dict[bytes, Estimate] = {}  # for each set of regressors that are still zero
    for target in schedule.targets(periods):
        with found.attempt():
            known, unseen = known_at(model, row_periods, target.origin)
            fitted = estimate(known)
            if fitted.failure:
                if unseen.tobytes() not in latest:
                    raise InputError(f"The fit did not converge: {fitted.failure}")
                fitted = latest[unseen.tobytes()]
                found.stale.append(target.origin)
            latest[unseen.tobytes()] = fitted
            forecast = _prospect(fitted.fill(known), regression, target).forecast(target)
            found.record_target(target, forecast, schedule.y, unseen)
    return found


def _filter(regression: Regression, schedule: Schedule, found: Forecasts) -> Integers:
    """Record the forecasts of the observed rows, and return the periods whose row has no outcome."""
    predicted, rows = innovations(regression.model), schedule.sample.first[schedule.periods]
    usable = np.isfinite(predicted.variances)
    scale = np.ones(len(usable))
    if not regression.model.scale_known:  # each forecast has that of the rows before it
        squares = np.cumsum(np.where(usable, predicted.errors**2 / predicted.variances, 0.0))
        scale = np.append(np.nan, squares / np.cumsum(usable))
    made = rows[usable[rows]]
    mean, sd = schedule.y[made] - predicted.errors[made], np.sqrt(predicted.variances[made] * scale[made])
    if not regression.motion.readout.any():  # the same, without even the outcome's rounding
        coef = schedule.sample.in_time_order(filter_of(regression).predicted)[made]
        mean = np.where(np.isnan(coef).any(axis=1), mean, (schedule.X[made] * coef).sum(axis=1))
    found.record(made, Mixture(mean[:, None], sd[:, None], np.ones(1)), schedule.y)
    return schedule.periods[np.isnan(schedule.y[rows]) & ~np.isnan(schedule.X[rows]).any(axis=1)]


def _prospect(known: Regression, whole: Regression, target: Target) -> Prospect:
    model, horizon = known.model, target.horizon
    mean, covariance, scale = inference_of(known).combination(
        np.array([target.origin]), np.eye(model.states)[None]
    )

    def ahead(values: Array) -> Array:
        return values[np.minimum(target.origin + 1 + np.arange(horizon), len(values) - 1)]

    shocks = ahead(model.dynamics.loading) * np.sqrt(ahead(model.drift) * scale)[:, None]
    weights = np.ones(target.rows.shape) if whole.weights is None else whole.weights[target.rows]
    noise = np.broadcast_to(model.noise, len(model.rows.y))[target.rows] * scale / weights
    readout = np.tile(known.motion.readout, (*weights.shape, 1))
    if known.motion.errors is not None:
        readout[..., known.motion.components[-1].readout > 0] /= np.sqrt(weights)[..., None]
    return Prospect(mean, covariance, ahead(model.dynamics.transition), shocks, readout, noise)
