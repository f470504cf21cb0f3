"""What opening a workbook costs, and what it leaves behind after Esc, Protected View or an error."""

import contextlib
import io
import itertools
import random
import re
import zipfile

import pytest
import xlsxwriter
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import Range
from xlsxwriter.utility import xl_range

from tests.support.excel_vba import COLLEAGUES_ADDIN, Desk, addin_modules, extend
from tests.support.releases import FORMATS, kept_workbooks
from tests.support.workbooks import parts
from workbook_templates.catalog import TEMPLATES
from workbook_templates.lite.conversion import BUILT_BLANK
from workbook_templates.selftest.workbook import build_self_test

AUTOMATIC, MANUAL, SEMIAUTOMATIC = -4105, -4135, 2
OURS = ("TVP_SMOOTH", "KALMAN_FILTER", "RECURSIVE_LS")


@pytest.fixture
def loaded(desk, tmp_path):
    """Opens, without raising an event, the workbook that `fill(workbook, sheet)` writes, with its links."""
    numbers = itertools.count()

    def load(fill, links=(COLLEAGUES_ADDIN,)):
        path = tmp_path / f"{next(numbers)}.xlsx"
        with xlsxwriter.Workbook(path) as workbook:
            fill(workbook, workbook.add_worksheet())
        return desk.adopt(desk.excel.open_workbook(path), links)

    return load


def raise_open(desk, book):
    desk.excel.run("ThisWorkbook.Host_WorkbookOpen", book)


def raise_activate(desk, book):
    desk.excel.run("ThisWorkbook.Host_WorkbookActivate", book)


@pytest.fixture
def cost(desk, meter, loaded):
    def measure(fill, **more):
        book = loaded(fill, **more)
        meter.calls = meter.cells_read = 0
        raise_open(desk, book)
        return meter.calls + meter.cells_read

    return measure


def arrays(count, rows, columns):
    def fill(workbook, sheet):
        for number in range(count):
            left = 1 + number * (columns + 1)
            sheet.write_array_formula(
                4, left, 3 + rows, left + columns - 1, f"{{={OURS[number % 3]}(A1:A9)}}"
            )

    return fill


def test_the_cost_follows_the_number_of_our_formulas_and_not_their_size(desk, cost, entered):
    small, large, many = cost(arrays(3, 2, 2)), cost(arrays(3, 150, 12)), cost(arrays(12, 2, 2))
    assert (len(entered), desk.messages) == (18, [])
    assert large == small
    assert many <= 4 * small < 1200


def test_a_workbook_with_none_of_ours_costs_next_to_nothing_however_large(desk, cost, entered):
    def others(size):
        def fill(workbook, sheet):
            for row in range(size):
                sheet.write_row(2 * row, 0, [1, "=my_rate*MAX(A1,2)", "text", "=SUM(A1:B1)"])
                workbook.define_name(f"name_{row}", "=Sheet1!$A$1")

        return fill

    before = desk.state
    assert cost(others(110), links=()) == cost(others(400), links=()) < 20
    assert (entered, desk.starts, desk.messages, desk.state) == ([], [], [], before)


USERS_LOOP = """
Function Visited(book)
    Dim hit As Range, first As String, turns As Long
    With Workbooks(1).Worksheets(1).Range("A1:A9")
        Set hit = .Find("due")
        first = hit.Address
        Do
            Visited = Visited & hit.Address(False, False) & " "
            Host_WorkbookOpen book
            Host_WorkbookActivate book
            Set hit = .FindNext(hit)
            turns = turns + 1
        Loop Until hit.Address = first Or turns = 9
    End With
End Function
"""


def foreign(workbook, sheet):
    """It has the names of our sheets, and a text and a range that look like our formulas."""
    sheet.write_formula("A1", "=SUM(tvp_data)")
    formulas = workbook.add_worksheet("Formulas")
    formulas.write_formula("A5", "=MAX(1,2)")
    formulas.write_string("A6", "=TVP_SMOOTH(y)")


@pytest.mark.parametrize("windows", [0, 1], ids=["at once", "deferred"])
def test_a_users_find_loop_that_opens_other_workbooks_ends(server, meter, tmp_path, windows):
    handlers = addin_modules()["ThisWorkbook.cls"].replace("Private Sub Host_", "Public Sub Host_")
    desk = Desk(server, addin_modules() | {"Events.bas": handlers})  # the interpreter raises no events
    desk.fill("A1", [[text] for text in ("paid", "due", "paid", "paid", "due", "paid", "due")])
    with xlsxwriter.Workbook(tmp_path / "invoice.xlsx") as workbook:
        foreign(workbook, workbook.add_worksheet())
    book, desk.protected_windows = desk.adopt(desk.excel.open_workbook(tmp_path / "invoice.xlsx")), windows
    desk.excel.add_module(USERS_LOOP, name="Users")
    assert desk.excel.run("Visited", book).split() == ["A2", "A5", "A7"]


