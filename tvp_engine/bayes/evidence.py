"""Bayes factors for drift against none. With jumps, they are for any change against none."""

import math

import numpy as np

from tvp_engine.bayes.conditional import Conditionals, in_fours
from tvp_engine.bayes.kalman import filter_each
from tvp_engine.bayes.parameters import DRIFT, DRIFT_SCALE, JUMP_ODDS, MAX_JUMPS, NO_DRIFT
from tvp_engine.bayes.sweep import BLOCK_WORK
from tvp_engine.kernels.lanes import in_lanes
from tvp_engine.support.data import Array, Integers, Mask

MAX_EVIDENCE = 1000.0  # larger Bayes factors rest on the few draws that come nearest to no drift
NODES = 16  # for the integral over one drift's sd
EVIDENCE_WORK = 1.5e9  # runs of the filter x rows x (states + 10)^2, which sets the draws within these:
EVIDENCE_DRAWS = (24, 250)
JOINT_DRAWS, RIVALS = (100, 500), 3  # the same for joint odds, and the proposals beside each draw


def _logliks(given: Conditionals, picks: Integers, thetas: Array, jumps: Array | None = None) -> Array:
    """(draws, trials) with each draw's noise and pace, and these (draws, trials, ...) in place of its own."""
    s, found, fours = given.system, np.empty(thetas.shape[:2]), in_fours(len(picks))
    space, together = s.filter_room(), max(BLOCK_WORK // (s.work * thetas.shape[1]), 1)
    for at in range(0, len(fours), together):
        places = fours[at : at + together].T
        _, noise, pace, own = given.variances(picks[places])
        tried = np.repeat(own[:, :, None], thetas.shape[1], axis=2) if jumps is None else jumps[places]
        theta, noise, pace, tried, logs = map(in_lanes, (thetas[places], noise, pace, tried, found[places]))
        filter_each(*s.filtered, theta, noise, pace, tried, *space, logs)
        found[places.T] = logs.mT
    return found


def drift_evidence(given: Conditionals) -> Array:
    """(drifts,) each sd's prior density at zero over its posterior density there (Savage and Dickey).

    The latter is the average, over draws of the other variances, of its exact conditional density.
    """
    system, kept = given.system, given.kept
    work = NODES * len(system.drifts) * system.work
    picks = given.picks(int(np.clip(EVIDENCE_WORK / max(work, 1), *EVIDENCE_DRAWS)))
    evidence = np.empty(len(system.drifts))
    for j in range(len(evidence)):
        # The nodes crowd toward zero. The integrand is even in the sd, so the trapezoid rule is accurate.
        drawn, scale = kept.theta[:, DRIFT + j], system.prior[DRIFT_SCALE + j]
        bend = float(np.quantile(drawn, 0.25))
        turns = np.linspace(0, math.asinh(1.5 * drawn.max() / bend), NODES)
        sds, widths = bend * np.sinh(turns), bend * np.cosh(turns) * turns[1]
        widths[0] /= 2
        thetas = np.repeat(kept.theta[picks, None], NODES, axis=1)
        thetas[:, :, DRIFT + j] = sds
        logs = _logliks(given, picks, thetas) - 0.5 * (sds / scale) ** 2
        density = np.exp(logs - logs.max(axis=1, keepdims=True))
        at_zero = float(np.mean(density[:, 0] / (density @ widths))) * scale * math.sqrt(math.pi / 2)
        evidence[j] = 1 / max(at_zero, 1 / MAX_EVIDENCE)
    return evidence


def _rival_sds(
    given: Conditionals, picks: Integers, drifts: Integers, random: np.random.Generator
) -> tuple[Array, Array]:
    """(draws, rivals + 2, drifts) 0, the posterior's, then proposals; and the logs of prior over proposal."""
    drawn, scales = given.kept.theta[:, DRIFT + drifts], given.system.prior[DRIFT_SCALE + drifts]
    there = np.count_nonzero(drawn, axis=0)
    spreads = np.sqrt(((drawn**2).sum(axis=0) + np.where(there, 0, scales**2)) / np.maximum(there, 1))
    sds = np.abs(random.normal(0, spreads, (len(picks), RIVALS + 2, len(drifts))))
    zero = np.clip(1 - there / len(drawn), 0.05, 0.95)
    if len(given.system.jumpers):
        sds[random.random(sds.shape) < zero] = 0.0
    sds[:, 0], sds[:, 1] = 0.0, drawn[picks]
    logs = np.log(spreads / scales) + 0.5 * sds**2 * (spreads**-2 - scales**-2)
    if len(given.system.jumpers):
        logs = np.where(sds > 0, logs + np.log((1 - NO_DRIFT) / (1 - zero)), np.log(NO_DRIFT / zero))
    return sds, logs.sum(axis=2)


def _count_prior(chance: float) -> Array:
    """[u, c] the prior of u jumps that miss some coefficients and c that hit them, each with this chance."""
    table = np.zeros((MAX_JUMPS + 1, MAX_JUMPS + 1))
    for u in range(MAX_JUMPS + 1):
        for c in range(MAX_JUMPS + 1 - u):
            table[u, c] = JUMP_ODDS ** (u + c) * math.comb(u + c, c) * chance**c * (1 - chance) ** u
    return table / table.sum()


def _rival_jumps(
    given: Conditionals, picks: Integers, states: Integers, expected: Array, random: np.random.Generator
) -> tuple[Array, Array, Mask, Array, float]:
    """As `_rival_sds`, for the jumps that hit these states.

    Also whether each has any, and the prior chance of none: given each draw's other jumps, and in all.
    """
    s, drawn = given.system, given.kept.jumps[picks].astype(float)
    hitting = s.places[:, states].any(axis=1)
    table, shape = _count_prior(s.places[hitting, -1].sum()), (len(picks), RIVALS + 2, MAX_JUMPS)
    prior = np.outer(np.arange(s.periods) > 0, s.places[:, -1] * hitting)
    prior /= prior.sum() or 1.0
    proposal = prior + expected * hitting / ((expected * hitting).sum() or 1.0)
    proposal /= proposal.sum() or 1.0

    hit = drawn[:, :, 1 + states].any(axis=2) & (drawn[:, :, 0] > 0)
    free = hit | (drawn[:, :, 0] == 0)
    counts = table[MAX_JUMPS - free.sum(axis=1)]
    counts /= counts.sum(axis=1, keepdims=True)
    number = (counts.cumsum(axis=1)[:, None] < random.random((*shape[:2], 1))).sum(axis=2)
    new = free[:, None] & (free.cumsum(axis=1)[:, None] <= number[:, :, None])
    cells = np.minimum(np.searchsorted(proposal.cumsum(), random.random(shape)), proposal.size - 1)
    dates, places = np.divmod(cells, len(s.places))
    alone = np.searchsorted(s.jumpers, drawn[:, :, 1:].argmax(axis=2))
    new[:, 0], new[:, 1], dates[:, 1] = False, hit, drawn[:, :, 0]
    places[:, 1] = np.where(np.count_nonzero(drawn[:, :, 1:], axis=2) > 1, len(s.jumpers), alone)
    fresh = np.concatenate([np.where(new, dates, -1)[..., None], s.places[places, :-1]], axis=3)
    logs = np.log(np.where(new, prior[dates, places] / proposal[dates, places], 1.0)).sum(axis=2)
    jumps = np.where(free[:, None, :, None], fresh, drawn[:, None])
    return jumps, logs, new.any(axis=2), counts[:, 0], float(table[:, 0].sum())


def joint_odds(
    given: Conditionals, drifts: Integers, expected: Array | None, random: np.random.Generator
) -> float:
    """For these drifts, and any jumps in their coefficients, against none of them.

    Its inverse follows from the posterior mean, over all else, of the likelihood without them over its mean
    under their prior. Importance sampling gives that mean, and with the posterior's own draw among the
    proposals its inverse has no bias. `expected` is that of `Dates`, and None without jumps.
    """
    s = given.system
    picks = given.picks(int(np.clip(EVIDENCE_WORK / ((RIVALS + 2) * s.work), *JOINT_DRAWS)))
    sds, weights = _rival_sds(given, picks, drifts, random)
    jumps = np.zeros((*weights.shape, 0, 1 + s.Z.shape[1]))
    if expected is not None:
        states = np.intersect1d([s.drifts[j].shocks[0] for j in drifts], s.jumpers)
        jumps, more, jumped, none_given, none = _rival_jumps(given, picks, states, expected, random)
        weights += more
    thetas = np.repeat(given.kept.theta[picks, None], RIVALS + 2, axis=1)
    thetas[:, :, DRIFT + drifts] = sds
    logs = _logliks(given, picks, thetas, jumps)
    weights = (weights + logs)[:, 1:]
    total = np.logaddexp.reduce(weights, axis=1)
    against, odds = np.exp(logs[:, 0] - total) * (RIVALS + 1), 1.0
    if expected is not None:  # no change has a probability of its own, and any change the rest
        changed = (np.exp(weights - total[:, None]) * (jumped | sds.any(axis=2))[:, 1:]).sum(axis=1)
        against *= none_given / none
        odds = float(changed.mean()) / (1 - none * NO_DRIFT ** len(drifts))
    return odds / max(float(against.mean()), odds / MAX_EVIDENCE)
