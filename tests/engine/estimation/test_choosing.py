"""What helps a user choose between models must not mislead."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.statespace.sarimax import SARIMAX

import tvp_engine
from addin import functions as f
from tests.support import dense
from tests.support.cells import grid, labelled
from tvp_engine.estimation.criteria import loglik_without_drift
from tvp_engine.model.regression import specify


@pytest.mark.parametrize("q", [0, 0.1, "ml", "mue"])
def test_the_comparable_criteria_reject_a_junk_regressor_in_any_units(q):
    y, X = dense.drifting(2, n=120, k=2)
    junk = np.random.default_rng(1).standard_normal(120)
    margins = []
    for y_unit, junk_unit in ((1, 1), (1e4, 1), (1e-4, 1), (1, 1e-6)):
        small = tvp_engine.fit(y * y_unit, X, q, level=None)
        large = tvp_engine.fit(
            y * y_unit, np.c_[X, junk * junk_unit], q, structure="rw, rw, constant", level=None
        )
        margins.append(
            [large.comparable_aic - small.comparable_aic, large.comparable_bic - small.comparable_bic]
        )
    assert min(margins[0]) > 0
    assert_allclose(margins, [margins[0]] * 4, atol=1e-5)


def test_with_no_drift_they_are_those_of_least_squares_and_the_table_says_what_they_are_for():
    y, X = dense.drifting(0)
    table, expected = f.TVP_FIT(grid(y), grid(X), 0), OLS(y, X).fit()
    rows = labelled(table)
    # statsmodels does not count the variance as a parameter.
    assert (rows["comparable AIC"][0], rows["comparable BIC"][0]) == pytest.approx(
        (expected.aic + 2, expected.bic + np.log(30))
    )
    assert any(row[0] == "note" and "comparable AIC" in row[1] and "units" in row[1] for row in table)


@pytest.mark.parametrize(
    "options", [{"start": "estimated"}, {"b0": 0, "p0": 10}, {"start": "stationary", "phi": 0.9}]
)
def test_with_no_diffuse_start_aic_is_comparable_already(options):
    found = tvp_engine.fit(*dense.drifting(1), level=None, **options)
    assert found.comparable_aic == pytest.approx(found.aic) and not any("AIC" in note for note in found.notes)


def test_drift_that_is_only_autocorrelation_is_named():
    X = np.c_[np.ones(200), np.random.default_rng(0).standard_normal(200)]
    y = X @ [1, 2] + tvp_engine.simulate(200, "ar1 ar=0.6", seed=3)[:, 0]
    y[[50, 51, 90]] = np.nan
    best = SARIMAX(y, X, order=(1, 0, 0)).fit(disp=False).llf
    assert loglik_without_drift(specify(y, X, 0, None, {})) == pytest.approx(best, abs=0.01)
    assert any('errors="ar(1)"' in note for note in tvp_engine.fit(y, X).notes)
    assert not any('errors="ar(1)"' in note for note in tvp_engine.fit(*dense.drifting(0, n=200)).notes)


def test_changing_variance_points_to_bayes_and_not_to_r():
    y = np.random.default_rng(0).standard_normal(150) * np.repeat([1, 2, 5], 50)
    (note,) = [each for each in tvp_engine.fit(y).notes if "volatility of the errors" in each]
    assert '"bayes"' in note and '"r"' not in note


def test_mue_is_compared_with_no_drift_and_pays_for_its_parameter():
    y = np.random.default_rng(2).standard_normal(100)
    found = tvp_engine.compare(y, q="mue")
    gain = tvp_engine.loglik(y, None, "mue") - tvp_engine.loglik(y, None, 0)
    assert found.parameters[:2].tolist() == [0, 1] and np.isnan(found.probability[2:]).all()
    assert found.probability[1] / found.probability[0] == pytest.approx(np.exp(gain) / np.sqrt(99))
    assert all("2 of the 5" in note for note in found.notes[:2]) and '"ml"' in found.notes[2]


def test_a_structure_whose_rivals_were_all_refused_has_no_probability():
    found = tvp_engine.compare(*dense.drifting(0), ["rw", "smooth"], "mue")
    assert (
        np.isnan(found.probability).all()
        and np.isfinite(found.loglik[0])
        and "no probability" in found.notes[0]
    )
