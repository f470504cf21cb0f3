"""The option "impose": its text, its equalities and its bounds, against dense algebra."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space

import tvp_engine
from tests.support import constrained
from tvp_engine.errors import InputError
from tvp_engine.model.conditions import read_conditions
from tvp_engine.model.from_python import stated

y, X, _ = constrained.fund(0, n=40)
NAMES = ["a", "b", "c", "d"]
SUM, ONE = np.ones((1, 4)), np.ones(1)
Q = np.array([0.001, 0.004, 0.002, 0.0005])
STYLE = "sum = 1; all >= 0"


def smooth(impose, q=Q, r=None, **options):
    return tvp_engine.smooth(y, X, q, r, **{"names": NAMES, "impose": impose, **options})


def close(found, wanted, tolerance=1e-10):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("text", "equal", "at_least"),
    [
        ("SUM = 1", [[0, 1, 1, 1, -1]], []),
        ("2*(A - 1) + const/4 == 3 - [b; c=d]", [[0.25, 2, 1, 0, -5]], []),
        ("sum(lags, a) = 2^-1", [[0, 1, 0, 1, -0.5]], []),
        ("y lag 1 < -.5, a = 0\n", [[0, 1, 0, 0, 0]], [[0, 0, 0, -1, -0.5]]),
        (["0 \u2264 a <= sum / 2", ""], [], [[0, 1, 0, 0, 0], [0, -0.5, 0.5, 0.5, 0]]),
        ("all => a", [], [[0, 0, 0, 0, 0], [0, -1, 1, 0, 0], [0, -1, 0, 1, 0]]),
    ],
)
def test_conditions_are_read(text, equal, at_least):
    options = {"names": ["a", "b; c=d"], "const": True, "ylags": 1, "impose": text}
    found = read_conditions(stated(y, X[:, :2], None, None, options))
    assert [each.tolist() for each in found] == [equal, at_least]


def test_names_that_look_like_arithmetic_and_a_column_of_ones():
    options = {"names": ["ones", "Mkt-RF", "1"], "impose": "Mkt-RF = 1; [1] = 2; sum = 3"}
    equal, _ = read_conditions(stated(y, np.column_stack([np.ones(40), X[:, :2]]), None, None, options))
    assert equal.tolist() == [[0, 1, 0, -1], [0, 0, 1, -2], [0, 1, 1, -3]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a + b", {}, "is no condition"),
        ("a <> b", {}, "is no condition"),
        ("a, b >= 0", {}, "is no condition"),
        ("a * b = 1", {}, "not linear"),
        ("1 / a = 1", {}, "not linear"),
        ("a / 0 = 1", {}, "undefined"),
        ("a = 0,5", {}, "decimals with a point"),
        ("summ = 1", {}, 'Did you mean "sum"'),
        ("lags = 1", {"ylags": 2, "q": 1}, r"sum\(lags\)"),
        ("sum = 1", {"names": ["sum", "b", "c", "d"]}, "Rename"),
        ("a = 1; b = 2; a + b = 3.0001", {}, "contradict"),
        ("sum = 1; all >= 0.26", {}, "contradict"),
        ("a >= b; b >= c; c >= a + 1e-6", {}, "contradict"),
        ("a = 1; a <= 0", {}, "contradict"),
        ("a >= 1e-9; a <= 0; b <= 1e3", {}, "contradict"),
        ("1 = 2", {}, "contradict"),
        (STYLE, {"q": "bayes"}, 'Use q = "ml1" or "ml"'),
        *[("sum = 1", {"q": q}, 'Use "ml", "ml1" or "bayes"') for q in ("mue", "fgls", "mlfull")],
        ("sum = 1", {"G": np.eye(4)}, "G cannot"),
        ("a + b = 1", {"drifting": "a, c"}, '"a" cannot drift'),
        ("a + b = 1", {"structure": "rw, smooth, rw, rw"}, "same structure"),
        ("a + b = 1", {"structure": "trend"}, "cannot have a slope"),
        ("a + b = 1", {"structure": "ar1"}, "give the parameters"),
        ("a = 1", {"phi": 0.9}, "phi of 1"),
        ("sum = 1", {"phi": "ml"}, "phi of 1"),
        ("sum = 1", {"b0": 0.3}, "Mend b0"),
        ("a >= 0.5", {"q": 0, "b0": 0.25}, "No path was found"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        smooth(text, **options)
    assert len(str(refusal.value)) < 250


def as_text(matrix, relation, values):
    sides = (
        " + ".join(f"{w!r}*{name}" for w, name in zip(row, NAMES, strict=True)) for row in matrix.tolist()
    )
    return [f"{side} {relation} {value!r}" for side, value in zip(sides, values.tolist(), strict=True)]


@pytest.mark.parametrize("seed", range(24))
def test_random_conditions_match_the_dense_solver(seed):
    rng = np.random.default_rng(seed)
    target, regressors, _ = constrained.fund(seed, n=25)
    target[rng.integers(25, size=2)] = np.nan
    inside, root = rng.standard_normal(4) / 3, rng.standard_normal((4, 4)) / 20
    R, A = rng.standard_normal((seed % 3, 4)), rng.standard_normal((seed % 4 * 2, 4))
    q = root @ root.T if seed % 2 else np.diag(root[0] ** 2)
    a, differences = A @ inside - rng.random(len(A)) / 3, 1 + (seed % 5 == 0)
    found = tvp_engine.smooth(
        target, regressors, q, 1.0, names=NAMES, structure=["rw", "smooth"][differences - 1],
        impose=as_text(R, "=", R @ inside) + as_text(A, ">=", a),
    )  # fmt: skip
    coef, variance = constrained.solve(
        target, regressors, q, R if len(R) else None, R @ inside, A if len(A) else None, a, differences
    )
    close(found.coef, coef, 1e-8)
    close(found.se, np.sqrt(variance), 1e-8)


@pytest.mark.parametrize("q", [Q, np.zeros(4), np.array([0.01, 0.02, 0, 0])])
def test_style_weights_match_the_dense_solver(q):
    found = smooth("sum = 1; all >= 0.12", q)
    close(found.coef, constrained.solve(y, X, np.diag(q), SUM, ONE, np.eye(4), np.full(4, 0.12))[0])
    lower, upper = found.band()
    assert (
        lower.min() == 0.12 == found.coef.min()
        and (lower <= found.coef).all()
        and (found.coef <= upper).all()
    )
    close(found.resid, y - (X * found.coef).sum(axis=1))


def test_bands_stop_at_the_bounds_that_are_implied():
    lower, upper = smooth("sum = 1; all >= 0.1", 1.0, 100.0).band()
    close(lower, 0.1)
    close(upper, 0.7)


def test_q_of_zero_is_restricted_least_squares():
    target, regressors = y - X[:, 3], X[:, :3] - X[:, 3:]
    slopes, squares = np.linalg.lstsq(regressors, target)[:2]
    back = np.vstack([np.eye(3), -np.ones(3)])
    se = np.sqrt(np.diag(back @ np.linalg.inv(regressors.T @ regressors) @ back.T) * squares / 37)
    found, fit = smooth("sum = 1", 0), tvp_engine.fit(y, X, 0, impose="sum = 1")
    close([found.coef[7], fit.b0], [[*slopes, 1 - slopes.sum()]] * 2)
    close([found.se[7], [each.se for each in fit.parameters if each.name.startswith("b0")]], [se] * 2)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("sum = 1; 3*sum = 3; a + b = 1 - c - d; sum <= 2; 1 = 1", "sum = 1"),
        ("a = 1/3; b = 2/3; a + b = 1", "a = 1/3; b = 2/3"),
        ("sum >= 1; sum <= 1; all >= 0; a >= -1; 2*b >= 0", STYLE),
        ("a + b = 1; a >= 0.5; b >= 0.5", "a = 0.5; b = 0.5"),
        ("a >= b; b >= c; c >= a", "a = b = c"),
        ("all >= -100", None),
    ],
)
def test_redundant_conditions_change_nothing(text, same):
    close(smooth(text).coef, smooth(same).coef)
    close(smooth(text).se, smooth(same).se)


@pytest.mark.parametrize("text", [STYLE, "a + b = 0.8", "sum = 1; a - 2*c = 0.1"])
@pytest.mark.parametrize("q", ["ml", "ml1"])
def test_the_order_of_the_regressors_does_not_matter(q, text):
    target, regressors, _ = constrained.fund(3, n=80, drift=0.06)
    frame = pd.DataFrame(regressors, columns=NAMES)
    found, other = (tvp_engine.smooth(target, frame[list(each)], q, impose=text) for each in ("abcd", "dbca"))
    assert np.ptp(found.coef["a"]) > 0.05
    close(other.coef[NAMES], found.coef, 1e-5)
    close(other.se[NAMES], found.se, 1e-5)
    close(other.loglik, found.loglik, 1e-7)


def test_under_ml_the_units_of_a_regressor_do_not_matter():
    units = np.array([1e6, 1, 1e-5, 1])
    scaled = tvp_engine.smooth(y, X * units, names=NAMES, impose="1e6*a + b + 1e-5*c + d = 1; all >= 0")
    close(scaled.coef * units, smooth(STYLE, "ml").coef, 1e-5)


@pytest.mark.parametrize("q", ["ml", "ml1"])
def test_the_estimate_is_the_maximum_of_the_substituted_model_and_can_be_given_back(q):
    target, regressors, _ = constrained.fund(3, n=80, drift=0.06)
    fit, basis = tvp_engine.fit(target, regressors, q, impose="sum = 1"), null_space(SUM)
    again = tvp_engine.smooth(target, regressors, fit.q, fit.r, impose="sum = 1")
    close(again.coef, tvp_engine.smooth(target, regressors, q, impose="sum = 1").coef)
    data = target - regressors.mean(axis=1), regressors @ basis
    at = [tvp_engine.loglik(*data, basis.T @ fit.q @ basis * each, fit.r) for each in (0.98, 1, 1.02)]
    close(at[1], fit.loglik, 1e-8)
    assert np.argmax(at) == 1


def test_a_pair_is_the_model_with_one_substituted_out():
    target, regressors, _ = constrained.fund(1, n=80, weights=(0.6, 0.4), drift=0.08)
    found = tvp_engine.smooth(target, regressors, const=True, impose="sum = 1")
    by_hand = tvp_engine.smooth(target - regressors[:, 1], regressors @ [1, -1], const=True)
    close(found.coef[:, :2], by_hand.coef, 1e-6)
    close(found.se[:, :2], by_hand.se, 1e-6)


def test_equalities_identify_what_the_data_cannot():
    cash = tvp_engine.smooth(y, X * [1, 1, 1, 0], Q, 1.0, impose="sum = 1")
    close(cash.coef, constrained.solve(y, X * [1, 1, 1, 0], np.diag(Q), SUM, ONE)[0])
    dummies = np.eye(4)[np.arange(40) % 4]
    found = tvp_engine.smooth(y, dummies, 0, const=True, impose="sum = 0").coef[0]
    close(found, [y.mean(), *(y.reshape(-1, 4).mean(axis=0) - y.mean())])


def test_a_prior_is_conditioned_on_the_equalities():
    b0, p0 = np.array([0.5, 0.5, 0.2, 0.0]), np.diag([0.1, 0.2, 0.3, 0.05])
    mean = b0 + p0.sum(axis=1) / p0.sum() * (1 - b0.sum())
    q, p = (constrained.conditioned(each, SUM) for each in (np.diag(Q), p0))
    wanted = smooth(None, q, 1.0, b0=mean, p0=p)
    for found in (smooth("sum = 1", Q, 1.0, b0=b0, p0=p0), smooth("sum = 1", q, 1.0, b0=mean, p0=p)):
        close(found.coef, wanted.coef)
        close(found.loglik, wanted.loglik, 1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"structure": "ar1 ar=0.8"},
        {"structure": "random"},
        {"structure": "arima(1,1,1) ar=0.5 ma=0.2"},
        {"structure": "smooth", "drifting": "a, b, d", "start": "estimated"},
        {"structure": "trend, rw, rw, constant, rw", "const": True, "q": "ml1"},
        {"phi": [0.9, 1, 1, 1, 1], "const": True, "q": 0.001, "start": "stationary"},
        {"errors": "ar(1)", "q": "ml"},
        {"season": 4, "q": "ml1", "burn": 3},
        {"weights": np.arange(1.0, 41), "q": "ml"},
        {"time": np.arange(40)[::-1] // 2},
        {"q": np.outer(np.arange(40) % 3, Q) + np.eye(40, 4)},
        {"q": "ml1", "shape": Q},
        {"b0": 0.25, "p0": 0.1, "q": "ml"},
        {"b0": 0.25},
    ],
)
def test_the_conditions_hold_with_the_other_options(options):
    free, equal, bounded = (
        smooth(each, **options).coef[:, -4:] for each in (None, "sum = 1", "sum=1; all>=.1")
    )
    assert np.abs(free.sum(axis=1) - 1).max() > 0.01 and equal.min() < 0.1 == bounded.min()
    close([equal.sum(axis=1), bounded.sum(axis=1)], 1)


def test_berkshire_has_the_published_weights(shared):
    folder = shared / "reference" / "models"
    returns = pd.read_csv(folder / "style_returns.csv", index_col=0)
    published = pd.read_csv(folder / "style_weights.csv")
    for first, points in (("2000-01", 0.05), ("2009-01", 0.2)):
        sample = returns.loc[first:]
        found = tvp_engine.smooth(sample["BRKA"], sample.drop(columns="BRKA"), 0, impose=STYLE)
        wanted = published[published["from"] == first].set_index("industry")["percent"]
        close(100 * found.coef.iloc[0][wanted.index], wanted, points)
