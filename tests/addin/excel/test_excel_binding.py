"""When a workbook opens, our formulas are entered again, each as its own kind, and no others."""

import re
import zipfile

import pytest
import xlsxwriter
from pyopenvba.apps.excel import Range
from pyopenvba.apps.excel._find import FindState

from addin.excel.rebinding import rebound
from addin.functions import FUNCTIONS
from tests.support.excel_vba import ADDIN_FOLDER, COLLEAGUES_ADDIN, extend
from workbook_templates.catalog import TEMPLATES

OURS = rf"{ADDIN_FOLDER}\tvp-excel.xlam"
PREFIX = "'" + COLLEAGUES_ADDIN.replace("'", "''") + "'!"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=TVP_HELP()", "=TVP_HELP()"),
        (f"={PREFIX}TVP_HELP(A1)&{PREFIX}tvp_version()", "=TVP_HELP(A1)&tvp_version()"),
        ("='TVP-EXCEL.XLAM'!TVP_HELP()", "=TVP_HELP()"),
        ("=@'https://host/a b/tvp-excel.xlam'!TVP_HELP()", "=@TVP_HELP()"),
        ("=INDEX(_xludf.TVP_HELP(),1,2)", "=INDEX(TVP_HELP(),1,2)"),
        ("=_xldudf_TVP_HELP(_xldudf_OTHER())", "=TVP_HELP(_xldudf_OTHER())"),
        ("=my_xldudf_TVP_HELP()", None),
        (f'=TVP_HELP("{PREFIX}TVP_HELP(")', f'=TVP_HELP("{PREFIX}TVP_HELP(")'),
        (f"='a \"b'!A1&{PREFIX}TVP_HELP(T[it''s])", "='a \"b'!A1&TVP_HELP(T[it''s])"),
        ('="say ""TVP_HELP()"""', None),
        ("='TVP_HELP(1)'!A1", None),
        ("=Table1[[#All],[TVP_HELP(1)]]", None),
        ("=MY_TVP_HELP()+X.TVP_HELP()+TVP_HELP2()+TVP_HELP", None),
        ("=other.xlam!TVP_HELP()", None),
        (r"='C:\not-tvp-excel.xlam'!TVP_HELP()", None),
    ],
)
def test_rewriting(formula, expected):
    assert rebound(formula) == expected


def test_every_name_passes_the_sieve_in_the_vba():
    assert all("_" in name and name.isupper() for name in FUNCTIONS)


@pytest.fixture
def desk(desk):
    """Its workbook is ours by a link."""
    desk.adopt(desk.book, [COLLEAGUES_ADDIN])
    return desk


def cells(desk, address):
    return desk.sheet.sheet.vba_get("Range", [address])


def opened(desk, entered, book=None):
    entered.clear()
    desk.excel.run("ThisWorkbook.Host_WorkbookOpen", book or desk.book)
    return sorted(entered)


def test_a_template_keeps_each_formulas_kind_and_other_formulas_stay(desk, entered, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "template.xlsx") as workbook:
        sheet = workbook.add_worksheet("Data")
        workbook.define_name("y_data", "=Data!$B$1:INDEX(Data!$B:$B,3)")
        sheet.write_dynamic_array_formula("D1:D3", "=TVP_SMOOTH(y_data,,1)")
        sheet.write_array_formula("E1:F3", "{=KALMAN_FILTER(y_data,,1)}")
        sheet.write_array_formula("G1:G1", "{=INDEX(TVP_SMOOTH(y_data,,1),2,1)}")
        sheet.write_formula("H1", "=TVP_VERSION()")
        sheet.write_formula("H2", "=SUM(y_data)")
        sheet.write_formula("H3", '="TVP_SMOOTH(y)"')
        sheet.write_string("H4", "=TVP_SMOOTH(y)")
    book = desk.adopt(desk.excel.open_workbook(tmp_path / "template.xlsx"), [COLLEAGUES_ADDIN])
    block = book.sheets_[0].vba_get

    def kinds():
        members = ("Formula", "Formula2", "HasArray")
        return [
            [block("Range", [cell]).vba_get(name) for name in members] for cell in ("D1", "F3", "G1", "H1")
        ]

    before = kinds()
    assert [entry[:2] for entry in opened(desk, entered, book)] == [
        ("D1", "Formula2"),
        ("E1:F3", "FormulaArray"),
        ("G1", "FormulaArray"),
        ("H1", "Formula2"),
    ]
    assert kinds() == before
    assert [kind[2] for kind in before] == [False, True, True, False]
    assert (book.vba_get("Saved"), desk.excel.application.enable_events, desk.messages) == (True, True, [])


def test_each_of_our_formulas_in_a_real_template_is_entered_once(desk, entered, tmp_path):
    path = tmp_path / "Oya.xlsx"
    path.write_bytes(TEMPLATES["Oya"]())
    with zipfile.ZipFile(path) as package:
        sheets = "".join(package.read(name).decode() for name in package.namelist() if "worksheets/s" in name)
    ours = [text for text in re.findall(r"<f[ >].*?</f>", sheets) if re.search(r"(TVP|KALMAN)_\w+\(", text)]
    book = desk.adopt(desk.excel.open_workbook(path))
    assert len(opened(desk, entered, book)) == len(ours) > 0
    assert desk.messages == []


