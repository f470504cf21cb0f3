"""Every estimator copies what it is given, and follows its labels."""

import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tvp_engine as e
from tests.support import dense
from tvp_engine.errors import InputError
from tvp_engine.support.cache import Cache

INDEX = pd.period_range("1990Q1", periods=30, freq="Q")
y, X = dense.drifting(0, k=2)
Y, XS = pd.Series(y, INDEX, name="y"), pd.DataFrame(X, INDEX, ["a", "b"])
PAIR = pd.DataFrame({"a": y, "b": X[:, 1]}, INDEX)
NOISE = pd.Series(np.linspace(1, 3, 30), INDEX)
EACH = pd.Series({"a": 0.3, "b": 0.01})
MATRIX = pd.DataFrame([[0.9, 0.1], [0.0, 0.8]], ["a", "b"], ["a", "b"])
OWN = pd.Series({"a lag 1": 0.2, "b lag 1": 0.0})
SYSTEM = pd.Series({"a: a lag 1": 0.2, "a: b lag 1": 0.0, "b: a lag 1": 0.01, "b: b lag 1": 0.1})

CALLS = {
    "q": (lambda v: e.smooth(Y, XS, v).coef, EACH),
    "q for each row": (lambda v: e.smooth(Y, XS, v).coef, XS**2),
    "X": (
        lambda v: e.smooth(Y, v, 0.1).coef[["a", "b"]] if hasattr(v, "iloc") else e.smooth(y, v, 0.1).coef,
        XS,
    ),
    "phi": (lambda v: e.smooth(Y, XS, 0.1, phi=v).coef, MATRIX),
    "b0": (lambda v: e.kalman_filter(Y, XS, 0.1, b0=v, p0=v).coef, EACH),
    "time": (lambda v: e.smooth(Y, XS, 0.1, time=v).coef, NOISE),
    "structure": (
        lambda v: e.smooth(Y, XS, 0.1, structure=v).coef,
        pd.Series({"a": "smooth", "b": "constant"}),
    ),
    "structures": (
        lambda v: e.compare(Y, XS, [v, "rw"], 0.1).loglik,
        pd.Series({"a": "rw", "b": "constant"}),
    ),
    "prior": (
        lambda v: e.compare(Y, XS, ["rw", "constant"], 0.1, prior=v).probability,
        pd.Series({"rw": 1.0, "constant": 50.0}),
    ),
    "mean": (lambda v: e.random_parameters(Y, XS, v, 1).coef, EACH),
    "D": (lambda v: e.random_parameters(Y, XS, 0, v).coef, pd.DataFrame({"w": EACH})),
    "future": (lambda v: e.forecast(Y, XS, 0.1, v).mean, EACH),
    "recursive r": (lambda v: e.recursive_ls(Y, XS, r=v).coef, NOISE),
    "rolling r": (lambda v: e.rolling_ls(Y, XS, 8, r=v).coef, NOISE),
    "discounted weights": (lambda v: e.discounted_ls(Y, XS, 0.9, weights=v).coef, NOISE),
    "VAR q": (lambda v: e.autoregression(PAIR, 1, v).coef, OWN),
    "VAR q of the system": (lambda v: e.autoregression(PAIR, 1, v).coef, SYSTEM),
    "VAR r": (lambda v: e.autoregression(PAIR, 1, 0.1, v).se, EACH),
    "VAR r for each row": (lambda v: e.autoregression(PAIR, 1, 0.1, v).se, XS**2 * [1, 2]),
    "AR r": (lambda v: e.autoregression(Y, 1, 0.1, v).se, NOISE),
    "AR q after the lags": (lambda v: e.autoregression(Y, 1, v).coef, NOISE[1:]),
}


@pytest.mark.parametrize("name", CALLS)
def test_labels_are_followed(name):
    call, value = CALLS[name]
    turned = value.iloc[::-1, ::-1] if value.ndim == 2 else value[::-1]
    assert_allclose(call(turned), call(value.to_numpy()), rtol=1e-9)


