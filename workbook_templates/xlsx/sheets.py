"""The two layouts of a sheet: a page to read, and a table with a row for each period."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Formula, Sheet, Style
from workbook_templates.xlsx.charts import Chart
from workbook_templates.xlsx.saving import ROW_HEIGHT

NOTICE_ROW, HEADER_ROW = 2, 4
PAGE_COLUMNS, PAGE_COLUMN_WIDTH = 8, 126
_PRINTED_HEIGHT = 1400  # pixels of a page that is one sheet of A4 or Letter wide
_LETTER_WIDTH, _LINE_HEIGHT = 5.7, 17
TWO_LINES = 2 * _LINE_HEIGHT
_TALLEST_ROW = 540


class Call(NamedTuple):
    """One array formula that calls the add-in."""

    title: str
    area: Area
    formula: str
    lead: int = 0  # rows of a path, after its header, that come before the sample


class Layout:
    def __init__(self, sheet: Sheet, title: str, subtitle: str, left: int) -> None:
        self.sheet = sheet
        self.calls: list[Call] = []  # those that it shows
        self.notice = sheet.area(NOTICE_ROW, left)
        sheet.put(sheet.area(0, left), title, style.TITLE)
        sheet.put(sheet.area(1, left), subtitle, style.SUBTITLE)
        sheet.heights |= {0: 38, 1: 22}

    def hide_padding(self, area: Area) -> None:
        self.sheet.rules.append((area, f"ISNA({area.cell().relative})", style.HIDDEN))

    def any_scale(self, area: Area) -> None:
        """Numbers that fixed decimals would show as 0 or as #### turn scientific."""
        cell = area.cell().relative
        test = f"IF(ISNUMBER({cell}),AND({cell}<>0,OR(ABS({cell})<0.001,ABS({cell})>=1000000)),FALSE)"
        self.sheet.rules.append((area, test, {"num_format": style.SCIENTIFIC}))

    def show(self, area: Area, call: Call, part: Area | None = None) -> Area:
        """A call's result, or a part of it, from the top left of `area`."""
        if call not in self.calls:
            self.calls.append(call)
        area = self.sheet.mirror(area, part or call.area, call.area)
        self.hide_padding(area)
        return area


