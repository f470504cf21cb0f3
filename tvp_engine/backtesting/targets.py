"""What is to be forecast from each origin, and the normal forecast that a linear model gives of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.bayes.mixture import Mixture
from tvp_engine.errors import InputError, LimitError
from tvp_engine.model.lags import by_period
from tvp_engine.model.sample import Sample, arrange
from tvp_engine.model.spec import GAPS, Model
from tvp_engine.support.data import Array, Integers, Mask


@dataclass(frozen=True)
class Target:
    """The p rows of one period, seen from the end of the period `origin`, which is h periods before."""

    origin: int
    rows: Integers  # (p, h) in time order: for each period, the row whose noise it has. The last are the p
    X: Array  # (p, h, k) the regressors, with NaN for each lag of y that is not yet known
    lags: Integers  # the columns of the lags of y that are fed forward, lag 1 first

    @property
    def horizon(self) -> int:
        return self.rows.shape[1]

    def completed(self, coef: Array, rest: Array) -> tuple[Array, Array]:
        """X with forecasts for the unknown lags, and (h,) how much of each period's error reaches the last.

        `coef` (h, k) and `rest` (h,) are the expected coefficients, and what other states add to y.
        """
        X, horizon = self.X.copy(), self.horizon
        carried = np.eye(1, horizon, horizon - 1)[0]
        for step in range(horizon - 1 if len(self.lags) else 0):
            later = np.arange(step + 1, min(step + 1 + len(self.lags), horizon))
            X[0, later, self.lags[: len(later)]] = X[0, step] @ coef[step] + rest[step]
        for step in range(horizon - 2 if len(self.lags) else -1, -1, -1):
            later = np.arange(step + 1, min(step + 1 + len(self.lags), horizon))
            carried[step] = coef[later, self.lags[: len(later)]] @ carried[later]
        return X, carried


@dataclass(frozen=True)
class Schedule:
    sample: Sample
    y: Array  # (n,) in time order, NaN where the row is incomplete
    X: Array  # (n, k) in time order
    periods: Integers  # those that are forecast
    horizon: int
    lags: Integers
    by_period: Array  # (T, k) the regressors, skipped periods included; only where lags are fed forward

    def targets(self, periods: Integers | None = None) -> Iterator[Target]:
        first, horizon = self.sample.first, self.horizon
        for period in (self.periods if periods is None else periods).tolist():
            rows = np.repeat(np.arange(first[period], first[period + 1])[:, None], horizon, axis=1)
            X = np.zeros((*rows.shape, self.X.shape[1]))
            X[:, -1] = self.X[rows[:, -1]]
            if len(self.lags):
                steps = np.arange(period - horizon + 1, period + 1)
                observed = (first[steps + 1] > first[steps]) & ~np.isnan(self.y[first[steps]])
                rows[0, observed], X[0] = first[steps[observed]], self.by_period[steps]
            for lag, column in enumerate(self.lags, 1):
                X[0, lag:, column] = np.nan
            yield Target(period - horizon, rows, X, self.lags)


def schedule_of(model: Model, sample: Sample, first: int, horizon: int) -> Schedule:
    periods = first + np.flatnonzero(np.diff(sample.first[first:]))
    start = model.has_constant + len(model.x_names)
    lags = np.arange(start, start + min(model.ylags, horizon - 1))
    y, X = sample.in_time_order(sample.data.y), sample.in_time_order(sample.data.X)
    every = X[:0]
    if len(lags):
        values = by_period(model)
        columns = None if model.X is None else values[:, 1:]
        every = arrange(replace(model, y=values[:, 0], X=columns, time=None, gaps=GAPS[0])).data.X
    return Schedule(sample, y, X, periods, horizon, lags, every)


@dataclass(frozen=True)
class Prospect:
    """The m states at an origin, and their laws of motion over the h periods to come."""

    mean: Array  # (m,)
    covariance: Array  # (m, m)
    transitions: Array  # (h, m, m)
    shocks: Array  # (h, m, l) factors of their covariances
    readout: Array  # (p, h, m) what the states other than the coefficients add to each y
    noise: Array  # (p, h) variances

    def forecast(self, target: Target) -> Mixture:
        """Exact, unless lags of y are fed forward: products of two errors are then left out."""
        k, states = target.X.shape[2], [self.mean]
        for transition in self.transitions:
            states.append(transition @ states[-1])
        expected = np.array(states[1:])
        X, carried = target.completed(expected[:, :k], (self.readout[0] * expected).sum(axis=1))
        Z = self.readout.copy()
        Z[..., :k] = X
        variance, exposure = self.noise @ carried**2, np.zeros_like(Z[:, 0])
        for step in range(len(carried) - 1, -1, -1):
            exposure += carried[step] * Z[:, step]
            variance += ((exposure @ self.shocks[step]) ** 2).sum(axis=1)
            exposure = exposure @ self.transitions[step]
        variance += (exposure @ self.covariance * exposure).sum(axis=1)
        return Mixture((Z[:, -1] @ expected[-1])[:, None], np.sqrt(variance)[:, None], np.ones(1))


@dataclass(frozen=True)
class Forecasts:
    """One method's record, which is filled in as the origins pass. Arrays are (n,) in time order."""

    mean: Array
    log_density: Array  # of the forecast's distribution, at the outcome
    probability: Array  # of a value below the outcome
    failures: list[str]  # why an origin gave no forecast
    stale: list[int]  # the origins whose fit did not converge, so that an earlier estimate served

    @classmethod
    def blank(cls, count: int) -> "Forecasts":
        mean, log_density, probability = np.full((3, count), np.nan)
        return cls(mean, log_density, probability, [], [])

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Data that are too few at one origin may be enough at the next."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.failures.append(str(error))

    def record(self, rows: Integers, forecast: Mixture, outcomes: Array) -> None:
        self.mean[rows] = forecast.mean
        self.log_density[rows] = forecast.log_density(outcomes[rows])
        self.probability[rows] = forecast.cdf(outcomes[rows])

    def record_target(self, target: Target, forecast: Mixture, outcomes: Array, unknown: Mask) -> None:
        """A row has no forecast if it needs a coefficient that was `unknown` at the origin."""
        self.record(target.rows[:, -1], forecast, outcomes)
        lost = target.rows[target.X[..., unknown].any(axis=(1, 2)), -1]
        self.mean[lost] = self.log_density[lost] = self.probability[lost] = np.nan
