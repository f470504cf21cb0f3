"""Steps on a drift whose speed changes. Drift j's shock in period t has sd theta[DRIFT + j] pace[j, t].

Its log variance is a random walk, with steps of sd `steps[j]`. The pace has a mean square of 1, so that theta
keeps its prior. Each step opens the walk as the noise's is held, a level and x, and moves it in the same way.
"""

import math

from tvp_engine.bayes.kalman import run_filter
from tvp_engine.bayes.marginal import bump, copy, stretch
from tvp_engine.bayes.noise import draw_volatility, observe_volatility
from tvp_engine.bayes.parameters import BUMP, DRIFT, DRIFT_SCALE, LEVEL, PERSISTENCE, STRETCH, VOLATILITY
from tvp_engine.bayes.variates import accepts, jump, uniform
from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array, Integers

STRETCHES = 0.25  # of the steps with the path integrated out. The others are bumps
SLOWEST = 1e-100  # a pace below this is refused, lest its square underflow


@kernel
def _open(sd: float, pace: Array, step: float, walk: Array, x: Array) -> None:
    walk[LEVEL], walk[VOLATILITY], walk[PERSISTENCE] = 2.0 * math.log(sd * pace[0]), step, 1.0
    for t in range(len(x)):
        x[t] = 2.0 * math.log(pace[t] / pace[0])


@kernel
def _close(old: float, scale: float, walk: Array, x: Array) -> tuple[float, float]:
    """x becomes the pace. Returns the new sd, and the gain in the log prior density of the walk's level."""
    top, total, least = x[0], 0.0, 1.0
    for t in range(len(x)):
        top = max(top, x[t])
    for t in range(len(x)):
        x[t] = math.exp(0.5 * (x[t] - top))
        total, least = total + x[t] * x[t], min(least, x[t])
    size = math.sqrt(total / len(x))
    for t in range(len(x)):
        x[t] /= size
    log_sd = 0.5 * (walk[LEVEL] + top) + math.log(size)
    if not (least > SLOWEST and abs(log_sd) < -math.log(SLOWEST)):
        return old, -math.inf
    new = math.exp(log_sd)
    return new, log_sd - math.log(old) - 0.5 * (new * new - old * old) / (scale * scale)


@kernel
def move_pace(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    prior: Array, walk_prior: Array, j: int, loglik: float, theta: Array, noise: Array, pace: Array,
    jumps: Array, steps: Array, sizes: Array, tuning: float, normals: Array, uniforms: Array, used: Integers,
    walk: Array, x: Array, old_pace: Array, W: Array, work: Array, K: Array, L: Array,
) -> tuple[float, bool]:  # fmt: skip
    # With the path integrated out. Returns as `move_marginally` does.
    old, which = theta[DRIFT + j], STRETCH if uniform(uniforms, used) < STRETCHES else BUMP
    _open(old, pace[j], steps[j], walk, x)
    distance = jump(sizes[which], normals, uniforms, used)
    if which == STRETCH:
        gain = stretch(distance, walk_prior, walk, x, uniforms, used)
    else:
        gain = bump(distance, walk, x, uniforms, used)
    theta[DRIFT + j], more = _close(old, prior[DRIFT_SCALE + j], walk, x)
    copy(pace[j], old_pace)
    copy(x, pace[j])
    found = run_filter(y, Z, first, Phi, Q, lead, lags, start, theta, noise, pace, jumps, W, work, K, L)
    if accepts(gain + more + found - loglik, sizes, which, tuning, uniforms, used):
        steps[j] = walk[VOLATILITY]
        return found, True
    theta[DRIFT + j] = old
    copy(old_pace, pace[j])
    return loglik, False


@kernel
def draw_pace(
    w: Array, shock: int, counted: Integers, prior: Array, walk_prior: Array, table: Array, j: int,
    theta: Array, pace: Array, steps: Array, sizes: Array, tuning: float, normals: Array, uniforms: Array,
    used: Integers, walk: Array, x: Array, squares: Array, ones: Array, seen: Array, kept: Array,
) -> None:  # fmt: skip
    # Given the standardised shocks w. The proposal is the posterior under a flat prior on the level.
    for t in range(len(x)):
        squares[t] = w[t, shock] * w[t, shock]
    _open(theta[DRIFT + j], pace[j], steps[j], walk, x)
    observe_volatility(squares, ones, counted, walk[LEVEL], x, table, uniforms, used, seen)
    draw_volatility(seen, walk_prior, walk, x, sizes, tuning, normals, uniforms, used, kept)
    new, gain = _close(theta[DRIFT + j], prior[DRIFT_SCALE + j], walk, x)
    if math.log(uniform(uniforms, used)) < gain:
        theta[DRIFT + j], steps[j] = new, walk[VOLATILITY]
        copy(x, pace[j])
