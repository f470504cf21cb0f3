"""A model as it stood when the data ended earlier."""

from dataclasses import replace

import numpy as np

from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Model
from tvp_engine.model.structures import PROCESSES
from tvp_engine.support.data import Integers, Mask


def periods_of_rows(sample: Sample) -> Integers:
    """(rows of y,) in the user's order."""
    return np.arange(sample.length) if sample.series or sample.period is None else sample.period


def known_at(model: Model, periods: Integers, last: int) -> tuple[Regression, Mask]:
    """The regression with y unobserved after the period `last`, and the regressors that were zero until then.

    Later rows stay in place, so settings that vary over time still line up. A regressor that was still
    zero, as a dummy for 2020 was in 2019, had no coefficient to estimate, and is given none.
    """
    y = model.y.copy()
    y[periods > last] = np.nan
    regression = regression_of(replace(model, y=y))
    unseen = np.count_nonzero(regression.rows.Z[:, : len(regression.rows.names)], axis=0) == 0
    if regression.motion.equalities is not None:  # which may identify those that they tie
        unseen &= ~regression.motion.equalities.tied
    if regression.motion.start != "diffuse" or unseen.all() or not unseen.any():
        return regression, np.zeros_like(unseen)
    motion = replace(held(regression, unseen).motion, start="prior", b0=np.where(unseen, 0.0, np.nan))
    return replace(regression, motion=motion), unseen


def held(regression: Regression, coefficients: Mask) -> Regression:
    """With no drift in these coefficients."""
    if not coefficients.any():
        return regression
    pairs = zip(coefficients, regression.motion.processes, strict=True)
    processes = tuple(PROCESSES["constant"] if is_held else process for is_held, process in pairs)
    return replace(regression, motion=replace(regression.motion, processes=processes))
