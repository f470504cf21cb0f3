"""The small steps that the kernels share.

A *triangle* is a least-squares problem in solved form: row j reads
`theta_j + U[j, j+1:] theta = U[j, n]` and has variance v[j]. A variance of zero is an exact
equation and an infinite one is an empty row, so r = 0 and the diffuse start need no stand-ins.
"""

import functools
import math

import numpy as np

from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.support.data import Array

# Below this a number counts as zero, so that no product of two is subnormal, which is slow.
NEGLIGIBLE = 1e-140
CANCELLED = 1e-12
LANES = 4  # numbers in one vector instruction
FLUSH_EVERY = 16  # periods: so often that a fading number is seldom subnormal, and never for long


@step
def at(values: Array, index: int) -> int:
    """The entry for `index` in an array that has one entry where it does not vary."""
    return index if len(values) > 1 else 0


@step
def flush(A: Array, start: int, stop: int, least: float) -> None:
    """In these rows, what is smaller than `least` becomes zero."""
    for i in range(start, stop):
        for c in range(A.shape[1]):
            if abs(A[i, c]) < least:
                A[i, c] = 0.0


@kernel
def absorb(U: Array, v: Array, x: Array, s: float, slots: int) -> tuple[float, float]:
    """Rotate row x, of variance s, into the first `slots` rows of a triangle (Gentleman 1973).

    What is left of the row stays in x. Returns its variance and 0, or, where the row has filled
    an empty one, infinity and the pivot.
    """
    width = len(x)
    for j in range(slots):
        lead = x[j]
        if abs(lead) < NEGLIGIBLE:
            continue
        if v[j] == np.inf:
            for c in range(j + 1, width):
                U[j, c] = x[c] / lead
            v[j] = s / (lead * lead)
            return np.inf, lead
        total = s + lead * lead * v[j]
        if total == 0.0:  # two exact equations: rounding must not pass for a third
            for c in range(j + 1, width):
                left = x[c] - lead * U[j, c]
                x[c] = left if abs(left) > CANCELLED * abs(x[c]) else 0.0
            continue
        keep = s / total
        take = lead * v[j] / total
        for c in range(j + 1, width):
            old = U[j, c]
            U[j, c] = keep * old + take * x[c]
            x[c] -= lead * old
        v[j] *= keep
        s = total
    return s, 0.0


@kernel
def project(U: Array, v: Array, g: Array, slots: int) -> tuple[float, float]:
    """Mean and variance of g'theta under the first `slots` rows. g becomes g inv(U)."""
    size = len(v)
    mean = 0.0
    variance = 0.0
    for j in range(slots):
        weight = g[j]
        if weight != 0.0:
            mean += weight * U[j, size]
            variance += weight * weight * v[j]
            for c in range(j + 1, size):
                g[c] -= weight * U[j, c]
    return mean, variance


@step
def rotate(W: Array, keep: int, clear: int, a: float, b: float, start: int) -> float:
    """The Givens rotation of two rows of W, from column `start`, that turns (a, b) into (length, 0)."""
    length = math.sqrt(a * a + b * b)
    cosine = a / length
    sine = b / length
    for c in range(np.uint64(start), np.uint64(W.shape[1])):  # unsigned, so that it vectorises
        old = W[keep, c]
        W[keep, c] = cosine * old + sine * W[clear, c]
        W[clear, c] = cosine * W[clear, c] - sine * old
    return length


@kernel
def triangularize(W: Array, size: int, used: int) -> None:
    """Rotate the first `used` rows of W until its first `size` columns are upper triangular."""
    for i in range(size):
        for j in range(i + 1, used):
            if abs(W[j, i]) > NEGLIGIBLE:
                rotate(W, i, j, W[i, i], W[j, i], i)
            W[j, i] = 0.0


@kernel
def advance(Phi: Array, vectors: Array, count: int, scratch: Array) -> None:
    """Replace each of the first `count` rows x of `vectors` by Phi x."""
    m = len(Phi)
    for c in range(count):
        for i in range(m):
            total = 0.0
            for j in range(m):
                total += Phi[i, j] * vectors[c, j]
            scratch[i] = total if abs(total) > NEGLIGIBLE or total != total else 0.0
        for i in range(m):
            vectors[c, i] = scratch[i]


def empty_triangle(size: int, sides: int = 1) -> tuple[Array, Array]:
    return np.zeros((size, size + sides)), np.full(size, np.inf)


@functools.cache
def nothing(axes: int) -> Array:
    """In place of an output that is not wanted."""
    return np.empty((0,) * axes)
