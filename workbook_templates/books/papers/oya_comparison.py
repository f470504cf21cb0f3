"""The sheet of Oya's workbook that sets his printed figures against ours."""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Formula
from workbook_templates.xlsx.sheets import Page, Table
from workbook_templates.xlsx.template import Template, largest

GREEK = ("α", "β", "γ")
ACCOUNT = {
    "Least squares": (
        "The printed data are rounded to two decimals, so small differences are to be expected. The R² that "
        'Oya calls "adjusted" is close to the unadjusted one.'
    ),
    "Table 2": (
        "With the printed Q and the table's own first row as b₀, the filter comes within 0.26 of every "
        "entry. With 0.017 in place of the rounded 0.02 it comes within 0.12."
    ),
    "The start": (
        "Concentrating b₀ out at the printed Q, as the paper proposes, gives 4.14, 15.08 and 0.46. That is "
        "not where Table 2 starts, and the filtered paths then differ from it by up to 2.06."
    ),
    "The variances": (
        "The printed Q is not the maximum of the likelihood on the printed data. The highest that we find "
        "lets the intercept drift alone and holds both slopes constant. The gain is under one unit of "
        "log-likelihood, so 33 years say little about which coefficient moves."
    ),
    "Table 3": (
        "It is not the smoother of this model. With no noise in the equation, the smoother is the least "
        "rough of all paths that fit the data exactly, where roughness sums each squared change over its "
        "variance. With 0.017 for γ and a diffuse start, ours has a roughness of 36.4 and Table 3 has 60.1."
    ),
}


def add_comparison(
    template: Template, results: Table, data: Area, variances: Area, differences: dict[str, Area]
) -> None:
    page = template.page(
        "Comparison",
        "Printed and recomputed",
        template.example(template.contents["Comparison"], "The printed figures are not of your data."),
    )
    _least_squares(template, page, results, data)
    page.heading("The variances Q")
    rows = []
    for label, row in (("Printed", variances.row(0)), ("Best likelihood", variances.row(2))):
        loglik = template.working_call(
            f"Log-likelihood: {label.lower()}",
            f'TVP_LOGLIK(y,X,{row},"const",TRUE,"r",0,"start","estimated")',
        )
        rows.append([label, *(Formula(str(row.column(column))) for column in range(3)), Formula(str(loglik))])
    page.table(["With b₀ concentrated out", *GREEK, "log-likelihood"], rows, "0.000")
    page.heading("The tables, under the settings chosen on the sheet Figures")
    gaps = [
        [
            name,
            *(
                Formula(
                    str(template.working(f"Largest difference, {name}, {letter}", largest(area.column(j))))
                )
                for j, letter in enumerate(GREEK)
            ),
        ]
        for name, area in differences.items()
    ]
    page.table(["Largest difference from print", *GREEK], gaps, "0.00")
    page.heading("Where they differ, on the printed data")
    for label, text in ACCOUNT.items():
        page.item(label, text)


def _least_squares(template: Template, page: Page, results: Table, data: Area) -> None:
    coef, t, resid = (
        results.path(
            template.path(title, f'TVP_SMOOTH(y,X,0,"const",TRUE,"time",dates,"output","{output}")', columns)
        )
        for title, output, columns in (
            ("Least squares", "coef", 3),
            ("Least squares: t", "t", 3),
            ("Residuals", "resid", 1),
        )
    )
    y = data.body.column(1)
    count = template.working("Observations", f"COUNT({resid})")
    mean = template.working("Mean of y", f"SUM(IF(ISNUMBER({resid}),{y},0))/{count}")
    total = template.working("Total sum of squares", f"SUM(IF(ISNUMBER({resid}),({y}-{mean})^2,0))")
    left = template.working("Residual sum of squares", f"SUM(IFERROR({resid}^2,0))")
    page.heading("Least squares with constant coefficients: equation (4.2)")
    printed = {
        "α, the intercept": (-2.503, coef.cell(0, 0)),
        template.example("β, on 1 / unemployment", "β"): (13.813, coef.cell(0, 1)),
        template.example("γ, on inflation", "γ"): (0.754, coef.cell(0, 2)),
        "Standard error of the equation": (2.524, f"SQRT({left}/({count}-3))"),
        "R²": (None, f"1-{left}/{total}"),
        "Adjusted R²": (0.802, f"1-{left}/{total}*({count}-1)/({count}-3)"),
    }
    rows = [[label, value, Formula(str(ours))] for label, (value, ours) in printed.items()]
    for column, value in enumerate((-1.57, 5.07, 7.19)):
        rows[column] += [value, Formula(str(t.cell(0, column)))]
    values = page.table(["", "printed", "recomputed", "t, printed", "t, recomputed"], rows, "0.000")
    page.sheet.paint(values.column(2, 2), style.number("0.00"))
