"""The labels under a chart, which formulas choose for whatever times are pasted."""

import datetime

import numpy as np
import pandas as pd
import pytest

from addin.cells import NA, serial
from tests.support.workbooks import cells, column_under
from workbook_templates.xlsx.evaluation import Values
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.saving import save
from workbook_templates.xlsx.style import DATES
from workbook_templates.xlsx.template import Template


def dates(start, periods, frequency):
    return [serial(day) for day in pd.date_range(start, periods=periods, freq=frequency).to_pydatetime()]


def periods(start, count, frequency):
    return [str(period) for period in pd.period_range(start, periods=count, freq=frequency)]


CASES = {
    "quarters": (periods("1959Q2", 202, "Q"), [1960, 1970, 1980, 1990, 2000]),
    "few quarters": (periods("2019Q1", 10, "Q"), [201901, 201907, 202001, 202007, 202101]),
    "month ends": (dates("1995-01-31", 150, "ME"), [1996, 1998, 2000, 2002, 2004, 2006]),
    "early months": (periods("1871-03", 290, "M"), [1875, 1880, 1885, 1890, 1895]),
    "years": (list(range(1880, 1971)), [1880, 1900, 1920, 1940, 1960]),
    "fractions of years": ([1990 + row / 4 for row in range(1, 22)], [1991, 1992, 1993, 1994, 1995]),
    "counts": (list(range(1, 241)), [50, 100, 150, 200]),
    "business days": (dates("2020-01-02", 250, "B"), [202001, 202004, 202007, 202010]),
    "few days": (dates("2020-03-02", 20, "B"), [20200309, 20200316, 20200323]),
    "weeks": ([f"{2018 + row // 52}-W{row % 52 + 1:02}" for row in range(9, 200)], [2019, 2020, 2021]),
    "year last": ([f"Q{row % 4 + 1} {1990 + row // 4}" for row in range(60)], list(range(1992, 2005, 2))),
    "colons": ([f"{1990 + row // 4}:{row % 4 + 1}" for row in range(80)], [1995, 2000, 2005]),
    "words": ([f"wave {row}" for row in range(12)], [2, 4, 6, 8, 10, 12]),
    "one day's hours": (dates("2020-01-01", 20, "h"), [5, 10, 15, 20]),
}


def template_of(times, time_form=DATES, capacity=300):
    template = Template("", {"Data": "The data."}, capacity, time_form)
    template.data("", "", [["time", "y"], *([time, 1.0] for time in times)], [], example=False)
    return template


def labels(template):
    column = Values(template.finish()).of(template.axis.labels)[:, 0]
    return {row: label for row, label in enumerate(column) if label is not NA}


@pytest.mark.parametrize("case", CASES)
def test_labels_are_few_and_round(case):
    times, expected = CASES[case]
    assert list(labels(template_of(times)).values()) == expected


def test_a_long_count_is_not_taken_for_dates():
    assert list(labels(template_of(range(3001, 3290), "General")).values()) == list(range(3050, 3290, 50))


def test_any_span_of_dates_has_two_to_nine_labels_each_at_its_own_date():
    random = np.random.default_rng(0)
    for _ in range(25):
        start = datetime.date(1910, 1, 1) + datetime.timedelta(int(random.integers(30_000)))
        days = pd.date_range(
            start, periods=random.integers(8, 100), freq=random.choice(["B", "W", "MS", "QE"])
        )
        shown = labels(template_of([serial(day) for day in days.date], capacity=100))
        assert 2 <= len(shown) <= 9
        assert all(days[row].strftime("%Y%m%d").startswith(f"{label:.0f}") for row, label in shown.items())


def test_calc_chooses_the_same_labels(opened):
    template = template_of([1, 2, 3])
    template.call("A call", "TVP_SMOOTH(Data!$B$6:$B$8,,1)", 3, 1)
    add_read_me(template, "", [], "", {})
    with opened(save(template.finish())) as book:
        for times, expected in CASES.values():
            book.clear("Data!A6:B305")
            book.set("Data!A6", [[time, 1] for time in times])
            assert column_under(cells(book, "Chart data"), "Time axis", template.axis.labels.left) == expected
