"""The copies in workbook_templates/built. To renew them: python -m workbook_templates.rebuild"""

import io
import re

import numpy as np
import openpyxl
import pytest
from lxml import etree
from openpyxl.worksheet.cell_range import CellRange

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
from workbook_templates.catalog import BUILT, TEMPLATES
from workbook_templates.rebuild import DESCRIPTIONS
from workbook_templates.xlsx.saving import save

each_template = pytest.mark.parametrize("stem", TEMPLATES)
BETWEEN_CHAINS = 0.05


def design(content):
    """All that is not a number in a cell or a chart's cache: formulas, text, sizes, formats and colours."""
    wanted = re.compile(
        rb"<(?:f|c:f|a:t|t|formula1?|definedName)\b[^>]*>[^<]*"
        rb"|<(?:col|mergeCell|numFmt|a:srgbClr|color|fgColor|pane|c:majorUnit|a:ln)\b[^>]*>"
    )
    return {name: wanted.findall(part) for name, part in parts(content).items()}


def test_every_description_has_a_copy_and_no_copy_is_left_over():
    assert list(DESCRIPTIONS) == list(TEMPLATES)
    assert {path.stem for path in BUILT.glob("*.xlsx")} == set(TEMPLATES)


@each_template
def test_the_copy_is_current(stem, saved):
    fresh = built_here(stem)
    moved = differences(saved(stem), saved_values(fresh), ACROSS_MACHINES)
    if moved and stem in SIMULATED:  # another processor's chain, which also changes the figures in texts
        assert formulas(fresh) == formulas(TEMPLATES[stem]()), "run python -m workbook_templates.rebuild"
        pairs = np.array([each[2:] for each in moved if all(isinstance(cell, float) for cell in each[2:])])
        assert np.median(np.abs(pairs[:, 0] - pairs[:, 1]) / np.abs(pairs).max(axis=1)) < BETWEEN_CHAINS
        return
    now, then = design(fresh), design(TEMPLATES[stem]())
    stale = [name for name in now | then if now.get(name) != then.get(name)]
    assert not stale, "run python -m workbook_templates.rebuild"
    assert not moved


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
            sheet = etree.fromstring(part)
            (ignored,) = sheet.iter("{*}ignoredError")
            assert {"evalError", "formula", "formulaRange", "numberStoredAsText"} <= set(ignored.keys())
            assert CellRange(sheet.find("{*}dimension").get("ref")) <= CellRange(ignored.get("sqref"))


@each_template
def test_no_drop_down_types_a_decimal_as_text(stem):
    for name, part in parts(TEMPLATES[stem]()).items():
        rules = etree.fromstring(part).iter("{*}dataValidation") if name.endswith(".xml") else ()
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
