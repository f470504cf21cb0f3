import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.datasets import nile
from statsmodels.tools.numdiff import approx_hess3

import tvp_engine
from benchmarks import peer
from tests.support import dense, peer_fits
from tests.support.peer_fits import problem
from tests.support.published import OYA
from tvp_engine.errors import ConvergenceWarning, InputError
from tvp_engine.estimation import estimate as estimation

FLOW = nile.load().data.volume.to_numpy()


def dense_loglik(y, X, variances):
    """Where r and q are all but zero statsmodels drops rows, so its estimate is scored densely."""
    return dense.posterior(y, X, dense.markov(len(y), np.diag(variances[1:])), variances[0]).loglik


@pytest.mark.parametrize("batch", range(6))
def test_never_below_the_maximum_of_statsmodels(batch):
    theirs, seeds = peer_fits.kept(), range(50 * batch, 50 * batch + 50)
    for seed in seeds:
        y, X = problem(seed)
        found = tvp_engine.fit(y, X, level=None)
        assert found.converged and found.loglik > dense_loglik(y, X, theirs[seed]) - 1e-6
    # The kept estimates are still those of these problems.
    assert dense_loglik(y, X, peer.fit(y, X).params) == pytest.approx(
        dense_loglik(y, X, theirs[seed]), abs=1e-3
    )


@pytest.mark.parametrize("seed", range(15))
def test_units_and_column_order_do_not_matter(seed):
    y, X = problem(seed)
    rng = np.random.default_rng(seed)
    units, order = 10.0 ** rng.uniform(-7, 7, X.shape[1]), rng.permutation(X.shape[1])
    plain, changed = (
        tvp_engine.fit(y, X, level=None),
        tvp_engine.fit(1e5 * y, (X * units)[:, order], level=None),
    )
    assert_allclose(changed.q, (plain.q * 1e10 / units**2)[order], rtol=1e-6)
    assert changed.r == pytest.approx(plain.r * 1e10, rel=1e-6)


def test_the_nile():
    found = tvp_engine.fit(FLOW)
    assert (found.r, found.q[0]) == pytest.approx((15099, 1469.1), rel=1e-4)
    assert found.loglik == pytest.approx(-633.4646, abs=5e-5)
    theirs = peer.DriftingRegression(FLOW, np.ones((100, 1)))
    hessian = approx_hess3(np.ones(2), lambda at: theirs.loglike(at * [found.r, found.q[0]]))
    expected = np.sqrt(np.diag(np.linalg.inv(-hessian))) * [found.r, found.q[0]]
    assert_allclose([each.se for each in found.parameters[:2]], expected, rtol=1e-3)
    result = theirs.smooth([found.r, found.q[0]])
    assert (found.aic, found.bic) == pytest.approx((result.aic, result.bic))
    box, bera, growth = found.diagnostics
    errors = result.standardized_forecasts_error[0, 1:]
    assert (box.statistic, box.p_value) == pytest.approx(
        result.test_serial_correlation("ljungbox", lags=10)[0, :, -1]
    )
    assert (bera.statistic, bera.p_value) == pytest.approx(tuple(stats.jarque_bera(errors)))
    assert (growth.statistic, growth.p_value) == pytest.approx(result.test_heteroskedasticity("breakvar")[0])


def test_kim_and_nelson(shared):
    folder = shared / "reference" / "kim_nelson"
    data, printed = pd.read_csv(folder / "money_growth.csv"), pd.read_csv(folder / "gauss_filter_output.csv")
    deviations = list(json.loads((folder / "gauss_estimates.json").read_text())["sd"].values())
    model = {"y": data.m1, "X": data.iloc[:, 2:], "const": True, "b0": 0, "p0": 50, "burn": 10}
    found = tvp_engine.fit(**model)
    assert found.loglik == pytest.approx(-97.0924, abs=5e-5)
    assert_allclose(np.sqrt([found.r, *found.q]), deviations, atol=2e-4)
    filtered = tvp_engine.kalman_filter(**model, q=np.square(deviations[1:]), r=deviations[0] ** 2)
    ours = np.c_[filtered.innovation, filtered.variance, filtered.predicted][10:]
    assert_allclose(ours, printed.iloc[:, 1:], atol=5.1e-5)


