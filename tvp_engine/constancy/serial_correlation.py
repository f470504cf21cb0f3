"""Autocorrelated errors: how to see them, filter them out, and allow for them in a variance."""

import math
from collections.abc import Sequence

import numpy as np

from tvp_engine.constancy.baseline import Baseline, fit_baseline
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array, Integers, complete_numbers, whole_number

MOST_LAGS = 12
# Andrews and Monahan's (1992) bound on the prewhitening, which keeps its inverse finite.
LARGEST_ROOT = 0.97
QUADRATIC_SPECTRAL = 1.3221  # the constant of that kernel's best bandwidth (Andrews 1991)
# Lags at which the plain tests look for autocorrelation, and the size: false alarms should be rare.
CHECKED_LAGS, ALARM_SIZE = 4, 0.01


def prefiltered(
    baseline: Baseline, order: int, given: Sequence[float] | None
) -> tuple[Baseline, tuple[float, ...]]:
    """The regression of a(L) y on a(L) X, and the AR parameters: by default, those of the OLS residuals."""
    order = whole_number(order, "ar_order", 0)
    ar = None if given is None else complete_numbers(given, "ar").ravel()
    if ar is not None and order not in (0, len(ar)):
        raise InputError(f"ar_order is {order}, but ar has {len(ar)} parameters.")
    order = order if ar is None else len(ar)
    if order == 0:
        return baseline, ()
    if order > MOST_LAGS:
        raise InputError(f"The errors may have up to {MOST_LAGS} lags; {order} are too many.")
    if not np.diff(baseline.period).all():
        raise InputError("Autocorrelated errors need one row for each period, and some periods have more.")
    # Rows whose lags are all observed, and the rows of those lags: (rows, order + 1).
    usable = order + np.flatnonzero(baseline.period[order:] - baseline.period[:-order] == order)
    lags = usable[:, None] - np.arange(order + 1)
    if len(usable) < (needed := 2 * (baseline.X.shape[1] + order) + 4):
        raise InputError(
            f"Too few observations for errors with {order} lags: {len(usable)} rows have them all, where "
            f"{needed} are needed. Use fewer lags."
        )
    if ar is None:
        ar = np.linalg.lstsq(baseline.resid[lags[:, 1:]], baseline.resid[usable])[0]
    polynomial = np.append(1.0, -ar)
    if np.abs(np.roots(polynomial)).max() >= 1:
        raise InputError(
            'The errors\' autoregression is not stationary, so it cannot be told from drift. Use q = "ml", '
            "or difference y."
        )
    y, X = np.full(baseline.periods, np.nan), np.zeros((baseline.periods, baseline.X.shape[1]))
    y[baseline.period[usable]] = baseline.resid[lags] @ polynomial
    X[baseline.period[usable]] = sum(weight * baseline.X[lags[:, j]] for j, weight in enumerate(polynomial))
    return fit_baseline(y, X, False, baseline.sample.data.names, None), tuple(ar.tolist())


def period_totals(values: Array, period: Integers) -> Array:
    """Rows of one period may be correlated in any way, so they count as one (Driscoll and Kraay 1998)."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(period, prepend=-1)), axis=0)


def is_autocorrelated(errors: Array) -> bool:
    """A portmanteau test. Each lag has its own variance, so that volatility alone does not set it off."""
    from scipy.special import chdtrc

    products = [errors[lag:] * errors[:-lag] for lag in range(1, min(CHECKED_LAGS, len(errors) // 4) + 1)]
    squares = [each.sum() ** 2 / (each @ each) for each in products if each.any()]
    if not squares:
        return False
    # The first lag is also tested alone: that is where most autocorrelation shows.
    return bool(min(chdtrc(1, squares[0]), chdtrc(len(squares), sum(squares))) < ALARM_SIZE)


def long_run_variance(scores: Array) -> Array:
    """(l, l) the variance of the sum of the rows of `scores` (n, l), which have mean zero.

    It is Andrews and Monahan's: a VAR(1) prewhitens, and the quadratic-spectral kernel takes the rest.
    """
    size = scores.shape[1]
    left, roots, right = np.linalg.svd(np.linalg.lstsq(scores[:-1], scores[1:])[0])
    transition = left * roots.clip(max=LARGEST_ROOT) @ right
    white = scores[1:] - scores[:-1] @ transition
    recolour = np.linalg.inv(np.eye(size) - transition)
    return recolour.T @ _kernel_sum(white, _bandwidth(white)) @ recolour


def robust_least_squares(baseline: Baseline) -> tuple[Array, Array]:
    """(k,) the coefficients, and standard errors that allow for autocorrelation and uneven noise."""
    (n, k), back = baseline.X.shape, np.linalg.inv(baseline.triangle)
    totals = period_totals(baseline.basis * baseline.resid[:, None], baseline.period)
    if len(totals) < 2 * k + 4:
        return baseline.coef, np.full(k, np.nan)
    return baseline.coef, np.sqrt(np.diag(back @ long_run_variance(totals) @ back.T) * n / (n - k))


def _bandwidth(values: Array) -> float:
    """Andrews' rule, from an AR(1) for each column."""
    before, after = values[:-1] - values[:-1].mean(axis=0), values[1:] - values[1:].mean(axis=0)
    rho = np.nan_to_num((before * after).sum(axis=0) / (before**2).sum(axis=0)).clip(
        -LARGEST_ROOT, LARGEST_ROOT
    )
    weights = ((after - rho * before) ** 2).mean(axis=0) ** 2 / (1 - rho) ** 4
    curvature = weights @ (4 * rho**2 / (1 - rho) ** 4) / weights.sum() if weights.any() else 0.0
    return QUADRATIC_SPECTRAL * float(curvature * len(values)) ** 0.2


def _kernel_sum(values: Array, bandwidth: float) -> Array:
    """The sum over all pairs of rows of kernel(distance) x their product, by Fourier transforms."""
    n = len(values)
    if bandwidth == 0:
        return values.T @ values
    angle = 1.2 * math.pi * np.arange(1, n) / bandwidth
    weights = 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    window = np.fft.rfft(np.concatenate([[1.0], weights, [0.0], weights[::-1]])).real
    return values.T @ np.fft.irfft(np.fft.rfft(values, 2 * n, axis=0) * window[:, None], axis=0)[:n]
