"""The tables inside a sheet: each one's header, its rows of data, and what lies around them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest

from addin.number_text import is_gap
from tvp_engine.errors import InputError
from tvp_engine.support.words import counted
from workbook_templates.reading.names import folded, tidy
from workbook_templates.reading.request import Cell, Request, Sheet
from workbook_templates.reading.tables.data_rows import flag_rows, numeric_rows, timed_rows
from workbook_templates.reading.tables.header import Header
from workbook_templates.reading.tables.merged_cells import filled_down, with_eras, with_split_headings
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.side_by_side import blocks_of
from workbook_templates.reading.tables.split_times import joined_times
from workbook_templates.reading.tables.time_cells import SAMPLE_ROWS, runs_across

_MAX_HEADER_ROWS = 1000


@dataclass
class Section:
    """Rows under titles of their own, in a table whose headings stay the same."""

    titles: list[str]
    rows: list[int]


@dataclass(eq=False)
class Table:
    """Rows are those of the sheet, from 0."""

    sheet: Sheet
    header: Header
    times: list[Cell] | None  # of every row of the sheet
    notes: list[str]
    top: list[int]  # the rows of its titles and headings
    sections: list[Section] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # those that hold data
    others: list[int] = field(default_factory=list)  # those around and between them
    headers: set[int] = field(default_factory=set)  # those of `others` that head a section

    @property
    def time_name(self) -> str:
        return "Period" if self.sheet.turned else self.header.time_name()


def find_tables(sheet: Sheet, request: Request) -> list[Table]:
    if not any(is_number(cell) for row in sheet.rows for cell in row):
        raise InputError("The file holds no rows of numbers.")
    notes = list(sheet.notes)
    is_across = request.periods == "across" or (not request.periods and runs_across(sheet))
    if request.periods != "down" and (split := with_split_headings(sheet, request.y)) and runs_across(split):
        sheet, is_across = split, True
    if is_across:
        sheet = replace(sheet, rows=list(zip_longest(*sheet.rows, fillvalue="")), turned=True)
        notes.append("The periods run across the columns, so each row is a series.")
    blocks = blocks_of(with_eras(sheet), request)
    if len(blocks) > 1:
        notes.append(
            f"The file has {len(blocks)} {sheet.column_word}s of times; each series goes by its own."
        )
    tables = [table for block, columns in blocks for table in _tables_in(block, columns, request, [*notes])]
    if not tables:
        raise InputError("No row holds both a time and a number. Check --time, --rows and --separator.")
    return tables


def _tables_in(sheet: Sheet, time_columns: list[int], request: Request, notes: list[str]) -> list[Table]:
    sheet = filled_down(sheet, time_columns) if time_columns else sheet
    times = joined_times(sheet, time_columns, notes) if time_columns else None
    is_data = timed_rows(sheet, times, time_columns) if times else numeric_rows(sheet, request)
    flags = flag_rows(sheet, times, is_data) if times and sheet.turned else set()
    if any(cell != "" for row in flags for cell in sheet.rows[row]):
        notes.append(f"Skipped {counted(len(flags), 'column')} for flags beside the periods.")
    in_play = (row for row in range(len(is_data)) if row not in flags)
    runs = [(holds_data, list(rows)) for holds_data, rows in groupby(in_play, is_data.__getitem__)]
    may_split = not sheet.turned and (times is not None or request.rows is not None)
    width = max(map(len, sheet.rows))
    tables: list[Table] = []
    # With nothing to their left, the names of series that run across stand to their right.
    gap = runs[-1][1] if sheet.turned and runs and not runs[-1][0] else []
    for holds_data, rows in runs:
        if not holds_data:
            gap = rows
            if tables and gap != tables[-1].top:
                tables[-1].others += gap
            continue
        heads = may_split and any(_is_heading(sheet, row, rows[0], time_columns) for row in gap)
        if not tables or heads:
            columns = _kinds_of_column(sheet, time_columns, width, is_data, rows[0] if tables else None)
            header = Header(
                [sheet.rows[row] for row in gap[-_MAX_HEADER_ROWS:]], width, time_columns, *columns
            )
            header.titles += _titles_across(sheet, header) if sheet.turned else []
            if tables and _headings(header) <= _headings(tables[-1].header):
                tables[-1].headers |= {row for row in gap if not _may_be_data(sheet.rows[row])}
            else:
                tables.append(Table(sheet, header, times, notes + _about_top(sheet, gap), gap, others=[*gap]))
            tables[-1].sections.append(Section(header.titles, []))
        elif titles := [tidy(cell) for row in gap for cell in sheet.rows[row] if cell != ""]:
            tables[-1].sections.append(Section(titles, []))
        tables[-1].sections[-1].rows += rows
    return [table for table in tables if _settle(table, request)]


def _about_top(sheet: Sheet, rows: Sequence[int]) -> list[str]:
    if len(rows) < 2:
        return []
    return [f"Took {sheet.row_word}s {rows[0] + 1} to {rows[-1] + 1} as titles and headers."]


def _settle(table: Table, request: Request) -> bool:
    """Keep to --rows, and say whether any data are left."""
    first, last = request.rows or (1, len(table.sheet.rows))
    dropped = [row + 1 for each in table.sections for row in each.rows if not first <= row + 1 <= last]
    if dropped:
        word = table.sheet.row_word
        sides = [row for row in dropped if row < first], [row for row in dropped if row > last]
        spans = [f"{side[0]} to {side[-1]}" if side[1:] else str(side[0]) for side in sides if side]
        note = f"--rows leaves out {counted(len(dropped), word)} of data: {' and '.join(spans)}."
        if table.sheet.scope and "rows" not in request.by_file.get(table.sheet.path, {}):
            note += " It applies to every file; for one alone, write it as FILE:FIRST:LAST."
        table.notes.append(note)
    for section in table.sections:
        section.rows = [row for row in section.rows if first <= row + 1 <= last]
    table.sections = [section for section in table.sections if section.rows]
    table.rows = [row for section in table.sections for row in section.rows]
    if table.rows and request.rows:
        table.others = [row for row in table.others if table.rows[0] < row < table.rows[-1]]
    return bool(table.rows)


def _kinds_of_column(
    sheet: Sheet, time_columns: Sequence[int], width: int, is_data: Sequence[bool], start: int | None
) -> tuple[set[int], set[int]]:
    """The columns that hold numbers, and where periods run across those that hold nothing."""
    stop = len(is_data) if start is None else min(len(is_data), start + SAMPLE_ROWS)
    rows = [row for row in range(start or 0, stop) if is_data[row]]
    series, empty = set(), set()
    for at in set(range(width)) - set(time_columns):
        first = sheet.cell(rows[0], at)
        cells = {first} if is_number(first) else {sheet.cell(row, at) for row in rows}
        if any(map(is_number, cells)):
            series.add(at)
        elif sheet.turned and cells == {""}:
            empty.add(at)
    return series, empty


def _titles_across(sheet: Sheet, header: Header) -> list[str]:
    """The rows above the periods, which are the first columns once the sheet is turned."""
    above = [at for at in range(min(header.time_columns, default=0)) if at not in header.series]
    lines = [[tidy(row[at]) for row in sheet.rows if row[at] != ""] for at in above]
    # A longer line has a label for each period, and so tells stacked series apart.
    return [cell for line in lines if len(line) < 4 for cell in line if not cell.endswith(":")]


def _is_heading(sheet: Sheet, row: int, data_row: int, time_columns: Sequence[int]) -> bool:
    """Words over all the numbers that follow. A remark in a column of numbers is no heading."""
    cells = sheet.rows[row]
    numbered = [
        at for at, cell in enumerate(sheet.rows[data_row]) if at not in time_columns and is_number(cell)
    ]
    words = [sheet.cell(row, at) for at in numbered]
    if _may_be_data(cells) or "" in words or all(is_gap(word) and word not in ("x", "X") for word in words):
        return False
    caption = sheet.cell(row, time_columns[0]) if time_columns else ""
    above = range(max(0, row - 3), row)
    is_set_apart = any(sum(cell != "" for cell in sheet.rows[at]) < 2 for at in above)
    is_captioned = caption != "" and any(
        sheet.cell(at, time_columns[0]) == caption for at in range(min(row, SAMPLE_ROWS))
    )
    return len(numbered) > 1 or is_set_apart or is_captioned


def _may_be_data(cells: Sequence[Cell]) -> bool:
    return any(map(is_number, cells)) and not str(cells[0]).endswith(":")


def _headings(header: Header) -> set[tuple[str, ...]]:
    rows = (
        [folded(cell) for at, cell in enumerate(row) if at not in header.time_columns] for row in header.rows
    )
    return {tuple(row) for row in rows if any(row)}
