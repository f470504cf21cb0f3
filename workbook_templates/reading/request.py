"""What the user asked for, and the sheet of cells that it is asked of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from addin.parsing import shown
from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_ROWS, require_at_most

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 20_000_000

Cell = str | float | date  # a blank is "", and text has no outer spaces


@dataclass(frozen=True)
class Request:
    """One field for each flag of `tvp new` that bears on the data; docs/guide/own-data.md explains them.

    A transformation holds the columns that it applies to: none named means all, and None means off.
    """

    y: str
    x: Sequence[str] = ()
    const: bool = False
    lags: int = 0
    sheet: str | None = None
    rows: tuple[int, int] | None = None
    where: Sequence[tuple[str, str]] = ()
    time: Sequence[str] = ()
    dates: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    missing: Sequence[str] = ()
    frequency: str | None = None
    sample: str | None = None
    gaps: str | None = None
    first: str | None = None
    last: str | None = None
    log: Sequence[str] | None = None
    diff: Sequence[str] | None = None
    returns: Sequence[str] | None = None
    growth: Sequence[str] | None = None
    yoy: Sequence[str] | None = None
    xlags: int = 0
    drop_holidays: bool = False
    zero: Sequence[str] = ()
    suffixes: str | None = None
    value: str | None = None
    periods: str | None = None
    carry: Sequence[str] | None = None
    repeats: str | None = None
    year_start: int | None = None
    by_file: Mapping[Path, Mapping[str, Any]] = field(default_factory=dict)  # the fields given for one file

    def of(self, path: Path) -> Request:
        return replace(self, **self.by_file.get(path, {}))

    @property
    def names(self) -> list[str]:
        return [self.y, *self.x]


class NotInFile(InputError):
    """What --sheet or --time names is not in this file, though it may be in another."""

    flag = ""


class NoSuchSheet(NotInFile):
    flag = "sheet"


class NoSuchTime(NotInFile):
    flag = "time"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows may differ in length."""

    rows: Sequence[Sequence[Cell]]
    separator: str | None = None  # of a text file
    turned: bool = False  # rows and columns are swapped
    left: int = 0  # the columns cut off, where tables stand side by side
    path: Path = Path()
    name: str = ""  # in a file of several sheets
    is_worksheet: bool = False
    notes: Sequence[str] = ()
    scope: str = ""  # among several files, what gives a flag to this one alone, as in "gdp.csv:"

    @property
    def column_word(self) -> str:
        return "row" if self.turned else "column"

    def number(self, column: int) -> int:
        """As the user counts it."""
        return self.left + column + 1

    @property
    def row_word(self) -> str:
        return "column" if self.turned else "row"

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int) -> str:
        return f"{self.row_word} {row + 1}"


def require_cells(rows: int, columns: int) -> None:
    require_at_most(rows, MAX_ROWS, "rows", "Use a shorter file.")
    require_at_most(
        rows * columns,
        MAX_CELLS,
        "cells (rows x columns)",
        "Copy the columns that you need to a new file, and clear stray cells far from the table.",
    )


def quoted(cell: Cell) -> str:
    """A cell for a message: short, on one line, and with nothing that could drive a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in shown(cell))


def alternatives(items: Sequence[str], most: int = 4) -> str:
    return " or ".join(items[:most])


def listed(items: Sequence[object], most: int = 4) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
