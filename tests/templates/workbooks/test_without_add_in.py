"""What a colleague who has no add-in sees, on the screen and on paper."""

import re

import pytest

from tests.support.workbooks import (
    cells,
    differences,
    notice,
)
from workbook_templates.catalog import BUILT, TEMPLATES
from workbook_templates.xlsx.notices import NO_ADD_IN

PAGES = {"Oya": 8, "Ito": 5, "Sarris": 4, "Sant": 4, "Pollock": 3, "Blank": 9}


@pytest.mark.parametrize("stem", TEMPLATES)
def test_without_the_add_in_the_saved_values_show_and_the_results_print(
    stem, saved, calc_without_add_in, tmp_path
):
    shown = {name: sheet for name, sheet in saved(stem).items() if name not in ("Formulas", "Workings")}
    with calc_without_add_in.open(BUILT / f"{stem}.xlsx", read_only=True) as book:
        assert book.value("Formulas!A5") == "#NAME?"
        values = {name: cells(book, name) for name in shown}
        if stem in PAGES:
            book.export(tmp_path / "printed.pdf")
            assert len(re.findall(rb"/Type/Page\b", (tmp_path / "printed.pdf").read_bytes())) == PAGES[stem]
    found = [each for each in differences(shown, values, 1e-9) if each[2:] != (None, "#N/A")]
    # Calc drops the line breaks at the end of a saved text.
    assert not [each for each in found if str(each[2]).rstrip("\n") != each[3]]


def test_without_the_add_in_a_change_names_the_cure(calc_without_add_in, tmp_path):
    (tmp_path / "Oya.xlsx").write_bytes(TEMPLATES["Oya"]())
    with calc_without_add_in.open(tmp_path / "Oya.xlsx") as book:
        book.recalculate()
        assert notice(cells(book, "Figures")) == notice(cells(book, "Table 2")) == NO_ADD_IN
