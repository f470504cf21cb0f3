"""What follows from each kept draw of the variances, in the user's units and over all the user's periods."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.bayes.kalman import run_filter, set_errors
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
from tvp_engine.bayes.simulation import draw_path
from tvp_engine.bayes.sweep import LOST
from tvp_engine.bayes.system import System
from tvp_engine.errors import InputError
from tvp_engine.model.dated_break import Break
from tvp_engine.model.state_space import Rows, StateSpace
from tvp_engine.support.data import Array, Integers

MAX_LOG_VARIANCE = 200.0  # a random walk followed far enough ahead would overflow
OUTSIDE_STREAM = 6  # `sampling` and `posterior` have those before it

Variances = tuple[Array, Array, Array, Array]  # theta, noise, pace and jumps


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

    def variances(self, pick: int) -> Variances:
        """One draw as the kernels take it."""
        kept = self.kept
        noise, pace, jumps = (each[pick].astype(float) for each in (kept.noise, kept.pace, kept.jumps))
        if len(jumps):  # theta is already 0 where a drift is switched off
            pace, jumps = np.ones_like(pace), jumps[jumps[:, 0] > 0]
        return kept.theta[pick].copy(), noise, pace, jumps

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
        for number, (pick, sds) in enumerate(zip(picks, self.drift_sds(picks), strict=True)):
            _, _, pace, jumps = self.variances(pick)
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
        entries = np.zeros((len(picks), self.system.lags, 3))
        for theta, each in zip(self.kept.theta[picks], entries, strict=True):
            set_errors(theta, self.system.lags, each)
        return entries[:, :, 2]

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

    def log_variances(self, picks: Integers, before: int, after: int, random: np.random.Generator) -> Array:
        """(periods, draws) h for the observed span, simulated for some periods `before` and `after` it."""
        theta, x = self.kept.theta[picks], self.kept.x[picks].T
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

    def models(self, picks: Integers) -> Iterator[StateSpace]:
        system = self.system
        rows, seen = system.rows, system.taken >= 0
        base = StateSpace(
            rows, system.dynamics, system.identification, np.ones((1, 1)), np.ones(1), True, False, 0
        )
        for pick, drift in zip(picks, self._drift_variances(picks), strict=True):
            variances = self.kept.noise[pick] * np.float64(system.unit**2)
            if system.lags:
                yield self._with_errors(base, pick, drift, variances)
                continue
            noise = np.full(len(rows.y), system.unit**2)
            noise[system.taken[seen]] = variances[seen]
            yield replace(base, drift=drift, noise=noise / system.weights)

    def _with_errors(self, base: StateSpace, pick: int, own: Array, variances: Array) -> StateSpace:
        system, rows, dynamics = self.system, base.rows, base.dynamics
        lags, m, begin = system.lags, base.states, system.begin
        on_error = np.eye(1, lags) * ((rows.y == rows.y) / np.sqrt(system.weights))[:, None]
        drift = np.full((rows.periods, own.shape[1] + 1), variances[-1])
        drift[:, :-1] = own
        drift[begin : begin + system.periods, -1] = variances
        transition = self.transitions(np.array([pick]))
        if begin:  # the errors' start is that of the first observation, so they wait for it
            transition = np.repeat(transition, rows.periods, axis=0)
            transition[: begin + 1, m:, m:], drift[: begin + 1, -1] = np.eye(lags), 0.0
        prior, carried, free = (
            np.pad(each, ((0, lags), (0, 0))) for each in (dynamics.prior, dynamics.carried, dynamics.free)
        )
        dynamics = replace(
            dynamics,
            transition=transition,
            loading=np.column_stack([self.loading, np.eye(m + lags)[m]])[None],
            mean=np.pad(dynamics.mean, (0, lags)),
            prior=np.hstack([prior, np.pad(system.C * system.unit, ((m, 0), (0, 0)))]),
            carried=carried,
            free=free,
        )
        rows = Rows(rows.y, np.hstack([rows.Z, on_error]), rows.first, rows.names)
        return replace(base, rows=rows, dynamics=dynamics, drift=drift, noise=np.zeros(1))

    def _filtered(self, picks: Integers) -> Iterator[tuple[Variances, Array, Array, Array]]:
        """The variances, and the filter's W, K and L, which are overwritten from one draw to the next."""
        model, (W, work, K, L), last = self.system.filtered, self.system.filter_room(), -1
        for pick in picks:
            if pick != last:
                variances, last = self.variances(pick), pick
                if not run_filter(*model, *variances, W, work, K, L) > -math.inf:
                    raise InputError(LOST)
            yield variances, W, K, L

    def last_states(self, picks: Integers) -> tuple[Array, Array]:
        """The mean (draws, m) and covariance (draws, m, m) of the states at the last observation."""
        units, d = self.system.state_units, self.system.unknowns
        m = len(units)
        W, L = np.empty((len(picks), m, m + d + 1)), np.empty((len(picks), d + 1, d + 1))
        for number, (_, top, _, factor) in enumerate(self._filtered(picks)):
            W[number], L[number] = top[:m, : m + d + 1], factor
        spread = np.linalg.solve(L[:, :d, :d], W[:, :, m:-1].mT)
        mean = W[:, :, -1] - np.einsum("dj,dji->di", L[:, d, :d], spread)
        covariance = (W[:, :, :m] + spread.mT @ spread) * np.outer(units, units)
        return mean * units + self.system.origin[-1], covariance

    def paths(self, picks: Integers, random: np.random.Generator) -> Array:
        """(T, k, draws) a path of the coefficients for each pick."""
        s, k, (inner, before, after) = self.system, len(self.system.rows.names), random.spawn(3)
        (n, m), shocks, plain = s.Z.shape, int(s.shocks[-1]), s.rows.Z.shape[1]
        model = s.y, s.Z, s.first, s.Phi.copy(), s.G, s.lead, s.lags, s.start, s.C
        path, used = np.zeros((s.periods, m)), np.zeros(2, dtype=np.intp)
        room = (
            np.zeros((4 + MAX_JUMPS, m)), np.zeros(n), np.zeros(s.unknowns), np.zeros((s.periods, shocks)),
            np.zeros(n), np.zeros_like(path), path,
        )  # fmt: skip
        drawn, ends = np.empty((len(picks), s.rows.periods, k)), np.empty((2, len(picks), plain))
        for number, (variances, _, K, L) in enumerate(self._filtered(picks)):
            needed = s.periods * shocks + n + m * (1 + len(variances[-1])) + s.unknowns
            normals, used[0] = inner.standard_normal(needed), -1
            draw_path(*model, *variances, K, L, normals, used, *room)
            path *= s.state_units
            path += s.origin
            drawn[number, s.begin : s.begin + s.periods] = path[:, :k]
            ends[0, number], ends[1, number] = path[0, :plain], path[-1, :plain]

        transition, loading = s.dynamics.transition[0], s.dynamics.loading[0]
        earliest, latest = ends
        for t, sds in zip(range(s.begin - 1, -1, -1), self.sds_outside(picks, 0, before), strict=False):
            earliest = np.linalg.solve(transition, earliest.T - loading @ before.normal(0, sds).T).T
            drawn[:, t] = earliest[:, :k]
        later = range(s.begin + s.periods, s.rows.periods)
        for t, sds in zip(later, self.sds_outside(picks, -1, after), strict=False):
            latest = latest @ transition.T + after.normal(0, sds) @ loading.T
            drawn[:, t] = latest[:, :k]
        return np.moveaxis(drawn, 0, 2)
