"""Workbooks in the form of xlwings Lite."""

import ast
import base64
import bz2
import json
import re

import pytest
from lxml import etree

from addin.cells import CellError
from addin.functions import FUNCTIONS
from addin.lite.bundle import build_bundle
from addin.lite.fingerprints import essence
from tests.support.workbooks import calculated_values, formulas, notice, saved_values, top_rows
from workbook_templates.catalog import TEMPLATES
from workbook_templates.cli import demo, main
from workbook_templates.lite import check_sheet, conversion, lite_workbook
from workbook_templates.lite.package import Package

EXTENSION = "xl/webextensions/webextension1.xml"
RENEW = "run python -m workbook_templates.lite"


@pytest.fixture(scope="module")
def oya():
    return lite_workbook(TEMPLATES["Oya"]())


def settings(content):
    tree = etree.fromstring(Package(content).parts[EXTENSION].encode())
    return {each.get("name"): json.loads(each.get("value")) for each in tree.iter("{*}property")}


def test_it_carries_the_code_and_lists_the_functions(oya):
    assert settings(oya)["main.py"] == conversion.BUILT_MAIN.read_text("ascii")
    assert {"numpy", "scipy"} < set(settings(oya)["requirements.txt"].split())
    tree = etree.fromstring(Package(oya).parts[EXTENSION].encode())
    assert [each.text for each in tree.iter("{*}customFunctionIds")] == [
        f"_xldudf_{name}" for name in FUNCTIONS
    ]


def test_every_part_is_typed_and_every_relationship_leads_to_one(oya):
    parts = Package(oya).parts
    typed = {each.get("PartName") for each in etree.fromstring(parts["[Content_Types].xml"].encode())}
    reached = set()
    for name in filter(lambda name: name.endswith(".rels"), parts):
        relationships = etree.fromstring(parts[name].encode())
        assert len({each.get("Id") for each in relationships}) == len(relationships)
        folder = name.rpartition("_rels/")[0]
        reached |= {re.sub(r"\w+/\.\./", "", folder + each.get("Target")) for each in relationships}
    assert reached == {name for name in parts if not name.endswith((".rels", "[Content_Types].xml"))}
    assert {f"/{name}" for name in reached} <= typed


def test_only_the_calls_and_the_advice_change(oya):
    before, after = formulas(TEMPLATES["Oya"]()), formulas(oya)
    for place, formula in before.items():
        assert after[place].replace("_xldudf_", "") == formula or "tvp install" in formula
    assert not [text for text in after.values() if re.search(rf"\b({'|'.join(FUNCTIONS)})\(", text)]
    values, lite_values = saved_values(TEMPLATES["Oya"]()), saved_values(oya)
    assert list(lite_values) == ["Lite", *values]
    assert [name for name in values if values[name] != lite_values[name]] == ["Read me"]


@pytest.mark.parametrize("stem", TEMPLATES)
def test_every_template_shows_a_failed_check_and_gives_lites_advice(stem):
    parts = Package(lite_workbook(TEMPLATES[stem]())).parts
    assert '<definedName name="data_notice">Lite!$B$3<' in parts["xl/workbook.xml"]
    assert "<f>data_notice" in parts["xl/worksheets/sheet2.xml"]
    assert not [name for name, text in parts.items() if "tvp install" in text and name != EXTENSION]


def test_the_front_sheet_and_each_sheets_print_settings_stay_with_it(oya):
    before, after = (top_rows(each) for each in (TEMPLATES["Oya"](), oya))
    assert after.active.title == before.active.title
    assert all(after[sheet.title].print_title_rows == sheet.print_title_rows for sheet in before)


def test_text_that_looks_like_a_call_stays_as_it_is():
    formula = '<c><f t="array">IF(A1="TVP_FIT(",TVP_FIT(MY_TVP_AR(y),"a""TVP_AR("))</f><v>TVP_AR(</v></c>'
    assert conversion._renamed(formula) == formula.replace(",TVP_FIT(", ",_xldudf_TVP_FIT(")


def test_an_engine_too_large_for_office_is_refused(monkeypatch):
    monkeypatch.setattr(conversion, "main_py", lambda: b"x" * conversion.MOST_SETTINGS)
    with pytest.raises(ValueError, match="outgrown"):
        conversion._extension.__wrapped__()


def test_no_check_is_saved_as_passed(oya):
    cells = saved_values(oya)["Lite"]
    assert {cells[address] for address in ("C11", "C12", "C13")} == {check_sheet.NOT_CHECKED}


def test_the_checks_in_a_real_spreadsheet(oya, recalculating_calc, tmp_path):
    """A cell that holds 0 is what a faulty Excel makes of a blank one."""
    package = Package(oya)
    package.parts = {name: text.replace("_xldudf_", "") for name, text in package.parts.items()}
    (tmp_path / "Oya.xlsx").write_bytes(package.saved())
    with recalculating_calc.open(tmp_path / "Oya.xlsx") as book:
        cells = calculated_values(book)
        assert (cells["Lite"]["C11"], cells["Lite"]["C12"]) == (
            check_sheet.BLANKS_PASS,
            check_sheet.ERRORS_PASS,
        )
        assert cells["Lite"]["C13"] == dict(FUNCTIONS["TVP_HELP"]("engine"))["Kernels"]
        assert not any(map(notice, cells.values()))
        for blanks, zeros in (("C18", 0), ("D16", 0), ("D17:D19", [[0], [0], [0]])):
            book.set(f"Lite!{blanks.partition(':')[0]}", zeros)
            assert book.value("Figures!B3") == book.value("Data!A3") == check_sheet.BLANKS_FAIL, blanks
            book.clear(f"Lite!{blanks}")
        book.clear("Lite!C20:D22")
        book.set("Lite!C20", [[-1], [CellError.NA.value + " "]])
        assert book.value("Figures!B3") == check_sheet.ERRORS_FAIL
        book.set("Lite!C20", [["#VALUE!", "A reason."]])
        assert book.value("Figures!B3") == check_sheet.BLANKS_FAIL


def code_of(main):
    """What a main.py does, whatever its comments and however bz2 packed it."""
    text, archive, rest = re.split(r'(?s)ARCHIVE = """(.*?)"""', main)
    sources, _, module = bz2.decompress(base64.b64decode(archive)).partition(b"\0")
    files = json.loads(sources) | {"main.py": text + rest}
    return {name: essence(ast.parse(text)) for name, text in files.items()} | {"module": module}


def test_the_built_code_is_current():
    built, fresh = conversion.main_py().decode(), build_bundle().decode()
    assert built == fresh or code_of(built) == code_of(fresh), RENEW


def test_the_built_copy_of_blank_is_current():
    built, fresh = Package(conversion.BUILT_BLANK.read_bytes()), Package(lite_workbook(TEMPLATES["Blank"]()))
    stale = [name for name in built.parts | fresh.parts if built.parts.get(name) != fresh.parts.get(name)]
    assert not stale, RENEW


def test_demo_writes_them(tmp_path, monkeypatch, capsys, oya):
    monkeypatch.setattr(demo, "SUBJECTS", {"Oya": "one is enough"})
    assert main(["demo", "--lite", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "Oya.xlsx").read_bytes() == oya
    said = capsys.readouterr().out
    assert "xlwings Lite" in said and "tvp install" not in said
