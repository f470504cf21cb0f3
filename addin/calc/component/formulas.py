"""The formulas of a document that call our functions."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from .parsing import Call, find_calls

_FORMULA_CELLS = 16  # com.sun.star.sheet.CellFlags.FORMULA
_TALL = 24  # rows: in a block of more, it pays to have Calc pass over the copies of a formula


class Area(NamedTuple):
    sheet: int
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def of(cls, address: Any) -> Area:
        return cls(address.Sheet, address.StartColumn, address.StartRow, address.EndColumn, address.EndRow)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    def cells(self, document: Any) -> Any:
        return document.getSheets().getByIndex(self.sheet).getCellRangeByPosition(*self[1:])

    def corner(self, document: Any) -> Any:
        return document.getSheets().getByIndex(self.sheet).getCellByPosition(self.left, self.top)


@dataclass
class Formula:
    text: str
    calls: list[Call]
    area: Area
    is_array: bool = False
    name: Any = field(default=None, compare=False)  # the defined name that holds it, if no cell does

    @property
    def key(self) -> tuple[Any, ...]:
        """What stays the same when the formula is bound to another form of its functions."""
        return self.area, tuple((call.function, len(call.arguments)) for call in self.calls), self._rest()

    def _rest(self) -> tuple[str, ...]:
        starts = [0, *(call.end for call in self.calls)]
        ends = [*(call.start for call in self.calls), len(self.text)]
        return tuple(self.text[start : ends[number]] for number, start in enumerate(starts))

    def enter(self, document: Any, text: str) -> None:
        """Put `text` in this formula's place, which also has Calc calculate it afresh."""
        if self.name is not None:
            self.name.setContent(text)
        elif self.is_array:
            self.area.cells(document).setArrayFormula(text)
        else:
            self.area.corner(document).setFormula(text)

    def error(self, document: Any) -> int:
        """Calc's error code for its first cell, or 0. Asking makes Calc calculate it if that is due."""
        return 0 if self.name is not None else self.area.corner(document).getError()


def find_formulas(document: Any, functions: Collection[str]) -> list[Formula]:
    """It reads formulas but no values, so it is safe in the middle of a recalculation."""
    pattern = re.compile("|".join(functions))

    def likely(text: str) -> bool:
        return bool(pattern.search(text.upper()))  # a search that ignores case is many times slower

    found = []
    sheets = document.getSheets()
    holders = [(0, document.getPropertyValue("NamedRanges"))]
    for number in range(sheets.getCount()):
        sheet = sheets.getByIndex(number)
        holders.append((number, sheet.getPropertyValue("NamedRanges")))
        for text, area, is_array in _sheet_formulas(sheet, likely):
            found.append(Formula(text, find_calls(text, functions), area, is_array))
    for number, names in holders:
        for name in map(names.getByName, names.getElementNames()):
            if likely(text := name.getContent()):
                found.append(
                    Formula(text, find_calls(text, functions), Area(number, 0, 0, -1, -1), name=name)
                )
    return [formula for formula in found if formula.calls]


def _sheet_formulas(sheet: Any, likely: Callable[[str], bool]) -> Iterator[tuple[str, Area, bool]]:
    """Walks down each column, in growing steps over plain formulas and in one jump over an array."""
    arrays: set[Area] = set()
    bottoms: dict[tuple[int, int], int] = {}  # of an array, where a walk will meet it again
    for block in _unrepeated_blocks(sheet, likely):
        for column in range(block.left, block.right + 1):
            row, step = block.top, 4
            while row <= block.bottom:
                if (column, row) in bottoms:
                    row, step = bottoms[column, row] + 1, 4
                    continue
                last = min(row + step - 1, block.bottom)
                step *= 4
                for (text,) in sheet.getCellRangeByPosition(column, row, column, last).getFormulaArray():
                    if text.startswith("{"):
                        cursor = sheet.createCursorByRange(sheet.getCellByPosition(column, row))
                        cursor.collapseToCurrentArray()
                        area = Area.of(cursor.getRangeAddress())
                        if likely(text) and area not in arrays:
                            arrays.add(area)
                            yield text[1:-1], area, True
                        for later in range(column + 1, area.right + 1):
                            bottoms[later, row] = area.bottom
                        row, step = area.bottom + 1, 4
                        break
                    if likely(text):
                        yield text, Area(block.sheet, column, row, column, row), False
                    row += 1


def _unrepeated_blocks(sheet: Any, likely: Callable[[str], bool]) -> Iterator[Area]:
    """The formula cells, less the copies of a formula that is not ours. A table has thousands of those."""
    for block in map(Area.of, sheet.queryContentCells(_FORMULA_CELLS).getRangeAddresses()):
        if block.shape[0] <= _TALL:
            yield block
            continue
        middle = (block.top + block.bottom) // 2
        [texts] = sheet.getCellRangeByPosition(block.left, middle, block.right, middle).getFormulaArray()
        left = block.left
        for is_read, same in groupby(texts, lambda text: text.startswith("{") or likely(text)):
            part = block._replace(left=left, right=left + len(list(same)) - 1)
            left = part.right + 1
            if is_read:
                yield part
            else:
                model = sheet.getCellByPosition(part.left, middle).getCellAddress()
                others = sheet.getCellRangeByPosition(*part[1:]).queryColumnDifferences(model)
                yield from map(Area.of, others.getRangeAddresses())
