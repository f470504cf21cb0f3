"""Numbers as people and publishers write them: either decimal mark, brackets, currency signs and flags."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from tvp_engine.support.data import Array

MISSING_MARKS = frozenset(
    {"", "#n/a", ".", "..", "...", ":", "na", "n.a.", "n.a", "n/a", "nan", "-", "–", "—"}
)
# These may also be a column's name, so they count as missing only among its values.
_GAP_MARKS = MISSING_MARKS | {
    "null", "none", "nd", "n.d.", "#n/a n/a", "#na", "#nv", "<na>", "--", "---", "x", "[x]", "(na)", "−",
    "ー", "―", "*", "**", "***", "(d)", "(s)", "(x)", "[c]", "[z]", "[u]", "n.p.", "np", "nc", "....",
    ".....",
}  # fmt: skip
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = RAISED_DIGITS + "⁽⁾ᵖʳᵉ"
# Only the letters that statistical offices use: k, m and bn would change the number's size.
_FLAG = re.compile(
    rf"(?<=[\d%):.])\s*((?!bn)[bcdefnprsuz]{{1,3}}|@?[EFPR]|@[CN]|[*†‡{_RAISED}]+\)?"
    r"|\([a-zA-Z]{1,4}\)|\[[\w ]{1,12}\])$"
)
_LEADING_FLAG = re.compile(r"([prePRE]) +(?=[-+\d])")
_CURRENCY = re.compile(r"^([-+−(]?)[$€£¥]\s*|\s*[$€£¥]$")
_POWERS = {
    "k": 3, "tsd": 3, "m": 6, "mm": 6, "mn": 6, "mln": 6, "mio": 6, "million": 6, "b": 9, "bn": 9, "bln": 9,
    "mrd": 9, "billion": 9, "t": 12, "tn": 12, "trn": 12, "trillion": 12, "万": 4, "億": 8, "亿": 8, "兆": 12,
}  # fmt: skip
_SUFFIX = re.compile(rf"(?<=\d) ?({'|'.join(_POWERS)})\.?(?=\)?$)", re.IGNORECASE)
SURELY_POINT = re.compile(r"-?(?:\d+\.(?:\d\d?|\d{4,})|0\.\d+)(?:[eE][+-]?\d\d?)?", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_LONGEST_NUMBER = 400  # letters; the largest float has 309 digits


def _number_pattern(point: str, grouped: str) -> re.Pattern[str]:
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {
    ".": _number_pattern(".", r"[1-9]\d{0,2}(?:[, ']\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}"),  # or India's 1,23,456
    ",": _number_pattern(",", r"[1-9]\d{0,2}(?:[. ']\d{3})+"),
}


class Printed(NamedTuple):
    values: dict[str, float]  # by decimal mark; empty if the text is no number
    flag: str = ""
    suffix: str = ""  # such as the M of 1.2M; `values` are without it


@dataclass
class TextNumbers:
    """A column's values, and by position what its text held besides digits."""

    values: Array
    flags: dict[int, str] = field(default_factory=dict)
    suffixes: dict[int, str] = field(default_factory=dict)
    gaps: dict[int, str] = field(default_factory=dict)
    percents: int = 0


class UnreadableText(Exception):
    """`choices` are what the text at `position` could be, by decimal mark: none if it is no number."""

    def __init__(self, position: int, choices: dict[str, float]) -> None:
        self.position = position
        self.choices = choices


def readings(text: str) -> dict[str, float]:
    """The number that bare `text` is under each decimal mark that fits it."""
    if not text.isascii() and any(unicodedata.category(letter) == "No" for letter in text):
        return {}  # a raised footnote mark is not a digit
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("’", "'")
    divisor = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    found = {}
    for point, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            digits = re.sub(rf"[^\d{point}eE+-]", "", text).replace(point, ".")
            found[point] = float(digits) / divisor
    return found


def without_flag(text: str) -> tuple[str, str]:
    text = text.translate(_INVISIBLE)
    if flag := _FLAG.search(text[-40:]):
        return text[: len(text) - len(flag[0])], flag[1]
    if flag := _LEADING_FLAG.match(text):
        return text[flag.end() :], flag[1]
    return text, ""


@functools.lru_cache(maxsize=4096)  # the labels of a long table come again and again
def printed(text: str) -> Printed:
    if text.isdecimal():
        return Printed(dict.fromkeys(".,", float(text)))
    text, flag = without_flag(text)
    if len(text) > _LONGEST_NUMBER or any(letter in _RAISED for letter in text):
        return Printed({}, flag)
    text = _CURRENCY.sub(r"\1", unicodedata.normalize("NFKC", text).strip().removeprefix("'"))
    if suffix := _SUFFIX.search(text):
        text = text[: suffix.start()] + text[suffix.end() :]
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1].strip()
    elif text[-1:] in ("-", "−"):
        text = "-" + text[:-1]
    elif text[:1] in ("–", "‐", "▲", "△"):  # Japanese tables mark a negative number with a triangle
        text = "-" + text[1:].lstrip()
    return Printed(readings(text), flag, suffix[1] if suffix else "")


def is_quantity(text: str) -> bool:
    """Whether the text is a number and could not be a name, as 3M, 2nd, 2019p and (1) could."""
    found = printed(text)
    is_name = re.fullmatch(r"\(\d\d?\)|\d+-", text) or (
        (found.flag or found.suffix) and not re.search(r"\d[.,]\d|[$€£¥%]", text)
    )
    return bool(found.values) and not is_name


def is_gap(cell: object) -> bool:
    return isinstance(cell, str) and without_flag(cell)[0].replace("…", "...").strip().lower() in _GAP_MARKS


def proven_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    found = (printed(cell).values for cell in cells if isinstance(cell, str))
    return {mark for values in found if len(values) == 1 for mark in values}


def scaled(value: float, suffix: str) -> float:
    """Through the decimal digits, so that 1.1M is exactly 1100000."""
    return float(Decimal(f"{value:.15g}").scaleb(_POWERS[suffix.lower()]))


def read_text_numbers(
    cells: Sequence[str | float], decimal: str | None = None, hint: Callable[[], str | None] = lambda: None
) -> TextNumbers:
    """Text such as 1,234 takes the `decimal` mark, else the one that the column proves, else the `hint`."""
    column = TextNumbers(np.full(len(cells), np.nan))
    values = column.values
    proven: set[str] = set()
    open_cells: dict[int, dict[str, float]] = {}
    for position, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[position] = cell
        elif decimal != "," and SURELY_POINT.fullmatch(cell):
            values[position] = float(cell)
            proven.add(".")
        elif not cell or (not cell.isdecimal() and is_gap(cell)):
            column.gaps[position] = cell
        else:
            found, flag, suffix = printed(cell)
            if not found or (decimal and decimal not in found):
                raise UnreadableText(position, found)
            if len(found) == 1:
                proven.update(found)
            if decimal or len(set(found.values())) == 1:
                values[position] = found[decimal or next(iter(found))]
            else:
                open_cells[position] = found
            if flag:
                column.flags[position] = flag
            if suffix:
                column.suffixes[position] = suffix
            column.percents += "%" in cell or "％" in cell
    if open_cells:
        mark = None if len(proven) > 1 else proven.pop() if proven else hint()
        for position, found in open_cells.items():
            if mark is None:
                raise UnreadableText(position, found)
            values[position] = found[mark]
    return column
