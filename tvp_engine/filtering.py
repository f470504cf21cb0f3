"""The Kalman filter: each period's coefficients given the data up to then."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from tvp_engine.inference import resolved
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.sample import Period
from tvp_engine.solvers import band_filter
from tvp_engine.solvers.filtered import run_filter
from tvp_engine.solvers.likelihood import likelihood
from tvp_engine.solvers.sqrt_filter import Innovations
from tvp_engine.support.data import Array, Labelled, frozen, quiet


@dataclass(frozen=True)
class Filtered:
    """Paths have a row for each row of y, and NaN for what the data so far do not identify.

    The rows of one period are taken in turn: each has its own gain and innovation.
    """

    coef: Labelled  # (n, k) b(t given t)
    se: Labelled  # (n, k) its standard error, with the scale of the whole sample
    predicted: Labelled  # (n, k) b(t given t - 1)
    gain: Labelled  # (n, k) the change in the coefficients for a unit of innovation
    innovation: Labelled  # (n,) the one-step prediction error
    variance: Labelled  # (n,) its variance
    fitted: Labelled  # (n,) x_t b(t given t), with any seasonal
    resid: Labelled  # (n,)
    cov: Array  # (k, k) of the coefficients of `period`
    scale: float
    loglik: float


def prediction_errors(found: Innovations, scale: float) -> tuple[Array, Array]:
    """Innovations and their variances, with NaN where there is no prediction."""
    errors, variances, unpredicted = (
        found.errors.copy(),
        found.variances * scale,
        ~np.isfinite(found.variances),
    )
    errors[unpredicted] = variances[unpredicted] = np.nan
    return errors, variances


def kalman_filter(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    *,
    period: Period | None = None,
    **options: Unpack[Options],
) -> Filtered:
    """Each period's coefficients given the data up to then.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    period : int or label, optional
        The period that `.cov` is of, counted from 1; the last by default.

    Returns
    -------
    Filtered
        The filtered and predicted coefficients, the gains and the one-step errors.

    Examples
    --------
    >>> kalman_filter([1, 3, 5], q=0).coef.ravel()  # with no drift, the mean so far
    array([1., 2., 3.])
    """
    return filter_of(specify(y, X, q, r, options), period)


@quiet
def filter_of(stated: Regression, period: Period | None = None) -> Filtered:
    regression = resolved(stated)
    sample, model = regression.sample, regression.model
    position = sample.periods - 1 if period is None else sample.position(period)
    path, found = run_filter(model, position)
    fit, coef, se = likelihood(model, found), path.solution, path.variance
    errors, variances = (sample.in_user_order(each) for each in prediction_errors(found, fit.scale))
    fitted = _fitted(regression, path)
    coef[np.isnan(se)] = np.nan
    se *= fit.scale
    return Filtered(
        coef=sample.label_path(coef),
        se=sample.label_path(np.sqrt(se, out=se)),
        predicted=sample.label_path(path.predicted),
        gain=sample.label_rows(sample.in_user_order(path.gain)),
        innovation=sample.label_rows(errors),
        variance=sample.label_rows(variances),
        fitted=sample.label_rows(fitted),
        resid=sample.label_rows(sample.data.y - fitted),
        cov=frozen(path.covariance * fit.scale),
        scale=fit.scale,
        loglik=fit.value,
    )


def _fitted(regression: Regression, path: band_filter.Filtered) -> Array:
    """Where y is observed its fit is known, even while the coefficients are not."""
    sample, model, rows = regression.sample, regression.model, regression.sample.data.X
    if seasons := [each.readout for each in regression.motion.components if each.kind == "season"]:
        path = run_filter(replace(model, rows=replace(model.rows, names=("",) * model.states)), 0)[0]
        rows = np.pad(rows, ((0, 0), (0, model.states - model.coefficients))) + seasons[0]
    fitted = np.einsum("ij,ij->i", rows, sample.for_each_row(path.solution))
    if len(model.rows.observed) < len(fitted):
        unknown = np.isnan(sample.for_each_row(path.variance))
        unknown[:, model.coefficients :] &= rows[:, model.coefficients :] != 0
        fitted[unknown.any(axis=1) & ~sample.data.observed] = np.nan
    return fitted
