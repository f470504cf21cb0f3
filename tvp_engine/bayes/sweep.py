"""The chains of the sampler, one in each lane: their state, and the kernel that sweeps over it."""

import math
from dataclasses import replace

import numpy as np

from tvp_engine.bayes.drift import draw_centred, draw_non_centred
from tvp_engine.bayes.jumps import in_use, move_jump, switch_drift
from tvp_engine.bayes.kalman import PRECISIONS, run_filter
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
from tvp_engine.bayes.simulation import draw_path, drawn_in
from tvp_engine.bayes.system import System
from tvp_engine.bayes.variates import Bits, new_pools, ran_out, renewed
from tvp_engine.errors import InputError
from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.lane_loops import GATHERED, copy, even
from tvp_engine.kernels.lanes import count, lanes, lanes_last, room
from tvp_engine.kernels.steps import LANES
from tvp_engine.support.data import Array, Integers

BLOCK_WORK = 10_000_000  # of the filter, between returns to Python, which can pause or stop: about 20 ms
SPARE_NUMBERS = 100  # for the parameters' steps, and gamma variates that are tried again
# Steps with the path integrated out: one for each drift in every sweep, then two in turn, then none.
FEW_DRIFTS, MANY_DRIFTS, FEW_MOVES = 5, 12, 2
# The noise's share of a row's forecast variance. Below the first it trades off against the drift, and its
# level needs such a step. Below the second it is faint, and the joint steps are needed too.
SHARED, FAINT = 0.75, 0.3
MANY_CONSTANT = 6  # coefficients, which make such a step cost more than it gains, so that one will do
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
    early: int, G: Array, C: Array, design: Array, shocks: Integers, state_block: Integers,
    drift_block: Integers, prior: Array, kind: int, fat: bool, floor: float, table: Array, turns: Integers,
    moves: int, jumpers: Integers, places: Array, jump_moves: int, paced: Integers, walk_prior: Array,
    counted: Integers, watched: Integers, state: Array, row_scales: Array, step_sizes: Array, paces: Array,
    drift_steps: Array, jump_slots: Array, pace_sizes: Array, W: Array, work: Array, K: Array, L: Array,
    M: Array, weights: Array, small: Array, by_row: Array, delta: Array, w: Array, paths: Array,
    trial_state: Array, trial_pace: Array, by_period: Array, S: Array, terms: Array, seen: Array, kept: Array,
    done: int, sweeps: int, thin: int, tuning: float, normals: Array, uniforms: Array, used: Integers,
    bits: Bits, records: Array,
) -> bool:  # fmt: skip
    # Sweeps from number `done` on. Every thin-th leaves a record: the state (theta, x, the noise's variances
    # and the motion) and the watched points of the path. Returns False if the filter or a pool has failed.
    data = y, Z, first, Phi, Q, lead, lags, start, early
    whole, scales, sizes, walk_sizes = lanes(state), lanes(row_scales), lanes(step_sizes), lanes(pace_sizes)
    pace, steps, slots = lanes(paces), lanes(drift_steps), lanes(jump_slots)
    x_at = len(sizes) - len(JOINT_STEPS)
    noise_at = x_at + len(first) - 1
    theta, x, noise = whole[:x_at], whole[x_at:noise_at], whole[noise_at : noise_at + len(y)]
    tried = lanes(trial_state)
    trial, trial_x, squares = trials = tried[:x_at], tried[x_at:noise_at], tried[noise_at:]
    own = lanes(W), lanes(work[0]), lanes(K[0]), lanes(L[0])
    spare = lanes(W), lanes(work[1]), lanes(K[1]), lanes(L[1])
    drawn, recorded = drawn_in(small, by_row, delta, w, paths), 0
    _, _, _, drawn_shocks, e, _, path = drawn
    switches, pace_moves = min(len(pace), SWITCHES) if len(jumpers) else 0, PACE_MOVES if len(paced) else 0
    for sweep in range(done, done + sweeps):
        random = renewed(normals, uniforms, used, bits)
        fill_noise(theta[LEVEL], x, scales, floor, first, noise)
        for move in range(jump_moves):
            move_jump(
                data, prior, jumpers, places, move % 2 == 0, (theta, noise, pace, slots), random, trial,
                lanes(trial_pace), own, lanes(M), lanes(weights), lanes(terms[0])[: slots.shape[1]],
            )  # fmt: skip
        variances = theta, noise, pace, slots[: in_use(slots)]
        loglik = run_filter(data, variances, own)
        if count(loglik > -math.inf) < LANES:
            return False
        for move in range(sweep * switches, (sweep + 1) * switches):
            loglik = switch_drift(data, prior, move % len(pace), loglik, variances, random, own, spare)
        for move in range(sweep * pace_moves, (sweep + 1) * pace_moves):
            j = paced[move % len(paced)]
            loglik = move_pace(
                data, prior, walk_prior, j, loglik, variances, steps, walk_sizes[j], tuning, random, trial,
                trial_x, lanes(by_period[0]), own, spare,
            )  # fmt: skip
        for move in range(sweep * moves, (sweep + 1) * moves):
            loglik = move_marginally(
                data, prior, floor, turns[move % len(turns)], loglik, variances, x, scales, sizes, tuning,
                random, trials, own, spare,
            )  # fmt: skip
        draw_path(data, G, C, variances, own, random, drawn)
        if thin and sweep % thin == thin - 1:
            record, recorded = lanes(records[recorded]), recorded + 1
            copy(whole, record)
            for point in range(len(watched)):
                record[len(whole) + point] = path[watched[point, 0], watched[point, 1]]

        if not len(paced):
            draw_centred(drawn_shocks, lead, shocks, prior, theta, random)
        for j in paced:
            draw_pace(
                drawn_shocks, shocks[j], counted, prior, walk_prior, table, j, theta, pace, steps,
                walk_sizes[j], tuning, random, trial, trial_x, lanes(by_period[0]), lanes(by_period[1]),
                lanes(seen), lanes(kept),
            )  # fmt: skip
        if len(drift_block) and not lags:
            draw_non_centred(
                data, design, state_block, drift_block, prior, theta, noise, drawn, random, lanes(S),
                lanes(terms),
            )  # fmt: skip
        draw_squares(e, theta[LEVEL], x, scales, floor, first, random, squares)
        if fat:
            draw_tails(squares, prior, theta, scales, sizes, tuning, random)
        if kind == CONSTANT:
            draw_level(squares, scales, prior, theta, random)
        else:  # the components come after the path and before the volatility (Del Negro and Primiceri 2015)
            observe_volatility(squares, scales, first, theta[LEVEL], x, table, random, lanes(seen))
            draw_volatility(lanes(seen), prior, theta, x, sizes, tuning, random, lanes(kept))
        if ran_out(random):
            return False
    return True


