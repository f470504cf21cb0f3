"""The likelihood and its gradient in the system's matrices, by the plain Kalman filter and its adjoint.

A search asks for these thousands of times, so this route gives up square roots for speed and measures
the digits that it loses. Where they are too many, the caller turns to the solvers.

With m states and d unknowns in the start, a row has c = d + 1 columns (the unknowns, then y) and then m
more, padded to whole lanes. Going forward B = [A | P] holds the means of the columns and the covariance;
going back C = [r | N] holds their adjoints (Durbin and Koopman, sections 4.4 and 5.7).
"""

import math

import numpy as np

from tvp_engine.compiled import kernel, step
from tvp_engine.data import Array, Integers
from tvp_engine.solvers.lanes import add, add_outer, dot, scale, subtract, unsigned
from tvp_engine.steps import FLUSH_EVERY, NEGLIGIBLE, flush

SAFE_PRODUCT = 1e100  # variances are multiplied up to this, which is far cheaper than a logarithm for each


@step
def _multiply(Phi: Array, links: Integers, B: Array, out: Array) -> None:
    """out = Phi B. `links` lists the entries of Phi that are off its diagonal and not zero."""
    for i in range(len(B)):
        scale(out, i, B, i, Phi[i, i])
    for e in range(len(links)):
        i, j = links[e, 0], links[e, 1]
        add(out, i, B, j, Phi[unsigned(i), unsigned(j)])


@kernel
def _finish_step(Phi: Array, links: Integers, B: Array, half: Array, c: int) -> None:
    """From half = Phi B: the columns of B become those of half, and its square part Phi P Phi'."""
    m = unsigned(len(B))
    for i in range(m):
        for j in range(m):
            B[j, c + i] = half[i, c + j]
    _multiply(Phi, links, B, half)
    for i in range(m):
        scale(B, i, half, i, 1.0)


@kernel
def _tidy(B: Array, c: int) -> None:
    for i in range(unsigned(len(B))):
        for j in range(i):
            B[i, c + j] = B[j, c + i]
    flush(B, 0, len(B), NEGLIGIBLE)


@kernel
def forward(
    rows: Array, noise: Array, first: Integers, r: float, Phi: Array, links: Integers, moves: bool, Q: Array,
    watched: Integers, B: Array, half: Array, lines: Array, S: Array, kept: Array, history: Array,
) -> tuple[float, float]:  # fmt: skip
    """Returns the sum of log F and the worst cancellation. S (c, c) gets the sum of V'V / F.

    rows[0] is [data | 0] and rows[1] is [0 | z]. A row's noise has variance r noise[0]; noise[1] gets
    1 / F and `kept` [V / F | -K]. `history` gets B's rows for the `watched` states as each period ends.
    """
    m, c = unsigned(len(B)), unsigned(len(S))
    data, Z, h, largest = rows[0], rows[1][:, c:], lines[:1], lines[1]
    gains = kept[:, c:]
    logarithm, product, loss = 0.0, 1.0, 1.0
    for t in range(len(first) - 1):
        if t > 0:
            if moves:
                _multiply(Phi, links, B, half)
                _finish_step(Phi, links, B, half, c)
            if t % FLUSH_EVERY == 0:
                _tidy(B, c)
            for i in range(m):
                add(B, i, Q, i, 1.0)
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            subtract(h, 0, Z, row, B, 0)
            add(h, 0, data, row, 1.0)
            F, terms = r * noise[0, row], 0.0
            for i in range(m):
                F -= Z[row, i] * h[0, c + i]
                largest[i] = max(largest[i], B[i, c + i])
                terms += Z[row, i] * Z[row, i] * largest[i]
            if not 1.0 / SAFE_PRODUCT < F < SAFE_PRODUCT:
                return 0.0, np.inf
            precision = noise[1, row] = 1.0 / F
            loss = max(loss, terms * precision)
            scale(kept, row, h, 0, precision)
            add_outer(B, gains, row, h, 0, -1.0)
            add_outer(S, kept, row, h, 0, 1.0)
            product *= F
            if not 1.0 / SAFE_PRODUCT < product < SAFE_PRODUCT:
                logarithm += math.log(product)
                product = 1.0
        for slot in range(len(watched)):
            scale(history, t * len(watched) + slot, B, watched[slot], 1.0)
    return logarithm + math.log(product), loss


