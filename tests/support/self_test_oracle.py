"""The self-test workbook's expected values, from dense textbook formulas. It uses nothing of the engine.

`python -m tests.support.self_test_oracle` writes them to workbook_templates/selftest/values.json.
"""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.linalg import inv, lstsq, slogdet, solve
from scipy import optimize, stats
from scipy.linalg import toeplitz

from workbook_templates.selftest import checks as checks


class Walk:
    """y = X b + e with b a random walk from an unknown start, by GLS on the T x T covariance of y."""

    def __init__(self, y, X, q):
        periods, self.count = X.shape
        seen = np.isfinite(y)
        steps = np.minimum.outer(np.arange(periods), np.arange(periods))
        drift = np.kron(steps, np.dot(q, np.eye(self.count)))  # the covariance of b_t - b_1
        Z = np.array([np.kron(unit, x) for unit, x in zip(np.eye(periods), X, strict=True)])[seen]
        X, y = X[seen], y[seen]
        precision = inv(Z @ drift @ Z.T + np.eye(len(y)))
        information = X.T @ precision @ X
        to_start = solve(information, X.T @ precision)
        to_drift = drift @ Z.T @ precision
        left = np.tile(np.eye(self.count), (periods, 1)) - to_drift @ X
        self.weights = (to_drift + left @ to_start).reshape(periods, self.count, -1)
        self.coef = self.weights @ y
        self.unscaled = drift - to_drift @ Z @ drift + left @ solve(information, left.T)
        residual, freedom = y - X @ to_start @ y, len(y) - self.count
        self.scale = residual @ precision @ residual / freedom
        determinants = slogdet(information)[1] - slogdet(precision)[1]
        self.loglik = -(len(y) * np.log(2 * np.pi) + freedom * (np.log(self.scale) + 1) + determinants) / 2

    def se(self, scale):
        return np.sqrt(scale * np.diag(self.unscaled)).reshape(-1, self.count)


def most_likely_ratio(y, X):
    grid = np.linspace(-10, 5, 61)
    best = max(grid, key=lambda power: Walk(y, X, np.exp(power)).loglik)

    def slope(power):
        return Walk(y, X, np.exp(power + 1e-3)).loglik - Walk(y, X, np.exp(power - 1e-3)).loglik

    return np.exp(optimize.brentq(slope, best - 0.25, best + 0.25))


def hansen(y, X):
    """Hansen's joint statistic for the coefficients."""
    scores = X * (y - X @ lstsq(X, y)[0])[:, None]
    sums = scores.cumsum(axis=0)
    return np.trace(solve(scores.T @ scores, sums.T @ sums)) / len(y)


def level_path(y, level, noise, others=()):
    """By GLS. `level` is its covariance and the design of its start; `noise` is that of all else."""
    covariance, start = level
    precision, fixed = inv(covariance + noise), np.column_stack([start, *others])
    unknowns = solve(fixed.T @ precision @ fixed, fixed.T @ precision @ y)
    return start @ unknowns[: start.shape[1]] + covariance @ precision @ (y - fixed @ unknowns)


def levels_with_options(y, x):
    t, white = np.arange(len(y)), np.eye(len(y))
    steps, apart, sums = np.minimum.outer(t, t), np.subtract.outer(t, t), np.tri(len(y), k=-1)
    walk = 0.1 * steps, np.ones((len(y), 1))
    trend = 0.1 * steps + 0.01 * sums @ steps @ sums.T, np.column_stack([t**0, t])
    seasonal = 0.05 * steps * (np.cos(np.pi / 2 * apart) + np.cos(np.pi * apart))
    waves = np.cos(np.pi / 2 * t), np.sin(np.pi / 2 * t), np.cos(np.pi * t)
    return {
        "TVP_SMOOTH: a level, with weights": level_path(y, walk, np.diag(1 / x))[11],
        "TVP_SMOOTH: with autocorrelated errors": level_path(y, walk, 0.5 ** np.abs(apart) / 0.75)[11],
        "TVP_SMOOTH: with a drifting seasonal": level_path(y, walk, white + seasonal, waves)[11],
        "TVP_SMOOTH: with a drifting slope": level_path(y, trend, white)[23],
    }


