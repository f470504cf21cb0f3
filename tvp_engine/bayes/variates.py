"""Random variates inside kernels, from pools that are filled before each sweep, and the Metropolis step.

`random` is the standard normals, the uniforms, and (2,) the place of the last of each that is spent.
"""

from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.kernels.compiled import HAVE_NUMBA, inner, inner_step
from tvp_engine.kernels.lanes import Lanes, circle, count, exp, lane, lanes, log, room, spread, sqrt, where
from tvp_engine.kernels.simd import unsigned
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array, Integers

Bits = np.ndarray[tuple[int, ...], np.dtype[np.uint64]]
Random = tuple[Lanes, Lanes, Integers]
# Proposals lie near one step either side, since tiny moves are wasted (Yang and Rodriguez 2013).
HUMP, HUMP_WIDTH = 0.95, 0.31
BEST_ACCEPTANCE = 0.3  # for such proposals


def _fill(state: Bits, pool: Array) -> None:
    """With uniforms of 52 bits. Each lane has a generator of its own."""
    source = np.random.SFC64(0)
    for own, column in zip(state.T, pool.T, strict=True):
        source.state = {**source.state, "state": {"state": own}}
        column[:] = (source.random_raw(len(pool)) >> np.uint64(12)) * 2.0**-52
        own[:] = source.state["state"]["state"]


if HAVE_NUMBA and not TYPE_CHECKING:
    from tvp_engine.kernels.lanes_code import next_uniform

    @inner
    def _fill(state: Bits, pool: Array) -> None:
        # The same to the bit. Calling numpy would take Python's lock, and far longer.
        for at in range(len(pool)):
            lanes(pool)[at] = next_uniform(state)


def new_pools(
    generator: np.random.Generator, normals: int, uniforms: int
) -> tuple[Array, Array, Integers, Bits]:
    """What `renewed` takes, with all spent."""
    pools = room(normals + normals % 2), room(uniforms)
    sources = map(np.random.SFC64, generator.integers(2**62, size=(LANES, 3)))
    state = np.column_stack([each.state["state"]["state"] for each in sources])
    return *pools, np.array([len(each) - 1 for each in pools], dtype=np.intp), state


@inner
def renewed(normals: Array, uniforms: Array, used: Integers, state: Bits) -> Random:
    """What was spent is drawn again. The normals are from pairs of uniforms (Box and Muller 1958)."""
    pairs, values = min(used[0], len(normals) - 1) // 2 + 1, lanes(normals)
    _fill(state, normals[: 2 * pairs])
    _fill(state, uniforms[: used[1] + 1])
    for at in range(pairs):
        values[2 * at] = sqrt(-2.0 * log(1.0 - values[2 * at]))
    for at in range(pairs):
        cosine, sine = circle(values[2 * at + 1])
        values[2 * at], values[2 * at + 1] = values[2 * at] * cosine, values[2 * at] * sine
    used[0] = used[1] = -1
    return values, lanes(uniforms), used


@inner_step
def ran_out(random: Random) -> bool:
    normals, uniforms, used = random
    return bool(used[0] >= len(normals) or used[1] >= len(uniforms))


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
