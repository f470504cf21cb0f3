"""Rows of the stacked regression's gain matrix, by two solves with the band solver's factor.

The first finds how a combination of coefficients loads on the factor's rows, and the second its
covariance with every coefficient. A row's weight is that covariance times its regressors over its noise.
"""

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.simd import add, aligned, padded, scale, subtract, unsigned
from tvp_engine.kernels.steps import FLUSH_EVERY, NEGLIGIBLE, at, flush
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import band
from tvp_engine.solvers.band_model import MAX_SIGNAL_FOR_GAINS, chain_of
from tvp_engine.support.data import Array, Integers

# The weights must give back the estimate this closely, as a share of the terms, or the other route is taken.
AGREEMENT = 1e-11


@kernel
def _load(
    R: Array, order: Integers, periods: Integers, terms: Array, x: Array, A: Array, estimate: Array
) -> None:
    # A gets k rows of zeros, then the loading of the p combinations on each row of R from periods[0] on.
    k, term = len(order), 0
    for t in range(periods[0], len(R) // k):
        here = term < len(periods) and periods[term] == t
        place = (t - periods[0]) * k
        for j in range(k):
            row = t * k + j
            for i in range(k):
                x[0, i] = R[unsigned(max(row - k + i, 0)), j]
            subtract(A, place + k + j, x, 0, A[place + j : place + k + j], 0)
            if here:
                for a in range(terms.shape[1]):
                    A[place + k + j, a] += terms[term, a, order[j]]
            add(estimate, 0, A, place + k + j, R[unsigned(row), k])
        term += here
        if t % FLUSH_EVERY == 0:
            flush(A, place + k, place + 2 * k, NEGLIGIBLE * NEGLIGIBLE)


@kernel
def _weigh(
    y: Array, X: Array, first: Integers, r: Array, R: Array, order: Integers, A: Array,
    C: Array, x: Array, out: Array, weights: Array, sums: Array,
) -> None:  # fmt: skip
    # C (k + 2, lanes): the covariance of the k latest unknowns with the combinations; a row of zeros;
    # and minus the loading on the current row. sums gets the total of the news, and of their sizes.
    k = len(order)
    skipped = len(R) - len(A)
    for t in range(len(first) - 2, -1, -1):
        for j in range(k - 1, -1, -1):
            row = t * k + j
            if row >= skipped:  # earlier rows have no loading, as the first of A
                scale(C, k + 1, A, row - skipped, -1.0)
            subtract(C, j, R, row, C, 0)
        if t % FLUSH_EVERY == 0:
            flush(C, 0, k, NEGLIGIBLE * NEGLIGIBLE)
        for row in range(first[t], first[t + 1]):
            if y[row] == y[row]:
                precision = -1.0 / r[at(r, row)]
                for c in range(unsigned(k)):
                    x[0, c] = X[row, unsigned(order[c])] * precision
                subtract(out, 0, x, 0, C[:k], 0)
                for a in range(unsigned(weights.shape[1])):
                    weights[row, a] = weight = out[0, a] if abs(out[0, a]) > NEGLIGIBLE else 0.0
                    sums[0, a] += weight * y[row]
                    sums[1, a] += abs(weight * y[row])


def weights_on_y(model: StateSpace, periods: Integers, terms: Array) -> Array | None:
    """(n, p) as `combinations.weights_on_y`; None where the band does not apply or rounding would show."""
    chain = chain_of(model, MAX_SIGNAL_FOR_GAINS)
    if chain is None:
        return None
    rows, k, count = model.rows, model.states, terms.shape[1]
    factor, lanes = band.eliminate(model, chain, factor=True).factor, padded(count)
    skipped, x = periods[0] * k, np.empty((1, k))
    loadings, covariances = aligned(len(factor) - skipped + k, lanes, np.empty), aligned(k + 2, lanes)
    loadings[:k], estimate = 0.0, aligned(1, lanes)
    _load(factor, chain.order, periods, terms, x, loadings, estimate)
    weights, sums = np.zeros((len(rows.y), count)), np.zeros((2, count))
    _weigh(
        rows.y, rows.Z, rows.first, model.noise, factor, chain.order, loadings,
        covariances, x, aligned(1, lanes), weights, sums,
    )  # fmt: skip
    if chain.prior is not None and chain.weights is not None:
        news = (chain.weights * chain.prior[:, k])[:, None] * (chain.prior[:, :k] @ covariances[:k, :count])
        sums += news.sum(axis=0), np.abs(news).sum(axis=0)
    return weights if (np.abs(sums[0] - estimate[0, :count]) < AGREEMENT * sums[1]).all() else None
