"""With constant volatility and normal tails, the posterior is an integral over a few variances."""

import itertools

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.special import ndtr

from tvp_engine.bayes.posterior import sampled
from tvp_engine.model.bayes_options import Priors, Settings
from tvp_engine.model.regression import specify

T, AHEAD, NODES = 30, 3, 14
TIMES = np.arange(T + AHEAD)
WALK = np.minimum.outer(TIMES, TIMES) * 1.0
SUMS = np.tril(np.ones_like(WALK), -1)
LAG = np.subtract.outer(TIMES, TIMES)
ONES, NOTHING = np.ones((len(TIMES), 1)), np.zeros_like(WALK)
SETTINGS = Settings("constant", "normal", draws=6000, priors=Priors(log_variance=(-0.5, 0.5)))
RANDOM = np.random.default_rng(3)
X = RANDOM.normal(1, 1, T + AHEAD)
Y = np.cumsum(RANDOM.normal(0.1, 0.4, T)) + np.cos(np.pi * TIMES[:T] / 2) + RANDOM.normal(0, 0.7, T)
Y[[7, 8, 20]] = np.nan
SEEN = np.flatnonzero(~np.isnan(Y))
CARRIED = np.array([0.3, -0.6, 1.0])


def two_walks(system, sds, variance):
    """The covariance of the first coefficient, that of the rest of y, and the design of the unknown start."""
    return sds[0] ** 2 * WALK, sds[1] ** 2 * WALK * np.outer(X, X) + variance * (LAG == 0), np.c_[ONES, X]


def trend(system, sds, variance):
    level = sds[0] ** 2 * WALK + sds[1] ** 2 * SUMS @ WALK @ SUMS.T
    return level, variance * (LAG == 0), np.c_[ONES, TIMES]


def season(system, sds, variance):
    turns = np.cos(np.pi * LAG / 2) + np.cos(np.pi * LAG)
    design = np.c_[ONES, np.cos(np.pi * TIMES / 2), np.sin(np.pi * TIMES / 2), np.cos(np.pi * TIMES)]
    return sds[0] ** 2 * WALK, sds[1] ** 2 * WALK * turns + variance * (LAG == 0), design


def errors(system, values, variance):
    responses = np.tril(toeplitz(values[1] ** TIMES))
    shocks = np.where(TIMES == 0, (system.C[0, 0] * system.unit) ** 2, variance)
    return values[0] ** 2 * WALK, responses * shocks @ responses.T, ONES


MODELS = {
    two_walks: {"X": np.c_[ONES, X][:T]},
    trend: {"structure": "trend"},
    season: {"season": 4},
    errors: {"errors": "ar(1)"},
}


def solve(model, system, values, log_variance):
    """Kriging: the log likelihood, and the mean and variance of the level, the coming y and their sum."""
    level, rest, design = model(system, values, np.exp(log_variance))
    whole = level + rest
    level_design = design * (np.arange(design.shape[1]) <= (model is trend))
    sums = np.vstack([np.eye(T + AHEAD)[T:], np.r_[np.zeros(T), CARRIED]])
    cross, on_start = (
        np.vstack([level[:T], sums @ whole])[:, SEEN],
        np.vstack([level_design[:T], sums @ design]),
    )
    inverse, design = np.linalg.inv(whole[np.ix_(SEEN, SEEN)]), design[SEEN]
    start_covariance = np.linalg.inv(design.T @ inverse @ design)
    start = start_covariance @ design.T @ inverse @ Y[SEEN]
    left, unexplained = Y[SEEN] - design @ start, on_start - cross @ inverse @ design
    variance = np.r_[np.diag(level)[:T], np.diag(sums @ whole @ sums.T)] - (cross @ inverse * cross).sum(
        axis=1
    )
    determinants = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(start_covariance)[1]
    return (
        (determinants - left @ inverse @ left) / 2,
        on_start @ start + cross @ inverse @ left,
        variance + (unexplained @ start_covariance * unexplained).sum(axis=1),
    )


