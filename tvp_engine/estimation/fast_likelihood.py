"""The likelihood and its gradient in the system's matrices, by the plain Kalman filter and its adjoint.

A search asks for these thousands of times, so this route gives up square roots for speed and measures
the digits that it loses. Where they are too many, the caller turns to the solvers.

With m states and d unknowns in the start, a row has c = d + 1 columns (the unknowns, then y) and then m
more, padded to whole lanes. Going forward B = [A | P] holds the means of the columns and the covariance;
going back C = [r | N] holds their adjoints (Durbin and Koopman, sections 4.4 and 5.7).

`likelihood` goes from a regression's parameters to those matrices and back, on the arrays that `pack` makes.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.kernels.simd import add, add_outer, aligned, dot, padded, scale, subtract, unsigned
from tvp_engine.kernels.steps import FLUSH_EVERY, NEGLIGIBLE, flush
from tvp_engine.model.dynamics import System
from tvp_engine.model.state_space import Rows
from tvp_engine.support.data import Array, Integers, Mask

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
def tidy(B: Array, c: int) -> None:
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
                tidy(B, c)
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
            tidy(C, c)
    return in_noise / 2


DOUBLINGS = 60  # of the horizon over which a stationary variance builds up
FADED = 1e-9  # a transition this small adds nothing more, since it enters twice


@kernel
def natural(values: Array, lags: Integers, out: Array) -> None:
    """ARMA parameters from partial autocorrelations (Durbin and Levinson). Other values are copied.

    lags[i] holds the length of the polynomial that starts at i, and 1 for AR or -1 for MA.
    """
    for i in range(len(values)):
        out[i] = values[i]
    for start in range(len(values)):
        for last in range(1, lags[start, 0]):
            partial = lags[start, 1] * values[start + last]
            for j in range((last + 1) // 2):
                near, far = out[start + j], out[start + last - 1 - j]
                out[start + j], out[start + last - 1 - j] = near - partial * far, far - partial * near


@kernel
def _clear(values: Array) -> None:
    for i in range(len(values)):
        for j in range(values.shape[1]):
            values[i, j] = 0.0


@kernel
def _product(A: Array, B: Array, out: Array, size: int) -> None:
    """out = (A B)', in the leading `size` rows and columns. A is mostly zeros."""
    for i in range(size):
        for j in range(size):
            out[j, i] = 0.0
        for inner in range(size):
            if A[i, inner] != 0.0:
                for j in range(size):
                    out[j, i] += A[i, inner] * B[inner, j]


@kernel
def build_up(Phi: Array, P: Array, work: Array, size: int) -> None:
    """In the leading `size` rows and columns, P becomes the sum over n of Phi^n P Phi'^n."""
    power, first, second = work[0], work[1], work[2]
    for i in range(size):
        for j in range(size):
            power[i, j] = Phi[i, j]
    for _ in range(DOUBLINGS):
        _product(power, P, first, size)
        _product(power, first, second, size)
        _product(power, power, first, size)
        largest = 0.0
        for i in range(size):
            for j in range(size):
                P[i, j] += second[i, j]
                power[i, j] = first[j, i]
                largest = max(largest, abs(first[j, i]))
        if largest < FADED:
            return


@kernel
def _combine(table: Array, weights: Array, out: Array) -> None:
    """out = table[0] + the sum of weights[i] table[i + 1]."""
    for j in range(len(out)):
        out[j] = table[0, j]
    for i in range(len(table) - 1):
        for j in range(len(out)):
            out[j] += weights[i] * table[i + 1, j]


@kernel
def _pull_back(table: Array, gradient: Array, out: Array) -> None:
    """From the gradient in the result of `_combine` to that in its weights."""
    for i in range(len(table) - 1):
        total = 0.0
        for j in range(len(gradient)):
            total += table[i + 1, j] * gradient[j]
        out[i] = total


@kernel
def _set_up(
    matrices: Array, variances: Array, start: Array, sizes: Array, stationary: int, c: int,
    square: Array, B: Array, Q: Array,
) -> None:  # fmt: skip
    """From Phi, then G, flat in `matrices`: square[:3] gets Phi, Phi' and the stationary covariance."""
    m, shocks = len(B), len(variances) - 1
    typical = variances[shocks]
    for i in range(m):
        for j in range(m):
            square[0, i, j] = square[1, j, i] = matrices[i * m + j]
            total = 0.0
            for s in range(shocks):
                total += matrices[m * (m + s) + i] * variances[s] * matrices[m * (m + s) + j]
            Q[i, c + j] = square[2, i, j] = total
        typical += Q[i, c + i] * sizes[0, i]
    build_up(square[0], square[2], square[6:], stationary)
    for i in range(m):
        for j in range(B.shape[1]):
            B[i, j] = start[i, j]
        for j in range(stationary if i < stationary else 0):
            B[i, c + j] += square[2, i, j]
        B[i, c + i] += typical * sizes[1, i]  # along a diffuse state it changes nothing but the rounding


