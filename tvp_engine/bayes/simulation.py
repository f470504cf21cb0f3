"""A draw of the states' path given the variances, after the filter of `kalman` and in its letters."""

import math

from tvp_engine.bayes.kalman import AR, SCRATCH, Data, Room, Variances, advance, draw_unknowns
from tvp_engine.bayes.parameters import DRIFT
from tvp_engine.bayes.variates import Bits, Random, normal, renewed
from tvp_engine.kernels.compiled import inner, inner_step, kernel
from tvp_engine.kernels.lanes import Lanes, count, lanes, spread, sqrt, where
from tvp_engine.kernels.simd import unsigned
from tvp_engine.support.data import Array, Integers

Drawn = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]  # x, innovations, delta, w, e, drifted, path


@inner_step
def _effect(G: Array, entry: int, theta: Lanes, pace: Lanes, lead: float, t: int) -> tuple[int, int, Lanes]:
    """The state, the shock, and what a unit of the one adds to the other."""
    steps, place = 1.0 if t > 0 else math.sqrt(lead), int(G[entry, 2])
    own_pace = pace[unsigned(place - DRIFT), unsigned(min(t, pace.shape[1] - 1))]
    effect = steps * G[entry, 3] * theta[unsigned(place)] * own_pace
    return unsigned(int(G[entry, 0])), unsigned(int(G[entry, 1])), effect


@inner_step
def _add_shocks(G: Array, theta: Lanes, pace: Lanes, lead: float, w: Lanes, t: int, x: Lanes) -> None:
    for entry in range(len(G)):
        i, shock, effect = _effect(G, entry, theta, pace, lead, t)
        x[i] += effect * w[unsigned(t), shock]


@inner_step
def _add_leaps(jumps: Lanes, leaps: Lanes, t: int, x: Lanes) -> None:
    for each in range(len(jumps) if t > 0 else 0):
        for i in range(len(x) if count(jumps[each, 0] == t) else 0):
            x[i] += where(jumps[each, 0] == t, leaps[each, i], 0.0)


@inner
def _revise_start(data: Data, room: Room, pull: Lanes, drawn: Drawn) -> None:
    # delta was drawn given the early periods. The later ones pull it, and so change the early innovations.
    y, Z, first, _, _, _, _, start, early = data
    (_, work, K, L), (x, innovations, delta, _, _, _, _) = room, drawn
    moved, base, change, m = x[0], x[2], work[SCRATCH], Z.shape[1]
    for j in range(len(delta) - 1, -1, -1):
        left = spread(0.0)
        for i in range(m):
            left = left + K[len(y) + j, i] * pull[i]
        for i in range(j + 1, len(delta)):
            left = left - L[i, j] * change[i]
        change[j] = left / L[j, j]
        delta[j] += change[j]
    for i in range(m):
        moved[i] = 0.0
        for c in range(len(delta)):
            moved[i] += start[i, m + c] * change[c]
        base[i] += moved[i]
    for row in range(first[early]):
        missed = spread(0.0)
        for i in range(m):
            missed = missed - Z[row, i] * moved[i]
        for i in range(m):
            moved[i] += K[row, i] * missed
        innovations[row] += missed


