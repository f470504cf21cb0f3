"""The Python process that the add-in starts: xlwings' COM server, under the class id it is given."""

import atexit
import importlib
import os
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from addin import process
from addin.excel import registry
from addin.excel.places import Places

_UNUSED_BY_UDFS = ("pandas", "polars", "matplotlib", "plotly", "PIL")


def import_xlwings() -> ModuleType:
    """Without the optional packages that it would load, which cost more than xlwings itself."""
    hidden = [name for name in _UNUSED_BY_UDFS if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        xlwings = importlib.import_module("xlwings")
    finally:
        for name in hidden:
            del sys.modules[name]
    if cleanup := getattr(sys.modules.get("xlwings._xlwindows"), "cleanup", None):
        atexit.unregister(cleanup)  # it kills every Excel that has no workbook window
    return xlwings


def mend_environment() -> None:
    """xlwings' DLL passes the environment in the system code page, which may garble a user's name."""
    for name in ("USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        if not os.path.isdir(os.environ.get(name, "")):
            folder = registry.values(r"HKEY_CURRENT_USER\Volatile Environment").get(name.lower())
            if folder:
                os.environ[name] = folder
    for name in ("TEMP", "TMP"):
        if not os.path.isdir(os.environ.get(name, "")) and "LOCALAPPDATA" in os.environ:
            os.environ[name] = str(Path(os.environ["LOCALAPPDATA"], "Temp"))


def main(class_id: str) -> None:
    mend_environment()
    process.use_one_blas_thread()
    with suppress(OSError):  # there is no console, so this file is the only trace of a fault
        sys.stdout = sys.stderr = Places.of_user().log.open("w", encoding="utf-8", buffering=1)
    import_xlwings().serve(class_id)


if __name__ == "__main__":
    main(sys.argv[1])
