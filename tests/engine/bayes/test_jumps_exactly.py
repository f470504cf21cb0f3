"""Jumps and changing drift from an exactly diffuse start, against dense algebra on draws from the prior."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

from tvp_engine.bayes.jumps import weigh_filtered
from tvp_engine.bayes.posterior import sampled
from tvp_engine.kernels.lanes import in_lanes, room
from tvp_engine.model.bayes_options import Priors, Settings
from tvp_engine.model.regression import specify

T, AHEAD, PRIOR_DRAWS = 14, 2, 30_000
TIMES = np.arange(T + AHEAD)
SUMS, LAG = np.tril(np.ones((len(TIMES),) * 2))[:, 1:], np.subtract.outer(TIMES, TIMES)
RANDOM = np.random.default_rng(5)
X = np.c_[np.ones(len(TIMES)), RANDOM.normal(0.5, 1, len(TIMES))]
Y = (X @ [1.0, 0.5] + 2.5 * (TIMES >= 8) + RANDOM.normal(0, 0.6, len(TIMES)))[:T]
Y[[4, T - 1]] = np.nan
SEEN, SPAN = np.flatnonzero(Y == Y), T - 1
MODELS = {
    "two walks": (2, {}),
    "a trend": (1, {"structure": "trend"}),
    "a season and errors": (1, {"season": 2, "errors": "ar(1) ar=0.5"}),
}


def prior_jumps(k, sds, random):
    """(draws, periods, k) the variance that jumps add."""
    odds = 0.5 ** np.arange(11)
    counts = random.choice(11, PRIOR_DRAWS, p=odds / odds.sum())
    added, every = np.zeros((PRIOR_DRAWS, len(TIMES), k)), np.arange(PRIOR_DRAWS)
    within = [(random.integers(1, SPAN, PRIOR_DRAWS), slot < counts) for slot in range(10)]
    later = [(t, random.random(PRIOR_DRAWS) < (counts + 1) / (2 * (SPAN - 1))) for t in TIMES[SPAN:]]
    for dates, there in within + later:
        moved = np.eye(k)[random.integers(0, k, PRIOR_DRAWS)]
        moved[random.random(PRIOR_DRAWS) < 0.25] = 1
        added[every, dates] += there[:, None] * moved * sds**2
    return added


def prior_variances(system, jumps, k, random):
    """(draws, periods, drifts) of the coefficients' shocks and then the others', and the jumps' part."""
    scales = [each.scale for each in sorted(system.drifts, key=lambda each: each.shocks)]
    variances = np.repeat(random.normal(0, scales, (PRIOR_DRAWS, 1, len(scales))) ** 2, len(TIMES), axis=1)
    added = np.zeros((PRIOR_DRAWS, len(TIMES), k))
    if jumps:
        added = prior_jumps(k, 2 * system.unit / np.sqrt(np.mean(X[SEEN, :k] ** 2, axis=0)), random)
        variances *= random.random((PRIOR_DRAWS, 1, len(scales))) >= 0.25
        variances[:, :, :k] += added
    else:
        own = sum(each.name != "season" for each in system.drifts)
        steps = random.normal(0, 0.3, (PRIOR_DRAWS, 1, own))
        paces = np.exp(np.cumsum(steps * random.standard_normal((PRIOR_DRAWS, len(TIMES), own)), axis=1))
        variances[:, :, :own] *= paces / paces[:, :SPAN].mean(axis=1, keepdims=True)
    return variances, added


def summed(effects, variances):
    return (effects * variances[:, None, 1:]) @ effects.T


def kriging(name, system, variances, noise):
    """By draw: the log likelihood, and the mean and variance of the first coefficient and the coming y."""
    level, rest, design = summed(SUMS, variances[:, :, 0]), noise[:, None, None] * (LAG == 0), X
    if name == "two walks":
        rest = rest + summed(SUMS * X[:, 1:], variances[:, :, 1])
    elif name == "a trend":
        level, design = level + summed(np.maximum(LAG, 0)[:, 1:], variances[:, :, 1]), np.c_[X[:, 0], TIMES]
    else:
        responses, design = np.tril(toeplitz(0.5**TIMES)), np.c_[X[:, 0], (-1.0) ** TIMES]
        first = (system.C[0, 0] * system.unit) ** 2 * np.outer(responses[:, 0], responses[:, 0])
        rest = first + noise[:, None, None] * (responses[:, 1:] @ responses[:, 1:].T)
        rest = rest + summed(SUMS * design[:, 1:], variances[:, :, 1])
    whole = level + rest
    cross = np.concatenate([level[:, :T], whole[:, T:]], axis=1)
    on_start = np.vstack([design[:T] * [1, name == "a trend"], design[T:]])
    inverse, design = np.linalg.inv(whole[:, SEEN][:, :, SEEN]), design[SEEN]
    start_covariance, gain = np.linalg.inv(design.T @ inverse @ design), cross[:, :, SEEN] @ inverse
    start = start_covariance @ design.T @ inverse @ Y[SEEN]
    left, unexplained = Y[SEEN] - start @ design.T, on_start - gain @ design
    logs = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(start_covariance)[1]
    return (
        (logs - np.einsum("di,dij,dj->d", left, inverse, left)) / 2,
        start @ on_start.T + np.einsum("dij,dj->di", gain, left),
        np.einsum("dii->di", cross)
        - (gain * cross[:, :, SEEN]).sum(axis=2)
        + (unexplained @ start_covariance * unexplained).sum(axis=2),
    )


