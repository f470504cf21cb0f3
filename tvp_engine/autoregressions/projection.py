"""Forecasts of an autoregression. Future lags and coefficients multiply, so the bands are simulated."""

import numpy as np

from tvp_engine.autoregressions.system import System
from tvp_engine.inference.ahead import Outlook, factor_of, spread
from tvp_engine.inference.point_estimate import outlook
from tvp_engine.support.data import Array, normal_reach


def project(
    system: System, correlation: Array, horizon: int, level: float, draws: int, random: np.random.Generator
) -> Array:
    """(4, horizon, s) mean, standard error, lower and upper. `correlation` is a factor of the errors'."""
    reach, count, latest = normal_reach(level), len(system.series), system.latest()
    lasts, k = [outlook(equation) for equation in system.equations], len(system.regressors)
    readouts = [last.readout for last in lasts]

    def normal(rows: int) -> Array:
        """Column 0 has no shocks: it is the point forecast."""
        return np.hstack([np.zeros((rows, 1)), random.standard_normal((rows, draws))])

    def rows_of(recent: Array) -> list[Array]:
        """For each equation, (m, columns) what y takes from the states."""
        regressors = np.vstack([np.ones((k - len(recent), recent.shape[1])), recent])
        return [np.pad(regressors, ((0, len(each) - k), (0, 0))) + each[:, None] for each in readouts]

    states = [last.mean[:, None] + factor_of(last.covariance) @ normal(len(last.mean)) for last in lasts]
    recent = np.repeat(latest[:, None], draws + 1, axis=1)
    found, values = np.empty((4, horizon, count)), np.empty((count, draws + 1))
    for step in range(horizon):
        rows, drifts, noises = (
            rows_of(recent),
            [normal(last.shocks.shape[1]) for last in lasts],
            normal(count),
        )
        shocks = [np.vstack(pair) for pair in zip(drifts, noises, strict=True)]
        if count > 1:
            _correlate(shocks, [_direction(*pair) for pair in zip(lasts, rows, strict=True)], correlation)
        for i, last in enumerate(lasts):
            states[i] = last.transition @ states[i] + last.shocks @ shocks[i][:-1]
            values[i] = np.einsum("md,md->d", rows[i], states[i]) + np.sqrt(last.noise) * shocks[i][-1]
        found[0, step], found[1:, step] = values[:, 0], spread(values[:, 1:], level)
        recent = np.vstack([values, recent[:-count]])
    for i, (last, row) in enumerate(zip(lasts, rows_of(latest[:, None]), strict=True)):
        through, drift = row[:, 0] @ last.transition, row[:, 0] @ last.shocks
        mean, se = found[0, 0, i], np.sqrt(through @ last.covariance @ through + drift @ drift + last.noise)
        found[1:, 0, i] = se, mean - reach * se, mean + reach * se  # the first lags are known, so it is exact
    return found


def _direction(last: Outlook, rows: Array) -> Array:
    """(l + 1, draws) the unit combination of the drift's shocks and the noise that surprises y."""
    effects = np.vstack([last.shocks.T @ rows, np.full(rows.shape[1], np.sqrt(last.noise))])
    sizes = np.linalg.norm(effects, axis=0)
    return effects / np.where(sizes > 0, sizes, 1.0)


def _correlate(shocks: list[Array], directions: list[Array], correlation: Array) -> None:
    """The whole surprises are correlated, and not the noise alone, which may have been estimated at zero."""
    surprises = np.array([np.einsum("ld,ld->d", *pair) for pair in zip(shocks, directions, strict=True)])
    for own, direction, change in zip(shocks, directions, correlation @ surprises - surprises, strict=True):
        own += direction * change
