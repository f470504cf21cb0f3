"""Updates of the noise's variances given the noise e (n,).

    e_i ~ N(0, exp(h_t) scale_i + floor),    h_t = level + x_t,    x_t = persistence x_(t-1) + g v_t

Under fat tails the scales are inverse gamma, which makes e Student t. The floor is the rounding of y: without
it a run of exact zeros, as of a rate that is held still, would draw the variance down without end.
"""

import functools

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
from tvp_engine.bayes.variates import Random, gamma, jump, normal, passes, tune, uniform
from tvp_engine.kernels.compiled import inner
from tvp_engine.kernels.lane_loops import take
from tvp_engine.kernels.lanes import (
    Lanes,
    count,
    exp,
    flat,
    lane,
    lanes,
    larger,
    log,
    log_gamma,
    smaller,
    spread,
    sqrt,
    where,
    with_lane,
)
from tvp_engine.kernels.simd import padded, unsigned
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array, Integers

# Ten normals that stand for the log of a chi-squared (Omori, Chib, Shephard and Nakajima 2007, Table 1).
WEIGHTS = (0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115)
MEANS = (1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65)
VARIANCES = (0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342)
COMPONENTS = len(WEIGHTS)
TABLE_START, TABLE_STOP, TABLE_DENSITY = -32, 16, 16  # outside, the widest component is all but certain
TABLE_LANES = padded(COMPONENTS) // LANES
TRIES = 2  # Metropolis steps for each parameter in a sweep, which cost little beside the rest


@functools.cache
def component_table() -> Array:
    """The components' cumulative probabilities on a grid of log squares; then their means and precisions.

    A row's components lie side by side in lanes.
    """
    grid = np.linspace(TABLE_START, TABLE_STOP, (TABLE_STOP - TABLE_START) * TABLE_DENSITY + 1)[:, None]
    variances = np.array(VARIANCES)
    density = WEIGHTS * np.exp(-0.5 * (grid - MEANS) ** 2 / variances) / np.sqrt(variances)
    table = np.full((len(grid) + 2, padded(COMPONENTS)), 2.0)  # which no uniform passes
    table[:-2, : COMPONENTS - 1] = density.cumsum(axis=1)[:, :-1] / density.sum(axis=1, keepdims=True)
    table[-2:, :COMPONENTS] = MEANS, 1 / variances
    return table.reshape(len(table), -1, LANES)


@inner
def fill_noise(level: Lanes, x: Lanes, scales: Lanes, floor: float, first: Integers, noise: Lanes) -> None:
    for t in range(len(x)):
        variance = exp(level + x[t])
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            noise[row] = variance * scales[row] + floor


@inner
def draw_squares(
    e: Lanes,
    level: Lanes,
    x: Lanes,
    scales: Lanes,
    floor: float,
    first: Integers,
    random: Random,
    squares: Lanes,
) -> None:
    # Of the part of e that is not rounding, over exp(h).
    for t in range(len(x)):
        variance = exp(level + x[t])
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            share = variance * scales[row] / (variance * scales[row] + floor)
            own = share * e[row] + sqrt(share * floor) * normal(random)
            squares[row] = own * own / variance


@inner
def _freedom_density(squares: Lanes, nu: Lanes, shift: Lanes, level: Lanes, prior: Array) -> Lanes:
    """Of log(nu - 2) and a level `shift` above that of the standardised squares, without the scales."""
    factor, logs, product = exp(-shift) / nu, spread(0.0), spread(1.0)
    for row in range(len(squares)):
        product = product * (1.0 + factor * squares[row])
        if count(product > LARGE):
            logs, product = logs + log(product), spread(1.0)
    each = log_gamma(0.5 * (nu + 1.0)) - log_gamma(0.5 * nu) + 0.5 * log(factor)
    own = prior[FREEDOM_SHAPE] * log(nu - 2.0) - prior[FREEDOM_RATE] * nu
    likelihood = len(squares) * each - 0.5 * (nu + 1.0) * (logs + log(product))
    return likelihood + own + level_prior(level + shift, prior)


