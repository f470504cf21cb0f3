"""The parameters' posteriors in the user's units, and the evidence that each drift is not zero."""

from dataclasses import dataclass

import numpy as np

from tvp_engine.bayes.conditional import Conditionals
from tvp_engine.bayes.evidence import MAX_EVIDENCE as MAX_EVIDENCE
from tvp_engine.bayes.parameters import (
    CONSTANT,
    DRIFT,
    FREEDOM,
    LEVEL,
    PERSISTENCE,
    REVERTING,
    VOLATILITY,
)
from tvp_engine.bayes.sampling import Mixing
from tvp_engine.support.data import Array, probability


@dataclass(frozen=True)
class Parameter:
    name: str
    median: float
    lower: float
    upper: float
    mean: float
    sd: float
    effective_draws: float


@dataclass(frozen=True)
class DriftSummary:
    sd: Parameter  # of each period's step, named after its coefficient. q is its square
    prior_scale: float
    evidence: float  # the Bayes factor for this drift against none, at most MAX_EVIDENCE


@dataclass(frozen=True)
class Summary:
    drifts: tuple[
        DriftSummary, ...
    ]  # of the coefficients that drift, then of trends' slopes and the seasonal
    noise: tuple[Parameter, ...]  # those of the volatility, tails, errors, pace and jumps that the model has
    mixing: Mixing


def noise_parameters(given: Conditionals) -> dict[str, tuple[Array, int]]:
    """By name, the draws of each that the model has, and its place among the effective draws."""
    system, theta, every = given.system, given.kept.theta, given.picks(len(given.kept.theta))
    middle = np.exp(theta[:, LEVEL] + given.kept.x.mean(axis=1, dtype=float))
    found = {"noise sd": (system.unit * np.sqrt(middle * given.tail_factors(every) + system.floor), LEVEL)}
    for name, place, is_there in (
        ("volatility step", VOLATILITY, system.volatility != CONSTANT),
        ("volatility persistence", PERSISTENCE, system.volatility == REVERTING),
        ("degrees of freedom", FREEDOM, system.fat),
    ):
        if is_there:
            found[name] = theta[:, place], place
    for lag, values in enumerate(given.error_parameters(every).T):
        found[f"errors ar {lag + 1}"] = values, theta.shape[1] - system.lags + lag
    for j in system.paced:
        found[f"drift volatility step {system.drifts[j].name}"] = (
            given.kept.steps[:, j].astype(float),
            theta.shape[1] + j,
        )
    if len(system.jumpers):
        found["number of jumps"] = (given.kept.jumps[:, :, 0] > 0).sum(axis=1, dtype=float), -1
    return found


def summarise(given: Conditionals, evidence: Array, level: float) -> Summary:
    kept, tail = given.kept, (1 - probability(level)) / 2

    def described(name: str, values: Array, place: int) -> Parameter:
        figures = [
            *np.quantile(values, [0.5, tail, 1 - tail]),
            values.mean(),
            values.std(),
            kept.effective[place],
        ]
        return Parameter(name, *map(float, figures))

    sds = given.drift_sds(given.picks(len(kept.theta)))
    drifts = tuple(
        DriftSummary(described(drift.name, sds[:, j], DRIFT + j), drift.scale, float(evidence[j]))
        for j, drift in sorted(enumerate(given.system.drifts), key=lambda each: each[1].shocks)
    )
    noise = tuple(described(name, *each) for name, each in noise_parameters(given).items())
    return Summary(drifts, noise, kept.mixing)
