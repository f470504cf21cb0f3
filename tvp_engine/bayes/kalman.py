"""The states given the variances: their filter and likelihood, in O(T m^2).

    a_1 = A delta + sqrt(lead) G w_1 + C xi,    a_t = Phi a_(t-1) + G w_t,    y_i = Z_i a_t + e_i

With autoregressive errors, the last `lags` states are the error and its past, every period has one row, and
e is the shock to the error. C gives those states their start.

Drift j's sd is multiplied by pace[j], which has one entry or one for each period. `jumps` are described in
the module of that name.

The solvers' square-root filter costs O(T m^3), so the sampler has de Jong's (1991) augmented filter. Its
loss of digits is harmless here: the data are standardised, and the unknowns delta made orthonormal. After
the first `early` periods delta is integrated out, which leaves the plain filter and less than half the work.

Sparse matrices are lists of entries: Phi (less the identity) has rows (i, j, value); G has (state, shock,
place of its sd in theta, value); Q = G G' has (i, j, that place, value).

Whatever differs between chains is in lanes (`kernels.lanes`). The data are the same for all.
"""

import math

from tvp_engine.bayes.parameters import DRIFT
from tvp_engine.bayes.variates import Random, normal
from tvp_engine.kernels.compiled import inner, inner_step, kernel
from tvp_engine.kernels.lane_loops import GATHERED, add_squares, fill, renew
from tvp_engine.kernels.lanes import Lanes, count, flat, lanes, log, spread, sqrt, where
from tvp_engine.kernels.simd import unsigned
from tvp_engine.support.data import Array, Integers

# y, Z, first, Phi, Q, lead, lags, start and early
Data = tuple[Array, Array, Integers, Array, Array, float, int, Array, int]
Variances = tuple[Lanes, Lanes, Lanes, Lanes]  # theta, noise, pace and jumps
Room = tuple[Lanes, Lanes, Lanes, Lanes]  # W, work, K and L
# The start's effect dies away, and is set to zero before it turns subnormal, which is slow.
FADED, FADE_PERIODS = 1e-100, 64
LARGE = 1e100  # a running product is logged once it passes this
# `work` has the innovations of the gathered rows of data, then their precisions, the last gains, the
# values of Q, scratch, and the errors' autoregression.
PRECISIONS, GAINS, ADDED, SCRATCH, AR = range(GATHERED, GATHERED + 5)


