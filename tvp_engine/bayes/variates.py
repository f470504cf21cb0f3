"""Random variates inside kernels, from pools that numpy has filled, and the Metropolis step's two halves.

`random` is the standard normals, the uniforms, and (2,) the place of the last of each that is spent.
"""

import numpy as np

from tvp_engine.kernels.compiled import inner, inner_step, kernel
from tvp_engine.kernels.lanes import Lanes, circle, count, exp, lane, lanes, log, room, spread, sqrt, where
from tvp_engine.kernels.simd import unsigned
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array, Integers

Random = tuple[Lanes, Lanes, Integers]
# Proposals lie near one step either side, since tiny moves are wasted (Yang and Rodriguez 2013).
HUMP, HUMP_WIDTH = 0.95, 0.31
BEST_ACCEPTANCE = 0.3  # for such proposals


@kernel
def _to_normals(pool: Array) -> None:
    """From pairs of uniforms (Box and Muller 1958). In lanes, this is three times as fast as numpy's own."""
    values = lanes(pool)
    for at in range(len(values) // 2):
        values[2 * at] = sqrt(-2.0 * log(1.0 - values[2 * at]))
    for at in range(len(values) // 2):
        cosine, sine = circle(values[2 * at + 1])
        values[2 * at], values[2 * at + 1] = values[2 * at] * cosine, values[2 * at] * sine


class Pools:
    def __init__(self, generator: np.random.Generator, normals: int, uniforms: int) -> None:
        self.generator, self.normals, self.uniforms = generator, room(normals + normals % 2), room(uniforms)
        self.used = np.array([len(self.normals), uniforms], dtype=np.intp) - 1

    def require_enough(self) -> None:
        assert self.used[0] < len(self.normals) and self.used[1] < len(self.uniforms), "the pools ran out"

    def renewed(self) -> tuple[Array, Array, Integers]:
        """Only what was spent is drawn again."""
        self.require_enough()
        spent = self.normals[: self.used[0] // 2 * 2 + 2]
        self.generator.random(out=spent)
        _to_normals(spent)
        self.generator.random(out=self.uniforms[: self.used[1] + 1])
        self.used[:] = -1
        return self.normals, self.uniforms, self.used


@inner_step
def normal(random: Random) -> Lanes:
    normals, _, used = random
    used[0] += 1
    return normals[unsigned(min(used[0], len(normals) - 1))]


@inner_step
def uniform(random: Random) -> Lanes:
    """In (0, 1], so that it has a logarithm."""
    _, uniforms, used = random
    used[1] += 1
    return 1.0 - uniforms[unsigned(min(used[1], len(uniforms) - 1))]


@inner_step
def shared(random: Random) -> float:
    """One uniform for all the lanes. It chooses the kind of a step, which must not depend on their states."""
    return lane(uniform(random), 0)


@inner_step
def gamma(shape: Lanes, random: Random) -> Lanes:
    """Of rate 1 and a shape of at least 1 (Marsaglia and Tsang 2000). At most one try in twenty fails."""
    d = shape - 1.0 / 3.0
    c, found = 1.0 / sqrt(9.0 * d), spread(-1.0)
    for _ in range(100):
        x, u = normal(random), uniform(random)
        v = (1.0 + c * x) * (1.0 + c * x) * (1.0 + c * x)
        is_taken = u < exp(0.5 * x * x + d * (1.0 - v + log(v)))
        found = where((found < 0.0) & is_taken, d * v, found)
        if count(found > 0.0) == LANES:
            break
    return found


@inner
def jump(size: Lanes, random: Random) -> Lanes:
    return size * (where(uniform(random) < 0.5, HUMP, -HUMP) + HUMP_WIDTH * normal(random))


@inner
def passes(gain: Lanes, random: Random) -> Lanes:
    """Whether to take a proposal that raises the log density by `gain`."""
    return log(uniform(random)) < gain


@inner
def tune(size: Lanes, taken: Lanes, tuning: float) -> Lanes:
    """A step's next size. It changes only in the burn-in."""
    return size * exp(tuning * (where(taken, 1.0, 0.0) - BEST_ACCEPTANCE))
