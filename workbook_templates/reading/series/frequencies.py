"""Series of several frequencies and calendars, brought to one and joined on time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from addin.times.period_labels import MONTHS_IN
from addin.times.period_readings import NUMBERED, Period
from tvp_engine.errors import InputError
from tvp_engine.support.spacing import month_numbers, month_step, usual_step
from tvp_engine.support.words import counted
from workbook_templates.reading.names import typed
from workbook_templates.reading.request import Request, listed
from workbook_templates.reading.series.calendar import months_later, period_around, periods_between
from workbook_templates.reading.series.carrying import carried_onto, periods_of
from workbook_templates.reading.series.spacing import DAYS_IN, at_own_frequency, is_list_of_dates, usual_unit
from workbook_templates.reading.series.values import (
    ADJECTIVES,
    FREQUENCIES,
    Series,
    Year,
    label_of,
    shown_time,
)


def joined(
    columns: Sequence[Series],
    names: Sequence[str],
    carried: Collection[int],
    request: Request,
    notes: list[str],
) -> Series:
    """One column each, at the frequency asked for. A period that one lacks is missing there."""
    unit = FREQUENCIES.get(request.frequency or "")
    _require_dates(columns, names, unit)
    year = _common_year(columns, names, unit, request, notes)
    others = [at for at in range(len(columns)) if at not in carried]
    if others:
        series = _side_by_side(
            [columns[at] for at in others], [names[at] for at in others], year, request, notes
        )
    else:
        series = periods_of(columns, unit, year)
    if not carried:
        return series
    series, values = replace(series, year=year), np.empty((len(series.starts), len(columns)))
    values[:, others] = series.values
    for at in sorted(carried):
        values[:, at] = carried_onto(series, columns[at], names[at], request.sample, len(columns) == 1, notes)
    return replace(series, values=values)


def mixed_frequencies(columns: Sequence[Series], names: Sequence[str]) -> str:
    """If the series' own frequencies differ: which they are, and what joins them."""
    own = [at_own_frequency(each) for each in columns]
    units = [None if is_list_of_dates(each) else usual_unit(each) for each in own]
    if len(set(units)) < 2:
        return ""
    kinds = [
        f'"{name}" is {ADJECTIVES.get(unit or "", "of another spacing")}'
        for unit, name in dict(zip(units, names, strict=True)).items()
    ]
    steps = [usual_step(np.array(each.starts)) if each.starts[1:] else np.inf for each in own]
    finest = min(filter(None, set(units)), key=DAYS_IN.__getitem__)
    days = [DAYS_IN[unit] if unit else step for unit, step in zip(units, steps, strict=True)]
    lists = [*map(is_list_of_dates, own)]
    longest = max(length for length, is_list in zip(days, lists, strict=True) if not is_list)
    lowest = "--frequency " + ADJECTIVES[next((unit for unit in DAYS_IN if DAYS_IN[unit] >= longest), "year")]
    cure = f"{lowest} --sample last" if any(lists) else f"{lowest} --sample mean or {lowest} --sample last"
    held = [name for at, name in enumerate(names) if lists[at] or days[at] > DAYS_IN[finest]]
    return f"{' and '.join(kinds)}. To join them, add {cure}. {_carrying(held) if held else ''}".rstrip()


def _carrying(names: Sequence[str]) -> str:
    flags = " ".join(f"--carry {typed(name)}" for name in names)
    return f"If each value holds until the next, as a target or a bank's rate does, add {flags}."


def _require_dates(columns: Sequence[Series], names: Sequence[str], unit: str | None) -> None:
    numbered = [name for name, each in zip(names, columns, strict=True) if each.frequency == NUMBERED]
    if numbered and unit:
        raise InputError(
            f"The data have no dates, so they cannot be made {ADJECTIVES[unit]}. Name them with --time."
        )
    if 0 < len(numbered) < len(names):
        raise InputError(
            f'"{numbered[0]}" is numbered, not dated, so it cannot be joined to the others. Check --time.'
        )


def _common_year(
    columns: Sequence[Series], names: Sequence[str], unit: str | None, request: Request, notes: list[str]
) -> Year:
    """That of the annual series, which the others follow when they are made annual."""
    years = {
        name: each.year
        for name, each in zip(names, columns, strict=True)
        if each.frequency == "year" or usual_unit(at_own_frequency(each)) == "year"
    }
    is_converted = len(years) < len(columns) or unit not in (None, "year")
    if not years and unit == "year":
        years, is_converted = {name: each.year for name, each in zip(names, columns, strict=True)}, False
        years = {name: year for name, year in years.items() if year.offset} or years
    if not years and (request.year_start or any("year_start" in each for each in request.by_file.values())):
        raise InputError("--year-start is for annual series, or for --frequency annual. Leave it out.")
    is_mixed = len({(year.offset, bool(year.doubt)) for year in years.values()}) > 1
    for name, year in years.items():
        if year.doubt and year.is_split and is_converted:
            raise InputError(f'The years of "{name}" are not calendar years {year.doubt}')
        if year.doubt and (is_converted or is_mixed):
            notes.append(f'"{name}" may be out of step: its years may not be calendar years {year.doubt}')
        elif year.offset:
            end = "start" if year.offset > 0 else "end"
            notes.append(f'The years of "{name}" run from {year}, and are named by their {end}.')
    if len({year.offset for year in years.values()}) > 1:
        kinds = listed([f'"{name}" from {year}' for name, year in years.items()])
        notes.append(f"The annual series are out of step with each other: {kinds}.")
    common = next(iter(years.values()), Year())
    for name, each in zip(names, columns, strict=True):
        if name not in years and each.year.offset % 12 not in (0, common.offset % 12):
            raise InputError(
                f'"{name}" takes its years from the annual series, so give --year-start for that one\'s file.'
            )
    return common


