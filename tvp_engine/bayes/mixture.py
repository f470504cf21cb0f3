"""Mixtures of normals. Given a draw of the variances everything is normal, so a posterior is one of these.

Its quantiles are far less noisy than those of as many drawn values.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.lanes import exp, lanes, larger, polynomial, spread, total_of, where
from tvp_engine.kernels.simd import padded
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array, normal_reach

TOLERANCE = 1e-4  # of a Newton step, in sds. It leaves an error of about its square
MAX_STEPS = 80
BEND, DEGREE, FARTHEST = 3.0, 17, 26.0  # beyond the last, erfc underflows


def _tail_polynomial() -> tuple[float, ...]:
    """erfc(z) = exp(-z^2) p((z - BEND) / (z + BEND)) for z from 0 on, to 1e-12 of itself."""
    end = (FARTHEST - BEND) / (FARTHEST + BEND)
    nodes = (end - 1) / 2 + (end + 1) / 2 * np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1))
    scaled = [math.erfc(z) * math.exp(z * z) for z in BEND * (1 + nodes) / (1 - nodes)]
    return tuple(np.linalg.solve(np.vander(nodes, increasing=True), scaled).tolist())


_TAIL = _tail_polynomial()


@kernel
def _solve(means: Array, sds: Array, weights: Array, side: float, tail: float, size: Array, x: Array) -> None:
    # From its guess, x[i] becomes the point with probability `tail` below it (side 1) or above it (side -1).
    # The components lie side by side in lanes.
    for i in range(len(x)):
        own_means, own_sds, shares = lanes(means[i]), lanes(sds[i]), lanes(weights)
        low, high, at = -math.inf, math.inf, side * x[i]
        for _ in range(MAX_STEPS if size[i] > 0.0 else 0):
            masses, densities = spread(0.0), spread(0.0)
            for c in range(len(shares)):
                inverse = math.sqrt(0.5) / larger(own_sds[c], TOLERANCE * TOLERANCE * size[i])
                z = (at - side * own_means[c]) * inverse
                bell = shares[c] * exp(-z * z)
                beyond = 0.5 * bell * polynomial((abs(z) - BEND) / (abs(z) + BEND), _TAIL)
                masses, densities = (
                    masses + where(z > 0.0, shares[c] - beyond, beyond),
                    densities + bell * inverse,
                )
            mass, density = total_of(masses), total_of(densities) / math.sqrt(math.pi)
            low, high = (at, high) if mass < tail else (low, at)
            move = math.log(tail / mass) * mass / density if density > 0.0 and mass > 0.0 else math.inf
            if abs(move) * density <= TOLERANCE * mass:
                at += move
                break
            if low < at + move < high:
                at += move
            else:
                at = 0.5 * (low + high) if high - low < math.inf else at + math.copysign(size[i], tail - mass)
        x[i] = side * at


def _side_by_side(values: Array) -> Array:
    """The last axis in lanes, filled up with zeros."""
    *lead, count = values.shape
    if count % LANES:
        values = np.concatenate([values, np.zeros((*lead, -count % LANES))], axis=-1)
    return np.ascontiguousarray(values, dtype=float).reshape(*lead, padded(count) // LANES, LANES)


@dataclass(frozen=True)
class Mixture:
    """One mixture for each of some points."""

    means: Array  # (points, components)
    sds: Array
    weights: Array  # (components,) which sum to 1

    @cached_property
    def mean(self) -> Array:
        return self.means @ self.weights

    @cached_property
    def sd(self) -> Array:
        return np.sqrt(((self.means - self.mean[:, None]) ** 2 + self.sds**2) @ self.weights)

    def band(self, level: float) -> tuple[Array, Array]:
        reach = normal_reach(level)
        lower, upper = self.mean - reach * self.sd, self.mean + reach * self.sd
        means, sds, weights = map(_side_by_side, (self.means, self.sds, self.weights))
        for side, bound in ((1.0, lower), (-1.0, upper)):
            _solve(means, sds, weights, side, (1 - level) / 2, self.sd, bound)
        return lower, upper

    def cdf(self, values: Array) -> Array:
        from scipy.special import ndtr

        return ndtr((values[:, None] - self.means) / self.sds) @ self.weights

    def log_density(self, values: Array) -> Array:
        logs = -0.5 * ((values[:, None] - self.means) / self.sds) ** 2 - np.log(self.sds)
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]) @ self.weights) - 0.5 * math.log(2 * math.pi)
