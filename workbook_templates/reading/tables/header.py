"""The rows above a table's data: the titles of the whole, and the headings of each column."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations, pairwise, takewhile

from workbook_templates.reading.names import MAX_NAME_LETTERS, TIME_WORDS, folded, spellings, splits, tidy
from workbook_templates.reading.request import Cell
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.time_cells import is_written_time


class Header:
    """`series` are the columns that hold numbers, and `empty` those that hold nothing."""

    def __init__(
        self,
        rows: Sequence[Sequence[Cell]],
        width: int,
        time_columns: Sequence[int],
        series: Collection[int],
        empty: Collection[int] = (),
    ) -> None:
        self.width, self.time_columns, self.series = width, time_columns, series
        self.titles: list[str] = []
        self.rows: list[list[str]] = []
        texts = [[*map(tidy, row[:width]), *[""] * (width - len(row))] for row in rows]
        last = max((at for at, row in enumerate(texts) if any(row)), default=0)
        blank = max((at for at, row in enumerate(texts[:last]) if not any(row)), default=-1)
        for at, row in enumerate(texts):
            if at != last and self._is_title(row, is_far=at < blank):
                self.titles += [cell for cell in row if cell and not cell.endswith(":")]
            elif any(row):
                self.rows += self._unpacked(row)
        for upper, lower in pairwise(self.rows):
            self._spread(upper, lower, empty)
        self.main = max(self.rows, key=self._merit, default=[""] * width)
        self._groups = self._find_groups(empty)
        self._exact: dict[str, set[int]] = defaultdict(set)
        self.index: dict[str, set[int]] = defaultdict(set)  # by every spelling of every label
        for position in range(width):
            for label in self.labels(position):
                self._exact[folded(label)].add(position)
            for label in (*self.labels(position), *self._groups.get(position, ())):
                for spelling in spellings(label):
                    self.index[spelling].add(position)

    def labels(self, position: int) -> list[str]:
        """From the top down. Above the times of a tall header stand the captions of its rows, as "Unit"."""
        rows = [self.main] if position in self.time_columns else self.rows
        return list(dict.fromkeys(row[position] for row in rows if row[position]))

    def heading(self, position: int) -> str:
        labels = [*self._groups.get(position, ()), *self.labels(position)]
        return " / ".join(label[:MAX_NAME_LETTERS] for label in labels)

    def time_name(self) -> str:
        name = self.main[self.time_columns[0]] if len(self.time_columns) == 1 else ""
        is_tall = sum(len(set(row) - {""}) > 1 for row in self.rows) > 1
        is_time = not TIME_WORDS.isdisjoint(spellings(name))
        return name[:MAX_NAME_LETTERS] if name and (is_time or not is_tall) else "Period"

    def find(self, wanted: str, among: Collection[int]) -> list[int]:
        """The columns that a name fits best: by one label, or by several, as in "Japan GDP"."""
        key = folded(wanted)
        found = [at for at in self._exact.get(key, ()) if at in among]
        found += [at for first in found for at in self._maybe_under(first, key) if at in among]
        if not found:
            found = list({at for labels in splits(key, self.index) for at in self.having(labels, among)})
        found = [at for at in found if at in self.series] or found
        if not any(self._maybe_under(at, key) for at in found):
            found = [at for at in found if tidy(wanted) in self.labels(at)] or found
        whole = [at for at in found if key in (folded(" ".join(self.labels(at))), folded(self.heading(at)))]
        return sorted({*(whole or found)})

    def having(self, labels: Sequence[str], among: Collection[int]) -> list[int]:
        return sorted(at for at in set.intersection(*(self.index[label] for label in labels)) if at in among)

    def name(self, position: int, among: Collection[int]) -> str | None:
        """The shortest run of its labels that finds this column and no other."""
        labels = [*self._groups.get(position, ()), *self.labels(position)]
        words = [label for label in labels if not (is_number(label) or is_written_time(label))]
        names = [
            self.main[position],
            *words,
            *map(" ".join, combinations(words, 2)),
            " ".join(words),
            " ".join(labels),
        ]
        return next(
            (
                name
                for name in names
                if name and not name.isdecimal() and self.find(name, among) == [position]
            ),
            None,
        )

    def captioned(self, caption: str) -> list[list[str]]:
        """The rows that `caption` heads, as "Country" heads the countries where periods run across."""
        key = folded(caption)
        first = min(self.series, default=0)
        return [row for row in self.rows if any(key in spellings(cell) for cell in row[:first])]

    def _maybe_under(self, position: int, key: str) -> list[int]:
        """The series to the right of a heading that may be merged over them too."""
        depth = next((at for at, row in enumerate(self.rows[:-1]) if folded(row[position]) == key), None)
        if depth is None or not self.rows[depth + 1][position]:
            return []

        def is_under(at: int) -> bool:
            *above, own = (row[at] for row in self.rows[: depth + 2])
            return at in self.series and bool(own) and not any(above)

        return list(takewhile(is_under, range(position + 1, self.width)))

    def _is_title(self, row: Sequence[str], is_far: bool) -> bool:
        filled = [at for at, cell in enumerate(row) if cell]
        is_lone = len(filled) == 1 and filled[0] in (0, *self.time_columns)
        is_entry = len(filled) == 2 and row[0].endswith(":") and len(self.series) > 1
        if is_far:
            return is_entry or sum(at in self.series for at in filled) < 2
        return is_entry or (is_lone and self.width > 1 and folded(row[filled[0]]) not in TIME_WORDS)

    def _unpacked(self, row: list[str]) -> list[list[str]]:
        """Eurostat packs a series' labels in one cell, under a caption such as "unit,geo\\TIME_PERIOD"."""
        caption = row[self.time_columns[0]] if self.time_columns else ""
        if "\\" not in caption:
            return [row]
        cells = [cell.partition("\\")[0].split(",") for cell in row]
        count = len(cells[self.time_columns[0]])
        parts = [[cell[at] if len(cell) == count else "" for cell in cells] for at in range(count)]
        return [*parts, row] if count > 1 else parts

    def _spread(self, upper: list[str], lower: Sequence[str], empty: Collection[int]) -> None:
        """A merged cell leaves blanks to its right. The sign of one is that the labels under it recur."""
        spans: list[list[int]] = []
        for at in range(self.width):
            if at not in self.time_columns:
                if at in empty and not upper[at] and lower[at]:
                    spans.append([])
                elif upper[at]:
                    spans.append([at])
                elif spans and spans[-1] and lower[at]:
                    spans[-1].append(at)
        spans = [span for span in spans if any(at in self.series for at in span)]
        under = Counter(label for span in spans for label in {lower[at] for at in span} if label)
        recurs = max(under.values(), default=0) >= max(2, len(spans) / 2)
        if recurs and 2 * sum(len(span) > 1 for span in spans) > len(spans):
            for first, *others in spans:
                for at in others:
                    upper[at] = upper[first]

    def _find_groups(self, empty: Collection[int]) -> dict[int, list[str]]:
        """Where periods run across, a label with no values heads the series below it."""
        groups: dict[int, list[str]] = {}
        current: list[str] = []
        for position in range(self.width):
            if position not in empty:
                groups[position] = current
            elif position > min(self.time_columns, default=0):
                labels = self.labels(position)
                current = labels if len(labels) == 1 else current
        return groups

    def _merit(self, row: Sequence[str]) -> tuple[bool, int]:
        names = {cell for cell in row if cell and not cell.isdecimal()}
        return len(set(row) - {""}) > 1 and any(
            folded(row[at]) in TIME_WORDS for at in self.time_columns
        ), len(names)
