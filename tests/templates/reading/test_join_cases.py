"""Small files like those that were once joined wrongly, each with its right result."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.support.data_files import Files, said
from workbook_templates.reading.series.values import shown_time


@pytest.fixture
def case(shared):
    """By its position: its files, its flags, and what it expects."""
    folder = shared / "files" / "joins"

    def load(position):
        found = json.loads((folder / "cases.json").read_text("utf-8"))[position]
        others = [word for word in found["args"] if word.endswith((".csv", ".xlsx"))]
        files = Files.at(*(folder / name for name in [found["file"], *others]))
        return files, shlex.join(found["args"][len(others) :]), found["expect"]

    return load


def outline(data):
    found = [len(data.y), shown_time(data.times[0]), data.y[0], data.y[-1]]
    return dict(zip(["rows", "first_period", "y_first", "y_last"], found, strict=True))


@pytest.mark.parametrize("position", [0, 2, 4, 7])
def test_a_case_that_is_read_as_typed(case, position):
    files, words, expected = case(position)
    assert outline(files.read(words)) == expected


def test_rows_for_one_file_leave_the_other_whole(case):
    files, words, expected = case(1)
    assert "wool_monthly.xlsx: --rows leaves out 48 rows of data" in said(files.read(words))
    data = files.read(words.replace("3:26", "span_means:3:26"))
    assert outline(data) == expected and "leaves out" not in said(data)


def test_a_label_in_two_columns_is_told_apart_by_its_heading(case):
    files, words, expected = case(3)
    [data] = files.followed(words)
    assert outline(data) == expected and data.X[0] == [50.5]


def test_the_mean_of_decisions_is_not_taken_for_that_of_the_rate(case):
    files, words, _ = case(5)
    in_force, of_rows = files.followed(words)
    rate = pd.read_excel(files.paths[0], index_col=0, engine="calamine").iloc[:, 0].resample("D").ffill()
    assert in_force.times == [2016, 2017, 2018]
    assert in_force.y == pytest.approx(rate["2016":"2018"].resample("YS").mean().tolist(), rel=1e-12)
    assert of_rows.y[2:4] == [None, 3]


def test_months_are_averaged_over_the_financial_year(case):
    files, words, _ = case(6)
    data = files.read(words)
    wool = pd.read_excel(files.paths[1], engine="calamine").wool.to_numpy()
    assert (data.times[0], data.y[0]) == (2010, 100.2)
    assert np.ravel(data.X) == pytest.approx(wool[3:63].reshape(5, 12).mean(axis=1))
    assert "April to March" in said(data)


def test_a_target_is_repeated_over_its_months(case):
    files, words, expected = case(8)
    [data] = files.followed(words)
    assert outline(data) == expected
    assert np.ravel(data.X).tolist() == np.repeat([4, 4, 3.5, 3.5, 3, 3], 12).tolist()
