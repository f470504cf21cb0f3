"""Forecasts by rolling and discounted least squares."""

from dataclasses import replace

import numpy as np

from tvp_engine.backtesting.methods import Forgetting
from tvp_engine.backtesting.targets import Forecasts, Prospect, Schedule
from tvp_engine.least_squares.discount import choose_discount
from tvp_engine.least_squares.estimators import discounted_ls_of, rolling_ls_of
from tvp_engine.least_squares.problem import Problem, pose


def forgetting_forecasts(method: Forgetting, schedule: Schedule) -> Forecasts:
    """These fits use no later row, so one pass serves every origin, unless the discount is chosen at each."""
    model, found = method.model, Forecasts.blank(len(schedule.y))
    problem, horizon, k = pose(model), schedule.horizon, schedule.X.shape[1]
    if method.window is None:
        fit = discounted_ls_of(model, method.discount or 1.0)
    else:
        fit = rolling_ls_of(model, method.window)
    order = schedule.sample.order
    variances = np.ones(len(schedule.y)) if problem.deviation is None else problem.deviation**2
    still = np.broadcast_to(np.eye(k), (horizon, k, k))
    for target in schedule.targets():
        known = int(schedule.sample.first[target.origin + 1])
        with found.attempt():
            if method.window is None and method.discount is None:
                fit = problem.fit(discount=choose_discount(_first_rows(problem, known), model.burn))
            row = known - 1 if order is None else order[known - 1]
            unknown = np.isnan(fit.coef[row])
            prospect = Prospect(
                mean=np.where(unknown, 0.0, fit.coef[row]),  # a row that needs one of these gets no forecast
                covariance=np.where(unknown | unknown[:, None], 0.0, fit.cov[row]),
                transitions=still,
                shocks=still[..., :0],
                readout=np.zeros_like(target.X),
                noise=fit.scale[row] * variances[target.rows],
            )
            found.record_target(target, prospect.forecast(target), schedule.y, unknown)
    return found


def _first_rows(problem: Problem, count: int) -> Problem:
    """Without the regressors that are zero in them."""
    data, rows = problem.data, problem.rows[: problem.pinned + count]
    data = replace(data, y=data.y[:count], X=data.X[:count])
    used = np.flatnonzero(data.X[data.observed].any(axis=0))
    if problem.prior is None and len(used):
        data = replace(data, X=data.X[:, used], names=tuple(data.names[j] for j in used))
        rows = rows[:, [*used, -1]]
    return replace(problem, data=data, rows=rows, period=problem.period[:count])
