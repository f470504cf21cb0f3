"""The likelihood ratio of q = 0 against q = ratio x inv(X'X / n), with a bootstrap p-value."""

import numpy as np

from tvp_engine.constancy.baseline import Baseline
from tvp_engine.support.data import Array

_LARGEST_RATIO = 1e6
_SPACING = 0.5  # of the grid, in log(ratio)
_NUMBERS_AT_ONCE = 4_000_000


def likelihood_ratio(baseline: Baseline, draws: int, seed: int) -> tuple[float, float]:
    """The statistic and its p-value. Under the null it does not depend on the coefficients or the
    scale, so each draw is just the residuals, resampled."""
    n, k = baseline.X.shape
    resid = baseline.resid / np.linalg.norm(baseline.resid)
    grid = np.arange(2 * np.log(0.1 / baseline.periods), np.log(_LARGEST_RATIO), _SPACING)
    generator, centred = np.random.default_rng(seed), resid - resid.mean()
    at_once = max(_NUMBERS_AT_ONCE // max(n, len(grid) * k * k), 1)
    exceeded = 0
    for done in range(0, draws, at_once):
        picks = generator.integers(n, size=(min(at_once, draws - done), n)).T
        found = _improvements(baseline, np.column_stack([resid, centred[picks]]), grid)  # the data come first
        peaks = _peaks(found)
        exceeded += int(np.count_nonzero(~(peaks[1:] < peaks[0])))
    closer = grid[found[:, 0].argmax()] + np.linspace(-_SPACING, _SPACING, 41)
    return float(_peaks(_improvements(baseline, resid[:, None], closer))[0]), (1 + exceeded) / (1 + draws)


def _improvements(baseline: Baseline, Y: Array, log_ratios: Array) -> Array:
    """(ratios, series): twice the rise of the concentrated diffuse log-likelihood over q = 0.

    The gains do not depend on y, so one Kalman filter for each ratio carries all the series. It
    carries the regressors too, whose innovations give the unknown start by GLS (Oya 3.3).
    """
    n, k = baseline.X.shape
    Z = baseline.basis * np.sqrt(n)
    columns = np.hstack([Z, Y])
    shocks = np.append(0.0, np.exp(log_ratios))[:, None, None] * np.eye(k)
    P = np.tile(np.eye(k), (len(shocks), 1, 1))  # any variance will do beside an unknown start
    means = np.zeros((len(shocks), k, columns.shape[1]))
    products, squares = np.zeros_like(means), np.zeros((len(shocks), columns.shape[1]))
    log_determinant = np.zeros(len(shocks))
    for z, row, elapsed in zip(Z, columns, np.diff(baseline.period, prepend=0), strict=True):
        P += elapsed * shocks
        spread = P @ z
        deviation = np.sqrt(1 + spread @ z)[:, None]
        gain, errors = spread / deviation, (row - z @ means) / deviation
        means += gain[:, :, None] * errors[:, None, :]
        P -= gain[:, :, None] * gain[:, None, :]
        products += errors[:, :k, None] * errors[:, None, :]
        squares += errors * errors
        log_determinant += 2 * np.log(deviation[:, 0])
    information, cross = products[:, :, :k], products[:, :, k:]
    rss = squares[:, k:] - (cross * np.linalg.solve(information, cross)).sum(axis=1)
    deviance = (n - k) * np.log(rss) + (log_determinant + np.linalg.slogdet(information)[1])[:, None]
    return deviance[0] - deviance[1:]


def _peaks(values: Array) -> Array:
    """The top of each column, by a parabola through its best three points; 0 at least."""
    best, series = values.argmax(axis=0), np.arange(values.shape[1])
    middle = best.clip(1, len(values) - 2)
    left, centre, right = (values[middle + shift, series] for shift in (-1, 0, 1))
    bend = 2 * centre - left - right
    rise = np.divide(
        (right - left) ** 2, 8 * bend, out=np.zeros_like(bend), where=(best == middle) & (bend > 0)
    )
    return np.maximum(values[best, series] + rise, 0.0)
