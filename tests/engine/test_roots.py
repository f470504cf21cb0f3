import math

import numpy as np
import pytest
from scipy.optimize import brentq

from tvp_engine.support.roots import root

SHAPES = {
    "line": lambda x: x,
    "steep": lambda x: math.expm1(20 * x),
    "flat at the root": lambda x: x**3,
    "levelling off": lambda x: -math.atan(1000 * x),
    "step": lambda x: math.copysign(1.0, x),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_it_finds_the_root_in_about_as_many_steps_as_scipy(shape):
    ours, theirs = [], []
    for truth in np.random.default_rng(0).uniform(-1, 3, 50).tolist():

        def function(x, tried, truth=truth):
            tried.append(x)
            return shape(x - truth)

        assert root(lambda x: function(x, ours), 3.0, -1.0, absolute=1e-9) == pytest.approx(truth, abs=1e-9)
        brentq(function, -1.0, 3.0, (theirs,), xtol=1e-9, maxiter=500)
    assert len(ours) <= 1.35 * len(theirs)


def test_a_relative_tolerance_holds_of_a_tiny_root():
    assert root(lambda x: 1 / x - 1e20, 1e-30, 1.0, relative=1e-8) == pytest.approx(1e-20, rel=1e-8, abs=0)


def test_a_root_at_an_end_is_that_end():
    assert root(lambda x: x - 2, 2.0, 5.0) == root(lambda x: x - 2, -1.0, 2.0) == 2


@pytest.mark.parametrize("function", [math.exp, lambda _: math.nan])
def test_ends_without_a_change_of_sign_are_refused(function):
    with pytest.raises(ValueError, match="began with"):
        root(function, 0.0, 1.0)
