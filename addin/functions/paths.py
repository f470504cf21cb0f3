"""The coefficient paths, and what lies behind them."""

from typing import TYPE_CHECKING

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import NA, Cell, Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import (
    COMPONENT_OUTPUTS,
    FILTER_OUTPUTS,
    JUMP_OUTPUTS,
    LEVEL,
    MODEL_OPTIONS,
    PERIOD,
    PERIOD2,
    POSTERIOR_OPTIONS,
    SMOOTH_OUTPUTS,
    Q,
    X,
    Y,
)
from addin.inputs.model import read_level, read_periods, read_regression
from addin.inputs.observations import Observations

if TYPE_CHECKING:
    from tvp_engine.weights import GainRows

METHODS = ("rts", "two-filter")


def covariance_periods(call: Call, data: Observations) -> list[int]:
    if "period2" in call:
        return read_periods(call, data) + read_periods(call, data, "period2")
    return read_periods(call, data, most=2)


def _smoothed(call: Call, method: str | None) -> Table:
    from tvp_engine import outliers, smoothing, weights

    output, level = call.output, read_level(call)
    data, stated = read_regression(call)
    if output == "cov":
        periods = covariance_periods(call, data)
        return layout.block(data, weights.covariance_of(stated, periods[0], periods[-1]), data.names)
    if output in ("outliers", "breaks"):
        names = data.y_names if output == "outliers" else data.names
        found = getattr(outliers.disturbances_of(stated), output)
        return layout.path(data, found, layout.suffixed(names, output))
    result = smoothing.smooth_of(stated, method)
    if output == "volatility":
        return layout.path(
            data, result.volatility(level), ["volatility", "volatility lower", "volatility upper"]
        )
    if output == "jumps":
        return layout.path(data, result.jumps, layout.suffixed(data.names, output))
    if output in COMPONENT_OUTPUTS:
        names = tuple(result.slope_names) if output == "slope" else data.y_names
        return layout.path(data, getattr(result, output), layout.suffixed(names, output))
    if output in ("bands", "lower", "upper"):
        return layout.path(data, *layout.bounds(output, result.coef, *result.band(level), data.names))
    return layout.coefficient_path(data, result, output, level)


@worksheet_function(
    "The path of each coefficient given all the data: the GLS solution of the stacked regression.",
    arguments=(Y, X, Q),
    options=(*POSTERIOR_OPTIONS, LEVEL, PERIOD, PERIOD2),
    outputs=SMOOTH_OUTPUTS | COMPONENT_OUTPUTS | JUMP_OUTPUTS,
    example='=TVP_SMOOTH(B1:B34, C1:D34, "ml", "const", TRUE, "output", "bands")',
    details='q = 0 is ordinary least squares, and q = 1 is Ito\'s OLS. With "bayes", the path is the '
    "posterior mean, "
    "and the bands are its quantiles. Otherwise they use the normal distribution and take q as known.",
)
def TVP_SMOOTH(call: Call) -> Table:
    return _smoothed(call, None)


@worksheet_function(
    "The same answer as TVP_SMOOTH, by recursion.",
    arguments=(Y, X, Q),
    options=(
        *MODEL_OPTIONS,
        LEVEL,
        PERIOD,
        PERIOD2,
        Option("method", '"rts" (Rauch, Tung and Striebel) or "two-filter" (Sant 30).', '"rts"'),
    ),
    outputs=SMOOTH_OUTPUTS | COMPONENT_OUTPUTS,
    example='=KALMAN_SMOOTH(B1:B34, C1:D34, 0.1, "method", "two-filter")',
)
def KALMAN_SMOOTH(call: Call) -> Table:
    return _smoothed(call, call.choice("method", METHODS))


@worksheet_function(
    "The coefficients of each period given the data up to then.",
    arguments=(Y, X, Q),
    options=(*MODEL_OPTIONS, LEVEL, PERIOD),
    outputs=FILTER_OUTPUTS,
    example='=KALMAN_FILTER(B1:B34, C1:D34, H2:J2, "const", TRUE, "r", 0, "start", "estimated")',
    details="A coefficient is #N/A until the data identify it. An estimated q, scale or b_0 comes from the "
    "whole sample. Rows of one period are taken in turn, each with its own gain and innovation.",
)
def KALMAN_FILTER(call: Call) -> Table:
    from tvp_engine.filtering import filter_of

    output, level = call.output, read_level(call)
    data, stated = read_regression(call)
    if output == "cov":
        return layout.block(data, filter_of(stated, read_periods(call, data)[0]).cov, data.names)
    return layout.filter_path(data, filter_of(stated), output, level)


def window_table(data: Observations, gain: "GainRows", names: list[str]) -> Table:
    def label(period: float) -> Cell:
        if np.isnan(period):
            return NA
        return period if data.time is None else data.time.label(int(period))

    rows: Table = [
        [label(first), label(last), layout.number(last - first + 1), layout.number(share)]
        for (first, last), share in zip(gain.window.tolist(), gain.share, strict=True)
    ]
    if not data.header:
        return rows
    labelled: Table = [[name, *row] for name, row in zip(names, rows, strict=True)]
    return [["coefficient", "first", "last", "periods", "share"], *labelled]


@worksheet_function(
    "The weight of each observation in the smoothed coefficients of one period.",
    arguments=(
        Y,
        X,
        Q,
        Argument("period", "The period: a number from 1, oldest first, or a time label.", True),
    ),
    options=(*POSTERIOR_OPTIONS, LEVEL),
    outputs={
        "weights": "A column for each coefficient, holding the weight of each y in it.",
        "window": "A row for each coefficient: the first and last period of the shortest "
        'span that holds "level" '
        "of the absolute weight, its length, and the share that it holds. "
        "Labelled if the input has a header.",
        "news": "Weight times y. A column sums to the coefficient, less the part that a prior or "
        '"impose" gives.',
    },
    example='=TVP_GAIN(B1:B34, C1:D34, 0.1, 1974, "time", A1:A34)',
)
def TVP_GAIN(call: Call) -> Table:
    from tvp_engine.weights import gain_of

    output = call.output
    data, stated = read_regression(call)
    gain = gain_of(stated, read_periods(call, data)[0], read_level(call))
    if output == "window":
        return window_table(data, gain, list(data.names))
    return layout.path(data, getattr(gain, output), data.names)


@worksheet_function(
    "The stacked regression itself, weighted, with the target in the last column.",
    arguments=(Y, X, Q),
    options=MODEL_OPTIONS,
    example="=TVP_DESIGN(B1:B7, C1:C7, 1)",
    details="LINEST on it, with no constant, gives TVP_SMOOTH's numbers, last column first. Columns run "
    "period by period, oldest first; a coefficient with q = 0 has one column in all. Rows are the "
    "observations, then the transitions.",
)
def TVP_DESIGN(call: Call) -> Table:
    from tvp_engine.stacking import design_of

    data, stated = read_regression(call)
    design = design_of(stated)
    periods, owners = np.divmod(np.unique(design.column, return_index=True)[1], len(data.names))
    names = [f"{data.names[owner]} {period + 1}" for period, owner in zip(periods, owners, strict=True)]
    return layout.block(data, np.column_stack([design.matrix, design.target]), [*names, data.y_names[0]])
