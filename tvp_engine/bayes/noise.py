"""Updates of the noise's variances given the noise e (n,).

    e_i ~ N(0, exp(h_t) scale_i + floor),    h_t = level + x_t,    x_t = persistence x_(t-1) + g v_t

Under fat tails the scales are inverse gamma, which makes e Student t. The floor is the rounding of y: without
it a run of exact zeros, as of a rate that is held still, would draw the variance down without end.
"""

import functools
import math

import numpy as np

from tvp_engine.bayes.kalman import LARGE
from tvp_engine.bayes.parameters import (
    FREEDOM,
    FREEDOM_RATE,
    FREEDOM_SHAPE,
    LEVEL,
    LEVEL_MEAN,
    LEVEL_SD,
    PERSISTENCE,
    PERSISTENCE_PRIOR,
    VOLATILITY,
    VOLATILITY_SCALE,
    level_prior,
    root_prior,
)
from tvp_engine.bayes.variates import accepts, gamma, jump, normal, uniform
from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array, Integers

# Ten normals that stand for the log of a chi-squared (Omori, Chib, Shephard and Nakajima 2007, Table 1).
WEIGHTS = (0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115)
MEANS = (1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65)
VARIANCES = (0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342)
COMPONENTS = len(WEIGHTS)
TABLE_START, TABLE_STOP, TABLE_DENSITY = -32, 16, 16  # outside, the widest component is all but certain
TRIES = 2  # Metropolis steps for each parameter in a sweep, which cost little beside the rest


@functools.cache
def component_table() -> Array:
    """The components' cumulative probabilities on a grid of log squares; then their means and precisions."""
    grid = np.linspace(TABLE_START, TABLE_STOP, (TABLE_STOP - TABLE_START) * TABLE_DENSITY + 1)[:, None]
    variances = np.array(VARIANCES)
    density = WEIGHTS * np.exp(-0.5 * (grid - MEANS) ** 2 / variances) / np.sqrt(variances)
    return np.vstack([density.cumsum(axis=1) / density.sum(axis=1, keepdims=True), MEANS, 1 / variances])


@kernel
def fill_noise(level: float, x: Array, scales: Array, floor: float, first: Integers, noise: Array) -> None:
    for t in range(len(x)):
        variance = math.exp(level + x[t])
        for row in range(first[t], first[t + 1]):
            noise[row] = variance * scales[row] + floor


@kernel
def draw_squares(
    e: Array, level: float, x: Array, scales: Array, floor: float, first: Integers,
    normals: Array, used: Integers, squares: Array,
) -> None:  # fmt: skip
    # Of the part of e that is not rounding, over exp(h).
    for t in range(len(x)):
        variance = math.exp(level + x[t])
        for row in range(first[t], first[t + 1]):
            share = variance * scales[row] / (variance * scales[row] + floor)
            squares[row] = (share * e[row] + math.sqrt(share * floor) * normal(normals, used)) ** 2 / variance


@kernel
def _freedom_density(squares: Array, nu: float, shift: float, level: float, prior: Array) -> float:
    """Of log(nu - 2) and a level `shift` above that of the standardised squares, without the scales."""
    factor, logs, product = math.exp(-shift) / nu, 0.0, 1.0
    for row in range(len(squares)):
        product *= 1.0 + factor * squares[row]
        if product > LARGE:
            logs += math.log(product)
            product = 1.0
    each = math.lgamma(0.5 * (nu + 1.0)) - math.lgamma(0.5 * nu) + 0.5 * math.log(factor)
    own = prior[FREEDOM_SHAPE] * math.log(nu - 2.0) - prior[FREEDOM_RATE] * nu
    likelihood = len(squares) * each - 0.5 * (nu + 1.0) * (logs + math.log(product))
    return likelihood + own + level_prior(level + shift, prior)


@kernel
def draw_tails(
    squares: Array, prior: Array, theta: Array, scales: Array, sizes: Array, tuning: float,
    normals: Array, uniforms: Array, used: Integers,
) -> None:  # fmt: skip
    # `squares` are of e over its sd, but for the scales. The level moves with nu so as to keep
    # exp(level / 2) (nu + 1) / nu, about which the data say nothing of nu (Cox and Reid 1987).
    nu, level, shift = theta[FREEDOM], theta[LEVEL], 0.0
    density = _freedom_density(squares, nu, shift, level, prior)
    for _ in range(TRIES):
        new = 2.0 + (nu - 2.0) * math.exp(jump(sizes[FREEDOM], normals, uniforms, used))
        new_shift = shift + 2.0 * math.log((1.0 + 1.0 / nu) / (1.0 + 1.0 / new))
        found = _freedom_density(squares, new, new_shift, level, prior) if new > 2.0 else -math.inf
        if accepts(found - density, sizes, FREEDOM, tuning, uniforms, used):
            nu, shift, density = new, new_shift, found
    theta[FREEDOM], theta[LEVEL] = nu, level + shift
    factor = math.exp(-shift)
    for row in range(len(squares)):
        squares[row] *= factor
        scales[row] = 0.5 * (nu + squares[row]) / gamma(0.5 * (nu + 1.0), normals, uniforms, used)


