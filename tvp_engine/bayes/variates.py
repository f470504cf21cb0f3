"""Random variates inside kernels, from pools that numpy has filled, and the Metropolis step's two halves.

`used` (2,) counts how many of the standard normals and of the uniforms are spent.
"""

import math

from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.support.data import Array, Integers

# Proposals lie near one step either side, since tiny moves are wasted (Yang and Rodriguez 2013).
HUMP, HUMP_WIDTH = 0.95, 0.31
BEST_ACCEPTANCE = 0.3  # for such proposals


@step
def normal(normals: Array, used: Integers) -> float:
    used[0] += 1
    return normals[min(used[0], len(normals) - 1)]


@step
def uniform(uniforms: Array, used: Integers) -> float:
    """In (0, 1], so that it has a logarithm."""
    used[1] += 1
    return 1.0 - uniforms[min(used[1], len(uniforms) - 1)]


@kernel
def gamma(shape: float, normals: Array, uniforms: Array, used: Integers) -> float:
    """Of rate 1 and a shape of at least 1 (Marsaglia and Tsang 2000). At most one try in twenty fails."""
    d = shape - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    for _ in range(100):
        x, u = normal(normals, used), uniform(uniforms, used)
        v = (1.0 + c * x) ** 3
        if v > 0.0 and (u < 1.0 - 0.0331 * x**4 or math.log(u) < 0.5 * x * x + d * (1.0 - v + math.log(v))):
            return d * v
    return math.nan


@kernel
def jump(size: float, normals: Array, uniforms: Array, used: Integers) -> float:
    side = HUMP if uniform(uniforms, used) < 0.5 else -HUMP
    return size * (side + HUMP_WIDTH * normal(normals, used))


@kernel
def accepts(gain: float, sizes: Array, which: int, tuning: float, uniforms: Array, used: Integers) -> bool:
    """Whether to take a proposal that raises the log density by `gain`. In burn-in, tunes its size."""
    taken = math.log(uniform(uniforms, used)) < gain
    if tuning > 0.0:
        sizes[which] *= math.exp(tuning * ((1.0 if taken else 0.0) - BEST_ACCEPTANCE))
    return taken
