"""The VAR under q = "bayes": against the usual VAR, known systems, and bvarsv and ConnectednessApproach."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

import tvp_engine
from benchmarks import var_checks
from tvp_engine.autoregressions import triangular
from tvp_engine.bayes import posterior
from tvp_engine.errors import InputError
from tvp_engine.support.cache import Cache

Y = var_checks.simulated(np.random.default_rng(0), var_checks.WORLDS["all moves"], 90)[0]
PAIR = Y[:, :2]
STILL = {"const": True, "drift_prior": 0, "volatility": "constant", "tails": "normal"}


def bayes(y, lags=1, **options):
    return tvp_engine.autoregression(y, lags, "bayes", **{"const": True, **options})


def test_with_nothing_moving_it_is_the_usual_var():
    data = var_checks.simulated(np.random.default_rng(1), var_checks.WORLDS["nothing moves"], 400)[0]
    found, expected = bayes(data, 2, **STILL), VAR(data).fit(2)
    assert_allclose(found.coef[-1], expected.params.T.ravel(), atol=1e-9)
    assert_allclose(found.fitted[2:], expected.fittedvalues, atol=1e-9)
    assert_allclose(found.se[-1], expected.stderr.T.ravel(), rtol=0.08)
    assert_allclose(np.diagonal(found.covariance(), axis1=1, axis2=2).ravel(), found.se[-1] ** 2)
    bands, errors = found.impulse_bands(None, 4, "cholesky", 0.683), expected.irf(4).stderr(True)
    assert (np.abs(bands.estimate - expected.orth_ma_rep(4)) <= 0.3 * errors).all()
    assert_allclose((bands.upper - bands.lower) / 2, errors, rtol=0.15, atol=1e-12)
    assert_allclose(found.fevd(None, 6), np.swapaxes(expected.fevd(6).decomp, 0, 1), atol=0.02)
    assert_allclose(found.volatility().estimate[9], np.sqrt(np.diag(expected.sigma_u)), rtol=0.015)
    forecast, (mean, lower, upper) = found.forecast(4), expected.forecast_interval(data[-2:], 4)
    assert_allclose(forecast.mean, mean, atol=1e-6)  # the sampler rounds its input to about 1e-7
    assert_allclose(forecast.upper - forecast.lower, upper - lower, rtol=0.06)


def test_it_follows_a_same_period_effect_and_a_volatility_whatever_the_level():
    random, turn = np.random.default_rng(2), np.linspace(-1, 1, 300)
    data = random.standard_normal((300, 2)) * np.c_[np.ones(300), 0.5 * np.exp(turn)]
    data[:, 1] += turn * data[:, 0]
    found = bayes(data + 500)
    impact = found.impulse_path(0, "cholesky unit")[1:, 1, 0]
    assert np.sqrt(np.mean((impact - turn[1:]) ** 2)) < 0.2
    volatility = found.volatility(shock="cholesky").estimate[1:, 1]
    assert np.sqrt(np.mean((np.log(volatility / 0.5) - turn[1:]) ** 2)) < 0.15
    assert found.forecast(1).se[0, 1] > 1.3  # 1.7 at the end of the sample, and 1.0 over all of it


def test_many_coefficients_leave_the_noise_its_size():
    data = np.cumsum(np.random.default_rng(3).standard_normal((100, 3)), axis=0) + 900
    found = bayes(data, 3, volatility="constant", tails="normal")
    assert_allclose(found.volatility().estimate[-1], np.sqrt(np.diag(VAR(data).fit(3).sigma_u)), rtol=0.1)


def test_results_do_not_depend_on_units():
    units = np.array([1e4, 1e-3])
    found, scaled = bayes(PAIR), bayes(PAIR * units)
    bands, scaled_bands = (each.impulse_bands(40, 6, "cholesky") for each in (found, scaled))
    assert_allclose(scaled_bands.upper / units[:, None], bands.upper, atol=1e-4)
    assert_allclose(scaled.spillover().net, found.spillover().net, atol=1e-3)


def test_one_core_gives_the_numbers_of_two(monkeypatch):
    def results(cores):
        monkeypatch.setattr(os, "process_cpu_count", lambda: cores)
        monkeypatch.setattr(posterior, "_posteriors", Cache())
        monkeypatch.setattr(triangular, "_held", Cache())
        found = bayes(PAIR[:50])
        return np.r_[
            found.coef[-1], found.impulse_bands(shock="cholesky").upper.ravel(), found.forecast(2).se[1]
        ]

    assert_array_equal(results(1), results(2))


def test_the_outputs_agree_with_one_another():
    found = bayes(PAIR)
    bands, path = found.impulse_bands(40, 3, "cholesky"), found.impulse_path_bands(3, "cholesky")
    assert_allclose([path.estimate[39], path.lower[39]], [bands.estimate[3], bands.lower[3]])
    spillover, table = found.spillover(), found.spillover_table(40)
    assert_allclose([spillover.total[39], *table.sum(axis=1)], [100 - np.trace(table) / 2, 100, 100])
    assert ((spillover.lower < spillover.total) & (spillover.total < spillover.upper))[1:].all()
    lower, upper = found.band(0.5)
    assert (np.abs((lower + upper) / 2 - found.coef)[1:] < 0.3 * found.se[1:]).all()


def test_an_autoregression_is_the_regression_on_its_lags():
    y = Y[:, 0].copy()
    y[50] += 12
    found, expected = bayes(y), tvp_engine.smooth(y[1:], y[:-1], "bayes", const=True)
    assert_allclose(found.coef[1:], expected.coef)
    assert_allclose(found.band()[1][1:], expected.band()[1])
    assert_allclose(found.gain(30).news.sum(axis=0), found.coef[29])
    assert np.nanargmin(found.influence()) == np.nanargmax(found.disturbances().outliers) == 50


def test_weights_a_seasonal_other_regressors_and_gaps():
    x, weights = np.random.default_rng(4).standard_normal(90), np.linspace(1, 4, 90)
    data, kept = PAIR + np.tile([[0, 3], [2, 0], [0, 0]], (30, 1)), np.delete(np.arange(90), 40)
    options = {
        "x": x[kept],
        "weights": weights[kept],
        "time": 1900 + kept,
        "gaps": "missing",
        "season": 3,
        "season_q": 0,
    }
    found, expected = (
        bayes(data[kept], **options, **STILL),
        tvp_engine.autoregression(data[kept], 1, 0, const=True, **options),
    )
    assert_allclose(found.coef, expected.coef, atol=1e-8)
    assert_allclose(found.fitted, expected.fitted, atol=1e-8)
    assert_allclose(found.volatility().estimate, expected.volatility().estimate, rtol=0.04)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: bayes(PAIR).gain(), "share their errors"),
        (lambda: bayes(PAIR).disturbances(), '"influence"'),
        (lambda: bayes(PAIR).null_band(), "holds q fixed"),
        (lambda: bayes(PAIR, b0=0, p0=1), "triangular"),
        (lambda: bayes(PAIR, drift_prior=[1, 1, 1, 1]), "3 coefficients"),
        (lambda: bayes(np.c_[PAIR, PAIR.sum(axis=1)], const=False), "collinear"),
        (lambda: bayes(np.random.default_rng(0).standard_normal((20_000, 10)), 4), "the limit is"),
        (lambda: tvp_engine.autoregression(PAIR, 1, 0).impulse_path_bands(), 'needs q = "bayes"'),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(InputError, match=words):
        ask()


@pytest.mark.usefixtures("shared")
def test_it_is_close_to_bvarsv_on_primiceris_data():
    rows = np.array(list(var_checks.beside_bvarsv(bayes(var_checks.primiceri(), 2)).values()))
    correlation, ratio, mean_gap = rows.T[:3]
    assert (
        (correlation > [0.7, 0.9, 0.9]).all()
        and (np.abs(np.log(ratio)) < 0.2).all()
        and (mean_gap < [0.5, 0.8, 1.1]).all()
    )
