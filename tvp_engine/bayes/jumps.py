"""Steps on the jumps, and on whether each drift is there at all, with the path integrated out.

A jump is a rare shock (Giordani and Kohn 2008): a row of `jumps` is its date, then the variance that it adds
to each state. A row of `places` is such variances, then their prior probability. A drift is switched off by a
pace of 0 (Fruehwirth-Schnatter and Wagner 2010), and its sd then follows its prior. The other letters are
those of `kalman`. The jumps in use come first, and the others have the date 0.
"""

import math

from tvp_engine.bayes.kalman import AR, Data, Room, Variances, advance_all, run_filter
from tvp_engine.bayes.marginal import try_out
from tvp_engine.bayes.parameters import DRIFT, DRIFT_SCALE, JUMP_ODDS, NO_DRIFT, TOGETHER
from tvp_engine.bayes.variates import Random, normal, passes, shared, uniform
from tvp_engine.kernels.compiled import inner, kernel
from tvp_engine.kernels.lane_loops import copy, fill, take
from tvp_engine.kernels.lanes import (
    Lanes,
    count,
    exp,
    flat,
    floor,
    lanes,
    larger,
    log,
    smaller,
    spread,
    sqrt,
    where,
)
from tvp_engine.kernels.simd import unsigned
from tvp_engine.support.data import Array, Integers


@inner
def _whiten(K: Lanes, L: Lanes, m: int) -> None:
    """Each innovation as a function of d standard normals that make up delta, and then its mean."""
    d = K.shape[1] - m - 2
    for j in range(d + 1):
        factor = 1.0 / L[j, j] if j < d else spread(1.0)
        for row in range(len(K)):
            left = K[row, unsigned(m + 1 + j)]
            for c in range(j):
                left = left - L[j, c] * K[row, unsigned(m + 1 + c)]
            K[row, unsigned(m + 1 + j)] = left * factor


@inner
def _step_back(z: Array, K: Lanes, U: Lanes, g: Lanes) -> None:
    """The disturbance smoother's, over one row."""
    m, own = len(z), K[len(z)]
    for c in range(len(K) - 1):
        total = spread(0.0)
        for i in range(m):
            total = total - K[i] * U[c, i]
        g[c] = total
    for i in range(m):
        own = own - K[i] * g[i]
    for c in range(m):
        for i in range(m):
            U[c, i] += g[i] * z[c] + z[i] * (g[c] + own * z[c])
    for c in range(m, len(K) - 1):
        total = g[unsigned(c)] + K[m] * K[unsigned(c + 1)]
        for i in range(m):
            U[unsigned(c), i] += z[i] * total


@inner
def weigh_places(data: Data, room: Room, jumpers: Integers, places: Array, M: Lanes, weights: Lanes) -> Lanes:
    # After the filter, whose room it spoils. Returns the log of the factor by which one more jump multiplies
    # the likelihood, on average over its prior, and leaves its posterior in weights[0] (T, places). One jump
    # of variance V gives exp(r' (I / V + N)^-1 r / 2) / sqrt|I + V N|, for the disturbance smoother's r and N
    # (de Jong and Penzer 1998). U' = [N, R, r] holds them given delta; with it integrated out, N loses R R'.
    Z, first, Phi, (U, work, K, L) = data[1], data[2], data[3], room
    m, some, last = Z.shape[1], len(jumpers), K.shape[1] - 2
    _whiten(K, L, m)
    fill(flat(U), 0.0)
    top, V = spread(0.0), places[0, jumpers[0]]
    for back in range(len(first) - 2):
        t = unsigned(len(first) - 2 - back)
        for row in range(first[len(first) - 1 - back] - 1, first[t] - 1, -1):
            _step_back(Z[row], K[row], U, work[0])
        for a in range(some):
            i = unsigned(jumpers[a])
            for b in range(a + 1):
                j = unsigned(jumpers[b])
                left = U[j, i]
                for c in range(unsigned(m), unsigned(last)):
                    left = left - U[c, i] * U[c, j]
                M[b, a] = V * left
            M[a, a], M[a, some] = 1.0 + larger(M[a, a], 0.0), U[last, i]
            weights[0, t, a] = 1.0 / M[a, a]
            weights[1, t, a] = 0.5 * V * M[a, some] * M[a, some] * weights[0, t, a]
            top = larger(top, weights[1, t, a])
        if some > 1:
            shrink, squares = spread(1.0), spread(0.0)
            for a in range(some):
                inverse = 1.0 / larger(M[a, a], 1.0)
                shrink, squares = shrink * inverse, squares + M[a, some] * M[a, some] * inverse
                for b in range(a + 1, some):
                    factor = M[a, b] * inverse
                    for other in range(b, some + 1):
                        M[b, other] -= factor * M[a, other]
            weights[0, t, some], weights[1, t, some] = shrink, 0.5 * V * squares
            top = larger(top, weights[1, t, some])
        if len(Phi):
            advance_all(Phi, 0, work[AR][: data[6]], U, work[0])
    total = spread(0.0)
    for date in range(1, weights.shape[1]):
        for a in range(len(places)):
            weights[0, date, a] = places[a, m] * sqrt(weights[0, date, a]) * exp(weights[1, date, a] - top)
            total = total + weights[0, date, a]
    inverse = 1.0 / total
    for date in range(1, weights.shape[1]):
        for a in range(len(places)):
            weights[0, date, a] *= inverse
    return top + log(total / (weights.shape[1] - 1))


