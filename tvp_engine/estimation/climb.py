"""One climb of the likelihood, in the coordinates of `objective`. `run` keeps all of it in compiled code."""

import math

import numpy as np

from tvp_engine.estimation import optimiser
from tvp_engine.estimation.fast_likelihood import likelihood
from tvp_engine.estimation.optimiser import TRIAL, TRIAL_SLOPE, advance
from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array, Integers

# Further rows of the climb's state. UNIT is 0 unless the scale is concentrated out.
POINT, GRADIENT, BEST, BEST_PLACE, FLOOR, UNIT, IS_AR, ROWS = range(optimiser.ROWS, optimiser.ROWS + 8)
BEST_VALUE, VARIANCES, MARKS = range(optimiser.MARKS, optimiser.MARKS + 3)

# A climb this close to a known maximum, in value and in each coordinate, would end there:
NEAR_VALUE, NEAR_VARIANCE, NEAR_DYNAMICS = 0.05, 0.3, 0.05
SAME_VALUE = 1e-6  # a climb that is higher by more than this has found something new


@kernel
def approaches(place: Array, value: float, known: Array, variances: int) -> bool:
    """Whether a climb is plainly on its way up a maximum in `known`, whose rows are a place and its value."""
    for row in known:
        near = row[-1] - NEAR_VALUE < value <= row[-1] + SAME_VALUE
        for i in range(len(place)):
            near = near and abs(place[i] - row[i]) < (NEAR_VARIANCE if i < variances else NEAR_DYNAMICS)
        if near:
            return True
    return False


@kernel
def take(value: float, state: Array, curvature: Array, marks: Array, known: Array) -> bool:
    """Take the value and the GRADIENT at POINT, and set the next POINT. True at the end."""
    size, variances, point = state.shape[1], int(marks[VARIANCES]), state[POINT]
    total = 0.0
    for i in range(size):
        total += point[i] / state[UNIT, i] if state[UNIT, i] > 0 else 0.0
    total = total if total > 0 else 1.0
    if value > marks[BEST_VALUE]:
        marks[BEST_VALUE] = value
        for i in range(size):
            state[BEST, i] = state[BEST_PLACE, i] = point[i]
            if i < variances:
                state[BEST, i] /= total
                state[BEST_PLACE, i] = math.log1p(state[BEST, i] / state[FLOOR, i])
        if approaches(state[BEST_PLACE], value, known, variances):
            return True
    excess = math.log(total)  # the likelihood is flat in a concentrated scale, so a penalty holds it
    for i in range(size):
        slope = state[GRADIENT, i] - (excess / total / state[UNIT, i] if state[UNIT, i] > 0 else 0.0)
        stretch = point[i] + state[FLOOR, i] if i < variances else 1 - state[IS_AR, i] * point[i] ** 2
        state[TRIAL_SLOPE, i] = slope * stretch
    if advance(state, curvature, marks, value - excess * excess / 2):
        return True
    for i in range(size):
        place = state[TRIAL, i]
        point[i] = (
            state[FLOOR, i] * math.expm1(place)
            if i < variances
            else math.tanh(place)
            if state[IS_AR, i]
            else place
        )
    return False


@kernel
def run(
    state: Array, curvature: Array, marks: Array, known: Array, concentrate: bool, most_loss: float,
    rows: Array, noise: Array, first: Integers, affine: Array, spread: Array, lags: Integers, start: Array,
    sizes: Array, links: Integers, watched: Integers, entries: Integers, pairs: Integers, shape: Integers,
    flat: Array, square: Array, blocks: Array, lines: Array, small: Array, kept: Array, history: Array,
) -> bool:  # fmt: skip
    """Climb to the end, or return False at a POINT whose likelihood is lost to rounding."""
    while True:
        value, _, loss = likelihood(
            state[POINT], state[GRADIENT], concentrate, rows, noise, first, affine, spread, lags, start,
            sizes, links, watched, entries, pairs, shape, flat, square, blocks, lines, small, kept, history,
        )  # fmt: skip
        if not (loss <= most_loss and abs(value) < np.inf):
            return False
        if take(value, state, curvature, marks, known):
            return True
