"""The log-likelihood, at a point and along a grid."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import resolved
from tvp_engine.limits import MAX_FITTED_GRID, MAX_GRID, require_at_most, require_draws
from tvp_engine.model import from_python
from tvp_engine.model.blocks import block
from tvp_engine.model.forms import require_variances
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, regression_of, specify
from tvp_engine.model.spec import Model
from tvp_engine.solvers.likelihood import evaluate
from tvp_engine.support.data import Array, complete_numbers, frozen, quiet


def loglik(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    **options: Unpack[Options],
) -> float:
    """The log-likelihood. Without `r` the scale is concentrated out.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.

    Returns
    -------
    float
        At the given q, or at its estimate.

    Examples
    --------
    >>> round(loglik([1, 3, 2, 5], q=0.5), 2)
    -7.34
    """
    return loglik_of(specify(y, X, q, r, options))


@quiet
def loglik_of(stated: Regression) -> float:
    value = evaluate(resolved(stated).model).value
    if math.isnan(value):
        raise InputError("The model fits some rows exactly with no variance, so the likelihood has no bound.")
    return value


def profile(
    y: Numbers,
    X: Numbers | None,
    ratios: float | Numbers,
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Array:
    """The log-likelihood along a grid of q (Sarris 37).

    Parameters
    ----------
    y, X, r, **options
        The model, as in `tvp_engine.smooth`.
    ratios : array-like
        The values of q, each of which multiplies `shape` if that is given.

    Returns
    -------
    ndarray
        One value for each ratio; NaN where the likelihood has no bound.

    Examples
    --------
    >>> profile([1, 3, 2, 5], None, [0, 0.5, 5]).round(2)
    array([-7.47, -7.34, -7.36])
    """
    return profile_of(from_python.stated(y, X, None, r, options), block(ratios, "ratios").values)


@quiet
def profile_of(model: Model, ratios: Array) -> Array:
    grid = complete_numbers(ratios, "ratios").ravel()
    require_variances(grid, "ratios")
    require_at_most(len(grid), MAX_GRID, "ratios", "Use a coarser grid.")
    base = regression_of(replace(model, q="ml1"))
    if base.has_open_parameters:
        require_at_most(len(grid), MAX_FITTED_GRID, "fits", "Use a coarser grid, or give the parameters.")
    require_draws(len(grid), base.rows.Z.size, "ratios")
    points = (replace(base, drift=base.drift * ratio, method=None) for ratio in grid)
    return frozen(np.array([_bounded_loglik(point) for point in points]))


def _bounded_loglik(stated: Regression) -> float:
    if stated.has_open_parameters:
        from tvp_engine.estimation.estimate import shared_estimate  # the search is slow to import

        maximum = shared_estimate(stated).maximum
        if maximum is not None and maximum.unbounded:
            return math.nan
    return evaluate(resolved(stated).model).value
