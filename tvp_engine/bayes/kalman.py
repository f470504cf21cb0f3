"""The states given the variances: their filter and likelihood, in O(T m^2).

    a_1 = A delta + sqrt(lead) G w_1 + C xi,    a_t = Phi a_(t-1) + G w_t,    y_i = Z_i a_t + e_i

With autoregressive errors, the last `lags` states are the error and its past, every period has one row, and
e is the shock to the error. C gives those states their start.

Drift j's sd is multiplied by pace[j], which has one entry or one for each period. `jumps` are described in
the module of that name.

The solvers' square-root filter costs O(T m^3), so the sampler has de Jong's (1991) augmented filter. Its
loss of digits is harmless here: the data are standardised, and the unknowns delta made orthonormal.

Sparse matrices are lists of entries: Phi (less the identity) has rows (i, j, value); G has (state, shock,
place of its sd in theta, value); Q = G G' has (i, j, that place, value).
"""

import math

from tvp_engine.bayes.parameters import DRIFT
from tvp_engine.bayes.variates import normal
from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.kernels.simd import add, downdate, times, unsigned
from tvp_engine.kernels.steps import LANES, flush
from tvp_engine.support.data import Array, Integers

# The start's effect dies away, and is set to zero before it turns subnormal, which is slow.
FADED, FADE_PERIODS = 1e-100, 64
LARGE = 1e100  # a running product is logged once it passes this


@kernel
def set_errors(theta: Array, lags: int, Phi: Array) -> None:
    """Turn the partial autocorrelations into the last entries of Phi (Durbin and Levinson)."""
    at = len(Phi) - lags
    for p in range(lags):
        partial = theta[len(theta) - lags + p]
        for j in range((p + 1) // 2):
            near, far = Phi[at + j, 2], Phi[at + p - 1 - j, 2]
            Phi[at + j, 2], Phi[at + p - 1 - j, 2] = near - partial * far, far - partial * near
        Phi[at + p, 2] = partial


@step
def downdate_upper(W: Array, v: Array, factor: float, whole_rows: int) -> None:
    """W loses factor v' v in its upper triangle, and in all of its first rows."""
    for lane in range(0, W.shape[1], LANES):
        downdate(W, v, factor, min(max(whole_rows, lane + LANES), len(W)), lane, lane + LANES)


@kernel
def factorise(W: Array, offset: int, L: Array) -> float:
    """L L' = S, where W's upper triangle holds -S from `offset` on, and (x, 1)' S (x, 1) is a sum of squares.

    Returns the log of the integral of exp(-squares / 2) over x, but for a constant.
    """
    d, total = len(L) - 1, 0.0
    for j in range(d + 1):
        for i in range(j, d + 1):
            left = -W[offset + j, offset + i]
            for c in range(j):
                left -= L[i, c] * L[j, c]
            if j == d:
                total -= 0.5 * left
            elif i > j:
                L[i, j] = left / L[j, j]
            elif left > 0.0:
                L[j, j] = math.sqrt(left)
                total -= math.log(L[j, j])
            else:
                return -math.inf
    return total


@kernel
def draw_unknowns(L: Array, x: Array, normals: Array, used: Integers) -> None:
    """x from the normal density that `factorise` integrated."""
    d = len(L) - 1
    for j in range(d - 1, -1, -1):
        left = normal(normals, used) - L[d, j]
        for i in range(j + 1, d):
            left -= L[i, j] * x[i]
        x[j] = left / L[j, j]


@kernel
def advance_all(Phi: Array, source: int, W: Array, old: Array) -> None:
    """W's first m rows, and then their first m columns, go through Phi if `source` is 1, and Phi' if 0."""
    m = len(old)
    for i in range(m):
        for c in range(W.shape[1]):
            old[i, c] = W[i, c]
    for entry in range(len(Phi)):
        i, j, value = int(Phi[entry, 1 - source]), int(Phi[entry, source]), Phi[entry, 2]
        for c in range(W.shape[1]):
            W[i, c] += value * old[j, c]
    for i in range(m):
        for c in range(m):
            old[i, c] = W[c, i]
    for entry in range(len(Phi)):
        i, j, value = int(Phi[entry, 1 - source]), int(Phi[entry, source]), Phi[entry, 2]
        for c in range(m):
            W[c, i] += value * old[j, c]


@step
def _add_drift(Q: Array, theta: Array, pace: Array, t: int, steps: float, P: Array) -> None:
    for entry in range(len(Q)):
        place = int(Q[entry, 2])
        sd = theta[unsigned(place)] * pace[unsigned(place - DRIFT), t]
        P[unsigned(int(Q[entry, 0])), unsigned(int(Q[entry, 1]))] += steps * Q[entry, 3] * sd**2


@kernel
def run_filter(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    theta: Array, noise: Array, pace: Array, jumps: Array, W: Array, work: Array, K: Array, L: Array,
) -> float:  # fmt: skip
    # W = [[P, A, a], [., -S]], from `start`: a row of data is one downdate of all of it. K (n, m + 1) gets
    # the gains and the innovations' precisions, and then, if it has room, how each innovation depends on
    # (delta, 1). L gets the factor of S. Returns the log likelihood.
    m, size, width = Z.shape[1], len(W), W.shape[1]
    top, old, drift, v = W[:m], work[:m], work[m : 2 * m], work[2 * m :]
    set_errors(theta, lags, Phi)
    for i in range(size):
        for c in range(width):
            W[i, c] = start[i, c]
    drift[:] = 0.0
    _add_drift(Q, theta, pace, 0, 1.0, drift)
    logs, product = 0.0, 1.0
    for t in range(len(first) - 1):
        if t > 0 and len(Phi):
            advance_all(Phi, 1, W, old)
        if pace.shape[1] > 1:
            _add_drift(Q, theta, pace, t, 1.0 if t > 0 else lead, W)
        else:
            for i in range(m):
                add(W, i, drift, i, 1.0 if t > 0 else lead)
        for each in range(len(jumps)):
            if jumps[each, 0] == t:
                for i in range(m):
                    W[i, i] += jumps[each, 1 + i]
        if t > 0 and lags:
            W[m - lags, m - lags] += noise[t]
        if t % FADE_PERIODS == FADE_PERIODS - 1:
            flush(W, 0, m, FADED)
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            if y[row] != y[row]:
                continue
            times(top, Z, row, v)
            v[0, size - 1] += y[row]
            variance = 0.0 if lags else noise[row]
            for i in range(m):
                variance -= Z[row, i] * v[0, i]
            if not 1.0 / LARGE < variance < LARGE:
                return -math.inf
            precision = K[row, m] = 1.0 / variance
            for i in range(m):
                K[row, i] = -precision * v[0, i]
            for c in range(m + 1, K.shape[1]):
                K[row, c] = v[0, c - 1]
            downdate_upper(W, v, precision, m)
            product *= variance
            if not 1.0 / LARGE < product < LARGE:
                logs += math.log(product)
                product = 1.0
    return factorise(W, m, L) - 0.5 * (logs + math.log(product))
