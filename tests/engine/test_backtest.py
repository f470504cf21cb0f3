import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from tests.support import dense
from tvp_engine import InputError, backtest, discounted_ls, forecast, kalman_filter
from tvp_engine.backtesting.scores import diebold_mariano

y, X = dense.drifting(0, n=60, k=2)
x = X[:, 1]


def test_us_inflation_picks_the_other_winner_once_q_is_estimated_each_quarter():
    macro = sm.datasets.macrodata.load().data.set_index(pd.period_range("1959Q1", periods=203, freq="Q"))[1:]
    model = {"const": True, "ylags": 1}
    found = backtest(macro.infl, macro.unemp, "0, ml", first="1979Q3", **model)
    hindsight = kalman_filter(macro.infl, macro.unemp, "ml", **model).innovation["1979Q3":]
    assert_allclose(
        [np.sqrt(np.mean(hindsight**2)), found["OLS"].rmse, found["ml"].rmse], [2.58, 2.72, 2.92], atol=0.006
    )
    assert found.scored == found.forecasts["ml"].count() == 121


@pytest.mark.parametrize("horizon", [1, 3])
def test_changing_later_data_changes_no_earlier_forecast(horizon):
    methods = "0, 0.1, ml, ml1, mue, fgls, bayes, rolling 20, discounted, discounted 0.9"
    later = np.arange(60) >= 56
    first, second = (
        backtest(a, b, methods, first=54, horizon=horizon, const=True, ylags=1).forecasts
        for a, b in ((y, x), (y + 50 * later, x - 9 * np.roll(later, horizon) * later))
    )
    assert np.isfinite(first[53:]).all() and np.isnan(first[:53]).all()
    assert_array_equal(first[: 56 + horizon], second[: 56 + horizon])
    assert (first[56 + horizon :] != second[56 + horizon :]).all()


@pytest.mark.parametrize(("method", "window"), [(0, 60), ("rolling 15", 15)])
def test_least_squares_is_scored_as_statsmodels_predicts(method, window):
    weights = np.linspace(1, 4, 60)
    found = backtest(y, X, [method], first=31, level=0.6, weights=weights).scores[0]
    means, sds = np.empty((2, 30))
    for t in range(30, 60):
        rows = slice(max(t - window, 0), t)
        made = sm.WLS(y[rows], X[rows], weights[rows]).fit().get_prediction(X[[t]], weights=weights[t])
        means[t - 30], sds[t - 30] = made.predicted_mean[0], made.se_obs[0]
    errors = y[30:] - means
    expected = np.sqrt(np.mean(errors**2)), np.abs(errors).mean(), stats.norm.logpdf(errors, 0, sds).mean()
    assert_allclose([found.rmse, found.mae, found.log_score], expected)
    assert found.coverage == np.mean(np.abs(errors) < stats.norm.ppf(0.8) * sds)


@pytest.mark.parametrize(
    ("q", "horizon", "options"),
    [
        (0.1, 1, {}),
        (0.1, 1, {"r": 2.0, "start": "estimated"}),
        (0.1, 4, {"phi": 0.9, "xlags": 1}),
        ("ml", 2, {"structure": "trend, constant"}),
        ("ml", 3, {"errors": "ar(1)", "season": 4}),
        ("mue", 1, {"errors": "ar(1)"}),
    ],
)
def test_each_forecast_is_that_of_the_data_so_far(q, horizon, options):
    found = backtest(y, x, [q], first=58, horizon=horizon, const=True, **options)
    ends = range(58 - horizon, 61 - horizon)
    made = [forecast(y[:end], x[:end], q, x[end : end + horizon], const=True, **options) for end in ends]
    means, sds = np.array([(each.mean[-1], each.se[-1]) for each in made]).T
    assert_allclose(found.forecasts[57:, 0], means, atol=1e-5)
    assert found.scores[0].log_score == pytest.approx(stats.norm.logpdf(y[57:], means, sds).mean(), abs=1e-5)


