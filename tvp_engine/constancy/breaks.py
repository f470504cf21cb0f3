"""Bai and Perron's (2003) dates of several breaks in all the coefficients, their number chosen by BIC."""

import math

import numpy as np

from tvp_engine.constancy.baseline import Baseline
from tvp_engine.least_squares.sweep import sweep
from tvp_engine.support.data import Array, Integers

# Trying every pair of dates takes dates^2 x k^3 steps. Past these limits the dates are first sought on an
# even grid and then moved to their best places, which keeps the time linear in the sample.
MOST_DATES, FEWEST_DATES, MOST_STEPS = 1000, 40, 1e9
MOST_PASSES = 10
EXACT_FIT = 1e-24  # a sum of squares below this share of the whole is rounding, which BIC must not chase


def break_dates(baseline: Baseline, shortest: int, robust: bool) -> Integers:
    """The last observed row before each break, with at least `shortest` rows in every segment."""
    n, k = baseline.X.shape
    rows = np.column_stack([baseline.X, baseline.resid])
    places = np.append(np.flatnonzero(np.diff(baseline.period, prepend=-1)), n)  # where a period starts
    count = int(np.clip(math.sqrt(MOST_STEPS / k**3), FEWEST_DATES, MOST_DATES))
    grid = places[np.unique(np.linspace(0, len(places) - 1, count + 1).round().astype(np.intp))]
    partitions = _best_partitions(_segment_squares(rows, grid, shortest), grid)
    if len(grid) < len(places):
        partitions = [_refined(rows, edges, places, shortest) for edges in partitions]

    def bic(edges: Integers) -> float:
        errors = segment_residuals(baseline, edges[1:-1] - 1)
        squares = _shock_squares(errors, baseline.period) if robust else errors @ errors
        return n * math.log(max(squares, EXACT_FIT * baseline.rss[-1])) + (k + 1) * len(edges) * math.log(n)

    return min(partitions, key=bic)[1:-1] - 1


def segment_residuals(baseline: Baseline, dates: Integers) -> Array:
    """Of a regression of its own between one break and the next."""
    pieces = zip(np.split(baseline.basis, dates + 1), np.split(baseline.resid, dates + 1), strict=True)
    return np.concatenate([y - X @ np.linalg.lstsq(X, y)[0] for X, y in pieces])


def _shock_squares(errors: Array, period: Integers) -> float:
    """What is left when each error is predicted from the mean error of the period before."""
    position = np.cumsum(np.diff(period, prepend=0) > 0)
    before = np.append(0.0, np.bincount(position, errors) / np.bincount(position))[position]
    return float(errors @ errors - ((errors @ before) ** 2 / (before @ before) if before.any() else 0.0))


def _segment_squares(rows: Array, grid: Integers, shortest: int) -> Array:
    """Entry (i, j) is the residual sum of squares of rows grid[i] to grid[j] - 1; infinite if too short."""
    width = rows.shape[1]
    blocks = [
        each if len(each) <= width else np.linalg.qr(each, mode="r") for each in np.split(rows, grid[1:-1])
    ]
    condensed, edges = np.vstack(blocks), np.append(0, np.cumsum([len(each) for each in blocks]))
    squares = np.full((len(grid), len(grid)), np.inf)
    for i in np.flatnonzero((grid == 0) | ((grid >= shortest) & (grid <= len(rows) - shortest))):
        squares[i, i + 1 :] = sweep(condensed[edges[i] :]).rss[edges[i + 1 :] - edges[i] - 1]
    return np.where(grid - grid[:, None] >= shortest, squares, np.inf)


def _best_partitions(squares: Array, grid: Integers) -> list[Integers]:
    """The edges of the best partition with 0, 1, 2, ... breaks, by dynamic programming."""
    best, partitions = squares[0], []
    previous: list[Integers] = []  # for each break, where the last segment starts, given where it ends
    while math.isfinite(best[-1]):
        edges = [len(grid) - 1]
        for starts in reversed(previous):
            edges.append(starts[edges[-1]])
        partitions.append(grid[[0, *reversed(edges)]])
        totals = best[:, None] + squares
        previous.append(totals.argmin(axis=0))
        best = totals.min(axis=0)
    return partitions


def _refined(rows: Array, edges: Integers, places: Integers, shortest: int) -> Integers:
    """Move each break to its best place between its neighbours, until none moves."""
    edges = edges.copy()
    for _ in range(MOST_PASSES):
        before = edges.copy()
        for index in range(1, len(edges) - 1):
            start, stop = edges[index - 1], edges[index + 1]
            allowed = places[(places >= start + shortest) & (places <= stop - shortest)]
            forward, backward = sweep(rows[start:stop]).rss, sweep(rows[start:stop][::-1]).rss
            edges[index] = allowed[(forward[allowed - start - 1] + backward[stop - allowed - 1]).argmin()]
        if np.array_equal(edges, before):
            break
    return edges
