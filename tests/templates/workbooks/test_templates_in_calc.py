"""The templates in LibreOffice, used as a reader would use them."""

import re

import numpy as np
import pytest
import statsmodels.api as sm

import tvp_engine
from tests.support.workbooks import (
    ACROSS_MACHINES,
    SIMULATED,
    beside,
    built_here,
    calculated_values,
    cells,
    choose,
    column_under,
    dense_path,
    differences,
    drop_downs,
    notice,
    paste,
    row_beside,
    saved_values,
    unintended_errors,
)
from workbook_templates.catalog import TEMPLATES

CAPACITY = {"Oya": 80, "Ito": 1200, "Sarris": 400, "Sant": 400, "Pollock": 400, "Blank": 600}
REGRESSORS = {"Oya": 2, "Ito": 0, "Sarris": 0, "Sant": 2, "Pollock": 1, "Blank": 2}
each_template = pytest.mark.parametrize("stem", CAPACITY)  # VAR and Recipes have tests of their own
FIRST_TABLE = {"Oya": "Table 3", "Sant": "Side by side", "Pollock": "Estimates", "Blank": "Paths"}


@pytest.mark.parametrize("stem", TEMPLATES)
def test_calc_recalculates_to_the_saved_values(stem, saved, opened):
    with opened(stem) as book:
        # A number of the data: Recipes has them at the foot of each page.
        sheet = "Data" if "Data" in saved(stem) else book.sheet_names[1]
        address = "B8" if sheet == "Data" else [at for at in saved(stem)[sheet] if at[0] == "C"][-1]
        before = cells(book, "Formulas")
        book.set(f"{sheet}!{address}", saved(stem)[sheet][address] + 1)
        assert cells(book, "Formulas") != before
        book.set(f"{sheet}!{address}", saved(stem)[sheet][address])
        book.recalculate()
        values = calculated_values(book)
    assert not unintended_errors(values)
    moved = differences(saved(stem), values, ACROSS_MACHINES)
    if moved and stem in SIMULATED:  # the copy was built on another processor
        moved = differences(saved_values(built_here(stem)), values, ACROSS_MACHINES)
    assert not moved


@each_template
def test_shorter_longer_and_too_long_data(stem, opened):
    table, capacity = FIRST_TABLE.get(stem, "Results"), CAPACITY[stem]
    with opened(stem) as book:
        if stem == "Ito":
            choose(book, "Figures", "Moving window", 12)
        for rows in (28 if stem == "Oya" else 45, capacity, capacity + 1):
            paste(book, rows, REGRESSORS[stem])
            used, sheet = min(rows, capacity), cells(book, table)
            assert column_under(sheet, sheet["A4"]) == list(range(1950, 1950 + used))
            assert len(column_under(sheet, sheet["A4"], 1)) >= used - 1
            front = notice(cells(book, book.sheet_names[1]))
            assert front.startswith("The data are too long") if rows > capacity else not front
            axis = column_under(cells(book, "Chart data"), "Time axis", 5)
            assert len(set(axis)) == used and axis == sorted(axis)
        assert not unintended_errors(calculated_values(book))


def test_blank_takes_any_number_of_regressors_and_every_form_of_q(opened):
    def path(count):
        sheet = cells(book, "Paths")
        return np.column_stack([column_under(sheet, "Paths, with bands", 1 + 3 * j) for j in range(count)])

    with opened("Blank") as book:
        choose(book, "Summary", "q", 0.05)
        for regressors in (6, 0, 1):
            y, X = paste(book, 60, regressors)
            design = np.column_stack([np.ones(60), X])
            assert path(regressors + 1) == pytest.approx(dense_path(y, design, 0.05), abs=1e-8)
            assert not notice(cells(book, "Summary"))
        choose(book, "Summary", "q", 0)
        assert path(2)[-1] == pytest.approx(sm.OLS(y, design).fit().params)
        assert row_beside(cells(book, "Forecast"), 12)[0] == pytest.approx(path(2)[-1] @ design[-1])
        choose(book, "Summary", "q", "each")
        assert "blank on Drift" in notice(cells(book, "Summary"))
        book.set(f"Drift!{beside(cells(book, 'Drift'), 'const', 2)}", [0.5, 0.001])
        assert path(2) == pytest.approx(dense_path(y, design, np.array([0.5, 0.001])), abs=1e-8)
        choose(book, "Summary", "q", 0.05)
        choose(book, "Summary", "const", "no")
        assert path(1) == pytest.approx(dense_path(y, X, 0.05), abs=1e-8)


def test_blank_starts_from_bayes_and_a_warning_goes_when_its_cure_is_taken(opened):
    random = np.random.default_rng(2)
    x, noise = random.normal(size=120), random.normal(size=120) * np.repeat([0.5, 3.0], 60)
    y = 2 + x + noise
    with opened("Blank") as book:
        book.clear("Data!A5:H605")
        book.set("Data!A5", [["t", "y", "x"], *np.column_stack([np.arange(1, 121), y, x]).tolist()])
        expected = tvp_engine.smooth(y, x[:, None], "bayes", const=True).coef
        assert column_under(cells(book, "Paths"), "Paths, with bands", 4) == pytest.approx(expected[:, 1])
        volatility = column_under(cells(book, "Results"), "Volatility")
        assert np.median(volatility[:50]) == pytest.approx(0.5, rel=0.4)
        assert np.median(volatility[70:]) == pytest.approx(3, rel=0.4)
        assert "volatility of the errors changes" not in book.value("Summary!K5")
        choose(book, "Options", "volatility", "constant")
        assert "volatility of the errors changes" in book.value("Summary!K5")
        choose(book, "Options", "volatility", None)
        choose(book, "Summary", "q", "ml")
        choose(book, "Summary", "const", "no")
        assert "There is no constant" in book.value("Summary!K5")
        choose(book, "Options", "ylags", 1)
        assert cells(book, "Paths")["E5"] == "y lag 1" and not notice(cells(book, "Summary"))
        choose(book, "Options", "ylags", 7)
        assert "more than 7 coefficients" in notice(cells(book, "Summary"))


