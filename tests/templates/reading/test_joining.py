"""Several files, columns made from others, lags and holidays, against pandas."""

import numpy as np
import pandas as pd
import pytest

from tests.support.data_files import Files, advice, said, xlsx_of
from tvp_engine.support.expressions import evaluate

_rng = np.random.default_rng(4)


def walk(name, start, count, frequency):
    days = pd.date_range(start, periods=count, freq=frequency, name="observation_date")
    return pd.Series(_rng.uniform(5, 9, count), days, name=name)


CPI, RATE, GDP = (
    walk("CPI", "1990", 60, "MS"),
    walk("RATE", "1990-07", 70, "MS"),
    walk("GDP", "1989", 30, "QS"),
)
PRICE = walk("Close", "1990", 900, "B")


def assert_is(data, *columns):
    frame = pd.concat(columns, axis=1, sort=True)
    complete = frame.dropna().index
    expected = frame.loc[complete[0] : complete[-1]]
    np.testing.assert_allclose(
        np.column_stack([data.y, data.X]).astype(float), expected, rtol=1e-11, atol=1e-12
    )


@pytest.mark.parametrize(
    "index", [RATE.index, RATE.index + pd.offsets.MonthEnd(), RATE.index.strftime("%YM%m")]
)
def test_files_are_joined_however_they_date_a_month(tmp_path, index):
    data = Files(tmp_path, a=CPI.to_csv(), b=RATE.set_axis(index)[::-1].to_csv()).read("--y rate --x cpi")
    assert_is(data, RATE, CPI)
    assert (str(data.times[0])[:7], data.source) == ("1990-07", "a.csv, b.csv")


def test_a_difference_uses_rows_that_the_other_file_lacks(tmp_path):
    data = Files(tmp_path, a=CPI.to_csv(), b=RATE.to_csv()).read("--y cpi --x rate --growth cpi")
    assert_is(data, 100 * CPI.pct_change(), RATE)


@pytest.mark.parametrize("other", [CPI, PRICE])
def test_two_frequencies_are_not_matched_by_their_dates(tmp_path, other):
    mean, last, carried = Files(tmp_path, a=GDP.to_csv(), b=other.to_csv()).followed(
        f"--y gdp --x {other.name}"
    )
    assert_is(mean, GDP, other.resample("QS").mean())
    assert_is(last, GDP, other.resample("QS").last())
    assert_is(carried, GDP.reindex(other.index, method="ffill"), other)


def test_a_quarterly_column_among_months_keeps_its_values(tmp_path):
    files = Files(tmp_path, pd.concat([GDP["1990":"1994"], CPI], axis=1, sort=True).to_csv())
    assert_is(
        files.read("--y gdp --x cpi --frequency quarterly --sample mean"), GDP, CPI.resample("QS").mean()
    )


def test_one_heading_in_two_files(tmp_path):
    files = Files(tmp_path, spy=CPI.rename("Close").to_csv(), qqq=RATE.rename("Close").to_csv())
    assert [len(data.y) for data in files.followed("--y close")] == [60, 70]
    for words in ("--y spy:close --x qqq.csv:2", "--y spy --x qqq", "--y 'spy Close' --x 'qqq Close'"):
        assert_is(files.read(words), CPI, RATE)
    assert files.read("--y spy:close --x qqq:close").x_names == ["qqq Close"]


def test_series_from_two_sheets(tmp_path):
    sheets = {each.name.lower() + "s": [["Date", each.name], *each.items()] for each in (CPI, RATE)}
    assert_is(Files(tmp_path, xlsx_of(**sheets)).read("--y cpi --x rate"), CPI, RATE)


def test_what_cannot_be_joined_is_refused_with_its_file(tmp_path):
    assert 'b.csv: "n" has no times' in Files(tmp_path, a=CPI.to_csv(), b="n\n4\n1\n7\n").refusal(
        "--y cpi --x n"
    )
    assert "b.csv: Column" in Files(tmp_path, a=CPI.to_csv(), b=RATE.to_csv() + "2000-01-01,oops\n").refusal(
        "--y cpi --x rate"
    )


