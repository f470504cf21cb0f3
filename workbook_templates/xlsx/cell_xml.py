"""The XML of numbers and formulas, in sheets and in charts' caches, added to a draft by XlsxWriter.

XlsxWriter takes ten times as long over them, and cannot put an error in an array's range.
"""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from html import escape, unescape
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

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
    drafted = re.findall(r'(<c r="([A-Z]+)(\d+)"[^>]*?(?:/>|>.*?</c>))', body)
    blanks = "".join(element for element, _, row in drafted if int(row) > len(cells))
    styles = np.array(['"', *re.findall(r'" s="\d+"', blanks)], dtype=object)
    letters = [xl_col_to_name(column) for column in range(cells.shape[1])]
    used = (formats > 0) | np.not_equal(cells, None)  # type: ignore[call-overload]
    (rows, columns), (kinds, values) = np.nonzero(used), np.frompyfunc(_parts, 1, 2)(cells[used])
    starts = np.array([f'<c r="{each}' for each in letters], dtype=object)[columns]
    starts += np.array([str(row + 1) for row in range(len(cells))], dtype=object)[rows]
    elements = np.full(cells.shape, "", dtype=object)
    elements[used] = starts + styles[formats[used]] + kinds + formulas[used] + values
    for element, column, row in drafted:
        if not element.endswith("/>"):  # the blanks of a merged range are among ours
            elements[int(row) - 1, letters.index(column)] = element
    lines = dict(enumerate(map("".join, elements.tolist())))
    body = "".join(
        f'<row r="{row + 1}"{tags.get(row, "")}>{lines.get(row, "")}</row>'
        for row in sorted({*lines, *tags})
        if lines.get(row) or tags.get(row)
    )
    head = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{len(cells)}"', head)
    return f"{head}<sheetData>{body}</sheetData>{tail}"


@lru_cache(maxsize=2**15, typed=True)  # most values stand in a call's range, a mirror and a chart's data
def _parts(cell: Any) -> tuple[str, str]:
    """Of a cell's element: what comes before its formula, and what after."""
    if cell is None:
        return "/>", ""
    if type(cell) is CellError:
        return ' t="e">', f"<v>{cell.value}</v></c>"
    if isinstance(cell, bool):
        return ' t="b">', f"<v>{cell:d}</v></c>"
    if isinstance(cell, str):
        return ' t="str">', f"<v>{_escaped(cell)}</v></c>"
    return ">", f"<v>{_number(cell)}</v></c>"


@lru_cache(maxsize=2**15)
def _number(cell: float) -> str:
    if cell - cell:
        raise ValueError(f"A workbook cannot hold the number {cell}")
    return f"{cell + 0.0:.16G}"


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
