"""Sarris (1973): structures of drift, the likelihood in theta, and the posterior over structures."""

from workbook_templates.books.papers import sources
from workbook_templates.books.papers.sarris_paths import add_sample_paths
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Chart, Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Table, between, choice
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Sample paths": "Figures 9.1 to 9.5: what each structure of drift looks like, on the same shocks.",
    "Likelihood": "How fast does the level drift? θ is the variance of its steps over that of the noise.",
    "Structures": "Which structure the data favour: the procedure of section 9.",
    "Data": "One series, whose level drifts.",
    "Results": "The paths behind the charts.",
    "Profile": "The log-likelihood at each θ.",
    "Simulations": "The numbers behind the sample paths.",
}
_CANDIDATES = ("constant", "rw", "smooth", "ar1", "random", "arima(1,1,0)")
_GRID = 41


def describe() -> Book:
    template = Template("Sarris (1973): which kind of drift?", CONTENTS, 400)
    _, *rows = sources.read("nile")
    data = template.data(
        "The flow of the Nile at Aswan",
        "100 million cubic metres a year. Source: Cobb (1978); public domain.",
        [["year", "flow of the Nile"], *rows],
        ["General"],
    )
    template.book.define("y", data.column(1))
    add_sample_paths(template)
    results = template.table("Results", "Results")
    observed = template.plotted(Formula(f'{data.cell(0, 1)}&""'), data.body.column(1))
    _likelihood(template, results, observed)
    _structures(template, results, observed)
    add_read_me(
        template,
        "A Bayesian approach to time-varying coefficients",
        [
            "A coefficient that may do anything cannot be estimated, so Sarris gives it a structure: a "
            "random walk, smooth drift or another ARIMA process. His figures show how different these look. "
            "He estimates the speed of drift, θ, from a likelihood in that one number, and weighs "
            "structures by Bayes' rule.",
            "The paper has no data. Here the likelihood and the comparison run on the flow of the Nile, "
            "whose level fell near 1898. The sample paths are new draws from his structures, not copies of "
            "his figures.",
        ],
        "It takes a time and one series. For a regression, use the workbook Blank.",
        {
            "Paper": (
                "Alexander H. Sarris (1973), A Bayesian Approach to Estimation of Time-Varying Regression "
                "Coefficients. Annals of Economic and Social Measurement 2(4), 501-523."
            ),
            "Data": sources.NILE,
        },
    )
    return template.finish()


def _level(template: Template, title: str, observed: Area, bands: Area) -> Chart:
    return template.chart(
        title,
        Series(observed.cell(-1), observed, style.GREY, "dots"),
        Series("Smoothed level", bands.column(0)),
        band=template.band("95% band", bands.column(1), bands.column(2)),
    )


