"""Time labels given in Python, as periods."""

import datetime
import functools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvp_engine.errors import InputError
from tvp_engine.support.data import Array, Integers
from tvp_engine.support.spacing import calendar_places

_QUARTER, _ISO = re.compile(r"-?Q([1-4])$"), re.compile(r"[12]\d{3}(-\d\d){0,2}", re.ASCII)


@dataclass(frozen=True)
class LabelledTimes:
    distinct: NDArray[Any] | None  # sorted; None for text
    periods: Integers

    @functools.cached_property
    def places(self) -> Integers | None:
        labels = self.distinct
        if labels is None:
            return None
        if hasattr(labels[0], "ordinal"):  # pandas' periods count themselves
            counts = np.array([each.ordinal for each in labels], dtype=np.intp)
            return ((counts - counts[0]) // labels[0].freq.n)[self.periods]
        dated = labels.dtype.kind == "M" or isinstance(labels[0], datetime.date)
        if not dated and labels.dtype.kind not in "iuf":
            return None
        places = calendar_places(_days(labels) if dated else labels.astype(float), dated)
        # Numbers that skip more than they hold are codes, such as 199012 before 199101.
        return (
            None if places is None or (not dated and places[-1] >= 2 * len(places)) else places[self.periods]
        )


def _days(labels: NDArray[Any]) -> Array:
    """As `date.toordinal` counts them, by the local clock."""
    if labels.dtype == object:
        labels = np.array([each.isoformat()[:19] for each in labels], dtype="datetime64[s]")
    return (labels.astype("datetime64[s]") - np.datetime64("0001-01-01")) / np.timedelta64(1, "D") + 1


def read_times(time: Any, rows: int) -> LabelledTimes:
    labels = np.asarray(time)
    if labels.shape != (rows,):
        raise InputError(f"time must give a label to each of the {rows} rows.")
    missing = [*map(_is_missing, labels)] if labels.dtype == object else labels != labels
    if np.any(missing):
        raise InputError(f"time is missing in row {np.argmax(missing) + 1}. Give a label to each row.")
    if isinstance(labels[0], str):
        labels = _as_times(labels)
    if isinstance(labels[0], str):  # other text does not sort in time order ("10" < "9")
        seen: dict[str, int] = {}
        periods = np.array([seen.setdefault(label, len(seen)) for label in labels], dtype=np.intp)
        return LabelledTimes(None, periods)
    try:
        distinct, periods = np.unique(labels, return_inverse=True)
    except TypeError:
        raise InputError("time mixes labels of different kinds. Give numbers, dates or text.") from None
    if distinct.dtype.kind in "iuf" and _is_unsortable_code(distinct.astype(float)):
        raise InputError(
            f"time holds codes such as {labels[0]:.10g}, which as numbers do not sort in time order. Give "
            "dates or pandas periods, or leave time out if the rows are in order."
        )
    return LabelledTimes(distinct, periods.astype(np.intp))


def _is_unsortable_code(numbers: Array) -> bool:
    """What a CSV reader makes of 01.1990, 011990, two-digit years that pass 2000, and 1990.1 to 1990.12."""
    for scale in (1, 10_000):
        months, years = np.divmod(np.round(numbers * scale, 4), 10_000)
        is_dated = ((years % 1 == 0) & (years > 1800) & (years < 2200)).all()
        if is_dated and 1 <= months.min() < months.max() <= 12 and np.ptp(years):
            return True
    for parts in (1, 10, 100):  # 99, 994 and 9912, each followed by a far smaller number
        years = numbers // parts
        if not (numbers % 1).any() and (years[0], years[-1]) == (0, 99) and np.diff(years).max() > 30:
            return True
    hundredths = set(np.round(numbers % 1 * 100, 6).tolist())
    return {11, 90} <= hundredths <= {*range(10, 54), 60, 70, 80, 90}


def _as_times(texts: NDArray[Any]) -> NDArray[Any]:
    """Text as pandas writes years, quarters, months and days, as dates; any other text as it is."""
    dates = [_QUARTER.sub(lambda found: f"-{3 * int(found[1]) - 2:02}", str(text)) for text in texts]
    try:
        return np.array(dates, dtype="datetime64[D]") if all(map(_ISO.fullmatch, dates)) else texts
    except ValueError:  # such as the financial year 1990-91
        return texts


def _is_missing(label: object) -> bool:
    """NaN and NaT differ from themselves, and pandas' NA will not say."""
    same = label == label
    return label is None or not isinstance(same, bool | np.bool_) or not same
