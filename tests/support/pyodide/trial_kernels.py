"""Kernels that between them use every kind of argument and result, and `math`."""

import math

import numpy as np

from tvp_engine.kernels.compiled import kernel

TABLE = np.array([[1.5, 2.5], [3.5, 4.5]])


@kernel
def gather(cube, rows, wanted, out, scale, start, negate):
    count = 0
    for t in range(start, len(rows)):
        if wanted[t]:
            out[t] = cube[rows[t], 1, 2] * (-scale if negate else scale) + TABLE[t % 2, 1]
            count += 1
    return count - 2**40, out[-1], count > 1


@kernel
def running_sum(x, out):
    for t in range(1, len(x)):
        out[t] = x[t - 1] + x[t]


@kernel
def special(x, power):
    if x < 0:
        raise ValueError("negative")
    logs = math.lgamma(x) + math.log(x) + math.log1p(x) + math.expm1(x) + math.exp(x) + math.gamma(x)
    angles = math.sin(x) * math.cos(x) + math.tanh(x) + math.atan2(x, 2.0) + math.hypot(x, 1.0)
    return logs + angles + math.erf(x) + math.erfc(2 * x) + x**power + x**0.3 + x % 0.7 + math.floor(x)
