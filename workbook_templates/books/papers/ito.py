"""Ito (2009): a time-varying AR(1) of stock returns, as one stacked regression."""

from typing import Any

from workbook_templates.books.papers import sources
from workbook_templates.books.papers.ito_stacked import add_stacked_regression
from workbook_templates.books.sections.forecast import HORIZON, forecast_chart
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Page, Table, between, choice
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Figures": "Ito's figures 1 and 2: the drifting autocorrelation, and the weights behind one month.",
    "Efficiency": "When returns were predictable, beyond what chance would give, and the forecast.",
    "Stacked": "The whole method on six months, in cells: LINEST gives TVP_SMOOTH's answer.",
    "Forecast": "The return in the months after the data, with its 95% band.",
    "Data": "Monthly returns or month-end prices.",
    "Results": "The paths behind the charts.",
}
_EQUATION = "return = b × last month's return + noise, where b follows a random walk"
_SOURCE = "Percent a month, 1955 to 2006. Source: Fama and French, from CRSP; see Read me."


def describe() -> Book:
    template = Template(
        "Ito (2009): smoothing as one regression", CONTENTS, 1200, style.time_format("mmm yyyy")
    )
    _, *months = sources.read("us_stock_returns")
    rows: list[list[Any]] = [
        ["month", "US stock market"],
        *([sources.month_end(month), value] for month, value in months),
    ]
    data = template.data("The return on US stocks", _SOURCE, rows, ["General"])
    page = template.page(
        "Figures",
        template.example("Are stock returns predictable?", "Are these returns predictable?"),
        template.example(f"{_EQUATION} (Ito 2009, on US data)", f"{_EQUATION} (Ito 2009)"),
    )
    inputs = {
        "data_kind": page.setting(
            "The data are",
            "percent",
            "Returns in percent or as fractions, or prices. The formulas get fractions.",
            choice("percent", "fractions", "prices"),
        ),
        "q": page.setting(
            "q",
            1,
            "How fast b drifts. 1 is Ito's least squares, 0 holds b constant, and ml, mue and fgls estimate "
            "it.",
            choice(1, 0.1, 10, 0, "ml", "mue", "fgls", others=True),
        ),
        "gain_row": page.setting(
            "Month",
            300,
            "Whose weights figure 2 shows, counted from 1.",
            between(2, template.capacity, whole=True),
        ),
        "window": page.setting(
            "Moving window", 120, "Its length in months.", between(2, template.capacity, whole=True)
        ),
    }
    for name, cell in inputs.items():
        template.book.define(name, cell)
    template.working("Month of the gain row", Formula("MIN(gain_row,n_rows)"), "period")
    results = template.table("Results", "Results")
    bands = results.path(template.path("AR(1), with bands", 'TVP_AR(y,1,q,"time",dates,"output","bands")', 3))
    returns = _returns(template, results, data)
    _figures(template, page, results, bands)
    _efficiency(template, results, bands, returns)
    add_stacked_regression(template, [value for _, value in months[:7]])
    _read_me(template)
    return template.finish(printed=["Forecast"])


def _returns(template: Template, results: Table, data: Area) -> Area:
    """Defines y and its lag. Text is handed on, for the formulas to read as missing or to refuse."""
    given = data.body.column(1)
    level = results.derived(
        ["given"], f'IF(ISBLANK({given}),"",IFERROR({given}*1,{given}))', "0.00", "Returns"
    )
    before = level.row(-1, level.rows)
    ratio = f'IF(({level}>0)*({before}>0),LN({level}/{before}),"a price of 0 or less")'
    growth = f'IF(ISNUMBER({before}),{ratio},"")'
    scaled = f'IF(data_kind="prices",{growth},{level}/IF(data_kind="percent",100,1))'
    y = results.derived(["return"], f"IF(ISNUMBER({level}),{scaled},{level})", "0.0000")
    lag = results.derived(
        ["month before"], f'IF((row_number=1)+(row_number>n_rows),"",{y.row(-1, y.rows)})', "0.0000"
    )
    for name, area in (("y", y), ("y_lag", lag)):
        template.book.define(name, area.row(-1, area.rows + 1))
    return y


