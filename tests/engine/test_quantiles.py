import numpy as np
import pytest

from tvp_engine.support.data import quantiles_of


@pytest.mark.parametrize("shape", [(1,), (2, 1), (7,), (3, 4, 200)])
def test_they_are_numpys(shape):
    draws, shares = np.random.default_rng(0).standard_cauchy(shape), [0.5, 0.0, 0.025, 0.975, 1.0]
    assert quantiles_of(draws, shares) == pytest.approx(np.quantile(draws, shares, axis=-1), rel=1e-13)


def test_one_missing_draw_leaves_no_quantile_of_its_row():
    found = quantiles_of(np.array([[1.0, np.nan, 2.0, 3.0], [4.0, 1.0, 2.0, 3.0]]), [0.0, 0.5])
    np.testing.assert_array_equal(found, [[np.nan, 1.0], [np.nan, 2.5]])
