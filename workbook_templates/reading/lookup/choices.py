"""What a name means in one table: a column, the rows of a stacked series, or a grid of years and months."""

from dataclasses import dataclass, replace
from itertools import product

from workbook_templates.reading.lookup.selection import Selection
from workbook_templates.reading.names import (
    MAX_NAME_LETTERS,
    TIME_WORDS,
    VALUE_WORDS,
    folded,
    spellings,
    splits,
    tidy,
)
from workbook_templates.reading.request import Request
from workbook_templates.reading.tables.grids import Grid

# How well a name fits; a sheet of notes may mention it too.
HEADS_SERIES, LABELS_ROWS, HEADS_OTHER = range(3)


@dataclass(frozen=True, eq=False)
class Choice:
    selection: Selection
    rows: list[int]
    column: int  # of a grid, its first
    name: str  # as the results call it
    fit: int
    grid: Grid | None = None
    labels: tuple[str, ...] = ()  # those that chose its rows

    @property
    def heading(self) -> str:
        own = "" if self.grid else self.selection.header.heading(self.column)
        return " / ".join(filter(None, [*(self.labels or self.titles), own])) or self.name

    @property
    def titles(self) -> list[str]:
        """The one title of a table with one series, such as a vendor's ticker over PX_LAST."""
        header = self.selection.header
        return header.titles if len(header.titles) == len(header.series) == 1 else []

    def is_same(self, other: Choice) -> bool:
        ours, theirs = ((each.selection, each.column, each.grid, each.rows) for each in (self, other))
        return ours == theirs


def choices_in(selection: Selection, wanted: str, request: Request) -> list[Choice]:
    """All that `wanted` may mean there."""
    header, key = selection.header, folded(wanted)
    if not key:
        return []
    found = [_by_heading(selection, at, wanted) for at in header.find(wanted, selection.columns)]
    if (position := selection.position(key)) is not None and position in selection.columns:
        numbered = _column(selection, position, _plain_name(selection, position))
        found = [choice for choice in found if choice.column != position] + [numbered]
        if key.isdecimal():  # in a grid, the first column of numbers is not the series
            found += [whole_grid(selection, grid) for grid in selection.grids if position in grid]
    if all(choice.fit == HEADS_OTHER for choice in found):
        found += _by_labels(selection, key, request)
    # The corner of a grid, over its years, may hold the name of the series.
    is_corner = key not in TIME_WORDS and any(key == folded(header.main[at]) for at in header.time_columns)
    if is_corner or (not found and key in VALUE_WORDS):
        found += [whole_grid(selection, grid) for grid in selection.grids]
    return distinct(found)


def whole_table(selection: Selection, name: str, request: Request) -> list[Choice]:
    """The series that the name of a file or a sheet may stand for."""
    return [replace(choice, labels=()) for choice in _in_rows(selection, selection.rows, [name], request)]


def whole_grid(selection: Selection, grid: Grid) -> Choice:
    return Choice(selection, selection.rows, min(grid), _grid_name(selection, grid), HEADS_SERIES, grid)


def distinct(choices: list[Choice]) -> list[Choice]:
    """Those that fit best, each once."""
    best = min((choice.fit for choice in choices), default=0)
    kept: dict[tuple[int, int, bool], list[Choice]] = {}
    for choice in choices:
        alike = kept.setdefault((id(choice.selection), choice.column, bool(choice.grid)), [])
        if choice.fit == best and not any(map(choice.is_same, alike)):
            alike.append(choice)
    return [choice for alike in kept.values() for choice in alike]


def _column(selection: Selection, position: int, name: str) -> Choice:
    fit = HEADS_SERIES if position in selection.header.series else HEADS_OTHER
    return Choice(selection, selection.rows, position, name[:MAX_NAME_LETTERS], fit)


def _plain_name(selection: Selection, position: int) -> str:
    header = selection.header
    number = f"{selection.sheet.column_word} {selection.sheet.number(position)}"
    return header.name(position, selection.columns) or header.main[position] or number


def _spelled(selection: Selection, position: int, wanted: str) -> str:
    """The name in the file's own capitals."""
    text = tidy(wanted).replace(" / ", " ")
    heading = selection.header.heading(position).replace(" / ", " ")
    own = next(
        (label for label in selection.header.labels(position) if folded(label) == folded(wanted)), None
    )
    start = heading.lower().find(text.lower())
    return own or (heading[start : start + len(text)] if start >= 0 else text)


def _by_heading(selection: Selection, position: int, wanted: str) -> Choice:
    is_number = folded(wanted).isdecimal()  # a line's number is a poor name for a coefficient
    name = _plain_name(selection, position) if is_number else _spelled(selection, position, wanted)
    choice = _column(selection, position, name)
    for grid in selection.grids:
        if position in grid and not _tells_parts_apart(selection, grid, position, folded(wanted)):
            return replace(choice, column=min(grid), grid=grid, fit=HEADS_SERIES)
    return choice


def _tells_parts_apart(selection: Selection, grid: Grid, position: int, key: str) -> bool:
    """As "Jan" does, and a heading that stands over all the months does not."""
    used = {label for labels in splits(key, selection.header.index) for label in labels}
    return any(
        len({row[at] for at in grid} - {""}) > 1
        for row in selection.header.rows
        if not used.isdisjoint(spellings(row[position]))
    )


def _grid_name(selection: Selection, grid: Grid) -> str:
    """A heading over all its columns, or a title."""
    rows = ({row[at] for at in grid} - {""} for row in selection.header.rows)
    shared = [labels.pop() for labels in rows if len(labels) == 1]
    sections = selection.table.sections
    titles = sections[0].titles if len(sections) == 1 else []
    corner = [
        name
        for at in selection.header.time_columns
        if folded(name := selection.header.main[at]) not in TIME_WORDS
    ]
    return next(
        (name for name in filter(None, (*shared, *titles, *corner)) if not name.isdecimal()), "value"
    )[:MAX_NAME_LETTERS]


def _by_labels(selection: Selection, key: str, request: Request) -> list[Choice]:
    """A title or the labels of a stacked series, perhaps with a heading, as in "Japan gdp"."""
    header, known = selection.header, selection.labels
    found = []
    for parts in splits(key, known.keys() | header.index.keys()):
        headings = [part for part in parts if part not in known]
        for labels in product(*(known[part] for part in parts if part in known)):
            rows = sorted(set.intersection(*(set(rows) for _, rows in labels))) if labels else []
            names = [
                label if folded(label) == part else part.upper() if part.upper() in label else label
                for part, (label, _) in zip((part for part in parts if part in known), labels, strict=True)
            ]
            if rows and not headings:
                found += _in_rows(selection, rows, names, request)
            for at in header.find(" ".join(headings), selection.columns) if rows else ():
                choice = _by_heading(selection, at, " ".join(headings))
                name = " ".join([*names, choice.name])[:MAX_NAME_LETTERS]
                fit = max(choice.fit, LABELS_ROWS)
                found.append(replace(choice, rows=rows, name=name, fit=fit, labels=tuple(names)))
    return found


def _in_rows(selection: Selection, rows: list[int], labels: list[str], request: Request) -> list[Choice]:
    name = " ".join(labels)[:MAX_NAME_LETTERS]
    if selection.grids and not request.value:
        return [
            Choice(selection, rows, min(grid), name, LABELS_ROWS, grid, (*labels,))
            for grid in selection.grids
        ]
    columns = selection.value_columns(rows, request.value)
    return [Choice(selection, rows, at, name, LABELS_ROWS, None, (*labels,)) for at in columns]