def test_blank_opens_with_a_finding_and_no_warning(saved):
    summary = saved("Blank")["Summary"]
    assert re.search(r"on PCE inflation fell from 0.7\d in 19[78]\dQ\d to 0.[12]\d in 20", summary["B6"])
    assert summary["K5"].startswith("No warnings") and not notice(summary)


def test_blank_tells_of_pasted_data_and_dates_a_break(opened):
    random = np.random.default_rng(4)
    x = random.normal(size=60)
    y = np.repeat([0.0, 3.0], 30) * x + 0.5 * random.normal(size=60)
    with opened("Blank") as book:
        book.clear("Data!A5:H605")
        book.set(
            "Data!A5", [["year", "sales", "oil"], *np.column_stack([np.arange(1951, 2011), y, x]).tolist()]
        )
        summary = cells(book, "Summary")
        assert summary["B6"].startswith("We regress sales on oil") and "oil" in summary.values()
        assert summary["K5"].count("Note: The change looks sudden") == 1
        assert not column_under(cells(book, "Results"), "Probability of a jump")
        choose(book, "Options", "jumps", "yes")
        assert sum(column_under(cells(book, "Results"), "Probability of a jump", 1)[28:33]) > 0.9
        assert "on oil most likely broke in 198" in book.value("Summary!B6")
        choose(book, "Options", "drifting", "oil")
        assert "The intercept is held constant" in book.value("Summary!B6")


def test_blank_names_an_incomplete_last_row(opened):
    with opened("Blank") as book:
        choose(book, "Summary", "q", 0.1)
        book.set("Data!A260", [["2022Q4", 4.4]])
        assert "Row 260 of Data is incomplete" in notice(cells(book, "Summary"))
        book.set("Data!C260", 3.7)
        assert not notice(cells(book, "Summary"))


def test_the_wide_band_allows_for_the_error_in_q(opened):
    def width():
        sheet = cells(book, "Formulas")
        lower, upper = (column_under(sheet, "Whole-path bands", column)[1:100] for column in (2, 3))
        return np.mean(np.subtract(upper, lower))

    with opened("Blank") as book:
        choose(book, "Summary", "q", "ml")
        assert not column_under(cells(book, "Results"), "Whole-path bands")
        choose(book, "Summary", "Whole-path band", "yes")
        plain = width()
        choose(book, "Summary", "Whole-path band", "wide")
        assert width() > 1.1 * plain > 0


def test_slips_in_the_data_are_named_on_the_front_sheet(opened):
    with opened("Pollock") as book:
        for address, value, words in (
            ("Data!B20", "abc", '"abc", which is not a number'),
            ("Data!A20", None, "needs a date"),
            ("Data!A20", "2030Q1", "oldest first"),
            ("Data!B5", 0.3, "must be a header"),
            ("Data!D6", 1.0, "to the right"),
        ):
            before = book.value(address)
            book.set(address, value)
            assert words in notice(cells(book, "Figures"))
            assert not unintended_errors(
                {name: cells(book, name) for name in ("Figures", "Estimates", "Tests")}
            )
            book.set(address, before or None)
        assert not notice(cells(book, "Figures"))


def test_oya_choices_reach_the_tables(opened):
    with opened("Oya") as book:
        choose(book, "Figures", "Variances Q", "0.017 for 0.02")
        assert 0.11 < max(row_beside(cells(book, "Comparison"), "Table 2")) < 0.12
        choose(book, "Figures", "Variances Q", "as printed")
        choose(book, "Figures", "Start", "estimated")
        assert max(row_beside(cells(book, "Comparison"), "Table 2")) == pytest.approx(2.06, abs=0.005)


def test_ito_takes_prices(opened):
    returns = 0.05 * np.random.default_rng(1).normal(size=200)
    with opened("Ito") as book:
        book.clear("Data!A6:B1205")
        book.set(
            "Data!A6", [[36526 + 31 * month, price] for month, price in enumerate(np.exp(returns.cumsum()))]
        )
        choose(book, "Figures", "The data are", "prices")
        shown = column_under(cells(book, "Results"), "AR(1), with bands", 1)
        assert shown[-198:] == pytest.approx(dense_path(returns[2:], returns[1:-1, None], 1)[:, 0], abs=1e-8)
        assert not notice(cells(book, "Figures"))


@each_template
def test_every_entry_of_every_drop_down_calculates(stem, opened):
    with opened(stem) as book:
        paste(book, 130 if stem == "Ito" else 45, REGRESSORS[stem])
        if stem == "Blank":
            book.set(f"Drift!{beside(cells(book, 'Drift'), 'const', 2)}", [0.5, 0.0, 0.01])
        for address, entries in drop_downs(TEMPLATES[stem]()):
            before = book.value(address)
            for entry in entries[:3] if entries[:3] == [1, 2, 3] else entries:
                book.set(address, entry)
                assert not notice(cells(book, book.sheet_names[1])), (address, entry)
            book.set(address, before)