@pytest.mark.parametrize(
    ("name", "jumps"),
    [*((name, True) for name in MODELS), ("a trend", False), ("a season and errors", False)],
)
def test_the_posterior_is_the_prior_weighed_by_the_likelihood(name, jumps):
    (k, options), random = MODELS[name], np.random.default_rng(0)
    priors, pace = Priors(log_variance=(0.0, 0.3)), "constant" if jumps else "changing"
    settings = Settings("constant", "normal", None, 3000, 0, priors, jumps, pace)
    found = sampled(specify(Y, X[:T, :k], "bayes", None, options), settings)
    system = found.given.system
    variances, added = prior_variances(system, jumps, k, random)
    noise = np.exp(random.normal(0.0, 0.3, PRIOR_DRAWS)) + found.given.floor
    logliks, means, spreads = kriging(name, system, variances, noise)
    weights = np.exp(logliks - np.logaddexp.reduce(logliks))
    assert 1 / (weights @ weights) > 1000  # effective draws
    mean = weights @ means
    sd = np.sqrt(weights @ (spreads + (means - mean) ** 2))

    ahead, future = found.forecast(X[T:, :k]), found.future(AHEAD, 9000)
    assert np.abs((np.r_[found.mean[:, 0], ahead.mean] - mean) / sd).max() < 0.06
    assert np.r_[found.sd[:, 0], ahead.sd] == pytest.approx(sd, rel=0.05)
    coming = np.einsum("hk,hkd->hd", X[T:, :k], future.coef) + future.rest
    assert np.r_[found.paths(3000)[:, 0].std(axis=1), coming.std(axis=1)] == pytest.approx(sd, rel=0.07)
    if not jumps:
        return
    chances = np.einsum("d,dtk->tk", weights, added[:, :T] > 0)
    assert found.jumps() == pytest.approx(chances, abs=0.025)
    assert found.breaks or chances.max() < 0.5
    for likely in found.breaks:
        inside = (added[:, likely.first : likely.last + 1] > 0).any(axis=(1, 2))
        assert likely.period == 8 and likely.probability == pytest.approx(weights @ inside, abs=0.035)
    for coefficients, shocks in {
        (0,): [0, 1] if name == "a trend" else [0],
        (1,): [1],
        (0, 1): [0, 1],
    }.items():
        if max(coefficients) < k:
            none = ~variances[:, :SPAN, shocks].any(axis=(1, 2))
            odds = np.mean(weights[~none]) / np.mean(weights[none])
            assert np.log(found.odds(coefficients)) == pytest.approx(np.log(min(odds, 1000)), abs=0.3)


@pytest.mark.parametrize(
    "options",
    [
        {"structure": "trend, rw, constant, rw", "season": 3, "errors": "ar(2)"},
        {"time": np.arange(45) // 3, "weights": np.linspace(1, 3, 45)},
        {"b0": 0.0, "p0": 2.0},
    ],
    ids=["components", "panel", "prior"],
)
def test_one_pass_weighs_every_place_as_a_filter_for_each_would(options):
    random = np.random.default_rng(1)
    regressors, y = random.normal(1, 1, (45, 4)), random.standard_normal(45)
    y[[5, 20]] = np.nan
    given = sampled(specify(y, regressors, "bayes", None, options), Settings(draws=200, jumps=True)).given
    s, (_, (theta, noise, pace, _)) = given.system, next(given.batches(given.picks(4)))
    space, (M, weights), gains = s.filter_room(), s.jump_room(), room(1)

    def loglik(*more):
        jumps = in_lanes(np.array([[[date, *s.places[0, :-1]], *more] for date in (7, 7, 0, 30)]))
        return s.filter((theta, noise, pace, jumps), space)

    logs = np.array([[loglik([t, *place[:-1]]) for place in s.places] for t in range(1, s.periods)])
    factors = np.exp(logs - loglik()) * s.places[:, -1:] / (s.periods - 1)
    weigh_filtered(*s.filtered, *space, s.jumpers, s.places, M, weights, gains)
    assert np.exp(gains) * weights[0, 1:] == pytest.approx(factors, rel=1e-8)
