"""The red text under a sheet's title: what is wrong with the data, and why a formula refused."""

from collections.abc import Mapping, Sequence

from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import SHEET_ROWS, Formula
from workbook_templates.xlsx.sheets import Call, Layout, Page
from workbook_templates.xlsx.time_axis import TimeAxis, Working

NO_ADD_IN = "The formulas need the TVP add-in. Close without saving, run tvp install, and open again."
_FAILED_INPUT = "A formula could not calculate: look for an error, such as #DIV/0!, in the data or settings."
_NAME_ERROR = 5  # ERROR.TYPE of #NAME?

Checks = Mapping[str, tuple[str, str]]  # a label, then a test and the sentence to show while it holds


def data_checks(data: Area, times: Area, axis: TimeAxis, needed: int) -> Checks:
    """`data` has its header. The first `needed` series must be there."""
    capacity = data.rows - 1
    below = data.row(data.rows, SHEET_ROWS - data.top - data.rows)
    head = data.row(0, 2)  # Calc miscounts a range that lies wholly in unused columns
    series = data.body.column(1, needed)
    empty = "+".join(f"(COUNT({series.column(at)})+COUNTA({data.cell(0, 1 + at)})=0)" for at in range(needed))
    return {
        "Too long": (
            f"COUNTA({below})>0",
            f"The data are too long: only the first {capacity:,} rows are used. "
            "The command tvp new builds a workbook of the right size.",
        ),
        "Too wide": (
            f"COUNTA({head.column(0, data.columns + 30)})>COUNTA({head})",
            "Columns to the right of the shaded ones are not used.",
        ),
        "Too narrow": (
            empty,
            f"This workbook needs {needed} series on the sheet Data, and a column is empty.",
        ),
        "No header": (
            f"ISNUMBER({data.cell(0, 1)})+ISBLANK({data.cell(0, 1)})",
            "Row 5 of the data must be a header.",
        ),
        "No time": (
            f"COUNTA({times})<n_rows",
            "Every row of the data needs a date, a label or a number in column A.",
        ),
        "Out of order": (f"{axis.in_order}=0", "Sort the data oldest first, with one row for each period."),
    }


def add_notices(layouts: Sequence[Layout], calls: Sequence[Call], working: Working) -> None:
    """A sheet shows the refusal of a call of its own. A page that has none shows any other."""

    if not calls:
        return

    def failed(call: Call) -> str:
        return f"ISERROR({call.area.cell()})*(1-ISNA({call.area.cell()}))"

    # 0 for none, since Calc does not trust a saved empty text.
    reasons = {
        call: working(
            f"Refusal: {call.title}",
            Formula(f'IF({failed(call)},IFERROR("{call.title}: "&{call.area.cell(0, 1)},1),0)'),
        )
        for call in calls
    }
    column = reasons[calls[0]].row(0, len(calls))
    missing = "+".join(f"IFERROR(ERROR.TYPE({call.area.cell()})={_NAME_ERROR},0)" for call in calls)
    unexplained = f'IF(MAX({column})=0,0,IF({missing}>0,"{NO_ADD_IN}","{_FAILED_INPUT}"))'
    # A call without a reason has failed on another's result, if that has a reason.
    chosen = _first_text([*reasons.values()], unexplained)
    # After an edit, Calc calculates the calls as this formula comes to them. No reason is ever an error.
    leftmost = reasons[min(calls, key=lambda call: call.area.left)]
    first = working("The first refusal", Formula(f"IF(ISERROR({leftmost}),0,{chosen})"))
    for layout in layouts:
        own = [reasons[call] for call in layout.calls]
        concerned = "1" if isinstance(layout, Page) else "+".join(map(str, own)) or "0"
        text = _first_text(own, f'IF(({concerned})*ISTEXT({first}),{first},"")')
        layout.sheet.put(layout.notice, Formula(f"data_notice&{text}"), style.NOTICE)


def _first_text(cells: Sequence[Area], otherwise: str) -> str:
    for cell in reversed(cells):
        otherwise = f"IF(ISTEXT({cell}),{cell},{otherwise})"
    return otherwise
