"""What "impose" gains for a fund's style weights, and what its bounds cost."""

import time
from collections.abc import Iterator

import numpy as np

import tvp_engine
from benchmarks.timing import print_table
from tvp_engine.model.from_python import Method
from tvp_engine.support.data import Array

PERIODS, SAMPLES, STEP = 120, 100, 0.025
CONDITIONS = {"free": None, "sum": "sum = 1", "sum and bounds": "sum = 1; all >= 0"}
RUNS: list[tuple[Method, int, int]] = [("ml1", SAMPLES, 3), ("ml", SAMPLES, 3), ("bayes", SAMPLES // 5, 2)]
STARTS = {"two at or near zero": (0.4, 0.3, 0.27, 0.03, 0.0), "all inside": (0.2,) * 5}


def fund(seed: int, start: tuple[float, ...], periods: int = PERIODS) -> tuple[Array, Array, Array]:
    """Returns of 4% with correlation 0.5, and noise of 1%. Weights that start above 0.1 drift."""
    random, weights = np.random.default_rng(seed), [np.array(start)]
    X = np.sqrt(8) * (random.standard_normal((periods, 1)) + random.standard_normal((periods, len(start))))
    moves = weights[0] > 0.1
    for step in STEP * random.standard_normal((periods - 1, len(start))):
        moved = np.abs(weights[-1] + np.where(moves, step - step[moves].mean(), 0.0))
        weights.append(moved / moved.sum())
    return (X * weights).sum(axis=1) + random.standard_normal(periods), X, np.array(weights)


def _accuracy(start: tuple[float, ...], q: Method, impose: str | None, samples: int) -> list[str]:
    found = []
    for seed in range(samples):
        y, X, truth = fund(seed, start)
        path = tvp_engine.smooth(y, X, q, impose=impose)
        lower, upper = path.band()
        held = (lower <= truth) & (truth <= upper)
        found.append([np.mean((path.coef - truth) ** 2), held.mean(), np.mean(path.coef < 0)])
    squares, coverage, negative = np.mean(found, axis=0)
    return [str(samples), f"{np.sqrt(squares):.3f}", f"{coverage:.0%}", f"{negative:.0%}"]


def _rows() -> Iterator[list[str]]:
    for world, start in STARTS.items():
        for q, samples, count in RUNS:
            for name, impose in list(CONDITIONS.items())[:count]:
                yield [world, q, name, *_accuracy(start, q, impose, samples)]


def _times() -> Iterator[list[str]]:
    for periods in (120, 1200, 12_000):
        y, X, _ = fund(0, STARTS["two at or near zero"], periods)
        row = [f"{periods:,} x 5"]
        for impose in CONDITIONS.values():
            begin = time.process_time()
            tvp_engine.smooth(y, X, STEP**2, impose=impose)
            row.append(f"{1000 * (time.process_time() - begin):.1f} ms")
        yield row


def run() -> None:
    print_table(["true weights", "q", "imposed", "samples", "error", "95% bands held", "negative"], _rows())
    print_table(["CPU time, q given", *CONDITIONS], _times())


if __name__ == "__main__":
    run()
