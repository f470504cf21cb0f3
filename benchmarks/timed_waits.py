"""One wait by the clock, for `beside_release`, which runs this file with each version's own code.

So it may use only what every release offers. It prints the seconds, and then any effective draws.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tvp_engine
from addin.functions import TVP_REPORT, TVP_SMOOTH
from benchmarks.timing import ROOT, sample

Figures = list[float]


def _seconds(work: Callable[..., Any], *arguments: Any, **named: Any) -> float:
    start = time.perf_counter()
    found = work(*arguments, **named)
    assert not isinstance(found, list) or str(found[0][0]) != "#VALUE!", found
    return time.perf_counter() - start


def _formula(formula: Callable[..., Any], rows: int, columns: int, samples: int, *more: Any) -> Figures:
    """The mean over new samples, after one that loads the code."""
    found = []
    for seed in range(samples + 1):
        y, X = sample(rows if seed else 100, columns, seed)
        seconds = _seconds(formula, y[:, None].tolist(), X.tolist(), *more)
        found.append((seconds, tvp_engine.fit(y, X, "bayes").effective_draws))
    return np.mean(found[1:], axis=0).tolist()


def betas() -> Figures:
    """A release that takes one series at a time is given a formula for each."""
    random = np.random.default_rng(0)
    market = 4 * random.standard_t(6, (240, 1))
    Y = market * (1 + random.normal(0, 0.02, (240, 50)).cumsum(axis=0)) + 3 * random.standard_t(6, (240, 50))
    if str(TVP_REPORT(Y[:60, :2].tolist(), market[:60].tolist())[0][0]) != "#VALUE!":
        seconds = _seconds(TVP_REPORT, Y[:, 1:].tolist(), market.tolist())
    else:
        seconds = sum([_seconds(TVP_REPORT, y[:, None].tolist(), market.tolist()) for y in Y.T][1:])
    fits = [tvp_engine.fit(y, market, "bayes", const=True) for y in Y.T[-10:]]
    return [seconds, float(np.mean([each.effective_draws for each in fits]))]


def var() -> Figures:
    from statsmodels.datasets import macrodata

    def bands(Y: pd.DataFrame, lags: int) -> None:
        found = tvp_engine.autoregression(Y, lags, "bayes", const=True)
        for period in (len(Y) // 3, len(Y) // 2, len(Y)):
            found.impulse_bands(period, 20, "cholesky")

    macro = macrodata.load().data.iloc[1:].reset_index(drop=True)
    levels = 100 * np.log(macro[["realgdp", "realcons", "realinv", "cpi", "m1"]])
    bands(macro[["infl", "unemp"]][:60], 1)
    return [_seconds(bands, levels.join(macro[["unemp", "tbilrate"]]), 4)]


def _new(*flags: str) -> Figures:
    """From the start of the process to the workbook."""
    prices = pd.read_csv(Path(__file__).parents[1] / "workbook_templates/data/us_monthly.csv")[-901:]
    with tempfile.TemporaryDirectory() as folder:
        prices.to_csv(data := Path(folder, "data.csv"), index=False)
        command = [sys.executable, "-Pm", "workbook_templates", "new", str(data), "--q", "bayes", "--const"]
        command += [*flags, "--out", f"{folder}/out.xlsx"]
        return [_seconds(subprocess.run, command, check=True, capture_output=True)]


def _new_in_levels() -> Figures:
    """The mean over three models, since a slow chain's length is partly luck."""
    models = (
        "--y unemployment --x ten_year tbill",
        "--y payrolls --x industrial_production",
        "--y industrial_production --x payrolls unemployment --log industrial_production payrolls",
    )
    return np.mean([_new(*flags.split()) for flags in models], axis=0).tolist()


def _edit(name: str) -> Figures:
    from tests.support.calc import Calc

    with Calc() as calc, calc.open(ROOT / f"workbook_templates/built/{name}.xlsx") as book:
        edits = [_seconds(book.set, "Data!B8", book.value("Data!B8") + 0.1) for _ in range(6)]
        assert set(book.errors().values()) <= {"#N/A"}
    return [float(np.mean(edits))]


def compiling() -> Figures:
    from addin.warm_up import warm_up

    return [_seconds(warm_up)]


LONG = compiling, _new_in_levels  # timed once; the first would find its work done
WAITS: dict[str, Callable[[], Figures]] = {
    "compiling in `tvp install`": compiling,
    "a path with bands, 200 x 3": partial(_formula, TVP_SMOOTH, 200, 3, 12, "bayes", "output", "bands"),
    "a path with bands, 5,000 x 2": partial(_formula, TVP_SMOOTH, 5000, 2, 3, "bayes", "output", "bands"),
    "`TVP_REPORT`, 200 x 3": partial(_formula, TVP_REPORT, 200, 3, 12),
    "the betas of 49 series, 240 x 2": betas,
    "a VAR of 7 series and 4 lags, with bands": var,
    "`tvp new --q bayes`, 900 rows of growth rates": partial(
        _new, "--y", "industrial_production", "--x", "payrolls", "--lags", "1", "--growth"
    ),
    "the same in levels, with no lag": _new_in_levels,
    "an edit of the data in Blank, in Calc": partial(_edit, "Blank"),
    "an edit of the data in VAR, in Calc": partial(_edit, "VAR"),
}

if __name__ == "__main__":
    print(*WAITS[sys.argv[1]]())
