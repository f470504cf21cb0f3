"""The user's rows in time order and grouped in periods, and the way back to the user's order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import GappedDummyError, InputError
from tvp_engine.limits import require_size
from tvp_engine.model.from_python import Period as Period
from tvp_engine.model.lags import with_lags
from tvp_engine.model.spec import Model, Times
from tvp_engine.support.data import (
    LARGEST,
    SMALLEST,
    Array,
    Data,
    Integers,
    Labelled,
    frozen,
    require_moderate,
    whole_number,
)


@dataclass(frozen=True)
class Sample:
    data: Data  # one row for each scalar observation, in the user's order
    first: Integers  # (T + 1,) where each period starts, in time order
    order: Integers | None = None  # the user's row for each row in time order; None if they agree
    period: Integers | None = None  # the period of each of the user's rows; None if it is the row
    series: tuple[str, ...] = ()  # the entries of a vector y_t
    time: Times | None = None

    @property
    def skipped(self) -> int:
        """How many periods time skips that are closed up here, as if they had not been."""
        places = None if self.time is None else self.time.places
        return 0 if places is None else int(places.max()) + 1 - self.periods

    @property
    def periods(self) -> int:
        return len(self.first) - 1

    @property
    def length(self) -> int:
        """The rows of the user's y."""
        return self.periods if self.series else len(self.data.y)

    def in_time_order(self, values: Array) -> Array:
        return values if self.order is None else values[self.order]

    def in_user_order(self, values: Array) -> Array:
        if self.order is None:
            return values
        restored = np.empty_like(values)
        restored[self.order] = values
        return restored

    def for_each_row(self, path: Array) -> Array:
        """A path over periods, for each scalar observation in the user's order."""
        return path if self.period is None else path[self.period]

    def label_path(self, path: Array, columns: Sequence[str] | None = None) -> Labelled:
        return self.data.label(path if self.series else self.for_each_row(path), columns)

    def label_rows(self, values: Array) -> Labelled:
        """Values for each scalar observation, given in the user's order, in the shape of y."""
        if not self.series:
            return self.data.label(values)
        shaped = values.reshape(self.periods, len(self.series), *values.shape[1:])
        return (self.data if shaped.ndim == 2 else replace(self.data, index=None)).label(shaped, self.series)

    def label_coefficients(self, values: Array) -> Labelled:
        """(k,) or (k, k)."""
        if self.data.index is None:
            return frozen(values)
        import pandas as pd

        names = list(self.data.names)
        return pd.Series(values, names) if values.ndim == 1 else pd.DataFrame(values, names, names)

    def fitted(self, path: Array) -> Array:
        return np.einsum("ij,ij->i", self.data.X, self.for_each_row(path))

    def position(self, period: Period, name: str = "period") -> int:
        """A period counted from 1 in time order, or named by a label of the index, from 0."""
        index = self.data.index
        if index is not None and not isinstance(period, int | float | np.number):
            rows = np.unique(np.arange(len(index))[index.get_loc(period)]) if period in index else ()
            found = {int(row if self.series or self.period is None else self.period[row]) for row in rows}
            if len(found) != 1:
                raise InputError(f"{name}: {period} does not name one period of the index.")
            return found.pop()
        number = whole_number(period, name, 1)
        if number > self.periods:
            raise InputError(f"{name} is {number}, but there are only {self.periods} periods.")
        return number - 1

    def by_period(self, values: Array, name: str) -> Array | None:
        """Values given for each of the user's rows, or for each period in order of appearance."""
        if self.period is None or self.series:
            return values if len(values) == self.periods else None
        first_rows = np.unique(self.period, return_index=True)[1]
        if len(first_rows) < self.periods:
            raise InputError(
                f"{name} varies over time, and has no value for the skipped periods. Add a row with a "
                "blank y for each of them."
            )
        if len(values) == len(self.period):
            if not np.array_equal(values[first_rows][self.period], values):
                raise InputError(
                    f"{name} differs between rows of one period, which share their coefficients."
                )
            return values[first_rows]
        return values[np.argsort(np.argsort(first_rows))] if len(values) == self.periods else None


def arrange(model: Model) -> Sample:
    if model.y.ndim == 2:
        return _vector_sample(model)
    rows, period = len(model.y), model.period
    if model.X is not None and model.X.shape[:-1] != (rows,):
        found = len(model.X) if model.X.ndim == 2 else "another shape"
        raise InputError(f"y has {rows} rows and X has {found}. Give both the same rows.")
    names = model.names
    require_size(rows if period is None else max(rows, int(period.max()) + 1), len(names))
    data = _checked(model.y, with_lags(model), model, names)
    if period is None:
        return Sample(data, np.arange(rows + 1))
    first = np.concatenate([[0], np.cumsum(np.bincount(period))]).astype(np.intp)
    return Sample(data, first, np.argsort(period, kind="stable"), period, time=model.time)


def _checked(y: Array, X: Array, model: Model, names: tuple[str, ...]) -> Data:
    """With the constant, and with y missing wherever a regressor is."""
    if not (_is_ordinary(y[:, None]) and _is_ordinary(X)):
        require_moderate(y, "y")
        require_moderate(X, "X")
        _refuse_gapped_dummy(y, X, names[model.has_constant :], len(names))
        y = np.where(np.isnan(X).any(axis=1), np.nan, y)
    return Data(y, np.column_stack([np.ones(len(y)), X]) if model.has_constant else X, names, model.index)


def _is_ordinary(columns: Array) -> bool:
    """Complete and of moderate size: one quick pass, which spares most data the careful ones."""
    # BLAS is quickest on short data, but wakes its threads for long data.
    squares = np.vdot(columns, columns) if columns.size < 10_000 else np.einsum("ij,ij->", columns, columns)
    return float(squares) < LARGEST**2 and min(map(abs, columns[-1].tolist()), default=1.0) > SMALLEST


def _refuse_gapped_dummy(y: Array, X: Array, names: Sequence[str], coefficients: int) -> None:
    """Name the regressor whose gaps leave too few rows, where it looks like a dummy without its zeros."""
    missing = np.isnan(X[~np.isnan(y)])
    if np.count_nonzero(~missing.any(axis=1)) > coefficients:
        return
    for name, column, gaps in zip(names, X.T, missing.T, strict=True):
        if 2 * gaps.sum() > len(gaps) and set(np.abs(column[~np.isnan(column)]).tolist()) == {1.0}:
            raise GappedDummyError(name, int(gaps.sum()))


def _vector_sample(model: Model) -> Sample:
    periods, width = model.y.shape
    if model.time is not None or model.ylags or model.xlags:
        raise InputError("time and lags cannot go with a vector y, whose rows are the periods already.")
    if model.X is None or model.X.shape[:-1] != model.y.shape:
        raise InputError(f"y is {periods} x {width}, so X must be {periods} x {width} x k.")
    require_size(periods * width, len(model.names))
    return Sample(
        _checked(model.y.ravel(), model.X.reshape(periods * width, -1), model, model.names),
        first=np.arange(periods + 1) * width,
        period=np.repeat(np.arange(periods), width),
        series=model.y_names,
    )
