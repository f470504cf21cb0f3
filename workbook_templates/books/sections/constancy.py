"""Is the drift real? The table of TVP_TEST, and its paths with their bounds."""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.saving import ROW_HEIGHT
from workbook_templates.xlsx.sheets import TWO_LINES, Table, between, choice
from workbook_templates.xlsx.template import Template

CONTENTS = {"Tests": "Could the coefficients be constant? A small p-value says no."}
_OTHER_ROWS = 11  # the header, and the tests that are not of one coefficient
_PATHS = {
    "f": ("Evidence for one break, by date", "Wald statistic", 1),
    "cusum": ("CUSUM of recursive residuals", "CUSUM", 2),
    "olscusum": ("CUSUM of least-squares residuals", "CUSUM", 2),
    "cusumsq": ("CUSUM of squares", "CUSUM of squares", 2),
}


def add_tests(template: Template, results: Table, coefficients: int, data: str = "y,X,settings") -> None:
    """The sheet "Tests". `data` are the arguments that state the regression."""
    page = template.page("Tests", "Is the drift real?")
    sheet = page.sheet
    sheet.widths |= {1: 252, 2: 84, 3: 84, 4: 84}
    draws = page.setting(
        "Bootstrap draws", None, "Give 199 to add the likelihood-ratio test of q = 0, which takes a while.",
        between(19, 9999, whole=True),
    )  # fmt: skip
    robust = page.setting(
        "Robust",
        "no",
        "Whether to allow for autocorrelated errors and changing volatility.",
        choice("no", "yes"),
    )
    template.book.define("test_draws", draws)
    template.book.define("robust", robust)
    page.take(height=10)
    call = template.call(
        "Constancy tests",
        f'TVP_TEST({data},"time",dates,"robust",robust,"draws",test_draws)',
        coefficients + _OTHER_ROWS,
        5,
    )
    area = sheet.paint(page.take(call.area.rows, TWO_LINES), {})
    sheet.heights[area.top] = ROW_HEIGHT
    sheet.merges += [area.row(row).column(4, 4) for row in range(area.rows)]
    sheet.paint(area.row(0), style.HEADER)
    columns = {
        0: (0, {**style.LEFT, "text_wrap": False}),
        1: (1, style.number("#,##0.000")),
        2: (2, style.number('[<0.001]"<0.001";0.000')),
        3: (4, style.number(template.time_form)),
        4: (3, {**style.LEFT, "indent": 1, "text_wrap": True}),
    }
    for column, (source, look) in columns.items():
        sheet.paint(page.show(area.column(column), call, call.area.column(source)), look)
    charts = []
    for output, (title, name, bounds) in _PATHS.items():
        formula = f'TVP_TEST({data},"time",dates,"robust",robust,"output","{output}")'
        path = results.path(template.path(title, formula, 1 + bounds))
        limits = [
            Series(None if j else "Bound", path.column(1 + j), style.ORANGE, "dashed") for j in range(bounds)
        ]
        charts.append(template.chart(title, Series(name, path.column(0)), *limits))
    page.charts(*charts[:2], rows=13)
    page.charts(*charts[2:], rows=13)
    page.note(
        "Read Nyblom-Hansen for gradual drift and sup-F for one break, whose peak is the last period before "
        "it. A path that crosses its bound rejects constancy. The tests take the regressors as free of "
        "trends and, unless robust, the errors as uncorrelated: a missing lag can pass for drift."
    )
