"""A described workbook as the bytes of a file. The same description and values give the same bytes."""

import datetime
import io
import re
import zipfile
from typing import Any

import numpy as np
import xlsxwriter

from addin.cells import NA, VALUE, CellError
from workbook_templates.xlsx.book import Area, Book, Formula, Mirror, Sheet, Style
from workbook_templates.xlsx.charts import draw, mended
from workbook_templates.xlsx.evaluation import Values
from workbook_templates.xlsx.style import BASE, FONT

ROW_HEIGHT = 20  # pixels
_A4 = 9
_NOT_PRINTED = "This table prints only on request: select its rows, and print the selection."
# Excel heeds one ignoredError for a range, and XlsxWriter would write one for each kind.
_NO_TRIANGLES = b' evalError="1" twoDigitTextYear="1" numberStoredAsText="1" formula="1" formulaRange="1"/>'
# XlsxWriter cannot put an error in an array's range or a chart's cache, so these numbers stand in at first.
_STAND_INS = {NA: -9.87654321012345e307, VALUE: -9.87654321012346e307}
_UNTYPED_CELL = re.compile(rb'(<c r="\w+"(?: s="\d+")?)>((?:<f[^<]*</f>)?<v>)((?:-9\.876[^<]*)?</v></c>)')
_CURRENT_CALCULATION = 191029  # with an older one, Excel recalculates on load


def save(book: Book, vba_project: bytes | None = None) -> bytes:
    """An .xlsx file, or with a VBA project an .xlsm file."""
    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True})
    workbook.set_properties({"title": book.title, "created": datetime.datetime(2000, 1, 1)})
    workbook.set_size(2200, 1400)
    workbook.set_tab_ratio(85)
    # A recalculation on load would wipe the saved values where the add-in is missing.
    workbook.set_calc_mode("auto", _CURRENT_CALCULATION)
    workbook.calc_on_load = False
    values = Values(book)
    for sheet in book.sheets.values():
        worksheet = workbook.add_worksheet(sheet.name)
        _lay_out(worksheet, sheet)
        _write_cells(workbook, worksheet, sheet, values.of(sheet.extent))
        _add_objects(workbook, worksheet, sheet)
        if sheet.name == book.front:
            worksheet.activate()
    for name, target in book.names.items():
        workbook.define_name(name, f"={target}")
    if vba_project:
        workbook.add_vba_project(io.BytesIO(vba_project), is_stream=True)
    workbook.close()
    return _finished(file)


def _lay_out(worksheet: Any, sheet: Sheet) -> None:
    worksheet.hide_gridlines(2)
    for column, width in sheet.widths.items():
        worksheet.set_column_pixels(column, column, width)
    for row, height in sheet.heights.items():
        worksheet.set_row_pixels(row, height)
    worksheet.ignore_errors({"eval_error": sheet.extent.relative})
    if sheet.hidden:
        worksheet.hide()
    if sheet.tab_colour:
        worksheet.set_tab_color(sheet.tab_colour)
    if any(sheet.frozen):
        worksheet.freeze_panes(*sheet.frozen)
    if sheet.frozen[1]:
        worksheet.repeat_rows(sheet.frozen[0] - 2, sheet.frozen[0] - 1)
    if sheet.landscape:
        worksheet.set_landscape()
    worksheet.set_paper(_A4)
    worksheet.set_margins(0.5, 0.5, 0.5, 0.7)
    worksheet.fit_to_pages(1, 0)
    worksheet.set_h_pagebreaks(sheet.page_breaks)
    worksheet.set_footer(f'&L&"{FONT},Regular"&8&F: &A&R&"{FONT},Regular"&8&P')
    if not sheet.printed:  # Calc then prints nothing, and Excel one page with this header
        worksheet.print_area(*sheet.area(sheet.extent.rows + 1, 0).corners)
        worksheet.set_header(f'&L&"{FONT},Regular"&10{_NOT_PRINTED}')
    elif sheet.frozen[0] or sheet.printed_rows:
        worksheet.print_area(*sheet.extent.row(0, sheet.printed_rows or sheet.extent.rows).corners)


def _formats(workbook: Any, sheet: Sheet) -> np.ndarray:
    """The format of each cell, or None."""
    extent = sheet.extent
    styles: list[Style] = [{}]
    numbers = np.zeros((extent.rows, extent.columns), dtype=int)
    for area, style in sheet.styles:
        region = numbers[area.slices]
        before = region.copy()
        for number in np.unique(before):
            combined = {**BASE, **styles[number], **style}
            if combined not in styles:
                styles.append(combined)
            region[before == number] = styles.index(combined)
    formats = [None, *(workbook.add_format(dict(style)) for style in styles[1:])]
    return np.array(formats, dtype=object)[numbers]


