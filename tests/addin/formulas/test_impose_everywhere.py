"""Every function that takes the model options obeys "drifting" and "impose", or refuses with the reason."""

import numpy as np
import pytest

import tvp_engine
from addin.cells import VALUE
from addin.functions import FUNCTIONS, TVP_FIT, TVP_SMOOTH
from addin.sample_calls import sample_cells
from tests.support import constrained
from tests.support.cells import grid, numbers, reason
from tvp_engine.errors import InputError

TAKERS = [each for each in FUNCTIONS.values() if "impose" in {option.name for option in each.options}]
y, X, _ = constrained.fund(1, n=50, weights=(0.6, 0.4), drift=0.08)
# With "sum = 1", y - x2 = b1 (x1 - x2). Steps of variance 0.004 each, given that, have 0.002.
TIED = {"y": y, "X": X, "q": 0.004, "impose": "sum = 1"}
BY_HAND = {"y": y - X[:, 1], "X": X[:, 0] - X[:, 1], "q": 0.002}


def called(function, **settings):
    return function(*sample_cells(function, settings))


def close(found, wanted, tolerance=1e-9):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


@pytest.mark.parametrize("function", TAKERS, ids=lambda each: each.name)
def test_no_function_ignores_a_condition(function):
    data = {"const": True} if function.name == "TVP_AR" else {}
    for without, text in (
        (None, "sum = 0.9"),
        (None, "all >= 2"),
        ("sum = 0.9", "sum = 0.9; all <= 0.44 + 0.02"),
    ):
        found = called(function, impose=text, **data)
        if found[0][0] is VALUE:
            assert '"impose"' in reason(found)
        else:
            assert found != called(function, impose=without, **data)


@pytest.mark.parametrize("name", sorted({each.name for each in TAKERS} - {"TVP_COMPARE", "TVP_REPORT"}))
def test_drifting_is_the_list_of_structures_in_every_function(name):
    lagged = {"TVP_AR": ("lags", "constant, rw"), "TVP_VAR": ("const, oil lag 1", "rw, constant, rw")}
    drifting, structure = lagged.get(name, ("GAP", "rw, constant"))
    shared = {"const": True} if name in lagged else {}
    if name == "TVP_BACKTEST":  # least squares would name the option that it leaves out
        shared = {"methods": 0.1}
    found = called(FUNCTIONS[name], drifting=drifting, **shared)
    assert found[0][0] is not VALUE and found != called(FUNCTIONS[name], **shared)
    assert found == called(FUNCTIONS[name], structure=structure, **shared)


def test_the_options_may_fill_several_cells():
    assert called(TVP_SMOOTH, impose=[["sum = 1"], [None], ["oil >= 0.2"]]) == called(
        TVP_SMOOTH, impose="sum = 1; oil >= 0.2"
    )
    assert called(TVP_SMOOTH, const=True, drifting=[["oil", "const"]]) == called(
        TVP_SMOOTH, const=True, structure="rw, constant, rw"
    )


@pytest.mark.parametrize(
    "first",
    [
        lambda model: tvp_engine.kalman_filter(**model).coef[:, 0],
        lambda model: tvp_engine.kalman_filter(**model).se[:, 0],
        lambda model: tvp_engine.kalman_filter(**model).gain[:, 0],
        lambda model: tvp_engine.kalman_smooth(**model, method="two-filter").coef[:, 0],
        lambda model: tvp_engine.gain(**model, period=9).weights[:, 0],
        lambda model: tvp_engine.covariance(**model, period=9, other=12)[0, 0],
        lambda model: tvp_engine.disturbances(**model).outliers,
        lambda model: tvp_engine.disturbances(**model).breaks[:, 0],
        lambda model: tvp_engine.wald(**model, restrictions=tvp_engine.equal_in(3, 40, [0])).statistic,
        lambda model: tvp_engine.effect(**model, expression="1 / (2 + x1)").upper,
        lambda model: tvp_engine.revision(**model, since=30).change[:, 0],
        lambda model: tvp_engine.fit(**model).comparable_aic,
        lambda model: tvp_engine.fit(**model).b0[0],
    ],
)
def test_with_equalities_each_result_is_that_of_the_substituted_pair(first):
    close(first(TIED), first(BY_HAND))


