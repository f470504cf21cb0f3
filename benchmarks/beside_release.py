"""What users wait for, by the clock, beside an earlier release in the same run. It needs git's history."""

import io
import os
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import venv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from addin.calc.office import find_libreoffice
from benchmarks import timed_waits
from benchmarks.timing import ROOT, duration, print_table

RELEASE = "bf1b654"
ROUNDS = 3  # the two versions take turns, since a shared machine's speed comes and goes


def _python_for(source: Path, home: Path) -> str:
    """One that finds this source and our dependencies, as the engine that Calc starts must too."""
    venv.create(home)
    places = sysconfig.get_paths("venv", {"base": str(home)})
    Path(places["purelib"], "source.pth").write_text("\n".join([str(source), *filter(None, sys.path)]))
    return str(Path(places["scripts"], "python"))


def _figures(wait: str, python: str) -> list[float]:
    # As in an installation, Python keeps the modules that it has translated.
    settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": "", "OPENBLAS_NUM_THREADS": "1"}
    environment = os.environ | settings | {"NUMBA_CACHE_DIR": f"{python}-kernels"}
    printed = subprocess.check_output([python, "-P", timed_waits.__file__, wait], env=environment)
    return [float(word) for word in printed.split()]


def _rows(scratch: Path) -> Iterator[list[str]]:
    with tarfile.open(
        fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))
    ) as files:
        files.extractall(scratch / "release", filter="data")
    pythons = _python_for(scratch / "release", scratch / "then"), _python_for(ROOT, scratch / "now")
    for wait, work in timed_waits.WAITS.items():
        if "Calc" in wait and find_libreoffice() is None:
            continue
        rounds = range(1 if work in timed_waits.LONG else ROUNDS)
        found = np.array([[_figures(wait, python) for python in pythons] for _ in rounds])
        (then, now), ratios = np.median(found, axis=0).tolist(), found[:, 0, 0] / found[:, 1, 0]
        draws = ", ".join(f"{each:.0f}" for each in then[1:] + now[1:])
        yield [
            wait,
            duration(then[0]),
            duration(now[0]),
            f"{then[0] / now[0]:.1f}",
            f"{ratios.min():.1f}",
            draws,
        ]


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        header = [
            "wait",
            RELEASE,
            "now",
            "times as fast",
            "in the worst round",
            "effective draws, then and now",
        ]
        print_table(header, _rows(Path(scratch)))
