"""The sampler's inner loops, over arrays of `lanes`."""

from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.kernels.compiled import HAVE_NUMBA, inner, inner_step
from tvp_engine.kernels.lanes import Lanes, count, spread, where
from tvp_engine.support.data import Array

GATHERED = 4  # rows whose squares are added at once


def even(size: int) -> int:
    """The loops over S take two rows at a time, and those over W four."""
    return size + size % 2


@inner
def fill(values: Lanes, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@inner
def copy(source: Lanes, target: Lanes) -> None:
    for i in range(len(source)):
        target[i] = source[i]


def _take_by_loops(taken: Lanes, source: Lanes, target: Lanes) -> None:
    """Copy in these lanes only."""
    for i in range(len(source) if count(taken) else 0):
        target[i] = where(taken, source[i], target[i])


def _renew_by_loops(W: Lanes, rows: int, gains: Lanes, old: Lanes, z: Array, v: Lanes) -> None:
    """W gains old' gains, and v becomes -W z: one pass over W serves the last row of data and the next.

    Only the whole fours among its first `rows` rows matter.
    """
    for four in range(rows // 4):
        at = 4 * four
        a, b, c, d = W[at], W[at + 1], W[at + 2], W[at + 3]
        for_a, for_b, for_c, for_d = old[at], old[at + 1], old[at + 2], old[at + 3]
        of_a = of_b = of_c = of_d = spread(0.0)
        for i in range(W.shape[1]):
            gain, weight = gains[i], z[i]
            new = a[i] + for_a * gain, b[i] + for_b * gain, c[i] + for_c * gain, d[i] + for_d * gain
            a[i], b[i], c[i], d[i] = new
            of_a, of_b = of_a - weight * new[0], of_b - weight * new[1]
            of_c, of_d = of_c - weight * new[2], of_d - weight * new[3]
        v[at], v[at + 1], v[at + 2], v[at + 3] = of_a, of_b, of_c, of_d


def _add_squares_by_loops(S: Lanes, rows: Lanes, at: int, weights: Lanes) -> None:
    """S's lower triangle gains weight v' v, where v is each of the gathered rows from `at` on.

    Writing to S takes the time, hence several rows at once. The weights become zero.
    """
    p, q, r, s = rows[0][at:], rows[1][at:], rows[2][at:], rows[3][at:]
    for pair in range(len(S) // 2):
        a, b = 2 * pair, 2 * pair + 1
        one = weights[0] * p[a], weights[1] * q[a], weights[2] * r[a], weights[3] * s[a]
        two = weights[0] * p[b], weights[1] * q[b], weights[2] * r[b], weights[3] * s[b]
        for c in range(a + 2):
            S[a, c], S[b, c] = (
                S[a, c] + one[0] * p[c] + one[1] * q[c] + one[2] * r[c] + one[3] * s[c],
                S[b, c] + two[0] * p[c] + two[1] * q[c] + two[2] * r[c] + two[3] * s[c],
            )
    weights[0] = weights[1] = weights[2] = weights[3] = 0.0


# Plain Python is quicker with whole arrays.
def renew(W: Lanes, rows: int, gains: Lanes, old: Lanes, z: Array, v: Lanes) -> None:
    W.whole += old.whole[: len(W), None] * gains.whole[: len(z)]
    v[: len(W)] = -z @ W.whole


def add_squares(S: Lanes, rows: Lanes, at: int, weights: Lanes) -> None:
    v = rows.whole[:GATHERED, at : at + len(S)]
    S.whole += np.einsum("gl,gal,gcl->acl", weights.whole[:GATHERED], v, v)
    weights[:GATHERED] = 0.0


def take(taken: Lanes, source: Lanes, target: Lanes) -> None:
    np.copyto(target.whole, source.whole, where=taken)


if HAVE_NUMBA and not TYPE_CHECKING:
    renew, add_squares = inner_step(_renew_by_loops), inner(_add_squares_by_loops)
    take = inner(_take_by_loops)
