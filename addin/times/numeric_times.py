"""Times that are written as bare numbers: years, 1990.25, 1990.01, and the codes of `time_codes`."""

import math
import re
import sys
from collections.abc import Sequence
from datetime import date
from numbers import Real

import numpy as np

from addin.number_text import SURELY_POINT, printed
from addin.times.period_labels import Label, parse_label
from addin.times.period_readings import Period, is_ordered, period_readings
from addin.times.time_codes import Decoded, coded_labels, distinct_periods, other_code, rising_code
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array

YEAR_WORDS = {"year", "yr", "jahr", "année", "annee", "año", "ano", "anno", "jaar", "年", "年度"}
DATE_WORDS = {
    "date", "dates", "datum", "fecha", "日付", "年月", "年月日", "observation_date", "time_period", "yyyymm",
    "yyyymmdd", "datetime", "timestamp", "sasdate", "ref_date", "yearmonth", "時間軸コード",
}  # fmt: skip

SHORT_PAIR = re.compile(r"(?=.*\d\d)(\d\d?)[/:-](\d\d?)")  # 01/90, 98-01, 98:1
_ESTAT = re.compile(r"(\d{4})[01]0(0\d|1[0-2])(0\d|1[0-2])")
_MONTH_SLACK = 0.07  # of a month, in a decimal year printed with two decimals


def time_number(cell: object) -> float | None:
    """A pair such as 01/90 counts as 1.90."""
    number = None
    if isinstance(cell, str):
        if len(cell) < 20 and (cell.isdecimal() or SURELY_POINT.fullmatch(cell)):
            return float(cell)
        if pair := SHORT_PAIR.fullmatch(cell.strip()):
            return int(pair[1]) + int(pair[2]) / 100
        values, flag, suffix = printed(cell.strip())
        if not suffix and (not flag or re.match(r"\d{4}", cell)):  # 1b and 1c are two names
            number = values.get(".", values.get(","))
    elif isinstance(cell, float | Real) and not (isinstance(cell, int) and abs(cell) > sys.float_info.max):
        number = float(cell)
    return number if number is not None and math.isfinite(number) else None


def unpadded_parts(cells: Sequence[object]) -> list[Label] | None:
    """Text in which 1990.10 follows 1990.9, and so is no decimal."""
    found = [
        isinstance(cell, str) and re.fullmatch(r"(\d\d|\d{4})[.,]([1-9]\d?)", cell.strip()) for cell in cells
    ]
    parts = [(int(each[1]), int(each[2])) for each in found if each]
    numbers = {part for _, part in parts}
    if len(parts) < len(cells) or min(numbers) > 9 or not numbers & {10, 20, 30, 40, 50}:
        return None
    return [Label("part", year, part) for year, part in parts]


def decoded(numbers: Array, name: str, order: str | None) -> Decoded | None:
    """The periods that distinct `numbers` stand for, in the order of the rows; None for plain numbers."""
    if numbers.min() < 0 or numbers.max() >= 1e8:
        return _long_code(numbers, name)
    if name in YEAR_WORDS | {"time"} and 1.9 <= numbers.min() < numbers.max() < 2.1:  # 1.990, with a point
        years = np.round(numbers * 1000, 6)
        if not (years % 1).any() and (periods := _decimal_years(years)):
            return Decoded("years", periods)
    if numbers.max() > 13:  # smaller whole parts are months themselves, as in 01.11
        _refuse_lost_zeros(numbers)
    if numbers.min() >= 1000 and numbers.max() < 3000 and (periods := _decimal_years(numbers)):
        return (None if (numbers % 1).any() else other_code(numbers)) or Decoded("", periods)
    is_years = name in YEAR_WORDS
    if is_years and len(numbers) == 100 and numbers.max() == 99 and not is_ordered(numbers.tolist()):
        raise InputError("The years have two digits and span a century. Write them with four.")
    return rising_code(numbers) or _days_of_years(numbers) or other_code(numbers, order, years=is_years)


