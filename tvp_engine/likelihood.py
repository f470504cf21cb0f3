"""The log-likelihood, at a point and along a grid."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import resolved
from tvp_engine.limits import MAX_FITTED_GRID, MAX_GRID, require_at_most, require_draws
from tvp_engine.model import from_python
from tvp_engine.model.blocks import block
from tvp_engine.model.forms import require_variances
from tvp_engine.model.regression import Options, Regression, regression_of, specify
from tvp_engine.model.spec import Model
from tvp_engine.solvers.likelihood import evaluate
from tvp_engine.support.data import Array, complete_numbers, frozen, quiet


def loglik(y: Any, X: Any = None, q: Any = "ml", r: Any = None, **options: Unpack[Options]) -> float:
    """The log-likelihood of the model of `smooth`. Without `r` the scale is concentrated out."""
    return loglik_of(specify(y, X, q, r, options))


@quiet
def loglik_of(stated: Regression) -> float:
    value = evaluate(resolved(stated).model).value
    if math.isnan(value):
        raise InputError("The model fits some rows exactly with no variance, so the likelihood has no bound.")
    return value


def profile(y: Any, X: Any, ratios: Any, r: Any = None, **options: Unpack[Options]) -> Array:
    """The log-likelihood at q = each ratio, times `shape` if given (Sarris 37); NaN where it has no bound."""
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
        from tvp_engine.estimation.estimate import (
            shared_estimate,  # the search is slow to import  # the search is slow to import
        )

        maximum = shared_estimate(stated).maximum
        if maximum is not None and maximum.unbounded:
            return math.nan
    return evaluate(resolved(stated).model).value
