"""What the templates show and say, against published figures and independent calculations."""

import numpy as np
import pytest
import statsmodels.api as sm

from addin.functions import KALMAN_FILTER, TVP_FIT
from tests.support.workbooks import column_under, dense_path, row_beside
from workbook_templates.books.papers import sources
from workbook_templates.books.papers.oya_comparison import ACCOUNT

OYA = np.array(sources.read("oya")[1:])
WAGES, REGRESSORS, TABLE_2, TABLE_3 = OYA[:, 1], OYA[:, 2:4], OYA[:, 4:7], OYA[:, 7:10]


def test_oya_has_the_printed_tables(shared):
    assert (np.loadtxt(shared / "reference/oya_1988.csv", delimiter=",", skiprows=1) == OYA).all()


def test_oya_least_squares_and_likelihoods(saved):
    sheet, fit = saved("Oya")["Comparison"], sm.OLS(WAGES, sm.add_constant(REGRESSORS)).fit()
    assert row_beside(sheet, "β, on 1 / unemployment") == pytest.approx(
        [13.813, fit.params[1], 5.07, fit.tvalues[1]]
    )
    assert row_beside(sheet, "Standard error of the equation") == pytest.approx([2.524, fit.scale**0.5])
    assert row_beside(sheet, "R²") == pytest.approx([fit.rsquared])
    assert row_beside(sheet, "Adjusted R²") == pytest.approx([0.802, fit.rsquared_adj])
    assert row_beside(sheet, "Printed") == pytest.approx([2.73, 1.71, 0.02, -74.139], abs=5e-4)
    assert row_beside(sheet, "Best likelihood") == pytest.approx([4.959, 0, 0, -73.245], abs=5e-4)


def test_the_figures_in_the_account_of_oya_hold():
    def filtered(gamma, *start):
        return np.array(
            KALMAN_FILTER(WAGES, REGRESSORS, [[2.73, 1.71, gamma]], "const", True, "r", 0, *start)
        )

    for gamma in (0.02, 0.017):
        gap = np.abs(filtered(gamma, "b0", [TABLE_2[0].tolist()]) - TABLE_2).max()
        assert f"within {np.ceil(100 * gap) / 100:.2f}" in ACCOUNT["Table 2"]
    assert f"{np.abs(filtered(0.02, 'start', 'estimated') - TABLE_2).max():.2f}" in ACCOUNT["The start"]
    (start,) = TVP_FIT(
        WAGES, REGRESSORS, [[2.73, 1.71, 0.02]], "const", True, "r", 0, "start", "estimated", "output", "b0"
    )
    assert "{:.2f}, {:.2f} and {:.2f}".format(*start) in ACCOUNT["The start"]
    variances = np.array([2.73, 1.71, 0.017])
    least_rough = dense_path(WAGES, sm.add_constant(REGRESSORS), variances * 1e10)  # next to no noise
    for path in (least_rough, TABLE_3):
        assert f"{(np.diff(path, axis=0) ** 2 / variances).sum():.1f}" in ACCOUNT["Table 3"]


def test_ito_path_and_gain_row_are_those_of_the_dense_regression(saved):
    returns = np.array([row[1] for row in sources.read("us_stock_returns")[1:]]) / 100
    y, x = returns[1:], returns[:-1]
    Z = np.vstack([np.diag(x), np.diff(np.eye(len(y)), axis=0)])
    gain = np.linalg.solve(Z.T @ Z, Z.T)[:, : len(y)]
    results = saved("Ito")["Results"]
    assert column_under(results, "AR(1), with bands", 1) == pytest.approx(gain @ y, abs=1e-9)
    assert column_under(results, "Gain row") == pytest.approx([0, *gain[298]], abs=1e-9)
    assert column_under(results, "Moving window")[-1] == pytest.approx(
        sm.OLS(y[-120:], x[-120:]).fit().params[0]
    )
    stacked = saved("Ito")["Stacked"]
    assert row_beside(stacked, "LINEST, turned") == pytest.approx(
        row_beside(stacked, "TVP_SMOOTH"), rel=1e-12
    )


def test_sarris_profile_is_his_concentrated_likelihood(saved):
    y = np.array([row[1] for row in sources.read("nile")[1:]])
    n, results = len(y), saved("Sarris")["Profile"]
    steps, ones = np.minimum.outer(*[np.arange(1, n + 1)] * 2), np.ones(n)
    profile = column_under(results, "Profile", 1)
    for theta, shown in zip(column_under(results, "Profile"), profile, strict=True):
        V = np.eye(n) + theta * steps
        errors = y - ones @ np.linalg.solve(V, y) / (ones @ np.linalg.solve(V, ones))
        scale = errors @ np.linalg.solve(V, errors) / n
        assert shown == pytest.approx(-(n * np.log(2 * np.pi * scale) + np.linalg.slogdet(V)[1] + n) / 2)
    highest = row_beside(saved("Sarris")["Likelihood"], "Maximum likelihood")[1]
    assert 0 <= highest - max(profile) < 0.05


def test_sant_routes_agree_and_slopes_are_constant(saved):
    sheet = saved("Sant")["Equivalence"]
    assert 0 < max(row_beside(sheet, "Backward pass") + row_beside(sheet, "Two filters")) < 1e-11
    assert row_beside(sheet, "GLS: Sant's (13)") == pytest.approx(
        row_beside(sheet, "Kalman filter"), rel=1e-10
    )
    intercept, slope = (column_under(saved("Sant")["Side by side"], "GLS", at) for at in (1, 2))
    assert np.ptp(intercept) > 5 and np.ptp(slope) < 1e-12


def test_pollock_ends_on_fresh_regressions(saved):
    data = np.array([row[1:] for row in sources.us_macro("change in unemployment", "GDP growth")[1:]])
    age = np.arange(len(data))[::-1]
    for method, weights in (("Recursive", 1.0), ("Rolling", age < 40), ("Discounted", 0.95**age)):
        slope = sm.WLS(data[:, 0], sm.add_constant(data[:, 1]), weights * 1.0).fit().params[1]
        assert row_beside(saved("Pollock")["Figures"], method)[0] == pytest.approx(slope)


def test_pollock_scores_forecasts_that_knew_only_the_past(saved):
    data = np.array([row[1:] for row in sources.us_macro("change in unemployment", "GDP growth")[1:]])
    y, X = data[:, 0], sm.add_constant(data[:, 1])
    for method, last_estimate in (
        ("Recursive", lambda t: np.linalg.lstsq(X[:t], y[:t])[0]),
        ("Rolling", lambda t: np.linalg.lstsq(X[t - 40 : t], y[t - 40 : t])[0]),
        ("Discounted", lambda t: sm.WLS(y[:t], X[:t], 0.95 ** np.arange(t)[::-1]).fit().params),
    ):
        errors = np.array([y[t] - X[t] @ last_estimate(t) for t in range(40, len(y))])
        expected = [np.sqrt(np.mean(errors**2)), np.mean(np.abs(errors))]
        assert row_beside(saved("Pollock")["Figures"], method)[1:3] == pytest.approx(expected)
