"""The spacing of the periods: their usual unit, and gaps in the calendar."""

from dataclasses import replace

import numpy as np

from addin.times.period_labels import MONTHS_IN
from addin.times.period_readings import NUMBERED, Period
from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_ROWS, require_at_most
from tvp_engine.support.spacing import (
    LONGEST_HOLIDAY,
    LONGEST_WEEKEND,
    SHORTEST_DAY,
    SHORTEST_MONTH,
    Step,
    calendar_step,
    month_numbers,
    skipped_times,
    usual_step,
)
from tvp_engine.support.words import counted
from workbook_templates.reading.request import Request, listed
from workbook_templates.reading.series.values import ADJECTIVES, Series, label_of, shown_time

DAYS_IN = {"day": 1, "week": 7, "month": 30, "quarter": 91, "half": 182, "year": 365}


def with_even_spacing(series: Series, request: Request, notes: list[str]) -> Series:
    """The series with a row of missing values for each skipped period."""
    if request.drop_holidays:
        series = _without_holidays(series, notes)
    if len(series.starts) < 2:
        return series
    if request.gaps == "adjacent":
        notes.append("Took the rows as consecutive periods, whatever their times.")
        return series
    step = Step("business day", 1) if request.drop_holidays else _step(series, notes)
    if step is None:
        return series
    added = skipped_times(np.array(series.starts), step).tolist()
    require_at_most(
        len(added), MAX_ROWS, "rows for skipped periods", "Check the times, or add --gaps adjacent."
    )
    if not added:
        return replace(series, step=step)
    if len(added) > len(series.starts) and request.gaps != "missing":
        steps = np.diff(series.starts)
        short, long = (
            f"{series.shown(at)} to {series.shown(at + 1)}"
            for at in (int(steps.argmin()), int(steps.argmax()))
        )
        raise InputError(
            f"The file skips more periods than it has: its steps run from {short} up to {long}. Mend the "
            "times, or add --gaps missing to count the skipped periods, or --gaps adjacent to ignore them. "
            "If each value holds until the next, add --carry."
        )
    labels = [shown_time(label_of(Period(start, series.frequency))) for start in added]
    notes.append(f"The file skips {counted(len(added), 'period')}, added as missing: {listed(labels)}.")
    starts = np.array([*series.starts, *added])
    values = np.vstack([series.values, np.full((len(added), series.values.shape[1]), np.nan)])
    order = np.argsort(starts)
    return Series(starts[order].tolist(), series.frequency, values[order], step)


def usual_unit(series: Series) -> str | None:
    """The calendar unit that the usual step between periods amounts to, if any."""
    if series.frequency == NUMBERED or len(series.starts) < 2:
        return None if series.frequency in (NUMBERED, "day") else series.frequency
    step = usual_step(np.array(series.starts))
    if 1 <= step <= LONGEST_WEEKEND:
        return "day"
    return next((unit for unit, days in DAYS_IN.items() if abs(step - days) <= days / 10), None)


def observed(series: Series) -> Series:
    """Of one column, the periods that have a value."""
    known = ~np.isnan(series.values[:, 0])
    return replace(series, starts=np.array(series.starts)[known].tolist(), values=series.values[known])


def at_own_frequency(series: Series) -> Series:
    """One column without its blank rows, if it is less frequent than its table, as quarters among months."""
    own = observed(series)
    if not 3 < len(own.starts) < len(series.starts) or (unit := usual_unit(own)) in (
        None,
        usual_unit(series),
    ):
        return series
    step = calendar_step(np.array(own.starts), dated=True)
    return own if step == (("month", MONTHS_IN[unit]) if unit in MONTHS_IN else ("day", 7)) else series


def is_list_of_dates(series: Series) -> bool:
    """Whether its dates are weeks apart and follow no calendar, as those of a bank's decisions do."""
    starts = np.array(series.starts)
    if series.frequency != "day" or len(starts) < 2 or usual_step(starts) <= LONGEST_HOLIDAY:
        return False
    step = calendar_step(starts, dated=True)
    return step is None or (step == ("month", 1) and usual_unit(series) != "month")


def _step(series: Series, notes: list[str]) -> Step | None:
    starts, dated = np.array(series.starts), series.frequency != NUMBERED
    if step := calendar_step(starts, dated):
        return step
    if dated and usual_step(starts) >= SHORTEST_MONTH:
        at = int(np.diff(month_numbers(starts)).argmin())
        unit = usual_unit(series)
        cure = f"--frequency {ADJECTIVES[unit]} --sample last" if unit else "--month-end"
        raise InputError(
            f"Most dates are a month or more apart, but {series.shown(at)} and {series.shown(at + 1)} "
            f"share a month. Remove one, or add {cure} or --gaps adjacent. If each value holds until the "
            f"next, add {cure} --carry."
        )
    how = "lie within days" if dated and usual_step(starts) < SHORTEST_DAY else "are unevenly spaced"
    notes.append(f"The times {how}; took the rows as consecutive periods.")
    return None


def _without_holidays(series: Series, notes: list[str]) -> Series:
    if usual_unit(series) != "day":
        raise InputError(
            "--drop-holidays is for daily data: elsewhere a lag would reach across the missing period. "
            "Leave it out."
        )
    is_closed = np.isnan(series.values).any(axis=1)
    if len(closed := np.flatnonzero(is_closed).tolist()):
        days = listed([*map(series.shown, closed)], 3)
        notes.append(f"Dropped {counted(len(closed), 'day')} on which a series has no value: {days}.")
    return Series(np.array(series.starts)[~is_closed].tolist(), series.frequency, series.values[~is_closed])
