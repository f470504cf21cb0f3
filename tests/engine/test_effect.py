import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

from benchmarks import made_lags
from tests.support.self_test_oracle import Walk, fieller_upper
from tvp_engine import InputError, covariance, draw, effect, smooth
from tvp_engine.model.made_lags import lag_in_header

rng = np.random.default_rng(0)
X = pd.DataFrame({"unemp": 5 + rng.normal(size=50), "oil price": rng.normal(size=50)})
y = (4 - 0.8 * X.unemp + 0.5 * X["oil price"] + 0.3 * rng.normal(size=50)).rename("infl")
WALK = Walk(y.to_numpy(), sm.add_constant(X).to_numpy(), 0.002)
COVARIANCES = [WALK.scale * WALK.unscaled[3 * t : 3 * t + 3, 3 * t : 3 * t + 3] for t in range(50)]
REACH = stats.norm.ppf(0.975)


def table(expression, q=0.002, **options):
    found = effect(y, X, q, expression, const=True, **options)
    return np.column_stack([found.estimate, found.lower, found.upper])


def test_a_weighted_sum_has_the_band_of_the_dense_covariance():
    weights = np.array([0, 2, -0.25])
    centre = WALK.coef @ weights + 1
    reach = REACH * np.sqrt([weights @ each @ weights for each in COVARIANCES])
    expected = np.column_stack([centre, centre - reach, centre + reach])
    assert_allclose(table("1 + 2 * UNEMP - [oil price] / 2^2"), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "expression", ["-const / unemp", "const * unemp^-1 * -1", "1 - (const + unemp) / unemp"]
)
def test_a_ratio_has_fiellers_band(expression):
    pairs = [(coef[:2], each[:2, :2]) for coef, each in zip(WALK.coef, COVARIANCES, strict=True)]
    flip = np.array([-1, 1])
    expected = [
        (-b[0] / b[1], -fieller_upper(b, V), fieller_upper(b * flip, V * np.outer(flip, flip)))
        for b, V in pairs
    ]
    assert_allclose(table(expression), expected, rtol=1e-8)


def test_other_expressions_have_the_quantiles_of_dense_draws():
    found = table("exp(unemp) * oil price")
    for t in (0, 25, 49):
        b = np.random.default_rng(t).multivariate_normal(WALK.coef[t], COVARIANCES[t], 100_000)
        values = np.exp(b[:, 1]) * b[:, 2]
        assert_allclose(found[t, 1:], np.quantile(values, [0.025, 0.975]), atol=0.2 * values.std())


@pytest.mark.parametrize("expression", ["1 / (oil price - 0.3)", "const^2 * (oil price - 0.3)^-2"])
def test_the_band_is_unknown_where_that_of_a_denominator_holds_zero(expression):
    found = table(expression, q=0.02)
    path = smooth(y, X, 0.02, const=True)
    distance = np.abs(path.coef["oil price"] - 0.3) / path.se["oil price"]
    assert np.isfinite(found[:, 0]).all()
    assert (distance < 1.85).sum() > 0 and (distance > 2.1).sum() > 0
    assert np.isnan(found[distance < 1.85, 1:]).all() and np.isfinite(found[distance > 2.1]).all()


def test_the_long_run_is_the_written_out_sum():
    written = "(unemp + [unemp lag 1]) / (1 - infl lag 1 - infl lag 2)"
    assert_allclose(table("long run(unemp)", ylags=2, xlags=1), table(written, ylags=2, xlags=1))
    assert_allclose(table("long run(unemp)", xlags=1), table("unemp + unemp lag 1", xlags=1))
    nairu = table("-long run(const) / long run(unemp)", 0, ylags=1)
    assert_allclose(nairu, table("-const / unemp", 0, ylags=1))


def test_the_long_run_knows_lag_columns_by_their_values():
    own = X.assign(last=y.shift(), u1=X.unemp.shift(), oil1=X["oil price"].shift())
    found = effect(y, own, 0.002, "long run(unemp)", const=True)
    assert_allclose(found.upper, table("long run(unemp)", ylags=1, xlags=1)[:, 2])


def test_an_explosive_model_has_no_long_run():
    growing = 1.1 ** np.arange(50) + y.to_numpy()
    assert np.isnan(effect(growing, X, 0, "long run(unemp)", ylags=1).estimate).all()


