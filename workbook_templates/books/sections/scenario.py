"""The sheet "Forecast" of a regression: future regressors in, forecasts out."""

from workbook_templates.books.plan import Plan
from workbook_templates.books.sections.forecast import HORIZON, forecast_chart
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Formula
from workbook_templates.xlsx.sheets import PAGE_COLUMN_WIDTH, PAGE_COLUMNS
from workbook_templates.xlsx.template import Template, leading


def add_scenario(template: Template, plan: Plan, series: Area) -> None:
    """`series` holds y and the regressors, under their names."""
    page = template.page("Forecast", "Forecast")
    sheet, sample = page.sheet, series.body.row(plan.lead, plan.capacity)
    y, regressors, lags = sample.column(0), sample.column(1, plan.regressors), _pasted_lags(plan)
    last = page.option("The data end in", Formula(f"INDEX({template.times},MAX(n_rows,1))"), "")
    sheet.paint(last, {"num_format": template.time_form})
    columns = max(PAGE_COLUMNS, 4 + regressors.columns)
    sheet.widths |= dict.fromkeys(range(1, columns + 1), max(95, PAGE_COLUMNS * PAGE_COLUMN_WIDTH // columns))
    chart_area = page.take(15).column(0, columns)
    names = [Formula(f'{series.cell(0, 1 + column)}&""') for column in range(regressors.columns)]
    header = ["periods ahead", "forecast", "lower", "upper", *names]
    values = page.table(header, [[step + 1] for step in range(HORIZON)], "0.0000", span=1)
    sheet.heights[values.top - 1] = 36
    future = sheet.paint(values.column(3, regressors.columns), style.INPUT)
    for column in range(regressors.columns):
        given, lag = regressors.column(column), lags.get(column, 0)
        latest = template.working("Last row of a regressor", f"MAX(IF(ISNUMBER({given}),row_number,0))")
        value = f'IF({latest}=0,"",INDEX({given},{latest}))'
        if lag:
            value = f"INDEX({y},n_rows+1-{lag})"
            value = f"IF(ISNUMBER({value}),{value},NA())"
        for row in range(1 if lags else HORIZON):
            sheet.put(future.cell(row, column), Formula(value))
    formula = f"TVP_FORECAST({plan.model(',future')})"
    if plan.is_blank:
        periods = f"IF(n_regressors=0,{HORIZON},{leading(future, 'MAX(n_regressors,1)', across=True)})"
    else:
        periods = str(future if plan.regressors else HORIZON)
    template.book.define("future", periods)
    call = template.call("Forecast", formula, HORIZON + 1, 3)
    forecast = page.show(values, call, call.area.body)
    page.any_scale(values)
    sheet.charts.append(
        (chart_area, forecast_chart(template, f"{plan.y_name or 'y'}, and its forecast", y, forecast))
    )
    page.take(height=8)
    page.note(
        "The regressors start at their last values: type your own scenario over them, or clear the last "
        "rows for a shorter forecast. The band takes them as known, and q too unless it is bayes. Lags from "
        "the sheet Options follow the forecasts. With a lag of y that is a column of the data, only the "
        "first row is a true forecast."
    )


def _pasted_lags(plan: Plan) -> dict[int, int]:
    """Which lag of y each regressor is, among those that came as values. It is known for one period."""
    names = [] if plan.published else plan.x_names or []
    lags = {f"{plan.y_name} lag {lag}": lag for lag in range(1, len(names) + 1)}
    return {column: lags[name] for column, name in enumerate(names) if name in lags}
