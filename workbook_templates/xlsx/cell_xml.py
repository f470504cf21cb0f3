"""The XML of numbers and formulas, in sheets and in charts' caches, added to a draft by XlsxWriter.

XlsxWriter takes ten times as long over them, and cannot put an error in an array's range.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from html import escape, unescape
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from addin.cells import CellError
from workbook_templates.xlsx.book import Formula, Mirror, Sheet

_escaped = partial(escape, quote=False)
_EMPTY_CACHE = re.compile(
    r"<c:(\w+)><c:(?:num|str)Ref><c:f>([^<]+)</c:f><c:\w+Cache>(?:<c:formatCode>\w+</c:formatCode>)?"
    r'<c:ptCount val="\d+"/></c:\w+Cache></c:\w+Ref>'
)


def formulas_of(sheet: Sheet) -> np.ndarray:
    """The element that holds each cell's formula, or "" for none."""
    found = np.full((sheet.extent.rows, sheet.extent.columns), "", dtype=object)
    for entry in sheet.entries:
        area, content = entry.area, entry.content
        if isinstance(content, Mirror):
            found[area.slices] = "<f>" + content.formulas() + "</f>"
        elif isinstance(content, Formula):
            kind = f' t="array" ref="{area.relative}"' if entry.is_array else ""
            found[area.top, area.left] = f"<f{kind}>{_escaped(content)}</f>"
    return found


def with_cells(draft: str, cells: np.ndarray, formulas: np.ndarray, formats: np.ndarray) -> str:
    """`draft` has the constant text, and under the last row a blank in each of the numbered `formats`."""
    head, body, tail = re.split("</?sheetData>", draft.replace("<sheetData/>", "<sheetData></sheetData>"))
    tags = {int(row) - 1: rest for row, rest in re.findall(r'<row r="(\d+)"(?: spans="\S+")?([^/>]*)', body)}
    rows: dict[int, dict[int, str]] = defaultdict(dict)
    for element, place in re.findall(r'(<c r="(\w+)"[^>]*?(?:/>|>.*?</c>))', body):
        row, column = xl_cell_to_rowcol(place)
        rows[row][column] = element
    styles = ["", *re.findall(r' s="\d+"', "".join(rows.pop(len(cells), {}).values()))]
    letters = [xl_col_to_name(column) for column in range(cells.shape[1])]
    used = (formats > 0) | np.not_equal(cells, None)  # type: ignore[call-overload]
    for row, column, cell, formula, form in zip(
        *np.argwhere(used).T.tolist(), cells[used], formulas[used], formats[used].tolist(), strict=True
    ):
        start = f'<c r="{letters[column]}{row + 1}"{styles[form]}'
        if cell is None:
            rows[row][column] = f"{start}/>"
        elif type(cell) is CellError:
            rows[row][column] = f'{start} t="e">{formula}<v>{cell._value_}</v></c>'
        elif isinstance(cell, bool):
            rows[row][column] = f'{start} t="b">{formula}<v>{cell:d}</v></c>'
        elif not isinstance(cell, str):
            rows[row][column] = f"{start}>{formula}<v>{_number(cell)}</v></c>"
        elif formula:
            rows[row][column] = f'{start} t="str">{formula}<v>{_escaped(cell)}</v></c>'
    body = "".join(
        f'<row r="{row + 1}"{tags.get(row, "")}>{"".join(map(rows[row].get, sorted(rows[row])))}</row>'  # type: ignore[arg-type]
        for row in sorted({*rows, *(row for row in tags if tags[row])})
    )
    head = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{len(cells)}"', head)
    return f"{head}<sheetData>{body}</sheetData>{tail}"


def _number(cell: float) -> str:
    if cell - cell:
        raise ValueError(f"A workbook cannot hold the number {cell}")
    return f"{cell:.16G}"


def with_caches(draft: str, cells_of: Callable[[str], Any]) -> str:
    """A chart's XML, with the values of the ranges that are not constant text. An error leaves a gap."""

    def filled(found: re.Match[str]) -> str:
        role, reference = found.groups()
        cells = np.ravel(np.array(cells_of(unescape(reference)), dtype=object)).tolist()
        is_text = role == "tx" or (role in ("cat", "xVal") and str in map(type, cells))
        points = "".join(
            f'<c:pt idx="{at}"><c:v>'
            f"{(_escaped(cell) if is_text else 0) if isinstance(cell, str) else _number(cell)}</c:v></c:pt>"
            for at, cell in enumerate(cells)
            if cell is not None and type(cell) is not CellError
        )
        kind, form = ("str", "") if is_text else ("num", "<c:formatCode>General</c:formatCode>")
        cache = f'<c:{kind}Cache>{form}<c:ptCount val="{len(cells)}"/>{points}</c:{kind}Cache>'
        return f"<c:{role}><c:{kind}Ref><c:f>{reference}</c:f>{cache}</c:{kind}Ref>"

    return _EMPTY_CACHE.sub(filled, draft)
