"""The disturbance smoother (Durbin and Koopman, section 4.5).

For each noise and shock it gives the smoothed value divided by the variance, which stays finite
as that variance goes to zero. Their squares, less their variances, are the likelihood's gradient.
"""

from dataclasses import dataclass

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.steps import NEGLIGIBLE, advance, at, nothing
from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Array, Integers


@kernel
def _carry_information(PhiT: Array, N: Array, scratch: Array) -> None:
    """N becomes Phi' N Phi."""
    m = len(N)
    advance(PhiT, N, m, scratch)
    for i in range(m):
        for j in range(i):
            N[i, j], N[j, i] = N[j, i], N[i, j]
    advance(PhiT, N, m, scratch)


@kernel
def _run(
    Z: Array, first: Integers, PhiT: Array, moves: bool, G: Array, K: Array, F: Array, V: Array,
    r: Array, N: Array, NK: Array, noise: Array, shocks: Array, all_r: Array, all_N: Array,
) -> None:  # fmt: skip
    # Column 0 of V holds the innovations; the others, the errors that the unknown start adds.
    columns, m = r.shape
    for t in range(len(first) - 2, -1, -1):
        for row in range(first[t + 1] - 1, first[t] - 1, -1):
            if not F[row] > 0.0:
                continue
            precision = 1.0 / F[row]
            D = precision
            for i in range(m):
                total = 0.0
                for j in range(m):
                    total += N[i, j] * K[row, j]
                NK[i] = total if abs(total) > NEGLIGIBLE else 0.0
                D += K[row, i] * total
            noise[1, row] = noise[2, row] = D
            for c in range(columns):
                u = V[row, c] * precision
                for i in range(m):
                    u -= K[row, i] * r[c, i]
                if abs(u) < NEGLIGIBLE:
                    u = 0.0
                for i in range(m):
                    r[c, i] += Z[row, i] * u
                if c == 0:
                    noise[0, row] = u
                else:
                    noise[1, row] -= u * u
            for i in range(m):
                NK[i] -= 0.5 * D * Z[row, i]
            for i in range(m):
                for j in range(m):
                    N[i, j] -= Z[row, i] * NK[j] + NK[i] * Z[row, j]
        if len(all_r):
            for i in range(m):
                for c in range(columns):
                    all_r[t, c, i] = r[c, i]
                for j in range(m):
                    all_N[t, i, j] = N[i, j]
        if t == 0:
            break
        loading = G[at(G, t)]
        for s in range(G.shape[2]):
            information, terms = 0.0, 0.0
            for i in range(m):
                if loading[i, s] != 0.0:
                    terms += loading[i, s] * loading[i, s] * N[i, i]
                    for j in range(m):
                        information += loading[i, s] * N[i, j] * loading[j, s]
            for c in range(columns):
                total = 0.0
                for i in range(m):
                    total += loading[i, s] * r[c, i]
                if c == 0:
                    shocks[0, t, s] = total
                else:
                    information -= total * total
            shocks[1, t, s], shocks[2, t, s] = information, terms
        if moves:
            advance(PhiT[at(PhiT, t)], r, columns, NK)
            _carry_information(PhiT[at(PhiT, t)], N, NK)


@dataclass(frozen=True)
class Disturbances:
    noise: Array  # (3, n): the smoothed noise over its variance; the variance of that; the size of its terms
    shocks: Array  # (3, T, l): the same for the shocks; zero in the first period
    state_scores: Array  # (T or 1, columns, m): r_t, for every period or the first alone
    state_information: Array  # (T or 1, m, m): N_t


def transposed_transition(model: StateSpace) -> Array:
    return np.ascontiguousarray(np.swapaxes(model.dynamics.transition, 1, 2))


def smooth(
    model: StateSpace,
    gain: Array,
    variance: Array,
    columns: Array,
    *,
    keep: bool = False,
    directions: Array | None = None,
) -> Disturbances:
    """`directions` (1 or T, m, l) replace the model's own shocks."""
    loading = model.dynamics.loading if directions is None else directions
    rows, m, count = model.rows, model.states, columns.shape[1]
    r, N = np.zeros((count, m)), np.zeros((m, m))
    noise, shocks = np.zeros((3, len(rows.y))), np.zeros((3, rows.periods, loading.shape[2]))
    all_r = np.empty((rows.periods, count, m)) if keep else nothing(3)
    all_N = np.empty((rows.periods, m, m)) if keep else nothing(3)
    _run(
        rows.Z, rows.first, transposed_transition(model), model.dynamics.moves, loading,
        gain, variance, np.ascontiguousarray(columns), r, N, np.zeros(m), noise, shocks, all_r, all_N,
    )  # fmt: skip
    return Disturbances(noise, shocks, all_r if keep else r[None], all_N if keep else N[None])
