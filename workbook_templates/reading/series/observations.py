"""The chosen series, read from their cells and put in time order."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from addin.number_text import proven_marks
from addin.times.period_readings import NUMBERED, Period
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.words import counted
from workbook_templates.reading.lookup.advice import repeated_period
from workbook_templates.reading.lookup.choices import Choice
from workbook_templates.reading.lookup.selection import Selection
from workbook_templates.reading.names import folded, tidy, typed
from workbook_templates.reading.request import Request, listed, quoted
from workbook_templates.reading.series.sample import span
from workbook_templates.reading.series.spacing import at_own_frequency, usual_unit
from workbook_templates.reading.series.timeline import (
    in_time_order,
    read_periods,
    require_one_frequency,
    rows_wanted,
    with_repeats_sampled,
)
from workbook_templates.reading.series.values import ADJECTIVES, Series, label_of, shown_time
from workbook_templates.reading.series.years import year_of_series
from workbook_templates.reading.tables.grids import unfolded
from workbook_templates.reading.tables.other_rows import account_for, refuse_unlabelled_total, require_aligned
from workbook_templates.reading.tables.printed_numbers import has_point, read_numbers
from workbook_templates.reading.tables.table import Table

# Flags, footnotes and sources change along one series. These headings tell one series from another.
_NAMES_A_SERIES = re.compile(
    r"^(geo|geography|country|ref_area|region|state|units?|unit_measure|uom|series|series.id|indicator|measure"
    r"|subject|variable|item|na_item|ticker|symbol|currency|s_adj)$"
)


def read_together(
    choices: Sequence[Choice], names: Sequence[str], request: Request
) -> tuple[list[Series], list[str]]:
    """Series that share their rows, one column each, and the notes on them."""
    selection, rows, grid = choices[0].selection, choices[0].rows, choices[0].grid
    table, sheet = selection.table, selection.sheet
    used = list(grid or (choice.column for choice in choices))
    notes = [f"Read the sheet {quoted(sheet.name)}.", *table.notes] if sheet.name else [*table.notes]
    require_aligned(table, bool(grid))
    account_for(table, used, names, notes)
    notes += selection.notes
    if grid:
        cells, labels = unfolded(table, rows, grid, notes)
        rows, columns = [row for row, _ in cells], [[column for _, column in cells]]
    else:
        labels = [table.times[row] for row in rows] if table.times else []
        columns = [[choice.column] * len(rows) for choice in choices]
    if labels:
        periods = read_periods(labels, table.time_name, lambda at: sheet.place(rows[at]), request, notes)
    else:
        notes.append("With no time column, the rows are numbered and taken as consecutive, oldest first.")
        periods = [Period(float(count), NUMBERED) for count in range(1, len(rows) + 1)]
    kept = rows_wanted(periods, request, notes)
    periods, rows = [periods[at] for at in kept], [rows[at] for at in kept]

    def place(at: int) -> str:
        month = f", {sheet.column_word} {sheet.number(columns[0][kept[at]])}" if grid else ""
        return sheet.place(rows[at]) + month

    numbers = []
    for name, column in zip(names, columns, strict=True):
        texts = [sheet.cell(row, column[at]) for row, at in zip(rows, kept, strict=True)]
        numbers.append(read_numbers(texts, name, place, request, lambda: _file_decimal(table)))
        notes += numbers[-1].notes
    values = np.column_stack([each.values for each in numbers])
    if not labels and not request.rows:
        refuse_unlabelled_total(values, table, rows)
    if request.repeats:
        values, count = with_repeats_sampled(periods, values, request.repeats)
        taken = "mean" if request.repeats == "mean" else "last value"
        notes.append(f"Took the {taken} in {counted(count, 'period')} with several rows.")
    if clashes := _clashes(periods, values):
        first, second = clashes[0]
        cure = repeated_period(selection, [(rows[a], rows[b]) for a, b in clashes], used)
        raise InputError(
            f"{shown_time(label_of(periods[first]))} comes twice with different values, in {place(first)} "
            f"and {place(second)}. {cure}"
        )
    require_one_frequency(periods)
    _refuse_splice(selection, rows, periods)
    series = in_time_order(periods, values, None if request.repeats else place, notes)
    notes.insert(0, f"Read {counted(len(set(rows)), sheet.row_word)} of data{span(series, 0, -1)}.")
    read = []
    label = labels[kept[0]] if labels else ""
    for at, (choice, name) in enumerate(zip(choices, names, strict=True)):
        whole = replace(series, values=series.values[:, [at]])
        own = at_own_frequency(whole)
        notes += _about(choice, name, own.values[:, 0], own.shown, numbers[at].marks)
        if own is not whole and (unit := usual_unit(own)):
            notes.append(f'"{name}" is {ADJECTIVES[unit]}: its other rows have no value.{numbers[at].marks}')
        read.append(replace(whole, year=year_of_series(whole, label, rows[0], table, request.year_start)))
    return read, notes


def _refuse_splice(selection: Selection, rows: Sequence[int], periods: Sequence[Period]) -> None:
    """Stacked series whose periods do not overlap never clash, and would be read as one."""
    in_order = [row for _, row in sorted(zip(periods, rows, strict=True))]
    for at in selection.label_columns:
        if not _NAMES_A_SERIES.search(folded(selection.header.main[at])):
            continue
        labels = [cell for row in in_order if (cell := selection.sheet.cell(row, at)) != ""]
        if len(kinds := list(dict.fromkeys(labels))) > 1 and len(kinds) < len(labels):
            name = selection.name(at)
            raise InputError(
                f'The rows are of more than one series: "{name}" is {quoted(kinds[0])} in some and '
                f"{quoted(kinds[1])} in others. Add --where {typed(f'{name}={tidy(kinds[0])}')}. To splice "
                "them, delete that column."
            )


def _clashes(periods: Sequence[Period], values: Array) -> list[tuple[int, int]]:
    """Each later row of a period whose values differ from the first's, with that first."""
    firsts: dict[Period, int] = {}
    first = np.array([firsts.setdefault(period, at) for at, period in enumerate(periods)])
    differs = ~((values == values[first]) | (np.isnan(values) & np.isnan(values[first]))).all(axis=1)
    return [(int(first[at]), int(at)) for at in np.flatnonzero(differs)]


def _file_decimal(table: Table) -> str | None:
    sheet = table.sheet
    cells = [sheet.cell(row, at) for row in table.rows[:2000] for at in sorted(table.header.series)[:200]]
    marks = proven_marks(cells)
    if not marks and sheet.separator in (",", " ") and any(map(has_point, cells)):
        return "."  # where the point groups thousands, commas and spaces do not separate fields
    return marks.pop() if len(marks) == 1 else None


def _about(choice: Choice, name: str, values: Array, shown: Callable[[int], str], marks: str) -> list[str]:
    """Enough for the user to see that it is the series meant."""
    known, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    if not len(known):
        raise InputError(f'Column "{name}" holds no numbers in these rows.')
    sheet = choice.selection.sheet
    place = "the whole table" if choice.grid else f"{sheet.column_word} {sheet.number(choice.column)}"
    heading = f', headed "{choice.heading}"' if choice.heading != name else ""
    ends = " to ".join(f"{values[at]:.10g} in {shown(at)}" for at in (known[0], known[-1]))
    notes = [f'"{name}" is {place}{heading}: from {ends}.']
    if len(gaps):
        when = listed([*map(shown, gaps[:3]), *gaps[3:]], 3)
        notes.append(f'"{name}" has {counted(len(gaps), "missing value")}: {when}.{marks}')
    return notes
