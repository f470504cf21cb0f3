"""Times in two pieces: a year, often printed only once, and its quarters or months."""

import functools
import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from addin.number_text import readings, without_flag
from addin.times.period_labels import Label, parse_label
from workbook_templates.reading.names import PART_WORDS, folded
from workbook_templates.reading.request import Cell, Sheet
from workbook_templates.reading.tables.printed_numbers import is_number

_HEADER_ROWS = 100
_IN_TURN = 0.7  # of the steps, which leaves room for a jump from each year to the next
LAST_START_NAMED = 6  # a financial year that starts after this month lies mostly in the next calendar year
_WHOLE_YEAR = {"m13", "q05", "s03", "a01", "annual", "year"}  # the BLS's codes for an annual average
_ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_PARTS = ("month", "three months", "quarter", "half")


@functools.lru_cache(maxsize=4096)
def year_of(cell: Cell) -> int | None:
    """Of a label for a whole year; a financial year such as 2019/20 goes by its first."""
    numbers = readings(cell).values() if isinstance(cell, str) and not cell.isdecimal() else ()
    label = _label(next((number for number in numbers if number % 1 == 0), cell))  # 1990.0 and 1,990 too
    if label and (label.form == "year" or (label.form == "part" and label.month == (label.year + 1) % 100)):
        return label.year
    return None


@functools.lru_cache(maxsize=4096)
def part_of_year(cell: Cell) -> Label | None:
    """Q1, Jan, M01 and their like, as periods of the year 2000."""
    if not isinstance(cell, str) or not cell or is_number(cell) or _label(cell):
        return None
    label = parse_label(f"2000/{cell}") or parse_label(f"2000/{without_flag(cell)[0]}")
    return label if label and label.form in _PARTS else None


def names_parts_of_years(cells: Sequence[Cell]) -> bool:
    parts = [cell for cell in spelled_parts(cells) if part_of_year(cell)]
    return len(set(parts)) > 1 and len(parts) > sum(map(bool, cells)) / 2


def spelled_parts(cells: Sequence[Cell]) -> Sequence[Cell]:
    """I to IV are quarters, unless the numerals go on to XII."""
    if "XII" not in cells:
        return cells
    return [
        f"M{_ROMAN_MONTHS.index(folded(cell)) + 1}" if folded(cell) in _ROMAN_MONTHS else cell
        for cell in cells
    ]


def joined_times(sheet: Sheet, columns: Sequence[int], notes: list[str]) -> list[Cell]:
    """Each row's time as one cell."""
    first, *others = ([sheet.cell(row, at) for row in range(len(sheet.rows))] for at in columns)
    if not others:
        return _carried_years(sheet, first, notes) if names_parts_of_years(first[:_HEADER_ROWS]) else first
    unit = next(
        (PART_WORDS[word] for word in map(folded, others[0][:_HEADER_ROWS]) if word in PART_WORDS), ""
    )
    parts = [[re.sub(r"\.0+$", "", folded(cell)) for cell in spelled_parts(column)] for column in others]
    if len(parts) == 1:
        return dated_parts(first, [unit + part if part.isdecimal() else part for part in parts[0]], notes)
    return dated_parts(first, ["-".join(row) if all(row) else "" for row in zip(*parts, strict=True)], notes)


def dated_parts(years: Sequence[Cell], parts: Sequence[str], notes: list[str]) -> list[Cell]:
    """A year that is printed once holds for the rows below it."""
    times: list[Cell] = []
    dated: dict[int, tuple[int, int]] = {}  # by row: the year, and the month in which the part starts
    leading: dict[int, int] = {}
    year: Cell = ""
    for row, (cell, part) in enumerate(zip(years, parts, strict=True)):
        year = year if cell == "" else cell
        number, month = year_of(year), _month(part)
        if number and month:
            dated[row] = (number, month)
        elif month and not dated and cell == "":
            leading[row] = month
        is_whole = part in _WHOLE_YEAR and number
        times.append(year if is_whole else _joined(number or folded(year), part) if part else cell)
    months = leading | {row: month for row, (_, month) in dated.items()}
    if centred := _years_of_runs(months, years):
        for row, number in centred.items():
            times[row] = _joined(number, parts[row])
        return times
    is_falling, turn = _turn_of_year(list(dated.values()))
    if turn:
        is_spanning = any(re.search(r"\d{4}\D\d\d", folded(cell)) for cell in set(years))
        # A bare year that is printed once is that of its own row. A financial year goes by the calendar
        # year that holds most of it: its end in the US and Australia, its start in Japan and India.
        is_financial = all(years[row] != "" for row in dated) or any(
            re.search("fy|年度", folded(cell)) for cell in set(years)
        )
        by_its_end = turn + is_falling > LAST_START_NAMED if is_financial else is_falling
        by_its_end &= not is_spanning
        for row, (number, month) in dated.items():
            is_after_january = month <= turn if is_falling else month < turn
            times[row] = _joined(number + is_after_january - by_its_end, parts[row])
        row = next(iter(dated))
        notes.append(
            f"The printed year does not change at January. Took it for the year in which each financial year "
            f"{'ends' if by_its_end else 'starts'}, so the first period is {times[row]}: check that before "
            "you join it to other series."
        )
        for row in leading:  # a year that is centred over its quarters comes after the first of them
            times[row] = _joined(next(iter(dated.values()))[0], parts[row])
    return times