def test_a_workbook_saved_under_lite_is_bound(desk, entered, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "lite.xlsx") as workbook:
        sheet = workbook.add_worksheet("Formulas")
        sheet.write_dynamic_array_formula("B1:B3", "=_xldudf_TVP_SMOOTH(A1:A3,,1)")
        sheet.write_array_formula("C1:C3", "{=_xldudf_RECURSIVE_LS(A1:A3)}")
    book = desk.adopt(desk.excel.open_workbook(tmp_path / "lite.xlsx"))
    assert opened(desk, entered, book) == [
        ("B1", "Formula2", "=TVP_SMOOTH(A1:A3,,1)"),
        ("C1:C3", "FormulaArray", "=RECURSIVE_LS(A1:A3)"),
    ]


def test_excel_without_dynamic_arrays_gets_formula(desk, entered, monkeypatch):
    cells(desk, "A1").vba_set("Formula", "=TVP_VERSION()")
    own = Range.vba_get

    def without_formula2(self, name, *args):
        return own(self, "NoSuchMember" if name == "Formula2" else name, *args)

    monkeypatch.setattr(Range, "vba_get", without_formula2)
    assert opened(desk, entered) == [("A1", "Formula", "=TVP_VERSION()")]


def test_another_workbook_is_untouched_and_does_not_start_python(desk, entered):
    cells(desk, "A1:A3").vba_set("Formula", "=SUM(my_data)")
    desk.adopt(desk.book, [r"C:\data.xlsx", r"C:\not-tvp-excel.xlam"])
    assert (opened(desk, entered), desk.starts, desk.book.relinked) == ([], [], [])


def test_a_colleagues_link_and_paths_are_mended(desk, entered):
    cells(desk, "A1:B3").vba_set("FormulaArray", f"={PREFIX}TVP_HELP()")
    name = desk.book.names_.vba_get("Add", ["path", "=_xludf.TVP_HELP()"])
    desk.adopt(desk.book, [r"C:\data.xlsx", COLLEAGUES_ADDIN])
    assert opened(desk, entered) == [("A1:B3", "FormulaArray", "=TVP_HELP()")]
    assert desk.book.relinked == [(COLLEAGUES_ADDIN, OURS)]
    assert name.vba_get("RefersTo") == "=TVP_HELP()"


def test_a_workbook_that_is_bound_already_has_only_its_name_errors_entered(desk, entered):
    cells(desk, "A1").vba_set("Formula2", "=IF(TRUE,1,TVP_VERSION())")
    cells(desk, "A2").vba_set("Formula2", "=TVP_VERSION()")  # the model has no add-in, so this is #NAME?
    desk.adopt(desk.book, [OURS.upper()])
    assert (opened(desk, entered), desk.book.relinked) == ([("A2", "Formula2", "=TVP_VERSION()")], [])


@pytest.mark.parametrize("prefix", ["", "_xldudf_"])
def test_a_long_array_formula_is_entered_by_replacing_our_name(desk, entered, tmp_path, prefix):
    call = 'TVP_HELP("' + "x" * 250 + '")'
    with xlsxwriter.Workbook(tmp_path / "long.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_array_formula("A1:A3", f"{{={prefix}{call}}}")
        sheet.write_array_formula("C1:C1", f"{{={prefix}{call}}}")
    book = desk.adopt(desk.excel.open_workbook(tmp_path / "long.xlsx"), [COLLEAGUES_ADDIN])
    assert opened(desk, entered, book) == []
    assert [desk.excel.sheet(1).formula(cell) for cell in ("A3", "C1")] == [f"={call}", f"={prefix}{call}"]
    assert desk.messages[0].endswith("again: Sheet1!C1")
    assert desk.excel.application.find_state == FindState(what="")


def test_a_protected_sheet_is_named_and_left_alone(desk, entered):
    cells(desk, "B2").vba_set("Formula2", "=TVP_VERSION()")
    desk.sheet.sheet.vba_get("Protect")
    assert opened(desk, entered) == []
    assert "Unprotect" in desk.messages[0]
    assert desk.messages[0].endswith("Sheet1!B2")


def test_if_python_cannot_start_the_formulas_are_left_as_they_are(desk, entered):
    cells(desk, "B2").vba_set("Formula2", "=TVP_VERSION()")
    desk.start_failure = "Access is denied."
    assert opened(desk, entered) == []
    assert "Run tvp doctor. Python did not start. Access is denied." in desk.messages[0]
    assert desk.excel.application.enable_events


def test_workbooks_that_opened_before_the_addin_are_bound_but_addins_are_not(desk, entered):
    cells(desk, "B2").vba_set("Formula2", "=TVP_VERSION()")
    entered.clear()
    desk.excel.run("ThisWorkbook.Workbook_Open")
    assert len(entered) == 1
    extend(desk.book, IsAddin=True)
    assert opened(desk, entered) == []
