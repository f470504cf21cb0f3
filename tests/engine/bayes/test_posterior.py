"""What a posterior promises beside being right: sums, invariance, caching, honesty about mixing, refusals."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from benchmarks.bayes_worlds import compare, world
from benchmarks.peer import fit
from tvp_engine.bayes import sampling
from tvp_engine.bayes.mixing import effective_draws_and_r_hat
from tvp_engine.bayes.mixture import Mixture
from tvp_engine.bayes.posterior import SHARED_POINTS, following, posterior, sampled
from tvp_engine.errors import InputError, LimitError
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import specify

ROOT = Path(__file__).parents[3]
QUICK = Settings(draws=200)
Y, X, _ = (each[:60] for each in world("slow", "outliers", 1))
MODELS = {
    "random walks": {},
    "three structures": {"structure": "smooth, rw, constant"},
    "trend, season and errors": {"structure": "trend, constant, rw", "season": 3, "errors": "ar(2)"},
}


def stated(y=Y, X=X, r=None, **options):
    return specify(y, X, "bayes", r, options)


def quick(y=Y, X=X, **options):
    return sampled(stated(y, X, **options), QUICK)


def figures(found, periods=slice(None)):
    return np.array([found.mean, found.sd, *found.band(0.9), found.paths(3)[:, :, 2]])[:, periods]


@pytest.mark.parametrize("name", MODELS)
def test_units_and_blank_rows_at_the_ends_change_nothing(name):
    plain, units = quick(**MODELS[name]), np.array([1.0, 1e7, 1e-7])
    padded = np.pad(Y * 1e-4, (6, 2), constant_values=np.nan), np.pad(X * units, ((6, 2), (0, 0)), "edge")
    other = quick(*padded, **MODELS[name])
    assert np.abs((figures(other, slice(6, -2)) * units * 1e4 - figures(plain)) / plain.sd).max() < 1e-4
    assert np.array(other.volatility())[:, 6:-2] * 1e4 == pytest.approx(
        np.array(plain.volatility()), rel=1e-4
    )
    assert other.influence[6:-2] == pytest.approx(plain.influence, rel=1e-4)
    later = plain.forecast(np.tile(X[-1], (3, 1)))
    assert other.forecast(X[-1:] * units).sd * 1e4 == pytest.approx(later.sd[2], rel=1e-4)

    drawn = other.paths(2000)[[0, -1]]
    assert np.abs((drawn.mean(axis=2) - other.mean[[0, -1]]) / other.sd[[0, -1]]).max() < 0.15
    assert drawn.std(axis=2) == pytest.approx(other.sd[[0, -1]], rel=0.12)


def test_the_order_of_a_panel_s_rows_changes_nothing():
    time, weights, order = np.arange(60) // 3, np.linspace(1, 4, 60), np.random.default_rng(0).permutation(60)
    plain, shuffled = (quick(Y[at], X[at], time=time[at], weights=weights[at]) for at in (slice(60), order))
    assert figures(shuffled) == pytest.approx(figures(plain), abs=1e-8)
    assert shuffled.influence == pytest.approx(plain.influence[order[np.argsort(time[order], kind="stable")]])


def test_a_period_without_rows_is_one_with_a_blank_row():
    kept = np.r_[:20, 24:60]
    blank = quick(np.where(np.isin(np.arange(60), kept), Y, np.nan))
    assert figures(quick(Y[kept], X[kept], time=kept, gaps="missing")) == pytest.approx(figures(blank))


@pytest.mark.parametrize("name", MODELS)
def test_gain_rows_and_combinations_are_those_of_the_mean(name):
    found = quick(weights=np.linspace(1, 2, 60), **MODELS[name])
    assert Y @ found.gain(17) == pytest.approx(found.mean[17], rel=1e-9)
    estimate, covariance = found.combination(np.array([17]), np.eye(3)[None])
    assert estimate == pytest.approx(found.mean[17]) and np.diag(covariance) == pytest.approx(
        found.sd[17] ** 2
    )
    _, change = found.combination(np.array([5, 50]), np.array([[[-1.0, 0, 0]], [[1.0, 0, 0]]]))
    paths = found.paths(3000)[:, 0]
    assert np.std(paths[50] - paths[5]) == pytest.approx(np.sqrt(change[0, 0]), rel=0.12)


def test_an_outlier_is_discounted_but_stands_out_in_the_typical_model():
    y, X, path = world("slow", "normal", 0)
    y[80] += 40
    found = quick(y, X)
    assert np.nanargmin(found.influence) == 80 and found.influence[80] < 0.02
    assert abs(found.gain(80)[80, 0]) < 0.05 * abs(found.gain(80)[79:82, 0]).max()
    assert np.sqrt(found.typical().noise) == pytest.approx(found.volatility()[0], rel=1e-3)
    assert np.abs(found.mean - path)[80].max() < 0.4


def test_a_code_for_a_missing_value_sets_no_prior():
    y, X, _ = world("slow", "normal", 0)
    wild, blank = (quick(np.where(np.arange(len(y)) == 80, value, y), X) for value in (999_999_999, np.nan))
    scales = [[drift.scale for drift in each.given.system.drifts] for each in (wild, blank)]
    assert scales[0] == pytest.approx(scales[1], rel=0.1)
    assert np.abs((wild.mean - blank.mean) / blank.sd).max() < 1


def test_it_beats_maximum_likelihood_where_there_are_outliers():
    errors, held = compare("slow", "outliers", 5)
    assert np.linalg.norm(errors[1]) < 0.65 * np.linalg.norm(errors[0]) and held[1].mean() > 0.9


def test_the_default_prior_lets_a_strong_drift_through():
    random = np.random.default_rng(0)
    y = np.cumsum(random.standard_normal(300)) + random.standard_normal(300)
    peer = fit(y, np.ones((300, 1))).params[1] ** 0.5
    assert quick(y, None).summary().drifts[0].sd.median == pytest.approx(peer, rel=0.05)
    nile = quick(pd.read_csv(ROOT / "workbook_templates/data/nile.csv").volume, None).summary().drifts[0]
    assert nile.sd.lower < 1469.1**0.5 < nile.sd.upper and nile.evidence > 100


def test_one_wild_quarter_does_not_rewrite_the_phillips_curve():
    data = pd.read_csv(ROOT / "workbook_templates/data/us_macro.csv", index_col=0)
    data = data.assign(lag=data.infl.shift())[2:]
    before, after = (
        quick(data.infl[:end], data[["unemp", "lag"]][:end], const=True) for end in ("2008Q3", "2008Q4")
    )
    assert abs(after.mean[-2, 1] - before.mean[-1, 1]) < before.sd[-1, 1] < 0.4  # "ml" moves by 2.5


def test_many_collinear_levels_leave_the_noise_as_it_is():
    random = np.random.default_rng(0)
    levels = 800 + np.cumsum(0.8 + random.standard_normal((124, 4)), axis=0)
    lagged = np.hstack([levels[4 - lag : -lag] for lag in range(1, 5)])
    assert np.median(quick(levels[4:, 0], lagged, const=True).volatility()[0]) == pytest.approx(1, abs=0.2)


def test_a_rate_held_still_has_the_volatility_of_its_rounding():
    rate = np.round(4 * (5 + np.cumsum(np.random.default_rng(0).normal(0, 0.6, 100)))) / 4
    rate[60:85] = rate[59]
    volatility = quick(rate[1:], rate[:-1], const=True).volatility()[0]
    assert 1 < volatility[70] / (0.25 / 12**0.5) < 1.25 and volatility[:40].min() > 0.3


def test_given_error_parameters_and_a_drift_prior_of_zero_are_kept():
    found = sampled(stated(errors="ar(3) ar=0.9 -0.4 0.2"), replace(QUICK, drift_prior=(np.nan, 0.0, 0.01)))
    summary = found.summary()
    assert [each.median for each in summary.noise[-3:]] == pytest.approx([0.9, -0.4, 0.2])
    assert [each.sd.name for each in summary.drifts] == ["x1", "x3"] and summary.drifts[1].prior_scale == 0.01
    assert np.ptp(found.mean[:, 1]) < 1e-9 < np.ptp(found.mean[:, 0])


@pytest.mark.parametrize("structure", ["trend", "smooth"])
def test_a_drift_prior_of_zero_leaves_a_trend_a_straight_line(structure):
    found = sampled(stated(structure=f"{structure}, rw, rw"), replace(QUICK, drift_prior=(0.0, np.nan, 0.0)))
    assert [each.sd.name for each in found.summary().drifts] == ["x2"]
    assert np.abs(np.diff(found.paths(5)[:, 0], 2, axis=0)).max() < 1e-9
    assert np.isnan(found.odds([0, 2]))


def test_joint_odds_see_a_shift_that_two_drifts_share():
    random = np.random.default_rng(1)
    x, noise = random.normal(6, 1, 120), random.standard_normal(120)
    shifted, still = (quick(x + noise + size * (np.arange(120) > 60), x, const=True) for size in (2, 0))
    assert max(shifted.odds([0]), shifted.odds([1])) < 10 and shifted.odds([0, 1]) > 300
    assert still.odds([0, 1]) < 1 and still.odds([1]) == still.summary().drifts[1].evidence


def test_one_posterior_serves_a_sheet_and_another_seed_agrees_with_it():
    found = posterior(stated())
    assert posterior(stated(Y.copy(), draws=199)) is found
    assert np.array_equal(sampled(stated(), found.settings).mean, found.mean)
    precise = posterior(stated(seed=5, draws=16_000))  # or its own error would count too
    distances = np.abs(precise.mean - found.mean) / found.sd
    assert 0 < distances.max() < 3 * found.mixing.simulation_error < 0.15


def test_a_short_chain_from_an_earlier_posterior_forecasts_as_a_fresh_one():
    found = quick(Y[:50], X[:50])
    for stop in range(51, 60):
        found = following(stated(Y[:stop], X[:stop]), found)
    short, fresh = found.forecast(X[59:]), posterior(stated(Y[:59], X[:59])).forecast(X[59:])
    assert short.mean == pytest.approx(fresh.mean, abs=0.05 * fresh.sd[0])
    assert np.ptp(short.band(0.9)) == pytest.approx(np.ptp(fresh.band(0.9)), rel=0.2)


def test_chains_run_on_until_they_mix_or_are_refused(monkeypatch):
    monkeypatch.setattr(sampling, "FIRST_THIN", 1.0)
    mixing = quick().mixing
    assert mixing.on_target and mixing.sweeps > 2 * mixing.draws
    monkeypatch.setattr(sampling, "MAX_WORK", 0)
    with pytest.raises(InputError, match="has not settled"):
        quick()


def test_effective_draws_and_r_hat():
    shocks = np.random.default_rng(0).standard_normal((4, 90_000, 1))
    traces = [shocks, signal.lfilter([1], [1, -0.8], shocks, axis=1), shocks + np.arange(4)[:, None, None]]
    effective, r_hat = effective_draws_and_r_hat(np.concatenate([*traces, 0 * shocks + 3], axis=2))
    assert effective[[0, 1, 3]] == pytest.approx([360_000, 40_000, 360_000], rel=0.06) and effective[2] < 20
    assert r_hat == pytest.approx([1, 1, np.sqrt(1 + np.var(np.arange(8) // 2, ddof=1)), 1], abs=0.01)


@pytest.mark.parametrize("level", [0.01, 0.9, 1 - 1e-9])
def test_the_quantiles_of_awkward_mixtures(level):
    means, sds = (
        np.array([[0.0, 50, 3], [0, 0, 0], [2, 2, 2]]),
        np.array([[1.0, 0.1, 9], [1e-3, 1, 300], [0, 0, 0]]),
    )
    weights = np.array([0.6, 0.3, 0.1])
    lower, upper = Mixture(means, sds, weights).band(level)
    assert stats.norm.cdf(lower[:2, None], means[:2], sds[:2]) @ weights == pytest.approx(
        (1 - level) / 2, 1e-5
    )
    assert stats.norm.sf(upper[:2, None], means[:2], sds[:2]) @ weights == pytest.approx(
        (1 - level) / 2, 1e-5
    )
    assert (lower[2], upper[2]) == pytest.approx((2, 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"r": 1.0}, "r cannot go with"),
        ({"phi": 0.9}, "phi cannot go with"),
        ({"burn": 5}, "burn cannot go with"),
        ({"G": np.ones((3, 1))}, "G cannot go with"),
        ({"start": "estimated"}, '"estimated" cannot go with'),
        ({"structure": "random"}, '"random" cannot go with'),
        ({"errors": "arma(1,1)"}, r'takes "ar\(p\)"'),
        ({"season": 4, "season_q": 0.1}, "draws every variance"),
        ({"drift_prior": [0.1, -1, 0.1]}, "drift_prior"),
        ({"y": Y[:7], "X": X[:7]}, "needs at least 8"),
        ({"y": X @ [1, 2, 3]}, "fit y exactly"),
        ({"y": 1.0 * (Y > 2)}, "More than half of the values of y are 0"),
        ({"y": np.append(Y[1:], 1e25)}, "code for a missing value"),
        ({"X": X[:, [0, 1, 1]]}, "collinear"),
        ({"y": Y.reshape(30, 2), "X": X.reshape(30, 2, 3)}, "vector y"),
    ],
)
def test_refusals_give_the_reason(arguments, message):
    with pytest.raises(InputError, match=message):
        posterior(stated(**arguments))


def test_limits(monkeypatch):
    with pytest.raises(LimitError, match="50,000"):
        posterior(stated(np.arange(50_001.0), None))
    monkeypatch.setattr(sampling, "MAX_KEPT_NUMBERS", 240 * len(Y))
    monkeypatch.setattr(sampling, "PIECE_NUMBERS", 2000)
    found = sampled(stated(), Settings(draws=100_000))
    assert found.mixing.draws == 240 and len(np.unique(found.given.kept.theta[:, 0])) == 240


def test_the_draws_do_not_depend_on_the_number_of_cores(monkeypatch):
    y, found = np.random.default_rng(0).standard_normal(SHARED_POINTS), []
    for cores in (1, 3):
        monkeypatch.setattr("os.process_cpu_count", lambda cores=cores: cores)
        found.append(sampled(specify(y, None, "bayes", None, {}), Settings(draws=200)).mean)
    assert np.array_equal(*found)


def test_chains_that_stay_apart_are_given_up_early_and_only_once(monkeypatch):
    runs, apart = [], sampling.effective_draws_and_r_hat

    def diagnosed(traces):
        runs.append(traces.shape)
        return apart(traces + 100 * np.arange(len(traces))[:, None, None])

    monkeypatch.setattr(sampling, "effective_draws_and_r_hat", diagnosed)
    monkeypatch.setattr(sampling, "FELT_WORK", 0)
    rate = np.repeat(np.random.default_rng(4).standard_normal(10), 4)
    for _ in range(2):
        with pytest.raises(InputError, match=r"not settled.*y stands still in 77% of the periods") as refusal:
            posterior(stated(rate, None))
        assert len(runs) == 3 and len(str(refusal.value)) < 254


def test_chains_that_nearly_agree_are_given_longer(monkeypatch):
    monkeypatch.setattr(sampling, "FIRST_THIN", 1.0)
    monkeypatch.setattr(sampling, "MAX_WORK", 1)
    monkeypatch.setattr(sampling, "UNSETTLED", np.inf)
    with pytest.raises(InputError, match="has not settled"):
        quick()
    monkeypatch.setattr(sampling, "GRACE", np.inf)
    assert quick().mixing.reaches(sampling.LEAST_EFFECTIVE)
