"""`tvp install`: the add-in for Excel on Windows, and for LibreOffice wherever it is found."""

import argparse
from collections.abc import Callable

from addin.calc import install as calc
from addin.excel import install as excel
from addin.excel import registry, user_path
from addin.excel.obstacles import obstacles
from addin.excel.places import SELF_TEST, Places, Settings
from addin.excel.xlam import build_addin
from addin.warm_up import warm_up
from workbook_templates.catalog import TEMPLATES
from workbook_templates.cli import hosts
from workbook_templates.cli.progress import progress
from workbook_templates.selftest.workbook import build_self_test

XLSTART_ADVICE = (
    "The add-in goes into Excel's XLSTART folder. On a monitored desk, that can raise a security alert: tell "
    "your IT desk, or use tvp install --no-addin and the workbooks of tvp demo --standalone, or xlwings Lite."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = XLSTART_ADVICE
    parser.add_argument("--only", choices=("excel", "calc"), help="install for this spreadsheet alone")
    parser.add_argument(
        "--no-addin",
        action="store_true",
        help="for Excel, write only the settings, which the .xlsm files of tvp demo --standalone need",
    )
    parser.add_argument("--path", action="store_true", help="on Windows, also put tvp on your PATH")


def run(arguments: argparse.Namespace) -> int:
    places = Places.of_user()
    steps: list[Callable[[], str]] = []
    if hosts.on_windows() and arguments.only != "calc":
        steps.append(lambda: _install_for_excel(places, with_addin=not arguments.no_addin))
    if arguments.only == "calc" or (arguments.only is None and calc.find_libreoffice()):
        steps.append(calc.install)
    if not steps:
        raise ValueError(f"Found neither Windows nor LibreOffice, so installed nothing. {hosts.LITE_ADVICE}")
    if arguments.path and hosts.on_windows():
        steps.append(lambda: user_path.add(places))
    succeeded = hosts.run_each(steps)
    print("Compiling the engine, so that the first formula does not stall. Allow a minute.", flush=True)
    with progress("Compiling") as show:
        warm_up(show)
    builders = {SELF_TEST: build_self_test, **(TEMPLATES if hosts.on_windows() else {})}
    with progress("Writing the workbooks"):
        excel.install_workbooks(places, {stem: build() for stem, build in builders.items()})
    if not succeeded:
        print("The install is not complete: see the message above.")
        return 1
    if hosts.on_mac():
        print(hosts.LITE_ADVICE)
    print(f"Next: start your spreadsheet and open {places.workbook(SELF_TEST)}")
    return 0


def _install_for_excel(places: Places, *, with_addin: bool) -> str:
    settings = Settings.of_this_python(with_addin=with_addin)
    excel.require_usable(settings)
    if with_addin:
        print(XLSTART_ADVICE, flush=True)
    excel.install(places, settings, build_addin(TEMPLATES))
    lines = [f"Wrote your settings: {places.settings}"]
    if with_addin:
        lines.append(
            f"Installed the Excel add-in: {places.addin}. Its TVP tab appears when Excel next starts."
        )
    lines += [
        f"Warning. {name}: {cure}" for name, clear, cure in obstacles(settings, registry.values) if not clear
    ]
    return "\n".join(lines)
