"""The constancy tests as one table, with paths and bounds to chart."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Unpack

import numpy as np

from tvp_engine.constancy.baseline import Baseline, baseline_of
from tvp_engine.constancy.bootstrap import likelihood_ratio
from tvp_engine.constancy.breaks import EXACT_FIT, break_dates, segment_residuals
from tvp_engine.constancy.distributions import critical_value
from tvp_engine.constancy.serial_correlation import is_autocorrelated, period_totals
from tvp_engine.constancy.statistics import Statistic, measure, shortest_segment
from tvp_engine.errors import InputError
from tvp_engine.limits import require_draws
from tvp_engine.model.from_python import DataOptions, Numbers, stated
from tvp_engine.model.spec import Model
from tvp_engine.support.data import DEFAULT_SEED, Integers, Labelled, probability, quiet, whole_number

DEFAULT_TRIM, LEAST_TRIM, MOST_TRIM = 0.15, 0.01, 0.45
AUTOCORRELATED = 'The errors are autocorrelated, which misleads this test: add "robust", TRUE.'
# A large break or drift passes for errors more autocorrelated than this, and so hides from the robust tests.
PERSISTENT = 0.8
WEAK = 'The residuals are so persistent that this test could miss a large change: see the "dates" output.'


@dataclass(frozen=True)
class Verdict:
    name: str
    statistic: float  # NaN, like the p-value, where the test does not apply
    p_value: float
    verdict: str  # in words, at the size 1 - level
    row: int | None = None  # the user's row, from 0, where the test's path peaks


_NO_BOOTSTRAP = Verdict(
    "Bootstrap LR",
    math.nan,
    math.nan,
    'Not tested: it takes the errors as uncorrelated, and has no "robust" form.',
)


@dataclass(frozen=True)
class Breaks:
    rows: tuple[int, ...]  # the user's row, from 0, of the last observation before each break
    doubtful: bool  # the errors about them are autocorrelated, and their number made no allowance for that


@dataclass(frozen=True)
class ConstancyTests:
    """Paths line up with the rows of y. `result["sup-F"]` finds a test by its name."""

    tests: tuple[Verdict, ...]
    cusum: Labelled  # (n, 3) of recursive residuals: the path, its lower and its upper bound
    ols_cusum: Labelled  # (n, 3) of OLS residuals
    cusumsq: Labelled  # (n, 3) of squared recursive residuals
    f: Labelled  # (n, 2) the Wald statistic of a break after each row, and sup-F's bound
    autocorrelated: bool = False  # whether the errors are, even about the best single break
    _breaks: Callable[[], Breaks] = field(default=lambda: Breaks((), False), repr=False, compare=False)

    @cached_property
    def breaks(self) -> Breaks:
        """Sought only when asked for, as that takes longer than all the tests."""
        return self._breaks()

    def __getitem__(self, name: str) -> Verdict:
        return {test.name: test for test in self.tests}[name]


def constancy_tests(
    y: Numbers,
    X: Numbers | None = None,
    *,
    trim: float = DEFAULT_TRIM,
    level: float = 0.95,
    robust: bool = False,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    season: int | None = None,
    **options: Unpack[DataOptions],
) -> ConstancyTests:
    """Test that the coefficients are constant. Missing rows are left out.

    Parameters
    ----------
    y, X, **options
        The data, as in `tvp_engine.smooth`.
    trim : float
        The share at each end in which no break is sought.
    level : float
        One less the size of the tests.
    robust : bool
        Whether to allow for autocorrelated and heteroskedastic errors.
    draws, seed : int
        `draws` adds the bootstrap likelihood ratio of q = 0.
    season : int, optional
        The periods in a year. A fixed seasonal pattern is taken out first.

    Returns
    -------
    ConstancyTests
        Each test by its name, the paths to chart, and the dates of `breaks`.

    Examples
    --------
    >>> y = np.repeat([0, 2], 40) + np.random.default_rng(0).standard_normal(80)
    >>> constancy_tests(y)["sup-F"].verdict
    'Constancy rejected at 5%: the coefficients break.'
    """
    model = replace(stated(y, X, None, None, options, DataOptions), season=season)
    draws = None if draws is None else whole_number(draws, "draws", 1)
    return constancy_tests_of(model, trim, level, robust, draws, whole_number(seed, "seed", 0))


@quiet
def constancy_tests_of(
    model: Model, trim: float, level: float, robust: bool, draws: int | None, seed: int
) -> ConstancyTests:
    """Of the model's data, their weights and their season; the rest of it plays no part."""
    size = round(1 - probability(level), 15)
    if not 1e-9 <= size <= 1 - 1e-6:
        raise InputError("level is too near 0 or 1. Give a value such as 0.95.")
    if not LEAST_TRIM <= trim <= MOST_TRIM:
        raise InputError(f"trim must be from {LEAST_TRIM} to {MOST_TRIM}, such as 0.15; it is {trim:g}.")
    baseline = baseline_of(model)
    if draws is not None:
        require_draws(draws, baseline.X.size)
    if robust:
        _require_periods(baseline)
    statistics = measure(baseline, trim, robust)
    tests = [_judge(statistic, baseline, size) for statistic in statistics]
    if draws is not None:
        tests.append(_NO_BOOTSTRAP if robust else _bootstrap(baseline, draws, seed, size))
    named = {statistic.name: statistic for statistic in statistics}
    # A break alone leaves runs in the residuals, so they are taken about the best one.
    f = named["sup-F"].path
    autocorrelated = f is not None and autocorrelated_about(baseline, f.positions[[f.values.argmax()]])
    if autocorrelated and not robust:
        tests = [
            _with(test, AUTOCORRELATED) if test.p_value <= size or not row else test
            for row, test in enumerate(tests)
        ]
    totals = period_totals(baseline.resid, baseline.period)
    if robust and totals[1:] @ totals[:-1] > PERSISTENT * (totals @ totals):
        tests = [_with(test, WEAK) if test.p_value > size else test for test in tests]
    return ConstancyTests(
        tests=tuple(tests),
        cusum=_chart(named["Recursive CUSUM"], baseline, size, ("cusum", "lower", "upper")),
        ols_cusum=_chart(named["OLS CUSUM"], baseline, size, ("cusum", "lower", "upper")),
        cusumsq=_chart(named["CUSUM of squares"], baseline, size, ("cusumsq", "lower", "upper")),
        f=_chart(named["sup-F"], baseline, size, ("F", "upper")),
        autocorrelated=autocorrelated,
        _breaks=partial(_breaks, baseline, trim, robust),
    )


