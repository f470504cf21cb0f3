"""Sant (1977): GLS is the Kalman filter and smoother, also when some coefficients are constant."""

from workbook_templates.books.papers import sources
from workbook_templates.books.sections import fit
from workbook_templates.books.sections.outliers import add_outliers
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Page, Table, between, choice
from workbook_templates.xlsx.template import Template, largest, leading

CONTENTS = {
    "Intercept": "A drifting intercept with constant slopes, and the periods that do not fit.",
    "Equivalence": "GLS on all the data is the smoother, and GLS on the data so far is the filter.",
    "Side by side": "GLS, the two smoothers and the filter, period by period, with their differences.",
    **fit.CONTENTS,
    "Data": "The time, y and one or two regressors.",
    "Results": "The other paths behind the charts.",
}
_MODEL = 'y,X,q,"const",TRUE,"structure",structures,"time",dates'
_FITTED = 'y,X,ratios,"const",TRUE,"time",dates'  # Sant's P, with 0 for a constant coefficient
_COUNT = 3


def describe() -> Book:
    template = Template("Sant (1977): the Kalman filter is GLS", CONTENTS, 400)
    rows = sources.us_macro("inflation", "unemployment", "GDP growth")
    data = template.data(
        "US inflation, unemployment and growth, percent", sources.MACRO_IN_BRIEF, rows, ["0.00"] * 3, needed=2
    )
    template.book.define("y", data.column(1))
    second = data.column(3)
    template.working("Regressors", Formula(f"IF(COUNTA({second})=0,1,2)"), "n_regressors")
    template.book.define("X", leading(data.column(2, 2), "n_regressors", across=True))
    last = Formula(f'IF(n_regressors=2,{template.name_of(2)},"(not used)")')
    names = ["intercept", Formula(template.name_of(1)), last]
    regressors = f'{names[1]}&IF(n_regressors=2," and "&{names[2]},"")'
    page = template.page(
        "Intercept",
        template.example("A Phillips curve that shifts", "A regression that shifts"),
        Formula(f'{template.name_of(0)}&" = a drifting intercept + slopes × "&{regressors}&" (Sant 1977)"'),
    )
    q = page.setting(
        "q",
        "ml",
        "How fast the drifting coefficients move: ml estimates it, or type a ratio to the noise.",
        choice("ml", "mue", 0.001, 0.01, 0.1, 1, others=True),
    )
    template.book.define("q", q)
    results = template.table("Results", "Results")
    _intercept(template, page, results, names)
    _equivalence(template, results, data, names)
    fit.add_fit(template, template.page("Fit", "The fit"), f"TVP_FIT({_MODEL})", _COUNT)
    add_read_me(
        template,
        "One estimate by three routes, with constant and drifting coefficients together",
        [
            "Sant shows that the Kalman filter is generalized least squares (GLS) on the data so far, and "
            "that the smoother is GLS on all of them. This holds when some coefficients do not drift, and "
            "those are then estimated ever more precisely as the sample grows.",
            "The paper has no data. Here US inflation has a drifting intercept and constant slopes. GLS and "
            "the recursions are separate calculations in the add-in, so their agreement is also a check of "
            "it.",
        ],
        "It takes a time, y and one or two regressors.",
        {
            "Paper": (
                "Donald T. Sant (1977), Generalized Least Squares Applied to Time Varying Parameter Models. "
                "Annals of Economic and Social Measurement 6(3), 301-314."
            ),
            "Data": sources.MACRO,
        },
    )
    return template.finish()


def _intercept(template: Template, page: Page, results: Table, names: list[str]) -> None:
    def path(title: str, function: str, output: str, columns: int = _COUNT) -> Area:
        return results.path(template.path(title, f'{function}({_MODEL},"output","{output}")', columns))

    bands = path("Smoothed, with bands", "TVP_SMOOTH", "bands", 3 * _COUNT)
    whole = path("Simultaneous bands", "TVP_DRAW", "bands", 3 * _COUNT)
    errors = path("Filtered: standard errors", "KALMAN_FILTER", "se")
    rows = [
        [name, None, *(Formula(f"INDEX({area},n_rows)") for area in (bands.column(3 * j), errors.column(j)))]
        for j, name in enumerate(names)
    ]
    page.take(height=10)
    values = page.table(
        ["coefficient", "structure", "in the last period", "standard error"], rows, "0.000", span=1
    )
    for row, structure in enumerate(("rw", "constant", "constant")):
        page.input(values.cell(row), structure, choice("rw", "constant"))
    template.book.define("structures", leading(values.column(0), "n_regressors+1", across=False))
    page.take(height=10)
    intercept = template.chart(
        "The intercept",
        Series("Smoothed", bands.column(0)),
        Series("Whole path", whole.column(1), style.GREY, "hair"),
        Series(None, whole.column(2), style.GREY, "hair"),
        band=template.band("95% band", bands.column(1), bands.column(2)),
    )
    shrinking = [Series(values.cell(j, -1), errors.column(j), style.SERIES_COLOURS[j]) for j in range(_COUNT)]
    page.charts(intercept, template.chart("Standard errors as the sample grows", *shrinking, log_base=10))
    outliers, breaks = path("Outliers", "TVP_SMOOTH", "outliers", 1), path("Breaks", "TVP_SMOOTH", "breaks")
    add_outliers(template, page, outliers, breaks.column(0), "Intercept")


