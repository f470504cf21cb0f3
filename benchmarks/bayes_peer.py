"""The model and priors of q = "bayes" as a textbook Gibbs sampler on statsmodels' simulation smoother."""

import math

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from tvp_engine.bayes.noise import MEANS, VARIANCES, WEIGHTS
from tvp_engine.bayes.priors import FREEDOM_PRIOR, LEVEL_SD, VOLATILITY_SCALES
from tvp_engine.support.data import Array

VAGUE = 1e6  # the variance of the first coefficients: the quick smoother has no diffuse start
FREEDOM_STEP = 0.8


class _Walks:
    """Random walks, drawn by the banded Cholesky smoother, the quicker of statsmodels' two."""

    def __init__(self, X: Array, mean: float, variance: float, random: np.random.Generator) -> None:
        k = X.shape[1]
        self.random, self.model = random, MLEModel(np.zeros(len(X)), k_states=k, k_posdef=k)
        self.model.initialize_known(np.full(k, mean), variance * np.eye(k))
        self.model["design"] = np.ascontiguousarray(X.T[None])
        self.model["transition"] = self.model["selection"] = np.eye(k)
        self.model["obs_intercept"], self.model["obs_cov"] = np.zeros((1, len(X))), np.ones((1, 1, len(X)))
        self.smoother = self.model.simulation_smoother(method="cfa")

    def draw(self, y: Array, noise: Array, sds: Array) -> Array:
        self.model["obs_intercept", 0], self.model["obs_cov", 0, 0] = -y, noise
        self.model["state_cov"] = np.diag(sds**2)
        self.smoother.simulate(self.random.standard_normal((len(sds), len(y))))
        return np.array(self.smoother.simulated_state.T)

    def sds(self, path: Array, sds: Array, scales: Array | float) -> Array:
        """Under half-normal priors: the likelihood proposes, and the prior accepts."""
        new = np.sqrt(
            (np.diff(path, axis=0) ** 2).sum(axis=0) / self.random.chisquare(len(path) - 2, len(sds))
        )
        return np.where(np.log(self.random.random(len(sds))) < (sds**2 - new**2) / (2 * scales**2), new, sds)


def _freedom_density(freedom: float, standardised: Array) -> float:
    prior = FREEDOM_PRIOR[0] * np.log(freedom - 2) - FREEDOM_PRIOR[1] * freedom
    peak = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - math.log(freedom) / 2
    return prior + len(standardised) * peak - (freedom + 1) / 2 * np.log1p(standardised**2 / freedom).sum()


def gibbs(y: Array, X: Array, drift_scales: Array, log_variance: float, sweeps: int) -> Array:
    """(sweeps, T, k) drawn paths."""
    random, n = np.random.default_rng(0), len(y)
    coefficients, volatility = (
        _Walks(X, 0.0, VAGUE, random),
        _Walks(np.ones((n, 1)), log_variance, LEVEL_SD**2, random),
    )
    sds, step, freedom, h, scales = drift_scales, np.array([0.2]), 10.0, np.full(n, log_variance), np.ones(n)
    means, variances, paths = np.array(MEANS), np.array(VARIANCES), np.empty((sweeps, *X.shape))
    for path in paths:
        path[:] = coefficients.draw(y, np.exp(h) * scales, sds)
        sds = coefficients.sds(path, sds, drift_scales)
        errors = y - (X * path).sum(axis=1)
        standardised = errors * np.exp(-h / 2)
        new = 2 + (freedom - 2) * np.exp(random.normal(0, FREEDOM_STEP))
        if np.log(random.random()) < _freedom_density(new, standardised) - _freedom_density(
            freedom, standardised
        ):
            freedom = new
        scales = (freedom + standardised**2) / random.chisquare(freedom + 1, n)
        logs = np.log(errors**2 / scales)
        density = WEIGHTS * np.exp(-0.5 * ((logs - h)[:, None] - means) ** 2 / variances) / np.sqrt(variances)
        running = density.cumsum(axis=1)
        chosen = (running < random.random((n, 1)) * running[:, -1:]).sum(axis=1)
        drawn = volatility.draw(logs - means[chosen], variances[chosen], step)
        h, step = drawn[:, 0], volatility.sds(drawn, step, VOLATILITY_SCALES["changing"])
    return paths
