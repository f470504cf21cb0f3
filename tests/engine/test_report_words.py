"""The report's words against worlds whose truth is known. benchmarks/report.py measures them at length."""

import pickle
import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import tvp_engine
from benchmarks import report as measured
from benchmarks import report_worlds as worlds
from tvp_engine.checking.case import numbered
from tvp_engine.checking.cures import cured
from tvp_engine.constancy import change
from tvp_engine.findings import Severity, cure, warning
from tvp_engine.reporting.summary import report_of

DATA = files("workbook_templates") / "data"
US = pd.read_csv(DATA / "us_quarterly.csv", index_col=0)


def sample(world, seed=0):
    y, x, options = world(np.random.default_rng(seed))
    return y, x, {name: value for name, value in options.items() if name != "truth"}


def codes(found, severity=Severity.WARNING):
    return [each.code for each in found.findings if each.severity is severity]


@pytest.mark.parametrize("world", worlds.CONSTANT)
def test_constant_coefficients_are_seldom_said_to_change(world):
    assert measured.verdicts(world, 12)[0] <= 2 / 12


@pytest.mark.parametrize(
    ("world", "least", "blamed"),
    [
        ("the intercept shifts by 1.5 sd", 0.9, 1),
        ("the intercept shifts by 6 sd", 1.0, 1),
        ("the slope takes steps of 0.15", 0.6, 2),
    ],
)
def test_a_change_is_found_and_laid_on_the_right_coefficient(world, least, blamed):
    shares = measured.verdicts(world, 10)
    assert shares[0] >= least and shares[blamed] >= least and shares[3 - blamed] <= 0.1


def test_the_gains_from_block_sums_are_those_of_dense_regressions():
    rng = np.random.default_rng(0)
    Z = np.c_[np.ones(60), 5 + rng.standard_normal((60, 3))]  # two regressors, a lag and the residual
    products = np.array([each.T @ each for each in np.split(Z, 12)])[None]

    def left(*added):
        return sm.OLS(Z[:, -1], np.column_stack([Z[:, :-1], *added])).fit().ssr

    for shape in change._shapes(12, 3):
        added = [[Z[:, [j]] * terms.repeat(5, axis=1).T for j in range(2)] for terms in shape]
        best = min(added, key=lambda each: left(*each))
        alone = [min(left(each[j]) for each in added) for j in range(2)]
        expected = np.log([left() / left(*best), *(left() / np.array(alone))])
        expected = [*expected, *(np.log(left(best[1 - j]) / left(*best)) for j in range(2))]
        assert_allclose(change._gains(products, shape, 2)[0], expected, atol=1e-4)


def test_a_long_sample_is_tested_by_blocks():
    rng = np.random.default_rng(1)
    x, errors = rng.standard_normal(6000), np.convolve(rng.standard_normal(6003), np.ones(4), "valid")
    assert tvp_engine.report(x + errors, x, 0).p_value > 0.05
    found = tvp_engine.report(x * (1 + 0.5 * (np.arange(6000) > 2000)) + errors, x, 0)
    assert found.p_value < 0.01 and "coefficient on x1 moved" in found.verdict


@pytest.mark.parametrize("q", ["ml", "bayes"])
def test_a_slope_is_not_blamed_for_a_shift_that_it_could_stand_in_for(q):
    y, x, _ = sample(worlds.shift(1.5, mean=6))
    found = tvp_engine.report(y, x, q)
    assert "cannot tell whether the intercept or the coefficient on x1 moved" in found.verdict
    assert not found.coefficients[1].verdict.startswith("It changes")
    assert q == "ml" or found.bayes_factor > 100 > max(each.bayes_factor for each in found.coefficients)
    assert (
        tvp_engine.report(y, x, q, drifting="const").coefficients[1].verdict == "Held constant in this model."
    )


def test_a_trend_does_not_look_constant_and_its_story_tells_of_growth_and_the_gap():
    prices = tvp_engine.report(100 * np.log(US.cpi[:203]), None, "ml", structure="trend")
    assert re.search(
        r"follows a trend.* rose from 33[67]\S* in 1959Q1 to 53[78]", prices.coefficients[0].verdict
    )
    gdp = 100 * np.log(US.real_gdp[:"2019Q4"])
    found = tvp_engine.report(gdp, None, "ml", structure="smooth", errors="ar(2)")
    gap, story = gdp - found.coef.level, " ".join(found.story)
    assert "Trend growth fell from" in story and "a quarter" in story
    assert f"trend is {gap.iloc[-1]:.1f} in 2019Q4" in story and f"lowest in {gap.idxmin()}" in story