def posterior_last_level(y, drift_scale):
    """On a grid of the noise's log variance and the drift, with the documented priors."""
    n, ones = len(y), np.ones((len(y), 1))
    logs, roots = np.linspace(-3, 4, 141), (np.arange(100) + 0.5) / 40  # roots of the ratio q
    walks = [Walk(y, ones, root**2) for root in roots]
    shift = logs - np.log([[each.scale] for each in walks])
    loglik = np.array([[each.loglik] for each in walks]) - (n - 1) / 2 * (shift + np.exp(-shift) - 1)
    prior = stats.norm.pdf(logs, np.log(np.mean(np.diff(y) ** 2) / 2), 2) * np.exp(logs / 2)
    weights = np.exp(loglik) * prior * stats.norm.pdf(np.outer(roots, np.exp(logs / 2)), 0, drift_scale)
    return np.average([each.coef[-1, 0] for each in walks], weights=weights.sum(axis=1))


def full_maximum(y, X):
    def loss(root):
        factor = np.array([[root[0], 0], [root[1], root[2]]])
        return -Walk(y, X, factor @ factor.T).loglik

    return round(-min(optimize.minimize(loss, [0.3, sign * 0.2, 0.1]).fun for sign in (-1, 1)), 6)


def robust_nyblom(y):
    """Of a mean, with Andrews and Monahan's prewhitened quadratic-spectral variance."""
    errors, n = y - y.mean(), len(y)
    root = errors[1:] @ errors[:-1] / (errors[:-1] @ errors[:-1])
    white = errors[1:] - root * errors[:-1]
    rho = stats.linregress(white[:-1], white[1:]).slope
    bandwidth = 1.3221 * (4 * rho**2 / (1 - rho) ** 4 * (n - 1)) ** 0.2
    angle = 1.2 * np.pi * np.arange(1, n - 1) / bandwidth
    kernel = toeplitz([1, *(3 * (np.sin(angle) - angle * np.cos(angle)) / angle**3)])
    return (errors.cumsum() ** 2).sum() / n / (white @ kernel @ white / (1 - root) ** 2 * n / (n - 1))


def fieller_upper(mean, covariance):
    """The largest ratio of the first mean to the second that a 5% test does not reject."""
    form = np.outer(mean, mean) - stats.chi2.ppf(0.95, 1) * covariance
    return np.roots([form[1, 1], -2 * form[0, 1], form[0, 0]]).max()


