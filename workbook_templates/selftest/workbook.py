"""A workbook that calls every function and compares it with a stored value.

No verdict is saved in it: each reads "not run" until a spreadsheet has calculated it.
"""

import datetime
import io
import json
from collections.abc import Callable
from importlib import resources
from typing import Any

import xlsxwriter

from workbook_templates.selftest.checks import BLANK_PERIOD, CHECKS, NOT_AVAILABLE_PERIOD, X, Y
from workbook_templates.xlsx import style

SHEET = "Self-test"
VERDICT_CELL = "A2"
FIRST_ROW = 6  # of the checks, as the sheet numbers it
NOT_RUN = "not run"
_LAST_ROW = FIRST_ROW + len(CHECKS) - 1
_COLUMNS = {"Function": 17, "Check": 32, "Result": 14, "Expected": 14, "Tolerance": 11, "Verdict": 9}
_ADVICE = (
    "To run the test, enable editing and press Ctrl+Alt+F9 (in LibreOffice, Ctrl+Shift+F9). "
    "If results show #NAME?, the add-in is not loaded. For any failure, run: tvp doctor"
)

Look = Callable[..., Any]


def expected_values() -> dict[str, float]:
    return json.loads(resources.files(__package__).joinpath("values.json").read_bytes())


def build_self_test() -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        # A fixed date, so that building again gives the same bytes.
        book.set_properties({"title": "TVP self-test", "created": datetime.datetime(2000, 1, 1)})

        def look(*styles: Any) -> Any:
            return book.add_format({key: each[key] for each in (style.BASE, *styles) for key in each})

        report, data = book.add_worksheet(SHEET), book.add_worksheet("Data")
        _write_heading(report, look)
        _write_checks(report, look)
        for word, colour in (("pass", style.TEAL), ("FAIL", style.RED)):
            rule = {"type": "text", "criteria": "begins with", "value": word}
            for cells in (VERDICT_CELL, f"F{FIRST_ROW}:F{_LAST_ROW}"):
                marked = book.add_format({"font_color": colour, "bold": True})
                report.conditional_format(cells, rule | {"format": marked})
        for name, cells in _write_data(data, look).items():
            book.define_name(name, f"=Data!{cells}")
        for sheet in (report, data):
            sheet.hide_gridlines(2)
            sheet.fit_to_pages(1, 0)
    return output.getvalue()


def _write_heading(sheet: Any, look: Look) -> None:
    sheet.write_string("A1", "TVP self-test", look(style.TITLE))
    passed, count = f'COUNTIF(F{FIRST_ROW}:F{_LAST_ROW},"pass")', len(CHECKS)
    verdict = (
        f'=IF({passed}={count},"PASS: all {count} checks agree",'
        f'"FAIL: "&({count}-{passed})&" of {count} checks did not pass")'
    )
    sheet.write_formula(VERDICT_CELL, verdict, look({"font_size": 14, "bold": True}), NOT_RUN)
    sheet.merge_range("A3:F3", _ADVICE, look(style.NOTE, style.PROSE))
    for row, height in enumerate((28, 26, 30, 6)):
        sheet.set_row(row, height)
    for column, (title, width) in enumerate(_COLUMNS.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(FIRST_ROW - 2, column, title, look(style.HEADER, style.LEFT if column < 2 else {}))
    sheet.freeze_panes(FIRST_ROW - 1, 0)


def _write_checks(sheet: Any, look: Look) -> None:
    text, figure = look(style.LINED), look(style.LINED, style.number("0.00000000"))
    expected = expected_values()
    for row, check in enumerate(CHECKS, start=FIRST_ROW):
        sheet.write_string(f"A{row}", check.function, text)
        sheet.write_string(f"B{row}", check.subject, text)
        sheet.write_formula(f"C{row}", f"={check.formula}", figure, NOT_RUN)
        sheet.write_number(f"D{row}", expected[check.key], figure)
        sheet.write_number(f"E{row}", check.tolerance, look(style.LINED, style.number("General")))
        verdict = f'=IF(ISNUMBER(C{row}),IF(ABS(C{row}-D{row})<=E{row},"pass","FAIL"),"FAIL")'
        sheet.write_formula(f"F{row}", verdict, look(style.LINED, style.RIGHT), NOT_RUN)
    source = "The expected values come from textbook formulas that share no code with the add-in."
    sheet.write_string(f"A{_LAST_ROW + 2}", source, look(style.NOTE))


def _write_data(sheet: Any, look: Look) -> dict[str, str]:
    """Returns the cells of each name that the checks use."""
    plain, header, last = look(style.RIGHT), look(style.HEADER), len(Y) + 3
    sheet.set_column("A:J", 11)
    sheet.write_string("A1", "Made-up data for the checks. A change here makes them fail.", look(style.NOTE))
    sheet.write_row("A3", ["y", "x", "constant", "x", "y with gaps"], header)
    for period, (y, x) in enumerate(zip(Y, X, strict=True), start=1):
        sheet.write_row(period + 2, 0, [y, x, 1, x, None if period == BLANK_PERIOD else y], plain)
    sheet.write_formula(NOT_AVAILABLE_PERIOD + 2, 4, "=NA()", plain, "#N/A")
    sheet.ignore_errors({"eval_error": f"E{NOT_AVAILABLE_PERIOD + 3}"})  # or Excel marks it in green
    sheet.write_row("G3", ["option", "value", None, "left blank"], header)
    for row, pair in enumerate((("r", 2), ("output", "se"), ("level", None)), start=4):
        sheet.write_row(f"G{row}", pair, plain)
    return {
        "ys": f"$A$4:$A${last}",
        "pair": f"$A$4:$B${last}",
        "headed": f"$A$3:$B${last}",
        "xs": f"$C$4:$D${last}",
        "gaps": f"$E$4:$E${last}",
        "settings": "$G$4:$H$6",
        "no_value": "$J$4",
    }
