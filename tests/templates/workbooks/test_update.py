"""A workbook from `tvp new` in LibreOffice, as next quarter's row is added and the past revised."""

import numpy as np
import pandas as pd
import pytest

import tvp_engine
from tests.support.workbooks import (
    beside,
    calculated_values,
    cells,
    choose,
    column_under,
    dense_path,
    differences,
    notice,
    row_beside,
    saved_values,
    unintended_errors,
)
from workbook_templates.books.papers import sources
from workbook_templates.cli import main

_HEADER, *_ROWS = sources.read("us_macro")
MACRO = pd.DataFrame(_ROWS, columns=_HEADER).set_index("quarter").loc["1994Q1":"2008Q4", ["realgdp", "unemp"]]
OKUN = "--y realgdp --x unemp --growth realgdp --diff unemp --const --lags 1"
NEW_ROW = 5 + len(MACRO)  # of the sheet, for 2008Q4


@pytest.fixture
def new(tmp_path):
    def build(frame, flags):
        frame.to_csv(tmp_path / "data.csv")
        target = tmp_path / "new.xlsx"
        assert main(["new", str(tmp_path / "data.csv"), *flags.split(), "--out", str(target), "--force"]) == 0
        return target.read_bytes()

    return build


def okun(frame):
    """y and X with its constant and lag, made by pandas."""
    growth = 100 * frame.realgdp.pct_change()
    table = pd.DataFrame({"y": growth, "const": 1.0, "x": frame.unemp.diff(), "lag": growth.shift()}).dropna()
    return table.y.to_numpy(), table.to_numpy()[:, 1:]


def path(book, count=3):
    sheet = cells(book, "Paths")
    return np.column_stack([column_under(sheet, "Paths, with bands", 1 + 3 * at) for at in range(count)])


def test_a_new_row_and_a_revision_give_the_results_of_the_full_data(new, opened):
    content, revised = new(MACRO[:-1], OKUN), MACRO.copy()
    revised.loc["2008Q3", "realgdp"] -= 90
    with opened(content) as book:
        book.recalculate()
        assert not differences(saved_values(content), calculated_values(book), 1e-6)
        assert book.read("Data!A5:C6") == [["quarter", "realgdp", "unemp"], ["1994Q1", *MACRO.iloc[0]]]
        built = path(book)
        book.set(f"Data!A{NEW_ROW}", [["2008Q4", *revised.iloc[-1]]])
        book.set(f"Data!B{NEW_ROW - 1}", revised.realgdp["2008Q3"])
        y, X = okun(revised)
        now, before = tvp_engine.smooth(y, X, "ml").coef, tvp_engine.smooth(y[:-1], X[:-1], "ml").coef
        assert path(book) == pytest.approx(now, abs=1e-6)
        assert book.value("Paths!A6") == "1994Q3" and not notice(cells(book, "Summary"))

        forecast = cells(book, "Forecast")
        first = now[-1] @ [1, X[-1, 1], y[-1]]
        assert row_beside(forecast, 1)[0] == pytest.approx(first, abs=1e-6)
        assert row_beside(forecast, 2)[0] == pytest.approx(now[-1] @ [1, X[-1, 1], first], abs=1e-6)

        update, earlier = cells(book, "Update"), tvp_engine.fit(y[:-1], X[:-1])
        held = dense_path(y, X, np.maximum(np.ravel(earlier.q) / earlier.r, 1e-14))
        assert update[beside(update, "Earlier end")] == "2008Q3"
        for at, name in enumerate(["const", "change in unemp", "growth of realgdp lag 1"]):
            old, same_q, latest = before[-1, at], held[-2, at], now[-2, at]
            expected = [built[-1, at], old, same_q - old, latest - same_q, latest]
            assert row_beside(update, name) == pytest.approx(expected, abs=1e-5)


def test_slips_in_a_new_row_get_a_notice_and_never_a_wrong_number(new, opened):
    def add(*row):
        book.set(f"Data!A{NEW_ROW}", [list(row)])
        return notice(cells(book, "Summary"))

    gdp, unemployment = MACRO.iloc[-1]
    with opened(new(MACRO[:-1], f"{OKUN} --q 0.01")) as book:
        built = path(book)
        for row, words in (
            (("2008Q4", gdp, None), f"Row {NEW_ROW} of Data is incomplete"),
            (("2008Q4", None, unemployment), f"Row {NEW_ROW} of Data is incomplete"),
            (("2008Q4", gdp, "6.9"), f"Row {NEW_ROW} of Data holds something other than a number"),
            (("2009Q1", gdp, unemployment), f"A period is skipped before row {NEW_ROW}"),
        ):
            assert words in add(*row)
            assert path(book)[: len(built)] == pytest.approx(built, abs=1e-9), row
        assert not add("2008Q4", gdp, "NA")
        assert "oldest first" in add("2008Q3", gdp, unemployment)
        assert not add("2008Q4", gdp, unemployment)
        assert path(book) == pytest.approx(dense_path(*okun(MACRO), 0.01), abs=1e-8)


