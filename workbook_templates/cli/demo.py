"""`tvp demo`: write the template workbooks."""

import argparse
from pathlib import Path

from addin.files import write_file
from workbook_templates.catalog import SUBJECTS, TEMPLATES
from workbook_templates.cli.progress import progress
lazy from addin.excel.standalone import vba_project
lazy from workbook_templates.lite import LITE_NEXT_STEP, lite_workbook
lazy from workbook_templates.rebuild import DESCRIPTIONS
lazy from workbook_templates.xlsx.saving import save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False
    add = parser.add_argument
    add("--out", type=Path, default=Path("tvp-demo"), metavar="DIR", help="the folder to write (tvp-demo)")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--standalone", action="store_true", help="write .xlsm files that need no add-in (Excel on Windows)")
    form(
        "--lite",
        action="store_true",
        help="write workbooks that carry their code (Excel on a Mac or the web)",
    )
    add("--force", action="store_true", help="replace workbooks that are already there")


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.out
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give --out the name of a folder.")
    suffix = ".xlsm" if arguments.standalone else ".xlsx"
    kept = False
    for stem, subject in SUBJECTS.items():
        path = folder / f"{stem}{suffix}"
        if path.exists() and not arguments.force:
            kept = True
            print(f"Kept  {path}, which was already there")
            continue
        with progress(f"Building {path.name}"):
            content = _standalone(stem) if arguments.standalone else TEMPLATES[stem]()
            if arguments.lite:
                content = lite_workbook(content)
        write_file(path, content, overwrite=arguments.force)
        print(f"Wrote {path}: {subject}", flush=True)
    if kept:
        print("\nFor fresh copies, add --force, which discards your changes, or choose another --out.")
    print(f"\nNext: open {folder / f'Oya{suffix}'}. Its results and charts are already there.")
    if arguments.standalone:
        print("To recalculate in Excel on Windows, run `tvp install --no-addin` once and enable macros.")
    elif arguments.lite:
        print(LITE_NEXT_STEP)
    else:
        print("For the formulas to recalculate, run `tvp install` once.")
    return 0


def _standalone(stem: str) -> bytes:
    return save(DESCRIPTIONS[stem](), vba_project())
