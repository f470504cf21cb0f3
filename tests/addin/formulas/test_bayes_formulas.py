"""q = "bayes" in the formulas: they all tell of one posterior, which is checked against a dense integral."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

import tvp_engine
from addin import functions as f
from tests.support import dense
from tests.support.cells import grid, labelled, numbers, reason

y, X = dense.drifting(1, n=60, k=2)
y[30] += 12
Y, XS = grid(y), grid(X)


def smooth(output, *cells):
    return numbers(f.TVP_SMOOTH(Y, XS, "bayes", "output", output, *cells))


def test_with_no_drift_and_normal_noise_it_is_students_regression():
    cells = ("structure", "constant", "volatility", "constant", "tails", "normal", "draws", 4000)
    coef, squares = np.linalg.lstsq(X, y)[:2]
    se = np.sqrt(squares / 58 * np.diag(np.linalg.inv(X.T @ X)))
    reach = stats.t.ppf(0.975, 58) * se
    assert_allclose(smooth("coef", *cells)[0], coef)
    assert_allclose(smooth("upper", *cells)[0] - coef, reach, rtol=0.02)
    row = np.array([1.0, 2.0])
    spread = np.sqrt(squares / 58 * (1 + row @ np.linalg.solve(X.T @ X, row))) * stats.t.ppf(0.975, 58)
    mean, lower, _ = numbers(f.TVP_FORECAST(Y, XS, "bayes", [list(row)], *cells))[0]
    assert mean == pytest.approx(row @ coef) and mean - lower == pytest.approx(spread[0], rel=0.02)


def test_gain_rows_add_up_and_discount_the_outlier():
    assert_allclose(numbers(f.TVP_GAIN(Y, XS, "bayes", 31, "output", "news")).sum(axis=0), smooth("coef")[30])
    influence, weights = smooth("influence")[:, 0], numbers(f.TVP_GAIN(Y, XS, "bayes", 31))[:, 0]
    assert influence.argmin() == np.abs(smooth("outliers")).argmax() == 30 and influence[30] < 0.1
    assert abs(weights[30]) < 0.3 * np.abs(weights[27:34]).mean()


def test_the_outputs_tell_of_one_posterior():
    coef, se, bands = smooth("coef"), smooth("se"), smooth("bands")
    assert_allclose(bands, np.stack([coef, smooth("lower"), smooth("upper")], axis=-1).reshape(60, -1))
    assert_allclose(np.sqrt(np.diag(smooth("cov", "period", 20))), se[19])
    assert_allclose(numbers(f.TVP_DRAW(Y, XS, "bayes", "output", "pointwise")), bands)
    assert_allclose(numbers(f.TVP_REPORT(Y, XS, None, "output", "paths")), bands)
    drawn = numbers(f.TVP_DRAW(Y, XS, "bayes", "draws", 1000)).reshape(60, 1000, 2).swapaxes(0, 1)
    inside = (drawn > bands[:, 1::3]) & (drawn < bands[:, 2::3])
    assert inside.mean() == pytest.approx(0.95, abs=0.015)
    whole = numbers(f.TVP_DRAW(Y, XS, "bayes", "output", "bands"))
    held = ((drawn > whole[:, 1::3]) & (drawn < whole[:, 2::3])).all(axis=1).mean(axis=0)
    assert_allclose(held, 0.95, atol=0.015)
    gap, gap_se = labelled(f.TVP_WALD(Y, XS, "bayes", "x2[50] = x2[5]"))["x2[50] = x2[5]"]
    assert gap == pytest.approx(coef[49, 1] - coef[4, 1])
    assert gap_se == pytest.approx((drawn[:, 49, 1] - drawn[:, 4, 1]).std(), rel=0.1)
    assert numbers(f.TVP_FORECAST(Y, XS, "bayes", [[1.0, 2.0]]))[0, 0] == pytest.approx(
        coef[-1] @ [1, 2], abs=0.05 * se[-1] @ [1, 2]
    )


def test_the_fit_gives_intervals_evidence_and_mixing():
    table = labelled(f.TVP_FIT(Y, XS, "bayes", "structure", "constant, rw"))
    estimate, _, lower, upper = table["q x2"]
    assert 0 < lower < estimate < upper and "q x1" not in table and "AIC" not in table
    assert (
        table["evidence of drift x2"][0] > 0
        and table["effective draws"][0] > 400
        and table["R-hat"][0] < 1.05
    )
    assert f.TVP_FIT(Y, XS, "bayes", "structure", "constant, rw", "output", "q") == [[0, estimate]]


def test_a_forecast_feeds_its_lags_forward():
    cells = ("ylags", 1, "const", True, "structure", "constant", "volatility", "constant", "tails", "normal")
    found, expected = (numbers(f.TVP_FORECAST(Y, None, q, 4, *cells[: 10 if q else 4])) for q in ("bayes", 0))
    assert_allclose(found[:, 0], expected[:, 0], rtol=1e-6)
    assert_allclose(found[:, 2] - found[:, 1], expected[:, 2] - expected[:, 1], rtol=0.07)


@pytest.mark.parametrize(
    "call",
    [
        (f.KALMAN_FILTER, "bayes"),
        (f.KALMAN_SMOOTH, "bayes"),
        (f.TVP_LOGLIK, "bayes"),
        (f.TVP_DESIGN, "bayes"),
        (f.TVP_COMPARE, None, "q", "bayes"),
        (f.TVP_SMOOTH, "bayes", "r", 1),
        (f.TVP_SMOOTH, "bayes", "phi", 0.9),
        (f.TVP_SMOOTH, "ml", "volatility", "changing"),
        (f.TVP_SMOOTH, 0.1, "tails", "fat"),
        (f.TVP_SMOOTH, 0.1, "drift_prior", 1),
    ],
)
def test_what_does_not_go_together_is_refused(call):
    function, *cells = call
    assert '"bayes"' in reason(function(Y, XS, *cells))


def test_volatility_and_influence_without_a_posterior():
    weights = np.linspace(1, 4, 60)
    residuals = np.sqrt(weights) * (y - np.average(y, weights=weights))
    expected = np.sqrt(residuals @ residuals / np.array([59, *stats.chi2.ppf([0.975, 0.025], 59)]))
    cells = (Y, None, 0, "weights", grid(weights), "output")
    assert_allclose(numbers(f.TVP_SMOOTH(*cells, "volatility")), expected / np.sqrt(weights)[:, None])
    assert_allclose(numbers(f.TVP_SMOOTH(*cells, "influence"))[:, 0], weights / np.median(weights))
    assert_allclose(numbers(f.TVP_SMOOTH(Y, XS, 0.1, "r", 4, "output", "volatility")), 2)


def test_the_seasonal_the_slope_and_their_forecasts_are_those_of_statsmodels():
    series = y.cumsum() + 5 * np.sin(np.arange(60) * np.pi / 2)
    peer = UnobservedComponents(
        series, "lltrend", freq_seasonal=[{"period": 5}], autoregressive=1, use_exact_diffuse=True
    ).smooth([0.0, 0.3, 0.02, 0.05, 2.0, 0.6])
    model = {
        "structure": "trend slope=0.02",
        "season": 5,
        "season_q": 0.05,
        "errors": "ar(1) ar=0.6",
        "r": 2.0,
    }
    cells = [part for pair in model.items() for part in pair]

    def path(output):
        return numbers(f.TVP_SMOOTH(grid(series), None, 0.3, *cells, "output", output))[:, 0]

    assert_allclose(path("slope"), peer.trend.smoothed, atol=1e-7)
    assert_allclose(path("seasonal"), peer.freq_seasonal[0].smoothed, atol=1e-7)
    assert_allclose(path("resid"), peer.autoregressive.smoothed, atol=1e-7)
    found, expected = tvp_engine.forecast(series, None, 0.3, 7, **model), peer.get_forecast(7)
    assert_allclose(found.mean, expected.predicted_mean)
    assert_allclose(found.se, expected.se_mean)
    assert '"season"' in reason(f.TVP_SMOOTH(Y, XS, 0.1, "output", "seasonal"))
    assert '"trend"' in reason(f.TVP_SMOOTH(Y, XS, 0.1, "output", "slope"))


def test_jumps_are_dated_in_the_users_order_and_reach_every_formula():
    series = np.random.default_rng(0).standard_normal(40) + 8 * (np.arange(40) >= 25)
    cells, years = [["rate"], *grid(series[::-1])], [["year"], *grid(2020.0 - np.arange(40))]
    model = ("time", years, "jumps", True)
    header, *rows = f.TVP_SMOOTH(cells, None, "bayes", *model, "output", "jumps")
    assert header == ["year", "level jumps"] and [year for year, chance in rows if chance > 0.1] == [2006]
    assert labelled(f.TVP_FIT(cells, None, "bayes", *model))["number of jumps"][0] == 1
    last = f.TVP_SMOOTH(cells, None, "bayes", *model)[1][1]
    assert f.TVP_FORECAST(cells, None, "bayes", 1, *model)[1][0] == pytest.approx(last, abs=0.02)
    for q in ("bayes", "ml"):
        assert '"jumps", TRUE' in reason(f.TVP_SMOOTH(cells, None, q, "output", "jumps"))
    assert '"bayes"' in reason(f.TVP_SMOOTH(cells, None, "ml", "jumps", True))