def test_oya_gets_the_higher_of_his_two_maxima():
    model = {"y": OYA.wage_growth, "X": OYA[["inv_unemployment", "cpi_growth"]], "const": True}
    model |= {"r": 0, "start": "estimated"}
    found = tvp_engine.fit(**model)
    assert found.loglik == pytest.approx(-73.245, abs=5e-4)
    assert found.q.tolist() == [pytest.approx(4.959, abs=5e-4), 0, 0]
    printed = tvp_engine.fit(**model, q=[2.73, 1.71, 0.02])
    assert printed.loglik == pytest.approx(-74.139, abs=5e-4)
    assert_allclose(printed.b0, [4.1376, 15.0763, 0.4561], atol=5e-5)


def test_sarris_concentrated_likelihood_in_one_ratio():
    y, X = dense.drifting(1, n=50, drift=0.4)
    R = np.array([[2, 1, 0], [1, 1, 0], [0, 0, 0.0]])

    def likelihood(ratio):
        return dense.posterior(y, X, dense.markov(50, ratio * R, estimated=True), estimated=True).loglik

    best = optimize.minimize_scalar(lambda ratio: -likelihood(ratio), bounds=(0, 2), options={"xatol": 1e-9})
    found = tvp_engine.fit(y, X, "ml1", shape=R, start="estimated")
    assert best.x > 1e-3
    assert_allclose(found.ratio, best.x * R, rtol=1e-5, atol=1e-15)
    profile = tvp_engine.profile(y, X, [0, 0.1, 5], shape=R, start="estimated")
    assert_allclose(profile, [likelihood(each) for each in (0, 0.1, 5)])


@pytest.mark.parametrize("q", [0.0, 0.1])
def test_b0_and_its_standard_error(q):
    y, X = dense.drifting(3)
    expected = dense.posterior(np.r_[np.nan, y], np.r_[X[:1], X], dense.markov(31, q * np.eye(3)))
    found = [each for each in tvp_engine.fit(y, X, q).parameters if each.name.startswith("b0")]
    assert_allclose([each.value for each in found], expected.coef[0])
    assert_allclose([each.se for each in found], expected.se[0])


def test_a_variance_at_zero_leaves_the_other_standard_errors():
    y, X = OYA.wage_growth, OYA[["inv_unemployment", "cpi_growth"]]
    found = tvp_engine.fit(y, X, const=True, r=0, start="estimated")
    drifting, zero = found.parameters[:2]
    assert drifting.se == pytest.approx(drifting.value * np.sqrt(2 / 33), rel=1e-4)
    assert (zero.value, zero.lower) == (0, 0) and np.isnan(zero.se)
    assert any("q inv_unemployment is estimated at zero" in note for note in found.notes)
    assert not any("mue" in note for note in found.notes)  # which would refuse this r
    assert any('q="mue"' in note for note in tvp_engine.fit(y, X, const=True).notes)

    def fallen(others):
        return found.loglik - tvp_engine.loglik(
            y, X, [others[0], zero.upper, others[1]], 0, const=True, start="estimated"
        )

    least = optimize.minimize(fallen, [3, 0.01], bounds=[(0, 20), (0, 1)], method="Nelder-Mead").fun
    assert least == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.01)


def test_noise_can_be_estimated_at_exactly_zero():
    smooth = np.cumsum(np.convolve(np.random.default_rng(0).standard_normal(100), [1, 0.8], "valid"))
    found = tvp_engine.fit(smooth)
    assert found.r == 0 and found.q[0] == pytest.approx(np.mean(np.diff(smooth) ** 2))


