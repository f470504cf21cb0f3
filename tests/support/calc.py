"""A headless LibreOffice Calc with the extension installed in a fresh profile.

The fixtures in tests/conftest.py keep one running, and skip where there is no LibreOffice.

    def test_something(calc, tmp_path):
        with calc.open(path) as book:
            book.set("Inputs!B3", 0.5)
            book.recalculate()
            assert book.read("Results!B2:C35") == ...
            book.export(tmp_path / "book.pdf")

Nothing spills in Calc: an array formula keeps the range it was saved with, and a larger result is refused.
An address is "Sheet!A1:B2", "A1:B2" on the first sheet, or a defined name. A cell reads as a float, a
str ("" if blank) or an `Error`. Each Calc has its own profile and pipe, so several can run at once.
"""

import shutil
import tempfile
from pathlib import Path

import pytest
from xlsxwriter.utility import xl_rowcol_to_cell

from addin.calc.office import find_libreoffice
from workbook_templates.selftest import calc, host
from workbook_templates.selftest.host import Error

# Calc trusts the values saved in an .xlsx unless this is 0.
SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>{mode}</value></prop></item>
</oor:items>
"""


# With and without the extension. Calc starts five times as fast in a profile that it has used before.
_used_profiles = {}


def _copy_profile(source, target):
    shutil.copytree(source, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".lock", "*.tmp"))


def require_libreoffice():
    soffice = find_libreoffice()
    if soffice is None:
        pytest.skip("LibreOffice is not installed")
    return soffice


class Calc(calc.Calc):
    """`extension=False` is a colleague's Calc without the add-in; `recalculate_on_load=False` shows the
    saved values, as Calc does by default. `environment` is added to Calc's, and `folder` is where it starts.
    """

    driver = "tests.support.calc_driver"
    import_roots = (Path(__file__).parents[2], *calc.Calc.import_roots)
    seconds = 900  # the first step may wait for numba

    def __init__(self, *, extension=True, recalculate_on_load=True, environment=None, folder=None):
        self._extension, self._mode = extension, 0 if recalculate_on_load else 1
        super().__init__(require_libreoffice(), environment, folder)
        if extension not in _used_profiles and not environment:
            _used_profiles[extension] = copy = tempfile.TemporaryDirectory(prefix="tvp-profile-")
            _copy_profile(self.profile, copy.name)

    def prepare_profile(self):
        if self._extension in _used_profiles:
            _copy_profile(_used_profiles[self._extension].name, self.profile)
        elif self._extension:
            super().prepare_profile()
        (self.profile / "user").mkdir(exist_ok=True)
        (self.profile / "user/registrymodifications.xcu").write_text(SETTINGS.format(mode=self._mode))

    def open(self, path, *, read_only=False):
        return Book(self, self.ask("load", Path(path).resolve().as_uri(), read_only))

    def new(self):
        return Book(self, self.ask("load", "private:factory/scalc", False))


class Book(host.Book):
    @property
    def sheet_names(self):
        return self.ask("sheet_names")

    def clear(self, address):
        self.ask("clear", address)

    def enter(self, address, formula):
        """A formula with `;` between arguments. An address with a colon makes it an array formula."""
        self.ask("enter", address, formula)

    def formula(self, address):
        """As the formula bar shows it."""
        return self.ask("formula", address)

    def recalculate(self):
        """Every formula, whether or not its inputs changed (Ctrl+Shift+F9)."""
        self.ask("recalculate")

    def read(self, address):
        return self.ask("read", address)

    def value(self, address):
        return self.read(address)[0][0]

    def errors(self):
        """Every error cell of the workbook: {"Sheet!A1": "#N/A"}."""
        return {
            f"{name}!{xl_rowcol_to_cell(row, column)}": cell
            for name in self.sheet_names
            for row, cells in enumerate(self.sheet(name))
            for column, cell in enumerate(cells)
            if isinstance(cell, Error)
        }

    def export(self, path):
        """A copy as .pdf, .ods or .xlsx."""
        self.ask("export", Path(path).resolve().as_uri())

    def run(self, code):
        """Run UNO code that sees `document`, and return what it assigns to `result`."""
        return self.ask("run", code)