def _equivalence(template: Template, results: Table, data: Area, names: list[str]) -> None:
    page = template.page("Equivalence", "Three routes to one estimate")
    row = page.setting(
        "Row", 100, "Where the shorter sample ends.", between(10, template.capacity, whole=True)
    )
    template.working("Last row of the shorter sample", Formula(f"MIN({row},n_rows)"), "last_row")
    table = template.table("Side by side", "GLS, smoothers and filter")
    gls, rts, both, filtered = (
        table.path(template.path(title, formula, _COUNT), "0.0000")
        for title, formula in (
            ("GLS", f"TVP_SMOOTH({_FITTED})"),
            ("Smoother, backward pass", f'KALMAN_SMOOTH({_FITTED},"method","rts")'),
            ("Smoother, two filters", f'KALMAN_SMOOTH({_FITTED},"method","two-filter")'),
            ("Filter", f"KALMAN_FILTER({_FITTED})"),
        )
    )
    gaps = {
        label: table.derived(names, f"{area}-{gls}", form, f"{label} less GLS")
        for label, area, form in (
            ("Backward pass", rts, "0.0E+00"),
            ("Two filters", both, "0.0E+00"),
            ("Filter", filtered, "0.0000"),
        )
    }
    y = data.body.column(1)
    known = results.derived(
        ["y so far"], f'IF((row_number>last_row)+ISBLANK({y}),"",{y})', "0.00", "Shorter sample"
    )
    template.book.define("y_so_far", known.row(-1, known.rows + 1))
    # The filter uses the whole sample's variances, so the shorter sample must take them too.
    ratios = template.working_call("Ratios", f'TVP_FIT({_MODEL},"output","ratio")', _COUNT)
    template.book.define("ratios", leading(ratios, "n_regressors+1", across=True))
    formula = 'TVP_SMOOTH(y_so_far,X,ratios,"const",TRUE,"time",dates)'
    shorter = results.path(template.path("GLS on the shorter sample", formula, _COUNT))
    page.take(height=10)
    chart = template.chart(
        "The intercept",
        Series(
            "Filter", template.plotted("filter", filtered.column(0), "row_number>12"), style.ORANGE, "thin"
        ),
        Series("GLS on all the data", gls.column(0)),
        Series(
            "Smoother",
            template.plotted("smoother", rts.column(0), "row_number=4*INT(row_number/4)"),
            look="dots",
        ),
        Series(
            "GLS on the shorter sample",
            template.plotted("GLS", shorter.column(0), "row_number<=last_row"),
            style.TEAL,
        ),
    )
    page.charts(chart, rows=16)
    page.heading("GLS on all the data is the smoother")
    rows = [
        [
            label,
            *(
                Formula(str(template.working(f"{label}: largest difference", largest(area.column(j)))))
                for j in range(_COUNT)
            ),
        ]
        for label, area in gaps.items()
        if label != "Filter"
    ]
    page.table(["Largest difference from GLS", *names], rows, "0.0E+00")
    page.heading("GLS on the shorter sample ends on the filter")
    at_end = [
        [label, *(Formula(f"INDEX({area.column(j)},last_row)") for j in range(_COUNT))]
        for label, area in (("GLS: Sant's (13)", shorter), ("Kalman filter", filtered))
    ]
    values = page.table([Formula(f"INDEX({template.times},last_row)"), *names], at_end, "0.0000000000")
    page.sheet.paint(values.cell(-1, -2), {"num_format": template.time_form})
    page.take(height=8)
    page.note(
        "Differences near 1E-14 are rounding. The chart marks every fourth period of the smoother, and "
        "leaves out the filter's first twelve, which rest on very few observations."
    )
