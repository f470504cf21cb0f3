"""The kernels' inner loops, over whole rows.

The rows are so short that the compiler's own vectoriser and unroller spend them in remainder loops.
Rows are therefore padded to a whole number of lanes. With numba, `simd_code` takes the place of these.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

import numpy as np

from tvp_engine.kernels.compiled import HAVE_NUMBA, step
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array

# A compiled index that is unsigned needs no test for a negative.
unsigned = cast(Callable[[int], int], np.uint64 if HAVE_NUMBA else int)
signed = cast(Callable[[int], int], np.intp if HAVE_NUMBA else int)


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


def aligned(rows: int, width: int, make: Callable[[int], Array] = np.zeros) -> Array:
    """Padded rows whose lanes cross no cache line, which would slow a read just after a write."""
    room = make(rows * padded(width) + LANES)
    start = -(room.__array_interface__["data"][0] // room.itemsize) % LANES
    return room[start : start - LANES].reshape(rows, -1)


def mix(
    A: Array, i: int, B: Array, j: int, start: int, keep: float, take: float, lead: float, cleared: int | None
) -> None:
    """A[i] becomes keep A[i] + take B[j], and B[j] loses lead A[i]. Both are zero before `start`.

    B[j, cleared] is set to zero first: done apart, that would stall the vector's read.
    """
    first, second = A[i], B[j]
    if cleared is not None:
        second[cleared] = 0.0
    for c in range(start, len(first)):
        old, other = first[c], second[c]
        first[c] = keep * old + take * other
        second[c] = other - lead * old


def scale(A: Array, i: int, B: Array, j: int, factor: float) -> None:
    """A[i] becomes factor B[j]."""
    np.multiply(B[j], factor, out=A[i])


def add(A: Array, i: int, B: Array, j: int, factor: float) -> None:
    """A[i] gains factor B[j]."""
    A[i] += factor * B[j]


def dot(A: Array, i: int, B: Array, j: int, count: int) -> float:
    """Of the first `count` numbers of A[i] and B[j]."""
    return float(A[i, :count] @ B[j, :count])


def downdate(W: Array, v: Array, factor: float, rows: int, start: int, stop: int) -> None:
    """The first `rows` of W lose factor v[0]' v[0], in the whole lanes from `start` to `stop`."""
    W[:rows, start:stop] -= np.outer(factor * v[0, :rows], v[0, start:stop])


def add_outer(A: Array, R: Array, row: int, v: Array, j: int, sign: float) -> None:
    """Each A[i] gains sign R[row, i] v[j]."""
    A += np.outer(sign * R[row, : len(A)], v[j, : A.shape[1]])


def renew(P: Array, j: int, v: Array, own: float, beside: float) -> None:
    """Row and column j of the square in P become v[0], with `own` where they cross and `beside` after it."""
    P[j], P[:, j] = v[0], v[0, : len(P)]
    P[j, j], P[j, len(P)] = own, beside


def subtract(A: Array, i: int, R: Array, row: int, P: Array, start: int) -> None:
    """A[i] becomes minus the sum of R[row, c] P[c], from c = `start`, which must be a row of P."""
    np.negative(R[row, start : len(P)] @ P[start:], out=A[i])


if HAVE_NUMBA and not TYPE_CHECKING:
    from tvp_engine.kernels.simd_code import (  # noqa: F401
        add,
        add_outer,
        dot,
        downdate,
        mix,
        renew,
        scale,
        subtract,
    )


@step
def times(P: Array, R: Array, row: int, out: Array) -> None:
    """out[0] becomes -R[row] P."""
    subtract(out, 0, R, row, P, 0)
