"""TVP_REPORT: its figures, its verdict, and each warning where it is due and not elsewhere."""

import datetime

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata

import tvp_engine
from addin import functions as f
from addin.cells import serial
from tests.support.cells import grid, labelled

MACRO = macrodata.load_pandas().data[1:]
QUARTERS = [
    ["quarter"],
    *([f"{year:.0f}Q{quarter:.0f}"] for year, quarter in zip(MACRO.year, MACRO.quarter, strict=True)),
]


def macro(*names):
    return grid(MACRO[list(names)], " ".join(names))


def sound(seed, n=200):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(n)
    return 1 + x * np.cumsum(0.1 * rng.standard_normal(n)) + rng.standard_normal(n), x


def warnings(y, X, q, *cells):
    table = f.TVP_REPORT(y, X, q, *cells, "output", "warnings")
    assert all(len(row) == 1 and len(row[0]) < 254 for row in table), table
    return [sentence for (sentence,) in table]


def test_the_default_adds_a_constant_and_finds_a_negative_phillips_slope():
    table = labelled(f.TVP_REPORT(macro("infl"), macro("unemp"), None, "time", QUARTERS))
    ols = sm.OLS(MACRO.infl, sm.add_constant(MACRO.unemp)).fit()
    assert_allclose(
        table["unemp, OLS"][:3], ols.params.unemp + np.array([0, -1.959964, 1.959964]) * ols.bse.unemp, 1e-6
    )
    assert table["unemp, last"][2] < 0 and table["unemp, last"][3] == "In 2009Q3."
    assert table["Sample"][3] == "202 observations, from 1959Q2 to 2009Q3."
    assert table["Paths"][3].startswith('TVP_SMOOTH(y, X, "bayes", "const", TRUE, "time"')
    bands = f.TVP_SMOOTH(macro("infl"), macro("unemp"), "bayes", "const", True, "output", "bands")
    assert table["unemp, first"][:3] == bands[1][3:] and table["const, last"][:3] == bands[-1][:3]


def test_no_second_constant_is_added():
    y, x = sound(0)
    halves = np.c_[np.arange(200) % 2, 1 - np.arange(200) % 2]
    for X, columns in ((np.c_[x, 3 * np.ones(200)], 2), (np.c_[halves, x], 3), (x, 2)):
        assert tvp_engine.report(y, X, 0.01).coef.shape == (200, columns)
    assert len(f.TVP_REPORT(grid(y), grid(x), 0.01, "const", False, "output", "paths")[0]) == 3


def test_an_exact_fit_comes_first():
    for y, X in (
        (macro("tbilrate"), macro("infl", "unemp")),
        (grid(100 * np.log(MACRO.realgdp), "gdp"), None),
    ):
        assert "fits every observation exactly" in warnings(y, X, "ml")[0]
    assert "almost exactly" in warnings(grid(100 * np.log(MACRO.realgdp)), None, None)[0]


def spoiled(kind):
    y, x = sound(1)
    noise = np.random.default_rng(2).standard_normal(200)
    if kind == "outlier":
        y[99] += 9
    elif kind == "leverage":
        x[99] = 15
    elif kind == "volatility":
        y += np.where(np.arange(200) > 120, 4 * noise, 0)
    elif kind == "autocorrelation":
        y += 2 * (noise + np.roll(noise, 4))
    elif kind == "stale":
        y[noise > 0.6] = 0.0
    elif kind == "constant":
        y = 1 + x + noise
    return grid(y), grid(x)


@pytest.mark.parametrize(
    ("kind", "cells", "words"),
    [
        ("outlier", ("ml",), "outlier in period 100,"),
        ("stale", ("bayes",), "y is exactly 0 in"),
        ("leverage", ("ml",), "extreme in period 100,"),
        ("volatility", ("ml",), "volatility of the errors changes"),
        ("volatility", ("bayes", "volatility", "constant"), 'Use "volatility", "changing"'),
        ("autocorrelation", ("ml",), "errors are autocorrelated"),
        ("", ("ml", "const", False), "no constant"),
        ("", (0.01,), "depends on the units"),
        ("", ("ml1",), "depends on the units"),
        ("", ("fgls",), "pure noise"),
        ("", ("ml", "time", grid(np.delete(np.arange(1800, 2002), [50, 51]))), "skips 2 periods"),
    ],
)
def test_each_warning_is_given_where_it_is_due(kind, cells, words):
    assert any(words in sentence for sentence in warnings(*spoiled(kind), *cells))
    assert words not in " ".join(warnings(*spoiled(""), "ml", "structure", "constant, rw"))


def test_a_sound_model_seldom_draws_a_warning():
    found = [tvp_engine.report(*sound(seed), "ml", structure="constant, rw").warnings for seed in range(40)]
    assert sum(map(bool, found)) <= 6
    assert warnings(*spoiled(""), None) == ["No warnings: none of the checks found a problem."]


