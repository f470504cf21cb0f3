"""Steps on the jumps, and on whether each drift is there at all, with the path integrated out.

A jump is a rare shock (Giordani and Kohn 2008): a row of `jumps` is its date, then the variance that it adds
to each state. A row of `places` is such variances, then their prior probability. A drift is switched off by a
pace of 0 (Fruehwirth-Schnatter and Wagner 2010), and its sd then follows its prior. The other letters are
those of `kalman`.
"""

import math

from tvp_engine.bayes.kalman import advance_all, run_filter
from tvp_engine.bayes.marginal import copy
from tvp_engine.bayes.parameters import DRIFT, DRIFT_SCALE, JUMP_ODDS, NO_DRIFT, TOGETHER
from tvp_engine.bayes.variates import normal, uniform
from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.simd import add, add_outer, times
from tvp_engine.support.data import Array, Integers


@kernel
def _whiten(K: Array, L: Array, m: int, rows: Array) -> None:
    """Each innovation as a function of d standard normals that make up delta, and then its mean."""
    d = len(L) - 1
    for j in range(d + 1):
        factor = 1.0 / L[j, j] if j < d else 1.0
        for row in range(len(K)):
            left = K[row, m + 1 + j]
            for c in range(j):
                left -= L[j, c] * rows[row, m + c]
            rows[row, m + j] = left * factor


@kernel
def weigh_places(
    Z: Array, first: Integers, Phi: Array, K: Array, L: Array, jumpers: Integers, places: Array,
    rows: Array, work: Array, M: Array, weights: Array,
) -> float:  # fmt: skip
    # After the filter. Returns the log of the factor by which one more jump multiplies the likelihood, on
    # average over its prior, and leaves its posterior in weights[0] (T, places). One jump of variance V gives
    # exp(r' (I / V + N)^-1 r / 2) / sqrt|I + V N|, for the disturbance smoother's r and N (de Jong and
    # Penzer 1998). U = [N, R, r] holds them given delta; with delta integrated out, N loses R R'.
    m, count, last = Z.shape[1], len(jumpers), Z.shape[1] + len(L) - 1
    U, old, g, plain, whole = work[:m], work[m : 2 * m], work[2 * m :], rows[0], rows[1]
    _whiten(K, L, m, whole)
    U[:] = 0.0
    top, V = 0.0, places[0, jumpers[0]]
    for t in range(len(first) - 2, 0, -1):
        for row in range(first[t + 1] - 1, first[t] - 1, -1):
            times(U, K, row, g)
            spread = 0.0
            for i in range(m):
                spread -= K[row, i] * g[0, i]
            add_outer(U, g, 0, plain, row, 1.0)
            add(g, 0, whole, row, K[row, m])
            add(g, 0, plain, row, spread)
            add_outer(U, Z, row, g, 0, 1.0)
        for a in range(count):
            i = jumpers[a]
            for b in range(a, count):
                j = jumpers[b]
                left = U[i, j]
                for c in range(m, last):
                    left -= U[i, c] * U[j, c]
                M[a, b] = V * left
            M[a, a], M[a, count] = 1.0 + max(M[a, a], 0.0), U[i, last]
            weights[0, t, a] = 1.0 / M[a, a]
            weights[1, t, a] = 0.5 * V * U[i, last] ** 2 * weights[0, t, a]
            top = max(top, weights[1, t, a])
        if count > 1:
            shrink, squares = 1.0, 0.0
            for a in range(count):
                inverse = 1.0 / max(M[a, a], 1.0)
                shrink, squares = shrink * inverse, squares + M[a, count] ** 2 * inverse
                for b in range(a + 1, count):
                    factor = M[a, b] * inverse
                    for c in range(b, count + 1):
                        M[b, c] -= factor * M[a, c]
            weights[0, t, count], weights[1, t, count] = shrink, 0.5 * V * squares
            top = max(top, weights[1, t, count])
        if len(Phi):
            advance_all(Phi, 0, U, old)
    total = 0.0
    for t in range(1, weights.shape[1]):
        for a in range(len(places)):
            weights[0, t, a] = places[a, m] * math.sqrt(weights[0, t, a]) * math.exp(weights[1, t, a] - top)
            total += weights[0, t, a]
    for t in range(1, weights.shape[1]):
        for a in range(len(places)):
            weights[0, t, a] *= 1.0 / total
    return top + math.log(total / (weights.shape[1] - 1))


