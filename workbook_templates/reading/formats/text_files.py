"""A text file to rows of cells: its encoding, its separator and its quotes."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from charset_normalizer import from_bytes

from addin.times.period_labels import parse_label
from tvp_engine.errors import InputError
from workbook_templates.reading.names import folded, mentioned
from workbook_templates.reading.request import Request, Sheet, require_cells
from workbook_templates.reading.tables.printed_numbers import is_number

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_CODE_PAGES = (
    "cp1252",
    "cp932",
    "euc_jp",
    "cp1250",
    "cp1251",
    "gb18030",
    "cp949",
    "cp950",
    "cp1253",
    "cp1254",
)
_SAMPLE_ROWS = 300


def read_text(content: bytes, request: Request) -> Sheet:
    notes: list[str] = []
    text = _decode(content, request, notes).lstrip("\ufeff").rstrip("\x1a")
    if text.lstrip()[:1] in ("<", "{") and text.rstrip()[-1:] in (">", "}"):
        raise InputError("The file is a web page, XML or JSON, not a table. Save it as .xlsx or CSV.")
    text = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    require_cells(text.count("\n"), 1)
    separator = request.separator or _find_separator(text)
    require_cells(1, text.count(separator) if separator != " " else 1)
    rows = []
    try:
        for fields in _split(text, separator):
            if "\n" in "".join(fields) and _swallows_data(fields, separator):
                raise csv.Error
            rows.append([field.strip() for field in fields])
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} opens a quotation mark and does not close it. Mend it."
        ) from None
    require_cells(len(rows), max(map(len, rows), default=0))
    return Sheet(_with_whole_titles(rows) if separator == " " else rows, separator, notes=notes)


def _with_whole_titles(rows: list[list[str]]) -> list[list[str]]:
    """Where spaces separate, a line of words that does not fit the columns is a title."""
    [(usual, _)] = Counter(len(row) for row in rows if row).most_common(1)

    def is_title(row: Sequence[str]) -> bool:
        return (
            len(row) not in (0, usual) and not _is_value(row[0]) and 2 * sum(map(_is_value, row)) < len(row)
        )

    # The line above the data stays in pieces, so that a heading too many or too few is noticed.
    return [
        [" ".join(row)] if is_title(row) and not (after and _is_value(after[0])) else row
        for row, after in zip(rows, [*rows[1:], []], strict=True)
    ]


def _decode(content: bytes, request: Request, notes: list[str]) -> str:
    encoding = request.encoding or next((name for mark, name in _MARKED if content.startswith(mark)), None)
    head = content[:4000]
    if not encoding and head.count(0) > len(head) / 4 and (b"\n\0" in head or b"\0\n" in head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding:
        try:
            return content.decode(encoding)
        except LookupError:
            raise InputError(f'--encoding: "{encoding}" is unknown. Try utf-8, cp1252 or cp932.') from None
        except UnicodeError:
            raise InputError(
                f"The file is not valid {encoding}. Name its encoding with --encoding."
            ) from None
    if head.startswith(b"%PDF") or len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 100:
        raise InputError("The file is neither text nor a spreadsheet. Save it as .xlsx or CSV.")
    text = content.decode("utf-8", "replace")
    if "\ufffd" not in text:
        return text
    encoding = _find_code_page(content, request.names)
    notes.append(f"Read the text as {encoding}; if names look wrong, set --encoding.")
    return content.decode(encoding, "replace")


def _find_code_page(content: bytes, names: Sequence[str]) -> str:
    """Digits are the same in every code page, so the surest sign is that the user's names appear."""
    sample = b"\n".join(islice((line for line in io.BytesIO(content) if not line.isascii()), 200))[:200_000]
    words = {word for name in names for part in mentioned(name) for word in part.split()}
    wanted = [word for word in words if not word.isascii()]
    texts = {page: sample.decode(page, "replace") for page in ("utf-8", *_CODE_PAGES, "mac_roman", "cp850")}
    found = {page: sum(word in folded(text) for word in wanted) for page, text in texts.items()}
    if any(found.values()):
        return max(found, key=found.__getitem__)
    # A few Western accents are too little for statistics; other scripts come in longer runs of high bytes.
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x90\x98-\x9f]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _is_value(field: str) -> bool:
    return is_number(field.strip()) or parse_label(field) is not None


def _find_separator(text: str) -> str:
    """The one that leaves the most numbers and dates whole. Spaces separate only if nothing else does."""
    if declared := re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE):
        return declared[1]
    scores: dict[str, int] = {}
    for separator in SEPARATORS.values():
        try:
            rows = [row[:60] for row in islice(_split(text[:2_000_000], separator), _SAMPLE_ROWS) if row]
        except csv.Error:
            continue
        values = Counter[bool]()
        for row in rows:
            values[len(row) > 1] += sum(map(_is_value, row))
        if values[True] > values[False] and not (separator == " " and scores):
            scores[separator] = values[True]
    return max(scores, key=scores.__getitem__, default=",")


def _swallows_data(fields: Sequence[str], separator: str) -> bool:
    lines = (line for field in fields for line in field.split("\n")[1:])
    return any(sum(map(_is_value, line.split(separator))) > 1 for line in lines)
