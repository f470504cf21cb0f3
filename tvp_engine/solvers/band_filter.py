"""The Kalman filter by the band solver's rotations: each period's triangle, solved as it passes."""

from dataclasses import dataclass

import numpy as np

from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.kernels.simd import aligned, subtract, unsigned
from tvp_engine.kernels.steps import at
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.band import MAX_CANCELLATION
from tvp_engine.solvers.band_model import MAX_SIGNAL_FOR_GAINS, Chain, chain_of
from tvp_engine.solvers.settled_filter import carry_on
from tvp_engine.solvers.sqrt_filter import Innovations
from tvp_engine.solvers.triangle import move, observe, pivots_of_start, rank_of_prior, record, workspace
from tvp_engine.support.data import Array, Integers

# A coefficient is unknown while it has more than this share in a direction that no row has seen.
UNSEEN_SHARE = 1e-9
SETTLING = 8  # periods for each coefficient: by then the first, ill-conditioned estimates are past
WORTH_HANDING_OVER = 200  # periods, which save more than the handing over costs


@dataclass(frozen=True)
class Filtered:
    predicted: Array  # (T, k); NaN here and in the variance where not yet identified
    solution: Array  # (T, k) with an arbitrary value in each direction that no row has seen
    variance: Array  # (T, k) unscaled
    gain: Array  # (n, k); NaN where unobserved
    covariance: Array  # (k, k) unscaled, of the period asked for


@kernel
def hide_unseen(G: Array, rank: int, unknowns: int, sizes: Array, variance: Array) -> None:
    """G[i, c] is coefficient i's loading on unknown c, and no row has seen the unknowns from `rank` on."""
    k = len(variance)
    for c in range(rank, unknowns):
        largest = 0.0
        for i in range(k):
            largest = max(largest, abs(G[i, c]) * sizes[i])
        for i in range(k):
            if G[i, c] != 0.0 and (sizes[i] == 0.0 or abs(G[i, c]) * sizes[i] > UNSEEN_SHARE * largest):
                variance[i] = np.nan


@step
def _solve(work: Array, W: Array, own: Array, variance: Array, terms: Array, rank: int) -> float:
    """W[j] gets row j of inv(U), then the mean and the gain. Returns the variances' worst cancellation."""
    k, worst = len(variance), 1.0
    for back in range(k):
        j = unsigned(k - 1 - back)
        subtract(W, j, work, j, W, k - back)
        own[j] = total = 1.0 / work[k + 1, j] if k - back <= rank else 0.0
        mean_terms, variance_terms = 0.0, 0.0
        for c in range(unsigned(k - back), unsigned(k)):
            total += W[j, c] * W[j, c] * own[c]
            mean_terms += abs(work[j, c] * W[c, k])
            variance_terms += work[j, c] * work[j, c] * variance[c]
        W[j, j], variance[j], terms[j] = 1.0, total, max(terms[j], mean_terms)
        if rank == k and not variance_terms <= worst * total:
            worst = variance_terms / total if total > 0.0 else np.inf
    return worst


@kernel
def _filter(
    y: Array, X: Array, first: Integers, q: Array, r: Array, order: Integers, found: Integers, period: int,
    work: Array, R: Array, W: Array, notes: Array, errors: Array, variances: Array, pivots: Array,
    coef: Array, var: Array, gain: Array, loadings: Array,
) -> float:  # fmt: skip
    # W (k + 2, width) ends in minus the unit rows that fetch the triangle's y and its change for a unit
    # of y. `loadings` (k + 1, k) gets inv(U) and the variances of U's rows, in `period`.
    k = len(order)
    own, variance, terms, means, sizes = notes[0], notes[1], notes[2], notes[3], notes[4]
    rank, worst = rank_of_prior(found), 1.0
    for t in range(len(first) - 1):
        if t > 0:
            move(work, R, 0, q, t, order, rank)
        for row in range(first[t], max(first[t + 1], first[t] + 1)):  # a period with no rows is solved too
            seen = row < first[t + 1] and y[row] == y[row]
            if seen:
                s = observe(work, y, X, row, r[at(r, row)], order, rank)
                rank = record(work, row, s, found, rank, errors, variances, pivots)
            work[k, k + 1] = 0.0
            for j in range(unsigned(rank)):
                work[j, k + 1] = work[k + 2, j] if seen else 0.0
            worst = max(worst, _solve(work, W, own, variance, terms, rank))
            if rank < k:
                for j in range(k * seen):
                    sizes[j] = max(sizes[j], abs(X[row, order[j]]))
                hide_unseen(W, rank, k, sizes, variance)
            for j in range(unsigned(k)):
                column, known = unsigned(order[j]), variance[j] == variance[j]
                coef[t, column], var[t, column] = W[j, k], variance[j]
                if known:
                    means[j] = max(means[j], abs(W[j, k]))
                    if seen:
                        gain[row, column] = W[j, k + 1]
        if t == period:
            for j in range(k):
                loadings[k, j] = own[j]
                for c in range(k):
                    loadings[order[j], c] = W[j, c]
    for j in range(k):
        if not terms[j] <= worst * means[j]:
            worst = terms[j] / means[j] if means[j] > 0.0 else np.inf
    return worst


