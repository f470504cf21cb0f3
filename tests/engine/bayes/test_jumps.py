"""What jumps and changing drift promise beside being right: dates, invariance, every use, and refusals."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tvp_engine
from benchmarks.breaks import world
from tvp_engine.bayes.posterior import following, sampled
from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import specify

NILE = pd.read_csv(Path(__file__).parents[3] / "workbook_templates/data/nile.csv", index_col=0).volume
RANDOM = np.random.default_rng(2)
X = np.c_[np.ones(60), RANDOM.standard_normal(60)]
X[28:32, 1] = 1.5
Y = X[:, 1] * 4 * (np.arange(60) >= 30) + RANDOM.normal(0, 0.5, 60)
OPTIONS = {"jumps": {"jumps": True}, "changing drift": {"drift_volatility": "changing"}}
either = pytest.mark.parametrize("option", OPTIONS.values(), ids=OPTIONS)


def quick(y, X=None, **options):
    stated = specify(y, X, "bayes", None, options)
    return sampled(stated, replace(stated.bayes, draws=200))


def test_the_nile_falls_in_1899():
    chances = tvp_engine.smooth(NILE, None, "bayes", jumps=True).jumps.level
    assert chances[1899] > 0.6 and chances[1871] == 0 and chances.drop(1899).max() < 0.15
    (found,) = inference_of(specify(NILE, None, "bayes", None, {"jumps": True})).breaks()
    assert 1895 < NILE.index[found.first] <= NILE.index[found.period] == 1899 <= NILE.index[found.last] < 1902
    assert found.sizes[0] == pytest.approx(NILE.loc[1899:].mean() - NILE.loc[:1898].mean(), rel=0.15)


def test_a_break_names_what_jumped_and_an_outlier_is_none():
    (found,) = quick(Y, X, jumps=True).breaks
    assert (found.coefficients, found.first, found.last) == ((1,), 30, 30) and found.probability > 0.95
    y, regressors, _, (date,) = world("all jump", 0)
    (found,) = quick(y, regressors, jumps=True).breaks
    assert found.first <= date <= found.last and found.sizes == pytest.approx((1.5, 1.5, -1.5), abs=0.4)
    noise = np.random.default_rng(0).standard_normal(80)
    spiked = quick(noise + 50 * (np.arange(80) == 40), jumps=True)
    assert not spiked.breaks and spiked.jumps()[39:43].sum() < 0.1


def test_jumps_piled_on_one_period_leave_its_chance_at_one():
    y = np.random.default_rng(0).standard_normal(200) + 40 * (np.arange(200) >= 195)
    found = sampled(specify(y, None, "bayes", None, {}), Settings("constant", "normal", (1e-3,), jumps=True))
    assert found.noise_draws()["number of jumps"].mean() > 2
    assert found.jumps()[195, 0] == pytest.approx(1, abs=0.03)


@either
def test_units_and_blank_rows_at_the_ends_change_nothing(option):
    plain, units = quick(Y, X, **option), np.array([1.0, 1e7])
    padded = np.pad(Y * 1e-4, (4, 3), constant_values=np.nan), np.pad(X * units, ((4, 3), (0, 0)), "edge")
    other = quick(*padded, **option)
    assert np.abs((other.mean[4:-3] * units * 1e4 - plain.mean) / plain.sd).max() < 1e-6
    assert other.sd[4:-3] * units * 1e4 == pytest.approx(plain.sd, rel=1e-6)
    assert (other.sd[0] > other.sd[4]).all() and (other.sd[-1] > other.sd[-4]).all()
    assert [each.period - 4 for each in other.breaks] == [each.period for each in plain.breaks]


@either
def test_gains_effects_draws_and_revisions_tell_of_one_posterior(option):
    stated = specify(Y, X, "bayes", None, option)
    inference, found = inference_of(stated), tvp_engine.smooth(Y, X, "bayes", **option)
    assert Y @ inference.gain(31) == pytest.approx(found.coef[31])
    change, variance, _ = inference.combination(np.array([27, 33]), np.array([[[0.0, -1]], [[0, 1]]]))
    assert change[0] == pytest.approx(found.coef[33, 1] - found.coef[27, 1]) == pytest.approx(4, abs=0.6)
    paths = tvp_engine.draw(Y, X, "bayes", **option).paths
    assert np.var(paths[:, 33, 1] - paths[:, 27, 1]) == pytest.approx(variance[0, 0], rel=0.2)
    lower, upper = found.band()
    assert ((lower < paths) & (paths < upper)).mean() == pytest.approx(0.95, abs=0.015)
    revised = tvp_engine.revision(Y, X, "bayes", 50, **option)
    assert revised.change[:50] == pytest.approx(
        found.coef[:50] - tvp_engine.smooth(Y[:50], X[:50], "bayes", **option).coef, abs=1e-8
    )
    assert np.abs(revised.new_q[:50] / found.se[:50]).max() < 1


@either
def test_a_short_chain_follows_a_break_that_arrives_with_new_rows(option):
    latest = quick(Y[:28], X[:28], **option)
    for stop in range(29, 37):
        latest = following(specify(Y[:stop], X[:stop], "bayes", None, option), latest)
    fresh = quick(Y[:36], X[:36], **option)
    assert latest.mean[-1, 1] > 3 and np.abs((latest.mean - fresh.mean) / fresh.sd).max() < 0.6


def test_changing_drift_gives_chans_trend_inflation(shared):
    chan = pd.read_csv(shared / "reference/breaks/chan_ucsv.csv", index_col=0)
    inflation = (400 * np.log(chan.pce_price_index).diff()).to_numpy()
    settings = Settings(tails="normal", draws=200, drift_volatility="changing")
    gaps = sampled(specify(inflation, None, "bayes", None, {}), settings).mean[:, 0] - chan.ucsv_trend
    assert np.sqrt(np.mean(gaps["1960Q1":] ** 2)) < 0.12


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"jumps": True, "drift_volatility": "changing"}, "Keep one"),
        ({"jumps": True, "structure": "smooth, rw"}, '"trend"'),
        ({"jumps": True, "structure": "constant"}, "holds every one still"),
        ({"jumps": True, "drift_prior": 0, "season": 4}, "holds every one still"),
        ({"drift_volatility": "changing", "drift_prior": 0}, "holds every one still"),
        ({"drift_volatility": "fast"}, "drift_volatility"),
    ],
)
def test_what_cannot_work_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        tvp_engine.smooth(Y, X, "bayes", **options)


def test_a_coefficient_that_is_held_still_does_not_jump():
    found = quick(Y, X, jumps=True, drift_prior=[0.0, 0.1])
    assert not found.jumps()[:, 0].any() and np.ptp(found.paths(20)[:, 0], axis=0).max() < 1e-9
