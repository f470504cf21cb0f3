"""Each function's layout, with numbers from dense formulas."""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.datasets import nile

import tvp_engine
from addin import functions as f
from addin.cells import NA, VALUE, CellError
from tests.support import dense, oracle
from tests.support.cells import grid, labelled, numbers, reason

y, X = dense.drifting(0, k=2, drift=0.5)
Y, XS, NAMED_Y, NAMED_X = grid(y), grid(X), grid(y, "wage"), grid(X, "one gap")
POSTERIOR = dense.posterior(y, X, dense.markov(30, 0.1 * np.eye(2)))
REACH = stats.norm.ppf(0.95) * POSTERIOR.se
FITTED = (X * POSTERIOR.coef).sum(axis=1, keepdims=True)
YEARS = grid(1980 + np.arange(30))


@pytest.mark.parametrize("function", [f.TVP_SMOOTH, f.KALMAN_SMOOTH])
@pytest.mark.parametrize(
    ("output", "values"),
    {
        "coef": POSTERIOR.coef,
        "se": POSTERIOR.se,
        "lower": POSTERIOR.coef - REACH,
        "upper": POSTERIOR.coef + REACH,
        "bands": np.dstack([POSTERIOR.coef, POSTERIOR.coef - REACH, POSTERIOR.coef + REACH]).reshape(30, 6),
        "t": POSTERIOR.coef / POSTERIOR.se,
        "fitted": FITTED,
        "resid": y[:, None] - FITTED,
        "contrib": X * POSTERIOR.coef,
        "cov": POSTERIOR.covariance[-1, :, -1],
    }.items(),
)
def test_smoothed_outputs(function, output, values):
    assert_allclose(numbers(function(Y, XS, 0.1, "output", output, "level", 0.9)), values)


def test_covariance_across_two_periods():
    for periods in (("period", 3, "period2", 9), ("period", [[3, 9]])):
        assert_allclose(
            numbers(f.TVP_SMOOTH(Y, XS, 0.1, "output", "cov", *periods)), POSTERIOR.covariance[2, :, 8]
        )


def test_filter_outputs():
    exact = oracle.solve(y, X, 0.1)
    outputs = {
        "coef": exact.filtered,
        "se": exact.filtered_se,
        "predicted": exact.predicted,
        "gain": exact.gain,
    }
    outputs |= {"innovation": exact.innovation, "variance": exact.variance}
    for output, values in (outputs | {"standardized": exact.innovation / np.sqrt(exact.variance)}).items():
        assert_allclose(numbers(f.KALMAN_FILTER(Y, XS, 0.1, "output", output)), values.reshape(30, -1))


def test_gain_outputs():
    assert_allclose(numbers(f.TVP_GAIN(Y, XS, 0.1, 15)), POSTERIOR.weights[14].T, atol=1e-12)
    assert_allclose(numbers(f.TVP_GAIN(Y, XS, 0.1, 15, "output", "news")).sum(axis=0), POSTERIOR.coef[14])
    window = numbers(f.TVP_GAIN(Y, XS, 0.1, 15, "output", "window"))
    named = f.TVP_GAIN(NAMED_Y, NAMED_X, 0.1, 1994, "output", "window", "time", [["year"], *YEARS])
    assert labelled(named)["gap"] == list(window[1] + [1979, 1979, 0, 0])


def test_least_squares_on_the_design():
    design = numbers(f.TVP_DESIGN(Y, XS, 0.1))
    assert_allclose(np.linalg.lstsq(design[:, :-1], design[:, -1])[0], POSTERIOR.coef.ravel())
    assert f.TVP_DESIGN(NAMED_Y[:4], NAMED_X[:4], [[1, 0]])[0] == ["one 1", "gap 1", "one 2", "one 3", "wage"]
    assert "infinite weight" in reason(f.TVP_DESIGN(Y, XS, 1, "r", 0))


