"""What Calc passes, as the cells that a worksheet function takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

NOT_AVAILABLE = 32767
NO_VALUE = 519
ERROR_RESULTS = 4  # com.sun.star.sheet.FormulaResult.ERROR
_ERROR_NAMES = {
    503: "#NUM!", NO_VALUE: "#VALUE!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!",
    NOT_AVAILABLE: "#N/A",
}  # fmt: skip
_LONG, _WIDE = 65_536, 1024  # a range this large is taken for whole columns or rows


def is_range(value: Any) -> bool:
    return not (value is None or isinstance(value, (float, str, tuple)))


def read_arguments(values: Sequence[Any]) -> list[Any]:
    """Whole columns and rows are cut to the used area, all at one length so that they still line up."""
    ends = [_used_end(value) for value in values if is_range(value)]
    ends += [(_used_rows(value) - 1, 0) for value in values if _is_long_array(value)]
    last_row = max((row for row, _ in ends), default=0)
    last_column = max((column for _, column in ends), default=0)
    return [
        _read_range(value, last_row, last_column)
        if is_range(value)
        else value[: last_row + 1]
        if _is_long_array(value)
        else value
        for value in values
    ]


def _is_long_array(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) >= _LONG


def _used_rows(rows: tuple[tuple[Any, ...], ...]) -> int:
    blank, count = ("",) * len(rows[0]), len(rows)
    while count > 1 and rows[count - 1] == blank:
        count -= 1
    return count


def _used_end(cells: Any) -> tuple[int, int]:
    """The last used row and column of a large range's sheet, counted from the range's corner."""
    at = cells.getRangeAddress()
    if at.EndRow - at.StartRow + 1 < _LONG and at.EndColumn - at.StartColumn + 1 < _WIDE:
        return at.EndRow - at.StartRow, at.EndColumn - at.StartColumn
    cursor = cells.getSpreadsheet().createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.getRangeAddress()
    return max(0, end.EndRow - at.StartRow), max(0, end.EndColumn - at.StartColumn)


def _read_range(cells: Any, last_row: int, last_column: int) -> list[Sequence[Any]]:
    at = cells.getRangeAddress()
    bottom = min(at.EndRow - at.StartRow, last_row)
    right = min(at.EndColumn - at.StartColumn, last_column)
    rows = list(cells.getCellRangeByPosition(0, 0, right, bottom).getDataArray())
    for index, row in enumerate(rows):
        if None in row:  # an error cell; a blank is ""
            rows[index] = [
                error_name(cells.getCellByPosition(column, index).getError()) if cell is None else cell
                for column, cell in enumerate(row)
            ]
    return rows


def error_name(code: int) -> str:
    return _ERROR_NAMES.get(code, f"Err:{code:03d}")