@kernel
def _chain(
    matrices: Array, variances: Array, stationary: int, c: int, C: Array, square: Array,
    in_matrices: Array, in_variances: Array,
) -> None:  # fmt: skip
    """From the gradients in Phi (square[3]), in Q (square[4]) and in the start (C) to those in the inputs."""
    m, in_Phi, in_Q, in_start = len(C), square[3], square[4], square[5]
    for i in range(stationary):
        for j in range(stationary):
            in_start[i, j] = -C[i, c + j]
            for column in range(c):
                in_start[i, j] += C[i, column] * C[j, column]
    build_up(square[1], in_start, square[6:], stationary)
    _product(square[0], square[2], square[6], stationary)
    for i in range(m):
        for j in range(m):
            if j > i:
                in_Q[i, j] = in_Q[j, i]
            if i < stationary and j < stationary:
                in_Q[i, j] += in_start[i, j]
                for inner in range(stationary):
                    in_Phi[i, j] += in_start[i, inner] * square[6, j, inner]
            in_matrices[i * m + j] = in_Phi[i, j]
    for s in range(len(variances) - 1):
        shock = m * (m + s)
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += in_Q[i, j] * matrices[shock + j]
            in_matrices[shock + i] = total * variances[s]
            in_variances[s] += total * matrices[shock + i] / 2


@kernel
def likelihood(
    point: Array, gradient: Array, concentrate: bool,
    rows: Array, noise: Array, first: Integers, affine: Array, spread: Array, lags: Integers, start: Array,
    sizes: Array, links: Integers, watched: Integers, entries: Integers, pairs: Integers, shape: Integers,
    flat: Array, square: Array, blocks: Array, lines: Array, small: Array, kept: Array, history: Array,
) -> tuple[float, float, float]:  # fmt: skip
    """The log-likelihood, the scale and the worst cancellation. `gradient` is filled unless it is empty.

    `affine` (1 + dynamics, m (m + shocks)) maps the dynamics to Phi and G', and `spread` (1 + variances,
    shocks + 1) the point to the variances. `start` is B without its stationary part. `sizes` has each
    state's mean square in y, and its inverse where the state is diffuse. From `flat` on is work space.
    """
    stationary, moves, estimated, count, c = (
        shape[0],
        shape[1] > 0,
        shape[2] > 0,
        len(spread) - 1,
        len(small[0]),
    )
    values, S, M, B = point[count:], small[0], small[1], blocks[0]
    for each in (flat, lines, S, M, square[3], square[4]):
        _clear(each)
    matrices, in_matrices = flat[0, : affine.shape[1]], flat[1, : affine.shape[1]]
    variances, in_variances = flat[2, : spread.shape[1]], flat[3, : spread.shape[1]]
    dynamics, in_dynamics, stepped, changed = flat[4], flat[5], flat[6, : len(values)], flat[7]
    natural(values, lags, dynamics)
    _combine(affine, dynamics, matrices)
    _combine(spread, point, variances)
    _set_up(matrices, variances, start, sizes, stationary, c, square, B, blocks[2])
    logarithm, loss = forward(
        rows, noise, first, variances[-1], square[0], links[0], moves, blocks[2], watched,
        B, blocks[1], lines, S, kept, history,
    )  # fmt: skip
    if loss < np.inf:
        loss = max(loss, regress(S, M))
    if not loss < np.inf:
        return -np.inf, 1.0, np.inf
    freedom = len(kept) if estimated else len(kept) - (c - 1)
    squares = S[c - 1, c - 1]
    scale = squares / freedom if concentrate else 1.0
    logarithm += len(kept) * math.log(2 * math.pi) + freedom * math.log(scale) + squares / scale
    for j in range(c):
        size = scale if j == c - 1 else np.inf if estimated else S[j, j]
        logarithm += 0.0 if j == c - 1 or estimated else math.log(size)
        for i in range(j + 1):
            M[i, j] /= math.sqrt(size)
    if not len(gradient):
        return -logarithm / 2, scale, loss

    _clear(B)
    in_variances[-1] = backward(
        rows, noise, first, square[1], links[1], moves, watched, entries, pairs, kept, history, M,
        B, blocks[1], lines, square[3], square[4],
    )  # fmt: skip
    _chain(matrices, variances, stationary, c, B, square, in_matrices, in_variances)
    _pull_back(spread, in_variances, gradient)
    _pull_back(affine, in_matrices, in_dynamics)
    for i in range(len(values)):  # `natural` is linear in each value, so a step of 1 gives its derivative
        for j in range(len(values)):
            stepped[j] = values[j] + (i == j)
        natural(stepped, lags, changed)
        gradient[count + i] = 0.0
        for j in range(len(values)):
            gradient[count + i] += in_dynamics[j] * (changed[j] - dynamics[j])
    return -logarithm / 2, scale, loss


