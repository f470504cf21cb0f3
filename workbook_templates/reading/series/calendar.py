"""The week, month, quarter or year that holds a moment."""

import functools
from datetime import date

from addin.times.period_labels import MONTHS_IN
from tvp_engine.support.spacing import first_days
from workbook_templates.reading.series.spacing import DAYS_IN


def period_around(moment: float, unit: str, offset: int = 0) -> tuple[float, float]:
    """The first day of the period that holds `moment`, and of the next. Years start `offset` months late."""
    if unit not in MONTHS_IN:
        start = int(moment) - (int(moment) - 1) % DAYS_IN[unit]
        return float(start), float(start + DAYS_IN[unit])
    months, shift = MONTHS_IN[unit], offset if unit == "year" else 0
    first = (_month_of(moment) - shift) // months * months + shift
    return _first_day(first), _first_day(first + months)


def months_later(start: float, months: int) -> float:
    """Of the first day of a month. A year is labelled by its January, whenever it starts."""
    return _first_day(_month_of(start) + months) if months else start


def _month_of(moment: float) -> int:
    day = date.fromordinal(int(moment))
    return 12 * day.year + day.month - 1


@functools.lru_cache(maxsize=4096)
def _first_day(month: int) -> float:
    return float(first_days(month))


def periods_between(first: float, last: float, unit: str, offset: int = 0) -> list[float]:
    """The start, as it is labelled, of each period from the one that holds `first` to that of `last`."""
    starts: list[float] = []
    while first <= last or not starts:
        start, first = period_around(first, unit, offset)
        starts.append(months_later(start, -offset) if unit == "year" else start)
    return starts
