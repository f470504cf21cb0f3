"""From a regression as stated to one with a number for every parameter."""

from typing import TYPE_CHECKING

from tvp_engine.errors import InputError
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace

if TYPE_CHECKING:
    from tvp_engine.bayes.posterior import Posterior


def resolved(regression: Regression) -> Regression:
    if regression.method is None and not regression.has_open_parameters:
        return regression
    from tvp_engine.estimation.estimate import shared_estimate  # the optimiser is slow to import

    estimate = shared_estimate(regression)
    if estimate.failure:
        raise InputError(f"The fit did not converge: {estimate.failure}")
    return estimate.fill(regression)


def posterior_of(regression: Regression) -> "Posterior":
    """Of a regression with q = "bayes", which has no one number for any parameter."""
    from tvp_engine.bayes.posterior import posterior  # only those who ask wait for the sampler to load

    return posterior(regression)


def typical(regression: Regression) -> StateSpace:
    """One normal model to check the data against: the estimated one, or the middle of the posterior."""
    return resolved(regression).model if regression.bayes is None else posterior_of(regression).typical()
