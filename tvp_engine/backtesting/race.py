"""Several methods on the same origins, scored on the same rows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from tvp_engine.backtesting.drifting import drifting_forecasts, is_one_pass
from tvp_engine.backtesting.forgetting import forgetting_forecasts
from tvp_engine.backtesting.methods import (
    DEFAULT_METHODS,
    MAX_METHODS,
    Forgetting,
    Method,
    Naive,
    Sampled,
    left_out,
    method_of,
    require_used,
    split_methods,
)
from tvp_engine.backtesting.naive import naive_forecasts
from tvp_engine.backtesting.scores import Score, diebold_mariano, score
from tvp_engine.backtesting.targets import Forecasts, Schedule, schedule_of
from tvp_engine.errors import InputError
from tvp_engine.forecasting import horizon_of
from tvp_engine.limits import require_at_most
from tvp_engine.model.blocks import Block, block
from tvp_engine.model.from_python import Numbers, Options, Period, Setting, stated
from tvp_engine.model.made_lags import lags_among_regressors
from tvp_engine.model.regression import regression_of
from tvp_engine.model.sample import Sample, arrange
from tvp_engine.model.spec import Model
from tvp_engine.model.vintages import periods_of_rows
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Integers, Labelled, probability, quiet
from tvp_engine.support.words import counted

MOST_BY_DEFAULT = 250  # periods forecast when `first` is left out: a year of days, and a bound on the time
# For one method, a few minutes: forecasts x rows x states squared, and forecasts x horizon.
MAX_FITTED_WORK, MAX_FILTERED_WORK, MAX_STEPS = 30_000_000, 1_000_000_000, 1_000_000
MAX_FITS, MAX_SAMPLED_ROWS = 2000, 1_000_000
CACHED_ROWS = 2_000_000
SIZE = 0.05  # of the verdict in each note

_records: Cache[Forecasts] = Cache()  # the table and the forecasts are two formulas, and share one run


@dataclass(frozen=True)
class Backtest:
    """`result["ml"]` finds a method's score by its name."""

    scores: tuple[Score, ...]
    forecasts: Labelled  # (n, methods) each in the row that it is of; NaN where there is none
    scored: int  # the rows that have an outcome and a forecast by every method

    def __getitem__(self, method: str) -> Score:
        return {each.method: each for each in self.scores}[method]


def backtest(
    y: Numbers,
    X: Numbers | None = None,
    methods: str | float | Iterable[str | Setting] = DEFAULT_METHODS,
    r: Setting | None = None,
    *,
    first: Period = None,
    horizon: int = 1,
    level: float = 0.95,
    **options: Unpack[Options],
) -> Backtest:
    """Forecast each period from `first` on, with only the data known `horizon` periods before it.

    Parameters
    ----------
    y, X, r
        As in `smooth`. X is taken as known in the period forecast, but lags that `ylags` adds are not.
    methods : str or list
        Values of q (0 is OLS), "rolling 40", "discounted", and the "mean" so far or "last" value of y.
        The first is the benchmark.
    first : int or label, optional
        From 1, or of the index. By default halfway, or 250 from the end.
    horizon : int
        How many periods ahead each forecast is made.
    level : float
        Of the bands whose coverage is counted.
    **options
        Those of `smooth`, such as `const` and `drifting`.

    Returns
    -------
    Backtest
        Each method's score and forecasts.

    Examples
    --------
    >>> walk = np.random.default_rng(0).normal(size=100).cumsum()
    >>> found = backtest(walk, methods="mean, last")
    >>> found.scored, found["last"].rmse < found["mean"].rmse
    (50, True)
    """
    model = stated(y, X, None, r, options)
    if isinstance(methods, str):
        methods = split_methods(methods)
    listed = methods if isinstance(methods, Iterable) and np.iterable(methods) else [methods]
    entries = [each if isinstance(each, str) else block(each, "q") for each in listed]
    position = None if first is None else arrange(model).position(first, "first")
    return backtest_of(model, entries, position, horizon_of(horizon, "horizon"), level)


@quiet
def backtest_of(
    model: Model, entries: Sequence[str | Block], first: int | None, horizon: int, level: float
) -> Backtest:
    """`first` counts from 0."""
    probability(level)
    if not entries:
        raise InputError('methods is empty. List some, as in "0, ml".')
    require_at_most(len(entries), MAX_METHODS, "methods", "Compare fewer.")
    sample, bare = arrange(model), replace(model, index=None)
    if sample.series:
        raise InputError("Forecasts are for one series y, not a vector.")
    methods = [method_of(entry, bare) for entry in entries]
    require_used(model, methods)
    _refuse_hindsight(model, sample, horizon)
    schedule = schedule_of(model, sample, _first_period(sample, first, horizon), horizon)
    for method in methods:
        _require_affordable(method, schedule)
    records = [_forecasts(method, schedule) for method in methods]
    rows = _common_rows(methods, records, schedule)
    periods = np.searchsorted(sample.first, rows, side="right") - 1
    errors = [schedule.y[rows] - each.mean[rows] for each in records]
    scores: list[Score] = []
    for method, record, own in zip(methods, records, errors, strict=True):
        p_value = diebold_mariano(own, errors[0], periods, horizon) if scores else math.nan
        found = score(method.name, record, rows, own, level, p_value)
        opening = _verdict(found, scores[0]) if scores else _setting(model, len(rows), horizon)
        scores.append(replace(found, note=" ".join([opening, *_remarks(method, record, schedule)])))
    means = sample.in_user_order(np.column_stack([each.mean for each in records]))
    return Backtest(tuple(scores), sample.data.label(means, [each.name for each in methods]), len(rows))


