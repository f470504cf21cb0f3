"""Long runs, outliers, collinear stretches and vanishing weights."""

import itertools
import os
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from tvp_engine.errors import CollinearError
from tvp_engine.least_squares import discounted_ls, recursive_ls, rolling_ls


def exact(y, X, discount=1, digits=60, ages=None):
    """The coefficients of the last row, in high precision."""
    with mpmath.workdps(digits):
        design = mpmath.matrix(X.tolist())
        ages = np.arange(len(y))[::-1] if ages is None else ages
        weights = [mpmath.mpf(discount) ** int(age) for age in ages]
        weighted = mpmath.matrix(
            [[x * weight for x, weight in zip(row, weights, strict=True)] for row in design.T.tolist()]
        )
        solution = mpmath.lu_solve(weighted * design, weighted * mpmath.matrix(y.tolist()))
        return np.array([float(entry) for entry in solution])


def regression(n, k, seed=0):
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(n), rng.normal(size=(n, k - 1))])
    return X.sum(axis=1) + rng.normal(size=n), X


def assert_fresh(result, y, X, window, rows):
    for t in rows:
        peer = sm.OLS(y[t + 1 - window : t + 1], X[t + 1 - window : t + 1]).fit()
        assert_allclose([result.coef[t], result.se[t]], [peer.params, peer.bse], rtol=1e-10)


def test_no_drift_after_100_000_rolls():
    y, X = regression(100_050, 3)
    assert_fresh(rolling_ls(y, X, 50), y, X, 50, range(99_990, 100_050))


@pytest.mark.parametrize("columns", [[0], [2], [2, 3], [0, 1, 2, 3]])
@pytest.mark.parametrize("row", [0, 40, 41, 55])
def test_an_outlier_leaves_no_trace(columns, row):
    block = np.column_stack(regression(120, 3))
    block[row, columns] = 1e12
    y, X = block[:, 0], block[:, 1:]
    assert_fresh(rolling_ls(y, X, 20), y, X, 20, [*range(19, row), *range(row + 20, 120)])


def test_longley():
    longley = sm.datasets.longley.load()
    y, X = longley.endog.to_numpy(), sm.add_constant(longley.exog.to_numpy())
    assert_allclose(recursive_ls(y, X).coef[-1], exact(y, X), rtol=1e-9)
    assert_allclose(rolling_ls(y, X, 12).coef[-2], exact(y[3:15], X[3:15]), rtol=1e-9)
    assert_allclose(discounted_ls(y, X, 0.9).coef[-1], exact(y, X, 0.9), rtol=1e-9)


def identified(X):
    """Which coefficients whole-number rows identify, by exact elimination."""
    pivots = {}
    for given in X.tolist():
        row = np.array([Fraction(entry) for entry in given])
        for column, pivot in pivots.items():
            row = row - row[column] * pivot
        if (nonzero := np.flatnonzero(row)).size:
            row = row / row[nonzero[0]]
            pivots = {column: pivot - pivot[nonzero[0]] * row for column, pivot in pivots.items()}
            pivots[nonzero[0]] = row
        if len(pivots) == X.shape[1]:
            break
    return [j in pivots and np.count_nonzero(pivots[j]) == 1 for j in range(X.shape[1])]


@pytest.mark.parametrize("seed", [*range(20), 69, 75, 91])
def test_a_coefficient_appears_exactly_when_identified_in_any_units_and_order(seed):
    rng = np.random.default_rng(seed)
    n, k, window = 50, 5, 9
    X = rng.integers(-4, 5, size=(n, k)).astype(float)
    X[:, 0] = 1
    X[:, 1] += 2000 * (seed % 2)
    for start in (0, 0, 15, 30):  # a column that is zero, constant, repeated or a sum for a while
        rows, column = np.s_[start : start + rng.integers(3, 16)], rng.integers(1, k)
        mix = rng.integers(-1, 2, size=k) * (np.arange(k) != column) * (rng.random(k) < 0.5)
        X[rows, column] = X[rows] @ mix
    y = rng.normal(size=n)
    order, units = rng.permutation(k), 10 ** rng.uniform(-7, 7, k)
    for result, length in [
        (recursive_ls(y, (X * units)[:, order]), n),
        (rolling_ls(y, (X * units)[:, order], window, expanding=True), window),
    ]:
        coef, se = (path[:, np.argsort(order)] * units for path in (result.coef, result.se))
        for t in range(n):
            rows = np.s_[max(t + 1 - length, 0) : t + 1]
            known = identified(X[rows])
            assert_array_equal(~np.isnan(coef[t]), known, err_msg=f"row {t}")
            inverse, rank = np.linalg.pinv(X[rows], rcond=1e-12), np.linalg.matrix_rank(X[rows])
            assert_allclose(coef[t, known], (inverse @ y[rows])[known], rtol=1e-6, atol=1e-8)
            if freedom := len(y[rows]) - rank:
                scale = np.sum((y[rows] - X[rows] @ inverse @ y[rows]) ** 2) / freedom
                assert_allclose(se[t, known] ** 2, scale * (inverse**2).sum(axis=1)[known], rtol=1e-6)
            if t and length == n:
                assert np.isnan(result.innovation[t]) == (rank > np.linalg.matrix_rank(X[:t]))


