"""A file to its sheets of cells, by what it holds and whatever its name."""

import gzip
import io
import zlib
from dataclasses import replace
from pathlib import Path

from tvp_engine.errors import InputError
from tvp_engine.limits import require_at_most
from workbook_templates.reading.formats.spreadsheets import is_spreadsheet, read_spreadsheet
from workbook_templates.reading.formats.stata import is_stata, read_stata
from workbook_templates.reading.formats.text_files import read_text
from workbook_templates.reading.request import MAX_FILE_BYTES, Request, Sheet

_OTHER_PROGRAMS = {
    b"$FL2": "an SPSS", b"$FL3": "an SPSS", b"PAR1": "a Parquet", b"RDX": "an R", b"X\n\0\0\0": "an R",
    b"New MicroTSP": "an EViews", b"EViews File": "an EViews", b"MATLAB": "a MATLAB",
    b"HEADER RECORD*******": "a SAS", bytes(12) + b"\xc2\xea\x81\x60": "a SAS",
}  # fmt: skip


def read_sheets(path: Path, request: Request, scope: str) -> list[Sheet]:
    """Among several files, each has a `scope`, and a --sheet that names no file is for those with sheets."""
    content = _content(path)
    if is_spreadsheet(content):
        sheets = read_spreadsheet(content, request.sheet)
    elif request.sheet and (not scope or "sheet" in request.by_file.get(path, {})):
        raise InputError(f"{path} is not a spreadsheet, so it has no sheets. Leave out --sheet.")
    else:
        sheets = [read_stata(content, request) if is_stata(content) else read_text(content, request)]
    return [replace(sheet, path=path, scope=scope) for sheet in sheets]


def _content(path: Path) -> bytes:
    if not path.exists() or path.is_dir():
        raise InputError(f"{path} is a folder, not a file." if path.is_dir() else f"There is no file {path}.")
    _require_small(path.stat().st_size)
    with path.open("rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to check beforehand
    _require_small(len(content))
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
        except OSError, EOFError, zlib.error:
            raise InputError(f"{path} is a damaged .gz archive. Download it again.") from None
        _require_small(len(content))
    if not content.strip():
        raise InputError(f"{path} is empty.")
    for start, program in _OTHER_PROGRAMS.items():
        if content.startswith(start) and b"\0" in content[:4000]:
            raise InputError(f"{path} is {program} file. Export it from there as CSV or .xlsx.")
    return content


def _require_small(size: int) -> None:
    require_at_most(size, MAX_FILE_BYTES, "bytes", "Save only the columns that you need.")
