"""The outputs of TVP_AR and TVP_VAR that describe shocks: responses, volatilities and spillovers."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Cell, Table
from addin.inputs.model import read_level, read_periods, read_seed
from addin.inputs.observations import Observations

if TYPE_CHECKING:
    from tvp_engine.autoregressions import Autoregression
    from tvp_engine.autoregressions.shocks import Banded

DEFAULT_HORIZON = 12
SHOCKS = ("unit", "cholesky", "cholesky unit", "generalised")
OUTPUTS = {
    "impulse": 'Responses at the coefficients of "period", from horizon 0 down: '
    'a column for each series and shock. Under "bayes", their medians.',
    "impulse_bands": 'Three columns for each of "impulse": response, lower, upper.',
    "impulse_path": 'The responses at one "horizon", which may be 0, for a shock in every period.',
    "impulse_path_bands": 'Under "bayes": three columns for each of "impulse_path".',
    "volatility": "Three columns for each series: the standard deviation of its error, lower, upper. "
    'With "shock", "cholesky": of its own shock.',
    "fevd": "The share of each Cholesky shock in the variance of each series' forecast error at "
    '"period", from 1 period ahead down. The columns are those of "impulse".',
    "spillover": 'Diebold and Yilmaz\'s indices over "horizon" steps, in percent, for every period: '
    "the total, then three columns for each series: to the others, from them, and net.",
    "spillover_bands": 'Under "bayes": three columns: the total index, lower, upper.',
    "spillover_table": 'A labelled table at "period": the percent of each row\'s variance that comes from '
    "each column's shocks, with the sums to and from the others, and the total index where they meet.",
    "explosive": 'One cell: the share of the draws at "period" whose responses grow without end.',
    "history": "For each series, the part of it that each Cholesky shock has caused, then its path with no "
    "shocks, which holds all that the drift explains. They add up to the data.",
    "history_bands": 'Under "bayes": three columns for each of "history".',
    "long_run": "The level to which each period's coefficients would take each series; #N/A where they never "
    'settle. Under "bayes", three columns: the median and band of the draws that settle, if half do.',
}
OF_SEVERAL = {
    "correlation": 'The correlation of each pair of errors in each period. Only under "bayes" does it move, '
    "and then each pair has three columns: median, lower, upper.",
}


class Simulation(TypedDict, total=False):
    draws: int
    seed: int


def read_simulation(call: Call) -> Simulation:
    seed = read_seed(call)
    return {"draws": call.whole("draws", 0, least=1), "seed": seed} if "draws" in call else {"seed": seed}


def read_horizon(call: Call, least: int = 1) -> int:
    return call.whole("horizon", DEFAULT_HORIZON, least=least)


def pairs(data: Observations) -> list[str]:
    series = data.y_names
    return [f"{each} to {shock}" for each in series for shock in series] if len(series) > 1 else list(series)


def _banded(found: "Banded", names: list[str]) -> tuple[np.ndarray, list[str]]:
    return layout.banded(found.estimate, found.lower, found.upper, names)


def _spillover(call: Call, data: Observations, result: "Autoregression") -> Table:
    if call.output == "spillover_bands":
        result.require_posterior("A band for the spillover index", '"spillover" has the index alone')
    found = result.spillover(read_horizon(call), read_level(call))
    if call.output == "spillover_bands":
        return layout.path(data, *layout.banded(found.total, found.lower, found.upper, ["total spillover"]))
    each = np.stack([found.to_others, found.from_others, found.net], axis=2).reshape(len(found.total), -1)
    names = [f"{name} {way}" for name in data.y_names for way in ("to others", "from others", "net")]
    return layout.path(data, np.column_stack([found.total, each]), ["total spillover", *names])


def _spillover_table(data: Observations, shares: np.ndarray) -> Table:
    gives, takes = (shares.sum(axis=axis) - shares.diagonal() for axis in (0, 1))
    rows = layout.cells(np.vstack([np.c_[shares, takes], np.r_[gives, takes.mean()]]))
    rows += layout.cells([gives - takes])
    header: list[Cell] = ["variance of", *data.y_names, "from others"]
    labels = (*data.y_names, "to others", "net")
    return layout.padded([header, *([label, *row] for label, row in zip(labels, rows, strict=True))])


def table(call: Call, data: Observations, estimate: Callable[[], "Autoregression"]) -> Table:
    """The options are read before the estimate, so that a slip in one is named at once."""
    output, level, shock = call.output, read_level(call), call.choice("shock", SHOCKS)
    horizon = read_horizon(call, 0 if output.startswith("impulse_path") else 1)
    period, names = read_periods(call, data)[0], layout.suffixed(pairs(data), "response")
    result = estimate()
    if output in ("spillover", "spillover_bands"):
        return _spillover(call, data, result)
    if output == "spillover_table":
        return _spillover_table(data, result.spillover_table(period, horizon))
    if output == "explosive":
        return [[result.explosive(period, **read_simulation(call))]]
    if output == "history":
        return layout.path(data, result.history(), result.system.parts)
    if output == "history_bands":
        return layout.path(data, *_banded(result.history_bands(level), result.system.parts))
    if output in ("long_run", "correlation"):
        if output == "long_run":
            found, names = result.long_run(level), layout.suffixed(data.y_names, "long run")
        else:
            found, names = result.correlation(level), layout.suffixed(result.system.pairs, output)
        return layout.path(data, *(_banded(found, names) if result.has_draws else (found.estimate, names)))
    if output == "volatility":
        return layout.path(
            data, *_banded(result.volatility(level, shock), layout.suffixed(data.y_names, output))
        )
    if output == "impulse_path":
        return layout.path(data, result.impulse_path(horizon, shock), names)
    if output == "impulse_path_bands":
        return layout.path(data, *_banded(result.impulse_path_bands(horizon, shock, level), names))
    if output == "impulse_bands":
        found = result.impulse_bands(period, horizon, shock, level, **read_simulation(call))
        values, names = _banded(found, names)
    elif output == "fevd":
        values, names = result.fevd(period, horizon), layout.suffixed(pairs(data), "share")
    else:
        values = result.impulse(period, horizon, shock=shock)
    return layout.oriented(data, layout.block(data, values, names))
