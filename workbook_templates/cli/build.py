"""`tvp build`: write the add-in files for every host, on any system."""

import argparse
from collections.abc import Callable
from pathlib import Path

from addin.calc import extension
from addin.excel.places import ADDIN_FILE, SELF_TEST
from addin.excel.xlam import build_addin
from addin.files import write_file
from workbook_templates.catalog import TEMPLATES
from workbook_templates.lite.conversion import main_py
from workbook_templates.selftest.workbook import build_self_test

FILES: dict[str, tuple[Callable[[], bytes], str]] = {
    ADDIN_FILE: (lambda: build_addin(TEMPLATES), "Excel on Windows"),
    extension.FILE_NAME: (extension.build_extension, "LibreOffice Calc, with this computer's Python"),
    "main.py": (main_py, "xlwings Lite, for Excel on the Mac and the web"),
    f"{SELF_TEST}.xlsx": (build_self_test, "shows whether an install works"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("tvp-build"), metavar="DIR", help="the folder to write (tvp-build)"
    )
    parser.add_argument("--force", action="store_true", help="replace files that are already there")


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.out
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give --out the name of a folder.")
    contents = {folder / name: build() for name, (build, _) in FILES.items()}
    changed = [
        path for path, content in contents.items() if not path.exists() or path.read_bytes() != content
    ]
    taken = [path.name for path in changed if path.exists()]
    if taken and not arguments.force:  # before any is written, so that a folder never mixes two versions
        raise FileExistsError(
            f"{folder} already holds {', '.join(taken)}. Choose another folder, or add --force to replace."
        )
    for path in changed:
        write_file(path, contents[path], overwrite=arguments.force)
    for name, (_, purpose) in FILES.items():
        print(f"Wrote {folder / name} ({purpose})")
    print("Next: tvp install puts the first two in place. Paste main.py into the editor of xlwings Lite.")
    return 0
