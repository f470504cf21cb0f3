"""Typed models: speed beside statsmodels, and how often the search finds the best maximum.

The published models need TVP_SHARED_DIR.
"""

import os
import time
import tracemalloc
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm

from benchmarks.timing import best_times, duration, print_table, require
from tests.support import typed_models as known
from tvp_engine import state_space
from tvp_engine.typed_models.search import SAME_VALUE, likelihood_of, to_the_top
from workbook_templates.books.papers import sources

TREND_AND_CYCLE = """
y = trend + cycle
trend = trend(-1) + g(-1) + shock(s_trend)
g = g(-1) + shock(s_g)
cycle = p1*cycle(-1) + p2*cycle(-2) + shock(s_cycle)
"""
SEEDS = 3


def _one_climb(name: str, data: Any, equations: str, peer: Any, start: dict[str, float]) -> list[object]:
    """Both models are built beforehand, climb from the same values, and find no standard errors."""
    system = state_space(data, equations)._fit.system
    likelihood = likelihood_of(system)[0]
    point = np.array([start[each] for each in system.parameters.free])

    def as_variances(values: dict[str, float]) -> Any:
        return np.array([values[each] ** (2 if each[0] == "s" else 1) for each in start])

    def ours() -> Any:
        return to_the_top(likelihood, point)[1]

    def theirs() -> Any:
        return peer.fit(as_variances(start), disp=False, maxiter=500, return_params=True)

    found = dict(zip(system.parameters.free, ours(), strict=True))
    gain = peer.loglike(as_variances(found)) - peer.loglike(theirs())
    require(gain > -0.01, f"on the {name} our maximum is {-gain:.3f} lower by the peer's own likelihood")
    times = best_times(ours, theirs, seconds=1.0)
    return [name, *map(duration, times), f"{times[1] / times[0]:.0f}", f"{gain:+.4f}"]


def _climbs() -> Iterator[list[object]]:
    if shared := os.environ.get("TVP_SHARED_DIR"):
        growth = 100 * known.read(Path(shared), "lutkepohl_growth", index_col="date").reset_index(drop=True)
        peer = sm.tsa.DynamicFactor(growth.to_numpy(), k_factors=1, factor_order=2)
        start = {"l1": 1.0, "l2": 0.5, "l3": 0.5, "s1": 4.0, "s2": 1.0, "s3": 1.0, "p1": 0.3, "p2": 0.2}
        yield _one_climb("factor model, 75 x 3", growth, known.FACTOR, peer, start)
    gdp = np.array([row[1] for row in sources.us_quarterly("100 log GDP")[1:] if row[0] < "2020"])
    peer = sm.tsa.UnobservedComponents(
        gdp, level=True, trend=True, stochastic_level=True, stochastic_trend=True, autoregressive=2,
        use_exact_diffuse=True,
    )  # fmt: skip
    start = {"s_trend": 0.5, "s_g": 0.1, "s_cycle": 0.5, "p1": 1.1, "p2": -0.3}
    yield _one_climb(f"trend and cycle, {len(gdp)}", {"y": gdp}, TREND_AND_CYCLE, peer, start)


def _searches(shared: Path) -> Iterator[list[object]]:
    cases = {}
    for economy in known.ECONOMIES:
        series, published, *_ = known.hlw_2017(shared, economy)
        for form, equations in known.HLW_FORMS.items():
            cases[f"HLW, {economy}, {form}"] = series, equations, known.ratios_given(published)
    cases["Clark"] = known.clark(shared), known.CLARK, None
    cases["factor model"] = known.read(shared, "lutkepohl_growth", index_col="date"), known.FACTOR, None
    for name, case in cases.items():
        began = time.process_time()
        fits = [state_space(*case, seed=seed) for seed in range(SEEDS)]
        seconds, best = (time.process_time() - began) / SEEDS, max(each.loglik for each in fits)
        reached = [each for each in fits if each.loglik > best - SAME_VALUE]
        starts = f"{sum(each.agreed for each in reached)} of {sum(each.starts for each in fits)}"
        yield [name, f"{len(reached)} of {SEEDS}", starts, duration(seconds)]


def _yield_curve(shared: Path) -> list[object]:
    theirs = known.read(shared, "dra_yields", index_col="date")
    yields, began = theirs.filter(regex=r"^y\d"), time.process_time()
    result = state_space(yields, known.yield_curve([name[1:] for name in yields]))
    gap = (result.paths("level, slope, curve") - theirs[["level", "slope", "curve"]]).abs().max(axis=None)
    decay, seconds = result.parameters()["lambda"].value, time.process_time() - began
    return [f"{gap:.0e}", f"{decay:.6f}", f"{result.agreed} of {result.starts}", duration(seconds)]


def _lengths() -> Iterator[list[object]]:
    for periods in (1_000, 10_000):
        noise = np.random.default_rng(0).normal(size=(2, periods))
        lines = ["y = level + shock(s)", "level = level(-1) + shock(q)"]
        tracemalloc.start()
        began = time.process_time()
        state_space({"y": noise[0].cumsum() + noise[1]}, lines).band()
        yield [
            periods,
            duration(time.process_time() - began),
            f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB",
        ]
        tracemalloc.stop()


def run() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        print_table(
            ["one climb", "ours", "statsmodels", "times as fast", "our log-likelihood less theirs"], _climbs()
        )
    print_table(["periods of a local level", "fit and bands", "peak memory"], _lengths())
    if shared := os.environ.get("TVP_SHARED_DIR"):
        header = ["with no starting values", "seeds that reach the best", "starts that do", "whole fit"]
        print_table(header, _searches(Path(shared)))
        header = ["yield curve: factors less MATLAB's", "lambda", "starts that agreed", "whole fit"]
        print_table(header, [_yield_curve(Path(shared))])


if __name__ == "__main__":
    run()
