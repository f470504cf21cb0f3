"""The log-likelihood at a point of the parameters: quickly where that is accurate, else by the solvers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation import fast_likelihood
from tvp_engine.estimation.fast_likelihood import PROBE, Packed, pack
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.model.leading_gaps import blank_periods
from tvp_engine.solvers.likelihood import evaluate
from tvp_engine.support.data import Array

# The cancellation up to which the quick route is believed. A climb needs only to find the right maximum.
# Newton's steps need gradients whose differences still have digits.
CLIMBING_LOSS, REFINING_LOSS = 1e8, 1e5


@dataclass(frozen=True)
class Evaluation:
    value: float  # -inf where the model cannot be evaluated
    scale: float
    gradient: Array


class Likelihoods:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    @cached_property
    def packed(self) -> Packed | None:
        return _packed(self.parameters)

    def at(self, point: Array, concentrate: bool, most_loss: float, gradient: bool) -> Evaluation:
        if self.packed is not None:
            concentrate = concentrate or self.parameters.in_ratios
            slope = np.empty(len(point) * gradient)
            value, scale, loss = fast_likelihood.likelihood(point, slope, concentrate, *self.packed)
            if loss <= most_loss and math.isfinite(value):
                return Evaluation(value, scale, slope)
        return self.exactly(point, concentrate, gradient)

    def exactly(self, point: Array, concentrate: bool, gradient: bool) -> Evaluation:
        try:
            if gradient:
                fit, slope = self.parameters.gradient(point, concentrate)
            else:
                fit, slope = evaluate(self.parameters.model(point, concentrate)), np.zeros(0)
            if math.isfinite(fit.value) and np.isfinite(slope).all():
                return Evaluation(fit.value, fit.scale, slope)
        except InputError:
            pass
        return Evaluation(-math.inf, 1.0, np.zeros(len(point) * gradient))


def _packed(parameters: Parameters) -> Packed | None:
    """None for a model that only the solvers take."""
    regression, size = parameters.centred, len(parameters.dynamic)
    motion = regression.motion
    by_period = (regression.drift, motion.loading, motion.loading if motion.phi is None else motion.phi)
    blank = 0 if motion.start == "prior" else blank_periods(regression.rows)
    # With both, the loading is a product of parameters.
    is_bilinear = regression.method == "mlfull" and any(each.is_open("ma") for each in motion.processes)
    if (
        regression.burn
        or max(map(len, by_period)) > 1
        or is_bilinear
        or max(regression.waits, default=0) > blank
    ):
        return None
    systems = [
        parameters.with_dynamics(regression, values).motion.system
        for values in np.eye(size + 1, size, -1) * PROBE
    ]
    points = np.eye(parameters.variances + 1, parameters.variances, -1)
    models = [regression.variances(*parameters.variances_at(point)) for point in points]
    noise = models[parameters.has_noise][1]
    level = float(noise.mean())
    spread = np.array([[*drift[0], each.mean()] for drift, each in models])
    spread[1:] -= spread[0]
    pattern = noise / level if level else np.ones(1)
    rows = replace(regression.rows, first=regression.rows.first[blank:])
    return pack(rows, systems, spread, pattern, parameters.lags, motion.start == "estimated")
