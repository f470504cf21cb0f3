"""An Excel of our own, started as a user starts it, so that it loads the add-in from its start-up folder."""

import collections
import contextlib
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import xlsxwriter

from addin.excel.places import PYTHON_FLAGS
from workbook_templates.selftest.host import FILE_MARK, QUIT_SECONDS, Book, Host, HostError, InUse

_WORKBOOK_WINDOW = "XLMAIN"
_DIALOG_CLASSES = ("#32770", "NUIDialog", "MsoDialog", "bosa_sdm_")
_SIGHTINGS = 6  # about three seconds, which a box that only shows progress seldom lasts


@dataclass(frozen=True)
class Window:
    handle: int
    kind: str  # its class
    words: str  # its title, then the text of its controls


class Excel(Host):
    driver: tuple[str, ...] = (
        sys.executable,
        *PYTHON_FLAGS,
        "-m",
        "workbook_templates.selftest.excel_driver",
    )

    def __init__(self, program: Path, folder: Path) -> None:
        super().__init__()
        self._sightings: collections.Counter[int] = collections.Counter()
        first = folder / f"{FILE_MARK} start.xlsx"  # Excel can be reached only through a workbook's window
        if not first.exists():
            xlsxwriter.Workbook(first).close()
        with self._cleanup as cleanup:
            self.process = subprocess.Popen([program, "/x", first])  # /x: never the user's running Excel
            cleanup.callback(self._end)
            try:
                self.connect([*self.driver, str(self.process.pid)])
            except HostError as error:
                raise HostError(" ".join([str(error), *self.dialogs])) from None
            self._cleanup = cleanup.pop_all()

    def open(self, path: Path, *, downloaded: bool = False) -> Book:
        if self._is_in_use():
            raise InUse("A workbook of yours has opened in the test's Excel, which was left running.")
        if downloaded:  # the mark that a browser or mail program leaves: from the internet
            Path(f"{path}:Zone.Identifier").write_text("[ZoneTransfer]\nZoneId=3\n")
        return super().open(path, downloaded=downloaded)

    def watch(self) -> None:
        """Note a dialog that stays, and cancel it, since nobody is there to answer."""
        for window in windows_of(self.process.pid):
            if window.kind.startswith(_DIALOG_CLASSES):
                self._sightings[window.handle] += 1
                if self._sightings[window.handle] == _SIGHTINGS:
                    self.dialogs.append(f"Excel showed a dialog: {window.words or window.kind}")
                    if not self._is_in_use():
                        cancel(window)

    def quit(self) -> None:
        if not self._is_in_use():
            with contextlib.suppress(HostError):
                self.ask("quit", seconds=QUIT_SECONDS)
            self._end_driver()  # Excel stays for as long as anything refers to it
            self.process.wait(QUIT_SECONDS)

    def _is_in_use(self) -> bool:
        """Windows may send a file that the user double-clicks to our Excel. It is then theirs."""
        titles = [each.words for each in windows_of(self.process.pid) if each.kind == _WORKBOOK_WINDOW]
        return any(" - " in title and FILE_MARK not in title for title in titles)

    def _end(self) -> None:
        if self.process.poll() is None and not self._is_in_use():
            self.process.kill()
            self.process.wait()


def windows_of(process_id: int) -> list[Window]:
    """The visible ones."""
    import win32gui
    import win32process

    def words(handle: int) -> str:
        controls: list[int] = []
        if win32gui.GetClassName(handle) != _WORKBOOK_WINDOW:
            with contextlib.suppress(win32gui.error):  # it has none
                win32gui.EnumChildWindows(handle, lambda child, _: controls.append(child), None)
        return " | ".join(filter(None, map(win32gui.GetWindowText, [handle, *controls])))

    handles: list[int] = []
    win32gui.EnumWindows(lambda handle, _: handles.append(handle), None)
    found = []
    for handle in filter(win32gui.IsWindowVisible, handles):
        with contextlib.suppress(win32gui.error):  # it has just closed
            if win32process.GetWindowThreadProcessId(handle)[1] == process_id:
                found.append(Window(handle, win32gui.GetClassName(handle), words(handle)))
    return found


def cancel(window: Window) -> None:
    import win32con
    import win32gui

    with contextlib.suppress(win32gui.error):
        win32gui.PostMessage(window.handle, win32con.WM_CLOSE, 0, 0)
