"""One time label taken apart. What only the whole column can settle is left to `period_readings`."""

import re
import unicodedata
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from addin.times.local_labels import standard_spelling


class Label(NamedTuple):
    """`form` is a frequency, or what is still open: "part" (1990:1), "three months" (Jan-Mar 1990),
    "dotted" or "slashed" (01/02/1990).

    The last two hold their numbers as written: first in `month`, second in `day`, third in `year`.
    A `year` under 100 was written with two digits.
    """

    form: str
    year: int
    month: int = 1
    day: int = 1
    seconds: float = 0.0


# English, German, French, Spanish, Italian, Dutch and Portuguese; three letters or more name a month.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz maerz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_UNITS = {
    **dict.fromkeys(
        [
            "q",
            "qtr",
            "quarter",
            "quartal",
            "t",
            "trim",
            "k",
            "kw",
            "kv",
            "trimestre",
            "kwartaal",
            "vierteljahr",
            "vj",
            "四半期",
            "季度",
            "季",
            "분기",
        ],
        "quarter",
    ),
    **dict.fromkeys(["m", "mm", "month", "月"], "month"),
    **dict.fromkeys(["h", "s", "half", "hj", "halbjahr", "semester", "semestre"], "half"),
    **dict.fromkeys(["w", "week", "wk", "woche"], "week"),
}
MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = {
    "年",
    "年度",
    "年第",
    "日",
    "fy",
    "cy",
    "st",
    "nd",
    "rd",
    "th",
    "de",
    "of",
    "er",
    "e",
    "o",
    "annual",
    *_WEEKDAYS,
}
_FILLERS |= {day[:3] for day in _WEEKDAYS}
LABEL_WORDS = (*" ".join(_MONTH_NAMES).split(), *_UNITS, *sorted(_FILLERS))  # all that a label may spell out

_ISO_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d))?", re.ASCII)
_CLOCK = re.compile(
    r"[ t,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$", re.ASCII
)
_MONTH = r"\d\d?(?=[-~\d ]*月)|[^\W\d_]{3,9}"
_MONTH_SPAN = re.compile(
    rf"(?:(?P<before>\d{{4}})[年 /-]*)?(?P<first>{_MONTH})\.? ?(?:[-~/]|to) ?(?P<last>{_MONTH})(?:月期?)?\.?"
    r"(?:[ ,-]*(?P<after>\d{4}))?"
)
_TOKENS = re.compile(r"[0-9]+|[^\W0-9_]+")
_ALLOWED = re.compile(r"\w[\w ./:,'’-]{3,44}")


def parse_label(label: object) -> Label | None:
    if isinstance(label, datetime):
        seconds = label.hour * 3600 + label.minute * 60 + label.second + label.microsecond / 1e6
        return Label("day", label.year, label.month, label.day, seconds) if label == label else None
    if isinstance(label, date):
        return Label("day", label.year, label.month, label.day)
    if isinstance(label, int | float):
        return Label("year", int(label)) if 1000 <= label < 3000 and label % 1 == 0 else None
    if not isinstance(label, str):
        return None
    if iso := _ISO_DAY.fullmatch(label):
        year, month, day, hour, minute, second = map(int, iso.groups("0"))
        return Label("day", year, month, day, hour * 3600 + minute * 60 + second)
    return _parse_text(label)


