"""A column of time labels as periods, whichever way a publisher writes them."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from addin.cells import SERIAL_ZERO
from addin.number_text import without_flag
from addin.times.numeric_times import (
    DATE_WORDS,
    SHORT_PAIR,
    decoded,
    partly_coded,
    time_number,
    unpadded_parts,
)
from addin.times.period_labels import Label, parse_label
from addin.times.period_readings import NUMBERED, Period, is_ordered, period_readings
from addin.times.time_codes import other_code
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.spacing import LONGEST_HOLIDAY, usual_step

PLURALS = {
    "year": "years", "half": "half-years", "quarter": "quarters", "month": "months", "week": "weeks",
    "day": "dates",
}  # fmt: skip
_DATE_NUMBERS = (10_000, 80_000)  # a spreadsheet's numbers for 1927 and 2119
_MOST_CODED = 150_000  # distinct times: more than the days of four centuries are no calendar's code
_LONGEST_BREAK = 6  # in usual steps, in dates that count as evenly spaced


class Times(NamedTuple):
    """`starts` and `frequencies` have one entry a label, as in `Period`."""

    starts: Array
    frequencies: list[str]
    coded: str = ""  # how numbers were taken for dates, where that is not plain to see
    certain: bool = True  # false if only the order is known, and not whether day or month comes first

    @property
    def dated(self) -> bool:
        return self.frequencies[0] != NUMBERED


class NotATime(Exception):
    def __init__(self, position: int) -> None:
        self.position = position


def read_times(labels: Sequence[object], name: str = "", order: str | None = None) -> dict[str, Times]:
    """The times under each order of day, month and year that fits, as `period_readings` keys them.

    `name` is the column's heading. `NotATime` points to the first label that is none.
    """
    distinct = list(dict.fromkeys(labels))
    try:
        choices = _read_distinct(distinct, name.strip().casefold(), order)
    except NotATime as stray:
        raise NotATime(labels.index(distinct[stray.position])) from None
    if all(map(_has_years_as_days, choices.values())):
        raise InputError(
            "The dates run through the months of one year again and again, so a spreadsheet has "
            "probably read Jan-05 as 5 January. Import the labels again, as text."
        )
    if len(distinct) == len(labels):
        return choices
    index = {label: at for at, label in enumerate(distinct)}
    rows = [index[label] for label in labels]
    return {
        key: times._replace(starts=times.starts[rows], frequencies=[times.frequencies[at] for at in rows])
        for key, times in choices.items()
    }


def evenly_spaced_order(choices: dict[str, Times]) -> str | None:
    """Where day and month could be swapped, only an even calendar against a broken one settles it."""
    even = [order for order, times in choices.items() if _is_even(times.starts)]
    return even[0] if len({choices[order].starts.tobytes() for order in even}) == 1 else None


def sortable_times(labels: Sequence[object], name: str = "") -> Times | None:
    """Times of one frequency whose order is beyond doubt, or None if the labels are not all times."""
    try:
        choices = read_times(labels, name)
    except NotATime:
        numbers = [time_number(label) for label in labels]
        if None in numbers or any(map(_is_pair, labels)):
            return None
        return Times(np.array(numbers), [NUMBERED] * len(numbers))
    first = next(iter(choices.values()))
    if len(set(first.frequencies)) > 1:
        examples = dict(zip(first.frequencies, labels, strict=True))
        kinds = " and ".join(f'{PLURALS[kind]} ("{label}")' for kind, label in list(examples.items())[:2])
        raise InputError(f"The time labels mix {kinds}. Keep the rows of one frequency.")
    if len({times.starts.tobytes() for times in choices.values()}) == 1:
        return first
    if order := evenly_spaced_order(choices):
        return choices[order]
    likely = [times for times in choices.values() if is_ordered(list(dict.fromkeys(times.starts.tolist())))]
    likely = likely or list(choices.values())
    if len({np.argsort(times.starts, kind="stable").tobytes() for times in likely}) > 1:
        raise InputError(
            f'Time labels such as "{labels[0]}" could be day first or month first, and their order '
            "depends on it. Store them as dates, or write them as 1990-01-31."
        )
    return likely[0]._replace(certain=False)


def period_keys(labels: Sequence[object]) -> list[float] | None:
    """A number for each label that sorts in time order, or None if the labels are not all times."""
    times = sortable_times(labels)
    return None if times is None else times.starts.tolist()


def _times(periods: Sequence[Period], coded: str = "") -> Times:
    return Times(np.array([each.start for each in periods]), [each.frequency for each in periods], coded)


def _read_distinct(cells: Sequence[object], name: str, order: str | None) -> dict[str, Times]:
    labels: Sequence[Label | None] | None = unpadded_parts(cells) if isinstance(cells[0], str) else None
    if labels is None and (numbers := _numbers(cells)) is not None:
        is_pair = any(map(_is_pair, cells))
        if times := _coded_times(numbers, name, order, is_pair):
            return {"": times}
        labels = None if is_pair or len(numbers) > _MOST_CODED else partly_coded(numbers, name)
        if labels is None and not is_pair:
            return {"": _date_numbers(numbers, name) or Times(numbers, [NUMBERED] * len(numbers))}
    known = []
    for at, label in enumerate(labels or map(_label, cells)):
        if label is None:
            raise NotATime(at)
        known.append(label)
    choices = period_readings(known, order)
    if not choices:
        raise NotATime(_first_impossible(known, order))
    return {key: _times(periods) for key, periods in choices.items()}


def _label(cell: object) -> Label | None:
    label = parse_label(cell)
    if label is None and isinstance(cell, str):
        return parse_label(without_flag(cell.strip())[0]) or parse_label(time_number(cell))
    return label


def _numbers(cells: Sequence[object]) -> Array | None:
    if set(map(type, cells)) == {float}:
        return np.array(cells) if np.isfinite(np.array(cells)).all() else None
    numbers = []
    for cell in cells:
        if (number := time_number(cell)) is None:
            return None
        numbers.append(number)
    return np.array(numbers)


def _is_pair(cell: object) -> bool:
    return isinstance(cell, str) and SHORT_PAIR.fullmatch(cell.strip()) is not None


def _coded_times(numbers: Array, name: str, order: str | None, is_pair: bool) -> Times | None:
    if len(numbers) > _MOST_CODED:
        return None
    distinct = list(dict.fromkeys(numbers.tolist()))  # "1990" and 1990 are one time
    found = (
        other_code(np.array(distinct), surely=True) if is_pair else decoded(np.array(distinct), name, order)
    )
    if found is None:
        return None
    period_of = dict(zip(distinct, found.periods, strict=True))
    return _times([period_of[number] for number in numbers.tolist()], found.code)


def _date_numbers(numbers: Array, name: str) -> Times | None:
    low, high = _DATE_NUMBERS
    if not (
        low <= numbers.max() < high and (numbers.min() >= low or (name in DATE_WORDS and numbers.min() > 0))
    ):
        return None
    days = numbers + (numbers < 60) + SERIAL_ZERO.toordinal()  # spreadsheets give 1900 a leap day
    if len(np.unique(days)) < len(np.unique(numbers)):
        return None
    return Times(days, ["day"] * len(days), "a spreadsheet's date numbers")


def _first_impossible(labels: Sequence[Label], order: str | None) -> int:
    good, bad = 0, len(labels)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if period_readings(labels[:middle], order) else (good, middle)
    return good


def _is_even(starts: Array) -> bool:
    """The rows of a panel may start again, so only the first appearance of each day counts."""
    days = list(dict.fromkeys(starts.astype(int).tolist()))
    if len(days) < 2 or not is_ordered(days):
        return len(days) < 2
    rising = np.sort(days)
    return bool(np.diff(rising).max() <= max(LONGEST_HOLIDAY, _LONGEST_BREAK * usual_step(rising)))


def _has_years_as_days(times: Times) -> bool:
    """A spreadsheet reads Jan-05 as 5 January of the current year, so Dec-05 is followed by 6 January."""
    if times.frequencies[0] != "day" or len(times.starts) > 1200:  # the months of a century
        return False
    days = [date.fromordinal(int(start)) for start in times.starts]
    for run, step in product((days, days[::-1]), (1, 3)):
        moves = [(b.year - a.year, b.month - a.month, b.day - a.day) for a, b in pairwise(run)]
        onward, new_year = moves.count((0, step, 0)), moves.count((0, step - 12, 1))
        if new_year and onward > max(2, new_year, len(moves) / 4):
            return True
    return False