@inner
def draw_tails(
    squares: Lanes, prior: Array, theta: Lanes, scales: Lanes, sizes: Lanes, tuning: float, random: Random
) -> None:
    # `squares` are of e over its sd, but for the scales. The level moves with nu so as to keep
    # exp(level / 2) (nu + 1) / nu, about which the data say nothing of nu (Cox and Reid 1987).
    nu, level, shift = theta[FREEDOM], theta[LEVEL], spread(0.0)
    density = _freedom_density(squares, nu, shift, level, prior)
    for _ in range(TRIES):
        new = 2.0 + (nu - 2.0) * exp(jump(sizes[FREEDOM], random))
        new_shift = shift + 2.0 * log((1.0 + 1.0 / nu) / (1.0 + 1.0 / new))
        found = _freedom_density(squares, new, new_shift, level, prior)
        taken = passes(found - density, random)
        nu, shift, density = (
            where(taken, new, nu),
            where(taken, new_shift, shift),
            where(taken, found, density),
        )
        sizes[FREEDOM] = tune(sizes[FREEDOM], taken, tuning)
    theta[FREEDOM], theta[LEVEL] = nu, level + shift
    factor = exp(-shift)
    for row in range(len(squares)):
        squares[row] *= factor
        scales[row] = 0.5 * (nu + squares[row]) / gamma(0.5 * (nu + 1.0), random)


@inner
def draw_level(squares: Lanes, scales: Lanes, prior: Array, theta: Lanes, random: Random) -> None:
    """For constant volatility. The proposal is the likelihood."""
    total, old = spread(0.0), theta[LEVEL]
    for row in range(len(squares)):
        total = total + squares[row] / scales[row]
    new = old + log(0.5 * total / gamma(spread(0.5 * len(squares)), random))
    theta[LEVEL] = where(passes(level_prior(new, prior) - level_prior(old, prior), random), new, old)


