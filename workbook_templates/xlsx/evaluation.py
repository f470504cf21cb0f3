"""The value of every cell, from the very formulas that are written. These are the file's saved values."""

import pickle
from typing import Any

import numpy as np

from addin.cells import NA, CellError
from addin.functions import FUNCTIONS
from workbook_templates.xlsx.book import SHEET_ROWS, Area, Book, Entry, Mirror
from workbook_templates.xlsx.grammar import Node, parse
from workbook_templates.xlsx.native import NATIVE, grid


class Values:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._results: dict[Entry, np.ndarray] = {}

    def of(self, area: Area) -> np.ndarray:
        """None for a blank. An area that runs to the sheet's last row is cut to the used rows."""
        sheet = self._book.sheets[area.sheet]
        if area.top + area.rows == SHEET_ROWS:
            area = area.row(0, max(1, sheet.extent.rows - area.top))
        cells = np.full((area.rows, area.columns), None, dtype=object)
        for entry in sheet.entries_in(area):
            if shared := entry.area.overlap(area):
                cells[shared.within(area)] = self._result(entry)[shared.within(entry.area)]
        return cells

    def formula(self, text: str) -> Any:
        return self._evaluate(parse(text))

    def _result(self, entry: Entry) -> np.ndarray:
        content = entry.content
        if isinstance(content, np.ndarray):
            return content
        if entry not in self._results:
            if isinstance(content, Mirror):
                refused = isinstance(self.of(content.corner).item(), CellError)
                result = grid(NA) if refused else self.of(content.source)
            else:
                result = grid(self.formula(content))
            self._results[entry] = _fitted(result, entry)
        return self._results[entry]

    def _evaluate(self, node: Node) -> Any:
        if node.kind == "constant":
            return node.value
        if node.kind == "name":
            return self.formula(self._book.names[node.value])
        if node.kind == "reference":
            sheet, top, left, bottom, right = node.value
            cells = self.of(Area(sheet, top, left, bottom - top + 1, right - left + 1))
            return cells.item() if cells.size == 1 else cells
        return self._call(node.value, node.arguments)

    def _call(self, name: str, arguments: tuple[Node, ...]) -> Any:
        if name == "COLUMN":
            _, _, left, _, right = arguments[0].value
            return np.arange(left + 1.0, right + 2.0).astype(object)[None]
        values = [self._evaluate(argument) for argument in arguments[:1]]
        if name in ("IF", "CHOOSE") and not isinstance(values[0], np.ndarray):  # only one branch runs
            if isinstance(values[0], CellError):
                return values[0]
            return self._evaluate(arguments[int(values[0]) if name == "CHOOSE" else 1 if values[0] else 2])
        values += map(self._evaluate, arguments[1:])
        if name in FUNCTIONS:
            key = pickle.dumps((name, values))  # the layout may have asked already
            if key not in self._book.answers:
                self._book.answers[key] = np.array(FUNCTIONS[name](*values), dtype=object)
            return self._book.answers[key]
        return NATIVE[name](*values)


def _fitted(result: np.ndarray, entry: Entry) -> np.ndarray:
    """A result in its range: padded with #N/A, and with 0 for a reference to a blank."""
    area = entry.area
    if len(result) > area.rows or result.shape[1] > area.columns:
        raise AssertionError(f"{entry.content} needs {result.shape} cells, more than {area}")
    cells = np.full((area.rows, area.columns), NA, dtype=object)
    cells[: len(result), : result.shape[1]] = result
    cells[np.equal(cells, None)] = 0.0  # type: ignore[call-overload]
    return cells
