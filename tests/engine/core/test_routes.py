"""The band solver and the square-root route agree, and a long pass back agrees with a short one."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tvp_engine
from tests.support import hard_cases, oracle
from tests.support.dense import drifting
from tests.support.oracle import column_error
from tvp_engine.kernels import simd
from tvp_engine.kernels.compiled import kernel
from tvp_engine.model.regression import specify
from tvp_engine.solvers import (
    band,
    band_filter,
    band_weights,
    checkpointing,
    combinations,
    filtered,
    paths,
    sqrt_filter,
)

FULL = [[2.0, 0.5, -0.3], [0.5, 1.0, 0.2], [-0.3, 0.2, 0.7]]
BAND_MODELS = [
    {},
    {"b0": [1, 2, 3], "p0": 10},
    {"b0": [1, 2, 3], "p0": FULL},
    {"b0": [1, 2, 3]},
    {"phi": 0.95},
    {"phi": [1, -0.5, 0.8], "b0": [1, 2, 3], "p0": FULL},
    {"phi": [0.9, 1, 0.6], "start": "stationary"},
    {"structure": ["rw", "constant", "rw"]},
    {"phi": [0.9, 0.7, 1], "burn": 2},
]


def model_with_ragged_periods(options):
    """Periods of no rows, at both ends too, and of several; and a dummy that starts late."""
    y, X = drifting(7, n=40)
    y[[2, 17]], X[:9, 1] = np.nan, 0.0
    time = np.sort(np.random.default_rng(0).choice(np.arange(2, 38), 40))
    regression = specify(y, X, [0.02, 0.1, 0.05], np.linspace(0.5, 2, 40), options)
    rows = replace(regression.rows, first=np.searchsorted(time, np.arange(41)))
    return replace(regression, rows=rows).model


@pytest.mark.parametrize("options", BAND_MODELS)
def test_the_band_solver_gives_what_the_square_root_route_does(options, monkeypatch):
    model = model_with_ragged_periods(options)
    assert band.substitute(model, band.eliminate(model, factor=True)) is not None
    found, expected = paths.stacked(model), paths.two_filters(model)
    for other in (expected, paths.recursive(model)):
        assert_allclose([found.coef, found.variance], [other.coef, other.variance], atol=1e-11)
    assert found.likelihood.value == pytest.approx(paths.recursive(model).likelihood.value, rel=1e-12)
    for period in (3, 25):
        found, _ = band_filter.run(model, period)
        expected = filtered.filtered(model, sqrt_filter.run(model, paths=True), period)
        for name in ("predicted", "variance", "gain", "covariance"):
            assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-10, err_msg=name)
        known = ~np.isnan(found.variance)
        assert_allclose(found.solution[known], expected.solution[known], atol=1e-10)
    asked = np.array([0, 20, 39]), np.random.default_rng(1).standard_normal((3, 5, 3))
    weights = band_weights.weights_on_y(model, *asked)
    monkeypatch.setattr(band_weights, "weights_on_y", lambda *_: None)
    assert_allclose(weights, combinations.weights_on_y(model, *asked), atol=1e-11)


def hard_options(X, seed):
    rng, k = np.random.default_rng(seed), X.shape[1]
    options = {"phi": rng.choice([1, 0.99, 0.9, 0.5, -0.7, 0.1], k)} if seed % 4 else {}
    if seed % 4 < 2:
        units = np.abs(np.nan_to_num(X)).max(axis=0)
        options |= {"b0": 1 / units, "p0": 10.0 ** rng.choice([-20, -6, 0, 4, 9], k) / units**2}
    return options


@pytest.mark.parametrize("kind", hard_cases.KINDS)
def test_priors_and_phi_are_accurate_on_hard_data(kind):
    for seed in range(8):
        y, X, q = hard_cases.problem(kind, seed, n=24)
        y[0] = np.nan_to_num(y[0])  # the oracle counts phi in leading blank rows, and the likelihood does not
        options = hard_options(X, seed)
        try:
            found = tvp_engine.smooth(y, X, q, **options)
        except tvp_engine.InputError:  # a small phi wipes out the start before a late dummy shows it
            assert kind in ("late dummy", "early collinear")
            continue
        exact = oracle.solve(y, X, q, **options)
        assert max(column_error(found.coef, exact.coef), column_error(found.se, exact.se)) < 1e-8
        assert found.loglik == pytest.approx(exact.loglik, rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"structure": "ar1", "phi": 0.7}, {"start": "estimated"}])
@pytest.mark.parametrize("numbers", [1, 400])
def test_a_pass_back_in_stretches_changes_nothing(options, numbers, monkeypatch):
    y, X = drifting(8, n=40)
    y[[6, 7]] = np.nan
    arguments = y, X, np.linspace(0.01, 0.1, 40), np.linspace(0.5, 2, 40)

    def results():
        smoothed = tvp_engine.kalman_smooth(*arguments, **options)
        return [smoothed.coef, smoothed.se, *tvp_engine.draw(*arguments, draws=3, **options).paths]

    expected = results()
    monkeypatch.setattr(checkpointing, "STRETCH_NUMBERS", numbers)
    assert_allclose(results(), expected, atol=1e-12)


@kernel
def _all_lane_steps(A, v):
    simd.add(A, 0, v, 0, 2.0)
    simd.downdate(A, v, 0.5, 2, 4, 8)
    simd.downdate(A, v, 0.5, 0, 0, 8)
    simd.scale(A, 2, A, 1, 3.0)


def test_the_vector_steps():
    A, v = np.arange(24.0).reshape(3, 8), np.arange(1.0, 9.0)[None]
    expected = A.copy()
    expected[0] += 2 * v[0]
    expected[:2, 4:] -= 0.5 * np.outer(v[0, :2], v[0, 4:])
    expected[2] = 3 * expected[1]
    _all_lane_steps(A, v)
    assert_allclose(A, expected)


@kernel
def _renewed(P, j, v):
    simd.renew(P, j, v, -1.0, -2.0)


@pytest.mark.parametrize("size", [1, 3, 4, 9])
def test_renewing_a_row_and_its_column(size):
    random = np.random.default_rng(size)
    for j in range(size):
        P, v = (random.normal(size=(rows, simd.padded(size + 2))) for rows in (size, 1))
        expected = P.copy()
        expected[j], expected[:, j] = v[0], v[0, :size]
        expected[j, [j, size]] = -1.0, -2.0
        _renewed(P, j, v)
        assert (expected == P).all()


@kernel
def _products(A, R, v, out):
    simd.add_outer(A, R, 1, v, 2, -1.0)
    simd.subtract(out, 1, R, 0, A, 2)
    return simd.dot(A, 3, v, 0, A.shape[1] - 1)


@pytest.mark.parametrize("width", range(4, 52, 4))
def test_products_of_rows_of_any_width(width):
    random = np.random.default_rng(width)
    A, R, v = (random.normal(size=shape) for shape in ((5, width), (2, 7), (3, width + 4)))
    expected, out = A - np.outer(R[1, :5], v[2, :width]), np.ones((3, width))
    assert _products(A, R, v, out) == pytest.approx(expected[3, :-1] @ v[0, : width - 1], abs=1e-13)
    assert_allclose(A, expected, atol=1e-14)
    assert_allclose(out, [np.ones(width), -R[0, 2:5] @ expected[2:], np.ones(width)], atol=1e-14)


def test_the_filters_fit_includes_the_seasonal():
    y, X = drifting(9)
    y[[1, 20]], dummies = np.nan, np.tile(np.eye(3), (10, 1))[:, 1:]
    found = tvp_engine.kalman_filter(y, X, 0.01, season=3, season_q=0)
    expected = tvp_engine.kalman_filter(y, np.c_[X, dummies], [0.01, 0.01, 0.01, 0, 0])
    assert_allclose(found.fitted, expected.fitted, atol=1e-10)


@pytest.mark.parametrize("kind", [kind for kind in hard_cases.KINDS if kind != "nearly collinear"])
def test_the_cheaper_filter_is_accurate_wherever_it_takes_over(kind, monkeypatch):
    monkeypatch.setattr(band_filter, "SETTLING", 1)
    monkeypatch.setattr(band_filter, "WORTH_HANDING_OVER", 0)
    for seed in range(12):
        y, X, q = hard_cases.problem(kind, seed, n=30)
        found, exact = tvp_engine.kalman_filter(y, X, q), oracle.solve(y, X, q)
        pairs = (found.coef, exact.filtered), (found.se, exact.filtered_se), (found.gain, exact.gain)
        assert max(column_error(*pair) for pair in pairs) < 1e-8


@pytest.mark.parametrize(("drift", "shift", "takes_over"), [(0, 0, True), (0.01, 0, True), (0.0, 1e4, False)])
def test_a_long_filter_agrees_with_the_square_root_route(drift, shift, takes_over, monkeypatch):
    y, X = drifting(10, n=20_000, drift=0.01)
    X[:, 1] += shift
    y[500:520], answers, carry_on = np.nan, [], band_filter.carry_on
    monkeypatch.setattr(band_filter, "carry_on", lambda *each: answers.append(carry_on(*each)) or answers[-1])
    model = specify(y, X, drift, None, {"time": np.arange(20_000) // 2}).model
    for period in (5, 700):
        found, _ = band_filter.run(model, period)
        expected = filtered.filtered(model, sqrt_filter.run(model, paths=True), period)
        assert_allclose(found.variance, expected.variance, rtol=1e-9)
        for name in ("predicted", "gain", "covariance"):
            assert column_error(getattr(found, name), getattr(expected, name)) < 1e-9, name
    assert answers == [takes_over] * 2
