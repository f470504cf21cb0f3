"""The recipes' sheets and their page say the same, and what they say of the data is so."""

import csv
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.hp_filter import hpfilter

from addin.functions import TVP_SMOOTH
from tests.support.workbooks import row_beside
from workbook_templates.books.recipes.jobs import JOBS
from workbook_templates.books.recipes.simulated import TRUE_BETAS
from workbook_templates.books.recipes.workbook import FIRST_DATA_ROW
from workbook_templates.catalog import BUILT
from workbook_templates.cli import main

RECIPES = {recipe.sheet: recipe for recipe in (job() for job in JOBS)}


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
    page = (Path(__file__).parents[3] / "docs/guide/recipes.md").read_text(encoding="utf-8")
    typed = {
        re.sub(r"[{}]", "", use.formula.replace("{time}", "dates")) for job in JOBS for use in job().uses
    }
    assert set(re.findall(r"^    =(.*)", page, re.MULTILINE)) == typed
    assert re.findall(r"^## (.*)", page, re.MULTILINE) == [job().title for job in JOBS]


def test_the_smooth_trend_is_the_hodrick_prescott_filter(sheets):
    found = sheets("Output gap")
    assert_allclose(found["HP gap"], hpfilter(found["100 log GDP"], 1600)[0], atol=1e-7)
    assert found["HP gap"].std() < found.gap.std() and found.gap["1982Q4"] < -4


def test_the_readings_are_true_of_the_results(sheets):
    beta = sheets("Beta")
    assert round(np.polyfit(beta.market, beta.value, 1)[0], 2) == -0.13
    assert (beta.beta["2000-09"], beta.beta["2009-06"]) == pytest.approx((-0.5, 0.3), abs=0.06)
    assert sheets("NAIRU").NAIRU.dropna().between(5, 6).all()
    response = sheets("Taylor rule").response
    decades = response["1970Q1":"1979Q4"].mean(), response["1980Q1":"1989Q4"].mean()
    assert decades == pytest.approx((0.8, 1.6), abs=0.1)
    ratio = sheets("Hedge ratio")["hedge ratio"]
    assert ratio.between(0.8, 1.2).all() and ratio.idxmin()[:4] in ("2012", "2013")
    trend = sheets("Trend inflation").trend
    assert (trend.max(), trend.iloc[-1]) == pytest.approx((11, 4.5), abs=0.3)
    assert trend["1995Q1":"2019Q4"].between(1, 2.5).all()
    gap = sheets("Output gap")
    assert round(gap.gap.corr(gap["CBO output gap"]), 1) == 0.9
    assert (gap.gap.iloc[-1], gap["CBO output gap"].iloc[-1]) == pytest.approx((-2.7, -0.9), abs=0.25)
    nile = sheets("Break")
    assert nile.probability.idxmax() == 1899
    assert nile.level[1905] / nile.level[1890] == pytest.approx(0.75, abs=0.03)
    outlier = sheets("Outlier")
    assert round(100 * np.expm1(outlier["GDP growth"]["2020Q2"] / 400), 1) == -8.5
    assert outlier.influence["2020Q2"] < 0.05
    assert abs(outlier["change, bayes"]).max() < 0.15 and outlier["change, ml"].max() < -0.5
    update = sheets("Update").loc[:"2021Q3"]
    assert_allclose(update.change, update["from new rows"] + update["from new q"], atol=1e-9)


@pytest.mark.parametrize("name", [name for name, each in RECIPES.items() if each.model])
def test_a_recipe_has_no_warning_but_its_lesson(name, saved):
    formulas = saved("Recipes")["Formulas"]
    (column,) = (at[:-1] for at, cell in formulas.items() if cell == f"{name}: warnings")
    found = [text for row in range(5, 17) if (text := formulas[f"{column}{row}"]) != "#N/A"]
    expected = RECIPES[name].lessons or ("No warnings",)
    assert len(found) == len(expected) and all(map(str.startswith, found, expected, strict=True)), found


def test_style_weights_follow_the_truth(sheets):
    found = sheets("Style weights")
    weights = found.filter(regex="^weight of")
    assert_allclose(weights.sum(axis=1), 1, atol=1e-8)
    assert weights.min(axis=None) >= 0 and found["weight of gold"].max() < 0.05
    assert abs(found["weight of shares"] - found["true weight of shares"]).max() < 0.1


def test_the_table_of_betas_finds_those_that_moved(saved):
    page = saved("Recipes")["Table of betas"]
    for name, (first, last) in TRUE_BETAS.items():
        _, lower, upper, odds = row_beside(page, name)
        assert lower < last < upper and (odds > 10) == (first != last), name
    assert sum(str(cell).startswith("No warnings") for cell in page.values()) == len(TRUE_BETAS)


def test_the_local_projection_keeps_the_response(sheets):
    found = sheets("Local projection")
    truth = found["true response"]
    assert truth.between(found.lower, found.upper).mean() > 0.9
    assert abs(found.response - truth).mean() < abs(truth - truth.mean()).mean()


def test_the_instrument_removes_the_bias(sheets):
    found = sheets("Instruments")
    truth = found["true slope"]
    assert abs((found.slope - truth).mean()) < 0.1 and (found["biased slope"] - truth).mean() > 0.35
    assert truth.between(found.lower, found.upper).mean() > 0.85


def test_with_no_drift_the_first_stages_residual_gives_two_stage_least_squares(sheets):
    found = sheets("Instruments")
    y, X = ([*map(list, found[names].to_numpy())] for names in (["quantity"], ["price", "residual"]))
    expected = found.quantity.cov(found.cost) / found.price.cov(found.cost)
    assert TVP_SMOOTH(y, X, 0.0, "const", True)[-1][1] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "name", [name for name, each in RECIPES.items() if each.model and name != "Instruments"]
)
def test_the_command_on_the_sheet_fits_the_formulas_model(name, tmp_path):
    model, rows = RECIPES[name].model, RECIPES[name].data[:49]
    source, target = tmp_path / "data.csv", tmp_path / "out.csv"
    with source.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    assert main(["new", str(source), *shlex.split(model.flags(rows[0][1:])), "--out", str(target)]) == 0
    y, X = [row[1:2] for row in rows], [row[2 : 2 + model.regressors] for row in rows]
    options = [each for pair in model.options.items() for each in pair]
    expected = TVP_SMOOTH(y, X if model.regressors else None, model.q, *options)[-1]
    assert pd.read_csv(target).iloc[-1, 1 : 1 + len(expected)].tolist() == pytest.approx(expected, abs=1e-6)


def test_the_race_is_won_on_bands_and_not_on_errors(saved):
    page = saved("Recipes")["Forecast race"]
    scores = {name: row_beside(page, name) for name in ("OLS", "ml", "bayes", "rolling 40")}
    assert max(scores, key=lambda name: scores[name][2]) == "bayes"
    assert min(scores[name][4] for name in ("ml", "bayes", "rolling 40")) > 0.1
