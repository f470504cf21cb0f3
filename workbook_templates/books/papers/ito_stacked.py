"""The sheet of Ito's workbook that lays a tiny stacked regression out in cells."""

from collections.abc import Sequence

from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.sheets import between
from workbook_templates.xlsx.template import Template


def add_stacked_regression(template: Template, returns: Sequence[float]) -> None:
    page = template.page("Stacked", "The stacked regression")
    sheet, periods = page.sheet, len(returns) - 1
    months = range(1, periods + 1)
    q = page.setting(
        "q", 1, "For this sheet alone. With 1, every row has the same weight.", between(0.0001, 10000)
    )
    page.heading("1. The data")
    data = page.table(["month", *months], [["return, y"], ["the one before, x"]], "0.00", span=1)
    for column in range(periods):
        page.input(data.cell(0, column), returns[column + 1], between(-1000, 1000))
        page.input(data.cell(1, column), returns[column], between(-1000, 1000))
    for name, area in (("small_y", data.row(0)), ("small_x", data.row(1)), ("small_q", q)):
        template.book.define(name, area)

    page.heading("2. A row for each observation, and a row for each step of the coefficient")
    labels = [f"y{month} = x{month} b{month}" for month in months]
    labels += [f"0 = b{month} - b{month + 1}" for month in months[:-1]]
    unknowns = [f"b{month}" for month in months]
    stacked = page.table(
        ["equation", *unknowns, "target"], [[label] for label in labels], '0.00;-0.00;"·"', span=1
    )
    design = template.call(
        "Stacked regression", "TVP_DESIGN(small_y,small_x,small_q)", len(labels), periods + 1
    )
    page.show(stacked, design)
    sheet.paint(stacked.column(periods), style.number("0.00"))

    page.heading("3. Ordinary least squares on those rows is the smoother")
    rows = [["LINEST, as it comes"], ["LINEST, turned"], ["TVP_SMOOTH"], ["difference"]]
    answers = page.table(["", *unknowns], rows, "0.000000", span=1)
    sheet.array(
        answers.row(0), f"LINEST({stacked.column(periods)},{stacked.column(0, periods)},FALSE)", style.NOTE
    )
    page.show(
        answers.row(2), template.call("Its solution", "TVP_SMOOTH(small_y,small_x,small_q)", 1, periods)
    )
    for column in range(periods):
        sheet.put(answers.cell(1, column), Formula(str(answers.cell(0, periods - 1 - column))))
        difference = f"{answers.cell(1, column)}-{answers.cell(2, column)}"
        sheet.put(answers.cell(3, column), Formula(difference), style.number("0.000000000000"))
    page.take(height=8)
    page.note(
        "LINEST lists the last coefficient first. The rows of steps are divided by the square root of q, so "
        "a small q makes each step costly and the path flat. The data are the first months of 1955, in "
        "percent."
    )
