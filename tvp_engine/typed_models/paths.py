"""The paths of a typed model at one point of its parameters, by the square-root solvers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tvp_engine.solvers import combinations, filtered, sqrt_filter
from tvp_engine.solvers.likelihood import likelihood
from tvp_engine.solvers.paths import recursive
from tvp_engine.support.data import Array
from tvp_engine.typed_models.reduction import CONSTANT
from tvp_engine.typed_models.system import System
from tvp_engine.typed_models.tape import ZERO, Lagged


class Paths:
    """Arrays run over the system's periods. An observed series is its data, and where blank its equation."""

    def __init__(self, system: System, point: Array) -> None:
        self.system, self.point, self.values = system, point, system.values().at(point)
        self.periods = len(system.rows)

    @cached_property
    def model(self) -> sqrt_filter.StateSpace:
        return self.system.state_space(self.values)

    @cached_property
    def states(self) -> Array:
        return recursive(self.model).coef

    def errors(self) -> tuple[float, Array]:
        """The log-likelihood, and the rows' standardised errors: NaN where one identifies the start."""
        found = sqrt_filter.run(self.model).innovations
        value = likelihood(self.model, found).value + np.linalg.slogdet(self.model.identification.effects)[1]
        return float(value), np.where(
            np.isinf(found.variances), np.nan, found.errors / np.sqrt(found.variances)
        )

    def _offset_node(self, name: str) -> int:
        return ZERO if name in self.system.model.states else self.system.forms[name].get(CONSTANT, ZERO)

    def readout(self, names: Sequence[str]) -> tuple[Array, Array, Array]:
        """Each name is loadings (periods, names, slots) on the states, an offset, and noise of its own."""
        system, shape = self.system, (self.periods, len(names))
        loadings = np.broadcast_to(system.loadings(self.values, names), (*shape, len(system.slots))).copy()
        offsets, noise = np.zeros(shape), np.zeros(shape)
        for at, name in enumerate(names):
            offsets[:, at] = self.values[self._offset_node(name)]
            if name in system.net:
                data = system.column(name, 0, system.rows)
                seen, noise[:, at] = ~np.isnan(data), self.values[system.noise[name]]
                loadings[seen, at], offsets[seen, at], noise[seen, at] = 0.0, data[seen], 0.0
        offsets[~np.isfinite(loadings).all(axis=2)] = np.nan
        return np.nan_to_num(loadings, posinf=0.0, neginf=0.0), offsets, noise

    def of(self, names: Sequence[str], states: Array) -> Array:
        loadings, offsets, _ = self.readout(names)
        return offsets + np.where(loadings != 0, loadings * states[:, None], 0.0).sum(axis=2)

    def filtered_states(self) -> Array:
        found = filtered.filtered(self.model, sqrt_filter.run(self.model, paths=True), 0)
        return np.where(np.isnan(found.variance), np.nan, found.solution)

    def moments(self, names: Sequence[str]) -> tuple[Array, Array]:
        """The mean and the standard deviation given all the data."""
        loadings, offsets, noise = self.readout(names)
        mixed = np.count_nonzero(loadings, axis=2).max(axis=0) > 1  # only these need states of their own
        path, count = recursive(self.system.state_space(self.values, loadings[:, mixed])), int(mixed.sum())
        variance = np.einsum("tkm,tm->tk", loadings**2, path.variance[:, count:])
        variance[:, mixed] = path.variance[:, :count]
        return offsets + np.einsum("tkm,tm->tk", loadings, path.coef[:, count:]), np.sqrt(variance + noise)

    def fitted(self) -> Array:
        """Where an equation needs a series that is itself blank, it takes that series' fitted value."""
        system, observed = self.system, self.system.model.observed
        result, values = self.of(observed, self.states), system.values()
        leaves = [(name, lag, node) for (name, lag), node in system.tape.leaves.items() if name in observed]
        for t in np.flatnonzero(np.isnan(result).any(axis=1)).tolist():
            for name in sorted(observed, key=system.model.ordered.index):
                if t < system.start.early or not np.isnan(result[t, observed.index(name)]):
                    continue
                for other, lag, node in leaves:
                    if t - lag >= system.start.early:
                        values[node][t] = result[t - lag, observed.index(other)]
                values.at(self.point, t)
                result[t, observed.index(name)] = sum(
                    values[node][t * values.stride[node]]
                    * (1.0 if term == CONSTANT else self.states[t, system.slots.index(term)])
                    for term, node in system.forms[name].items()
                    if term == CONSTANT or term in system.slots
                )
        return result

    def _slopes(self, node: int) -> dict[Lagged, Array]:
        """Of a node in each observed series that it holds, period by period."""
        system, values = self.system, self.system.values().at(self.point)
        values.slopes[values.span(node)] = 1.0
        values.pull_back()
        leaves = [leaf for leaf in system.data_in([node]) if leaf[0] in system.net]
        return {leaf: np.nan_to_num(values.slopes[values.span(system.tape.leaves[leaf])]) for leaf in leaves}

    def _ways_in(self, name: str) -> tuple[list[dict[Lagged, Array]], dict[Lagged, Array]]:
        """How the observed series enter the net value of each of them, and the offset of `name`."""
        system = self.system
        for state in system.model.states:
            for series, _ in system.data_in([system.forms[state].get(CONSTANT, ZERO)]):
                if series in system.net:
                    raise system.model.of[state].refusal(
                        f'weights cannot be traced through the series "{system.model.spelt[series][:20]}" '
                        "in a state's equation. To take it as given there, use a copy of its column."
                    )
        direct = self._slopes(self._offset_node(name))
        if name in system.net:
            seen = ~np.isnan(system.column(name, 0, system.rows))
            direct = {leaf: np.where(seen, 0.0, slope) for leaf, slope in direct.items()} | {
                (name, 0): 1.0 * seen
            }
        return [self._slopes(node) for node in system.net.values()], direct

    def gain(self, name: str, period: int) -> Array:
        """(the data's periods, series): the change in one estimate for a unit in each observation."""
        system, (nets, direct) = self.system, self._ways_in(name)
        on_net = np.zeros(system.used.shape)
        terms = self.readout([name])[0][period : period + 1]
        on_net[system.used] = combinations.weights_on_y(self.model, np.array([period]), terms)[:, 0]
        weights = np.zeros((len(system.data), len(nets)))
        for slopes, weight in zip(
            [*nets, direct], [*on_net.T, np.arange(self.periods) == period], strict=True
        ):
            for (series, lag), slope in slopes.items():
                np.add.at(
                    weights[:, system.model.observed.index(series)],
                    np.maximum(system.rows - lag, 0),
                    slope * weight,
                )
        return weights

    def contributions(self, name: str) -> Array:
        """(periods, series + 1): the path that each series would give alone, and what is left."""
        system, model, (nets, direct) = self.system, self.model, self._ways_in(name)
        loadings, parts = self.readout([name])[0][:, 0], []
        at_rest = replace(model.dynamics, mean=0 * model.dynamics.mean)
        for series in system.model.observed:
            shares = np.zeros((self.periods, len(nets) + 1))
            for at, slopes in enumerate([*nets, direct]):
                for leaf in (leaf for leaf in slopes if leaf[0] == series):
                    shares[:, at] += slopes[leaf] * np.nan_to_num(system.column(*leaf, system.rows))
            rows = replace(model.rows, y=shares[:, :-1][system.used])
            states = recursive(replace(model, rows=rows, dynamics=at_rest)).coef
            parts.append(shares[:, -1] + (loadings * states).sum(axis=1))
        path = self.of([name], self.states)[:, 0]
        return np.column_stack([*parts, path - sum(parts)]) + 0 * path[:, None]
