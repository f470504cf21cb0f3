"""The lanes' own arithmetic against the C library's, and their variates against their distributions."""

import math

import numpy as np
import pytest
from scipy import special, stats

from tvp_engine.bayes.mixture import Mixture
from tvp_engine.bayes.variates import gamma, new_pools, renewed
from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.lanes import circle, exp, lanes, log, log_gamma


@kernel
def _functions(given, found):
    for i in range(len(given)):
        x, row = lanes(given)[i], lanes(found[i])
        row[0], row[1], row[2] = exp(x), log(x), log_gamma(abs(x) + 1.0)
        row[3], row[4] = circle(x)


@kernel
def _gammas(shapes, normals, uniforms, used, bits, found):
    random = renewed(normals, uniforms, used, bits)
    for i in range(len(found)):
        lanes(found)[i] = gamma(lanes(shapes)[0], random)


def renew(pools):
    _gammas(np.ones((1, 4)), *pools, np.empty((0, 4)))
    return pools[0].copy(), pools[1].copy()


def test_the_uniforms_are_numpys():
    pools, source = new_pools(np.random.default_rng(0), 10, 500), np.random.SFC64()
    states, found = pools[3].copy(), renew(pools)[1]
    for before, after, uniforms in zip(states.T, pools[3].T, found.T, strict=True):
        source.state = {**source.state, "state": {"state": before}}
        assert np.array_equal(
            uniforms, np.floor(np.random.Generator(source).random(510)[10:] * 2**52) / 2**52
        )
        assert np.array_equal(after, source.state["state"]["state"])
    assert len(np.unique(found)) == found.size


def functions(values):
    found = np.empty((len(values) // 4, 5, 4))
    with np.errstate(all="ignore"):
        _functions(np.reshape(values, (-1, 4)), found)
    return found.transpose(1, 0, 2).reshape(5, -1)


def test_the_functions_are_right_to_rounding():
    random = np.random.default_rng(0)
    near, wide = random.uniform(-3, 3, 2000), random.uniform(-700, 700, 2000)
    positive = np.concatenate([np.exp(wide), 1 + near * 1e-9, np.abs(near)])
    assert functions(wide)[0] == pytest.approx(np.exp(wide), rel=2e-15, abs=0)
    assert functions(positive)[1] == pytest.approx(np.log(positive), rel=2e-15, abs=0)
    assert functions(wide)[2] == pytest.approx(special.gammaln(abs(wide) + 1), rel=1e-13)
    assert functions(near)[3:] == pytest.approx(
        np.array([f(math.tau * near) for f in (np.cos, np.sin)]), abs=1e-14
    )


def test_the_ends_of_their_ranges():
    powers, logs = functions(np.array([-math.inf, -800, 800, math.inf, 0, 1, math.nan, 1]))[:2]
    assert powers[:5].tolist() == [0, 0, math.inf, math.inf, 1] and math.isnan(powers[6])
    assert logs[3:6].tolist() == [math.inf, -math.inf, 0]
    assert not (logs[[0, 1, 6]] > -math.inf).any()  # so that a proposal with such a density is refused


def test_normals_are_normal_independent_and_never_used_twice():
    pools = new_pools(np.random.default_rng(1), 50_000, 10)
    first, uniforms = renew(pools)
    assert stats.kstest(first.ravel(), "norm").pvalue > 0.01
    pairs = first.reshape(-1, 8)
    for values in (pairs, pairs**2):
        assert np.abs(np.corrcoef(values.T) - np.eye(8)).max() < 4 / math.sqrt(len(pairs))
    pools[2][:] = 100, 3
    second, later = renew(pools)
    assert (second[:101] != first[:101]).all() and (later[:4] != uniforms[:4]).all()


def test_each_lane_draws_its_own_gamma():
    shapes, found = np.array([[1.0, 1.5, 4.0, 300.0]]), np.empty((10_000, 4))
    with np.errstate(all="ignore"):
        _gammas(shapes, *new_pools(np.random.default_rng(2), 13_000, 13_000), found)
    assert min(stats.kstest(x, "gamma", (a,)).pvalue for x, a in zip(found.T, shapes[0], strict=True)) > 0.01


@pytest.mark.parametrize("components", [1, 3, 4, 13])
@pytest.mark.parametrize("level", [0.01, 0.95, 1 - 1e-9])
def test_a_band_leaves_its_share_in_each_tail(components, level):
    random = np.random.default_rng(components)
    means, sds = random.normal(0, 3, (30, components)), np.exp(random.normal(0, 1, (30, components)))
    weights = random.dirichlet(np.ones(components))
    lower, upper = Mixture(means, sds, weights).band(level)
    for distances in (lower[:, None] - means, means - upper[:, None]):
        assert special.ndtr(distances / sds) @ weights == pytest.approx((1 - level) / 2, rel=1e-5, abs=0)
