"""Carries out requests in a running LibreOffice. It runs in LibreOffice's Python, which may be 3.8."""

from __future__ import annotations

import os
import sys
import time
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

from addin.calc.component.reading import ERROR_RESULTS, NOT_AVAILABLE, error_name
from workbook_templates.selftest.serving import serve

_START_SECONDS = 120
_CHART_PIXELS = 720


def properties(**values: object) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe: str) -> Any:
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    deadline = time.monotonic() + _START_SECONDS
    while True:
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


class Driver:
    def __init__(self, pipe: str) -> None:
        self.context = connect(pipe)
        self.desktop = self.create("com.sun.star.frame.Desktop")
        self.toolkit = self.create("com.sun.star.awt.Toolkit")
        self.books: list[Any] = []

    def create(self, service: str) -> Any:
        return self.context.ServiceManager.createInstanceWithContext(service, self.context)

    def settle(self) -> None:
        """Let Calc do what it does between two keystrokes."""
        self.toolkit.processEventsToIdle()

    def describe(self) -> str:
        self.settle()
        product = self.create("com.sun.star.configuration.ConfigurationProvider").createInstanceWithArguments(
            "com.sun.star.configuration.ConfigurationAccess",
            properties(nodepath="/org.openoffice.Setup/Product"),
        )
        return f"LibreOffice {product.ooSetupVersionAboutBox}, in a fresh profile with the extension"

    def open(self, path: str, downloaded: bool) -> int:
        number = self.load(uno.systemPathToFileUrl(path), read_only=downloaded)
        if downloaded:
            self.books[number].IsChangeReadOnlyEnabled = True
        return number

    def load(self, url: str, read_only: bool) -> int:
        options = properties(ReadOnly=True) if read_only else ()
        book = self.desktop.loadComponentFromURL(url, "_blank", 0, options)
        if book is None:
            raise OSError(f"Calc could not open {url}")
        self.books.append(book)
        self.settle()
        return len(self.books) - 1

    def close(self, book: int) -> None:
        self.books[book].close(True)

    def quit(self) -> None:
        self.desktop.terminate()

    def cells(self, book: int, address: str) -> Any:
        """It also takes a defined name, or cells of the first sheet."""
        document = self.books[book]
        if document.NamedRanges.hasByName(address):
            return document.NamedRanges.getByName(address).getReferredCells()
        name, _, cells = address.rpartition("!")
        sheet = document.Sheets.getByName(name.strip("'")) if name else document.Sheets.getByIndex(0)
        return sheet.getCellRangeByName(cells)

    def set(self, book: int, address: str, rows: list[list[Any]]) -> None:
        corner = self.cells(book, address)
        at = corner.RangeAddress
        block = corner.Spreadsheet.getCellRangeByPosition(
            at.StartColumn, at.StartRow, at.StartColumn + len(rows[0]) - 1, at.StartRow + len(rows) - 1
        )
        block.setDataArray(tuple(tuple("" if cell is None else cell for cell in row) for row in rows))
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is None:
                    block.getCellByPosition(column, index).setFormula("")
        self.settle()

    def read_sheet(self, book: int, name: str) -> list[list[Any]]:
        cursor = self.books[book].Sheets.getByName(name).createCursor()
        cursor.gotoEndOfUsedArea(False)
        end = cursor.RangeAddress
        return self.values(cursor.Spreadsheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow))

    def values(self, cells: Any) -> list[list[Any]]:
        cells.queryFormulaCells(ERROR_RESULTS)  # Calc calculates on demand
        self.settle()
        rows = [list(row) for row in cells.getDataArray()]
        if any(None in row for row in rows):
            # One call for each error cell is slow, so the many #N/A are found in one go.
            access = self.create("com.sun.star.sheet.FunctionAccess")
            access.setPropertyValue("IsArrayFunction", True)
            missing = access.callFunction("ISNA", (cells,))
            missing = missing if isinstance(missing, tuple) else ((missing,),)
            for index, row in enumerate(rows):
                for column in (column for column, cell in enumerate(row) if cell is None):
                    known = missing[index][column]
                    code = NOT_AVAILABLE if known else cells.getCellByPosition(column, index).getError()
                    row[column] = {"error": error_name(code)}
        return rows

    def export_charts(self, book: int, folder: str) -> list[str]:
        shapes = [shape for sheet in self.books[book].Sheets for shape in sheet.DrawPage]
        charts = [shape for shape in shapes if shape.supportsService("com.sun.star.drawing.OLE2Shape")]
        files = [os.path.join(folder, f"{number}.png") for number in range(len(charts))]
        for number, chart in enumerate(charts):
            height = _CHART_PIXELS * chart.Size.Height // chart.Size.Width
            size = properties(PixelWidth=_CHART_PIXELS, PixelHeight=height)
            exporter = self.create("com.sun.star.drawing.GraphicExportFilter")
            exporter.setSourceDocument(chart)
            exporter.filter(
                properties(
                    URL=uno.systemPathToFileUrl(files[number]),
                    MediaType="image/png",
                    FilterData=uno.Any("[]com.sun.star.beans.PropertyValue", size),
                )
            )
        return files


def main(kind: type[Driver] = Driver) -> None:
    driver = kind(sys.argv[1])
    serve(driver)
    driver.quit()  # whoever started us has ended without saying so


if __name__ == "__main__":
    main()
