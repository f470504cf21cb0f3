"""The layouts of the outputs on shocks. The engine's tests check their numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tvp_engine
from addin import functions as f
from addin.call import Call
from addin.cells import NA, VALUE
from addin.inputs.observations import read_observations
from addin.parsing import transposed
from benchmarks.var_checks import WORLDS, simulated
from tests.support.cells import numbers, reason

Y = simulated(np.random.default_rng(0), WORLDS["all moves"], 60)[0][:, :2]
CELLS = [["gap", "rate"], *Y.tolist()]
YEARS = [["year"], *([1950.0 + row] for row in range(60))]


def output(name, *more, q=1e-3):
    return f.TVP_VAR(CELLS, 1, q, "time", YEARS, "output", name, *more)


def test_the_layouts():
    found = tvp_engine.autoregression(Y, 1, 1e-3)
    header, *rows = output("impulse_bands", "period", 1979, "horizon", 3, "shock", "cholesky")
    bands = found.impulse_bands(30, 3, "cholesky")
    assert header[6:9] == ["rate to gap response", "rate to gap response lower", "rate to gap response upper"]
    assert_allclose(
        numbers(rows)[:, 6:9].T, [each[:, 1, 0] for each in (bands.estimate, bands.lower, bands.upper)]
    )
    header, first, *rows = output("impulse_path", "horizon", 0, "shock", "generalised")
    assert (header[2], first) == ("gap to rate response", [1950, *[NA] * 4])
    assert_allclose(numbers(rows)[:, 2], found.impulse_path(0, "generalised")[1:, 0, 1])
    assert_allclose(numbers(output("fevd", "horizon", 5)[1:]), found.fevd(None, 5).reshape(5, 4))
    assert_allclose(numbers(output("volatility")[2:])[:, 5], found.volatility().lower[1:, 1])
    header, *rows = output("spillover")
    spillover = found.spillover()
    assert header[1:5] == ["total spillover", "gap to others", "gap from others", "gap net"]
    last = [
        spillover.total[-1],
        *np.ravel([spillover.to_others[-1], spillover.from_others[-1], spillover.net[-1]], "F"),
    ]
    assert_allclose(rows[-1][1:], last)
    header, gap, _, gives, net = output("spillover_table")
    assert header == ["variance of", "gap", "rate", "from others"]
    assert_allclose([gap[3], gives[1], gives[3], net[2]], [last[2], last[1], last[0], last[6]])


@pytest.mark.parametrize(
    ("function", "cells", "refused"),
    [
        (f.TVP_AR, [row[:1] for row in CELLS], {"inefficiency"}),
        (f.TVP_VAR, CELLS, {"inefficiency", "gain", "window", "news", "outliers", "breaks", "q", "r"}),
    ],
)
def test_under_bayes_every_output_works_or_says_why_not(function, cells, refused):
    for name in function.outputs:
        table = function(cells, 1, "bayes", "const", True, "output", name)
        if name in refused:
            assert '"bayes"' in reason(table), name
        else:
            assert table[0][0] is not VALUE, (name, table)
            assert NA not in table[-1], name


def test_the_summary_says_what_depends_on_units_or_order_and_counts_explosive_draws():
    def notes(q):
        return " ".join(row[1] for row in output("summary", q=q) if row[0] == "note on the system")

    assert '"inefficiency" depends on the units' in notes(1e-3)
    assert "of the draws are explosive" in notes("bayes") and "order of the series" in notes("bayes")


def test_the_cure_for_autocorrelated_errors_is_one_that_an_autoregression_takes():
    cycle = np.sin(np.arange(100.0)) + 0.1 * np.random.default_rng(0).standard_normal(100)
    notes = [
        row[1] for row in f.TVP_AR(cycle[:, None].tolist(), 1, 0, "output", "summary") if row[0] == "note"
    ]
    assert any("autocorrelated" in note and "more lags" in note for note in notes)


def test_a_scenario_keeps_its_blanks_follows_its_header_and_says_what_it_is():
    expected = tvp_engine.autoregression(Y, 1, 1e-3).forecast(3, given=[[np.nan] * 2, [np.nan, 2.0]])
    plain = [[None, None], [None, 2.0], [None, None]]
    for given in (plain, [["rate", "gap"], *(row[::-1] for row in plain)], [["Rate"], [None], [2.0]]):
        header, *rows, words = output("forecast", "given", given, "horizon", 3)
        assert_allclose(numbers(rows)[:, ::3], expected.mean)
        assert "no policy experiment" in words[0] and header == output("forecast")[0]
    across = f.TVP_VAR(
        transposed(CELLS), 1, 1e-3, "output", "forecast", "given", transposed(plain), "horizon", 3
    )
    assert transposed(across) == [header, *rows, words]
    assert output("forecast", "given", [["gap", "rate"], [None, None]]) == output("forecast")
    assert "not a number" in reason(output("forecast", "given", [[1.0, 2.0], ["high", None]]))


def test_a_ragged_last_row_is_the_first_of_the_forecast():
    found = f.TVP_VAR([*CELLS, [None, 2.0]], 1, 1e-3, "output", "forecast")
    assert found == output("forecast", "given", [[None, 2.0]])[:-1]


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("forecast", "period", 1979),
        ("forecast", "shock", "cholesky"),
        ("impulse", "period2", 1979),
        ("impulse", "given", 1.0),
        ("fevd", "shock", "generalised"),
        ("history", "shock", "unit"),
        ("spillover", "shock", "cholesky"),
    ],
)
def test_an_option_that_the_output_ignores_is_refused_but_a_block_may_hold_it(name, option, value):
    assert f'"{option}" does nothing' in reason(output(name, option, value))
    assert output(name, [[option, value]]) == output(name)


@pytest.mark.parametrize("headed", [False, True])
def test_weights_laid_across_columns_stay_with_their_periods_under_gaps(headed):
    """One skipped period and one lag leave as many periods to estimate as there are weights."""
    years = [["year"], *([1950.0 + row + (row > 30)] for row in range(60))]
    weights = [["weight"], *np.linspace(1, 9, 60)[:, None].tolist()]

    def coef(turn):
        cells, time, given = (turn(each[not headed :]) for each in (CELLS, years, weights))
        return turn(f.TVP_VAR(cells, 1, 0.01, "time", time, "gaps", "missing", "weights", given))

    assert coef(transposed) == coef(list) and coef(list)[0][0] is not VALUE


def test_a_finding_names_the_users_own_period_and_no_cure_that_the_var_refuses():
    cells = [CELLS[0], *(Y + 15 * (np.arange(60)[:, None] == 30)).tolist()[::-1]]

    def outlier(*more):
        table = f.TVP_VAR(cells, 2, 0, "time", [YEARS[0], *YEARS[:0:-1]], "output", "summary", *more)
        return next(row[1] for row in table if "outlier" in str(row[1]))

    assert "1980" in outlier() and '"bayes"' in outlier()
    assert '"bayes"' not in outlier("impose", "sum = 1") + outlier("phi", 0.99)


def test_a_block_with_more_series_than_periods_lies_as_its_time_does():
    call = Call({"y": np.arange(15.0).reshape(3, 5).tolist(), "time": YEARS[1:4]}, ())
    assert read_observations(call, several=True).Y.shape == (3, 5)
