"""Whole formulas in Pyodide, the Python of xlwings Lite, beside the same formulas compiled by numba."""

import itertools
import time
from collections.abc import Iterator
from typing import Any

from addin.cells import VALUE
from addin.functions import FUNCTIONS
from addin.lite.bundle import build_bundle
from benchmarks.timing import DRIFT, duration, print_table, require, sample
from tests.support.lite_host import NO_PYODIDE, Lite, pyodide_folder, running_lite

MOST_TIMES_NATIVE, UNNOTICED_SECONDS = 5, 0.05  # the aim: within either
ROUNDS = 5

# The function, rows, regressors, and what follows y and X.
CALLS: list[tuple[str, int, int, tuple[Any, ...]]] = [
    ("TVP_SMOOTH", 200, 3, (DRIFT, "output", "bands")),
    ("TVP_SMOOTH", 5000, 5, (DRIFT,)),
    ("KALMAN_FILTER", 5000, 5, (DRIFT,)),
    ("ROLLING_LS", 5000, 5, (60,)),
    ("TVP_FIT", 200, 3, ("ml",)),
    ("TVP_FIT", 2000, 5, ("ml",)),
    ("TVP_FIT", 200, 3, ("mlfull",)),
    ("TVP_FIT", 200, 3, ("ml", "structure", "ar1")),
    ("TVP_SMOOTH", 200, 3, ("mue",)),
    ("TVP_SMOOTH", 200, 3, ("bayes", "output", "bands")),
    ("TVP_SMOOTH", 1000, 5, ("bayes",)),
    ("TVP_REPORT", 200, 3, ()),
    ("TVP_TEST", 200, 3, ("draws", 199)),
    ("TVP_DRAW", 200, 3, ("ml", "output", "bands")),
    ("TVP_BACKTEST", 200, 3, ([[0], ["ml"], ["rolling 40"]],)),
    ("TVP_VAR", 200, 3, (2, "ml1", "output", "impulse_bands")),
]


def _cells(name: str, rows: int, columns: int, seed: int) -> list[Any]:
    """New data in each round, since estimates are cached."""
    y, X = sample(rows, columns, seed)
    if name == "TVP_VAR":
        X[:, 0] = y
        return [X.tolist()]
    return [y[:, None].tolist(), X.tolist()]


def _rows(lite: Lite) -> Iterator[list[str]]:
    seeds = itertools.count(1)
    for name, rows, columns, rest in CALLS:
        rounds, longest = [], 0.0
        for seed in itertools.islice(seeds, ROUNDS):
            cells = [*_cells(name, rows, columns, seed), *rest]
            start = time.process_time()
            expected = FUNCTIONS[name](*cells)
            native = time.process_time() - start
            result, stretches = lite.timed(name, *cells)
            seconds, longest = sum(stretches), max(longest, *stretches)
            require(expected[0][0] is not VALUE and len(result) == len(expected), f"{name} gives {result[0]}")
            rounds.append((seconds / native, native, seconds))
        ratio, native, seconds = sorted(rounds)[ROUNDS // 2]
        met = ratio <= MOST_TIMES_NATIVE or seconds <= UNNOTICED_SECONDS
        words = ", ".join(f'"{each}"' if isinstance(each, str) else str(each) for each in rest)
        call = f"`{name}`, {rows:,} x {columns}" + (f", `{words}`" if words else "")
        verdict = f"{ratio:.1f}" if met else f"{ratio:.1f} (misses the aim)"
        yield [call, duration(native), duration(seconds), verdict, duration(longest)]


def run() -> None:
    require(pyodide_folder() is not None, NO_PYODIDE)
    with running_lite() as lite:
        lite.open(build_bundle())
        first = lite.timed("TVP_FIT", *_cells("TVP_FIT", 200, 3, 0))[1]
        print_table(["formula", "compiled", "in Pyodide", "ratio", "longest without a pause"], _rows(lite))
        kernels = lite.call("TVP_HELP", "engine")[1][1]
        require(kernels == "Compiled to WebAssembly.", kernels)
        print(f"\nThe first fit, which loads the engine and scipy: {duration(sum(first))}", end="")
        print(f", and at most {duration(max(first))} without a pause")
