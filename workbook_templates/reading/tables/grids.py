"""One series laid out with a row for each year and a column for each month or quarter."""

from collections.abc import Sequence

from workbook_templates.reading.names import folded
from workbook_templates.reading.request import Cell
from workbook_templates.reading.tables.split_times import dated_parts, part_of_year, spelled_parts, year_of
from workbook_templates.reading.tables.table import Table

Grid = dict[int, str]  # the month or quarter of each column
_QUARTERS = {f"{word} quarter": f"q{at}" for at, word in enumerate(("first", "second", "third", "fourth"), 1)}


def find_grids(table: Table) -> list[Grid]:
    """Usually one or none; tables of levels and of changes may stand side by side."""
    header, times = table.header, table.times
    if (
        times is None
        or len(header.time_columns) > 1
        or not all(year_of(times[row]) for row in table.rows[:50])
    ):
        return []
    for row in reversed(header.rows):
        labels = [folded(cell) for cell in spelled_parts(row)]
        labels = _spelled_out(labels)
        parts = {at: part for at, label in enumerate(labels) if (part := part_of_year(label))}
        for forms in (("month",), ("quarter", "three months"), ("half",)):
            grids: list[Grid] = [{}]
            for at in (at for at, part in parts.items() if part.form in forms):
                if labels[at] in grids[-1].values():
                    grids.append({})
                grids[-1][at] = labels[at]
            if _divides_a_year(list(grids[0].values()), labels):
                return grids
    return []


def _spelled_out(labels: list[str]) -> list[str]:
    """Months by number or initial, and quarters in words, as M1 and Q1."""
    short = [at for at, label in enumerate(labels) if label.isdecimal() or len(label) == 1]
    if [labels[at] for at in short] in ([str(month) for month in range(1, 13)], list("jfmamjjasond")):
        return [f"m{short.index(at) + 1}" if at in short else label for at, label in enumerate(labels)]
    return [_QUARTERS.get(label, label) for label in labels]


def _divides_a_year(parts: Sequence[str], labels: Sequence[str]) -> bool:
    """M1 to M4 are measures of money, and Q1 to Q5 are quintiles."""
    fewest = 12 if {"m1", "m2"} <= set(parts) else 2 if list(parts) == ["half1", "half2"] else 4
    return len(parts) >= fewest and {"q5", "m14"}.isdisjoint(labels)


def unfolded(
    table: Table, rows: Sequence[int], grid: Grid, notes: list[str]
) -> tuple[list[tuple[int, int]], list[Cell]]:
    """The row and column of each value, and its time. Months not yet published are left off."""
    cells = [(row, at) for row in rows for at in grid]
    years = [(table.times or [])[row] for row, _ in cells]
    times = dated_parts(years, [grid[at] for _, at in cells], notes)
    filled = [at for at, cell in enumerate(cells) if table.sheet.cell(*cell) != ""] or [0]
    kept = slice(filled[0], filled[-1] + 1)
    first, last = (table.header.main[at] or grid[at] for at in (min(grid), max(grid)))
    notes.append(f"Read the table as one series, year by year from {first} to {last}.")
    return cells[kept], times[kept]
