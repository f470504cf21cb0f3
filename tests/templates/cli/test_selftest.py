"""`tvp selftest`: in a real Calc, and with a stand-in for Excel's process and windows."""

import io
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._inventory import member_exists

from tests.support.calc import Calc, require_libreoffice
from tests.support.excel_vba import extend, to_python
from workbook_templates.catalog import TEMPLATES
from workbook_templates.cli import main, selftest
from workbook_templates.selftest import excel, excel_driver, host, steps
from workbook_templates.selftest.report import report


def test_it_passes_in_calc_and_writes_one_report_with_the_charts(tmp_path, monkeypatch, capsys):
    require_libreoffice()
    monkeypatch.setattr(selftest, "TEMPLATES", {"Oya": TEMPLATES["Oya"]})  # .ci/run tries them all
    monkeypatch.setattr(selftest, "warm_up", lambda show: None)
    monkeypatch.chdir(tmp_path)
    assert main(["selftest", "--only", "calc"]) == 0, capsys.readouterr().out
    (path,) = tmp_path.iterdir()
    page = path.read_text("utf-8")
    timed = re.findall(r'<tr><td>([^<]*)<td class="pass">pass<td>[\d.]+ s', page)
    assert timed == ["Start", "Every function", "Oya", "Oya, marked as downloaded", "A result of 70,000 rows"]
    charts = [name for name in zipfile.ZipFile(io.BytesIO(TEMPLATES["Oya"]())).namelist() if "/chart" in name]
    assert page.count("data:image/png;base64,iVBOR") == len(charts) > 0
    assert (main(["selftest", "--out", str(path)]), path.read_text("utf-8")) == (1, page)


def small_template(formula, saved):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("Data")
        sheet.write_column("B1", [0, 3])
        sheet.write_array_formula("D1:D1", f"{{={formula}}}", None, saved)
    return content.getvalue


def test_wrong_dead_and_refused_formulas_each_fail(tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "LONG_ROWS", 5)
    templates = {
        "right": small_template("INDEX(TVP_SMOOTH(B1:B2,,1),2,1)", 2),
        "wrong": small_template("INDEX(TVP_SMOOTH(B1:B2,,1),2,1)", 2.001),
        "saved elsewhere": small_template("INDEX(TVP_SMOOTH(B1:B2,,1),2,1)", 2.001),
        "dead": small_template("INDEX(TVP_SMOOTH({0;3},,1),2,1)", 2),
        "refused": small_template("INDEX(TVP_SMOOTH(B1:B2,,-1),1,1)", 2),
    }
    monkeypatch.setattr(Calc, "open", host.Host.open)
    rebuilt = templates | {"saved elsewhere": templates["right"]}
    found = list(steps.findings(Calc, templates, tmp_path, lambda stem: rebuilt[stem]()))
    failed = {each.name: each.notes[-1] for each in found if not each.passed}
    downloaded = [name for name in failed if name.endswith("downloaded")]  # whichever is the smallest
    assert list(failed) == ["wrong", "dead", "refused", *downloaded]
    assert "in place of 2.001" in failed["wrong"]
    assert "not live" in failed["dead"]
    assert "Data!D1 shows #VALUE!" in failed["refused"]
    assert f"FAIL: {len(failed)} of 9 steps".encode() in report({"Calc": found}, {})


HANGING_DRIVER = """
import time, types
from workbook_templates.selftest.serving import serve
serve(types.SimpleNamespace(describe=lambda: "Excel", open=lambda *_: time.sleep(600), quit=lambda: None))
"""


@pytest.fixture
def windows(monkeypatch):
    """The windows of a process that stands in for Excel, and whose driver hangs on opening a file."""
    shown, own = [], subprocess.Popen

    def start(command, **options):
        if command[0] == Path("excel.exe"):
            assert command[1] == "/x" and command[2].is_file()
            command = [sys.executable, "-c", "import time; time.sleep(600)"]
        return own(command, **options)

    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(excel, "windows_of", lambda process_id: list(shown))
    monkeypatch.setattr(excel, "cancel", shown.remove)
    monkeypatch.setattr(excel, "QUIT_SECONDS", 0.05)
    monkeypatch.setattr(host, "_WATCH_SECONDS", 0.005)
    monkeypatch.setattr(excel.Excel, "driver", (sys.executable, "-c", HANGING_DRIVER))
    return shown