def test_the_likelihood_and_its_profile():
    assert f.TVP_LOGLIK(Y, XS, 0.1) == [[pytest.approx(POSTERIOR.loglik)]]
    assert f.TVP_PROFILE(Y, XS, [[0.0, 0.1]])[0][1] == pytest.approx(POSTERIOR.loglik)
    assert f.TVP_PROFILE(Y, XS, [["q"], [0.1], [None]]) == [
        ["log-likelihood"],
        [pytest.approx(POSTERIOR.loglik)],
    ]


def test_the_summary_of_the_nile():
    table = labelled(f.TVP_FIT(grid(nile.load().data.volume)))
    assert (table["r"][0], table["q level"][0]) == pytest.approx((15099, 1469.1), rel=1e-4)
    assert table["log-likelihood"][0] == pytest.approx(-633.4646, abs=1e-4) and table["converged"][0] == "yes"


@pytest.mark.parametrize("q", ["ml", "ml1", "mue", "fgls", 0.1])
def test_estimates_feed_other_formulas(q):
    direct = numbers(f.TVP_SMOOTH(Y, XS, q, "output", "bands"))
    drift, noise, ratio = (f.TVP_FIT(NAMED_Y, NAMED_X, q, "output", each) for each in ("q", "r", "ratio"))
    assert_allclose(numbers(f.TVP_SMOOTH(Y, XS, drift, "r", noise, "output", "bands")), direct)
    assert_allclose(numbers(f.TVP_SMOOTH(Y, XS, ratio, "output", "bands")), direct, rtol=1e-6)


def test_phi_b0_and_structure_feed_other_formulas():
    def refed(options, **outputs):
        found = {name: f.TVP_FIT(Y, XS, None, *options, "output", name) for name in ("q", "r", *outputs)}
        q = found.pop("q")
        again = f.TVP_LOGLIK(Y, XS, q, *(cell for pair in found.items() for cell in pair))
        assert_allclose(numbers(again), numbers(f.TVP_LOGLIK(Y, XS, None, *options)))

    refed(("start", "estimated", "phi", "ml"), phi=True, b0=True)
    refed(("structure", [["ar1", "arima(0,1,1)"]]), structure=True)


def test_a_fit_that_did_not_converge_says_so_in_every_formula():
    short = ("iterations", 1)
    for table in (
        f.TVP_SMOOTH(Y, XS, "ml", *short),
        f.KALMAN_FILTER(Y, XS, "ml", *short),
        f.KALMAN_SMOOTH(Y, XS, "ml", *short),
        f.TVP_GAIN(Y, XS, "ml", 3, *short),
        f.TVP_DESIGN(Y, XS, "ml", *short),
        f.TVP_LOGLIK(Y, XS, "ml", *short),
        f.TVP_FIT(Y, XS, "ml", "output", "q", *short),
        f.TVP_WALD(Y, XS, "ml", [[1, 9]], *short),
        f.TVP_FORECAST(Y, XS, "ml", [[1, 1]], *short),
        f.TVP_DRAW(Y, XS, "ml", *short),
        f.TVP_AR(Y, 1, "ml", "const", True, *short),
    ):
        assert "did not converge" in reason(table)
    assert labelled(f.TVP_FIT(Y, XS, "ml", *short))["converged"][0] == "no"
    assert "did not converge" in labelled(f.TVP_COMPARE(Y, XS, "rw, constant", *short))["rw"][3]


def test_the_ways_to_list_structures():
    expected = f.TVP_COMPARE(Y, XS, [["constant"], ["rw"], [None]], "prior", [[1, 3]])
    assert f.TVP_COMPARE(Y, XS, "constant, rw", "prior", [[1], [3]]) == expected
    by_coefficient = f.TVP_COMPARE(Y, XS, [["constant", "constant"], ["rw", "rw"]], "prior", [[1, 3]])
    assert [row[1:] for row in by_coefficient] == [row[1:] for row in expected]
    assert expected[1][2] + expected[2][2] == pytest.approx(1)