def _write_cells(workbook: Any, worksheet: Any, sheet: Sheet, cells: np.ndarray) -> None:
    formats = _formats(workbook, sheet)
    for area in sheet.merges:
        worksheet.merge_range(*area.corners, "", formats[area.top, area.left])
    for area, target in sheet.links:
        worksheet.write_url(area.top, area.left, f"internal:'{target}'!A1")
    formulas = np.full(cells.shape, None, dtype=object)
    for entry in sheet.entries:
        if isinstance(entry.content, Mirror):
            formulas[entry.area.slices] = entry
        elif isinstance(entry.content, Formula):
            formulas[entry.area.top, entry.area.left] = entry
    used = formats.astype(bool) | np.not_equal(cells, None)  # type: ignore[call-overload]
    places = np.argwhere(used).tolist()
    for (row, column), cell, form, entry in zip(
        places, cells[used], formats[used], formulas[used], strict=True
    ):
        value = _STAND_INS[cell] if type(cell) is CellError else cell
        if entry and entry.is_array:
            worksheet.write_array_formula(*entry.area.corners, f"{{={entry.content}}}", form, value)
        elif entry:
            text = entry.content
            if isinstance(text, Mirror):
                text = text.formula(row - entry.area.top, column - entry.area.left)
            worksheet.write_formula(row, column, f"={text}", form, value)
        elif isinstance(value, str):
            worksheet.write_string(row, column, value, form)
        elif isinstance(value, bool):
            worksheet.write_boolean(row, column, value, form)
        elif value is None:
            worksheet.write_blank(row, column, None, form)
        else:
            worksheet.write_number(row, column, value, form)


def _add_objects(workbook: Any, worksheet: Any, sheet: Sheet) -> None:
    for area, test, style in sheet.rules:
        rule = {"type": "formula", "criteria": f"={test}", "format": workbook.add_format(dict(style))}
        worksheet.conditional_format(*area.corners, rule | {"stop_if_true": True})
    for area, validation in sheet.validations:
        worksheet.data_validation(*area.corners, validation)
    for area, chart in sheet.charts:
        drawn = draw(workbook, chart, *_pixels(sheet, area))
        worksheet.insert_chart(area.top, area.left, drawn, {"description": chart.caption, "y_offset": 2})


def _pixels(sheet: Sheet, area: Area) -> tuple[int, int]:
    """A little short of the area, so that a chart does not reach into the next page."""
    top, left, bottom, right = area.corners
    width = sum(sheet.widths[column] for column in range(left, right + 1))
    return width - 4, sum(sheet.heights.get(row, ROW_HEIGHT) for row in range(top, bottom + 1)) - 4


def _finished(file: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(file) as draft, zipfile.ZipFile(result, "w") as package:
        for name in draft.namelist():
            content = draft.read(name)
            if name.startswith("xl/worksheets/sheet"):
                content = _typed(content).replace(b' evalError="1"/>', _NO_TRIANGLES)
            elif name.startswith("xl/charts/"):
                content = _mended_chart(content)
            part = zipfile.ZipInfo(name)
            part.create_system = 0
            package.writestr(part, content, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def _written(error: CellError) -> tuple[bytes, ...]:
    number = _STAND_INS[error]
    return tuple({f"<v>{form}</v>".encode() for form in (number, f"{number:.16G}", f"{number:.16g}")})


def _typed(sheet: bytes) -> bytes:
    """Errors in place of their stand-ins, and a type for saved empty text, which XlsxWriter leaves out."""
    endings = {b"</v></c>": (b' t="str">', b"</v></c>")} | {
        stand_in[3:] + b"</c>": (b' t="e">', f"{error}</v></c>".encode())
        for error in _STAND_INS
        for stand_in in _written(error)
    }

    def typed(cell: re.Match[bytes]) -> bytes:
        kind, ending = endings.get(cell[3], (b">", cell[3]))
        return b"".join((cell[1], kind, cell[2], ending))

    return _UNTYPED_CELL.sub(typed, sheet)


def _mended_chart(chart: bytes) -> bytes:
    for stand_in in (*_written(NA), *_written(VALUE)):
        value = re.escape(stand_in.replace(b"v>", b"c:v>"))
        chart = re.sub(rb'<c:pt idx="\d+">' + value + b"</c:pt>", b"", chart)
    return mended(chart)
