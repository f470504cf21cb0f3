"""Metropolis steps with the path integrated out. Each costs one run of the filter.

Given the path, a variance can move only by about 1 / sqrt(T) of itself in a sweep. These steps move it as far
as the data allow, which matters most for a drift near zero, and for noise that is lost in the drift.
"""

import math

from tvp_engine.bayes.kalman import run_filter
from tvp_engine.bayes.noise import fill_noise
from tvp_engine.bayes.parameters import (
    BUMP,
    DRIFT,
    DRIFT_SCALE,
    LEVEL,
    PERSISTENCE,
    STRETCH,
    TRADE,
    VOLATILITY,
    VOLATILITY_SCALE,
    level_prior,
    root_prior,
)
from tvp_engine.bayes.variates import accepts, jump, uniform
from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array, Integers

NARROWEST_BUMP = 6.0  # periods either side. Shorter swings of the volatility mix well given the path


@kernel
def copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def stretch(distance: float, prior: Array, theta: Array, x: Array, uniforms: Array, used: Integers) -> float:
    """Scale the volatility's swings and their sd together, about their mean or their peak."""
    old, from_top = theta[VOLATILITY], uniform(uniforms, used) < 0.5
    new = theta[VOLATILITY] = (math.sqrt(old) + distance) ** 2
    top, total = x[0], 0.0
    for t in range(len(x)):
        top, total = max(top, x[t]), total + x[t]
        x[t] *= new / old
    theta[LEVEL] += (1.0 - new / old) * (top if from_top else total / len(x))
    return root_prior(new, prior[VOLATILITY_SCALE]) - root_prior(old, prior[VOLATILITY_SCALE])


@kernel
def bump(distance: float, theta: Array, x: Array, uniforms: Array, used: Integers) -> float:
    """Add a triangle to the log variance, `distance` of its prior sds high."""
    centre, breadth = (len(x) - 1) * uniform(uniforms, used), uniform(uniforms, used)
    width = NARROWEST_BUMP * (len(x) / NARROWEST_BUMP) ** breadth
    g, phi = theta[VOLATILITY], theta[PERSISTENCE]
    start = before = max(1.0 - centre / width, 0.0)
    squares, cross = (1.0 - phi * phi) * start * start, (1.0 - phi * phi) * start * x[0]
    for t in range(1, len(x)):
        shape = max(1.0 - abs(t - centre) / width, 0.0)
        squares += (shape - phi * before) ** 2
        cross += (shape - phi * before) * (x[t] - phi * x[t - 1])
        before = shape
    height = distance * g / math.sqrt(squares)
    lift = 0.0 if phi < 1.0 else height * start  # a random walk's x starts at zero
    theta[LEVEL] += lift
    for t in range(len(x)):
        x[t] += height * max(1.0 - abs(t - centre) / width, 0.0) - lift
    return -0.5 * height * (2.0 * cross + height * squares) / (g * g)


@kernel
def _trade(angle: float, one: int, other: int, prior: Array, theta: Array) -> None:
    """Pass drift between two coefficients, which collinear data cannot tell apart, at no cost in prior."""
    scale, other_scale = prior[DRIFT_SCALE + one], prior[DRIFT_SCALE + other]
    a, b = theta[DRIFT + one] / scale, theta[DRIFT + other] / other_scale
    theta[DRIFT + one] = scale * abs(a * math.cos(angle) - b * math.sin(angle))
    theta[DRIFT + other] = other_scale * abs(a * math.sin(angle) + b * math.cos(angle))


@kernel
def _propose(
    which: int, distance: float, lags: int, prior: Array, theta: Array, x: Array,
    uniforms: Array, used: Integers,
) -> float:  # fmt: skip
    # Changes theta and x, and returns the gain in their log prior density.
    level, gain = theta[LEVEL], 0.0
    if which == STRETCH:
        gain = stretch(distance, prior, theta, x, uniforms, used)
    elif which == BUMP:
        gain = bump(distance, theta, x, uniforms, used)
    elif which == TRADE:
        drifts = len(theta) - DRIFT - lags
        one = int(drifts * uniform(uniforms, used)) % drifts
        other = (one + 1 + int((drifts - 1) * uniform(uniforms, used)) % (drifts - 1)) % drifts
        _trade(distance, one, other, prior, theta)
    elif which == LEVEL:
        theta[LEVEL] += distance
    elif which < len(theta) - lags:
        old, scale = theta[which], prior[DRIFT_SCALE + which - DRIFT]
        theta[which] = (math.sqrt(old) + distance) ** 2
        gain = root_prior(theta[which], scale) - root_prior(old, scale)
    else:
        theta[which] += distance
        gain = 0.0 if abs(theta[which]) < 1.0 else -math.inf
    return gain + level_prior(theta[LEVEL], prior) - level_prior(level, prior)


@kernel
def move_marginally(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    prior: Array, floor: float, which: int, loglik: float, theta: Array, x: Array, scales: Array,
    noise: Array, pace: Array, jumps: Array, sizes: Array, tuning: float, normals: Array, uniforms: Array,
    used: Integers, trial: Array, trial_x: Array, trial_noise: Array, W: Array, work: Array, K: Array,
    L: Array,
) -> tuple[float, bool]:  # fmt: skip
    # Leaves the trial's K and L. Returns the log likelihood that holds afterwards, and whether it was taken.
    if DRIFT <= which < DRIFT + len(pace) and pace[which - DRIFT, 0] == 0.0:
        return loglik, False
    on_noise, found = TRADE < which < DRIFT, -math.inf
    copy(theta, trial)
    if on_noise:
        copy(x, trial_x)
    distance = jump(sizes[which], normals, uniforms, used)
    gain = _propose(which, distance, lags, prior, trial, trial_x, uniforms, used)
    if gain > -math.inf:
        if on_noise:
            fill_noise(trial[LEVEL], trial_x, scales, floor, first, trial_noise)
        variances = trial_noise if on_noise else noise
        found = run_filter(
            y, Z, first, Phi, Q, lead, lags, start, trial, variances, pace, jumps, W, work, K, L
        )
    if not accepts(gain + found - loglik, sizes, which, tuning, uniforms, used):
        return loglik, False
    copy(trial, theta)
    if on_noise:
        copy(trial_x, x)
        copy(trial_noise, noise)
    return found, True
