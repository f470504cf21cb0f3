"""A column of a file as numbers, with a note of each liberty taken."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from addin.number_text import (
    SURELY_POINT,
    TextNumbers,
    UnreadableText,
    is_quantity,
    printed,
    read_text_numbers,
    readings,
    scaled,
)
from addin.parsing import error_name
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.words import counted
from workbook_templates.reading.request import Cell, Request, listed, quoted

UNCALCULATED = "=?"  # stands for a formula that was saved without its value

_NINES = re.compile(
    r"-99+(\.9+)?|-9\.99+|99+\.9+|999+|-888+|-777+|-(\d)\2{5,}"
)  # what publishers write for a missing value
_USUAL_CODES = (-99.99, -999, -999.9, -999.99, -9999, -99999)
_FAR_OFF = 3  # times the largest other number, beyond which a run of nines is no measurement
_SIZE_JUMP = 100  # 950 may stand beside 1.2K, but 4 does not stand beside 3k
_LONGEST_TENOR = 360  # 3M and 120M head columns of interest rates
_DASHES = ("-", "–", "—", "−", "ー", "―")
_ACCOUNTING_DASH = re.compile(r"^[$€£¥]? *[-–—]+$")  # also the IMF's -- for zero

Refusal = Callable[[int, str], InputError]


class Numbers(NamedTuple):
    values: Array  # NaN where missing
    marks: str  # a sentence on the marks that were taken for missing values, if any
    notes: list[str]


def is_number(cell: Cell) -> bool:
    """Whether the cell stands for a number, known or not."""
    if isinstance(cell, str):
        if not cell or SURELY_POINT.fullmatch(cell) or cell == UNCALCULATED:
            return bool(cell)
        found = printed(cell)
        return bool(found.values) and (
            not found.suffix or is_quantity(cell) or min(found.values.values()) > _LONGEST_TENOR
        )
    return isinstance(cell, float)


def has_point(cell: Cell) -> bool:
    return isinstance(cell, str) and is_number(cell) and "." in unicodedata.normalize("NFKC", cell)


def read_numbers(
    cells: Sequence[Cell],
    name: str,
    place: Callable[[int], str],
    request: Request,
    file_decimal: Callable[[], str | None],
) -> Numbers:
    """`file_decimal` is asked only if the column leaves the decimal mark open."""

    def refuse(position: int, reason: str) -> InputError:
        return InputError(f'Column "{name}", {place(position)}, holds {quoted(cells[position])}, {reason}')

    own: dict[str, str | float] = {mark.strip().lower(): "" for mark in request.missing}
    for mark in request.zero:
        own |= dict.fromkeys(_DASHES if mark in _DASHES else [mark.strip().lower()], 0.0)
    plain: list[str | float] = []
    for position, cell in enumerate(cells):
        if not isinstance(cell, str | float):
            raise refuse(position, "which is a date. Store it as a number.")
        mark = _ACCOUNTING_DASH.sub("-", cell.lower()) if isinstance(cell, str) else ""
        plain.append(own.get(str(cell).lower(), own.get(mark, cell)) if own and mark else cell)
    try:
        column = read_text_numbers(plain, request.decimal, file_decimal)
    except UnreadableText as text:
        raise refuse(text.position, _why_not(str(cells[text.position]), text.choices)) from None
    values, notes = column.values, []
    if column.suffixes or request.suffixes:
        notes += _apply_suffixes(column, name, request.suffixes, refuse)
    codes = [
        found.get(request.decimal or ".", min(found.values()))
        for found in map(readings, request.missing)
        if found
    ]
    as_printed = np.round(100 * values, 9) if column.percents else values
    values[np.isin(values, codes) | np.isin(as_printed, codes)] = np.nan
    if np.isinf(values).any():
        raise refuse(int(np.isinf(values).argmax()), "which is too large.")
    if 0 < column.percents < sum(isinstance(cell, str) for cell in plain) - len(column.gaps):
        raise InputError(f'Column "{name}" has a % sign on some numbers only. Put it on all or on none.')
    if "none" not in own:
        notes += _check_codes(np.where(np.isnan(values), np.nan, as_printed), name, refuse)
    if column.percents:
        notes.append(f'Read the percentages of "{name}" as fractions: 5% is 0.05.')
    if flags := sorted(set(column.flags.values())):
        notes.append(
            f'Dropped the flag of {counted(len(column.flags), "number")} in "{name}": {listed(flags)}.'
        )
    return Numbers(values, _about_marks(sorted(set(column.gaps.values()) - {""})), notes)


def _about_marks(marks: Sequence[str]) -> str:
    dash = " If a dash means zero there, add --zero -" if any(mark in _DASHES for mark in marks) else ""
    return f" The file has {listed([*map(quoted, marks)])} for them.{dash}" if marks else ""


def _apply_suffixes(column: TextNumbers, name: str, meaning: str | None, refuse: Refusal) -> list[str]:
    """The M of 1.2M is a million, unless it stands alone among numbers of 1.2, as a flag does."""
    if meaning == "flags":
        column.flags |= column.suffixes
        return []
    billions = {position: flag for position, flag in column.flags.items() if flag == "b"}
    suffixes, values = column.suffixes | billions, column.values
    if not suffixes:
        return []
    others = np.abs(np.delete(values, list(suffixes)))
    others = others[others > 0]
    for position, suffix in suffixes.items():
        values[position] = scaled(values[position], suffix)
        column.flags.pop(position, None)
    if not meaning and len(others) and others.max() * _SIZE_JUMP < np.abs(values[list(suffixes)]).min():
        raise refuse(
            min(suffixes),
            "which is not a number like the others. If its letter means thousands, millions or billions, "
            "add --suffixes sizes; if it is a footnote, add --suffixes flags.",
        )
    examples = [f"1{suffix} is {scaled(1, suffix):,.0f}" for suffix in sorted(set(suffixes.values()))]
    return [f'Read the suffixes in "{name}" as sizes: {listed(examples)}.']


def _check_codes(values: Array, name: str, refuse: Refusal) -> list[str]:
    """A code for a missing value is a run of nines at one end of the column's range."""
    known = values[~np.isnan(values)]
    for code in {known.min(), known.max()} if len(known) else ():
        others = known[known != code]
        if len(others) and _NINES.fullmatch(f"{code:.15g}"):
            is_repeated = len(known) - len(others) > 1
            is_far = abs(code) > _FAR_OFF * np.abs(others).max() or (code < 0 <= others.min())
            if is_far or (code < 0 and ((is_repeated and code < -10) or code == -99.99)):
                raise refuse(
                    int((values == code).argmax()),
                    f"which looks like a code for a missing value. If it is, add --missing {code:.15g}; "
                    "if it is a true value, add --missing none.",
                )
    suspects = values[np.isin(values, _USUAL_CODES)][:1]
    return [f'"{name}" holds {code:g}. If that means missing, add --missing {code:g}.' for code in suspects]


def _why_not(cell: str, choices: dict[str, float]) -> str:
    if len(choices) == 1:
        return "which does not fit the decimal mark that --decimal names."
    if choices:
        return (
            f"which is {choices['.']:g} with a decimal point and {choices[',']:g} with a decimal comma. "
            "Add --decimal point or --decimal comma."
        )
    if cell == UNCALCULATED:
        return "a formula without a saved value. Open the file in a spreadsheet and save it."
    what = "a spreadsheet error" if error_name(cell) else "not a number"
    return f"which is {what}. Mend it, or count it as missing with --missing {quoted(cell)}."
