"""The answer for a report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from addin import layout
from addin.call import Call
from addin.cells import MAX_TEXT, Cell, Table
from addin.declaration import worksheet_function
from addin.functions.shared import CONST, LEVEL, POSTERIOR_OPTIONS, Q, X, Y
from addin.inputs.model import read_level, read_model
from addin.parsing import shown
from tvp_engine.model.spec import Model

if TYPE_CHECKING:
    from tvp_engine.reporting.summary import Report

NO_WARNINGS = "No warnings: none of the checks found a problem."


@worksheet_function(
    "The place to start: the model, each coefficient's change, the evidence for it, and any warnings.",
    arguments=(
        Y,
        X,
        replace(Q, help='How fast the coefficients drift, as in TVP_SMOOTH. Left out, it is "bayes".'),
    ),
    options=(
        replace(CONST, help="FALSE leaves the constant out.", default="TRUE, unless X holds a constant"),
        *(each for each in POSTERIOR_OPTIONS if each is not CONST),
        LEVEL,
    ),
    outputs={
        "summary": "Five columns: a label; an estimate with its lower and upper bound; and words. They give "
        "the "
        "model and the sample, the warnings, the verdict on drift, each coefficient by OLS and in the first "
        "and last period, and the TVP_SMOOTH formula of the paths.",
        "paths": "Three columns for each coefficient: estimate, lower, upper.",
        "warnings": "A column of sentences, gravest first, each with its cure; or one cell that says there "
        "is none.",
    },
    example='=TVP_REPORT(B1:B203, C1:C203, , "time", A1:A203)',
    details='As LINEST does, it adds a constant. The warnings work for any q. With "time" they name periods '
    "by their labels.",
)
def TVP_REPORT(call: Call) -> Table:
    from tvp_engine.model.regression import regression_of
    from tvp_engine.reporting.summary import report_of, with_constant
    from tvp_engine.smoothing import smooth_of

    output, level = call.output, read_level(call)
    data, model = read_model(call)
    model = with_constant(model if "q" in call else replace(model, q="bayes"), call.flag("const"))
    if output == "paths":
        path = smooth_of(regression_of(model))
        return layout.path(data, *layout.banded(path.coef, *path.band(level), model.names))
    report = report_of(model, level, data.row_label)
    if output == "warnings":
        return layout.padded([[sentence] for sentence in report.warnings or (NO_WARNINGS,)])
    return layout.padded(list(_summary(report, level, _formula(call, model))))


def _summary(report: "Report", level: float, formula: str) -> Iterator[list[Cell]]:
    """The words come last, where they can run on into the empty cells to their right."""

    def words(label: str, text: str, figure: float | None = None) -> list[Cell]:
        return [label, "" if figure is None else layout.number(figure), "", "", text]

    yield ["item", "estimate", f"{100 * level:.6g}% lower", "upper", "in words"]
    yield words("Model", report.model)
    yield words("Sample", report.sample)
    yield words("Method", report.method)
    yield words("Verdict", report.verdict)
    yield from (words("Warning", sentence) for sentence in report.warnings)
    if not report.warnings:
        yield words("Warnings", NO_WARNINGS)
    for each in report.coefficients:
        name = each.name[:200]
        yield [f"{name}, OLS", *map(layout.number, each.ols), "Were it constant, with textbook errors."]
        yield [f"{name}, first", *map(layout.number, each.first), f"In {report.first}."]
        yield [f"{name}, last", *map(layout.number, each.last), f"In {report.last}."]
        if each.bayes_factor > 0:
            yield words(f"{name}, odds of drift", each.verdict, each.bayes_factor)
        else:
            yield words(f"{name}, p-value of no drift", each.verdict, each.p_value)
    for kind, tests in (("", report.tests), ("robust ", report.robust_tests)):
        if tests is not None:
            allowing = ", allowing for autocorrelation and changing volatility" * bool(kind)
            best = f" The likeliest is after {report.best_break}." * bool(report.best_break and not kind)
            yield words(f"Nyblom-Hansen, {kind}p-value", f"Tests for gradual drift{allowing}.", tests.gradual)
            yield words(f"sup-F, {kind}p-value", f"Tests for one break{allowing}.{best}", tests.sudden)
    yield words("Paths", formula)


def _formula(call: Call, model: Model) -> str:
    """The call of TVP_SMOOTH that gives the same paths. A range is known here by its name only."""

    def typed(name: str) -> str:
        grid = call.values[name]
        if len(grid) * len(grid[0]) > 1:
            return f"the range of {name}"
        cell = grid[0][0]
        return str(cell).upper() if isinstance(cell, int) else shown(cell)

    parts = ["y", "X" * ("X" in call), typed("q") if "q" in call else '"bayes"']
    parts += ['"const"', "TRUE"] * model.const
    for name in call.values:
        if name not in ("y", "X", "q", "const", "output"):
            parts += [f'"{name}"', typed(name)] * (len(call.more_regressors) if name == "x" else 1)
    formula = f'TVP_SMOOTH({", ".join(parts)}, "output", "bands")'
    return formula if len(formula) <= MAX_TEXT else 'This formula again, with "output", "paths".'
