"""Settings of Windows and Office that are known to stop the add-in, each with its cure."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from addin.excel.install import STORE_PYTHON, is_store_python
from addin.excel.places import ADDIN_FILE, Settings

Check = tuple[str, bool, str]
Registry = Callable[[str], dict[str, Any]]

_USER, _MACHINE = r"HKEY_CURRENT_USER\Software", r"HKEY_LOCAL_MACHINE\Software"
_OFFICE = r"Microsoft\Office\16.0"  # every Office since 2016
_DEFENDER = r"Microsoft\Windows Defender"
_RULES = r"Windows Defender Exploit Guard\ASR\Rules"
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_BLOCKING = {"1", "6"}  # block and warn; 2 only audits
_APP_CONTROL = r"HKEY_LOCAL_MACHINE\System\CurrentControlSet\Control\CI\Policy"
_ENFORCED = 1  # 0 is off, and 2 only evaluates
_LITE = "or use xlwings Lite, which needs neither macros nor Python: see docs/guide/lite.md in the download."


def obstacles(settings: Settings, registry: Registry, *, python_runs: bool = False) -> Iterator[Check]:
    yield _smart_app_control(registry, python_runs)
    store = is_store_python(settings)
    yield "Python's source", not store, STORE_PYTHON if store else "not the Microsoft Store"
    yield _onedrive(settings)
    yield _excel(registry)
    yield _defender(registry)
    yield _trust(registry)
    yield _disabled(registry)


def _onedrive(settings: Settings) -> Check:
    for name in ("OneDrive", "OneDriveConsumer", "OneDriveCommercial"):
        if os.environ.get(name) and settings.interpreter.is_relative_to(os.environ[name]):
            cure = "Python is in a OneDrive folder, whose files may be absent or locked. Run the set-up, "
            return "OneDrive", False, cure + "which puts it outside OneDrive."
    return "OneDrive", True, "Python is outside it"


def _smart_app_control(registry: Registry, python_runs: bool) -> Check:
    name = "Smart App Control"
    if registry(_APP_CONTROL).get("verifiedandreputablepolicystate") != _ENFORCED:
        return name, True, "off"
    cause = "It is on, and blocks unsigned files that it does not know, such as those of scipy and xlwings."
    cure = f"It allows no exceptions: turn it off under Windows Security > App & browser control, {_LITE}"
    return name, python_runs, f"{cause} {'So far it lets them run. ' if python_runs else ''}{cure}"


def excel_program(registry: Registry) -> Path | None:
    """One from the Microsoft Store does not count."""
    return next((Path(path) for path in _excel_paths(registry) if "windowsapps" not in path.lower()), None)


def _excel_paths(registry: Registry) -> list[str]:
    key = r"Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
    return [path.strip('"') for hive in (_MACHINE, _USER) if (path := registry(rf"{hive}\{key}").get(""))]


def _excel(registry: Registry) -> Check:
    package = Path(os.environ.get("LOCALAPPDATA", ""), "Packages", "Microsoft.Office.Desktop_8wekyb3d8bbwe")
    if program := excel_program(registry):
        return "Excel", True, str(program)
    if _excel_paths(registry) or package.is_dir():
        cure = "This Office is from the Microsoft Store, and cannot reach Python. Remove it and install "
        return "Excel", False, cure + f"Office from office.com, {_LITE}"
    return "Excel", False, "Not found. Install Excel for the desktop; for Excel on the web use xlwings Lite."


def _defender(registry: Registry) -> Check:
    modes = registry(rf"{_MACHINE}\{_DEFENDER}\{_RULES}") | registry(
        rf"{_MACHINE}\Policies\{_DEFENDER}\{_RULES}"
    )
    managed = registry(rf"{_MACHINE}\Policies\{_DEFENDER}\Policy Manager").get("asrrules", "")
    modes |= dict(rule.partition("=")[::2] for rule in str(managed).lower().split("|"))
    on = [f'"{name}"' for rule, name in _DEFENDER_RULES.items() if str(modes.get(rule)) in _BLOCKING]
    if on:
        return (
            "Defender",
            False,
            f"This is on: {' and '.join(on)}. Ask your IT desk for an exclusion, {_LITE}",
        )
    return "Defender", True, "no rule found that blocks Excel from starting Python"


def _trust(registry: Registry) -> Check:
    def office(key: str) -> dict[str, Any]:
        roots = (_USER, rf"{_MACHINE}\Policies", rf"{_USER}\Policies")  # a policy overrides a choice
        return {name: value for root in roots for name, value in registry(rf"{root}\{_OFFICE}\{key}").items()}

    security = office(r"Excel\Security")
    found = {
        "Disable VBA for Office applications": office("Common").get("vbaoff"),
        "Disable all Application Add-ins": security.get("disablealladdins"),
        "Require Application Add-ins to be signed": security.get("requireaddinsig"),
        "Disable all Trusted Locations": office(r"Excel\Security\Trusted Locations").get(
            "alllocationsdisabled"
        ),
    }
    on = [f'"{name}"' for name, value in found.items() if value == 1]
    if on:
        cure = "Turn it off under File > Options > Trust Center or ask your IT desk to,"
        return "Trust Center", False, f"This is on: {' and '.join(on)}. {cure} {_LITE}"
    return "Trust Center", True, "add-ins in the start-up folder may run"


def _disabled(registry: Registry) -> Check:
    items = registry(rf"{_USER}\{_OFFICE}\Excel\Resiliency\DisabledItems").values()
    if any(isinstance(item, bytes) and ADDIN_FILE.encode("utf-16-le") in item.lower() for item in items):
        cure = "Enable it under File > Options > Add-ins > Manage: Disabled Items."
        return "Disabled items", False, f"Excel turned the add-in off after a crash. {cure}"
    return "Disabled items", True, "the add-in is not among them"
