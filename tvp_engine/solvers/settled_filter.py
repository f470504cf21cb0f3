"""The textbook filter of random walks, in O(k^2) a row, for the part of a long sample where it is safe.

Its rounding, measured against the covariance itself, never grows from one period to the next. What each
row adds is bounded by how far the variances exceed those that are left when the other coefficients are known.
"""

import math

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.simd import add, downdate, scale, signed, subtract, unsigned
from tvp_engine.kernels.steps import NEGLIGIBLE, at
from tvp_engine.support.data import Array, Integers

MAX_INFLATION = 1e4  # so that a row adds no more than 1e-12 to the error


@kernel
def carry_on(
    y: Array, X: Array, first: Integers, q: Array, r: Array, start: int, period: int,
    P: Array, unit: Array, v: Array, information: Array,
    errors: Array, variances: Array, coef: Array, var: Array, gain: Array, covariance: Array,
) -> bool:  # fmt: skip
    # P (k, width) is the covariance before period `start`; `information` (k,) bounds the diagonal of its
    # inverse. `covariance` gets P in `period`. Returns whether the rounding stayed small.
    k = len(P)
    for t in range(unsigned(start), unsigned(len(coef))):
        for j in range(unsigned(k)):
            drift = q[at(q, signed(t)), j]
            add(P, j, unit, j, drift)
            information[j] /= 1.0 + drift * information[j]
            before = coef[t - unsigned(1), j]
            coef[t, j], var[t, j] = before if abs(before) > NEGLIGIBLE else 0.0, P[j, j]
        for row in range(first[t], first[t + unsigned(1)]):
            if y[row] != y[row]:
                continue
            subtract(v, 0, X, row, P, 0)
            error, variance = y[row], r[at(r, row)]
            precision, inflation = 1.0 / variance, 0.0
            for j in range(unsigned(k)):
                x = X[row, j]
                error -= x * coef[t, j]
                variance -= x * v[0, j]
                information[j] += x * x * precision
                inflation += information[j] * var[t, j]
            if not inflation <= MAX_INFLATION:
                return False
            errors[row], variances[row], root = error, variance, 1.0 / math.sqrt(variance)
            scale(v, 0, v, 0, -root)
            downdate(P, v, 1.0, k, 0, P.shape[1])  # with a factor of 1, P stays exactly symmetric
            for j in range(unsigned(k)):
                gain[row, j] = share = v[0, j] * root
                coef[t, j] += share * error
                var[t, j] = P[j, j]
        if t == period:
            for i in range(k):
                for c in range(k):
                    covariance[i, c] = P[i, c]
    return True
