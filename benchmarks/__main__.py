"""`python -m benchmarks [PART ...]` prints the tables of docs/evidence/performance.md."""

import argparse
import importlib
import os
import platform
import subprocess
import sys
from importlib.metadata import version

from addin.warm_up import warm_up
from benchmarks.timing import ROOT

SPEED = ("engine", "formulas", "waiting", "scale", "compiling")
OTHERS = (
    *(
        "coverage",
        "report",
        "impose",
        "made_lags",
        "typed_models",
        "typed_coverage",
        "lite",
        "beside_release",
    ),
    *(
        "bayes",
        "bayes_worlds",
        "bayes_calibration",
        "bayes_settling",
        "breaks",
        "var",
        "var_checks",
        "var_forecasts",
    ),
)
PARTS = (*SPEED, *OTHERS)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"by default {', '.join(SPEED)}; also {', '.join(OTHERS)}"
    )
    parts = parser.parse_args().parts or SPEED
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scipy", "statsmodels"))
    print(
        f"{platform.system()} {platform.machine()}, {os.process_cpu_count()} cores, "
        f"Python {platform.python_version()}, {packages}"
    )
    warm_up()
    if parts is not SPEED:
        _run(*parts)
        return
    # The peer is timed on a quiet machine. Compiling is slow and is timed by its CPU, so it runs alongside.
    _run(SPEED[0])
    command = [sys.executable, "-m", f"benchmarks.{SPEED[-1]}"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as alongside:
        _run(*SPEED[1:-1])
        print(alongside.communicate()[0], end="")
    sys.exit(alongside.returncode)


def _run(*parts: str) -> None:
    for part in parts:
        importlib.import_module(f"benchmarks.{part}").run()


if __name__ == "__main__":
    main()
