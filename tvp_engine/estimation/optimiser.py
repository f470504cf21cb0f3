"""A quasi-Newton climb inside a box, one evaluation at a time, so that any code can supply the values.

scipy's L-BFGS-B costs several times a short sample's likelihood for each step, and cannot be called from
compiled code. The state is a table with a column for each parameter; its rows and `marks` are named below.
"""

import math

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.support.data import Array

LOWER, UPPER, RADIUS, TRIAL, TRIAL_SLOPE, PLACE, SLOPE, STEP, FREE, FIRST_WORK, SECOND_WORK, ROWS = range(12)
VALUE, LENGTH, STEPS, MOST_STEPS, PROMISED, MARKS = range(6)

FLAT_GRADIENT, LEAST_GAIN = 1e-4, 1e-13  # a climb stops at this gradient, or at this relative gain
SUFFICIENT = 1e-4  # Armijo's share of the gain that the slope promises
SHORTEST_CUT, LONGEST_CUT = 0.1, 0.5  # of a step that failed
SHORTEST_STEP = 1e-9  # of the full step: shorter ones meet only rounding
DAMPING = 0.2  # Powell's: one step may shrink the curvature along it to this share


@kernel
def _solve_free(H: Array, L: Array, free: Array, x: Array) -> bool:
    """Solve H x = x among the free parameters, by L D L'. False if rounding has spoilt H."""
    size = len(x)
    for i in range(size):
        if not free[i]:
            x[i] = 0.0
            continue
        for j in range(i + 1):
            total = H[i, j] if free[j] else 0.0
            for inner in range(j if free[j] else 0):
                total -= L[i, inner] * L[inner, j]
            L[j, i] = total  # above the diagonal, L times D
            if j < i:
                L[i, j] = total / L[j, j] if free[j] else 0.0
                x[i] -= L[i, j] * x[j]
        if not L[i, i] > 0.0:
            return False
    for i in range(size - 1, -1, -1):
        if free[i]:
            x[i] /= L[i, i]
            for j in range(i):
                x[j] -= L[j, i] * x[i]
    return True


@kernel
def _plan(state: Array, H: Array, L: Array) -> bool:
    """The Newton step. A parameter that it takes to a bound stays there, and the others are solved again."""
    size, place, step, free, more = len(H), state[PLACE], state[STEP], state[FREE], state[FIRST_WORK]
    for i in range(size):
        slope, step[i] = state[SLOPE, i], 0.0
        held = (place[i] <= state[LOWER, i] and slope <= 0) or (place[i] >= state[UPPER, i] and slope >= 0)
        free[i] = 0.0 if held else 1.0
    for _ in range(size):
        for i in range(size):
            more[i] = state[SLOPE, i]
            for j in range(size):
                more[i] -= H[i, j] * step[j]
                L[i, j] = 0.0
        if not _solve_free(H, L, free, more):
            return False
        share, blocked, bound = 1.0, -1, 0.0
        for i in range(size):
            limit = state[UPPER if more[i] > 0 else LOWER, i] - place[i]
            limit = min(max(limit, -state[RADIUS, i]), state[RADIUS, i])
            if more[i] != 0.0 and (limit - step[i]) / more[i] < share:
                share, blocked, bound = (limit - step[i]) / more[i], i, limit
        for i in range(size):
            step[i] += share * more[i]
        if blocked < 0:
            break
        step[blocked], free[blocked] = bound, 0.0
    return True


@kernel
def _restart(state: Array, H: Array, curvature: float) -> None:
    for i in range(len(H)):
        for j in range(len(H)):
            H[i, j] = curvature / state[RADIUS, i] ** 2 if i == j else 0.0


@kernel
def _learn(state: Array, H: Array, first: bool) -> None:
    """The BFGS update of H, which stands for minus the Hessian, from the step to the trial."""
    size, change, expected = len(H), state[FIRST_WORK], state[SECOND_WORK]
    seen, squares, believed = 0.0, 0.0, 0.0
    for i in range(size):
        state[STEP, i] = state[TRIAL, i] - state[PLACE, i]
        change[i] = state[SLOPE, i] - state[TRIAL_SLOPE, i] if state[STEP, i] != 0.0 else 0.0
        seen += change[i] * state[STEP, i]
        squares += (state[STEP, i] / state[RADIUS, i]) ** 2
    if first and seen > 0:
        _restart(state, H, seen / squares)
    for i in range(size):
        expected[i] = 0.0
        for j in range(size):
            expected[i] += H[i, j] * state[STEP, j]
        believed += expected[i] * state[STEP, i]
    if not believed > 0:
        return
    share = 1.0 if seen >= DAMPING * believed else (1 - DAMPING) * believed / (believed - seen)
    seen = share * seen + (1 - share) * believed
    for i in range(size):
        change[i] = share * (state[SLOPE, i] - state[TRIAL_SLOPE, i]) + (1 - share) * expected[i]
    for i in range(size):
        for j in range(size):
            H[i, j] += change[i] * change[j] / seen - expected[i] * expected[j] / believed


@kernel
def _propose(state: Array, length: float) -> None:
    for i in range(state.shape[1]):
        low, high, move = state[LOWER, i], state[UPPER, i], length * state[STEP, i]
        place = state[PLACE, i]  # a step to a bound must land on it exactly
        state[TRIAL, i] = low if move <= low - place else high if move >= high - place else place + move


@kernel
def advance(state: Array, curvature: Array, marks: Array, value: float) -> bool:
    """Take the value at TRIAL, whose gradient is TRIAL_SLOPE, and set the next TRIAL. True at the end."""
    H, size, length = curvature[0], state.shape[1], marks[LENGTH]
    gain, promised = value - marks[VALUE], length * marks[PROMISED]
    if marks[STEPS] > 0 and not gain >= SUFFICIENT * promised:
        cut = promised / (2 * (promised - gain)) if gain > -np.inf else SHORTEST_CUT  # the top of a parabola
        marks[LENGTH] *= min(max(cut, SHORTEST_CUT), LONGEST_CUT)
        _propose(state, marks[LENGTH])
        return marks[LENGTH] < SHORTEST_STEP or promised <= LEAST_GAIN * max(abs(marks[VALUE]), 1.0)
    if not value > -np.inf:
        return True
    if marks[STEPS] > 0:
        _learn(state, H, marks[STEPS] == 1)
    steepest, norm = 0.0, 0.0
    for i in range(size):
        place, slope = state[PLACE, i], state[SLOPE, i] = state[TRIAL, i], state[TRIAL_SLOPE, i]
        room = state[UPPER, i] - place if slope > 0 else place - state[LOWER, i]
        steepest = max(steepest, min(abs(slope), room))
        norm += (slope * state[RADIUS, i]) ** 2 if room > 0 else 0.0
    stalled = marks[STEPS] > 0 and gain <= LEAST_GAIN * max(abs(value), 1.0)
    if steepest <= FLAT_GRADIENT or stalled or marks[STEPS] >= marks[MOST_STEPS]:
        return True
    if marks[STEPS] == 0 or not _plan(state, H, curvature[1]):
        _restart(state, H, 2 * math.sqrt(norm))
        _plan(state, H, curvature[1])
    marks[VALUE], marks[LENGTH], marks[PROMISED] = value, 1.0, 0.0
    marks[STEPS] += 1
    for i in range(size):
        marks[PROMISED] += state[SLOPE, i] * state[STEP, i]
    _propose(state, 1.0)
    return not marks[PROMISED] > 0
