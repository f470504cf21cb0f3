"""TVP_REPORT: its story, warnings and notes on the front page, and its table on the sheet "Report"."""

from collections.abc import Callable

from addin.functions.report import NO_NOTES
from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.evaluation import Values
from workbook_templates.xlsx.sheets import NOTICE_ROW, PAGE_COLUMNS, TWO_LINES, Call, Page
from workbook_templates.xlsx.template import Template

CONTENTS = {"Report": "The model in words, each coefficient at both ends, and the evidence that it drifts."}
MOST_WARNINGS = 12
_HEAD = 5  # rows before the warnings: the header, the model, the sample, the method and the verdict
_ROWS_EACH, _TEST_ROWS = 4, 6  # the tests, and the evidence for any change
_MOST_SENTENCES, _MOST_NOTES = 60, 24
_LEAST_ROOM, _SPARE_ROOM = 1100, 1.2  # for the story: in letters, and over its length as built
_WORDS = 4  # the column of the sentences


def report_call(template: Template, model: str, coefficients: int) -> Call:
    """Defines n_warnings."""
    rows = _HEAD + MOST_WARNINGS + _ROWS_EACH * coefficients + _TEST_ROWS + 1
    call = template.call("Report", f"TVP_REPORT({model})", rows, 5)
    # In Calc, text from an add-in equals no other text until & has copied it.
    labels = (call.area.cell(_HEAD + row) for row in range(MOST_WARNINGS))
    count = "+".join(f'IFERROR({label}&""="Warning",0)' for label in labels)
    template.working("Warnings", Formula(count), "n_warnings")
    return call


def sentences(template: Template, title: str, arguments: str, output: str, between: str = '" "') -> Area:
    """A cell with all the sentences of that output of TVP_REPORT. `between` is a formula."""
    rows = _MOST_SENTENCES if output == "story" else _MOST_NOTES
    column = template.call(title, f'TVP_REPORT({arguments},"output","{output}")', rows, 1).area
    first, *rest = map(column.cell, range(rows))
    # Calc repeats a result of one cell down its range.
    more = "&".join(f'IFERROR({between}&{cell},"")' for cell in rest)
    text = f'IFERROR({first}&IF(IFERROR({rest[0]}&""={first}&"",0),"",{more}),"Not known.")'
    return template.working(title, Formula(text))


def add_story(template: Template, page: Page, model: str) -> Callable[[], None]:
    """Takes its place on the page. Call the result once the model's names are defined, to give it room."""
    page.heading("What the data say")
    story = sentences(template, "Story", model, "story")
    make_room = page.passage(Formula(str(story)))
    return lambda: make_room(max(_LEAST_ROOM, _SPARE_ROOM * len(Values(template.book).of(story).item())))


def make_room_for_warnings(page: Page) -> None:
    """Before anything is put on the page: narrower columns, and one more to their right."""
    page.sheet.widths |= dict.fromkeys(range(1, PAGE_COLUMNS + 1), 112)
    page.sheet.widths |= {PAGE_COLUMNS + 1: 14, PAGE_COLUMNS + 2: 310}


def add_warnings(template: Template, page: Page, call: Call, model: str) -> None:
    """Once the page is full: down the side of its first printed page, with the notes under them."""
    sheet, top = page.sheet, NOTICE_ROW + 1
    end = sheet.page_breaks[0] if sheet.page_breaks else sheet.extent.rows
    side = sheet.area(top, PAGE_COLUMNS + 2, end - top)
    sheet.put(side.cell(), "Warnings and notes", {**style.HEADER, **style.LEFT})
    lines = "&".join(
        f'IF(n_warnings>{row},{call.area.cell(_HEAD + row, _WORDS)}&CHAR(10)&CHAR(10),"")'
        for row in range(MOST_WARNINGS)
    )
    where = '"The options that a warning names are on this sheet and on the sheet Options."'
    none = f'IFERROR({call.area.cell(_HEAD, _WORDS)},"Not checked.")'
    notes = sentences(template, "Notes", model, "notes", 'CHAR(10)&CHAR(10)&"Note: "')
    noted = f'IF(({notes}="{NO_NOTES}")+({notes}="Not known."),"",CHAR(10)&CHAR(10)&"Note: "&{notes})'
    text = Formula(f"IF(n_warnings=0,{none},{lines}&{where})&{noted}")
    sheet.merges.append(sheet.put(side.body, text, {**style.PROSE, **style.WARNING}))
    sheet.rules.append((side.body, "n_warnings=0", style.NOTE))


def add_report(template: Template, call: Call, coefficients: int) -> None:
    page = template.page("Report", "The report")
    sheet = page.sheet
    page.calls.append(call)
    sheet.widths |= {1: 240, 2: 72, 3: 72, 4: 72, 5: 138, 6: 138, 7: 138, 8: 138}
    page.warning(
        'IF(n_warnings=0,"","Read the warnings on the sheet Summary before you report these numbers.")'
    )
    table = page.take(_HEAD + _ROWS_EACH * coefficients + _TEST_ROWS)
    # That row holds a formula for the paths, which this workbook has already.
    paths = template.working("Row of the report's formula", f'MATCH("Paths",{call.area.column(0)}&"",0)')
    for row in range(table.rows):
        source = f"{row + 1}" if row < _HEAD else f"{row + 1}+MAX(n_warnings,1)"
        if row > _HEAD:
            source = f"{source}+({source}>={paths})"
        _copy_row(page, table.row(row), call.area, source)
        if row and (row < _HEAD or (row - _HEAD) % _ROWS_EACH == _ROWS_EACH - 1):
            sheet.heights[table.top + row] = TWO_LINES
    sheet.heights[table.top + _HEAD - 1] = 3 * TWO_LINES // 2  # a verdict may fill its cell
    sheet.paint(table.body, {"valign": "top"})
    sheet.paint(table.body.column(1, 3), style.number("0.000"))
    sheet.paint(table.row(0), style.HEADER)
    sheet.paint(table.column(0), style.LEFT)
    sheet.paint(table.column(_WORDS, PAGE_COLUMNS - _WORDS), {**style.LEFT, "indent": 1, "text_wrap": True})
    page.hide_padding(table)
    page.any_scale(table.body.column(1, 3))


def _copy_row(page: Page, row: Area, report: Area, source: str) -> None:
    for column in range(_WORDS + 1):
        page.sheet.put(row.column(column), Formula(f"IFERROR(INDEX({report},{source},{column + 1}),NA())"))
    page.sheet.merges.append(row.column(_WORDS, PAGE_COLUMNS - _WORDS))
