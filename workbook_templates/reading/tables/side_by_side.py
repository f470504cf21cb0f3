"""Tables that stand side by side, each with its own dates, as data vendors write them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from addin.times.numeric_times import DATE_WORDS, YEAR_WORDS
from addin.times.period_labels import parse_label
from addin.times.period_readings import is_ordered
from tvp_engine.errors import InputError
from tvp_engine.support.spacing import LONGEST_HOLIDAY
from workbook_templates.reading.names import TIME_WORDS, advised
from workbook_templates.reading.request import Cell, Request, Sheet
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.time_cells import (
    SAMPLE_ROWS,
    divides,
    is_calendar,
    is_written_time,
    numbers_in,
)
from workbook_templates.reading.tables.time_column import Columns, find_time_columns, named_time_columns

_FEWEST_NUMBERS = 3  # in a column that counts as a series


def blocks_of(sheet: Sheet, request: Request) -> list[tuple[Sheet, list[int]]]:
    """The sheet, or each of its parts that has times of its own, with its time columns."""
    columns = Columns(sheet)
    named = named_time_columns(columns, request.time) if request.time and request.time[0] != "each" else None
    edges = [] if named == [] else _edges(sheet, columns, request)
    if not edges:
        return [(sheet, find_time_columns(columns, request, sheet.turned) if named is None else named)]
    blocks = []
    for left, right in pairwise([0, *edges, None]):
        block = replace(sheet, rows=[row[left:right] for row in sheet.rows], left=left or 0)
        blocks.append((block, find_time_columns(Columns(block), request, turned=True)))
    return blocks


def _edges(sheet: Sheet, columns: Columns, request: Request) -> list[int]:
    """The first column of each table but the first."""
    cells = columns.cells
    groups = _time_groups(sheet, columns, "each" in request.time)
    in_groups = {at for group in groups for at in group}
    series = [
        at
        for at, column in enumerate(cells)
        if at not in in_groups and sum(map(is_number, column)) >= _FEWEST_NUMBERS
    ]
    if len(groups) < 2 or not series:
        return []
    dates_follow = series[0] < groups[0][0] and series[-1] < groups[-1][0]
    edges, is_split = [], False
    for before, after in pairwise(groups):
        between = [at for at in series if before[-1] < at < after[0]]
        if between and (dates_follow or after[0] < series[-1]):
            edges.append(before[-1] + 1 if dates_follow else between[-1] + 1)
            is_split |= _has_own_times(sheet, columns, groups[0], after, request)
    return edges if is_split else []


def _time_groups(sheet: Sheet, columns: Columns, every: bool) -> list[list[int]]:
    """`every` takes any column of calendar numbers for times, whatever its heading."""
    cells = columns.cells
    pairs = [[at, at + 1] for at in range(len(cells) - 1) if divides(cells[at], cells[at + 1])]
    words = [_stems(each) - {""} for each in columns.words]
    headed = [at for at, found in enumerate(words) if found & TIME_WORDS]
    unheaded = [at for at, found in enumerate(words) if not found]
    numeric = [
        at
        for at in (range(len(cells)) if sheet.turned or every else headed + unheaded)
        if (numbers := numbers_in(cells[at]))
        and not any(number % 1 for number in numbers)
        and (is_calendar(numbers) or _are_day_numbers(numbers, bool(words[at] & (DATE_WORDS | YEAR_WORDS))))
    ]
    singles = {*columns.written, *numeric} - {at for pair in pairs for at in pair}
    return sorted(pairs + [[at] for at in singles])


def _are_day_numbers(numbers: Sequence[float], is_headed_so: bool) -> bool:
    steps = {abs(later - earlier) for earlier, later in pairwise(numbers)}
    by_the_day = is_ordered(numbers) and max(steps, default=0) <= LONGEST_HOLIDAY
    return len(set(numbers)) > 2 and min(numbers) > 10_000 and (is_headed_so or by_the_day)


def _stems(words: set[str]) -> set[str]:
    """Programs number a heading that comes again: Date.1, Date2."""
    return {re.sub(r"[\W_]*\d+$", "", word) for word in words}


def _has_own_times(
    sheet: Sheet, columns: Columns, first: list[int], other: list[int], request: Request
) -> bool:
    """As against a second date of the same rows, such as that of settlement or release."""
    ours, theirs = (_times([columns.cells[at] for at in group]) for group in (first, other))
    if ours == theirs:  # as far as the sample goes
        later = range(SAMPLE_ROWS, len(sheet.rows))
        return any(sheet.cell(row, first[-1]) != sheet.cell(row, other[-1]) for row in later)
    headings = [_stems(columns.words[group[0]]) for group in (first, other)]
    is_set_apart = not any(columns.cells[other[0] - 1])
    if sheet.turned or is_set_apart or headings[0] & headings[1] or not headings[1] or "each" in request.time:
        return True
    dates = set(theirs.values())
    if len(dates) < len(theirs):
        return False
    if not theirs.keys() <= ours.keys() or any(ours[row] == theirs[row] for row in theirs):
        return True
    if 2 * len(dates & set(ours.values())) < len(dates):
        return False
    if len(theirs) < len(ours):
        return True
    if not request.time:
        each, one = (advised(sheet, "--time", value) for value in ("each", first[0] + 1))
        raise InputError(
            f"The columns {first[0] + 1}, {other[0] + 1} hold different dates. If each series has its own, "
            f"add {each}; if one column dates them all, name it, as in {one}."
        )
    return False


def _times(group: Sequence[Sequence[Cell]]) -> dict[int, object]:
    """By row."""
    return {
        row: tuple(parse_label(cell) or cell for cell in cells)
        for row, cells in enumerate(zip(*group, strict=False))
        if len(cells) > 1 or is_number(cells[0]) or is_written_time(cells[0])
    }
