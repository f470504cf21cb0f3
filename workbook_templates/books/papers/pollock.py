"""Pollock: recursive, rolling and discounted least squares beside the Kalman filter."""

from workbook_templates.books.papers import sources
from workbook_templates.books.sections import constancy
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Page, between, choice
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Figures": "The four estimates, and how well each predicts a period ahead.",
    **constancy.CONTENTS,
    "Estimates": "Each row uses only the data up to that period.",
    "Data": "The time, y and one regressor.",
    "Results": "The paths of the tests.",
}
_METHODS = {
    "Recursive": ("RECURSIVE_LS(y,X", "Every past period counts alike."),
    "Rolling": ("ROLLING_LS(y,X,window", "The periods in the window count alike, and older ones not at all."),
    "Discounted": ("DISCOUNTED_LS(y,X,discount", "Each period counts λ times as much as the next."),
    "Kalman filter": ("KALMAN_FILTER(y,X,q", "The coefficients follow random walks."),
}


def describe() -> Book:
    template = Template("Pollock: recursive regression", CONTENTS, 400)
    define = template.book.define
    rows = sources.us_macro("change in unemployment", "GDP growth")
    data = template.data("US unemployment and growth, percent", sources.MACRO_IN_BRIEF, rows, ["0.00"] * 2)
    define("y", data.column(1))
    define("X", data.column(2))
    page = template.page(
        "Figures",
        template.example("Okun's law, as it looked at the time", "Your regression, as it looked at the time"),
        Formula(
            f'{template.name_of(0)}&" = intercept + slope × "&{template.name_of(1)}'
            '&", by four ways of forgetting the past"'
        ),
    )
    inputs = {
        "window": page.setting(
            "Window", 40, "Of the rolling regression, in periods.", between(3, 400, whole=True)
        ),
        "discount": page.setting(
            "λ", 0.95, "The discount. Clear the cell for the one that predicts best.", between(0.01, 1)
        ),
        "q": page.setting(
            "q",
            0.0001,
            "The Kalman filter's drift: a ratio to the noise, maximum likelihood (ml) or median-unbiased "
            "(mue).",
            choice(0.0001, 0.001, 0, "ml", "ml1", "mue", others=True),
        ),
        "warm_up": page.setting(
            "Warm-up", 16, "First periods that the charts leave out.", between(0, 400, whole=True)
        ),
    }
    for name, cell in inputs.items():
        define(name, cell)
    const = template.workings.option("const", "yes", "With the next row, the range named settings.")
    template.workings.option("header", "yes", "")
    define("settings", const.column(-1, 2).row(0, 2))
    estimates, results = template.table("Estimates", "Four estimates"), template.table("Results", "Results")
    paths = {}
    for method, (start, _) in _METHODS.items():
        call = f'{start},settings,"time",dates'
        paths[method] = estimates.path(template.path(method, f"{call})", 2), "0.0000")
    page.take(height=10)
    slope = template.live_title(f'"The slope on "&{template.name_of(1)}', "The slope")
    for title, column, height in ((slope, 1, 16), ("The intercept", 0, 13)):
        series = [
            Series(method, template.plotted(method, path.column(column), "row_number>warm_up"), colour)
            for (method, path), colour in zip(
                paths.items(), (style.GREY, style.ORANGE, style.TEAL, style.NAVY), strict=True
            )
        ]
        page.charts(template.chart(title, *series), rows=height)
    _scores(template, page, paths)
    constancy.add_tests(template, results, 2)
    add_read_me(
        template,
        "From least squares, one observation at a time, to the Kalman filter",
        [
            "Pollock derives the rule that updates a regression for one more observation. Dropping the "
            "oldest one as well gives a rolling regression, and discounting the old ones gives a smoother "
            "memory. Letting the coefficients move gives the Kalman filter.",
            "His note has no data. Here all four estimate Okun's law on US quarters: the change in the "
            "unemployment rate, in points, against real growth at an annual rate.",
        ],
        "It takes a time, y and one regressor.",
        {
            "Paper": "D. S. G. Pollock, Topics in Econometrics: Recursive Regression Estimation.",
            "Data": sources.MACRO,
        },
    )
    return template.finish()


def _scores(template: Template, page: Page, paths: dict[str, Area]) -> None:
    names = ("0", '"rolling "&window', '"discounted "&discount', 'IF(ISBLANK(q),"ml",q)')
    methods = [
        template.working(f"{method}, in the race", Formula(name))
        for method, name in zip(paths, names, strict=True)
    ]
    template.book.define("methods", methods[0].row(0, len(methods)))
    start = f"INDEX({template.times},MIN(MAX(window,warm_up)+1,n_rows))"
    first = template.working(
        "The first period forecast", Formula(start), "first_forecast", template.time_form
    )
    formula = 'TVP_BACKTEST(y,X,methods,settings,"time",dates,"first",first_forecast)'
    race = template.call("Backtest", formula, len(methods) + 1, 7)
    used = template.working_call(
        "λ in use", 'DISCOUNTED_LS(y,X,discount,settings,"time",dates,"output","lambda")'
    )
    page.heading("Which would have forecast best?", 200)
    page.sheet.paint(
        page.option("From", Formula(str(first)), "The first period after the window and the warm-up."),
        {"num_format": template.time_form},
    )
    page.take(height=6)
    rows = [[method, Formula(f"INDEX({path.column(1)},n_rows)")] for method, path in paths.items()]
    header = ["method", "last slope", "RMSE", "MAE", "log score", "in the 95% band", "p-value"]
    values = page.table(header, rows, "0.000", span=1)
    page.show(values.column(1), race, race.area.body.column(1, 5))
    page.sheet.paint(values.column(4), style.number("0%"))
    page.take(height=8)
    for row, (method, (_, words)) in enumerate(_METHODS.items()):
        chosen = f'&IFERROR(" λ is "&FIXED({used},3)&".","")' * (method == "Discounted")
        told = f'"{words}"{chosen}&IFERROR(" "&{race.area.body.cell(row, 6)},"")'
        page.item(f"{method}:", Formula(told), lines=2)
    page.note(
        "Each forecast is for one period ahead, given that period's regressor, and uses only earlier rows: "
        "an estimated q or λ is estimated again each time. RMSE and MAE are the root mean square and the "
        "mean absolute error, and a higher log score is better. The p-value is Diebold and Mariano's, of "
        "equal accuracy with the recursive regression: only a small one shows a real difference."
    )
