"""Metropolis steps with the path integrated out. Each costs one run of the filter.

Given the path, a variance can move only by about 1 / sqrt(T) of itself in a sweep. These steps move it as far
as the data allow, which matters most for a drift near zero, and for noise that is lost in the drift.
"""

import math

from tvp_engine.bayes.kalman import AR, Data, Room, Variances, run_filter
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
from tvp_engine.bayes.variates import Random, jump, passes, shared, tune, uniform
from tvp_engine.kernels.compiled import inner
from tvp_engine.kernels.lane_loops import copy, take
from tvp_engine.kernels.lanes import Lanes, circle, exp, flat, larger, spread, sqrt, where
from tvp_engine.support.data import Array

NARROWEST_BUMP = 6.0  # periods either side. Shorter swings of the volatility mix well given the path


@inner
def try_out(
    gain: Lanes, loglik: Lanes, data: Data, trial: Variances, room: Room, spare: Room, random: Random
) -> tuple[Lanes, Lanes]:
    """Of a proposal that raises the log prior by `gain`. Where it is taken, `room` gets its filter.

    Returns the log likelihood that holds afterwards, and where it was taken.
    """
    found = run_filter(data, trial, spare)
    taken = passes(gain + found - loglik, random)
    take(taken, spare[1][AR], room[1][AR])
    take(taken, flat(spare[2]), flat(room[2]))
    take(taken, flat(spare[3]), flat(room[3]))
    return where(taken, found, loglik), taken


@inner
def stretch(distance: Lanes, prior: Array, theta: Lanes, x: Lanes, random: Random) -> Lanes:
    """Scale the volatility's swings and their sd together, about their mean or their peak."""
    old, from_top = theta[VOLATILITY], uniform(random) < 0.5
    new = theta[VOLATILITY] = (sqrt(old) + distance) * (sqrt(old) + distance)
    top, total, ratio = x[0], spread(0.0), new / old
    for t in range(len(x)):
        top, total = larger(top, x[t]), total + x[t]
        x[t] *= ratio
    theta[LEVEL] += (1.0 - ratio) * where(from_top, top, total / len(x))
    return root_prior(new, prior[VOLATILITY_SCALE]) - root_prior(old, prior[VOLATILITY_SCALE])


@inner
def bump(distance: Lanes, theta: Lanes, x: Lanes, random: Random) -> Lanes:
    """Add a triangle to the log variance, `distance` of its prior sds high."""
    centre, breadth = (len(x) - 1) * uniform(random), uniform(random)
    slope = exp(-breadth * math.log(len(x) / NARROWEST_BUMP)) / NARROWEST_BUMP
    g, phi = theta[VOLATILITY], theta[PERSISTENCE]
    start = before = larger(1.0 - centre * slope, 0.0)
    squares, cross = (1.0 - phi * phi) * start * start, (1.0 - phi * phi) * start * x[0]
    for t in range(1, len(x)):
        shape = larger(1.0 - abs(t - centre) * slope, 0.0)
        step, before = shape - phi * before, shape
        squares, cross = squares + step * step, cross + step * (x[t] - phi * x[t - 1])
    height = distance * g / sqrt(squares)
    lift = where(phi < 1.0, 0.0, height * start)  # a random walk's x starts at zero
    theta[LEVEL] += lift
    for t in range(len(x)):
        x[t] += height * larger(1.0 - abs(t - centre) * slope, 0.0) - lift
    return -0.5 * height * (2.0 * cross + height * squares) / (g * g)


@inner
def _trade(angle: Lanes, drifts: int, prior: Array, theta: Lanes, random: Random) -> None:
    """Pass drift between two coefficients, which collinear data cannot tell apart, at no cost in prior."""
    one = int(drifts * shared(random)) % drifts
    other = (one + 1 + int((drifts - 1) * shared(random)) % (drifts - 1)) % drifts
    scale, other_scale = prior[DRIFT_SCALE + one], prior[DRIFT_SCALE + other]
    a, b = theta[DRIFT + one] / scale, theta[DRIFT + other] / other_scale
    cosine, sine = circle(angle / math.tau)
    theta[DRIFT + one] = scale * abs(a * cosine - b * sine)
    theta[DRIFT + other] = other_scale * abs(a * sine + b * cosine)


@inner
def _propose(
    which: int, distance: Lanes, lags: int, prior: Array, theta: Lanes, x: Lanes, random: Random
) -> Lanes:
    """Changes theta and x, and returns the gain in their log prior density."""
    level, gain = theta[LEVEL], spread(0.0)
    if which == STRETCH:
        gain = stretch(distance, prior, theta, x, random)
    elif which == BUMP:
        gain = bump(distance, theta, x, random)
    elif which == TRADE:
        _trade(distance, len(theta) - DRIFT - lags, prior, theta, random)
    elif which == LEVEL:
        theta[LEVEL] += distance
    elif which < len(theta) - lags:
        old, scale = theta[which], prior[DRIFT_SCALE + which - DRIFT]
        theta[which] = (sqrt(old) + distance) * (sqrt(old) + distance)
        gain = root_prior(theta[which], scale) - root_prior(old, scale)
    else:
        is_stable = abs(theta[which] + distance) < 1.0
        theta[which] += where(is_stable, distance, 0.0)
        gain = where(is_stable, 0.0, -math.inf)
    return gain + level_prior(theta[LEVEL], prior) - level_prior(level, prior)


@inner
def move_marginally(
    data: Data, prior: Array, floor: float, which: int, loglik: Lanes, variances: Variances, x: Lanes,
    scales: Lanes, sizes: Lanes, tuning: float, random: Random, trials: tuple[Lanes, Lanes, Lanes],
    room: Room, spare: Room,
) -> Lanes:  # fmt: skip
    # Returns the log likelihood that holds afterwards.
    (theta, noise, pace, jumps), (trial, trial_x, trial_noise) = variances, trials
    on_noise = TRADE < which < DRIFT
    is_on = (pace[which - DRIFT, 0] if DRIFT <= which < DRIFT + len(pace) else spread(1.0)) > 0.0
    copy(theta, trial)
    if on_noise:
        copy(x, trial_x)
    gain = _propose(which, jump(sizes[which], random), data[6], prior, trial, trial_x, random)
    if on_noise:
        fill_noise(trial[LEVEL], trial_x, scales, floor, data[2], trial_noise)
    tried = trial, trial_noise if on_noise else noise, pace, jumps
    loglik, taken = try_out(where(is_on, gain, -math.inf), loglik, data, tried, room, spare, random)
    sizes[which] = where(is_on, tune(sizes[which], taken, tuning), sizes[which])
    take(taken, trial, theta)
    if on_noise:
        take(taken, trial_x, x)
        take(taken, trial_noise, noise)
    return loglik