@inner
def observe_volatility(
    squares: Lanes, scales: Lanes, first: Integers, level: Lanes, x: Lanes, table: Array, random: Random,
    seen: Lanes,
) -> None:  # fmt: skip
    # Draws each row's component. seen (T, 2) gets the precision with which h_t is then observed, and as what.
    # The squares become their logs.
    cumulative, means, precisions = lanes(table), table[-2], table[-1]
    for row in range(len(squares)):
        squares[row] = log(squares[row] / scales[row])
    for t in range(len(x)):
        precision, total = spread(0.0), spread(0.0)
        for row in range(unsigned(first[t]), unsigned(first[t + 1])):
            places = smaller(larger((squares[row] - TABLE_START) * TABLE_DENSITY, 0.0), len(table) - 3.001)
            u, own_mean, own_precision = uniform(random), spread(0.0), spread(0.0)
            for chain in range(LANES):
                below, chosen = int(lane(places, chain)), 0
                for c in range(TABLE_LANES):
                    low, high = cumulative[unsigned(below), c], cumulative[unsigned(below + 1), c]
                    chosen += count(low + (lane(places, chain) - below) * (high - low) < lane(u, chain))
                at = unsigned(chosen // LANES), unsigned(chosen % LANES)
                own_mean = with_lane(own_mean, chain, means[at])
                own_precision = with_lane(own_precision, chain, precisions[at])
            precision, total = precision + own_precision, total + own_precision * (squares[row] - own_mean)
        seen[t, 0], seen[t, 1] = precision, level + x[t] + where(precision > 0.0, total / precision, 0.0)


@inner
def _filter_volatility(
    seen: Lanes, g: Lanes, phi: Lanes, prior: Array, kept: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    # The log density of sqrt(g) and phi with x and the level integrated out, and the level's mean and
    # precision. kept (T, 3): x_t has filtered mean a - b (level - its prior mean) and variance P.
    a, b, P = spread(0.0), spread(0.0), where(phi < 1.0, g * g / (1.0 - phi * phi), 0.0)
    squares, cross, precision = spread(0.0), spread(0.0), spread(1.0 / prior[LEVEL_SD] ** 2)
    centre, logs, product = prior[LEVEL_MEAN], spread(0.0), spread(1.0)
    for t in range(len(seen)):
        ratio = 1.0 + P * seen[t, 0]
        shrink = 1.0 / ratio
        weight, missed, effect = seen[t, 0] * shrink, seen[t, 1] - centre - a, 1.0 - b
        squares, cross = squares + weight * missed * missed, cross + weight * missed * effect
        precision, product = precision + weight * effect * effect, product * ratio
        if count(product > LARGE):
            logs, product = logs + log(product), spread(1.0)
        a, b = a + P * weight * missed, b + P * weight * effect
        kept[t, 0], kept[t, 1], kept[t, 2] = a, b, P * shrink
        a, b, P = phi * a, phi * b, phi * phi * P * shrink + g * g
    density = -0.5 * (logs + log(product * precision) + squares - cross * cross / precision)
    of_atanh = PERSISTENCE_PRIOR[0] * log(1.0 + phi) + PERSISTENCE_PRIOR[1] * log(1.0 - phi)
    density = density + root_prior(g, prior[VOLATILITY_SCALE]) + where(phi < 1.0, of_atanh, 0.0)
    return density, cross / precision, precision


@inner
def draw_volatility(
    seen: Lanes,
    prior: Array,
    theta: Lanes,
    x: Lanes,
    sizes: Lanes,
    tuning: float,
    random: Random,
    both: Lanes,
) -> None:
    # g and a persistence below 1 with the rest integrated out; then the level; then x. `both` is (2, T, 3).
    g, phi, kept, trial = theta[VOLATILITY], theta[PERSISTENCE], both[0], both[1]
    density, offset, precision = _filter_volatility(seen, g, phi, prior, kept)
    reverts = count(phi < 1.0) > 0
    for turn in range(TRIES * (2 if reverts else 1)):
        which = PERSISTENCE if reverts and turn % 2 else VOLATILITY
        distance, jacobian = jump(sizes[which], random), spread(0.0)
        new_g, new_phi = (sqrt(g) + distance) * (sqrt(g) + distance), phi
        if which == PERSISTENCE:  # g goes half the way to keeping the variance of x, as its posterior does
            odds = exp(larger(smaller(log((1.0 + phi) / (1.0 - phi)) + 2.0 * distance, 18.0), -18.0))
            new_phi = (odds - 1.0) / (odds + 1.0)
            new_g = g * sqrt(sqrt((1.0 - new_phi * new_phi) / (1.0 - phi * phi)))
            jacobian = 0.5 * log(new_g / g)
        found = _filter_volatility(seen, new_g, new_phi, prior, trial)
        taken = passes(found[0] + jacobian - density, random)
        sizes[which] = tune(sizes[which], taken, tuning)
        g, phi, density = where(taken, new_g, g), where(taken, new_phi, phi), where(taken, found[0], density)
        offset, precision = where(taken, found[1], offset), where(taken, found[2], precision)
        take(taken, flat(trial), flat(kept))
    offset = offset + normal(random) / sqrt(precision)
    theta[LEVEL], theta[VOLATILITY], theta[PERSISTENCE] = prior[LEVEL_MEAN] + offset, g, phi
    later = spread(0.0)
    for back in range(len(x)):
        t = unsigned(len(x) - 1 - back)
        mean, variance = kept[t, 0] - kept[t, 1] * offset, kept[t, 2]
        if back:
            share = variance / (phi * phi * variance + g * g)
            mean, variance = mean + share * phi * (later - phi * mean), share * g * g
        later = x[t] = mean + sqrt(variance) * normal(random)