def test_rounding_over_a_long_sample_is_not_taken_for_information():
    y, X = regression(200_000, 2)
    with pytest.raises(CollinearError):
        recursive_ls(y, np.column_stack([0.1 * X[:, 0], X[:, 1], 0.7 + X[:, 1] / 3]))


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::5])
def test_regressors_that_stay_zero_are_right_or_unknown(order):
    y, X = regression(1230, 4)
    X[20:1200, 2] = X[26:1200, 3] = 0
    X = X[:, order]
    result = discounted_ls(y, X, 0.5)
    assert np.isfinite(result.coef[4:480]).all()
    assert np.isfinite(result.coef[1203:]).all()
    assert np.isfinite(result.se[4:, np.array(order) < 2]).all()
    for t in (100, 470, 520, 783, 786, 1100, 1200, 1210):
        known = ~np.isnan(result.coef[t])
        rows = np.unique(np.r_[:26, max(t - 80, 0) : t + 1])
        assert_allclose(result.coef[t, known], exact(y[rows], X[rows], 0.5, 450, t - rows)[known], rtol=1e-9)


def test_a_dummy_that_stays_one_fades_to_unknown_not_to_noise():
    y, X = regression(200, 3)
    X[:, 2] = np.arange(200) >= 10
    result = discounted_ls(y, X, 0.7)
    assert np.isfinite(result.coef[10:50]).all()
    assert_array_equal(np.isnan(result.coef[-1]), [True, False, True])
    assert np.isfinite(result.innovation[11:]).all()
    for t in range(11, 200, 9):
        known = ~np.isnan(result.coef[t])
        assert_allclose(result.coef[t, known], exact(y[: t + 1], X[: t + 1], 0.7, 90)[known], atol=1e-7)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_a_faded_regressor_that_rests_on_a_faded_dummy_is_right_or_unknown(order):
    y, X = regression(100, 3)
    X[20:, 1], X[14:, 2] = 1, 0
    X = X[:, order]
    result = discounted_ls(y, X, 0.3)
    assert np.isfinite(result.coef[3:28]).all()
    for t in range(20, 100, 6):
        known = ~np.isnan(result.coef[t])
        assert_allclose(result.coef[t, known], exact(y[: t + 1], X[: t + 1], 0.3, 120)[known], atol=1e-7)


def test_a_gap_longer_than_the_weights_can_span():
    y, X = regression(1300, 2)
    y[30:1250] = np.nan
    result = discounted_ls(y, X, 0.5)
    gap = result.coef[30:1250]
    assert_allclose(gap, np.where(np.isnan(gap), np.nan, result.coef[29]), rtol=1e-12)
    scale = result.scale[30:1250]
    assert not np.isnan(scale[:100]).any()
    assert_allclose(scale[~np.isnan(scale)], result.scale[29], rtol=1e-9)
    assert_allclose(result.se[1255:], discounted_ls(y[1250:], X[1250:], 0.5).se[5:], rtol=1e-9)


@pytest.mark.parametrize(("y_unit", "x_unit"), [(1e38, 1e-38), (1e-38, 1e38)])
def test_extreme_units(y_unit, x_unit):
    y, X = regression(40, 3)
    plain, scaled = discounted_ls(y, X, 0.9), discounted_ls(y * y_unit, X * x_unit, 0.9)
    assert_allclose(scaled.se * (x_unit / y_unit), plain.se, rtol=1e-9)


def test_plain_python_gives_the_same_numbers_without_a_warning(tmp_path):
    y, X = regression(900, 3)
    X[:5, 1], X[12:, 2], y[8], X[9, 1] = 2, 0, np.nan, np.nan
    np.save(tmp_path / "data.npy", np.column_stack([y, X]))
    script = (
        "import numpy as np; from tvp_engine.least_squares import *; d = np.load('data.npy');"
        "np.save('se.npy', [f(d[:, 0], d[:, 1:], a).se for f, a in ((rolling_ls, 6), (discounted_ls, 0.4))])"
    )
    environment = os.environ | {"TVP_NO_NUMBA": "1"}
    subprocess.run([sys.executable, "-W", "error", "-c", script], cwd=tmp_path, env=environment, check=True)
    expected = [rolling_ls(y, X, 6).se, discounted_ls(y, X, 0.4).se]
    assert_allclose(np.load(tmp_path / "se.npy"), expected, rtol=1e-9)
