"""A call from xlwings Lite. This module travels inside the bundle."""

from itertools import chain
from typing import Any

from addin.cells import Cell, CellError, Grid, refusal
from addin.functions import FUNCTIONS
from tvp_engine.kernels.compiled import WEBASSEMBLY

_ERROR_NAMES = frozenset({"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"})
_FITS = {"TVP_BACKTEST": 50, "TVP_COMPARE": 4}  # typically; others make about one


def call(name: str, *grids: Grid | None) -> list[list[Any]]:
    if WEBASSEMBLY:
        WEBASSEMBLY.fits = _FITS.get(name, 1)
    table = FUNCTIONS[name](*map(_from_lite, grids))
    if _types_in(table) == {float}:
        return table
    return [[cell if type(cell) is float else _to_lite(cell) for cell in row] for row in table]


def refuse(reason: str) -> list[list[Any]]:
    return [list(map(_to_lite, row)) for row in refusal(reason)]


def _types_in(grid: Grid) -> set[type]:
    """Far quicker in Pyodide than a loop over the cells, which it often makes needless."""
    return set(map(type, chain.from_iterable(grid)))


def _from_lite(grid: Grid | None) -> Grid | None:
    """JavaScript passes a whole number as an integer; every other host passes a float."""
    if grid is None or int not in _types_in(grid):
        return grid
    return [[float(cell) if type(cell) is int else cell for cell in row] for row in grid]


def _to_lite(cell: Cell) -> Any:
    """Lite makes a real error of any text that spells one. A space after it keeps text as text."""
    if isinstance(cell, CellError):
        return cell.value
    return f"{cell} " if cell in _ERROR_NAMES else cell
