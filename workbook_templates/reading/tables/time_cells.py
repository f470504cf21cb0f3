"""Whether a row or a column of cells looks like times."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise, zip_longest

from addin.number_text import without_flag
from addin.times.numeric_times import time_number
from addin.times.period_labels import parse_label
from addin.times.period_readings import is_ordered
from workbook_templates.reading.request import Cell, Sheet
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.split_times import names_parts_of_years, year_of

SAMPLE_ROWS = 400
HEADER_ROWS = 30  # among which a row of periods is sought
_MOST_PARTS = 50  # twelve months, some with flags, and the titles and notes around them
_FEW_VALUES = 20  # of which most may be titles and headings
_CALENDAR_STEPS = ({28, 29, 30, 31}, {89, 90, 91, 92}, {365, 366})


def is_steady(values: Sequence[float]) -> bool:
    steps = Counter(round(later - earlier, 1) or later - earlier > 0 for earlier, later in pairwise(values))
    return len(values) > 2 and any(step and count >= 0.7 * (len(values) - 1) for step, count in steps.items())


def is_calendar(values: Sequence[float]) -> bool:
    """Whether the numbers are times whatever their heading: even years, 199001, or date numbers by month."""
    if all(1500 <= value < 2200 for value in values):
        return is_steady(values) and is_ordered(values)
    steps = {abs(later - earlier) for earlier, later in pairwise(values)}
    if len(values) > 5 and any(steps <= usual for usual in _CALENDAR_STEPS):
        return len(steps) > 1
    pattern = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])?|(19|20)\d\d[01]0[01]\d[01]\d")
    coded = sum(bool(pattern.fullmatch(f"{value:.15g}")) for value in values)
    years = sum(1500 <= value < 2200 and value % 1 == 0 for value in values)  # a table of annual figures
    return coded > 2 and coded + years == len(values)


def is_written_time(cell: Cell) -> bool:
    """A date or a label such as 1990Q1, as against a bare number."""
    if not isinstance(cell, str):
        return not isinstance(cell, float)
    return not is_number(cell) and parse_label(without_flag(cell)[0]) is not None


def runs_across(sheet: Sheet) -> bool:
    """Whether the periods are column headings, in one row or with the years in a row of their own."""

    def times(cells: Sequence[Cell]) -> int:
        written = set(filter(is_written_time, cells))
        years = list(dict.fromkeys(numbers_in(cells)))
        return len(written) + (len(years) if is_calendar(years) else 0)

    top = [row[:SAMPLE_ROWS] for row in sheet.rows[:HEADER_ROWS]]
    counts = [*map(times, top)]
    for one, other in pairwise(top):
        counts += [
            sum(map(bool, parts)) for years, parts in ((one, other), (other, one)) if divides(years, parts)
        ]
    across = max(counts, default=0)
    if across < 3:
        return False
    columns = sample_columns(sheet)
    is_grid = names_parts_of_years(columns[0])  # the months run down, so three years are sign enough
    return (across > 3 or is_grid) and all(times(column) < min(across, 10) for column in columns)


def divides(years: Sequence[Cell], parts: Sequence[Cell]) -> bool:
    """Whether `parts` are the quarters or months of `years`, each year standing once or beside each."""
    if len(set(parts)) > _MOST_PARTS:
        return False
    numbers = numbers_in(parts)
    is_cycle = set(numbers) in ({1, 2, 3, 4}, set(range(1, 13)))
    if not (is_cycle or names_parts_of_years(parts)):
        return False
    beside = [year for year, part in zip(years, parts, strict=False) if part != ""]
    found = [year for year in map(year_of, beside) if year]
    others = sum(is_number(cell) and not year_of(cell) for cell in beside)
    return bool(found) and not others and 2 * len(set(found)) <= len(beside) + 1


def sample_columns(sheet: Sheet) -> list[tuple[Cell, ...]]:
    """A panel in time order may spend the whole sample on one period, so such a column is followed on."""
    columns = list(zip_longest(*sheet.rows[:SAMPLE_ROWS], fillvalue=""))
    for at, column in enumerate(columns if len(sheet.rows) > SAMPLE_ROWS else ()):
        if len(set(column)) < _FEW_VALUES and (year_of(column[-1]) or is_written_time(column[-1])):
            later = dict.fromkeys(sheet.cell(row, at) for row in range(SAMPLE_ROWS, len(sheet.rows)))
            columns[at] += tuple(islice(later, SAMPLE_ROWS))
    return columns


def numbers_in(cells: Sequence[Cell]) -> list[float]:
    return [value for value in map(time_number, cells) if value is not None]
