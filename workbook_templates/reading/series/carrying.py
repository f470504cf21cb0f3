"""Values that hold until the next one, such as a bank's rate or a year's target, put on other periods."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from addin.times.period_readings import NUMBERED
from tvp_engine.support.data import Array
from tvp_engine.support.spacing import calendar_step, skipped_times, usual_step
from workbook_templates.reading.series.calendar import months_later, period_around, periods_between
from workbook_templates.reading.series.spacing import at_own_frequency, is_list_of_dates, observed, usual_unit
from workbook_templates.reading.series.values import Series, Year

_MOMENT = 1e-6  # of a day


def periods_of(columns: Sequence[Series], unit: str | None, year: Year) -> Series:
    """With no columns: the periods that carried series have when no other series sets them."""
    if unit:
        spans = [_spans(each, _own_unit(each)) for each in columns]
        first, stop = min(begins[0] for begins, _ in spans), max(ends[-1] for _, ends in spans)
        starts = periods_between(first, stop - _MOMENT, unit, year.offset)
        return Series(starts, unit, np.empty((len(starts), 0)), year=year)
    finest = min(columns, key=lambda each: usual_step(np.array(each.starts)) if each.starts[1:] else np.inf)
    times = np.array(finest.starts)
    if len(times) > 1 and (step := calendar_step(times, finest.frequency != NUMBERED)):
        times = np.union1d(times, skipped_times(times, step))
    return replace(finest, starts=times.tolist(), values=np.empty((len(times), 0)))


def carried_onto(
    periods: Series, series: Series, name: str, sample: str | None, is_alone: bool, notes: list[str]
) -> Array:
    """For each period, the value in force at its end, or the mean over its days of those in force."""
    own, unit = at_own_frequency(series), _own_unit(periods)
    known = observed(own)
    begins, ends = _spans(periods, unit)
    changes, values = _spans(known, None)[0], known.values[:, 0]
    stop = _spans(series, _own_unit(series))[1][-1]
    if own is not series and (own_unit := usual_unit(own)):  # a year's figure serves for a year
        start, end = period_around(changes[-1], own_unit)
        stop = min(max(stop, ends[-1]), changes[-1] + end - start)
    elif is_list_of_dates(series) and not is_alone:  # the last decision stands while the others go on
        stop = max(stop, ends[-1])
    first, last = (np.searchsorted(changes, moments, "right") - 1 for moments in (begins, ends - _MOMENT))
    carried, is_covered = values[last], (last >= 0) & (begins < stop)
    if sample == "mean":
        knots = np.append(changes, max(stop, changes[-1] + 1))
        area = np.append(0, np.cumsum(values * np.diff(knots)))
        means = (np.interp(ends, knots, area) - np.interp(begins, knots, area)) / (ends - begins)
        carried, is_covered = np.where(first == last, carried, means), (first >= 0) & (ends <= stop)
    note = f'Carried each value of "{name}" forward{" from its date" if series.frequency == "day" else ""}'
    if unit and (first != last)[is_covered].any():
        taken = "the mean over the days" if sample == "mean" else "the one in force at the end"
        note += f", and took {taken} of each {unit}"
    if len(reached := np.flatnonzero(is_covered & (last == len(values) - 1))):
        note += f". The last, of {known.shown(-1)}, serves up to {periods.shown(reached[-1])}"
    notes.append(f"{note}.")
    return np.where(is_covered, carried, np.nan)


def _own_unit(series: Series) -> str | None:
    """Of the period that each row stands for; None if it stands for a moment."""
    if series.frequency not in ("day", NUMBERED):
        return series.frequency
    return None if is_list_of_dates(series) else usual_unit(series)


def _spans(series: Series, unit: str | None) -> tuple[Array, Array]:
    """When each row's period begins and ends. With no unit, it is the moment that it is dated."""
    offset = series.year.offset
    starts = series.starts
    if series.frequency == "year":
        starts = [months_later(start, offset) for start in starts]
    if unit is None:
        return np.array(starts), np.array(starts) + 2 * _MOMENT
    begins, ends = np.array([period_around(start, unit, offset) for start in starts]).T
    return begins, ends
