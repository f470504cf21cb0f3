"""Seeded data, timers and tables for the benchmarks."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from tvp_engine.support.data import Array

ROOT = Path(__file__).parent.parent
DRIFT = 0.01


def sample(rows: int, columns: int, seed: int = 0) -> tuple[Array, Array]:
    """y and X, with a constant first, random-walk coefficients of variance DRIFT and noise of variance 1."""
    generator = np.random.default_rng(seed)
    X = generator.standard_normal((rows, columns))
    X[:, 0] = 1.0
    y = generator.standard_normal(rows)
    for column in X.T:
        y += column * np.cumsum(math.sqrt(DRIFT) * generator.standard_normal(rows))
    return y, X


def best_times(
    *works: Callable[[], object], seconds: float = 0.5, clock: Callable[[], float] = time.thread_time
) -> list[float]:
    """The least CPU time of each, taking turns so that a busy moment hits them alike."""
    best = [math.inf] * len(works)
    stop, rounds = clock() + seconds, 0
    while rounds < 2 or clock() < stop:
        for index, work in enumerate(works):
            turn_ends = clock() + 0.02
            while (start := clock()) < turn_ends:
                work()
                best[index] = min(best[index], clock() - start)
        rounds += 1
    return best


def in_new_process(code: str, folder: Path = ROOT, **environment: str) -> list[float]:
    """Run `code` and return the numbers that it prints."""
    command = [sys.executable, "-c", code]
    result = subprocess.run(
        command, cwd=folder, env=os.environ | environment, stdout=subprocess.PIPE, check=True
    )
    return [float(word) for word in result.stdout.split()]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def require(holds: bool | np.bool_, failure: str) -> None:
    if not holds:
        raise SystemExit(f"The benchmark is void: {failure}.")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
