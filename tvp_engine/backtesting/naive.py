"""The benchmarks that any model must beat: the mean of y so far, and its last value."""

import numpy as np

from tvp_engine.backtesting.methods import Naive
from tvp_engine.backtesting.targets import Forecasts, Schedule
from tvp_engine.bayes.mixture import Mixture
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array, Integers, Mask


def naive_forecasts(method: Naive, schedule: Schedule) -> Forecasts:
    """They use every known y, even in a row that lacks a regressor. Their bands are normal."""
    sample, found = schedule.sample, Forecasts.blank(len(schedule.y))
    y = sample.in_time_order(method.model.y)
    period = np.repeat(np.arange(sample.periods), np.diff(sample.first))
    known = sample.first[np.maximum(period - schedule.horizon + 1, 0)]  # rows, at each row's origin
    if method.name == "last" and np.diff(sample.first).max() > 1:
        raise InputError(
            'methods: "last" needs one row for each period, and time repeats a label. Use "mean".'
        )
    mean, variance = (_last if method.name == "last" else _mean)(y, known)
    rows = np.flatnonzero((period >= schedule.periods[0]) & np.isfinite(mean))
    found.record(rows, Mixture(mean[rows, None], np.sqrt(variance[rows, None]), np.ones(1)), schedule.y)
    return found


def _totals(values: Array | Mask) -> Array:
    """Of the numbers among the first 0, 1, 2 and more rows."""
    return np.append(0.0, np.nancumsum(values))


def _mean(y: Array, known: Integers) -> tuple[Array, Array]:
    start = y[~np.isnan(y)][0]  # taken out, or a large level would swamp the squares
    count, total, squares = (_totals(each)[known] for each in (np.isfinite(y), y - start, (y - start) ** 2))
    return start + total / count, (squares - total**2 / count) / (count - 1) * (1 + 1 / count)


def _last(y: Array, known: Integers) -> tuple[Array, Array]:
    """Its variance is the mean square of its own earlier errors at this horizon."""
    padded = np.append(np.nan, y)
    last = padded[np.maximum.accumulate(np.where(np.isnan(padded), 0, np.arange(len(padded))))[known]]
    return last, _totals((y - last) ** 2)[known] / _totals(np.isfinite(y - last))[known]
