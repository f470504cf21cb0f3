"""The US series to 2022, against figures that their agencies published."""

import numpy as np
import pytest

from workbook_templates.books.papers import sources


def by_label(rows):
    header, *body = rows
    return {row[0]: dict(zip(header, row, strict=True)) for row in body}


@pytest.mark.parametrize(
    ("month", "name", "published"),
    [
        ("2020-04", "unemployment", 14.7),
        ("1982-12", "unemployment", 10.8),
        ("1981-06", "fed_funds", 19.10),
        ("1981-09", "ten_year", 15.32),
        ("1981-05", "tbill", 16.30),
        ("1947-01", "cpi", 21.48),
        ("2022-09", "cpi", 296.761),
        ("1939-01", "payrolls", 29923),
        ("1946-12", "cpi", None),
    ],
)
def test_months_hold_the_published_figures(month, name, published):
    assert by_label(sources.read("us_monthly"))[month][name] == published


@pytest.mark.parametrize(
    ("name", "published"), [("GDP growth", 2.6), ("PCE inflation", 4.2), ("core inflation", 4.5)]
)
def test_the_last_quarter_is_the_first_estimate_of_2022q3(name, published):
    quarter, log_rate = sources.us_quarterly(name)[-1]
    assert (quarter, round(100 * np.expm1(log_rate / 100), 1)) == ("2022Q3", published)


@pytest.mark.parametrize("name", ["cpi", "unemployment", "fed_funds", "tbill", "ten_year"])
def test_a_quarter_is_the_mean_of_its_months(name):
    months = np.array([value for _, value in sources.us_monthly(name, start="1959-01")[1:]])
    quarters = [value for _, value in sources.us_quarterly(name, start="1959Q1")[1:]]
    assert quarters == pytest.approx(months.reshape(-1, 3).mean(axis=1), abs=0.005)


def test_loaders_begin_where_every_series_has_a_value():
    assert sources.us_monthly("inflation", "federal funds rate")[1][0] == "1954-07"
    assert len(sources.us_quarterly("inflation", "CBO output gap")) == 1 + 254
    assert sources.us_quarterly("real_gdp", start="1959Q1")[1][0] == "1959Q1"
