"""Lags of y and of the regressors, taken in the order of time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.spec import GAPS, Model
from tvp_engine.support.data import Array


def with_lags(model: Model) -> Array:
    """(n, k less the constant): X, the lags of y, then the lags of each regressor."""
    X = np.empty((len(model.y), 0)) if model.X is None else model.X
    if not (model.ylags or model.xlags):
        return X
    if model.xlags and model.X is None:
        raise InputError(
            '"xlags" adds lags of the regressors, and there are none. For lags of y, use "ylags".'
        )
    series, longest = by_period(model), max(model.ylags, model.xlags)
    if longest >= len(series):
        raise InputError(f"Too few observations: {len(series)} periods, for {longest} lags.")
    series = np.vstack([np.full((longest, series.shape[1]), np.nan), series])
    period = np.arange(len(model.y)) if model.period is None else model.period
    columns = [
        series[period + longest - lag, column]
        for column in range(series.shape[1])
        for lag in range(1, (model.xlags if column else model.ylags) + 1)
    ]
    return np.column_stack([X, *columns])


def by_period(model: Model) -> Array:
    """(T, series + columns): y and X in time order, with NaN in the periods that time skips."""
    values, period = np.column_stack([model.y] + ([] if model.X is None else [model.X])), model.period
    if period is None:
        return values
    counts = np.bincount(period)
    if counts.max() > 1:
        raise InputError(
            "time repeats a label, so a lag could be any row of the period before. Lags need one row for "
            "each period; in a panel, make each unit's lags as columns of X."
        )
    ordered = np.full((len(counts), values.shape[1]), np.nan)
    ordered[period] = values
    return ordered


@dataclass(frozen=True)
class Coming:
    """The regressors of the periods after the last. Lags of a y that is yet to come are fed in."""

    known: Array  # (horizon, k), with NaN in the places of those lags
    own_lags: range  # the columns of the lags of y

    @property
    def horizon(self) -> int:
        return len(self.known)

    def row(self, step: int, earlier: Array) -> Array:
        """(k, draws) the regressors of a step from 0, given (step, draws) values of y in the steps before."""
        row = np.repeat(self.known[step, :, None], earlier.shape[1], axis=1)
        for lag, column in enumerate(self.own_lags[:step], 1):
            row[column] = earlier[step - lag]
        return row

    def simulate(self, futures: Iterable[tuple[Array, Array]]) -> Array:
        """(horizon, draws) of y, from each period's (k or more, draws) coefficients and (draws,) noise."""
        found = np.empty((0, 0))
        for step, (states, noise) in zip(range(self.horizon), futures, strict=False):
            found = found if step else np.empty((self.horizon, len(noise)))
            row = self.row(step, found[:step])
            found[step] = (row * states[: len(row)]).sum(axis=0) + noise
        return found


def coming(model: Model, future: Array) -> Coming:
    """`future` (horizon, columns) holds the coming rows of X."""
    longest, first = max(model.ylags, model.xlags), model.has_constant + future.shape[1]
    rows = future
    if longest:
        recent = by_period(model)[-longest:]
        if (
            np.isnan(recent[longest - model.ylags :, 0]).any()
            or np.isnan(recent[longest - model.xlags :, 1:]).any()
        ):
            raise InputError(
                f"A forecast with lags needs the last {longest} {'rows' if longest > 1 else 'row'} of "
                "the data, and a "
                "value is missing there. End the ranges earlier."
            )
        whole = np.vstack([recent, np.column_stack([np.full(len(future), np.nan), future])])
        X = None if model.X is None else whole[:, 1:]
        rows = with_lags(replace(model, y=whole[:, 0], X=X, time=None, gaps=GAPS[0]))[longest:]
    known = np.hstack([np.ones((len(rows), int(model.has_constant))), rows])
    return Coming(known, range(first, first + model.ylags))
