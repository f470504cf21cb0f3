"""Workbooks of each released format open whole and recalculate with today's engine.

format_1.tar.xz holds the unzipped parts of files that commit bb7d77d wrote, and is never renewed: its six
templates, two workbooks from `tvp new`, and one of those as LibreOffice Calc 7.4 saved it again.
format_2.tar.xz has the same of bf1b654, with a third workbook from `tvp new` under "bayes". Its templates
were built files, so they come from the repository's history.
"""

import functools
from itertools import pairwise, product

import numpy as np
import pytest
from xlsxwriter.utility import xl_cell_to_rowcol

from tests.support.releases import FIRST_OF_FORMAT, kept_workbooks
from tests.support.workbooks import (
    ACROSS_MACHINES,
    beside,
    by_address,
    calculated_values,
    differences,
    notice,
    saved_values,
    unintended_errors,
)

PAPERS = ("Oya", "Ito", "Sarris", "Sant", "Pollock")
OWN_DATA = ("Blank", "new_lags", "new_level", "saved_by_calc")
SIMULATED = ("Recipes", "VAR", "Blank", "new_bayes")  # in format 2
BETWEEN_CHAINS = 0.15  # another seed gives up to 0.05
MOSTLY_NOISE = ("Revisions", "Outlier: Its effect: bayes")  # small differences between two simulations
REMARKS = ("Warning", "Warnings", "note")  # the second says that there is none
CORRECTED = "p-value of no drift"  # of TVP_REPORT, which now rests it on tests that allow for more
TITLE_ROW = 3
# The saved standard errors of variances come from a numerical Hessian. Against the analytic one, Blank's
# upper bound for the q of unemployment was saved as 0.01150208 and is 0.01150234.
SAVED_HESSIAN = 5e-5
SHOWN_FIT = (1, 3, 4, 5, 6, 8)  # the columns of the table, and of its notes


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The file of a workbook, by its format and stem."""
    folder, kept = tmp_path_factory.mktemp("released"), functools.cache(kept_workbooks)

    def path_of(number, stem):
        path, built = folder / f"{stem} {number}.xlsx", f"workbook_templates/built/{stem}.xlsx"
        path.write_bytes(kept(number).get(stem) or FIRST_OF_FORMAT[number].read(built))
        return path

    return path_of


def may_change(sheet, address, old, new, saved):
    """A sentence may be reworded. TVP_FIT may add rows after its figures, which moves its notes down."""
    column = xl_cell_to_rowcol(address)[1]
    fit = SHOWN_FIT if sheet == "Fit" else fit_columns(saved[sheet]) if sheet == "Formulas" else ()
    if isinstance(old, int | float):
        if column in fit[2:5]:  # a standard error, and the bounds made from it
            return new == pytest.approx(old, rel=SAVED_HESSIAN)
        return sheet == "Workings" and address == row_of_notes(saved[sheet])
    is_sentence = isinstance(old, str) and old.count(" ") > 3
    if column in fit:
        return is_sentence or old in (None, "#N/A", "note")
    return is_sentence and isinstance(new, str) and not new.startswith("#")


def row_of_notes(workings):
    return "Row of the first note" in workings.values() and beside(workings, "Row of the first note", 3)


def fit_columns(formulas):
    first = [xl_cell_to_rowcol(address)[1] for address, cell in formulas.items() if cell == "Fit"]
    return range(first[0], first[0] + 5) if first else ()


def recalculated(path, calc):
    """Its saved values and today's. A number is changed and changed back, to prove that it calculates."""
    saved = saved_values(path.read_bytes())
    sheet = "Data" if "Data" in saved else list(saved)[1]  # Recipes has its data at the foot of each page
    address = "B8" if sheet == "Data" else [at for at in saved[sheet] if at[0] == "C"][-1]
    with calc.open(path) as book:
        before = book.sheet("Formulas")
        book.set(f"{sheet}!{address}", saved[sheet][address] + 1)
        assert book.sheet("Formulas") != before
        book.set(f"{sheet}!{address}", saved[sheet][address])
        book.recalculate()
        values = calculated_values(book)
    assert list(values) == list(saved)
    assert not unintended_errors(values) and not any(map(notice, values.values()))
    return saved, values


@pytest.mark.parametrize(("number", "stem"), [*product([1], PAPERS + OWN_DATA), *product([2], PAPERS)])
def test_it_recalculates_to_its_saved_values(number, stem, released, recalculating_calc):
    saved, values = recalculated(released(number, stem), recalculating_calc)
    assert not [each for each in differences(saved, values, ACROSS_MACHINES) if not may_change(*each, saved)]


