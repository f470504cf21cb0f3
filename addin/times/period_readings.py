"""Labels as periods: what only a whole column can settle, such as the century, or day against month."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from addin.times.period_labels import Label, week_label
from tvp_engine.errors import InputError

LAST_SHORT_YEAR = 2049
NUMBERED = "number"  # the frequency of periods that are only counted


class Period(NamedTuple):
    """`start` is the first day, as `date.toordinal` counts, plus any time of day as a fraction."""

    start: float
    frequency: str


def is_ordered(keys: Sequence[float]) -> bool:
    return all(a <= b for a, b in pairwise(keys)) or all(a >= b for a, b in pairwise(keys))


def period_readings(labels: Sequence[Label], order: str | None = None) -> dict[str, list[Period]]:
    """The periods under each order of day, month and year ("dmy", "mdy", "ymd") that fits every label.

    The key is "" where no label leaves the order open. The result is empty if a date is impossible.
    """
    labels = _settle_three_months(_settle_parts(labels))
    open_labels = [label for label in labels if label.form in ("dotted", "slashed")]
    if not open_labels:
        orders = [""]
    elif order:
        orders = [order]
    else:
        _refuse_half_converted(labels, open_labels)
        orders = ["dmy", "mdy", "ymd"] if all(label.year < 100 for label in open_labels) else ["dmy", "mdy"]
    found = {}
    for choice in orders:
        if (periods := _periods([_in_order(label, choice) for label in labels])) is not None:
            found[choice] = periods
    if "dmy" in found and all(label.form == "dotted" for label in open_labels):
        found.pop("mdy", None)  # nobody who puts the month first writes points
    return found


def _settle_parts(labels: Sequence[Label]) -> Sequence[Label]:
    """1990/01 is a month, 1990/91 a financial year, and 1990:1 a quarter if the years stop at 4.

    More parts than the months and their annual average are weeks.
    """
    parts = {label for label in labels if label.form == "part"}
    if not parts:
        return labels
    numbers = {label.month for label in parts}
    years = {label.year for label in parts}
    if all(label.month == (label.year + 1) % 100 for label in parts) and (
        len(years) > 1 or max(numbers) > 12
    ):
        settled = {label: Label("year", label.year) for label in parts}
    elif numbers == {1, 2, 3, 4} and len(years) > 1:
        settled = {label: Label("quarter", label.year, 3 * label.month - 2) for label in parts}
    elif len(numbers) > 13:
        settled = {label: label._replace(form="week number") for label in parts}
    else:
        settled = {label: label._replace(form="month") for label in parts}
    return [settled.get(label, label) for label in labels]


def _settle_three_months(labels: Sequence[Label]) -> Sequence[Label]:
    """They are quarters if all end with one, and otherwise rolling averages, dated by their last month."""
    ends = {label.month for label in labels if label.form == "three months"}
    if not ends:
        return labels
    form, back = ("quarter", 2) if ends <= {3, 6, 9, 12} else ("month", 0)
    return [
        Label(form, each.year, each.month - back) if each.form == "three months" else each for each in labels
    ]


def _refuse_half_converted(labels: Sequence[Label], open_labels: Sequence[Label]) -> None:
    """A spreadsheet that expects the other order swaps the dates it can and leaves the rest as text."""
    days = [label.day for label in labels if label.form == "day"]
    if days and max(days) <= 12 and all(max(label.month, label.day) > 12 for label in open_labels):
        raise InputError(
            "Dates up to the 12th are stored as dates and the others as text, so the spreadsheet has "
            "probably swapped day and month in the first kind. Import the dates again."
        )


def _in_order(label: Label, order: str) -> Label:
    if label.form not in ("dotted", "slashed"):
        return label
    part = dict(zip(order, (label.month, label.day, label.year), strict=True))
    return Label("day", part["y"], part["m"], part["d"], label.seconds)


def _periods(labels: Sequence[Label]) -> list[Period] | None:
    full = _full_years(label.year for label in labels if label.year < 100)
    periods = []
    try:
        for form, year, month, day, seconds in labels:
            year = full.get(year, year)
            if form == "week number":
                form, year, month, day, _ = week_label(year, month)
            periods.append(Period(date(year, month, day).toordinal() + seconds / 86400, form))
    except ValueError:
        return None
    return periods


def _full_years(short_years: Iterable[int]) -> dict[int, int]:
    """Two-digit years as one span ending by LAST_SHORT_YEAR: the one they run through, or the shortest."""
    written = list(dict.fromkeys(short_years))
    years = sorted(written)
    if not years:
        return {}
    if len(years) == 100:
        raise InputError("The years have two digits and span a century. Write them with four.")
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda pair: pair[1] - pair[0])
    for run in (written, written[::-1]):
        steps = [(later - earlier) % 100 for earlier, later in pairwise(run)]
        if sum(steps) < 100 and all(step < 50 for step in steps):
            last = run[-1]
    end = LAST_SHORT_YEAR - (LAST_SHORT_YEAR - last) % 100
    return {year: end - (last - year) % 100 for year in years}
