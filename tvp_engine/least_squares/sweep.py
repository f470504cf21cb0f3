"""One pass over the rows that fits every window: growing, rolling or discounted."""

import math
from typing import NamedTuple

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.least_squares.factor import (
    ROUNDING,
    add_row,
    copy,
    discount,
    merge,
    predict,
    solve,
    trace,
    withhold_faded,
)
from tvp_engine.support.data import Array, Integers, Mask

# A row whose x C x' is larger than this leans on a coefficient that was withheld.
LEANING = 1e6


class Sweep(NamedTuple):
    """The fit after each of n rows. Variances are in units of the error variance."""

    coef: Array  # (n, k), NaN where not identified
    gain: Array  # (n, k)
    cov: Array  # (n, k, k), or (0, k, k) if not asked for
    fitted: Array  # (n,)
    innovation: Array  # (n,), y less its prediction from the fit one row earlier
    variance: Array  # (n,), of the innovation
    rss: Array  # (n,)
    freedom: Array  # (n,), the sum of weight x (1 - leverage); under a discount, only along with cov


def sweep(
    rows: Array, first: Integers | None = None, decay: Array | None = None, pinned: int = 0, cov: bool = False
) -> Sweep:
    """Fit rows [X y], with NaN for a missing y.

    The window of row t starts at row `first[t]`, but keeps the first `pinned` rows for ever.
    `decay[t]` multiplies every earlier weight before row t comes in. Give one of the two at most.
    """
    n, k = len(rows), rows.shape[1] - 1
    first = np.full(n, pinned, dtype=np.intp) if first is None else first
    seen = np.concatenate([[0.0], np.cumsum(~np.isnan(rows[:, k]))])
    count = seen[1:] - seen[first] + pinned
    longest = int((np.arange(n) - first).max()) + 1 if first[-1] > pinned else 0
    units = column_units(rows)
    coef, gain, covariances = np.empty((n, k)), np.empty((n, k)), np.empty((n * cov, k, k))
    numbers = np.empty((5, n))
    with np.errstate(over="ignore", invalid="ignore"):
        _sweep(
            np.ascontiguousarray(rows / units), units, first, np.ones(n) if decay is None else decay,
            decay is not None, count, pinned, np.zeros((4, k + 2, k + 1)), np.zeros((longest, k + 2, k + 1)),
            np.stack([np.eye(k)] * 2), np.zeros((2, k)), np.zeros((2, k + 1)), np.zeros(k, dtype=np.bool_),
            coef, gain, covariances, numbers,
        )  # fmt: skip
    return Sweep(coef, gain, covariances, *numbers)


def column_units(rows: Array) -> Array:
    """For each column, the power of two just above its largest entry: dividing by it is exact."""
    largest = np.fmax.reduce(np.abs(np.asfortranarray(rows)), axis=0, initial=0.0)
    return np.ldexp(1.0, np.frexp(largest)[1])


@kernel
def _sweep(
    rows: Array, units: Array, first: Integers, decay: Array, fading: bool, count: Array, pinned: int,
    factors: Array, suffixes: Array, squares: Array, vectors: Array, wide: Array, known: Mask,
    coef: Array, gain: Array, cov: Array, numbers: Array,
) -> None:  # fmt: skip
    """A window is `recent`, the rows from `split` on, merged with a stored suffix of the rows before.

    When the window's start passes `split`, the suffixes are built anew from the window's own rows.
    Each row is thus added twice and each window costs one merge, whatever its length.
    `squared` holds the rows with their weights squared, for the sum of weight x leverage.
    """
    k = len(known)
    recent, prior, work, squared = factors[0], factors[1], factors[2], factors[3]
    V, C = squares[0], squares[1]
    b, before, row, presence = vectors[0], vectors[1], wide[0], wide[1]
    split = pinned
    tolerance = weight = 0.0
    withheld = False
    for t in range(len(rows)):
        observed = not math.isnan(rows[t, k])
        forecast, spread = predict(work, tolerance, V, rows, t, row)
        if withheld and spread > LEANING:
            forecast = math.nan
        numbers[1, t] = (rows[t, k] - forecast) * units[k]
        numbers[2, t] = math.nan if math.isnan(numbers[1, t]) else 1.0 + spread / decay[t]

        if fading:
            discount(recent, decay[t], row)
        add_row(recent, rows, t, row)
        if t == pinned - 1:
            copy(recent, prior)
        if first[t] > split:
            split = t + 1
            copy(prior, recent)
            work.fill(0.0)
            for back in range(split - first[t]):
                add_row(work, rows, t - back, row)
                copy(work, suffixes[back])
        copy(recent, work)
        if first[t] < split:
            merge(work, suffixes[split - 1 - first[t]], row)

        weight = weight * decay[t] + observed if fading else count[t]
        tolerance = ROUNDING**2 * max(weight, 1.0)
        freedom = weight - solve(work, tolerance, V, b, C, known, row)
        if fading:
            for j in range(k):
                presence[j] = presence[j] * decay[t] + (observed and rows[t, j] != 0.0)
            presence[k] = weight
            withheld = withhold_faded(work, tolerance, presence, b, C, before, known, row)
        if fading and len(cov):
            discount(squared, decay[t] * decay[t], row)
            add_row(squared, rows, t, row)
            freedom = weight - trace(work, V, squared)
            if freedom < 1e-6 * weight or weight < 1e-100:  # lost to cancellation or underflow
                freedom = 0.0

        fitted, spread = predict(work, tolerance, V, rows, t, row)
        numbers[0, t] = math.nan if withheld and spread > LEANING else fitted * units[k]
        numbers[3, t] = work[k, k] * units[k] * units[k]
        numbers[4, t] = freedom
        for j in range(k):
            total = 0.0
            for i in range(j, k):
                total += V[i, j] * row[i]
            gain[t, j] = total / units[j] if known[j] and observed else math.nan
            coef[t, j] = b[j] * (units[k] / units[j]) if known[j] else math.nan
            if len(cov):
                for i in range(j + 1):
                    entry = C[j, i] / (units[i] * units[j]) if known[i] and known[j] else math.nan
                    cov[t, i, j] = cov[t, j, i] = entry
