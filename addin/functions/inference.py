"""How sure is the path, and what comes next?"""

from dataclasses import replace

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.autoregression import forecast_autoregression, read_autoregression
from addin.functions.shared import LEVEL, MODEL_OPTIONS, POSTERIOR_OPTIONS, SEED, Q, X, Y
from addin.inputs.model import read_level, read_model, read_regression, read_seed
from addin.inputs.observations import Observations, read_observations
from addin.inputs.restrictions import read_restrictions
from addin.inputs.settings import labelled_block, without_numeric_header
from addin.parsing import transposed, used_length
from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block

SHOWN_DRAWS = 10


@worksheet_function(
    "A Wald test on the path, such as that the coefficients are equal in two periods.",
    arguments=(
        Y,
        X,
        Q,
        Argument(
            "restriction",
            "Two periods, in which the coefficients are equal; one, in which they are zero; "
            "equations such as "
            '"cpi[1960] = cpi[1980]", one in each cell; or a weight for each period and coefficient.',
            True,
        ),
    ),
    options=(
        *POSTERIOR_OPTIONS,
        Option("coef", "With one or two periods: the coefficients to test, by name or from 1.", "all"),
        Option("value", "What the coefficient, its change or the weighted sum is tested against.", "0"),
        LEVEL,
    ),
    example='=TVP_WALD(B1:B34, C1:D34, 0.1, {1960, 1980}, "time", A1:A34)',
    details="Labelled rows: statistic, df, p-value, verdict, "
    "then each restriction's gap and its standard error. "
    'The test takes q as known, or with "bayes" the posterior as normal. Smoothing pulls periods together, '
    "so it is conservative about changes. "
    "To ask whether there is drift at all, use TVP_TEST.",
)
def TVP_WALD(call: Call) -> Table:
    from tvp_engine.restrictions import wald_of

    size = 1 - read_level(call)
    data, stated = read_regression(call)
    labels, terms, values = zip(*read_restrictions(call, data), strict=True)
    found = wald_of(stated, terms, np.array(values))
    verdict = f"The restriction is {'' if found.p_value < size else 'not '}rejected at {size * 100:.3g}%."
    gaps: Table = [
        [label, *row]
        for label, row in zip(labels, layout.cells(np.c_[found.estimate, found.se]), strict=True)
    ]
    head: Table = [["statistic", found.statistic], ["df", float(found.df)], ["p-value", found.p_value]]
    return layout.padded([*head, ["verdict", verdict], ["restriction", "gap", "se"], *gaps])


def _future(call: Call, data: Observations) -> Block:
    if data.model.X is None:
        return Block("future", np.array(call.whole("future", 0, least=1)))
    grid = transposed(call.values["future"]) if data.across else call.values["future"]
    grid, header = without_numeric_header(grid[: used_length(grid)], data, data.model.x_names)
    found = labelled_block(grid, "future", gaps=True)
    return replace(found, columns=found.columns or header)


@worksheet_function(
    "Forecasts of y for the periods after the last row, with bands.",
    arguments=(
        Y,
        X,
        Q,
        Argument(
            "future",
            "The coming rows of X, nearest first, without the constant. With no X: how many periods.",
            True,
            data=True,
        ),
    ),
    options=(
        *MODEL_OPTIONS,
        LEVEL,
        Option("lags", "Forecast the model of TVP_AR, or of TVP_VAR if y has several columns. Leave X out."),
        Option("draws", "With lags of y: the number of simulations behind the bands.", "10000"),
        SEED,
    ),
    outputs={
        "bands": "Three columns: forecast, lower, upper.",
        "forecast": "The forecast alone.",
        "se": "Its standard error; where the bands are simulated, half the width of its 68% band.",
        "lower": "The lower bound.",
        "upper": "The upper bound.",
    },
    example='=TVP_FORECAST(B1:B34, C1:D34, "ml", C35:D38, "const", TRUE)',
    details="The bands allow for the noise, the drift to come and the error in the last coefficients, "
    'and take the future X as known; q too, unless it is "bayes". '
    "A q, r or phi that varies keeps its last value. "
    'With "ylags" and "xlags", the lags are made from the data and the forecasts, so future holds X alone.',
)
def TVP_FORECAST(call: Call) -> Table:
    from tvp_engine.forecasting import forecast_of

    output = call.output
    if "lags" in call:
        if "X" in call:
            raise InputError('"lags" makes the regressors from y. Leave X out, or leave "lags" out.')
        data = read_observations(call, several=True)
        horizon = call.whole("future", 0, least=1)
        return layout.forecast(
            data, forecast_autoregression(call, read_autoregression(call, data), horizon), output
        )
    data, model = read_model(call)
    return layout.forecast(data, forecast_of(model, _future(call, data), read_level(call)), output)


@worksheet_function(
    "Draws of whole coefficient paths given the data, and bands that hold a whole path.",
    arguments=(Y, X, Q),
    options=(
        *MODEL_OPTIONS,
        LEVEL,
        Option(
            "uncertainty",
            '"path" takes q as known; "q" allows for its being estimated, as "bayes" always does.',
            '"path"',
        ),
        Option("draws", "The number of paths drawn.", f'{SHOWN_DRAWS} for "draws", 1000 for bands'),
        SEED,
    ),
    outputs={
        "draws": "k columns for each draw, side by side.",
        "bands": "Three columns for each coefficient: the smoothed path, "
        "then the lower and upper bound of a band "
        'that holds its whole path with probability "level".',
        "lower": "Those lower bounds.",
        "upper": "Those upper bounds.",
        "pointwise": "Three columns for each coefficient, with a band that holds it in one period at a time.",
    },
    example='=TVP_DRAW(B1:B34, C1:D34, "ml", "output", "bands", "uncertainty", "q")',
)
def TVP_DRAW(call: Call) -> Table:
    from tvp_engine.drawing import DEFAULT_DRAWS, UNCERTAINTIES, draw_of, paths_of
    from tvp_engine.limits import require_enough_draws

    output, level = call.output, read_level(call)
    data, stated = read_regression(call)
    draws = call.whole("draws", SHOWN_DRAWS if output == "draws" else DEFAULT_DRAWS, least=1)
    uncertainty, seed = call.choice("uncertainty", UNCERTAINTIES), read_seed(call)
    if output == "draws":
        layout.require_output(draws * len(data.Y) * len(data.names))
        names = [f"{name} draw {number + 1}" for number in range(draws) for name in data.names]
        parts = layout.in_parts(np.swapaxes(paths_of(stated, draws, seed, uncertainty)[1], 0, 1))
        return layout.path_of_rows(data, layout.cells_of_parts(parts), names)
    require_enough_draws(draws, level)
    found = draw_of(stated, draws, seed, level, uncertainty)
    if output in ("lower", "upper"):
        return layout.path(data, getattr(found, output), layout.suffixed(data.names, output))
    bounds = (
        (found.lower, found.upper) if output == "bands" else (found.pointwise_lower, found.pointwise_upper)
    )
    return layout.path(data, *layout.banded(found.coef, *bounds, data.names))
