"""What a reader sees after pasting other data over an example."""

import re

import numpy as np
import pytest

from tests.support.workbooks import (
    beside,
    cells,
    choose,
    column_under,
    dense_path,
    notice,
    paste,
)

EXAMPLES = {
    "Oya": (2, "Japan|wage|unemployment|inflation"),
    "Pollock": (1, "Okun|unemployment|GDP|United States"),
    "Sant": (2, "Phillips|inflation|unemployment|United States"),
    "Sarris": (0, "Nile|Cobb"),
    "Ito": (0, r"\bUS\b|stock|Fama"),
}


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
