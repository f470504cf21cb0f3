"""How good each method's forecasts were, and whether it differs from the first by more than chance."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.backtesting.targets import Forecasts
from tvp_engine.support.data import Array, Integers

FEWEST_COMPARED = 8  # periods; with fewer, the variance of the loss is a guess
SAME_LOSS = 1e-9  # differences below this share of the loss are rounding


@dataclass(frozen=True)
class Score:
    """Over the rows that every method forecast."""

    method: str
    rmse: float
    mae: float
    log_score: float  # the mean log density of the forecast at the outcome; higher is better
    coverage: float  # the share of outcomes inside the band
    p_value: float  # Diebold and Mariano's, against the first method; NaN for that one
    note: str = ""


def score(name: str, found: Forecasts, rows: Integers, errors: Array, level: float, p_value: float) -> Score:
    inside = np.abs(found.probability[rows] - 0.5) <= level / 2
    log_score = float(found.log_density[rows].mean())
    return Score(
        name,
        math.sqrt(np.mean(errors**2)),
        float(np.abs(errors).mean()),
        log_score,
        float(inside.mean()) if not np.isnan(found.probability[rows]).any() else math.nan,
        p_value,
    )


def diebold_mariano(errors: Array, benchmark: Array, periods: Integers, horizon: int) -> float:
    """The two-sided p-value of equal squared errors, with Harvey, Leybourne and Newbold's (1997) correction.

    The rows of one period count as one, since they share its shocks.
    """
    from scipy.special import stdtr

    seen, place = np.unique(periods, return_inverse=True)
    loss, n = np.bincount(place, errors**2 - benchmark**2), len(seen)
    if n < max(FEWEST_COMPARED, 2 * horizon) or np.abs(loss).sum() <= SAME_LOSS * (benchmark @ benchmark):
        return math.nan
    centred = np.zeros(seen[-1] - seen[0] + horizon)
    centred[seen - seen[0]] = loss - loss.mean()
    lags = np.arange(1, horizon)  # forecasts overlap, so their errors are correlated this far
    products = np.array([centred[lag:] @ centred[:-lag] for lag in lags])
    variance = centred @ centred + 2 * products.sum()
    if variance <= 0:  # Bartlett's weights cannot give a negative sum
        variance = centred @ centred + 2 * products @ (1 - lags / horizon)
    correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    return 2 * float(stdtr(n - 1, -abs(loss.sum()) * np.sqrt(correction / variance)))
