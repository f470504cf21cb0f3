"""How often each kind of band holds the true coefficients, and how long the simulated results take."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import tvp_engine
from benchmarks.timing import best_times, duration, print_table, sample
from tvp_engine.model.from_python import Drift

PERIODS, SAMPLES = 100, 400


def _coverage(drift: float) -> list[str]:
    generator = np.random.default_rng(0)
    held = []
    methods: list[tuple[Drift, str]] = [(drift, "path"), ("ml", "path"), ("mue", "path"), ("ml", "q")]
    for seed in range(SAMPLES):
        X = np.column_stack([np.ones(PERIODS), generator.standard_normal(PERIODS)])
        path = np.cumsum(np.sqrt(drift) * generator.standard_normal((PERIODS, 2)), axis=0)
        y = (X * path).sum(axis=1) + generator.standard_normal(PERIODS)
        row = []
        for q, uncertainty in methods:
            found = tvp_engine.draw(y, X, q, seed=seed, uncertainty=uncertainty)
            row.append(((found.pointwise_lower <= path) & (path <= found.pointwise_upper)).mean())
            row.append(((found.lower <= path) & (path <= found.upper)).all(axis=0).mean())
        held.append(row)
    shares = 100 * np.mean(held, axis=0).reshape(-1, 2)
    return [f"{drift:g}", *(f"{pointwise:.0f} / {whole:.0f}" for pointwise, whole in shares)]


def run() -> None:
    header = ["true q", "q known", '`"ml"`', '`"mue"`', '`"ml"` with `"uncertainty", "q"`']
    print_table(header, map(_coverage, (0.001, 0.01, 0.1)))


def simulation_times() -> Iterator[list[str]]:
    y, X = sample(600, 3)
    lagged = tvp_engine.autoregression(y, 1, 0.01)
    works: dict[str, Callable[[], object]] = {
        "`TVP_DRAW` bands, 600 x 3": partial(tvp_engine.draw, y, X),
        'the same with `"uncertainty", "q"`': partial(tvp_engine.draw, y, X, uncertainty="q"),
        "`TVP_TEST` with 199 draws, 600 x 3": partial(tvp_engine.constancy_tests, y, X, draws=199),
        "`TVP_AR` inefficiency band, 600 periods": lagged.null_band,
        "`TVP_VAR` inefficiency band, 600 x 2": tvp_engine.autoregression(
            np.c_[y, X[:, 1]], 1, 0.01
        ).null_band,
        "`TVP_AR` forecast, 12 periods": partial(lagged.forecast, 12),
    }
    for name, work in works.items():
        yield [name, duration(best_times(work, seconds=0)[0])]
