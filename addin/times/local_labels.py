"""The calendars and period codes of particular statistical offices, rewritten in the common spellings."""

import re
from collections.abc import Callable
from datetime import date, timedelta

# The year before each era's first: Japan's, by name and by letter, and Taiwan's.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
_ERAS |= {"s": 1925, "h": 1988, "r": 2018}
_NUMERALS = {"一": 1, "二": 2, "三": 3, "四": 4}


def _era_year(found: re.Match[str]) -> str:
    return str(_ERAS[found[1]] + (1 if found[2] == "元" else int(found[2])))


def _day_of_year(found: re.Match[str]) -> str:
    day = date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)
    return day.isoformat() if day.year == int(found[1]) else found[0]


_REWRITES: list[tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]] = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^(.{4,}) ?: \1$", r"\1"),  # SDMX with both code and label
        (r"^(\d{4})年? ?\((?:明治|大正|昭和|平成|令和|[shr]) ?[\d元]+年?\)年?", r"\1年"),
        (r"^((?:明治|大正|昭和|平成|令和) ?[\d元]+)年? ?\(\d{4}年?\)年?", r"\1年"),
        (r"^(明治|大正|昭和|平成|令和|民國|民国) ?(\d{1,3}|元)", _era_year),
        # H1.05 and S2.10 are half-years.
        (r"^(?![hs][12][./]\d\d$)([shr]) ?(\d\d?|元)(?=年|[./] ?\d\d?(?:[./] ?\d\d?)?$)", _era_year),
        (r"^(1[0-4]\d)(?=年|m\d\d$|q[1-4]$|/\d\d/\d\d$)", lambda found: str(1911 + int(found[1]))),  # Taiwan
        (r"第?([一二三四1-4])(?=季|四半期)", lambda found: f" {_NUMERALS.get(found[1], found[1])}"),
        (r"年(?:平均|計)$", "年"),
        (r"月[份末]$", "月"),
        ("년", "年"),
        ("월", "月"),
        ("일", "日"),
        ("〜", "~"),
        (r"^(\d{4})[./ ]+([1-4])/4$(?<![/]\d/4)", r"\1q\2"),  # Korea's 1990 1/4
        (r"^(\d{4})/ ?(\d\d?)- ?(\d\d?)\.$", r"\1/\2-\3月"),  # the Cabinet Office's 1990/ 1- 3.
        (r"^(?:yr?|x)(?=[12]\d{3}\b|[12]\d{3}[mq])", ""),  # headings that may not start with a digit
        (r"^(\d{4})(?:jj00|-?a0?1?| ?m13)$", r"\1"),
        (r"^(\d{4})m(\d\d)d(\d\d)$", r"\1-\2-\3"),
        (r"^([12]\d{3})-?d(\d{3})$", _day_of_year),
        (r"^(\d{4}) ?[tq]-?(iv|i{1,3})$", r"\1 \2"),
        (r"(?<=\d)_(?=\w)", " "),
        ("°", ""),
    )
]


def standard_spelling(text: str) -> str:
    """`text` is in lower case and in NFKC form."""
    for pattern, replacement in _REWRITES if len(text) < 50 else ():
        text = pattern.sub(replacement, text)
    return text
