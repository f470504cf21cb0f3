"""Long samples, requests past the limits, and a long-lived worker. Memory is read from Linux's /proc."""

import resource
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import tvp_engine
from addin.cells import VALUE
from addin.functions import FUNCTIONS
from benchmarks.timing import DRIFT, best_times, duration, in_new_process, print_table, require, sample
from tvp_engine.limits import MAX_OUTPUT_CELLS, MAX_SIMULATED_NUMBERS

SPARE_MEMORY = 10**9
LENGTHS = (10_000, 100_000, 1_048_575)


def _megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def measure_length(function: str, rows: int, fading: bool) -> None:
    """With `fading`, y and one regressor are zero after the start, so that numbers decay toward subnormal."""
    y, X = sample(rows, 5)
    if fading:
        y[100:], X[100:, 1] = 0.0, 0.0
    more = {"period": rows // 2} if function == "gain" else {}
    work = getattr(tvp_engine, function)
    work(y[:50], X[:50], DRIFT, **dict.fromkeys(more, 1))
    before = _megabytes("VmRSS")
    seconds = best_times(lambda: work(y, X, DRIFT, **more), seconds=0.1)[0]
    print(seconds, _megabytes("VmHWM") - before, _megabytes("VmHWM"))


def _lengths() -> Iterator[list[str]]:
    cases = [
        ("smooth", False),
        ("smooth", True),
        ("kalman_filter", False),
        ("gain", False),
        ("kalman_smooth", False),
    ]
    for function, fading in cases:
        row = [f"`{function}`" + ", y zero after row 100" * fading]
        for rows in LENGTHS:
            code = (
                f"from benchmarks.scale import measure_length; measure_length({function!r}, {rows}, {fading})"
            )
            seconds, added, whole = in_new_process(code)
            row.append(f"{duration(seconds)}, {added:.0f} MB")
        yield [*row, f"{whole:.0f} MB"]


def _cells(rows: int, columns: int, seed: int = 0) -> tuple[list[Any], list[Any]]:
    y, X = sample(rows, columns, seed)
    return y[:, None].tolist(), X.tolist()


def measure_draws(rows: int, draws: int, output: str, uncertainty: str) -> None:
    y, X = _cells(rows, 5)
    start = time.process_time()
    result = FUNCTIONS["TVP_DRAW"](y, X, "ml1", "draws", draws, "output", output, "uncertainty", uncertainty)
    require(result[0][0] is not VALUE, f"TVP_DRAW was refused: {result[0][-1]}")
    print(time.process_time() - start, _megabytes("VmHWM"))


def _draws() -> Iterator[list[str]]:
    cases = (1000, "bands", "path"), (1000, "bands", "q"), (200_000, "bands", "path"), (1000, "draws", "path")
    for rows, output, uncertainty in cases:
        draws = (MAX_OUTPUT_CELLS if output == "draws" else MAX_SIMULATED_NUMBERS) // (5 * rows)
        arguments = rows, draws, output, uncertainty
        seconds, whole = in_new_process(
            f"from benchmarks.scale import measure_draws; measure_draws{arguments}"
        )
        size = f"{draws:,} draws of {rows:,} x 5"
        yield [size, f'`"{output}"`', f'`"{uncertainty}"`', duration(seconds), f"{whole:.0f} MB"]


def measure_refusals() -> None:
    y, X = _cells(5000, 5)
    calls: list[tuple[Any, ...]] = [
        ("TVP_DESIGN", y, X, "ml"),
        ("TVP_SMOOTH", y, [[1.0] * 3000] * 5000, 1),
        ("TVP_DRAW", y, X, "ml", "draws", 1e9),
        ("TVP_DRAW", y, X, "ml", "draws", 50_000, "output", "bands"),
        ("TVP_TEST", y, X, "draws", 1e9),
        ("TVP_AR", y, 4000, "ml"),
        ("TVP_AR", y, 1, 1, "output", "inefficiency", "draws", 1e9),
        ("TVP_SIMULATE", 1e12),
        ("TVP_FORECAST", y, None, 1, 1e9),
    ]
    expected = FUNCTIONS["TVP_SMOOTH"](y, X, DRIFT)
    resource.setrlimit(resource.RLIMIT_AS, (int(_megabytes("VmSize") * 1e6) + SPARE_MEMORY,) * 2)
    slowest = 0.0
    for name, *cells in calls:
        start = time.perf_counter()
        result = FUNCTIONS[name](*cells)
        slowest = max(slowest, time.perf_counter() - start)
        require(result[0][0] is VALUE and "limit" in str(result[0][1]), f"{name} was not refused by a limit")
        require(FUNCTIONS["TVP_SMOOTH"](y, X, DRIFT) == expected, "the next formula failed")
    print(len(calls), slowest)


def measure_endurance() -> None:
    for turn in range(1000):
        y, X = _cells(60, 2, seed=turn)
        calls: list[tuple[Any, ...]] = [
            ("TVP_SMOOTH", y, X, "ml1"),
            ("TVP_FIT", y, X, "ml1", "output", "q"),
            ("KALMAN_FILTER", y, X, DRIFT),
            ("TVP_GAIN", y, X, DRIFT, 30),
            ("ROLLING_LS", y, X, 20),
            ("TVP_DRAW", y, X, DRIFT),
            ("TVP_SMOOTH", y, X, -1),
            ("TVP_SMOOTH", [*y[1:], ["word"]], X, 1),
            ("TVP_SMOOTH", y, X, 1, "const", True),
            ("TVP_AR", y, 1, 1, f"option {turn}", 1),
        ]
        refused = np.array([FUNCTIONS[name](*cells)[0][0] is VALUE for name, *cells in calls])
        require(refused[6:].all() and not refused[:6].any(), "a call of the mix ended the wrong way")
        if turn in (99, 499, 999):
            print(_megabytes("VmRSS"))


def run() -> None:
    print_table(["5 coefficients", *(f"{rows:,} rows" for rows in LENGTHS), "whole process"], _lengths())
    print_table(["`TVP_DRAW` at its limits", "output", "uncertainty", "CPU time", "whole process"], _draws())
    count, slowest = in_new_process("from benchmarks.scale import measure_refusals as measure; measure()")
    print(f"\nThe slowest of {count:.0f} refusals, with 1 GB to spare, took {duration(slowest)}.")
    sizes = in_new_process("from benchmarks.scale import measure_endurance as measure; measure()")
    print(
        "Memory after 1,000, 5,000 and 10,000 mixed calls: " + ", ".join(f"{size:.1f} MB" for size in sizes)
    )
