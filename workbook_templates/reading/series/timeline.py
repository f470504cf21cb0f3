"""A table's time labels as periods of one frequency, oldest first, each once."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from addin.number_text import without_flag
from addin.times.numeric_times import time_number
from addin.times.period_labels import MONTHS_IN, parse_label
from addin.times.period_readings import NUMBERED, Period, period_readings
from addin.times.periods import PLURALS, NotATime, Times, evenly_spaced_order, read_times
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.spacing import first_days, month_numbers
from tvp_engine.support.words import counted
from workbook_templates.reading.request import Cell, Request, quoted
from workbook_templates.reading.series.spacing import DAYS_IN
from workbook_templates.reading.series.values import ADJECTIVES, FREQUENCIES, Series, label_of, shown_time

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_FINANCIAL_QUARTER = re.compile(r"fy|年度", re.IGNORECASE)


def read_periods(
    labels: Sequence[Cell], name: str, place: Callable[[int], str], request: Request, notes: list[str]
) -> list[Period]:
    """`name` heads the labels, and `place` words a position among them."""
    bare = {cell: without_flag(cell)[0] if isinstance(cell, str) else cell for cell in set(labels)}
    cells = [bare[cell] for cell in labels]
    try:
        choices = read_times(cells, name, request.dates)
    except NotATime as stray:
        cell = cells[stray.position]
        cell = float(cell) if isinstance(cell, str) and cell.isdecimal() and len(cell) < 4 else cell
        raise InputError(
            f"{place(stray.position).capitalize()} has {quoted(cell)} as its time, which is impossible or is "
            "not written like the times above it. Mend it, or check --time and --dates."
        ) from None
    times = _choose_order(choices, cells, notes)
    periods = [*map(Period, times.starts.tolist(), times.frequencies, strict=True)]
    if times.coded:
        first = shown_time(label_of(periods[0]))
        notes.append(f"Read the times as {times.coded}: {quoted(cells[0])} is {first}.")
    if periods[0].frequency == "quarter" and _FINANCIAL_QUARTER.search(str(cells[0])):
        notes.append(
            f"Took {quoted(cells[0])} for the calendar's {shown_time(label_of(periods[0]))}. Unless the "
            "financial year starts in January, other series joined to this one are out of step with it."
        )
    return periods


def _choose_order(choices: dict[str, Times], cells: Sequence[Cell], notes: list[str]) -> Times:
    differ = np.flatnonzero(np.ptp([times.starts for times in choices.values()], axis=0))
    if not len(differ):
        return next(iter(choices.values()))
    at = differ[0]
    if order := evenly_spaced_order(choices):
        day = label_of(Period(choices[order].starts[at], "day"))
        notes.append(
            f"Read the dates {ORDERS[order]} ({cells[at]} is {day}), since only then are they evenly spaced; "
            "--dates overrides this."
        )
        return choices[order]
    raise InputError(
        f"The date {quoted(cells[at])} could be {' or '.join(ORDERS[order] for order in choices)}. "
        f"Add {' or '.join(f'--dates {order}' for order in choices)}."
    )


def rows_wanted(periods: Sequence[Period], request: Request, notes: list[str]) -> list[int]:
    """The positions of the periods that have the chosen frequency, if any, and lie in the chosen span."""
    kinds = {period.frequency for period in periods}
    frequency = FREQUENCIES.get(request.frequency or "", "")
    if frequency and frequency not in kinds and request.sample:  # months among years, to be made quarters
        finer = [kind for kind in kinds if DAYS_IN.get(kind, np.inf) < DAYS_IN[frequency]]
        frequency = max(finer, key=DAYS_IN.__getitem__, default="")
    if len(kinds) > 1 and frequency in kinds:
        kinds = {frequency}
        others = sum(period.frequency != frequency for period in periods)
        notes.append(
            f"Kept the {PLURALS[frequency]} and skipped {counted(others, 'row')} of another frequency."
        )
    low = _bounds(request.first, periods[0].frequency, "--from")[0] if request.first else -np.inf
    high = _bounds(request.last, periods[0].frequency, "--to")[1] if request.last else np.inf
    kept = [at for at, (start, kind) in enumerate(periods) if kind in kinds and low <= start <= high]
    if not kept:
        raise InputError("No period of the file lies between --from and --to.")
    return kept


def require_one_frequency(periods: Sequence[Period]) -> None:
    examples: dict[str, Period] = {}
    for period in periods:
        examples.setdefault(period.frequency, period)
    if len(examples) > 1:
        kinds = [f"{PLURALS[kind]} ({shown_time(label_of(period))})" for kind, period in examples.items()]
        flags = [f"--frequency {ADJECTIVES[kind]}" for kind in examples]
        raise InputError(f"The time column mixes {' and '.join(kinds)}. Add {' or '.join(flags)}.")


def _bounds(text: str, frequency: str, flag: str) -> tuple[float, float]:
    """The first and the last moment of the period that the user names."""
    if frequency == NUMBERED and (number := time_number(text)) is not None:
        return number, number
    label = parse_label(text)
    choices = {periods[0] for periods in period_readings([label]).values()} if label else set()
    if frequency == NUMBERED or len(choices) != 1:
        forms = "a number" if frequency == NUMBERED else "1990, 1990Q1, 1990-01 or 1990-01-31"
        raise InputError(f"{flag}: write {quoted(text)} as {forms}.")
    start, kind = choices.pop()
    if kind in MONTHS_IN:
        return start, float(first_days(month_numbers(start) + MONTHS_IN[kind])) - 1e-6
    return start, int(start) + (7 if kind == "week" else 1) - 1e-6


def with_repeats_sampled(periods: Sequence[Period], values: Array, sample: str) -> tuple[Array, int]:
    """Each row with the last or the mean of the values of its period, and how many periods have several."""
    starts = np.array([period.start for period in periods])
    _, places, counts = np.unique(starts, return_inverse=True, return_counts=True)
    ranks = np.arange(len(starts))[:: -1 if starts[0] > starts[-1] else 1]  # from the oldest row
    sampled = np.full((len(counts), values.shape[1]), np.nan)
    for at, column in enumerate(values.T):
        known = ~np.isnan(column)
        seen = np.bincount(places[known], minlength=len(counts))
        if sample == "mean":
            sums = np.bincount(places[known], column[known], len(counts))
            np.divide(sums, seen, out=sampled[:, at], where=seen > 0)
        else:
            latest = np.zeros(len(counts), dtype=np.intp)
            np.maximum.at(latest, places[known], ranks[known])
            sampled[seen > 0, at] = column[ranks[latest[seen > 0]]]
    return sampled[places], int((counts > 1).sum())


def in_time_order(
    periods: Sequence[Period], values: Array, place: Callable[[int], str] | None, notes: list[str]
) -> Series:
    """Of a period that comes twice, with the same values, the first is kept; `place` words the note."""
    starts = np.array([period.start for period in periods])
    order = np.argsort(starts, kind="stable")
    if (steps := np.diff(starts)).min(initial=0) < 0:
        notes.append(
            "The file runs newest first; turned it round." if steps.max() <= 0 else "Sorted the rows by time."
        )
    repeats = np.flatnonzero(np.diff(starts[order]) == 0)
    if len(repeats) and place:
        notes.append(
            f"Skipped {counted(len(repeats), 'repeated row')}, first {place(order[repeats[0] + 1])}."
        )
    order = np.delete(order, repeats + 1)
    return Series(starts[order].tolist(), periods[0].frequency, values[order])
