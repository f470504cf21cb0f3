"""The part of a table that --where keeps, and the labels in its rows that tell stacked series apart."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence

from addin.number_text import is_gap
from tvp_engine.errors import InputError
from tvp_engine.support.words import counted
from workbook_templates.reading.names import TIME_WORDS, VALUE_WORDS, folded, spellings, tidy
from workbook_templates.reading.request import Cell, listed, quoted
from workbook_templates.reading.tables.grids import Grid, find_grids
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.table import Table
from workbook_templates.reading.tables.time_cells import SAMPLE_ROWS, is_written_time

Label = tuple[str, list[int]]  # as the file spells it, and the rows that it covers


class Selection:
    def __init__(self, table: Table) -> None:
        self.table, self.header, self.sheet = table, table.header, table.sheet
        self.rows = table.rows
        self.columns = set(range(table.header.width))
        self.notes: list[str] = []

    @functools.cached_property
    def grids(self) -> list[Grid]:
        grids = (
            {at: part for at, part in grid.items() if at in self.columns} for grid in find_grids(self.table)
        )
        return [grid for grid in grids if grid]

    @property
    def series(self) -> list[int]:
        return sorted(self.columns.intersection(self.header.series))

    def position(self, text: str) -> int | None:
        """Of "column:6", "row:6" or a bare 6, as the file counts them."""
        found = re.fullmatch(rf"(?:{self.sheet.column_word}:)?([0-9]+)", folded(text))
        at = int(found[1]) - self.sheet.number(0) if found else -1
        return at if 0 <= at < self.header.width else None

    def numbered(self, position: int) -> str:
        return f"{self.sheet.column_word}:{self.sheet.number(position)}"

    def name(self, position: int) -> str:
        """One that finds this column and no other."""
        return self.header.name(position, self.columns) or self.numbered(position)

    def keep(self, name: str, value: str) -> bool:
        """Apply --where, and say whether the table has such a column."""
        captioned = self.header.captioned(name)
        found = self.header.find(name, range(self.header.width))
        if self.sheet.turned and captioned:  # its values may run along the periods, or down beside the series
            found = [at for at in self.label_columns if self._holds(at, value)][:1]
        if not found and not captioned and (position := self.position(name)) is not None:
            found = [position]
        if len(found) > 1:  # a code and its label are often headed MEASURE and Measure
            found = [at for at in found if self._holds(at, value)] or found[:1]
        if captioned and set(found) <= set(self.header.time_columns) - {*self._own_time(name)}:
            self._keep_columns(captioned, name, value)
        elif len(found) > 1:
            raise InputError(
                f"--where: {quoted(name)} heads the columns {listed([*map(self.sheet.number, found)])}. Give "
                f"the number of the one you mean, as in --where {self.numbered(found[0])}={value}."
            )
        elif found:
            self._keep_rows(found[0], value)
        return bool(found or captioned)

    def conditions(self) -> list[str]:
        """What --where may name."""
        if self.sheet.turned and self.header.time_columns:
            return [
                cell for row in self.header.rows for cell in row[self.header.time_columns[0] :][:1] if cell
            ]
        return [self.name(at) for at in self.label_columns]

    @functools.cached_property
    def label_columns(self) -> list[int]:
        sample = self.table.rows[:: max(1, len(self.table.rows) // SAMPLE_ROWS)]

        def is_labels(at: int) -> bool:
            cells = [cell for row in sample if not is_gap(cell := self.sheet.cell(row, at))]
            words = sum(not (is_number(cell) or is_written_time(cell)) for cell in cells)
            return 2 * words > len(sample if self.sheet.turned else cells)  # a title crosses a few periods

        others = sorted(set(range(self.header.width)) - set(self.header.time_columns))
        return [at for at in others if is_labels(at)]

    @functools.cached_property
    def labels(self) -> dict[str, list[Label]]:
        """By each spelling: the titles of sections, and the labels, bare or as in "country:Japan"."""
        kept = set(self.rows)
        titled: dict[Cell, list[int]] = defaultdict(list)
        for section in self.table.sections:
            for title in dict.fromkeys(section.titles):
                titled[title] += [row for row in section.rows if row in kept]
        groups = {"": titled}
        for at in self.label_columns:
            group = groups.setdefault(self.name(at), defaultdict(list))
            for row in self.rows:
                group[self.sheet.cell(row, at)].append(row)
        found: dict[str, list[Label]] = defaultdict(list)
        for heading, group in groups.items():
            merged: dict[str, Label] = {}
            for cell, rows in group.items():
                known = spellings(cell) if rows and cell != "" else []
                if known and heading:  # for a label that another column has too
                    known.append(f"{folded(heading)}:{known[0]}")
                for spelling in known:
                    merged.setdefault(spelling, (tidy(cell), []))[1].extend(rows)
            for spelling, label in merged.items():
                found[spelling].append(label)
        return dict(found)

    def value_columns(self, rows: Sequence[int], named: str | None) -> list[int]:
        """Where the numbers are of a series that a title or a label names."""
        if named:
            position = self.position(named)
            return self.header.find(named, self.columns) or ([] if position is None else [position])
        series = [at for at in self.series if at not in self.label_columns]
        headed = [
            at for at in series if any(VALUE_WORDS & {*spellings(label)} for label in self.header.labels(at))
        ]
        if headed or len(series) < 2:
            return headed or series
        return [at for at in series if len({self.sheet.cell(row, at) for row in rows}) > 1] or series

    def _holds(self, position: int, value: str) -> bool:
        return any(folded(self.sheet.cell(row, position)) == folded(value) for row in self.rows)

    def _own_time(self, name: str) -> list[int]:
        """The time column, if `name` is its heading and not the caption of a row of labels."""
        is_single = len(self.header.rows) == 1 and not self.sheet.turned
        return list(self.header.time_columns) if is_single or folded(name) in TIME_WORDS else []

    def _keep_rows(self, position: int, value: str) -> None:
        name = (not self.sheet.turned and self.header.main[position]) or self.name(position)
        matching = _matching([self.sheet.cell(row, position) for row in self.rows], name, value)
        self.rows = [row for row in self.rows if self.sheet.cell(row, position) in matching]
        self.notes.append(f'Kept the {counted(len(self.rows), "row")} where "{name}" is {quoted(value)}.')

    def _keep_columns(self, rows: Sequence[Sequence[str]], name: str, value: str) -> None:
        matching = _matching([row[at] for row in rows for at in self.series], name, value)
        self.columns = {at for at in self.columns if any(row[at] in matching for row in rows)}
        kept = counted(len(self.columns), self.sheet.column_word)
        self.notes.append(f'Kept the {kept} where "{name}" is {quoted(value)}.')


def _matching(cells: Sequence[Cell], name: str, value: str) -> set[Cell]:
    values, key = dict.fromkeys(cells), folded(value)
    matching = {cell for cell in values if folded(cell) == key} or {
        cell for cell in values if key in spellings(cell)
    }
    if not matching:
        raise InputError(
            f'--where: "{name}" is never {quoted(value)}, only {listed([*map(quoted, values)], 10)}.'
        )
    return matching
