"""What users wait for, by the clock, beside an earlier release in the same run. It needs git's history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from addin.calc.office import find_libreoffice
from benchmarks import timed_waits
from benchmarks.timing import ROOT, duration, print_table

RELEASE = "bf1b654"


def _figures(wait: str, folder: Path, kernels: Path) -> list[float]:
    # As in an installation, Python keeps the modules that it has translated.
    settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{kernels}-modules"}
    settings |= {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(kernels), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", timed_waits.__file__, wait]
    printed = subprocess.run(
        command, cwd=folder, env=os.environ | settings, stdout=subprocess.PIPE, check=True
    )
    return [float(word) for word in printed.stdout.split()]


def _rows(scratch: Path) -> Iterator[list[str]]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch / "release", filter="data")
    for wait in timed_waits.WAITS:
        if "Calc" in wait and find_libreoffice() is None:
            continue
        then, now = (
            _figures(wait, scratch / "release", scratch / "then"),
            _figures(wait, ROOT, scratch / "now"),
        )
        draws = ", ".join(f"{each:.0f}" for each in then[1:] + now[1:])
        yield [wait, duration(then[0]), duration(now[0]), f"{then[0] / now[0]:.1f}", draws]


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        header = ["wait", RELEASE, "now", "times as fast", "effective draws, then and now"]
        print_table(header, _rows(Path(scratch)))