Packed = tuple[NDArray[Any], ...]
PROBE = 0.5  # exact in binary; a phi of 1 would not be taken for stationary


def pack(
    rows: Rows, systems: Sequence[System], spread: Array, noise: Array, lags: Integers, estimated: bool
) -> Packed:
    """`systems` are at zero and at PROBE in each parameter of the dynamics.

    `spread` (1 + variances, shocks + 1) is the shocks' variances and the multiple of `noise` at zero, and
    their change for a unit of each variance parameter.
    """
    system = systems[0]
    transitions = np.array([each.transition[0] for each in systems])
    loadings = np.array([each.loading[0] for each in systems]) * spread[:, :-1].any(axis=0)
    for matrices in (transitions, loadings):
        matrices[1:] = (matrices[1:] - matrices[0]) / PROBE
    moving, fixed = _split_states(system, transitions, loadings)
    transitions, loadings = transitions[:, moving][:, :, moving], loadings[:, moving]
    m, c, n = len(moving), len(system.unknown) + 1, len(rows.observed)
    width = padded(c + m)

    columns = np.column_stack([system.free, system.mean])
    Z = rows.Z[rows.observed] @ system.to_coefficients
    data = aligned(2 * n, width).reshape(2, n, width)
    data[0, :, c - 1], data[1, :, c : c + m] = rows.y[rows.observed], Z[:, moving]
    data[0, :, :c] -= Z[:, fixed] @ columns[fixed]
    start = np.zeros((m, width))
    start[:, :c], start[:, c : c + m] = columns[moving], system.prior[moving] @ system.prior[moving].T
    squares = np.einsum("ij,ij->j", Z, Z)[moving] / n
    alone = system.free[:, np.count_nonzero(system.free, axis=0) == 1]  # the others are tied by equalities
    diffuse = alone[moving].any(axis=1) & (squares > 0) & (not estimated)
    sizes = np.array([squares, diffuse / np.where(diffuse, squares, 1.0)])
    first = np.searchsorted(rows.observed, np.append(0, rows.first) if system.starts_before else rows.first)

    links = _places(transitions.any(axis=0) & ~np.eye(m, dtype=bool))
    entries = _places(transitions[1:].any(axis=0).T)[:, ::-1].copy()
    watched, entries[:, 1] = np.unique(entries[:, 1], return_inverse=True)
    shocked = loadings.any(axis=0)
    moves = len(entries) > 0 or not np.array_equal(transitions[0], np.eye(m))
    affine = np.hstack([each.reshape(len(systems), -1) for each in (transitions, loadings.swapaxes(1, 2))])
    noises = np.empty((2, n))
    noises[0] = noise if len(noise) == 1 else noise[rows.observed]
    model = (
        data, noises, first, affine, spread, lags, start, sizes,
        np.array([links, links[:, ::-1]]), watched, entries, _places(np.tril(shocked @ shocked.T)),
        np.array([len(system.stationary), moves, estimated], dtype=np.intp),
    )  # fmt: skip
    work = (
        np.zeros((8, max(affine.shape[1], spread.shape[1], len(lags)))),  # flat
        np.zeros((9, m, m)),  # square
        aligned(3 * m, width).reshape(3, m, width),  # blocks
        aligned(4, width),  # lines
        aligned(2 * c, c).reshape(2, c, -1),  # small
        aligned(n, width),  # kept
        aligned(max((len(first) - 1) * len(watched), 1), width),  # history
    )
    return tuple(map(np.ascontiguousarray, model + work))  # another layout would be compiled again


def _split_states(system: System, transitions: Array, loadings: Array) -> tuple[list[int], list[int]]:
    """The states that the filter carries, stationary ones first, and those that are plain regressors."""
    changes = transitions[1:].any(axis=0) | (transitions[0] != np.eye(len(system.mean)))
    moves = changes.any(axis=0) | changes.any(axis=1) | loadings.any(axis=(0, 2)) | system.prior.any(axis=1)
    moves[0] |= not moves.any()  # the filter's loops need one state
    others = [state for state in range(len(moves)) if state not in system.stationary]
    moving = [each for each in others if moves[each]]
    return system.stationary + moving, [each for each in others if not moves[each]]


def _places(pattern: Mask | np.bool_) -> Integers:
    return np.argwhere(pattern)
