"""The speed of the VAR under "bayes". The row beside bvarsv needs its data, as in `var_checks`."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import tvp_engine
from benchmarks.timing import duration, print_table
from benchmarks.var_checks import DATES, HORIZON, primiceri, simulated
from tvp_engine.autoregressions import Autoregression, responses
from tvp_engine.bayes.mixing import effective_draws_and_r_hat
from tvp_engine.bayes.sampling import CHAINS
from tvp_engine.support.data import Array

BVARSV_RATES = (4.01, 13.84)  # its effective draws of these responses per CPU second: least and median


def _timed(Y: pd.DataFrame, lags: int) -> tuple[Autoregression, float, float]:
    """With its seconds and CPU seconds, up to the bands of the responses at three dates."""
    start, used = time.perf_counter(), time.process_time()
    found = tvp_engine.autoregression(Y, lags, "bayes", const=True)
    for period in (len(Y) // 3, len(Y) // 2, len(Y)):
        found.impulse_bands(period, HORIZON, "cholesky")
    return found, time.perf_counter() - start, time.process_time() - used


def _effective_draws(found: Autoregression, periods: list[int] | tuple[str, ...]) -> Array:
    """Of each response to the last series' shock, but those that are zero by construction."""
    traces = []
    for period in periods:
        steps = responses.onward(*found._estimates.drawn(found.system.position(period), 0, 0))
        traces += [each for _ in range(HORIZON + 1) for each in next(steps)[:, -1] if each.any()]
    length = len(traces[0]) // CHAINS
    return effective_draws_and_r_hat(np.array(traces).T[: CHAINS * length].reshape(CHAINS, length, -1))[0]


def _speeds() -> Iterator[list[str]]:
    macro = macrodata.load().data.iloc[1:].reset_index(drop=True)
    levels = 100 * np.log(macro[["realgdp", "realcons", "realinv", "cpi", "m1"]])
    cases = [
        ("US macro, 3 series, 2 lags, 200 quarters", macro[["infl", "unemp", "tbilrate"]], 2),
        ("7 series, 5 in log levels, 4 lags", levels.join(macro[["unemp", "tbilrate"]]), 4),
        (
            "3 series, 2 lags, 2,000 periods",
            pd.DataFrame(simulated(np.random.default_rng(0), (0, 0, 0.02, 0), 2000)[0]),
            2,
        ),
    ]
    if (data := primiceri()) is not None:
        cases.insert(1, ("Primiceri's data, 153 quarters", data, 2))
    tvp_engine.autoregression(macro[["infl", "unemp"]][:60], 1, "bayes").impulse_bands()  # loads the kernels
    for name, Y, lags in cases:
        found, seconds, used = _timed(Y, lags)
        rates = _effective_draws(found, DATES if Y is data else [len(Y) // 3, len(Y) // 2, len(Y)]) / used
        least, median = rates.min(), np.median(rates)
        ratio = f"{least / BVARSV_RATES[0]:.0f}, {median / BVARSV_RATES[1]:.0f}" if Y is data else ""
        yield [name, duration(seconds), duration(used), f"{least:.0f}, {median:.0f}", ratio]


def run() -> None:
    header = [
        "`TVP_VAR`, bands at three dates",
        "time",
        "CPU time",
        "effective draws a CPU second",
        "times bvarsv",
    ]
    print_table(header, _speeds())