def test_a_panel_with_next_to_no_noise():
    rng = np.random.default_rng(4)
    period = np.repeat(np.arange(20), 5)
    found = tvp_engine.fit(
        np.cumsum(rng.standard_normal(20))[period] + 1e-5 * rng.standard_normal(100), time=period
    )
    assert found.converged and 0.5e-10 < found.r < 2e-10 and 0.4 < found.q[0] < 2.5


@pytest.mark.parametrize("start", ["diffuse", "estimated", "stationary"])
def test_phi_is_recovered(start):
    X = np.random.default_rng(5).standard_normal((600, 2))
    path = np.c_[
        tvp_engine.simulate(600, "ar1 ar=0.9", seed=1), tvp_engine.simulate(600, "ar1 ar=-0.6", seed=2)
    ]
    y = (X * path).sum(axis=1) + 0.5 * np.random.default_rng(6).standard_normal(600)
    found = tvp_engine.fit(y, X, phi="ml", start=start)
    assert_allclose(found.phi, [0.9, -0.6], atol=0.1)
    assert tvp_engine.loglik(y, X, found.q, found.r, phi=found.phi, start=start) == pytest.approx(
        found.loglik
    )


def test_a_fit_that_stops_short_says_so():
    y, X = dense.drifting(1)
    with pytest.warns(ConvergenceWarning):
        assert not tvp_engine.fit(y, X, iterations=1).converged
    with pytest.raises(InputError, match="did not converge"):
        tvp_engine.smooth(y, X, iterations=1)


def test_what_cannot_be_estimated_is_refused():
    y, X = dense.drifting(1)
    with pytest.raises(InputError, match="fitted exactly"):
        tvp_engine.fit(X @ [1, 2, 3], X)
    with pytest.raises(InputError, match="Too few observations"):
        tvp_engine.fit(y[:5], X[:5])


def test_feasible_gls_takes_its_weights_from_the_ols_pass():
    y, X = dense.drifting(7)
    path = dense.posterior(y, X, dense.markov(30, np.eye(3))).coef
    steps, errors = np.diff(path, axis=0), y - (X * path).sum(axis=1)
    ratio = steps.T @ steps / 29 / np.mean(errors**2)
    assert_allclose(tvp_engine.fit(y, X, "fgls").ratio, ratio)
    assert_allclose(tvp_engine.smooth(y, X, "fgls").se, dense.posterior(y, X, dense.markov(30, ratio)).se)


def test_the_median_unbiased_q_reaches_every_function():
    y, X = dense.drifting(8, n=80)
    expected = tvp_engine.median_unbiased(y, X)
    assert expected.ratio > 0
    assert_allclose(
        tvp_engine.smooth(y, X, "mue").coef, dense.posterior(y, X, dense.markov(80, expected.q)).coef
    )
    assert tvp_engine.fit(y, X, "mue").parameters[1].upper == pytest.approx(expected.upper, rel=1e-12)
    intercept = tvp_engine.median_unbiased(y, X, drifting=[0]).q
    assert_allclose(tvp_engine.fit(y, X, "mue", structure="rw, constant, constant").ratio, np.diag(intercept))


def test_one_fit_is_shared_by_content_and_the_cache_is_bounded(monkeypatch):
    calls = []
    real = estimation.estimate
    monkeypatch.setattr(estimation, "estimate", lambda regression: calls.append(1) or real(regression))
    monkeypatch.setattr(estimation, "_estimates", type(estimation._estimates)())
    monkeypatch.setattr(estimation, "CAPACITY", 3)
    y, X = dense.drifting(9, k=2)
    tvp_engine.smooth(y, X)
    tvp_engine.kalman_filter(y.tolist(), X[:, 1], const=True, names=["other"])
    tvp_engine.fit(y, X, cache=True)
    assert len(calls) == 1
    y[3] += 1e-12
    for options in ({}, {"burn": 3}, {"start": "estimated"}, {"r": 1.0}, {"structure": "rw, constant"}):
        tvp_engine.smooth(y, X, **options)
    assert len(calls) == 6 and len(estimation._estimates) == 3
