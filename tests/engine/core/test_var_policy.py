"""Scenarios, history, long-run levels and correlations, against statsmodels and dense formulas."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from benchmarks.timing import ROOT
from benchmarks.var_checks import WORLDS, simulated
from tvp_engine import InputError, autoregression, smooth
from tvp_engine.autoregressions.analysis import Step
from tvp_engine.autoregressions.scenario import conditioned

MACRO = pd.read_csv(ROOT / "workbook_templates/data/us_macro.csv", index_col=0)
MACRO = MACRO[["infl", "unemp", "tbilrate"]].iloc[1:]
Y = simulated(np.random.default_rng(0), WORLDS["all moves"], 80)[0][:, :2]
FREE = np.nan


def bayes(**options):
    return autoregression(Y, 1, "bayes", const=True, **options)


def codes(result):
    return [each.code for each in result.findings]


def test_without_drift_the_scenario_and_the_history_are_those_of_statsmodels(shared):
    scenario, history = (
        pd.read_csv(shared / f"reference/models/var_{name}.csv", index_col=0)
        for name in ("conditional", "history")
    )
    found = autoregression(MACRO, 2, 0, const=True)
    forecast = found.forecast(12, given={"tbilrate": [2] * 8})
    assert_allclose(forecast.mean, scenario[list(MACRO)], atol=1e-9)
    assert (forecast.se.unemp.to_numpy() > scenario.unemp_se).all()  # ours count the coefficients' error
    # Without that error: each column is the path of one unit shock, so their squares add up to the variance.
    peer, coef = VAR(MACRO.to_numpy()).fit(2), found._estimates.coefficients(0).repeat(36, axis=2)
    responses, steps = peer.orth_ma_rep(12), []
    for t in range(12):
        values = np.hstack([responses[t - at] if at <= t else np.zeros((3, 3)) for at in range(12)])
        steps.append(Step(values, coef, responses[0][..., None].repeat(36, axis=2)))
    paths = conditioned(found.system, steps, np.tile([FREE, FREE, 0], (8, 1)))
    assert_allclose(np.linalg.norm(paths, axis=2), scenario.filter(like="_se"), atol=1e-8)
    assert codes(forecast) == ["scenario"]
    assert_allclose(found.history().loc[history.index, list(history)], history, atol=1e-9)


def test_each_draw_is_conditioned_as_the_dense_normal_formula_has_it():
    random, horizon = np.random.default_rng(1), 5
    steps = [
        Step(random.normal(size=(2, 3)), 0.4 * random.normal(size=(2, 5, 3)), random.normal(size=(2, 2, 3)))
        for _ in range(horizon)
    ]
    given = np.array([[FREE, 1], [FREE, FREE], [2, -1], [0.5, FREE]])
    found = conditioned(autoregression(Y, 2, 0, const=True).system, steps, given)
    cells = np.flatnonzero(~np.isnan(given))
    for draw in range(3):
        lags, impacts = np.eye(2 * horizon + 4), np.zeros((2 * horizon + 4, 2 * horizon))
        for t, step in enumerate(steps):
            rows = slice(2 * t + 4, 2 * t + 6)
            lags[rows, 2 * t : 2 * t + 4] = -step.coef[:, [3, 4, 1, 2], draw]
            impacts[rows, 2 * t : 2 * t + 2] = step.cholesky[..., draw]
        R, path = np.linalg.solve(lags, impacts)[4:], np.ravel([step.values[:, draw] for step in steps])
        expected = path + R @ np.linalg.pinv(R[cells]) @ (given.ravel() - path[:8])[cells]
        assert_allclose(found[..., draw].ravel(), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("q", "options"), [(0, {}), ("bayes", {"drift_prior": 0, "volatility": "constant", "tails": "normal"})]
)
def test_a_scenario_agrees_with_the_free_draws_that_pass_near_it(q, options):
    """Where the parameters are well known, since a scenario does not revise them and this selection does."""
    long = simulated(np.random.default_rng(0), WORLDS["nothing moves"], 400)[0][:, :2]
    found = autoregression(long, 1, q, const=True, **options)
    free = np.array([step.values for step in islice(found._estimates.future(50_000, 0, 3), 3)])
    target = np.quantile(free[1, 1], 0.75)
    near = free[..., np.argsort(np.abs(free[1, 1] - target))[:3000]]
    forecast = found.forecast(3, 0.8, given=[[FREE, FREE], [FREE, target]])
    expected = np.quantile(near, [0.1, 0.9], axis=2)
    assert (np.abs([forecast.lower, forecast.upper] - expected) < 0.15 * found.forecast(3).se).all()
    assert forecast.lower[1, 1] == forecast.mean[1, 1] == forecast.upper[1, 1] == target


@pytest.mark.parametrize(("q", "options"), [("bayes", {}), (1e-3, {"season": 4, "season_q": 0})])
def test_a_ragged_end_is_a_scenario_on_the_complete_rows(q, options):
    end, weights = [[FREE, 1.5], [FREE, 2.0]], np.linspace(1, 2, 82)
    ragged = autoregression(np.vstack([Y, end]), 1, q, const=True, weights=weights, **options)
    complete = autoregression(Y, 1, q, const=True, weights=weights[:80], **options)
    found, expected = ragged.forecast(4, draws=500), complete.forecast(4, draws=500, given=end)
    assert_allclose([found.mean, found.upper], [expected.mean, expected.upper])
    assert codes(found) == ["ragged"]
    with pytest.raises(InputError, match=r"the data have 1\.5"):
        ragged.forecast(4, given=[[FREE, 3.0]])


def test_a_blank_scenario_is_none_and_a_shorter_horizon_still_obeys_all_of_it():
    found = autoregression(Y, 1, 0, const=True)
    assert_array_equal(found.forecast(3, given=[[FREE, FREE]]).upper, found.forecast(3).upper)
    late = {"y2": [FREE, FREE, 9.0]}
    assert_allclose(found.forecast(1, given=late).mean, found.forecast(3, given=late).mean[:1])


@pytest.mark.parametrize(
    ("given", "cause"),
    [([1.0, 2.0], "a column for each"), ({"y3": [1]}, "name one of the series"), ([[np.inf, 0]], "infinite")],
)
def test_a_scenario_that_cannot_be_read_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        autoregression(Y, 1, 0).forecast(3, given=given)


@pytest.mark.parametrize("q", [1e-2, "bayes"])
def test_the_path_with_no_shocks_is_the_start_carried_through_the_coefficients(q):
    found = autoregression(Y, 1, q, const=True)
    parts, path = found.history().reshape(80, 2, 3), Y[0]
    for t in range(1, 80):
        path = found.coef[t].reshape(2, 3) @ np.r_[1, path]
        assert_allclose(parts[t, :, 2], path)
    assert_allclose(parts[1:].sum(axis=2), Y[1:])
    assert parts[1, 0, 1] == 0  # the first series does not answer the second at once


def test_the_bands_from_the_draws_hold_their_estimates_and_the_simulated_correlation():
    found = bayes()
    for each in (found.history_bands(), found.long_run(), found.correlation()):
        assert ((each.lower <= each.estimate) & (each.estimate <= each.upper))[1:].all()
        assert (each.upper > each.lower)[2:].all()
    factors = simulated(np.random.default_rng(0), WORLDS["all moves"], 80)[2]
    true, band = factors[:, 1, 0] / np.linalg.norm(factors[:, 1], axis=1), found.correlation()
    assert ((band.lower[:, 0] < true) & (true < band.upper[:, 0])).mean() > 0.8


def test_without_drift_the_levels_and_correlations_are_the_usual_ones():
    found, expected = autoregression(MACRO, 2, 0, const=True), VAR(MACRO.to_numpy()).fit(2)
    assert_allclose(found.long_run().estimate.iloc[-1], expected.long_run_effects() @ expected.intercept)
    assert_allclose(found.correlation().estimate.iloc[50], expected.resid_corr[np.triu_indices(3, 1)])
    assert found.long_run().lower.isna().all(axis=None)
    growing = 1.1 ** np.arange(80) + Y[:, 0]
    assert np.isnan(autoregression(growing, 1, 0, const=True).long_run().estimate).all()


def test_what_has_no_history_or_level_is_refused():
    gapped = np.where(np.arange(80)[:, None] == 30, np.nan, Y)
    with pytest.raises(InputError, match="period 31 has a missing"):
        autoregression(gapped, 1, 0).history()
    with pytest.raises(InputError, match="Without a constant"):
        autoregression(Y, 1, 0).long_run()
    with pytest.raises(InputError, match='where "x" settles'):
        autoregression(Y, 1, 0, const=True, x=np.arange(80)).long_run()


def test_drifting_is_a_list_of_structures_and_leaves_the_same_period_effects_free():
    assert_array_equal(bayes(drifting="const").coef, bayes(structure="rw, constant, constant").coef)


def test_the_cure_for_a_wide_band_narrows_it():
    wide = autoregression(MACRO, 2, "ml", const=True)
    (finding,) = (each for each in wide.findings if each.code == "wide_forecast")
    cured = autoregression(MACRO, 2, "ml", const=True, **dict(finding.cures[0].settings))
    before, after = (each.forecast(20, draws=2000) for each in (wide, cured))
    assert (after.upper - after.lower).unemp[20] < 0.4 * (before.upper - before.lower).unemp[20]
    assert not any(each.cures for each in after.findings)  # it is not advised again
    assert not autoregression(MACRO, 2, 0, const=True).forecast(20, draws=2000).findings


def test_equalities_hold_in_every_equation_and_in_the_forecast():
    found = autoregression(Y, 1, "ml", impose="sum = 1")
    assert_allclose(found.coef[1:].reshape(-1, 2).sum(axis=1), 1)
    assert_allclose(found.impulse(horizon=6).sum(axis=2), 1)
    assert np.isnan(found.multiplier()).all() and np.isnan(found.inefficiency()).all()
    single = autoregression(Y[:, 0], 2, "bayes", impose="sum = 1")
    assert_allclose(single._estimates.coefficients(40).sum(axis=1), 1)
    assert_allclose(next(single._estimates.future(50, 0, 1)).coef.sum(axis=1), 1)
    with pytest.raises(InputError, match='"impose" cannot go with a VAR'):
        bayes(impose="sum = 1")
    with pytest.raises(InputError, match="Bounds"):
        autoregression(Y, 1, "ml", impose="all >= 0")


@pytest.mark.parametrize("option", [{"jumps": True}, {"drift_volatility": "changing"}])
def test_one_series_takes_jumps_and_a_changing_speed_and_a_var_refuses_them(option):
    found = autoregression(Y[:, 0], 1, "bayes", **option)
    assert_allclose(found.coef[1:], smooth(Y[1:, 0], Y[:-1, 0], "bayes", **option).coef)
    with pytest.raises(InputError, match=f'A VAR cannot take "{next(iter(option))}"'):
        bayes(**option)