def _with(test: Verdict, caution: str) -> Verdict:
    return replace(test, verdict=f"{test.verdict} {caution}")


def _require_periods(baseline: Baseline) -> None:
    periods, needed = len(np.unique(baseline.period)), 2 * baseline.X.shape[1] + 4
    if periods < needed:
        raise InputError(
            f'Too few periods for "robust": {periods} are observed, where {needed} are needed. Leave it out.'
        )


def autocorrelated_about(baseline: Baseline, dates: Integers) -> bool:
    errors = segment_residuals(baseline, dates)
    exact = errors @ errors <= EXACT_FIT * baseline.rss[-1]
    return not exact and is_autocorrelated(period_totals(errors, baseline.period))


@quiet
def _breaks(baseline: Baseline, trim: float, robust: bool) -> Breaks:
    dates = break_dates(baseline, shortest_segment(baseline, trim), robust)
    doubtful = len(dates) > 0 and not robust and autocorrelated_about(baseline, dates)
    return Breaks(tuple(baseline.rows[dates].tolist()), doubtful)


def _judge(statistic: Statistic, baseline: Baseline, size: float) -> Verdict:
    if math.isnan(statistic.value):
        return Verdict(statistic.name, math.nan, math.nan, "Not tested: too few rows bear on it.")
    p_value, path = statistic.tail(statistic.value), statistic.path
    row = None if path is None else int(baseline.rows[path.positions[path.distances.argmax()]])
    return Verdict(statistic.name, statistic.value, p_value, _words(p_value, size, statistic.finding), row)


def _bootstrap(baseline: Baseline, draws: int, seed: int, size: float) -> Verdict:
    statistic, p_value = likelihood_ratio(baseline, draws, seed)
    words = _words(p_value, size, "drift fits better than q = 0")
    if 1 / (1 + draws) > size:
        words = f"No verdict: rejecting at this level takes {math.ceil(1 / size - 1):,} draws or more."
    return Verdict("Bootstrap LR", statistic, p_value, words)


def _words(p_value: float, size: float, finding: str) -> str:
    percent = f"{100 * size:.6g}%"
    if p_value <= size:
        return f"Constancy rejected at {percent}: {finding}."
    return f"Constancy not rejected at {percent}."


def _chart(statistic: Statistic, baseline: Baseline, size: float, columns: tuple[str, ...]) -> Labelled:
    table = np.full((len(baseline.rows), len(columns)), np.nan)
    if (path := statistic.path) is not None and not math.isnan(statistic.value):
        reach = critical_value(statistic.tail, size) * path.width
        table[path.positions, 0] = path.values
        table[path.positions, -1] = path.mean + reach
        if "lower" in columns:
            table[path.positions, 1] = path.mean - reach
    return baseline.label(table, columns)
