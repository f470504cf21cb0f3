"""The parameters' posteriors in the user's units, and the evidence that each drift is not zero."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.bayes.conditional import Conditionals
from tvp_engine.bayes.kalman import run_filter
from tvp_engine.bayes.parameters import (
    CONSTANT,
    DRIFT,
    DRIFT_SCALE,
    FREEDOM,
    LEVEL,
    PERSISTENCE,
    REVERTING,
    VOLATILITY,
)
from tvp_engine.bayes.sampling import Mixing
from tvp_engine.support.data import Array, probability

MAX_EVIDENCE = 1000.0  # larger Bayes factors rest on the few draws that come nearest to no drift
NODES = 16  # for the integral over one drift's sd
EVIDENCE_WORK = 1.5e9  # runs of the filter x rows x (states + 10)^2, which sets the draws within these:
EVIDENCE_DRAWS = (24, 250)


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
    noise: tuple[Parameter, ...]  # those of the volatility, tails and errors that the model has
    mixing: Mixing


def drift_evidence(given: Conditionals) -> Array:
    """(drifts,) each sd's prior density at zero over its posterior density there (Savage and Dickey).

    The latter is the average, over draws of the other variances, of its exact conditional density.
    """
    system, kept = given.system, given.kept
    work = NODES * len(system.drifts) * len(system.y) * (system.Z.shape[1] + 10) ** 2
    picks = given.picks(int(np.clip(EVIDENCE_WORK / max(work, 1), *EVIDENCE_DRAWS)))
    model, room, evidence = system.filtered, system.filter_room(), np.empty(len(system.drifts))
    for j in range(len(evidence)):
        # The nodes crowd toward zero. The integrand is even in the sd, so the trapezoid rule is accurate.
        drawn, scale = kept.theta[:, DRIFT + j], system.prior[DRIFT_SCALE + j]
        bend = float(np.quantile(drawn, 0.25))
        turns = np.linspace(0, math.asinh(1.5 * drawn.max() / bend), NODES)
        sds, widths = bend * np.sinh(turns), bend * np.cosh(turns) * turns[1]
        widths[0] /= 2
        logs = np.empty((len(picks), NODES))
        for row, pick in zip(logs, picks, strict=True):
            theta, noise = kept.theta[pick].copy(), kept.noise[pick].astype(float)
            for node, theta[DRIFT + j] in enumerate(sds):
                row[node] = run_filter(*model, theta, noise, *room)
        logs -= 0.5 * (sds / scale) ** 2
        density = np.exp(logs - logs.max(axis=1, keepdims=True))
        at_zero = float(np.mean(density[:, 0] / (density @ widths))) * scale * math.sqrt(math.pi / 2)
        evidence[j] = 1 / max(at_zero, 1 / MAX_EVIDENCE)
    return evidence


def noise_parameters(given: Conditionals) -> dict[str, tuple[Array, int]]:
    """By name, the draws of each that the model has, and its place in theta."""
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
        found[f"errors ar {lag + 1}"] = values, lag - system.lags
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
