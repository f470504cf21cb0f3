"""`state_space`, and what can be asked of its result."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from tvp_engine.bayes.mixture import Mixture
from tvp_engine.errors import InputError
from tvp_engine.estimation.diagnostics import Diagnostic
from tvp_engine.estimation.intervals import Parameter
from tvp_engine.findings import Finding, Severity, warning
from tvp_engine.limits import require_draws
from tvp_engine.model.blocks import block
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Times
from tvp_engine.model.times import read_times
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import (
    DEFAULT_SEED,
    Array,
    Data,
    Labelled,
    is_pandas,
    normal_reach,
    numbers,
    one_of,
    quiet,
    require_moderate,
    whole_number,
)
from tvp_engine.typed_models import checks
from tvp_engine.typed_models.language import key
from tvp_engine.typed_models.parameters import COLUMNS, Table
from tvp_engine.typed_models.paths import Paths
from tvp_engine.typed_models.search import DRAWS, Maximum, draw_parameters, maximise
from tvp_engine.typed_models.system import Statement, System

if TYPE_CHECKING:
    import pandas as pd

UNCERTAINTIES = ("parameters", "path")
Names = str | Sequence[str] | None


@dataclass(frozen=True)
class _Fit:
    system: System
    maximum: Maximum
    seed: int

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.system, self.maximum.point)

    @cached_property
    def errors(self) -> tuple[float, Array]:
        return self.paths.errors()

    @cached_property
    def draws(self) -> Array:
        return draw_parameters(self.system, self.maximum, self.seed)


_FITS: Cache[_Fit] = Cache()


@dataclass(frozen=True)
class TypedModel:
    """An estimated model. Paths have a row for each row of the data, with NaN where a row only supplies lags.

    `show` chooses columns, as a list of names or as "gap, rstar". Left out, they are `names`.
    """

    _fit: _Fit
    _sample: Sample
    _label: Callable[[int], str]

    @property
    def names(self) -> tuple[str, ...]:
        """The states and definitions, in the order of their equations."""
        model = self._fit.system.model
        return tuple(model.spelt[name] for name in model.of if name not in model.observed)

    @property
    def series(self) -> tuple[str, ...]:
        """The observed series, in the order of their equations."""
        return tuple(map(self._fit.system.model.spelt.__getitem__, self._fit.system.model.observed))

    @property
    def sources(self) -> tuple[str, ...]:
        """The columns of `contributions`."""
        return (*self.series, "start and intercepts")

    @property
    def roles(self) -> dict[str, str]:
        """How each name was understood."""
        system, start = self._fit.system, self._fit.system.start
        model, used = system.model, {name for name, _ in system.tape.leaves}
        roles = dict.fromkeys(model.observed, "observed")
        for name in model.states:
            origin = "stationary" if name in start.stationary else "unknown"
            roles[name] = f"state, starts {'from b0' if (name, 0) in start.given.slots else origin}"
        roles |= dict.fromkeys(model.definitions, "definition")
        roles |= {name: "data" if name in used else "not used" for name in model.columns if name not in roles}
        roles |= {
            name: "parameter" if name in system.parameters.free else "fixed parameter"
            for name in model.parameters
        }
        return {model.spelt[name]: role for name, role in roles.items()}

    @property
    def loglik(self) -> float:
        """Conditional on the observations that identify any unknown start, and without the priors."""
        return self._fit.errors[0]

    @property
    def observations(self) -> int:
        return len(self._fit.system.period)

    @property
    def starts(self) -> int:
        """How many searches were made, each from its own starting values."""
        return len(self._fit.maximum.ends) if self._fit.system.parameters.free else 0

    @property
    def agreed(self) -> int:
        """How many of them reached the best maximum."""
        return min(self._fit.maximum.agreed, self.starts)

    @property
    def diagnostics(self) -> dict[str, tuple[Diagnostic, ...]]:
        """Tests of each series' standardised prediction errors."""
        return checks.diagnostics_of(self._fit.system, self._fit.errors[1])

    @property
    @quiet
    def findings(self) -> tuple[Finding, ...]:
        fit, skipped = self._fit, self._sample.skipped
        found = [
            *checks.of_outliers(fit.system, fit.errors[1], self._label),  # first: they can cause the rest
            *checks.of_the_search(fit.system, fit.maximum),
            *checks.of_the_errors(fit.system, fit.errors[1]),
            *checks.of_the_states(fit.system, fit.maximum.point),
        ]
        if skipped:
            text = f"Periods that time skips: {skipped}. Lags reach across them as if they had not been."
            found.insert(0, warning("skipped_periods", text, "Add a row with blank data for each."))
        return tuple(sorted(found, key=lambda each: each.severity is Severity.NOTE))

    def parameters(self, level: float = 0.95) -> dict[str, Parameter]:
        """With standard errors from the curvature. One that is fixed, at a bound or flat has none."""
        system, maximum = self._fit.system, self._fit.maximum
        given, reach = system.parameters, normal_reach(level) * maximum.se
        floor = np.where(maximum.signless, 0.0, -np.inf)
        lower = np.maximum(maximum.point - reach, np.maximum(given.lower, floor))
        rows = np.column_stack(
            [maximum.point, maximum.se, lower, np.minimum(maximum.point + reach, given.upper)]
        )
        found = dict(zip(given.free, rows.tolist(), strict=True)) | {
            name: [at] for name, at in given.fixed.items()
        }
        return {
            system.model.spelt[name]: Parameter(system.model.spelt[name], *found[name])
            for name in system.model.parameters
        }

    def shown(self, show: Names = None) -> list[str]:
        """The names that `show` asks for, as the equations spell them."""
        model, texts = self._fit.system.model, [show] if isinstance(show, str) else list(show or self.names)
        texts = [part for text in texts for part in ([text] if key(text) in model.of else text.split(","))]
        names = [key(text if key(text) in model.of else text.strip(" []")) for text in texts if text.strip()]
        return [
            model.spelt[name if name in model.of else one_of(name, list(model.of), "name in show")]
            for name in names
        ] or list(self.names)

    def _keys(self, show: Names) -> list[str]:
        return list(map(key, self.shown(show)))

    def _over_data(self, values: Array, names: Sequence[str]) -> Labelled:
        system = self._fit.system
        before = np.full((system.skipped, values.shape[1]), np.nan)
        return self._sample.label_path(np.vstack([before, values[system.start.early :]]), names)

    @quiet
    def paths(self, show: Names = None) -> Labelled:
        """Given all the data."""
        paths = self._fit.paths
        return self._over_data(paths.of(self._keys(show), paths.states), self.shown(show))

    @quiet
    def filtered(self, show: Names = None) -> Labelled:
        """Given the data up to each period, with the parameters of the whole sample."""
        paths = self._fit.paths
        return self._over_data(paths.of(self._keys(show), paths.filtered_states()), self.shown(show))

    @quiet
    def band(
        self,
        level: float = 0.95,
        show: Names = None,
        uncertainty: Literal["parameters", "path"] = "parameters",
    ) -> tuple[Labelled, Labelled]:
        """Lower and upper bounds. They count the error in the parameters, unless `uncertainty` is "path"."""
        fit, names, reach = self._fit, self._keys(show), normal_reach(level)
        mean, sd = fit.paths.moments(names)
        lower, upper = mean - reach * sd, mean + reach * sd
        if one_of(uncertainty, UNCERTAINTIES, "uncertainty") == "parameters" and fit.system.parameters.free:
            require_draws(DRAWS, 4 * mean.size, "names in show")
            drawn = np.stack([Paths(fit.system, point).moments(names) for point in fit.draws], axis=-1)
            known = np.isfinite(drawn).all(axis=(0, 3))
            lower[:], upper[:] = np.nan, np.nan
            means, sds = np.ascontiguousarray(drawn[:, known])
            lower[known], upper[known] = Mixture(means, sds, np.full(DRAWS, 1 / DRAWS)).band(level)
            lower, upper = np.minimum(lower, mean), np.maximum(upper, mean)
        return self._over_data(lower, self.shown(show)), self._over_data(upper, self.shown(show))

    @quiet
    def fitted(self, show: Names = None) -> Labelled:
        """The observed series with their blanks filled. Blank rows at the end are forecasts."""
        system = self._fit.system
        result = system.data[:, [*map(system.model.columns.index, system.model.observed)]]
        result[system.skipped :] = self._fit.paths.fitted()[system.start.early :]
        names = self.shown(show or self.series)
        for name in set(names) - set(self.series):
            raise InputError(
                f'"{name[:30]}" is not observed, so it has a path and no fitted values. Mend show.'
            )
        return self._sample.label_path(result[:, [*map(self.series.index, names)]], names)

    def _one(self, show: Names) -> str:
        if len(names := self._keys(show)) != 1:
            raise InputError(
                f'Weights and contributions are of one name. Give show one, such as "{names[0][:30]}".'
            )
        return names[0]

    @quiet
    def gain(self, show: Names = None, period: Hashable = None) -> Labelled:
        """The weight of each observation in one estimate. `period` is a label, or counts from 1."""
        system, paths, name = self._fit.system, self._fit.paths, self._one(show)
        position = len(system.data) - 1 if period is None else self._sample.position(period)
        own = position - system.skipped + system.start.early
        if position < system.skipped or np.isnan(paths.of([name], paths.states)[own, 0]):
            raise InputError(
                f'"{name[:30]}" has no estimate in {self._label(position)}. Choose another period.'
            )
        return self._sample.label_path(paths.gain(name, own), self.series)

    @quiet
    def contributions(self, show: Names = None) -> Labelled:
        """The path, split among the series and a last column for the start, intercepts and other data."""
        return self._over_data(self._fit.paths.contributions(self._one(show)), self.sources)


