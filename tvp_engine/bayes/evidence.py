"""Bayes factors for drift against none."""

import math

import numpy as np

from tvp_engine.bayes.conditional import Conditionals
from tvp_engine.bayes.kalman import run_filter
from tvp_engine.bayes.parameters import DRIFT, DRIFT_SCALE
from tvp_engine.support.data import Array, Integers

MAX_EVIDENCE = 1000.0  # larger Bayes factors rest on the few draws that come nearest to no drift
NODES = 16  # for the integral over one drift's sd
EVIDENCE_WORK = 1.5e9  # runs of the filter x rows x (states + 10)^2, which sets the draws within these:
EVIDENCE_DRAWS = (24, 250)
JOINT_DRAWS, RIVALS = (100, 500), 3  # the same for joint odds, and the proposals beside each draw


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


def joint_odds(given: Conditionals, drifts: Integers, random: np.random.Generator) -> float:
    """For these drifts against none of them.

    Its inverse is the posterior mean, over the other variances, of the likelihood without these drifts over
    its mean under their prior. Importance sampling gives that mean, and with the posterior's own draw among
    the proposals its inverse has no bias.
    """
    system, kept, places = given.system, given.kept, DRIFT + drifts
    work = (RIVALS + 2) * len(system.y) * (system.Z.shape[1] + 10) ** 2
    picks = given.picks(int(np.clip(EVIDENCE_WORK / work, *JOINT_DRAWS)))
    scales, spreads = system.prior[DRIFT_SCALE + drifts], np.sqrt(np.mean(kept.theta[:, places] ** 2, axis=0))
    sds = np.abs(random.normal(0, spreads, (len(picks), RIVALS + 2, len(drifts))))
    sds[:, 0], sds[:, 1] = 0.0, kept.theta[picks][:, places]
    model, room, logs = system.filtered, system.filter_room(), np.empty(sds.shape[:2])
    for row, pick, tried in zip(logs, picks, sds, strict=True):
        theta, noise = kept.theta[pick].copy(), kept.noise[pick].astype(float)
        for node, theta[places] in enumerate(tried):
            row[node] = run_filter(*model, theta, noise, *room)
    weights = logs + (np.log(spreads / scales) + 0.5 * sds**2 * (spreads**-2 - scales**-2)).sum(axis=2)
    against = np.exp(logs[:, 0] - np.logaddexp.reduce(weights[:, 1:], axis=1)) * (RIVALS + 1)
    return 1 / max(float(against.mean()), 1 / MAX_EVIDENCE)
