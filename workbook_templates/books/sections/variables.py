"""From the sheet "Data" to y and X: live transformations, and notices about the rows that a user adds."""

from collections.abc import Callable

from tvp_engine.limits import require_at_most
from tvp_engine.support.expressions import Expression, Function, Name, Negation, Number, Operation
from tvp_engine.support.spacing import LONGEST_HOLIDAY, Step
from workbook_templates.books.plan import Plan
from workbook_templates.dataset import Published, Variable
from workbook_templates.reading.series.formulas import reach
from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.template import Template, leading

CONTENTS = {"Variables": "y and the regressors, made from the sheet Data. The formulas add any lags."}
_LONGEST_FORMULA = 7800  # Excel cannot open a file with a formula of over 8,192 characters
_YEAR = 365.25  # days


def is_transformed(published: Published | None) -> bool:
    """Whether y and the regressors are other than the published series in their order."""
    if published is None:
        return False
    return [published.y, *published.x] != [Variable(name, Name(name)) for name in published.names]


def add_variables(template: Template, plan: Plan, data: Area) -> Area:
    """Defines y and X, and in Blank n_regressors. Returns the columns of y and X, with their header."""
    variables, published = data.column(1, data.columns - 1), plan.published
    if published and is_transformed(published):
        variables = _transformed(template, published, data)
    template.book.define("y", variables.column(0))
    regressors = variables.column(1, plan.regressors)
    if plan.is_blank:
        used = f"MAX(IF(ISBLANK({regressors}),0,COLUMN({regressors})-2))"
        template.working("Regressors", used, "n_regressors")
        # One blank column is no X.
        template.book.define("X", leading(regressors, "MAX(n_regressors,1)", across=True))
    elif plan.regressors:
        template.book.define("X", regressors)
    _check_new_rows(template, plan, data)
    return variables


def _transformed(template: Template, published: Published, data: Area) -> Area:
    variables, rows = [published.y, *published.x], data.rows - 1
    table = template.table("Variables", "The variables of the model", rows=rows)
    area = table.take("", 1 + len(variables), "0.0000", timed=True)
    table.sheet.widths |= dict.fromkeys(range(1, area.columns), 130)
    table.sheet.array(area.column(0), f'IF(ISBLANK({data.column(0)}),"",{data.column(0)})')
    table.sheet.fill(area.cell(0, 1), [[each.name for each in variables]])
    table.any_scale(area.body.column(1, len(variables)))
    for column, variable in enumerate(variables, 1):
        back = reach(variable.formula)
        # From this row on, the calendar of the sample shows whether a lag reaches across a skipped period.
        checked = back + published.first if back and published.step else rows
        for top, end in ((back, checked), (checked, rows)):
            if top < end:
                formula = _values(variable, published, data.body.row(top, end - top))
                if top == checked and published.step:
                    formula = f'IF({_skips(template, published.step, back)},"",{formula})'
                table.sheet.array(area.body.column(column).row(top, end - top), formula)
    return area.column(1, len(variables))


def _values(variable: Variable, published: Published, rows: Area) -> str:
    """An array formula for these rows of the sheet "Data". It is empty text where a value is missing."""

    used: dict[str, None] = {}

    def series(name: str, lag: int) -> str:
        cells = str(rows.column(1 + published.names.index(name)).row(-lag, rows.rows))
        used[cells] = None
        return cells

    formula = _written(variable.formula, series)
    known = "*".join(f"ISNUMBER({cells})" for cells in used)
    require_at_most(
        len(known + formula), _LONGEST_FORMULA, f'characters in the cell formula for "{variable.name}"',
        "Shorten its formula, or give --out a name that ends in .csv.",
    )  # fmt: skip
    # The formulas refuse this text and name its row, as they should for the logarithm of 0.
    return f'IF({known},IFERROR({formula},"cannot be calculated"),"")'


def _written(tree: Expression, series: Callable[[str, int], str]) -> str:
    match tree:
        case Number(value):
            return repr(value).removesuffix(".0")
        case Name(name):
            return series(name, 0)
        case Function("lag", (Name(name), Number(lag))):
            return series(name, int(lag))
        case Function(function, arguments):
            return f"{function.upper()}({_written(arguments[0], series)})"
        case Negation(operand):
            return f"(-{_written(operand, series)})"
        case Operation(operator, left, right):
            return f"({_written(left, series)}{operator}{_written(right, series)})"


def _skips(template: Template, step: Step, rows: int) -> str:
    """A test for each row of the sample after the first `rows`: is a period skipped in so many rows?"""
    calendar = template.axis.calendar
    later, earlier = (calendar.row(top, calendar.rows - rows) for top in (rows, 0))
    if step.unit == "business day":  # a holiday looks like a skipped day, so only a long break counts
        longest = LONGEST_HOLIDAY + 2 * (rows - 1) + 0.5
    else:
        longest = (rows + 0.5) * step.size * (_YEAR / 12 if step.unit == "month" else 1)
    unit = "1" if step.unit == "number" else f"IF({calendar.cell()}<{style.LAST_YEAR},{_YEAR},1)"
    return f"IFERROR(({later}-{earlier})*{unit}>{longest!r},FALSE)"


def _check_new_rows(template: Template, plan: Plan, data: Area) -> None:
    series = data.body.row(plan.lead, plan.capacity).column(1, len(plan.rows[0]) - 1 + plan.spare)

    def notify(label: str, test: str, sentence: str, rows: str = "row_number") -> None:
        """`sentence` has {} for the sheet's number of the last row that passes the test."""
        last = template.working(f"{label}: its row", f"MAX(IF({test},{rows},0))")
        before, after = sentence.split("{}")
        template.check({label: (f"{last}>0", Formula(f'"{before}"&({last}+{series.top})&"{after}"'))})

    new = "row_number=n_rows" if plan.is_blank else f"(row_number>{plan.periods})*(row_number<=n_rows)"
    in_use = f"*(COLUMN({series})-2<=n_regressors)" if plan.is_blank else ""
    notify(
        "Incomplete",
        f"ISBLANK({series})*({new}){in_use}",
        "Row {} of Data is incomplete, so the estimates leave it out. Fill it in, or type NA for a value "
        "that is not known.",
    )
    if is_transformed(plan.published):  # otherwise the formulas read the cell, or refuse it
        notify(
            "Not a number",
            f'1-ISNUMBER({series})-ISBLANK({series})-ISNA({series})-IFERROR({series}="NA",0)',
            "Row {} of Data holds something other than a number, so the estimates leave it out. Type the "
            "number again, or NA.",
        )
    if plan.published and plan.published.step:
        notify(
            "Skipped",
            _skips(template, plan.published.step, 1),
            "A period is skipped before row {} of Data, and counts as missing. Give it a row of its own.",
            str(template.period_numbers.body.body),
        )