def test_simulation():
    paths = numbers(f.TVP_SIMULATE(20, "ar1", "phi", 0.5, "draws", 3, "b0", 2, "q", 0))
    assert np.array_equal(paths, np.full((20, 3), 2.0))
    assert f.TVP_SIMULATE(20, "arima(1,1,0)", "ar", 0.6) == f.TVP_SIMULATE(20, "ARIMA(1, 1, 0) ar=0.6")
    assert "needs its parameters" in reason(f.TVP_SIMULATE(20, "arima(1,1,0)"))


def test_an_autoregression_is_the_smoother_on_its_lags():
    header, first, *rows = f.TVP_AR(NAMED_Y, 1, 0.1, "const", True)
    expected = dense.posterior(y[1:], np.c_[X[1:, 0], y[:-1]], dense.markov(29, 0.1 * np.eye(2)))
    assert (header, first) == (["const", "wage lag 1"], [NA, NA])
    assert_allclose(numbers(rows), expected.coef)

    def output(name, *more):
        return numbers(f.TVP_AR(Y, 1, 0.1, "const", True, "output", name, *more))

    slope = expected.coef[:, 1]
    assert_allclose(output("multiplier")[1:, 0], 1 / (1 - slope))
    assert_allclose(output("inefficiency", "draws", 49)[1:, 0], np.abs(slope / (1 - slope)))
    assert_allclose(output("impulse", "period", 10, "horizon", 3)[:, 0], slope[8] ** np.arange(4))
    assert_allclose(output("gain", "period", 10)[1:], expected.weights[8].T, atol=1e-12)
    assert_allclose(output("contrib")[1:].sum(axis=1), output("fitted")[1:, 0])
    assert output("forecast")[0, 0] == pytest.approx(expected.coef[-1] @ [1, y[-1]])
    assert_allclose(numbers(f.TVP_FORECAST(Y, None, 0.1, 12, "lags", 1, "const", True)), output("forecast"))


def test_a_vars_estimates_feed_it_again_and_it_can_lie_across():
    series = np.c_[y, X[:, 1]]
    q, r = (f.TVP_VAR(grid(series), 1, "ml", "output", each) for each in "qr")
    direct = numbers(f.TVP_VAR(grid(series), 1, "ml", "output", "bands"))
    assert_allclose(numbers(f.TVP_VAR(grid(series), 1, q, "r", r, "output", "bands")), direct)
    assert_allclose(numbers(f.TVP_VAR(grid(series.T), 1, "ml", "output", "bands")), direct.T)


def test_random_parameters():
    prior = dense.Prior(np.array([0, 2.0]), np.diag([0, 0.25]), np.eye(2)[:, :1])
    expected = dense.posterior(y, X, prior, period=np.zeros(30, dtype=int))
    assert_allclose(numbers(f.TVP_RANDOM(Y, XS, [["#N/A", 2]], [[0], [0.5]])), expected.coef)
    assert_allclose(numbers(f.TVP_RANDOM(Y, XS, [[None], [2]], [[0], [0.5]], "output", "se")), expected.se)


def test_the_ways_to_write_a_restriction():
    V, gap = POSTERIOR.covariance[:, 1, :, 1], POSTERIOR.coef[20, 1] - POSTERIOR.coef[5, 1]
    weights = np.zeros((30, 2))
    weights[[5, 20], 1] = -1, 1
    for restriction, *more in (
        ([[1985, 2000]], "coef", "GAP"),
        ("1985=2000", "coef", 2),
        ("gap[2000] = gap[1985]",),
        ("2*gap[1985] + 1 = 2 * Gap[ 2000 ] + 1",),
        (grid(weights),),
    ):
        table = labelled(f.TVP_WALD(NAMED_Y, NAMED_X, 0.1, restriction, "time", [["year"], *YEARS], *more))
        assert table["statistic"][0] == pytest.approx(gap**2 / (V[5, 5] + V[20, 20] - 2 * V[5, 20]))
    against = labelled(f.TVP_WALD(Y, XS, 0.1, "x1[3] = 1.5"))["statistic"][0]
    assert against == pytest.approx(((POSTERIOR.coef[2, 0] - 1.5) / POSTERIOR.se[2, 0]) ** 2)
    for text in ("x1[3]", "x1[3] x2[3] = 0", "x1[3] = 1,5", "x1[3] * x2[3] = 0", "x1[3] ="):
        assert "cannot read" in reason(f.TVP_WALD(Y, XS, 0.1, text))


