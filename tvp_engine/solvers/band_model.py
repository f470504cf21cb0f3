"""Which models the band solver takes, and those models in its terms.

It needs coefficients that are the only states, each following itself alone, and rows that are not exact.
"""

from dataclasses import dataclass

import numpy as np

from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Array, Integers

# The elimination does not pivot, which matters only where rows are all but exact.
MAX_SIGNAL_TO_NOISE = 1e10
# Gains and weights lose as many digits as that ratio has, so they are held to less.
MAX_SIGNAL_FOR_GAINS = 1e6
# Weights are inverse variances, so a variance must not be so small a share of the noise that they overflow.
MIN_SIGNAL_TO_NOISE = 1e-60
# The pass back divides by phi, and multiplies its rounding as it does.
MIN_PHI = 0.1
# A prior whose coefficients have less of their variance to themselves has no accurate inverse.
MIN_OWN_SHARE = 1e-4


@dataclass(frozen=True)
class Chain:
    drift: Array  # (1 or T, k) the variance of each coefficient's shock
    order: Integers  # (k,) those with a prior, then the others as the rows identify them
    found: Integers  # (k,) the row that identifies each, in that order; -1 under a prior
    phi: Array | None = None  # (k,) in that order; None for random walks
    prior: Array | None = None  # (k - d, k + 1) the prior as a unit triangle, with its mean last
    weights: Array | None = None  # (k - d,) of the triangle's rows
    pivot_units: Array | None = None  # (d,) turn the pivots into those of the start's unknowns


def chain_of(model: StateSpace, most_signal: float = MAX_SIGNAL_TO_NOISE) -> Chain | None:
    """None where the model needs the square-root route."""
    dynamics, known = model.dynamics, model.identification
    if model.start_estimated or model.unknowns < dynamics.free.shape[1]:
        return None
    if model.states > model.coefficients or not (dynamics.is_random_walk or dynamics.is_diagonal):
        return None
    noise = model.noise.item() if len(model.noise) == 1 else float(model.noise.min())
    if not noise > 0:
        return None
    if dynamics.is_random_walk:
        chain: Chain | None = Chain(model.drift, known.order, known.rows)
    else:
        chain = _general(model, model.rows.sizes**2 / noise)
    if chain is None:
        return None
    drift, sizes = chain.drift[0] if len(chain.drift) == 1 else chain.drift.max(axis=0), model.rows.sizes
    return chain if (drift * sizes).dot(sizes) <= most_signal * noise else None


def _general(model: StateSpace, signal: Array) -> Chain | None:
    """`signal` (k,) is the ratio to the noise that a unit of variance in each coefficient has."""
    dynamics, known, k = model.dynamics, model.identification, model.states
    phi, drift = dynamics.transition[0].diagonal(), model.drift * dynamics.loading[0].diagonal() ** 2
    if dynamics.moves:
        stable = (np.abs(phi) >= MIN_PHI) & (np.abs(phi) <= 1)
        if not ((phi == 1) | (stable & (drift.min(axis=0) * signal > MIN_SIGNAL_TO_NOISE))).all():
            return None
    diffuse = dynamics.free_owner[known.order]
    given = np.flatnonzero(~dynamics.free.any(axis=1))
    prior = weights = None
    if len(given):
        factor = dynamics.start_factor(model.drift)[given]
        variances = np.einsum("ij,ij->i", factor, factor)
        ratios = variances * signal[given]
        if not MIN_SIGNAL_TO_NOISE < ratios.min() <= ratios.max() < MAX_SIGNAL_TO_NOISE:
            return None
        triangle, own = _unit_triangle(factor, variances)
        if triangle is None:
            return None
        prior, weights = np.zeros((len(given), k + 1)), 1 / own
        prior[:, : len(given)], prior[:, k] = triangle, triangle @ dynamics.mean[given]
    order = np.concatenate([given, diffuse])
    periods = np.searchsorted(model.rows.first, known.rows, side="right") - 1
    units = dynamics.free[diffuse, known.order] * phi[diffuse] ** periods
    found = np.concatenate([np.full(len(given), -1), known.rows])
    return Chain(drift, order, found, phi[order] if dynamics.moves else None, prior, weights, units)


def _unit_triangle(factor: Array, variances: Array) -> tuple[Array | None, Array]:
    """U that makes the entries of U b independent, where b has this factor; and their variances."""
    if np.count_nonzero(factor, axis=0).max() < 2:
        return np.eye(len(factor)), variances
    if factor.shape[1] < len(factor):
        return None, variances
    sizes = np.sqrt(variances)
    root = np.linalg.qr((factor / sizes[:, None])[::-1].T).R.T[::-1, ::-1]
    shares = root.diagonal()
    if (shares**2).min() < MIN_OWN_SHARE:
        return None, variances
    unit = np.triu(np.linalg.inv(root / shares), 1) * np.outer(sizes, 1 / sizes)
    return unit + np.eye(len(factor)), shares**2 * variances
