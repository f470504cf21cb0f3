"""The likelihood, at a point and along a grid."""

from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, worksheet_function
from addin.functions.shared import MODEL_OPTIONS, Q, X, Y
from addin.inputs.model import read_model, read_regression
from addin.parsing import read_block, split_labels, transposed, trimmed
from tvp_engine.errors import InputError


@worksheet_function(
    "The log-likelihood, as one number.",
    arguments=(Y, X, Q),
    options=MODEL_OPTIONS,
    example='=TVP_LOGLIK(B1:B101, , 1469.1, "r", 15099)',
    details='Without "r" the scale is concentrated out. The diffuse likelihood is Durbin and Koopman\'s, '
    "with log(2 pi)/2 counted for every observation. To compare structures, use TVP_COMPARE.",
)
def TVP_LOGLIK(call: Call) -> Table:
    from tvp_engine.likelihood import loglik_of

    return [[loglik_of(read_regression(call)[1])]]


@worksheet_function(
    "The log-likelihood at each of a list of values of q.",
    arguments=(
        Y,
        X,
        Argument("ratios", 'A column or row of values of q. Each multiplies "shape", if given.', True),
    ),
    options=MODEL_OPTIONS,
    example='=TVP_PROFILE(B1:B34, C1:D34, F2:F30, "start", "estimated")',
    details='The result lines up with the ratios. With "start", "estimated" it is Sarris\'s (37).',
)
def TVP_PROFILE(call: Call) -> Table:
    from tvp_engine.likelihood import profile_of

    grid = trimmed(call.numeric("ratios"))
    if len(grid) > 1 and len(grid[0]) > 1:
        raise InputError("ratios must be one column or one row, not a block.")
    rows = layout.cells(profile_of(read_model(call)[1], read_block(grid, "ratios")))
    if split_labels(grid)[0]:
        rows.insert(0, ["log-likelihood"])
    return transposed(rows) if len(grid) == 1 else rows
