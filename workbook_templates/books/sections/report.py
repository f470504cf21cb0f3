"""TVP_REPORT: its verdict and warnings on the front page, and its table on the sheet "Report"."""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.sheets import NOTICE_ROW, PAGE_COLUMNS, TWO_LINES, Call, Page
from workbook_templates.xlsx.template import Template

CONTENTS = {"Report": "The model in words, each coefficient at both ends, and the evidence that it drifts."}
MOST_WARNINGS = 12
_HEAD = 5  # rows before the warnings: the header, the model, the sample, the method and the verdict
_ROWS_EACH, _TEST_ROWS = 4, 4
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


def verdict(call: Call) -> Formula:
    return Formula(f'IFERROR({call.area.cell(_HEAD - 1, _WORDS)},"Not known.")')


def make_room_for_warnings(page: Page) -> None:
    """Before anything is put on the page: narrower columns, and one more to their right."""
    page.sheet.widths |= dict.fromkeys(range(1, PAGE_COLUMNS + 1), 112)
    page.sheet.widths |= {PAGE_COLUMNS + 1: 14, PAGE_COLUMNS + 2: 310}


def add_warnings(page: Page, call: Call) -> None:
    """Once the page is full: down the side of its first printed page."""
    sheet, top = page.sheet, NOTICE_ROW + 1
    end = sheet.page_breaks[0] if sheet.page_breaks else sheet.extent.rows
    side = sheet.area(top, PAGE_COLUMNS + 2, end - top)
    sheet.put(side.cell(), "Warnings", {**style.HEADER, **style.LEFT})
    lines = "&".join(
        f'IF(n_warnings>{row},{call.area.cell(_HEAD + row, _WORDS)}&CHAR(10)&CHAR(10),"")'
        for row in range(MOST_WARNINGS)
    )
    where = '"The options that a warning names are on this sheet and on the sheet Options."'
    none = f'IFERROR({call.area.cell(_HEAD, _WORDS)},"Not checked.")'
    text = Formula(f"IF(n_warnings=0,{none},{lines}&{where})")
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
    for row in range(table.rows):
        source = f"{row + 1}" if row < _HEAD else f"{row + 1}+MAX(n_warnings,1)"
        _copy_row(page, table.row(row), call.area, source)
        if row and (row < _HEAD or (row - _HEAD) % _ROWS_EACH == _ROWS_EACH - 1):
            sheet.heights[table.top + row] = TWO_LINES
    sheet.paint(table.body, {"valign": "top"})
    sheet.paint(table.body.column(1, 3), style.number("0.000"))
    sheet.paint(table.row(0), style.HEADER)
    sheet.paint(table.column(0), style.LEFT)
    sheet.paint(table.column(_WORDS, PAGE_COLUMNS - _WORDS), {**style.LEFT, "indent": 1, "text_wrap": True})
    page.hide_padding(table)
    page.any_scale(table.body.column(1, 3))


def _copy_row(page: Page, row: Area, report: Area, source: str) -> None:
    """The last row of the report is a formula for the paths, which this workbook has already."""
    for column in range(_WORDS + 1):
        cell = f'IF(INDEX({report},{source},1)&""="Paths",NA(),INDEX({report},{source},{column + 1}))'
        page.sheet.put(row.column(column), Formula(f"IFERROR({cell},NA())"))
    page.sheet.merges.append(row.column(_WORDS, PAGE_COLUMNS - _WORDS))