def first_break(y, shortest):
    """Of the partition of a mean that has the least BIC, by trying them all."""
    n = len(y)
    inner = (each for count in range(n // shortest) for each in combinations(range(shortest, n), count))
    allowed = (each for each in inner if np.diff([0, *each, n]).min() >= shortest)

    def bic(edges):
        squares = sum(len(part) * part.var() for part in np.split(y, edges))
        return n * np.log(squares) + 2 * len(edges) * np.log(n)

    return min(allowed, key=bic)[0]


def computed_values():
    y, x = np.array(checks.Y), np.array(checks.X)
    ones = np.ones((len(y), 1))
    X = np.column_stack([ones, x])
    gaps = y.copy()
    gaps[[checks.NOT_AVAILABLE_PERIOD - 1, checks.BLANK_PERIOD - 1]] = np.nan
    walk, ratio = Walk(y, X, 0.1), most_likely_ratio(y, ones)
    odds = np.exp(Walk(y, ones, 0.01).loglik - Walk(y, ones, 0).loglik)
    mean, loading = np.array([0, 2]), np.array([1, 0.5])
    effect = (X @ loading) @ (y - X @ mean) / ((X @ loading) @ (X @ loading) + 1)
    roots = np.sqrt(0.9 ** np.arange(11, -1, -1))
    ends = np.kron(np.eye(24)[0] - np.eye(24)[-1], np.eye(2))
    change = ends @ walk.coef.ravel()
    future = np.array([1, 3])
    variance = walk.scale * (1 + future @ (walk.unscaled[-2:, -2:] + 0.1 * np.eye(2)) @ future)
    lagged = Walk(y[1:], np.column_stack([ones, y])[:-1], 0.01).coef[10, 1]
    misses = [y[t] - X[t] @ Walk(y[:t], X[:t], 0.1).coef[-1] for t in range(12, 24)]
    old_ratio = most_likely_ratio(y[:18], ones[:18])
    typed = Walk(y, X, 0.3**2)
    values = {
        "TVP_SMOOTH: slope in period 12": walk.coef[11, 1],
        "TVP_SMOOTH: its standard error": walk.se(walk.scale)[11, 1],
        "TVP_SMOOTH: #N/A and blanks are missing": Walk(gaps, X, 0.1).coef[11, 1],
        "TVP_SMOOTH: options from a block of cells": walk.se(2)[11, 1],
        "TVP_SMOOTH: a blank q is estimated, not 0": Walk(y, ones, ratio).coef[23, 0],
        "TVP_SMOOTH: bad input is a real #VALUE!": 3,  # ERROR.TYPE's codes
        "KALMAN_FILTER: the unknown is a real #N/A": 7,
        "TVP_GAIN: weight of period 10 in that slope": walk.weights[11, 1, 9],
        "TVP_DESIGN: weight of a change in the slope": 0.1**-0.5,
        "KALMAN_FILTER: slope given periods 1 to 12": Walk(y[:12], X[:12], 0.1).coef[11, 1],
        "KALMAN_SMOOTH: slope in period 12": walk.coef[11, 1],
        "TVP_FIT: most likely drift of a level": ratio,
        "TVP_LOGLIK: log-likelihood at q = 0.1": walk.loglik,
        "TVP_PROFILE: log-likelihood at q = 1": Walk(y, X, 1).loglik,
        "TVP_COMPARE: probability of a random walk": odds / (1 + odds),
        "TVP_SIMULATE: spread of 2,000 random walks": np.sqrt(4 * 4),  # four steps of variance 4
        "TVP_AR: first lag in period 12": lagged,
        "TVP_VAR: lag of y in the equation of x": Walk(x[1:], np.column_stack([y, x])[:-1], 0.01).coef[10, 0],
        "TVP_RANDOM: slope with one random effect": mean[1] + loading[1] * effect,
        "RECURSIVE_LS: slope on periods 1 to 12": lstsq(X[:12], y[:12])[0][1],
        "ROLLING_LS: slope on periods 5 to 12": lstsq(X[4:12], y[4:12])[0][1],
        "DISCOUNTED_LS: slope with a discount of 0.9": lstsq(X[:12] * roots[:, None], y[:12] * roots)[0][1],
        "TVP_TEST: joint Nyblom-Hansen statistic": hansen(y, X),
        "TVP_WALD: first period against last": change
        @ solve(ends @ walk.unscaled @ ends.T, change)
        / walk.scale,
        "TVP_FORECAST: upper bound of the next y": future @ walk.coef[-1]
        + stats.norm.ppf(0.975) * variance**0.5,
        "TVP_DRAW: mean of 1,000 draws of a level": Walk(y, ones, 0.1).coef[11, 0],
        "TVP_SMOOTH: a lag of y": lagged,
        "TVP_TEST: last period before a break": first_break(y, 3),
        "TVP_EFFECT: upper bound of a ratio": fieller_upper(
            walk.coef[11], walk.scale * walk.unscaled[22:24, 22:24]
        ),
        "TVP_BACKTEST: RMSE of 12 forecasts": np.sqrt(np.mean(np.square(misses))),
        "TVP_REVISION: part due to the new q": (Walk(y, ones, ratio).coef - Walk(y, ones, old_ratio).coef)[
            17, 0
        ],
        "TVP_REPORT: slope in period 12": walk.coef[11, 1],
        "TVP_SMOOTH: a lag of another regressor": Walk(y[1:], np.column_stack([x[1:], x[:-1]]), 0.01).coef[
            10, 1
        ],
        "TVP_SMOOTH: after a skipped period": Walk(np.array([1, 3, 2, np.nan, 6]), ones[:5], 0.5).coef[4, 0],
        **levels_with_options(y, x),
        "TVP_SMOOTH: a posterior mean": posterior_last_level(y, 0.5),
        "TVP_LOGLIK: its maximum over a full q": full_maximum(y, X),
        "TVP_TEST: its robust form, for a level": robust_nyblom(y),
        "TVP_MODEL: upper bound of a slope, typed as equations": typed.coef[11, 1]
        + stats.norm.ppf(0.975) * typed.se(typed.scale)[11, 1],
        "TVP_HELP: explains a function": 1,
        "TVP_VERSION: gives a version number": 1,
    }
    return {key: round(float(value), 11) for key, value in values.items()}


if __name__ == "__main__":
    path = Path(checks.__file__).with_name("values.json")
    path.write_text(json.dumps(computed_values(), indent=2) + "\n")
