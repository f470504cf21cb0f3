"""A state space model typed as equations."""

from typing import TYPE_CHECKING

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Table, is_blank
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import LEVEL
from addin.inputs.model import read_level, read_periods, read_seed
from addin.inputs.observations import Observations, header_name, read_observations
from addin.inputs.settings import labelled_block
from addin.parsing import read_rows, shown, transposed, trimmed
from tvp_engine.errors import InputError
from tvp_engine.support.data import DEFAULT_SEED, one_of

if TYPE_CHECKING:
    from tvp_engine.typed_models import TypedModel, parameters

OUTPUTS = {
    "paths": "A column for each state and definition, given all the data.",
    "bands": "Three columns for each: estimate, lower, upper.",
    "filtered": "The same as paths, given the data up to each period.",
    "fitted": "The observed series with their blanks filled. Rows with a time and no data are forecasts.",
    "parameters": "A row for each: name, estimate, standard error, lower, upper.",
    "summary": "Two columns: any warnings, the log-likelihood, how many starts agreed, how each name was "
    "understood, and checks of the errors.",
    "gain": 'The weight of each observation of each series in the estimate of "show" in "period".',
    "contributions": 'The path of "show", split among the series, and the start and intercepts.',
}
OPTIONS = (
    Option("time", "A label for each row. The rows are put in its order, and paths show it."),
    Option(
        "show",
        'The names wanted, as in "gap, rstar". An observed series may be one.',
        "all states and definitions",
    ),
    LEVEL,
    Option(
        "uncertainty", '"parameters" counts their error in the bands. "path" leaves it out.', '"parameters"'
    ),
    Option("period", 'The period of "gain": a number from 1, or a time label.', "the last"),
    Option(
        "b0",
        'The mean of states in the period before the first, beside labels such as "trend" and "trend(-1)".',
        "stationary if stable, else unknown",
    ),
    Option("p0", "Their variance: one number, one for each label, or a matrix."),
    Option("seed", "Of the starting values, and of the draws behind the bands.", str(DEFAULT_SEED)),
)


def _read_equations(call: Call) -> tuple[str, ...]:
    """Blank cells keep their place, so that a refusal counts as the user does."""
    for cell in call.cells("equations"):
        if not isinstance(cell, str):
            raise InputError(
                f"equations holds {shown(cell)}. Type each as text, with no = before its left side."
            )
    cells = [cell for row in trimmed(call.values["equations"]) for cell in row]
    return tuple(line for cell in cells for line in ([""] if is_blank(cell) else cell.splitlines()))


def _read_table(call: Call) -> "parameters.Table | None":
    from tvp_engine.typed_models.parameters import COLUMNS

    if "parameters" not in call:
        return None
    call.cells("parameters")  # which refuses errors
    header, *rows = transposed(
        [each for each in transposed(call.values["parameters"]) if not all(map(is_blank, each))]
    )
    titles = [" ".join(header_name(cell, "").replace("_", " ").lower().split()) for cell in header]
    if titles[0] not in ("name", "parameter"):
        raise InputError(f"parameters needs a header row: name, then any of {', '.join(COLUMNS)}.")
    places = [COLUMNS.index(one_of(title, COLUMNS, "column of parameters")) for title in titles[1:]]
    if len(set(places)) < len(places):
        raise InputError("parameters has two columns with one header. Keep one.")
    rows = [row for row in rows if not all(map(is_blank, row))]
    names, values = [header_name(row[0], "") for row in rows], np.full((len(rows), len(COLUMNS)), np.nan)
    if "" in names:
        raise InputError("parameters has a row with numbers and no name. Name it or clear it.")
    if rows and places:
        values[:, places] = read_rows(
            [row[1:] for row in rows],
            lambda column, row: f'parameters: {titles[column + 1]} of "{names[row][:20]}"',
        )
    return tuple(zip(names, values, strict=True)) or None


def _read(call: Call) -> tuple[Observations, "TypedModel"]:
    from tvp_engine.typed_models.result import state_space_of
    from tvp_engine.typed_models.system import Statement

    data = read_observations(call, "data", several=True)
    if not data.header:
        raise InputError("data needs a header over each column: the names that the equations use.")
    b0, p0 = (
        labelled_block(trimmed(call.numeric(name)), name) if name in call else None for name in ("b0", "p0")
    )
    stated = Statement(
        _read_equations(call), data.y_names, data.Y, _read_table(call), b0, p0, read_seed(call)
    )
    return data, state_space_of(stated, data.time, data.row_label)


def _summary(result: "TypedModel") -> Table:
    """Warnings come first, so that a range that is too short cannot hide them."""
    rows: Table = [["item", "value"]]
    rows += [[each.severity.value, each.worded("cell")] for each in result.findings]
    figures = {
        "log-likelihood": result.loglik,
        "observations": result.observations,
        "starts": result.starts,
        "starts that agreed": result.agreed,
    }
    rows += [[name, layout.number(value)] for name, value in figures.items()]
    rows += [[name, role] for name, role in result.roles.items()]
    for series, tests in result.diagnostics.items():
        rows += [[f"{series}: {each.name}: p-value", layout.number(each.p_value)] for each in tests]
    return rows


@worksheet_function(
    "Any linear state space model, typed as equations: r*, an output gap, a factor or a nowcast.",
    arguments=(
        Argument(
            "data", "The series, one column each, under the names that the equations use.", True, data=True
        ),
        Argument(
            "equations", "One in each cell, such as trend = trend(-1) + shock(s). # starts a comment.", True
        ),
        Argument(
            "parameters",
            "A table of every parameter, headed name and any of start, lower, upper, prior mean and "
            "prior sd. Equal bounds fix one.",
        ),
    ),
    options=OPTIONS,
    outputs=OUTPUTS,
    example='=TVP_MODEL(B1:D241, F2:F8, , "time", A1:A241, "output", "bands", "show", "rstar")',
    details="A left side that heads a column is observed. Another is a state if it has a shock or its "
    "own lag, and otherwise a definition. All remaining names are parameters, estimated by maximum "
    'likelihood. Read "summary" before you use a result.',
)
def TVP_MODEL(call: Call) -> Table:
    output, level = call.output, read_level(call)
    ignores_parameters = call.choice("uncertainty", ("parameters", "path")) == "path"
    data, result = _read(call)
    show = [header_name(cell, "") for cell in call.cells("show")]
    if output == "summary":
        return layout.padded(_summary(result))
    if output == "parameters":
        rows: Table = [
            [each.name, *map(layout.number, (each.value, each.se, each.lower, each.upper))]
            for each in result.parameters(level).values()
        ]
        return layout.padded([["name", "estimate", "se", "lower", "upper"], *rows])
    if output == "fitted":
        return layout.path(data, result.fitted(show), result.shown(show or result.series))
    if output == "gain":
        return layout.path(data, result.gain(show, read_periods(call, data)[0]), result.series)
    if output == "contributions":
        return layout.path(data, result.contributions(show), result.sources)
    names, path = result.shown(show), result.filtered(show) if output == "filtered" else result.paths(show)
    if output == "bands":
        band = result.band(level, show, "path" if ignores_parameters else "parameters")
        return layout.path(data, *layout.banded(path, *band, names))
    return layout.path(data, path, names)
