"""The statistics of the constancy tests, each in time linear in the sample."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from tvp_engine.constancy import distributions
from tvp_engine.constancy.baseline import Baseline
from tvp_engine.constancy.diffusion import exp_f_tail, sup_f_tail
from tvp_engine.constancy.serial_correlation import long_run_variance, period_totals
from tvp_engine.least_squares.sweep import sweep
from tvp_engine.support.data import Array, Integers

# With fewer rows for each coefficient, the F tests reject too often (docs/evidence/verdicts.md).
_AMPLE_ROWS = 20
_NO_VARIANCE = 1e-12  # a long-run variance below this share of the plain one is rounding


@dataclass(frozen=True)
class Path:
    """A path whose statistic is its largest distance from `mean`, in units of `width`."""

    positions: Integers  # among the observed rows
    values: Array
    mean: Array | float = 0.0
    width: Array | float = 1.0

    @property
    def distances(self) -> Array:
        return np.abs(self.values - self.mean) / self.width


@dataclass(frozen=True)
class Statistic:
    name: str
    value: float  # NaN where the test does not apply
    tail: Callable[[float], float]  # its p-value
    finding: str  # what a rejection means
    path: Path | None = None


def measure(baseline: Baseline, trim: float, robust: bool = False) -> list[Statistic]:
    """`robust` scales each statistic by a long-run variance, which allows for autocorrelation."""
    return [*_nyblom_hansen(baseline, robust), *_f_tests(baseline, trim, robust), *_cusums(baseline, robust)]


def shortest_segment(baseline: Baseline, trim: float) -> int:
    n, k = baseline.X.shape
    return max(int(trim * n + 1e-9), k + 1)


def break_rows(baseline: Baseline, shortest: int) -> Integers:
    """The rows after which a break is sought: ends of periods, or one mere row if none is far enough in."""
    n, ends = len(baseline.period), baseline.period_ends
    rows = ends[(ends >= shortest - 1) & (ends < n - shortest)]
    return rows if len(rows) else np.array([shortest - 1])


def _bridge(baseline: Baseline, scores: Array, robust: bool) -> Array:
    """The running sums of those combinations of the scores that vary at all, with a total variance of 1."""
    directions, sizes, _ = np.linalg.svd(scores, full_matrices=False)
    directions = directions[:, sizes > 1e-9 * np.sqrt(len(scores))]
    if robust and directions.size:
        values, vectors = np.linalg.eigh(_variance(baseline, directions, baseline.period))
        varies = values > _NO_VARIANCE
        directions = directions @ vectors[:, varies] / np.sqrt(values[varies])
    return directions.cumsum(axis=0)[baseline.period_ends]


def _variance(baseline: Baseline, scores: Array, period: Integers) -> Array:
    n, k = baseline.X.shape
    return long_run_variance(period_totals(scores, period)) * n / (n - k)


def _nyblom_hansen(baseline: Baseline, robust: bool) -> Iterator[Statistic]:
    def hansen(suffix: str, scores: Array, finding: str) -> Statistic:
        """Hansen's (1992) L."""
        sums = _bridge(baseline, scores, robust)
        value = float((sums**2).sum() / len(scores)) if sums.size else math.nan
        tail = partial(distributions.nyblom_tail, k=sums.shape[1])
        return Statistic(f"Nyblom-Hansen{suffix}", value, tail, finding)

    errors = _unit_size(baseline.resid)[:, None]
    joint, each, variance = (
        _unit_size(baseline.basis) * errors,
        _unit_size(baseline.X) * errors,
        errors**2 - 1,
    )
    yield hansen("", joint, "the coefficients drift")
    for column, name in enumerate(baseline.sample.data.names):
        yield hansen(f": {name}", each[:, [column]], "this coefficient drifts")
    yield hansen(", error variance", variance, "the error variance changes")
    yield hansen(
        ", with error variance", np.hstack([joint, variance]), "the coefficients or the variance change"
    )


def _unit_size(values: Array) -> Array:
    return values / np.sqrt((values**2).mean(axis=0))


