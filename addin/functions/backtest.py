"""Does it forecast better?"""

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Cell, Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import POSTERIOR_OPTIONS, X, Y
from addin.inputs.model import read_level, read_model, read_periods
from addin.inputs.observations import Observations
from addin.inputs.settings import labelled_block
from addin.parsing import read_block, shown, trimmed
from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block

HEADER: list[Cell] = ["method", "RMSE", "MAE", "log score", "coverage", "Diebold-Mariano p-value", "note"]


def _methods(call: Call, data: Observations) -> list[str | Block]:
    from tvp_engine.backtesting.methods import DEFAULT_METHODS, split_methods

    cells = call.cells("methods")
    if not cells:
        return list(DEFAULT_METHODS)
    for cell in cells:
        if not isinstance(cell, str | float | int) or isinstance(cell, bool):
            raise InputError(f'methods holds {shown(cell)}. Give values of q, "rolling 40" or "discounted".')
    grid = trimmed(call.values["methods"])
    if len(grid) > 1 and len(grid[0]) > 1:
        if len(grid[0]) != len(data.names):
            raise InputError(
                "methods must be one row or column. A block needs a row for each method and a q for each of "
                f"the {len(data.names)} coefficients."
            )
        return [Block("q", row) for row in labelled_block(grid, "methods").columns_by(data.names)]
    if len(cells) == 1 and isinstance(cells[0], str):
        return list(split_methods(cells[0]))
    return [cell if isinstance(cell, str) else Block("q", read_block([[cell]], "methods")) for cell in cells]


@worksheet_function(
    "A race between ways to forecast, each using only the data known at each date.",
    arguments=(
        Y,
        X,
        Argument(
            "methods",
            'Values of q (0 is OLS), "rolling 40", "discounted", and the "mean" so far or "last" value of y, '
            'in cells or as one text: "mean, 0, bayes". The first is the benchmark. Left out: 0 and ml.',
        ),
    ),
    options=(
        *POSTERIOR_OPTIONS,
        Option(
            "first",
            "The first period forecast: a time label, or a number from 1.",
            "halfway, or 250 from the end",
        ),
        Option("horizon", "How many periods ahead each forecast is made.", "1"),
        Option("level", "The level of the bands whose coverage is counted.", "0.95"),
    ),
    outputs={
        "table": "Under a header row, for each method: its name, root mean squared and mean absolute error, "
        "mean log score (higher is better), the share of outcomes in its band, the p-value of equal accuracy "
        "with the first method, and a note.",
        "forecasts": "A column for each method, with each forecast in the row of the period that it is for.",
    },
    example='=TVP_BACKTEST(B1:B101, , "0, ml, rolling 40", "const", TRUE, "ylags", 1, "first", 61)',
    details="Everything is estimated again at each date. X is taken as known in the period forecast, so "
    'lag it for a true forecast. Add lags of y by "ylags", which feeds forecasts forward when the horizon is '
    "above 1.",
)
def TVP_BACKTEST(call: Call) -> Table:
    from tvp_engine.backtesting import backtest_of
    from tvp_engine.forecasting import horizon_of

    output, (data, model) = call.output, read_model(call)
    first = read_periods(call, data, "first")[0] - 1 if "first" in call else None
    horizon = horizon_of(call.whole("horizon", 1, least=1), "horizon")
    found = backtest_of(model, _methods(call, data), first, horizon, read_level(call))
    if output == "forecasts":
        return layout.path(data, found.forecasts, [each.method for each in found.scores])
    figures = np.array(
        [(each.rmse, each.mae, each.log_score, each.coverage, each.p_value) for each in found.scores]
    )
    rows: Table = [
        [each.method, *numbers, each.note]
        for each, numbers in zip(found.scores, layout.cells(figures), strict=True)
    ]
    return layout.padded([HEADER, *rows])
