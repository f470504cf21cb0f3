"""The user's y, X and time ranges, parsed once: orientation, header, gaps and time order."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from addin.call import Call, refuse_logical
from addin.cells import SERIAL_ZERO, Grid, is_blank
from addin.inputs.mistakes import refuse_blanks_for_zeros, refuse_summary_row, refuse_time_as_header
from addin.parsing import (
    error_name,
    is_missing,
    is_word,
    read_column,
    read_rows,
    shown,
    transposed,
    used_length,
)
from addin.times.timeline import Timeline, read_timeline
from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_COEFFICIENTS, require_at_most, require_size
from tvp_engine.model.lags import with_lags
from tvp_engine.model.spec import GAPS, Model
from tvp_engine.support.data import Array

FIRST_SERIAL, LAST_SERIAL = 3000, 80000  # years lie below them, and codes such as 199001 above

READ_WITH_DATA = ("const", "time", "gaps", "ylags", "xlags")  # the options that the names and rows depend on


@dataclass(frozen=True)
class Observations:
    """In the order of the user's rows."""

    model: Model  # the data and their options, and as yet nothing else
    header: bool
    across: bool  # periods run across columns
    time: Timeline | None
    selected: int  # the rows of y's range after its header, blank ones at the end included

    @property
    def Y(self) -> Array:
        """(n, series), NaN where missing."""
        return self.model.y.reshape(len(self.model.y), -1)

    @property
    def y_names(self) -> tuple[str, ...]:
        return self.model.y_names

    @property
    def names(self) -> tuple[str, ...]:
        """Of the coefficients."""
        return self.model.names

    @property
    def regressors(self) -> Array:
        """(n, k), with the constant and the lags."""
        return np.hstack([np.ones((len(self.Y), int(self.model.has_constant))), with_lags(self.model)])

    def row_label(self, row: int) -> str:
        """A row's period as a sentence names it. Hosts may pass a date as its serial number."""
        if self.time is None:
            return f"period {row + 1}"
        label = self.time.labels[row]
        if isinstance(label, float) and self.time.dated and FIRST_SERIAL <= label < LAST_SERIAL:
            label = SERIAL_ZERO + datetime.timedelta(seconds=round(label * 86400))
        return header_name(label, "").removesuffix(" 00:00:00")[:24]

    def period(self, cell: Any, name: str) -> int:
        """The period, from 1 in time order, that a number or a time label names."""
        refuse_logical(cell, name)
        if self.time is not None:
            return self.time.period_of(cell, name)
        number = np.nan if is_word(cell) or hasattr(cell, "year") else read_column([cell], lambda _: name)[0]
        if not (number % 1 == 0 and 1 <= number <= len(self.Y)):
            raise InputError(
                f"{name} is {shown(cell)}. Give a whole number from 1 to {len(self.Y)}, or add the "
                '"time" option to name a period by its label.'
            )
        return int(number)


