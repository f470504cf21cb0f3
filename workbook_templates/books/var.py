"""A VAR of three series with drifting coefficients and volatilities: responses, history and scenarios."""

from itertools import product

from workbook_templates.books.papers import sources
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Band, Chart, Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import HEADER_ROW, TWO_LINES, Page, Table, between, choice, choice_from
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Responses": "How each series answers a shock at three dates of your choice, with bands.",
    "Volatility": "The standard deviation of each series' own shock, period by period.",
    "History": "Which shocks moved each series away from its path with no shocks.",
    "Scenario": "The forecast from the last complete row, and how it changes if some of the future is given.",
    "Spillovers": "How much of the series' movement comes from one another's shocks.",
    "Notes": "What to know before you use these results.",
    "Data": "The time and three series, from the slowest to answer the others to the quickest.",
    "Paths": "The numbers behind the charts over time.",
    "By horizon": "The numbers behind the charts of responses and forecasts.",
}
SERIES, HORIZON, MOST_LAGS, MOST_NOTES = 3, 20, 4, 8
DATES = {"first": "1975Q1", "second": "1981Q3", "third": "2019Q4"}
AHEAD, RECENT = 12, 8
RATE_PATH = (4.0, 4.75, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0)
# True of the example at its own settings.
FINDINGS = {
    "Responses": "A typical surprise in 1981 raised the rate by over two points, and output fell by about "
    "half a point, though the band holds zero. By 2019 the surprises were about a ninth of that size.",
    "Volatility": "Surprises in the rate were over ten times as large in 1981 as in 1996. The largest "
    "surprise in output came in 2020, and passed quickly.",
    "History": "Shocks to the rate had taken more than a point off output by the end of 1982. Of the "
    "inflation of early 2022, about three points came from its own shocks, and almost none from the rate's.",
}
_PLACES = ("first", "second", "third")
_FORECAST_NOTES = 3
_SUMMARY_ROWS = 200  # with the most lags, and a note on everything
_MODEL = 'TVP_VAR(Y,lags,"bayes",settings,"time",dates,"output",'


def describe() -> Book:
    template = Template("A VAR that changes over time", CONTENTS, 400)
    rows = sources.us_quarterly("core inflation", "CBO output gap", "federal funds rate")
    title = "US core inflation, output gap and interest rate, percent"
    data = template.data(title, sources.US_QUARTERLY_IN_BRIEF, rows, ["0.00"] * SERIES)
    template.book.define("Y", data.column(1, SERIES))
    page = template.page(
        "Responses",
        template.example("What did surprises in US monetary policy do?", "Responses at three dates"),
    )
    _finding(template, page, "Responses")
    periods = _settings(template, page)
    horizons = template.table("By horizon", "Responses and forecasts", rows=HORIZON + 1)
    _responses(template, page, horizons, periods)
    paths = template.table("Paths", "Paths")
    _volatility(template, paths)
    _history(template, paths, data)
    _scenario(template, horizons, data)
    _spillovers(template, paths, periods[-1])
    _notes(template)
    add_read_me(
        template,
        "Drifting coefficients and volatilities, responses, history, scenarios and spillovers",
        [
            "A vector autoregression (VAR) explains each series by the past of all three. Here its "
            "intercepts, the effects within a period and the sizes of the shocks all move over time, and "
            "with drifting set to all the other coefficients too, as in Primiceri (2005). The bands allow "
            "for the uncertainty in all of them.",
            "The order of the series matters: within a period, each answers only those to its left. With the "
            "interest rate last, its shock is the move that inflation and output do not explain, and "
            "they answer it from the next quarter on.",
            "In the example, inflation first rises after the rate does. That is the well-known price puzzle "
            "of small VARs: the central bank reacts to signs of inflation that these three series leave out.",
            "The sheet Notes has one warning, and it is a lesson for any VAR that runs through 2020: a few "
            "extreme quarters carry much of the weight in the rate's equation. Clear the rows from 2020 on, "
            "and see how far the responses move.",
            "A change of data, lags or noise takes a few seconds, since the model is simulated again.",
        ],
        "It takes a time and three series.",
        {
            "Papers": "G. E. Primiceri (2005), Review of Economic Studies 72, 821-852. F. X. Diebold and "
            "K. Yilmaz (2012), International Journal of Forecasting 28, 57-66.",
            "Data": sources.US_QUARTERLY,
        },
    )
    return template.finish()


def _finding(template: Template, page: Page, sheet: str) -> None:
    words = template.example(f"In the example as saved. {FINDINGS[sheet]}", "")
    page.text(page.take(height=TWO_LINES + 5), words)