@pytest.mark.parametrize("model", MODELS, ids=lambda each: each.__name__)
def test_the_posterior_is_the_integral(model):
    options = dict(MODELS[model])
    found = sampled(specify(Y, options.pop("X", None), "bayes", None, options), SETTINGS)
    summary, system = found.summary(), found.given.system
    scales = [each.prior_scale for each in summary.drifts]
    spacing = np.linspace(0, 1, NODES)
    widths = np.where(spacing == 0, 0.5, 1.0) * np.cosh(3 * spacing)
    axes = [
        (sds := 4 * scale * np.sinh(3 * spacing) / np.sinh(3), widths * np.exp(-0.5 * (sds / scale) ** 2))
        for scale in scales
    ]
    if model is errors:
        axes.append(np.polynomial.legendre.leggauss(2 * NODES))
    axes.append((levels := np.linspace(-2.3, 1.3, NODES), np.exp(-2 * (levels + 0.5) ** 2)))
    points = np.array(list(itertools.product(*(nodes for nodes, _ in axes))))
    prior = np.prod(list(itertools.product(*(mass for _, mass in axes))), axis=1)
    solved = [solve(model, system, point[:-1], point[-1]) for point in points]
    logliks, means, variances = (np.array(each) for each in zip(*solved, strict=True))
    likelihood = np.exp(logliks - logliks.max())
    weights = prior * likelihood / (prior @ likelihood)
    mean = weights @ means
    sd = np.sqrt(weights @ (variances + (means - mean) ** 2))

    rows = np.c_[ONES, X][T:, : found.mean.shape[1]]
    ahead, total = found.forecast(rows), found.forecast_sums(rows[None], CARRIED, np.ones((1, AHEAD)))
    assert np.abs((np.r_[found.mean[:, 0], ahead.mean, total.mean] - mean) / sd).max() < 0.04
    assert np.r_[found.sd[:, 0], ahead.sd, total.sd] == pytest.approx(sd, rel=0.03)
    for tail, bound, coming in zip((0.05, 0.95), found.band(0.9), ahead.band(0.9), strict=True):
        below = ndtr((np.r_[bound[:, 0], coming] - means[:, :-1]) / np.sqrt(variances[:, :-1]))
        assert weights @ below == pytest.approx(tail, abs=0.006)
    coefficients, rest = found.expected(AHEAD)
    assert (coefficients * rows).sum(axis=1) + rest == pytest.approx(ahead.mean)

    paths, future = found.paths(3000)[:, 0], found.future(AHEAD, 6000)
    drawn = np.einsum("hk,hkd->hd", rows, future.coef) + future.rest
    for values, part in ((paths, slice(T)), (np.vstack([drawn, CARRIED @ drawn]), slice(T, None))):
        assert np.abs((values.mean(axis=1) - mean[part]) / sd[part]).max() < 0.07
        assert values.std(axis=1) == pytest.approx(sd[part], rel=0.06)

    parameters = [each.sd for each in summary.drifts] + list(summary.noise[1:])
    for parameter, values in zip(parameters, points.T, strict=False):
        assert parameter.mean == pytest.approx(weights @ values, abs=0.07 * parameter.sd)
    for drift, values in zip(summary.drifts, points.T, strict=False):
        none = values == 0
        factor = (prior @ likelihood / prior.sum()) / (prior[none] @ likelihood[none] / prior[none].sum())
        if factor < 30:
            assert drift.evidence == pytest.approx(factor, rel=0.3)
        else:
            assert drift.evidence > 15
    if model in (two_walks, trend):
        none = (points[:, :2] == 0).all(axis=1)
        factor = (prior @ likelihood / prior.sum()) / (prior[none] @ likelihood[none] / prior[none].sum())
        assert found.odds(range(found.mean.shape[1])) == pytest.approx(min(factor, 1000), rel=0.3)
