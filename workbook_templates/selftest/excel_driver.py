"""Carries out requests over COM in the Excel with a given process id, and in no other."""

import os
import sys
import time
from typing import Any

from addin.excel.places import ADDIN_FILE
from addin.excel.server import import_xlwings
from workbook_templates.selftest.serving import serve

_FIRST_ERROR = -2146828288  # COM gives an error cell as this integer plus Excel's number for it
_ERRORS = {2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!", 2042: "#N/A"}
_STATE = ("EnableEvents", "Calculation", "StatusBar")  # what the add-in changes while it binds
_VISIBLE = -1


def attach(process_id: int) -> Any:
    """It waits for Excel's first window. Whoever asked has the deadline."""
    xlwings = import_xlwings()
    while process_id not in xlwings.apps.keys():  # noqa: SIM118 (it iterates over the apps)
        time.sleep(0.25)
    return xlwings.apps[process_id].api


class Driver:
    def __init__(self, excel: Any) -> None:
        self.excel = excel
        self.books: list[Any] = []

    def describe(self) -> str:
        excel = self.excel
        try:
            addin = f"loaded from {excel.Workbooks(ADDIN_FILE).FullName}"
        except Exception:  # COM's error, whose class exists only on Windows
            addin = "NOT loaded"
        return (
            f"Excel {excel.Version}, build {excel.Build}, on {excel.OperatingSystem}. The add-in is {addin}"
        )

    def open(self, path: str, downloaded: bool) -> int:
        before = self._state()
        if downloaded:
            self.books.append(self.excel.ProtectedViewWindows.Open(path).Edit())
        else:
            self.books.append(self.excel.Workbooks.Open(path))
        if self._state() != before:
            raise OSError(f"Opening changed Excel's settings from {before} to {self._state()}.")
        return len(self.books) - 1

    def close(self, book: int) -> None:
        self.books[book].Close(False)

    def quit(self) -> None:
        self.excel.Quit()

    def set(self, book: int, address: str, rows: list[list[Any]]) -> None:
        name, _, cell = address.rpartition("!")
        ((value,),) = rows  # the trial changes one cell at a time
        self.books[book].Worksheets(name).Range(cell).Value2 = value
        self.excel.Calculate()  # the user may have chosen manual calculation

    def read_sheet(self, book: int, name: str) -> list[list[Any]]:
        sheet = self.books[book].Worksheets(name)
        rows = sheet.Range(f"A1:{sheet.UsedRange.Address.rpartition(':')[2]}").Value2
        return [list(map(_cell, row)) for row in (rows if isinstance(rows, tuple) else [[rows]])]

    def export_charts(self, book: int, folder: str) -> list[str]:
        files: list[str] = []
        for sheet in self.books[book].Worksheets:
            for number in range(1, sheet.ChartObjects().Count + 1 if sheet.Visible == _VISIBLE else 0):
                sheet.Activate()
                sheet.ChartObjects(number).Activate()  # a chart that was never on the screen exports empty
                files.append(os.path.join(folder, f"{len(files)}.png"))
                sheet.ChartObjects(number).Chart.Export(files[-1], "PNG")
        return files

    def _state(self) -> dict[str, object]:
        return {name: getattr(self.excel, name) for name in _STATE}


def _cell(value: Any) -> Any:
    if type(value) is int:  # a number comes as a float
        return {"error": _ERRORS.get(value - _FIRST_ERROR, f"Error {value - _FIRST_ERROR}")}
    return "" if value is None else value


if __name__ == "__main__":
    serve(Driver(attach(int(sys.argv[1]))))