def test_least_squares_and_the_tests_allow_for_the_season():
    y, x, options = sample(worlds.CONSTANT['seasonal data, with "season"'])
    ols = sm.OLS(y, np.c_[x, np.eye(4)[np.arange(160) % 4]]).fit()
    estimate, _, upper = tvp_engine.report(y, x, 0, season=4, season_q=0).coefficients[1].ols
    assert_allclose([estimate, (upper - estimate) / 1.959964], [ols.params[0], ols.bse[0]], rtol=1e-6)
    y = y + 1.5 * (np.arange(160) >= 80)
    found = tvp_engine.report(y, x, "ml", **options)
    assert found.tests.sudden < 1e-6 and found.verdict.startswith("The coefficients change")
    assert tvp_engine.constancy_tests(y, x, const=True, season=4)["sup-F"].p_value == found.tests.sudden


def test_the_equity_premium_rests_on_a_drift_that_is_not_established(shared):
    data = pd.read_csv(shared / "reference/peers/equity_premium.csv", index_col=0)
    found = tvp_engine.report(data.excess_return, data.log_dividend_yield_before)
    assert re.search(r"about [45]\.\d, but 0\.7 by least squares.*not established", found.warnings[0])
    assert not found.verdict.startswith("The coefficients change")


def test_following_the_cures_of_a_local_projection_restores_its_response():
    model, _ = next(measured.samples("a local projection", 1, "ml"))
    found = report_of(model, 0.95, numbered)
    (finding,) = [each for each in found.findings if each.code == "rests_on_drift"]
    assert abs(found.coef[:, 1].mean()) < 0.2 and finding.cures == (cure(drifting="x1"),)
    after = report_of(cured(model, finding.cures[0]), 0.95, numbered)
    assert after.coef[:, 1].mean() == pytest.approx(after.coefficients[1].ols[0], abs=0.15)
    advised = {
        name for each in found.findings + after.findings for one in each.cures for name, _ in one.settings
    }
    assert "autocorrelation" in codes(after) and not advised & {"errors", "ylags"}


@pytest.mark.parametrize(
    "world",
    [
        "AR(1) errors of 0.8",
        "errors that overlap for 4 periods",
        "seasonal data, without it",
        "a panel with a common shock",
    ],
)
@pytest.mark.parametrize("q", ["ml", "mue"])
def test_every_cure_can_be_followed_and_none_leads_back(world, q):
    first, _ = next(measured.samples(world, 1, q))
    assert codes(report_of(first, 0.95, numbered))
    waiting = [(first, ())]
    while waiting:
        model, cured_so_far = waiting.pop()
        found = report_of(model, 0.95, numbered)
        assert (
            len(cured_so_far) < 2 or cured_so_far[0] == cured_so_far[1] or cured_so_far[0] not in codes(found)
        )
        for finding in found.findings if len(cured_so_far) < 2 else ():
            for each in finding.cures:
                changed = cured(model, each)
                assert any(getattr(changed, name) != getattr(model, name) for name, _ in each.settings)
                if changed.q != "bayes":  # too slow here, and the sampler's refusals have been tried
                    waiting.append((changed, (*cured_so_far, finding.code)))


def test_a_cure_that_is_refused_or_in_use_is_not_advised():
    y, x, _ = sample(worlds.CONSTANT["AR(1) errors of 0.5"])
    y[50] += 12
    assert 'q="bayes"' in " ".join(tvp_engine.report(y, x, "ml").warnings)
    assert "bayes" not in " ".join(tvp_engine.report(y, x, "ml", structure="constant, ar1").warnings)


