"""Times written as numbers: the formulas and `tvp new` put them in the true order, or refuse."""

import contextlib
from datetime import date

import numpy as np
import pandas as pd
import pytest

from addin.cells import serial
from addin.parsing import is_word, read_column
from addin.times.timeline import read_timeline
from tests.support.data_files import lines, read
from tvp_engine.errors import InputError

SPANS = [("1990-01-01", 3), ("1996-05-01", 9), ("2003-01-01", 6), ("1970-01-01", 45)]
CODES = {
    "MS": "{m:02}.{Y} {m}.{Y} {m:02}{Y} {y:02}{m:02} {m:02}{y:02} {y:02}.{m:02} {m:02}.{y:02} {Y}{m} "
    "{Y}{m:02} {Y}.{m:02} {d:02}{m:02}{Y} {m:02}{d:02}{Y} {y:02}{m:02}{d:02}",
    "QS": "{q}.{Y} {q}{Y} {y:02}{q} {y:02}.{q} {Y}{q} {Y}.{q} {m:02}{Y} {y:02}{m:02}",
    "YS": "{y:02} {Y}",
    "B": "{d:02}{m:02}{Y} {m:02}{d:02}{y:02} {d:02}{m:02}{y:02} {y:02}{m:02}{d:02} {Y}{m:02}{d:02}",
    "W-MON": "{G}{V:02} {G}.{V:02} {G}{V} {V:02}.{G} {V:02}{G}",
}


def written(code, frequency, start, years):
    days = pd.date_range(
        start, f"{int(start[:4]) + (min(years, 5) if frequency == 'B' else years)}", freq=frequency
    )
    return [
        code.format(
            Y=day.year, y=day.year % 100, q=day.quarter, m=day.month, d=day.day,
            G=day.isocalendar()[0], V=day.isocalendar()[1],
        )
        for day in days
    ]  # fmt: skip


def timeline(labels):
    return read_timeline(list(labels), False, "row")


@pytest.mark.parametrize(("frequency", "code"), [(key, code) for key in CODES for code in CODES[key].split()])
def test_a_code_is_read_in_time_order_as_text_and_as_numbers(frequency, code):
    rng = np.random.default_rng(0)
    for start, years in SPANS[: 2 if frequency in ("B", "W-MON") else 4]:
        texts = written(code, frequency, start, years)
        true = np.arange(len(texts))
        for labels in (np.array(texts, dtype=object), np.array([*map(float, texts)], dtype=object)):
            for rows in (true, true[::-1], np.tile(true, 2)):
                np.testing.assert_array_equal(timeline(labels[rows]).places, rows, str(start))
            rows = rng.permutation(true)
            with contextlib.suppress(InputError):
                np.testing.assert_array_equal(timeline(labels[rows]).periods, rows, str(start))


@pytest.mark.parametrize("code", [*CODES["MS"].split()[:10], "{m:02}/{y:02}", "{y:02}-{m:02}", "{Y}.{m}"])
def test_tvp_new_reads_the_same_months(tmp_path, code):
    texts = written(code, "MS", "1998-01-01", 4)
    data = read(tmp_path, lines(texts[::-1], range(len(texts))[::-1]))
    assert (data.times, data.y) == (written("{Y}-{m:02}", "MS", "1998-01-01", 4), list(range(len(texts))))
    np.testing.assert_array_equal(timeline(texts[::-1]).places, np.arange(len(texts))[::-1])


@pytest.mark.parametrize(("code", "frequency"), [("{G}.{V}", "W-MON"), ("{Y}.{m}", "MS"), ("{y}.{m}", "MS")])
def test_parts_without_a_leading_zero_are_read_as_text_and_refused_as_numbers(code, frequency):
    texts = written(code, frequency, "2020-01-01", 2)
    found = timeline(texts)
    np.testing.assert_array_equal(found.places, np.arange(len(texts)))
    assert found.period_of(texts[9], "period") == 10
    with pytest.raises(InputError, match="do not sort"):
        timeline(map(float, texts))


def test_plain_numbers_keep_their_order():
    rng = np.random.default_rng(1)
    days = np.array([serial(day) for day in pd.bdate_range("1995-01-01", periods=400).date])
    for numbers in (
        *(np.arange(first, first + count) for first in (-5, 0, 1, 90, 101, 1990, 9801)
          for count in (3, 12, 99, 100)),
        *(1990 + np.arange(60) / parts for parts in (2, 4, 10, 12, 52, 100, 365)),
        np.round(1990 + np.arange(60) / 12, 2), np.round(1990 + np.arange(200) / 52, 2),
        np.arange(1, 300) / 100,
        days, days[::21], days[:5], days[0] + np.arange(100) / 24, np.delete(np.arange(100), [40, 41, 70]),
        *(np.unique(rng.integers(1, top, count)) for top in (100, 1000, 10**6) for count in (5, 12, 40) * 5),
    ):  # fmt: skip
        true = np.arange(len(numbers))
        for rows in (true, true[::-1], rng.permutation(np.tile(true, 2))):
            found = timeline(numbers[rows].astype(float).tolist())
            np.testing.assert_array_equal(found.periods, rows, str(numbers))


def test_months_that_a_spreadsheet_took_for_days_are_refused():
    days = [date(2026, month, year) for year in range(1, 6) for month in range(1, 13)]
    for labels in (days, [*map(serial, days)][::-1]):
        with pytest.raises(InputError, match="Jan-05 as 5 January"):
            timeline(labels)


@pytest.mark.parametrize(
    ("labels", "places"),
    [
        (["1990Q4", "1990Q1", "1991Q1", "1990Q4"], [3, 0, 4, 3]),
        ([199011.0, 199012.0, 199102.0], [0, 1, 3]),
        ([1990.0, 1995.0, 2005.0], [0, 1, 3]),
        ([1.0, 2.0, 5.0], [0, 1, 4]),
        ([serial(date(2020, month, 28)) for month in (1, 2, 4)], [0, 1, 3]),
        ([f"2021-03-{day:02}" for day in (1, 2, 3, 4, 5, 8, 9, 11, 12, 15)], list(range(10))),
        ([0.5, 1.7, 2.0, 9.1], None),
        (["Ohio", "Iowa"], None),
        (["01/01/1990", "01/02/1990", "01/03/1990"], None),
    ],
)
def test_places_count_skipped_periods(labels, places):
    found = timeline(labels).places
    assert (found if found is None else found.tolist()) == places


def test_the_formulas_read_printed_numbers_as_tvp_new_does(tmp_path):
    texts = ["$1.50", "(2.25)", "1,234.5", "null", "5.75 p", "▲6.5", "1,23,456"]
    expected = [1.5, -2.25, 1234.5, np.nan, 5.75, -6.5, 123456]
    np.testing.assert_array_equal(read_column(texts, str), expected)
    data = read(tmp_path, lines(range(1990, 1997), texts, "year;y", ";"))
    np.testing.assert_array_equal(np.array(data.y, dtype=float), expected)
    assert [is_word(text) for text in ("$1.50", "(2.25)", "5.75 p")] == [False] * 3
    assert [is_word(text) for text in ("x", "3M", "2nd", "(1)", "2019p")] == [True] * 5