def run(model: StateSpace, period: int) -> tuple[Filtered, Innovations] | None:
    """None where the band solver does not apply, or where rounding would show."""
    chain = chain_of(model, MAX_SIGNAL_FOR_GAINS)
    if chain is None:
        return None
    rows, k, dynamics = model.rows, model.states, model.dynamics
    predicted, coef, variance = (np.empty((rows.periods, k)) for _ in range(3))
    path = Filtered(predicted, coef, variance, np.full((len(rows.y), k), np.nan), np.empty((k, k)))
    found = Innovations(np.zeros(len(rows.y)), np.full(len(rows.y), np.nan), np.empty(k))
    is_done = _hand_over(model, chain, period, path, found)
    if not is_done and _rotate(model, chain, rows.periods, period, path, found) is None:
        return None
    predicted[0] = np.where(dynamics.free.any(axis=1), np.nan, dynamics.mean)
    predicted[1:] = coef[:-1] * dynamics.transition[0].diagonal() if dynamics.moves else coef[:-1]
    predicted[1:][np.isnan(variance[:-1])] = np.nan
    unknown = np.isnan(variance[period])
    path.covariance[unknown] = path.covariance[:, unknown] = np.nan
    return path, Innovations(found.errors, found.variances, pivots_of_start(chain, found.pivots))


def _rotate(
    model: StateSpace, chain: Chain, periods: int, period: int, path: Filtered, found: Innovations
) -> Array | None:
    """Fill in the first `periods`, and the covariance of `period`. Returns the last triangle's workspace."""
    rows, k, work = model.rows, model.states, workspace(chain)
    W, loadings = aligned(k + 2, k + 2), np.empty((k + 1, k))
    W[k, k] = W[k + 1, k + 1] = -1.0
    worst = _filter(
        rows.y, rows.Z, rows.first[: periods + 1], chain.drift, model.noise, chain.order, chain.found, period,
        work, aligned(k, k + 2), W, np.zeros((5, k)), found.errors, found.variances, found.pivots,
        path.solution, path.variance, path.gain, loadings,
    )  # fmt: skip
    path.covariance[:] = (loadings[:k] * loadings[k]) @ loadings[:k].T
    return work if worst <= MAX_CANCELLATION else None


def _hand_over(model: StateSpace, chain: Chain, period: int, path: Filtered, found: Innovations) -> bool:
    """Rotate until the coefficients are well known, and leave the rest to the cheaper filter, if it can."""
    rows, k = model.rows, model.states
    start = rows.period_of(max(chain.found[-1], rows.observed[0])) + SETTLING * k
    if chain.phi is not None or rows.periods < start + WORTH_HANDING_OVER:
        return False
    if (work := _rotate(model, chain, start, start - 1, path, found)) is None:
        return False
    P, unit, information = aligned(k, k), aligned(k, k), np.empty(k)
    P[:, :k], unit[:, :k] = (path.covariance + path.covariance.T) / 2, np.eye(k)
    information[chain.order] = work[k + 1, :k] @ work[:k, :k] ** 2
    if period < start:
        _rotate(model, chain, period + 1, period, path, found)
    return carry_on(
        rows.y, rows.Z, rows.first, chain.drift, model.noise, start, period,
        P, unit, aligned(1, k), information,
        found.errors, found.variances, path.solution, path.variance, path.gain, path.covariance,
    )  # fmt: skip