def calls(formulas):
    """The result of each call on the sheet Formulas as rows, without its padding, by the call's title."""
    places = {xl_cell_to_rowcol(address): cell for address, cell in formulas.items()}
    height, width = (1 + max(axis) for axis in zip(*places, strict=True))
    lefts = sorted(column for row, column in places if row == TITLE_ROW)
    return {
        places[TITLE_ROW, left]: [
            [places.get((row, column)) for column in range(left, right)]
            for row in range(TITLE_ROW + 1, height)
            if places.get((row, left), "#N/A") != "#N/A"
        ]
        for left, right in pairwise([*lefts, width])
    }


def lined_up(saved, now):
    """The rows of both without warnings and notes, which come and go. A table may have grown at its end."""
    saved, now = ([row for row in rows if row[0] not in REMARKS] for rows in (saved, now))
    return saved, now[: len(saved)]


def layout(rows):
    """Labels, and the places of numbers and of sentences."""

    def kind(cell):
        if isinstance(cell, int | float):
            return "number"
        return "sentence" if cell and cell.count(" ") > 3 else cell

    in_words = rows[0].index("in words") if "in words" in rows[0] else None
    return [[kind(cell) for column, cell in enumerate(row) if column != in_words] for row in rows]


def numbers(rows):
    rows = [row for row in rows if not str(row[0]).endswith(CORRECTED)]
    return np.array([[cell if isinstance(cell, int | float) else 0.0 for cell in row] for row in rows])


def typical_gap(then, now):
    """The median over the cells that hold a result, relative to the usual size in a cell's column."""
    then, now = then[:, 1:], now[:, 1:]
    gaps = [
        np.abs(new - old)[old != 0] / np.median(np.abs(old[old != 0]))
        for old, new in zip(then.T, now.T, strict=True)
        if old.any()
    ]
    return np.median(np.concatenate(gaps))


@pytest.mark.parametrize("stem", ["Recipes", "VAR", *OWN_DATA, "new_bayes"])
def test_each_call_of_format_2_keeps_its_layout_and_its_numbers(stem, released, recalculating_calc):
    """These have warnings, whose number may change, and some simulate. All their sheets show these calls."""
    saved, values = (calls(each["Formulas"]) for each in recalculated(released(2, stem), recalculating_calc))
    assert list(values) == list(saved) and len(saved) > 5
    for title in [title for title in saved if not title.endswith(": warnings")]:
        then, now = lined_up(saved[title], values[title])
        assert layout(now) == layout(then), title
        then, now = numbers(then), numbers(now)
        if stem not in SIMULATED:
            np.testing.assert_allclose(now, then, ACROSS_MACHINES, ACROSS_MACHINES / 100, err_msg=title)
        elif title not in MOSTLY_NOISE:
            assert typical_gap(then, now) <= BETWEEN_CHAINS, title


@pytest.mark.parametrize(
    ("number", "stem", "regressors"),  # the columns of regressors: since format 2, a lag has none
    [(1, "new_level", 0), (1, "new_lags", 2), (2, "new_level", 0), (2, "new_lags", 1)],
)
def test_its_fixed_ranges_hold_the_longest_tables(number, stem, regressors, released, recalculating_calc):
    """These have the least room. Trending data with a spike draw the most notes from the fit and tests."""
    walks = np.random.default_rng(0).normal(size=(48, 1 + regressors)).cumsum(axis=0).cumsum(axis=0)
    walks[30, 0] += 10
    with recalculating_calc.open(released(number, stem)) as book:
        summary, tests = (by_address(book.sheet(name)) for name in ("Summary", "Tests"))
        book.set(f"Summary!{beside(summary, 'Whole-path band')}", "no")
        book.clear("Data!A54:D155")
        book.set("Data!B6", walks.tolist())
        book.set(f"Tests!{beside(tests, 'Bootstrap draws')}", 19)
        for q, structure in (("ml", "rw"), ("mue", "rw"), ("fgls", "rw"), (0.1, "rw"), ("ml", "ar1")):
            book.set(f"Summary!{beside(summary, 'q')}", q)
            book.set(f"Summary!{beside(summary, 'structure')}", structure)
            assert not notice(by_address(book.sheet("Tests")))
            assert by_address(book.sheet("Fit"))["B4"] == "parameter", (q, structure)
