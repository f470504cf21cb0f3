"""One chain of the sampler: its state, and the kernel that sweeps over it."""

import math

import numpy as np

from tvp_engine.bayes.drift import draw_centred, draw_non_centred
from tvp_engine.bayes.jumps import count_jumps, move_jump, switch_drift
from tvp_engine.bayes.kalman import run_filter
from tvp_engine.bayes.marginal import move_marginally
from tvp_engine.bayes.noise import (
    component_table,
    draw_level,
    draw_squares,
    draw_tails,
    draw_volatility,
    fill_noise,
    observe_volatility,
)
from tvp_engine.bayes.pace import draw_pace, move_pace
from tvp_engine.bayes.parameters import BUMP, CONSTANT, DRIFT, JOINT_STEPS, LEVEL, MAX_JUMPS, STRETCH, TRADE
from tvp_engine.bayes.priors import WALK_PRIOR
from tvp_engine.bayes.simulation import draw_path
from tvp_engine.bayes.system import System
from tvp_engine.errors import InputError
from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.simd import padded
from tvp_engine.support.data import Array, Integers

BLOCK_NUMBERS = 60_000  # random numbers drawn at once: they stay in the processor's cache
SPARE_NUMBERS = 100  # for the parameters' steps, and gamma variates that are tried again
# Steps with the path integrated out: one for each drift in every sweep, then two in turn, then none.
FEW_DRIFTS, MANY_DRIFTS, FEW_MOVES = 5, 12, 2
# The noise's share of a row's forecast variance. Below the first it trades off against the drift, and its
# level needs such a step. Below the second it is faint, and the joint steps are needed too.
SHARED, FAINT = 0.75, 0.3
BUMPS = 6
# In a sweep: the fewest steps on the jumps, drifts switched, and steps on the paces.
JUMP_MOVES, SWITCHES, PACE_MOVES = 2, 4, 8
LOST = (
    'q = "bayes" has lost its accuracy on these data: some rows are fitted all but exactly. '
    'Drop those rows, or use "volatility", "constant".'
)


@kernel
def _sweep(
    y: Array, Z: Array, first: Integers, Phi: Array, Q: Array, lead: float, lags: int, start: Array,
    G: Array, C: Array, design: Array, shocks: Integers, state_block: Integers,
    drift_block: Integers, prior: Array, kind: int, fat: bool, floor: float, table: Array, turns: Integers,
    moves: int, watched: Integers, theta: Array, x: Array, scales: Array, sizes: Array,
    jumpers: Integers, places: Array, jump_moves: int, paced: Integers, walk_prior: Array, counted: Integers,
    motion: Array, pace: Array, steps: Array, slots: Array, walk_sizes: Array, jump_rows: Array, M: Array,
    weights: Array, trial_pace: Array, by_period: Array,
    W: Array, work: Array, K: Array, L: Array, by_row: Array, small: Array, delta: Array, trial: Array,
    trial_x: Array, w: Array, paths: Array, S: Array, rows: Array, S_factor: Array, change: Array,
    seen: Array, kept: Array, done: int, count: int, thin: int, tuning: float,
    normals: Array, uniforms: Array, used: Integers, records: Array,
) -> bool:  # fmt: skip
    # Sweeps `done` to `done + count - 1`. Every thin-th leaves a record: theta, x, the noise's variances, the
    # motion and the watched points of the path. Returns False if the filter has failed.
    model, random = (y, Z, first, Phi, Q, lead, lags, start), (normals, uniforms, used)
    noise, trial_noise, e, squares, innovations = by_row[0], by_row[1], by_row[2], by_row[3], by_row[4]
    drifted, path, recorded = paths[0], paths[1], 0
    switches, pace_moves = min(len(pace), SWITCHES) if len(jumpers) else 0, PACE_MOVES if len(paced) else 0
    for sweep in range(done, done + count):
        fill_noise(theta[LEVEL], x, scales, floor, first, noise)
        for move in range(jump_moves):
            move_jump(
                *model, prior, jumpers, places, move % 2 == 0, theta, noise, pace, slots, *random, trial,
                trial_pace, W, work, K[0], L[0], jump_rows, M, weights,
            )  # fmt: skip
        current, jumps = 0, slots[: count_jumps(slots)]
        loglik = run_filter(*model, theta, noise, pace, jumps, W, work, K[0], L[0])
        if not loglik > -math.inf:
            return False
        for move in range(sweep * switches, (sweep + 1) * switches):
            loglik, taken = switch_drift(
                *model, prior, move % len(pace), loglik, theta, noise, pace, jumps, *random, W, work,
                K[1 - current], L[1 - current],
            )  # fmt: skip
            if taken:
                current = 1 - current
        for move in range(sweep * pace_moves, (sweep + 1) * pace_moves):
            j = paced[move % len(paced)]
            loglik, taken = move_pace(
                *model, prior, walk_prior, j, loglik, theta, noise, pace, jumps, steps, walk_sizes[j], tuning,
                *random, trial, trial_x, by_period[0], W, work, K[1 - current], L[1 - current],
            )  # fmt: skip
            if taken:
                current = 1 - current
        for move in range(sweep * moves, (sweep + 1) * moves):
            loglik, taken = move_marginally(
                *model, prior, floor, turns[move % len(turns)], loglik, theta, x, scales, noise, pace, jumps,
                sizes, tuning, *random, trial, trial_x, trial_noise, W, work, K[1 - current], L[1 - current],
            )  # fmt: skip
            if taken:
                current = 1 - current
        draw_path(
            y, Z, first, Phi, G, lead, lags, start, C, theta, noise, pace, jumps, K[current], L[current],
            normals, used, small, innovations, delta, w, e, drifted, path,
        )  # fmt: skip
        if thin and sweep % thin == thin - 1:
            at = _record(theta, records[recorded], 0)
            at = _record(noise, records[recorded], _record(x, records[recorded], at))
            at = _record(motion, records[recorded], at)
            for point in range(len(watched)):
                records[recorded, at + point] = path[watched[point, 0], watched[point, 1]]
            recorded += 1

        if not len(paced):
            draw_centred(w, lead, shocks, prior, theta, *random)
        for j in paced:
            draw_pace(
                w, shocks[j], counted, prior, walk_prior, table, j, theta, pace, steps, walk_sizes[j], tuning,
                *random, trial, trial_x, by_period[0], by_period[1], seen, kept,
            )  # fmt: skip
        if len(drift_block) and not lags:
            draw_non_centred(
                Z, first, design, start, state_block, drift_block, prior, noise, drifted, delta, theta, e,
                *random, S, rows, S_factor, change,
            )  # fmt: skip
        draw_squares(e, theta[LEVEL], x, scales, floor, first, normals, used, squares)
        if fat:
            draw_tails(squares, prior, theta, scales, sizes, tuning, *random)
        if kind == CONSTANT:
            draw_level(squares, scales, prior, theta, *random)
        else:  # the components come after the path and before the volatility (Del Negro and Primiceri 2015)
            observe_volatility(squares, scales, first, theta[LEVEL], x, table, uniforms, used, seen)
            draw_volatility(seen, prior, theta, x, sizes, tuning, *random, kept)
    return True


