"""Filtered and predicted coefficients: the forward pass joined to what is known of the start so far."""

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.steps import advance, at, empty_triangle, project
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import band_filter, rts
from tvp_engine.solvers.band_filter import Filtered, hide_unseen
from tvp_engine.solvers.likelihood import innovations_of
from tvp_engine.solvers.sqrt_filter import (
    Forward,
    Innovations,
    absorb_innovation,
    run,
    start_columns,
    update_means,
)
from tvp_engine.support.data import Array, Integers


@kernel
def _moments(
    B: Array, U: Array, v: Array, rank: int, sizes: Array, G: Array, mean: Array, variance: Array
) -> None:
    # G (k, d) gets the coefficients' loadings on the rows of the start's triangle.
    k, d = G.shape
    for i in range(k):
        for c in range(d):
            G[i, c] = B[c, i]
        shift, variance[i] = project(U, v, G[i], rank)
        mean[i] = B[d, i] + shift
    hide_unseen(G, rank, d, sizes, variance)


@kernel
def _filter(
    y: Array, Z: Array, first: Integers, Phi: Array, moves: bool, K: Array, F: Array, V: Array,
    found: Integers, B: Array, U: Array, v: Array, x: Array, scratch: Array, sizes: Array, G: Array,
    predicted: Array, coef: Array, variance: Array, gain: Array,
) -> None:  # fmt: skip
    # The triangle's last column follows a unit change in the current y, which gives the gain.
    k, d = G.shape
    rank = 0
    for t in range(len(first) - 1):
        if t > 0 and moves:
            advance(Phi[at(Phi, t)], B, d + 1, scratch)
        if t == 0 or moves:
            _moments(B, U, v, rank, sizes, G, coef[t], variance[t])
        else:
            for i in range(k):
                coef[t, i], variance[t, i] = coef[t - 1, i], variance[t - 1, i]
        for i in range(k):
            predicted[t, i] = coef[t, i] if variance[t, i] == variance[t, i] else np.nan
        for row in range(first[t], first[t + 1]):
            if y[row] != y[row]:
                continue
            update_means(B, K, V, row)
            if rank < d and row == found[rank]:
                rank += 1
            for c in range(d):
                U[c, d + 1] = 0.0
            x[d + 1] = 1.0
            absorb_innovation(U, v, x, V, F, row, rank)
            for i in range(k):
                sizes[i] = max(sizes[i], abs(Z[row, i]))
            _moments(B, U, v, rank, sizes, G, coef[t], variance[t])
            for i in range(k):
                total = K[row, i]
                for c in range(rank):
                    total += G[i, c] * U[c, d + 1]
                gain[row, i] = total if variance[t, i] == variance[t, i] else np.nan


def run_filter(model: StateSpace, period: int) -> tuple[Filtered, Innovations]:
    """With the covariance of `period`."""
    if found := band_filter.run(model, period):
        return found
    forward = run(model, paths=True, links=model.start_estimated, means_too=model.start_estimated)
    return filtered(model, forward, period), innovations_of(model, forward)


def filtered(model: StateSpace, forward: Forward, period: int) -> Filtered:
    """`forward` must hold the paths, and under an estimated start the links too."""
    factors = forward.gains.factors[:, :, : model.coefficients]
    own, own_covariance = np.einsum("tck,tck->tk", factors, factors), factors[period].T @ factors[period]
    part = _from_estimate if model.start_estimated else _from_data_so_far
    result = part(model, forward, period)
    covariance = result.covariance + own_covariance
    unknown = np.isnan(result.variance[period])
    covariance[unknown] = covariance[:, unknown] = np.nan
    variance = np.maximum(result.variance + own, 0.0)
    return Filtered(result.predicted, result.solution, variance, result.gain, covariance)


def _from_data_so_far(model: StateSpace, forward: Forward, period: int) -> Filtered:
    rows, k, d = model.rows, model.coefficients, model.unknowns
    predicted, coef, variance = (np.empty((rows.periods, k)) for _ in range(3))
    gain = np.full((len(rows.y), k), np.nan)

    def covariance_after(periods: int) -> Array:
        (U, v), G = empty_triangle(d, sides=2), np.zeros((k, d))
        _filter(
            rows.y, rows.Z, rows.first[: periods + 1], model.dynamics.transition, model.dynamics.moves,
            forward.gains.gain, forward.gains.variance, forward.columns, model.identification.rows,
            start_columns(model), U, v, np.zeros(d + 2), np.zeros(model.states), np.zeros(k), G,
            predicted, coef, variance, gain,
        )  # fmt: skip
        return (G * np.where(np.isfinite(v), v, 0.0)) @ G.T

    covariance = covariance_after(period + 1)
    if period + 1 < rows.periods:
        covariance_after(rows.periods)
    return Filtered(predicted, coef, variance, gain, covariance)


def _from_estimate(model: StateSpace, forward: Forward, period: int) -> Filtered:
    """Oya's filter: it starts from the whole sample's estimate of b_0, whose error is counted."""
    k, transition = model.coefficients, model.dynamics.transition
    mixed = np.swapaxes(forward.means, 1, 2) @ forward.mixer
    states = mixed[:, :, 0]
    ahead = (transition[1:] if len(transition) > 1 else transition) @ states[:-1, :, None]
    predicted = np.vstack([forward.mixer[:, 0] @ start_columns(model), ahead[:, :, 0]])[:, :k]
    # The estimate of b_0 uses later rows, so its error is correlated with the filter's own.
    whole = rts.smooth(model, forward, start_errors=True).from_start
    later = mixed[:, :k, 1:] - whole
    variance = (whole**2 - later**2).sum(axis=2)
    covariance = whole[period] @ whole[period].T - later[period] @ later[period].T
    gain = np.where(np.isnan(model.rows.y)[:, None], np.nan, forward.gains.gain[:, :k])
    return Filtered(predicted, states[:, :k].copy(), variance, gain, covariance)