@pytest.mark.parametrize("q", [0.0, 1e-4, "bayes"])
def test_lags_are_fed_forward_with_their_errors(q):
    series = sm.tsa.ArmaProcess([1, -1.1, 0.4]).generate_sample(300, distrvs=np.random.default_rng(1).normal)
    options = {"const": True, "ylags": 2} | (
        {"tails": "normal", "volatility": "constant"} if q == "bayes" else {}
    )
    found = backtest(series, None, [q], first=300, horizon=4, **options)
    made = forecast(series[:296], None, q, 4, **options)
    assert found.forecasts[-1, 0] == pytest.approx(made.mean[-1], abs=0.1 if q == "bayes" else 1e-9)
    assert found.scores[0].log_score == pytest.approx(
        stats.norm.logpdf(series[-1], made.mean[-1], made.se[-1]), abs=0.1
    )


def test_the_chain_from_origin_to_origin_keeps_to_the_posterior():
    gappy = np.where(np.arange(60) == 58, np.nan, y)
    found, made = backtest(gappy, X, ["bayes"], first=45), forecast(gappy[:59], X[:59], "bayes", X[59:])
    assert found.forecasts[59, 0] == pytest.approx(made.mean[0], abs=0.15 * made.se[0])


def test_the_discount_is_chosen_again_at_each_origin():
    expected = [X[t] @ discounted_ls(y[:t], X[:t]).coef[-1] for t in (57, 58, 59)]
    assert_allclose(backtest(y, X, ["discounted"], first=58).forecasts[57:, 0], expected)


def test_a_panel_is_forecast_from_earlier_periods_only():
    time = np.arange(60)[::-1] // 3
    found = backtest(y, X, "0, 0.1, rolling 5, bayes", time=time, first=20)
    assert_allclose(found.forecasts[:3, 0], X[:3] @ np.linalg.lstsq(X[3:], y[3:])[0])
    assert_allclose(found.forecasts[:3, 1], forecast(y[3:], X[3:], 0.1, X[:3], time=time[3:]).mean)
    assert_allclose(found.forecasts[:3, 2], X[:3] @ np.linalg.lstsq(X[3:18], y[3:18])[0])
    assert found.scored == 3


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_skipped_period_is_a_blank_row(horizon):
    kept, blank = np.arange(60) != 50, np.where(np.arange(60) == 50, np.nan, y)
    options = {"first": 48, "horizon": horizon, "const": True, "ylags": 1}
    found = backtest(
        y[kept], None, "0.1, ml, discounted 0.9", time=np.arange(60)[kept], gaps="missing", **options
    )
    assert_allclose(
        found.forecasts, backtest(blank, None, "0.1, ml, discounted 0.9", **options).forecasts[kept]
    )


def test_a_dummy_that_is_still_zero_costs_only_its_own_row():
    methods, wider = "0, ml, mue, rolling 20, discounted, bayes", np.column_stack([X, np.arange(60) == 57])
    found, without = backtest(y, wider, methods, first=55), backtest(y, X, methods, first=55)
    assert_allclose(found.forecasts[:57, :5], without.forecasts[:57, :5], atol=1e-5)
    assert np.isnan(found.forecasts[57]).all() and found.scored == 5
    assert "1 of the rows had no forecast" in found["ml"].note


def test_methods_are_scored_on_the_same_rows():
    found = backtest(y, X, "0, rolling 40", first=31)
    assert found["OLS"].rmse == pytest.approx(backtest(y, X, [0], first=41)["OLS"].rmse)
    assert "10 of the rows" in found["rolling 40"].note


