"""The estimates for a user's data, from the same functions that the workbook calls, as text and as CSV."""

import csv
import io
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from addin.cells import NA, VALUE, Cell, Table
from addin.declaration import WorksheetFunction
from addin.functions import TVP_FIT, TVP_REPORT, TVP_SMOOTH
from addin.functions.report import NO_WARNINGS
from tvp_engine.errors import InputError
from workbook_templates.dataset import OwnData
from workbook_templates.reading.series.formulas import values_of
from workbook_templates.reading.series.sample import cells_of
from workbook_templates.reading.series.values import Series, shown_time

_FLAGS = (
    'Here q is --q, "const" is --const and "ylags" is --lags. The other options that a warning names are on '
    "the workbook's sheets Summary and Options."
)


class Estimates(NamedTuple):
    names: list[str]  # of the coefficients
    coef: Table  # a row for each period
    se: Table
    fit: Table  # as TVP_FIT gives it
    ratios: list[Cell]  # q over r, one a coefficient; none where r is zero, under "bayes", or with options
    warnings: list[str]


def _as_in_the_workbook(data: OwnData) -> tuple[Table, Table | None, list[object]]:
    """y, X and the options. The formulas make the lags, so that an option can tell which they are."""
    names, rows = [data.y_name, *data.x_names], [[y, *x] for y, x in zip(data.y, data.X, strict=True)]
    settings: dict[str, object] = {"header": True, **data.options}
    if published := data.published:
        series = Series([], "", np.array(published.values, dtype=float))
        variables = [published.y, *published.x]
        names = [each.name for each in variables]
        columns = [values_of(each.formula, each.name, series, published.names) for each in variables]
        rows = cells_of(np.column_stack(columns))
        settings |= {"ylags": published.ylags, "xlags": published.xlags}
    settings["const"] = data.const and bool(data.x_names)
    # #N/A, not a blank, so that no missing row can be taken for the end of the data.
    table: Table = [[*names]]
    for row in rows:
        table.append([NA if value is None else value for value in row])
    options: list[object] = []
    for name, value in settings.items():
        options += [name, [[each] for each in value] if isinstance(value, list) else value]
    return [row[:1] for row in table], [row[1:] for row in table] if names[1:] else None, options


def estimate(data: OwnData) -> Estimates:
    y, X, options = _as_in_the_workbook(data)
    lead, times = (data.published.first, data.published.times) if data.published else (0, data.times)
    q = [data.q] if isinstance(data.q, list) else data.q

    def call(function: WorksheetFunction, output: str) -> Table:
        table = function(y, X, q, *options, "output", output)
        if table[0][0] is VALUE:
            raise InputError(str(table[0][1]))
        return table

    names, *coef = call(TVP_SMOOTH, "coef")
    ratios = [] if q == "bayes" or data.options else TVP_FIT(y, X, q, *options, "output", "ratio")
    labels = [[data.time_name], *([time if isinstance(time, float) else shown_time(time)] for time in times)]
    warnings = TVP_REPORT(y, X, q, *options, "time", labels, "output", "warnings")
    if warnings[0][0] is VALUE:
        warnings = [[f"The checks behind the warnings could not run. {warnings[0][1]}"]]
    return Estimates(
        [*map(str, names)],
        coef[lead:],
        call(TVP_SMOOTH, "se")[1 + lead :],
        call(TVP_FIT, "summary"),
        ratios[0] if len(ratios) == 1 and VALUE not in ratios[0] else [],
        [str(row[0]) for row in warnings if row[0] != NO_WARNINGS],
    )


def as_csv(data: OwnData, estimates: Estimates) -> bytes:
    """The time column, the coefficients, then their standard errors, with every digit."""
    header = [data.time_name, *estimates.names, *(f"{name} se" for name in estimates.names)]
    rows = ([*coef, *se] for coef, se in zip(estimates.coef, estimates.se, strict=True))
    return csv_of(header, data.times, rows)


def csv_of(
    header: Sequence[str], times: Sequence[str | float | date], rows: Iterable[Sequence[object]]
) -> bytes:
    """A missing value is a blank."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, header))
    for time, row in zip(times, rows, strict=True):
        writer.writerow([shown_time(time), *("" if cell is NA else cell for cell in row)])
    content = text.getvalue()
    # Excel needs the byte-order mark to read UTF-8; other programs are better off without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _inert(name: str) -> str:
    """A spreadsheet would run a field that starts like a formula."""
    return f"'{name}" if unicodedata.normalize("NFKC", name).startswith(("=", "+", "-", "@")) else name


def as_text(data: OwnData, estimates: Estimates) -> str:
    """The fit, each coefficient at both ends of the sample, and the warnings."""
    ends = [0, len(data.times) - 1]
    paths: Table = [["Coefficient", *(word for at in ends for word in (shown_time(data.times[at]), "se"))]]
    for column, name in enumerate(estimates.names):
        paths.append([name, *(block[at][column] for at in ends for block in (estimates.coef, estimates.se))])
    figures = [row for row in estimates.fit if row[0] != "note"]
    notes = [str(row[1]) for row in estimates.fit if row[0] == "note" and row[1] not in estimates.warnings]
    if estimates.ratios:  # the table's variances, typed after --q, would be another model
        ratios = ",".join(map(_shown, estimates.ratios))
        notes.append(f"--q takes ratios of q to r. This fit is --q {ratios}")
    warnings = [f"Warning: {each}" for each in estimates.warnings]
    parts = (
        _aligned(figures),
        _aligned(paths),
        _wrapped(notes),
        _wrapped([*warnings, _FLAGS] if warnings else []),
    )
    return "\n\n".join(filter(None, parts))


def _wrapped(sentences: list[str]) -> str:
    wrapper = textwrap.TextWrapper(
        100, initial_indent="  ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, sentences))


def _shown(cell: Cell) -> str:
    return f"{cell:.6g}" if isinstance(cell, float) else "-" if cell is NA else str(cell)


def _aligned(table: Table) -> str:
    rows = [[*map(_shown, row)] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
