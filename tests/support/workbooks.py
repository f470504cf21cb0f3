"""Read a saved workbook, and compare cells with a tolerance for the last digits."""

import functools
import html
import io
import math
import re
import zipfile

import numpy as np
import openpyxl
from lxml import etree
from scipy.linalg import block_diag
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name, xl_rowcol_to_cell

from workbook_templates.rebuild import DESCRIPTIONS
from workbook_templates.xlsx.saving import save
from workbook_templates.xlsx.sheets import NOTICE_ROW

ACROSS_MACHINES = 1e-5  # where a search for a maximum stops depends on the last digits
# These use "bayes", and a processor's rounding decides which path a chain takes.
SIMULATED = ("Recipes", "VAR", "Models", "Blank")
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
# openpyxl takes ten times as long. test_built_copies.py holds this reader to it.
_SAVED_CELL = re.compile(
    r'<c r="(\w+)"(?: s="\d+")?(?: t="(\w+)")?[^>/]*>(?:<f[^<]*</f>|<f[^<]*/>)?<v>([^<]*)'
)


@functools.cache
def built_here(stem):
    return save(DESCRIPTIONS[stem]())


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return {name: package.read(name) for name in package.namelist()}


def sheet_parts(package):
    """The XML of each sheet, by its name."""
    targets = {
        link.get("Id"): link.get("Target") for link in etree.fromstring(package["xl/_rels/workbook.xml.rels"])
    }
    return {
        sheet.get("name"): package[f"xl/{targets[sheet.get(_RELATION)]}"]
        for sheet in etree.fromstring(package["xl/workbook.xml"]).iter("{*}sheet")
    }


@functools.lru_cache(maxsize=4)
def saved_values(content):
    """{sheet: {"A1": value}} without blanks and empty text. Dates are day numbers, and errors their names."""
    package = parts(content)
    texts = ["".join(each.itertext()) for each in etree.fromstring(package["xl/sharedStrings.xml"])]
    readers = {"": float, "n": float, "s": lambda at: texts[int(at)], "b": lambda flag: flag == "1"}
    return {
        name: {
            address: value
            for address, kind, text in _SAVED_CELL.findall(part.decode())
            if text and (value := readers.get(kind, html.unescape)(text)) != ""
        }
        for name, part in sheet_parts(package).items()
    }


def formulas(content):
    return {
        (name, formula.getparent().get("r")): f"={formula.text}"
        for name, part in sheet_parts(parts(content)).items()
        for formula in etree.fromstring(part).iter("{*}f")
    }


def top_rows(content):
    """The workbook in openpyxl, less what would take it seconds: rows after 9, and the points of charts."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as thinned:
        for name, part in parts(content).items():
            part = re.sub(rb'(?s)<row r="\d\d+".*(?=</sheetData>)', b"", part)
            thinned.writestr(name, re.sub(rb"(?s)<c:numCache>.*?</c:numCache>", b"", part))
    return openpyxl.load_workbook(file)


def by_address(rows):
    letters = [xl_col_to_name(column) for column in range(max(map(len, rows), default=0))]
    return {
        f"{letter}{row}": cell
        for row, cells in enumerate(rows, 1)
        for letter, cell in zip(letters, cells, strict=False)
        if cell not in (None, "")
    }


def calculated_values(book):
    """The same of a workbook that is open in Calc."""
    return {name: by_address(book.sheet(name)) for name in book.sheet_names}


def differences(first, second, tolerance):
    """The cells that differ by more than `tolerance`, relative to a value or to 1/100."""

    def close(one, other):
        are_numbers = isinstance(one, int | float) and isinstance(other, int | float)
        return are_numbers and math.isclose(one, other, rel_tol=tolerance, abs_tol=tolerance / 100)

    return [
        (sheet, cell, one, other)
        for sheet, cells in first.items()
        for cell in {**cells, **second[sheet]}
        if (one := cells.get(cell)) != (other := second[sheet].get(cell)) and not close(one, other)
    ]


def unintended_errors(values):
    errors = ("#VALUE!", "#NAME?", "#REF!", "#DIV/0!", "#NUM!", "Err:")
    return [
        (sheet, address, cell)
        for sheet, cells in values.items()
        for address, cell in cells.items()
        if isinstance(cell, str) and cell.startswith(errors)
    ]


def notice(cells):
    """Of one sheet's values."""
    return cells.get(f"A{NOTICE_ROW + 1}") or cells.get(f"B{NOTICE_ROW + 1}") or ""


def _place(cells, label):
    """The first cell in reading order that holds the label."""
    return xl_cell_to_rowcol(next(address for address, cell in cells.items() if cell == label))


def _numbers(cells, places):
    found = (cells.get(xl_rowcol_to_cell(*place)) for place in places)
    return [cell for cell in found if isinstance(cell, int | float)]


def beside(cells, label, offset=1):
    """The address of a cell to the right of a label."""
    row, column = _place(cells, label)
    return xl_rowcol_to_cell(row, column + offset)


def row_beside(cells, label):
    """The numbers to the right of a label in a page's first column."""
    row, column = _place({address: cell for address, cell in cells.items() if address[0] == "B"}, label)
    return _numbers(cells, ((row, column + offset) for offset in range(1, 9)))


def column_under(cells, caption, offset=0):
    """The numbers in a column of the block that has this caption."""
    row, column = _place(cells, caption)
    return _numbers(cells, ((row + down, column + offset) for down in range(2, 1300)))


def drop_downs(content):
    """The address of each cell that has a list of its own, and the entries."""
    book = top_rows(content)
    for sheet in book:
        for rule in sheet.data_validations.dataValidation:
            source, _, cells = rule.formula1.partition("!")
            if rule.type == "list" and source.startswith('"'):
                entries = source.strip('"').split(",")
                yield f"{sheet.title}!{rule.sqref}", [float(x) if x[0].isdigit() else x for x in entries]
            elif rule.type == "list" and source == "Workings":
                yield (
                    f"{sheet.title}!{rule.sqref}",
                    [saved_values(content)[source].get(cell.coordinate) for cell in book[source][cells][0]],
                )


def cells(book, sheet):
    """Of a workbook that is open in Calc, as are `choose` and `paste`."""
    return by_address(book.sheet(sheet))


def choose(book, sheet, label, value):
    book.set(f"{sheet}!{beside(cells(book, sheet), label)}", value)


def paste(book, rows, regressors, seed=0, drift=0.3):
    """Years from 1950, a drifting y and its regressors."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, regressors))
    y = 20 + drift * random.normal(size=rows).cumsum() + X.sum(axis=1) + random.normal(size=rows)
    book.clear("Data!A5:H1300")
    header = ["year", "sales", *(f"x{column + 1}" for column in range(regressors))]
    book.set("Data!A5", [header, *np.column_stack([1950 + np.arange(rows), y, X]).tolist()])
    return y, X


def dense_path(y, X, q):
    """Random walks under a diffuse start, by least squares on the stacked regression."""
    periods, count = X.shape
    steps = np.kron(np.diff(np.eye(periods), axis=0), np.diag(np.ones(count) / np.sqrt(q)))
    stacked = np.vstack([block_diag(*X[:, None]), steps])
    return np.linalg.lstsq(stacked, np.r_[y, np.zeros(len(steps))], rcond=None)[0].reshape(periods, count)
