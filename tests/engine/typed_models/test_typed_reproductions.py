"""Other people's results, from their parameters and by estimation with no starting values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import typed_models as known
from tvp_engine import state_space


def estimates(result):
    return {name: each.value for name, each in result.parameters().items()}


@pytest.mark.parametrize("economy", known.ECONOMIES)
def test_hlw_2017(shared, economy):
    series, published, loglik, start = known.hlw_2017(shared, economy)
    result = state_space(series, known.HLW_2017, published, **start)
    assert result.loglik == pytest.approx(loglik, abs=1e-10)
    assert_allclose(
        result.paths("rstar, gap"), series[["rstar_smoothed", "gap_smoothed"]], rtol=0, atol=1e-10
    )
    assert_allclose(
        result.filtered("rstar, gap"), series[["rstar_filtered", "gap_filtered"]], rtol=0, atol=1e-10
    )
    table = known.ratios_given(published, ar={"upper": -0.0025}, by={"lower": 0.025})
    result = state_space(series, known.HLW_2017, table, **start)
    assert estimates(result) == pytest.approx(published, abs=2e-7)
    assert_allclose(result.paths("rstar").rstar, series.rstar_smoothed, rtol=0, atol=2e-6)


@pytest.mark.parametrize(("economy", "form"), [("CA", "gap defined"), ("EA", "gap a state")])
def test_hlw_with_no_start_and_no_bounds(shared, economy, form):
    """Here the diffuse likelihood has no maximum."""
    series, published, *_ = known.hlw_2017(shared, economy)
    result = state_space(series, known.HLW_FORMS[form], known.ratios_given(published))
    assert np.sqrt(((result.paths().rstar - series.rstar_smoothed) ** 2).mean()) < 0.25
    assert result.agreed >= 3 and estimates(result)["ar"] == pytest.approx(published["ar"], abs=0.005)


def test_hlw_2023(shared):
    """Its start is not published, and is rebuilt to about this accuracy."""
    series, published, start = known.hlw_2023(shared)
    table = known.ratios_given(published, **{name: {"lower": 1} for name in ("k20", "k21", "k22")})
    result = state_space(series, known.HLW_2023, table, **start)
    assert estimates(result) == pytest.approx(published, rel=2e-4)
    assert_allclose(result.filtered("rstar").rstar, series.rstar_filtered, rtol=0, atol=1e-4)


def test_clark(shared):
    series, published = known.clark(shared), known.scalars(shared, "clark1989")
    loglik = published.pop("loglik (statsmodels; with that shock)")
    published = {name: value for name, value in published.items() if "loglik" not in name}
    result = state_space(series, known.CLARK, published, b0=0, p0=100)
    assert result.loglik == pytest.approx(loglik, abs=1e-6)
    assert_allclose(
        result.filtered("trend, cycle, g, ustar")[16:], series.filter(like="_filtered")[16:], atol=2e-6
    )
    assert state_space(series, known.CLARK).loglik > state_space(series, known.CLARK, published).loglik


def test_statas_factor_model(shared):
    stata = known.scalars(shared, "dfactor")
    result = state_space(known.read(shared, "lutkepohl_growth", index_col="date"), known.FACTOR)
    found = result.parameters()
    for name in ("l1", "l2", "l3", "p1", "p2"):
        assert (found[name].value, found[name].se) == pytest.approx(
            (stata[name], stata[f"se {name}"]), rel=4e-5
        )
    assert [found[f"s{n}"].value ** 2 for n in "123"] == pytest.approx(
        [stata[f"variance {n}"] for n in "123"], abs=1e-8
    )
    assert result.loglik == pytest.approx(stata["loglik"], abs=1e-4)


def test_the_nowcast(shared):
    series, lines, values, loglik = known.nowcast(shared)
    result = state_space(series, lines, values)
    assert result.loglik == pytest.approx(loglik, abs=1e-10)
    assert_allclose(result.fitted().GDP, series.gdp_smoothed, rtol=0, atol=1e-11)
    theirs = known.read(shared, "nowcast_contributions", index_col="series").iloc[:, 0]
    assert_allclose(result.contributions("GDP").iloc[-1][theirs.index], theirs, rtol=0, atol=1e-11)