def test_another_workbook_is_only_looked_at(desk, meter, loaded):
    """Every member named here is free of effects. UsedRange, Find and SpecialCells are not."""
    harmless = {"Application", "ThisWorkbook", "ProtectedViewWindows", "IsAddin", "LinkSources", "Worksheets"}
    harmless |= {"Name", "Range", "Cells", "Worksheet", "ProtectContents", "HasFormula", "Formula"}
    book, before, calls = loaded(foreign, [r"C:\not-tvp-excel.xlam"]), desk.state, set()
    meter.before = lambda target, name, is_assignment: calls.add((name, is_assignment))
    raise_open(desk, book)
    assert {name for name, _ in calls} <= harmless
    assert ("Formula", False) in calls and not any(is_assignment for _, is_assignment in calls)
    assert (desk.state, desk.starts, desk.messages) == (before, [], [])


def test_formulas_with_no_link_or_mark_wait_for_restart_engine(desk, loaded, entered):
    def fill(workbook, sheet):
        sheet.write_dynamic_array_formula("A1", "=_xldudf_TVP_VERSION()")
        for number in range(120):
            workbook.define_name(f"name_{number}", "=Sheet1!$A$1")

    book = loaded(fill, ())
    name = book.names_.vba_get("Add", ["version", "=_xludf.TVP_VERSION()"])
    raise_open(desk, book)
    assert entered == []
    desk.click("tvpRestart")
    assert (entered, name.vba_get("RefersTo")) == ([("A1", "Formula2", "=TVP_VERSION()")], "=TVP_VERSION()")


def is_our_make(desk, content, path):
    path.write_bytes(top_left(content))
    desk.excel.add_module("Function Made(book)\nMade = Finder.IsOurMake(book)\nEnd Function", name="Asking")
    return desk.excel.run("Made", desk.excel.open_workbook(path))


