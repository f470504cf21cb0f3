"""An .xlsx, .xls or .ods file to rows of cells: the sheet asked for, or each visible one."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from datetime import date
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tvp_engine.errors import InputError
from workbook_templates.reading.formats.error_cells import find_error_cells
from workbook_templates.reading.names import folded
from workbook_templates.reading.request import Cell, NoSuchSheet, Sheet, listed, quoted, require_cells

Rows = Sequence[Sequence[Cell]]
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    KeyError,
    UnicodeError,
    EOFError,
    NotImplementedError,
)


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_spreadsheet(content: bytes, wanted: str | None) -> list[Sheet]:
    try:
        errors = find_error_cells(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: _rows(book, name, errors.get(name, {})) for name in _candidates(book, wanted)}
    except BaseException as error:
        # A panic inside calamine arrives as a class that cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"The file cannot be opened as a spreadsheet ({error}). If it is a zip archive, unpack it; "
            "if it is damaged or has a password, save a plain copy."
        ) from None
    is_alone = len(book.sheet_names) == 1
    return [Sheet(rows, name="" if is_alone else name, is_worksheet=True) for name, rows in sheets.items()]


def _candidates(book: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if not names:
        raise InputError("The file has no worksheet.")
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    if wanted in names:
        return [wanted]
    if same := [name for name in names if folded(name) == folded(wanted)]:
        return same
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    raise NoSuchSheet(
        f"--sheet: there is no {quoted(wanted)}. The file has {listed([*map(quoted, names)], 20)}."
    )


def _rows(book: CalamineWorkbook, name: str, errors: dict[tuple[int, int], str]) -> Rows:
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.end:
        require_cells(sheet.end[0] + 1, sheet.end[1] + 1)
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), error in errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return value if isinstance(value, date) else str(value).strip()
