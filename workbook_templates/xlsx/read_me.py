"""The first sheet of every workbook."""

from collections.abc import Mapping, Sequence

from workbook_templates.xlsx import style
from workbook_templates.xlsx.sheets import NOTICE_ROW, Page
from workbook_templates.xlsx.template import READ_ME, Template

ADD_IN_ADVICE = "The saved results show without it. For the formulas to recalculate, run tvp install once."


def add_read_me(
    template: Template, subtitle: str, about: Sequence[str], pasting: str, sources: Mapping[str, str]
) -> None:
    """Call it last: it lists the formulas. `pasting` is empty if there is no sheet "Data"."""
    page = Page(template.book.sheets[READ_ME], template.book.title, subtitle)
    page.sheet.heights[NOTICE_ROW] = 8
    page.heading("What this workbook shows")
    for paragraph in about:
        page.paragraph(paragraph)
    page.heading("How to use it")
    page.item("Inputs", "Cells shaded like this are yours to change. Many have a drop-down.", 1, style.INPUT)
    if pasting:
        page.item(
            "Your own data",
            f"On the sheet Data, clear the shaded cells and paste values at A5: a header, then up to "
            f"{template.capacity:,} rows, oldest first. {pasting} Leave a missing value blank. "
            "Do not cut cells, or insert or delete rows: that moves the formulas' ranges.",
        )
    page.item("The add-in", ADD_IN_ADVICE)
    page.item(
        "Notices",
        "Red text under a title says that the data do not fit, or why a formula refused. A result that looks "
        "empty holds #N/A: it is not known, or lies past the end of the data.",
    )
    page.item(
        "Printing",
        "The pages of results print, and long tables do not. To print a table, select its rows and print the "
        "selection.",
    )
    page.heading("Sheets")
    for name, holds in template.contents.items():
        page.sheet.links.append((page.item(name, holds, look=style.LINK), name))
    page.heading("The formulas")
    page.note(
        "They stand side by side on the sheet Formulas. Words such as y, X and dates are names of ranges. "
        "Each formula is an array over a fixed range: to change one, select all of it and press "
        "Ctrl+Shift+Enter."
    )
    for call in template.calls:
        page.item(call.title, f"={call.formula}", 2, style.NOTE)
    page.heading("Sources")
    for label, text in sources.items():
        page.item(label, text)
