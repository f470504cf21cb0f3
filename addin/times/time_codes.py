"""Periods packed into one number, such as 9801 or 01.1990, told from plain numbers by their spacing."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from addin.times.period_labels import Label
from addin.times.period_readings import Period, is_ordered, period_readings
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.spacing import usual_step

_FIELDS = {"YYYY": r"(?P<y>1[6-9]\d\d|2[01]\d\d)", "YY": r"(?P<y>\d\d)", "DD": r"(?P<d>[0-3]\d)"}
_FIELDS |= {"MM": r"(?P<m>[0-5]\d)", "M": r"(?P<m>[1-5]\d|[1-9])", "Q": "(?P<m>[1-4])", ".": r"\."}
# MM and M stand for whatever part of a year the column proves: months, quarters or weeks.
_RISING_CODES = ("YYYYMMDD", "YYYYMM", "YYYYQ", "YYYY.MM")  # these sort as numbers do
_OTHER_CODES = (
    "YYYYM", "MM.YYYY", "MMYYYY", "DDMMYYYY", "MMDDYYYY", "YY", "YYMM", "MMYY", "YY.MM", "MM.YY", "YYQ",
    "YY.Q", "QYY", "YYMMDD", "DDMMYY", "MMDDYY",
)  # fmt: skip
_LONGEST_USUAL_STEP = 4.5  # in usual steps: a weekend with a holiday
_EVEN_ENOUGH = 0.6  # the evenness below which a code is not believed
_EQUALLY_EVEN = 1.05  # a ratio of evenness that a few skipped periods explain
_FAR_MORE_EVEN = 2  # a ratio of evenness that chance does not explain
_REGULAR = 0.7  # the share of equal steps, which business days with holidays still reach
_DAYS_IN_LEAP_YEAR = 366
_FEWEST_SHORT_CODES = 8  # fewer small numbers fit some code by chance


class Decoded(NamedTuple):
    code: str  # empty where it is plain to see
    periods: list[Period]


def rising_code(numbers: Array) -> Decoded | None:
    for code in _RISING_CODES:
        periods = _read_code(numbers, code)
        if periods and (code != "YYYY.MM" or _evenness(_starts(periods)) > _EVEN_ENOUGH):
            return Decoded("", periods)
    return None


def other_code(
    numbers: Array, order: str | None = None, *, years: bool = False, surely: bool = False
) -> Decoded | None:
    """A code is believed if it makes an even calendar of distinct numbers that are uneven as they stand.

    The order of the rows settles a close call. `years` says that the heading calls them years, and
    `surely` that they cannot be plain numbers.
    """
    plain, is_plain_order = _evenness(numbers), is_ordered(numbers.tolist())
    if len(numbers) < 3 or (plain == 1 and is_plain_order and not surely):
        return None
    readings = _readings(numbers, order, years)
    evenness = {code: _evenness(_starts(periods)) for code, periods in readings.items()}
    if len(numbers) >= _FEWEST_SHORT_CODES and plain < 1 / _FAR_MORE_EVEN:  # full years are no chance
        evenness |= {code: max(evenness[code], _EVEN_ENOUGH) for code in readings if "YYYY" in code}
    best = max(evenness.values(), default=0.0)
    gain = np.inf if surely else best / plain
    if best < _EVEN_ENOUGH or gain * _EQUALLY_EVEN < 1:
        return None
    codes = [code for code in readings if evenness[code] * _EQUALLY_EVEN >= best]
    in_order = [code for code in codes if is_ordered(_starts(readings[code]).tolist())]
    codes = sorted(in_order or codes, key=lambda code: np.ptp(_starts(readings[code])))
    found = Decoded(codes[0], readings[codes[0]])
    sequences = {np.argsort(_starts(readings[code])).tobytes() for code in codes}
    if sequences == {np.argsort(numbers).tobytes()}:  # only the labels and the gaps are at stake
        is_count = not (numbers % 1).any() and numbers.max() < 50
        is_clear = surely or "YYYY" in found.code or (len(numbers) >= _FEWEST_SHORT_CODES and not is_count)
        return found if is_clear and gain >= _FAR_MORE_EVEN else None
    is_clear = gain >= _FAR_MORE_EVEN or bool(in_order and (years or len(numbers) >= _FEWEST_SHORT_CODES))
    if len(sequences) == 1 and (is_clear or (years and gain > _EQUALLY_EVEN)):
        return found
    if gain <= _EQUALLY_EVEN or (is_plain_order and gain < _FAR_MORE_EVEN):
        return None
    raise InputError(
        f"Times such as {numbers[0]:.15g} could be {' or '.join([*codes[:2], 'plain numbers'][:2])}, and "
        "their order depends on it. Write them as dates, or as in 1990, 1990Q1 or 1990-01."
    )


def is_coded(numbers: Sequence[float]) -> bool:
    """Whether the numbers are times in one of the codes that do not sort as numbers."""
    distinct = np.array(list(dict.fromkeys(numbers)))
    try:
        return len(distinct) > 2 and other_code(distinct) is not None
    except InputError:
        return True


def _readings(numbers: Array, order: str | None, years: bool) -> dict[str, list[Period]]:
    readings = {}
    for code in _OTHER_CODES:
        is_excluded = order and "D" in code and "".join(dict.fromkeys(code.lower())) != order
        if not is_excluded and (periods := _read_code(numbers, code)):
            is_named = years and code == "YY"
            is_telling = "YYYY" in code and len(numbers) >= _FEWEST_SHORT_CODES
            if is_named or is_telling or _is_orderly(_starts(periods), code):
                readings[code] = periods
    return readings


def _is_orderly(starts: Array, code: str) -> bool:
    """A few scattered numbers fit some code by chance, but not with equal steps, or with rows in order."""
    rising = np.sort(starts)
    usual = usual_step(rising)
    is_many = len(starts) >= _FEWEST_SHORT_CODES
    if usual > _DAYS_IN_LEAP_YEAR and not (code == "YY" and len(starts) > 4):
        return False
    is_usual = np.isclose(np.diff(rising), usual, rtol=0.15)  # months differ by a tenth
    return float(is_usual.mean()) >= _REGULAR or (is_many and is_ordered(starts.tolist()))


def coded_labels(numbers: Array, code: str) -> Iterator[Label | None]:
    pattern = re.compile(
        "".join(_FIELDS[field] for field in re.findall("|".join(map(re.escape, _FIELDS)), code))
    )
    decimals = len(code.partition(".")[2])
    for number in numbers:
        text = f"{number:0{len(code)}.{decimals}f}"  # a spreadsheet drops the zeros at both ends
        if abs(float(text) - number) > 1e-9 or not (found := pattern.fullmatch(text)):
            yield None
            continue
        part = {key: int(value) for key, value in found.groupdict().items()}
        if "Q" in code:
            yield Label("quarter", part["y"], 3 * part["m"] - 2)
        else:
            form = "day" if "d" in part else "part" if "m" in part else "year"
            yield Label(form, part["y"], part.get("m", 1), part.get("d", 1))


def _read_code(numbers: Array, code: str) -> list[Period] | None:
    labels = []
    for label in coded_labels(numbers, code):
        if label is None:
            return None
        labels.append(label)
    return distinct_periods(labels)


def distinct_periods(labels: Sequence[Label]) -> list[Period] | None:
    try:
        periods = period_readings(labels).get("", [])
    except InputError:  # two-digit years that fill a century
        return None
    return periods if len(set(periods)) == len(labels) else None


def _starts(periods: Sequence[Period]) -> Array:
    return np.array([period.start for period in periods])


def _evenness(times: Array) -> float:
    """The share of the span that is covered in steps of about the usual size."""
    if len(times) < 2:
        return 1.0
    times = np.sort(times)
    steps, usual = np.diff(times), usual_step(times)
    is_usual = (steps <= _LONGEST_USUAL_STEP * usual) & (steps >= usual / _LONGEST_USUAL_STEP)
    return float(steps[is_usual].sum() / steps.sum())
