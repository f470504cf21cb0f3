"""The estimated model, with what an economist needs to judge it."""

import warnings
from typing import Any, Unpack

from tvp_engine.errors import ConvergenceWarning
from tvp_engine.estimation.result import Fit as Fit
from tvp_engine.inference import inference_of
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.support.data import quiet


def fit(
    y: Any,
    X: Any = None,
    q: Any = "ml",
    r: Any = None,
    *,
    level: float | None = 0.95,
    cache: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Estimate what the model of `smooth` leaves open.

    `level=None` skips the intervals. `cache=True` shares the estimate with `smooth` and its siblings.
    """
    result = fit_of(specify(y, X, q, r, options), level, cache)
    if not result.converged:
        warnings.warn(result.notes[0], ConvergenceWarning, stacklevel=2)
    return result


@quiet
def fit_of(stated: Regression, level: float | None, cache: bool) -> Fit:
    return inference_of(stated).fit(level, cache)
