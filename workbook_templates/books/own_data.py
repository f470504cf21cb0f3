"""The workbook around a user's data. The template Blank is the same, around an example."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from addin.cells import serial
from tvp_engine.limits import require_at_most
from workbook_templates.books.papers import sources
from workbook_templates.books.plan import Plan
from workbook_templates.books.regression import describe_regression
from workbook_templates.dataset import OwnData
from workbook_templates.xlsx.book import Book
from workbook_templates.xlsx.saving import save
from workbook_templates.xlsx.style import DATES, SCIENTIFIC
from workbook_templates.xlsx.time_axis import FIRST_YEAR

MAX_ESTIMATES = 200_000  # rows x (coefficients + 2); the workbook has about 25 cells for each
_LARGE = 30_000  # rows x coefficients; beyond it there is no whole-path band, and five charts at a time
_FIRST_SERIAL_DATE = datetime.date(FIRST_YEAR, 1, 1)  # a spreadsheet's earlier dates would read as years here


def build_own_workbook(data: OwnData) -> bytes:
    return save(describe_own(data))


def describe_own(data: OwnData) -> Book:
    periods, count = len(data.y), max(1, len(data.x_names) + data.const)
    require_at_most(
        periods * (count + 2), MAX_ESTIMATES, "rows x (coefficients + 2) in a workbook",
        "Give --out a name that ends in .csv, or use fewer rows.",
    )  # fmt: skip
    size = periods * count
    published = data.published
    names = published.names if published else [data.y_name, *data.x_names]
    values = published.values if published else [[y, *x] for y, x in zip(data.y, data.X, strict=True)]
    given = published.times if published else data.times
    times = _times(given)
    plan = Plan(
        title=f"{data.y_name}: a regression with drifting coefficients",
        rows=[[data.time_name, *names], *([time, *row] for time, row in zip(times, values, strict=True))],
        source=f"From {data.source}.",
        notes=[f"From {data.source}.", *data.notes],
        const=data.const,
        q=data.q,
        capacity=50 * math.ceil((periods + max(50, periods // 10)) / 50),
        forms=[_number_format(column) for column in zip(*values, strict=True)],
        most=len(data.x_names) + 1,
        panels=count if size <= _LARGE else min(count, 5),
        is_large=size > _LARGE,
        y_name=data.y_name,
        x_names=data.x_names,
        published=published,
        options=data.options,
        time_form=_time_format(given, times),
    )
    return describe_regression(plan)


def _times(times: Sequence[str | float | datetime.date]) -> list[Any]:
    days = [time for time in times if isinstance(time, datetime.date)]
    if not days:
        return list(times)
    if min(day.toordinal() for day in days) < _FIRST_SERIAL_DATE.toordinal():
        return [day.isoformat() for day in days]
    return [serial(day) for day in days]


def _time_format(given: Sequence[object], written: Sequence[Any]) -> str:
    if isinstance(given[0], int | float):
        return "General"  # which also keeps the charts from taking a large count for a date
    has_hours = any(isinstance(time, float) and time % 1 for time in written)
    return "yyyy-mm-dd hh:mm" if has_hours else DATES


def _number_format(column: Sequence[float | None]) -> str:
    """The decimals that the numbers were given with, or about five digits of computed ones."""
    values = [value for value in column if value]
    size = max(map(abs, values), default=1.0)
    if not 1e-3 <= size < 1e10:
        return SCIENTIFIC
    exact = (places for places in range(5) if all(round(value, places) == value for value in values))
    places = next(exact, max(0, 4 - math.floor(math.log10(size))))
    return f"#,##0.{'0' * places}".rstrip(".")


def describe_blank() -> Book:
    plan = Plan(
        title="A regression with drifting coefficients",
        rows=sources.us_quarterly("core inflation", "PCE inflation"),
        source=f"Replace this example. {sources.US_QUARTERLY_IN_BRIEF}",
        notes=[f"The example: {sources.US_QUARTERLY}"],
        const=True,
        q="bayes",
        capacity=600,
        forms=[],
        spare=5,
        panels=2,
        is_large=False,
        most=7,
        time_form=DATES,
    )
    return describe_regression(plan)