def _likelihood(template: Template, results: Table, observed: Area) -> None:
    page = template.page("Likelihood", "The likelihood in θ")
    start = page.setting(
        "Start",
        "estimated",
        "Sarris estimates b₀ and concentrates it out; diffuse integrates it out.",
        choice("estimated", "diffuse"),
    )
    theta = page.setting(
        "θ",
        "ml1",
        "For the path: ml1 is the maximum, mue is median-unbiased. Or type a number.",
        choice("ml1", "mue", 0.01, 0.1, 1, others=True),
    )
    for name, cell in (("start", start), ("theta", theta)):
        template.book.define(name, cell)
    formula = 'TVP_SMOOTH(y,,theta,"start",start,"time",dates,"output","bands")'
    bands = results.path(template.path("Level, at the chosen θ", formula, 3), None)
    along = template.table("Profile", "The likelihood along a grid", rows=_GRID)
    grid = along.take("Profile", 2, "0.000")
    along.sheet.fill(grid, [["θ"], *([float(f"{10 ** (step / 10 - 3):.3g}")] for step in range(_GRID))])
    along.sheet.paint(grid.body.column(0), {**style.INPUT, "num_format": "General"})
    template.book.define("ratios", grid.column(0))
    along.show(grid.column(1), template.call("Profile", 'TVP_PROFILE(y,,ratios,"start",start)', _GRID + 1, 1))
    rows, points = [], []
    for label, name, q, colour in (
        ("Maximum likelihood", "Maximum", "ml1", style.ORANGE),
        ("Median-unbiased (Stock and Watson)", "Median-unbiased", "mue", style.TEAL),
    ):
        ratio = template.working_call(f"θ by {q}", f'TVP_FIT(y,,"{q}","start",start,"output","ratio")')
        loglik = template.working_call(f"Log-likelihood by {q}", f'TVP_LOGLIK(y,,"{q}","start",start)')
        # A logarithmic axis has no place for 0, and Calc would draw a point without an x at 1.
        least = f"MIN({grid.body.column(0)})"
        shown = template.working(f"θ by {q}, on the chart", Formula(f"IFERROR(MAX({ratio},{least}),{least})"))
        off_scale = f'IF({ratio}=0,": θ = 0, drawn at the edge",IF({ratio}<{least},", drawn at the edge",""))'
        legend = template.working(f"θ by {q}, in the legend", Formula(f'"{name}"&IFERROR({off_scale},"")'))
        height = template.working(f"Its height, by {q}", Formula(f"IF(ISNUMBER({ratio}),{loglik},NA())"))
        points.append(Series(legend, height, colour, "point", shown))
        rows.append([label, Formula(str(ratio)), Formula(str(loglik))])
    profile = Chart(
        "Log-likelihood, with the scale concentrated out",
        grid.body.column(0),
        [Series(None, grid.body.column(1)), *points],
        kind="scatter",
        x_axis={"log_base": 10, "crossing": "min", "name": "θ", "num_format": "General"},
    )
    page.take(height=10)
    page.charts(profile, _level(template, "The level, at the chosen θ", observed, bands), rows=16)
    page.table(["Estimate", "θ", "log-likelihood"], rows, "0.0000")
    page.take(height=8)
    page.note(
        "A 95% interval holds every θ within 1.92 of the top. When drift is small, the maximum "
        "often falls at exactly 0; the median-unbiased estimate does so less often."
    )


def _structures(template: Template, results: Table, observed: Area) -> None:
    page = template.page("Structures", "The posterior over structures")
    sheet, define = page.sheet, template.book.define
    method = page.setting(
        "Likelihood",
        "integrated",
        "plug-in is step (e) as printed, which rewards the roughest path.",
        choice("integrated", "plug-in"),
    )
    page.take(height=10)
    header = ["structure", "prior weight", "log-likelihood", "probability", "parameters"]
    values = page.table(header, [[None] for _ in _CANDIDATES], "0.00", span=1)
    names = values.column(-1)
    for row, name in enumerate(_CANDIDATES):
        sheet.paint(page.input(names.row(row), name), style.LEFT)
        page.input(values.cell(row), 1, between(0, 10**6))
    for name, area in (("method", method), ("structures", names), ("prior", values.column(0))):
        define(name, area)
    formula = 'TVP_COMPARE(y,,structures,"prior",prior,"method",method,"time",dates)'
    call = template.call("Comparison", formula, len(_CANDIDATES) + 1, 5)
    page.show(values.column(1), call, call.area.body.column(1, 4))
    chances = sheet.paint(values.column(2), style.number("0.0%"))
    sheet.paint(values.column(3), style.number("0"))
    sheet.paint(values.column(4), {**style.NOTICE, "indent": 1})
    best = Formula(f"INDEX({names},MATCH(MAX({chances}),{chances},0))")
    template.working("The most probable structure", Formula(f'IFERROR({best},"rw")'), "best_structure")
    formula = 'TVP_SMOOTH(y,,"ml","structure",best_structure,"time",dates,"output","bands")'
    bands = results.path(template.path("Level, most probable structure", formula, 3), None)
    page.take(height=10)
    bars = Chart(
        "Posterior probability",
        names,
        [Series(None, chances)],
        kind="column",
        y_axis={"num_format": "0%", "min": 0, "max": 1},
    )
    page.charts(bars, _level(template, "The level, under the most probable structure", observed, bands))
    page.note(
        "rw is a random walk, smooth has random second differences, ar1 returns to a mean, and random "
        "scatters around one. Type any other, such as arima(0,1,1). The integrated probability charges for "
        "each parameter."
    )
