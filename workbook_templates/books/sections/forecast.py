"""The chart of a forecast, after the last periods of the data."""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Formula
from workbook_templates.xlsx.charts import Band, Chart, LiveTitle, Series
from workbook_templates.xlsx.template import Template
from workbook_templates.xlsx.time_axis import add_labels

HISTORY, HORIZON = 36, 12


def forecast_chart(template: Template, title: str | LiveTitle, y: Area, forecast: Area) -> Chart:
    """`forecast` holds HORIZON rows of forecast, lower and upper bound. The chart ends where they do."""
    axis, working = template.axis.x, template.working
    steps = working("Periods forecast", Formula(f"COUNT({forecast.column(0)})"))
    last = working("Last time", Formula(f"INDEX({axis},MAX(n_rows,1))"))
    spacing = working("Mean spacing", Formula(f"({last}-{axis.cell()})/MAX(n_rows-1,1)"))
    anchor = working(
        "Last value", Formula(f"IF(ISNUMBER(INDEX({y},n_rows)),INDEX({y},n_rows),{forecast.cell()})")
    )
    rows = []
    for back in range(HISTORY, -1, -1):
        row = f"MAX(n_rows-{back},1)"
        actual = f"IF(ISNUMBER(INDEX({y},{row})),INDEX({y},{row}),NA())"
        rows.append([f"INDEX({axis},{row})", actual, "NA()" if back else actual, f"IFERROR({anchor},0)", "0"])
    for ahead in range(1, HORIZON + 1):
        step = f"MAX(MIN({ahead},{steps}),1)"
        in_months = f"({spacing}>=28)*({last}>{style.LAST_YEAR})"
        time = (
            f"IF({in_months},EDATE({last},{step}*INT({spacing}/30.4+0.5)),{last}+INT({step}*{spacing}+0.5))"
        )
        mean, lower, upper = (f"INDEX({forecast.column(column)},{step})" for column in range(3))
        rows.append([time, "NA()", mean, lower, f"{upper}-{lower}"])
    table = template.chart_data
    area = table.take("Forecast", 5, "0.000", rows=len(rows) + 1)
    table.sheet.fill(area, [["axis", "actual", "forecast", "lower", "width"]])
    for line, formulas in enumerate(rows, 1):
        for column, formula in enumerate(formulas):
            table.sheet.put(area.cell(line, column), Formula(formula))
    table.hide_padding(area)
    x, actual_values, means, lowers, widths = (area.body.column(column) for column in range(5))
    table.sheet.paint(x, style.number("0"))
    series = [Series("Actual", actual_values), Series("Forecast", means, style.ORANGE)]
    labels = add_labels(table, working, x)
    return Chart(title, x, series, Band("Band", lowers, widths), labels=labels)