def top_left(content):
    """The workbook less its long tables, which the model of Excel would take seconds to load."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as thinned:
        for name, part in parts(content).items():
            part = re.sub(rb'(?s)<row r="(?:[2-9]\d|\d{3,})".*(?=</sheetData>)', b"", part)
            thinned.writestr(name, re.sub(rb'(<f t="array" ref="\w+):\w+', rb"\1", part))
    return file.getvalue()


def test_every_workbook_that_we_make_or_have_made_is_recognised(desk, tmp_path):
    workbooks = {stem: read() for stem, read in TEMPLATES.items()} | {"Self-test": build_self_test()}
    workbooks["Lite"] = BUILT_BLANK.read_bytes()
    for version in FORMATS:
        kept = kept_workbooks(version)
        del kept["saved_by_calc"]  # Calc 7.4 saves the functions under names that Excel never could call
        workbooks |= {f"{stem} {version}": content for stem, content in kept.items()}
        workbooks[f"Self-test {version}"] = (FORMATS[version] / "saved-by-calc.xlsx").read_bytes()
    assert len(workbooks) > 20
    paths = {name: tmp_path / f"{name}.xlsx" for name in workbooks}
    assert [name for name in workbooks if not is_our_make(desk, workbooks[name], paths[name])] == []


def test_names_that_look_like_ours_cost_no_more_as_they_grow_and_hide_nothing(cost, entered):
    def lookalikes(size):
        def fill(workbook, sheet):
            sheet.write_column("A1", ["=INDEX(tvp_path,1)"] * size)
            sheet.write_formula(size, 0, "=TVP_VERSION()")

        return fill

    assert cost(lookalikes(40)) == cost(lookalikes(300))
    assert [address for address, _, _ in entered] == ["A41", "A301"]


@pytest.mark.parametrize("seed", range(8))
def test_every_formula_of_ours_in_a_random_layout_is_entered_once(desk, loaded, entered, seed):
    draw, taken, expected = random.Random(seed), set(), []

    def fill(workbook, sheet):
        for _ in range(30):
            top, left = draw.randrange(9), draw.randrange(9)
            bottom, right = top + draw.choice([0, 0, 1, 4]), left + draw.choice([0, 0, 1, 3])
            cells = set(itertools.product(range(top, bottom + 1), range(left, right + 1)))
            if cells & taken:
                continue
            taken.update(cells)
            name = draw.choice([*OURS, "SUM", "MY_TVP_SMOOTH", "text"])
            if name == "text":
                sheet.write_string(top, left, "=TVP_SMOOTH(y)")
            elif len(cells) > 1:
                sheet.write_array_formula(top, left, bottom, right, f"{{={name}(Z99)}}")
            else:
                sheet.write_formula(top, left, f"={name}(Z99)")
            expected.extend([xl_range(top, left, bottom, right)] * (name in OURS))

    raise_open(desk, loaded(fill))
    assert sorted(address for address, _, _ in entered) == sorted(expected) != []


@pytest.mark.parametrize(("mode", "status"), [(AUTOMATIC, False), (SEMIAUTOMATIC, "Busy"), (MANUAL, False)])
def test_calculation_is_held_and_the_status_bar_says_why(desk, meter, loaded, mode, status):
    book, excel, seen = loaded(arrays(3, 2, 2)), desk.excel.application, []
    excel.calculation, excel.status_bar = mode, status
    before = desk.state
    meter.before = lambda target, name, _: name == "FormulaArray" and seen.append(desk.state[:3])
    raise_open(desk, book)
    assert seen == [(False, MANUAL, f"TVP is connecting and calculating the formulas of {book.name}...")] * 3
    assert desk.state == before


def test_esc_at_every_moment_changes_nothing(desk, meter, loaded, entered):
    book, before = loaded(arrays(3, 2, 2)), desk.state
    meter.before = lambda target, name, _: name in ("Application", "EnableCancelKey") or desk.press_esc()
    raise_open(desk, book)
    assert (len(entered), desk.state, desk.messages) == (3, before, [])


def test_an_error_in_any_one_call_leaves_the_settings_and_is_mended_or_reported(desk, meter, loaded, entered):
    book, before = loaded(arrays(1, 2, 2)), desk.state
    raise_activate(desk, book)
    meter.calls = 0
    raise_open(desk, book)
    for failing in range(1, meter.calls + 1):

        def fail(target, name, is_assignment, failing=failing):
            is_restoring = is_assignment and entered  # nothing can mend a refusal of that itself
            if meter.calls == failing and not is_restoring:
                raise vba.VBARuntimeError(1004, "Application-defined or object-defined error")

        meter.calls, meter.before = 0, fail
        entered.clear()
        desk.excel.dialogs.clear()
        raise_open(desk, book)
        assert desk.state == before, failing
        raise_activate(desk, book)
        assert entered or desk.messages, failing
        assert {entry[:2] for entry in entered} <= {("B5:C6", "FormulaArray")}, failing


def test_a_formula_that_excel_refuses_does_not_keep_the_others_unbound(desk, meter, loaded, entered):
    def refuse(target, name, _):
        if name == "FormulaArray" and target.first.left == 5:
            raise vba.VBARuntimeError(1004, "Unable to set the FormulaArray property")

    book, before, meter.before = loaded(arrays(3, 2, 2)), desk.state, refuse
    raise_open(desk, book)
    assert (sorted(address for address, _, _ in entered), desk.state) == (["B5:C6", "H5:I6"], before)
    assert [message.rpartition(": ")[2] for message in desk.messages] == ["Sheet1!E5:F6"]


@contextlib.contextmanager
def refusing(meter, is_refused):
    def refuse(*call):
        if is_refused(*call):
            raise vba.VBARuntimeError(1004, "Method failed")

    meter.before = refuse
    yield
    meter.before = None


@pytest.mark.parametrize("windows", [1, 0], ids=["its window is listed", "its window has gone"])
def test_a_workbook_that_leaves_protected_view_is_bound_when_activated(desk, meter, loaded, entered, windows):
    book, before, desk.protected_windows = loaded(arrays(3, 2, 2)), desk.state, windows
    with refusing(meter, lambda target, name, is_assignment: is_assignment or isinstance(target, Range)):
        raise_open(desk, book)
    assert (entered, desk.messages, desk.state) == ([], [], before)
    desk.protected_windows = 0
    for _ in range(2):
        raise_activate(desk, book)
        assert (len(entered), desk.messages, desk.state) == (3, [], before)


def test_a_deferred_workbook_that_was_closed_is_forgotten_silently(desk, loaded, entered):
    def gone():
        raise vba.VBARuntimeError(424, "Object required")

    book, desk.protected_windows = loaded(arrays(1, 2, 2)), 1
    raise_open(desk, book)
    extend(book, IsAddin=gone, Name=gone)
    raise_activate(desk, desk.book)
    assert (entered, desk.messages) == ([], [])
