"""Labels and periods that a table prints once for several rows, or packs into one heading."""

import re
from collections.abc import Sequence
from dataclasses import replace

from addin.number_text import is_gap
from workbook_templates.reading.names import folded
from workbook_templates.reading.request import Cell, Sheet
from workbook_templates.reading.tables.data_rows import is_time
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.time_cells import HEADER_ROWS, SAMPLE_ROWS, is_written_time

_NAME_AND_PERIOD = re.compile(r"(.*[^\W\d]\W?)[ _,]*((?:19|20)\d\d(?:[-_ ]?[QM]\d\d?)?)", re.IGNORECASE)
_ERA_YEAR = re.compile(r"(明治|大正|昭和|平成|令和) ?(\d\d?|元)")
_ERA_COLUMNS = 3  # the years stand at the left
_FEWEST_PERIODS = 4
_OFTEN_BLANK = 0.45  # a cell merged over two rows leaves half of them blank; a slip leaves few


def with_split_headings(sheet: Sheet, y: str) -> Sheet | None:
    """Headings such as "GDP 2010" as periods, with the names in a last row, so that no row is renumbered."""
    for at, row in enumerate(sheet.rows[:HEADER_ROWS]):
        found = [None if is_written_time(cell) else _NAME_AND_PERIOD.fullmatch(str(cell)) for cell in row]
        if len({each[2] for each in found if each}) >= _FEWEST_PERIODS:
            if folded(y) in map(folded, row):  # it is asked for as a column
                return None
            periods = [each[2] if each else cell for each, cell in zip(found, row, strict=True)]
            names = [each[1].strip(" ,_") if each else "" for each in found]
            names[0] = names[0] or "Series"
            return replace(sheet, rows=[*sheet.rows[:at], periods, *sheet.rows[at + 1 :], names])
    return None


def with_eras(sheet: Sheet) -> Sheet:
    """Japanese tables name the era only where it changes: 平成29年, 30, 令和元年, 2."""
    rows = list(sheet.rows)
    for at in range(_ERA_COLUMNS):
        if not any(_ERA_YEAR.match(str(sheet.cell(row, at))) for row in range(min(len(rows), SAMPLE_ROWS))):
            continue
        era, year = "", 0
        for row, cells in enumerate(rows):
            text = folded(sheet.cell(row, at))
            if found := _ERA_YEAR.match(text):
                era, year = found[1], 1 if found[2] == "元" else int(found[2])
            elif era and re.sub("年度?$", "", text) in (str(year), str(year + 1)):
                year = int(re.sub("年度?$", "", text))
                rows[row] = [*cells[:at], f"{era}{year}年", *cells[at + 1 :]]
    return replace(sheet, rows=rows)


def filled_down(sheet: Sheet, time_columns: Sequence[int]) -> Sheet:
    """In a table that stacks series, a country or a period holds for the rows below it until the next."""
    time = time_columns[-1]

    def has_number(row: int) -> bool:
        return any(is_number(cell) for at, cell in enumerate(sheet.rows[row]) if at not in time_columns)

    everywhere = range(len(sheet.rows))
    first = next((row for row in everywhere if _is_dated(sheet, row, time_columns) and has_number(row)), None)
    if first is None:
        return sheet
    leading = next(
        at for at, cell in enumerate(sheet.rows[first]) if at not in time_columns and is_number(cell)
    )
    labels = [
        at for at in range(max(leading, time)) if at not in time_columns and _is_word(sheet.cell(first, at))
    ]
    if not labels:
        return sheet
    rows = [row for row in everywhere[first:] if _is_dated(sheet, row, time_columns) or has_number(row)]

    def is_merged(at: int) -> bool:
        cells = [sheet.cell(row, at) for row in rows]
        return cells.count("") >= _OFTEN_BLANK * len(cells) and len(set(cells)) > 2

    def recurs(columns: Sequence[int]) -> bool:
        cells = [tuple(sheet.cell(row, at) for at in columns) for row in rows]
        cells = [each for each in cells if each[-1] != ""]
        return len(set(cells)) <= (1 - _OFTEN_BLANK / 2) * len(cells)

    merged = [at for at in labels if is_merged(at)] if recurs(time_columns) else []
    if len(time_columns) == 1 and is_merged(time) and any(recurs([at]) for at in labels):
        merged.append(time)
    if not merged:
        return sheet
    filled = list(sheet.rows)
    above: dict[int, Cell] = dict.fromkeys(merged, "")
    for row in rows:
        above = {at: above[at] if sheet.cell(row, at) == "" else sheet.cell(row, at) for at in merged}
        filled[row] = [above.get(at, cell) for at, cell in enumerate(filled[row])]
    return replace(sheet, rows=filled)


def _is_dated(sheet: Sheet, row: int, time_columns: Sequence[int]) -> bool:
    return is_time(sheet.cell(row, time_columns[0]))


def _is_word(cell: Cell) -> bool:
    return not (is_gap(cell) or is_number(cell) or is_written_time(cell))
