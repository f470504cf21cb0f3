"""Do the coefficients change? No one test is trusted: each is blind to some kind of change."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.constancy.baseline import Baseline, baseline_of
from tvp_engine.constancy.diffusion import sup_f_tail
from tvp_engine.constancy.report import DEFAULT_TRIM, autocorrelated_about
from tvp_engine.constancy.statistics import Statistic, break_rows, measure, shortest_segment
from tvp_engine.errors import InputError
from tvp_engine.model.spec import Model

STRONG, SOME = 10.0, 3.0  # Bayes factors, on Jeffreys's scale
ROBUST_PERIODS = 6  # for each coefficient: fewer give no usable long-run variance
_ROUNDING = 1e-9  # of a regressor's squares: less than this is left where a break cannot be told apart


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
    plain: Tests
    robust: Tests | None  # where the errors are autocorrelated, or change in size
    each: tuple[Tests, ...]  # for one coefficient at a time
    autocorrelated: bool
    break_row: int | None  # the user's last row before the best single break


def gather(model: Model) -> Evidence | None:
    """None where constant coefficients cannot be fitted, as with very few rows."""
    try:
        baseline = baseline_of(model)
    except InputError:
        return None
    listed = measure(baseline, DEFAULT_TRIM)
    plain = {each.name: each for each in listed}
    path, break_row, autocorrelated = plain["sup-F"].path, None, False
    if path is not None and not math.isnan(plain["sup-F"].value):
        best = path.positions[[path.values.argmax()]]
        break_row, autocorrelated = int(baseline.rows[best[0]]), autocorrelated_about(baseline, best)
    robust = None
    is_doubtful = autocorrelated or _p_value(plain["Nyblom-Hansen, error variance"]) < 0.05
    if is_doubtful and len(np.unique(baseline.period)) >= ROBUST_PERIODS * baseline.X.shape[1]:
        robust = _joint({each.name: each for each in measure(baseline, DEFAULT_TRIM, robust=True)})
    each = tuple(
        Tests(_p_value(statistic), _break_in_one(baseline, column))
        for column, statistic in enumerate(listed[1 : baseline.X.shape[1] + 1])
    )
    return Evidence(_joint(plain), robust, each, autocorrelated, break_row)


def _p_value(statistic: Statistic) -> float:
    return math.nan if math.isnan(statistic.value) else float(statistic.tail(statistic.value))


def _joint(statistics: dict[str, Statistic]) -> Tests:
    return Tests(_p_value(statistics["Nyblom-Hansen"]), _p_value(statistics["sup-F"]))


def _break_in_one(baseline: Baseline, column: int) -> float:
    """The p-value of the largest score test of a break in one coefficient, with White's variance."""
    x, basis, errors = baseline.X[:, column], baseline.basis, baseline.resid
    n, first = len(x), shortest_segment(baseline, DEFAULT_TRIM)
    dates = break_rows(baseline, first)
    squares = errors * errors
    # The regressor up to each date is z; what the others leave of it is z - basis @ fitted.
    fitted = np.cumsum(x[:, None] * basis, axis=0)[dates]
    crossed = np.cumsum((squares * x)[:, None] * basis, axis=0)[dates]
    own = np.cumsum(squares * x * x)
    variance = own[dates] + ((fitted @ ((basis.T * squares) @ basis) - 2 * crossed) * fitted).sum(axis=1)
    seen = variance > _ROUNDING * own[-1]
    if not seen.any():
        return math.nan
    largest = float((np.cumsum(x * errors)[dates][seen] ** 2 / variance[seen]).max())
    return sup_f_tail(largest, k=1, start=first / n, end=1 - first / n)


def shown_p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def coefficient_verdict(factor: float, p_value: float, size: float, most: float, doubtful: bool) -> str:
    """`factor` is the Bayes factor, up to `most`, or NaN; `doubtful` says that the tests reject too often."""
    rejected = p_value <= size
    tests = f"tests of constancy give {shown_p(p_value)}"
    if math.isnan(factor):
        if math.isnan(p_value):
            return "Too few rows bear on it to test whether it drifts."
        if rejected:
            return f"It {'may change' if doubtful else 'changes over time'}: {tests}."
        return f"No clear sign that it changes: {tests}."
    odds = f"{'over ' * (factor >= most)}{max(factor, 1 / factor):.{1 if 0.1 < factor < 10 else 0}f} to 1"
    grade = (
        "Strong evidence that it drifts"
        if factor >= STRONG
        else "Some evidence that it drifts"
        if factor >= SOME
        else "The data do not settle whether it drifts"
        if factor > 1 / SOME or (rejected and not doubtful)
        else "It looks constant"
    )
    tested = "" if math.isnan(p_value) else f"; {tests}"
    return f"{grade}: the odds are {odds} {'for' if factor >= 1 else 'against'} drift{tested}."


def overall_verdict(evidence: Evidence | None, factor: float, size: float) -> str:
    """`factor` is the largest Bayes factor of a drift, or NaN."""
    deciding = None if evidence is None else evidence.robust or evidence.plain
    reasons = ["the posterior strongly favours drift"] * (factor >= STRONG)
    if deciding is not None and deciding.p_value <= size:
        reasons.append(f"the tests together reject constancy ({shown_p(deciding.p_value)})")
    if reasons:
        return f"The coefficients change over time: {', and '.join(reasons)}."
    if evidence is None or deciding is None or math.isnan(deciding.p_value):
        return "There are too few rows to test whether the coefficients change."
    if evidence.plain.p_value <= size:
        return (
            f"Unsettled: the plain tests reject constancy ({shown_p(evidence.plain.p_value)}), but those "
            "that "
            f"allow for autocorrelated errors and changing volatility do not ({shown_p(deciding.p_value)})."
        )
    if factor >= SOME:
        return f"Unsettled: the posterior leans to drift, but the tests do not ({shown_p(deciding.p_value)})."
    return (
        f"There is no clear sign that the coefficients change ({shown_p(deciding.p_value)}, over tests for "
        "gradual drift and for a break). Slow drift can escape them."
    )
