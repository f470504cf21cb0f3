import datetime
import io
import zipfile

import numpy as np
import pytest

from tests.support.workbooks import (
    calculated_values,
    column_under,
    dense_path,
    differences,
    notice,
    row_beside,
    saved_values,
    top_rows,
    unintended_errors,
)
from workbook_templates.books.own_data import build_own_workbook
from workbook_templates.dataset import OwnData


def own(rows=40, regressors=2, **changes):
    random = np.random.default_rng(3)
    X = random.normal(size=(rows, regressors))
    y = 0.2 * random.normal(size=rows).cumsum() + X.sum(axis=1) + random.normal(size=rows)
    fields = {
        "time_name": "year",
        "times": [1950.0 + row for row in range(rows)],
        "y_name": "sales",
        "y": y.tolist(),
        "x_names": [f"x{column + 1}" for column in range(regressors)],
        "X": X.tolist(),
        "const": True,
        "q": 0.1,
        "source": "sales.csv",
        "notes": ["Read it all."],
    }
    return OwnData(**fields | changes)


def lagged():
    y = own().y
    return own(x_names=["sales lag 1"], X=[[None], *([value] for value in y[:-1])], y=y)


def days(year, step):
    return [datetime.date(year, 1, 1) + datetime.timedelta(days=step * row) for row in range(40)]


TIMES = {
    "years": own().times,
    "counts": [float(row + 1) for row in range(40)],
    "fractions of years": [1990 + row / 4 for row in range(40)],
    "quarters": [f"{1990 + row // 4}Q{row % 4 + 1}" for row in range(40)],
    "months": [f"{1990 + row // 12}-{row % 12 + 1:02}" for row in range(40)],
    "early months": [f"{1871 + row // 12}-{row % 12 + 1:02}" for row in range(40)],
    "weeks": [f"2020-W{row + 1:02}" for row in range(40)],
    "dates": days(2020, 1),
    "hours": [datetime.datetime(2020, 1, 1) + datetime.timedelta(hours=row) for row in range(40)],
    "dates before 1900": days(1880, 7),
}


@pytest.mark.parametrize(("regressors", "q"), [(0, 0.1), (1, 0.1), (2, [0.3, 0.01, 0.02]), (12, 0.01)])
def test_paths_are_those_of_the_dense_regression(regressors, q):
    data = own(40, regressors, q=q)
    values = saved_values(build_own_workbook(data))
    expected = dense_path(np.array(data.y), np.column_stack([np.ones(40), data.X]), np.array(q))
    for column, path in enumerate(expected.T):
        assert column_under(values["Paths"], "Paths, with bands", 1 + 3 * column) == pytest.approx(
            path, abs=1e-8
        )
    assert not unintended_errors(values) and not notice(values["Summary"])


@pytest.mark.parametrize("kind", TIMES)
def test_every_kind_of_time_gives_each_row_its_own_place(kind):
    values = saved_values(build_own_workbook(own(regressors=0, times=TIMES[kind])))
    axis = column_under(values["Chart data"], "Time axis", 5)
    assert (np.diff(axis[:40]) >= 1).all() and set(axis[39:]) == {axis[39]}
    assert not notice(values["Summary"])
    labels = column_under(values["Chart data"], "Time axis", 9)
    assert 2 <= len(labels) <= 9
    if kind in ("quarters", "fractions of years"):
        assert axis[4] == (datetime.date(1991, 1, 1) - datetime.date(1899, 12, 30)).days
        assert labels == [1990, 1992, 1994, 1996, 1998]


def test_a_q_for_each_of_many_regressors_without_a_constant():
    data = own(40, 29, const=False, q=[0.01] * 29)
    path = column_under(saved_values(build_own_workbook(data))["Paths"], "Paths, with bands", 1)
    assert path == pytest.approx(dense_path(np.array(data.y), np.array(data.X), 0.01)[:, 0], abs=1e-7)


def test_a_refused_block_leaves_the_rest():
    values = saved_values(build_own_workbook(own(12, 6)))
    assert "Too few observations" in notice(values["Tests"])
    assert len(column_under(values["Paths"], "Paths, with bands", 1)) == 12
    assert {sheet for sheet, _, _ in unintended_errors(values)} == {"Formulas"}


