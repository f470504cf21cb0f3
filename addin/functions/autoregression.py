"""Time-varying autoregressions."""

from typing import TYPE_CHECKING

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions import var_shocks
from addin.functions.fitting import SUMMARY_HEADER, feed, summary_rows
from addin.functions.paths import covariance_periods, window_table
from addin.functions.shared import ESTIMATE_OUTPUTS, LEVEL, MODEL_OPTIONS, PERIOD2, SEED, SMOOTH_OUTPUTS, Q, Y
from addin.inputs.model import read_level, read_model, read_periods
from addin.inputs.observations import Observations, header_name, read_observations
from addin.inputs.settings import without_numeric_header
from addin.parsing import is_word, read_rows, transposed, used_length
from tvp_engine.errors import InputError
from tvp_engine.findings import Severity, sentences
from tvp_engine.model.blocks import Block

if TYPE_CHECKING:
    from tvp_engine.autoregressions import Autoregression, Projection

# Saved VAR workbooks show this many notes on single equations: mild ones must not hide a warning.
SHOWN_NOTES = 8
LAGS = Argument("lags", "The number of lags; 1 if left out.")
OPTIONS = (
    *MODEL_OPTIONS,
    LEVEL,
    Option(
        "period",
        "The period of gain rows, responses, shares and covariances: a number from 1, or a time label.",
        "the last",
    ),
    PERIOD2,
    Option(
        "horizon",
        "How many periods responses, variance shares and forecasts run.",
        str(var_shocks.DEFAULT_HORIZON),
    ),
    Option(
        "shock",
        '"unit": one unit of a series\' error alone. "cholesky": one standard deviation, with the series in '
        'causal order. "cholesky unit": the same, of one unit. "generalised": one standard '
        "deviation, in no order.",
        '"unit"',
    ),
    Option(
        "given",
        'A scenario for "forecast": a row for each period ahead and a column for each series, blank where '
        "free. Under a header, some of the series will do.",
    ),
    Option(
        "draws",
        "The number of simulations.",
        '499 for "inefficiency", 2000 for "impulse_bands", 10000 for "forecast"; "bayes" keeps 1000',
    ),
    SEED,
)
OUTPUTS = SMOOTH_OUTPUTS | {
    "cov": 'The covariance of the coefficients of "period": a k x k block for each equation, side by side.',
    "gain": 'The weight of each y in the coefficients of "period".',
    "window": "The shortest span that holds those weights, as in TVP_GAIN.",
    "news": "Weight times y.",
    "multiplier": "The long-run multiplier inv(I - sum of lag coefficients), row by row. "
    "It means something only "
    "where the period's coefficients are stationary.",
    "inefficiency": "Three columns: the multiplier's distance from the identity (spectral norm), then the "
    "bootstrap band in which it lies if y is not predictable. Above the band, y is predictable. "
    "For several series it depends on their units.",
    "forecast": "Three columns for each series: forecast, lower, upper. It starts after the last complete "
    'row, so it fills the blanks of a ragged end. With "given", notes follow the last row.',
    "forecast_notes": "A column of what to know about that forecast, such as how to narrow a wide band.",
    "summary": "TVP_FIT's table for each equation, then notes on the whole system.",
    "q": "The variances of the drift, as one row.",
    "r": "The variance of the noise of each equation.",
    "influence": "Each observation's weight in its equation, relative to a typical one.",
    **var_shocks.OUTPUTS,
}


def read_autoregression(call: Call, data: Observations) -> "Autoregression":
    from tvp_engine.autoregressions.result import autoregression_of

    return autoregression_of(read_model(call, data)[1], call.whole("lags", 1, least=1))


def forecast_autoregression(call: Call, result: "Autoregression", horizon: int) -> "Projection":
    return result.forecast(horizon, read_level(call), **var_shocks.read_simulation(call))


def _read_given(call: Call, data: Observations) -> Block | None:
    """It lies as the data do. Its blanks are free values, so none may be trimmed from its start."""
    if "given" not in call:
        return None
    grid = transposed(call.numeric("given")) if data.across else call.numeric("given")
    grid, labels = without_numeric_header(grid, data, data.y_names)
    if any(map(is_word, grid[0])):
        grid, labels = grid[1:], tuple(header_name(cell, "") for cell in grid[0])
    if not (grid := grid[: used_length(grid)]):
        return None
    unit = "column" if data.across else "row"
    values = read_rows(
        grid, lambda series, row: f"given: {unit} {row + 1 + bool(labels)} of series {series + 1}"
    )
    return Block("given", values, columns=labels)


def _forecast(call: Call, data: Observations) -> Table:
    given, horizon = _read_given(call, data), var_shocks.read_horizon(call)
    if given and "horizon" not in call:
        horizon = max(horizon, len(given.values))
    result = read_autoregression(call, data)
    found = result.forecast(horizon, read_level(call), **var_shocks.read_simulation(call), given=given)
    notes = [[each] for each in sentences(found.findings, "cell")]
    if call.output == "forecast_notes":
        return layout.padded(notes or [["No notes."]])
    table = layout.forecast(data, found, "bands")
    if given is None:  # saved workbooks have no room for more rows
        return table
    return layout.oriented(data, layout.padded([*layout.oriented(data, table), *notes]))


