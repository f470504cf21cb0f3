"""Steps on a drift whose speed changes. Drift j's shock in period t has sd theta[DRIFT + j] pace[j, t].

Its log variance is a random walk, with steps of sd `steps[j]`. The pace has a mean square of 1, so that theta
keeps its prior. Each step opens the walk as the noise's is held, a level and x, and moves it in the same way.
"""

import math

from tvp_engine.bayes.kalman import Data, Room, Variances
from tvp_engine.bayes.marginal import bump, stretch, try_out
from tvp_engine.bayes.noise import draw_volatility, observe_volatility
from tvp_engine.bayes.parameters import BUMP, DRIFT, DRIFT_SCALE, LEVEL, PERSISTENCE, STRETCH, VOLATILITY
from tvp_engine.bayes.variates import Random, jump, passes, shared, tune
from tvp_engine.kernels.compiled import inner
from tvp_engine.kernels.lane_loops import copy, take
from tvp_engine.kernels.lanes import Lanes, exp, larger, log, smaller, spread, sqrt, where
from tvp_engine.support.data import Array, Integers

STRETCHES = 0.25  # of the steps with the path integrated out. The others are bumps
SLOWEST = 1e-100  # a pace below this is refused, lest its square underflow


@inner
def _open(sd: Lanes, pace: Lanes, step: Lanes, walk: Lanes, x: Lanes) -> None:
    walk[LEVEL], walk[VOLATILITY], walk[PERSISTENCE] = 2.0 * log(sd * pace[0]), step, 1.0
    inverse = 1.0 / pace[0]
    for t in range(len(x)):
        x[t] = 2.0 * log(pace[t] * inverse) if t else spread(0.0)


@inner
def _close(old: Lanes, scale: float, walk: Lanes, x: Lanes) -> tuple[Lanes, Lanes]:
    """x becomes the pace. Returns the new sd, and the gain in the log prior density of the walk's level."""
    top, total, least = x[0], spread(0.0), spread(1.0)
    for t in range(len(x)):
        top = larger(top, x[t])
    for t in range(len(x)):
        x[t] = exp(0.5 * (x[t] - top))
        total, least = total + x[t] * x[t], smaller(least, x[t])
    inverse = sqrt(len(x) / total)
    for t in range(len(x)):
        x[t] *= inverse
    log_sd = 0.5 * (walk[LEVEL] + top) - log(inverse)
    new, is_sound = exp(log_sd), (least > SLOWEST) & (abs(log_sd) < -math.log(SLOWEST))
    gain = log_sd - log(old) - 0.5 * (new * new - old * old) / (scale * scale)
    return where(is_sound, new, old), where(is_sound, gain, -math.inf)


@inner
def move_pace(
    data: Data, prior: Array, walk_prior: Array, j: int, loglik: Lanes, variances: Variances, steps: Lanes,
    sizes: Lanes, tuning: float, random: Random, walk: Lanes, x: Lanes, old_pace: Lanes, room: Room,
    spare: Room,
) -> Lanes:  # fmt: skip
    # With the path integrated out. Returns as `move_marginally` does.
    theta, pace = variances[0], variances[2][j]
    old, which = theta[DRIFT + j], STRETCH if shared(random) < STRETCHES else BUMP
    _open(old, pace, steps[j], walk, x)
    distance = jump(sizes[which], random)
    gain = (
        stretch(distance, walk_prior, walk, x, random)
        if which == STRETCH
        else bump(distance, walk, x, random)
    )
    theta[DRIFT + j], more = _close(old, prior[DRIFT_SCALE + j], walk, x)
    copy(pace, old_pace)
    copy(x, pace)
    loglik, taken = try_out(gain + more, loglik, data, variances, room, spare, random)
    sizes[which] = tune(sizes[which], taken, tuning)
    theta[DRIFT + j], steps[j] = where(taken, theta[DRIFT + j], old), where(taken, walk[VOLATILITY], steps[j])
    take(~taken, old_pace, pace)
    return loglik


@inner
def draw_pace(
    w: Lanes, shock: int, counted: Integers, prior: Array, walk_prior: Array, table: Array, j: int,
    theta: Lanes, pace: Lanes, steps: Lanes, sizes: Lanes, tuning: float, random: Random, walk: Lanes,
    x: Lanes, squares: Lanes, ones: Lanes, seen: Lanes, kept: Lanes,
) -> None:  # fmt: skip
    # Given the standardised shocks w. The proposal is the posterior under a flat prior on the level.
    for t in range(len(x)):
        squares[t], ones[t] = w[t, shock] * w[t, shock], 1.0
    old = theta[DRIFT + j]
    _open(old, pace[j], steps[j], walk, x)
    observe_volatility(squares, ones, counted, walk[LEVEL], x, table, random, seen)
    draw_volatility(seen, walk_prior, walk, x, sizes, tuning, random, kept)
    new, gain = _close(old, prior[DRIFT_SCALE + j], walk, x)
    taken = passes(gain, random)
    theta[DRIFT + j], steps[j] = where(taken, new, old), where(taken, walk[VOLATILITY], steps[j])
    take(taken, x, pace[j])
