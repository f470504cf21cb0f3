"""Cells to numbers: missing values, errors, and numbers stored as text."""

import functools
import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from addin.cells import CellError, Grid, is_blank
from addin.number_text import MISSING_MARKS, RAISED_DIGITS, UnreadableText, is_quantity, read_text_numbers
from addin.number_text import readings as readings
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array

# COM delivers an error cell as 0x800A0000 plus Excel's code, and xlwings names only the old ones.
_COM_BASE = -2146828288
_COM_ERRORS = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!",
    2042: "#N/A", 2043: "#GETTING_DATA", 2045: "#SPILL!", 2046: "#CONNECT!", 2047: "#BLOCKED!",
    2048: "#UNKNOWN!", 2049: "#FIELD!", 2050: "#CALC!", 2051: "#BUSY!",
}  # fmt: skip
_PLAIN = {float, type(None)}
_ERROR_TEXT = re.compile(r"#N/A|#GETTING_DATA|#[A-Z0-9/]+[!?]|Err:\d{3}")


def error_name(cell: Any) -> str | None:
    if isinstance(cell, CellError):
        return cell.value
    if isinstance(cell, str):
        return cell.strip() if _ERROR_TEXT.fullmatch(cell.strip()) else None
    if type(cell) is int and 2000 <= cell - _COM_BASE < 2100:
        return _COM_ERRORS.get(cell - _COM_BASE, "#ERROR!")
    return None


def shown(cell: Any) -> str:
    """A cell as a message quotes it."""
    if is_blank(cell):
        return "a blank"
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = str(cell).strip()
    return f'"{text[:37]}..."' if len(text) > 40 else f'"{text}"'


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in MISSING_MARKS
    return cell is None or error_name(cell) == "#N/A" or (isinstance(cell, float) and math.isnan(cell))


def is_word(cell: Any) -> bool:
    """Text that is not a number, a missing value or an error."""
    return isinstance(cell, str) and not (is_missing(cell) or error_name(cell) or is_quantity(cell.strip()))


def read_column(cells: Sequence[Any], place: Callable[[int], str]) -> Array:
    """Numbers, with NaN for what is missing. `place` words a position for a refusal."""
    if set(map(type, cells)) <= _PLAIN:
        return np.array(cells, dtype=float)

    def refuse(position: int, reason: str = "which is not a number. Mend or clear it.") -> InputError:
        return InputError(f"{place(position)} holds {shown(cells[position])}, {reason}")

    plain: list[str | float] = []
    for position, cell in enumerate(cells):
        if type(cell) is float:
            plain.append(cell)
        elif is_missing(cell):
            plain.append(math.nan)
        elif error := error_name(cell):
            raise InputError(f"{place(position)} holds the error {error}. Mend it, or use NA() for a gap.")
        elif isinstance(cell, Real | Decimal | np.bool_):
            plain.append(float(cell))
        elif isinstance(cell, str):
            plain.append(cell.strip())
        else:
            raise refuse(position)
    try:
        column = read_text_numbers(plain)
    except UnreadableText as text:
        if not text.choices:
            raise refuse(text.position) from None
        low, high = sorted(text.choices.values())
        raise refuse(
            text.position, f"text which could be {low:g} or {high:g}. Store it as a number."
        ) from None
    # A formula cannot say how it took 3m (months?), 10² (a power?) or x (a tick?), as `tvp new` does.
    doubtful = [
        *column.suffixes,
        *(position for position, flag in column.flags.items() if flag[0] in RAISED_DIGITS),
        *(position for position, mark in column.gaps.items() if mark.lower() in ("x", "none", "*")),
    ]
    if doubtful:
        raise refuse(min(doubtful))
    return column.values


def read_rows(rows: Grid, place: Callable[[int, int], str]) -> Array:
    """As `read_column`, for a block. `place` takes a column and a row."""
    cells = list(chain.from_iterable(rows))
    if set(map(type, cells)) <= _PLAIN:
        return np.array(cells, dtype=float).reshape(len(rows), -1)
    width = len(rows[0])
    return np.column_stack([read_column(cells[j::width], functools.partial(place, j)) for j in range(width)])


def require_rectangle(grid: Grid, name: str) -> None:
    if len(set(map(len, grid))) > 1:
        raise InputError(f"{name} has rows of unequal length.")


def used_length(grid: Grid) -> int:
    """The number of rows up to the last that is not wholly blank."""
    length = len(grid)
    while length and all(map(is_blank, grid[length - 1])):
        length -= 1
    return length


def transposed(grid: Grid) -> Grid:
    return [list(column) for column in zip(*grid, strict=True)]


def trimmed(grid: Grid) -> Grid:
    """Without the blank rows and columns at its ends."""
    columns = transposed(grid[: used_length(grid)])
    return transposed(columns[: used_length(columns)])


def split_labels(grid: Grid) -> tuple[list[str], Grid, int, int]:
    """Labels over or beside a block, the rest of it, and the row and column where that starts."""
    if len(grid) > 1 and all(map(is_word, grid[0])):
        return list(grid[0]), grid[1:], 1, 0
    if len(grid[0]) > 1 and all(is_word(row[0]) for row in grid):
        return [row[0] for row in grid], [row[1:] for row in grid], 0, 1
    return [], grid, 0, 0


def read_block(grid: Grid, name: str, gaps: bool = False) -> Array:
    """A setting that holds numbers. A blank must never pass for zero, so gaps are refused unless allowed."""
    _, body, top, left = split_labels(grid)

    def place(column: int, row: int) -> str:
        single = len(grid) == len(grid[0]) == 1
        return name if single else f"{name}: row {top + row + 1}, column {left + column + 1}"

    values = read_rows(body, place)
    if not gaps and not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"{place(column, row)} is blank, missing or infinite. Give a number there.")
    return values
