"""What all templates share: a sheet to paste data into, notices, and charts that follow the data's length.

Formulas take ranges of a fixed size, whose blank rows the functions drop. A range that ends in INDEX or
OFFSET would make Excel recalculate on load, which wipes the saved values where the add-in is missing.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Book, Formula, Sheet, literal
from workbook_templates.xlsx.charts import Band, Chart, LiveTitle, Series
from workbook_templates.xlsx.notices import Checks, add_notices, data_checks
from workbook_templates.xlsx.sheets import HEADER_ROW, Call, Layout, Page, Table
from workbook_templates.xlsx.time_axis import TimeAxis, add_time_axis

READ_ME = "Read me"
MOST_CHOICES = 28  # of CHOOSE, in Calc
_FORMULAS = (
    "Every call of the add-in. The other sheets show their results from here. In LibreOffice without "
    "the add-in, this sheet alone shows #NAME?."
)
_HIDDEN = {
    "Chart data": "The time axis and the shaded bands, as the charts take them.",
    "Workings": "Counts and checks behind the notices. There is nothing to change here.",
}


class Template:
    """`contents` names the sheets in their order and says what each holds. `time_form` formats times."""

    def __init__(
        self, title: str, contents: Mapping[str, str], capacity: int, time_form: str = style.DATES
    ) -> None:
        self.contents = {**contents, "Formulas": _FORMULAS}
        sheets = {name: Sheet(name, hidden=name in _HIDDEN) for name in (READ_ME, *self.contents, *_HIDDEN)}
        self.book = Book(title, sheets, front=next(iter(contents)))
        self.capacity, self.time_form = capacity, time_form
        self._notices: list[Area] = []
        self._lead = 0
        self.layouts: list[Layout] = []
        self._formulas = self.table("Formulas", "Formulas")
        self._formulas.sheet.frozen = (HEADER_ROW + 1, 0)
        self._formulas.sheet.tab_colour = style.RULE
        self.chart_data = self.table("Chart data", "Chart data", _HIDDEN["Chart data"])
        self.workings = self.page("Workings", "Workings", _HIDDEN["Workings"])
        self.period_numbers = self.chart_data.take("Time axis", 1, "0")
        self.chart_data.sheet.fill(self.period_numbers, [["row"], *([row + 1] for row in range(capacity))])
        self.book.define("row_number", self.period_numbers.body)

    def page(self, name: str, title: str, subtitle: str = "") -> Page:
        page = Page(self._sheet(name), title, subtitle or self.contents[name])
        self.layouts.append(page)
        return page

    def table(self, name: str, title: str, subtitle: str = "", rows: int = 0) -> Table:
        subtitle = subtitle or self.contents[name]
        table = Table(self._sheet(name), title, subtitle, rows or self.capacity, self.time_form)
        self.layouts.append(table)
        return table

    def _sheet(self, name: str) -> Sheet:
        self.book.sheets[name].tab_colour = style.NAVY
        return self.book.sheets[name]

    def working(self, label: str, formula: str, name: str = "", form: str = "General") -> Area:
        """One value from an array formula, or from an ordinary `Formula`."""
        row = self.workings.take()
        self.workings.sheet.put(row.cell(), label, style.NOTE)
        enter = self.workings.sheet.put if isinstance(formula, Formula) else self.workings.sheet.array
        cell = enter(row.cell(0, 3), formula, {**style.LEFT, "num_format": form})
        self.workings.hide_padding(cell)
        if name:
            self.book.define(name, cell)
        return cell

    def call(self, title: str, formula: str, rows: int, columns: int, timed: bool = False) -> Call:
        """Enters a formula on the sheet "Formulas", with room for the reason of a refusal."""
        table = self._formulas
        area = table.take(title, max(columns, 2), "General", timed, rows)
        table.hide_padding(table.sheet.array(area, formula))
        table.sheet.widths |= dict.fromkeys(range(area.left, area.left + area.columns), 105)
        table.calls.append(Call(title, area.column(0, columns), formula, self._lead * timed))
        return table.calls[-1]

    def path(self, title: str, formula: str, columns: int) -> Call:
        """A call that returns a header, and for each row of the data its time and `columns` numbers."""
        return self.call(title, formula, self._lead + self.capacity + 1, columns + 1, timed=True)

    def working_call(self, title: str, formula: str, columns: int = 1) -> Area:
        """A call that returns one row of numbers."""
        row = self.workings.sheet.paint(self.workings.take(), style.LEFT)
        self.workings.sheet.put(row.cell(), title, style.NOTE)
        return self.workings.show(row.column(3), self.call(title, formula, 1, columns))

    @property
    def calls(self) -> list[Call]:
        return self._formulas.calls

    def data(
        self,
        title: str,
        source: str,
        rows: Sequence[Sequence[Any]],
        forms: Sequence[str],
        spare: int = 0,
        needed: int = 0,
        example: bool = True,
        lead: int = 0,
    ) -> Area:
        """The sheet "Data": the time, then the series, under a header. Defines `dates` and `n_rows`.

        The first `needed` series must be there, or all. An `example` loses its title to pasted data.
        The first `lead` rows come before the sample: paths and charts leave them out.
        """
        if example:
            self._recognise(rows)
            title, source = self.example(title, "Your data"), self.example(source, "As you pasted them.")
        table, self._lead = self.table("Data", title, source, self.capacity + lead), lead
        sheet, width = table.sheet, len(rows[0]) + spare
        sheet.tab_colour = "#E0B83C"
        caption = f"Paste values at A5: a header, then up to {self.capacity:,} rows, oldest first."
        if not example:
            caption = f"Add new periods under the last, down to row {HEADER_ROW + 1 + table.rows:,}."
        area = table.take(caption, width, "General", timed=True)
        sheet.widths |= dict.fromkeys(range(width), 110)
        sheet.fill(area, rows)
        sheet.paint(area, style.INPUT)
        for column, form in enumerate(forms, 1):
            sheet.paint(area.body.column(column), style.number(form))
        self.book.define("dates", area.column(0))
        sample = area.body.row(lead, self.capacity)
        self.working("Rows of data", f"MAX(IF(ISBLANK({sample}),0,row_number))", "n_rows")
        self.times = sample.column(0)
        if not example and isinstance(rows[1][0], str):  # or a typed 2024-10 would turn into a date
            sheet.paint(area.body.column(0), {"num_format": "@"})
        self.axis = self.time_axis(self.times, "n_rows")
        self.check(data_checks(area, self.times, self.axis, needed or len(rows[0]) - 1))
        return area

    def _recognise(self, rows: Sequence[Sequence[Any]]) -> None:
        """The example is still there if it has its headers, and each series its first or middle value."""
        tests = []
        for column in range(1, len(rows[0])):
            header, first, middle = (
                f"({Area('Data', HEADER_ROW + row, column)}={literal(rows[row][column])})"
                for row in (0, 1, len(rows) // 2)
            )
            tests.append(f"{header}*({first}+{middle})")
        self.working("The data are the example", Formula(f"IFERROR({'*'.join(tests)},0)"), "is_example")

    @staticmethod
    def example(text: str, otherwise: str) -> Formula:
        """Words that are true of the example only, and the text or `Formula` to show over other data."""
        other = otherwise if isinstance(otherwise, Formula) else literal(otherwise)
        return Formula(f"IF(is_example,{literal(text)},{other})")

    def name_of(self, column: int) -> str:
        """The header of a series on the sheet "Data", from 0, as text in a formula."""
        return f'{Area("Data", HEADER_ROW, column + 1)}&""'

    def live_title(self, formula: str, saved: str) -> LiveTitle:
        return LiveTitle(self.working("Title of a chart", Formula(formula)), saved)

    def check(self, checks: Checks) -> None:
        """Adds to the notice about the data. A sentence is text, or a `Formula`."""
        for label, (test, text) in checks.items():
            sentence = f'{text}&" "' if isinstance(text, Formula) else literal(f"{text} ")
            self._notices.append(self.working(label, f'IF({test},{sentence},"")'))

    def time_axis(self, times: Area, count: str = "") -> TimeAxis:
        """For a column of times without its header, of which `count` rows are in use, or all."""
        row = str(self.period_numbers.body.row(0, times.rows))
        return add_time_axis(self.chart_data, self.working, times, row, count or str(times.rows))

    def band(
        self, name: str | Area, lower: Area | str, upper: Area | str, axis: TimeAxis | None = None
    ) -> Band:
        """Past the data it repeats its last point, since an area chart draws #N/A as 0."""
        axis = axis or self.axis
        last_lower, last_upper = (f"INDEX({bound},{axis.count})" for bound in (lower, upper))
        columns = [
            self._drawn(header, f"IF({axis.row}>{axis.count},{last},{each})", axis, caption)
            for caption, header, each, last in (
                ("Band", "lower", lower, last_lower),
                ("", "width", f"{upper}-{lower}", f"{last_upper}-{last_lower}"),
            )
        ]
        return Band(name, *columns)

    def plotted(self, header: str, values: Area | str, where: str = "", axis: TimeAxis | None = None) -> Area:
        """A column for a chart: its numbers, in the rows that pass the test `where`, and #N/A elsewhere."""
        test = f"ISNUMBER({values})*({where})" if where else f"ISNUMBER({values})"
        return self._drawn(header, f"IF({test},{values},NA())", axis or self.axis)

    def level_line(self, header: str, value: Area | str | float, axis: TimeAxis | None = None) -> Area:
        """A constant, for as long as the data run."""
        axis = axis or self.axis
        return self._drawn(header, f"IF({axis.row}>{axis.count},NA(),{value})", axis)

    def _drawn(self, header: str, formula: str, axis: TimeAxis, caption: str = "Line") -> Area:
        return self.chart_data.derived([header], formula, caption=caption, rows=axis.x.rows)

    def chart(
        self,
        title: str | LiveTitle,
        *series: Series,
        band: Band | None = None,
        axis: TimeAxis | None = None,
        **y_axis: Any,
    ) -> Chart:
        """Over the time of the sheet "Data", or along another `axis`."""
        axis = axis or self.axis
        return Chart(title, axis.x, series, band, y_axis=y_axis, labels=axis.labels)

    def finish(self, printed: Sequence[str] = ()) -> Book:
        """Puts notices and drop-downs in place. `printed` names the short tables that go on paper."""
        for layout in self.layouts:
            if isinstance(layout, Table) and layout.sheet.name in printed:
                layout.print_on_one_page()
        self.working("Notice about the data", "&".join(map(str, self._notices)) or '""', "data_notice")
        add_notices(self.layouts, self.calls, self.working)
        for sheet in self.book.sheets.values():
            for cell, rule in sheet.validations:
                entries = rule.get("source")
                # An entry written out is typed in the user's locale, where 0.001 may be read as 1.
                if isinstance(entries, list) and any(isinstance(entry, float) for entry in entries):
                    row = self.workings.take()
                    self.workings.sheet.fill(
                        row, [[f"Choices on {sheet.name}, {cell.relative}", None, None, *entries]]
                    )
                    rule["source"] = f"={row.column(3, len(entries))}"
        return self.book


def leading(area: Area, count: str, across: bool) -> str:
    """A reference to the first `count` columns or rows of an area. A large area can lose only its last."""
    part, size = (area.column, area.columns) if across else (area.row, area.rows)
    if size > MOST_CHOICES:
        return f"IF({count}<{size},{part(0, size - 1)},{area})"
    return f"CHOOSE({count},{','.join(str(part(0, length + 1)) for length in range(size))})"


def largest(area: Area | str) -> str:
    """The largest absolute value, as an array formula. It is #N/A if there is no number."""
    return f"IF(COUNT({area})=0,NA(),MAX(IFERROR(ABS({area}),0)))"
