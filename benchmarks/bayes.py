"""The speed of q = "bayes" in CPU time: effective draws beside a Gibbs sampler, and whole calls."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.bayes_peer import gibbs
from benchmarks.timing import ROOT, duration, print_table, require
from tvp_engine.bayes import sampling
from tvp_engine.bayes.mixing import effective_draws_and_r_hat
from tvp_engine.bayes.posterior import Posterior, sampled
from tvp_engine.bayes.system import standardise
from tvp_engine.model.bayes_options import Priors, Settings
from tvp_engine.model.regression import Regression, specify
from tvp_engine.support.data import Array

SWEEPS, BURN_IN, SEEDS = 20_000, 600, 12
SHRINKTVP = Settings("ar1", "normal", (0.1**0.5,), priors=Priors(start_variance=0.1, log_variance=(0, 1)))


def _timed[Value](work: Callable[[], Value]) -> tuple[Value, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def _macro() -> pd.DataFrame:
    return pd.read_csv(ROOT / "workbook_templates/data/us_macro.csv")


def inflation() -> Regression:
    data = _macro().assign(lag=lambda frame: frame.infl.shift())[2:]
    return specify(data.infl, data[["lag", "unemp", "tbilrate"]], "bayes", None, {"const": True})


def daily(rows: int) -> Regression:
    """Returns with a drifting beta, clustered volatility and fat tails."""
    random, logs = np.random.default_rng(0), np.zeros(rows)
    for t in range(1, rows):
        logs[t] = 0.985 * logs[t - 1] + random.normal(0, 0.15)
    market, own = np.exp(logs / 2) * random.standard_t(6, (2, rows))
    return specify(
        market * (1 + np.cumsum(random.normal(0, 0.01, rows))) + own, market, "bayes", None, {"const": True}
    )


def _own_paths(regression: Regression, settings: Settings) -> Array:
    """(sweeps, T k) of one chain after another."""
    system = standardise(regression, settings)
    chains = sampling.new_chains(system, sampling.stream(0))
    watched = sampling.watched_points(system, regression.rows.Z.size)
    sampling.burn_in(chains, BURN_IN // sampling.CHAINS)
    return np.vstack(
        list(chains.run(SWEEPS // sampling.CHAINS, watched, 1)[:, -len(watched) :].transpose(2, 0, 1))
    )


def _effective_draws() -> Iterator[list[str]]:
    regression = inflation()
    found = sampled(regression, Settings())
    system, (y, X) = found.given.system, (regression.rows.y, regression.rows.Z)
    scales, level = (
        np.array([each.scale for each in system.drifts]),
        system.typical_level + 2 * np.log(system.unit),
    )
    works: dict[str, Callable[[], Array]] = {
        '`"bayes"`': partial(_own_paths, regression, Settings()),
        "Gibbs on statsmodels, the same model": lambda: gibbs(y, X, scales, level, BURN_IN + SWEEPS)[
            BURN_IN:
        ],
        '`"bayes"`, with the model and priors of shrinkTVP': partial(_own_paths, regression, SHRINKTVP),
    }
    for name, work in works.items():
        paths, seconds = _timed(work)
        blocks = np.array_split(paths.reshape(1, SWEEPS, -1), 8, axis=2)
        effective = min(effective_draws_and_r_hat(each)[0].min() for each in blocks)
        if paths.ndim == 3:
            distance = np.abs((paths.mean(axis=0) - found.mean) / found.sd).max()
            require(distance < 4 * effective**-0.5 + 0.1, "the two samplers disagree")
        yield [
            name,
            duration(seconds / (BURN_IN + SWEEPS)),
            f"{effective:,.0f}",
            f"{effective / seconds:,.0f}",
        ]


def _with_mean(regression: Regression, settings: Settings) -> Posterior:
    found = sampled(regression, settings)
    require(np.isfinite(found.mean).all(), "a path is not finite")
    return found


def _calls() -> Iterator[list[str]]:
    data = _macro()[1:]
    for name, regression, seeds in (
        ("US inflation, 201 x 4", inflation(), SEEDS),
        (
            "a Taylor rule in levels, 202 x 3",
            specify(data.tbilrate, data[["infl", "unemp"]], "bayes", None, {"const": True}),
            3,
        ),
        *((f"simulated daily returns, {rows:,} x 2", daily(rows), 1) for rows in (1250, 5000, 20_000)),
    ):
        runs = [
            _timed(partial(_with_mean, regression, replace(Settings(), seed=seed))) for seed in range(seeds)
        ]
        found, seconds = sorted(runs, key=lambda run: run[1])[seeds // 2]
        means = np.array([each.mean / found.sd for each, _ in runs])
        error = f"{means.std(axis=0, ddof=1).max():.3f}" if seeds == SEEDS else ""
        mixing = found.mixing
        yield [name, duration(seconds), f"{mixing.sweeps:,}", f"{mixing.effective_draws:.0f}", error]


def run() -> None:
    with threadpool_limits(1):
        print_table(["sampler", "a sweep", "effective draws", "for each CPU second"], _effective_draws())
        print_table(["data", "the mean path", "sweeps", "effective draws", "simulation error"], _calls())