def _plain(label: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", label).split()).lower().replace("–", "-").replace("‑", "-")
    return standard_spelling(text)


def _month_number(text: str) -> int:
    return int(text) if text.isdecimal() else _MONTHS.get(text, 0)


@lru_cache(maxsize=4096)  # every formula of a sheet reads the same labels
def _parse_text(label: str) -> Label | None:
    text = _plain(label)
    if fiscal := re.fullmatch(r"fy ?'?(\d\d)", text):
        return Label("year", int(fiscal[1]))
    if months := _MONTH_SPAN.fullmatch(text):
        return _span_of_months(months)
    seconds = 0.0
    if ":" in text and (clock := _CLOCK.search(text)):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        seconds = hour * 3600 + int(clock[2]) * 60 + float(clock[3] or 0)
        text = text[: clock.start()]
    if not _ALLOWED.fullmatch(text):
        return None
    tokens = [token for token in _TOKENS.findall(text) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    if words == ["月"] and len(numbers) == 3:
        words = []
    if len(words) == 2 and words[0] in _MONTHS and _UNITS.get(words[1]) == "quarter" and len(numbers) == 1:
        month = _MONTHS[words[0]]  # the March quarter
        return Label("three months", int(numbers[0]), month) if len(numbers[0]) in (2, 4) else None
    if len(words) > 1 or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    found = _with_word(words[0], numbers, tokens) if words else _numbers_only(numbers, text)
    return found._replace(seconds=seconds) if found and seconds else found


def first_month_of(label: str) -> int | None:
    """Of a year that is written with its months, as Apr-Mar 2020 is."""
    found = _MONTH_SPAN.fullmatch(_plain(label))
    return _month_number(found["first"]) if found else None


def week_label(year: int, week: int) -> Label:
    """By ISO 8601. A week 53 in a year of 52 is a ValueError, lest it merge with the next year's first."""
    monday = date.fromisocalendar(year, week, 1)
    return Label("week", monday.year, monday.month, monday.day)


def _span_of_months(found: re.Match[str]) -> Label | None:
    """Jan-Mar 1990. Three months may be a quarter or a rolling average, and go by the last."""
    first, last = map(_month_number, found.group("first", "last"))
    if not (1 <= first <= 12 and 1 <= last <= 12) or bool(found["before"]) == bool(found["after"]):
        return None
    count = (last - first) % 12 + 1
    end = int(found["after"] or int(found["before"]) + (last < first))
    if count == 3:
        return Label("three months", end, last)
    if count == 12:
        return Label("year", end - (last < first))
    return Label("half", end, first) if count == 6 and first in (1, 7) else None


def _is_year(number: str) -> bool:
    return len(number) == 4 and number[0] in "12"


def _numbers_only(numbers: list[str], text: str) -> Label | None:
    values = [int(number) for number in numbers]
    match [_is_year(number) or (None if len(number) > 2 else False) for number in numbers]:
        case [True]:
            return Label("year", values[0])
        case [True, True] if values[1] == values[0] + 1:
            return Label("year", values[0])
        case [True, False] if "," not in text:
            return Label("part", values[0], values[1])
        case [False, True] if "," not in text:
            return Label("part", values[1], values[0])
        case [True, False, False]:
            return Label("day", values[0], values[1], values[2])
        case [False, False, True] | [False, False, False] if len(numbers[2]) > 1:
            return Label("dotted" if "." in text else "slashed", values[2], values[0], values[1])
    return None


def _with_word(word: str, numbers: list[str], tokens: list[str]) -> Label | None:
    if len(numbers) == 1 and (_is_year(numbers[0]) or len(numbers[0]) == 2):
        if word in _MONTHS:
            return Label("month", int(numbers[0]), _MONTHS[word])
        if word in _ROMAN and _is_year(numbers[0]):
            return Label("quarter", int(numbers[0]), 3 * _ROMAN[word] - 2)
    if len(numbers) != 2:
        return None
    # Of two short numbers the year is the last, except in 90Q1.
    year_first = _is_year(numbers[0]) or (len(numbers[1]) == 1 and tokens[1] == word)
    year, other = numbers if year_first else reversed(numbers)
    if not (_is_year(year) or len(year) == 2) or len(other) > 2:
        return None
    if word in _MONTHS:
        return Label("day", int(year), _MONTHS[word], int(other))
    unit = _UNITS.get(word)
    if unit == "week" and _is_year(year):
        try:
            return week_label(int(year), int(other))
        except ValueError:
            return None
    if unit in MONTHS_IN and (_is_year(year) or unit == "quarter"):
        month = (int(other) - 1) * MONTHS_IN[unit] + 1
        return Label(unit, int(year), month) if 1 <= month <= 12 else None
    return None
