"""The spreadsheet's own operators and functions, as far as our workbooks use them.

A value is a cell or a two-dimensional array of cells, in which None is a blank. Every error other than
#N/A is #VALUE! here. The tests have LibreOffice recalculate each template, which checks all of this.
"""

import calendar
import datetime
import math
import operator
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np

from addin.cells import NA, SERIAL_ZERO, VALUE, CellError, serial


def grid(value: Any) -> np.ndarray:
    return value if isinstance(value, np.ndarray) else np.full((1, 1), value, dtype=object)


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else cell


def _each(function: Callable[..., Any]) -> Callable[..., Any]:
    """Applied cell by cell, with a single cell, row or column repeated to fit."""

    def over_arrays(*values: Any) -> Any:
        if not any(isinstance(value, np.ndarray) for value in values):
            return function(*values)
        with np.errstate(all="ignore"):
            return np.frompyfunc(function, len(values), 1)(*map(grid, values))

    return over_arrays


def _strict(function: Callable[..., Any], of_numbers: Callable[..., Any] | None = None) -> Callable[..., Any]:
    """Applied cell by cell, handing on the first error among its arguments. `of_numbers` is a short cut."""

    def checked(*cells: Any) -> Any:
        chosen = of_numbers or function
        for cell in cells:
            if type(cell) is not float:
                if type(cell) is CellError:
                    return cell
                chosen = function
        try:
            return chosen(*cells)
        except ValueError, ArithmeticError:
            return VALUE

    return _each(checked)


def _numeric(function: Callable[..., float]) -> Callable[..., Any]:
    return _strict(
        lambda *cells: function(*[0.0 if cell is None else float(cell) for cell in cells]), function
    )


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def rank(cell: Any, other: Any) -> tuple[int, Any]:
        if cell is None:
            cell = 0.0 if other is None else type(other)()
        return (1, cell.casefold()) if isinstance(cell, str) else (2 * isinstance(cell, bool), cell)

    return _strict(lambda left, right: compare(rank(left, right), rank(right, left)), compare)


def _aggregate(function: Callable[[list[float]], float]) -> Callable[..., Any]:
    def over_numbers(*values: Any) -> Any:
        cells = [cell for value in values for cell in grid(value).flat]
        error = next((cell for cell in cells if type(cell) is CellError), None)
        try:
            return error or function([cell for cell in cells if type(cell) is float])
        except ArithmeticError:
            return VALUE

    return over_numbers


def _index(table: Any, row: Any, column: Any = None) -> Any:
    cells = grid(table)
    if column is None:
        row, column = (1.0, row) if len(cells) == 1 else (row, 1.0)
    for position, size in zip((row, column), cells.shape, strict=True):
        if type(position) is not float or not 0 <= position < size + 1:
            return NA if position is NA else VALUE
    down, across = (slice(int(at) - 1, int(at)) if at else slice(None) for at in (row, column))
    part = cells[down, across]
    return part.item() if part.size == 1 else part


def _match(wanted: Any, among: Any, kind: float) -> Any:
    if kind != 0:
        raise NotImplementedError("MATCH is exact here")
    if type(wanted) is CellError:
        return wanted
    cells = list(grid(among).flat)
    same = (type(cell) is type(wanted) and NATIVE["="](cell, wanted) for cell in cells)
    return next((float(position) for position, found in enumerate(same, 1) if found), NA)


def _fixed(number: Any, places: Any) -> str:
    return str(Decimal(f"{float(number):.15g}").quantize(Decimal(1).scaleb(-int(places)), ROUND_HALF_UP))


def _date(year: float, month: float, day: float) -> float:
    years, month = divmod(int(month) - 1, 12)
    return serial(datetime.date(int(year) + years, month + 1, 1)) + int(day) - 1


def _day(number: float) -> datetime.date:
    return SERIAL_ZERO + datetime.timedelta(days=int(number))


def _months_later(day: float, months: float) -> float:
    start = _day(day)
    years, month = divmod(start.month - 1 + int(months), 12)
    length = calendar.monthrange(start.year + years, month + 1)[1]
    return _date(start.year + years, month + 1, min(start.day, length))


def _linest(target: Any, regressors: Any, const: bool) -> Any:
    if const:
        raise NotImplementedError("LINEST takes no constant here")
    if any(type(cell) is not float for cell in (*target.flat, *regressors.flat)):
        return VALUE
    solution = np.linalg.lstsq(regressors.astype(float), target.astype(float), rcond=None)[0]
    return solution[::-1].T.astype(object)


NATIVE: dict[str, Callable[..., Any]] = {
    "+": _numeric(operator.add),
    "-": _numeric(operator.sub),
    "*": _numeric(operator.mul),
    "/": _numeric(operator.truediv),
    "^": _numeric(math.pow),
    "&": _strict(lambda left, right: _text(left) + _text(right)),
    "=": _comparison(operator.eq),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    ">": _comparison(operator.gt),
    "<=": _comparison(operator.le),
    ">=": _comparison(operator.ge),
    "ABS": _numeric(abs),
    "CHAR": _strict(lambda code: chr(int(code))),
    "COUNT": lambda value: float(sum(type(cell) is float for cell in grid(value).flat)),
    "COUNTA": lambda value: float(sum(cell is not None for cell in grid(value).flat)),
    "DATE": _numeric(_date),
    "DAY": _numeric(lambda number: float(_day(number).day)),
    "EDATE": _numeric(_months_later),
    "ERROR.TYPE": _each(lambda cell: 7.0 if cell is NA else 3.0 if cell is VALUE else NA),
    "EXP": _numeric(math.exp),
    "FIXED": _strict(_fixed),  # for numbers under 1,000, which have no separator
    "IF": _each(lambda test, yes, no: test if type(test) is CellError else yes if test else no),
    "IFERROR": _each(lambda cell, other: other if type(cell) is CellError else cell),
    "INDEX": _index,
    "INT": _numeric(lambda number: float(math.floor(number))),
    "ISBLANK": _each(lambda cell: cell is None),
    "ISERROR": _each(lambda cell: type(cell) is CellError),
    "ISNA": _each(lambda cell: cell is NA),
    "ISNUMBER": _each(lambda cell: type(cell) is float),
    "ISTEXT": _each(lambda cell: type(cell) is str),
    "LEN": _strict(lambda cell: float(len(_text(cell)))),
    "LINEST": _linest,
    "LN": _numeric(math.log),
    "MATCH": _match,
    "MAX": _aggregate(lambda numbers: max(numbers, default=0.0)),
    "MID": _strict(lambda cell, start, count: _text(cell)[int(start) - 1 :][: int(count)]),
    "MIN": _aggregate(lambda numbers: min(numbers, default=0.0)),
    "MONTH": _numeric(lambda number: float(_day(number).month)),
    "NA": lambda: NA,
    "RIGHT": _strict(lambda cell, count: _text(cell)[-int(count) :]),
    "SEARCH": _strict(lambda part, cell: _text(cell).lower().index(part.lower()) + 1.0),
    "SQRT": _numeric(math.sqrt),
    "SUM": _aggregate(math.fsum),
    "VALUE": _numeric(float),
    "YEAR": _numeric(lambda number: float(_day(number).year)),
}