@kernel
def _record(values: Array, record: Array, at: int) -> int:
    for i in range(len(values)):
        record[at + i] = values[i]
    return at + len(values)


def parts_of(system: System, motion: np.ndarray) -> tuple[Array, Array, Array]:
    """Views of motions (..., any): the pace (drifts, 1 or T), its steps (drifts,) and the jumps."""
    drifts, lead = len(system.drifts), motion.shape[:-1]
    periods, slots = system.periods if len(system.paced) else 1, MAX_JUMPS if len(system.jumpers) else 0
    pace, steps, jumps = np.split(motion, [drifts * periods, drifts * (periods + 1)], axis=-1)
    return pace.reshape(*lead, drifts, periods), steps, jumps.reshape(*lead, slots, 1 + system.Z.shape[1])


def steady_motion(system: System) -> Array:
    """Every drift at its one speed, and no jumps."""
    drifts = len(system.drifts)
    rest = drifts + (MAX_JUMPS * (1 + system.Z.shape[1]) if len(system.jumpers) else 0)
    return np.append(np.ones(drifts * system.periods if len(system.paced) else drifts), np.zeros(rest))


class Chain:
    """theta, x (T,), the rows' t scales, the motion and the sizes of the steps are its whole state."""

    def __init__(
        self, system: System, random: np.random.Generator, theta: Array, x: Array, scales: Array, sizes: Array
    ) -> None:
        self.system, self.random = system, random
        self.theta, self.x, self.scales, self.sizes = theta, x, scales, sizes
        self.motion = steady_motion(system)
        self.pace, self.steps, self.slots = parts_of(system, self.motion)
        self.walk_sizes = np.full((len(system.drifts), DRIFT + len(JOINT_STEPS)), 0.1)
        self.walk_sizes[:, BUMP], self.jump_moves = 1.0, 0
        self.plan(FAINT)

    @property
    def jumps(self) -> Array:
        return self.slots[self.slots[:, 0] > 0]

    def noise_share(self, quantile: float) -> float:
        """Of a row's forecast variance, at this quantile of the rows."""
        s, noise, room = self.system, np.empty(len(self.scales)), self.system.filter_room()
        fill_noise(float(self.theta[LEVEL]), self.x, self.scales, s.floor, s.first, noise)
        run_filter(*s.filtered, self.theta, noise, self.pace, self.jumps, *room)
        return float(np.quantile((noise * room[2][:, s.Z.shape[1]])[s.taken >= 0], quantile))

    def plan(self, noise_share: float) -> None:
        """Choose the steps with the path integrated out, and how many of them a sweep makes."""
        s, drifts = self.system, len(self.system.drifts)
        many = drifts > MANY_DRIFTS and not s.lags
        turns = [] if many else list(range(DRIFT, DRIFT + drifts + np.isnan(s.partials).sum()))
        if drifts and noise_share < (FAINT if many else SHARED):
            turns.append(LEVEL)
        moves = len(turns) if s.lags or drifts <= FEW_DRIFTS else min(len(turns), FEW_MOVES)
        if drifts and noise_share < FAINT:
            trades = [] if many else [TRADE] * (drifts - 1)
            shapes = [] if s.volatility == CONSTANT else [STRETCH, *[BUMP] * (FEW_MOVES if many else BUMPS)]
            turns, moves = turns + trades + shapes, moves + len(trades[:FEW_MOVES]) + len(shapes)
        self.turns, self.moves = np.array(turns, dtype=np.intp), moves

    def run(self, sweeps: int, watched: Integers, thin: int = 0, tuning: float = 0.0) -> Array:
        """Returns a record of every thin-th sweep. It comes back to Python after each block of sweeps."""
        s = self.system
        n, periods, m = len(s.y), s.periods, s.Z.shape[1]
        fixed: tuple = (
            *s.filtered, s.G, s.C, s.design, s.shocks, s.state_block, s.drift_block, s.prior,
            s.volatility, s.fat, s.floor, component_table(), self.turns, self.moves,
            watched, self.theta, self.x, self.scales, self.sizes,
            s.jumpers, s.places, self.jump_moves, s.paced, np.array(WALK_PRIOR), _counted(s), self.motion,
            self.pace, self.steps, self.slots, self.walk_sizes, *s.jump_room(), np.ones_like(self.pace),
            np.ones((2, periods)), *_scratch(s),
        )  # fmt: skip
        spare = SPARE_NUMBERS + 8 * (len(self.theta) + m + self.moves) + s.fat * (n + n // 10)
        if len(s.jumpers):
            spare += (self.jump_moves + 1) * (len(s.drifts) + 8) + MAX_JUMPS * m
        if len(s.paced):
            spare += len(s.paced) * (periods + 8) + 8 * PACE_MOVES
        normals, uniforms = periods * (int(s.shocks[-1]) + 1) + 2 * n + spare, n + spare
        block = max(1, BLOCK_NUMBERS // normals)
        width = len(self.theta) + periods + n + len(self.motion) + len(watched)
        records = np.empty((sweeps // thin if thin else 0, width))
        for done in range(0, sweeps, block):
            count = min(block, sweeps - done)
            pools = self.random.standard_normal(count * normals), self.random.random(count * uniforms)
            used = np.full(2, -1, dtype=np.intp)
            arguments: tuple = (
                *fixed,
                done,
                count,
                thin,
                tuning,
                *pools,
                used,
                records[done // max(thin, 1) :],
            )
            if not _sweep(*arguments):
                raise InputError(LOST)
            assert used[0] < len(pools[0]) and used[1] < len(pools[1]), "the random numbers ran out"
        return records


def _counted(system: System) -> Integers:
    """Like `first`, for a drift's shocks. The first period has one only after a start with a prior."""
    return np.maximum(np.arange(system.periods + 1, dtype=np.intp), 0 if system.lead else 1)


def _scratch(system: System) -> tuple[Array, ...]:
    n, m, periods, d = len(system.y), system.Z.shape[1], system.periods, system.unknowns
    W, work, K, L = system.filter_room()
    terms = d + int(system.drift_block.max(initial=-1)) + 2
    return (
        W, work, np.array([K, K]), np.array([L, L]), np.zeros((5, n)), np.zeros((4 + MAX_JUMPS, m)),
        np.zeros(d), np.zeros(DRIFT + len(system.drifts) + system.lags), np.zeros(periods),
        np.zeros((periods, system.shocks[-1])),
        np.zeros((2, periods, m)), np.zeros((terms, padded(terms))), np.zeros((n, padded(terms))),
        np.zeros((terms, terms)), np.zeros(terms), np.zeros((periods, 2)), np.zeros((2, periods, 3)),
    )  # fmt: skip
