"""Oya (1988): Japan's Phillips curve, with his tables and figures beside ours."""

from workbook_templates.books.papers import sources
from workbook_templates.books.papers.oya_comparison import GREEK, add_comparison
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import LiveTitle, Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Page, between, choice_from
from workbook_templates.xlsx.style import GREY, NAVY, ORANGE, STEEL, TEAL
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Figures": "Oya's figures 2-1 to 2-4, printed and recomputed.",
    "Bands": "How sure the smoothed paths are, and which years lie behind one estimate.",
    "Comparison": "The least-squares equation and the variances, and where print and recomputation differ.",
    "Table 2": "The coefficients by the Kalman filter: each year's estimate uses the data up to that year.",
    "Table 3": "The coefficients by the smoother: each year's estimate uses all the data.",
    "Data": "The year, y and two regressors. The example is Oya's Table 1.",
    "Model": "The variances and the options that the formulas share.",
    "Results": "The other paths behind the charts and the comparison.",
    "Printed": "Tables 2 and 3 as Oya printed them.",
}
_WALKS = ", with coefficients that follow random walks (Oya 1988)"
_MODEL = 'y,X,q,settings,"b0",b_start,"time",dates'


def describe() -> Book:
    template = Template("Oya (1988): the Phillips curve in Japan", CONTENTS, 80)
    _, *rows = sources.read("oya")
    header = ["year", "wage growth", "1 / unemployment", "inflation"]
    data = template.data(
        "Table 1. Japan, 1953 to 1985", sources.OYA, [header, *(row[:4] for row in rows)], ["0.00"] * 3
    )
    template.book.define("y", data.column(1))
    template.book.define("X", data.column(2, 2))
    printed = _printed(template, rows)
    figures = _page(template, "Figures", "The Phillips curve in Japan")
    variances = _model(template, figures, printed["Table 2"].row(0))
    tables = {
        name: _table(template, name, f"{function}({_MODEL})", printed[name], printed["year"])
        for name, function in (("Table 2", "KALMAN_FILTER"), ("Table 3", "TVP_SMOOTH"))
    }
    results = template.table("Results", "Results")
    errors = results.path(
        template.path("Prediction errors", f'KALMAN_FILTER({_MODEL},"output","innovation")', 1)
    )
    predicted = results.derived(["predicted"], f"{data.body.column(1)}-{errors}", "0.00")
    bands = results.path(template.path("Smoothed, with bands", f'TVP_SMOOTH({_MODEL},"output","bands")', 9))
    weights = results.path(template.path("Gain row", f"TVP_GAIN({_MODEL.replace('q,', 'q,gain_year,')})", 3))
    _figures(template, figures, data, predicted, tables)
    _bands(template, bands, tables["Table 2"][0], weights)
    add_comparison(template, results, data, variances, {name: areas[2] for name, areas in tables.items()})
    _read_me(template)
    return template.finish(printed=["Table 2", "Table 3", "Data"])


def _page(template: Template, name: str, title: str) -> Page:
    y, first, second = map(template.name_of, range(3))
    equation = Formula(f'{y}&" = α + β × "&{first}&" + γ × "&{second}&"{_WALKS}"')
    return template.page(name, template.example(title, "Oya's model on your data"), equation)


def _title(template: Template, column: int, before: str = "") -> str | LiveTitle:
    if column == 0:
        return f"{before}The intercept α"
    slope = f"{before}The slope {GREEK[column]}"
    return template.live_title(f'"{slope}, on "&{template.name_of(column)}', slope)


def _printed(template: Template, rows: list[list[float]]) -> dict[str, Area]:
    table = template.table("Printed", "The printed estimates", "Source: Oya (1988), Tables 2 and 3.")
    areas = {}
    for name, headers, part in (
        ("year", ["year"], slice(0, 1)),
        ("Table 2", GREEK, slice(4, 7)),
        ("Table 3", GREEK, slice(7, 10)),
    ):
        area = table.take(name * (name != "year"), len(headers), "0.00", timed=name == "year")
        table.sheet.fill(area, [headers, *(row[part] for row in rows)])
        areas[name] = area.body
    return areas


def _model(template: Template, figures: Page, first_row: Area) -> Area:
    """Returns the choices of Q, a row each."""
    page = template.page("Model", "The model")
    sheet, define = page.sheet, template.book.define
    page.heading("Choices for the variances Q")
    choices = page.table(
        ["Q", *GREEK],
        [
            ["as printed", 2.73, 1.71, 0.02],
            ["0.017 for 0.02", 2.73, 1.71, 0.017],
            ["best likelihood"],
            ["your own"],
        ],
        "0.000",
    )
    for column, value in enumerate((1, 1, 0.01)):
        page.input(choices.cell(3, column), value, between(0, 10**9))
    page.heading("Choices for the start")
    starts = [
        page.item(
            "Table 2, 1953", "b₀ is the first row of the printed Table 2, which reproduces that table best."
        ),
        page.item("estimated", "b₀ is an unknown constant, concentrated out of the likelihood: Oya's (3.4)."),
        page.item(
            "diffuse", "Nothing is assumed. The filter needs three years to identify the coefficients."
        ),
    ]
    names = choices.column(-2)
    chosen = figures.setting(
        "Variances Q", "as printed", "Choose from the list; the sheet Model gives each.", choice_from(names)
    )
    start = figures.setting(
        "Start",
        "Table 2, 1953",
        "Where the coefficients stand before the first year.",
        choice_from(starts[0].row(0, 3)),
    )
    from_table = f"{start}={starts[0]}"
    borrowed = f"(is_example=0)*(({from_table})+(MATCH({chosen},{names},0)<3))"
    advice = "These are Oya's values, for his data. For yours, choose best likelihood and a diffuse start."
    figures.warning(f'IF({borrowed},"{advice}","")')
    page.heading("In use")
    used = page.table(
        ["", *GREEK],
        [
            ["q", *(Formula(f"INDEX({choices.column(j)},MATCH({chosen},{names},0))") for j in range(3))],
            ["b_start", *(Formula(f'IF({from_table},{first_row.column(j)},"")') for j in range(3))],
        ],
        "0.000",
    )
    define("q", used.row(0))
    define("b_start", used.row(1))
    page.heading("Options of the formulas (the range named settings)")
    level = page.setting("level", 0.95, "Of the bands.", between(0.5, 0.999))
    page.option("const", "yes", "The intercept α.")
    page.option("r", 0, "Oya folds the equation's own noise into the shocks of α.")
    page.option("start", Formula(f'IF({from_table},"",{start})'), "Blank when b₀ is given.")
    page.option("header", "yes", "The data have a header row.")
    define("settings", sheet.area(level.top, 1, 5, 2))
    fit = template.working_call(
        "Q of best likelihood", 'TVP_FIT(y,X,"ml","const",TRUE,"r",0,"start","estimated","output","q")', 3
    )
    for column in range(3):
        sheet.put(choices.cell(2, column), Formula(str(fit.column(column))))
    return choices


