"""The VAR template in LibreOffice: its choices, and a reader's own data."""

import numpy as np
from numpy.testing import assert_allclose

import tvp_engine
from tests.support.workbooks import (
    calculated_values,
    cells,
    choose,
    column_under,
    notice,
    paste,
    unintended_errors,
)


def test_the_charts_follow_the_data_the_dates_and_the_shock(opened):
    with opened("VAR") as book:
        y, X = paste(book, 60, 2)
        assert any("A date is not among" in str(cell) for cell in cells(book, "Responses").values())
        for label, value in (
            ("First date", 1960),
            ("Second date", 1975),
            ("Third date", 2009),
            ("Shock to series", 2),
        ):
            choose(book, "Responses", label, value)
        values = calculated_values(book)
    assert not unintended_errors(values) and not notice(values["Responses"])
    assert not any("A date is not among" in str(cell) for cell in values["Responses"].values())
    found = tvp_engine.autoregression(np.c_[y, X], 3, "bayes", const=True, volatility="ar1", drifting="const")
    expected = found.impulse_bands(26, 20, "cholesky", 0.9)
    shown = [
        column_under(values["Chart data"], "Responses at the second date", 6 + part) for part in range(3)
    ]
    assert_allclose(
        shown, [each[:, 2, 1] for each in (expected.estimate, expected.lower, expected.upper)], atol=1e-6
    )
    assert any("explosive" in str(cell) for cell in values["Notes"].values())
    assert_allclose(
        column_under(values["By horizon"], "Scenario", 3)[:12], found.forecast(12, 0.9).mean[:, 1], atol=1e-6
    )  # the example's scenario does not stay on over other data
