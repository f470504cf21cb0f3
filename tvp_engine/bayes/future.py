"""The periods after the sample, with the uncertainty in the states, the drifts and the volatility."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tvp_engine.bayes.conditional import Conditionals
from tvp_engine.bayes.mixture import Mixture
from tvp_engine.bayes.parameters import FREEDOM
from tvp_engine.limits import require_at_most, require_draws
from tvp_engine.support.data import Array, Integers

MAX_HORIZON = 1000
MIXTURE_NUMBERS, FEWEST_DRAWS = 1_000_000, 200  # periods x components, and the draws that make them
# Quadrature over the log of a t scale, in its own sds. Drawn scales would miss the far tail of a forecast.
SCALE_NODES = np.arange(-4.0, 12.1, 0.8)


@dataclass(frozen=True)
class Future:
    """Joint draws, along the last axis. y of period h ahead is x coef[h] + rest[h]."""

    coef: Array  # (horizon, k, draws)
    rest: Array  # (horizon, draws) the drawn noise, with any seasonal
    volatility: Array  # (horizon, draws) the noise's sd


def _variances(given: Conditionals, picks: Integers, steps: int, random: np.random.Generator) -> Array:
    """(steps, draws) exp(h) after the last observed period."""
    return np.exp(given.log_variances(picks, 0, steps, random, slice(-1, None))[-steps:])


def _scales(given: Conditionals, picks: Integers, random: np.random.Generator) -> Array:
    freedom = given.kept.theta[picks, FREEDOM]
    return freedom / random.chisquare(freedom) if given.system.fat else np.ones(len(picks))


def _drawn_states(given: Conditionals, picks: Integers, random: np.random.Generator) -> Array:
    """(m, draws) at the last observation."""
    unique, places, repeats = np.unique(picks, return_inverse=True, return_counts=True)
    (mean, covariance), units = given.last_states(unique), given.system.state_units
    scaled = covariance / np.outer(units, units)
    try:
        root = np.linalg.cholesky(scaled)
    except np.linalg.LinAlgError:  # some mix of the states is known exactly
        values, vectors = np.linalg.eigh(scaled)
        root = (vectors * np.sqrt(np.maximum(values, 0))[:, None]) @ vectors.mT
    drawn = mean[:, :, None] + units[:, None] * (root @ random.standard_normal((*mean.shape, repeats.max())))
    return drawn[places, :, np.arange(len(picks)) - np.searchsorted(picks, picks)].T.copy()


def simulate(given: Conditionals, horizon: int, count: int, random: np.random.Generator) -> Future:
    system, picks = given.system, given.picks(count)
    k, lags = len(system.rows.names), system.lags
    require_draws(count, horizon * k)
    state = _drawn_states(given, picks, random)
    transition, loading, sds = given.transitions(picks), given.loading, given.sds_outside(picks, -1, random)
    moving = [shock for each in system.drifts for shock in each.shocks]  # the coefficients that jump too
    moved = np.flatnonzero(loading[:, moving].any(axis=1))
    loading = loading[moved][:, moving]
    variances = _variances(given, picks, given.trailing + horizon, random)
    readout = _on_states(given, np.zeros((1, k)), given.last_weight)[0]
    root_weight = np.sqrt(given.last_weight)
    coef, rest = np.empty((horizon, k, count)), np.empty((horizon, count))
    for step, variance in enumerate(variances, -given.trailing):
        if len(system.Phi):
            state = np.einsum("dij,jd->id", transition, state) if lags else transition[0] @ state
        state[moved] += loading @ (next(sds).T[moving] * random.standard_normal((len(moving), count)))
        noise = np.sqrt(variance * _scales(given, picks, random) + given.floor)
        noise *= random.standard_normal(count)
        if lags:
            state[-lags] += noise
        if step >= 0:
            coef[step], rest[step] = state[:k], readout @ state + (0 if lags else noise / root_weight)
    volatility = np.sqrt(variances[given.trailing :] * given.tail_factors(picks) + given.floor)
    return Future(coef, rest, volatility / root_weight)


def _picks(given: Conditionals, points: int, horizon: int) -> Integers:
    require_at_most(horizon, MAX_HORIZON, 'periods ahead with q = "bayes"', "Ask for fewer.")
    count = max(MIXTURE_NUMBERS // (points * len(SCALE_NODES)), FEWEST_DRAWS)
    return given.picks(min(count, len(given.kept.theta)))


def _ahead(
    given: Conditionals, picks: Integers, steps: int, random: np.random.Generator
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """By period: the states' mean and covariance before its noise, exp(h), and a drawn noise variance."""
    mean, covariance = given.last_states(picks)
    transition, loading, lags = given.transitions(picks), given.loading, given.system.lags
    sds = given.sds_outside(picks, -1, random)
    for variance in _variances(given, picks, steps, random):
        shocks = loading * next(sds)[:, None]
        mean = (transition @ mean[:, :, None])[:, :, 0]
        covariance = transition @ covariance @ transition.mT + shocks @ shocks.mT
        drawn = variance * _scales(given, picks, random) + given.floor
        yield mean, covariance, variance, drawn
        if lags:
            covariance[:, -lags, -lags] += drawn


