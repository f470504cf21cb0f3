"""The start of a fitted model by GLS, and the likelihoods by which unlike models can be compared.

The diffuse likelihood leaves out one observation for each unknown of the start, so a change of units moves
it by more for some models than for others. With the start at its estimate every observation counts, and
with no drift that is the likelihood of least squares.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.dynamics import level_owners
from tvp_engine.model.regression import Regression
from tvp_engine.solvers import sqrt_filter
from tvp_engine.solvers.likelihood import evaluate, innovations_of, likelihood
from tvp_engine.support.data import Array

LARGEST_ROOT = 0.999  # keeps the first row's variance finite
GLS_ROUNDS = 3  # of Prais and Winsten's: a root short of its best errs on the side of silence


@dataclass(frozen=True)
class Start:
    b0: Array  # (k,) for a coefficient around a mean, that mean
    se: Array  # (k,)
    loglik: float  # with the start at its estimate


def estimated_start(regression: Regression, scale: float, free_scale: bool) -> Start:
    """b_0 by GLS (Sarris 34). `free_scale` lets the likelihood take the scale that suits it best."""
    motion, k = regression.motion, len(regression.rows.names)
    b0, se, loglik = np.full(k, np.nan), np.full(k, np.nan), math.nan
    try:
        if motion.start in ("prior", "stationary"):  # part of the start has a distribution, which stays
            loglik = evaluate(replace(regression.model, start_estimated=True)).value
        if motion.start == "prior":
            return Start(motion.b0.copy(), se, loglik)
        model = regression.with_estimated_start().model
        result = sqrt_filter.run(model)
    except InputError:  # a singular phi forgets b_0
        return Start(b0, se, loglik)
    if motion.start != "stationary":
        loglik = likelihood(replace(model, scale_known=not free_scale), innovations_of(model, result)).value
    start = np.empty_like(result.mixer[:-1])
    start[model.identification.order] = result.mixer[:-1] * model.identification.scale[:, None]
    owners = level_owners(motion, model.dynamics)
    start = start[: len(owners)]
    if (equalities := motion.equalities) is not None:
        start = equalities.directions[:, owners] @ start
        start[:, 0] += equalities.origin
        owners = np.union1d(owners, np.flatnonzero(equalities.tied))
        start = start[owners]
    b0[owners] = start[:, 0]
    se[owners] = np.sqrt((start[:, 1:] ** 2).sum(axis=1) * scale)
    return Start(b0, se, loglik)


def loglik_without_drift(regression: Regression) -> float:
    """Of constant coefficients with AR(1) errors, which drift can mimic. NaN for a panel."""
    rows = regression.rows
    gaps = np.diff(np.searchsorted(rows.first, rows.observed, side="right"))
    if not gaps.all():
        return math.nan
    data = np.column_stack(regression.least_squares_data())
    weights = np.ones(len(data)) if regression.weights is None else regression.weights[rows.observed]
    data *= np.sqrt(weights)[:, None]
    white, variances = data, np.ones(1)
    for left in range(GLS_ROUNDS - 1, -1, -1):
        moments = white.T @ white
        combination = np.append(-np.linalg.lstsq(moments[:-1, :-1], moments[:-1, -1])[0], 1.0)
        if left:
            errors = data @ combination
            root = float(np.clip(errors[1:] @ errors[:-1] / (errors[:-1] @ errors[:-1]), 0.0, LARGEST_ROOT))
            carried = np.append(0.0, root**gaps)
            variances = 1 - carried**2
            white = (data - carried[:, None] * np.roll(data, 1, axis=0)) / np.sqrt(variances)[:, None]
    scale = np.mean((white @ combination) ** 2)
    return float(-0.5 * (np.log(2 * np.pi * scale * variances / weights) + 1).sum())
