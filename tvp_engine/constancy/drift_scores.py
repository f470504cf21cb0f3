"""Two kinds of evidence on the size of the drift, for q = (lambda / T)**2 inv(X'X / n)."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from tvp_engine.constancy.baseline import Baseline
from tvp_engine.constancy.distributions import quadratic_tail
from tvp_engine.errors import InputError
from tvp_engine.model.dynamics import random_walks
from tvp_engine.model.identify import identify
from tvp_engine.model.state_space import Rows, StateSpace
from tvp_engine.solvers.likelihood import evaluate
from tvp_engine.support.data import Array

# From lambda to a standard normal score, which is positive when the data point to more drift than that.
Score = Callable[[float], float]
_EIGENVALUES = 400


def nyblom(baseline: Baseline, directions: Array) -> float:
    """`directions` (k, l) are orthonormal, and span the drifting regressors in the baseline's basis."""
    n, k = baseline.X.shape
    sums = np.cumsum(baseline.basis @ directions * baseline.resid[:, None], axis=0)[:-1]
    squares = np.diff(baseline.period) @ (sums**2).sum(axis=1)
    return float(squares * (n - k) / (baseline.periods * (baseline.resid @ baseline.resid)))


def drift_spectrum(baseline: Baseline, directions: Array) -> Array:
    """The eigenvalues of the covariance that drift with lambda = 1 adds to the OLS residuals.

    A long sample has its shocks lumped at a few hundred dates, which keeps the large eigenvalues
    and the sum of all.
    """
    n, k = baseline.X.shape
    shocks = baseline.periods - 1
    edges = np.linspace(0, shocks, min(shocks, max(_EIGENVALUES // k, 10)) + 1).round().astype(int)
    starts = np.searchsorted(baseline.period, (edges[:-1] + edges[1:] + 1) // 2)
    pieces = np.array([rows.T @ rows for rows in np.split(baseline.basis, starts)[1:]])
    later = np.cumsum(pieces[::-1], axis=0)[::-1]  # the moments of the rows that each shock reaches
    dates = np.arange(len(later))
    stacked = (directions.T @ later).reshape(-1, k)
    own = directions.T @ later @ directions
    shared = own[np.maximum.outer(dates, dates)].transpose(0, 2, 1, 3).reshape(len(stacked), -1)
    weights = np.repeat(np.sqrt(np.diff(edges) * n) / baseline.periods, directions.shape[1])
    values = np.linalg.eigvalsh((shared - stacked @ stacked.T) * np.outer(weights, weights))
    return values[::-1][: n - k].clip(0)


def nyblom_score(baseline: Baseline, directions: Array, statistic: float) -> Score:
    """L is a ratio of quadratic forms in normal errors, so its distribution given X is known."""
    from scipy.special import ndtri

    n, k = baseline.X.shape
    spectrum = drift_spectrum(baseline, directions)
    if spectrum[0] < 1e-12:
        raise InputError("No coefficient is observed in more than one period, so drift cannot be seen.")
    counts = np.append(np.ones(len(spectrum)), n - k - len(spectrum))
    spectrum = np.append(spectrum, 0.0)[counts > 0]
    threshold = statistic * n / ((n - k) * baseline.periods)

    @cache
    def score(ratio: float) -> float:
        weights = (spectrum - threshold) * (1 + ratio**2 * spectrum)
        return -float(np.clip(ndtri(quadratic_tail(weights, counts[counts > 0], 0.0)), -9, 9))

    return score


def likelihood_score(baseline: Baseline, directions: Array, grid: Array) -> Score:
    """The signed root of the likelihood ratio."""
    from scipy.optimize import minimize_scalar

    n, k = baseline.X.shape
    moving = directions.shape[1]
    Z = baseline.basis @ np.linalg.qr(directions, mode="complete")[0] * math.sqrt(n)  # the drifting first
    first = np.searchsorted(baseline.period, np.arange(baseline.periods + 1))
    if (empty := np.flatnonzero(np.diff(first) == 0)).size:  # the coefficients drift through gaps
        Z = np.insert(Z, first[empty], 0.0, axis=0)
    y = np.insert(baseline.resid, first[empty], np.nan)
    first = np.append(0, np.diff(first).clip(1).cumsum())
    rows, walks = Rows(y, Z, first, baseline.sample.data.names), random_walks(k).dynamics
    shape = (np.arange(k) < moving)[None] / baseline.periods**2
    model = StateSpace(
        rows,
        walks,
        identify(rows, walks),
        shape,
        np.ones(1),
        scale_known=False,
        start_estimated=False,
        burn=0,
    )

    @cache
    def loss(ratio: float) -> float:
        return -evaluate(replace(model, drift=shape * ratio**2)).value

    best = int(np.argmin([loss(ratio) for ratio in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-6 * bounds[1]}).x
    peak = grid[-1] if best == len(grid) - 1 else min(found, grid[best], key=loss)
    return lambda ratio: math.copysign(math.sqrt(2 * max(loss(ratio) - loss(peak), 0.0)), peak - ratio)