def test_a_cure_is_worded_for_where_it_is_read():
    finding = warning(
        "code", "Found.", "Try {any}.", cure(ylags=1), cure(q="bayes", jumps=True, errors="ar(1)")
    )
    assert (
        finding.worded("cell")
        == 'Found. Try "ylags", 1 or q = "bayes" with "jumps", TRUE with "errors", "ar(1)".'
    )
    assert str(finding) == 'Found. Try ylags=1 or q="bayes", jumps=True, errors="ar(1)".'
    assert finding.worded("command") == 'Found. Try --lags 1 or --q bayes --jumps --errors "ar(1)".'
    assert replace(finding, cures=()).worded("cell") == "Found."


@pytest.mark.parametrize("world", ["AR(1) errors of 0.5", "errors that grow with its size", "plain noise"])
def test_the_fit_and_the_report_agree(world):
    for seed in range(4):
        y, x, _ = sample(worlds.CONSTANT[world], seed)
        fit, report = tvp_engine.fit(y, x, const=True), tvp_engine.report(y, x, "ml")
        shared = [each for each in fit.findings if each.code != "reading_the_fit"]
        own = ("rests_on_drift", "drift_at_zero", "sudden_change")
        assert shared == [each for each in report.findings if each.code not in own]


def test_the_warnings_of_a_panel_do_not_depend_on_the_order_of_its_rows():
    rng = np.random.default_rng(0)
    time, x = np.arange(60).repeat(8), rng.standard_normal(480)
    y = x + np.tile(np.linspace(-2, 2, 8), 60) + rng.standard_normal(60)[time] + rng.standard_t(3, 480)
    found = [
        tvp_engine.report(y[order], x[order], "ml", time=time[order])
        for order in (np.arange(480), np.lexsort((y, time)), rng.permutation(480))
    ]
    assert "common_shock" in codes(found[0])
    assert len({(each.warnings, each.notes, each.verdict) for each in found}) == 1


def test_no_outlier_is_named_for_the_wide_errors_of_the_start():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(120)
    x[1] = x[0] + 0.01  # the first two rows all but fail to identify the slope
    assert not tvp_engine.report(1 + x + rng.standard_normal(120), x, draws=200).findings


def test_no_verdict_is_given_where_the_path_fits_every_point():
    found = tvp_engine.report(US.tbill, US.unemployment, "ml")
    assert codes(found)[0] == "exact_fit"
    assert all(
        each.startswith("No verdict") for each in (found.verdict, *(c.verdict for c in found.coefficients))
    )


def test_the_story_tells_of_the_peak_the_trough_and_the_change_of_sign():
    rng = np.random.default_rng(0)
    time = pd.period_range("1970-01", periods=600, freq="M")
    beta = np.interp(np.arange(600), [0, 150, 480, 599], [0, 0.5, -0.5, 0.1])
    stocks = pd.Series(4 * rng.standard_normal(600), time, name="stocks")
    found = tvp_engine.report((beta * stocks + rng.standard_normal(600)).rename("bonds"), stocks, "ml")
    path, story = found.coef.stocks, " ".join(found.story)
    peak, trough = f"{path.max():.2f} in {path.idxmax()}", f"{path.min():.2f} in {path.idxmin()}"
    move = f"coefficient on stocks fell from {peak} to {trough}"
    assert move in found.verdict and move in story
    lower, upper = map(float, re.search(r"band (\S+) to (\S+), allowing", story).groups())
    assert lower < beta[path.argmin()] - beta[path.argmax()] < upper < 0
    assert "changed sign" in story and "The intercept held steady" in story
    assert max(map(len, found.story)) <= 254 and not re.search(r'p = 0\b(?!\.)|=["A-Z\d]', story)


def test_jumps_are_suggested_for_a_sudden_change_and_then_date_it():
    nile = pd.read_csv(DATA / "nile.csv", index_col=0).volume
    assert "break after 1898" in tvp_engine.report(nile, None, "ml").notes[0]
    found = tvp_engine.report(nile, jumps=True)
    assert "most likely broke in 1899" in " ".join(found.story) and not found.notes
    assert measured.whole_reports("the slope takes steps of 0.15", 8, "ml")["sudden_change"] == 0


def test_a_fit_and_a_report_can_be_pickled_with_what_they_have_yet_to_say():
    y = US.unemployment.diff()
    assert pickle.loads(pickle.dumps(tvp_engine.fit(y))).notes == tvp_engine.fit(y).notes
    found = tvp_engine.report(y[:60], draws=200)
    assert pickle.loads(pickle.dumps(found)).story == found.story