def _settings(template: Template, page: Page) -> list[Area]:
    """Returns the dates in use. One that the data lack gives way to one at a fixed share of the sample."""
    times, working, periods, found = template.times, template.working, [], []
    for place, share in zip(_PLACES, (0.25, 0.5, 1), strict=True):
        meaning = "The coefficients and shocks of this date are held for the whole response."
        cell = page.setting(
            f"{place.title()} date", DATES[place], meaning * (share < 0.5), choice_from(times)
        )
        page.sheet.paint(cell, {"num_format": template.time_form})
        row = working(f"Row of the {place} date", Formula(f"IFERROR(MATCH({cell},{times},0),0)"))
        in_use = Formula(f"INDEX({times},IF({row}>0,{row},MAX(INT(n_rows*{share}),1)))")
        periods.append(working(f"The {place} date", in_use, f"{place}_date", template.time_form))
        found.append(str(row))
    inputs = {
        "shocked": page.setting(
            "Shock to series", SERIES, "Counted from the left on the sheet Data.", choice(1, 2, 3)
        ),
        "shock": page.setting(
            "Size of shock",
            "cholesky",
            "cholesky unit is one unit at every date. cholesky is one standard deviation of that date.",
            choice("cholesky unit", "cholesky"),
        ),
        "lags": page.setting("Lags", 3, "Of each series.", between(1, MOST_LAGS, whole=True)),
    }
    for name, cell in inputs.items():
        template.book.define(name, cell)
    level = page.setting("level", 0.9, "Of the bands.", choice(0.68, 0.9, 0.95))
    meaning = "ar1 lets it return to its usual level after a year like 2020; changing does not."
    page.setting("volatility", "ar1", meaning, choice("changing", "ar1", "constant"))
    meaning = "const holds the lags' coefficients still. all lets them drift too, and widens long forecasts."
    page.setting("drifting", "const", meaning, choice("all", "const", "none"))
    page.setting("tails", "fat", "With fat tails, a lone outlier counts for little.", choice("fat", "normal"))
    page.setting("const", "yes", "A drifting intercept in each equation.", choice("yes", "no"))
    template.book.define("settings", level.column(-1, 2).row(0, 5))
    lacking = "A date is not among those on the sheet Data, so the charts show another in its place."
    page.warning(f'IF(MIN({",".join(found)})=0,"{lacking}","")')
    return periods


def _responses(template: Template, page: Page, table: Table, periods: list[Area]) -> None:
    table.sheet.heights[HEADER_ROW] *= 2  # a header names two series and a bound
    horizons = table.take("Horizon", 1, "0")
    table.sheet.fill(horizons, [["periods after"], *([step] for step in range(HORIZON + 1))])
    blocks = [_chosen_shock(template, table, place) for place in _PLACES]
    axis = {"min": 0, "max": HORIZON, "major_unit": 4}
    names = ",".join(map(template.name_of, range(SERIES)))

    def chart(title: str, lines: list[Series]) -> Chart:
        return Chart(title, horizons.body, lines, kind="scatter", x_axis=axis, y_axis={"crossing": 0})

    for series in range(SERIES):
        heading = f'"The response of "&{template.name_of(series)}&" to a shock to "&CHOOSE(shocked,{names})'
        page.heading(Formula(heading), following=300)
        charts, medians = [], []
        for place, period, block, colour in zip(_PLACES, periods, blocks, style.SERIES_COLOURS, strict=False):
            medians.append(Series(period, block.column(3 * series), colour))
            bounds = [Series(None, block.column(3 * series + part), colour, "dashed") for part in (1, 2)]
            charts.append(chart(f"At the {place} date", [medians[-1], *bounds]))
        page.charts(*charts, chart("All three", medians), rows=14)
    page.note(
        "Across: the periods after the shock. The solid lines are medians, and the dashed ones bound the "
        "band. Each chart has its own scale."
    )


def _chosen_shock(template: Template, table: Table, place: str) -> Area:
    """Three columns for each series: its response to the chosen shock, lower and upper."""
    formula = f'{_MODEL}"impulse_bands","period",{place}_date,"horizon",{HORIZON},"shock",shock)'
    call = template.call(f"Responses at the {place} date", formula, HORIZON + 2, 3 * SERIES**2)
    every = table.show(table.take(call.title, call.area.columns, "0.000"), call)
    chosen = template.chart_data.take(call.title, 3 * SERIES, "0.000", rows=every.rows)
    for row, column in product(range(chosen.rows), range(chosen.columns)):
        series, part = divmod(column, 3)
        cells = ",".join(
            str(every.cell(row, 3 * (SERIES * series + shock) + part)) for shock in range(SERIES)
        )
        template.chart_data.sheet.put(chosen.cell(row, column), Formula(f"CHOOSE(shocked,{cells})"))
    return chosen.body