class Page(Layout):
    """Filled from the top down, on a grid of equal columns."""

    def __init__(self, sheet: Sheet, title: str, subtitle: str) -> None:
        super().__init__(sheet, title, subtitle, left=1)
        sheet.widths = {0: 14} | dict.fromkeys(range(1, PAGE_COLUMNS + 1), PAGE_COLUMN_WIDTH)
        self.notice = self.notice.column(0, PAGE_COLUMNS)
        sheet.merges.append(self.notice)
        sheet.paint(self.notice, style.PROSE)
        sheet.heights[NOTICE_ROW] = TWO_LINES
        self._row = NOTICE_ROW + 1

    def take(self, rows: int = 1, height: int = ROW_HEIGHT) -> Area:
        """The next rows, across the page."""
        area = self.sheet.area(self._row, 1, rows, PAGE_COLUMNS)
        self.sheet.heights |= dict.fromkeys(range(self._row, self._row + rows), height)
        self._row += rows
        return self.sheet.paint(area, {})

    def keep_together(self, pixels: int) -> None:
        """Start a new printed page unless this much more fits."""
        first = self.sheet.page_breaks[-1] if self.sheet.page_breaks else 0
        room = _PRINTED_HEIGHT * sum(self.sheet.widths.values()) / (PAGE_COLUMNS * PAGE_COLUMN_WIDTH + 14)
        if sum(self.sheet.heights[row] for row in range(first, self._row)) + pixels > room:
            self.sheet.page_breaks.append(self._row)

    def heading(self, text: str, following: int = 80) -> None:
        self.keep_together(40 + following)
        first = self._row == NOTICE_ROW + 1
        self.sheet.put(self.take(height=22 if first else 36), text, style.HEADING)
        self.take(height=6)

    def text(self, area: Area, text: str, look: Style = style.PROSE) -> None:
        """Wrapped in merged cells. The row grows to hold it."""
        self.sheet.put(area, text, {**style.PROSE, **look})
        if area.columns > 1:
            self.sheet.merges.append(area)
        width = sum(self.sheet.widths[area.left + column] for column in range(area.columns))
        lines = 1 if isinstance(text, Formula) else max(1, math.ceil(len(text) * _LETTER_WIDTH / width))
        needed = min(5 + _LINE_HEIGHT * lines, _TALLEST_ROW)
        self.sheet.heights[area.top] = max(needed, self.sheet.heights[area.top])

    def passage(self, text: Formula) -> Callable[[float], None]:
        """A paragraph from a formula. The result gives it room for so many letters, once that is known."""
        row, notice = self.take(height=8 * _LINE_HEIGHT), self.take(height=_LINE_HEIGHT)
        self.text(row, text)

        def make_room(letters: float) -> None:
            in_a_line = sum(self.sheet.widths[row.left + at] for at in range(row.columns)) / _LETTER_WIDTH
            lines = min(math.ceil(letters / in_a_line), _TALLEST_ROW // _LINE_HEIGHT)
            self.sheet.heights[row.top] = 5 + _LINE_HEIGHT * lines
            more = "If the text above is cut short, make its row taller."
            test = f"LEN({row.cell()})>{int(lines * in_a_line)}"
            self.sheet.put(notice, Formula(f'IF({test},"{more}","")'), style.WARNING)

        return make_room

    def paragraph(self, text: str) -> None:
        self.text(self.take(), text)

    def note(self, text: str, lines: int = 1) -> None:
        """`lines` is the room for a `Formula`, whose length is not known."""
        self.text(self.take(height=5 + _LINE_HEIGHT * lines), text, style.NOTE)

    def warning(self, formula: str, lines: int = 1) -> Area:
        """Red text from a formula, which is empty while all is well."""
        area = self.take(height=5 + _LINE_HEIGHT * lines)
        self.text(area, Formula(formula), style.WARNING)
        return area

    def item(
        self, label: str, text: str, label_columns: int = 1, look: Style = style.CAPTION, lines: int = 0
    ) -> Area:
        """`lines` is the room for a `Formula`, whose length is not known."""
        row = self.take(height=max(ROW_HEIGHT, _LINE_HEIGHT * lines))
        self.text(row.column(0, label_columns), label, {**look, "valign": "top"})
        self.text(row.column(label_columns, PAGE_COLUMNS - label_columns), text)
        return row.cell()

    def setting(self, label: str, value: Any, meaning: str, allowed: dict[str, Any] | None = None) -> Area:
        """An `option` for the user to change."""
        return self.input(self.option(label, None, meaning), value, allowed)

    def option(self, label: str, value: Any, meaning: str) -> Area:
        """A cell with its label to the left and its meaning to the right."""
        row = self.take()
        self.sheet.put(row.cell(), label, {"bold": True})
        self.sheet.put(row.cell(0, 2), meaning, {**style.NOTE, "indent": 1})
        return self.sheet.put(row.cell(0, 1), value, style.RIGHT)

    def input(self, cell: Area, value: Any, allowed: dict[str, Any] | None = None) -> Area:
        if allowed:
            self.sheet.validations.append((cell, allowed))
        return self.sheet.put(cell, value, {**style.INPUT, **style.RIGHT})

    def table(
        self, header: Sequence[Any], rows: Sequence[Sequence[Any]], form: str = "General", span: int = 2
    ) -> Area:
        """Each row is a label, which takes `span` columns, and then values. Returns the values' area."""
        width = span + len(header) - 1
        area = self.take(len(rows) + 1).column(0, width)
        values = area.body.column(span, width - span)
        self.sheet.paint(area.body, style.LINED)
        self.sheet.paint(area.row(0), style.HEADER)
        self.sheet.paint(area.column(0), {**style.LEFT, "text_wrap": False})
        self.sheet.paint(values, style.number(form))
        for index, (label, *cells) in enumerate([header, *rows]):
            self.sheet.put(area.cell(index), label)
            for column, cell in enumerate(cells, span):
                self.sheet.put(area.cell(index, column), cell)
        self.hide_padding(area)
        return values

    def charts(self, *charts: Chart, rows: int = 14) -> None:
        """Side by side."""
        self.keep_together(rows * ROW_HEIGHT)
        area, columns = self.take(rows), PAGE_COLUMNS // len(charts)
        for position, chart in enumerate(charts):
            self.sheet.charts.append((area.column(position * columns, columns), chart))
        self.take(height=8)


class Table(Layout):
    """Filled from the left, with blocks of a header and `rows` rows under a frozen head."""

    def __init__(self, sheet: Sheet, title: str, subtitle: str, rows: int, time_form: str) -> None:
        super().__init__(sheet, title, subtitle, left=0)
        self.rows, self.time_form, self._column = rows, time_form, 0
        sheet.frozen, sheet.printed = (HEADER_ROW + 1, 1), False
        sheet.heights[HEADER_ROW] = 3 * _LINE_HEIGHT

    def take(self, caption: str, columns: int, form: str, timed: bool = False, rows: int = 0) -> Area:
        """The next columns. A caption starts a new group, after a gap."""
        if caption and self._column:
            self.sheet.widths[self._column] = 14
            self._column += 1
        area = self.sheet.area(HEADER_ROW, self._column, rows or self.rows + 1, columns)
        self._column += columns
        self.sheet.widths |= dict.fromkeys(range(area.left, self._column), 90)
        self.sheet.landscape = self._column > 13
        self.sheet.put(area.cell(-1), caption or None, style.CAPTION)
        self.sheet.paint(area.body, style.number(form))
        self.sheet.paint(area.row(0), style.HEADER)
        self.sheet.rules.append(
            (
                area.row(0),
                f"ISNA({area.cell().relative})",
                {**style.HIDDEN, "bg_color": style.WHITE, "bottom": 1, "bottom_color": style.WHITE},
            )
        )
        if timed:
            self.sheet.paint(area.body.column(0), {**style.NOTE, "num_format": self.time_form})
            self.sheet.paint(area.column(0), style.LEFT)
            self.sheet.widths[area.left] = 110 if "hh" in self.time_form else 90
        return area

    def print_on_one_page(self) -> None:
        """Pages are scaled to their width, so a blank column to the right makes room for every row."""
        sheet, extent = self.sheet, self.sheet.extent
        sheet.printed = True
        sheet.heights |= dict.fromkeys(range(HEADER_ROW + 1, extent.rows), _LINE_HEIGHT)
        height = sum(sheet.heights.get(row, ROW_HEIGHT) for row in range(extent.rows))
        needed = PAGE_COLUMNS * PAGE_COLUMN_WIDTH * max(1.0, height / _PRINTED_HEIGHT)
        used = sum(sheet.widths[column] for column in range(extent.columns))
        sheet.widths[extent.columns] = max(14, math.ceil(needed) - used)
        sheet.paint(sheet.area(0, extent.columns), {})

    def path(self, call: Call, form: str | None = "0.000", headers: Sequence[str] = ()) -> Area:
        """A result whose first column is the time, which a table shows once. Returns the numbers.

        Without a format, the numbers may be of any size. `headers` replace those of the result.
        """
        columns, first = call.area.columns - 1, self._column == 0
        area = self.take(call.title, columns + first, form or "0.0000", timed=first)
        source = call.area.column(not first, columns + first)
        if headers:
            self.sheet.fill(area, [headers])
        else:
            self.show(area, call, source.row(0))
        self.show(area.body, call, source.row(1 + call.lead, area.rows - 1))
        if form is None:
            self.any_scale(area.body.column(first, columns))
        return area.body.column(first, columns)

    def derived(
        self, headers: Sequence[str], formula: str, form: str = "0.000", caption: str = "", rows: int = 0
    ) -> Area:
        """Columns from one array formula of the spreadsheet's own functions. Returns them without header."""
        area = self.take(caption, len(headers), form, rows=rows and rows + 1)
        for column, header in enumerate(headers):
            self.sheet.put(area.cell(0, column), header)
        self.hide_padding(area.body)
        return self.sheet.array(area.body, formula)


def choice(*values: Any, others: bool = False) -> dict[str, Any]:
    """A drop-down. With `others`, any value may also be typed."""
    return {"validate": "list", "source": list(values), "show_error": not others}


def choice_from(area: Area) -> dict[str, Any]:
    return {"validate": "list", "source": f"={area}"}


def between(least: float, most: float, whole: bool = False) -> dict[str, Any]:
    return {
        "validate": "integer" if whole else "decimal",
        "criteria": "between",
        "minimum": least,
        "maximum": most,
        "error_message": f"Give a {'whole number' if whole else 'number'} from {least:,} to {most:,}.",
    }
