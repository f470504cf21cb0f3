"""A VAR of three series with drifting coefficients and volatilities: responses, volatilities, spillovers."""

from itertools import product

from workbook_templates.books.papers import sources
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Band, Chart, Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import HEADER_ROW, Page, Table, between, choice, choice_from
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Responses": "How each series answers a shock at three dates of your choice, with bands.",
    "Volatility": "The standard deviation of each series' own shock, period by period.",
    "Spillovers": "How much of the series' movement comes from one another's shocks.",
    "Notes": "What to know before you use these results.",
    "Data": "The time and three series, from the slowest to answer the others to the quickest.",
    "Paths": "The numbers behind the charts over time.",
    "By horizon": "The numbers behind the charts of responses.",
}
SERIES, HORIZON, MOST_LAGS, MOST_NOTES = 3, 20, 4, 8
DATES = {"first": "1975Q1", "second": "1981Q3", "third": "1996Q1"}
_PLACES = ("first", "second", "third")
_SUMMARY_ROWS = 200  # with the most lags, and a note on everything
_MODEL = 'TVP_VAR(Y,lags,"bayes",settings,"time",dates,"output",'


def describe() -> Book:
    template = Template("A VAR that changes over time", CONTENTS, 400)
    rows = sources.us_macro("inflation", "unemployment", "Treasury bill rate")
    title = "US inflation, unemployment and interest rate, percent"
    data = template.data(title, sources.MACRO_IN_BRIEF, rows, ["0.00"] * SERIES)
    template.book.define("Y", data.column(1, SERIES))
    page = template.page(
        "Responses",
        template.example("Has US monetary policy changed its effect?", "Responses at three dates"),
    )
    periods = _settings(template, page)
    _responses(template, page, periods)
    paths = template.table("Paths", "Paths")
    _volatility(template, paths)
    _spillovers(template, paths, periods[-1])
    _notes(template)
    add_read_me(
        template,
        "Drifting coefficients and volatilities, responses with bands, and spillovers",
        [
            "A vector autoregression (VAR) explains each series by the past of all three. Here its "
            "coefficients, the effects within a period and the sizes of the shocks all move over time, in "
            "the manner of Primiceri (2005). The bands allow for the uncertainty in all of them.",
            "The order of the series matters: within a period, each answers only those to its left. With the "
            "interest rate last, its shock is the move that inflation and unemployment do not explain, and "
            "they answer it from the next quarter on.",
            "In the example, inflation first rises after the rate does. That is the well-known price puzzle "
            "of small VARs: the central bank reacts to signs of inflation that these three series leave out.",
            "A change of data, lags or noise takes a few seconds, since the model is simulated again.",
        ],
        "It takes a time and three series.",
        {
            "Papers": "G. E. Primiceri (2005), Review of Economic Studies 72, 821-852. F. X. Diebold and "
            "K. Yilmaz (2012), International Journal of Forecasting 28, 57-66.",
            "Data": sources.MACRO,
        },
    )
    return template.finish()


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
            "cholesky unit",
            "cholesky unit is one unit at every date. cholesky is one standard deviation of that date.",
            choice("cholesky unit", "cholesky"),
        ),
        "lags": page.setting("Lags", 2, "Of each series.", between(1, MOST_LAGS, whole=True)),
    }
    for name, cell in inputs.items():
        template.book.define(name, cell)
    level = page.setting("level", 0.9, "Of the bands.", choice(0.68, 0.9, 0.95))
    page.setting("volatility", "changing", "Of the shocks.", choice("changing", "ar1", "constant"))
    page.setting("tails", "fat", "With fat tails, a lone outlier counts for little.", choice("fat", "normal"))
    page.setting("const", "yes", "A drifting intercept in each equation.", choice("yes", "no"))
    template.book.define("settings", level.column(-1, 2).row(0, 4))
    lacking = "A date is not among those on the sheet Data, so the charts show another in its place."
    page.warning(f'IF(MIN({",".join(found)})=0,"{lacking}","")')
    return periods


def _responses(template: Template, page: Page, periods: list[Area]) -> None:
    table = template.table("By horizon", "Responses", rows=HORIZON + 1)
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


def _prose(page: Page, sentences: list[str]) -> None:
    """In one cell, so that those which are missing leave no gaps."""
    area = page.take(14)
    joined = "&".join(f'IFERROR({each}&CHAR(10)&CHAR(10),"")' for each in sentences)
    page.sheet.merges.append(page.sheet.put(area, Formula(joined), style.PROSE))
