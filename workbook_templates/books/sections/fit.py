"""The table of TVP_FIT, with its notes beside it."""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.sheets import Page
from workbook_templates.xlsx.template import Template

CONTENTS = {"Fit": "The estimated variances, and checks of the one-step prediction errors."}
_FIXED_ROWS, _FIXED_NOTES = 24, 12  # with the parameters of errors and of a seasonal
_PARAMETERS_EACH = 3  # a variance, a start and an autoregressive parameter


def add_fit(template: Template, page: Page, formula: str, coefficients: int) -> None:
    """Fills the rest of a page that has no charts."""
    sheet = page.sheet
    sheet.widths |= {1: 150, 2: 110, 3: 80, 4: 80, 5: 80, 6: 80, 7: 24, 8: 404}
    rows, notes = _FIXED_ROWS + _PARAMETERS_EACH * coefficients, _FIXED_NOTES + coefficients
    call = template.call("Fit", formula, rows + notes, 5)
    page.calls.append(call)
    labels = call.area.column(0)
    area = page.take(rows)
    table = area.column(0, 6)
    # In Calc, text from an add-in equals no other text until & has copied it.
    for row in range(rows):
        for source, column in enumerate((0, 2, 3, 4, 5)):
            text = f'IFERROR(IF({labels.row(row)}&""="note",NA(),{call.area.cell(row, source)}),NA())'
            sheet.put(table.cell(row, column), Formula(text))
    sheet.paint(table.body.column(2, 4), style.number("0.0000"))
    sheet.paint(table.row(0), style.HEADER)
    sheet.paint(table.column(0), {**style.LEFT, "text_wrap": False})
    page.hide_padding(table)
    label = f'$B{table.top + 2}&""'
    count = f'IFERROR(OR({label}="observations",{label}="effective draws"),FALSE)'
    sheet.rules.append((table.body.column(2), count, {"num_format": "#,##0"}))
    page.any_scale(table.body.column(2, 4))
    first = template.working("Row of the first note", f'MATCH("note",{labels}&"",0)')
    lines = (
        f'IFERROR({"CHAR(10)&CHAR(10)&" if n else ""}INDEX({call.area.column(1)},{first}+{n}),"")'
        for n in range(min(notes, 60))
    )
    sheet.put(area.cell(0, 7), "notes", {**style.HEADER, **style.LEFT})
    sheet.merges.append(sheet.put(area.body.column(7), Formula("&".join(lines)), style.PROSE))
