"""Mixtures of normals. Given a draw of the variances everything is normal, so a posterior is one of these.

Its quantiles are far less noisy than those of as many drawn values.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array, normal_reach

TOLERANCE = 1e-4  # of a Newton step, in sds. It leaves an error of about its square
MAX_STEPS = 80


@kernel
def _solve(
    means: Array, sds: Array, weights: Array, side: float, tail: float, spread: Array, x: Array
) -> None:
    # From its guess, x[i] becomes the point with probability `tail` below it (side 1) or above it (side -1).
    for i in range(len(x)):
        low, high, at = -math.inf, math.inf, side * x[i]
        for _ in range(MAX_STEPS if spread[i] > 0.0 else 0):
            mass, density = 0.0, 0.0
            for c in range(len(weights)):
                sd = max(sds[i, c], TOLERANCE * TOLERANCE * spread[i])
                z = (at - side * means[i, c]) / (sd * math.sqrt(2.0))
                mass += 0.5 * weights[c] * math.erfc(-z)
                density += weights[c] * math.exp(-z * z) / (sd * math.sqrt(2.0 * math.pi))
            low, high = (at, high) if mass < tail else (low, at)
            move = math.log(tail / mass) * mass / density if density > 0.0 and mass > 0.0 else math.inf
            if abs(move) * density <= TOLERANCE * mass:
                at += move
                break
            if low < at + move < high:
                at += move
            else:
                at = (
                    0.5 * (low + high)
                    if high - low < math.inf
                    else at + math.copysign(spread[i], tail - mass)
                )
        x[i] = side * at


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
        for side, bound in ((1.0, lower), (-1.0, upper)):
            _solve(self.means, self.sds, self.weights, side, (1 - level) / 2, self.sd, bound)
        return lower, upper

    def cdf(self, values: Array) -> Array:
        from scipy.special import ndtr

        return ndtr((values[:, None] - self.means) / self.sds) @ self.weights

    def log_density(self, values: Array) -> Array:
        logs = -0.5 * ((values[:, None] - self.means) / self.sds) ** 2 - np.log(self.sds)
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]) @ self.weights) - 0.5 * math.log(2 * math.pi)
