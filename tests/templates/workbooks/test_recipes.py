"""The recipes' sheets and their page say the same, and what they say of the data is so."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.hp_filter import hpfilter

from workbook_templates.books.recipes.jobs import JOBS
from workbook_templates.books.recipes.workbook import FIRST_DATA_ROW
from workbook_templates.catalog import BUILT


@pytest.fixture(scope="module")
def sheets():
    book = openpyxl.load_workbook(BUILT / "Recipes.xlsx", data_only=True, read_only=True)

    def table(name):
        header, *rows = book[name].iter_rows(min_row=FIRST_DATA_ROW + 1, min_col=2, values_only=True)
        frame = pd.DataFrame(rows, columns=header).set_index(header[0])
        return frame.loc[:, frame.columns.notna()].apply(pd.to_numeric, errors="coerce")

    yield table
    book.close()


def test_the_page_has_the_formulas_of_the_sheets():
    page = (Path(__file__).parents[3] / "docs/recipes.md").read_text(encoding="utf-8")
    typed = {use.formula.format(y="y", X="X", time="dates") for job in JOBS for use in job().uses}
    assert set(re.findall(r"^    =(.*)", page, re.MULTILINE)) == typed
    assert re.findall(r"^## (.*)", page, re.MULTILINE) == [job().title for job in JOBS]


def test_the_smooth_trend_is_the_hodrick_prescott_filter(sheets):
    found = sheets("Output gap")
    assert_allclose(found["HP gap"], hpfilter(found["100 x log GDP"], 1600)[0], atol=1e-7)
    assert found["HP gap"].std() < found.gap.std() and found.gap["1982Q4"] < -4


def test_the_readings_are_true_of_the_results(sheets):
    beta = sheets("Beta")
    assert round(np.polyfit(beta.market, beta.value, 1)[0], 2) == -0.13
    assert (beta.beta["2000-09"], beta.beta["2009-06"]) == pytest.approx((-0.5, 0.3), abs=0.06)
    assert sheets("NAIRU").NAIRU.between(5.5, 6.6).all()
    assert "1980" <= sheets("Taylor rule").response.idxmax() < "1985"
    assert sheets("Trend inflation").trend["2008Q4"] > 1
    outlier = sheets("Outlier")
    assert round(outlier.inflation["2008Q4"]) == -9 and outlier.influence["2008Q4"] < 0.05
    assert abs(outlier["change, bayes"]).max() < 0.15 and outlier["change, ml"]["2008Q3"] < -1
    update = sheets("Update").loc[:"2008Q3"]
    assert_allclose(update.change, update["from new rows"] + update["from new q"], atol=1e-9)