@kernel
def regress(S: Array, M: Array) -> float:
    """GLS for the start. The diagonal of S becomes D in S = L D L', and M becomes -inv(L').

    Returns the worst cancellation.
    """
    c, loss = len(S), 1.0
    for j in range(c):
        whole = S[j, j]
        for i in range(j):
            for lower in range(j, c):
                S[j, lower] -= S[i, j] / S[i, i] * S[i, lower]
        if not 0.0 < S[j, j] < np.inf:
            return np.inf
        loss = max(loss, whole / S[j, j])
        M[j, j] = -1.0
        for i in range(j):
            for upper in range(i + 1):
                M[upper, j] -= M[upper, i] * S[i, j] / S[i, i]
    return loss


@kernel
def backward(
    rows: Array, noise: Array, first: Integers, PhiT: Array, links: Integers, moves: bool, watched: Integers,
    entries: Integers, pairs: Integers, kept: Array, history: Array, M: Array,
    C: Array, half: Array, lines: Array, in_Phi: Array, in_Q: Array,
) -> float:  # fmt: skip
    """Returns the gradient in r. That in Phi is found for `entries`, and twice that in Q for `pairs`.

    -M turns the columns into the error at the estimated start and the errors that the estimate brings.
    An entry is a row of Phi and a slot of `watched`, sorted by slot.
    """
    m, c = unsigned(len(C)), unsigned(len(M))
    Z, gains, covariances = rows[1], kept[:, c:], history[:, c:]
    loadings = Z[:, c:]
    g, mixed = lines[2:3], lines[3:4]
    mixed_columns = mixed[:, : M.shape[1]]
    in_noise = 0.0
    for t in range(len(first) - 2, -1, -1):
        for place in range(first[t + 1] - 1, first[t] - 1, -1):
            row = unsigned(place)
            subtract(g, 0, gains, row, C, 0)
            subtract(mixed_columns, 0, kept, row, M, 0)
            add(g, 0, mixed, 0, -1.0)  # [-u | N K]
            D = noise[1, row]
            for i in range(m):
                D -= gains[row, i] * g[0, c + i]
            in_noise += noise[0, row] * (dot(g, 0, g, 0, c) - D)
            add_outer(C, loadings, row, g, 0, -1.0)
            for i in range(m):
                lines[0, i] = D * loadings[row, i] - g[0, c + i]
            add_outer(C, lines, 0, Z, row, 1.0)
        if t == 0:
            break
        for e in range(len(pairs)):
            i, j = unsigned(pairs[e, 0]), unsigned(pairs[e, 1])
            in_Q[i, j] += dot(C, i, C, j, c) - C[i, c + j]
        if moves:
            _multiply(PhiT, links, C, half)
            for e in range(len(entries)):
                i, slot = unsigned(entries[e, 0]), entries[e, 1]
                if e == 0 or slot != entries[e - 1, 1]:
                    subtract(g, 0, covariances, (t - 1) * len(watched) + slot, half, 0)
                    subtract(mixed_columns, 0, history, (t - 1) * len(watched) + slot, M, 0)
                    add(g, 0, mixed, 0, -1.0)  # -[the smoothed state | P Phi' N]
                in_Phi[i, watched[slot]] += g[0, c + i] - dot(C, i, g, 0, c)
            _finish_step(PhiT, links, C, half, c)
        if t % FLUSH_EVERY == 0:
            _tidy(C, c)
    return in_noise / 2
