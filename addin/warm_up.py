"""Compile every kernel now, so that no formula stalls later. numba keeps them on disk.

A helper process on each further core compiles some of them. This process makes any call that a helper
did not finish, so it alone reports a failure.
"""

import itertools
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from addin import process
from addin.cells import VALUE
from addin.functions import FUNCTIONS
from addin.sample_calls import BAYES, LONG_SERIES, TREND, Settings, sample_cells, sample_settings
from tvp_engine.kernels.compiled import HAVE_NUMBA

_MOST_PROCESSES = 3  # more would only wait for the sampler
_OF_THE_SAMPLER = 3  # these first calls build on one another, so one process makes them all
# Between them they reach every kernel, as a test shows. Neighbours share few, so few are compiled twice.
CALLS: list[tuple[str, Settings]] = [
    ("TVP_SMOOTH", BAYES | {"output": "bands"}),
    ("TVP_DRAW", BAYES),
    ("TVP_SMOOTH", BAYES | {"jumps": True, "output": "jumps"}),
    ("ROLLING_LS", {}),
    ("TVP_FIT", {"q": "ml"}),
    ("TVP_MODEL", {}),
    ("TVP_FIT", {"q": "ml", "phi": 0.9, "burn": 3.0}),
    ("KALMAN_SMOOTH", {"method": "two-filter"}),
    ("KALMAN_FILTER", LONG_SERIES),
    ("TVP_REPORT", {"output": "story"}),
    ("KALMAN_FILTER", TREND),
    ("TVP_GAIN", {"output": "weights"}),
    ("TVP_GAIN", TREND | {"output": "weights"}),
]


def warm_up(show: Callable[[str], object] = lambda _: None) -> None:
    """Compile, and check that each function calculates. `show` is told how far it has got, as "3 of 13"."""
    if HAVE_NUMBA:
        _compile(show)
    for name, function in FUNCTIONS.items():
        _call(name, sample_settings(function)[0])


def _call(name: str, settings: Settings) -> None:
    result = FUNCTIONS[name](*sample_cells(FUNCTIONS[name], settings))
    if result[0][0] is VALUE:
        raise OSError(f"{name} does not calculate on this machine: {result[0][1]}")


def _compile(show: Callable[[str], object]) -> None:
    from tvp_engine.kernels.disk_cache import faults

    done: set[int] = set()
    shared = iter(range(_OF_THE_SAMPLER, len(CALLS)))

    def count(index: int) -> None:
        done.add(index)
        show(f"{len(done)} of {len(CALLS)}")

    show(f"0 of {len(CALLS)}")
    cores = os.process_cpu_count() or 1
    with ThreadPoolExecutor(_MOST_PROCESSES) as threads:
        for _ in range(0 if faults else min(cores, _MOST_PROCESSES) - 1):
            threads.submit(_hand_out, shared, count)  # if it fails, its call is made below
        try:
            for index in itertools.chain(range(_OF_THE_SAMPLER), shared):
                _call(*CALLS[index])
                count(index)
        finally:
            list(shared)  # after a failure, the helpers take no more
    for index in sorted(set(range(len(CALLS))) - done):
        _call(*CALLS[index])
        count(index)


def _hand_out(indices: Iterator[int], count: Callable[[int], None]) -> None:
    """To a new helper, one at a time. Unlike multiprocessing, this does not run the caller's script again."""
    paths = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    pipes: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.DEVNULL,
    }
    with subprocess.Popen(
        [sys.executable, "-Pum", __name__], env=os.environ | paths, text=True, **pipes
    ) as helper:
        assert helper.stdin and helper.stdout
        for index in indices:
            print(index, file=helper.stdin, flush=True)
            if not helper.stdout.readline():
                return
            count(index)


if __name__ == "__main__":
    process.collect_garbage_rarely()
    for line in sys.stdin:
        _call(*CALLS[int(line)])
        print("done")
