"""The sheet "Lite": how to start, and checks of how this Excel talks to the add-in."""

import re
from collections.abc import Sequence
from xml.sax.saxutils import escape

from workbook_templates.lite.package import OFFICE_RELATIONSHIPS, WORKBOOK, Package
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Style

NAME = "Lite"
NOT_CHECKED = "Not checked yet. The check runs when the formulas first calculate."
BLANKS_PASS = "Passed: blank cells arrive as blanks."
BLANKS_FAIL = "Do not use these results: this Excel passes blank cells to xlwings Lite as 0. Update Excel. "
ERRORS_PASS = "Passed: errors come back as errors."
ERRORS_FAIL = "This Excel returns errors as text, so charts show unknown values as 0. Use Excel on the web. "

_STEPS = {
    "1. Add xlwings Lite": "Accept when Excel offers it, or look for it under Home > Add-ins. It is free.",
    "2. Trust the workbook": "Open xlwings Lite from the Home tab, and choose Trust and Continue.",
    "3. Wait": "It downloads Python, which needs the internet. Then change any shaded cell, and look below.",
    "If nothing calculates": "Close without saving. The manual's page lite.md says how to paste the code in.",
}
_LOOKS: list[Style] = [
    style.TITLE,
    style.SUBTITLE,
    style.NOTICE,
    style.HEADING,
    style.CAPTION,
    {},
    style.NOTE,
]
_TITLE, _SUBTITLE, _NOTICE, _HEADING, _LABEL, _PLAIN, _NOTE = range(len(_LOOKS))
_HEIGHTS = {1: 28.5, 2: 16.5, 3: 25.5, 4: 21, 10: 21, 15: 21}  # points

# The residuals of 1, blank, 3 about their mean are -1, #N/A, 1. They are not if a blank in y is read as 0,
# and a 0 for the blank X or the blank option is refused. Excel has mended these three at different times.
_PROBE = 'TVP_SMOOTH(C17:C19,D17:D19,C16,D16,"output","resid")'
_REFUSED = 'ISTEXT(D20)*IFERROR(C20="#VALUE!",ERROR.TYPE(C20)=3)'
_BLANKS = (
    f'IF(ISNUMBER(C20),IF(ABS(C20+1)<0.001,"{BLANKS_PASS}","{BLANKS_FAIL}"),'
    f'IF({_REFUSED},"{BLANKS_FAIL}","{NOT_CHECKED}"))'
)
_ERRORS = f'IF(C11="{BLANKS_PASS}",IF(ISNA(C21),"{ERRORS_PASS}","{ERRORS_FAIL}"),"{NOT_CHECKED}")'
_FAULTS = 'IF(LEFT(C11,2)="Do",C11,IF(LEFT(C12,4)="This",C12,""))'


class _Cells:
    """Saved as if nothing had been calculated, so that no check seems to pass before it has run."""

    def __init__(self, first_style: int) -> None:
        self.first_style = first_style
        self.found: dict[tuple[int, str], str] = {}

    def put(self, address: str, look: int, kind: str, inner: str) -> None:
        cell = f'<c r="{address}" s="{self.first_style + look}" t="{kind}">{inner}</c>'
        self.found[int(address[1:]), address[0]] = cell

    def text(self, address: str, text: str, look: int) -> None:
        self.put(address, look, "inlineStr", f"<is><t>{escape(text)}</t></is>")

    def formula(self, address: str, formula: str, saved: str, look: int = _PLAIN) -> None:
        self.put(address, look, "str", f"<f>{escape(formula)}</f><v>{saved}</v>")

    def call(self, top: int, bottom: int, formula: str) -> None:
        for row in range(top, bottom + 1):
            for address in (f"C{row}", f"D{row}"):
                array = (
                    f'<f t="array" ref="C{top}:D{bottom}">{escape(formula)}</f>'
                    if address == f"C{top}"
                    else ""
                )
                self.put(address, _NOTE, "e", f"{array}<v>#N/A</v>")

    def rows(self) -> str:
        text = ""
        for row in sorted({row for row, _ in self.found}):
            height = f' ht="{_HEIGHTS[row]}" customHeight="1"' if row in _HEIGHTS else ""
            cells = "".join(cell for (at, _), cell in sorted(self.found.items()) if at == row)
            text += f'<row r="{row}"{height}>{cells}</row>'
        return text


