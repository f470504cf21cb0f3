"""Weights, ARMA errors, seasonals and trends, against dense formulas, peers and tables."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize
from statsmodels.datasets import macrodata
from statsmodels.regression.linear_model import GLS, WLS
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.structural import UnobservedComponents

import tvp_engine
from tests.support import dense
from tvp_engine.errors import InputError
from tvp_engine.inference import resolved
from tvp_engine.model.regression import specify
from tvp_engine.model.structures import parse, parse_errors

GDP = 100 * np.log(macrodata.load().data.realgdp.to_numpy())
WEIGHTS = np.random.default_rng(0).uniform(0.2, 5, 30)


def estimates(found):
    return {each.name: each.value for each in found.parameters}


def peers(shared, name):
    return pd.read_csv(shared / "reference" / "peers" / f"{name}.csv")


def test_weights_with_no_drift_are_weighted_least_squares():
    y, X = dense.drifting(0)
    found, expected = tvp_engine.smooth(y, X, 0, weights=WEIGHTS), WLS(y, X, WEIGHTS).fit()
    assert_allclose([found.coef[7], found.se[7]], [expected.params, expected.bse])
    assert found.scale == pytest.approx(expected.scale)


@pytest.mark.parametrize("q", [0.05, "ml", "ml1", "mlfull", "mue", "fgls"])
def test_weights_are_rows_scaled_by_their_roots(q):
    y, X = dense.drifting(1, k=2)
    y[4], roots = np.nan, np.sqrt(WEIGHTS)
    found, scaled = (
        tvp_engine.smooth(y, X, q, weights=WEIGHTS),
        tvp_engine.smooth(y * roots, X * roots[:, None], q),
    )
    assert_allclose([found.coef, found.se], [scaled.coef, scaled.se], rtol=1e-6)


def test_a_weighted_fit_feeds_back_and_ignores_the_scale_of_the_weights():
    y, X = dense.drifting(1)
    found, larger = tvp_engine.fit(y, X, weights=WEIGHTS), tvp_engine.fit(y, X, weights=1e6 * WEIGHTS)
    assert_allclose(larger.q, found.q, rtol=1e-6)
    r = estimates(found)["r"]
    assert tvp_engine.loglik(y, X, found.q, r, weights=WEIGHTS) == pytest.approx(found.loglik)


@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_arma_errors_with_no_drift_are_generalised_least_squares(weights):
    y, X = dense.drifting(2)
    y[11] = np.nan
    sizes, seen = np.ones(30) if weights is None else weights**-0.5, ~np.isnan(y)
    covariance = linalg.toeplitz(arma_acovf([1, -1.1, 0.4], [1, 0.3], 30)) * np.outer(sizes, sizes)
    expected = GLS(y[seen], X[seen], covariance[np.ix_(seen, seen)]).fit()
    found = tvp_engine.smooth(y, X, 0, errors="arma(2,1) ar=1.1 -0.4 ma=0.3", weights=weights)
    assert found.coef.shape == (30, 3)
    assert_allclose([found.coef[3], found.se[3]], [expected.params, expected.bse])


@pytest.mark.parametrize("season", [2, 4, 7])
def test_a_seasonal_with_no_drift_is_a_set_of_dummies(season):
    y, X = dense.drifting(3)
    X[:, 0], dummies = 1, np.eye(season)[np.arange(30) % season]
    contrasts = np.c_[X, dummies[:, 1:] - dummies[:, :1]]
    expected = tvp_engine.smooth(y, contrasts, [0.1] * 3 + [0] * (season - 1))
    found = tvp_engine.smooth(y, X, 0.1, season=season, season_q=0)
    assert_allclose([found.coef, found.se], [expected.coef[:, :3], expected.se[:, :3]])


def test_every_component_at_once_is_statsmodels_model():
    y, x = GDP[:60].copy(), np.random.default_rng(1).standard_normal(60)
    y[[20, 21]] = np.nan
    theirs = UnobservedComponents(
        y, level=True, stochastic_level=True, trend=True, stochastic_trend=True, autoregressive=2, exog=x,
        freq_seasonal=[{"period": 5}], mle_regression=False, use_exact_diffuse=True,
    ).smooth([0.3, 0.01, 0.002, 0.5, 1.2, -0.4])  # fmt: skip
    model = {"const": True, "structure": "trend slope=0.01, constant", "season": 5, "season_q": 0.002}
    model |= {"errors": "ar(2)", "ar": [1.2, -0.4]}
    for smooth in (tvp_engine.smooth, tvp_engine.kalman_smooth):
        found = smooth(y, x, 0.3, 0.5, **model)
        assert_allclose(found.coef, theirs.smoothed_state[[0, -1]].T, rtol=1e-7)
        assert_allclose(found.se[:, 0] ** 2, theirs.level.smoothed_cov, rtol=1e-6)
        assert found.loglik == pytest.approx(theirs.llf)


def test_the_output_gap_of_a_trend_with_an_ar2_cycle():
    found = tvp_engine.fit(GDP, structure="trend", errors="ar(2)", level=None)
    values = [estimates(found)[name] for name in ("q level", "slope level", "r", "ar1 errors", "ar2 errors")]
    theirs = UnobservedComponents(
        GDP, level=True, stochastic_level=True, trend=True, stochastic_trend=True, autoregressive=2,
        use_exact_diffuse=True,
    )  # fmt: skip
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        best = theirs.fit([0.3, 0.001, 0.3, 1.4, -0.5], disp=False, maxiter=300)
    assert found.converged and found.loglik == pytest.approx(theirs.loglike(values), abs=1e-7)
    assert best.llf - 1e-7 < found.loglik < best.llf + 1e-3
    assert_allclose(values, best.params, rtol=2e-2)


def test_table_5_of_stock_and_watson(shared):
    y = peers(shared, "stock_watson_gdp").growth
    found = estimates(tvp_engine.fit(y, errors="ar(4)", b0=0, p0=1e6, level=None))
    assert_allclose(np.sqrt([found["q level"], found["r"]]), [0.044401, 3.858594], rtol=2e-4)
    ar = [found[f"ar{lag} errors"] for lag in (1, 2, 3, 4)]
    assert_allclose(ar, [0.340252, 0.130746, -0.007251, -0.082479], atol=2e-5)


def test_the_seat_belt_law(shared):
    data = peers(shared, "seat_belts")
    model = {"y": data.log_drivers, "X": data[["log_petrol", "law"]], "const": True, "season": 12}
    model["structure"] = "rw, constant, constant"
    found, path = estimates(tvp_engine.fit(**model, level=None, cache=True)), tvp_engine.smooth(**model)
    assert_allclose(
        [found["r"], found["q const"], found["season_q"]], [0.00378623, 2.67690e-4, 1.16186e-6], rtol=3e-4
    )
    assert_allclose([*path.coef.iloc[0, 1:], path.se.law[0]], [-0.291398, -0.237737, 0.046318], atol=1e-5)
    assert_allclose(path.coef.const, data.kfas_level, atol=3e-5)


def test_the_median_unbiased_q_filters_out_the_errors():
    y = np.diff(GDP)
    expected = tvp_engine.median_unbiased(y, ar_order=2)
    assert expected.ratio > 0 and expected.ratio != tvp_engine.median_unbiased(y).ratio
    given = tvp_engine.smooth(y, None, expected.q, errors="ar(2)", ar=expected.ar)
    assert_allclose(tvp_engine.smooth(y, None, "mue", errors="ar(2)").coef, given.coef)


@pytest.mark.parametrize("r", [None, 0.1])
def test_a_numeric_q_leaves_the_other_variances_to_be_estimated(r):
    y = GDP[:80] + np.tile([1, -1, 0.5, -0.5], 20) * np.linspace(1, 3, 80)

    def loss(logs):
        slope, season_q = np.exp(logs).tolist()
        return -tvp_engine.loglik(
            y, None, 2.0, r, structure=f"trend slope={slope}", season=4, season_q=season_q
        )

    best = optimize.minimize(loss, [-4, -4], method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-8})
    assert tvp_engine.loglik(y, None, 2.0, r, structure="trend", season=4) == pytest.approx(
        -best.fun, abs=1e-6
    )


def test_estimates_feed_back_as_text():
    filled = resolved(specify(GDP, None, "ml", None, {"structure": "trend", "errors": "arma(1,1)"}))
    again = {"structure": filled.structures(1.0), "errors": str(filled.motion.errors)}
    assert not specify(GDP, None, 1.0, 1.0, again).has_open_parameters
    assert tvp_engine.loglik(GDP, None, filled.drift, filled.noise, **again) == pytest.approx(
        tvp_engine.loglik(GDP, structure="trend", errors="arma(1,1)")
    )


def test_a_simulated_trend_has_the_moments_of_its_two_shocks():
    paths = tvp_engine.simulate(6, "trend slope=0.5", 2.0, draws=40_000)
    assert_allclose(paths.var(axis=1), 2.0 * np.arange(1, 7) + 0.5 * np.cumsum(np.arange(6) ** 2), rtol=0.03)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ar1 ar=0,9", "ar1 ar=0.9"),
        ("arima(2;1;1) ar=1,2; -0,32 ma=0,5", "arima(2,1,1) ar=1.2 -0.32 ma=0.5"),
        ("arima(2,0,0) ar=0.5,0.2", "arima(2,0,0) ar=0.5 0.2"),
        ("Trend slope=1,5e-3", "trend slope=0.0015"),
    ],
)
def test_commas_in_parameters(text, expected):
    assert str(parse(text)) == expected and parse(expected) == parse(text)


def test_the_spellings_of_errors():
    spellings = ["ar1", "ar (2) ar=0,5 0,1", "arma(1; 1)", "ma(2)", "ar(0)"]
    assert [str(parse_errors(each)) for each in spellings] == [
        "ar(1)",
        "ar(2) ar=0.5 0.1",
        "arma(1,1)",
        "arma(0,2)",
        "None",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"errors": "ar(p)"}, "Unknown errors"),
        ({"errors": "arma(1)"}, "Unknown errors"),
        ({"errors": "ar(13)"}, "at most 12"),
        ({"errors": "ar(1) ar=1"}, "not stationary"),
        ({"errors": "ar(1)", "time": np.arange(30) // 2}, "one row for each period"),
        ({"errors": "ar(1)", "r": WEIGHTS}, '"weights"'),
        ({"errors": "ar(1)", "structure": "ar1", "ar": 0.5}, "structure or for the errors"),
        ({"errors": "arma(1,1)", "q": "mue"}, "errors only"),
        ({"errors": "ar(1) ar=0.5", "q": "fgls"}, "cannot go with"),
        ({"season": 4, "q": "mue"}, "no phi or season"),
        ({"q": "mlfull", "G": [[1, 2], [2, 4]]}, "dependent columns"),
        ({"season": 1}, "season"),
        ({"season": 4.5}, "whole"),
        ({"season": 10**9}, "limit"),
        ({"season": 29}, "Too few"),
        ({"season_q": 0.1}, 'Give "season"'),
        ({"season": 4, "season_q": -1}, "season_q is negative"),
        ({"season": 4, "time": np.r_[:10, 11:31]}, "out of step"),
        ({"season": 2, "x": np.arange(30) % 2, "const": True}, "seasonal"),
        ({"structure": "trend slope=-1"}, "negative"),
        ({"structure": "trend slope=1,000"}, "two ways"),
        ({"structure": "rw slope=1"}, "0 slope parameters"),
        ({"weights": WEIGHTS, "r": WEIGHTS}, "both set the noise"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(options, message):
    y, X = dense.drifting(0)
    with pytest.raises(InputError, match=message):
        tvp_engine.smooth(y, X[:, 1:], **options)


def test_a_fixed_wave_is_taken_for_the_errors_only_where_it_is_real():
    lockdown = GDP[1:].copy()
    lockdown[190:192] -= 9, 2
    assert (
        parse_errors(tvp_engine.fit(lockdown, structure="trend", errors="ar(2)", level=None).errors).ar[1]
        > -0.99
    )
    wave = np.cumsum(np.random.default_rng(0).standard_normal(150)) + 3 * np.sin(np.arange(150))
    found = tvp_engine.fit(wave, errors="ar(2)", level=None)
    assert_allclose(parse_errors(found.errors).ar, [2 * np.cos(1), -1], atol=0.01)
    assert any("wave of fixed length" in note for note in found.notes)