def test_a_q_labelled_by_the_series_of_a_var_is_one_for_each_equation():
    expected = e.autoregression(PAIR, 1, [0.3, 0.3, 0.01, 0.01]).coef
    assert_allclose(e.autoregression(PAIR, 1, EACH[::-1]).coef, expected)


def test_a_mapping_is_labelled():
    found = e.smooth(Y, XS, {"b": 0.01, "a": 0.3}, structure={"b": "constant", "a": "rw"})
    assert_allclose(found.coef, e.smooth(y, X, [0.3, 0]).coef)


def test_a_result_does_not_change_when_its_input_does():
    series, regressors, noise = y.copy(), X.copy(), np.ones(30)
    found, path = e.autoregression(series, 1, 0.1, noise), e.smooth(series, regressors, 0.1)
    series[:], regressors[:], noise[:] = 0.0, 1.0, 9.0
    fresh = e.autoregression(y, 1, 0.1, 1.0)
    assert_allclose(found.forecast(1).upper, fresh.forecast(1).upper)
    assert_allclose(found.gain(9).news, fresh.gain(9).news)
    assert_allclose(path.resid, e.smooth(y, X, 0.1).resid)


@pytest.mark.parametrize("hole", [None, np.nan, pd.NA, pd.NaT])
@pytest.mark.parametrize("labels", [list(range(30)), list(INDEX.astype(str)), list(INDEX.to_timestamp())])
def test_a_missing_time_is_named(labels, hole):
    with pytest.raises(InputError, match="time is missing in row 4"):
        e.smooth(y, X, 0.1, time=np.array([*labels[:3], hole, *labels[4:]], dtype=object))


def test_times_as_pandas_writes_them_are_sorted():
    for labels in (INDEX.astype(str), INDEX.to_timestamp().astype(str)):
        assert_allclose(
            e.kalman_filter(y[::-1], X[::-1], 0.1, time=labels[::-1]).coef[::-1],
            e.kalman_filter(y, X, 0.1).coef,
        )


def test_a_logical_is_no_q_and_a_gapped_dummy_is_named():
    with pytest.raises(InputError, match="const=True"):
        e.smooth(y, X, True)
    with pytest.raises(InputError, match='"crisis" looks like a dummy'):
        e.smooth(Y, XS.assign(crisis=[np.nan] * 29 + [1]), 0.1)


def test_a_slow_value_holds_up_only_those_who_want_it():
    cache, started, release, calls = Cache(), threading.Event(), threading.Event(), []

    def slow():
        calls.append(1)
        started.set()
        assert release.wait(60)
        return "slow"

    cache.get(b"kept", lambda: "kept", 9)
    waiting = [threading.Thread(target=cache.get, args=(b"slow", slow, 9)) for _ in range(2)]
    for thread in waiting:
        thread.start()
    assert started.wait(60) and cache.get(b"kept", slow, 9) == "kept"
    release.set()
    for thread in waiting:
        thread.join()
    assert calls == [1] and cache.get(b"slow", slow, 9) == "slow"


@pytest.mark.parametrize(
    "form", ["{month:02}.{year}", "{month:02}{year}", "{short:02}{month:02}", "{year}.{month}"]
)
def test_codes_that_do_not_sort_as_numbers_are_refused(form):
    months = pd.period_range("1998-11", periods=30, freq="M")
    codes = [float(form.format(month=each.month, year=each.year, short=each.year % 100)) for each in months]
    with pytest.raises(InputError, match="do not sort"):
        e.smooth(y, X, 0.1, time=codes)
    for sound in (
        months.year * 100 + months.month,
        months.year + months.month / 100,
        np.arange(30) * 99 / 29,
    ):
        assert_allclose(e.smooth(y, X, 0.1, time=sound).coef, e.smooth(y, X, 0.1).coef)
