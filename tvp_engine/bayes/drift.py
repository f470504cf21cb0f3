"""The drifts' sds given the path, in two forms that are interwoven (Bitto and Fruehwirth-Schnatter 2019).

The letters are those of `kalman`.
"""

import math

from tvp_engine.bayes.kalman import PRECISIONS, Data, draw_unknowns, factorise
from tvp_engine.bayes.parameters import DRIFT, DRIFT_SCALE
from tvp_engine.bayes.simulation import Drawn
from tvp_engine.bayes.variates import Random, gamma, passes, uniform
from tvp_engine.kernels.compiled import inner
from tvp_engine.kernels.lane_loops import GATHERED, add_squares, fill
from tvp_engine.kernels.lanes import Lanes, flat, spread, sqrt, where
from tvp_engine.kernels.simd import unsigned
from tvp_engine.support.data import Array, Integers


@inner
def draw_centred(w: Lanes, lead: float, shocks: Integers, prior: Array, theta: Lanes, random: Random) -> None:
    # Each sd given its shocks: drift j has shocks[j] to shocks[j + 1] - 1. The proposal is the likelihood.
    begin = 0 if lead > 0.0 else 1
    for j in range(len(shocks) - 1):
        count, squares = (len(w) - begin) * (shocks[j + 1] - shocks[j]), spread(0.0)
        for shock in range(shocks[j], shocks[j + 1]):
            for t in range(begin, len(w)):
                squares = squares + w[t, shock] * w[t, shock]
        if count > 2:
            old = theta[DRIFT + j]
            new = old * sqrt(0.5 * squares / gamma(spread(0.5 * (count - 1)), random))
            taken = passes(0.5 * (old * old - new * new) / prior[DRIFT_SCALE + j] ** 2, random)
            theta[DRIFT + j] = where(taken, new, old)


@inner
def draw_non_centred(
    data: Data, design: Array, state_block: Integers, drift_block: Integers, prior: Array, theta: Lanes,
    noise: Lanes, drawn: Drawn, random: Random, S: Lanes, work: Lanes,
) -> None:  # fmt: skip
    # Given the standardised shocks, y is a regression on delta and on a multiple of each block of states'
    # drift (Fruehwirth-Schnatter and Wagner 2010). `change` gets delta's change and each multiple less 1.
    Z, first, start, delta, e, drifted = data[1], data[2], data[7], drawn[2], drawn[4], drawn[5]
    m, d = Z.shape[1], len(delta)
    last = d + drift_block[-1] + 1
    change = work[0][:last]
    fill(flat(S), 0.0)
    fill(flat(work), 0.0)
    for i in range(d):
        S[last, i] = -start[m + d, m + i]
        for c in range(d):
            S[i, c] = -start[m + i, m + c]
            S[last, i] -= start[m + i, m + c] * delta[c]
    for j in range(len(drift_block)):
        at, share = d + drift_block[j], theta[DRIFT + j] / prior[DRIFT_SCALE + j]
        S[at, at] += share * share
        S[last, at] += share * share
    for t in range(len(first) - 1):
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            turn = row % unsigned(GATHERED)
            terms, work[PRECISIONS, turn] = work[turn], 1.0 / noise[row]
            for c in range(last):
                terms[c] = design[row, c] if c < d else 0.0
            for i in range(m):
                if state_block[i] >= 0:
                    terms[unsigned(d + state_block[i])] += Z[row, i] * drifted[t, i]
            terms[unsigned(last)] = -e[row]
            if turn == GATHERED - 1 or row == len(e) - 1:
                add_squares(S, work, 0, work[PRECISIONS])
    is_sound = factorise(S, last) > -math.inf
    draw_unknowns(S, change, random)
    jacobian = spread(1.0)  # for a block with two drifts, as a trend has
    for j in range(1, len(drift_block)):
        if drift_block[j] == drift_block[j - 1]:
            jacobian = jacobian * abs(1.0 + change[d + drift_block[j]])
    taken = is_sound & ~(uniform(random) > jacobian)
    for c in range(last):
        change[c] = where(taken, change[c], 0.0)
    for j in range(len(drift_block)):
        theta[DRIFT + j] *= abs(1.0 + change[d + drift_block[j]])
    for t in range(len(first) - 1):
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            left = e[row]
            for c in range(d):
                left = left - design[row, c] * change[c]
            for i in range(m):
                if state_block[i] >= 0:
                    left = left - Z[row, i] * drifted[t, i] * change[unsigned(d + state_block[i])]
            e[row] = left
