"""What is known of one period's coefficients, as a weighted unit triangle, and the steps that change it.

The rotations are Gentleman's, which take no square roots.
"""

import numpy as np

from tvp_engine.kernels.compiled import step
from tvp_engine.kernels.simd import aligned, mix, scale, unsigned
from tvp_engine.kernels.steps import NEGLIGIBLE, at
from tvp_engine.solvers.band_model import Chain
from tvp_engine.support.data import Array, Integers


def workspace(chain: Chain) -> Array:
    """Rows 0 to k - 1: the period's unit triangle, in the chain's order, with y in column k. Then the
    row being rotated in; the triangle's weights; scratch; and phi and its inverse, unless all are 1."""
    k = len(chain.order)
    work = aligned(k + 3 + 2 * (chain.phi is not None), k + 2)
    if chain.prior is not None:
        work[: len(chain.prior), : k + 1], work[k + 1, : len(chain.prior)] = chain.prior, chain.weights
    if chain.phi is not None:
        work[k + 3, :k], work[k + 4, :k] = chain.phi, 1 / chain.phi
    return work


def pivots_of_start(chain: Chain, pivots: Array) -> Array:
    units = chain.pivot_units
    return pivots if units is None else pivots[len(pivots) - len(units) :] * units


@step
def _fade(U: Array, d: Array, phi: Array, inverse: Array, rank: int) -> None:
    """Each unknown becomes phi times itself."""
    k = unsigned(len(U))
    for j in range(unsigned(rank)):
        for c in range(j + unsigned(1), k):
            U[j, c] *= phi[j] * inverse[c]
        U[j, k] *= phi[j]
        d[j] *= inverse[j] * inverse[j]


@step
def _shock(
    U: Array, d: Array, left: Array, R: Array, row: int, q: Array, t: int, order: Integers, rank: int
) -> None:
    """R[row + j] gets `old_j + R[:k] b = R[k]`, and left[j] its variance."""
    k = unsigned(len(U))
    for j in range(k):
        drift = q[at(q, t), unsigned(order[j])]
        inverse = 1.0 / (1.0 + drift * d[j])  # d[j] is 0 while the coefficient is diffuse
        d[j] *= inverse
        if abs(U[j, k]) < NEGLIGIBLE:
            U[j, k] = 0.0
        scale(R, unsigned(row) + j, U, j, drift * d[j])
        R[unsigned(row) + j, j], left[j] = -inverse, drift * inverse
    # Row by row, and in variances, so that no rotation waits for the division of the one before.
    above = min(rank, len(U) - 1)
    for back in range(above):
        i = unsigned(above - 1 - back)
        weight, variance = d[i], 1.0 / d[i]
        for j in range(i + unsigned(1), k):
            lead = U[i, j]
            if not abs(lead) > NEGLIGIBLE:
                U[i, j] = 0.0
            elif left[j] > 0.0:
                pull = left[j] * lead
                total = variance + pull * lead
                keep = variance / total
                weight *= keep
                mix(R, unsigned(row) + j, U, i, i, keep, pull * weight, lead, j)
                left[j] *= keep
                variance = total
        d[i] = weight


@step
def move(work: Array, R: Array, row: int, q: Array, t: int, order: Integers, rank: int) -> None:
    """Step every coefficient to period t. R gets k rows of the factor, from `row`."""
    k = len(order)
    U, d, left, fades = work[:k], work[k + 1], work[k + 2], len(work) > k + 3
    if fades:
        _fade(U, d, work[k + 3], work[k + 4], rank)
    _shock(U, d, left, R, row, q, t, order, rank)
    for j in range(unsigned(k)):
        own = unsigned(row) + j
        if fades:  # back to the old unknowns, which are this one and those after it
            inverse = work[k + 4, j]
            scale(R, own, R, own, inverse)
            for c in range(j + unsigned(1), unsigned(k)):
                R[own, c] *= work[k + 3, c]
            left[j] *= inverse * inverse
        R[own, unsigned(k + 1)] = left[j]


@step
def observe(work: Array, y: Array, X: Array, row: int, s: float, order: Integers, rank: int) -> float:
    """Rotate in a row of variance s. Returns the variance of what is left of it, which stays in work[k]."""
    k = len(order)
    for c in range(k):
        work[k, c] = X[row, unsigned(order[c])]
    work[k, k] = y[row]
    d, taken = work[k + 1], work[k + 2]
    inverse = 1.0 / s
    for j in range(unsigned(rank)):
        lead = work[k, j]
        pull = lead / d[j]
        d[j] += lead * lead * inverse
        total = s + lead * pull
        inverse = 1.0 / total
        taken[j] = pull * inverse
        mix(work, j, work, k, j, s * inverse, taken[j], lead, None)
        work[j, j] = 1.0
        s = total
    return s


@step
def record(
    work: Array,
    row: int,
    s: float,
    found: Integers,
    rank: int,
    errors: Array,
    variances: Array,
    pivots: Array,
) -> int:
    """What is left of a row is its prediction error, or becomes the triangle's next row. Returns the rank."""
    k = len(found)
    if rank == k or row != found[rank]:
        errors[row], variances[row] = work[k, k], s
        return rank
    pivots[rank] = pivot = work[k, rank]
    for c in range(rank, k + 1):
        work[rank, c] = work[k, c] / pivot
    work[k + 1, rank], work[k + 2, rank], variances[row] = pivot * pivot / s, 1.0 / pivot, np.inf
    return rank + 1


@step
def rank_of_prior(found: Integers) -> int:
    rank = 0
    while rank < len(found) and found[rank] < 0:
        rank += 1
    return rank
