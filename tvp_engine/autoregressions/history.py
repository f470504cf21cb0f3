"""What each period's coefficients and shocks say of the data: history, long-run levels and correlations."""

from collections.abc import Iterator

import numpy as np

from tvp_engine.autoregressions import responses
from tvp_engine.autoregressions.analysis import MAX_WORK, Estimates, quantiles
from tvp_engine.errors import InputError
from tvp_engine.limits import require_at_most
from tvp_engine.support.data import Array, probability

LEVEL_WORK, FEWEST_LEVEL_DRAWS = 20_000_000, 200  # periods x draws x (series x lags) cubed


def history(estimates: Estimates) -> Array:
    """(T, s, s + 1) by the estimated coefficients, and the mean over the draws of the same-period effects."""
    system, found = estimates.system, _blank_history(estimates)
    coef = estimates.coef.reshape(len(found), len(system.series), -1, 1)

    def periods() -> Iterator[tuple[int, Array, Array, Array]]:
        for t in _complete_span(estimates):
            impact = _unit_impact(estimates, t).mean(axis=-1, keepdims=True)
            yield t, coef[t], impact, estimates.fitted[t, :, None]

    for t, parts in _parts(estimates, periods()):
        found[t] = parts[..., 0]
    return found


def history_bounds(estimates: Estimates, level: float) -> Array:
    """(2, T, s, s + 1) each draw splits the data in its own way."""
    system, found = estimates.system, np.array([_blank_history(estimates)] * 2)
    if system.model.season:
        raise InputError('The bands of the history cannot go with "season". "history" has the parts alone.')

    def periods() -> Iterator[tuple[int, Array, Array, Array]]:
        for t in _complete_span(estimates):
            coef = estimates.coefficients(t)
            yield t, coef, _unit_impact(estimates, t), system.X[t] @ coef

    for t, parts in _parts(estimates, periods()):
        found[:, t] = quantiles(parts, level)[1:]
    return found


def _blank_history(estimates: Estimates) -> Array:
    count = len(estimates.system.series)
    return np.full((len(estimates.system.X), count, count + 1), np.nan)


def _unit_impact(estimates: Estimates, t: int) -> Array:
    """(s, s, draws) the shocks' sizes cancel in a history."""
    if len(estimates.system.series) == 1:
        return np.ones((1, 1, 1))
    return responses.impact_of(estimates.cholesky(slice(t, t + 1))[:, :, 0], "cholesky unit")


def _complete_span(estimates: Estimates) -> range:
    system = estimates.system
    complete = np.flatnonzero(~np.isnan(np.hstack([system.Y[system.lags :], system.X])).any(axis=1))
    if not len(complete):
        raise InputError("A history needs rows in which every series has a value.")
    for gap in complete[:-1][np.diff(complete) > 1]:
        raise InputError(
            f"A history needs every period's shocks, and period {gap + system.lags + 2} has a missing value. "
            "Fill it, or start the range after it."
        )
    return range(complete[0], complete[-1] + 1)


def _parts(
    estimates: Estimates, periods: Iterator[tuple[int, Array, Array, Array]]
) -> Iterator[tuple[int, Array]]:
    """(s, s + 1, draws) for each period, from its coefficients, same-period effects and fitted values."""
    system, count = estimates.system, len(estimates.system.series)
    recent = np.zeros((count * system.lags, count, 1))
    for t, coef, impact, fitted in periods:
        y = system.Y[system.lags + t, :, None]
        shocks = y - fitted
        for i in range(1, count):
            shocks[i] -= (impact[i, :i] * shocks[:i]).sum(axis=0)
        parts = np.einsum("im...,mj...->ij...", coef[:, system.lag_columns], recent) + impact * shocks
        recent = np.concatenate(
            [parts, np.broadcast_to(recent[:-count], (len(recent) - count, *parts.shape[1:]))]
        )
        yield t, np.concatenate([parts, (y - parts.sum(axis=1))[:, None]], axis=1)


def long_run(estimates: Estimates, level: float) -> Array:
    """(3, T, s) median, lower and upper over the draws that settle; NaN where fewer than half do."""
    system, count = estimates.system, len(estimates.system.series)
    if system.has_x:
        raise InputError('The long-run levels would depend on where "x" settles. Leave "x" out for them.')
    if not system.model.const:
        raise InputError('Without a constant every long-run level is zero. Add "const", TRUE.')
    work = len(system.X) * (count * system.lags) ** 3
    stride = max(estimates.draws // max(LEVEL_WORK // work, FEWEST_LEVEL_DRAWS), 1)
    require_at_most(
        work * estimates.draws // stride, MAX_WORK // 4, "multiplications", "Use fewer rows or lags."
    )
    found, level = np.full((3, len(system.X), count), np.nan), probability(level)
    for t in range(len(system.X)):
        coef = estimates.coefficients(t)[..., ::stride]
        matrices = np.swapaxes(coef[:, system.lag_columns].reshape(count, system.lags, count, -1), 0, 1)
        settles = responses.largest_root(matrices) < 1 / responses.UNIT_ROOT
        if settles.mean() >= 0.5:
            gap = np.eye(count) - np.moveaxis(matrices.sum(axis=0), 2, 0)[settles]
            found[:, t] = quantiles(np.linalg.solve(gap, coef[:, 0].T[settles, :, None])[..., 0].T, level)
    return found


def correlation(estimates: Estimates, level: float) -> Array:
    """(3, T, pairs) median, lower and upper. The pairs are those above the diagonal, row by row."""
    count = len(estimates.system.series)
    if count == 1:
        raise InputError("A correlation needs two series or more.")
    cholesky = estimates.cholesky(slice(None))
    rows = cholesky / responses.error_sds(cholesky)[:, None]
    pairs = zip(*np.triu_indices(count, 1), strict=True)
    return np.stack([quantiles((rows[i] * rows[j]).sum(axis=0), level) for i, j in pairs], axis=2)
