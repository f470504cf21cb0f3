"""What a smoothed model holds besides its coefficients: the noise's size, the seasonal and the slopes."""

from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import posterior_of, resolved
from tvp_engine.model.regression import Regression
from tvp_engine.solvers.paths import stacked
from tvp_engine.support.data import Array, probability


def volatility(stated: Regression, level: float) -> Array:
    """(n, 3) in time order: the standard deviation of each row's noise, with its bounds."""
    if stated.bayes is not None:
        return np.column_stack(posterior_of(stated).volatility(level))
    variances = _variances(stated)[:, None] * np.ones(3)
    if stated.noise is None:
        from tvp_engine.fitting import fit_of  # the optimiser is slow to import

        resolved(stated)  # which refuses a fit that has not converged
        noise = next(each for each in fit_of(stated, probability(level), True).parameters if each.name == "r")
        variances *= noise.value, noise.lower, noise.upper
    return np.sqrt(variances)


def influence(stated: Regression) -> Array:
    """(n,) in time order: each row's precision over the median row's; NaN where unobserved."""
    if stated.bayes is not None:
        return posterior_of(stated).influence.copy()
    variances, observed = _variances(stated), ~np.isnan(stated.rows.y)
    if not variances[observed].all():  # exact rows: alike if all are, and otherwise beyond comparison
        return np.where(observed & ~variances[observed].any(), 1.0, np.nan)
    return np.where(observed, 1 / variances / np.median(1 / variances[observed]), np.nan)


def _variances(stated: Regression) -> Array:
    """(n,) as given, or relative to an estimated scale."""
    if stated.mixing is not None:
        raise InputError(
            "Volatility and influence are for independent noise: give r as variances, not a matrix."
        )
    variances = np.broadcast_to(1.0 if stated.noise is None else stated.noise, len(stated.rows.y))
    return variances / (1.0 if stated.weights is None else stated.weights)


def seasonal(stated: Regression) -> Array:
    """(T,)"""
    readouts = [each.readout for each in stated.motion.components if each.kind == "season"]
    if not readouts:
        raise InputError(
            'This model has no seasonal. Add "season" with the periods in a year, such as 4 or 12.'
        )
    return _states(stated) @ readouts[0]


def slopes(stated: Regression) -> Array:
    """(T, any) of the coefficients that have one."""
    readouts = stated.motion.slope_readouts()
    if not readouts:
        raise InputError('No coefficient has a slope. Give one the "structure" "trend" or "smooth".')
    return _states(stated) @ np.array(list(readouts.values())).T


def _states(stated: Regression) -> Array:
    """(T, m)"""
    if stated.bayes is not None:
        return posterior_of(stated).state_mean[:, : stated.motion.states]
    model = resolved(stated).model
    # The solvers return as many of the states as have names.
    return stacked(replace(model, rows=replace(model.rows, names=("",) * model.states))).coef