def test_forecasts_draws_and_revisions_keep_the_equalities():
    found, wanted = tvp_engine.forecast(**TIED, future=[[2, 5]]), tvp_engine.forecast(**BY_HAND, future=[-3])
    close([found.mean, found.upper], [wanted.mean + 5, wanted.upper + 5])
    close(tvp_engine.draw(**TIED | {"q": "ml"}, draws=5, uncertainty="q").paths.sum(axis=2), 1)
    found, wanted = (tvp_engine.revision(**each | {"q": "ml"}, since=30) for each in (TIED, BY_HAND))
    close(found.new_rows[:, 0], wanted.new_rows[:, 0], 1e-6)
    close(tvp_engine.effect(**TIED, expression="x1 + x2").lower, 1)


def test_wald_does_not_test_what_is_imposed():
    assert tvp_engine.wald(**TIED, restrictions=tvp_engine.equal_in(3, 40, [0, 1])).df == 1
    with pytest.raises(InputError, match="already imposes"):
        tvp_engine.wald(**TIED, restrictions={(3, 0): 1, (3, 1): 1}, value=1)


def test_compare_leaves_out_a_structure_that_cannot_keep_them():
    found = tvp_engine.compare(y, X, ["constant", "rw", "ar1"], impose="sum = 1")
    wanted = tvp_engine.compare(BY_HAND["y"], BY_HAND["X"], ["constant", "rw"])
    close(found.probability[:2], wanted.probability, 1e-6)
    assert np.isnan(found.probability[2]) and "give the parameters" in found.notes[2]


def test_a_fit_with_bounds_gives_back_a_q_that_repeats_the_path():
    data, impose = (grid(y), grid(X)), ("impose", "sum = 1; all >= 0.4")
    ratio = TVP_FIT(*data, "ml", *impose, "output", "ratio")
    path = numbers(TVP_SMOOTH(*data, "ml", *impose))
    assert path.min() == 0.4
    close(numbers(TVP_SMOOTH(*data, ratio, *impose)), path)
    close(tvp_engine.kalman_smooth(y, X, impose=impose[1]).coef, path)
    assert np.isnan(tvp_engine.fit(y, X, impose=impose[1]).loglik)


@pytest.mark.parametrize("options", [{}, {"drifting": "const"}, {"drift_volatility": "changing"}])
def test_bayes_with_a_pair_is_the_substituted_model(options):
    """In units so unlike that a start or a prior in the wrong ones would show."""
    found = tvp_engine.smooth(y, X * [1, 100], "bayes", const=True, impose="x1 + 100*x2 = 1", **options)
    wanted = tvp_engine.smooth(BY_HAND["y"], BY_HAND["X"], "bayes", const=True, **options)
    close(found.coef @ [0, 1, 100], 1)
    close((found.coef[:, :2] - wanted.coef) / wanted.se, 0, 0.2)
    close(found.se[:, :2] / wanted.se, 1, 0.15)


def test_bayes_keeps_a_sum_in_every_draw_whatever_the_order():
    target, regressors, _ = constrained.fund(3, n=60, drift=0.06)
    close(tvp_engine.draw(target, regressors, "bayes", impose="sum = 1", draws=20).paths.sum(axis=2), 1, 1e-8)
    found, other = (
        tvp_engine.smooth(target, regressors[:, ::by], "bayes", impose="sum = 1") for by in (1, -1)
    )
    close((other.coef[:, ::-1] - found.coef) / found.se, 0, 0.2)


def test_a_var_under_bayes_refuses_conditions():
    with pytest.raises(InputError, match='"impose" cannot go with a VAR'):
        tvp_engine.autoregression(X, 1, "bayes", impose="sum = 0.5")
