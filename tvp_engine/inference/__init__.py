"""One interface over a point estimate and a posterior, so that no function need ask which it has."""

from tvp_engine.inference.interface import Inference
from tvp_engine.inference.point_estimate import PointEstimate
from tvp_engine.inference.point_estimate import resolved as resolved
from tvp_engine.model.regression import Regression


def point_estimate_of(stated: Regression) -> PointEstimate:
    if stated.bounds is None:
        return PointEstimate(stated)
    from tvp_engine.inference.bounded import Bounded  # few models have bounds

    return Bounded(stated)


def inference_of(stated: Regression) -> Inference:
    """It does no work until it is asked, and the estimate or the posterior behind it is cached."""
    if stated.bayes is None:
        return point_estimate_of(stated)
    from tvp_engine.inference.bayesian import Bayesian  # only those who ask wait for the sampler to load

    return Bayesian(stated)
