"""The month in which a series' year starts, as its labels or --year-start give it."""

import re
from collections.abc import Sequence

from addin.times.period_labels import first_month_of
from addin.times.period_readings import NUMBERED
from tvp_engine.support.spacing import month_numbers
from workbook_templates.reading.names import advised, folded
from workbook_templates.reading.request import Cell, quoted
from workbook_templates.reading.series.spacing import at_own_frequency, usual_unit
from workbook_templates.reading.series.values import Series, Year
from workbook_templates.reading.tables.split_times import LAST_START_NAMED
from workbook_templates.reading.tables.table import Table

_FINANCIAL = re.compile(r"(?<![a-z])fy(?![a-z])|(fiscal|financial)[ _]years?|年度")
_TWO_YEARS = re.compile(r"\d{4} ?[-/–] ?\d\d")
_JAPANESE = re.compile(r"[ぁ-ヿ]|昭和|平成|令和")  # in China and Taiwan, 年度 is the calendar year
_APRIL = 4


def year_of_series(series: Series, label: Cell, row: int, table: Table, month: int | None) -> Year:
    """`label` is the time in one `row` of the series, and `month` is from --year-start."""
    series = at_own_frequency(series)
    is_annual = series.frequency == "year" or usual_unit(series) == "year"
    is_labelled = series.frequency == "year"
    words = _words_around(table, row) if is_annual else []
    sign = next(filter(_FINANCIAL.search, words), "")
    is_split = is_labelled and bool(_TWO_YEARS.search(folded(label)))
    is_japanese = is_labelled and "年度" in sign and any(map(_JAPANESE.search, words))
    written = first_month_of(label) if is_labelled and isinstance(label, str) else None
    if month := month or written or (_APRIL if is_japanese else None):
        is_named_by_start = is_split or is_japanese or written or month <= LAST_START_NAMED
        return Year(month - 1 if is_named_by_start else month - 13)
    if not is_annual or series.frequency == NUMBERED:
        return Year()
    is_mid_year = not is_labelled and int(month_numbers(series.starts[0])) % 12 not in (0, 11)
    if not (is_split or sign or is_mid_year):
        return Year()
    seen = quoted(series.shown(0) if is_mid_year else label if is_split else sign)
    cure = advised(table.sheet, "--year-start", _APRIL)
    return Year(0, f"({seen}). Give the month in which they start, as in {cure}.", is_split)


def _words_around(table: Table, row: int) -> Sequence[str]:
    """The row's own labels, the heading of the times, and the titles."""
    header = table.header
    headings = [cells[at] for cells in header.rows for at in header.time_columns]
    return [
        folded(cell) for cell in (*table.sheet.rows[row], *headings, *header.titles) if isinstance(cell, str)
    ]