def _years_of_runs(months: dict[int, int], years: Sequence[Cell]) -> dict[int, int]:
    """Where rising periods come before the first printed year: each calendar year takes the one in it."""
    rows = sorted(months)
    if not rows or years[rows[0]] != "":
        return {}
    wraps = [0, *accumulate(months[later] <= months[earlier] for earlier, later in pairwise(rows))]
    firsts = {year - run for row, run in zip(rows, wraps, strict=True) if (year := year_of(years[row]))}
    if len(firsts) != 1 or 2 * wraps[-1] >= len(rows):
        return {}
    return {row: min(firsts) + run for row, run in zip(rows, wraps, strict=True)}


@functools.lru_cache(maxsize=4096)
def _label(cell: Cell) -> Label | None:
    return parse_label(cell) or (parse_label(without_flag(cell)[0]) if isinstance(cell, str) else None)


def _joined(year: int | str, part: str) -> str:
    """The year of Nov-Jan is that of January only if it is written last."""
    label = part_of_year(part)
    is_rolling = label and label.form == "three months" and label.month < 3
    return f"{part} {year}" if is_rolling else f"{year}/{part}"


def _month(part: str) -> int | None:
    if part.isdecimal():  # only their order matters, so quarters may count as months
        return int(part) if 1 <= int(part) <= 12 else None
    label = part_of_year(part)
    return label.month if label else None


def _turn_of_year(dated: Sequence[tuple[int, int]]) -> tuple[bool, int | None]:
    """Whether the newest come first, and the month with which the year changes if not with the calendar."""
    ranks = {month: rank for rank, month in enumerate(sorted({month for _, month in dated}))}
    steps = [
        (ranks[after[1]] - ranks[before[1]], before[0] != after[0], after[1])
        for before, after in pairwise(dated)
    ]
    moves = Counter(step % len(ranks) for step, _, _ in steps if step)
    is_falling = moves[len(ranks) - 1] > moves[1]
    if len(ranks) < 3 or moves[len(ranks) - 1 if is_falling else 1] < _IN_TURN * moves.total():
        return False, None  # months in any other order say nothing of their years
    wraps = [changes for step, changes, _ in steps if step and (step > 0) == is_falling]
    turns = Counter(month for _, changes, month in steps if changes)
    if not turns and len(wraps) == 1 and len(set(dated)) == len(dated):
        return is_falling, dated[0][1]
    if not turns or 2 * sum(wraps) >= len(wraps):
        return is_falling, None
    turn, count = turns.most_common(1)[0]
    edge = (max if is_falling else min)(month for _, month in dated)
    return is_falling, turn if turn != edge and 2 * count > turns.total() else None


def _carried_years(sheet: Sheet, cells: Sequence[Cell], notes: list[str]) -> list[Cell]:
    """One column: 1990 Jan, Feb, Mar, or the year in a row of its own above its months."""
    years: list[Cell] = []
    parts = []
    for cell in spelled_parts(cells):
        label = _label(cell)
        if label and label.form in _PARTS and label.year > 100:
            years.append(float(label.year))
            parts.append(_spelling(label))
        else:
            label = part_of_year(cell)
            years.append("" if label else cell)
            parts.append(_spelling(label) if label else "")
    times = dated_parts(years, parts, notes)
    for row, (year, part) in enumerate(zip(years, parts, strict=True)):
        if not part and year_of(year) and sum(cell != "" for cell in sheet.rows[row]) == 1:
            times[row] = ""
    return times


def _spelling(part: Label) -> str:
    if part.form == "three months":
        return f"{(part.month - 3) % 12 + 1}-{part.month}月"
    return {
        "month": f"m{part.month}",
        "quarter": f"q{part.month // 3 + 1}",
        "half": f"h{part.month // 6 + 1}",
    }[part.form]