def chow(baseline: Baseline, before: Integers) -> tuple[Array, int]:
    """Chow's Wald statistic (k times F) for a break after each of these rows, and its degrees of freedom."""
    n, k = baseline.X.shape
    after = n - 2 - before
    backward = sweep(np.column_stack([baseline.X, baseline.resid])[::-1])
    whole = baseline.rss[-1]
    split = np.maximum(baseline.rss[before] + backward.rss[after], 1e-30 * whole)
    freedom = baseline.freedom[before] + backward.freedom[after]
    restrictions = int(n - k - freedom.min())  # under k if a regressor is zero on one side of every break
    return np.maximum(whole - split, 0.0) / split * freedom, restrictions


def _score_test(baseline: Baseline, before: Integers) -> tuple[Array, int]:
    """Andrews' (1993) LM form, which keeps its size with a long-run variance where Wald's does not."""
    sums = _bridge(baseline, _unit_size(baseline.basis) * _unit_size(baseline.resid)[:, None], robust=True)
    share = (before + 1) / len(sums)
    return (sums[before] ** 2).sum(axis=1) / (share * (1 - share)), sums.shape[1]


def _f_tests(baseline: Baseline, trim: float, robust: bool) -> Iterator[Statistic]:
    n, k = baseline.X.shape
    first = shortest_segment(baseline, trim)
    before = break_rows(baseline, first)
    wald, restrictions = (_score_test if robust else chow)(baseline, before)
    wald *= 1 if restrictions and before[0] in baseline.period_ends else math.nan
    largest = float(wald.max())
    exponential = largest / 2 + math.log(np.exp((wald - largest) / 2).mean())
    few = n < _AMPLE_ROWS * k and not robust
    caution = ". With so few rows for each coefficient, this test rejects too often" if few else ""
    for name, value, tail, verb, path in (
        ("sup-F", largest, sup_f_tail, "break", Path(before, wald)),
        ("ave-F", float(wald.mean()), distributions.average_f_tail, "change", None),
        ("exp-F", exponential, exp_f_tail, "change", None),
    ):
        limit = partial(tail, k=restrictions, start=first / n, end=1 - first / n)
        yield Statistic(name, value, limit, f"the coefficients {verb}{caution}", path)


def _cusums(baseline: Baseline, robust: bool) -> Iterator[Statistic]:
    def farthest(name: str, tail: Callable[[float], float], finding: str, path: Path) -> Statistic:
        return Statistic(name, float(path.distances.max()), tail, finding, path)

    def spread(values: Array, period: Integers) -> float:
        """The long-run standard deviation of their sum."""
        return math.sqrt(max(_variance(baseline, (values - values.mean())[:, None], period).item(), 0.0))

    n, k = baseline.X.shape
    predicted = np.flatnonzero(~np.isnan(baseline.recursive_residual))
    errors, count, period = baseline.recursive_residual[predicted], len(predicted), baseline.period[predicted]
    ends = np.searchsorted(period, period, side="right") - 1
    elapsed = (ends + 1) / count
    deviation = spread(errors, period) if robust else float(errors.std(ddof=1)) * math.sqrt(count)
    deviation = max(deviation, 1e-15 * np.abs(errors).max() * math.sqrt(count))
    yield farthest(
        "Recursive CUSUM",
        distributions.recursive_cusum_tail,
        "the forecast errors run to one side",
        Path(predicted, np.cumsum(errors)[ends] / deviation, width=1 + 2 * elapsed),
    )
    resid = baseline.resid  # centring keeps the path a bridge where X has no constant
    deviation = spread(resid, baseline.period) if robust else math.sqrt(n * (resid @ resid) / (n - k))
    yield farthest(
        "OLS CUSUM",
        distributions.bridge_tail,
        "the level of the errors shifts",
        Path(np.arange(n), np.cumsum(resid - resid.mean())[baseline.period_ends] / deviation),
    )
    shares = errors**2 / (errors @ errors)
    tail, finding = partial(distributions.squares_tail, count=count), ", or they have fat tails"
    if robust:  # Deng and Perron's (2008) form, which allows for fat tails too
        deviation = max(spread(shares, period), _NO_VARIANCE)
        tail, finding = partial(distributions.bridge_tail, deviation=deviation), ""
    yield farthest(
        "CUSUM of squares",
        tail,
        f"the size of the errors changes{finding}",
        Path(predicted, np.cumsum(shares)[ends], mean=elapsed),
    )
