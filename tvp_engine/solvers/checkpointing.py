"""A pass back over a long sample, in little memory.

The forward pass keeps its state at a few periods only. The pass back then repeats it over one
stretch of periods at a time, from the last, and so never holds the links of them all.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.model.state_space import Rows, StateSpace
from tvp_engine.solvers.sqrt_filter import Forward, run, sweep, unchecked_run
from tvp_engine.support.data import Array, Integers

STRETCH_NUMBERS = 4_000_000  # 32 MB. Shorter samples are spared the second forward pass


@dataclass(frozen=True)
class Stretch:
    """The arrays of `Forward` and `Gains` over these periods, and over their rows, counted from 0."""

    periods: slice
    first: Integers
    columns: Array
    means: Array
    factors: Array
    links: Array
    news: Array


def run_for_pass_back(model: StateSpace) -> Forward:
    m, periods = model.states, model.rows.periods
    length = max(STRETCH_NUMBERS // (m * (2 * m + model.unknowns + 1 + model.drift.shape[1])), 1)
    if periods <= length:
        return run(model, links=True)
    return run(model, only=np.arange(length - 1, periods - 1, length))


def stretches(model: StateSpace, forward: Forward) -> Iterator[Stretch]:
    """From the last to the first."""
    if len(forward.gains.links):
        yield _stretch(model, forward, slice(0, model.rows.periods))
        return
    bounds = [0, *(forward.kept + 1).tolist(), model.rows.periods]
    for slot in range(len(bounds) - 2, -1, -1):
        periods = slice(bounds[slot], bounds[slot + 1])
        part = _cut(model, periods)
        if slot:
            part = _resumed(part, forward.means[slot - 1], forward.gains.factors[slot - 1])
        kept = np.arange(part.rows.periods)
        yield _stretch(part, unchecked_run(part, kept, sweep(part, kept, links=True, cushion=False)), periods)


def _stretch(model: StateSpace, forward: Forward, periods: slice) -> Stretch:
    own, gains = slice(min(periods.start, 1), None), forward.gains
    by_period = forward.means[own], gains.factors[own], gains.links[own]
    return Stretch(periods, model.rows.first[own], forward.columns, *by_period, gains.news)


def _cut(model: StateSpace, periods: slice) -> StateSpace:
    """The model of these periods, led by the one before them, whose rows are left out."""
    rows, dynamics = model.rows, model.dynamics
    span = slice(max(periods.start - 1, 0), periods.stop)
    own = slice(rows.first[periods.start], rows.first[periods.stop])

    def within(values: Array, part: slice = span) -> Array:
        return values[part] if len(values) > 1 else values

    first = np.maximum(rows.first[span.start : span.stop + 1] - own.start, 0)
    return replace(
        model,
        rows=Rows(rows.y[own], rows.Z[own], first, rows.names),
        dynamics=replace(dynamics, transition=within(dynamics.transition), loading=within(dynamics.loading)),
        drift=within(model.drift),
        noise=within(model.noise, own),
    )


def _resumed(model: StateSpace, means: Array, factor: Array) -> StateSpace:
    """Started from a filtered state. The start is solved already, so no row is marked as identifying it."""
    d, dynamics = model.unknowns, model.dynamics
    start = replace(
        dynamics,
        mean=means[d],
        free=means[:d].T,
        prior=factor.T,
        carried=dynamics.carried[:, :0],
        carried_shock=dynamics.carried_shock[:0],
    )
    as_it_is = replace(model.identification, order=np.arange(d), scale=np.ones(d), rows=np.full(d, -1))
    return replace(model, dynamics=start, identification=as_it_is)
