"""The drifts' sds given the path, in two forms that are interwoven (Bitto and Fruehwirth-Schnatter 2019).

The letters are those of `kalman`.
"""

import math

from tvp_engine.bayes.kalman import downdate_upper, draw_unknowns, factorise
from tvp_engine.bayes.parameters import DRIFT, DRIFT_SCALE
from tvp_engine.bayes.variates import gamma, uniform
from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array, Integers


@kernel
def draw_centred(
    w: Array, lead: float, shocks: Integers, prior: Array, theta: Array,
    normals: Array, uniforms: Array, used: Integers,
) -> None:  # fmt: skip
    # Each sd given its shocks: drift j has shocks[j] to shocks[j + 1] - 1. The proposal is the likelihood.
    begin = 0 if lead > 0.0 else 1
    for j in range(len(shocks) - 1):
        count, squares = (len(w) - begin) * (shocks[j + 1] - shocks[j]), 0.0
        for shock in range(shocks[j], shocks[j + 1]):
            for t in range(begin, len(w)):
                squares += w[t, shock] * w[t, shock]
        if count > 2:
            old = theta[DRIFT + j]
            new = old * math.sqrt(0.5 * squares / gamma(0.5 * (count - 1), normals, uniforms, used))
            if (
                math.log(uniform(uniforms, used))
                < 0.5 * (old * old - new * new) / prior[DRIFT_SCALE + j] ** 2
            ):
                theta[DRIFT + j] = new


@kernel
def draw_non_centred(
    Z: Array, first: Integers, design: Array, start: Array, state_block: Integers, drift_block: Integers,
    prior: Array, noise: Array, drifted: Array, delta: Array, theta: Array, e: Array,
    normals: Array, uniforms: Array, used: Integers, S: Array, rows: Array, L: Array, change: Array,
) -> None:  # fmt: skip
    # Given the standardised shocks, y is a regression on delta and on a multiple of each block of states'
    # drift (Fruehwirth-Schnatter and Wagner 2010). `change` gets delta's change and each multiple less 1.
    m, d, last = Z.shape[1], len(delta), len(L) - 1
    for i in range(len(S)):
        for c in range(S.shape[1]):
            S[i, c] = 0.0
    for i in range(d):
        S[i, last] = start[m + d, m + i]
        for c in range(d):
            S[i, c] = start[m + i, m + c]
            S[i, last] += start[m + i, m + c] * delta[c]
    for j in range(len(drift_block)):
        at, precision = d + drift_block[j], (theta[DRIFT + j] / prior[DRIFT_SCALE + j]) ** 2
        S[at, at] -= precision
        S[at, last] -= precision
    for t in range(len(first) - 1):
        for row in range(first[t], first[t + 1]):
            for c in range(d):
                rows[row, c] = design[row, c]
            for c in range(d, last):
                rows[row, c] = 0.0
            for i in range(m):
                if state_block[i] >= 0:
                    rows[row, d + state_block[i]] += Z[row, i] * drifted[t, i]
            rows[row, last] = -e[row]
    for row in range(len(e)):
        downdate_upper(S, rows[row : row + 1], 1.0 / noise[row], 0)
    if not factorise(S, 0, L) > -math.inf:
        return
    draw_unknowns(L, change, normals, used)
    jacobian = 1.0  # for a block with two drifts, as a trend has
    for j in range(1, len(drift_block)):
        if drift_block[j] == drift_block[j - 1]:
            jacobian *= abs(1.0 + change[d + drift_block[j]])
    if uniform(uniforms, used) > jacobian:
        return
    for j in range(len(drift_block)):
        theta[DRIFT + j] *= abs(1.0 + change[d + drift_block[j]])
    for row in range(len(e)):
        for c in range(last):
            e[row] -= rows[row, c] * change[c]
