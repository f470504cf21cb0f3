"""Lag columns that users made themselves, known by their values and not by their names."""

import numpy as np

from tvp_engine.model.sample import Sample
from tvp_engine.support.data import Array

LONGEST_LAG = 24
FEWEST_VALUES = 8  # seasonal dummies are shifts of one another too, but take few values
SAME = 1e-6  # as a share of the series' spread: a pasted lag may have been rounded


def lags_among_regressors(series: Array, sample: Sample) -> dict[int, int]:
    """For each regressor that is `series` some periods earlier, its lag. `series` is in the user's order."""
    if np.diff(sample.first).max() > 1 or len(np.unique(series[~np.isnan(series)])) < FEWEST_VALUES:
        return {}
    series, X = sample.in_time_order(series), sample.in_time_order(sample.data.X)
    tolerance = SAME * np.nanstd(series)
    found: dict[int, int] = {}
    for lag in range(min(LONGEST_LAG, len(series) - FEWEST_VALUES), 0, -1):
        distances = np.abs(X[lag:] - series[:-lag, None])
        agree = np.count_nonzero(distances <= tolerance, axis=0) >= FEWEST_VALUES
        found |= dict.fromkeys(np.flatnonzero(agree & ~(distances > tolerance).any(axis=0)).tolist(), lag)
    return found
