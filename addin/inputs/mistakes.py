"""Ranges that hold numbers, and are plainly not what their place in the formula says."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from addin.cells import Grid, is_blank
from addin.parsing import is_word, shown
from addin.times.period_labels import parse_label
from tvp_engine.errors import GappedDummyError, InputError
from tvp_engine.model.blocks import Block
from tvp_engine.support.data import Array

SUMMARY_ROWS = 10  # at the foot of a column: total, average, count, least, greatest and their like
FEWEST_SUMMED = 4
ROUNDED_TOTAL = 1e-3  # a publisher's total of rounded figures misses their sum by less than this share
LONGEST_LAG = 13
MOST_LEVELS_OF_Q = 12  # a q that is set by hand takes few values; a regressor takes many
WILD_DRIFT = 10.0  # times the noise, in each period: no coefficient is worth estimating there

_SURELY_Q = re.compile(r"^q(t|\d*|[ _(].*)$|drift|signal|varian|snr")  # and not "GDP q/q"
_PERHAPS_Q = re.compile(
    r"(?<![a-z])((var|w)(?![a-z])|tau|ratio|sigma|σ|lambda|λ|jump|break|step|shock|speed|noise|smooth|shape)"
)
_MOVE_IT = 'If it is a regressor, put it in X, or add it after q as "x", and its range.'


def refuse_summary_row(ranges: Sequence[Array], first_row: int, unit: str, is_timed: bool) -> None:
    """A total or an average under or over the data, which a whole column such as B:B takes in.

    A time label may have been dragged down beside it, but with one only a huge sum is sign enough.
    """
    values = np.hstack(ranges)
    rows = np.flatnonzero(~np.isnan(values[:, 0]))
    tried = [(row, values[:row]) for row in rows[-SUMMARY_ROWS:]] + [
        (row, values[row + 1 :]) for row in rows[:1]
    ]
    for row, others in tried:
        kind = summary_kind(values[row], others)
        if kind and (not is_timed or _is_far(values[row, 0], others[:, 0])):
            raise InputError(
                f"y: {unit} {row + first_row} is the {kind} of the others, not an observation. Leave it out "
                "of the ranges."
            )


def _is_far(figure: float, others: Array) -> bool:
    """Further than a series that doubles would go."""
    return bool(abs(figure) > 2.5 * np.nanmax(np.abs(others)))


def summary_kind(row: Array, others: Array) -> str | None:
    """Whether a row is the "sum" or the "average" of the others. Its first column is y."""
    y, figure = others[~np.isnan(others[:, 0]), 0], row[0]
    total = float(y.sum())
    if len(y) < FEWEST_SUMMED or min(abs(total - figure), abs(total / len(y) - figure)) > ROUNDED_TOTAL * abs(
        figure
    ):
        return None
    if np.count_nonzero(y) < FEWEST_SUMMED or (y == figure).any():
        return None
    with np.errstate(all="ignore"):
        sums, counts = np.nansum(others, axis=0), np.count_nonzero(~np.isnan(others), axis=0)
        means = sums / counts
    is_far = _is_far(figure, y)
    for kind, found in (("sum", sums), ("average", means)):
        exact = np.isclose(row, found, rtol=1e-11, atol=0)
        if kind == "average":  # on a level that dwarfs the spread, every observation is that close to it
            exact[0] &= abs(figure - found[0]) < 1e-6 * y.std()
        # Short, rounded data can hit their own sum by chance, but not in many digits or in two columns.
        is_telling = is_far or float(f"{figure:.6g}") != figure or exact[1:].any()
        if (exact[0] and is_telling) or (is_far and abs(figure - found[0]) < ROUNDED_TOTAL * abs(figure)):
            return kind
    return None


def refuse_blanks_for_zeros(Y: Array, X: Array, cells: Grid, names: Sequence[str]) -> None:
    """A dummy typed as ones only. #N/A says that a value is missing, and is let through."""
    missing = np.isnan(X)
    for column in np.flatnonzero(missing.any(axis=0)).tolist():
        if (np.abs(X[~missing[:, column], column]) != 1).any() or missing[:, column].all():
            continue
        lost = np.flatnonzero(missing[:, column] & ~np.isnan(Y[:, 0]))
        others = (
            np.delete(missing[lost], column, axis=1) if X.shape[1] > 1 else np.zeros((len(lost), 1), bool)
        )
        blanks = sum(is_blank(cells[row][column]) for row in lost[~others.all(axis=1)])
        starts_late = (
            blanks and lost[-1] < min(LONGEST_LAG, len(X) // 10) and missing[: lost[-1], column].all()
        )
        if blanks and not starts_late:  # as a column does that is made from lags or changes
            raise GappedDummyError(names[column], blanks)


def refuse_time_as_header(first: object, declared: bool, unit: str) -> None:
    """`declared` is whether the user has said that there is a header, which may then be any number."""
    is_number = isinstance(first, int | float) or (
        isinstance(first, str) and first.strip() and not is_word(first)
    )
    if isinstance(first, datetime.date) or parse_label(first) is not None or (is_number and not declared):
        raise InputError(
            f"time starts with {shown(first)} where y has its header, so every label would be one {unit} "
            f"out. Select the same {unit}s for time as for y, with a header."
        )


def refuse_regressor_as_q(q: Block, X: Array, names: Sequence[str], noise: float) -> None:
    """A q with a row for each period, which is rather a second range of regressors."""
    values, header = q.values, " ".join(q.columns).casefold()
    if len(values) != len(X) or len(values) <= len(names) or _SURELY_Q.search(header):
        return
    if values.shape[1] == len(names) and {*map(str.casefold, q.columns)} & {*map(str.casefold, names)}:
        return
    what = f'The range headed "{q.columns[0][:30]}"' if q.columns else "The range"
    if values.min() < 0:
        raise InputError(
            f"{what} in third place is q, and q is negative there, as no variance is. {_MOVE_IT}"
        )
    levels = np.unique(values[:, 0])
    is_varied = len(levels) > min(MOST_LEVELS_OF_Q, len(values) // 2)
    steps = np.diff(values[:, 0])
    is_made = is_varied and ((steps >= 0).all() or (steps <= 0).all())  # by a formula, as data seldom are
    may_be_q = _PERHAPS_Q.search(header) and not (is_varied and " " in q.columns[0].strip())
    is_foreign = bool(header) and not may_be_q and not is_made
    typical = float(np.median(values))
    is_wild = typical > noise and typical * np.nanmean(X**2, axis=0).sum() > WILD_DRIFT * noise
    if (is_foreign and (is_varied or levels.tolist() == [0, 1])) or (is_varied and is_wild):
        raise InputError(
            f"{what} in third place would be taken as q, the variance of the drift, but looks like data. "
            f'{_MOVE_IT} If it is q, head it "q".'
        )
