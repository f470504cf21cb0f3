"""Which column, or which pair of columns, says when."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import median

from addin.times.numeric_times import DATE_WORDS, YEAR_WORDS
from addin.times.period_labels import parse_label
from addin.times.period_readings import is_ordered
from addin.times.time_codes import is_coded
from tvp_engine.errors import InputError
from workbook_templates.reading.names import (
    COUNT_WORDS,
    DAY_WORDS,
    PART_WORDS,
    TIME_WORDS,
    advised,
    folded,
    mentioned,
    spellings,
    tidy,
)
from workbook_templates.reading.request import Cell, NoSuchTime, Request, Sheet, listed, quoted
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.split_times import names_parts_of_years, year_of
from workbook_templates.reading.tables.time_cells import (
    divides,
    is_calendar,
    is_steady,
    is_written_time,
    numbers_in,
    sample_columns,
)

_HEADER_ROWS = 100


class Columns:
    """The top of a sheet by columns, with the words over each."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.cells = sheet, sample_columns(sheet)
        # Rows of words only: "Date, 2024-03-01" tells of the export, and heads no column.
        top = sheet.rows[:_HEADER_ROWS]
        self.headings = [
            row for row in top if not any(is_number(cell) or is_written_time(cell) for cell in row)
        ]
        self.words = [
            {word for row in self.headings if at < len(row) and row[at] for word in spellings(row[at])}
            for at in range(len(self.cells))
        ]
        self.written = [at for at, column in enumerate(self.cells) if _mostly_written_times(column)]

    def headed(self, by: Collection[str]) -> list[int]:
        return [at for at, found in enumerate(self.words) if not found.isdisjoint(by)]

    def named(self, name: str) -> list[int]:
        exact = [at for row in self.headings for at, cell in enumerate(row) if tidy(cell) == tidy(name)]
        number = re.fullmatch(r"(?:column:|row:)?(\d+)", folded(name))
        if number and 1 <= int(number[1]) <= len(self.cells):
            return [int(number[1]) - 1]
        return sorted(set(exact)) or self.headed([folded(name)])


def named_time_columns(columns: Columns, names: Sequence[str]) -> list[int]:
    if [*map(folded, names)] == ["none"]:
        return []
    for name in names:
        found = columns.named(name)
        if not found:
            raise NoSuchTime(f"--time: no column is named {quoted(name)}. Give its heading or its number.")
        if len(found) > 1 and not set(found) <= set(columns.written):
            raise InputError(
                f"--time: {quoted(name)} heads the columns {listed([at + 1 for at in found])}. Give the "
                f"number of the one you mean, as in {advised(columns.sheet, '--time', found[0] + 1)}."
            )
    return [columns.named(name)[0] for name in names]


def find_time_columns(columns: Columns, request: Request, turned: bool) -> list[int]:
    """No column, one, or the columns of year and quarter, month or week, and perhaps day."""
    headed, cells = columns.headed, columns.cells
    if written := _written_column(columns):
        is_years = all(year_of(cell) for cell in filter(is_written_time, cells[written[0]]))
        return with_parts(columns, written[0]) if is_years else written
    is_y = [] if turned else _columns_of_y(columns, request)
    numbers = {at: numbers_in(column) for at, column in enumerate(cells) if at not in is_y}
    numbers = {at: values for at, values in numbers.items() if values}
    large = [at for at, values in numbers.items() if median(values) >= 1000]
    if dates := [at for at in headed(DATE_WORDS) if at in large]:
        return dates[:1]
    years = [at for at in headed(YEAR_WORDS) if at in large]
    years += [at for at in headed(YEAR_WORDS) if any(map(is_written_time, filter(year_of, cells[at])))]
    years += [at for at in range(len(cells)) if at not in is_y and _parts_beside(columns, at) is not None]
    if years:
        return with_parts(columns, years[0])
    if carried := [at for at, column in enumerate(cells) if _carries_years(column)]:
        return carried[:1]
    calendars = [at for at, values in numbers.items() if is_calendar(values)]
    # The times of a panel start again with each member.
    distinct = {at: sorted(set(values)) for at, values in numbers.items()}
    repeated = [at for at, values in numbers.items() if is_steady(values) or is_ordered(values) or turned]
    panels = [at for at in (*headed(TIME_WORDS), *repeated) if at in numbers and is_calendar(distinct[at])]
    counts = [at for at in headed(TIME_WORDS) if is_steady(sorted(numbers.get(at, [])))]
    counts += [at for at in headed({"time", "period", *DATE_WORDS}) if is_steady(distinct.get(at, []))]
    codes = [at for at in (*headed(TIME_WORDS), 0) if is_coded(numbers.get(at, []))]
    if found := calendars + panels + counts + codes:
        return found[:1]
    for at in headed(DATE_WORDS | YEAR_WORDS | {"time", "period"}):
        if at not in is_y and len(set(cells[at])) > 3:
            raise InputError(
                f"Column {at + 1} is headed as time, but does not hold labels such as 1990-01-31 or 1990Q1. "
                f"Rewrite them, or add {advised(columns.sheet, '--time', 'none')} if the rows are "
                "consecutive and oldest first."
            )
    return []


