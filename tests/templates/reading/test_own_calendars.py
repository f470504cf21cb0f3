"""Flags for one file, each series' own frequency and year, and values carried forward, against pandas."""

import numpy as np
import pandas as pd
import pytest

from tests.support.data_files import QUARTERS, Files, Y, lines, said, xlsx_of

_rng = np.random.default_rng(6)
MONTHS = pd.Series(
    _rng.uniform(5, 9, 120), pd.date_range("1989", periods=120, freq="MS", name="date"), name="m"
)
YEARS = range(1990, 1996)


def sheet(name, shift=0):
    return [["date", name], *([quarter, y + shift] for quarter, y in zip(QUARTERS, Y, strict=True))]


def test_each_file_has_its_own_sheet(tmp_path):
    files = Files(
        tmp_path, a=xlsx_of(P=sheet("y"), Q=sheet("y", 1)), b=xlsx_of(P=sheet("x", 2), Q=sheet("x", 3))
    )
    for flags, shifts in {"P": (0, 2), "a:Q --sheet b.csv:1": (1, 2), "b:Q --sheet P": (0, 3)}.items():
        data = files.read(f"--y y --x x --sheet {flags}")
        assert (data.y[0] - Y[0], data.X[0][0] - Y[0]) == shifts


@pytest.mark.parametrize("flags", ["--time yr qtr", "--time a:yr qtr", "--time a.csv:2 3 --time b:date"])
def test_each_file_has_its_own_time(tmp_path, flags):
    rows = [
        ["y", "yr", "qtr"],
        *([y, quarter[:4], quarter[4:]] for quarter, y in zip(QUARTERS, Y, strict=True)),
    ]
    data = Files(tmp_path, a=rows, b=sheet("x", 1)).read(f"--y y --x x {flags}")
    assert (data.times, data.y, np.ravel(data.X).tolist()) == (QUARTERS, Y, [y + 1 for y in Y])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sheet R", 'there is no "R"'),
        ("--sheet b:P", "not a spreadsheet"),
        ("--time when", 'no column is named "when"'),
        ("--time b:when", "b.csv: --time"),
        ("--rows c:1:5", '"c" is not one of the files'),
        ("--carry date", "not one of the series in use"),
        ("--year-start 4", "is for annual series"),
    ],
)
def test_a_flag_that_fits_no_file_is_refused(tmp_path, flags, cause):
    assert cause in Files(tmp_path, a=xlsx_of(P=sheet("y")), b=sheet("x")).refusal(f"--y y --x x {flags}")


@pytest.mark.parametrize(
    "caption",
    ["1990-1991 avg.", "1990:1-1991:2", "2015 weights", "Weights (2020)", "Last 4 qtrs", "Base 2015"],
)
def test_a_caption_with_digits_is_skipped_by_name(tmp_path, caption):
    data = Files(tmp_path, lines([*QUARTERS, caption], [*Y, 7])).read("--y y")
    assert data.y == Y and caption in said(data)


@pytest.mark.parametrize(
    "slip", ["1991Q", "1991Q33", "1991 Qaurter 3", "1991Q3 provisional", "Septmber 1991"]
)
def test_a_mistyped_time_is_no_caption(tmp_path, slip):
    assert "Row 8" in Files(tmp_path, lines([*QUARTERS, slip], [*Y, 7])).refusal("--y y")


@pytest.mark.parametrize(
    ("labels", "flags", "first_month"),
    [
        ([f"{year}/{year - 1899}" for year in YEARS], "--year-start a:7", "1990-07"),
        ([f"FY{year}" for year in YEARS], "--year-start a:October", "1989-10"),
        ([f"FY{year}" for year in YEARS], "--year-start 1", "1990-01"),
        ([f"平成{year - 1988}年度" for year in YEARS], "", "1990-04"),
        ([f"Jul-Jun {year + 1}" for year in YEARS], "", "1990-07"),
        ([f"{year + 1}-03-31" for year in YEARS], "--year-start apr", "1990-04"),
        (YEARS, "", "1990-01"),
    ],
)
def test_months_follow_the_years_of_the_annual_series(tmp_path, labels, flags, first_month):
    files = Files(tmp_path, a=lines(labels), b=MONTHS.to_csv())
    blocks = MONTHS[first_month:].to_numpy()[:72].reshape(6, 12)
    for sample, expected in (("mean", blocks.mean(axis=1)), ("last", blocks[:, -1])):
        data = files.read(f"--y y --x m --frequency annual --sample {sample} {flags}")
        assert (data.times, data.y) == (list(YEARS), Y) and "out of step" not in said(data)
        assert np.ravel(data.X) == pytest.approx(expected, rel=1e-12)
    if "-03-31" not in str(labels[0]):
        data = files.read(f"--y m --x y --carry y {flags}")
        assert (str(data.times[0])[:7], np.ravel(data.X).tolist()) == (first_month, np.repeat(Y, 12).tolist())


def test_years_that_may_differ_are_pointed_out(tmp_path):
    files = Files(tmp_path, a=lines([f"{year}年度" for year in YEARS]), b=lines(YEARS, header="year,x"))
    assert "may be out of step" in said(files.read("--y y --x x"))
    assert '"y" from April to March, "x" from January' in said(files.read("--y y --x x --year-start a:4"))
    assert "out of step" not in said(files.read("--y y"))


@pytest.mark.parametrize("month", [0, 2])
def test_quarters_among_months_are_quarters(tmp_path, month):
    quarterly = MONTHS[month::3].rename("q")
    files = Files(tmp_path, pd.concat([MONTHS, quarterly], axis=1).to_csv())
    assert files.read("--y q --diff").y == pytest.approx(np.diff(quarterly))
    annual = files.read("--y q --frequency annual --sample mean")
    assert annual.y == pytest.approx(quarterly.resample("YS").mean().tolist())
    assert files.read("--y q --frequency monthly").y.count(None) == 78


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sample", ["last", "mean"])
@pytest.mark.parametrize(("frequency", "rule"), [("monthly", "MS"), ("quarterly", "QS")])
def test_a_carried_rate_is_the_one_in_force(tmp_path, seed, sample, frequency, rule):
    random = np.random.default_rng(seed)
    days = pd.Timestamp("1988-12-01") + pd.to_timedelta(np.cumsum([0, *random.integers(3, 150, 30)]), "D")
    rate = pd.Series(random.integers(1, 40, 31) / 4, days.rename("date"), name="rate")
    daily = rate.reindex(pd.date_range("1989", "1998-12-31"), method="ffill")
    files = Files(tmp_path, a=MONTHS.to_csv(), b=rate[::-1].to_csv())
    data = files.read(f"--y m --x rate --carry rate --frequency {frequency} --sample {sample}")
    assert np.ravel(data.X) == pytest.approx(daily.resample(rule).agg(sample).to_numpy(), rel=1e-10)


def test_carrying_fills_blanks_and_skipped_periods(tmp_path):
    assert Files(tmp_path, lines([1990, 1991, 1992, 1995], [1, "", 2, 3])).read("--y y --carry").y == [
        1,
        1,
        2,
        2,
        2,
        3,
    ]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("sample", "expected"), [("last", [1, 4, 5, 9]), ("mean", [1, 3, 5, 8])])
def test_rows_of_one_period_are_sampled(tmp_path, direction, sample, expected):
    times = [QUARTERS[at] for at in (0, 1, 1, 2, 2, 3, 3)]
    text = lines(times[::direction], [1, 2, 4, 5, "", 7, 9][::direction])
    assert Files(tmp_path, text).read(f"--y y --repeats {sample}").y == expected
