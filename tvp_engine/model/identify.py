"""Which rows identify the unknown start, and which regressors are collinear.

The decision is made once, on the unweighted regressors. It so depends neither on units nor on q
and r, and the weighted eliminations never have to tell rounding from information.
"""

import math

import numpy as np

from tvp_engine.errors import CollinearError, InputError
from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.kernels.steps import absorb, advance, at
from tvp_engine.model.state_space import Dynamics, Identification, Rows
from tvp_engine.support.data import Array, Integers

# What is left of a column after regressing it on the others, as a share of the terms involved:
ROUNDING = 1e-13  # in one row, no more than this is rounding
COLLINEAR = 1e-10  # over the sample, less than this is refused
CLEAR = 1e-7  # above this the scan can stop


@kernel
def _reach(U: Array, norms: Array, column: int, rank: int, beta: Array) -> float:
    """The size of the terms in the regression of a column on the first `rank`; beta gets its slopes."""
    total = math.sqrt(norms[column])
    for j in range(rank - 1, -1, -1):
        slope = U[j, column]
        for c in range(j + 1, rank):
            slope -= U[j, c] * beta[c]
        beta[j] = slope
        total += abs(slope) * math.sqrt(norms[j])
    return total


@kernel
def _least_independent(U: Array, v: Array, norms: Array, beta: Array) -> tuple[int, float]:
    column, least = 0, np.inf
    for c in range(len(v)):
        share = 1.0 / (math.sqrt(v[c]) * _reach(U, norms, c, c, beta))
        if share < least:
            column, least = c, share
    return column, least


@step
def _scale_unknowns(free: Array, owners: Integers, sizes: Array, A: Array, scale: Array) -> None:
    """By powers of two, so that the effect of each on y is about 1."""
    for c in range(len(owners)):
        largest = 0.0
        for i in range(len(free)):
            largest = max(largest, abs(free[i, c]))
        scale[c] = 2.0 ** float(-round(math.log2(largest * sizes[owners[c]])))
        for i in range(len(free)):
            A[c, i] = free[i, c] * scale[c]


@kernel
def _scan(
    y: Array, Z: Array, first: Integers, Phi: Array, moves: bool, free: Array, owners: Integers, sizes: Array,
    order: Integers, found: Integers, effects: Array, scale: Array, A: Array, work: Array,
) -> float:  # fmt: skip
    # A (d, m): the effect of each unknown on the states. Returns the weakest pivot; or 0, with each
    # unknown's part in a collinear relation left in work[0].
    d, m = A.shape
    beta, x, v, norms, U, scratch = work[0], work[1], work[2], work[3], work[4:], effects[d]
    _scale_unknowns(free, owners, sizes, A, scale)
    for c in range(d):
        order[c], v[c] = c, np.inf
    rank, weakest, next_check = 0, 1.0, 0
    for t in range(len(first) - 1):
        if t > 0 and moves:
            advance(Phi[at(Phi, t)], A, d, scratch)
        for row in range(first[t], first[t + 1]):
            if y[row] != y[row]:
                continue
            for c in range(d):
                effect, terms = 0.0, 0.0
                for i in range(m):
                    effect += Z[row, i] * A[order[c], i]
                    terms += abs(Z[row, i] * A[order[c], i])
                x[c] = effect
                norms[c] += terms * terms
                effects[rank, order[c]] = effect / scale[c]
            s, _ = absorb(U, v, x, 1.0, rank)
            best, best_share = -1, 0.0
            for c in range(rank, d):
                if abs(x[c]) > 1e-100 and (best < 0 or abs(x[c]) > abs(x[best])):
                    share = abs(x[c]) / (math.sqrt(s) * _reach(U, norms, c, rank, beta))
                    if share > ROUNDING:
                        best, best_share = c, share
            if best >= 0:
                order[rank], order[best] = order[best], order[rank]
                scale[rank], scale[best] = scale[best], scale[rank]
                norms[rank], norms[best] = norms[best], norms[rank]
                x[rank], x[best] = x[best], x[rank]
                for j in range(rank):
                    U[j, rank], U[j, best] = U[j, best], U[j, rank]
                    x[j] = 0.0
                absorb(U, v, x, s, rank + 1)
                weakest = min(weakest, best_share, abs(x[rank]))
                found[rank] = row
                rank += 1
            if rank == d and row >= next_check:
                if _least_independent(U, v, norms, beta)[1] > CLEAR:
                    return weakest
                next_check = 2 * row + 1
    column, share = _least_independent(U, v, norms, beta) if rank == d else (rank, 0.0)
    if share >= COLLINEAR:
        return weakest
    reach = _reach(U, norms, column, column, beta)
    for c in range(d):
        beta[c] = abs(beta[c]) * math.sqrt(norms[c]) / reach if c < column and reach > 0.0 else 0.0
    beta[column] = 1.0
    return 0.0


def identify(rows: Rows, dynamics: Dynamics) -> Identification:
    m, d = dynamics.free.shape
    if len(rows.observed) < max(d, 1):
        raise InputError(
            f"Too few observations: {len(rows.observed)} complete rows, and the model needs at least "
            f"{max(d, 1)}. Add rows or drop regressors."
        )
    order, found, scale = np.empty(d, dtype=np.intp), np.empty(d, dtype=np.intp), np.empty(d)
    effects, work = np.zeros((d + 1, max(m, d))), np.zeros((d + 4, d))  # the last row of effects is scratch
    sizes = rows.sizes if m == len(rows.names) else np.append(rows.sizes, 1.0)  # the last is a seasonal's
    weakest = 1.0 if d == 0 else _scan(
        rows.y, rows.Z, rows.first, dynamics.transition, dynamics.moves, dynamics.free, dynamics.free_owner,
        sizes, order, found, effects, scale, np.empty((d, m)), work,
    )  # fmt: skip
    if weakest == 0.0:
        raise _not_identified(rows, np.unique(dynamics.free_owner[order[work[0] > 1e-7]]))
    return Identification(order, scale, found, effects[:d, :d], weakest)


def _not_identified(rows: Rows, owners: Integers) -> InputError:
    k = len(rows.names)
    if k in owners:
        return InputError(
            "The data cannot tell the seasonal from X: drop any seasonal dummies, and observe every "
            'season at least once, or leave "season" out.'
        )
    names = [rows.names[owner] for owner in owners]
    regressors = rows.Z[:, :k][:, owners] / rows.sizes[owners]
    if np.linalg.matrix_rank(regressors, rtol=1e-7) < len(owners):
        return CollinearError(names)
    quoted = ", ".join(f'"{name[:30]}"' for name in names[:4])
    return InputError(
        f"With this phi or structure the data do not identify the start of {quoted}. "
        'Use "start", "stationary", give b0 and p0, or simplify the structure.'
    )
