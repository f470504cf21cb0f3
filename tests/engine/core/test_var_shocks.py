"""Responses, variance shares and spillovers for a given or estimated q, against statsmodels' VAR."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR

import tvp_engine
from benchmarks.var_checks import WORLDS, coverage, simulated
from tvp_engine.errors import InputError

MACRO = macrodata.load().data.iloc[1:][["infl", "unemp", "tbilrate"]].to_numpy()
OLS = VAR(MACRO).fit(2)
Y = simulated(np.random.default_rng(0), WORLDS["all moves"], 80)[0]


def generalised_shares(responses, covariance):
    """Diebold and Yilmaz (2012), equations 1 and 2, entry by entry."""
    shares = np.empty_like(covariance)
    for i, j in np.ndindex(shares.shape):
        own = sum((each @ covariance)[i, j] ** 2 for each in responses) / covariance[j, j]
        shares[i, j] = own / sum((each @ covariance @ each.T)[i, i] for each in responses)
    return 100 * shares / shares.sum(axis=1, keepdims=True)


def test_without_drift_every_output_is_that_of_the_usual_var():
    found, cholesky = tvp_engine.autoregression(MACRO, 2, 0, const=True), np.linalg.cholesky(OLS.sigma_u)
    sds = np.sqrt(np.diag(OLS.sigma_u))
    impacts = {
        "unit": np.eye(3),
        "cholesky": cholesky,
        "cholesky unit": cholesky / np.diag(cholesky),
        "generalised": OLS.sigma_u / sds,
    }
    for shock, impact in impacts.items():
        expected = OLS.ma_rep(8) @ impact
        assert_allclose(found.impulse_bands(50, 8, shock).estimate, expected, atol=1e-10)
        for horizon in (0, 5):
            assert_allclose(found.impulse_path(horizon, shock)[2:] - expected[horizon], 0, atol=1e-10)
    assert_allclose(found.fevd(50, 8), np.swapaxes(OLS.fevd(8).decomp, 0, 1), atol=1e-10)
    volatility = found.volatility(0.9)
    assert_allclose(volatility.estimate[2:] / sds, 1)
    assert_allclose(volatility.upper[9], sds * np.sqrt(OLS.df_resid / stats.chi2.ppf(0.05, OLS.df_resid)))
    assert_allclose(found.volatility(shock="cholesky").estimate[9], np.diag(cholesky))
    table, spillover = generalised_shares(OLS.ma_rep(9), OLS.sigma_u), found.spillover(10)
    others = table - np.diag(np.diag(table))
    assert_allclose(found.spillover_table(50, 10), table)
    assert_allclose(spillover.total[2:], others.sum() / 3)
    assert_allclose(
        [spillover.to_others[9], spillover.from_others[9]], [others.sum(axis=0), others.sum(axis=1)]
    )
    assert_allclose(spillover.net[9], (others - others.T).sum(axis=0))


@pytest.mark.parametrize("orthogonal", [False, True])
def test_in_a_long_sample_the_bands_are_the_delta_methods(orthogonal):
    long = simulated(np.random.default_rng(1), WORLDS["nothing moves"], 3000)[0]
    found = tvp_engine.autoregression(long, 1, 0, const=True)
    bands = found.impulse_bands(None, 4, "cholesky" if orthogonal else "unit", 0.9, draws=20_000)
    expected = 2 * stats.norm.ppf(0.95) * VAR(long).fit(1).irf(4).stderr(orthogonal)
    assert_allclose(bands.upper - bands.lower, expected, rtol=0.04, atol=1e-12)


def test_bands_hold_the_true_responses_without_drift():
    assert_allclose(coverage("nothing moves", 0, 60), 0.9, atol=0.05)


def test_a_path_is_made_of_each_periods_own_results():
    found = tvp_engine.autoregression(Y, 2, 1e-3, const=True)
    for period in (3, 40):
        assert_allclose(found.impulse_path(4, "cholesky")[period - 1], found.impulse(period, 4, True)[4])
        table = found.spillover_table(period, 5)
        assert found.spillover(5).total[period - 1] == pytest.approx(100 - np.trace(table) / 3)
    assert np.isnan(found.impulse_path()[:2]).all()


@pytest.mark.parametrize(("q", "r"), [("ml", None), ("ml1", None), ("ml", 0.0), (1.0, None)])
def test_shocks_keep_their_size_where_the_drift_has_taken_the_noise(q, r):
    found = tvp_engine.autoregression(MACRO, 2, q, r, const=True)
    ratios = np.diag(found.impulse(orthogonal=True)[0]) / np.diag(np.linalg.cholesky(OLS.sigma_u))
    assert ((ratios > 0.6) & (ratios < 1.2)).all()
    assert_allclose(
        found.volatility(shock="cholesky").estimate[-1], np.diag(found.impulse(orthogonal=True)[0])
    )
    assert any('"tbilrate"' in note or '"y3"' in note for note in found.notes())


def test_a_shock_is_the_noise_alone_while_the_drift_is_small():
    found = tvp_engine.autoregression(Y[:, 0], 1, 1e-3, 4.0)
    assert found.impulse(orthogonal=True)[0] == pytest.approx(2.0)
    assert "drift_for_noise" not in [each.code for each in found.findings]


def test_forecast_errors_stay_correlated_without_noise():
    """The third series is the last change in the gap between two that move almost as one."""
    random = np.random.default_rng(2)
    first = np.cumsum(random.standard_normal(300))
    second = first + np.cumsum(0.05 * random.standard_normal(300))
    data = np.c_[
        first, second, np.r_[0, np.diff(np.r_[0, first - second])[:-1]] + 0.01 * random.standard_normal(300)
    ]
    q = np.zeros((3, 7))
    q[:2, 0], r = 1.0, [0.0, 0.0, 1e-4]
    found = tvp_engine.autoregression(data, 2, q.ravel(), r, const=True).forecast(2)
    assert found.se[1, 2] < 0.4  # with independent errors it would be 1.4


def test_explosive_draws_are_counted():
    walk = np.cumsum(np.random.default_rng(5).standard_normal(60))
    found = tvp_engine.autoregression(walk, 1, 0)
    expected = stats.t.sf((1 - found.coef[-1, 0]) / found.se[-1, 0], 58)
    assert found.explosive(draws=20_000) == pytest.approx(expected, abs=0.01)
    assert 0.02 < expected < 0.98


def test_other_regressors_and_their_lags():
    x = np.random.default_rng(4).standard_normal(len(MACRO))
    found = tvp_engine.autoregression(MACRO, 2, 0, const=True, x=pd.Series(x, name="oil").to_numpy(), xlags=1)
    expected = VAR(MACRO, exog=np.c_[x, np.r_[0, x[:-1]]]).fit(2)
    assert found.system.regressors == (
        "const",
        "x1",
        *(f"y{i} lag {h}" for h in (1, 2) for i in (1, 2, 3)),
        "x1 lag 1",
    )
    assert_allclose(found.coef[-1], expected.params[[0, 1, *range(3, 9), 2]].T.ravel())
    assert_allclose(found.impulse(orthogonal=True), expected.orth_ma_rep(12), atol=1e-10)
    with pytest.raises(InputError, match='coming values of "x"'):
        found.forecast(2)


def test_skipped_periods_are_blank_rows_and_weights_scale_the_shocks():
    weights, kept, blank = np.linspace(1, 4, 80), np.delete(np.arange(80), [30, 31])[::-1], Y.copy()
    blank[[30, 31]] = np.nan
    found = tvp_engine.autoregression(
        Y[kept], 1, 1e-3, time=1900 + kept, gaps="missing", weights=weights[kept]
    )
    expected = tvp_engine.autoregression(blank, 1, 1e-3, weights=weights)
    assert_allclose(found.coef, expected.coef[kept])
    assert_allclose(found.spillover().total, expected.spillover().total[kept])
    sizes = [np.diag(expected.impulse(period, 1, True)[0]) for period in (10, 80)]
    assert_allclose(sizes[0] / sizes[1], np.sqrt(weights[79] / weights[9]))
    closed = tvp_engine.autoregression(Y[kept], 1, 1e-3, time=1900 + kept)
    assert "skips 2 periods" in closed.notes()[0]


def test_a_fixed_seasonal_is_a_set_of_dummies():
    dummies = np.tile(np.eye(4), (21, 1))[:, 1:]
    data = Y + dummies[:80] @ np.arange(9.0).reshape(3, 3)
    found = tvp_engine.autoregression(data, 1, 0, const=True, season=4, season_q=0)
    expected = VAR(data, exog=dummies[:80]).fit(1)
    assert_allclose(found.fitted[1:], expected.fittedvalues)
    assert_allclose(found.impulse(orthogonal=True), expected.orth_ma_rep(12), atol=1e-10)
    assert_allclose(found.forecast(4).mean, expected.forecast(data[-1:], 4, dummies[80:]))


@pytest.mark.parametrize(
    ("options", "words"), [({"errors": "ar(1)"}, "Add lags"), ({"ylags": 1}, "second argument")]
)
def test_options_that_lags_replace_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        tvp_engine.autoregression(Y, 1, 0.1, **options)