def test_a_lag_is_forecast_one_period_ahead_from_the_last_y():
    data = lagged()
    values = saved_values(build_own_workbook(data))
    const, slope = (column_under(values["Paths"], "Paths, with bands", at)[-1] for at in (1, 4))
    assert row_beside(values["Forecast"], 1)[0] == pytest.approx(const + slope * data.y[-1])
    assert row_beside(values["Forecast"], 2) == []


def test_names_stay_text():
    names = ["=1+1", '=HYPERLINK("x")', "{=2+2}", "<b>&'@"]
    data = own(time_name=names[0], y_name=names[1], x_names=names[2:], source="=3+3", notes=["=4+4"])
    content = build_own_workbook(data)
    header = top_rows(content)["Data"][5][:4]
    assert [(cell.value, cell.data_type) for cell in header] == [(name, "s") for name in names]

    def formulas(file):
        package = zipfile.ZipFile(io.BytesIO(file))
        sheets = b"".join(
            package.read(name) for name in package.namelist() if name.startswith("xl/worksheets")
        )
        return [piece.partition(b"</f>")[0] for piece in sheets.split(b"<f>")[1:]]

    assert formulas(content) == formulas(build_own_workbook(own()))


def test_each_chart_has_its_coefficient_for_a_title():
    sheet = top_rows(build_own_workbook(own(x_names=["oil", "Data!B6"])))["Summary"]
    titles = [chart.title.tx.rich.p[0].r[0].t.replace("\u2060", "") for chart in sheet._charts]
    assert titles[:3] == ["Constant", "Coefficient on oil", "Coefficient on Data!B6"]


def test_bounds_leave_out_what_they_refuse():
    data = own(const=False, q="ml1", options={"impose": "sum = 2; all >= 0.9"})
    values = saved_values(build_own_workbook(data))
    paths = np.array([column_under(values["Paths"], "Paths, with bands", at) for at in (1, 4)])
    assert paths.sum(axis=0) == pytest.approx(2) and paths.min() >= 0.9 - 1e-9
    assert not unintended_errors(values) and not any(map(notice, values.values()))


def test_jumps_are_charted_on_the_summary():
    y = (np.repeat([0.0, 4.0], 20) + 0.5 * np.random.default_rng(0).normal(size=40)).tolist()
    content = build_own_workbook(own(regressors=0, y=y, q="bayes", options={"jumps": True}))
    titles = [chart.title.tx.rich.p[0].r[0].t for chart in top_rows(content)["Summary"]._charts]
    assert titles[:2] == ["Level of sales", "The probability of a break in each period"]
    assert column_under(saved_values(content)["Results"], "Probability of a jump")[20] > 0.9


def test_a_name_may_look_like_a_number_or_a_gap():
    plain, odd = (
        saved_values(build_own_workbook(own(x_names=names)))["Paths"] for names in (["a", "b"], ["2019", "-"])
    )
    assert column_under(odd, "Paths, with bands", 4) == column_under(plain, "Paths, with bands", 4) != []


def test_data_too_large_for_a_workbook_are_refused_with_the_cure():
    with pytest.raises(ValueError, match=r"\.csv"):
        build_own_workbook(own(60_000))


@pytest.mark.parametrize(
    "data",
    [
        lagged(),
        own(regressors=0, times=TIMES["dates"], q="mue"),
        own(const=False, times=TIMES["months"], q=[0.1, 0.0], y=[None, *own().y[1:-2], None, None]),
        own(70, 30, q=0.0),
        own(options={"structure": ["rw", "smooth", "constant"], "r": 0.5, "errors": "ar(1) ar=0.3"}),
    ],
    ids=["lag", "level", "gaps", "wide", "options"],
)
def test_calc_recalculates_to_the_saved_values(data, recalculating_calc, tmp_path):
    path = tmp_path / "own.xlsx"
    path.write_bytes(build_own_workbook(data))
    with recalculating_calc.open(path) as book:
        book.recalculate()
        values = calculated_values(book)
    assert not differences(saved_values(path.read_bytes()), values, 1e-9)
    assert not unintended_errors(values)
