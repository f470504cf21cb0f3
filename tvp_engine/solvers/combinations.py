"""Linear combinations of the states of any periods: estimates, covariance and weights on y, in O(T).

A combination is followed forward through the rotations of the square-root filter. What falls on
the innovations is its estimate; what falls on the remainders is its error.
"""

from dataclasses import dataclass

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.kernels.compiled import kernel
from tvp_engine.kernels.steps import NEGLIGIBLE, advance, at
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import band_weights
from tvp_engine.solvers.disturbances import transposed_transition
from tvp_engine.solvers.sqrt_filter import Forward, run
from tvp_engine.support.data import Array, Integers


@kernel
def _follow(
    first: Integers, S: Array, links: Array, g: Array, periods: Integers, terms: Array,
    f: Array, moved: Array, on_innovations: Array, covariance: Array,
) -> None:  # fmt: skip
    # f (p, m): the combinations so far, over xi_t.
    count, m = f.shape
    term = 0
    for t in range(periods[0], len(links)):
        for a in range(count):
            for row in range(first[t], first[t + 1]):
                for i in range(m):
                    on_innovations[row, a] += f[a, i] * g[row, i]
            for c in range(links.shape[1]):
                total = 0.0
                for i in range(m):
                    total += f[a, i] * links[t, c, i]
                moved[a, c] = total if abs(total) > NEGLIGIBLE else 0.0
            for c in range(m):
                f[a, c] = moved[a, c]
            for b in range(a + 1):
                for c in range(m, links.shape[1]):
                    covariance[a, b] += moved[a, c] * moved[b, c]
        if term < len(periods) and periods[term] == t:
            for a in range(count):
                for c in range(m):
                    for i in range(m):
                        f[a, c] += terms[term, a, i] * S[term, c, i]
            term += 1


@kernel
def _weigh(
    y: Array, Z: Array, first: Integers, PhiT: Array, moves: bool, K: Array,
    periods: Integers, terms: Array, pull: Array, scratch: Array, weights: Array,
) -> None:  # fmt: skip
    # The filter of the means, transposed: weights on innovations become weights on y.
    count, m = pull.shape
    term = len(periods) - 1
    for t in range(len(first) - 2, -1, -1):
        if term >= 0 and periods[term] == t:
            for a in range(count):
                for i in range(m):
                    pull[a, i] += terms[term, a, i]
            term -= 1
        for row in range(first[t + 1] - 1, first[t] - 1, -1):
            if y[row] != y[row]:
                continue
            for a in range(count):
                weight = weights[row, a]
                for i in range(m):
                    weight += K[row, i] * pull[a, i]
                if abs(weight) < NEGLIGIBLE:
                    weight = 0.0
                for i in range(m):
                    pull[a, i] -= Z[row, i] * weight
                weights[row, a] = weight
        if t > 0 and moves:
            advance(PhiT[at(PhiT, t)], pull, count, scratch)


@dataclass(frozen=True)
class Combined:
    estimate: Array  # (p,)
    covariance: Array  # (p, p) unscaled
    from_start: Array  # (p, d) independent errors that the unknown start brings
    on_innovations: Array  # (n, p) the weights on the innovations, were the start known


def _over_states(model: StateSpace, terms: Array) -> Array:
    padded = np.zeros((*terms.shape[:2], model.states))
    padded[:, :, : terms.shape[2]] = terms
    return padded


def combine(model: StateSpace, forward: Forward, periods: Integers, terms: Array) -> Combined:
    """The sum over j of terms[j] (p, up to m) times the states of periods[j], which must increase.

    `forward` must hold the links, and the factors and means of those periods only.
    """
    terms, gains = _over_states(model, terms), forward.gains
    count = terms.shape[1]
    f, lower = np.zeros((count, model.states)), np.zeros((count, count))
    on_innovations = np.zeros((len(model.rows.y), count))
    _follow(
        model.rows.first, gains.factors, gains.links, gains.news, periods, terms,
        f, np.zeros((count, gains.links.shape[1])), on_innovations, lower,
    )  # fmt: skip
    columns = np.einsum("jpm,jcm->pc", terms, forward.means) + on_innovations.T @ forward.columns
    mixed = columns @ forward.mixer
    covariance = lower + np.tril(lower, -1).T + f @ f.T + mixed[:, 1:] @ mixed[:, 1:].T
    return Combined(mixed[:, 0], covariance, mixed[:, 1:], on_innovations)


def weights_on_y(model: StateSpace, periods: Integers, terms: Array) -> Array:
    """(n, p): the rows of Ito's (17) for these combinations; zero where y is unobserved."""
    if (weights := band_weights.weights_on_y(model, periods, _over_states(model, terms))) is not None:
        return weights
    estimate = None
    if model.noise.min() == 0:  # the cushion can hide a variance that is all but zero, so check without it
        estimate = combine(model, run(model, links=True, only=periods), periods, terms).estimate
    forward = run(model, links=True, cushion=True, only=periods)
    combined = combine(model, forward, periods, terms)
    variance = forward.gains.variance
    precision = np.divide(1.0, variance, out=np.zeros_like(variance), where=variance > 0)
    start_errors = forward.columns @ forward.mixer[:, 1:] * precision[:, None]
    weights = combined.on_innovations - start_errors @ combined.from_start.T
    rows, m = model.rows, model.states
    pull = np.zeros((terms.shape[1], m))
    _weigh(
        rows.y, rows.Z, rows.first, transposed_transition(model), model.dynamics.moves,
        forward.gains.gain, periods, _over_states(model, terms),
        pull, np.zeros(m), weights,
    )  # fmt: skip
    news = weights[rows.observed] * rows.y[rows.observed, None]
    from_prior = pull @ model.dynamics.mean
    missed = np.abs(news.sum(axis=0) + from_prior - (combined.estimate if estimate is None else estimate))
    if not (missed <= 1e-7 * (np.abs(news).sum(axis=0) + np.abs(from_prior))).all():
        raise InputError(
            "Some rows have almost no variance, so the weights are lost to rounding. Raise r or q."
        )
    return weights