def partly_coded(numbers: Array, name: str) -> list[Label | None] | None:
    """Where most numbers are years or 199001, the rest are annual rows or slips, and make no count."""
    middle = np.median(numbers)
    if not (1500 <= middle < 2200 if name in YEAR_WORDS | DATE_WORDS and middle < 1e4 else middle > 1.6e4):
        return None
    years = [Label("year", int(each)) if 1500 <= each < 2200 and each % 1 == 0 else None for each in numbers]
    for code, share in (("YYYYMMDD", 0.5), ("YYYYMM", 0.5), ("YYYYQ", 0.75)):
        if 1600 <= middle / 10 ** (len(code) - 4) < 2200:
            labels = [
                label if label and 1 <= label.month <= 12 else None for label in coded_labels(numbers, code)
            ]
            if sum(map(bool, labels)) > share * len(labels):
                return [label or year for label, year in zip(labels, years, strict=True)]
    return years if sum(map(bool, years)) > 0.7 * len(years) else None


def _days_of_years(numbers: Array) -> Decoded | None:
    """1990032 is the first of February."""
    if (
        not (numbers.min() > 1.9e6 and numbers.max() < 2.1e6)
        or (numbers % 1).any()
        or (numbers % 1000 > 366).any()
    ):
        return None
    labels = [parse_label(f"{number // 1000:.0f}-D{number % 1000:03.0f}") for number in numbers]
    periods = None if None in labels else distinct_periods([*filter(None, labels)])
    return Decoded("years and their days", periods) if periods else None


def _long_code(numbers: Array, name: str) -> Decoded | None:
    """Japan's e-Stat writes 1990000103 for January to March; vendors count seconds from 1970."""
    found = [
        _ESTAT.fullmatch(f"{number:.15g}") for number in numbers[: None if 1.8e9 < numbers[0] < 2.2e9 else 1]
    ]
    if len(found) == len(numbers) and all(found):
        labels = [parse_label(_estat_label(*each.groups())) for each in found if each]
        periods = None if None in labels else period_readings([*filter(None, labels)]).get("")
        return Decoded("e-Stat's codes", periods) if periods else None
    seconds = numbers / (1000 if numbers.min() > 1e11 else 1)
    if (
        name in DATE_WORDS | {"time"}
        and 1e8 <= seconds.min() <= seconds.max() < 4e9
        and not (seconds % 1).any()
    ):
        days = seconds / 86400 + date(1970, 1, 1).toordinal()
        return Decoded("seconds since 1970", [Period(day, "day") for day in days.tolist()])
    return None


def _estat_label(year: str, first: str, last: str) -> str:
    return year if first == "00" else f"{year}m{first}" if first == last else f"{year}/{first}-{last}月"


def _refuse_lost_zeros(numbers: Array) -> None:
    """As a number, October's 1990.10 is January's 1990.1, and November's 1990.11 comes before February."""
    parts = np.unique(np.round(numbers % 1 * 1000, 4))
    if len(parts) > 500 or (parts % 1).any() or parts[0] < 100:
        return
    for kind, example, last, unit, fewest in (
        ("months", "1990-11", 12, 10, 1),
        ("weeks", "1990-W11", 53, 10, 8),
        ("days", "1990-01-11", 366, 1, 50),
    ):
        long = parts[parts % (10 * unit) > 0] / unit  # those that have lost no zero
        is_beyond = parts[-1] > last * unit
        if is_beyond and (len(long) >= fewest or 11 in long) and not (long % 1).any() and long[-1] <= last:
            raise InputError(
                f"The times are {kind} written as decimals, such as 1990.11, which do not sort: 1990.1 "
                f"is both the first and the tenth. Write them as {example}."
            )


def _decimal_years(numbers: Array) -> list[Period] | None:
    years, hundredths = numbers.astype(int).tolist(), np.round(numbers % 1 * 100, 6)
    parts = set(hundredths.tolist())
    if parts == {0}:
        labels = [Label("year", year) for year in years]
    elif parts in ({10, 20, 30, 40}, {0, 25, 50, 75}):
        quarters = np.searchsorted(sorted(parts), hundredths).tolist()
        labels = [Label("quarter", year, 3 * at + 1) for year, at in zip(years, quarters, strict=True)]
    elif parts <= set(range(1, 13)):
        labels = [Label("month", year, int(part)) for year, part in zip(years, hundredths, strict=True)]
    else:
        for months in (12 * numbers, 12 * numbers - 0.5):  # the start of the month, or its middle
            if np.abs(months - months.round()).max() < _MONTH_SLACK:
                return distinct_periods([Label("month", at // 12, at % 12 + 1) for at in map(round, months)])
        return None
    return distinct_periods(labels)
