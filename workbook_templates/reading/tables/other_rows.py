"""The rows in and around a table that hold no data: notes and totals are skipped, doubtful rows refused."""

import re
from collections import Counter
from collections.abc import Sequence

from addin.inputs.mistakes import summary_kind
from addin.number_text import is_gap
from addin.times.period_labels import LABEL_WORDS, parse_label
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.words import counted, nearest
from workbook_templates.reading.names import SUMMARY, advised, folded
from workbook_templates.reading.request import Cell, listed, quoted
from workbook_templates.reading.tables.printed_numbers import is_number
from workbook_templates.reading.tables.table import Table

_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|2[01])\d\d(?!\d)")
_LONG_WORD = re.compile(r"[^\W\d_]{4,}")


def account_for(table: Table, positions: Sequence[int], named: Sequence[str], notes: list[str]) -> None:
    """Say which rows around the data are skipped, and refuse to skip what may be an observation."""
    sheet, times, data = table.sheet, table.times, range(table.rows[0], table.rows[-1] + 1)
    headings = [[folded(row[position]) for position in positions] for row in table.header.rows]
    names = {*map(folded, named), *(folded(table.header.main[position]) for position in positions)} - {""}
    skipped = []
    blanks = 0
    for row in table.others:
        filled = [cell for cell in sheet.rows[row] if cell != ""]
        if not filled:
            blanks += row in data
            continue
        cells = [sheet.cell(row, position) for position in positions]
        is_summary = any(SUMMARY.search(folded(cell)) for cell in filled)
        is_near = row in (data.start - 1, data.stop)
        if row in table.headers:
            doubtful = False
        elif row in data:
            is_header = len(filled) > 1 and not names.isdisjoint(map(folded, filled))
            is_note = not is_header and (is_summary or all(map(is_gap, cells)))
            doubtful = not is_note and [*map(folded, cells)] not in headings
        elif times:
            is_mistyped = re.match(r".*\d\d|\W*Q?\d" if is_near else r"\W*Q?\d", str(times[row]))
            doubtful = bool(is_mistyped) and any(map(is_number, cells)) and not is_summary
            doubtful = doubtful and not _is_caption(times[row], times[data.start])
        else:
            is_mistyped = re.fullmatch(r"\D{0,8}\d+[.,]\d+\D{0,8}", str(cells[0]))
            doubtful = bool(is_mistyped) and is_near and folded(cells[0]) not in names
        if doubtful:
            word = next((cell for cell in cells if not is_gap(cell)), filled[0])
            cause = f"holds {quoted(word)}, which is not a number"
            if times:
                cause = f"has {quoted(times[row])} as its time, which is not a known form of date or period"
            place = sheet.place(row).capitalize()
            sides = [each for each in table.rows if each < row], [each for each in table.rows if each > row]
            side = max(sides, key=len)
            cure = advised(sheet, "--rows", f"{side[0] + 1}:{side[-1] + 1}")
            raise InputError(f"{place} {cause}. Mend it, or pick the data on one side of it, as in {cure}.")
        if row > data.start:
            skipped.append(f"{row + 1} ({quoted(filled[0])})")
    if blanks and not times:
        notes.append(f"Skipped {counted(blanks, 'blank row')}; type NA in any that stands for a period.")
    if skipped:
        notes.append(
            f"Skipped {counted(len(skipped), sheet.row_word)} of notes or totals: {listed(skipped)}."
        )


def _is_caption(cell: Cell, time: Cell) -> bool:
    """A span such as 2005-2010, or words such as "2015 weights", as against a slip in a label like `time`."""
    text = folded(cell)
    if len(set(_YEAR.findall(text))) > max(1, len(_YEAR.findall(folded(time)))):
        return True
    rest = _LONG_WORD.sub(lambda word: word[0] if nearest(word[0], LABEL_WORDS) else "", text)
    if rest == text:
        return False
    # "2020Q4 provisional" is an observation with a remark.
    ours, theirs = parse_label(rest.strip(" ()[].,:*")), parse_label(time)
    return "weight" in text or not (ours and theirs and ours.form == theirs.form)


def refuse_unlabelled_total(values: Array, table: Table, rows: Sequence[int]) -> None:
    """With no time column, nothing else marks a last row of totals."""
    if len(values) > 1 and (kind := summary_kind(values[-1], values[:-1])):
        without, whole = (advised(table.sheet, "--rows", f"{rows[0] + 1}:{row + 1}") for row in rows[-2:])
        raise InputError(
            f"{table.sheet.place(rows[-1]).capitalize()} is the {kind} of the rows above it. To leave it "
            f"out, add {without}. If it is an observation, add {whole}."
        )


def require_aligned(table: Table, is_grid: bool) -> None:
    """A separator inside a number moves every later value into the wrong column."""
    sheet, rows = table.sheet, table.rows
    if not sheet.separator or sheet.turned:
        return
    header_length = max((len(sheet.rows[row]) for row in table.top), default=0)
    [(usual, _)] = Counter(len(sheet.rows[row]) for row in rows).most_common(1)
    unfinished = max(rows, key=lambda row: str(sheet.rows[row][0])) if is_grid else None  # the latest year
    expected = header_length or usual
    for row in rows:
        cells = sheet.rows[row]
        too_long = len(cells) > expected and (len(cells) != usual or any(cells[expected:]))
        if too_long or (sheet.separator == " " and len(cells) != expected and row != unfinished):
            raise InputError(
                f"Row {row + 1} has {len(cells)} fields where the header has {expected}, so its values may "
                "be in the wrong columns. Give every column a name, put quotes around numbers that hold a "
                "comma, or name the separator with --separator."
            )
