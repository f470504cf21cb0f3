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

from addin.calc.office import find_libreoffice
from benchmarks import timed_waits
from benchmarks.timing import ROOT, duration, print_table

RELEASE = "bf1b654"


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
    for wait in timed_waits.WAITS:
        if "Calc" in wait and find_libreoffice() is None:
            continue
        then, now = (_figures(wait, python) for python in pythons)
        draws = ", ".join(f"{each:.0f}" for each in then[1:] + now[1:])
        yield [wait, duration(then[0]), duration(now[0]), f"{then[0] / now[0]:.1f}", draws]


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        header = ["wait", RELEASE, "now", "times as fast", "effective draws, then and now"]
        print_table(header, _rows(Path(scratch)))
