"""`tvp selftest`: try the formulas and every template in a real spreadsheet, and write one report."""

import argparse
import contextlib
import datetime
import platform
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from addin.calc.office import find_libreoffice
from addin.excel import registry
from addin.excel.obstacles import excel_program
from addin.excel.places import Places
from addin.files import write_file
from addin.warm_up import warm_up
from workbook_templates.catalog import TEMPLATES
from workbook_templates.cli import doctor, hosts
from workbook_templates.cli.progress import progress
from workbook_templates.rebuild import DESCRIPTIONS
from workbook_templates.selftest.calc import Calc
from workbook_templates.selftest.excel import Excel
from workbook_templates.selftest.host import Host
from workbook_templates.selftest.report import report, verdict
from workbook_templates.selftest.steps import Finding, findings
from workbook_templates.xlsx.saving import save

_LOG_CHARACTERS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False
    add = parser.add_argument
    add("--only", choices=("excel", "calc"), help="try this spreadsheet alone")
    add("--out", type=Path, metavar="PATH", help="the report to write (tvp-selftest-DATE-TIME.html, here)")
    add("--force", action="store_true", help="replace that file if it exists")


def run(arguments: argparse.Namespace) -> int:
    now = datetime.datetime.now()
    target: Path = arguments.out or Path(f"tvp-selftest-{now:%Y%m%d-%H%M%S}.html")
    if target.suffix.lower() != ".html" or target.is_dir():
        raise ValueError(f"--out must name a file that ends in .html, not {target}.")
    with tempfile.TemporaryDirectory(prefix="tvp-selftest-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        spreadsheets = _spreadsheets(arguments.only, folder)
        if not (arguments.force and target.exists()):  # find out now, not minutes later, if it cannot be
            write_file(target, b"", overwrite=False)
            target.unlink()
        results = {"Engine": [_compiled()]}
        for spreadsheet, start in spreadsheets.items():
            print(
                f"Trying {spreadsheet} in a copy of its own. Please open no workbook meanwhile.", flush=True
            )
            results[spreadsheet] = [_printed(each) for each in findings(start, TEMPLATES, folder, _rebuilt)]
    appendices = {"This computer": f"{doctor.versions()}\n{platform.platform()}\n{now:%Y-%m-%d %H:%M}"}
    if "Excel" in results:
        with contextlib.suppress(OSError):
            appendices["Python's log"] = Places.of_user().log.read_text("utf-8", "replace")[-_LOG_CHARACTERS:]
        appendices["tvp doctor"] = "\n".join(map(doctor.line, doctor.checks(["Engine", "Excel"])))
    write_file(target, report(results, appendices), overwrite=arguments.force)
    print(f"{verdict(results)}\nWrote {target.resolve()}")
    print(
        "If a step failed, tvp doctor may name the cure. The file names some of your folders, but "
        "holds no data of yours."
    )
    return int(not all(each.passed for found in results.values() for each in found))


def _spreadsheets(only: str | None, folder: Path) -> dict[str, Callable[[], Host]]:
    found: dict[str, Callable[[], Host]] = {}
    if only != "calc" and hosts.on_windows() and (excel := excel_program(registry.values)):
        found["Excel"] = partial(Excel, excel, folder)
    if only != "excel" and (soffice := find_libreoffice()):
        found["Calc"] = partial(Calc, soffice)
    if not found:
        wanted = {
            "excel": "Excel for Windows",
            "calc": "LibreOffice",
            None: "Excel for Windows or LibreOffice",
        }
        raise ValueError(f"Found no {wanted[only]} to try. {hosts.LITE_ADVICE}")
    return found


def _rebuilt(stem: str) -> bytes:
    return save(DESCRIPTIONS[stem]())


def _compiled() -> Finding:
    """First, so that the times to open do not include it."""
    try:
        with progress("Compiling the engine") as show:
            warm_up(show)
    except (ImportError, OSError) as error:
        return _printed(Finding("Compile", False, [str(error)]))
    return Finding("Compile", True, ["Every part of the engine calculates."])


def _printed(finding: Finding) -> Finding:
    timing = "" if finding.seconds_to_open is None else f" (open in {finding.seconds_to_open:.1f} s)"
    print(doctor.line((finding.name + timing, finding.passed, " ".join(finding.notes))), flush=True)
    return finding