@pytest.mark.parametrize(
    ("words", "names", "columns"),
    [
        ("--y cpi --x rate --yoy cpi", ["year-on-year growth of CPI", "RATE"],
         [100 * CPI.pct_change(12), RATE]),
        ("--y cpi --x rate --lags 1 --xlags 2", ["CPI", "RATE", "CPI lag 1", "RATE lag 1", "RATE lag 2"],
         [CPI, RATE, CPI.shift(1, "MS"), RATE.shift(1, "MS"), RATE.shift(2, "MS")]),
        ("--y 'real = rate - yoy(cpi)' --x 'lag([cpi], 3)^2' --diff real",
         ["change in real", "lag([cpi], 3)^2"],
         [(RATE - 100 * CPI.pct_change(12)).diff(), CPI.shift(3, "MS") ** 2]),
        ("--y 1200*diff(log(cpi)) --x i=rate", ["1200*diff(log(cpi))", "i"],
         [1200 * np.log(CPI).diff(), RATE]),
    ],
)  # fmt: skip
def test_columns_made_from_others(tmp_path, words, names, columns):
    data = Files(tmp_path, a=CPI.to_csv(), b=RATE.to_csv()).read(words)
    assert [data.y_name, *data.x_names] == names
    assert_is(data, *columns)
    published = data.published
    table = pd.DataFrame(published.values, pd.DatetimeIndex(published.times), published.names, dtype=float)
    pd.testing.assert_series_equal(
        table.CPI.dropna(), CPI[table.index[0] : table.index[-1]], check_index=False, check_freq=False
    )
    functions = {"ln": np.log, "lag": lambda values, lag: pd.Series(values).shift(int(lag)).to_numpy()}
    y = evaluate(published.y.formula, lambda name: table[name].to_numpy(), functions)
    assert (y[published.first :].tolist(), published.step) == (data.y, ("month", 1))


def test_a_heading_wins_over_a_formula(tmp_path):
    files = Files(tmp_path, pd.DataFrame({"Mkt-RF": CPI, "Mkt": CPI + 1, "RF": CPI / 9}).to_csv())
    assert_is(files.read("--y Mkt-RF --x '[Mkt-RF] + RF'"), CPI, CPI + CPI / 9)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--y 'cpi - rat'", 'no column is named "rat". Did you mean "RATE"'),
        ("--y 'log(cpi - 7)'", "cannot be worked out for 1990-"),
        ("--y 'cpi / (rate - rate)'", "divides by zero"),
        ("--y 'lag(cpi, -1)'", "whole number"),
        ("--y 'cpi +'", "it ends where"),
        (f"--y {'diff(' * 12}cpi{')' * 12}", "too many"),
        ("--y cpi --yoy --gaps adjacent", "leave out --gaps adjacent"),
        ("--y cpi --yoy --log", "both apply"),
        ("--y cpi --xlags 1", "needs --x"),
        ("--y cpi --drop-holidays", "for daily data"),
    ],
)
def test_impossible_columns_are_refused(tmp_path, words, cause):
    assert cause in Files(tmp_path, a=CPI.to_csv(), b=RATE.to_csv()).refusal(words)


def test_holidays_cost_no_other_days_once_dropped(tmp_path):
    prices = PRICE.mask(np.arange(900) % 25 == 7)
    files = Files(tmp_path, prices.to_csv(na_rep="."))
    assert "add --drop-holidays" in said(files.read("--y close --returns --lags 5"))
    returns = np.log(prices.dropna()).diff()
    data = files.read("--y close --returns --lags 5 --drop-holidays")
    assert_is(data, *(returns.shift(lag) for lag in range(6)))
    assert not advice(said(data))
    closed = Files(tmp_path, prices.mask(prices.index.strftime("%Y-%m") == "1991-03").to_csv())
    assert closed.read("--y close --drop-holidays").y.count(None) == 21
