"""The log-likelihood and its analytic gradient in the model's matrices (Koopman and Shephard 1992)."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.model.state_space import Dynamics, StateSpace
from tvp_engine.solvers import band, disturbances, sqrt_filter
from tvp_engine.solvers.likelihood import Likelihood, innovations_of, likelihood
from tvp_engine.support.data import Array

# The band's first gains are as large as its weakest pivot is small, and the gradient cancels their squares.
WEAKEST_FOR_BAND = 1e-5


@dataclass(frozen=True)
class Score:
    noise: Array  # (n,) in the variance of each row
    drift: Array  # (T, l) in the variance of each shock
    dynamics: Array  # (changes, m) along each change of the dynamics, by the state whose row changes


def score(model: StateSpace, changes: list[tuple[Dynamics, Dynamics]]) -> tuple[Likelihood, Score]:
    """`changes` are pairs of dynamics, just below and just above the model's."""
    fit, whole = _score(model, changes, None)
    if not model.burn:
        return fit, whole
    _, burnt = _score(model.first_observations(model.burn), changes, fit.scale)
    noise, drift = whole.noise.copy(), whole.drift.copy()
    noise[: len(burnt.noise)] -= burnt.noise
    drift[: len(burnt.drift)] -= burnt.drift
    return fit, Score(noise, drift, whole.dynamics - burnt.dynamics)


def _suits_band(model: StateSpace) -> bool:
    return (
        model.dynamics.is_random_walk
        and band.applies(model)
        and model.identification.weakest > WEAKEST_FOR_BAND
    )


def _score(
    model: StateSpace, changes: list[tuple[Dynamics, Dynamics]], scale: float | None
) -> tuple[Likelihood, Score]:
    if not changes and _suits_band(model):
        eliminated = band.eliminate(model, gains=True)
        fit = likelihood(model, eliminated.innovations)
        mixer = np.array([[1 / math.sqrt(scale or fit.scale or 1.0)]])
        gain, variance = eliminated.gains, eliminated.innovations.variances
        columns = eliminated.innovations.errors[:, None] * mixer
    else:
        result = sqrt_filter.run(model, paths=bool(changes), cushion=not model.start_estimated)
        fit = likelihood(model, innovations_of(model, result))
        # At its estimate b_0 can be held fixed; a diffuse start is integrated over.
        mixer = result.mixer[:, : 1 if model.start_estimated else None].copy()
        mixer[:, 0] /= math.sqrt(scale or fit.scale or 1.0)
        gain, variance, columns = result.gains.gain, result.gains.variance, result.columns @ mixer
    found = disturbances.smooth(model, gain, variance, columns, keep=bool(changes))
    r, N = found.state_scores, found.state_information
    in_covariance = 0.5 * (np.swapaxes(r, 1, 2) @ r - N)  # of what enters the states in each period
    drift = 0.5 * (found.shocks[0] ** 2 - found.shocks[1])
    carried = model.dynamics.carried
    if carried.size:
        np.add.at(
            drift[0], model.dynamics.carried_shock, ((in_covariance[0] @ carried) * carried).sum(axis=0)
        )
    noise = 0.5 * (found.noise[0] ** 2 - found.noise[1])
    if not changes:
        return fit, Score(noise, drift, np.zeros((0, model.states)))

    periods = model.rows.periods

    def later(values: Array) -> Array:
        return values[1:periods] if len(values) > 1 else values

    factors = result.gains.factors[:-1]
    ahead = later(model.dynamics.transition) @ np.swapaxes(factors, 1, 2) @ factors  # Phi P
    smoothed = mixer.T @ result.means[:-1] + r[1:] @ ahead
    in_transition = np.swapaxes(r[1:], 1, 2) @ smoothed - N[1:] @ ahead
    in_loading = 2 * in_covariance[1:] @ later(model.dynamics.loading) * later(model.drift)[:, None]

    def along(low: Dynamics, high: Dynamics) -> Array:
        start_low, start_high = low.start_factor(model.drift), high.start_factor(model.drift)
        return (
            (in_transition * later(high.transition - low.transition)).sum(axis=(0, 2))
            + (in_loading * later(high.loading - low.loading)).sum(axis=(0, 2))
            + (in_covariance[0] @ (start_high + start_low) * (start_high - start_low)).sum(axis=1)
            + r[0, 0] * (high.mean - low.mean) * mixer[-1, 0]
        )

    return fit, Score(noise, drift, np.array([along(*pair) for pair in changes]))
