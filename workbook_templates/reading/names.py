"""Names as a user types them and as a file has them, and the words that publishers head columns with."""

import functools
import re
import shlex
import unicodedata
from collections.abc import Container, Iterator
from itertools import islice

from addin.times.numeric_times import DATE_WORDS, YEAR_WORDS
from workbook_templates.reading.request import Cell, Sheet

MAX_NAME_LETTERS = 200
_MOST_WORDS, _MOST_SPLITS = 80, 50  # far more than any name made of a file's labels has

PART_WORDS = {
    **dict.fromkeys(["quarter", "qtr", "quartal", "trimestre", "四半期"], "Q"),
    **dict.fromkeys(["month", "mon", "monat", "mois", "mes", "月"], "M"),
    **dict.fromkeys(["week", "woche"], "W"),
}
DAY_WORDS = {"day", "tag", "jour", "日"}
# These also name variables (T for taxes), so the numbers under them must look like a count.
COUNT_WORDS = {
    "t",
    "time",
    "period",
    "periode",
    "période",
    "zeit",
    "obs",
    "perioden",
    "tid",
    "時点",
    "時間軸",
    *PART_WORDS,
    *DAY_WORDS,
}
TIME_WORDS = YEAR_WORDS | DATE_WORDS | COUNT_WORDS
SUMMARY = re.compile(
    r"\b(totals?|sum|summe|average|mean|median|min|max|gesamt|insgesamt|moyenne)\b|合計|平均"
)
VALUE_WORDS = {
    "value", "values", "obs_value", "observation value", "obs value", "val", "cell_value", "datavalue",
    "wert", "valeur", "valor", "valore", "waarde", "値",
}  # fmt: skip


def tidy(cell: Cell) -> str:
    """A cell as one line of visible text."""
    text = f"{cell:.15g}" if isinstance(cell, float) else unicodedata.normalize("NFC", str(cell))
    text = " ".join(text.split())
    return text if text.isprintable() else "".join(filter(str.isprintable, text))


@functools.lru_cache(maxsize=4096)
def folded(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", tidy(cell)).casefold()


def spellings(cell: Cell) -> list[str]:
    """A label whole, then its parts if it is "CODE: Label" or "Label (CODE)", all folded."""
    whole = folded(cell)
    found = re.fullmatch(r"([\w.@-]+) ?: (.+)", whole) or re.fullmatch(
        r"(.+?) ?[(\[\\]([^()]+)[)\]\\]", whole
    )
    return [whole, *(part.strip() for part in found.groups())] if found else [whole]


def splits(key: str, labels: Container[str]) -> list[tuple[str, ...]]:
    """The ways to read a folded name as known labels, with a space or " / " between them."""
    words = key.split(" ")

    @functools.cache
    def rest(start: int) -> list[tuple[str, ...]]:
        return list(islice(ways(start), _MOST_SPLITS))

    def ways(start: int) -> Iterator[tuple[str, ...]]:
        if start == len(words):
            yield ()
        elif start and words[start] == "/":
            yield from rest(start + 1)
        for stop in range(len(words), start, -1):
            if (label := " ".join(words[start:stop])) in labels:
                yield from ((label, *others) for others in rest(stop))

    if len(words) > _MOST_WORDS:
        return [(key,)] if key in labels else []
    return rest(0)


def mentioned(name: str) -> list[str]:
    """A name, and the names in it should it be a formula, all folded."""
    return list(filter(None, map(folded, [name, *re.split(r"[-+*/^()=,\[\]]", name)])))


def advised(sheet: Sheet, flag: str, value: object) -> str:
    """A flag with its value, for the sheet's own file."""
    return f"{flag} {typed(f'{sheet.scope}{value}')}"


def typed(text: str) -> str:
    """As a command line needs it; double quotes serve in every shell."""
    if re.fullmatch(r"[\w.:=/-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