@pytest.mark.parametrize(
    ("labels", "following", "skipping"),
    [
        (pd.period_range("1903-01", periods=60, freq="M").astype(str), "1908-01", "1908-02"),
        (pd.date_range("2019-01-04", periods=60, freq="W-FRI").astype(str), 43889, 43896),
        (
            pd.bdate_range("2020-01-06", periods=60).astype(str),
            43921,
            43941,
        ),  # after a holiday; after 3 weeks
        (range(1950, 2010), 2010, 2011),
    ],
    ids=["months", "weeks", "business days", "years"],
)
def test_a_skipped_period_is_noticed_on_every_calendar(labels, following, skipping, new, opened):
    frame = MACRO.set_axis(pd.Index(labels, name="time"))
    with opened(new(frame, "--y realgdp --returns --q 0.1")) as book:
        for time, is_skip in ((following, False), (skipping, True)):
            book.set("Data!A66", [[time, 13000]])
            assert ("A period is skipped before row 66" in notice(cells(book, "Summary"))) == is_skip
            assert book.value("Variables!B66") == (
                "" if is_skip else pytest.approx(np.log(13000 / MACRO.realgdp.iloc[-1]))
            )


def test_formulas_and_lags_of_x_are_live_too(new):
    flags = "--y gap=-unemp^2+sqrt(abs(realgdp)) --x realgdp --yoy realgdp --xlags 2 --const --q 0.01"
    values = saved_values(new(MACRO, flags))
    x = 100 * MACRO.realgdp.pct_change(4)
    table = pd.concat(
        [MACRO.realgdp**0.5 - MACRO.unemp**2, x * 0 + 1, x, x.shift(1), x.shift(2)], axis=1
    ).dropna()
    expected = dense_path(table.to_numpy()[:, 0], table.to_numpy()[:, 1:], 0.01)
    for at, column in enumerate(expected.T):
        assert column_under(values["Paths"], "Paths, with bands", 1 + 3 * at) == pytest.approx(
            column, abs=1e-7
        )
    assert not unintended_errors(values) and not any(map(notice, values.values()))


def test_a_formula_too_long_for_excel_is_refused(tmp_path, capsys):
    MACRO.to_csv(tmp_path / "data.csv")
    long = "y=" + "+".join(["diff(growth(unemp*realgdp))"] * 40)
    assert main(["new", str(tmp_path / "data.csv"), "--y", long, "--out", str(tmp_path / "new.xlsx")]) == 1
    assert "Shorten its formula" in capsys.readouterr().err


def test_under_bayes_the_workbook_shows_what_the_command_printed(new, opened, capsys):
    content = new(MACRO, f"{OKUN} --q bayes")
    printed, values = " ".join(capsys.readouterr().out.split()), saved_values(content)
    assert not unintended_errors(values) and not any(map(notice, values.values()))
    assert f"{column_under(values['Paths'], 'Paths, with bands', 1)[-1]:.6g}" in printed
    with opened(content) as book:
        choose(book, "Summary", "q", "ml")
        assert path(book) == pytest.approx(tvp_engine.smooth(*okun(MACRO), "ml").coef, abs=1e-6)


def test_warnings_are_printed_and_stand_on_the_summary(new, capsys):
    values = saved_values(new(MACRO, "--y realgdp --x unemp"))
    printed = " ".join(capsys.readouterr().out.split())
    report = tvp_engine.report(MACRO.realgdp, MACRO[["unemp"]], "ml", const=False, time=list(MACRO.index))
    assert "no_constant" in [each.code for each in report.findings]
    for each in report.findings:
        assert each.worded("command") in printed and each.worded("cell") in values["Summary"]["K5"]
    assert values["Summary"]["B6"] == " ".join(report.story)
    assert printed.index(report.story[0]) < printed.index("Warning:") < printed.index("log-likelihood")