def test_future_rows_are_matched_by_name():
    header, row = f.TVP_FORECAST(NAMED_Y, NAMED_X, 0.1, [["gap", "one"], [2.0, 1.0], [None, None]])
    assert header == ["wage forecast", "wage forecast lower", "wage forecast upper"]
    assert row[0] == pytest.approx(POSTERIOR.coef[-1] @ [1, 2])
    assert "2 columns" in reason(f.TVP_FORECAST(Y, XS, 0.1, 4))


def test_draws_lie_side_by_side():
    found = numbers(f.TVP_DRAW(Y, XS, 0.1, "draws", 3, "seed", 5))
    assert_allclose(found, np.hstack(list(tvp_engine.draw(y, X, 0.1, draws=3, seed=5).paths)))
    bands = numbers(f.TVP_DRAW(Y, XS, 0.1, "output", "bands", "level", 0.9))
    assert (bands[:, 2::3] > POSTERIOR.coef + REACH).all()
    assert "too few" in reason(f.TVP_DRAW(Y, XS, 0.1, "output", "bands", "draws", 5))


def test_help_covers_every_function_option_and_output():
    assert len(f.TVP_HELP()) == len(f.FUNCTIONS) == 27
    for name, function in f.FUNCTIONS.items():
        labels = " ".join(row[0] for row in f.TVP_HELP(name.lower()))
        assert all(
            f'"{word}"' in labels for word in [*function.outputs, *(each.name for each in function.options)]
        )
    assert 'Did you mean "tvp_smooth"' in reason(f.TVP_HELP("TVP_SMOTH"))


ODD = [
    None,
    "",
    "word",
    "#N/A",
    "#REF!",
    0,
    1,
    2,
    -1,
    0.5,
    1e300,
    1e-300,
    True,
    "1,234",
    [[1, 2]],
    [[0], [None]],
    Y,
    XS,
]
WORDS = [
    "ml",
    "ml1",
    "mue",
    "fgls",
    "estimated",
    "stationary",
    "smooth",
    "random",
    "q",
    "two-filter",
    "cholesky",
]
GOOD = {
    "y": Y,
    "Y": grid(np.c_[y, X[:, 1]]),
    "X": XS,
    "q": 0.1,
    "period": 3,
    "ratios": [[0, 1]],
    "periods": 9,
    "mean": 0,
}
GOOD |= {
    "data": [["y"], *y[:, None].tolist()],
    "equations": [["y = a + shock(1)"], ["a = a(-1) + shock(0.5)"]],
}
GOOD |= {"D": 1, "window": 9, "restriction": [[2, 9]], "future": [[1, 1]], "structures": "rw, constant"}


@pytest.mark.parametrize("name", f.FUNCTIONS)
def test_any_call_gives_a_rectangle_of_cells_or_a_reason(name):
    function, rng = f.FUNCTIONS[name], random.Random(name)
    for output in list(function.outputs or [None]) * (120 // max(len(function.outputs), 1)):
        cells = [
            rng.choice(ODD + WORDS) if rng.random() < 0.15 else GOOD.get(each.name)
            for each in function.arguments
        ]
        for option in rng.sample(function.options, min(rng.randrange(3), len(function.options))):
            cells += [option.name, rng.choice(ODD + WORDS)]
        table = function(*cells, *(("output", output) if output else ()))
        if table[0][0] is VALUE:
            reason(table)
        assert len(set(map(len, table))) == 1
        for cell in (cell for row in table for cell in row):
            assert isinstance(cell, CellError) or (
                len(cell) < 255 if isinstance(cell, str) else np.isfinite(cell)
            ), cells
