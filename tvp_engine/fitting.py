"""The estimated model, with what an economist needs to judge it."""

import warnings
from typing import Any, Unpack

from tvp_engine.checking.case import Case, Label, labeller, numbered
from tvp_engine.checking.checks import checks, gravest_first
from tvp_engine.checking.cures import with_working_cures
from tvp_engine.errors import ConvergenceWarning
from tvp_engine.estimation.result import Fit as Fit
from tvp_engine.inference import inference_of
from tvp_engine.model import from_python
from tvp_engine.model.regression import Options, Regression, regression_of
from tvp_engine.model.spec import Model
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
    model = from_python.stated(y, X, q, r, options)
    result = fit_of(regression_of(model), level, cache, model, labeller(model, options.get("time")))
    if not result.converged:
        warnings.warn(result.notes[0], ConvergenceWarning, stacklevel=2)
    return result


@quiet
def fit_of(
    stated: Regression, level: float | None, cache: bool, model: Model | None = None, label: Label = numbered
) -> Fit:
    """With the findings of every check. `model` is what `stated` was made from, on which cures are tried."""
    fit = inference_of(stated).fit(level, cache)
    checked = (
        checks(Case(stated.without_bounds(), fit._typical, model, label))
        if fit.converged and fit._typical
        else ()
    )
    found = gravest_first((*fit.findings, *checked))
    return fit.with_findings(with_working_cures(each, model) for each in found)
