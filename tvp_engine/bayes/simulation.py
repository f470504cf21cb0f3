"""A draw of the states' path given the variances, after the filter of `kalman` and in its letters."""

import math

from tvp_engine.bayes.kalman import draw_unknowns, set_errors
from tvp_engine.bayes.parameters import DRIFT
from tvp_engine.bayes.variates import normal
from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.kernels.simd import unsigned
from tvp_engine.support.data import Array, Integers


@step
def _place(entries: Array, entry: int, column: int) -> int:
    return unsigned(int(entries[entry, column]))


@step
def _advance(Phi: Array, source: int, x: Array, row: int, spare: int) -> None:
    """x[row] becomes Phi x[row] if `source` is 1, and Phi' x[row] if it is 0."""
    if len(Phi):
        for i in range(x.shape[1]):
            x[spare, i] = x[row, i]
        for entry in range(len(Phi)):
            x[row, int(Phi[entry, 1 - source])] += Phi[entry, 2] * x[spare, int(Phi[entry, source])]


@step
def _effect(G: Array, entry: int, theta: Array, pace: Array, lead: float, t: int) -> float:
    steps, place = 1.0 if t > 0 else math.sqrt(lead), int(G[entry, 2])
    own_pace = pace[unsigned(place - DRIFT), unsigned(min(t, pace.shape[1] - 1))]
    return steps * G[entry, 3] * theta[unsigned(place)] * own_pace


@step
def _add_shocks(
    G: Array, theta: Array, pace: Array, lead: float, w: Array, t: int, x: Array, row: int
) -> None:
    for entry in range(len(G)):
        x[row, _place(G, entry, 0)] += _effect(G, entry, theta, pace, lead, t) * w[t, _place(G, entry, 1)]


@step
def _add_leaps(jumps: Array, leaps: Array, t: int, x: Array, row: int) -> None:
    for each in range(len(jumps)):
        if jumps[each, 0] == t:
            for i in range(x.shape[1]):
                x[row, i] += leaps[each, i]


@kernel
def draw_path(
    y: Array, Z: Array, first: Integers, Phi: Array, G: Array, lead: float, lags: int, start: Array, C: Array,
    theta: Array, noise: Array, pace: Array, jumps: Array, K: Array, L: Array, normals: Array, used: Integers,
    x: Array, innovations: Array, delta: Array, w: Array, e: Array, drifted: Array, path: Array,
) -> None:  # fmt: skip
    # Durbin and Koopman (2002), given a draw of delta. Fills w (T, l) with standardised shocks, e (n,),
    # path (T, m), and drifted (T, m), the part of the path that those shocks made.
    # x is (4 + jumps, m) of scratch, which ends with the jumps' sizes.
    m, d, periods = Z.shape[1], len(L) - 1, len(first) - 1
    state, pull, base, spare = 0, 1, 2, 3
    leaps = x[4:]
    for each in range(len(jumps)):
        for i in range(m):
            leaps[each, i] = math.sqrt(jumps[each, 1 + i]) * normal(normals, used)
    set_errors(theta, lags, Phi)
    draw_unknowns(L, delta, normals, used)
    for i in range(m):
        x[base, i] = x[pull, i] = 0.0
        for c in range(d):
            x[base, i] += start[i, m + c] * delta[c]
    for c in range(lags):
        xi = normal(normals, used)
        for i in range(lags):
            x[base, m - lags + i] += C[i, c] * xi
    for i in range(m):
        x[state, i] = x[base, i]

    # Simulate the model, and filter what the simulated data miss.
    for t in range(periods):
        if t > 0:
            _advance(Phi, 1, x, state, spare)
        for shock in range(w.shape[1]):
            w[t, shock] = normal(normals, used)
        _add_shocks(G, theta, pace, lead, w, t, x, state)
        _add_leaps(jumps, leaps, t, x, state)
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            e[row] = math.sqrt(noise[row]) * normal(normals, used)
            if lags and t > 0:
                x[state, m - lags] += e[row]
            if y[row] == y[row]:
                missed = y[row] if lags else y[row] - e[row]
                for i in range(m):
                    missed -= Z[row, i] * x[state, i]
                for i in range(m):
                    x[state, i] += K[row, i] * missed
                innovations[row] = missed

    # Add the smoothed disturbances to the simulated ones.
    for t in range(periods - 1, -1, -1):
        for row in range(first[t + 1] - 1, first[t] - 1, -1):
            if y[row] == y[row]:
                u = innovations[row] * K[row, m]
                for i in range(m):
                    u -= K[row, i] * x[pull, i]
                for i in range(m):
                    x[pull, i] += Z[row, i] * u
                if not lags:
                    e[row] += noise[row] * u
            if lags and t > 0:
                e[row] += noise[row] * x[pull, m - lags]
        for entry in range(len(G)):
            effect = _effect(G, entry, theta, pace, lead, t)
            w[t, _place(G, entry, 1)] += effect * x[pull, _place(G, entry, 0)]
        for each in range(len(jumps)):
            if jumps[each, 0] == t:
                for i in range(m):
                    leaps[each, i] += jumps[each, 1 + i] * x[pull, i]
        if t > 0:
            _advance(Phi, 0, x, pull, spare)

    for i in range(m):
        x[state, i] = 0.0
        for c in range(m - lags, m):
            x[base, i] += start[i, c] * x[pull, c]
    for t in range(periods):
        if t > 0:
            _advance(Phi, 1, x, state, spare)
            _advance(Phi, 1, x, base, spare)
            if lags:
                x[base, m - lags] += e[t]
        _add_shocks(G, theta, pace, lead, w, t, x, state)
        _add_leaps(jumps, leaps, t, x, base)
        for i in range(m):
            drifted[t, i] = x[state, i]
            path[t, i] = x[state, i] + x[base, i]
