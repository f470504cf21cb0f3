"""What a reader sees on paper, and after pasting other data over an example."""

import re

import numpy as np
import pytest

from tests.support.workbooks import (
    beside,
    cells,
    choose,
    column_under,
    dense_path,
    differences,
    notice,
    paste,
)
from workbook_templates.catalog import BUILT, TEMPLATES
from workbook_templates.kit.notices import NO_ADD_IN

PAGES = {"Oya": 8, "Ito": 5, "Sarris": 4, "Sant": 4, "Pollock": 3, "Blank": 9}
EXAMPLES = {
    "Oya": (2, "Japan|wage|unemployment|inflation"),
    "Pollock": (1, "Okun|unemployment|GDP|United States"),
    "Sant": (2, "Phillips|inflation|unemployment|United States"),
    "Sarris": (0, "Nile|Cobb"),
    "Ito": (0, r"\bUS\b|stock|Fama"),
}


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


@pytest.mark.parametrize("stem", EXAMPLES)
def test_the_example_is_not_named_over_other_data(stem, opened):
    regressors, words = EXAMPLES[stem]

    def naming():
        # These two tell of the paper, whatever the data.
        sheets = [name for name in book.sheet_names if name not in ("Read me", "Printed")]
        texts = [cell for name in sheets for cell in cells(book, name).values() if isinstance(cell, str)]
        return [text for text in texts if re.search(words, text)]

    with opened(stem) as book:
        title = book.value("Data!A1")
        book.set("Data!B6", 1.5)
        assert book.value("Data!A1") == title and naming()
        paste(book, 40, regressors)
        assert not naming()


def test_oya_warns_while_his_values_are_used_on_other_data(opened):
    def warns():
        return any("These are Oya's values" in str(cell) for cell in cells(book, "Figures").values())

    with opened("Oya") as book:
        assert not warns()
        paste(book, 40, 2)
        assert warns() and not column_under(cells(book, "Table 2"), "Printed")
        choose(book, "Figures", "Variances Q", "best likelihood")
        choose(book, "Figures", "Start", "diffuse")
        assert not warns()
        paste(book, 40, 1)
        assert "needs 3 series" in notice(cells(book, "Figures"))


def test_sant_takes_one_regressor_and_a_refusal_gives_its_own_reason(opened):
    with opened("Sant") as book:
        y, X = paste(book, 50, 1)
        choose(book, "Intercept", "q", 0.1)
        expected = dense_path(y, np.column_stack([np.ones(50), X]), np.array([0.1, 1e-12]))
        for column, path in enumerate(expected.T, 1):
            assert column_under(cells(book, "Side by side"), "GLS", column) == pytest.approx(path, abs=1e-6)
        assert not notice(cells(book, "Intercept"))
        book.set("Data!C6", [1.0] * 50)
        for sheet in ("Intercept", "Equivalence", "Side by side"):
            assert "collinear" in notice(cells(book, sheet))


def test_sarris_draws_a_maximum_at_zero_on_the_edge_and_says_so(opened):
    with opened("Sarris") as book:
        paste(book, 60, 0, drift=0)
        page, workings = cells(book, "Likelihood"), cells(book, "Workings")
    assert page[beside(page, "Maximum likelihood", 2)] == 0
    assert workings[beside(workings, "θ by ml1, on the chart", 3)] == 0.001
    assert "θ = 0" in workings[beside(workings, "θ by ml1, in the legend", 3)]