@kernel
def weigh_filtered(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    early: int, W: Array, work: Array, K: Array, L: Array, jumpers: Integers, places: Array, M: Array,
    weights: Array, gains: Array,
) -> None:  # fmt: skip
    data = y, Z, first, Phi, Q, lead, lags, start, early
    room = lanes(W), lanes(work), lanes(K), lanes(L)
    lanes(gains)[0] = weigh_places(data, room, jumpers, places, lanes(M), lanes(weights))


@inner
def _place(weights: Lanes, places: Array, u: Lanes, jump: Lanes) -> None:
    date, place = spread(1.0), spread(0.0)
    for t in range(1, len(weights)):
        for a in range(len(places)):
            is_next = (u > 0.0) & (weights[t, a] > 0.0)
            date, place, u = where(is_next, t, date), where(is_next, a, place), u - weights[t, a]
    jump[0] = date
    for a in range(len(places)):
        for i in range(1, len(jump)):
            jump[i] = where(place == a, places[a, i - 1], jump[i])


@inner
def in_use(jumps: Lanes) -> int:
    """The most that any lane has."""
    most = 0
    while most < len(jumps) and count(jumps[most, 0] > 0.0):
        most += 1
    return most


@inner
def move_jump(
    data: Data, prior: Array, jumpers: Integers, places: Array, with_drift: bool, variances: Variances,
    random: Random, trial: Lanes, trial_pace: Lanes, room: Room, M: Lanes, weights: Lanes, jump: Lanes,
) -> None:  # fmt: skip
    # Adds a jump, or removes or moves one, with its place summed out. `with_drift` also draws one drift, or
    # all, from the prior: fast drift and a jump are rival stories, with no gentle way from one to the other.
    (theta, noise, pace, jumps), removing, others = variances, shared(random) < 0.5, spread(0.0)
    for each in range(len(jumps)):
        others = others + where(jumps[each, 0] > 0.0, 1.0, 0.0)
    can = others > 0.0 if removing else others < len(jumps)
    if not count(can):
        return
    if removing:  # the last takes the chosen one's slot
        chosen, others = smaller(floor(others * uniform(random)), others - 1.0), others - 1.0
        for each in range(len(jumps)):
            take(others == each, jumps[each], jump)
        for each in range(len(jumps)):
            take(chosen == each, jump, jumps[each])
            jumps[each, 0] = where(others == each, 0.0, jumps[each, 0])
    copy(theta, trial)
    every, one = uniform(random) < TOGETHER, smaller(floor(len(pace) * uniform(random)), len(pace) - 1)
    for j in range(len(pace)):
        trial_pace[j, 0] = pace[j, 0]
        if with_drift:
            drawn, is_off = prior[DRIFT_SCALE + j] * abs(normal(random)), uniform(random) < NO_DRIFT
            trial[DRIFT + j] = where(every | (one == j), drawn, theta[DRIFT + j])
            trial_pace[j, 0] = where(every | (one == j), where(is_off, 0.0, 1.0), pace[j, 0])
    now, tried = (
        (theta, noise, pace, jumps[: in_use(jumps)]),
        (trial, noise, trial_pace, jumps[: in_use(jumps)]),
    )
    without = found = run_filter(data, tried if removing else now, room)
    if with_drift:
        found = run_filter(data, now if removing else tried, room)
    found = found + math.log(JUMP_ODDS) + weigh_places(data, room, jumpers, places, M, weights)
    taken = (
        can
        & (smaller(without, found) > -math.inf)
        & passes(without - found if removing else found - without, random)
    )
    take(taken, trial, theta)
    take(taken, flat(trial_pace), flat(pace))
    _place(weights[0], places, uniform(random), jump)
    for each in range(len(jumps)):
        take((can & ~taken if removing else taken) & (others == each), jump, jumps[each])


@inner
def switch_drift(
    data: Data,
    prior: Array,
    j: int,
    loglik: Lanes,
    variances: Variances,
    random: Random,
    room: Room,
    spare: Room,
) -> Lanes:
    # Off, or on from its prior. Returns as `move_marginally` does.
    theta, pace, odds = variances[0], variances[2], math.log(NO_DRIFT / (1.0 - NO_DRIFT))
    old = pace[j, 0]
    theta[DRIFT + j] = where(old > 0.0, theta[DRIFT + j], prior[DRIFT_SCALE + j] * abs(normal(random)))
    pace[j, 0] = 1.0 - old
    loglik, taken = try_out(where(old > 0.0, odds, -odds), loglik, data, variances, room, spare, random)
    pace[j, 0] = where(taken, 1.0 - old, old)
    return loglik
