"""A workbook as a description: constants, formulas, names and looks. Rows and columns count from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.charts import Chart
from workbook_templates.xlsx.style import Style

SHEET_ROWS = 1_048_576
_TALL = -1  # in place of the row of an entry that has several


class Formula(str):
    """The text of a formula, without "=". A plain string is always written as text."""


def literal(value: str | float) -> str:
    """A constant as a formula writes it."""
    return '"{}"'.format(value.replace('"', '""')) if isinstance(value, str) else repr(value)


@dataclass(frozen=True)
class Mirror:
    """An ordinary formula in each cell, which shows a cell of a call's result, or #N/A if the call refused.

    Calc calculates every array formula on load, but trusts the saved value of an ordinary one. So all that a
    reader sees comes through mirrors, and shows without the add-in.
    """

    source: Area
    corner: Area  # of the call's range

    def formulas(self) -> np.ndarray:
        top, left, bottom, right = self.source.corners
        test = f"IF(ISERROR({self.corner.text}),NA(),{self.source.sheet}!"
        starts = np.array([test + xl_col_to_name(column) for column in range(left, right + 1)], dtype=object)
        return starts + np.array([[f"{row + 1})"] for row in range(top, bottom + 1)], dtype=object)


@dataclass(eq=False)
class Entry:
    area: Area
    content: np.ndarray | Formula | Mirror
    is_array: bool = False


@dataclass
class Sheet:
    name: str
    entries: list[Entry] = field(default_factory=list)
    styles: list[tuple[Area, Style]] = field(default_factory=list)  # later ones add to earlier ones
    rules: list[tuple[Area, str, Style]] = field(default_factory=list)  # conditional formats
    validations: list[tuple[Area, dict[str, Any]]] = field(default_factory=list)
    merges: list[Area] = field(default_factory=list)
    links: list[tuple[Area, str]] = field(default_factory=list)  # to other sheets
    charts: list[tuple[Area, Chart]] = field(default_factory=list)
    widths: dict[int, int] = field(default_factory=dict)  # in pixels, as heights are
    heights: dict[int, int] = field(default_factory=dict)
    page_breaks: list[int] = field(default_factory=list)
    frozen: tuple[int, int] = (0, 0)
    landscape: bool = False
    printed: bool = True
    printed_rows: int = 0  # from the top; 0 is all
    hidden: bool = False
    tab_colour: str | None = None
    _by_row: dict[int, list[Entry]] = field(default_factory=dict)  # since most entries are one cell

    def area(self, top: int, left: int, rows: int = 1, columns: int = 1) -> Area:
        return Area(self.name, top, left, rows, columns)

    def put(self, area: Area, content: Any, style: Style | None = None) -> Area:
        """One constant or `Formula` in the first cell. The style goes to the whole area."""
        if isinstance(content, Formula):
            self._add(Entry(area.cell(), content))
        elif content is not None:
            self.fill(area.cell(), [[content]])
        return self.paint(area, style or {})

    def fill(self, area: Area, rows: Sequence[Sequence[Any]]) -> None:
        """Constants from the top left. None is a blank."""
        cells = np.empty((len(rows), len(rows[0])), dtype=object)
        cells[:] = [[_constant(cell) for cell in row] for row in rows]
        self._add(Entry(self.area(area.top, area.left, *cells.shape), cells))

    def array(self, area: Area, formula: str, style: Style | None = None) -> Area:
        """An array formula of fixed size, which Excel and Calc both keep."""
        self._add(Entry(area, Formula(formula), is_array=True))
        return self.paint(area, style or {})

    def mirror(self, area: Area, source: Area, call: Area) -> Area:
        """`source`, which is part of the result `call`, from the top left of `area`."""
        area = self.area(area.top, area.left, source.rows, source.columns)
        self._add(Entry(area, Mirror(source, call.cell())))
        return area

    def paint(self, area: Area, style: Style) -> Area:
        self.styles.append((area, style))
        return area

    @property
    def extent(self) -> Area:
        areas = [entry.area for entry in self.entries] + [area for area, _ in self.styles]
        return self.area(0, 0, *(1 + max(area.corners[side] for area in areas) for side in (2, 3)))

    def entries_in(self, area: Area) -> list[Entry]:
        top, left, bottom, right = area.corners
        near = [self._by_row.get(row, []) for row in (top, _TALL)] if top == bottom else [self.entries]
        return [
            entry
            for entries in near
            for entry in entries
            if (at := entry.area).top <= bottom and at.left <= right
            if top < at.top + at.rows and left < at.left + at.columns
        ]

    def _add(self, entry: Entry) -> None:
        if others := self.entries_in(entry.area):
            raise AssertionError(f"{entry.area} overlaps {others[0].area}")
        self.entries.append(entry)
        self._by_row.setdefault(entry.area.top if entry.area.rows == 1 else _TALL, []).append(entry)


def _constant(cell: Any) -> Any:
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else cell


@dataclass
class Book:
    title: str
    sheets: dict[str, Sheet] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    front: str = ""  # the sheet on which it opens
    answers: dict[bytes, np.ndarray] = field(default_factory=dict)  # of our functions, by their arguments

    def define(self, name: str, target: Area | str) -> None:
        if name.casefold() in map(str.casefold, self.names):
            raise AssertionError(f"{name} is defined twice")
        self.names[name] = str(target)
