"""The template of typed models: what its readings say, and a reader's edits in LibreOffice."""

import numpy as np

from tests.support.workbooks import cells, column_under, notice


def texts(sheet):
    return " ".join(cell for cell in sheet.values() if isinstance(cell, str))


def address_of(sheet, start):
    return next(at for at, cell in sheet.items() if isinstance(cell, str) and cell.startswith(start))


def test_the_readings_are_true_and_nothing_is_warned_of(saved):
    values = saved("Models")
    assert "warning" not in values["Summaries"].values()
    rstar, gap, nairu = (
        np.array(column_under(values["Paths"], *place), dtype=float)
        for place in (("r* and the real rate", 1), ("The gap and the NAIRU", 0), ("The gap and the NAIRU", 3))
    )
    assert 3.3 < rstar[:30].mean() < 4.5 and np.abs(rstar[-50:]).max() < 0.6
    assert round(gap[-1]) == round(gap[-12]) == 3 and np.abs(nairu - 6).max() < 0.6
    assert "to 2022-09, GDP growth is estimated at 2." in texts(values["Nowcast"])


def test_an_edit_is_estimated_again_and_a_mistake_is_explained(opened):
    with opened("Models") as book:
        book.set("'Neutral rate'!" + address_of(cells(book, "Neutral rate"), "parameters"), "path")
        cell = "'Output gap'!" + address_of(cells(book, "Output gap"), "nairu =")
        book.set(cell, "nairu = nairu(-1) + shock(s_nairu)")
        assert '"s_nairu" is estimated at zero' in texts(cells(book, "Output gap"))
        book.set(cell, "nairu = niaru(-1) + shock(0.1)")
        assert 'Did you mean "nairu"' in notice(cells(book, "Output gap"))
