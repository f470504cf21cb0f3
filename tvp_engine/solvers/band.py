"""The stacked regression, by square-root-free Givens rotations down its band.

Each coefficient of each period is eliminated in turn and leaves one row of the triangular factor,
which ties it to the k unknowns after it. One pass back over those rows gives the coefficients and
their variances.
"""

import threading
from dataclasses import dataclass

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.simd import aligned, padded, renew, times, unsigned
from tvp_engine.kernels.steps import FLUSH_EVERY, NEGLIGIBLE, at, flush, nothing
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.band_model import Chain, chain_of
from tvp_engine.solvers.sqrt_filter import Innovations
from tvp_engine.solvers.triangle import move, observe, pivots_of_start, rank_of_prior, record, workspace
from tvp_engine.support.data import Array, Integers

# Past this loss to cancellation in the pass back, the square-root recursion takes over.
MAX_CANCELLATION = 1e5

_REUSED_SIZES = range(2_000_000, 8_000_000)  # numbers: 16 to 64 MB. Smaller blocks the allocator reuses
_reused = threading.local()


@kernel
def _eliminate(
    y: Array, X: Array, first: Integers, q: Array, r: Array, order: Integers, found: Integers,
    work: Array, errors: Array, variances: Array, pivots: Array, R: Array, K: Array,
) -> None:  # fmt: skip
    # Ito (16). `work` is as `workspace` makes it. R gets the factor's T k rows, or is k rows of
    # scratch; K (n, k) the Kalman gains.
    k, periods = len(order), len(first) - 1
    U, d, taken = work[:k], work[k + 1], work[k + 2]
    stride = k if len(R) == periods * k else 0
    rank = rank_of_prior(found)
    for t in range(periods):
        if t > 0:
            move(work, R, (t - 1) * stride, q, t, order, rank)
        for row in range(first[t], first[t + 1]):
            if y[row] != y[row]:
                variances[row] = np.nan
                continue
            s = observe(work, y, X, row, r[at(r, row)], order, rank)
            rank = record(work, row, s, found, rank, errors, variances, pivots)
            if len(K):
                for j in range(rank - 1, -1, -1):
                    for c in range(j + 1, rank):
                        taken[j] -= U[j, c] * taken[c]
                    K[row, order[j]] = taken[j]
    for j in range(k):
        last = (periods - 1) * stride + j
        for c in range(U.shape[1]):
            R[last, c] = U[j, c] if c > j else 0.0
        R[last, k + 1] = 1.0 / d[j]


@kernel
def _substitute(R: Array, order: Integers, work: Array, coef: Array, var: Array) -> float:
    # P is the covariance of the k latest unknowns, with their means in column k. Returns the worst
    # cancellation.
    k = len(order)
    P, column, b, spread, terms, sizes = (
        work[:k],
        work[k : k + 1],
        work[k + 1],
        work[k + 2],
        work[k + 3],
        work[k + 4],
    )
    worst = 1.0
    for t in range(len(coef) - 1, -1, -1):
        if t % FLUSH_EVERY == 0:
            flush(P, 0, k, NEGLIGIBLE * NEGLIGIBLE)
        for back in range(k):
            j = unsigned(k - 1 - back)
            row, own = unsigned(t * k) + j, unsigned(order[j])
            if R[row, unsigned(k + 1)] == 0.0 and R[row, j] == -1.0:  # it took no step, so nothing changes
                var[unsigned(t), own], coef[unsigned(t), own] = spread[j], b[j]
                continue
            times(P, R, row, column)
            mean, variance = R[row, unsigned(k)] + column[0, unsigned(k)], R[row, unsigned(k + 1)]
            mean_terms, variance_terms = 0.0, 0.0
            for i in range(unsigned(k)):
                weight = R[row, i]
                variance -= weight * column[0, i]
                variance_terms += weight * weight * spread[i]
                mean_terms += abs(weight * b[i])
            spread[j] = var[unsigned(t), own] = variance
            b[j] = coef[unsigned(t), own] = mean = mean if abs(mean) > NEGLIGIBLE else 0.0
            renew(P, j, column, variance, mean)
            if not variance_terms <= worst * variance:
                worst = variance_terms / variance if variance > 0.0 else np.inf
            terms[j] = max(terms[j], mean_terms)
            sizes[j] = max(sizes[j], abs(mean))
    for j in range(k):
        if terms[j] > worst * sizes[j]:
            worst = terms[j] / sizes[j] if sizes[j] > 0.0 else np.inf
    return worst


@dataclass(frozen=True)
class Band:
    innovations: Innovations
    factor: Array  # (T k, k + 2 and padding), if asked for; valid until this thread's next elimination
    gains: Array  # (n, k), if asked for
    order: Integers  # (k,) the coefficient that each of the factor's columns stands for


def applies(model: StateSpace) -> bool:
    return chain_of(model) is not None


def _room(rows: int, width: int) -> Array:
    """Fresh memory costs a long solve a tenth of its time in page faults, so each thread reuses a block."""
    size = rows * width
    if size not in _REUSED_SIZES:
        return aligned(rows, width, np.empty)
    if len(getattr(_reused, "block", ())) < size:
        _reused.block = aligned(rows, width, np.empty).ravel()
    return _reused.block[:size].reshape(rows, width)


def eliminate(
    model: StateSpace, chain: Chain | None = None, *, factor: bool = False, gains: bool = False
) -> Band:
    """For a model to which the band solver applies. `chain` is its own, if that is at hand."""
    rows, chain, k = model.rows, chain or chain_of(model), model.states
    assert chain is not None
    n = len(rows.y)
    errors, variances, pivots = np.zeros(n), np.empty(n), np.empty(k)
    R = _room(rows.periods * k, padded(k + 2)) if factor else aligned(k, k + 2)
    K = np.zeros((n, k)) if gains else nothing(2)
    _eliminate(
        rows.y, rows.Z, rows.first, chain.drift, model.noise, chain.order, chain.found,
        workspace(chain), errors, variances, pivots, R, K,
    )  # fmt: skip
    return Band(Innovations(errors, variances, pivots_of_start(chain, pivots)), R, K, chain.order)


def solve_each(model: StateSpace, chain: Chain, drifts: Array, noises: Array, found: Array) -> Integers:
    """Of random walks with each of many variances: `found` (2, draws, T, k) gets what `substitute` returns.

    Returns the draws in which rounding would show.
    """
    rows, k, worst = model.rows, model.states, np.empty(len(noises))
    work, back, R = workspace(chain), aligned(k + 5, k + 2), _room(rows.periods * k, padded(k + 2))
    unread = *np.empty((2, len(rows.y))), np.empty(k), R, nothing(2)
    for draw, (drift, noise, coef, variance) in enumerate(zip(drifts, noises, *found, strict=True)):
        work[:] = back[:] = 0.0
        _eliminate(rows.y, rows.Z, rows.first, drift, noise, chain.order, chain.found, work, *unread)
        worst[draw] = _substitute(R, chain.order, back, coef, variance)
    return np.flatnonzero(~(worst <= MAX_CANCELLATION))


def substitute(model: StateSpace, band: Band) -> tuple[Array, Array] | None:
    """Coefficients and unscaled variances, (T, k) each; None where rounding would show in them."""
    shape, k = (model.rows.periods, model.states), model.states
    both = np.empty((2, *shape))  # one block reaches the size for huge pages sooner
    coef, variance = both[0], both[1]
    worst = _substitute(band.factor, band.order, aligned(k + 5, k + 2), coef, variance)
    return (coef, variance) if worst <= MAX_CANCELLATION else None
