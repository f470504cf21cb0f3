"""What follows from each kept draw of the variances, in the user's units and over all the user's periods."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from tvp_engine.bayes.kalman import Room, Variances
from tvp_engine.bayes.parameters import (
    DRIFT,
    FREEDOM,
    JUMP_ODDS,
    LEVEL,
    MAX_JUMPS,
    PERSISTENCE,
    VOLATILITY,
)
from tvp_engine.bayes.sampling import Kept, stream
from tvp_engine.bayes.simulation import draw_filtered
from tvp_engine.bayes.sweep import LOST
from tvp_engine.bayes.system import System
from tvp_engine.bayes.variates import new_pools
from tvp_engine.errors import InputError
from tvp_engine.kernels.lanes import in_lanes
from tvp_engine.kernels.simd import padded
from tvp_engine.kernels.steps import LANES
from tvp_engine.model.dated_break import Break
from tvp_engine.model.state_space import Rows, StateSpace
from tvp_engine.solvers.paths import recursive, stacked_each
from tvp_engine.support.data import Array, Integers, frozen

MAX_LOG_VARIANCE = 200.0  # a random walk followed far enough ahead would overflow
SOLVED_NUMBERS = 40_000  # of paths at one time, which stay in the processor's cache
KEPT_STATES = 20  # with more, their last covariances would take more room than the draws
OUTSIDE_STREAM = 6  # `sampling` and `posterior` have those before it


def in_fours(count: int) -> Integers:
    """(any, LANES) the numbers below `count`. The last may be there several times."""
    return np.minimum(np.arange(padded(count)), count - 1).reshape(-1, LANES)


def _named(model: StateSpace) -> StateSpace:
    """The solvers return the states that have names."""
    return replace(model, rows=replace(model.rows, names=("",) * model.states))


@dataclass(frozen=True)
class Conditionals:
    """`picks` number the draws. The states are the model's, followed by the error and its past."""

    system: System
    kept: Kept

    @property
    def trailing(self) -> int:
        """The periods after the last observation."""
        return self.system.rows.periods - self.system.begin - self.system.periods

    @property
    def last_weight(self) -> float:
        """Of the last observed row. Forecasts take it to go on."""
        return float(self.system.weights[self.system.rows.observed[-1]])

    def picks(self, count: int) -> Integers:
        """Evenly spaced, and repeated if more are wanted than were kept."""
        return (np.arange(count) * (len(self.kept.theta) / count)).astype(np.intp)

    def drift_sds(self, picks: Integers) -> Array:
        """(draws, drifts)"""
        return self.kept.theta[picks, DRIFT : DRIFT + len(self.system.drifts)] * self.system.drift_units

    def shock_sds(self, picks: Integers) -> Array:
        """(draws, l) for each column of the loading."""
        return self._by_shock(self.drift_sds(picks))

    def _by_shock(self, by_drift: Array) -> Array:
        sds = np.zeros((len(by_drift), self.system.dynamics.loading.shape[2]))
        for drift, values in zip(self.system.drifts, by_drift.T, strict=True):
            sds[:, drift.shocks] = values[:, None]
        return sds

    def variances(self, picks: Integers) -> tuple[np.ndarray, ...]:
        """As the kernels take them, after the axes of the picks."""
        kept = self.kept
        pace, jumps = kept.pace[picks], kept.jumps[picks]
        if jumps.size:  # theta is already 0 where a drift is switched off
            pace, jumps = np.ones_like(pace), jumps[..., : np.count_nonzero(jumps[..., 0], axis=-1).max(), :]
        return kept.theta[picks], kept.noise[picks], pace, jumps

    def batches(self, picks: Integers) -> Iterator[tuple[Integers, Variances]]:
        """Places among the picks, and their variances in lanes."""
        fours, share = in_fours(len(picks)), max(SOLVED_NUMBERS // (LANES * len(self.system.y)), 1)
        for some in np.split(fours, range(share, len(fours), share)):
            for places, *variances in zip(some, *map(in_lanes, self.variances(picks[some.T])), strict=True):
                yield places, cast(Variances, tuple(variances))

    def filter(self, variances: Variances, space: Room) -> None:
        if not self.system.filter(variances, space).min() > -math.inf:
            raise InputError(LOST)

    def jump_rates(self, picks: Integers) -> Array:
        """(draws,) the chance of a jump in a period outside the sample.

        The prior on their number is that of a Poisson process with an exponential rate. This is its mean.
        """
        counts = np.count_nonzero(self.kept.jumps[picks, :, 0], axis=1)
        return np.minimum((counts + 1) * JUMP_ODDS / (self.system.periods - 1), 1.0)

    def sds_outside(self, picks: Integers, end: int, random: np.random.Generator) -> Iterator[Array]:
        """(draws, l) the shocks' sds, period after period away from the first (0) or last (-1) observed."""
        s, sds = self.system, self.drift_sds(picks)
        if not len(s.jumpers) and not len(s.paced):
            yield from itertools.repeat(self._by_shock(sds))
        own, logs = random.spawn(1)[0], np.log(np.maximum(self.kept.pace[picks, :, end], 1e-37), dtype=float)
        while len(s.paced):
            logs += self.kept.steps[picks] / 2 * own.standard_normal(logs.shape)
            yield self._by_shock(sds * np.exp(np.minimum(logs, MAX_LOG_VARIANCE / 2)))
        steady, rates, k = self._by_shock(sds) ** 2, self.jump_rates(picks), len(s.rows.names)
        added = np.pad(s.places[:, :k] * s.state_units[:k] ** 2, ((0, 1), (0, steady.shape[1] - k)))
        while True:  # jumps are rare, so the uniforms are spread evenly over the draws
            spread = (own.permutation(len(picks)) + own.random()) / len(picks)
            yield np.sqrt(steady + added[np.searchsorted(np.cumsum(s.places[:, -1]), spread / rates)])

    def _drift_variances(self, picks: Integers) -> Iterator[Array]:
        """(1 or T, l) for each draw."""
        s, k = self.system, len(self.system.rows.names)
        if not len(s.jumpers) and not len(s.paced):
            yield from self.shock_sds(picks)[:, None] ** 2
            return
        random, shocks = stream(0, OUTSIDE_STREAM), s.dynamics.loading.shape[2]
        before, after = (
            np.fromiter(self.sds_outside(picks, end, random), (float, (len(picks), shocks)), count)
            for end, count in ((0, s.begin and s.begin + 1), (-1, self.trailing))
        )
        for number, sds in enumerate(self.drift_sds(picks)):
            pace, jumps = (each[0].astype(float) for each in self.variances(picks[[number]])[2:])
            whole = np.empty((s.rows.periods, shocks))
            whole[s.begin : s.begin + s.periods] = self._by_shock(sds * pace.T) ** 2
            whole[: len(before)], whole[s.begin + s.periods :] = (
                before[::-1, number] ** 2,
                after[:, number] ** 2,
            )
            for jump in jumps:
                whole[s.begin + int(jump[0]), :k] += jump[1 : 1 + k] * s.state_units[:k] ** 2
            yield whole

    def error_parameters(self, picks: Integers) -> Array:
        """(draws, lags) of the errors' autoregression."""
        theta, ar = self.kept.theta[picks], np.zeros((len(picks), 0))
        for partial in theta.T[DRIFT + len(self.system.drifts) :, :, None]:  # Durbin and Levinson
            ar = np.hstack([ar - partial * ar[:, ::-1], partial])
        return ar

    def transitions(self, picks: Integers) -> Array:
        """(draws, m, m), or (1, m, m) where they do not differ."""
        plain, lags = self.system.dynamics.transition, self.system.lags
        if not lags:
            return plain
        whole = np.repeat(np.pad(plain, ((0, 0), (0, lags), (0, lags))), len(picks), axis=0)
        whole[:, -lags:, -lags:] = np.eye(lags, k=-1)
        whole[:, -lags, -lags:] = self.error_parameters(picks)
        return whole

    @property
    def loading(self) -> Array:
        """(m, l) without the errors' shock."""
        return np.pad(self.system.dynamics.loading[0], ((0, self.system.lags), (0, 0)))

    def log_variances(
        self, picks: Integers, before: int, after: int, random: np.random.Generator, span: slice = slice(None)
    ) -> Array:
        """(periods, draws) h for the observed span, simulated for some periods `before` and `after` it."""
        theta, x = self.kept.theta[picks], self.kept.x[:, span][picks].T
        ends = []
        for latest, count, own in zip((x[0], x[-1]), (before, after), random.spawn(2), strict=True):
            steps = own.standard_normal((count, len(picks))) * theta[:, VOLATILITY]
            for step in steps:
                step += theta[:, PERSISTENCE] * latest
                latest = step
            ends.append(steps)
        whole = np.concatenate([ends[0][::-1], x, ends[1]]) + theta[:, LEVEL]
        return np.clip(whole, -MAX_LOG_VARIANCE, MAX_LOG_VARIANCE) + 2 * math.log(self.system.unit)

    @property
    def floor(self) -> float:
        return self.system.floor * self.system.unit**2

    def tail_factors(self, picks: Integers) -> Array:
        """(draws,) the variance of the noise, less the floor, over exp(h)."""
        return 1 / (1 - 2 / self.kept.theta[picks, FREEDOM])

    def typical(self, breaks: tuple[Break, ...]) -> "Conditionals":
        """One draw: medians, these jumps, and for each row, outlier or not, its period's variance."""
        kept, every = self.kept, self.picks(len(self.kept.theta))
        levels = kept.theta[:, LEVEL] + np.log(self.tail_factors(every))
        logs = np.median(kept.x + levels[:, None].astype(np.float32), axis=0, keepdims=True)
        theta = np.quantile(kept.theta, 0.5, axis=0, keepdims=True, method="lower")
        noise = np.repeat(np.exp(logs) + self.system.floor, np.diff(self.system.first), axis=1).astype(
            np.float32
        )
        pace, jumps = np.median(kept.pace, axis=0, keepdims=True), np.zeros_like(kept.jumps[:1])
        for jump, each in zip(jumps[0], breaks, strict=False):
            moved = np.array(each.coefficients)
            jump[0], jump[1 + moved] = each.period - self.system.begin, self.system.places[-1, moved]
        one = replace(kept, theta=theta, x=logs - logs[0, 0], noise=noise, pace=pace, jumps=jumps)
        return replace(self, kept=replace(one, steps=np.zeros_like(kept.steps[:1])))

    def _base(self) -> StateSpace:
        s = self.system
        return StateSpace(s.rows, s.dynamics, s.identification, np.ones((1, 1)), np.ones(1), True, False, 0)

    def _noises(self, picks: Integers) -> Array:
        """(draws, n) the variance of each of the user's rows."""
        s, seen = self.system, self.system.taken >= 0
        noises = np.ones((len(picks), len(s.rows.y)))
        noises[:, s.taken[seen]] = self.kept.noise[picks][:, seen]
        noises *= s.unit**2 / s.weights
        return noises

    def models(self, picks: Integers) -> Iterator[StateSpace]:
        s, base, drifts = self.system, self._base(), self._drift_variances(picks)
        if s.lags:
            yield from self._with_errors(base, picks, drifts)
            return
        share = max(SOLVED_NUMBERS // len(s.rows.y), 1)
        noises = (row for at in range(0, len(picks), share) for row in self._noises(picks[at : at + share]))
        for drift, noise in zip(drifts, noises, strict=True):
            yield replace(base, drift=drift, noise=noise)

    def smoothed(self, picks: Integers) -> Iterator[Array]:
        """(2, some draws, T, m) the means and variances of all the states, given each draw in turn."""
        s = self.system
        if s.lags:
            for model in self.models(picks):
                path = recursive(_named(model))
                yield np.array([path.coef, path.variance])[:, None]
            return
        base, drifts = _named(self._base()), self._drift_variances(picks)
        share = max(SOLVED_NUMBERS // max(s.rows.Z.size, s.rows.periods * len(s.state_units)), 1)
        for at in range(0, len(picks), share):
            own = np.array(list(itertools.islice(drifts, share)))
            yield stacked_each(base, own, self._noises(picks[at : at + share]))

    def _with_errors(
        self, base: StateSpace, picks: Integers, drifts: Iterator[Array]
    ) -> Iterator[StateSpace]:
        system, rows, dynamics = self.system, base.rows, base.dynamics
        lags, m, begin = system.lags, base.states, system.begin
        on_error = np.eye(1, lags) * ((rows.y == rows.y) / np.sqrt(system.weights))[:, None]
        prior, carried, free = (
            np.pad(each, ((0, lags), (0, 0))) for each in (dynamics.prior, dynamics.carried, dynamics.free)
        )
        dynamics = replace(
            dynamics,
            loading=np.column_stack([self.loading, np.eye(m + lags)[m]])[None],
            mean=np.pad(dynamics.mean, (0, lags)),
            prior=np.hstack([prior, np.pad(system.C * system.unit, ((m, 0), (0, 0)))]),
            carried=carried,
            free=free,
        )
        rows = Rows(rows.y, np.hstack([rows.Z, on_error]), rows.first, rows.names)
        for pick, own, transition in zip(picks, drifts, self.transitions(picks)[:, None], strict=True):
            variances = self.kept.noise[pick] * np.float64(system.unit**2)
            drift = np.full((rows.periods, own.shape[1] + 1), variances[-1])
            drift[:, :-1] = own
            drift[begin : begin + system.periods, -1] = variances
            if begin:  # the errors' start is that of the first observation, so they wait for it
                transition = np.repeat(transition, rows.periods, axis=0)
                transition[: begin + 1, m:, m:], drift[: begin + 1, -1] = np.eye(lags), 0.0
            moving = replace(dynamics, transition=transition)
            yield replace(base, rows=rows, dynamics=moving, drift=drift, noise=np.zeros(1))

    def last_states(self, picks: Integers) -> tuple[Array, Array]:
        """The mean (draws, m) and covariance (draws, m, m) of the states at the last observation."""
        if np.array_equal(picks, np.arange(len(self.kept.theta))) and self.system.Z.shape[1] <= KEPT_STATES:
            return self._all_last_states
        return self._last_states(picks)

    @cached_property
    def _all_last_states(self) -> tuple[Array, Array]:
        """Every forecast of a sheet starts from them."""
        mean, covariance = self._last_states(np.arange(len(self.kept.theta)))
        return frozen(mean), frozen(covariance)

    def _last_states(self, picks: Integers) -> tuple[Array, Array]:
        units, space = self.system.state_units, self.system.filter_room()
        found = np.empty((len(picks), len(units) + 1, len(units)))
        for places, variances in self.batches(picks):
            self.filter(variances, space)
            found[places] = space[0][: len(units) + 1].transpose(2, 0, 1)
        return found[:, -1] * units + self.system.origin[-1], found[:, :-1] * np.outer(units, units)

    def paths(self, picks: Integers, random: np.random.Generator) -> Array:
        """(T, k, draws) a path of the coefficients for each pick."""
        s, k, (inner, before, after) = self.system, len(self.system.rows.names), random.spawn(3)
        (n, m), plain, space, (*scratch, paths) = s.Z.shape, s.rows.Z.shape[1], s.filter_room(), s.path_room()
        pools = new_pools(inner, s.periods * int(s.shocks[-1]) + n + m * (1 + MAX_JUMPS) + s.unknowns, 0)
        fours = np.empty((s.rows.periods, k, padded(len(picks)) // LANES, LANES))
        ends = np.empty((2, len(picks), m))
        fixed: tuple = *space, *pools, *scratch, paths, s.state_units, s.origin, fours[s.begin :][: s.periods]
        for at, (places, variances) in enumerate(self.batches(picks)):
            self.filter(variances, space)
            arguments: tuple = *s.filtered, s.G, s.C, *variances, *fixed, at
            draw_filtered(*arguments)
            ends[0, places], ends[1, places] = paths[1, 0].T, paths[1, -1].T

        drawn = fours.reshape(len(fours), k, -1)[:, :, : len(picks)]
        transition, loading = s.dynamics.transition[0], s.dynamics.loading[0]
        earliest, latest = (ends * s.state_units + s.origin[[0, -1], None])[:, :, :plain]
        for t, sds in zip(range(s.begin - 1, -1, -1), self.sds_outside(picks, 0, before), strict=False):
            earliest = np.linalg.solve(transition, earliest.T - loading @ before.normal(0, sds).T).T
            drawn[t] = earliest.T[:k]
        later = range(s.begin + s.periods, s.rows.periods)
        for t, sds in zip(later, self.sds_outside(picks, -1, after), strict=False):
            latest = latest @ transition.T + after.normal(0, sds) @ loading.T
            drawn[t] = latest.T[:k]
        return drawn