def add_check_sheet(package: Package, calls: Sequence[str]) -> str:
    """`calls` are the cells that call the add-in. Returns the new sheet's part."""
    cells = _Cells(_add_styles(package))
    cells.text("B1", "Excel on the Mac and the web", _TITLE)
    cells.text("B2", "This workbook carries its own code, which the add-in xlwings Lite runs.", _SUBTITLE)
    cells.formula("B3", _FAULTS + _take_over_notice(package), "", _NOTICE)
    for row, heading in {4: "Make the formulas live", 10: "Checks", 15: "Behind the checks"}.items():
        cells.text(f"B{row}", heading, _HEADING)
    for row, (label, advice) in enumerate(_STEPS.items(), 5):
        cells.text(f"B{row}", label, _LABEL)
        cells.text(f"C{row}", advice, _PLAIN)
    checks = {"Blank cells": _BLANKS, "Errors": _ERRORS, "Speed": f'IF(ISTEXT(D24),D24,"{NOT_CHECKED}")'}
    for row, (label, formula) in enumerate(checks.items(), 11):
        cells.text(f"B{row}", label, _LABEL)
        cells.formula(f"C{row}", formula, NOT_CHECKED)
    cells.text("C15", "The checks read these cells, in which #N/A is normal. Leave them as they are.", _NOTE)
    for row, label in {16: "q", 17: "y, with a blank", 20: "Its residuals", 23: "The engine"}.items():
        cells.text(f"B{row}", label, _NOTE)
    # Whenever a result is calculated, perhaps in another Excel, the checks are too.
    cells.put("C16", _NOTE, "n", f'<f ca="1">0*COUNT({",".join(calls) or 0})</f><v>0</v>')
    cells.put("C17", _NOTE, "n", "<v>1</v>")
    cells.put("C19", _NOTE, "n", "<v>3</v>")
    cells.call(20, 22, _PROBE)
    cells.call(23, 25, 'TVP_HELP("engine"&REPT(" ",C16))')
    return _insert_first(package, cells.rows())


def _take_over_notice(package: Package) -> str:
    """Every sheet shows `data_notice`, which now starts with a failed check. Returns the rest of it."""
    defined = re.search(r'(?<=<definedName name="data_notice">)[^<]*', package.parts[WORKBOOK])
    if not defined:
        return ""
    text = defined.string
    package.parts[WORKBOOK] = f"{text[: defined.start()]}{NAME}!$B$3{text[defined.end() :]}"
    return f"&{defined[0]}"


def _add_styles(package: Package) -> int:
    """Returns the number of the first."""
    part = "xl/styles.xml"
    first = {}
    for element in ("fonts", "cellXfs"):
        [count] = re.findall(f'<{element} count="(\\d+)"', package.parts[part])
        first[element] = int(count)
        opening = f'<{element} count="{{}}"'.format
        package.parts[part] = package.parts[part].replace(opening(count), opening(int(count) + len(_LOOKS)))
    for number, look in enumerate(_LOOKS, first["fonts"]):
        font = {**style.BASE, **look}
        size, colour = f'<sz val="{font["font_size"]}"/>', f'<color rgb="FF{font["font_color"][1:]}"/>'
        package.append(
            part,
            "fonts",
            f'<font>{"<b/>" if "bold" in font else ""}{size}{colour}<name val="{style.FONT}"/></font>',
        )
        package.append(
            part,
            "cellXfs",
            f'<xf numFmtId="0" fontId="{number}" fillId="0" borderId="0" xfId="0" applyFont="1" '
            'applyAlignment="1"><alignment horizontal="left" vertical="center"/></xf>',
        )
    return first["cellXfs"]


def _insert_first(package: Package, rows: str) -> str:
    number = len(package.sheets()) + 1
    part = f"xl/worksheets/sheet{number}.xml"
    widths = "".join(
        f'<col min="{column}" max="{column}" width="{width}" customWidth="1"/>'
        for column, width in enumerate((2, 22, 12, 80), 1)
    )
    identifier = package.add(
        part,
        '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        '<sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews>'
        f"<cols>{widths}</cols><sheetData>{rows}</sheetData></worksheet>",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml",
        WORKBOOK,
        f"{OFFICE_RELATIONSHIPS}/worksheet",
    )
    moved = re.sub(  # these count the sheets in their order
        r'\b(activeTab|localSheetId)="(\d+)"',
        lambda found: f'{found[1]}="{int(found[2]) + 1}"',
        package.parts[WORKBOOK],
    )
    if "activeTab" not in moved:
        moved = moved.replace("<workbookView ", '<workbookView activeTab="1" ')
    sheet = f'<sheet name="{NAME}" sheetId="{number}" r:id="{identifier}"/>'
    package.parts[WORKBOOK] = moved.replace("<sheets>", f"<sheets>{sheet}")
    return part
