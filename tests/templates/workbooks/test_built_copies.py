"""The copies in workbook_templates/built. To renew them: python -m workbook_templates.rebuild"""

import io
import json
import re

import openpyxl
import pytest
from lxml import etree
from openpyxl.worksheet.cell_range import CellRange
from xlsxwriter.utility import xl_rowcol_to_cell

from addin.functions import FUNCTIONS
from tests.support.workbooks import (
    ACROSS_MACHINES,
    SIMULATED,
    built_here,
    by_address,
    differences,
    formulas,
    notice,
    parts,
    saved_values,
    top_rows,
    unintended_errors,
)
from workbook_templates import origin
from workbook_templates.catalog import BUILT, TEMPLATES
from workbook_templates.rebuild import DESCRIPTIONS
from workbook_templates.xlsx.book import Book, Sheet
from workbook_templates.xlsx.saving import save

each_template = pytest.mark.parametrize("stem", TEMPLATES)
RENEW = "run python -m workbook_templates.rebuild"
_CELL = re.compile(r'<c r="(\w+)"( s="\d+")?(?: t="(\w+)")?(?:/>|>(<f[^<]*</f>)?(?:<v>([^<]*)</v>)?</c>)')


def recorded():
    assert origin.RECORD.exists(), RENEW
    return json.loads(origin.RECORD.read_bytes())


def design(content):
    """Every part of the file, less the results that formulas have left in cells and in charts."""
    package = parts(content)
    texts = [etree.tostring(each) for each in etree.fromstring(package.pop("xl/sharedStrings.xml"))]

    def without_results(sheet):
        arrays = re.findall(r'<f t="array" ref="([\w:]+)"', sheet)
        filled = {xl_rowcol_to_cell(r - 1, c - 1) for block in arrays for r, c in CellRange(block).cells}

        def cell(found):
            address, style, kind, formula, value = found.groups()
            if formula or address in filled:
                return repr((address, style, formula))
            return repr((address, style, kind, texts[int(value)] if kind == "s" else value))

        return _CELL.sub(cell, sheet)

    return {
        name: without_results(part.decode())
        if name.startswith("xl/worksheets/sheet")
        else re.sub(rb"(?s)<c:(num|str)Cache>.*?</c:\1Cache>", b"", part)
        for name, part in package.items()
    }


def without_cells(part):
    """The tree of a part, which parses at once without a sheet's cells."""
    head, _, rest = part.partition(b"<sheetData>")
    return etree.fromstring(head + rest.rpartition(b"</sheetData>")[2])


def stale(copy, fresh, *, chains_may_differ):
    """The parts whose design differs, or else the cells whose results do."""
    if copy == fresh:
        return []
    then, now = design(copy), design(fresh)
    redesigned = [name for name in now | then if now.get(name) != then.get(name)]
    if redesigned or chains_may_differ:
        return redesigned
    return differences(saved_values(copy), saved_values(fresh), ACROSS_MACHINES)


def test_every_description_has_a_copy_and_no_copy_is_left_over():
    assert list(DESCRIPTIONS) == list(TEMPLATES)
    assert {path.stem for path in BUILT.glob("*.xlsx")} == set(TEMPLATES)


def test_the_copies_were_built_from_this_code_and_these_data():
    """On another machine, this is what vouches for simulated results."""
    assert recorded()["sources"] == origin.sources(), RENEW
    assert recorded()["copies"] == {stem: origin.digest(read()) for stem, read in TEMPLATES.items()}, RENEW


@each_template
def test_the_copy_is_current(stem):
    is_elsewhere = recorded()["machine"] != origin.machine()
    chains_may_differ = stem in SIMULATED and is_elsewhere and recorded()["sources"] == origin.sources()
    found = stale(TEMPLATES[stem](), built_here(stem), chains_may_differ=chains_may_differ)
    assert not found, f"{len(found)} differences, such as {found[:3]}: {RENEW}"


@each_template
def test_a_template_that_simulates_is_known_to(stem, saved):
    """Or it would pass here, and fail on the next machine."""
    headers = {cell for cell in saved(stem)["Formulas"].values() if isinstance(cell, str)}
    calls = [text for (sheet, _), text in formulas(TEMPLATES[stem]()).items() if sheet == "Formulas"]
    simulates = "effective draws" in headers or any('"bayes"' in text for text in calls)
    assert stem in SIMULATED or not simulates, "list it in SIMULATED"


def small_book(q="0.5", words="What it shows", colour="#FF0000", typed=4.0):
    sheet = Sheet("Data")
    sheet.fill(sheet.area(0, 0), [[1.0], [typed], [2.0]])
    sheet.put(sheet.area(0, 1), words, {"font_color": colour})
    sheet.array(sheet.area(0, 2, 3), f"TVP_SMOOTH(Data!$A$1:$A$3,,{q})")
    sheet.array(sheet.area(0, 3, 3, 2), 'TVP_HELP("engine")')
    return save(Book("Small", {"Data": sheet}))