def _on_states(given: Conditionals, rows: Array, weights: Array | float) -> Array:
    """(p, m) from regressors (p, k)."""
    whole, lags = np.tile(given.system.readout, (len(rows), 1)), given.system.lags
    whole[:, : rows.shape[1]] = rows
    if lags:
        whole[:, -lags] /= np.sqrt(weights)
    return whole


def _with_noise(
    given: Conditionals, picks: Integers, means: Array, variances: Array, noise: Array
) -> Mixture:
    """All are (points, draws). `noise` is to be multiplied by a t scale."""
    nodes = SCALE_NODES if given.system.fat else np.zeros(1)
    half = given.kept.theta[picks, FREEDOM, None] / 2 if given.system.fat else np.ones((len(picks), 1))
    logs = nodes / np.sqrt(half)
    weights = np.exp(-half * (logs + np.exp(-logs) - 1))
    weights /= weights.sum(axis=1, keepdims=True) * len(picks)
    sds = np.sqrt(np.maximum(variances, 0)[:, :, None] + noise[:, :, None] * np.exp(logs))
    return Mixture(np.repeat(means, len(nodes), axis=1), sds.reshape(len(means), -1), weights.ravel())


def predict(given: Conditionals, rows: Array, random: np.random.Generator) -> Mixture:
    """Of y in each coming period, from its regressors in `rows` (horizon, k)."""
    weight = given.last_weight
    picks, rows = _picks(given, len(rows), len(rows)), _on_states(given, rows, weight)
    means, variances, noise = np.empty((3, len(rows), len(picks)))
    periods = _ahead(given, picks, given.trailing + len(rows), random)
    for step, (mean, covariance, variance, _) in enumerate(periods, -given.trailing):
        if step >= 0:
            row = rows[step]
            means[step], variances[step], noise[step] = mean @ row, covariance @ row @ row, variance
    return _with_noise(given, picks, means, variances + given.floor / weight, noise / weight)


def predict_sums(
    given: Conditionals, rows: Array, carried: Array, weights: Array, random: np.random.Generator
) -> Mixture:
    points, horizon, lags = *rows.shape[:2], given.system.lags
    picks = _picks(given, points, horizon)
    transition = given.transitions(picks)
    means, variances = np.zeros((2, len(picks), points))
    with_states = np.zeros((len(picks), points, transition.shape[1]))  # each sum's covariance with them
    for step, (mean, covariance, variance, drawn) in enumerate(_ahead(given, picks, horizon, random)):
        row = carried[step] * _on_states(given, rows[:, step], weights[:, step])
        on_noise, added = carried[step] / np.sqrt(weights[:, step]), row @ covariance
        with_states = with_states @ transition.mT
        means += mean @ row.T
        variances += ((2 * with_states + added) * row).sum(axis=2)
        if step == horizon - 1:
            noise, variances = np.outer(on_noise**2, variance), variances + given.floor * on_noise**2
            break
        variances += np.outer(drawn, on_noise**2)
        with_states += added
        if lags:
            with_states[:, :, -lags] += np.outer(drawn, on_noise)
    return _with_noise(given, picks, means.T, variances.T, noise)


def expected(given: Conditionals, horizon: int) -> tuple[Array, Array]:
    picks, k = _picks(given, 1, horizon), len(given.system.rows.names)
    mean, transition, means = given.last_states(picks)[0], given.transitions(picks), []
    for _ in range(horizon):
        mean = (transition @ mean[:, :, None])[:, :, 0]
        means.append(mean.mean(axis=0))
    return np.array(means)[:, :k], means @ _on_states(given, np.zeros((1, k)), given.last_weight)[0]
