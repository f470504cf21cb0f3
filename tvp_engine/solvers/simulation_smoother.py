"""The simulation smoother: the backward recursion of the square-root filter, with its remainders drawn."""

from collections.abc import Iterator

import numpy as np

from tvp_engine.kernels.compiled import HAVE_NUMBA, kernel
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.checkpointing import stretches
from tvp_engine.solvers.sqrt_filter import Forward
from tvp_engine.support.data import Array, Integers

BLOCK_NUMBERS = 2_000_000  # random numbers held at once


def _add_by_numpy(target: Array, matrix: Array, source: Array) -> None:
    target += matrix[: len(source), : len(target)].T @ source


def _add_by_loops(target: Array, matrix: Array, source: Array) -> None:
    for c in range(len(source)):
        for i in range(len(target)):
            weight = matrix[c, i]
            if weight != 0.0:
                for draw in range(target.shape[1]):
                    target[i, draw] += weight * source[c, draw]


# target += matrix' source. Loops over every draw would take minutes as plain Python.
_add_product = kernel(_add_by_loops) if HAVE_NUMBA else _add_by_numpy


@kernel
def _draw_block(
    first: Integers, V: Array, means: Array, S: Array, links: Array, g: Array, offset: int,
    starts: Array, zeta: Array, xi: Array, earlier: Array, identity: Array, innovation: Array,
    paths: Array,
) -> None:  # fmt: skip
    # Draws run along the last axis. starts (d + 1, draws) holds (delta, 1).
    m = len(xi)
    for step in range(len(zeta) - 1, -1, -1):
        t = offset + step
        _add_product(paths[step], means[t], starts)
        _add_product(paths[step], S[t], xi)
        earlier[:] = 0.0
        _add_product(earlier, links[t], xi)
        _add_product(earlier, links[t, m:], zeta[step])
        for row in range(first[t], first[t + 1]):
            innovation[:] = 0.0
            _add_product(innovation, V[row], starts)
            _add_product(earlier, g[row : row + 1], innovation)
        xi[:] = 0.0
        _add_product(xi, identity, earlier)


def path_blocks(
    model: StateSpace, forward: Forward, scale: float, draws: int, generator: np.random.Generator
) -> Iterator[tuple[slice, Array]]:
    """Coefficient paths given the data, a few periods at a time from the last: (periods, k, draws).

    `forward` must hold the links, or come from `run_for_pass_back`.
    """
    m, shocks = model.states, model.drift.shape[1]

    def normal(*shape: int) -> Array:
        return generator.standard_normal((*shape, draws)) * np.sqrt(scale)

    starts = forward.mixer @ np.vstack([np.ones((1, draws)), normal(model.unknowns)])
    xi, parts = normal(m), stretches(model, forward)
    part, block = next(parts), max(1, BLOCK_NUMBERS // max(shocks * draws, 1))
    for stop in range(model.rows.periods, 0, -block):
        start, reached = max(stop - block, 0), stop
        zeta, paths = normal(stop - start, shocks), np.zeros((stop - start, model.coefficients, draws))
        while reached > start:
            if reached == part.periods.start:
                part = next(parts)
            low = max(start, part.periods.start)
            inside, reached = slice(low - start, reached - start), low
            _draw_block(
                part.first, part.columns[:, :, None], part.means, part.factors, part.links, part.news,
                low - part.periods.start, starts, zeta[inside],
                xi, np.empty_like(xi), np.eye(m), np.empty((1, draws)), paths[inside],
            )  # fmt: skip
        yield slice(start, stop), paths