@pytest.mark.parametrize(
    "options",
    [
        {"structure": "smooth, ar1 ar=0.5, constant"},
        {"phi": 0.9, "b0": [4, -1, 0], "p0": 2.0},
        {"errors": "ar(1) ar=0.5", "season": 4, "season_q": 0.01, "weights": np.linspace(1, 3, 50)},
        {"time": np.arange(50)[::-1] // 2 * 2 % 26 + np.arange(50)[::-1] // 26 * 30, "gaps": "missing"},
    ],
)
def test_a_sum_has_the_variance_that_the_covariance_gives(options):
    found = table("const + 5 * unemp", **options)
    row = np.argmin(options.get("time", [0]))
    expected = covariance(y, X, 0.002, 1, const=True, **options) @ [1, 5, 0] @ [1, 5, 0]
    assert found[row, 2] - found[row, 0] == pytest.approx(REACH * np.sqrt(expected), 1e-8)


def test_units_do_not_matter():
    other = effect(1e5 * y, X * [1e-6, 1], [0.002, 0.002e12, 0.002], "-const / unemp", const=True)
    assert_allclose(other.upper * 1e6, table("-const / unemp")[:, 2], rtol=1e-7)
    assert other.upper.index.equals(y.index)


def test_under_bayes_a_coefficient_has_its_own_mean_and_band():
    found, drawn = table("unemp", "bayes"), draw(y, X, "bayes", const=True)
    assert_array_equal(found[:, 0], drawn.coef.unemp)
    width = (drawn.pointwise_upper - drawn.pointwise_lower).unemp
    assert (np.abs(found[:, 2] - drawn.pointwise_upper.unemp) < 0.07 * width).all()


def test_allowing_for_an_estimated_q_widens_the_band():
    known, allowed = (table("-const / unemp", "ml", uncertainty=each, draws=1000) for each in ("path", "q"))
    assert_allclose(known[:, 0], allowed[:, 0])
    assert np.diff(allowed[:, 1:]).mean() > 1.2 * np.diff(known[:, 1:]).mean()


@pytest.mark.parametrize(
    ("expression", "options", "cause"),
    [
        ("unemployed", {}, r"Did you mean \[unemp\]"),
        ("const", {}, '"const", TRUE'),
        ("unemp lag 1", {}, '"xlags" add'),
        ("long run(unemp)", {}, "needs lags"),
        ("long run(infl)", {"ylags": 1}, "not y"),
        ("long run(2 * unemp)", {"ylags": 1}, "name of one regressor"),
        ("a", {"names": ["a", "a"]}, "more than one"),
        (2.0, {}, "must be text"),
    ],
)
def test_refusals(expression, options, cause):
    with pytest.raises(InputError, match=cause):
        effect(y, X, 0.1, expression, **options)


def dynamic(rows=160):
    random = np.random.default_rng(5)
    x = random.normal(size=rows)
    infl = pd.Series(lfilter([1], [1, -0.65], 0.8 * x + 0.5 * random.normal(size=rows)))
    return pd.DataFrame({"infl": infl, "x": x, "z": infl.shift()})[1:]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data.drop([20, 50, 51, 90]),
        lambda data: data.assign(infl=data.infl + (data.index == 40)),
        lambda data: data.assign(z=data.z.round(1)),
        lambda data: data.assign(infl=data.infl.round()),
    ],
)
def test_the_long_run_counts_a_lag_column_that_no_longer_matches_exactly(damage):
    data = damage(dynamic())
    b = sm.OLS(data.infl, data[["x", "z"]]).fit().params
    assert_allclose(effect(data.infl, data[["x", "z"]], 0, "long run(x)").estimate, b.x / (1 - b.z))


def test_the_long_run_counts_a_panels_lag_column():
    data = pd.concat([dynamic(), dynamic()[::-1].set_axis(range(1, 160))]).rename_axis("t").reset_index()
    data["z"] = data.infl.groupby(data.index // 159).shift()
    found = (effect(data.infl, data[["x", "z"]], 0, text, time=data.t) for text in ("long run(x)", "x/(1-z)"))
    assert_allclose(*(each.estimate for each in found))


@pytest.mark.parametrize("header", ["z", "infl(-1)", "L.infl", "infl_lag1", "Lagged inflation", "infl t-1"])
def test_a_doubtful_lag_column_is_refused(header):
    data = dynamic()
    own = data[["x"]].assign(**{header: 100 * data.z if header == "z" else data.z + data.x**2})
    with pytest.raises(InputError, match='looks like a lag of "infl"'):
        effect(data.infl, own, 0, "long run(x)", xlags=1)


@pytest.mark.parametrize("header", ["infl expected", "core infl", "infl 10", "oil lag 1", "last"])
def test_other_headers_name_no_lag(header):
    assert lag_in_header(header, "infl") is None


def test_lags_are_seldom_missed_and_seldom_imagined():
    assert np.mean([made_lags.shares(made_lags.damaged(kind, 20))[2] for kind in made_lags.DAMAGE]) < 0.02
    assert np.mean([made_lags.shares(made_lags.ordinary(kind, 20))[2] for kind in made_lags.ORDINARY]) > 0.98


def test_a_bound_that_overflows_is_unknown_and_not_the_largest_number():
    upper = table("exp(100000 * (unemp + 0.8))", q=0.5)[:, 2]
    assert np.isnan(upper).any() and not (upper > 1e308).any()


@pytest.mark.parametrize("expression", ["unemp + [oil price]", "log(exp(unemp + [oil price]))"])
def test_an_imposed_sum_has_no_band_and_bounds_are_refused(expression):
    assert_allclose(table(expression, impose="sum = -0.3"), -0.3, atol=1e-6)
    with pytest.raises(InputError, match="Bounds"):
        table(expression, impose="unemp <= 0")


def test_an_effect_of_coefficients_that_do_not_drift_stands_still():
    assert np.ptp(table("unemp / [oil price]", drifting="const"), axis=0).max() < 1e-9
