"""Which observation, or which period's jump, does not fit?"""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Formula
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.sheets import Page
from workbook_templates.xlsx.template import Template, largest

LIMIT = 3


def add_outliers(template: Template, page: Page, outliers: Area, breaks: Area, name: str | Area) -> None:
    """Two columns of standardised disturbances: the noise, and the shocks of the coefficient `name`."""
    bounds = [
        Series(None, template.level_line("bound", sign * LIMIT), style.ORANGE, "dashed") for sign in (1, -1)
    ]
    page.charts(
        template.chart(
            "Outliers: the standardised noise", Series("Observation", outliers, look="dots"), *bounds
        ),
        template.chart("Breaks: the standardised jumps", Series(name, breaks, look="thin"), *bounds),
        rows=13,
    )
    rows = []
    for label, column in (("Outliers", outliers), ("Breaks", breaks)):
        size = template.working(f"{label}: largest size", largest(column))
        row = template.working(f"{label}: its row", f"MATCH({size},IFERROR(ABS({column}),-1),0)")
        beyond = template.working(f"{label}: beyond the bounds", f"SUM(IFERROR((ABS({column})>{LIMIT})*1,0))")
        cells = (
            f"INDEX({column},{row})",
            f"INDEX({template.times},{row})",
            f"IF(ISNUMBER({size}),{beyond},NA())",
        )
        rows.append([label, *map(Formula, cells)])
    values = page.table(["", "largest", "in period", f"periods beyond {LIMIT}"], rows, "0.00")
    page.sheet.paint(values.column(1), style.number(template.time_form))
    page.sheet.paint(values.column(2), style.number("0"))
    page.take(height=8)
    page.note(
        f"In a sound model, about 3 periods in 1,000 lie beyond {LIMIT} by chance. An outlier is one odd "
        "observation; a break is a lasting jump of the coefficient into that period."
    )
