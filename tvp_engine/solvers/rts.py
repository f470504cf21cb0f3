"""The Rauch-Tung-Striebel smoother in square-root form (Ito 8 to 10).

It runs on the standardised errors xi_t, where the smoother's gain is the block J_t of a rotation.
The predicted covariance is so never inverted, and no variance is formed as a difference.
"""

from dataclasses import dataclass

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.steps import NEGLIGIBLE, nothing, triangularize
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.checkpointing import stretches
from tvp_engine.solvers.sqrt_filter import Forward
from tvp_engine.support.data import Array, Integers


@kernel
def step_back(vectors: Array, count: int, link: Array, scratch: Array) -> None:
    """Replace each of the first `count` rows x of `vectors` by J x."""
    m = len(scratch)
    for c in range(count):
        for i in range(m):
            scratch[i] = 0.0
        for j in range(m):
            weight = vectors[c, j]
            if abs(weight) > NEGLIGIBLE:
                for i in range(m):
                    scratch[i] += weight * link[j, i]
        for i in range(m):
            vectors[c, i] = scratch[i]


@kernel
def _smooth(
    first: Integers, V: Array, means: Array, S: Array, links: Array, g: Array,
    xi: Array, C: Array, scratch: Array, column: Array, mixer: Array,
    coef: Array, variance: Array, from_start: Array,
) -> None:  # fmt: skip
    # xi (d + 1, m): the smoothed xi_t of each column. C'C is its covariance.
    m, k = len(scratch), variance.shape[1]
    for t in range(len(S) - 1, -1, -1):
        for i in range(k):
            for c in range(len(xi)):
                total = means[t, c, i]
                for j in range(i + 1):
                    total += S[t, j, i] * xi[c, j]
                column[c] = total
            squares = 0.0
            for j in range(len(xi)):
                total = 0.0
                for c in range(len(xi)):
                    total += column[c] * mixer[c, j]
                if j == 0:
                    coef[t, i] = total
                else:
                    squares += total * total
                    if len(from_start):
                        from_start[t, i, j - 1] = total
            for c in range(i + 1):
                total = 0.0
                for j in range(c, i + 1):
                    total += S[t, j, i] * C[c, j]
                squares += total * total
            variance[t, i] = squares
        step_back(xi, len(xi), links[t], scratch)
        for row in range(first[t], first[t + 1]):
            for c in range(len(xi)):
                for i in range(m):
                    xi[c, i] += g[row, i] * V[row, c]
        step_back(C, m, links[t], scratch)
        for c in range(m, len(C)):
            for i in range(m):
                C[c, i] = links[t, c, i]
        triangularize(C, m, len(C))


@dataclass(frozen=True)
class Smoothed:
    coef: Array  # (T, k)
    variance: Array  # (T, k) unscaled
    from_start: Array  # (T, k, d) independent errors that the unknown start brings, if asked for


def smooth(model: StateSpace, forward: Forward, start_errors: bool = False) -> Smoothed:
    """`forward` must hold the links, or come from `run_for_pass_back`."""
    m, columns = model.states, model.unknowns + 1
    shape = (model.rows.periods, model.coefficients)
    result = Smoothed(
        np.empty(shape), np.empty(shape), np.empty((*shape, columns - 1)) if start_errors else nothing(3)
    )
    xi, spread = np.zeros((columns, m)), np.eye(m + model.drift.shape[1], m)
    for part in stretches(model, forward):
        outputs = (each[part.periods] for each in (result.coef, result.variance, result.from_start))
        _smooth(
            part.first, part.columns, part.means, part.factors, part.links, part.news,
            xi, spread, np.zeros(m), np.zeros(columns), np.ascontiguousarray(forward.mixer), *outputs,
        )  # fmt: skip
    return result