def _volatility(template: Template, paths: Table) -> None:
    page = template.page("Volatility", "The size of the shocks")
    _finding(template, page, "Volatility")
    found = paths.path(template.path("Volatility", f'{_MODEL}"volatility","shock","cholesky")', 3 * SERIES))
    for series in range(SERIES):
        median, lower, upper = (found.column(3 * series + part) for part in range(3))
        page.heading(Formula(f'"Shocks to "&{template.name_of(series)}'), following=300)
        band = _band(template, lower, upper)
        page.charts(template.chart("Standard deviation", Series("Median", median), band=band, min=0), rows=15)
    page.note("A series' own shock is the part of its surprise that the series before it do not explain.")


def _band(template: Template, lower: Area, upper: Area) -> Band:
    """The first periods only supply lags, and there it has no width."""
    first = f"INDEX({lower},lags+1)"
    below, above = (f"IF(row_number>lags,{bound},{first})" for bound in (lower, upper))
    return template.band("Band", below, above)


def _history(template: Template, paths: Table, data: Area) -> None:
    page = template.page("History", "What drove each series")
    _finding(template, page, "History")
    found = paths.path(template.path("History", f'{_MODEL}"history")', SERIES * (SERIES + 1)), "0.00")
    shocks = [
        template.working("Name of a shock", Formula(f'"Shocks to "&{template.name_of(each)}'))
        for each in range(SERIES)
    ]
    for series in range(SERIES):
        parts = found.column(series * (SERIES + 1), SERIES + 1)
        actual = Series(
            "Actual", template.plotted("actual", data.body.column(1 + series)), style.GREY, "thin"
        )
        lines = [
            Series(name, parts.column(at), style.SERIES_COLOURS[at], "thin") for at, name in enumerate(shocks)
        ]
        page.heading(Formula(f'"The history of "&{template.name_of(series)}'), following=300)
        page.charts(
            template.chart("With and without shocks", actual, Series("With no shocks", parts.column(SERIES))),
            template.chart("The gap between them, by shock", *lines),
            rows=15,
        )
    page.note(
        "The path with no shocks moves as the coefficients drift, so it holds the slow part of history."
    )


def _scenario(template: Template, table: Table, data: Area) -> None:
    page = template.page("Scenario", "A forecast and a scenario")
    page.heading("The scenario: type what is given, and leave the rest blank")
    names = [Formula(template.name_of(each)) for each in range(SERIES)]
    given = page.table(["periods ahead", *names], [[step + 1] for step in range(AHEAD)], "0.00", span=1)
    page.sheet.paint(given, style.INPUT)
    for row, rate in enumerate(RATE_PATH):
        page.sheet.put(given.cell(row, SERIES - 1), Formula(f'IF(is_example,{rate},"")'))
    formula = f'{_MODEL}"forecast","horizon",{AHEAD}'
    free = template.call("Forecast", f"{formula})", AHEAD + 1, 3 * SERIES)
    chosen = template.call("Scenario", f'{formula},"given",{given})', AHEAD + 1 + _FORECAST_NOTES, 3 * SERIES)
    page.calls += [free, chosen]
    page.take(height=8)
    _prose(page, [f'{chosen.area.cell(AHEAD + 1 + row)}&""' for row in range(_FORECAST_NOTES)], rows=4)
    for call in (free, chosen):
        table.show(
            table.take(call.title, 3 * SERIES, "0.00", rows=AHEAD + 1), call, call.area.row(0, AHEAD + 1)
        )
    is_complete = "*".join(f"ISNUMBER({data.body.column(1 + each)})" for each in range(SERIES))
    template.working("Last complete row", f"MAX({is_complete}*row_number)", "last_complete")
    for series in range(SERIES):
        page.heading(Formula(f'"The outlook for "&{template.name_of(series)}'), following=220)
        forecasts = (call.area.column(3 * series, 3) for call in (free, chosen))
        page.charts(_outlook(template, data.body.column(1 + series), *forecasts), rows=11)


