"""Forecasts of an autoregression. Future lags and coefficients multiply, so the bands are simulated."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from tvp_engine.autoregressions import scenario
from tvp_engine.autoregressions.analysis import Estimates, Step
from tvp_engine.autoregressions.system import System
from tvp_engine.inference.ahead import Outlook, factor_of, spread
from tvp_engine.inference.point_estimate import outlook
from tvp_engine.support.data import Array, normal_reach


def project(estimates: Estimates, given: Array, horizon: int, level: float, draws: int, seed: int) -> Array:
    """(4, horizon, s) mean, standard error, lower and upper. `given` (periods, s) is NaN where free."""
    length = max(horizon, len(given))
    steps = islice(estimates.future(draws, seed, length), length)
    if len(given):
        scenario.require_affordable(estimates.system, length, draws)
        paths = iter(scenario.conditioned(estimates.system, list(steps), given)[:horizon])
    else:
        paths = (step.values for step in steps)
    found = np.stack([np.vstack([each[:, 0], spread(each[:, 1:], level)]) for each in paths], axis=1)
    if not len(given) and (se := estimates.exact_first_se()) is not None:
        found[1:, 0] = se, found[0, 0] - normal_reach(level) * se, found[0, 0] + normal_reach(level) * se
    return found


def first_se(system: System) -> Array:
    """(s,) with q known. The first lags are known too, so it is exact."""
    variances = []
    for last in map(outlook, system.equations):
        row = _rows(system, last, system.latest()[:, None])[:, 0]
        through, drift = row @ last.transition, row @ last.shocks
        variances.append(through @ last.covariance @ through + drift @ drift + last.noise)
    return np.sqrt(variances)


def _rows(system: System, last: Outlook, recent: Array) -> Array:
    """(m, columns) what y takes from the states of its equation."""
    k = len(system.regressors)
    regressors = np.vstack([np.ones((k - len(recent), recent.shape[1])), recent])
    return np.pad(regressors, ((0, len(last.readout) - k), (0, 0))) + last.readout[:, None]


def future_apart(
    system: System, correlation: Array, draws: int, random: np.random.Generator
) -> Iterator[Step]:
    """With q known. `correlation` is a factor of the errors'."""
    count, latest = len(system.series), system.latest()
    lasts, k = [outlook(equation) for equation in system.equations], len(system.regressors)

    def normal(rows: int) -> Array:
        """Column 0 has no shocks: it is the point forecast."""
        return np.hstack([np.zeros((rows, 1)), random.standard_normal((rows, draws))])

    states = [last.mean[:, None] + factor_of(last.covariance) @ normal(len(last.mean)) for last in lasts]
    recent = np.repeat(latest[:, None], draws + 1, axis=1)
    while True:
        rows, values = [_rows(system, last, recent) for last in lasts], np.empty((count, draws + 1))
        drifts = [normal(last.shocks.shape[1]) for last in lasts]
        shocks = [np.vstack(pair) for pair in zip(drifts, normal(count), strict=True)]
        directions, sizes = zip(*map(_surprise, lasts, rows), strict=True)
        if count > 1:
            _correlate(shocks, list(directions), correlation)
        for i, last in enumerate(lasts):
            states[i] = last.transition @ states[i] + last.shocks @ shocks[i][:-1]
            values[i] = np.einsum("md,md->d", rows[i], states[i]) + np.sqrt(last.noise) * shocks[i][-1]
        yield Step(
            values, np.array([each[:k] for each in states]), np.array(sizes)[:, None] * correlation[..., None]
        )
        recent = np.vstack([values, recent[:-count]])


def _surprise(last: Outlook, rows: Array) -> tuple[Array, Array]:
    """(l + 1, draws) the unit mix of the drift's shocks and the noise that surprises y; and its sd."""
    effects = np.vstack([last.shocks.T @ rows, np.full(rows.shape[1], np.sqrt(last.noise))])
    sizes = np.linalg.norm(effects, axis=0)
    return effects / np.where(sizes > 0, sizes, 1.0), sizes


def _correlate(shocks: list[Array], directions: list[Array], correlation: Array) -> None:
    """The whole surprises are correlated, and not the noise alone, which may have been estimated at zero."""
    surprises = np.array([np.einsum("ld,ld->d", *pair) for pair in zip(shocks, directions, strict=True)])
    for own, direction, change in zip(shocks, directions, correlation @ surprises - surprises, strict=True):
        own += direction * change