def with_parts(columns: Columns, years: int) -> list[int]:
    """A column of years, with those of month, week or quarter, and of day, if there are any."""
    parts = [
        at
        for unit in "MWQ"
        for at in columns.headed([word for word in PART_WORDS if PART_WORDS[word] == unit])
    ]
    parts += [at for at in [_parts_beside(columns, years)] if at is not None]
    parts += [at for at, column in enumerate(columns.cells) if names_parts_of_years(column)]
    parts += [at for at in columns.headed(["period"]) if max(numbers_in(columns.cells[at]), default=99) <= 12]
    parts = [at for at in parts if at != years]
    return [years, *parts[:1], *(columns.headed(DAY_WORDS)[:1] if parts else [])]


def _written_column(columns: Columns) -> list[int]:
    written = columns.written
    if len(written) > 1:
        written = [at for at in written if at in columns.headed(DATE_WORDS | COUNT_WORDS)] or written
        if len({tuple(map(parse_label, filter(is_written_time, columns.cells[at]))) for at in written}) > 1:
            one, each = (advised(columns.sheet, "--time", value) for value in (written[0] + 1, "each"))
            other = f" If each series has its own, add {each}." if written[1] > written[0] + 1 else ""
            raise InputError(
                f"The columns {listed([at + 1 for at in written])} hold different dates. If one dates all "
                f"the series, name it, as in {one}.{other}"
            )
    return written[:1]


def _columns_of_y(columns: Columns, request: Request) -> list[int]:
    """A series that happens to rise evenly is not the time. A title above the time does not make it y."""
    names = mentioned(request.y)
    rows = [row for row in columns.headings if sum(cell != "" for cell in row) > 1] or columns.headings
    found = [at for row in rows for at, cell in enumerate(row) if folded(cell) in names]
    found = found or [
        at for at in range(len(columns.cells)) if folded(request.y) in (str(at + 1), f"column:{at + 1}")
    ]
    dates = columns.headed(YEAR_WORDS | DATE_WORDS)
    return [at for at in found if at not in dates and not _counts_years(numbers_in(columns.cells[at]))]


def _counts_years(values: Sequence[float]) -> bool:
    steps = {abs(later - earlier) for earlier, later in pairwise(values)}
    return steps == {1} and is_calendar(values) and not values[0] % 1


def _parts_beside(columns: Columns, years: int) -> int | None:
    cells = columns.cells
    beside = [at for at in (years + 1, years - 1) if 0 <= at < len(cells)]
    return next((at for at in beside if divides(cells[years], cells[at])), None)


def _carries_years(column: Sequence[Cell]) -> bool:
    """1990 Jan, Feb, Mar: the year is written only where it changes."""
    return names_parts_of_years(column) and any(year_of(cell) or is_written_time(cell) for cell in column)


def _mostly_written_times(column: Sequence[Cell]) -> bool:
    written = list(filter(is_written_time, column))
    if len(set(written)) <= 2 or len(written) < sum(map(bool, column)) / 10:
        return False
    return len(written) > sum(bool(value % 1) or not 1000 <= value < 80000 for value in numbers_in(column))
