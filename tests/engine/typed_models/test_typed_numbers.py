"""Typed models against dense algebra, the regression and one another."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tvp_engine
from tests.support import dense
from tvp_engine import state_space
from tvp_engine.typed_models.search import likelihood_of, to_the_top
from workbook_templates.books.papers import sources

# Unknown states with lags, a stable one with an intercept and data, a shared shock, and moving matrices.
EQUATIONS = """
y = level + cycle + c*y(-1) + shock(s_y*exp(h*x))
u = k*x*cycle(-1) + level(-2)/2 + e + mix(-1)  # it has no noise of its own
level = level(-1) + drift(-2) + shock(s_level*sqrt(w))
drift = drift(-1) + shock(0.1*s_level)
cycle = mu + p*cycle(-1) + b*x + e/2 + shock(abs(s_y)^1.5)
e = shock(log(2 + s_e))
mix = k*drift - cycle + x
"""
TRUE = {"c": 0.3, "s_y": 0.7, "h": 0.2, "k": 0.8, "s_level": 0.5, "mu": 0.4, "p": 0.6, "b": -0.5, "s_e": 0.3}
ROWS, EARLY = 24, 60


def sample():
    random = np.random.default_rng(5)
    data = pd.DataFrame(random.normal(size=(ROWS, 3)), columns=["y", "u", "x"])
    data["w"], data["y"] = random.uniform(0.5, 2, ROWS), data["y"].cumsum()
    data.loc[[7, 22, 23], "y"], data.loc[[4, 5, 23], "u"] = np.nan, np.nan
    return data


def by_dense_algebra(data):
    """Each quantity is a vector: a constant, two unknowns long ago, and then every shock since."""
    c, s_y, h, k, s_level, mu, p, b, s_e = TRUE.values()
    unit = iter(np.eye(3 + 5 * (EARLY + ROWS)))
    one, level, drift = next(unit), [next(unit)] * 2, [next(unit)] * 2
    cycle, rows, wanted = [0 * one], [], []
    for t in range(-EARLY, ROWS):
        x, w = data.loc[max(t, 1), ["x", "w"]]  # before the sample, the data of its first period stand in
        e = np.log(2 + s_e) * next(unit)
        level.append(level[-1] + drift[-2] + s_level * w**0.5 * next(unit))
        drift.append(drift[-1] + 0.1 * s_level * next(unit))
        cycle.append((mu + b * x) * one + p * cycle[-1] + e / 2 + s_y**1.5 * next(unit))
        if t >= 1:
            y = level[-1] + cycle[-1] + c * data.y[t - 1] * one + s_y * np.exp(h * x) * next(unit)
            u = k * x * cycle[-2] + level[-3] / 2 + e + k * drift[-2] - cycle[-2] + data.x[t - 1] * one
            rows += [
                (form, seen) for form, seen in ((y, data.y[t]), (u, data.u[t])) if np.isfinite(form[0] + seen)
            ]
            wanted += [level[-1], cycle[-1], k * drift[-1] - cycle[-1] + x * one, u]
    forms, wanted = np.array([form for form, _ in rows]), np.array(wanted)
    X, G, net = forms[:, 1:3], forms[:, 3:], np.array([seen for _, seen in rows]) - forms[:, 0]
    solved = np.linalg.solve(X[:2].T, X.T).T  # the unknowns, in terms of the first two rows
    rest, changes = G[2:] - solved[2:] @ G[:2], net[2:] - solved[2:] @ net[:2]
    on_first = wanted[:, 1:3] @ np.linalg.inv(X[:2])
    left = wanted[:, 3:] - on_first @ G[:2]
    mean = wanted[:, 0] + on_first @ net[:2] + left @ np.linalg.pinv(rest) @ changes
    sd = np.linalg.norm(left - left @ np.linalg.pinv(rest) @ rest, axis=1)
    loglik = stats.multivariate_normal(cov=rest @ rest.T).logpdf(changes) - np.log(2 * np.pi)
    return mean.reshape(-1, 4), sd.reshape(-1, 4), loglik


def test_paths_bands_and_likelihood_are_those_of_dense_algebra():
    data, names = sample(), "level, cycle, mix, u"
    (mean, sd, loglik), result = by_dense_algebra(data), state_space(data, EQUATIONS, TRUE)
    assert_allclose(result.paths(names)[1:], mean, atol=1e-8)
    assert_allclose(result.band(0.9, names)[1][1:], mean + stats.norm.ppf(0.95) * sd, atol=1e-7)
    assert result.loglik == pytest.approx(loglik, abs=1e-8)
    assert result._fit.maximum.ends[0][0] == pytest.approx(loglik, abs=1e-8)
    assert result.paths().iloc[0].isna().all()
    assert [each.code for each in result.findings if each.severity.value == "note"] == ["rows_lost"]


@pytest.mark.parametrize("start", [{}, {"b0": {"drift": 0.2}, "p0": 3.0}, {"b0": 1.0, "p0": 2.0}])
def test_the_gradient_is_that_of_differences(start):
    from tvp_engine.model.blocks import block
    from tvp_engine.typed_models.system import Statement, System

    data, blocks = sample(), [block(start[name], name) if start else None for name in ("b0", "p0")]
    table = tuple((name, np.array([np.nan, np.nan, np.nan, 0.1, 2.0])) for name in TRUE)
    system = System(Statement(tuple(EQUATIONS.splitlines()), tuple(data), data.to_numpy(), table, *blocks, 0))
    likelihood, gradient = likelihood_of(system)[0], np.zeros(len(TRUE))
    point = np.array([TRUE[name] for name in system.parameters.free])
    prior = -(((point - 0.1) / 2) ** 2).sum() / 2
    assert likelihood(point, gradient) == pytest.approx(
        state_space(data, EQUATIONS, TRUE, **start).loglik + prior
    )
    steps = 1e-6 * np.eye(len(point))
    assert_allclose(
        gradient, [(likelihood(point + h) - likelihood(point - h)) / 2e-6 for h in steps], rtol=2e-6
    )


def test_the_fence_has_its_gradient_and_keeps_a_climb_from_sticking_to_a_unit_root():
    gdp = [row[1] for row in sources.us_quarterly("100 log GDP")[1:] if row[0] < "2020"]
    lines = [
        "y = x + c",
        "x = x(-1) + g(-1) + shock(s)",
        "g = g(-1) + shock(t)",
        "c = p*c(-1) + q*c(-2) + shock(u)",
    ]
    result = state_space({"y": gdp}, lines)
    likelihood, point, gradient = (
        likelihood_of(result._fit.system)[0],
        np.array([0.5, 0.1, 1.5, -0.501, 0.5]),
        np.zeros(5),
    )
    assert likelihood(point, gradient, fenced=True) < likelihood(point) - 1
    slopes = [
        (likelihood(point + h, None, True) - likelihood(point - h, None, True)) / 2e-7
        for h in 1e-7 * np.eye(5)
    ]
    assert_allclose(gradient, slopes, rtol=1e-4)
    assert to_the_top(likelihood, np.array([0.5, 0.1, 1.1, -0.3, 0.5]))[0] == pytest.approx(result.loglik)
    assert result.loglik == pytest.approx(-279.580725, abs=1e-6)  # statsmodels' maximum


def test_a_filtered_value_is_the_last_of_a_shorter_sample():
    data = sample()
    filtered = state_space(data, EQUATIONS, TRUE).filtered()
    for rows in (6, 15):
        assert_allclose(filtered.iloc[rows - 1], state_space(data[:rows], EQUATIONS, TRUE).paths().iloc[-1])


@pytest.mark.parametrize("name", ["level", "mix", "y"])
def test_weights_are_derivatives_and_contributions_their_sums(name):
    data, period = sample(), 22
    result = state_space(data, EQUATIONS, TRUE)
    gain, parts, path = result.gain(name, period + 1), result.contributions(name), result.paths(name)[name]
    for row, series in ((0, "y"), (6, "y"), (8, "y"), (21, "y"), (12, "u")):
        moved = data.copy()
        moved.loc[row, series] += 1
        change = state_space(moved, EQUATIONS, TRUE).paths(name)[name][period] - path[period]
        assert gain.loc[row, series] == pytest.approx(change, abs=1e-9)
    assert_allclose((gain * data[["y", "u"]]).sum(), parts.iloc[period, :2], atol=1e-9)
    assert_allclose(parts.sum(axis=1, skipna=False), path)


@pytest.mark.parametrize(("root", "start"), [(1, {}), (0.7, {}), (1, {"b0": 2.0, "p0": 0.5})])
def test_weights_where_the_band_solver_gives_them(root, start):
    data, lines = sample(), ["y = b*x + shock(1)", f"b = {root}*b(-1) + shock(0.5)"]
    result = state_space(data, lines, **start)
    assert (result.gain("b", 3).y * data.y).sum() == pytest.approx(result.contributions("b").y[2])


def test_forecasts_feed_on_forecasts():
    data = sample()
    result = state_space(data, EQUATIONS, TRUE)
    fitted, paths = result.fitted(), result.paths()
    assert_allclose(fitted.y[22:], (paths.level + paths.cycle + 0.3 * fitted.y.shift())[22:])
    assert fitted.notna().all(axis=None) and (fitted.y[:7] == data.y[:7]).all()


def test_a_regression_typed_as_equations_is_the_smoother():
    y, X = dense.drifting(1, n=120, k=2)
    lines = ["y = a + b*x + shock(s)", "a = a(-1) + shock(s_a)", "b = b(-1) + shock(s_b)"]
    typed, smooth = state_space({"y": y, "x": X[:, 1]}, lines), tvp_engine.smooth(y, X, "ml")
    assert_allclose(typed.paths(), smooth.coef, atol=1e-5)
    assert_allclose(
        typed.band(uncertainty="path")[1], smooth.coef + stats.norm.ppf(0.975) * smooth.se, atol=1e-5
    )
    assert typed.loglik == pytest.approx(tvp_engine.fit(y, X, "ml").loglik + np.linalg.slogdet(X[:2])[1])


def trend_and_cycle(seed, rows=160):
    random, cycle = np.random.default_rng(seed), np.zeros(rows + 50)
    for t in range(2, len(cycle)):
        cycle[t] = 1.4 * cycle[t - 1] - 0.6 * cycle[t - 2] + 0.7 * random.normal()
    y = np.cumsum(0.8 + 0.5 * random.normal(size=rows)) + cycle[50:]
    return {"y": y, "u": 5 - 0.5 * cycle[50:] + 0.3 * random.normal(size=rows)}


OKUN = """
y = trend + cycle
u = mean + b*cycle + shock(s_u)
trend = trend(-1) + g + shock(s_trend)
cycle = p1*cycle(-1) + p2*cycle(-2) + shock(s_cycle)
"""


@pytest.mark.parametrize(("y_unit", "u_unit", "shift"), [(1e-6, 1e5, 0.0), (1e9, 0.01, 1e7)])
def test_the_estimate_does_not_depend_on_units_or_levels(y_unit, u_unit, shift):
    data = trend_and_cycle(0, 80)
    moved = state_space({"y": (data["y"] + shift) * y_unit, "u": data["u"] * u_unit}, OKUN)
    plain = state_space(data, OKUN)
    assert_allclose(moved.paths("cycle") / y_unit, plain.paths("cycle"), atol=1e-4)
    assert moved.parameters()["b"].se * y_unit / u_unit == pytest.approx(plain.parameters()["b"].se, rel=1e-3)
    assert not plain.findings and not moved.findings


def test_bands_count_the_error_in_the_parameters():
    """Against the exact posterior of one free parameter, on a grid."""
    y = np.cumsum(np.random.default_rng(1).normal(0, 0.1, 25)) + np.random.default_rng(2).normal(size=25)
    lines = ["y = level + shock(1)", "level = level(-1) + shock(s)"]
    fits = [state_space({"y": y}, lines, {"s": size}) for size in np.arange(0.025, 1.5, 0.05)]
    weights = np.exp([each.loglik for each in fits])
    means = np.array([each.paths()[-1, 0] for each in fits])
    sds = (np.array([each.band()[1][-1, 0] for each in fits]) - means) / stats.norm.ppf(0.975)
    result = state_space({"y": y}, lines)

    def held(band):
        return np.average(
            np.subtract(*(stats.norm.cdf(each[-1, 0], means, sds) for each in band[::-1])), weights=weights
        )

    assert held(result.band()) == pytest.approx(0.95, abs=0.015)
    assert held(result.band(uncertainty="path")) < 0.9


def test_rows_go_by_their_dates_and_names_by_any_case():
    data = pd.DataFrame(trend_and_cycle(0), pd.period_range("1980Q1", periods=160, freq="Q"))
    turned = data[::-1].rename(columns={"y": "Real GDP (log)"})
    result = state_space(
        turned, OKUN.replace("y =", "[real  gdp (log)] =").replace("b*cycle", "b*Cycle"), FIXED
    )
    assert_allclose(result.paths().loc[data.index], state_space(data, OKUN, FIXED).paths())
    assert_allclose(result.gain("cycle", "1990Q1")[::-1], state_space(data, OKUN, FIXED).gain("cycle", 41))


FIXED = {"mean": 5, "b": -0.5, "g": 0.8, "p1": 1.4, "p2": -0.6, "s_u": 0.3, "s_trend": 0.5, "s_cycle": 0.7}


def test_a_prior_pulls_and_a_table_may_be_a_frame():
    """The likelihood is normal in g, so a prior as sure as it is meets it half way."""
    data = trend_and_cycle(0, 40)
    free = state_space(data, OKUN, FIXED | {"g": {}}).parameters()["g"]
    table = pd.DataFrame({"lower": FIXED, "upper": FIXED, "prior mean": np.nan, "prior sd": np.nan})
    table.loc["g"] = np.nan, np.nan, free.value + 0.1, free.se
    pulled = state_space(data, OKUN, table.rename_axis("name").reset_index()).parameters()["g"]
    assert (pulled.value, pulled.se) == pytest.approx((free.value + 0.05, free.se / 2**0.5))


def test_p0_goes_by_its_labels():
    data = trend_and_cycle(0, 20)
    labels = ["trend", "cycle", "cycle(-1)"]
    b0, p0 = pd.Series([1.0, 2, 3], labels), pd.DataFrame([[4.0, 1, 0], [1, 3, 2], [0, 2, 5]], labels, labels)
    plain = state_space(data, OKUN, FIXED, b0=b0, p0=p0.to_numpy())
    assert state_space(
        data, OKUN, FIXED, b0=b0[::-1], p0=p0.iloc[[1, 2, 0], [2, 1, 0]]
    ).loglik == pytest.approx(plain.loglik)
    exact = state_space(data, OKUN, FIXED | {"s_cycle": 0}, b0=b0[1:], p0=0)
    assert exact.paths("cycle")[0, 0] == pytest.approx(1.4 * 2 - 0.6 * 3)
    assert (exact.roles["trend"], exact.roles["cycle"]) == ("state, starts unknown", "state, starts from b0")