@pytest.mark.parametrize(
    "change", [{"q": "0.45"}, {"words": "What it holds"}, {"colour": "#FF0001"}, {"typed": 4.0000001}]
)
def test_a_change_of_text_or_design_shows_on_any_machine(change):
    assert stale(small_book(), small_book(**change), chains_may_differ=True)


@pytest.mark.parametrize(
    ("name", "result"),
    [("TVP_SMOOTH", [[1.0], [2.0], [3.0]]), ("TVP_HELP", [["Version", "0.41"], ["and", "more"], [1.0, 2.0]])],
)
def test_a_change_of_results_shows_unless_chains_may_differ(name, result, monkeypatch):
    copy = small_book()
    monkeypatch.setitem(FUNCTIONS, name, lambda *cells: result)
    assert stale(copy, small_book(), chains_may_differ=False)
    assert not stale(copy, small_book(), chains_may_differ=True)


def test_the_record_follows_code_and_data_but_not_comments_or_hosts(tmp_path):
    def record_with(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return origin.sources(tmp_path)

    first = record_with("tvp_engine/priors.py", "SHARE = 0.5\n")
    assert record_with("tvp_engine/priors.py", "# Why.\r\nSHARE = 0.5\r\n") == first
    assert record_with("addin/excel/server.py", "PORT = 1\n") == first
    second = record_with("tvp_engine/priors.py", "SHARE = 0.45\n")
    assert len({first, second, record_with("workbook_templates/data/nile.csv", "1871,1120\n")}) == 3


def test_another_reader_finds_the_same_values(saved):
    book = openpyxl.load_workbook(io.BytesIO(TEMPLATES["Oya"]()), read_only=True, data_only=True)
    book._date_formats = set()
    assert saved("Oya") == {sheet.title: by_address(list(sheet.values)) for sheet in book}


def test_building_twice_gives_the_same_bytes():
    assert save(DESCRIPTIONS["Oya"]()) == save(DESCRIPTIONS["Oya"]())


@each_template
def test_no_error_and_no_notice_is_saved(stem, saved):
    assert not unintended_errors(saved(stem))
    assert not any(map(notice, saved(stem).values()))


@each_template
def test_excel_has_no_cause_to_recalculate_on_load_or_to_refuse_a_formula(stem):
    package = parts(TEMPLATES[stem]())
    assert b"fullCalcOnLoad" not in package["xl/workbook.xml"]
    for name, part in package.items():
        tree = etree.fromstring(part)
        assert b"9.87654321" not in part, f"a stand-in for an error is left in {name}"
        for formula in tree.iter("{*}f", "{*}definedName"):
            assert not re.search(r"OFFSET|INDIRECT|:INDEX", formula.text)
            assert len(formula.text) < 8192
            assert all(len(text) <= 255 for text in formula.text.split('"')[1::2])
            if re.search(r"TVP_|KALMAN_|_LS\(", formula.text):
                assert len(formula.text) < 255  # the most that the add-in can enter again as an array


@each_template
def test_sheets_print_one_page_wide_and_tables_keep_their_header(stem):
    book = top_rows(TEMPLATES[stem]())
    assert book.sheetnames[0] == "Read me"
    assert book.active._charts
    if stem != "Recipes":  # which has its data under each page, and its settings in the formulas
        assert book.active.data_validations.dataValidation and book["Data"].freeze_panes == "B6"
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0


@each_template
def test_no_cell_gets_a_green_triangle(stem):
    """Of several ignoredError elements on a range, Excel heeds only the last."""
    for name, part in parts(TEMPLATES[stem]()).items():
        if name.startswith("xl/worksheets/sheet"):
            sheet = without_cells(part)
            (ignored,) = sheet.iter("{*}ignoredError")
            assert {"evalError", "formula", "formulaRange", "numberStoredAsText"} <= set(ignored.keys())
            assert CellRange(sheet.find("{*}dimension").get("ref")) <= CellRange(ignored.get("sqref"))


@each_template
def test_no_drop_down_types_a_decimal_as_text(stem):
    for name, part in parts(TEMPLATES[stem]()).items():
        rules = without_cells(part).iter("{*}dataValidation") if name.endswith(".xml") else ()
        for source in (rule.findtext("{*}formula1") for rule in rules if rule.get("type") == "list"):
            assert not re.search(r'[",]-?\d*\.\d+[",]', source)


@each_template
def test_charts_carry_the_values_of_their_cells(stem, saved):
    checked = 0
    for name, part in parts(TEMPLATES[stem]()).items():
        for source in etree.fromstring(part).iter("{*}numRef") if name.startswith("xl/charts") else ():
            sheet, column, top, bottom = re.match(
                r"'?(.*?)'?!\$([A-Z]+)\$(\d+)(?::\$[A-Z]+\$(\d+))?", source.findtext("{*}f")
            ).groups()
            rows = range(int(top), int(bottom or top) + 1)
            cells = {at: saved(stem)[sheet][f"{column}{row}"] for at, row in enumerate(rows)}
            cache = {int(point.get("idx")): float(point.findtext("{*}v")) for point in source.iter("{*}pt")}
            assert cache == pytest.approx({at: cell for at, cell in cells.items() if cell != "#N/A"})
            checked += len(cache)
    assert checked > 1000
