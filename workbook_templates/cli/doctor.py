"""`tvp doctor`: check each link from spreadsheet to engine, and give the cure for each that fails.

The product's own modules are imported late, so that a damaged package is reported and not a crash.
"""

import argparse
import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator

from addin.excel.places import SELF_TEST, Places
from tvp_engine.version import __version__
from workbook_templates.cli import hosts
from workbook_templates.cli.progress import progress

Check = tuple[str, bool, str]

_REINSTALL = "Install the package again (on Windows, run the set-up)."
# A local level with q = 1 minimises (0 - a)^2 + (3 - b)^2 + (b - a)^2, so a = 1 and b = 2.
_SMALL_PROBLEM = """
import scipy.optimize
from addin.functions import TVP_SMOOTH
from tvp_engine.kernels.compiled import WHY_NO_NUMBA
path = TVP_SMOOTH([0.0, 3.0], None, 1.0)
if [round(row[0], 9) if isinstance(row[0], float) else None for row in path] != [1, 2]:
    raise SystemExit(f"A formula gave {path} in place of [[1], [2]].")
if WHY_NO_NUMBA:
    print(f"but long samples and bayes are slow, because {WHY_NO_NUMBA}.")
else:
    from tvp_engine.kernels.disk_cache import faults
    unkept = "but each start is slow, because the compiled kernels cannot be kept"
    print(f"{unkept}: {faults[0]}." if faults else "compiled by numba")
"""
# By words of the reason. The first that fits counts.
_CURES_FOR_SLOWNESS = {
    "cannot be kept": "Set the environment variable NUMBA_CACHE_DIR to a folder of yours that has room.",
    "Application Control": "Installing again will not help: ask your IT desk.",
    "cannot load": "If no security program blocks it, uninstall numba and llvmlite with this Python's pip. "
    + _REINSTALL,
    "not installed": "It has no build for an Intel Mac or for Windows on ARM. Elsewhere: " + _REINSTALL,
    "is set": "Remove that environment variable.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait", action="store_true", help="wait for Enter at the end, to keep a window open"
    )


def run(arguments: argparse.Namespace) -> int:
    print(versions())
    failures = 0
    for check in checks():
        print(line(check), flush=True)
        failures += not check[1]
    print(f"{failures} failed. Mend the first, then run tvp doctor again." if failures else "No fault found.")
    if arguments.wait:
        with contextlib.suppress(EOFError):
            input("Press Enter to close this window.")
    return int(failures > 0)


def versions() -> str:
    return f"tvp {__version__}, Python {sys.version.split()[0]}, {sys.executable}"


def checks(only: Iterable[str] | None = None) -> Iterator[Check]:
    groups = {"Engine": _engine, "Excel": _excel, "LibreOffice": _calc, "Self-test": _self_test}
    for group in only or groups:
        yield from _guarded(group, groups[group])


def line(check: Check) -> str:
    name, holds, detail = check
    return f"{'ok  ' if holds else 'FAIL'}  {name}: {detail}"


def _guarded(group: str, checks: Callable[[], Iterable[Check]]) -> list[Check]:
    found: list[Check] = []
    try:
        with progress(f"Checking: {group}"):
            found.extend(checks())
    except ImportError as error:
        found.append((group, False, _with_cure(f"{error}.")))
    except (OSError, ValueError) as error:
        found.append((group, False, str(error)))
    return found


def _with_cure(reason: str) -> str:
    if "Application Control" in reason:  # Windows' words for a file that it has blocked
        return f"{reason} Installing again will not help: see Smart App Control below, or ask your IT desk."
    return f"{reason} {_REINSTALL}"


def _engine() -> Iterator[Check]:
    """In a new process that, like a spreadsheet's, sees neither PYTHONPATH nor the current folder."""
    command = [sys.executable, "-E", "-P", "-c", _SMALL_PROBLEM]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        reason = (done.stderr.strip().splitlines() or [f"Python stopped with code {done.returncode}."])[-1]
        yield "Engine", False, _with_cure(reason)
    else:
        speed = done.stdout.strip()
        cure = next((cure for sign, cure in _CURES_FOR_SLOWNESS.items() if sign in speed), "")
        yield "Engine", True, f"a formula gives the known answer, {speed} {cure}".rstrip()


def _excel() -> Iterator[Check]:
    if hosts.on_mac():
        yield "Excel", True, f"not checked. {hosts.LITE_ADVICE}"
    elif hosts.on_windows():
        from addin.excel.diagnosis import diagnose
        from workbook_templates.catalog import TEMPLATES

        addin = None
        try:
            from addin.excel.xlam import build_addin

            addin = build_addin(TEMPLATES)
        except (ImportError, OSError, ValueError) as error:  # the checks below may say why
            yield "Excel add-in", False, _with_cure(f"It cannot be built: {error}")
        yield from diagnose(Places.of_user(), addin)


def _calc() -> Iterator[Check]:
    from addin.calc import install as calc

    if calc.find_libreoffice() or not (hosts.on_windows() or hosts.on_mac()):
        yield from calc.diagnose()


def _self_test() -> Iterator[Check]:
    path = Places.of_user().workbook(SELF_TEST)
    if path.is_file():
        yield (
            "Self-test",
            True,
            f"the last link is the spreadsheet itself, so run tvp selftest, or open {path}",
        )
    elif not hosts.on_mac():
        yield "Self-test", False, f"{path} is missing. Run tvp install."
