"""The limiting distributions, each against a route that shares nothing with it."""

import mpmath
import numpy as np
import pytest
from scipy import special, stats

from tvp_engine.constancy import distributions
from tvp_engine.constancy.diffusion import exp_f_tail, sup_f_tail
from tvp_engine.constancy.distributions import critical_value, logit, quadratic_tail
from tvp_engine.constancy.log_products import log_products

SHARES = np.array([0.9, 0.5, 0.1, 0.05, 0.01])


def assert_calibrated(tail, simulated, slack=0.0):
    """Within four standard errors of the simulation, at five quantiles."""
    found = np.array([tail(value) for value in np.quantile(simulated, 1 - SHARES)])
    assert (np.abs(found - SHARES) < 4 * np.sqrt(SHARES * (1 - SHARES) / len(simulated)) + slack).all(), found


@pytest.mark.parametrize("freedom", [1, 2, 7, 200])
@pytest.mark.parametrize("p", [0.9999, 0.5, 0.05, 1e-10, 1e-100])
def test_one_weight_is_a_chi_square(freedom, p):
    assert quadratic_tail(np.array([3.0]), freedom, 3 * stats.chi2.isf(p, freedom)) == pytest.approx(
        p, 1e-8, 0
    )


@pytest.mark.parametrize("freedom", [1, 5, 1e6])
@pytest.mark.parametrize("value", [0.01, 1, 4, 50])
def test_weights_of_both_signs_give_an_f_distribution(freedom, value):
    found = quadratic_tail(np.array([1 / 3, -value / freedom]), np.array([3, freedom]), 0.0)
    assert found == pytest.approx(stats.f.sf(value, 3, freedom), 1e-7, 0)


@pytest.mark.parametrize("value", [0.05, 0.3, 0.749, 3, 30])
def test_nyblom_with_two_coefficients_has_a_theta_series(value):
    expected = special.kolmogorov(np.pi * np.sqrt(value) / 2)
    assert distributions.nyblom_tail(value, 2) == pytest.approx(expected, 1e-7, 0)


def test_nyblom_with_one_coefficient_is_cramer_von_mises():
    peer = stats.cramervonmises(np.linspace(0, 1, 200_001) ** 1.006, "uniform")
    assert 0.001 < peer.pvalue < 0.5
    assert distributions.nyblom_tail(peer.statistic, 1) == pytest.approx(peer.pvalue, 1e-4)


@pytest.mark.parametrize("k", [1, 3, 20, 200])
@pytest.mark.parametrize("trim", [0.01, 0.15, 0.45])
def test_sup_f_agrees_with_the_laplace_transform_of_the_passage_time(k, trim):
    for value in stats.chi2.isf([0.3, 0.003, 1e-8], k):
        z, b = mpmath.mpf(value) / 2, mpmath.mpf(k) / 2

        def transform(s, z=z, b=b):
            kummer = mpmath.hyp1f1(s + 1, b + 1, z) / mpmath.hyp1f1(s, b, z)
            return z**b * mpmath.exp(-z) / mpmath.gamma(b + 1) * kummer / s

        expected = float(mpmath.invertlaplace(transform, -2 * logit(trim))) + stats.chi2.sf(value, k)
        assert sup_f_tail(value, k, trim, 1 - trim) == pytest.approx(expected, 1e-4, 0)


@pytest.mark.parametrize(("k", "trim"), [(1, 0.15), (1, 0.45), (4, 0.01), (60, 0.3)])
def test_ave_f_and_exp_f_agree_with_simulated_bridges(k, trim):
    rng = np.random.default_rng(k)
    times = np.linspace(logit(trim), -logit(trim), 301)
    kept = np.exp(times[0] - times[1])
    wald, mean, exponential = rng.chisquare(k, 20_000), 0, 0
    for weight in np.diff(special.expit(times)) / (1 - 2 * trim):
        mean, exponential = mean + weight * wald, exponential + weight * np.exp(wald / 2)
        wald = (1 - kept) * rng.noncentral_chisquare(k, wald * kept / (1 - kept))
    assert_calibrated(lambda value: distributions.average_f_tail(value, k, trim, 1 - trim), mean)
    assert_calibrated(lambda value: exp_f_tail(value, k, trim, 1 - trim), np.log(exponential))


@pytest.mark.parametrize("tail", [sup_f_tail, exp_f_tail, distributions.average_f_tail])
@pytest.mark.parametrize("k", [1, 10, 200])
def test_tails_fall_from_one_to_zero(tail, k):
    found = np.array([tail(value, k, 0.15, 0.85) for value in [0, 1e-20, *np.geomspace(1e-3, 1e4, 15), 1e32]])
    assert found[0] == 1
    assert found[-1] == 0
    assert (np.diff(found) <= 1e-5 * found[:-1]).all()


def test_cusum_bounds_are_the_published_ones():
    found = [critical_value(distributions.recursive_cusum_tail, size) for size in (0.1, 0.05, 0.01)]
    assert found == pytest.approx([0.850, 0.948, 1.143], abs=5e-4)  # Brown, Durbin and Evans
    for value in (0.1, 0.2, 0.5, 1.36, 5):
        assert distributions.bridge_tail(value) == pytest.approx(special.kolmogorov(value), 1e-12, 0)


def test_the_overshoot_is_its_integral():
    step, end = 0.02, 5000
    t = np.arange(step / 2, end, step)
    characteristic = (1 - 1j * t * np.sqrt(2)) ** -0.5 * np.exp(-1j * t / np.sqrt(2))
    integral = step * (np.log(2 * (1 - characteristic) / t**2).real / t**2).sum()
    integral += (np.log(2) - 2 * np.log(end) - 2) / end
    assert -integral / np.pi == pytest.approx(distributions.SQUARES_OVERSHOOT, abs=5e-4)


@pytest.mark.parametrize(("count", "slack"), [(30, 0.02), (200, 0.0)])
def test_cusum_of_squares_agrees_with_simulation(count, slack):
    totals = (np.random.default_rng(0).normal(size=(20_000, count)) ** 2).cumsum(axis=1)
    distances = np.abs(totals / totals[:, -1:] - np.arange(1, count + 1) / count).max(axis=1)
    assert_calibrated(lambda value: distributions.squares_tail(value, count), distances, slack)


@pytest.mark.parametrize("size", [1e-6, 1.0, 1e12])
def test_a_log_product_keeps_its_whole_angle(size):
    random = np.random.default_rng(0)
    weights, counts = size * random.normal(0.5, 1, 300), np.repeat([1.0, 2.5, 1.0], 100)
    weights[::50] = 0.0
    points = random.normal(0, 3, 50) + 1j * np.exp(random.normal(0, 3, 50))
    expected = np.log(1 - np.outer(points, weights)) @ counts
    assert log_products(points, weights, counts) == pytest.approx(expected, rel=1e-12, abs=1e-12)
