"""The log of the product of (1 - s weight)^count, for complex s above the real axis, with its whole angle."""

import math
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.kernels.compiled import HAVE_NUMBA, inner, kernel
from tvp_engine.support.data import Array

_LARGE = 1e50  # a running product is logged once it, or its inverse, passes this


def _by_multiplying(x: float, y: float, weights: Array, counts: Array) -> tuple[float, float]:
    """One log serves a run of equal counts. No factor turns by pi, so each passing of the cut shows."""
    size = angle = 0.0
    real, imaginary, turns = 1.0, 0.0, 0
    for j in range(len(weights)):
        a, b, was_below = 1.0 - x * weights[j], -y * weights[j], imaginary < 0.0
        real, imaginary = real * a - imaginary * b, real * b + imaginary * a + 0.0
        if was_below != (imaginary < 0.0) and was_below == (b < 0.0):
            turns += -1 if was_below else 1
        square = real * real + imaginary * imaginary
        if j + 1 == len(weights) or counts[j + 1] != counts[j] or not 1 / _LARGE < square < _LARGE:
            size += counts[j] * math.log(square) / 2
            angle += counts[j] * (math.atan2(imaginary, real) + math.tau * turns)
            real, imaginary, turns = 1.0, 0.0, 0
    return size, angle


def _at_point(x: float, y: float, weights: Array, counts: Array) -> tuple[float, float]:
    """Plain Python is quicker with whole arrays."""
    found = complex(np.log(1 - complex(x, y) * weights) @ counts)
    return found.real, found.imag


if HAVE_NUMBA and not TYPE_CHECKING:
    _at_point = inner(_by_multiplying)


@kernel
def _at_points(pairs: Array, weights: Array, counts: Array) -> None:
    for i in range(len(pairs)):
        pairs[i, 0], pairs[i, 1] = _at_point(pairs[i, 0], pairs[i, 1], weights, counts)


def log_products(points: np.ndarray, weights: Array, counts: Array) -> np.ndarray:
    found = points.astype(complex)
    _at_points(found.view(float).reshape(-1, 2), weights, counts)
    return found
