"""Which rows of a sheet hold observations."""

import functools
import re
from collections.abc import Sequence

from addin.number_text import is_gap, without_flag
from addin.times.numeric_times import time_number
from addin.times.period_labels import parse_label
from workbook_templates.reading.names import SUMMARY, folded, mentioned, tidy
from workbook_templates.reading.request import Cell, Request, Sheet
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.time_cells import SAMPLE_ROWS

_FLAG_HEADING = re.compile(r"(foot)?notes?|flags?|status|fn")


@functools.lru_cache(maxsize=100_000)  # a long file gives each time again for each series
def is_time(cell: Cell) -> bool:
    if parse_label(cell) is not None or time_number(cell) is not None:
        return True
    return isinstance(cell, str) and parse_label(without_flag(cell)[0]) is not None


def flag_rows(sheet: Sheet, times: Sequence[Cell], is_data: Sequence[bool]) -> set[int]:
    """Where periods run across, each may be followed by a column for its flags, blank or named after it."""

    def period(row: int) -> object:
        return parse_label(re.sub(r"(?<=\d)[A-Z]$", "", without_flag(tidy(times[row]))[0]))

    flags: set[int] = set()
    last = None
    for row in range(len(times)):
        is_repeat = last is not None and (not is_data[row] or (period(row) or 0) == period(last))
        is_marks = is_repeat and bool(_FLAG_HEADING.fullmatch(folded(times[row])))  # they may be numbers
        if is_marks or (
            is_repeat and not any(is_number(cell) for cell in sheet.rows[row] if cell != times[row])
        ):
            flags.add(row)
        elif is_data[row]:
            last = row
    between = {row for row in flags if is_data[row] or row < (last or 0)}
    return between | (flags & {(last or 0) + 1} if between else set())


def timed_rows(sheet: Sheet, times: Sequence[Cell], time_columns: Sequence[int]) -> list[bool]:
    """Rows with a time, from the first that has a value to the last: titles and notes hold dates too."""
    known = set(filter(is_time, set(times)))
    is_data = [time in known for time in times]

    def has_value(row: int) -> bool:
        cells = (cell for at, cell in enumerate(sheet.rows[row]) if at not in time_columns)
        return is_data[row] and any(map(is_number, cells))

    everywhere = range(len(times))
    first = next(filter(has_value, everywhere), len(times))
    last = next(filter(has_value, reversed(everywhere)), -1)
    while 0 < first < len(times) and is_data[first - 1] and len(sheet.rows[first - 1]) > 1:
        first -= 1
    while last + 1 < len(times) and is_data[last + 1] and len(sheet.rows[last + 1]) > 1:
        last += 1
    return [timed and first <= row <= last for row, timed in enumerate(is_data)]


def numeric_rows(sheet: Sheet, request: Request) -> list[bool]:
    """Without times, the data are the rows of numbers under the name of y."""
    top = [set(map(folded, row)) for row in sheet.rows[:SAMPLE_ROWS]]
    names = [name for name in mentioned(request.y) if not is_number(name)]
    heading = next((at for name in names for at, row in enumerate(top) if name in row), -1)
    is_data = [
        at > heading
        and any(map(is_number, row))
        and not any(isinstance(cell, str) and SUMMARY.fullmatch(cell.lower().rstrip(":")) for cell in row)
        for at, row in enumerate(sheet.rows)
    ]
    if True in is_data:
        single = max(map(len, sheet.rows)) == 1  # there a blank line is a blank cell
        for at in range(is_data.index(True), len(is_data) - is_data[::-1].index(True)):
            row = sheet.rows[at]
            is_data[at] |= all(map(is_gap, row)) and (single or any(row))
    return is_data
