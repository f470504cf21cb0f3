"""Tail probabilities that have a series or a contour integral. Nothing here is tabulated."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from tvp_engine.constancy.log_products import log_products
from tvp_engine.support.data import Array

# The mean overshoot of a walk of chi-squared(1) steps, up and down averaged, in standard deviations:
# -1/pi times the integral of Re log(2 (1 - f(t)) / t**2) / t**2, for the characteristic function f.
SQUARES_OVERSHOOT = 0.744
_TERMS = 200
_SPACING, _BEND = 0.1, 0.4  # of the contour
_ALONG = _SPACING * (np.arange(360).reshape(-1, 40) + 0.5)  # in stretches, until the terms have faded
_POINTS = 1j * np.sinh(_ALONG) + _BEND * (np.cosh(_ALONG) - 1)
_SLOPES = 1j * np.cosh(_ALONG) + _BEND * np.sinh(_ALONG)
# A sheet asks for the same tests several times, and the search for a bound tries the same points each time.
remembered = lru_cache(maxsize=512)


def quadratic_tail(weights: Array, freedom: Array | float, x: float) -> float:
    """P(sum of weights x independent chi-squares > x), for x >= 0 and weights of either sign.

    The moment generating function is inverted along a hyperbola through its saddle point, which
    keeps the relative accuracy of small probabilities.
    """
    from scipy.optimize import brentq

    if weights.max() <= 0:
        return 0.0
    if x <= 1e-100 and weights.min() >= 0:
        return 1.0
    counts, doubled = np.full(weights.shape, freedom, dtype=float), 2 * weights

    def descent(s: float) -> float:
        return x + 1 / s - float(counts.dot(weights / (1 - s * doubled)))

    upper = x >= counts @ weights
    if upper:
        far = 0.5 / weights.max()
    else:
        far = 0.5 / weights.min() if weights.min() < 0 else -(2 + counts.sum()) / x
    near, far = far * 1e-30, far * (1 - 1e-12)
    if descent(near) * descent(far) > 0:  # the saddle point is on a pole: the tail is out of all reach
        return float(not upper)
    saddle = brentq(descent, near, far, xtol=1e-300, rtol=1e-8, maxiter=500)
    width = (2 * counts @ (weights / (1 - 2 * weights * saddle)) ** 2 + saddle**-2) ** -0.5
    integral = 0.0
    for points, slopes in zip(_POINTS, _SLOPES, strict=True):
        s, slope = saddle + width * points, width * slopes
        terms = np.exp(-log_products(s, doubled, counts) / 2 - s * x) * slope / s * (_SPACING / math.pi)
        integral += terms.imag.sum()
        if abs(terms[-1]) <= 1e-14 * abs(integral):
            break
    return min(max(float(integral if upper else 1 + integral), 0.0), 1.0)


@remembered
def nyblom_tail(statistic: float, k: int) -> float:
    """The integral of k squared Brownian bridges: chi-squares with weights 1 / (pi j)**2."""
    weights = (np.pi * np.arange(1, _TERMS + 1)) ** -2.0
    # One more chi-square has the mean and variance of all the remaining terms.
    mean, squares = 1 / 6 - weights.sum(), 1 / 90 - weights @ weights
    counts = k * np.append(np.ones(_TERMS), mean**2 / squares)
    return quadratic_tail(np.append(weights, squares / mean), counts, statistic)


def average_f_tail(statistic: float, k: int, start: float, end: float) -> float:
    """The mean over [start, end] of k squared standardised bridges (Andrews and Ploberger)."""
    return quadratic_tail(_bridge_spectrum(start, end), k, statistic)


@remembered
def _bridge_spectrum(start: float, end: float) -> Array:
    edges = np.linspace(logit(start), logit(end), _TERMS + 1)
    times = (edges[1:] + edges[:-1]) / 2
    shares = np.sqrt(np.diff(1 / (1 + np.exp(-edges))) / (end - start))
    correlation = np.exp(-np.abs(times[:, None] - times) / 2)
    return np.linalg.eigvalsh(correlation * np.outer(shares, shares)).clip(0)


def bridge_tail(statistic: float, deviation: float = 1.0) -> float:
    """The largest absolute value of a Brownian bridge (Kolmogorov), times `deviation`."""
    statistic /= deviation
    if statistic < 0.15:
        return 1.0
    return min(2 * sum((-1) ** (j + 1) * math.exp(-2 * (j * statistic) ** 2) for j in range(1, 40)), 1.0)


def recursive_cusum_tail(statistic: float) -> float:
    """P(|W(t)| reaches statistic x (1 + 2 t) by t = 1), by the method of images."""
    if statistic < 0.05:
        return 1.0

    def above(multiple: int) -> float:
        return math.erfc(multiple * statistic / math.sqrt(2)) / 2

    images = sum(
        (-1) ** (j + 1) * math.exp(-4 * (j * statistic) ** 2) * (above(2 * j - 3) - above(2 * j + 3))
        for j in range(1, 80)
    )
    return min(2 * (above(3) + images), 1.0)


def squares_tail(statistic: float, count: int) -> float:
    """The largest gap between the CUSUM of `count` normal squares and its mean.

    This is Kolmogorov's limit, with the boundary moved out by the overshoot of a discrete walk.
    """
    return bridge_tail(
        math.sqrt(count / 2 + 1) * (statistic + SQUARES_OVERSHOOT * math.sqrt(2) / (count + 2))
    )


def critical_value(tail: Callable[[float], float], size: float) -> float:
    """Where `tail` falls to `size`."""
    from scipy.optimize import brentq

    high = 1.0
    while tail(high) > size:
        high *= 4
    return float(brentq(lambda x: math.log(max(tail(x), 1e-300) / size), 0.0, high, rtol=1e-8))


def logit(share: float) -> float:
    return math.log(share / (1 - share))
