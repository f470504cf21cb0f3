"""The most likely path within bounds, by a primal-dual interior-point method.

Each Newton step is one smoothing with a further row for each bound in each period. With slack s, multiplier
m and a goal g for their product, that row observes the bound's slack as s + g / m, with variance s / m.
"""

from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_STORED_NUMBERS, require_at_most
from tvp_engine.model.constraints import Bounds
from tvp_engine.model.identify import identify
from tvp_engine.model.state_space import Rows, StateSpace
from tvp_engine.solvers import paths
from tvp_engine.support.data import Array, Mask

MOST_PASSES = 150  # 15 to 40 are usual
TO_THE_EDGE = 0.995  # the share of the way to a bound that one step may go
# In units of a standard error, or of the largest breach:
NEAR, REACHED = (
    1e-10,
    1e-14,
)  # the product of slack and multiplier, to try the last step; and to do without it
PINNED = 1e-8  # the variance that holds a slack at zero in that step
BREACH = 1e-10  # what rounding may leave


def bounded_states(model: StateSpace, bounds: Bounds) -> Array:
    """(T, m) the coefficients, followed by the other states."""
    k, free = model.coefficients, paths.stacked(_every_state(model))
    slack = free.coef[:, :k] @ bounds.matrix.T - bounds.values
    if slack.min() >= 0:
        return free.coef
    numbers = 4 * slack.size * model.states
    require_at_most(numbers, MAX_STORED_NUMBERS, "stored numbers for the bounds", "Use fewer rows or bounds.")
    sds = (np.sqrt(free.variance[:, :k]) @ np.abs(bounds.matrix.T)).mean(axis=0)
    sds[sds == 0] = 1.0
    unit = max(float((-slack / sds).max()), np.sqrt(free.likelihood.scale))
    passes = _Passes(model, bounds, sds, unit)
    states = passes.descend(slack / (sds * unit))
    near = BREACH * unit * np.sqrt(free.variance[:, :k]).mean(axis=0)
    for limit in bounds.stated:  # so that a weight at its bound reads 0, and not 1e-15
        states[:, :k] = np.where(np.abs(states[:, :k] - limit) <= near, limit, states[:, :k])
    states[:, :k] = states[:, :k].clip(*bounds.stated)
    return states


def _every_state(model: StateSpace) -> StateSpace:
    """The solvers return as many of the states as have names."""
    return replace(model, rows=replace(model.rows, names=("",) * model.states))


class _Passes:
    """Slacks are (T, p), and in units of `sds` times `unit`."""

    def __init__(self, model: StateSpace, bounds: Bounds, sds: Array, unit: float) -> None:
        rows, (count, k) = model.rows, bounds.matrix.shape
        self.model, self.bounds, self.units = model, bounds, sds * unit
        # The rows are made as large as the data's, by which `identify` judges them.
        self.sizes = 1 / np.abs(bounds.matrix / rows.sizes).max(axis=1)
        self.variances = (sds * self.sizes) ** 2
        first = rows.first + count * np.arange(rows.periods + 1)
        self.added = first[1:, None] - count + np.arange(count)
        own = np.delete(np.arange(first[-1]), self.added.ravel())
        y, Z, self.noise = np.zeros(first[-1]), np.zeros((first[-1], model.states)), np.ones(first[-1])
        y[own], Z[own], self.noise[own] = rows.y, rows.Z, model.noise
        Z[self.added, :k] = bounds.matrix * self.sizes[:, None]
        self.rows = Rows(y, Z, first, rows.names)

    def smoothed(self, observed: Array, variance: Array | float) -> tuple[Array, Array]:
        """The states and their slacks, given these observations of the slacks. NaN is none."""
        bounds, y, noise = self.bounds, self.rows.y.copy(), self.noise.copy()
        y[self.added] = (bounds.values + observed * self.units) * self.sizes
        noise[self.added] = variance * self.variances
        rows = replace(self.rows, y=y, Z=self.rows.Z * (y == y)[:, None])
        known = identify(rows, self.model.dynamics)
        model = replace(self.model, rows=rows, identification=known, noise=noise, burn=0)
        states = paths.recursive(_every_state(model)).coef
        return states, (states[:, : len(rows.names)] @ bounds.matrix.T - bounds.values) / self.units

    def descend(self, slack: Array) -> Array:
        s, m = np.maximum(np.abs(slack), 1.0), np.ones_like(slack)
        shrink, unmet = 0.3, 1.0  # the share that is left of the start's breach
        for _ in range(MOST_PASSES):
            observed = s + shrink * np.mean(s * m) / m
            states, slack = self.smoothed(observed, s / m)
            ds, dm = slack - s, (observed - slack) * m / s - m
            length = TO_THE_EDGE / max(float((-ds / s).max()), float((-dm / m).max()), TO_THE_EDGE)
            s, m, unmet = s + length * ds, m + length * dm, unmet * (1 - length)
            shrink, gap = min(max((1 - length) ** 2, 0.02), 0.5), max(float(np.mean(s * m)), unmet)
            if not 0 <= gap < 1e30:
                break
            if gap < NEAR and (exact := self.on_the_bounds(s < m, m)) is not None:
                return exact
            if gap < REACHED and slack.min() > -BREACH:
                return states
        raise InputError(
            'No path was found within the bounds of "impose". If r is 0, or b0 fixes the start, the model '
            "may allow none: raise r or p0, or widen the bounds."
        )

    def on_the_bounds(self, binding: Mask, m: Array) -> Array | None:
        """The path that meets the binding bounds exactly and ignores the others, if it is the best."""
        observed = np.where(binding, PINNED * m, np.nan)
        states, slack = self.smoothed(observed, PINNED)
        is_best = np.abs(slack[binding]).max(initial=0) < BREACH and not (slack > observed + 1e-15).any()
        return states if is_best and slack.min() > -BREACH else None
