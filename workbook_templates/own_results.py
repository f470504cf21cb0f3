"""The estimates for a user's data, as the workbook has them, as text and as CSV."""

import csv
import io
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from addin import layout
from addin.binding import Form, bind
from addin.cells import NA, Cell, Table
from addin.functions import TVP_REPORT
from addin.functions.fitting import SUMMARY_HEADER, summary_rows
from addin.functions.report import NO_WARNINGS
from addin.inputs.model import read_level, read_model
from tvp_engine.errors import InputError
from tvp_engine.findings import Finding, Severity, sentences, warning
from workbook_templates.dataset import OwnData
from workbook_templates.reading.series.formulas import values_of
from workbook_templates.reading.series.sample import cells_of
from workbook_templates.reading.series.values import Series, shown_time
lazy from tvp_engine.fitting import fit_of
lazy from tvp_engine.model.regression import regression_of
lazy from tvp_engine.reporting.summary import report_of
lazy from tvp_engine.smoothing import smooth_of

_FORM = Form("tvp new", ("y", "X", "q"), ("y",), tuple(each.name for each in TVP_REPORT.options), ())


class Estimates(NamedTuple):
    names: list[str]  # of the coefficients
    coef: Table  # a row for each period
    se: Table
    fit: Table  # as TVP_FIT gives it
    ratios: list[float]  # q over r, one a coefficient; none where r is zero, under "bayes", or with options
    story: tuple[str, ...]
    findings: tuple[Finding, ...]
    remarks: list[Finding]  # on the table of the fit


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
    """The model is read as a formula's is, so it shares the workbook's fit."""
    y, X, options = _as_in_the_workbook(data)
    lead, times = (data.published.first, data.published.times) if data.published else (0, data.times)
    q = [data.q] if isinstance(data.q, list) else data.q
    labels = [[data.time_name], *([time if isinstance(time, float) else shown_time(time)] for time in times)]
    call = bind(_FORM, (y, X, q, *options, "time", labels), tuple)
    (rows, model), level = read_model(call), read_level(call)
    stated = regression_of(model)
    path, fit = smooth_of(stated), fit_of(stated, level, True, model, rows.row_label)
    try:
        report = report_of(model, level, rows.row_label)
        story, findings = report.story, report.findings
    except InputError as error:
        story, findings = (), (warning("unchecked", f"The report could not be made. {error}"), *fit.findings)
    ratios = np.asarray(np.nan if q == "bayes" or data.options else fit.ratio)
    return Estimates(
        [*model.names],
        layout.cells(np.asarray(path.coef))[lead:],
        layout.cells(np.asarray(path.se))[lead:],
        [SUMMARY_HEADER, *summary_rows(fit)],
        ratios.tolist() if ratios.ndim == 1 and np.isfinite(ratios).all() else [],
        story,
        findings,
        [each for each in fit.findings if each.code not in {found.code for found in findings}],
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
    """The story, the warnings and the notes; then each coefficient at both ends, and the fit."""
    ends = [0, len(data.times) - 1]
    paths: Table = [["Coefficient", *(word for at in ends for word in (shown_time(data.times[at]), "se"))]]
    for column, name in enumerate(estimates.names):
        paths.append([name, *(block[at][column] for at in ends for block in (estimates.coef, estimates.se))])
    findings = estimates.findings
    # The findings follow in full, so the story need not end with them.
    story = [each for each in estimates.story if not any(each.endswith(found.text) for found in findings)]
    warnings = [f"Warning: {each}" for each in sentences(findings, "command", Severity.WARNING)]
    notes = [f"Note: {each}" for each in sentences(findings, "command", Severity.NOTE)]
    if any(" no --" in each for each in (*warnings, *notes)):
        notes.append('A cure with "no" before a flag means: leave that flag out.')
    # A fit that has not converged is refused. The warning of slow mixing has its own count of draws.
    unsaid = {"note", "converged"}
    if any(each.code == "poor_mixing" for each in findings):
        unsaid.add("effective draws")
    remarks = [each.worded("command") for each in estimates.remarks]
    if estimates.ratios:  # the table's variances, typed after --q, would be another model
        remarks.append(
            f"--q takes ratios of q to r. This fit is --q {','.join(map(_shown, estimates.ratios))}"
        )
    parts = (
        _wrapped([" ".join(story)], indent=""),
        _wrapped([*(warnings or [NO_WARNINGS]), *notes]),
        _aligned(paths),
        _aligned([row for row in estimates.fit if row[0] not in unsaid]),
        _wrapped(remarks),
    )
    return "\n\n".join(filter(None, parts))


def _wrapped(paragraphs: list[str], indent: str = "  ") -> str:
    wrapper = textwrap.TextWrapper(100, "  ", f"  {indent}", break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, paragraphs))


def _shown(cell: Cell) -> str:
    return f"{cell:.6g}" if isinstance(cell, float) else "-" if cell is NA else str(cell)


def _aligned(table: Table) -> str:
    rows = [[*map(_shown, row)] for row in table]
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return "\n".join(("  " + "  ".join(map(str.ljust, row, widths, strict=False))).rstrip() for row in rows)
