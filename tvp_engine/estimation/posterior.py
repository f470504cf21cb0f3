"""Draws of the estimated parameters given the data, by Metropolis steps from the maximum.

Each standard deviation has a half-normal prior, so wide as to be flat wherever the data speak. It gives
small drifts their due where the likelihood is highest at zero. Parameters of the dynamics have a flat prior.
"""

import math

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.newton import Maximum
from tvp_engine.estimation.objective import Objective
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.estimation.starts import Starts
from tvp_engine.support.data import Array

PRIOR_WIDTH = 3.0  # times the drift that moves y by an OLS residual in one period
TUNING_SWEEPS = 40
STRIDE = 1.5  # standard errors for a first proposal, and the longest one where there is no standard error
SHORTEST_STRIDE = 1e-4  # from which tuning can still recover
LENGTHEN, SHORTEN = 1.15, 0.9  # they balance at 43% accepted, which is near the best for one dimension
PROPOSAL_FREEDOM = 3  # long steps now and then, to cross between modes
# Short samples have skewed posteriors, often with two modes, and their sweeps are cheap.
SWEEP_BUDGET, MOST_SWEEPS_BETWEEN_DRAWS = 12_000, 6


def draw_parameters(
    parameters: Parameters, maximum: Maximum, count: int, generator: np.random.Generator
) -> list[Array]:
    if parameters.regression.method == "mlfull":
        raise InputError('"uncertainty", "q" cannot draw the full q of "mlfull". Use "ml" or "bayes".')
    variances = parameters.variances
    starts = Starts(parameters)
    floors, units = starts.objective.floors, starts.units
    prior_variances = PRIOR_WIDTH**2 * np.maximum(units, maximum.point[:variances])
    floors = np.where(maximum.point[:variances] > 0, np.minimum(floors, maximum.point[:variances]), floors)
    objective = Objective(starts.likelihoods, floors, zeros=maximum.unidentified)

    bounds = np.append(objective.upper[:variances], [each.bound for each in parameters.dynamic])

    # The walk is in asinh of each standard deviation: even near zero, and like a logarithm far from it.
    def point(place: Array) -> Array:
        return np.concatenate([floors * np.sinh(place[:variances]) ** 2, place[variances:]])

    def density(place: Array) -> float:
        if (np.abs(place) > bounds).any():
            return -math.inf
        at = point(place)
        prior = np.log(np.cosh(place[:variances])) - at[:variances] / prior_variances / 2
        return objective.value(at) + float(prior.sum())

    place = np.concatenate(
        [np.arcsinh(np.sqrt(maximum.point[:variances] / floors)), maximum.point[variances:]]
    )
    errors = np.sqrt(np.diag(maximum.covariance))
    errors[:variances] /= objective.jacobian(maximum.point)[:variances]
    strides = np.where(np.isnan(errors), STRIDE, np.clip(STRIDE * errors, SHORTEST_STRIDE, STRIDE))
    between = min(max(SWEEP_BUDGET // starts.numbers, 1), MOST_SWEEPS_BETWEEN_DRAWS)
    current, draws = density(place), []
    for sweep in range(-TUNING_SWEEPS, count * between):
        for index in range(len(place)):
            trial = place.copy()
            trial[index] += strides[index] * generator.standard_t(PROPOSAL_FREEDOM)
            proposed = density(trial)
            accepted = -generator.exponential() < proposed - current
            if accepted:
                place, current = trial, proposed
            if sweep < 0:
                strides[index] *= LENGTHEN if accepted else SHORTEN
        if sweep >= 0 and (sweep + 1) % between == 0:
            draws.append(point(place))
    return draws
