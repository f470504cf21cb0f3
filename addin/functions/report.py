"""The answer for a report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import MAX_TEXT, NA, Cell, Table
from addin.declaration import worksheet_function
from addin.functions.shared import CONST, LEVEL, POSTERIOR_OPTIONS, Q, X, Y
from addin.inputs.model import read_level, read_model
from addin.inputs.observations import Observations, read_observations
from tvp_engine.errors import InputError
from tvp_engine.findings import Severity, sentences
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array

if TYPE_CHECKING:
    from tvp_engine.reporting.summary import Report

MOST_WARNINGS = 10  # in the summary, so that it fits the arrays of saved workbooks
NO_NOTES = "No notes."
NO_WARNINGS = "No warnings: none of the checks found a problem."


@worksheet_function(
    "The place to start: the model, each coefficient's change, the evidence for it, and any warnings.",
    arguments=(
        replace(
            Y, help="The dependent variable, with or without a header. Several columns give a row for each."
        ),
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
        "the model, the verdict on drift, the warnings, and each coefficient by OLS and in the first "
        "and last "
        "period. For several y, a row for each series.",
        "paths": "Three columns for each coefficient: estimate, lower, upper.",
        "warnings": "A column of sentences, gravest first, each with its cure; or one cell that says there "
        "is none.",
        "story": "A column of sentences for a memo: what moved, by how much and when, and the caveats.",
        "notes": "A column of what is worth knowing and does not undermine the result.",
    },
    example='=TVP_REPORT(B1:B203, C1:C203, , "time", A1:A203)',
    details='As LINEST does, it adds a constant. The warnings work for any q. With "time" they name periods '
    "by their labels.",
)
def TVP_REPORT(call: Call) -> Table:
    from tvp_engine.reporting.summary import report_of, with_constant

    output, level = call.output, read_level(call)
    first = call.values["y"]
    data, model = read_model(call, read_observations(call, several=len(first) > 1 and len(first[0]) > 1))
    model = model if "q" in call else replace(model, q="bayes")
    if model.y.ndim > 1:
        return _of_many(call, data, model)
    model = with_constant(model, call.flag("const"))
    if output == "paths":
        return layout.path(data, *_paths(model, level))
    report = report_of(model, level, data.row_label)
    if output == "summary":
        return layout.padded(list(_summary(report, level, _formula(call, model))))
    return layout.padded([[sentence] for sentence in _sentences(report, output)])


def _paths(model: Model, level: float) -> tuple[Array, list[str]]:
    from tvp_engine.model.regression import regression_of
    from tvp_engine.smoothing import smooth_of

    path = smooth_of(regression_of(model))
    return layout.banded(path.coef, *path.band(level), model.names)


def _sentences(report: "Report", output: str) -> tuple[str, ...]:
    if output == "story":
        return report.story
    if output == "notes":
        return sentences(report.findings, "cell", Severity.NOTE) or (NO_NOTES,)
    return sentences(report.findings, "cell", Severity.WARNING) or (NO_WARNINGS,)


def _of_many(call: Call, data: Observations, whole: Model) -> Table:
    """Each series is reported as if it stood alone."""
    from tvp_engine.reporting.many import coefficient_names, for_each_series
    from tvp_engine.reporting.summary import report_of

    output, level, const = call.output, read_level(call), call.flag("const")
    names = coefficient_names(whole, const)
    if output == "paths":
        unknown = np.full((len(whole.y), len(names)), np.nan)
        paths = for_each_series(whole, const, lambda model: _paths(model, level)[0])
        values = [np.tile(unknown, 3) if isinstance(each, InputError) else each for each in paths]
        heads = layout.banded(unknown, unknown, unknown, names)[1]
        return layout.path(data, np.hstack(values), [f"{y}: {head}" for y in whole.y_names for head in heads])

    def rows_of(model: Model) -> Table:
        report = report_of(model, level, data.row_label)
        if output != "summary":
            return [[sentence] for sentence in _sentences(report, output)]
        figures = [value for each in report.coefficients for value in (*each.last, each.bayes_factor)]
        return [[*map(layout.number, figures), report.verdict, _sentences(report, "warnings")[0]]]

    parts = ("", " lower", " upper", " odds of drift")
    header: list[Cell] = [*(f"{name[:200]}{part}" for name in names for part in parts), "verdict", "warning"]
    table: Table = [["series", *(header if output == "summary" else [output])]]
    for name, rows in zip(whole.y_names, for_each_series(whole, const, rows_of), strict=True):
        if isinstance(rows, InputError):
            figures: list[Cell] = [NA] * (len(header) - 2) + ["Not fitted."] if output == "summary" else []
            rows = [[*figures, str(rows)]]
        table += [[name, *row] for row in rows]
    return layout.padded(table)


def _summary(report: "Report", level: float, formula: str) -> Iterator[list[Cell]]:
    """The words come last, where they can run on into the empty cells to their right."""

    def words(label: str, text: str, figure: float | None = None) -> list[Cell]:
        return [label, "" if figure is None else layout.number(figure), "", "", text]

    yield ["item", "estimate", f"{100 * level:.6g}% lower", "upper", "in words"]
    yield words("Model", report.model)
    yield words("Sample", report.sample)
    yield words("Method", report.method)
    yield words("Verdict", report.verdict)
    warnings = sentences(report.findings, "cell", Severity.WARNING)[:MOST_WARNINGS]
    yield from (words("Warning", sentence) for sentence in warnings)
    if not warnings:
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
            allowing = ", allowing for autocorrelation and changing volatility" if kind else ""
            best = f" The likeliest is after {report.best_break}." if report.best_break and not kind else ""
            yield words(f"Nyblom-Hansen, {kind}p-value", f"Tests for gradual drift{allowing}.", tests.gradual)
            yield words(f"sup-F, {kind}p-value", f"Tests for one break{allowing}.{best}", tests.sudden)
    yield words("Paths", formula)
    allowing = "Allows for autocorrelation, uneven noise and common shocks. The verdict rests on it."
    yield words("Any change, p-value", allowing, report.p_value)
    if report.bayes_factor > 0:
        yield words("Any change, odds", "For a change in any coefficient, against none.", report.bayes_factor)


def _formula(call: Call, model: Model) -> str:
    """The call of TVP_SMOOTH that gives the same paths. A range is known here by its name only."""

    def typed(name: str) -> str:
        grid = call.values[name]
        if len(grid) * len(grid[0]) > 1:
            return f"the range of {name}"
        cell = grid[0][0]
        if isinstance(cell, str):
            return '"{}"'.format(cell.replace('"', '""'))
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell).upper()

    parts = ["y", "X" if "X" in call else "", typed("q") if "q" in call else '"bayes"']
    parts += ['"const"', "TRUE"] if model.const else []
    for name in call.values:
        if name not in ("y", "X", "q", "const", "output"):
            parts += [f'"{name}"', typed(name)] * (len(call.more_regressors) if name == "x" else 1)
    formula = f'TVP_SMOOTH({", ".join(parts)}, "output", "bands")'
    return formula if len(formula) <= MAX_TEXT else 'This formula again, with "output", "paths".'