@kernel
def _place(weights: Array, places: Array, u: float, jump: Array) -> None:
    date, place = 1, 0
    for t in range(1, len(weights)):
        for a in range(len(places)):
            if u > 0.0 and weights[t, a] > 0.0:
                date, place, u = t, a, u - weights[t, a]
    jump[0] = date
    for i in range(1, len(jump)):
        jump[i] = places[place, i - 1]


@kernel
def count_jumps(jumps: Array) -> int:
    """Those in use come first, and the others have the date 0."""
    count = 0
    while count < len(jumps) and jumps[count, 0] > 0.0:
        count += 1
    return count


@kernel
def move_jump(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    prior: Array, jumpers: Integers, places: Array, with_drift: bool, theta: Array, noise: Array, pace: Array,
    jumps: Array, normals: Array, uniforms: Array, used: Integers, trial: Array, trial_pace: Array,
    W: Array, work: Array, K: Array, L: Array, rows: Array, M: Array, weights: Array,
) -> None:  # fmt: skip
    # Adds a jump, or removes or moves one, with its place summed out. `with_drift` also draws one drift, or
    # all, from the prior: fast drift and a jump are rival stories, with no gentle way from one to the other.
    model, count = (y, Z, first, Phi, Q, lead, lags, start), count_jumps(jumps)
    removing = uniform(uniforms, used) < 0.5
    if count == (0 if removing else len(jumps)):
        return
    if removing:
        chosen, count = int(count * uniform(uniforms, used)) % count, count - 1
        for i in range(jumps.shape[1]):
            jumps[chosen, i], jumps[count, i] = jumps[count, i], jumps[chosen, i]
    copy(theta, trial)
    every, one = uniform(uniforms, used) < TOGETHER, int(len(pace) * uniform(uniforms, used)) % len(pace)
    for j in range(len(pace)):
        trial_pace[j, 0] = pace[j, 0]
        if with_drift and (every or j == one):
            trial[DRIFT + j] = prior[DRIFT_SCALE + j] * abs(normal(normals, used))
            trial_pace[j, 0] = 0.0 if uniform(uniforms, used) < NO_DRIFT else 1.0
    sds, paces = (trial, trial_pace) if removing else (theta, pace)
    without = run_filter(*model, sds, noise, paces, jumps[:count], W, work, K, L)
    found = without
    if with_drift:
        sds, paces = (theta, pace) if removing else (trial, trial_pace)
        found = run_filter(*model, sds, noise, paces, jumps[:count], W, work, K, L)
    if not min(found, without) > -math.inf:
        return
    found += math.log(JUMP_ODDS) + weigh_places(Z, first, Phi, K, L, jumpers, places, rows, work, M, weights)
    taken = math.log(uniform(uniforms, used)) < (without - found if removing else found - without)
    if taken:
        copy(trial, theta)
        for j in range(len(pace)):
            pace[j, 0] = trial_pace[j, 0]
    if taken == removing:
        jumps[count, 0] = 0.0
    else:
        _place(weights[0], places, uniform(uniforms, used), jumps[count])


@kernel
def switch_drift(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    prior: Array, j: int, loglik: float, theta: Array, noise: Array, pace: Array, jumps: Array,
    normals: Array, uniforms: Array, used: Integers, W: Array, work: Array, K: Array, L: Array,
) -> tuple[float, bool]:  # fmt: skip
    # Off, or on from its prior. Returns as `move_marginally` does.
    gain = math.log(NO_DRIFT / (1.0 - NO_DRIFT))
    if pace[j, 0] == 0.0:
        theta[DRIFT + j], gain = prior[DRIFT_SCALE + j] * abs(normal(normals, used)), -gain
    pace[j, 0] = 1.0 - pace[j, 0]
    found = run_filter(y, Z, first, Phi, Q, lead, lags, start, theta, noise, pace, jumps, W, work, K, L)
    if math.log(uniform(uniforms, used)) < gain + found - loglik:
        return found, True
    pace[j, 0] = 1.0 - pace[j, 0]
    return loglik, False