def test_rows_are_named_by_their_dates_in_any_order_and_host():
    days = [datetime.datetime(1990 + month // 12, month % 12 + 1, 1) for month in range(200)]
    y, X = spoiled("outlier")
    for time in (days, [serial(day) for day in days]):
        found = warnings(y[::-1], X[::-1], "ml", "time", [[label] for label in time[::-1]])
        assert any("outlier in 1998-04-01," in sentence for sentence in found)
    series = pd.Series(np.ravel(y), pd.period_range("1990-01", periods=200, freq="M"))
    assert "outlier in 1998-04," in str(tvp_engine.report(series, np.ravel(X), "ml"))


def test_the_verdict_does_not_rest_on_one_test():
    def beta(seed):
        rng = np.random.default_rng(seed)
        market = 4 * rng.standard_normal(120)
        stock = np.where(np.arange(120) < 100, 0.6, 1.4) * market + 3 * rng.standard_normal(120)
        return tvp_engine.report(stock, market, "ml")

    missed = [each for each in map(beta, range(40)) if each.tests.gradual > 0.05 and each.tests.sudden < 0.01]
    assert len(missed) >= 3
    assert not any("no clear sign" in each.verdict for each in missed)


def test_the_verdict_on_constant_coefficients_keeps_its_size():
    def verdicts(seed):
        rng = np.random.default_rng(seed)
        x = rng.standard_normal(150)
        found = tvp_engine.report(1 + x + rng.standard_normal(150) * np.linspace(0.5, 2, 150), x, 0)
        return found.verdict.startswith("The coefficients change"), found.coefficients[1].p_value < 0.05

    assert (np.mean([verdicts(seed) for seed in range(60)], axis=0) < 0.12).all()


def test_a_sample_too_short_to_test_still_has_a_report():
    assert "too few rows" in labelled(f.TVP_REPORT(grid([1, 3, 2, 5, 4]), None, 0.5))["Verdict"][3]


def test_narrower_bands_do_not_make_the_verdict_rash_and_the_rows_agree_with_it():
    report = tvp_engine.report(MACRO.infl, None, "ml", level=0.68)
    assert report.verdict.startswith("Unsettled") and 0.05 < report.p_value < 0.32
    assert not any(each.verdict.startswith("It changes") for each in report.coefficients)


def test_a_median_unbiased_drift_that_the_likelihood_rejects_is_pointed_out():
    growth = 400 * np.diff(np.log(MACRO.realgdp))
    assert any("points to more drift" in sentence for sentence in warnings(grid(growth[:200]), None, "mue"))


def test_what_the_model_has_dealt_with_is_a_note():
    y, X = spoiled("outlier")
    (note,) = f.TVP_REPORT(y, X, None, "output", "notes")
    assert note == ["The value of y is an outlier in period 100. The model gives such rows less weight."]
    assert warnings(y, X, None)[0].startswith("No warnings")
    assert "estimated at zero" in f.TVP_REPORT(*spoiled("constant"), "ml", "output", "notes")[0][0]


def test_the_printed_formula_keeps_long_text_whole():
    structure = "arima(1,1,0) ar=0.123456789012345678901234567890, rw"
    table = labelled(f.TVP_REPORT(*spoiled(""), 0.000123456789, "structure", structure))
    assert f'0.000123456789, "const", TRUE, "structure", "{structure}"' in table["Paths"][3]


def test_each_row_of_many_series_is_that_series_own_report():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(80)
    Y = x[:, None] * np.linspace(0, [0.2, 3, 1, 1], 80) + rng.standard_normal((80, 4))
    Y[:30, 1], Y[1:, 2] = np.nan, np.nan
    cells, X = grid(Y, "food oil empty banks"), grid(x, "market")
    header, *rows = f.TVP_REPORT(cells, X, "bayes", "draws", 200)
    assert header[:3] + header[-3:] == [
        "series",
        "const",
        "const lower",
        "market odds of drift",
        "verdict",
        "warning",
    ]
    assert [row[0] for row in rows] == ["food", "oil", "empty", "banks"]
    assert rows[2][-2] == "Not fitted." and "Too few" in rows[2][-1]
    paths = f.TVP_REPORT(cells, X, "bayes", "draws", 200, "output", "paths")
    for column in (1, 3):
        y = [[row[column]] for row in cells]
        alone = labelled(f.TVP_REPORT(y, X, "bayes", "draws", 200))
        figures = [*alone["market, last"][:3], alone["market, odds of drift"][0]]
        assert rows[column][5:] == [*figures, alone["Verdict"][3], warnings(y, X, "bayes", "draws", 200)[0]]
        own = f.TVP_REPORT(y, X, "bayes", "draws", 200, "output", "paths")
        assert [row[6 * column : 6 * column + 6] for row in paths[1:]] == own[1:]
    assert paths[0][9] == "oil: market"


@pytest.mark.parametrize("q", ["ml", "bayes"])
@pytest.mark.parametrize("lags", [0, 1])
def test_a_missing_future_regressor_gives_no_forecast(q, lags):
    y, x = sound(4, n=60)
    whole, gapped = (
        tvp_engine.forecast(y, x, q, [0.5, middle, 0.5], const=True, ylags=lags) for middle in (1.0, np.nan)
    )
    for name in ("mean", "se", "lower", "upper"):
        assert np.isnan(getattr(gapped, name)).tolist() == [False, True, bool(lags)]
        assert getattr(gapped, name)[0] == getattr(whole, name)[0]


@pytest.mark.parametrize("lags", [0, 1])
def test_the_se_of_a_bayesian_forecast_is_half_of_its_central_band_at_every_step(lags):
    found = [
        tvp_engine.forecast(
            MACRO.infl, None, "bayes", 40, const=True, ylags=lags, level=0.682689492137, seed=seed
        )
        for seed in (1, 2)
    ]
    assert_allclose(found[0].se, (found[0].upper - found[0].lower) / 2, rtol=1e-6)
    assert_allclose(found[0].se, found[1].se, rtol=0.15)