def read_observations(call: Call, y_name: str = "y", several: bool = False) -> Observations:
    """`several` lets the argument `y_name` hold more than one series."""
    grids = {name: call.values[name] for name in (y_name, "X", "time") if name in call}
    extra = [f"x ({at + 1})" if at else "x" for at in range(len(call.more_regressors))]
    grids |= zip(extra, call.more_regressors, strict=True)
    regressors = ["X", *extra] if "X" in grids else extra
    first = grids[y_name]
    across = _is_across(first, grids.get("time") or grids.get("X"), several)
    if across:
        grids = {name: transposed(grid) for name, grid in grids.items()}
    if "time" in grids and len(grids["time"]) == 1:
        grids["time"] = transposed(grids["time"])
    unit = "column" if across else "row"
    for name in ("time",) if several else (y_name, "time"):
        if name in grids and len(grids[name][0]) > 1:
            raise InputError(f"{name} must be one column or one row, not a block.")
    length = _common_length(grids, unit)
    width = sum(len(grid[0]) for name, grid in grids.items() if name in ("Y", *regressors))
    require_at_most(width, MAX_COEFFICIENTS, "coefficients", "Use fewer regressors.")
    header = call.flag("header")
    if header is None:
        header = _has_header({name: grid[0] for name, grid in grids.items() if name != "time"}, unit)
    if header and "time" in grids:
        refuse_time_as_header(grids["time"][0][0], "header" in call, unit)
    if length <= header:
        raise InputError(f"{y_name} holds no numbers.")
    require_size(length - header, width)

    def read(name: str, stem: str, after: int = 0) -> tuple[Array, tuple[str, ...]]:
        grid = grids[name]
        count = len(grid[0])
        fallback = [
            stem if name == "y" and count == 1 else f"{stem}{after + column + 1}" for column in range(count)
        ]
        names = tuple(map(header_name, grid[0], fallback)) if header else tuple(fallback)

        def place(column: int, row: int) -> str:
            series = f' of "{names[column][:30]}"' if header or count > 1 else ""
            return f"{name}: {unit} {row + header + 1}{series}"

        return _read_numbers(grid[header:length], place), names

    Y, y_names = read(y_name, "y")
    columns: list[Array] = []
    x_names: tuple[str, ...] = ()
    for name in regressors:
        values, names = read(name, "x", len(x_names))
        refuse_blanks_for_zeros(Y, values, grids[name][header:], names)
        columns, x_names = [*columns, values], x_names + names
    X = None if not columns else columns[0] if len(columns) == 1 else np.hstack(columns)
    time = None
    if "time" in grids:
        time = read_timeline([row[0] for row in grids["time"][:length]], header, unit)
    refuse_summary_row([Y, *columns], header + 1, unit, time is not None)
    model = Model(
        Y if several else Y[:, 0],
        X,
        y_names,
        x_names,
        const=bool(call.flag("const")),
        time=time,
        gaps=call.choice("gaps", GAPS),
        ylags=_lag_count(call, "ylags"),
        xlags=_lag_count(call, "xlags"),
    )
    if model.gaps == "missing" and (period := model.period) is not None and time is not None:
        # Skipped periods have numbers too.
        time = replace(time, periods=period, starts=np.arange(period.max() + 1.0))
    return Observations(model, header, across, time, len(grids[y_name]) - header)


def _is_across(y: Grid, other: Grid | None, several: bool) -> bool:
    """A block may have more series than periods, so the time or X decides where it fits one way only."""
    if not several:
        return len(y) == 1 < len(y[0])
    if (
        other is not None
        and len(other) > 1
        and used_length(other) == used_length(y)
        and len(other[0]) != len(y[0])
    ):
        return False
    return len(y[0]) > used_length(y)


def _lag_count(call: Call, name: str) -> int:
    count = call.whole(name, 0) if name in call else 0
    require_at_most(count, MAX_COEFFICIENTS, "lags", "Use fewer.")
    return count


def _read_numbers(rows: Grid, place: Callable[[int, int], str]) -> Array:
    values = read_rows(rows, place)
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(f"{place(column, row)} is infinite. Mend or clear it.")
    return values


def _common_length(grids: dict[str, Grid], unit: str) -> int:
    """Ranges of unequal size would pair the wrong rows, unless their data end together, as with B:B."""
    used = {name: used_length(grid) for name, grid in grids.items()}
    (first, first_grid), *others = grids.items()
    for name, grid in others:
        if len(grid) != len(first_grid) and used[name] != used[first]:
            sizes = (used[first], used[name])
            raise InputError(
                f"{first} has {sizes[0]} {unit}s and {name} has {sizes[1]}. "
                f"Select the same {unit}s for both, "
                "each with its header or each without."
            )
    length = max(used.values())
    if length > min(map(len, grids.values())):
        raise InputError(f"{', '.join(grids)} differ in length. Select the same {unit}s for each.")
    return length


def _has_header(first_rows: dict[str, list[Any]], unit: str) -> bool:
    cells = [(name, cell) for name, row in first_rows.items() for cell in row if not is_missing(cell)]
    words = [(name, cell) for name, cell in cells if is_word(cell)]
    if not words or any(error_name(cell) for _, cell in cells):
        return False
    if len(words) < len(cells):
        name, word = words[0]
        raise InputError(
            f"{name}: {unit} 1 holds {shown(word)}, but other series have a number there. Select every "
            'header or none; if the numbers are headers too, add "header", TRUE.'
        )
    return True


def header_name(cell: object, fallback: str) -> str:
    if is_blank(cell):
        return fallback
    return (f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip())[:200]
