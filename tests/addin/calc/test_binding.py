"""Workbooks that another program wrote, opened in a real Calc that trusts saved values."""

import numpy as np
import pytest
import xlsxwriter

from addin.calc.office import find_libreoffice, run_soffice
from addin.functions import FUNCTIONS
from tests.support.calc import Calc
from tests.support.calc_reference import assert_cells, dense_smooth, sample
from workbook_templates.catalog import TEMPLATES
from workbook_templates.lite import lite_workbook

y, X = sample()
STALE = 999.0


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet, data = book.add_worksheet("Out"), book.add_worksheet("My data")
        for row, cells in enumerate(np.column_stack([y, X])):
            data.write_row(row, 0, cells)
        data.write("E1", 0.1)
        last = "COUNT('My data'!$A:$A)"
        book.define_name("ys", f"=INDEX('My data'!$A:$A,1):INDEX('My data'!$A:$A,{last})")
        book.define_name("xs", f"=INDEX('My data'!$B:$B,1):INDEX('My data'!$C:$C,{last})")
        book.define_name("drift", "='My data'!$E$1")
        book.define_name("smoothed", "=TVP_SMOOTH(ys,xs,drift)")
        sheet.write_dynamic_array_formula("A1:B12", "=TVP_SMOOTH(ys,xs,drift)", None, STALE)
        sheet.write_array_formula("C1:D12", '{=TVP_SMOOTH(LN(ys),xs,drift,"const",FALSE)}', None, STALE)
        sheet.write_formula("E1", "=INDEX(_xludf.TVP_SMOOTH(ys,xs,drift),1,1)", None, STALE)
        sheet.write_formula("E2", "=INDEX([1]!TVP_SMOOTH(ys,xs,drift),2,1)", None, STALE)
        sheet.write_formula("E3", "=INDEX(smoothed,3,1)", None, STALE)
        sheet.write_array_formula("G1:H12", "{=_xldudf_TVP_SMOOTH(ys,xs,drift)}", None, STALE)
        sheet.write_dynamic_array_formula("I1:J12", "=_xldudf_TVP_SMOOTH(ys*1,xs,drift)", None, STALE)
        sheet.write_formula("F1", '=LEN("TVP_SMOOTH(")', None, STALE)
        sheet.write_formula("F2", "=MY_TVP_SMOOTH(1)", None, STALE)
    return path


def assert_calculated(book, q):
    assert_cells(book.read("A1:B12"), dense_smooth(y, X, q))
    assert_cells(book.read("C1:D12"), dense_smooth(np.log(y), X, q))
    assert_cells(book.read("G1:J12"), np.tile(dense_smooth(y, X, q), 2))  # as saved under xlwings Lite
    assert_cells(book.read("E1:E3"), dense_smooth(y, X, q)[:3, :1])


@pytest.mark.parametrize("read_only", [False, True])
def test_formulas_bind_on_load_and_leave_no_trace(calc, path, read_only):
    with calc.open(path, read_only=read_only) as book:
        assert_calculated(book, 0.1)
        assert book.formula("A1") == "{=TVP_SMOOTH(ys,xs,drift)}"
        assert book.value("F1") == STALE  # not entered again
        assert book.formula("F2").upper() == "=MY_TVP_SMOOTH(1)"
        assert book.run("result = document.isModified(), document.UndoManager.isUndoPossible()") == [0, 0]