def _figures(template: Template, page: Page, results: Table, bands: Area) -> None:
    rolling = results.path(template.path("Moving window", 'ROLLING_LS(y,y_lag,window,"time",dates)', 1))
    of_period = 'TVP_AR(y,1,q,"time",dates,"period",period,"output",'
    weights = results.path(template.path("Gain row", f'{of_period}"gain")', 1), "0.0000")
    zero = Series(None, template.level_line("zero", 0), style.GREY, "thin")
    page.take(height=10)
    page.charts(
        template.chart(
            "Figure 1. The AR(1) coefficient of monthly returns",
            Series("Smoothed", bands.column(0)),
            Series("Moving window, ending at each month", rolling, style.ORANGE, "thin"),
            zero,
            band=template.band("95% band", bands.column(1), bands.column(2)),
        ),
        rows=15,
    )
    title = "Figure 2. The weight of each month's return in the chosen month's coefficient"
    page.charts(template.chart(title, Series(None, weights, look="thin")), rows=12)
    span = template.call("Implied window", f'{of_period}"window")', 2, 5)
    values = page.table(
        ["", "chosen month", "from", "to", "months", "share of weight"],
        [["The window that the model implies", Formula(f"INDEX({template.times},period)")]],
        template.time_form,
    )
    page.show(values.column(1), span, span.area.body.column(1, 4))
    page.sheet.paint(values.column(3), style.number("0"))
    page.sheet.paint(values.column(4), style.number("0.0%"))
    page.take(height=8)
    page.note(
        "A moving window gives equal weight to a span that you choose, and none to the rest. The smoother "
        "finds its own span, on both sides of the month. A weight has the sign of the return of the month "
        "before."
    )


def _efficiency(template: Template, results: Table, bands: Area, returns: Area) -> None:
    page = template.page("Efficiency", "Market inefficiency")
    draws = page.setting(
        "Draws", 199, "Of the bootstrap. More give a smoother band.", between(99, 9999, whole=True)
    )
    template.book.define("draws", draws)
    path = results.path(
        template.path("Inefficiency", 'TVP_AR(y,1,q,"time",dates,"output","inefficiency","draws",draws)', 3)
    )
    whole = results.path(
        template.path("Simultaneous band", 'TVP_DRAW(y,y_lag,q,"time",dates,"output","bands")', 3)
    )
    above = template.working(
        "Months above the band", f"SUM(IFERROR(({path.column(0)}>{path.column(2)})*1,0))"
    )
    page.option("Above the band", Formula(f"IF(COUNT({path})=0,NA(),{above})"), "The number of months.")
    page.take(height=10)
    page.charts(
        template.chart(
            "The distance of the long-run multiplier from 1",
            Series("Degree of inefficiency", path.column(0)),
            band=template.band("95% band if returns are not predictable", path.column(1), path.column(2)),
        )
    )
    call = template.call(
        "Forecast", f'TVP_AR(y,1,q,"time",dates,"output","forecast","horizon",{HORIZON})', HORIZON + 1, 3
    )
    table = template.table("Forecast", "Forecast", rows=HORIZON)
    table.sheet.fill(table.take("", 1, "0"), [["months ahead"], *([step + 1] for step in range(HORIZON))])
    ahead = table.show(table.take("", 3, "0.0000"), call).body
    coefficient = template.chart(
        "The coefficient, with a band for its whole path",
        Series("Smoothed", bands.column(0)),
        band=template.band("Simultaneous 95% band", whole.column(1), whole.column(2)),
    )
    page.charts(
        coefficient,
        forecast_chart(template, "The return, and its forecast", returns, ahead),
    )
    page.note(
        "In an efficient market b is 0 and the long-run multiplier 1 / (1 - b) is 1. Where the line rises "
        "above the band, returns were more predictable than chance would make them. That band holds month "
        "by month, so chance alone puts about one month in forty above it."
    )


def _read_me(template: Template) -> None:
    add_read_me(
        template,
        "The drifting autocorrelation of stock returns",
        [
            "Ito stacks the observations and the steps of the coefficients into one regression. Its "
            "least-squares solution is the Kalman smoother, and each row of (Z'Z)⁻¹Z' shows how much every "
            "observation counts in one month's estimate.",
            "His example is the Nikkei 225 from January 1955 to February 2006. That index needs a licence, "
            "so this workbook has the US stock market over the same months, and its figures differ from "
            "his.",
            "To reproduce the paper, paste the Nikkei's month-end closes into Data and set The data are to "
            "prices. Do not use monthly averages, which add false autocorrelation. Ito's q = 1 depends on "
            "the units: it suits returns as fractions, which is what the formulas are given here.",
        ],
        "It takes a date and one series.",
        {
            "Paper": (
                "Mikio Ito (2009), A New Method for Estimating Economic Models with General Time-varying "
                "Structures. Keio Economic Society Discussion Paper 07-8."
            ),
            "Data": sources.STOCKS,
        },
    )