@inner
def draw_path(
    data: Data, G: Array, C: Array, variances: Variances, room: Room, random: Random, drawn: Drawn
) -> None:
    # Durbin and Koopman (2002), given a draw of delta. Fills w (T, l) with standardised shocks, e (n,),
    # path (T, m), and drifted (T, m), the part of the path that those shocks made.
    # x is (4 + jumps, m) of scratch, which ends with the jumps' sizes.
    (y, Z, first, Phi, _, lead, lags, start, early), (theta, noise, pace, jumps) = data, variances
    (x, innovations, delta, w, e, drifted, path), K, ar = drawn, room[2], room[1][AR][:lags]
    m, periods = Z.shape[1], len(first) - 1
    state, pull, base, spare, leaps = x[0], x[1], x[2], x[3], x[4:]
    for each in range(len(jumps)):
        for i in range(m):
            leaps[each, i] = sqrt(jumps[each, 1 + i]) * normal(random)
    draw_unknowns(room[3], delta, random)
    for i in range(m):
        base[i] = pull[i] = 0.0
        for c in range(len(delta)):
            base[i] += start[i, m + c] * delta[c]
    for c in range(lags):
        xi = normal(random)
        for i in range(lags):
            base[m - lags + i] += C[i, c] * xi
    for i in range(m):
        state[i] = base[i]

    # Simulate the model, and filter what the simulated data miss.
    for t in range(periods):
        if t > 0 and len(Phi):
            advance(Phi, 1, ar, state, spare)
        for shock in range(w.shape[1]):
            w[t, shock] = normal(random)
        _add_shocks(G, theta, pace, lead, w, t, state)
        _add_leaps(jumps, leaps, t, state)
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            error = e[row] = sqrt(noise[row]) * normal(random)
            if lags and t > 0:
                state[m - lags] += error
            if y[row] == y[row]:
                missed = spread(y[row]) if lags else y[row] - error
                for i in range(m):
                    missed = missed - Z[row, i] * state[i]
                for i in range(m):
                    state[i] += K[row, i] * missed
                innovations[row] = missed

    # Add the smoothed disturbances to the simulated ones.
    for t in range(periods - 1, -1, -1):
        for back in range(first[t + 1] - first[t]):
            row = unsigned(first[t + 1] - 1 - back)
            if y[row] == y[row]:
                u = innovations[row] * K[row, unsigned(m)]
                for i in range(m):
                    u = u - K[row, i] * pull[i]
                for i in range(m):
                    pull[i] += Z[row, i] * u
                if not lags:
                    e[row] += noise[row] * u
            if lags and t > 0:
                e[row] += noise[row] * pull[m - lags]
        for entry in range(len(G)):
            moved, by, effect = _effect(G, entry, theta, pace, lead, t)
            w[unsigned(t), by] += effect * pull[moved]
        for each in range(len(jumps) if t > 0 else 0):
            for i in range(m if count(jumps[each, 0] == t) else 0):
                leaps[each, i] += where(jumps[each, 0] == t, jumps[each, 1 + i] * pull[i], 0.0)
        if t > 0 and len(Phi):
            advance(Phi, 0, ar, pull, spare)
        if t == early:
            _revise_start(data, room, pull, drawn)

    for i in range(m):
        state[i] = 0.0
        for c in range(m - lags, m):
            base[i] += start[i, c] * pull[c]
    for t in range(periods):
        if t > 0 and len(Phi):
            advance(Phi, 1, ar, state, spare)
            advance(Phi, 1, ar, base, spare)
            if lags:
                base[m - lags] += e[t]
        _add_shocks(G, theta, pace, lead, w, t, state)
        _add_leaps(jumps, leaps, t, base)
        for i in range(m):
            drifted[t, i], path[t, i] = state[i], state[i] + base[i]


@inner_step
def drawn_in(x: Array, by_row: Array, delta: Array, w: Array, paths: Array) -> Drawn:
    return (
        lanes(x),
        lanes(by_row[0]),
        lanes(delta),
        lanes(w),
        lanes(by_row[1]),
        lanes(paths[0]),
        lanes(paths[1]),
    )


@kernel
def draw_filtered(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    early: int, G: Array, C: Array, theta: Array, noise: Array, pace: Array, jumps: Array, W: Array,
    work: Array, K: Array, L: Array, normals: Array, uniforms: Array, used: Integers, bits: Bits, x: Array,
    by_row: Array, delta: Array, w: Array, paths: Array, units: Array, origin: Array, found: Array, at: int,
) -> None:  # fmt: skip
    data = y, Z, first, Phi, Q, lead, lags, start, early
    room = lanes(W), lanes(work), lanes(K), lanes(L)
    variances = lanes(theta), lanes(noise), lanes(pace), lanes(jumps)
    random = renewed(normals, uniforms, used, bits)
    draw_path(data, G, C, variances, room, random, drawn_in(x, by_row, delta, w, paths))
    for t in range(len(found)):  # (T, k, fours) gets the coefficients, in the user's units
        for j in range(found.shape[1]):
            lanes(found)[t, j, at] = lanes(paths)[1, t, j] * units[j] + origin[t, j]
