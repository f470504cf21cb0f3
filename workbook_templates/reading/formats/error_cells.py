"""What python-calamine does not tell: it gives an error cell as a blank, and allocates any size unasked."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

from tvp_engine.limits import require_at_most
from workbook_templates.reading.request import MAX_UNPACKED_BYTES, require_cells
from workbook_templates.reading.tables.printed_numbers import UNCALCULATED

Errors = dict[tuple[int, int], str]  # by row and column, from 0

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>/]*>')
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>/]*)>.*?v>(#[^<]*)<', re.DOTALL)
_NO_VALUE = re.compile(rb'<c ((?![^>]*t="str")[^>/]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_REFERENCE = re.compile(rb'\br="([A-Z]{1,3}\d+)"')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def find_error_cells(content: bytes) -> dict[str, Errors]:
    """The error cells of each sheet. Refuses a sheet that is past the limits."""
    if not content.startswith(b"PK"):
        return _xls_errors(content)
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        unpacked = sum(part.file_size for part in package.infolist())
        require_at_most(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked", "Save the data sheet alone.")
        if any(part.flag_bits & 1 for part in package.infolist()):
            raise zipfile.BadZipFile("it is encrypted")
        if "content.xml" in package.namelist():
            return _ods_errors(package)
        if "xl/workbook.xml" not in package.namelist():
            raise zipfile.BadZipFile("it is not .xlsx, .xls or .ods")
        return {name: _xlsx_errors(package, part) for name, part in _xlsx_parts(package)}


def _xls_errors(content: bytes) -> dict[str, Errors]:
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True,
                                  ignore_workbook_corruption=True)  # fmt: skip
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, LookupError, AssertionError) as error:
        raise zipfile.BadZipFile(error) from None
    return {
        sheet.name: {
            (row, column): xlrd.error_text_from_code.get(cell.value, "#ERROR!")
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _xlsx_parts(package: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(package.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for key, link in sheet.items():
            if key.endswith("}id"):
                target = targets[link]
                yield sheet.get("name", ""), target[1:] if target.startswith("/") else f"xl/{target}"


def _xlsx_errors(package: zipfile.ZipFile, part: str) -> Errors:
    """Patterns over blocks of whole rows: an XML parser would take ten times as long as calamine."""
    errors: Errors = {}
    height = width = 0
    rest = b""
    with package.open(part) as stream:
        while block := stream.read(4_000_000):
            block, _, rest = (rest + block).rpartition(b"row>")
            if filled := _FILLED.findall(block):
                letters = max({column for column, _ in filled}, key=lambda column: (len(column), column))
                width = max(width, xl_cell_to_rowcol(f"{letters.decode()}1")[1] + 1)
                height = max(height, *(int(row) for _, row in filled))
                require_cells(height, width)
            found = _ERROR.findall(block) if b't="e"' in block else []
            if b"<f" in block:
                found += [(attributes, UNCALCULATED.encode()) for attributes in _NO_VALUE.findall(block)]
            for attributes, error in found:
                if reference := _REFERENCE.search(attributes):
                    errors[xl_cell_to_rowcol(reference[1].decode())] = error.decode(errors="replace")
    return errors


def _ods_errors(package: zipfile.ZipFile) -> dict[str, Errors]:
    sheets: dict[str, Errors] = {}
    errors: Errors = {}
    row = width = 0
    with package.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = errors
                errors, row, width = {}, 0, 0
            elif element.tag == f"{_TABLE}table-row":
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                column = 0
                for cell in element:
                    columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                    if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                        width = max(width, columns.stop)
                        require_cells(rows.stop, width)
                    if cell.get(_VALUE_TYPE) == "error":
                        error = "".join(cell.itertext()).strip()
                        errors.update({(down, across): error for down in rows for across in columns})
                    column = columns.stop
                row = rows.stop
                element.clear()
    return sheets