@pytest.mark.parametrize("horizon", [1, 4])
def test_diebold_mariano_is_a_corrected_regression_on_a_constant(horizon):
    first, second = np.random.default_rng(0).normal(size=(2, 40))
    options = {"maxlags": horizon - 1, "kernel": "uniform"}
    plain = sm.OLS(first**2 - second**2, np.ones(40)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    corrected = plain * np.sqrt((40 - horizon) * (41 - horizon)) / 40
    assert diebold_mariano(first, second, np.arange(40), horizon) == pytest.approx(
        2 * stats.t.sf(abs(corrected), 39)
    )


@pytest.mark.parametrize(
    ("methods", "options", "cause"),
    [
        ("0, rolling", {}, "whole number of periods"),
        ("0, bayesian", {}, 'Did you mean "bayes"'),
        ("0,1", {}, "decimal mark"),
        ("discounted 95", {}, "from 0.01 to 1"),
        ([-1], {}, "negative"),
        ("0, ml", {"tails": "fat"}, 'goes with "bayes"'),
        ("bayes", {"phi": 0.5}, "cannot go with"),
        ("0", {"first": 1}, 'later "first"'),
        ("mue", {"season": 4}, "no forecast to compare"),
        ([0] * 21, {}, "limit is 20"),
    ],
)
def test_refusals(methods, options, cause):
    with pytest.raises(InputError, match=cause):
        backtest(y, X, methods, **options)


def test_a_lag_column_that_would_bring_hindsight_is_refused():
    second_lag = pd.DataFrame({"before": pd.Series(y).shift(2)})
    assert backtest(y, second_lag, "0", horizon=2).scored == 29
    with pytest.raises(InputError, match='"before" is y of 2 periods before'):
        backtest(y, second_lag, "0", horizon=3)


def test_a_run_of_hours_is_refused_at_once_but_a_given_q_takes_one_pass():
    long = np.random.default_rng(0).normal(size=20_000)
    with pytest.raises(InputError, match='later "first"'):
        backtest(long, None, "ml", first=100)
    assert backtest(long, None, "0, 0.1", first=100)["q = 0.1"].p_value < 1e-9


def test_hindsight_is_refused_after_the_lag_column_is_damaged():
    data = pd.DataFrame({"y": y, "z": pd.Series(y).shift()})
    for each in (data.drop([9, 20, 30, 44]), data.assign(z=data.z.round(1)), data.assign(z=data.z / 4)):
        with pytest.raises(InputError, match="y of 1 period before"):
            backtest(each.y, each.z, "0", horizon=4)
    with pytest.raises(InputError, match="looks like y of 2 periods"):
        backtest(y, x, "0", horizon=4, names=["y(-2)"])


@pytest.mark.parametrize("horizon", [1, 3])
def test_the_mean_and_the_last_value_use_only_what_was_known(horizon):
    series = pd.Series(y).mask(lambda each: each.index == 40)
    found = backtest(series[::-1], x[::-1], "mean, last", first=31, horizon=horizon, time=np.arange(60)[::-1])
    so_far, last = series.expanding(), series.ffill().shift(horizon)
    variances = {
        "mean": (so_far.var() * (1 + 1 / so_far.count())).shift(horizon),
        "last": ((series - last) ** 2).expanding().mean().shift(horizon),
    }
    for name, mean in (("mean", so_far.mean().shift(horizon)), ("last", last)):
        assert_allclose(found.forecasts[name].sort_index()[30:], mean[30:])
        scores = stats.norm.logpdf(series, mean, np.sqrt(variances[name]))[30:]
        assert found[name].log_score == pytest.approx(np.nanmean(scores))


def test_a_panel_has_a_mean_and_no_last_value():
    time = np.arange(60) // 2
    assert backtest(y, x, "mean", time=time).forecasts[-1, 0] == pytest.approx(y[:58].mean())
    with pytest.raises(InputError, match="one row for each period"):
        backtest(y, x, "last", time=time)


def test_the_plain_mean_wins_on_the_equity_premium(shared):
    data = pd.read_csv(shared / "reference/peers/equity_premium.csv", index_col=0)
    found = backtest(data.excess_return, data.iloc[:, 1], "mean, 0, last", const=True, first=433)
    assert found["mean"].rmse < found["OLS"].rmse < found["last"].rmse


@pytest.mark.parametrize("horizon", [1, 2])
def test_drifting_and_impose_reach_the_forecasts(horizon):
    def forecasts(target, regressors, q, **options):
        return backtest(target, regressors, [q], first=56, horizon=horizon, **options).forecasts[55:, 0]

    named, listed = ({"drifting": "const"}, {"structure": "rw, constant"})
    assert_array_equal(*(forecasts(y, x, "ml", const=True, **each) for each in (named, listed)))
    fixed = forecasts(y, x, 0.1, const=True, impose="x1 = 2")
    assert_allclose(fixed, forecasts(y - 2 * x, None, 0.1) + 2 * x[55:])
    with pytest.raises(InputError, match=r"^Bounds"):
        forecasts(y, x, "ml", impose="x1 >= 0")
