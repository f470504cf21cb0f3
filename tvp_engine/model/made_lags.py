"""Lag columns that users made themselves, known by their values and by their headers.

Rows get deleted, values revised and columns rounded after a lag is pasted, so near matches count.
`python -m benchmarks.made_lags` measures how often a lag is missed, and how often one is imagined.
"""

import re
from dataclasses import dataclass

import numpy as np

from tvp_engine.model.sample import Sample
from tvp_engine.support.data import Array, Integers, quiet

LONGEST_LAG = 24
FEWEST_VALUES = 8  # seasonal dummies are shifts of one another too, but take few values
MOST_COMPARED = 1000  # periods
SAME = 1e-6  # as a share of the series' spread
SURE_MISSES, DOUBTFUL_MISSES = 0.25, 0.6  # the shares of periods that may disagree
# A column is a lag in other units, or of another vintage, if it repeats the series' changes to within
# this share of the series' own surprise. Sharing a trend or a seasonal pattern is then not enough.
CLOSE = 0.4
FEWEST_CHANGES = 20
_MARK = r"lag(?:ged|s)?|l|prev(?:ious)?|last|prior|before|earlier|(?:t ?)?-"
_FILLER = r"of|period|year|quarter|month|week|day|s"


@dataclass(frozen=True)
class MadeLag:
    lag: int
    is_sure: bool  # if not, it only resembles the lag, or is only headed like it


@quiet
def lags_among_regressors(series: Array, name: str, sample: Sample) -> dict[int, MadeLag]:
    """The columns of X that are, or may be, `series` some periods earlier. It is in the user's order."""
    values = _by_period(np.column_stack([series, sample.data.X]), sample)
    own, X = values[:, 0], values[:, 1:]
    periods = np.flatnonzero(~np.isnan(values).any(axis=1))[-MOST_COMPARED:]
    earlier = _lags_of(own, periods)
    surprise, found = _surprise(earlier), {}
    for j, header in enumerate(sample.data.names):
        match = _equal(X[periods, j], earlier) or _alike(X[periods, j], earlier, surprise)
        if match is None and (lag := lag_in_header(header, name)):
            match = MadeLag(lag, is_sure=False)
        if match and (match.is_sure or not _is_lag_of_another(X, j, periods)):
            found[j] = match
    return found


def lag_in_header(header: str, name: str) -> int | None:
    """Of "infl(-2)", "L2.infl", "infl_lag2" and their like. "Lagged inflation" is lag 1."""
    own = " ".join(_words(name))
    stem = re.escape(own) + ("[a-z]*" if len(own) > 3 else "")
    parts = re.fullmatch(rf"(.*?)\b{stem}\b(.*)", " ".join(_words(header)))
    if not own or not parts:
        return None
    rest = " ".join(re.sub(rf"\b(?:{_FILLER})\b", "", f"{parts[1]} {parts[2]}").split())
    found = re.fullmatch(rf"([0-9]{{1,2}})? ?(?:{_MARK}) ?([0-9]{{1,2}})?", rest)
    return int(found[1] or found[2] or 1) if found and rest != "-" else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|[0-9]+|-(?= ?[0-9])", text.casefold().replace("\N{MINUS SIGN}", "-"))


def _by_period(values: Array, sample: Sample) -> Array:
    """In time order. A panel's lag has the means of an earlier period, whichever row is which unit's."""
    if sample.period is None:
        return values
    totals, counts = np.zeros((2, sample.periods, values.shape[1]))
    np.add.at(totals, sample.period, np.where(np.isnan(values), 0.0, values))
    np.add.at(counts, sample.period, ~np.isnan(values))
    return totals / counts


def _lags_of(series: Array, periods: Integers) -> Array:
    """(periods, lags) from lag 0, which a true lag must match less well than its own."""
    lags = np.arange(max(min(LONGEST_LAG, len(series) - FEWEST_VALUES), 0) + 1)
    return np.where(periods[:, None] >= lags, series[np.maximum(periods[:, None] - lags, 0)], np.nan)


def _rounding(values: Array) -> float:
    """The most by which rounding to their number of decimals can have moved them."""
    for decimals in range(7):
        if np.mean(np.abs(values - values.round(decimals)) < 1e-9) > 1 - SURE_MISSES:
            return 0.5 * 10.0**-decimals
    return 0.0


def _equal(column: Array, earlier: Array) -> MadeLag | None:
    own = earlier[:, 0]
    fewer, more = sorted(len(np.unique(each)) for each in (own, column))
    if more < FEWEST_VALUES or fewer < 3:
        return None
    tolerance = max(_rounding(column), _rounding(own)) + SAME * own.std()
    compared = np.count_nonzero(~np.isnan(earlier), axis=0)
    misses = np.count_nonzero(np.abs(column[:, None] - earlier) > tolerance, axis=0)
    shares = np.where(compared - misses >= FEWEST_VALUES, misses / compared, 1.0)
    lag = int(shares.argmin())
    if shares[lag] <= SURE_MISSES and shares[lag] < shares[0] / 2:
        return MadeLag(lag, is_sure=True)
    agrees_more = 1 - shares[lag] > 3 * (1 - misses[0] / compared[0])  # than coarse values do by chance
    return MadeLag(lag, is_sure=False) if lag and shares[lag] <= DOUBTFUL_MISSES and agrees_more else None


def _surprise(earlier: Array) -> float:
    """The typical error in predicting a series from its own past."""
    rows = earlier[:, : min(len(earlier) // 5, 13) + 1]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < FEWEST_CHANGES or len(np.unique(rows[:, 0])) < FEWEST_VALUES:
        return 0.0
    rows = rows - rows.mean(axis=0)
    errors = rows[:, 0] - rows[:, 1:] @ np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0]
    size = float(np.median(np.abs(errors)))
    return size if size > SAME * rows[:, 0].std() else 0.0


def _alike(column: Array, earlier: Array, surprise: float) -> MadeLag | None:
    if not surprise:
        return None
    misfits, steps = np.full(earlier.shape[1], np.inf), np.diff(column)
    for lag, changes in enumerate(np.diff(earlier, axis=0).T):
        moved = np.abs(changes) > 0
        if np.count_nonzero(moved) >= FEWEST_CHANGES and (slope := np.median(steps[moved] / changes[moved])):
            misfits[lag] = np.median(np.abs(steps[moved] / slope - changes[moved]))
    lag = int(misfits.argmin())
    return MadeLag(lag, is_sure=False) if lag and misfits[lag] < CLOSE * surprise else None


def _is_lag_of_another(X: Array, j: int, periods: Integers) -> bool:
    """Where y follows a regressor closely, the lags of each resemble those of the other."""
    others = (_equal(X[periods, j], _lags_of(other, periods)) for other in X.T)
    return any(each and each.is_sure for each in others)