def test_a_hung_excel_is_ended_its_dialog_is_noted_and_the_next_step_gets_a_new_one(windows, tmp_path):
    started = []

    def start():
        started.append(excel.Excel(Path("excel.exe"), tmp_path))
        started[-1].seconds = 1
        windows.append(excel.Window(len(started), "#32770", "Microsoft Visual Basic | Compile error"))
        return started[-1]

    found = list(steps.findings(start, {"Small": small_template("1", 1)}, tmp_path, pytest.fail))
    assert [each.passed for each in found] == [True, False] * 3 + [False]
    assert found[-1].notes[1] == "Not tried: A result of 70,000 rows."
    assert found[1].notes == [
        "The spreadsheet did not finish 'open' in 1 seconds.",
        "Excel showed a dialog: Microsoft Visual Basic | Compile error",
    ]
    assert (windows, [each.process.poll() is None for each in started]) == ([], [False] * 3)
    assert [path.read_text() for path in tmp_path.glob("*:Zone.Identifier")] == ["[ZoneTransfer]\nZoneId=3\n"]


def test_an_excel_in_which_the_user_has_opened_a_workbook_is_left_alone(windows, tmp_path):
    theirs = [excel.Window(1, "XLMAIN", "Budget.xlsx - Excel"), excel.Window(2, "NUIDialog", "Save?")]
    ours = excel.Excel(Path("excel.exe"), tmp_path)
    windows.extend(theirs)
    for _ in range(20):
        ours.watch()
    _, stopped = steps.findings(lambda: ours, {"Small": small_template("1", 1)}, tmp_path, pytest.fail)
    try:
        assert (ours.process.poll(), windows) == (None, theirs)
        assert not stopped.passed and "left running" in stopped.notes[0]
    finally:
        ours.process.kill()
        ours.process.wait()


class OverCom:
    """An object of pyOpenVBA's model of Excel, as pywin32 presents it."""

    METHODS = ("Open", "Close", "Range", "Calculate")

    def __init__(self, target):
        vars(self)["target"] = target

    def __getattr__(self, name):
        if name in self.METHODS:
            return lambda *arguments: self.wrap(self.target.vba_get(name, list(arguments)))
        return self.wrap(self.target.vba_get(name))

    def __setattr__(self, name, value):
        self.target.vba_set(name, value)

    def __call__(self, index):
        return self.wrap(self.target.vba_get("Item", [index]))

    @staticmethod
    def wrap(value):
        return OverCom(value) if isinstance(value, vba.VBAObject) else to_python(value)


def test_the_driver_of_excel_against_a_model_of_it(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("My data")
        sheet.write_row("B2", [2.5, None, None, "text"])
        sheet.write_formula("C2", "=1/B2", None, 0.4)
        sheet.write_formula("D2", "=NA()", None, "#N/A")
    application = ExcelApplication().application
    extend(application, OperatingSystem="Windows")
    driver = excel_driver.Driver(OverCom(application))
    assert driver.describe().endswith("The add-in is NOT loaded")
    book = driver.open(str(tmp_path / "book.xlsx"), False)
    assert driver.read_sheet(book, "My data") == [[""] * 5, ["", 2.5, 0.4, {"error": "#N/A"}, "text"]]
    driver.set(book, "My data!B2", [[0.0]])
    assert driver.read_sheet(book, "My data")[1][2] == {"error": "#DIV/0!"}
    driver.close(book)
    assert application.workbooks_.books == []


def test_the_members_that_the_model_lacks_are_in_excels_type_library():
    source = Path(excel_driver.__file__).read_text("utf-8")
    kinds = ("Application", "Workbook", "Worksheet", "Range", "ChartObjects", "ChartObject", "Chart")
    kinds += ("ProtectedViewWindows", "ProtectedViewWindow")
    members = set(re.findall(r"\.([A-Z][a-z]\w*)", source))
    assert {"Edit", "Export"} <= members
    assert [each for each in members if not any(member_exists(kind, each, "excel") for kind in kinds)] == []
