"""The parts of a climb: both routes to the likelihood and its gradient, and the optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tools.numdiff import approx_fprime

from tests.support import dense
from tvp_engine.estimation import fast_likelihood, optimiser
from tvp_engine.estimation.likelihoods import REFINING_LOSS, Likelihoods
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.model.regression import specify

CASES = {
    "band": {},
    "burn": {"burn": 6},
    "burn inside the diffuse rows": {"burn": 1, "phi": "ml"},
    "exact": {"r": 0.0},
    "shape": {"q": "ml1", "shape": np.linspace(0, 1, 90).reshape(30, 3)},
    "oya": {"start": "estimated", "phi": "ml"},
    "prior": {"b0": [1, 2, 3], "p0": np.eye(3) + 1, "phi": "ml", "burn": 4},
    "stationary": {"start": "stationary", "phi": "ml"},
    "structures": {"structure": "ar1, arima(2,1,1), arima(1,0,1)"},
    "shared shocks": {"structure": "ar1, smooth, ar1", "q": np.eye(3) + 1, "start": "estimated"},
    "phi": {"phi": "ml"},
    "late regressor": {"phi": "ml"},
    "whole prior": {"b0": [1, 2, 3], "p0": np.eye(3) + 1, "phi": "ml"},
    "known coefficient": {"structure": "constant, random, smooth", "b0": 1, "p0": [0, 1, 2]},
    "no drift": {"structure": "constant"},
    "long polynomials": {"structure": "arima(3,0,3), arima(0,2,2), rw", "start": "estimated"},
    "panel": {"time": np.arange(30) // 3, "weights": np.linspace(1, 3, 30), "season": 2},
    "components": {
        "structure": "trend, rw, ar1",
        "season": 4,
        "errors": "arma(2,1)",
        "weights": np.arange(1, 31),
    },
    "ratios": {"q": 0.1, "structure": "trend", "season": 3, "errors": "ar(1)"},
    "full": {"q": "mlfull", "structure": "rw, ar1, trend", "errors": "ma(1)"},
    "full with ma": {"q": "mlfull", "structure": "arima(0,1,1)"},
}
SOLVERS_ONLY = ("burn", "burn inside the diffuse rows", "shape", "prior", "late regressor", "full with ma")


def parameters_of(name):
    y, X = dense.drifting(0)
    y[[0, 8]] = np.nan
    X[:5, 2] *= name != "late regressor"
    options = dict(CASES[name])
    parameters = Parameters(specify(y, X, options.pop("q", "ml"), options.pop("r", None), options))
    return parameters, np.random.default_rng(1).uniform(0.3, 0.8, parameters.size)


@pytest.mark.parametrize("name", [name for name in CASES if name not in SOLVERS_ONLY])
@pytest.mark.parametrize("concentrate", [False, True])
def test_the_quick_likelihood_is_that_of_the_solvers(name, concentrate):
    parameters, point = parameters_of(name)
    fit, expected = parameters.gradient(point, concentrate)
    gradient, packed = np.empty(len(point)), Likelihoods(parameters).packed
    value, scale, _ = fast_likelihood.likelihood(
        point, gradient, concentrate or parameters.in_ratios, *packed
    )
    assert (value, scale) == pytest.approx((fit.value, fit.scale), rel=1e-12)
    assert_allclose(gradient, expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("offset", [0, 1e2, 1e4, 1e7])
def test_the_quick_likelihood_is_believed_only_where_it_keeps_its_digits(offset):
    y, X = dense.drifting(1, n=60)
    X[:, 0], X[:, 1] = 1, X[:, 1] + offset
    likelihoods = Likelihoods(Parameters(specify(y, X, "ml", None, {})))
    for point in 10.0 ** np.random.default_rng(0).uniform(-16, 2, (40, 4)):
        found = likelihoods.at(point, True, REFINING_LOSS, gradient=False).value
        assert found == pytest.approx(likelihoods.exactly(point, True, gradient=False).value, abs=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_the_climb_ends_where_bounded_least_squares_does(seed):
    rng = np.random.default_rng(seed)
    A, b = rng.standard_normal((9, 6)) * 10.0 ** rng.uniform(-1, 1, 6), 5 * rng.standard_normal(9)
    state, curvature, marks = np.zeros((optimiser.ROWS, 6)), np.zeros((2, 6, 6)), np.zeros(optimiser.MARKS)
    state[optimiser.UPPER], state[optimiser.RADIUS], state[optimiser.TRIAL], marks[optimiser.MOST_STEPS] = (
        3,
        1,
        1,
        100,
    )
    done = False
    while not done:
        misses = b - A @ state[optimiser.TRIAL]
        state[optimiser.TRIAL_SLOPE] = misses @ A
        done = optimiser.advance(state, curvature, marks, -misses @ misses / 2)
    expected = optimize.lsq_linear(A, b, (0, 3), method="bvls")
    assert_allclose(state[optimiser.PLACE], expected.x, atol=1e-3)
    assert np.array_equal(state[optimiser.PLACE] == 0, expected.active_mask == -1)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("concentrate", [False, True])
def test_the_gradient_is_the_slope_of_the_likelihood(name, concentrate):
    parameters, point = parameters_of(name)
    slope = approx_fprime(
        point, lambda at: parameters.gradient(at, concentrate)[0].value, 1e-5, centered=True
    )
    assert_allclose(parameters.gradient(point, concentrate)[1], slope.ravel(), rtol=1e-6, atol=1e-7)