def _refuse_ignored(call: Call) -> None:
    """Where a reader would take the output to obey the option. A path plainly has every period."""
    output = call.output
    if output.startswith("forecast"):
        call.refuse_typed(
            "period", "it starts where the data end. To forecast from earlier, end the range there."
        )
        call.refuse_typed("shock", 'for a scenario, use "given".')
    else:
        call.refuse_typed("given", 'it is a scenario for "output", "forecast".')
    if output != "cov":
        call.refuse_typed("period2", 'only "cov" runs across two periods. Use a formula for each.')
    shock = call.choice("shock", var_shocks.SHOCKS) if "shock" in call.typed else ""
    if output.startswith(("fevd", "history")) and not shock.startswith("cholesky"):
        call.refuse_typed("shock", 'its shocks are Cholesky ones. "spillover_table" has generalised shares.')
    if output.startswith("spillover") and shock != "generalised":
        call.refuse_typed("shock", 'its shocks are generalised ones. "fevd" has Cholesky shares.')


def _estimates(call: Call, data: Observations, result: "Autoregression") -> Table:
    if call.output != "summary":
        if result.is_joint:
            raise InputError(
                'Under "bayes" a VAR has no one q or r to feed to another formula. "summary" has the '
                'drift of each triangular equation, and "volatility" the size of the errors.'
            )
        return feed(result.fits(None), call.output)
    rows, fits = [SUMMARY_HEADER], result.fits(read_level(call), data.row_label)
    common = [
        each for each in fits[0].findings if result.is_joint and all(each in fit.findings for fit in fits)
    ]
    own = [[each for each in fit.findings if each not in common] for fit in fits]
    if result.is_joint and sum(map(len, own)) > SHOWN_NOTES:
        own = [[each for each in found if each.severity is Severity.WARNING] for found in own]
    for name, fit, found in zip(data.y_names, fits, own, strict=True):
        rows += [["equation", name], *summary_rows(fit.with_findings(found))]
    notes = sentences((*result.findings, *common), "cell")
    return layout.padded([*rows, *(["note on the system", note] for note in notes)])


def _table(call: Call, data: Observations) -> Table:
    output, level = call.output, read_level(call)
    _refuse_ignored(call)
    if output.startswith("forecast"):
        return _forecast(call, data)
    if output in var_shocks.OUTPUTS | var_shocks.OF_SEVERAL:
        return var_shocks.table(call, data, lambda: read_autoregression(call, data))
    result = read_autoregression(call, data)
    names, series = list(result.system.names), data.y_names
    if output in ("summary", "q", "r"):
        return _estimates(call, data, result)
    if output == "cov":
        return layout.block(data, np.hstack(list(result.covariance(*covariance_periods(call, data)))), names)
    if output in ("gain", "window", "news"):
        gain = result.gain(read_periods(call, data)[0], level)
        if output == "window":
            return window_table(data, gain, names)
        return layout.path(data, gain.news if output == "news" else gain.weights, names)
    if output in ("bands", "lower", "upper"):
        return layout.path(data, *layout.bounds(output, result.coef, *result.band(level), names))
    if output == "coef":  # under "bayes", the standard errors would cost a second
        return layout.path(data, result.coef, names)
    if output in ESTIMATE_OUTPUTS:
        return layout.path(data, *layout.estimates(output, result.coef, result.se, names, level))
    if output == "inefficiency":
        values = np.column_stack(
            [result.inefficiency(), result.null_band(level, **var_shocks.read_simulation(call))]
        )
        return layout.path(data, values, ["inefficiency", "null lower", "null upper"])
    compute, columns = {
        "fitted": (lambda: result.fitted, series),
        "resid": (lambda: result.resid, series),
        "contrib": (result.contributions, names),
        "outliers": (lambda: result.disturbances().outliers, series),
        "breaks": (lambda: result.disturbances().breaks, names),
        "multiplier": (result.multiplier, var_shocks.pairs(data)),
        "influence": (result.influence, series),
    }[output]
    return layout.path(data, compute(), layout.suffixed(columns, output))


@worksheet_function(
    "An autoregression whose coefficients drift (Ito).",
    arguments=(Y, LAGS, Q),
    options=OPTIONS,
    outputs=OUTPUTS,
    example='=TVP_AR(B1:B611, 1, 1, "output", "bands")',
    details="The first periods only supply lags, and are #N/A. No constant is added unless asked.",
)
def TVP_AR(call: Call) -> Table:
    return _table(call, read_observations(call))


@worksheet_function(
    "A vector autoregression whose coefficients drift.",
    arguments=(Argument("Y", "The series, one column each.", True, data=True), LAGS, Q),
    options=OPTIONS,
    outputs=OUTPUTS | var_shocks.OF_SEVERAL,
    example='=TVP_VAR(B1:D200, 2, "bayes", "const", TRUE, "output", "impulse_bands", "shock", "cholesky")',
    details='With q = "bayes" the volatilities and same-period effects drift too, and every result '
    "depends on the order of the series. With any other q each equation is estimated apart, with its own q "
    "and noise. "
    "Columns run equation by equation: the constant, any x, every series at lag 1, then at lag 2. "
    "q takes its forms for one equation, or one row for them all.",
)
def TVP_VAR(call: Call) -> Table:
    return _table(call, read_observations(call, "Y", several=True))