def _side_by_side(
    columns: Sequence[Series], names: Sequence[str], year: Year, request: Request, notes: list[str]
) -> Series:
    if request.frequency:
        columns = _converted(columns, names, FREQUENCIES[request.frequency], year, request, notes)
    elif not (mixed := mixed_frequencies(columns, names)):
        columns = columns if request.drop_holidays else [*map(at_own_frequency, columns)]
    elif len({usual_unit(each) for each in columns}) > 1:
        raise InputError(mixed)
    elif not request.drop_holidays:
        notes.append(f"Joined the series as they are dated, though {mixed}")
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
    columns: Sequence[Series], names: Sequence[str], unit: str, year: Year, request: Request, notes: list[str]
) -> list[Series]:
    converted, sampled, sample = [], [], request.sample
    partial: list[str] = []
    for series, name in zip(columns, names, strict=True):
        if DAYS_IN.get(usual_unit(own := at_own_frequency(series)) or "", 0) <= DAYS_IN[unit]:
            series = own
        is_annual = usual_unit(series) == "year"
        is_ready = usual_unit(series) == unit and (not sample or series.frequency == unit != "day")
        if len(series.starts) > 1 and not is_ready:
            if usual_unit(series) != unit or len(columns) == 1:
                sampled.append(f'"{name}"')
            offset = series.year.offset if is_annual else year.offset
            whole = series
            series = _sampled(series, name, unit, offset if unit == "year" else 0, sample, partial)
            if is_list_of_dates(whole):
                _point_out_list(series, name, request, notes)
        converted.append(series)
    if sampled:
        which = f" for {listed(sampled)}" if len(sampled) < len(columns) else ""
        span = f" ({year})" if unit == "year" and year.offset else ""
        notes.append(f"Took the {'mean' if sample == 'mean' else 'last value'} of each {unit}{span}{which}.")
    if partial:
        notes.append(f"The file covers only part of {listed(list(dict.fromkeys(partial)))}.")
    return converted


def _point_out_list(sampled: Series, name: str, request: Request, notes: list[str]) -> None:
    """The mean of a bank's decisions is not the mean of its rate."""
    empty = int(np.isnan(sampled.values).sum())
    found = f'"{name}" has uneven dates, which may be those of changes'
    found += f", and no value in {counted(empty, sampled.frequency)}." if empty else "."
    if empty and request.sample == "mean" and not request.gaps:
        raise InputError(f"{found} {_carrying([name])} For the mean of the rows, add --gaps missing.")
    if empty or request.sample == "mean":
        notes.append(f"{found} {_carrying([name])}")


def _on_one_calendar(columns: Sequence[Series], names: Sequence[str]) -> Sequence[Series]:
    """One publisher dates a month by its first day, another by its last, and a third writes 1990-01."""
    units = {usual_unit(each) for each in columns}
    if len(units) > 1:
        raise InputError(mixed_frequencies(columns, names) or "The series have too few periods in common.")
    [unit] = units
    if unit is None:
        return columns
    periods = [_labelled_starts(each, unit) for each in columns]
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


def _labelled_starts(series: Series, unit: str) -> list[float]:
    offset = series.year.offset if unit == "year" != series.frequency else 0
    return [months_later(period_around(start, unit, offset)[0], -offset) for start in series.starts]


def _sampled(
    series: Series, name: str, unit: str, offset: int, sample: str | None, partial: list[str]
) -> Series:
    """Years start `offset` months late. `partial` gains the periods that the data cover only in part."""
    adjective, own, is_list = ADJECTIVES[unit], usual_unit(series), is_list_of_dates(series)
    if own != unit and usual_step(np.array(series.starts)) > DAYS_IN[unit] and not is_list:
        spacing = ADJECTIVES.get(own or "", "further apart")
        raise InputError(f'"{name}" is {spacing}, so it cannot be made {adjective}. {_carrying([name])}')
    if not sample:
        cure = f"--sample last. {_carrying([name])}" if is_list else "--sample last or --sample mean."
        raise InputError(f"To make the data {adjective}, add {cure}")

    months = 0 if is_list else month_step(np.array(series.starts))
    every = periods_between(series.starts[0], series.starts[-1], unit, offset) if is_list else []
    found = dict.fromkeys(every, np.nan)
    for (start, end), members in groupby(
        range(len(series.starts)), lambda at: period_around(series.starts[at], unit, offset)
    ):
        positions, label = list(members), months_later(start, -offset)
        days = np.array([series.starts[at] for at in positions])
        values = series.values[positions, 0]
        seen, values = days[~np.isnan(values)], values[~np.isnan(values)]
        if months and len(seen):  # a quarter's mean needs all its months, and its end the last
            whole = len(seen) * months >= MONTHS_IN[unit]
            usable = whole if sample == "mean" else month_numbers(end) - month_numbers(seen[-1]) <= months
            values = values if usable else values[:0]
        elif (
            len(seen) and not is_list and (end - seen[-1] > 7 or (sample == "mean" and seen[0] - start >= 7))
        ):
            partial.append(shown_time(label_of(Period(label, unit))))
        found[label] = np.nan if not len(values) else values.mean() if sample == "mean" else values[-1]
    return Series(list(found), unit, np.array([*found.values()])[:, None])
