"""How near "bayes" and "ml" come to the true coefficients in seeded worlds, and how often bands hold them."""

from collections.abc import Iterator

import numpy as np

import tvp_engine
from benchmarks.timing import print_table
from tvp_engine.bayes.posterior import sampled
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import specify
from tvp_engine.support.data import Array, normal_reach

PERIODS, SAMPLES, DRAWS = 160, 60, 400
# How the first slope moves, and what the noise is like. The constant and the second slope never move.
WORLDS = {
    "constant": ("constant", "normal"),
    "slow drift": ("slow", "normal"),
    "fast drift": ("fast", "normal"),
    "a jump": ("jump", "normal"),
    "slow drift, changing volatility": ("slow", "volatile"),
    "slow drift, outliers": ("slow", "outliers"),
    "slow drift, t(3) noise": ("slow", "t"),
    "a jump, changing volatility": ("jump", "volatile"),
}
STEPS = {"slow": 0.05, "fast": 0.3}


def world(movement: str, noise: str, seed: int) -> tuple[Array, Array, Array]:
    """y, X and the true coefficients."""
    random, times = np.random.default_rng(seed), np.arange(PERIODS)
    X, errors = random.standard_normal((PERIODS, 3)), random.standard_normal(PERIODS)
    X[:, 0], path = 1.0, np.tile([1.0, 0.5, -0.5], (PERIODS, 1))
    path[:, 1] += np.cumsum(random.standard_normal(PERIODS)) * STEPS.get(movement, 0.0)
    path[:, 1] += (movement == "jump") * (times >= random.integers(40, 120))
    if noise == "volatile":  # a turbulent fifth of the sample, in the noise and in the regressors
        storm = np.abs(times - random.integers(20, 140)) < PERIODS / 10
        errors[storm] *= 5
        X[storm, 1:] *= 2
    elif noise == "outliers":
        errors[random.choice(PERIODS, PERIODS // 20, replace=False)] *= 10
    elif noise == "t":
        errors = random.standard_t(3, PERIODS)
    return (X * path).sum(axis=1) + errors, X, path


def compare(movement: str, noise: str, samples: int) -> tuple[Array, Array]:
    """(2, 3) for "ml" and "bayes": each coefficient's root mean square error, and the share held."""
    squares, held = np.zeros((2, 2, 3))
    for seed in range(samples):
        y, X, path = world(movement, noise, seed)
        fitted = tvp_engine.smooth(y, X, "ml")
        found = sampled(specify(y, X, "bayes", None, {}), Settings(draws=DRAWS))
        reach = normal_reach(0.95) * fitted.se
        answers = (fitted.coef, fitted.coef - reach, fitted.coef + reach), (found.mean, *found.band(0.95))
        for method, (estimate, lower, upper) in enumerate(answers):
            squares[method] += np.mean((estimate - path) ** 2, axis=0)
            held[method] += np.mean((lower <= path) & (path <= upper), axis=0)
    return np.sqrt(squares / samples), held / samples


def _rows() -> Iterator[list[str]]:
    for name, (movement, noise) in WORLDS.items():
        errors, held = compare(movement, noise, SAMPLES)
        row = [name]
        for own, shares in zip(errors, held, strict=True):
            row += [
                ", ".join(f"{each:.2f}" for each in own),
                ", ".join(f"{100 * each:.0f}" for each in shares),
            ]
        yield [*row, f"{np.linalg.norm(errors[1]) / np.linalg.norm(errors[0]):.2f}"]


def run() -> None:
    header = ["world", '`"ml"`: error', "band held, %", '`"bayes"`: error', "band held, %", "ratio of errors"]
    print_table(header, _rows())
