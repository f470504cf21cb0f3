"""Stock and Watson's (1998) median-unbiased estimate of the drift.

Their model is q = (lambda / T)**2 inv(X'X / n). The estimate is the lambda whose score is zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Unpack

import numpy as np

from tvp_engine.constancy.baseline import Baseline, baseline_of
from tvp_engine.constancy.drift_scores import Score, likelihood_score, nyblom, nyblom_score
from tvp_engine.constancy.serial_correlation import prefiltered
from tvp_engine.errors import InputError
from tvp_engine.findings import Finding, cure, note, sentences, warning
from tvp_engine.model.from_python import DataOptions, Numbers, stated
from tvp_engine.support.data import Array, Integers, frozen, normal_reach, quiet

# Large drift swamps the variance that scales Nyblom's L, which then stops growing. Between these two
# values of lambda the evidence passes from L to the likelihood ratio. Their table ends at the first.
HANDOVER_STARTS, HANDOVER_ENDS = 30.0, 60.0
# The likelihood takes autocorrelated errors for large drift, so it may not raise what a small L says.
# L is small up to this lambda, beyond which one fast drift in four would land by chance and be flattened;
# or in a short sample up to this lambda / T, where it starts to saturate.
SMALL_RATIO, SMALL_STEP = 18.0, 0.25
FULL_RATIO, FULL_STEP = 36.0, 0.375  # by these the likelihood has its full say, so that nothing jumps
CONFLICT = 1.96  # a likelihood score beyond this rejects the estimate at 5%
LARGEST_STEP = 1e3  # of lambda / T: the errors are then as good as absent
PERSISTENT = 0.9  # AR parameters that sum to more leave the prefilter little of a drift to see


@dataclass(frozen=True)
class MedianUnbiased:
    q: Array  # (k, k) the signal-to-noise matrix, for `smooth`; with AR errors, a ratio to their shocks
    ratio: float  # lambda
    lower: float  # of the interval for lambda
    upper: float  # infinite if the data do not rule out errors of zero variance
    statistic: float  # Nyblom's L
    periods: int  # T: from the first observed period to the last, after any prefilter
    notes: tuple[str, ...]
    ar: tuple[float, ...] = ()  # of the errors: e_t = ar_1 e_(t-1) + ... + a shock
    doubts: tuple[str, ...] = ()  # those of the notes that say the estimate may be far too small
    findings: tuple[Finding, ...] = ()  # the notes again, each with its code and cure


def median_unbiased(
    y: Numbers,
    X: Numbers | None = None,
    *,
    level: float = 0.95,
    drifting: Sequence[int] | None = None,
    ar_order: int = 0,
    ar: Sequence[float] | None = None,
    **options: Unpack[DataOptions],
) -> MedianUnbiased:
    """One drift ratio for all coefficients, as likely to be too large as too small.

    Parameters
    ----------
    y, X, **options
        The data, as in `tvp_engine.smooth`.
    level : float
        Of the interval.
    drifting : sequence of int, optional
        The coefficients that may drift, from 0. The others are held constant.
    ar_order : int
        For errors that are an autoregression, the number of its parameters to estimate. y and X are then
        filtered by it first.
    ar : sequence of float, optional
        Those parameters, if they are known.

    Returns
    -------
    MedianUnbiased
        Stock and Watson's lambda as `ratio`, its interval, and the `q` that it implies.

    Examples
    --------
    >>> median_unbiased([1, -1] * 20).ratio
    0.0
    """
    baseline = baseline_of(stated(y, X, None, None, options, DataOptions))
    return median_unbiased_of(baseline, level, drifting, ar_order, ar)


@quiet
def median_unbiased_of(
    baseline: Baseline,
    level: float,
    drifting: Sequence[int] | None,
    ar_order: int = 0,
    ar: Sequence[float] | None = None,
) -> MedianUnbiased:
    reach = normal_reach(level)
    count = baseline.X.shape[1] + len(baseline.absent)
    present = np.delete(np.arange(count), baseline.absent)
    baseline, parameters = prefiltered(baseline, ar_order, ar)
    periods, n = baseline.periods, len(baseline.resid)
    if periods < 3:
        raise InputError(f"Too few periods to estimate drift: the observations span {periods}.")
    moving = _moving(drifting, present, count)
    directions, triangle = np.linalg.qr(baseline.triangle[:, moving])
    statistic, grid = nyblom(baseline, directions), _grid(LARGEST_STEP * periods)
    small, large = nyblom_score(baseline, directions, statistic), likelihood_score(baseline, directions, grid)
    lower, ratio, upper = _solve(baseline, small, large, grid, (reach, 0.0, -reach))
    doubts = tuple(_doubts(ratio, large(min(ratio, grid[-1])), parameters))
    findings = (*_notes(lower, ratio, upper), *doubts)
    notes, worded = sentences(findings, "python"), sentences(doubts, "python")
    lower, ratio = min(lower, grid[-1]), min(ratio, grid[-1])
    root = np.zeros((count, len(moving)))
    root[present[moving]] = np.linalg.inv(triangle) * (math.sqrt(n) * ratio / periods)
    return MedianUnbiased(
        frozen(root @ root.T), ratio, lower, upper, statistic, periods, notes, parameters, worded, findings
    )


def _moving(drifting: Sequence[int] | None, present: Integers, k: int) -> Integers:
    """The places of the drifting coefficients among those `present`."""
    asked = set(range(k) if drifting is None else drifting)
    moving = np.flatnonzero([j in asked for j in present])
    if not len(moving) or not asked <= set(range(k)):
        raise InputError(f"The median-unbiased estimate needs at least one of the {k} coefficients to drift.")
    return moving


def _solve(
    baseline: Baseline, small: Score, large: Score, grid: Array, scores: Sequence[float]
) -> list[float]:
    """The lambda at which the evidence has each of these scores."""
    periods, evidence = baseline.periods, _evidence(small, large)
    limit = min(SMALL_RATIO, SMALL_STEP * periods)
    full = min(FULL_RATIO, FULL_STEP * periods)
    say = min(max((_last_crossing(small, grid, 0.0) - limit) / (full - limit), 0.0), 1.0)
    found = []
    for score in scores:
        ratio = _last_crossing(evidence, grid, score)
        if say < 1 and (alone := _last_crossing(small, grid, score)) < ratio:
            # They are averaged as T / (T + lambda), which an infinite lambda does not upset.
            share = (1 - say) * periods / (periods + alone) + say * periods / (periods + ratio)
            ratio = periods / share - periods if say else alone
        found.append(ratio)
    return found


def _evidence(small: Score, large: Score) -> Score:
    """At the true lambda both scores centre on zero, and so does any mixture of them."""

    @cache
    def evidence(ratio: float) -> float:
        share = min(max((ratio - HANDOVER_STARTS) / (HANDOVER_ENDS - HANDOVER_STARTS), 0.0), 1.0)
        return ((1 - share) * small(ratio) if share < 1 else 0.0) + (share * large(ratio) if share else 0.0)

    return evidence


def _grid(largest: float) -> Array:
    count = math.ceil(math.log2(largest / HANDOVER_ENDS)) + 1
    handover = np.linspace(HANDOVER_STARTS, HANDOVER_ENDS, 6, endpoint=False)
    return np.concatenate([[0.0, 4.0, 8.0, 16.0], handover, np.geomspace(HANDOVER_ENDS, largest, count)])


def _last_crossing(evidence: Score, grid: Array, score: float) -> float:
    """The largest lambda at which the evidence still reaches `score`."""
    from scipy.optimize import brentq

    if evidence(grid[-1]) >= score:
        return math.inf
    for low, high in zip(grid[-2::-1], grid[:0:-1], strict=True):
        if evidence(low) >= score:
            return float(brentq(lambda ratio: evidence(ratio) - score, low, high, rtol=1e-9))
    return 0.0


def _notes(lower: float, ratio: float, upper: float) -> Iterator[Finding]:
    if ratio == 0:
        yield note("mue_at_zero", "The median-unbiased drift is zero: the coefficients look constant.")
    if lower == 0 < upper:
        yield note(
            "mue_interval",
            f"The interval for lambda runs from 0 to {upper:.3g}, so constant coefficients are not "
            "ruled out.",
        )
    if ratio > HANDOVER_STARTS:
        yield note(
            "mue_large",
            "The drift is large (lambda above 30, where Stock and Watson's table ends), so the estimate "
            "tends to run low. Autocorrelated errors can pass for large drift.",
            "Compare with {any}.",
            cure(q="ml"),
            cure(errors="ar(1)"),
        )
    if ratio == math.inf:
        yield note(
            "mue_without_noise",
            "The data look like drift with no error at all, so the estimate is held at lambda = 1000 T.",
            "Use changes in place of levels.",
        )
    elif upper == math.inf:
        yield note(
            "mue_interval",
            "The interval has no upper end: the data do not rule out drift with no error at all.",
        )


def _doubts(ratio: float, likelihood: float, ar: Sequence[float]) -> Iterator[Finding]:
    if likelihood > CONFLICT and ratio < math.inf:
        yield warning(
            "mue_too_small",
            "The likelihood points to more drift than Nyblom's L, which this estimate follows. That is what "
            "autocorrelated errors do, or coefficients that move very fast.",
            "Try {any}.",
            cure(errors=f"ar({len(ar) + 1})"),
            cure(q="ml"),
        )
    if sum(ar) > PERSISTENT:
        yield warning(
            "mue_too_small",
            f"The errors' AR parameters sum to {sum(ar):.3g}. Errors so persistent can hardly be told from "
            "drift, and the estimate may be far too small.",
            "Compare with {any}.",
            cure(q="ml"),
        )