def _refuse_hindsight(model: Model, sample: Sample, horizon: int) -> None:
    if horizon == 1 or not model.x_names:
        return
    for column, made in lags_among_regressors(model.y, model.y_names[0], sample).items():
        if made.lag < horizon and column < model.has_constant + len(model.x_names):
            raise InputError(
                f'X: "{model.names[column][:30]}" {"is" if made.is_sure else "looks like"} y of '
                f"{counted(made.lag, 'period')} before, which is not known {horizon} periods ahead. Use "
                f'"ylags" in its place, which feeds forecasts forward, or a lag of {horizon} periods or more.'
            )


def _first_period(sample: Sample, first: int | None, horizon: int) -> int:
    observed = np.unique(periods_of_rows(sample)[sample.data.observed])
    if not len(observed):
        raise InputError("Too few observations: no row has a number for y and for every regressor.")
    if first is None:
        first = int(observed[max(len(observed) // 2, len(observed) - MOST_BY_DEFAULT)])
    if first > observed[-1]:
        raise InputError('"first" is after the last observation, so no forecast could be scored.')
    if first - horizon < observed[0]:
        cure = 'Give a later "first", or a shorter horizon.' if horizon > 1 else 'Give a later "first".'
        raise InputError(f'No data are known {counted(horizon, "period")} before "first". {cure}')
    return first


def _require_affordable(method: Method, schedule: Schedule) -> None:
    count, cure = len(schedule.periods), 'Give a later "first".'
    require_at_most(count * schedule.horizon, MAX_STEPS, "steps (forecasts x horizon)", cure)
    if isinstance(method, Naive):
        return
    if isinstance(method, Forgetting):
        fitted, states = method.window is None and method.discount is None, schedule.X.shape[1]
        if not fitted:
            return
    else:
        regression = regression_of(method.model)
        regression.refuse_bounds()
        fitted, states = bool(regression.method or regression.has_open_parameters), regression.motion.states
        if is_one_pass(regression, schedule):
            return
    what = f'steps for "{method.name[:30]}" (forecasts x rows x coefficients squared)'
    require_at_most(
        count * len(schedule.y) * states**2, MAX_FITTED_WORK if fitted else MAX_FILTERED_WORK, what, cure
    )
    require_at_most(count if fitted else 0, MAX_FITS, "fits", cure)
    if isinstance(method, Sampled):
        require_at_most(
            count * len(schedule.y), MAX_SAMPLED_ROWS, 'steps for "bayes" (forecasts x rows)', cure
        )


def _forecasts(method: Method, schedule: Schedule) -> Forecasts:
    def run() -> Forecasts:
        if isinstance(method, Naive):
            return naive_forecasts(method, schedule)
        if isinstance(method, Forgetting):
            return forgetting_forecasts(method, schedule)
        if isinstance(method, Sampled):
            from tvp_engine.backtesting.posteriors import posterior_forecasts  # the sampler is slow to import

            return posterior_forecasts(method.model, schedule)
        return drifting_forecasts(method.model, schedule)

    key = content_key((method, schedule.periods, schedule.horizon))
    return _records.get(key, run, CACHED_ROWS, lambda found: len(found.mean))


def _common_rows(methods: list[Method], records: list[Forecasts], schedule: Schedule) -> Integers:
    common = ~np.isnan(schedule.y)
    for method, record in zip(methods, records, strict=True):
        common &= np.isfinite(record.mean)
        if not common.any():
            reason = record.failures[-1] if record.failures else "The data before each period are too few."
            raise InputError(f'"{method.name[:30]}" gives no forecast to compare. {reason}')
    return np.flatnonzero(common)


def _setting(model: Model, count: int, horizon: int) -> str:
    given = ", given the actual X of the period forecast" if model.x_names else ""
    ahead = f"{counted(horizon, 'period')} ahead"
    return f"The benchmark. All are scored on {counted(count, 'forecast')}, {ahead}{given}."


def _verdict(found: Score, benchmark: Score) -> str:
    if math.isnan(found.p_value):
        same = math.isclose(found.rmse, benchmark.rmse)
        return "As accurate as the benchmark." if same else "Too few forecasts for a test."
    errors = f"{'Smaller' if found.rmse < benchmark.rmse else 'Larger'} errors than the benchmark"
    return f"{errors}, {'significantly at 5%' if found.p_value <= SIZE else 'but that could be chance'}."


def _remarks(method: Method, record: Forecasts, schedule: Schedule) -> list[str]:
    remarks, start = [], schedule.sample.first[schedule.periods[0]]
    if lost := np.count_nonzero((~np.isnan(schedule.y) & ~np.isfinite(record.mean))[start:]):
        reason = (
            record.failures[0].split(". ")[0].rstrip(".")[:80] if record.failures else "too little was known"
        )
        remarks.append(f"{lost:,} of the rows had no forecast, and are left out for all ({reason}).")
    if record.stale:
        remarks.append(f"{len(record.stale)} of the fits did not converge, and the one before served.")
    if isinstance(method, Naive):
        remarks.append("It uses y alone.")
    if names := left_out(method):
        remarks.append(f"It leaves out {' and '.join(names)}.")
    return remarks
