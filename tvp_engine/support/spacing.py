"""Where times fall on an even calendar, and so which periods they skip."""

from typing import Literal, NamedTuple

import numpy as np

from tvp_engine.limits import MAX_ROWS
from tvp_engine.support.data import Array, Integers

LONGEST_HOLIDAY = 12  # days from one trading day to the next, as at the Chinese New Year
LONGEST_WEEKEND = 3  # days from Friday to Monday
SHORTEST_MONTH = 27  # days, with one to spare for a month that ends in a weekend
SHORTEST_DAY = 0.9  # a change of the clocks or an early close shortens a day
_HOLIDAY_SLACK = 0.3  # of a step: a holiday moves a weekly date by a day or two
_ROUNDING_SLACK = 0.01  # of a step: decimal times are printed with few digits
_ORDINAL_OF_1970 = 719163


class Step(NamedTuple):
    """From one period to the next. A business day skips the weekdays on which there are no data."""

    unit: Literal["month", "day", "business day", "number"]
    size: float


def calendar_places(times: Array, dated: bool) -> Integers | None:
    """Each time's place on the even calendar, from 0, or None if the times are uneven.

    `times` rise strictly. If `dated`, they count days as `date.toordinal` does. Weekends and holidays are
    no gaps in business-day data, but a longer break is.
    """
    if len(times) < 2:
        return np.zeros(len(times), dtype=np.intp)
    step = calendar_step(times, dated)
    return None if step is None else np.append(0, np.cumsum(_counts(times, step))).astype(np.intp)


def calendar_step(times: Array, dated: bool) -> Step | None:
    """The step of the even calendar that two or more `times` lie on, if there is one."""
    steps = np.diff(times)
    size = usual_step(times) if dated else float(steps.min())
    if dated:
        if months := month_step(times):
            return Step("month", months)
        if size < SHORTEST_DAY or (size >= SHORTEST_MONTH and (steps % size).any()):
            return None
        if size <= 1 or (steps.min() == 1 and size <= LONGEST_WEEKEND):
            return Step("day" if _open_weekdays(times).all() else "business day", 1)
    if times[-1] - times[0] > MAX_ROWS * size:
        return None
    slack = _HOLIDAY_SLACK if dated and size >= 7 else _ROUNDING_SLACK
    counts = np.round(steps / size)
    if counts.min() < 1 or np.abs(steps / size - counts).max() > slack:
        return None
    return Step("day" if dated else "number", size)


def skipped_times(times: Array, step: Step) -> Array:
    """The times of the periods that belong between the others."""
    counts = _counts(times, step)
    gaps = np.flatnonzero(counts > 1)
    if not len(gaps):
        return np.empty(0)
    if step.unit == "business day":
        days = np.concatenate([np.arange(int(times[at]) + 1, int(times[at + 1])) for at in gaps])
        return days[_open_weekdays(times)[days % 7]].astype(float)
    before = np.repeat(times[gaps], counts[gaps] - 1)
    ahead = step.size * np.concatenate([np.arange(1, counts[at]) for at in gaps])
    if step.unit != "month":
        return before + ahead
    day = int((times - first_days(month_numbers(times))).max()) + 1
    months = month_numbers(before) + ahead.astype(np.intp)
    ends = first_days(months + 1) - 1
    return ends if day > SHORTEST_MONTH else first_days(months) + day - 1


def usual_step(times: Array) -> float:
    """The lower median, which is a step that occurs."""
    return float(np.quantile(np.diff(times), 0.5, method="lower"))


def month_step(days: Array) -> int:
    """The months from one period to the next; 0 for data that do not come by the month."""
    if usual_step(days) < SHORTEST_MONTH:
        return 0
    steps = np.diff(month_numbers(days))
    return int(np.gcd.reduce(steps)) if steps.min() > 0 else 0


def month_numbers(days: Array | float) -> Integers:
    """12 times the year, plus the month from 0."""
    dates = (np.asarray(days).astype(np.int64) - _ORDINAL_OF_1970).astype("datetime64[D]")
    return dates.astype("datetime64[M]").astype(np.int64).astype(np.intp) + 12 * 1970


def first_days(months: Integers | int) -> Array:
    dates = (np.asarray(months, dtype=np.int64) - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")
    return dates.astype(np.int64).astype(float) + _ORDINAL_OF_1970


def _open_weekdays(days: Array) -> np.ndarray:
    counts = np.bincount(days.astype(np.intp) % 7, minlength=7)
    return counts > counts.max() / 2


def _counts(times: Array, step: Step) -> Integers:
    """The periods from each time to the next."""
    if step.unit == "month":
        return np.diff(month_numbers(times)) // int(step.size)
    if step.unit != "business day":
        return np.maximum(np.round(np.diff(times) / step.size), 1).astype(np.intp)
    days = times.astype(np.intp)
    open_before = np.append(0, np.cumsum(_open_weekdays(times)))

    def open_until(day: Integers) -> Integers:
        return day // 7 * open_before[7] + open_before[day % 7]

    between = open_until(days[1:]) - open_until(days[:-1] + 1)
    return 1 + np.where(np.diff(days) > LONGEST_HOLIDAY, between, 0)
