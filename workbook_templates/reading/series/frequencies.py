"""Series of several frequencies and calendars, brought to one and joined on time."""

import functools
from collections.abc import Sequence
from datetime import date
from itertools import groupby

import numpy as np

from addin.times.period_labels import MONTHS_IN
from addin.times.period_readings import NUMBERED, Period
from tvp_engine.errors import InputError
from tvp_engine.support.spacing import first_days, month_numbers, month_step, usual_step
from workbook_templates.reading.request import Request, listed
from workbook_templates.reading.series.spacing import DAYS_IN, usual_unit
from workbook_templates.reading.series.values import ADJECTIVES, FREQUENCIES, Series, label_of, shown_time


def joined(columns: Sequence[Series], names: Sequence[str], request: Request, notes: list[str]) -> Series:
    """One column each, at the frequency asked for. A period that one lacks is missing there."""
    if request.frequency:
        columns = _converted(columns, names, FREQUENCIES[request.frequency], request.sample, notes)
    first = columns[0]
    if all((each.frequency, each.starts) == (first.frequency, first.starts) for each in columns):
        return Series(first.starts, first.frequency, np.hstack([each.values for each in columns]))
    columns = _on_one_calendar(columns, names)
    starts = np.unique(np.concatenate([each.starts for each in columns]))
    values = np.full((len(starts), len(columns)), np.nan)
    for at, each in enumerate(columns):
        values[np.searchsorted(starts, each.starts), at] = each.values[:, 0]
    shared = np.count_nonzero(~np.isnan(values).any(axis=1))
    notes.append(f"Joined the series on time: {shared:,} of {len(starts):,} periods have them all.")
    return Series(starts.tolist(), columns[0].frequency, values)


def _converted(
    columns: Sequence[Series], names: Sequence[str], unit: str, sample: str | None, notes: list[str]
) -> list[Series]:
    converted, sampled = [], []
    partial: list[str] = []
    for series, name in zip(columns, names, strict=True):
        if series.frequency == NUMBERED:
            raise InputError(
                f"The data have no dates, so they cannot be made {ADJECTIVES[unit]}. Name them with --time."
            )
        if usual_unit(series) != unit and usual_unit(observed := _observed(series)) == unit:
            series = observed  # a quarterly series in a table of months
        is_ready = usual_unit(series) == unit and (not sample or series.frequency == unit != "day")
        if len(series.starts) > 1 and not is_ready:
            sampled += [f'"{name}"'] * (usual_unit(series) != unit or len(columns) == 1)
            series = _sampled(series, unit, sample, partial)
        converted.append(series)
    if sampled:
        which = f" for {listed(sampled)}" * (len(sampled) < len(columns))
        notes.append(f"Took the {'mean' if sample == 'mean' else 'last value'} of each {unit}{which}.")
    if partial:
        notes.append(f"The file covers only part of {listed(list(dict.fromkeys(partial)))}.")
    return converted


def _observed(series: Series) -> Series:
    known = ~np.isnan(series.values[:, 0])
    return Series(np.array(series.starts)[known].tolist(), series.frequency, series.values[known])


def _on_one_calendar(columns: Sequence[Series], names: Sequence[str]) -> Sequence[Series]:
    """One publisher dates a month by its first day, another by its last, and a third writes 1990-01."""
    if len({each.frequency == NUMBERED for each in columns}) > 1:
        name = next(name for name, each in zip(names, columns, strict=True) if each.frequency == NUMBERED)
        raise InputError(
            f'"{name}" is numbered, not dated, so it cannot be joined to the others. Check --time.'
        )
    units = {usual_unit(each): name for name, each in zip(names, columns, strict=True)}
    if len(units) > 1:
        kinds = [
            f'"{name}" is {ADJECTIVES.get(unit or "", "of another spacing")}' for unit, name in units.items()
        ]
        lowest = max(filter(None, units), key=DAYS_IN.__getitem__)
        raise InputError(
            f"{' and '.join(kinds)}. To join them, add --frequency {ADJECTIVES[lowest]} --sample mean or "
            f"--frequency {ADJECTIVES[lowest]} --sample last."
        )
    [unit] = units
    if unit is None:
        return columns
    periods = [[_period_around(start, unit)[0] for start in each.starts] for each in columns]
    spelled = {
        (period, start)
        for each, own in zip(columns, periods, strict=True)
        for period, start in zip(own, each.starts, strict=True)
    }
    if len({each.frequency for each in columns}) == 1 and len(spelled) == len(dict(spelled)):
        return columns  # they date their periods alike
    for name, own in zip(names, periods, strict=True):
        if len(set(own)) < len(own):
            raise InputError(
                f'"{name}" has two values in one {unit}. To join the series, add --frequency '
                f"{ADJECTIVES[unit]} --sample last."
            )
    return [Series(own, unit, each.values) for each, own in zip(columns, periods, strict=True)]


def _sampled(series: Series, unit: str, sample: str | None, partial: list[str]) -> Series:
    """`partial` gains the periods that the data cover only in part."""
    adjective, own = ADJECTIVES[unit], usual_unit(series)
    if own != unit and usual_step(np.array(series.starts)) > DAYS_IN[unit]:
        raise InputError(
            f"The data are {ADJECTIVES.get(own or '', 'further apart')}, so they cannot be made {adjective}."
        )
    if not sample:
        raise InputError(f"To make the data {adjective}, add --sample last or --sample mean.")

    months = month_step(np.array(series.starts))
    starts, rows = [], []
    for (start, end), members in groupby(
        range(len(series.starts)), lambda at: _period_around(series.starts[at], unit)
    ):
        positions = list(members)
        days = np.array([series.starts[at] for at in positions])
        values = series.values[positions, 0]
        seen, values = days[~np.isnan(values)], values[~np.isnan(values)]
        if months and len(seen):  # a quarter's mean needs all its months, and its end the last
            whole = len(seen) * months >= MONTHS_IN[unit]
            usable = whole if sample == "mean" else month_numbers(end) - month_numbers(seen[-1]) <= months
            values = values if usable else values[:0]
        elif len(seen) and (end - seen[-1] > 7 or (sample == "mean" and seen[0] - start >= 7)):
            partial.append(shown_time(label_of(Period(start, unit))))
        starts.append(start)
        rows.append([np.nan if not len(values) else values.mean() if sample == "mean" else values[-1]])
    return Series(starts, unit, np.array(rows))


def _period_around(moment: float, unit: str) -> tuple[float, float]:
    """The first day of the period that holds `moment`, and of the next."""
    if unit not in MONTHS_IN:
        start = int(moment) - (int(moment) - 1) % DAYS_IN[unit]
        return float(start), float(start + DAYS_IN[unit])
    day = date.fromordinal(int(moment))
    return _months_from(day.year, (day.month - 1) // MONTHS_IN[unit] * MONTHS_IN[unit], MONTHS_IN[unit])


@functools.lru_cache(maxsize=4096)
def _months_from(year: int, month: int, count: int) -> tuple[float, float]:
    return float(first_days(12 * year + month)), float(first_days(12 * year + month + count))