@inner
def _set_errors(theta: Lanes, lags: int, ar: Lanes) -> None:
    """From the partial autocorrelations (Durbin and Levinson)."""
    for p in range(lags):
        partial = theta[len(theta) - lags + p]
        for j in range((p + 1) // 2):
            near, far = ar[j], ar[p - 1 - j]
            ar[j], ar[p - 1 - j] = near - partial * far, far - partial * near
        ar[p] = partial


@inner_step
def transition(Phi: Array, entry: int, source: int, ar: Lanes) -> tuple[int, int, Lanes]:
    """An entry of Phi if `source` is 1, and of Phi' if it is 0. The last entries are the errors' `ar`."""
    lag = entry - (len(Phi) - len(ar))
    value = ar[lag] if lag >= 0 else spread(Phi[entry, 2])
    return unsigned(int(Phi[entry, 1 - source])), unsigned(int(Phi[entry, source])), value


@inner
def factorise(L: Lanes, d: int) -> Lanes:
    """L holds S, where (x, 1)' S (x, 1) is a sum of squares in d unknowns, and becomes its Cholesky factor.

    Returns the log of the integral of exp(-squares / 2) over x, but for a constant.
    """
    total = spread(0.0)
    for j in range(d + 1):
        inverse = spread(1.0)
        for i in range(j, d + 1):
            left = L[i, j]
            for c in range(j):
                left = left - L[i, c] * L[j, c]
            if j == d:
                total = total - 0.5 * left
            elif i > j:
                L[i, j] = left * inverse
            else:
                L[j, j] = sqrt(where(left > 0.0, left, 1.0))
                total, inverse = where(left > 0.0, total - 0.5 * log(left), -math.inf), 1.0 / L[j, j]
    return total


@inner
def draw_unknowns(L: Lanes, x: Lanes, random: Random) -> None:
    """x from the normal density that `factorise` integrated."""
    d = len(x)
    for j in range(d - 1, -1, -1):
        left = normal(random) - L[d, j]
        for i in range(j + 1, d):
            left = left - L[i, j] * x[i]
        x[j] = left / L[j, j]


@inner_step
def advance(Phi: Array, source: int, ar: Lanes, x: Lanes, old: Lanes) -> None:
    """x becomes Phi x if `source` is 1, and Phi' x if it is 0."""
    for i in range(len(x)):
        old[i] = x[i]
    for entry in range(len(Phi)):
        i, j, value = transition(Phi, entry, source, ar)
        x[i] += value * old[j]


@inner
def advance_all(Phi: Array, source: int, ar: Lanes, W: Lanes, old: Lanes) -> None:
    """The same for each row of W, and then for each column of the square at its top."""
    m = W.shape[1]
    for c in range(len(W)):
        advance(Phi, source, ar, W[c], old)
    for c in range(m):
        for i in range(m):
            old[i] = W[i, c]
        for entry in range(len(Phi)):
            i, j, value = transition(Phi, entry, source, ar)
            W[i, c] += value * old[j]


@inner
def _settle(W: Lanes, gains: Lanes, old: Lanes) -> None:
    """Add the outer product that waits, and drop what has faded."""
    for i in range(W.shape[1]):
        for c in range(len(W)):
            value = W[c, i] + old[c] * gains[i]
            W[c, i] = where(abs(value) < FADED, 0.0, value)
        gains[i] = 0.0


@inner
def _collapse(W: Lanes, L: Lanes, B: Lanes) -> Lanes:
    """Integrate delta out, and return as `factorise` does. W' becomes [P, a], and B (d, m) inv(L) A'."""
    m, d = W.shape[1], len(B)
    found = factorise(L, d)
    for j in range(d):
        inverse, B[j, m] = 1.0 / L[j, j], -L[d, j]
        for i in range(m):
            left = W[m + j, i]
            for c in range(j):
                left = left - L[j, c] * B[c, i]
            B[j, i] = left * inverse
    for c in range(m + 1):
        for i in range(m):
            total = W[c if c < m else m + d, i]
            for j in range(d):
                total = total + B[j, c] * B[j, i]
            W[c, i] = total
    fill(flat(W[m + 1 :]), 0.0)
    return found


@inner
def run_filter(data: Data, variances: Variances, room: Room) -> Lanes:
    # W' = [P, A, a], from `start`. A row of data changes all of it by one outer product, which waits in
    # `gains` and `old` for the next. K (n + d, m + 1) gets the gains and the innovations' precisions, and
    # then, if it has room, how each innovation depends on (delta, 1). Its last rows get B, and L the factor
    # of S, which is of the early periods. Returns the log likelihood.
    y, Z, first, Phi, Q, lead, lags, start, early = data
    (theta, noise, pace, jumps), (W, work, K, L) = variances, room
    m, size, rows = Z.shape[1], len(start), len(W)
    old, gains, added, ar, turn = work[GATHERED - 1], work[GAINS], work[ADDED], work[AR][:lags], 0
    fill(flat(work), 0.0)
    fill(flat(W), 0.0)
    fill(flat(L), 0.0)
    _set_errors(theta, lags, ar)
    for c in range(size):
        for i in range(m):
            W[c, i] = start[i, c]
        for i in range(m, c + 1):
            L[c - m, i - m] = -start[i, c]
    found, logs, product = spread(0.0), spread(0.0), spread(1.0)
    for t in range(len(first) - 1):
        if t > 0 and len(Phi):
            _settle(W, gains, old)
            advance_all(Phi, 1, ar, W, work[SCRATCH])
        when, steps = min(t, pace.shape[1] - 1), 1.0 if t > 0 else lead
        for entry in range(len(Q) if t <= max(when, 1) else 0):
            place = int(Q[entry, 2])
            sd = theta[unsigned(place)] * pace[unsigned(place - DRIFT), unsigned(when)]
            added[entry] = steps * Q[entry, 3] * sd * sd
        for entry in range(len(Q)):
            W[unsigned(int(Q[entry, 0])), unsigned(int(Q[entry, 1]))] += added[entry]
        for each in range(len(jumps) if t > 0 else 0):
            for i in range(m if count(jumps[each, 0] == t) else 0):
                W[i, i] += where(jumps[each, 0] == t, jumps[each, 1 + i], 0.0)
        if t > 0 and lags:
            W[m - lags, m - lags] += noise[t]
        if t % FADE_PERIODS == FADE_PERIODS - 1 and t < early:
            _settle(W, gains, old)
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            if y[row] != y[row]:
                continue
            v = work[turn]
            renew(W, rows, gains, old, Z[row], v)
            v[unsigned(size - 1)] += y[row]
            variance = spread(0.0) if lags else noise[row]
            for i in range(m):
                variance = variance - Z[row, i] * v[i]
            precision = K[row, unsigned(m)] = work[PRECISIONS, turn] = 1.0 / variance
            for i in range(m):
                K[row, i] = gains[i] = -precision * v[i]
            for c in range(m + 1, K.shape[1]):
                K[row, unsigned(c)] = v[unsigned(c - 1)]
            old, turn = v, (turn + 1) % GATHERED
            if t >= early:
                logs = logs + precision * v[unsigned(m)] * v[unsigned(m)]
            elif not turn:
                add_squares(L, work, m, work[PRECISIONS])
            product = product * variance
            if count((product > LARGE) | (product < 1.0 / LARGE)):
                is_sound = (variance > 1.0 / LARGE) & (variance < LARGE)
                logs, product = where(is_sound, logs + log(product), math.inf), spread(1.0)
        if t == early - 1:
            _settle(W, gains, old)
            add_squares(L, work, m, work[PRECISIONS])
            found, size, rows = _collapse(W, L, K[len(y) :]), m + 1, m + 4
    _settle(W, gains, old)
    found = found - 0.5 * (logs + log(product))
    return where(found < math.inf, found, -math.inf)


@kernel
def filter_each(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    early: int, thetas: Array, noise: Array, pace: Array, jumps: Array, W: Array, work: Array, K: Array,
    L: Array, logliks: Array,
) -> None:  # fmt: skip
    # Each noise and pace, with each of its thetas and jumps. W, K and L are left as the last leaves them.
    data = y, Z, first, Phi, Q, lead, lags, start, early
    room = lanes(W), lanes(work), lanes(K), lanes(L)
    for draw in range(len(thetas)):
        for trial in range(thetas.shape[1]):
            theta, own_jumps = lanes(thetas[draw, trial]), lanes(jumps[draw, trial])
            variances = theta, lanes(noise[draw]), lanes(pace[draw]), own_jumps
            lanes(logliks)[draw, trial] = run_filter(data, variances, room)
