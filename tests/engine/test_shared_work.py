"""What formulas share must not leak from one question into another."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import tvp_engine
from tvp_engine.checking.case import numbered
from tvp_engine.constancy.baseline import fit_baseline
from tvp_engine.constancy.change import change_tests
from tvp_engine.model.from_python import stated
from tvp_engine.model.regression import regression_of
from tvp_engine.reporting.subject import Subject
from tvp_engine.solvers.paths import recursive, stacked_each


def test_the_tests_of_change_are_kept_by_the_data():
    rng = np.random.default_rng(0)
    x, noise = rng.standard_normal((2, 80))
    steady, again, broken = (
        fit_baseline(slope * x + noise, x, True, None, None) for slope in (1, 1, np.repeat([0, 3], 40))
    )
    first = change_tests(steady, steady.resid)
    assert change_tests(again, again.resid) is first
    assert first.any > 0.05 > change_tests(broken, broken.resid).any


def test_each_coefficient_is_drawn_at_its_own_places():
    rng = np.random.default_rng(0)
    x, trend = rng.standard_normal(60), np.linspace(0, 6, 60)
    y = trend - trend * x + 0.01 * rng.standard_normal(60)
    subject = Subject(stated(y, x, 1.0, None, {"const": True}), 0.95, numbered)
    for places in (np.array([[5, 50, 5], [30, 10, 59]]), np.array([[40], [20]])):
        expected = subject.bands[places, [[0], [1]], 0]
        assert_allclose(subject.drawn(places, 400).mean(axis=2), expected, atol=0.03)


def test_a_var_shares_its_spillovers_and_futures_only_with_the_same_question():
    Y = np.random.default_rng(0).standard_normal((40, 2)).cumsum(axis=0) / 5
    found = tvp_engine.autoregression(Y, 1, "bayes", drifting="none", tails="normal", volatility="constant")
    for horizon in (2, 6, 2):
        table = found.spillover_table(horizon=horizon)
        assert_allclose(found.spillover(horizon).total[-1], (table.sum() - table.trace()) / 2)
    assert found.spillover(2, 0.5).upper[-1] < found.spillover(2, 0.9).upper[-1]
    free = found.forecast(2, draws=200).upper
    found.forecast(2, draws=200, given={"y2": [4.0]})
    assert_array_equal(found.forecast(2, draws=200).upper, free)
    assert (found.forecast(2, draws=200, seed=1).upper != free).all()


def test_many_solves_at_once_hold_a_constant_coefficient_still():
    rng = np.random.default_rng(0)
    y, X = rng.standard_normal(30), rng.standard_normal((30, 2))
    model = regression_of(stated(y, X, 1.0, 1.0, {"structure": ["rw", "constant"]})).model
    drifts, noises = rng.uniform(0.1, 1, (3, 1, model.drift.shape[1])), rng.uniform(0.5, 2, (3, 30))
    for drift, noise, coef, variance in zip(
        drifts, noises, *stacked_each(model, drifts, noises), strict=True
    ):
        expected = recursive(replace(model, drift=drift, noise=noise))
        assert_allclose([coef, variance], [expected.coef, expected.variance], rtol=1e-9)
        assert np.ptp(coef[:, 1]) < 1e-12 < np.ptp(coef[:, 0])