def state_space(
    data: "pd.DataFrame | Mapping[str, ArrayLike]",
    equations: str | Sequence[str],
    parameters: "pd.DataFrame | Mapping[str, float | Mapping[str, float]] | None" = None,
    *,
    time: ArrayLike | None = None,
    b0: ArrayLike | Mapping[str, float] | None = None,
    p0: ArrayLike | Mapping[str, float] | None = None,
    seed: int = DEFAULT_SEED,
) -> TypedModel:
    """Estimate a linear state space model that is typed as equations. docs/guide/models.md has the language.

    Parameters
    ----------
    data : DataFrame, or mapping from names to columns
        A row for each period. NaN is unobserved.
    equations : str, or sequence of str
        One in each line. A left side that names a column is observed; one with a shock or its own lag is
        a state; any other is a definition. All remaining names are parameters.
    parameters : DataFrame or mapping, optional
        For every parameter, any of "start", "lower", "upper", "prior mean" and "prior sd". A plain number
        fixes it, as do equal bounds.
    time : array_like, optional
        A label for each row, which puts the rows in order. An index of dates serves without it.
    b0, p0 : float, mapping or pandas object, optional
        The mean and the variance of the states in the period before the first, labelled as "trend" and
        "trend(-1)". States without a label start stationary if they are stable, and otherwise unknown.
    seed : int
        Of the starting values, and of the draws behind the bands.

    Returns
    -------
    TypedModel
        Its methods give paths, bands and parameters, in pandas if `data` was. Read its `findings`.

    Examples
    --------
    >>> flow = [11.2, 11.6, 9.6, 12.1, 11.6, 11.6, 8.1, 12.3, 13.7, 11.4, 9.9, 9.3, 7.7, 8.4, 8.7, 6.9]
    >>> result = state_space({"y": flow}, ["y = level + shock(s)", "level = level(-1) + shock(0.5*s)"])
    >>> result.roles
    {'y': 'observed', 'level': 'state, starts unknown', 's': 'parameter'}
    >>> round(float(result.paths()[-1, 0]), 1)
    8.1
    """
    if not hasattr(data, "items") or getattr(data, "ndim", 2) != 2:
        raise InputError("data must be a DataFrame, or a mapping from names to columns.")
    headers, columns = (
        [str(name) for name in data],
        [numbers(each, f'data, "{name}"') for name, each in data.items()],
    )
    if (
        not columns
        or columns[0].ndim != 1
        or len({each.shape for each in columns}) > 1
        or not columns[0].size
    ):
        raise InputError("data must hold columns of one length.")
    index = getattr(data, "index", None)
    if time is None and index is not None and (index.dtype.kind == "M" or hasattr(index, "freqstr")):
        time = index
    lines = equations.splitlines() if isinstance(equations, str) else list(map(str, equations))
    start = [None if each is None else block(each, name) for name, each in (("b0", b0), ("p0", p0))]
    stated = Statement(
        tuple(lines), tuple(headers), np.column_stack(columns), _table(parameters), start[0], start[1],
        whole_number(seed, "seed", 0),
    )  # fmt: skip
    times = None if time is None else read_times(time, len(stated.data))
    labels = index if time is None else np.asarray(time)

    def label(row: int) -> str:
        return f"period {row + 1}" if labels is None else re.sub(r"[T ]00:00:00.*", "", str(labels[row]))[:24]

    return state_space_of(stated, times, label, index)