def _table(template: Template, name: str, formula: str, printed: Area, years: Area) -> tuple[Area, ...]:
    """Recomputed, printed, and their difference."""
    table = template.table(name, f"{name}. {'Filtered' if 'FILTER' in formula else 'Smoothed'} coefficients")
    ours = table.path(template.path(f"{name}, recomputed", formula, 3), "0.00", ["year", *GREEK])
    same_year = f"is_example*ISNUMBER({years})*({years}={ours.column(-1)})"
    theirs = table.derived(GREEK, f"IF({same_year},{printed},NA())", "0.00", "Printed")
    return ours, theirs, table.derived(GREEK, f"{ours}-{theirs}", "0.00", "Recomputed less printed")


def _figures(
    template: Template, page: Page, data: Area, predicted: Area, tables: dict[str, tuple[Area, ...]]
) -> None:
    wages = template.plotted("y", data.body.column(1))
    first = template.chart(
        "Figure 2-1. Actual and predicted",
        Series(data.cell(0, 1), wages),
        Series("Predicted from the year before", predicted, TEAL, "dashed"),
    )
    paths = [
        template.chart(
            _title(template, column, f"Figure 2-{column + 2}. "),
            Series("Filter", tables["Table 2"][0].column(column), ORANGE),
            Series("Table 2", tables["Table 2"][1].column(column), ORANGE, "dots"),
            Series("Smoother", tables["Table 3"][0].column(column), NAVY),
            Series("Table 3", tables["Table 3"][1].column(column), STEEL, "dots"),
        )
        for column in range(3)
    ]
    page.charts(first, paths[0])
    page.charts(*paths[1:])
    printed = (
        "Lines are recomputed; dots are Oya's Tables 2 and 3. With the printed settings the filter comes "
        "close to Table 2, but Table 3 is not the smoother of this model: see the sheet Comparison."
    )
    page.note(
        template.example(printed, "Oya's printed tables are left out, since these are not his data."), 2
    )
    page.note("The equation has no noise of its own, so the filter fits each observation exactly.")


def _bands(template: Template, bands: Area, filtered: Area, weights: Area) -> None:
    page = _page(template, "Bands", "How Japan's Phillips curve drifted")
    year = page.setting("Year", 1974, "Whose estimate the last chart takes apart.")
    page.sheet.validations.append((year, choice_from(template.times)))
    template.book.define("gain_year", year)
    paths = [
        template.chart(
            _title(template, column),
            Series("Smoother", bands.column(3 * column)),
            Series("Filter", filtered.column(column), ORANGE, "thin"),
            band=template.band("Band", bands.column(3 * column + 1), bands.column(3 * column + 2)),
        )
        for column in range(3)
    ]
    gain = template.chart(
        "The weight of each year in the chosen year's γ",
        Series("Gain row", weights.column(2), TEAL),
        Series(None, template.level_line("zero", 0), GREY, "thin"),
    )
    page.take(height=10)
    page.charts(*paths[:2])
    page.charts(paths[2], gain)
    page.note(
        "The bands are at 95% unless the sheet Model says otherwise. They take Q as known, and with the "
        'start "Table 2, 1953" also b₀, which makes them narrow in the first years. Choose "diffuse" on the '
        "sheet Figures to allow for an unknown start."
    )


def _read_me(template: Template) -> None:
    add_read_me(
        template,
        "Drifting coefficients without a guess at their initial value",
        [
            "Oya explains Japanese wage growth by the reciprocal of unemployment and by inflation, and lets "
            "all three coefficients follow random walks. A Kalman filter needs their initial value. He "
            "treats it as an unknown constant and concentrates it out of the likelihood.",
            "Here his Tables 1 to 3, his least-squares equation and his figures 2-1 to 2-4 stand beside the "
            "same things recomputed from his printed data. They do not all agree, and the sheet Comparison "
            "says where.",
        ],
        "It takes a year and three series. Printed values show only beside Oya's own data.",
        {
            "Paper": (
                "Kosuke Oya (1988), A Simple Linear Regression Approach to Structural Change: A Note on the "
                "Initial Value of Kalman Filter Algorithm. Keizai Ronkyu (Kyushu University) 71, 53-67. "
                "doi:10.15017/2920725"
            ),
            "Data": sources.OYA,
        },
    )
