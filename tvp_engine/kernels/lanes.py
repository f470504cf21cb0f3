"""Four numbers that a kernel treats as one, so that it runs four chains, or four draws, for the time of one.

A filter spends its time waiting for the result of the step before, and the other lanes use that wait.
`lanes` hides an array's last axis. Arithmetic and comparisons then go lane by lane, and `where` stands for a
branch. Write `a = a + b` for a local number: in plain Python, `+=` would change all that share it.
With numba, `lanes_code` takes the place of what is here.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tvp_engine.kernels.compiled import HAVE_NUMBA, inner_step
from tvp_engine.kernels.simd import aligned
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array, Mask

Lanes = Any  # a number for each lane, or an array of those
_ZEROS = np.zeros(LANES)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(11))


def room(*shape: int) -> Array:
    """Zeros, with a last axis for the lanes."""
    return aligned(1, max(math.prod(shape), 1) * LANES)[0, : math.prod(shape) * LANES].reshape(*shape, LANES)


def lanes_last(values: np.ndarray) -> Array:
    return values.transpose(*range(1, values.ndim), 0)


def in_lanes(values: np.ndarray) -> Array:
    """A copy of (LANES, ...) values, as the kernels take them."""
    return np.array(lanes_last(values), dtype=float, order="C")


class _Hidden:
    __slots__ = ("shape", "whole")

    def __init__(self, whole: Array) -> None:
        self.whole, self.shape = whole, whole.shape[:-1]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        found = self.whole[index]
        return found.copy() if found.ndim == 1 else _Hidden(found)  # a number once read must not change

    def __setitem__(self, index: Any, value: Any) -> None:
        self.whole[index] = value


def lanes(values: Array) -> Lanes:
    return _Hidden(values)


def flat(values: Lanes) -> Lanes:
    return _Hidden(values.whole.reshape(-1, LANES))


def spread(value: float) -> Lanes:
    return _ZEROS + value


def lane(value: Lanes, index: int) -> float:
    return float(value[index])


def with_lane(value: Lanes, index: int, number: float) -> Lanes:
    value = value.copy()
    value[index] = number
    return value


def count(holds: Mask) -> int:
    """Of the lanes where it holds."""
    return int(np.count_nonzero(holds))


def polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """The constant comes first."""
    return np.vander(x, len(coefficients), increasing=True) @ coefficients


where: Any = np.where
larger: Any = np.maximum
smaller: Any = np.minimum
exp: Any = np.exp
log: Any = np.log
sqrt: Any = np.sqrt
floor: Any = np.floor
log_gamma: Any = np.vectorize(math.lgamma)

if HAVE_NUMBA and not TYPE_CHECKING:
    from tvp_engine.kernels.lanes_code import (  # noqa: F401
        count,
        exp,
        flat,
        floor,
        lane,
        lanes,
        larger,
        log,
        log_gamma,
        polynomial,
        smaller,
        spread,
        sqrt,
        where,
        with_lane,
    )


@inner_step
def circle(turns: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and sine of so many whole turns."""
    half = math.pi * (turns - floor(turns + 0.5))
    cosine, sine = polynomial(half * half, _COSINE), half * polynomial(half * half, _SINE)
    return cosine * cosine - sine * sine, 2.0 * sine * cosine


@inner_step
def total_of(value: Lanes) -> float:
    return lane(value, 0) + lane(value, 1) + lane(value, 2) + lane(value, 3)