def _table(parameters: "pd.DataFrame | Mapping[str, float | Mapping[str, float]] | None") -> Table | None:
    if parameters is None:
        return None
    if is_pandas(parameters) and parameters.ndim == 2:  # type: ignore[union-attr]
        frame: pd.DataFrame = parameters
        parameters = (frame.set_index("name") if "name" in frame else frame).T
    rows = []
    for name, given in parameters.items():
        row = given if hasattr(given, "items") else {"lower": given, "upper": given}
        values = {
            one_of(str(column).replace("_", " "), COLUMNS, "column of parameters"): at
            for column, at in row.items()
        }
        rows.append((str(name), numbers([values.get(column) for column in COLUMNS], f'parameters, "{name}"')))
    return tuple(rows)


@quiet
def state_space_of(
    stated: Statement, time: Times | None, label: Callable[[int], str], index: object = None
) -> TypedModel:
    """`stated` holds the rows in the user's order, and `label` names one of them."""
    rows = len(stated.data)
    require_moderate(stated.data, "data")
    period = np.arange(rows) if time is None else time.periods
    order = np.argsort(period, kind="stable")
    for row in order[1:][np.diff(period[order]) == 0]:
        raise InputError(f"time repeats {label(row)}. Give each period one row, and each series a column.")
    ordered = replace(stated, data=stated.data[order])

    def fit() -> _Fit:
        system = System(ordered)
        return _Fit(system, maximise(system, stated.seed), stated.seed)

    sample = Sample(
        Data(stated.data[:, 0], stated.data, stated.headers, index),
        np.arange(rows + 1),
        order,
        period,
        time=time,
    )
    found = _FITS.get(content_key(ordered), fit, 100_000, lambda each: max(len(each.system.data), 5000))
    return TypedModel(found, sample, lambda position: label(int(order[position])))
