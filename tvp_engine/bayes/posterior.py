"""The posterior of a regression under q = "bayes". Everything is in time order, and has no labels.

The sampler keeps draws of the variances. Given one, the model is the stacked regression, so means, gain rows
and covariances are averages of the solvers' exact results, all over the same draws.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tvp_engine.bayes.breaks import Dates, dates_of, likely_breaks, probabilities
from tvp_engine.bayes.conditional import KEPT_STATES, SOLVED_NUMBERS, Conditionals
from tvp_engine.bayes.evidence import drift_evidence, joint_odds
from tvp_engine.bayes.future import Future, expected, predict, predict_sums, simulate
from tvp_engine.bayes.mixture import Mixture
from tvp_engine.bayes.sampling import DEFAULT_DRAWS, Kept, Mixing, resume, sample, stream
from tvp_engine.bayes.summary import Summary, noise_parameters, summarise
from tvp_engine.bayes.system import System, standardise
from tvp_engine.errors import InputError
from tvp_engine.limits import require_draws
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.dated_break import Break
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import sqrt_filter
from tvp_engine.solvers.combinations import combine, weights_on_y
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array, Integers, frozen, probability, quantiles_of, quiet
from tvp_engine.support.threads import on_every_core

# Every second draw is averaged over, as neighbours are alike; fewer where the solvers' cubic cost would show.
AVERAGING_WORK, FEWEST_AVERAGED = 1e9, 125  # draws x rows x states cubed
BAND_NUMBERS, FEWEST_COMPONENTS = 2_000_000, 50  # kept for the shape of the bands
VOLATILITY_NUMBERS = 10_000_000  # draws x periods, behind its quantiles
SHARED_POINTS = 2000  # periods x states. Shorter solves would only pass Python's lock between the cores
CACHE_BYTES, REFUSAL_BYTES = 400_000_000, 100_000
VOLATILITY_STREAM, PATH_STREAM, FUTURE_STREAM, ODDS_STREAM = 2, 3, 4, 5  # `sampling` has the first two


class Posterior:
    """Whatever takes a `count` of draws takes the same ones for the same count, so results are joint."""

    def __init__(self, system: System, kept: Kept, settings: Settings) -> None:
        self.given, self.settings = Conditionals(system, kept), settings
        self._k = len(system.rows.names)
        self._bands: dict[float, tuple[Array, Array]] = {}
        self._odds: dict[tuple[int, ...], float] = {}
        draws, work = len(kept.theta), len(system.y) * system.Z.shape[1] ** 3
        self._averaged = min(draws // 2, max(int(AVERAGING_WORK / work), draws // 8, FEWEST_AVERAGED))

    @property
    def mixing(self) -> Mixing:
        return self.given.kept.mixing

    @property
    def mean(self) -> Array:
        """(T, k)"""
        return self.state_mean[:, : self._k]

    @property
    def sd(self) -> Array:
        return self.state_sd[:, : self._k]

    def band(self, level: float = 0.95) -> tuple[Array, Array]:
        """(T, k) lower and upper quantiles."""
        lower, upper = self.state_band(level)
        return lower[:, : self._k], upper[:, : self._k]

    @property
    def state_mean(self) -> Array:
        """(T, m) of the coefficients, followed by the other states."""
        return self._moments[0]

    @property
    def state_sd(self) -> Array:
        return self._moments[1]

    @quiet
    def state_band(self, level: float = 0.95) -> tuple[Array, Array]:
        if (found := self._bands.get(level)) is None:
            mean, sd, components = self._moments
            share = max(SOLVED_NUMBERS // components.shape[1], 1)
            reaches = [_reaches(components[:, :, at : at + share], level) for at in range(0, sd.size, share)]
            lower, upper = np.hstack(reaches).reshape(2, *sd.shape)
            found = frozen(mean + sd * lower), frozen(mean + sd * upper)
            self._bands = {level: found}
        return found

    @cached_property
    @quiet
    def _moments(self) -> tuple[Array, Array, Array]:
        """Mean and sd. Then (2, draws, points) fewer draws' means and variances, for the bands' shape."""
        shape = self.given.system.rows.periods, len(self.given.system.state_units)
        stride = -(-self._averaged // max(BAND_NUMBERS // math.prod(shape), FEWEST_COMPONENTS))
        picks, kept = self.given.picks(self._averaged), -(-self._averaged // stride)
        components = np.empty((2, kept, math.prod(shape)))
        origin = next(self.given.smoothed(picks[:1]))[0, 0].ravel()

        def sums(half: int) -> Array:
            found, at = np.zeros((2, len(origin))), half * (len(picks) // 2)
            for both in self.given.smoothed(picks[at : None if half else len(picks) // 2]):
                distances, variances = pair = both.reshape(2, -1, len(origin))
                distances -= origin
                found[0] += distances.sum(axis=0)
                found[1] += np.einsum("dp,dp->p", distances, distances) + variances.sum(axis=0)
                places = slice(-(-at // stride), -(-(at + len(distances)) // stride))
                components[:, places] = pair[:, -at % stride :: stride]
                at += len(distances)
            return found

        halves = on_every_core(sums, 2) if len(origin) >= SHARED_POINTS else [sums(0), sums(1)]
        total, squares = (halves[0] + halves[1]).reshape(2, *shape)
        total /= self._averaged
        sd = np.sqrt(np.maximum(squares / self._averaged - total * total, 0.0))
        return frozen(origin.reshape(shape) + total), frozen(sd), components

    def models(self, count: int | None = None) -> Iterator[StateSpace]:
        """The normal model of each draw, with known variances. By default, of those that make the mean."""
        return self.given.models(self.given.picks(count or self._averaged))

    def typical(self) -> StateSpace:
        """One normal model for diagnostics. No row is discounted in it, so outliers stand out."""
        return next(self._typical.models(self.given.picks(1)))

    @cached_property
    def _typical(self) -> Conditionals:
        return self.given.typical(self.breaks)

    @quiet
    def combination(self, periods: Integers, terms: Array) -> tuple[Array, Array]:
        """Mean and covariance of the sum over j of terms[j] (p, k) times the states of periods[j]."""
        estimates, within = [], np.zeros((terms.shape[1],) * 2)
        for model in self.models():
            combined = combine(model, sqrt_filter.run(model, links=True, only=periods), periods, terms)
            estimates.append(combined.estimate)
            within += combined.covariance
        mean = np.mean(estimates, axis=0)
        distances = estimates - mean
        return mean, (within + distances.T @ distances) / len(estimates)

    @quiet
    def gain(self, position: int) -> Array:
        """(n, k) the weight of each y in each coefficient of one period, which is counted from 0."""
        periods, terms = np.array([position]), np.eye(self._k)[None]
        total = np.zeros((len(self.given.system.rows.y), self._k))
        for model in self.models():
            total += weights_on_y(model, periods, terms)
        return total / self._averaged

    @quiet
    def paths(self, count: int, seed: int = 0) -> Array:
        """(T, k, count)"""
        require_draws(count, self.given.system.rows.periods * self._k)
        return self.given.paths(self.given.picks(count), stream(seed, PATH_STREAM))

    def drift_draws(self, count: int) -> Array:
        """(l, count) the sd of each shock, the coefficients' first."""
        return self.given.shock_sds(self.given.picks(count)).T

    def noise_draws(self) -> dict[str, Array]:
        """Every kept draw of the parameters that `summary` lists for the noise."""
        return {name: draws for name, (draws, _) in noise_parameters(self.given).items()}

    def volatility_draws(self, count: int) -> Array:
        """(T, count) the sd of the noise of a row with weight 1; with `errors`, of their shocks."""
        given, picks = self.given, self.given.picks(count)
        random = stream(self.settings.seed, VOLATILITY_STREAM)
        logs = given.log_variances(picks, given.system.begin, given.trailing, random)
        return np.sqrt(np.exp(logs, out=logs) * given.tail_factors(picks) + given.floor)

    def volatility(self, level: float = 0.95) -> tuple[Array, Array, Array]:
        """(n,) the median, lower and upper quantile of the sd of each row's noise."""
        system, tail = self.given.system, (1 - probability(level)) / 2
        count = min(self.mixing.draws, max(VOLATILITY_NUMBERS // system.rows.periods, 2 * FEWEST_AVERAGED))
        found = quantiles_of(self.volatility_draws(count), [0.5, tail, 1 - tail])
        median, lower, upper = np.repeat(found, np.diff(system.rows.first), axis=1) / np.sqrt(system.weights)
        return median, lower, upper

    @cached_property
    def influence(self) -> Array:
        """(n,) each row's mean precision over the median row's; NaN where unobserved."""
        system, total = self.given.system, np.zeros(len(self.given.system.y))
        for noise in self.given.kept.noise:
            total += 1 / noise
        precision, seen = np.full(len(system.rows.y), np.nan), system.taken >= 0
        precision[system.taken[seen]] = total[seen]
        precision *= system.weights
        return frozen(precision / np.nanmedian(precision))

    @quiet
    def future(self, horizon: int, count: int, seed: int = 0) -> Future:
        return simulate(self.given, horizon, count, stream(seed, FUTURE_STREAM))

    @quiet
    def forecast(self, rows: Array) -> Mixture:
        """Of y in the periods after the last, from their regressors (horizon, k), the constant included."""
        return predict(self.given, rows, stream(self.settings.seed, FUTURE_STREAM))

    @quiet
    def forecast_sums(self, rows: Array, carried: Array, weights: Array) -> Mixture:
        """Of p sums over the periods after the last observed one, as forecasts with lags of y are.

        Sum i adds carried[j] times the y that has regressors rows[i, j] and weight weights[i, j] in period j.
        """
        return predict_sums(self.given, rows, carried, weights, stream(self.settings.seed, FUTURE_STREAM))

    @quiet
    def expected(self, horizon: int) -> tuple[Array, Array]:
        """After the last observed period: the mean coefficients (horizon, k) and rest of y (horizon,)."""
        return expected(self.given, horizon)

    @cached_property
    @quiet
    def _evidence(self) -> Array:
        if not self.settings.jumps:
            return drift_evidence(self.given)
        return np.array([self._joint_odds((j,)) for j in range(len(self.given.system.drifts))])

    def _joint_odds(self, drifts: tuple[int, ...]) -> float:
        if drifts not in self._odds:
            expected = self._dates.expected if self.settings.jumps else None
            random = stream(self.settings.seed, ODDS_STREAM)
            self._odds[drifts] = joint_odds(self.given, np.array(drifts), expected, random)
        return self._odds[drifts]

    @cached_property
    @quiet
    def _dates(self) -> Dates:
        return dates_of(self.given)

    def jumps(self) -> Array:
        """(T, k) the probability that each coefficient jumped into each period. The model must have jumps."""
        return probabilities(self.given, self._dates)

    @cached_property
    @quiet
    def breaks(self) -> tuple[Break, ...]:
        return likely_breaks(self.given, self._dates) if self.settings.jumps else ()

    @quiet
    def odds(self, coefficients: Sequence[int]) -> float:
        """The Bayes factor for any change in these coefficients against none; NaN if none can change."""
        drifts = tuple(j for j, each in enumerate(self.given.system.drifts) if each.owner in coefficients)
        if len(drifts) < 2:
            return float(self._evidence[drifts[0]]) if drifts else math.nan
        return self._joint_odds(drifts)

    def summary(self, level: float = 0.95) -> Summary:
        return summarise(self.given, self._evidence, level)

    @property
    def most_bytes(self) -> int:
        """The memory that it may come to hold."""
        kept, points = self.given.kept, self.given.system.rows.periods * len(self.given.system.state_units)
        components = min(self._averaged, max(BAND_NUMBERS // points, FEWEST_COMPONENTS))
        held = sum(each.nbytes for each in (kept.x, kept.noise, kept.theta, kept.pace, kept.jumps))
        held += 8 * len(kept.theta) * min(len(self.given.system.state_units), KEPT_STATES) ** 2
        return held + 8 * points * (2 * components + 16)


def _reaches(components: Array, level: float) -> Array:
    """(2, points) the bounds of the mixture of these normals, in its sds from its mean."""
    means, variances = components
    shape = Mixture(means.T, np.sqrt(variances.T, order="C"), np.full(len(means), 1 / len(means)))
    return (np.array(shape.band(level)) - shape.mean) / np.where(shape.sd > 0, shape.sd, 1.0)


_posteriors: Cache[Posterior | str] = Cache()


@quiet
def posterior(regression: Regression, settings: Settings | None = None) -> Posterior:
    """One serves a whole sheet. `settings` are by default the regression's own."""
    chosen = settings or regression.bayes or Settings()
    if (
        chosen.draws is not None and chosen.draws <= DEFAULT_DRAWS
    ):  # a small count is meant for another formula
        chosen = replace(chosen, draws=None)
    key = content_key((replace(regression, bayes=chosen), regression.rows.names))

    def attempt() -> Posterior | str:
        system = standardise(regression, chosen)
        try:
            return Posterior(system, sample(system, chosen), chosen)
        except InputError as refusal:  # kept, or each formula of the sheet would wait for it again
            return str(refusal)

    found = _posteriors.get(
        key, attempt, CACHE_BYTES, lambda each: getattr(each, "most_bytes", REFUSAL_BYTES)
    )
    if isinstance(found, str):
        raise InputError(found)
    return found


@quiet
def sampled(regression: Regression, settings: Settings) -> Posterior:
    """Afresh, and with as few draws as the settings ask."""
    system = standardise(regression, settings)
    return Posterior(system, sample(system, settings), settings)


@quiet
def following(regression: Regression, earlier: Posterior) -> Posterior:
    """A rough posterior for the same model with more rows at the end, by a short chain from `earlier`."""
    system = standardise(regression, earlier.settings)
    kept = resume(system, earlier.settings, earlier.given.system, earlier.given.kept)
    return Posterior(system, kept, earlier.settings)
