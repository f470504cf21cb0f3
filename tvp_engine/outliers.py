"""Which observation, or which period's jump, does not fit: standardised smoothed disturbances."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.model.dynamics import shock_effects
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import disturbances as smoother
from tvp_engine.solvers import sqrt_filter
from tvp_engine.solvers.likelihood import evaluate
from tvp_engine.support.data import Array, Labelled, quiet


@dataclass(frozen=True)
class Disturbances:
    """Each is the t-ratio of a dummy added at that place (Harvey and Koopman 1992), so it exists
    for a variance of zero too. NaN where such a dummy could not be estimated."""

    outliers: Labelled  # (n,) for a dummy on that observation
    breaks: Labelled  # (n, k) for a shock to that coefficient on entering that period


def disturbances(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Disturbances:
    """The standardised smoothed noise and shocks, which show outliers and jumps.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.

    Returns
    -------
    Disturbances
        `outliers` for each row, and `breaks` for each period and coefficient. Beyond about 3 is unusual.

    Examples
    --------
    >>> int(disturbances([1, 2, 1, 9, 2, 1], q=0.1).outliers.argmax())
    3
    """
    return disturbances_of(specify(y, X, q, r, options))


@quiet
def disturbances_of(stated: Regression) -> Disturbances:
    if stated.mixing is not None:
        raise InputError("Outliers are found for independent noise only: give r as variances, not a matrix.")
    sample, (outliers, breaks) = (
        stated.sample,
        standardized_disturbances(stated, inference_of(stated).typical()),
    )
    return Disturbances(sample.label_rows(sample.in_user_order(outliers)), sample.label_path(breaks))


def standardized_disturbances(stated: Regression, model: StateSpace) -> tuple[Array, Array]:
    """(n,) and (T, k), in time order."""
    scale = evaluate(model).scale
    result = sqrt_filter.run(model, cushion=True)
    effects = shock_effects(stated.motion)
    found = smoother.smooth(
        model,
        result.gains.gain,
        result.gains.variance,
        result.columns @ result.mixer,
        directions=np.pad(effects, ((0, model.states - len(effects)), (0, 0)))[None],
    )
    return _standardized(found.noise, scale), _standardized(found.shocks, scale)


def _standardized(moments: Array, scale: float) -> Array:
    score, variance, terms = moments
    return np.where((variance > 1e-12 * terms) & (scale > 0), score / np.sqrt(variance * scale), np.nan)
