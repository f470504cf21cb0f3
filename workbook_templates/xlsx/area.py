"""A block of cells on a sheet. Rows and columns count from 0."""

from dataclasses import dataclass
from functools import cached_property

from xlsxwriter.utility import xl_range, xl_range_abs


@dataclass(frozen=True)
class Area:
    """A block of cells. In an f-string it is its absolute reference."""

    sheet: str
    top: int
    left: int
    rows: int = 1
    columns: int = 1

    def __str__(self) -> str:
        return self.text

    @cached_property
    def text(self) -> str:
        sheet = self.sheet if self.sheet.isalpha() else f"'{self.sheet}'"
        return f"{sheet}!{xl_range_abs(*self.corners)}"

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.rows - 1, self.left + self.columns - 1

    @property
    def relative(self) -> str:
        return xl_range(*self.corners)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.rows), slice(self.left, self.left + self.columns)

    @property
    def body(self) -> Area:
        """Without its header row."""
        return self.row(1, self.rows - 1)

    def row(self, first: int, count: int = 1) -> Area:
        return Area(self.sheet, self.top + first, self.left, count, self.columns)

    def column(self, first: int, count: int = 1) -> Area:
        return Area(self.sheet, self.top, self.left + first, self.rows, count)

    def cell(self, row: int = 0, column: int = 0) -> Area:
        return Area(self.sheet, self.top + row, self.left + column)

    def overlap(self, other: Area) -> Area | None:
        top, left = max(self.top, other.top), max(self.left, other.left)
        rows = min(self.top + self.rows, other.top + other.rows) - top
        columns = min(self.left + self.columns, other.left + other.columns) - left
        return Area(self.sheet, top, left, rows, columns) if rows > 0 and columns > 0 else None

    def within(self, outer: Area) -> tuple[slice, slice]:
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.rows), slice(left, left + self.columns)
