"""Ito's random parameter regression."""

from dataclasses import replace

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import CONST, ESTIMATE_OUTPUTS, HEADER, LEVEL, Y
from addin.inputs.model import read_level, read_model
from addin.inputs.settings import labelled_block
from tvp_engine.model.blocks import Block


@worksheet_function(
    "Ito's random parameter regression: y = X b + e, with b = mean + D w.",
    arguments=(
        Y,
        Argument("X", "The regressors, one column each.", True, data=True),
        Argument(
            "mean",
            "The mean of b: one number, or one each. A blank or #N/A among them is estimated.",
            True,
            data=True,
        ),
        Argument("D", "A row for each coefficient and a column for each random effect; of any rank.", True),
    ),
    options=(
        CONST,
        HEADER,
        Option(
            "q",
            'The variance of w: a number, one each, a matrix, or "ml". Without "r", a ratio to the noise.',
            "1",
        ),
        Option("r", "The variance of the noise, or a column of them."),
        LEVEL,
    ),
    outputs=ESTIMATE_OUTPUTS
    | {
        "cov": "The covariance of the coefficients.",
        "fitted": "X times b.",
        "resid": "y less the fitted value.",
        "q": "The variance of each entry of w.",
        "r": "The variance of the noise.",
    },
    example='=TVP_RANDOM(B1:B41, C1:H41, J2:J7, K2:N7, "q", "ml")',
    details="The coefficients come as one row. For a random-effects panel, put a dummy for each unit in X, "
    "give each dummy mean 0 and its own column of D, and leave the other means #N/A.",
)
def TVP_RANDOM(call: Call) -> Table:
    from tvp_engine.random_regression import random_parameters_of

    output, level = call.output, read_level(call)
    data, model = read_model(call)
    result = random_parameters_of(
        model if "q" in call else replace(model, q=Block("q", np.ones(1))),
        labelled_block(call.numeric("mean"), "mean", gaps=True),
        labelled_block(call.numeric("D"), "D"),
    )
    if output in ("q", "r"):
        return [[layout.number(getattr(result, output))]]
    if output == "cov":
        return layout.block(data, result.cov, data.names)
    if output in ("fitted", "resid"):
        return layout.coefficient_path(data, result, output, level)
    values, names = layout.estimates(output, result.coef[None], result.se[None], data.names, level)
    return layout.oriented(data, layout.block(data, values, names))
