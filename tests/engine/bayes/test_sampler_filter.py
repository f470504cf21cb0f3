"""The sampler's filter integrates the start out early. The square-root solvers never do, and must agree."""

from dataclasses import replace

import numpy as np
import pytest

from tvp_engine.bayes import conditional
from tvp_engine.bayes.posterior import sampled
from tvp_engine.bayes.variates import new_pools
from tvp_engine.model.regression import specify
from tvp_engine.solvers.likelihood import evaluate

RANDOM = np.random.default_rng(5)
X, NOISE = RANDOM.normal(1, 1, (60, 3)), RANDOM.standard_normal(60)
Y = np.where(np.isin(np.arange(60), [0, 3, 30, 59]), np.nan, NOISE + X[:, 0] * np.arange(60) / 20)
LATE = np.c_[X[:, :2], np.arange(60) > 15]
MODELS = {
    "plain": (Y, X, {}),
    "panel": (Y, X, {"time": np.arange(60) // 3}),
    "prior": (Y, X, {"b0": 0.5, "p0": 2.0}),
    "constants": (Y, X, {"structure": ["constant", "rw", "constant"]}),
    "late dummy": (Y, LATE, {}),
    "changing speed": (Y, X, {"drift_volatility": "changing"}),
    "wild start": (NOISE * np.where(np.arange(60) < 10, 20, 1), X, {}),
}


def conditionals(y, regressors, options):
    stated = specify(y, regressors, "bayes", None, options)
    return sampled(stated, replace(stated.bayes, draws=200)).given


@pytest.mark.parametrize("name", MODELS)
def test_likelihood_and_drawn_paths_are_the_solvers(name, monkeypatch):
    given = conditionals(*MODELS[name])
    s, picks = given.system, given.picks(4)
    assert s.early < s.periods / 2
    found = s.filter(next(given.batches(picks))[1], s.filter_room())
    exact = [evaluate(model).value for model in given.models(picks)]
    assert np.diff(found) == pytest.approx(np.diff(exact), abs=1e-3)  # the kernels' input is rounded

    def path(normal):
        """A path is linear in its normals: with none it is the mean, and with each in turn a factor."""

        def pools(*arguments):
            normals, _, used, _ = made = new_pools(*arguments)
            normals[:], used[:] = (np.arange(len(normals)) == normal)[:, None], -1
            return made

        monkeypatch.setattr(conditional, "new_pools", pools)
        return given.paths(picks, np.random.default_rng(0))[s.begin : s.begin + s.periods]

    mean, variance = np.moveaxis(next(given.smoothed(picks)), 1, 3)[:, s.begin : s.begin + s.periods]
    middle = path(-1)
    assert (middle - mean) / np.sqrt(variance) == pytest.approx(np.zeros_like(mean), abs=1e-4)
    assert sum((path(each) - middle) ** 2 for each in range(250)) == pytest.approx(variance, rel=1e-5)


@pytest.mark.parametrize("fall", [1, 1e4, 1e8])
@pytest.mark.parametrize("apart", [1, 1e-2, 1e-4, 1e-6])
def test_no_digits_are_lost_to_collinear_regressors_or_to_noise_that_vanishes(fall, apart):
    y = NOISE * np.where(np.arange(60) < 10, fall, 1)
    given = conditionals(y, np.c_[X[:, 0], X[:, 0] + apart * X[:, 1]], {})
    s, (_, variances) = given.system, next(given.batches(given.picks(4)))
    found, whole = (each.filter(variances, s.filter_room()) for each in (s, replace(s, early=s.periods)))
    assert found == pytest.approx(whole, abs=1e-5)
