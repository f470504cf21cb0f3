"""Simulated worlds whose truth is known, for the error rates of TVP_REPORT's words."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import lfilter

from tvp_engine.support.data import Array

PERIODS, BURN = 160, 200
Sample = tuple[
    Array, Array, dict[str, Any]
]  # y, x, and options; "truth" among them holds coefficients that change
World = Callable[[np.random.Generator], Sample]


def _ar(random: np.random.Generator, root: float) -> Array:
    return lfilter([1.0], [1.0, -root], random.standard_normal(PERIODS + BURN))[BURN:]


def _regressor(random: np.random.Generator) -> Array:
    """Of unit variance. It is white in half of the samples and persistent in the others."""
    root = 0.8 * random.integers(2)
    return _ar(random, root) * np.sqrt(1 - root**2)


def _constant(errors: Callable[[np.random.Generator, Array], Array], **options: Any) -> World:
    def world(random: np.random.Generator) -> Sample:
        x = _regressor(random)
        return 1 + 0.5 * x + errors(random, x), x, options

    return world


def _white(random: np.random.Generator, x: Array) -> Array:
    return random.standard_normal(len(x))


def _overlapping(span: int) -> Callable[[np.random.Generator, Array], Array]:
    return lambda random, _: np.convolve(random.standard_normal(PERIODS + span - 1), np.ones(span), "valid")


def _seasonal(**options: Any) -> World:
    def world(random: np.random.Generator) -> Sample:
        pattern = np.resize([2.0, -1.0, 0.5, -1.5], PERIODS)
        x = _regressor(random) + pattern
        return 1 + 0.5 * x - 3 * pattern + _white(random, x), x, options

    return world


def _panel(random: np.random.Generator) -> Sample:
    units = 10
    x, common = random.standard_normal(PERIODS * units), random.standard_normal(PERIODS).repeat(units)
    return 1 + 0.5 * x + common + _white(random, x), x, {"time": np.arange(PERIODS).repeat(units)}


def _autoregression(random: np.random.Generator) -> Sample:
    return _ar(random, 0.95), _regressor(random), {"ylags": 1}


def _moving(path: Array, of_slope: bool, x: Array, errors: Array) -> Sample:
    truth = np.array([1.0, 0.5]) + np.outer(path, [not of_slope, of_slope])
    return truth[:, 0] + truth[:, 1] * x + errors, x, {"truth": truth}


def shift(size: float, mean: float = 0.0, of_slope: bool = False, root: float = 0.0) -> World:
    """At a date in the middle half of the sample."""

    def world(random: np.random.Generator) -> Sample:
        x, after = mean + _regressor(random), np.arange(PERIODS) >= random.integers(40, 121)
        return _moving(np.where(after, size, 0.0), of_slope, x, _ar(random, root))

    return world


def walk(step: float, of_slope: bool = True, root: float = 0.0) -> World:
    def world(random: np.random.Generator) -> Sample:
        x, path = _regressor(random), step * random.standard_normal(PERIODS).cumsum()
        return _moving(path, of_slope, x, _ar(random, root))

    return world


def predictive(random: np.random.Generator) -> Sample:
    """A true slope of 0, on a persistent regressor that falls when the error is high, as a yield does."""
    errors = random.standard_normal(PERIODS + BURN)
    x = lfilter([1.0], [1.0, -0.98], -0.95 * errors + 0.3 * random.standard_normal(len(errors)))
    return errors[BURN:], x[BURN - 1 : -1], {}


def projection(random: np.random.Generator) -> Sample:
    """y four periods ahead on a shock, whose true response is 0.66 throughout."""
    shock, other = random.standard_normal((2, PERIODS + BURN))
    return lfilter([1.0], [1.0, -0.9], shock + 0.5 * other)[BURN:], shock[BURN - 4 : -4], {}


CONSTANT: dict[str, World] = {
    "plain noise": _constant(_white),
    "AR(1) errors of 0.5": _constant(lambda random, _: _ar(random, 0.5)),
    "AR(1) errors of 0.8": _constant(lambda random, _: _ar(random, 0.8)),
    "errors that overlap for 4 periods": _constant(_overlapping(4)),
    "errors that overlap for 12 periods": _constant(_overlapping(12)),
    "errors that grow with the regressor": _constant(lambda random, x: np.exp(0.7 * x) * _white(random, x)),
    "errors that grow with its size": _constant(lambda random, x: np.abs(x) * _white(random, x)),
    "a panel with a common shock": _panel,
    'seasonal data, with "season"': _seasonal(season=4),
    "seasonal data, without it": _seasonal(),
    "an autoregression of 0.95": _autoregression,
    "a predictive regression": predictive,
    "a local projection": projection,
}
CHANGING: dict[str, World] = {
    "the intercept shifts by 1.5 sd": shift(1.5),
    "the same, and x has a mean of 6": shift(1.5, mean=6),
    "the intercept shifts by 6 sd": shift(6),
    "the slope shifts by 1.5 sd": shift(1.5, of_slope=True),
    "the slope takes steps of 0.15": walk(0.15),
    "the same, in AR(1) errors of 0.5": walk(0.15, root=0.5),
    "the intercept takes steps of 0.15": walk(0.15, of_slope=False),
}