def parts_of(system: System, motion: np.ndarray) -> tuple[Array, Array, Array]:
    """Views of motions (..., any): the pace (drifts, 1 or T), its steps (drifts,) and the jumps."""
    drifts, lead = len(system.drifts), motion.shape[:-1]
    periods, slots = system.periods if len(system.paced) else 1, MAX_JUMPS if len(system.jumpers) else 0
    pace, steps, jumps = np.split(motion, [drifts * periods, drifts * (periods + 1)], axis=-1)
    return pace.reshape(*lead, drifts, periods), steps, jumps.reshape(*lead, slots, 1 + system.Z.shape[1])


class Chains:
    """Their whole state, with a first axis for the chain.

    It is theta, x (T,), the rows' t scales, the motion (pace, steps and slots) and the sizes of the steps. At
    first every drift has its one speed, and nothing jumps.
    """

    def __init__(self, system: System, random: np.random.Generator) -> None:
        self.system, self.random = system, random
        (n, m), drifts = system.Z.shape, len(system.drifts)
        motion = drifts * (1 + (system.periods if len(system.paced) else 1))
        motion += MAX_JUMPS * (1 + m) if len(system.jumpers) else 0
        self.widths = DRIFT + drifts + system.lags, system.periods, n, motion
        self._state = room(sum(self.widths))
        self.theta, self.x, self._noise, self.motion = np.split(
            self._state.T, np.cumsum(self.widths[:-1]), axis=1
        )
        self.pace, self.steps, self.slots = parts_of(system, self.motion)
        self.scales, self.sizes = room(n).T, room(self.widths[0] + len(JOINT_STEPS)).T
        self._walk_sizes = room(drifts, DRIFT + len(JOINT_STEPS))
        self.pace[:], self.scales[:], self._walk_sizes[:], self._walk_sizes[:, BUMP] = 1.0, 1.0, 0.1, 1.0
        self.jump_moves, self._scratch = 0, _scratch(system, sum(self.widths[:3]))
        self.plan(FAINT)

    def noise_shares(self, quantile: float) -> Array:
        """Of a row's forecast variance, at this quantile of the rows."""
        s = replace(self.system, early=self.system.periods)  # which leaves out the start's uncertainty
        variances = np.exp(self.theta[:, LEVEL, None] + self.x)
        self._noise[:] = np.repeat(variances, np.diff(s.first), axis=1) * self.scales + s.floor
        theta, noise, pace, slots = map(lanes_last, (self.theta, self._noise, self.pace, self.slots))
        _, _, K, _ = space = s.filter_room()
        s.filter((theta, noise, pace, slots), space)
        return np.quantile((noise * K[: len(noise), s.Z.shape[1]])[s.taken >= 0], quantile, axis=0)

    def plan(self, noise_share: float) -> None:
        """Choose the steps with the path integrated out, and how many of them a sweep makes."""
        s, drifts = self.system, len(self.system.drifts)
        many = drifts > MANY_DRIFTS and not s.lags
        turns = [] if many else list(range(DRIFT, DRIFT + drifts + np.isnan(s.partials).sum()))
        if drifts and noise_share < (FAINT if many else SHARED):
            turns.append(LEVEL)
        moves = len(turns) if s.lags or drifts <= FEW_DRIFTS else min(len(turns), FEW_MOVES)
        if s.Z.shape[1] - drifts >= MANY_CONSTANT and not len(s.Phi) and noise_share >= SHARED:
            moves = min(moves, 1)
        if drifts and noise_share < FAINT:
            trades = [] if many else [TRADE] * (drifts - 1)
            shapes = [] if s.volatility == CONSTANT else [STRETCH, *[BUMP] * (FEW_MOVES if many else BUMPS)]
            turns, moves = turns + trades + shapes, moves + len(trades[:FEW_MOVES]) + len(shapes)
        self.turns, self.moves = np.array(turns, dtype=np.intp), moves

    def run(self, sweeps: int, watched: Integers, thin: int = 0, tuning: float = 0.0) -> Array:
        """Returns (records, any, chains), of every thin-th sweep. Python runs between blocks of sweeps."""
        s = self.system
        n, periods, m = len(s.y), s.periods, s.Z.shape[1]
        fixed: tuple = (
            *s.filtered, s.G, s.C, s.design, s.shocks, s.state_block, s.drift_block, s.prior,
            s.volatility, s.fat, s.floor, component_table(), self.turns, self.moves,
            s.jumpers, s.places, self.jump_moves, s.paced, np.array(WALK_PRIOR), _counted(s), watched,
            self._state, *map(lanes_last, (self.scales, self.sizes, self.pace, self.steps, self.slots)),
            self._walk_sizes, *self._scratch,
        )  # fmt: skip
        spare = SPARE_NUMBERS + 8 * (self.widths[0] + m + self.moves) + s.fat * (n + n // 3)
        if len(s.jumpers):
            spare += (self.jump_moves + 1) * (len(s.drifts) + 8) + MAX_JUMPS * m
        if len(s.paced):
            spare += len(s.paced) * (periods + 8) + 8 * PACE_MOVES
        normals, uniforms = periods * (int(s.shocks[-1]) + 1) + 2 * n + spare, n + spare
        pools = new_pools(self.random, normals, uniforms)
        block = max(
            1,
            BLOCK_WORK // (s.work * (4 + self.moves + 3 * self.jump_moves + PACE_MOVES * bool(len(s.paced)))),
        )
        records = np.empty((sweeps // thin if thin else 0, len(self._state) + len(watched), LANES))
        for done in range(0, sweeps, block):
            some, left = min(block, sweeps - done), records[done // max(thin, 1) :]
            arguments: tuple = *fixed, done, some, thin, tuning, *pools, left
            if not _sweep(*arguments):
                assert (pools[2] < (normals, uniforms)).all(), "the random numbers ran out"
                raise InputError(LOST)
        return records


def _counted(system: System) -> Integers:
    """Like `first`, for a drift's shocks. The first period has one only after a start with a prior."""
    return np.maximum(np.arange(system.periods + 1, dtype=np.intp), 0 if system.lead else 1)


def _scratch(system: System, trial: int) -> tuple[Array, ...]:
    periods, (W, *others) = system.periods, system.filter_room()
    terms = even(system.unknowns + int(system.drift_block.max(initial=-1)) + 2)
    return (
        W, *(room(2, *each.shape[:-1]) for each in others), *system.jump_room(), *system.path_room(),
        room(trial), room(len(system.drifts), 1), room(2, periods), room(terms, terms),
        room(PRECISIONS + 1, max(terms, GATHERED, 1 + system.Z.shape[1])), room(periods, 2),
        room(2, periods, 3),
    )  # fmt: skip
