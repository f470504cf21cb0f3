"""A result as Calc takes it, fitted to the range that shows it.

Left alone, Calc cuts a result that is too large, and repeats a single row or column across the range.
"""

from __future__ import annotations

import struct
from typing import Any

from .reading import NO_VALUE, NOT_AVAILABLE

NA = {"error": "#N/A"}
VALUE = {"error": "#VALUE!"}

# Calc keeps an error in an array as a NaN with the code in its low bits.
_ERRORS = {
    cell["error"]: struct.unpack("<d", struct.pack("<Q", 0x7FF8_0000_0000_0000 | code))[0]
    for cell, code in ((NA, NOT_AVAILABLE), (VALUE, NO_VALUE))
}


def refusal(reason: str) -> list[list[Any]]:
    return [[VALUE, reason.strip()[:254]]]


def fits(table: list[list[Any]], shape: tuple[int, int]) -> bool:
    """Rows of #N/A at the end are no loss, and a refusal is laid out for whatever room there is."""
    rows, columns = shape
    if _is_refusal(table):
        return True
    return len(table[0]) <= columns and all(cell in (NA, "") for row in table[rows:] for cell in row)


def fitted(table: list[list[Any]], shape: tuple[int, int]) -> list[list[Any]]:
    """What a range of this shape should show."""
    rows, columns = shape
    if not fits(table, shape):
        notice = (
            f"The result needs {_count(len(table), 'row')} and {_count(len(table[0]), 'column')}, but the "
            f"formula has {rows} by {columns}. Select a range that large and enter it with Ctrl+Shift+Enter."
        )
        if shape == (1, 1):  # no room for a reason beside an error, and this is every beginner's first try
            return [[notice]]
        table = refusal(notice)
    if _is_refusal(table):
        reason = table[0][1]
        if columns == 1:
            table = [[VALUE], [reason]]
        elif columns > 2:  # only from the last column can the text run on into empty cells
            table = [[VALUE, reason, *[NA] * (columns - 3), reason]]
    return _unrepeated(table, shape)


def _unrepeated(table: list[list[Any]], shape: tuple[int, int]) -> list[list[Any]]:
    """A second row or column of #N/A, after which Calc pads with #N/A itself."""
    if len(table[0]) == 1 < shape[1]:
        table = [[*row, NA] for row in table]
    if len(table) == 1 < shape[0]:
        table = [*table, [NA] * len(table[0])]
    return table


def for_calc(table: list[list[Any]]) -> tuple[tuple[Any, ...], ...]:
    width = max(map(len, table))
    return tuple(
        tuple([_ERRORS[cell["error"]] if type(cell) is dict else cell for cell in row])
        + ("",) * (width - len(row))  # Calc would fill a short row with zeros
        for row in table
    )


def _is_refusal(table: list[list[Any]]) -> bool:
    return len(table) == 1 and len(table[0]) == 2 and table[0][0] == VALUE


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"
