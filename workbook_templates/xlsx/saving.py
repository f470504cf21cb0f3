"""A described workbook as the bytes of a file. The same description and values give the same bytes."""

import datetime
import io
import zipfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import xlsxwriter

from workbook_templates.xlsx.book import Area, Book, Sheet, Style
from workbook_templates.xlsx.cell_xml import formulas_of, with_caches, with_cells
from workbook_templates.xlsx.charts import draw, mended
from workbook_templates.xlsx.evaluation import Values
from workbook_templates.xlsx.style import BASE, FONT

ROW_HEIGHT = 20  # pixels
_A4 = 9
_NOT_PRINTED = "This table prints only on request: select its rows, and print the selection."
# Excel heeds one ignoredError for a range, and XlsxWriter would write one for each kind.
_NO_TRIANGLES = b' evalError="1" twoDigitTextYear="1" numberStoredAsText="1" formula="1" formulaRange="1"/>'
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
    values, endings = Values(book), {}
    for number, sheet in enumerate(book.sheets.values(), 1):
        worksheet = workbook.add_worksheet(sheet.name)
        _lay_out(worksheet, sheet)
        ending = _draft_cells(workbook, worksheet, sheet, values.of(sheet.extent))
        endings[f"xl/worksheets/sheet{number}.xml"] = ending
        _add_objects(workbook, worksheet, sheet)
        if sheet.name == book.front:
            worksheet.activate()
    for name, target in book.names.items():
        workbook.define_name(name, f"={target}")
    if vba_project:
        workbook.add_vba_project(io.BytesIO(vba_project), is_stream=True)
    workbook.close()
    return _finished(file, endings, values)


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


def _formats(workbook: Any, sheet: Sheet) -> tuple[list[Any], np.ndarray]:
    """The formats in use, after None, and the number of each cell's."""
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
    in_use, places = np.unique(np.append(0, numbers), return_inverse=True)
    formats = [None, *(workbook.add_format(dict(styles[number])) for number in in_use[1:])]
    return formats, places[1:].reshape(numbers.shape)


def _draft_cells(workbook: Any, worksheet: Any, sheet: Sheet, cells: np.ndarray) -> Callable[[str], str]:
    """Writes the constant text. The result adds the other cells to the sheet's XML."""
    formats, numbers = _formats(workbook, sheet)
    for area in sheet.merges:
        worksheet.merge_range(*area.corners, "", formats[numbers[area.top, area.left]])
    for area, target in sheet.links:
        worksheet.write_url(area.top, area.left, f"internal:'{target}'!A1")
    for entry in sheet.entries:
        if isinstance(entry.content, np.ndarray):
            for (down, across), cell in np.ndenumerate(entry.content):
                if isinstance(cell, str):
                    row, column = entry.area.top + down, entry.area.left + across
                    worksheet.write_string(row, column, cell, formats[numbers[row, column]])
    for column, form in enumerate(formats):
        worksheet.write_blank(len(cells), column, None, form)
    return partial(with_cells, cells=cells, formulas=formulas_of(sheet), formats=numbers)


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


def _finished(file: io.BytesIO, endings: dict[str, Callable[[str], str]], values: Values) -> bytes:
    result = io.BytesIO()
    # One part is compressed while the next is finished.
    with (
        zipfile.ZipFile(file) as draft,
        zipfile.ZipFile(result, "w") as package,
        ThreadPoolExecutor(1) as packer,
    ):
        packed = []
        for name in draft.namelist():
            content = draft.read(name)
            if name in endings:
                content = endings[name](content.replace(b' evalError="1"/>', _NO_TRIANGLES).decode()).encode()
            elif name.startswith("xl/charts/"):
                content = with_caches(mended(content).decode(), values.formula).encode()
            part = zipfile.ZipInfo(name)
            part.create_system = 0
            packed.append(packer.submit(package.writestr, part, content, zipfile.ZIP_DEFLATED))
        for each in packed:
            each.result()
    return result.getvalue()
