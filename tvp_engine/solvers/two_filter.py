"""The smoother as the merger of a forward filter and a backward information filter (Sant 30)."""

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.steps import CANCELLED, absorb, at, empty_triangle, project
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.sqrt_filter import Forward, absorb_innovation
from tvp_engine.support.data import Array, Integers


@kernel
def _carry_back(H: Array, h: Array, Phi: Array, G: Array, q: Array, U: Array, v: Array, x: Array) -> None:
    # Sant (28), (29): rows H a_t, of variances h, become rows in (w_t, a_(t-1)); w_t is eliminated.
    m, shocks = G.shape
    for j in range(shocks + m):
        v[j] = q[j] if j < shocks else np.inf
        for c in range(shocks + m + 1):
            U[j, c] = 0.0
    for j in range(m - 1, -1, -1):
        if h[j] < np.inf:
            for c in range(shocks + m):
                total, terms = 0.0, 0.0
                for i in range(j, m):
                    term = (1.0 if i == j else H[j, i]) * (G[i, c] if c < shocks else Phi[i, c - shocks])
                    total += term
                    terms += abs(term)
                x[c] = total if abs(total) > 1e-3 * CANCELLED * terms else 0.0
            x[shocks + m] = H[j, m]
            absorb(U, v, x, h[j], shocks + m)
    for j in range(m):
        h[j] = v[shocks + j]
        for c in range(m + 1):
            H[j, c] = U[shocks + j, shocks + c]


@kernel
def _backward(
    y: Array, Z: Array, first: Integers, Phi: Array, G: Array, q: Array, r: Array,
    U: Array, v: Array, x: Array, future: Array, future_variances: Array,
) -> None:  # fmt: skip
    # future[t] is the triangle of what the rows after period t say of a_t.
    m = Z.shape[1]
    for t in range(len(first) - 2, 0, -1):
        H, h = future[t - 1], future_variances[t - 1]
        for j in range(m):
            h[j] = future_variances[t, j]
            for c in range(m + 1):
                H[j, c] = future[t, j, c]
        for row in range(first[t], first[t + 1]):
            if y[row] == y[row]:
                for i in range(m):
                    x[i] = Z[row, i]
                x[m] = y[row]
                absorb(H, h, x[: m + 1], r[at(r, row)], m)
        _carry_back(H, h, Phi[at(Phi, t)], G[at(G, t)], q[at(q, t)], U, v, x)


@kernel
def _merge(
    y: Array, first: Integers, V: Array, F: Array, found: Integers, means: Array, S: Array,
    future: Array, future_variances: Array, past: Array, past_variances: Array,
    U: Array, v: Array, x: Array, coef: Array, variance: Array,
) -> None:  # fmt: skip
    # The unknowns are (xi_t, delta). The past gives their triangle and the future adds its rows.
    m, d = S.shape[1], len(found)
    rank = 0
    for t in range(len(first) - 1):
        for row in range(first[t], first[t + 1]):
            if y[row] == y[row]:
                if rank < d and row == found[rank]:
                    rank += 1
                absorb_innovation(past, past_variances, x[: d + 1], V, F, row, rank)
        for j in range(m + d):
            v[j] = 1.0 if j < m else past_variances[j - m]
            for c in range(m + d + 1):
                U[j, c] = past[j - m, c - m] if j >= m and c >= m else 0.0
        for j in range(m - 1, -1, -1):
            if future_variances[t, j] < np.inf:
                for c in range(m + d + 1):
                    x[c] = 0.0
                    for i in range(j, m):
                        weight = 1.0 if i == j else future[t, j, i]
                        x[c] += weight * (S[t, c, i] if c < m else means[t, c - m, i])
                x[m + d] = future[t, j, m] - x[m + d]
                absorb(U, v, x, future_variances[t, j], m + d)
        for i in range(coef.shape[1]):
            for c in range(m + d):
                x[c] = S[t, c, i] if c < m else means[t, c - m, i]
            shift, variance[t, i] = project(U, v, x, m + d)
            coef[t, i] = means[t, d, i] + shift


def smooth(model: StateSpace, forward: Forward) -> tuple[Array, Array]:
    """Coefficients and unscaled variances, (T, k) each. `forward` must hold the paths."""
    rows, dynamics, m, d = model.rows, model.dynamics, model.states, model.unknowns
    future, future_variances = np.zeros((rows.periods, m, m + 1)), np.full((rows.periods, m), np.inf)
    size = m + model.drift.shape[1]
    _backward(
        rows.y, rows.Z, rows.first, dynamics.transition, dynamics.loading, model.drift, model.noise,
        *empty_triangle(size), np.zeros(size + 1), future, future_variances,
    )  # fmt: skip
    coef, variance = (np.empty((rows.periods, model.coefficients)) for _ in range(2))
    _merge(
        rows.y, rows.first, forward.columns, forward.gains.variance, model.identification.rows,
        forward.means, forward.gains.factors, future, future_variances,
        *empty_triangle(d), *empty_triangle(m + d), np.zeros(m + d + 1), coef, variance,
    )  # fmt: skip
    return coef, variance
