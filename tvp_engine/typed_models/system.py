"""A typed model joined to its data: the matrices, as nodes of a tape, and the `StateSpace` at any point."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.fast_likelihood import FADED, build_up
from tvp_engine.limits import MAX_STORED_NUMBERS, require_at_most
from tvp_engine.model.blocks import Block
from tvp_engine.model.identify import identify
from tvp_engine.model.state_space import Dynamics, Identification, Rows, StateSpace
from tvp_engine.support.data import Array, Integers, Mask
from tvp_engine.typed_models.language import quoted, read_equations
from tvp_engine.typed_models.parameters import Table, read_parameters, units_of
from tvp_engine.typed_models.reduction import CONSTANT, SHOCK, Form, Reduction
from tvp_engine.typed_models.start import find_start, read_given, square_root
from tvp_engine.typed_models.tape import ADD, MULTIPLY, ONE, ZERO, Lagged, Values

MAX_STATES = 80  # with their lags
MAX_WORK = 30_000_000  # for each of the thousands of likelihoods in a search
UNIT_ROOT = 1e-4  # a root this near 1 is taken for it, since a repeated one is found no closer
_EARLY = ""  # a column that is 1 in the periods before the sample


@dataclass(frozen=True)
class Statement:
    """All that a fit depends on."""

    equations: tuple[str, ...]
    headers: tuple[str, ...]
    data: Array  # (periods, columns) in time order
    table: Table | None
    b0: Block | None
    p0: Block | None
    seed: int


class System:
    """The state vector has `slots`: stationary states first, and last a 1 on which any intercepts ride.

    Its periods are `start.early` early ones, and then those of the data from `skipped` on.
    """

    def __init__(self, stated: Statement) -> None:
        listed = None if stated.table is None else [name for name, _ in stated.table]
        self.model = model = read_equations(stated.equations, stated.headers, listed)
        self.data, self.units = stated.data, units_of(model, stated.data)
        self.parameters = read_parameters(model, stated.table, self.units)
        self.reduction = Reduction(model, self.parameters)
        self.tape, self.forms = self.reduction.tape, self.reduction.forms
        depth = dict.fromkeys(model.states, 1)
        for left, form in self.forms.items():
            for name, lag in (term for term in form if term[0] in depth):
                depth[name] = max(depth[name], lag + (left not in depth))
        require_at_most(
            sum(depth.values()), MAX_STATES, "states, with their lags", "Use fewer or shorter lags."
        )
        self.slots = [(name, lag) for name in model.states for lag in range(depth[name])]
        stored = len(self.data) * (len(self.slots) + len(model.of)) ** 2
        require_at_most(
            stored, MAX_STORED_NUMBERS // 4, "stored numbers", "Use fewer rows or a smaller model."
        )
        work = len(self.data) * len(model.observed) * len(self.slots) ** 2 if self.parameters.free else 0
        what = "units of work (periods x series x states x states)"
        require_at_most(work, MAX_WORK, what, "Use fewer rows or a smaller model, or fix every parameter.")
        moves = {name: self.forms[name] for name in model.states}
        if any(CONSTANT in form for form in moves.values()):
            self.slots.append(CONSTANT)
        self.motion = {slot: self._motion(*slot) for slot in self.slots}
        self.skipped = self._skipped()
        self._sort_parameters()
        given = read_given(stated.b0, stated.p0, model, [slot for slot in self.slots if slot != CONSTANT])
        self.start = start = find_start(moves, depth, given, self._can_be_stable)
        self.slots.sort(key=lambda slot: slot[0] not in start.stationary)
        self.stationary = sum(depth[name] for name in start.stationary)
        self.has_long_run_mean = any(CONSTANT in moves[name] for name in start.stationary)
        self.rows = np.maximum(np.arange(-start.early, len(self.data) - self.skipped), 0) + self.skipped
        for slot in given.slots if start.early > 1 else ():
            self.motion[slot] = self._held_while_early(slot)

        self.noise = {name: self.reduction.covariance(form, form) for name, form in self.forms.items()}
        self.net = {  # each observed series less what its equation adds to the states
            name: self.tape.less(self.tape.column(name, 0), self.forms[name].get(CONSTANT, ZERO))
            for name in model.observed
        }
        self.shocks = [
            (i, j, node)
            for i, first in enumerate(self.slots)
            for j, second in enumerate(self.slots)
            if (node := self.reduction.covariance(self.motion[first], self.motion[second])) != ZERO
        ]
        used = [self._complete([self.net[name], *self.forms[name].values()], self.rows) for name in self.net]
        self.used = np.column_stack(used) & (np.arange(len(self.rows)) >= start.early)[:, None]
        self.period, self.series = (
            np.ascontiguousarray(each) for each in np.nonzero(self.used)
        )  # of each row
        self.first = np.searchsorted(self.period, np.arange(len(self.rows) + 1))
        for name, column in zip(model.observed, self.used.T, strict=True):
            if not column.any():
                raise model.of[name].refusal("no period has this series and all the data that it needs.")
        if len(self.period) <= (needed := len(start.unknown) + len(self.parameters.free)):
            raise InputError(
                f"Too few observations: {len(self.period)}, for {needed} parameters and unknown starts."
            )

    def _motion(self, name: str, lag: int) -> Form:
        """A slot in terms of the slots of the period before, and of shocks."""
        if lag or not name:
            return {(name, max(lag - 1, 0)): ONE}
        return {(term, by - (term in self.forms)): node for (term, by), node in self.forms[name].items()}

    def _held_while_early(self, slot: Lagged) -> Form:
        step, early = self.tape.step, self.tape.column(_EARLY, 0)
        late = self.tape.less(ONE, early)
        form = {term: step(MULTIPLY, late, node) for term, node in self.motion[slot].items()}
        return form | {slot: step(ADD, early, form.get(slot, ZERO))}

    def column(self, name: str, lag: int, rows: Integers) -> Array:
        if name == _EARLY:
            return (np.arange(len(rows)) < self.start.early).astype(float)
        values = self.data[np.maximum(rows - lag, 0), self.model.columns.index(name)]
        return np.where(rows < lag, np.nan, values)

    def data_in(self, nodes: Iterable[int]) -> list[Lagged]:
        return sorted({leaf for node in nodes for leaf in self.tape.data[node]})

    def _complete(self, nodes: Iterable[int], rows: Integers) -> Mask:
        complete = np.ones(len(rows), dtype=bool)
        for name, lag in self.data_in(nodes):
            complete &= ~np.isnan(self.column(name, lag, rows))
        return complete

    def _skipped(self) -> int:
        """The first periods, which only supply lags or come before the data that move a state."""
        model, rows = self.model, np.arange(len(self.data))
        nodes = [node for name in (*model.observed, *model.states) for node in self.forms[name].values()]
        complete = {name: self._complete(self.forms[name].values(), rows) for name in model.states}
        skipped = max(
            [lag for _, lag in self.data_in(nodes)] + [int(each.argmax()) for each in complete.values()]
        )
        if skipped >= len(rows):
            raise InputError(f"Too few observations: the lags use up all {len(rows)} periods.")
        for name in model.states:
            for column, lag in self.data_in(self.forms[name].values()):
                if (blank := np.isnan(self.column(column, lag, rows[skipped:]))).any():
                    raise model.of[name].refusal(
                        f'"{model.spelt[column][:20]}" is blank in period '
                        f"{skipped + blank.argmax() - lag + 1}, and a state cannot move without its data. "
                        "Fill it in, or end the sample sooner."
                    )
        return skipped

    def _sort_parameters(self) -> None:
        """`sizes` marks those that only size shocks, and `intercepts` those that only shift a mean."""
        found = np.zeros((3, len(self.parameters.free)), dtype=bool)
        for name in (*self.model.observed, *self.model.states):
            for (term, _), node in self.forms[name].items():
                found[{SHOCK: 0, "": 1}.get(term, 2), list(self.tape.parameters[node])] = True
        self.sizes, self.intercepts = found[:2] & (found.sum(axis=0) == 1)
        for index in np.flatnonzero(~found.any(axis=0)):
            raise InputError(
                f'"{self.model.spelt[self.parameters.free[index]][:20]}" is taken as a parameter, but no '
                "series depends on it. Mend its spelling, or fix it with equal bounds."
            )

    def trials(self, random: np.random.Generator, first: bool) -> Iterable[Array]:
        return (self.parameters.trial(random, self.sizes, 0.8**attempt, first) for attempt in range(25))

    def _can_be_stable(self, block: list[str]) -> bool:
        values = Values(self.tape, 1, lambda name, lag: self.column(name, lag, np.array([self.skipped])))
        trials = self.trials(np.random.default_rng(0), first=False)
        return any(self.root(values.at(point), block) < 1 - UNIT_ROOT for point in trials)

    def root(self, values: Values, block: list[str]) -> float:
        """The largest of some states' own dynamics, in the last period."""
        slots = [slot for slot in self.slots if slot[0] in block]
        matrix = self.matrix(values, [self.motion[slot] for slot in slots], slots)[-1]
        return float(np.abs(np.linalg.eigvals(matrix)).max()) if np.isfinite(matrix).all() else np.nan

    def values(self) -> Values:
        return Values(self.tape, len(self.rows), lambda name, lag: self.column(name, lag, self.rows))

    def entries(self, forms: Sequence[Form], terms: Sequence[Lagged]) -> list[tuple[int, int, int]]:
        """Row, column and node."""
        place = {term: j for j, term in enumerate(terms)}
        return [
            (i, place[term], node)
            for i, form in enumerate(forms)
            for term, node in form.items()
            if term in place
        ]

    def matrix(self, values: Values, forms: Sequence[Form], terms: Sequence[Lagged]) -> Array:
        """(1 or periods, forms, terms)"""
        entries = self.entries(forms, terms)
        result = np.zeros(
            (max((len(values[node]) for *_, node in entries), default=1), len(forms), len(terms))
        )
        for i, j, node in entries:
            result[:, i, j] = values[node]
        return result

    def loadings(self, values: Values, names: Sequence[str]) -> Array:
        """(1 or periods, names, slots) what these left sides take from the state vector."""
        forms = [{(name, 0): ONE} if name in self.model.states else self.forms[name] for name in names]
        return self.matrix(
            values, [{term: form[term] for term in form if term[0]} for form in forms], self.slots
        )

    def long_run(self, transition: Array, shocks: Array) -> tuple[Array, Array] | None:
        """The mean and covariance of the stationary slots; None if they are not stable here."""
        size = self.stationary
        covariance, work = shocks[:size, :size].copy(), np.zeros((3, size, size))
        build_up(transition, covariance, work, size)
        if not np.abs(work[0]).max(initial=0.0) < FADED:
            return None
        mean = np.zeros(size)
        if self.has_long_run_mean:
            mean[:] = np.linalg.solve(np.eye(size) - transition[:size, :size], transition[:size, -1])
        return mean, covariance

    def fixed_start(self) -> tuple[Array, Array, Array]:
        """What no parameter changes: the mean, a factor of the covariance, and the unknown directions."""
        unit, given = np.eye(len(self.slots)), self.start.given
        named, unknown = (
            unit[:, [*map(self.slots.index, each)]] for each in (given.slots, self.start.unknown)
        )
        return named @ given.mean + unit[-1] * (self.slots[-1] == CONSTANT), named @ given.factor, unknown

    def state_space(self, values: Values, leading: Array | None = None) -> StateSpace:
        """`leading` (1 or periods, k, slots) puts k combinations before the states, for their variances."""
        motion, size = [self.motion[slot] for slot in self.slots], self.stationary
        transition = self.matrix(values, motion, self.slots)
        loading = self.matrix(values, motion, [(SHOCK, each) for each in range(self.reduction.shocks + 1)])
        loading = loading[:, :, loading.any(axis=(0, 1)) | (np.arange(loading.shape[2]) == 0)]
        mean, prior, free = self.fixed_start()
        if (long_run := self.long_run(transition[0], loading[0] @ loading[0].T)) is None:
            raise InputError("A state that starts stationary is not stable.")
        mean[:size], prior = (
            long_run[0],
            np.hstack([prior, np.eye(len(mean), size) @ square_root(long_run[1])]),
        )
        loadings = self.loadings(values, self.model.observed)
        Z, owners = loadings[np.minimum(self.period, len(loadings) - 1), self.series], free.argmax(axis=0)
        if leading is not None:
            k = leading.shape[1]
            lift = np.concatenate([leading, np.tile(np.eye(len(mean)), (len(leading), 1, 1))], axis=1)
            transition, Z = np.pad(lift @ transition, ((0, 0), (0, 0), (k, 0))), np.pad(Z, ((0, 0), (k, 0)))
            loading, mean, prior, free, owners = (
                lift @ loading,
                lift[0] @ mean,
                lift[0] @ prior,
                lift[0] @ free,
                owners + k,
            )
        rows = Rows(self.by_row(values, self.net), np.ascontiguousarray(Z), self.first, ("",) * len(mean))
        transition, loading, free = map(np.ascontiguousarray, (transition, loading, free))
        dynamics = Dynamics(transition, loading, mean, prior, prior[:, :0], owners[:0], free, owners)
        drift, noise = np.ones((1, loading.shape[2])), self.by_row(values, self.noise)
        return StateSpace(rows, dynamics, self._identified(rows, dynamics), drift, noise, True, False, 0)

    def by_row(self, values: Values, nodes: dict[str, int]) -> Array:
        place, stride = values.where(np.array([nodes[name] for name in self.model.observed]))[self.series].T
        return values.values[place + stride * self.period]

    def _identified(self, rows: Rows, dynamics: Dynamics) -> Identification:
        def without(state: str) -> Identification | None:
            kept = [name != state for name, _ in self.start.unknown]
            free = np.ascontiguousarray(dynamics.free[:, kept])
            try:
                return identify(rows, replace(dynamics, free=free, free_owner=dynamics.free_owner[kept]))
            except InputError:
                return None

        if found := without(""):
            return found
        names = list(dict.fromkeys(name for name, _ in self.start.unknown))
        culprits = quoted(self.model.spelt[name] for name in [*filter(without, names)] or names)
        raise InputError(
            f"The data cannot tell where {culprits} started, as when two trends enter only as their sum. "
            "Drop one, or give it a start with b0 and p0."
        )