@pytest.mark.parametrize("other", ["={}+1", "=EDATE({},1)", "=MY_OWN({},,1)", "=_xludf.MY_OWN({},,1)"])
def test_a_call_is_found_anywhere_among_the_copies_of_another_formula(calc, tmp_path, other):
    """The search passes over copies. A call that it missed would stay unbound, or be cut silently."""
    rows, ours = 61, {1: [0], 2: [30], 3: [29, 31, 60], 4: [], 5: list(range(61))}
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column("A1", range(1, rows + 1))
        for row in range(rows):
            for column, places in ours.items():
                text = "=_xludf.tvp_smooth({},,1)" if row in places else other
                sheet.write_formula(row, column, text.format(f"$A{row + 1}:$A{row + 2}"), None, STALE)
        sheet.write_array_formula("E5:E6", "{=_xludf.TVP_SMOOTH(A1:A3,,0)}", None, STALE)
    with calc.open(tmp_path / "book.xlsx") as book:
        shown = book.read(f"A1:F{rows}")
    for column, places in ours.items():
        assert all("The result needs 2 rows" in shown[row][column] for row in places if row < rows - 1)
        assert all(shown[row][column] != STALE for row in places)
    assert shown[4][4] == "#VALUE!" and "needs 3 rows" in shown[5][4]


@pytest.mark.parametrize("suffix", [".ods", ".xlsx"])
def test_a_saved_copy_still_calculates(calc, path, suffix):
    copy = path.with_name("copy" + suffix)
    with calc.open(path) as book:
        book.export(copy)
    with calc.open(copy) as book:
        book.set("drift", 0.7)
        assert_calculated(book, 0.7)


def test_a_template_for_xlwings_lite_is_live(calc, tmp_path):
    (tmp_path / "lite.xlsx").write_bytes(lite_workbook(TEMPLATES["Oya"]()))
    with calc.open(tmp_path / "lite.xlsx") as book:
        before = book.sheet("Formulas")
        book.set("Data!B8", 123.0)
        assert book.sheet("Formulas") != before
        assert set(book.errors().values()) == {"#N/A"}


def test_conversion_from_the_command_line(path):
    with Calc() as calc:
        calc.quit()
        run_soffice(find_libreoffice(), calc.profile, "--convert-to", "csv", "--outdir", path.parent, path)
    cells = np.loadtxt(path.with_suffix(".csv"), delimiter=",", usecols=range(4))
    assert_cells(cells, np.hstack([dense_smooth(y, X, 0.1), dense_smooth(np.log(y), X, 0.1)]))


def test_without_the_extension_a_recalculation_wipes_the_saved_values(calc_without_add_in, path):
    with calc_without_add_in.open(path) as book:
        assert book.value("F1") == STALE
        book.recalculate()
        assert book.value("F1") == len("TVP_SMOOTH(")
        assert book.errors()["Out!A1"] == "#NAME?"


def test_typing_a_formula_is_one_step_to_undo(book):
    dispatch = (
        "view = document.CurrentController\nview.select(document.Sheets[0]['K1'])\n"
        "create('com.sun.star.frame.DispatchHelper').executeDispatch(view.Frame, '.uno:{}', '', 0, {})"
    )
    book.run(dispatch.format("EnterString", "properties(StringName='=SUM(tvp_smooth({1;4;2};;0))')"))
    assert book.value("K1") == pytest.approx(7)
    book.run(dispatch.format("Undo", "()"))
    assert book.formula("K1") == ""


def test_every_function_is_known_to_calc(book):
    for row, name in enumerate(FUNCTIONS, start=1):
        book.enter(f"K{row}:L{row}", f"={name}()")
    assert not {"#NAME?", "Err:504", "Err:511"} & set(book.errors().values())
    listed = book.run(
        "functions = create('com.sun.star.sheet.FunctionDescriptions')\n"
        "entries = [{each.Name: each.Value for each in entry} for entry in functions]\n"
        "result = [(e['Name'], e['Description'], [a.Name for a in e['Arguments'] or ()]) for e in entries]"
    )
    ours = [entry for entry in listed if entry[0] in FUNCTIONS]
    assert {name for name, _, _ in ours} == set(FUNCTIONS)
    for name, summary, arguments in ours:  # what the Function Wizard shows, for every form
        declared = [argument.name for argument in FUNCTIONS[name].arguments]
        assert (summary, arguments[: len(declared)]) == (FUNCTIONS[name].summary, declared)
