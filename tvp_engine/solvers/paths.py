"""The smoothed path by each of the three routes."""

from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import band, rts, sqrt_filter
from tvp_engine.solvers.band_model import chain_of
from tvp_engine.solvers.checkpointing import run_for_pass_back
from tvp_engine.solvers.likelihood import Likelihood, innovations_of, likelihood
from tvp_engine.support.data import Array

ROUTES_AGREE = 1e-7


@dataclass(frozen=True)
class Path:
    coef: Array  # (T, k)
    variance: Array  # (T, k) unscaled
    likelihood: Likelihood


def stacked(model: StateSpace) -> Path:
    if chain := chain_of(model):
        eliminated = band.eliminate(model, chain, factor=True)
        solution = band.substitute(model, eliminated)
        found = eliminated.innovations
        del eliminated  # the factor is most of the memory
        if solution is not None:
            return Path(*solution, likelihood(model, found))
    return recursive(model)


def stacked_each(model: StateSpace, drifts: Array, noises: Array) -> Array:
    """(2, draws, T, k) the coefficients and their variances, under each of these drifts and noises."""
    found = np.empty((2, len(noises), model.rows.periods, model.coefficients))
    hardest = replace(model, drift=drifts.max(axis=0), noise=noises.min(axis=0))
    chain, left = chain_of(hardest), np.arange(len(noises))
    if chain and chain.phi is None and chain.prior is None:  # random walks, of which some may stand still
        shocks = drifts * model.dynamics.loading[0].diagonal() ** 2
        left = band.solve_each(model, chain, shocks, noises, found)
    for draw in left:
        path = stacked(replace(model, drift=drifts[draw], noise=noises[draw]))
        found[:, draw] = path.coef, path.variance
    return found


def recursive(model: StateSpace) -> Path:
    result = run_for_pass_back(model)
    smoothed = rts.smooth(model, result)
    variance = smoothed.variance
    if not (np.isfinite(smoothed.coef).all() and np.isfinite(variance).all()):
        raise InputError(sqrt_filter.OVERFLOW)
    return Path(smoothed.coef, variance, likelihood(model, innovations_of(model, result)))


def two_filters(model: StateSpace) -> Path:
    from tvp_engine.solvers import two_filter

    reference = stacked(model)
    coef, variance = two_filter.smooth(model, sqrt_filter.run(model, paths=True))
    # The backward filter does not pivot, and can lose digits to rows that are all but exact.
    error, expected = np.sqrt(variance), np.sqrt(reference.variance)
    size = np.abs(reference.coef).max(axis=0)
    close = np.abs(coef - reference.coef) <= ROUTES_AGREE * (size + 1e-6 * expected.max(axis=0))
    if not (close & (np.abs(error - expected) <= ROUTES_AGREE * expected.max(axis=0) + 1e-14 * size)).all():
        raise InputError('The two-filter smoother loses accuracy on this model. Use "method", "rts".')
    return Path(coef, variance, reference.likelihood)
