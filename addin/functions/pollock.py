"""Pollock's recursive, rolling and discounted least squares."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import DATA_OPTIONS, FILTER_OUTPUTS, LEVEL, PERIOD, X, Y
from addin.inputs.model import read_level, read_model, read_periods
from tvp_engine.errors import InputError
from tvp_engine.model.spec import Model

if TYPE_CHECKING:
    from tvp_engine.least_squares import LeastSquares

REGRESSORS = replace(X, help="The regressors, one column each. Left out, the fit is a mean.")
OPTIONS = (
    *DATA_OPTIONS,
    Option("r", "The known variance of the noise, or a column of them. It must be above 0.", "estimated"),
    Option("b0", "The mean of a prior on the coefficients. Alone, it fixes them."),
    Option("p0", 'Its variance: a number, one for each, or k x k. Without "r" it is a ratio to the noise.'),
    LEVEL,
    PERIOD,
)
OUTPUTS = FILTER_OUTPUTS | {
    "gain": "The weight of the row's y in each of its coefficients.",
    "recursive": "The recursive residual: the innovation, shrunk to the variance of the noise.",
    "scale": "The variance of the noise, as each row's fit estimates it.",
}


def _estimated(call: Call, estimator: Callable[[Model], "LeastSquares"]) -> Table:
    output, level = call.output, read_level(call)
    data, model = read_model(call)
    result = estimator(model)
    if output == "lambda":
        return [[result.discount]]
    if output == "cov":
        period = read_periods(call, data)[0]
        row = period - 1 if data.time is None else data.time.first_row(period)
        if data.time is not None and data.time.periods[row] != period - 1:
            raise InputError(f"period {period} is one that time skips. Name one that has a row.")
        return layout.block(data, result.cov[row], data.names)
    if output in ("recursive", "scale"):
        values = result.scale if output == "scale" else result.recursive_residual
        return layout.path(data, values, layout.suffixed(data.y_names, output))
    return layout.filter_path(data, result, output, level)


@worksheet_function(
    "Least squares on all the data up to each period.",
    arguments=(Y, REGRESSORS),
    options=OPTIONS,
    outputs=OUTPUTS,
    example='=RECURSIVE_LS(B1:B34, C1:D34, "const", TRUE, "output", "bands")',
    details="Each row is what a fresh regression on the rows so far gives, standard errors included. "
    "A coefficient is #N/A until the data identify it.",
)
def RECURSIVE_LS(call: Call) -> Table:
    from tvp_engine.least_squares.estimators import recursive_ls_of

    return _estimated(call, recursive_ls_of)


@worksheet_function(
    "Least squares on a moving window that ends at each period.",
    arguments=(Y, REGRESSORS, Argument("window", "The number of periods in the window.", True)),
    options=(
        *OPTIONS,
        Option("expanding", "TRUE fits the rows so far until the first window is whole.", "FALSE"),
    ),
    outputs=OUTPUTS,
    example='=ROLLING_LS(B1:B34, C1:D34, 12, "const", TRUE)',
    details="Missing rows count toward the window's length. A coefficient is #N/A before the first whole "
    "window, and in windows that do not identify it. A prior stays in every window.",
)
def ROLLING_LS(call: Call) -> Table:
    from tvp_engine.least_squares.estimators import rolling_ls_of

    window, expanding = call.whole("window", 1, least=1), bool(call.flag("expanding"))
    return _estimated(call, lambda model: rolling_ls_of(model, window, expanding))


@worksheet_function(
    "Least squares in which each period's weight is lambda times that of the next.",
    arguments=(
        Y,
        REGRESSORS,
        Argument(
            "lambda", "The discount, from 0.01 to 1. Left out, the one that predicts best a step ahead."
        ),
    ),
    options=(
        *OPTIONS,
        Option("burn", "The number of first observations left out when lambda is chosen.", "0"),
    ),
    outputs=OUTPUTS | {"lambda": "The discount, as one number."},
    example='=DISCOUNTED_LS(B1:B34, C1:D34, 0.95, "const", TRUE)',
    details="The memory is about 1 / (1 - lambda) periods, and lambda = 1 is RECURSIVE_LS. A coefficient "
    "is #N/A while the rows that identify it have next to no weight.",
)
def DISCOUNTED_LS(call: Call) -> Table:
    from tvp_engine.least_squares.estimators import discounted_ls_of

    discount = call.number("lambda", 1.0) if "lambda" in call else None
    return _estimated(call, lambda model: discounted_ls_of(model, discount, model.burn))
