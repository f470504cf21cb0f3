"""Do the coefficients change, and which? The rival explanations are tried before anything is said."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from tvp_engine.checking.checks import SIZE, followed_regressor
from tvp_engine.constancy.baseline import Baseline, baseline_of
from tvp_engine.constancy.breaks import EXACT_FIT, segment_residuals
from tvp_engine.constancy.change import Change, change_tests
from tvp_engine.constancy.report import DEFAULT_TRIM
from tvp_engine.constancy.serial_correlation import is_autocorrelated, period_totals
from tvp_engine.constancy.statistics import Statistic, measure
from tvp_engine.errors import InputError
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array, Mask

STRONG, SOME = 10.0, 3.0  # Bayes factors, on Jeffreys's scale
ROBUST_PERIODS = 6  # for each coefficient: fewer give no usable long-run variance
WANDERING = 0.97  # errors this persistent never come back, and so are a drifting constant by another name
AUTOCORRELATED, COMMON_SHOCK = "autocorrelated errors", "a shock common to each period"
GROWING, TURBULENT = "errors that grow with a regressor", "changing volatility"


@dataclass(frozen=True)
class Tests:
    """p-values of constant coefficients, against gradual drift and against one break."""

    gradual: float
    sudden: float

    @property
    def p_value(self) -> float:
        """Of either, by Bonferroni's rule."""
        known = [each for each in (self.gradual, self.sudden) if not math.isnan(each)]
        return min(1.0, len(known) * min(known)) if known else math.nan


@dataclass(frozen=True)
class Evidence:
    baseline: Baseline
    plain: Tests
    robust: Tests | None  # where the errors show a rival explanation
    change: Change | None  # None with too few periods or too many coefficients
    rivals: tuple[str, ...]  # what the errors show that can pass for drift
    break_row: int | None  # the user's last row before the best single break
    break_gain: float  # in log-likelihood, of one break at an unknown date

    @property
    def p_value(self) -> float:
        """Of constant coefficients, allowing for every rival; NaN if that cannot be tested."""
        if self.change is not None:
            return self.change.any
        return math.nan if self.robust is None else self.robust.p_value


def gather(model: Model) -> Evidence | None:
    """None where constant coefficients cannot be fitted, as with very few rows."""
    try:
        baseline = baseline_of(model)
    except InputError:
        return None
    plain = {each.name: each for each in measure(baseline, DEFAULT_TRIM)}
    (n, k), path, errors = baseline.X.shape, plain["sup-F"].path, baseline.resid
    break_row, break_gain = None, math.nan
    if path is not None and not math.isnan(plain["sup-F"].value):
        best = path.positions[[path.values.argmax()]]
        break_row, errors = int(baseline.rows[best[0]]), segment_residuals(baseline, best)
        gains = n / 2 * np.log1p(path.values / (n - 2 * k))
        break_gain = float(gains.max() + np.log(np.exp(gains - gains.max()).mean()))
    is_exact = errors @ errors <= EXACT_FIT * baseline.rss[-1]
    rivals = () if is_exact else tuple(_rivals(baseline, errors, plain["Nyblom-Hansen, error variance"]))
    change = change_tests(baseline, baseline.resid if is_exact else errors)
    robust = None
    if (rivals or change is None) and len(np.unique(baseline.period)) >= ROBUST_PERIODS * k:
        robust = _joint({each.name: each for each in measure(baseline, DEFAULT_TRIM, robust=True)})
    return Evidence(baseline, _joint(plain), robust, change, rivals, break_row, break_gain)


def _rivals(baseline: Baseline, errors: Array, variance: Statistic) -> Iterator[str]:
    """`errors` are about the best break, since a break alone leaves runs in the residuals."""
    from scipy.special import fdtrc

    totals, counts = (period_totals(each, baseline.period) for each in (errors, np.ones(len(errors))))
    if is_autocorrelated(totals):
        yield AUTOCORRELATED
    if spare := len(errors) - len(totals):
        between = (totals**2 / counts).sum()
        if not fdtrc(len(totals), spare, between / len(totals) * spare / (errors @ errors - between)) > SIZE:
            yield COMMON_SHOCK
    if followed_regressor(baseline.X, errors) is not None:
        yield GROWING
    elif _p_value(variance) < 0.05:
        yield TURBULENT


def _p_value(statistic: Statistic) -> float:
    return math.nan if math.isnan(statistic.value) else float(statistic.tail(statistic.value))


def _joint(statistics: dict[str, Statistic]) -> Tests:
    return Tests(_p_value(statistics["Nyblom-Hansen"]), _p_value(statistics["sup-F"]))


class Status(Enum):
    CHANGES = auto()
    UNSETTLED = auto()  # something points to change, and a rival could explain it
    STEADY = auto()
    UNTESTED = auto()
    EXACT_FIT = auto()


@dataclass(frozen=True)
class Judgement:
    status: Status
    moved: tuple[int, ...] = ()  # the coefficients that are known to have changed
    suspects: tuple[int, ...] = ()  # where none is: those that could each account for the change
    p_values: tuple[float, ...] = ()  # of each coefficient, where it was tested


def judge(
    evidence: Evidence | None,
    size: float,
    odds: Array | None = None,
    joint: float = math.nan,
    trends: Mask | None = None,
) -> Judgement:
    """`odds` (k,) and `joint` are Bayes factors, and `trends` (k,) marks trends that plainly go somewhere.

    Only the tests can establish a change, as the posterior takes the errors to be what its model says.
    """
    if evidence is None:
        return Judgement(Status.UNTESTED)
    change, k = evidence.change, evidence.baseline.X.shape[1]
    p_values = np.full(k, np.nan) if change is None else change.given_others.copy()
    rejected = evidence.p_value <= size
    trending = np.zeros(k, dtype=bool) if trends is None else trends
    is_wandering = change is not None and change.persistence >= WANDERING
    if not (rejected or (trending.any() and is_wandering)):
        if evidence.plain.p_value <= size or joint >= SOME or trending.any() or is_wandering:
            return Judgement(Status.UNSETTLED, p_values=tuple(p_values.tolist()))
        status = Status.UNTESTED if math.isnan(evidence.p_value) else Status.STEADY
        return Judgement(status, p_values=tuple(p_values.tolist()))
    moved = (p_values <= size) | trending
    if odds is not None:  # where a rival could have made them, the tests must at least lean the same way
        moved |= (odds >= STRONG) & ((p_values <= 2 * size) | (not evidence.rivals))
    suspects = np.zeros(k, dtype=bool)
    if not moved.any():
        suspects = ~suspects if change is None or not (change.alone <= size).any() else change.alone <= size
        if suspects.sum() == 1:
            moved, suspects = suspects, moved
            p_values[moved] = evidence.p_value if change is None else change.alone[moved]
    known, possible = (tuple(np.flatnonzero(each).tolist()) for each in (moved, suspects))
    return Judgement(Status.CHANGES, known, possible, tuple(p_values.tolist()))