def _outlook(template: Template, actual: Area, free: Area, chosen: Area) -> Chart:
    """`free` and `chosen` hold a forecast and its bounds, under a header."""
    area = template.chart_data.take("Outlook", 6, "0.00", rows=RECENT + AHEAD + 2)
    sheet = template.chart_data.sheet
    sheet.fill(area, [["periods ahead", "actual", "forecast", "scenario", "lower", "upper"]])
    for row, step in enumerate(range(-RECENT, AHEAD + 1), 1):
        last = f"INDEX({actual},MAX(last_complete-{max(-step, 0)},1))"
        if step > 0:
            cells = ["NA()", free.cell(step), *(chosen.cell(step, part) for part in range(3))]
        else:
            cells = [last, *[last if step == 0 else "NA()"] * 4]
        sheet.put(area.cell(row), step)
        for column, cell in enumerate(cells, 1):
            sheet.put(area.cell(row, column), Formula(f"IF(ISNUMBER({cell}),{cell},NA())"))
    template.chart_data.hide_padding(area)
    steps, past, forecast, scenario, lower, upper = map(area.body.column, range(6))
    lines = [
        Series("Actual", past, style.GREY),
        Series("Forecast", forecast),
        Series("Scenario", scenario, style.ORANGE),
        Series("Its band", lower, style.ORANGE, "dashed"),
        Series(None, upper, style.ORANGE, "dashed"),
    ]
    axis = {"min": -RECENT, "max": AHEAD, "major_unit": 4, "num_format": "0"}
    return Chart("By periods ahead", steps, lines, kind="scatter", x_axis=axis)


def _spillovers(template: Template, paths: Table, period: Area) -> None:
    page = template.page("Spillovers", "Spillovers")
    total = paths.path(template.path("Total spillover", f'{_MODEL}"spillover_bands")', 3), "0.0")
    each = paths.path(template.path("Spillovers", f'{_MODEL}"spillover")', 1 + 3 * SERIES), "0.0")
    band = _band(template, total.column(1), total.column(2))
    index = template.chart("The total index, percent", Series("Mean", total.column(0)), band=band, min=0)
    page.charts(index, rows=15)
    names = [template.working("Name of a series", Formula(template.name_of(each))) for each in range(SERIES)]
    nets = [Series(name, each.column(3 + 3 * at), style.SERIES_COLOURS[at]) for at, name in enumerate(names)]
    page.charts(template.chart("Net: given to the others, less taken from them", *nets), rows=15)
    page.heading("Who moves whom, at the third date")
    page.sheet.paint(page.option("Date", Formula(str(period)), ""), {"num_format": template.time_form})
    call = template.call(
        "Spillover table", f'{_MODEL}"spillover_table","period",third_date)', SERIES + 3, SERIES + 2
    )
    table = page.show(page.take(SERIES + 3), call)
    page.sheet.paint(table.body, {**style.LINED, **style.number("0.0")})
    page.sheet.paint(table.row(0), style.HEADER)
    page.sheet.paint(table.column(0), style.LEFT)
    page.take(height=8)
    page.note(
        "Each row splits the variance of the error in forecasting a series 12 periods ahead, in percent, by "
        "the series whose shocks cause it. The total index is the mean share that comes from the others, and "
        "stands where the sums meet. These are Diebold and Yilmaz's indices."
    )


def _notes(template: Template) -> None:
    page = template.page("Notes", "Notes on the estimate")
    call = template.call("Summary", f'{_MODEL}"summary")', _SUMMARY_ROWS, 5)
    page.calls.append(call)
    labels, texts, rows = (
        call.area.column(0),
        call.area.column(1),
        template.period_numbers.body.row(0, _SUMMARY_ROWS),
    )
    page.heading("On the whole system")
    first = template.working("Row of the first note", f'MATCH("note on the system",{labels}&"",0)')
    _prose(page, [f"INDEX({texts},{first}+{number})" for number in range(MOST_NOTES)])
    page.heading("On single equations")
    notes = []
    previous: Area | int = 0
    for _ in range(MOST_NOTES):
        previous = template.working("Row of a note", f'MATCH(1,({labels}&""="note")*({rows}>{previous}),0)')
        owner = template.working(
            "Its equation", f'MAX(IFERROR(({labels}&""="equation")*({rows}<{previous})*{rows},0),1)'
        )
        notes.append(f'INDEX({texts},{owner})&": "&INDEX({texts},{previous})')
    _prose(page, notes)


def _prose(page: Page, sentences: list[str], rows: int = 14) -> None:
    """In one cell, so that those which are missing leave no gaps."""
    area = page.take(rows)
    joined = "&".join(f'IFERROR({each}&CHAR(10)&CHAR(10),"")' for each in sentences)
    page.sheet.merges.append(page.sheet.put(area, Formula(joined), style.PROSE))