@kernel
def draw_level(
    squares: Array, scales: Array, prior: Array, theta: Array, normals: Array, uniforms: Array, used: Integers
) -> None:
    """For constant volatility. The proposal is the likelihood."""
    total = 0.0
    for row in range(len(squares)):
        total += squares[row] / scales[row]
    new = theta[LEVEL] + math.log(0.5 * total / gamma(0.5 * len(squares), normals, uniforms, used))
    if math.log(uniform(uniforms, used)) < level_prior(new, prior) - level_prior(theta[LEVEL], prior):
        theta[LEVEL] = new


@kernel
def observe_volatility(
    squares: Array, scales: Array, first: Integers, level: float, x: Array, table: Array,
    uniforms: Array, used: Integers, seen: Array,
) -> None:  # fmt: skip
    # Draws each row's component. seen (T, 2) gets the precision with which h_t is then observed, and as what.
    means, precisions = len(table) - 2, len(table) - 1
    for t in range(len(x)):
        precision, total = 0.0, 0.0
        for row in range(first[t], first[t + 1]):
            log_square = math.log(squares[row] / scales[row])
            place = (log_square - TABLE_START) * TABLE_DENSITY
            place = min(place, means - 1.001) if place > 0.0 else 0.0
            below = int(place)
            part, u, chosen = place - below, uniform(uniforms, used), 0
            for c in range(COMPONENTS - 1):
                chosen += table[below, c] + part * (table[below + 1, c] - table[below, c]) < u
            precision += table[precisions, chosen]
            total += table[precisions, chosen] * (log_square - table[means, chosen])
        seen[t, 0] = precision
        seen[t, 1] = level + x[t] + (total / precision if precision > 0.0 else 0.0)


@kernel
def _filter_volatility(
    seen: Array, g: float, phi: float, prior: Array, kept: Array
) -> tuple[float, float, float]:
    # The log density of sqrt(g) and phi with x and the level integrated out, and the level's mean and
    # precision. kept (T, 3): x_t has filtered mean a - b (level - its prior mean) and variance P.
    a, b, P = 0.0, 0.0, g * g / (1.0 - phi * phi) if phi < 1.0 else 0.0
    centre, squares, cross, precision = prior[LEVEL_MEAN], 0.0, 0.0, 1.0 / prior[LEVEL_SD] ** 2
    logs, product = 0.0, 1.0
    for t in range(len(seen)):
        ratio = 1.0 + P * seen[t, 0]
        shrink = 1.0 / ratio
        weight, missed, effect = seen[t, 0] * shrink, seen[t, 1] - centre - a, 1.0 - b
        squares += weight * missed * missed
        cross += weight * missed * effect
        precision += weight * effect * effect
        product *= ratio
        if product > LARGE:
            logs += math.log(product)
            product = 1.0
        a, b, P = a + P * weight * missed, b + P * weight * effect, P * shrink
        kept[t, 0], kept[t, 1], kept[t, 2] = a, b, P
        a, b, P = phi * a, phi * b, phi * phi * P + g * g
    density = -0.5 * (logs + math.log(product * precision) + squares - cross * cross / precision)
    density += root_prior(g, prior[VOLATILITY_SCALE])
    if phi < 1.0:  # of atanh(phi)
        density += PERSISTENCE_PRIOR[0] * math.log(1.0 + phi) + PERSISTENCE_PRIOR[1] * math.log(1.0 - phi)
    return density, cross / precision, precision


@kernel
def draw_volatility(
    seen: Array, prior: Array, theta: Array, x: Array, sizes: Array, tuning: float,
    normals: Array, uniforms: Array, used: Integers, kept: Array,
) -> None:  # fmt: skip
    # g and a persistence below 1 with the rest integrated out; then the level; then x. kept is (2, T, 3).
    g, phi, current = theta[VOLATILITY], theta[PERSISTENCE], 0
    density, offset, precision = _filter_volatility(seen, g, phi, prior, kept[current])
    for turn in range(TRIES * (2 if phi < 1.0 else 1)):
        which = PERSISTENCE if phi < 1.0 and turn % 2 else VOLATILITY
        distance, jacobian = jump(sizes[which], normals, uniforms, used), 0.0
        new_g, new_phi = (math.sqrt(g) + distance) ** 2, phi
        if which == PERSISTENCE:  # g goes half the way to keeping the variance of x, as its posterior does
            new_phi = math.tanh(max(-9.0, min(9.0, math.atanh(phi) + distance)))
            new_g = g * ((1.0 - new_phi * new_phi) / (1.0 - phi * phi)) ** 0.25
            jacobian = 0.5 * math.log(new_g / g)
        found = _filter_volatility(seen, new_g, new_phi, prior, kept[1 - current])
        if accepts(found[0] + jacobian - density, sizes, which, tuning, uniforms, used):
            g, phi, current = new_g, new_phi, 1 - current
            density, offset, precision = found
    offset += normal(normals, used) / math.sqrt(precision)
    theta[LEVEL], theta[VOLATILITY], theta[PERSISTENCE] = prior[LEVEL_MEAN] + offset, g, phi
    for t in range(len(x) - 1, -1, -1):
        mean, variance = kept[current, t, 0] - kept[current, t, 1] * offset, kept[current, t, 2]
        if t < len(x) - 1:
            share = variance / (phi * phi * variance + g * g)
            mean, variance = mean + share * phi * (x[t + 1] - phi * mean), share * g * g
        x[t] = mean + math.sqrt(variance) * normal(normals, used)
