"""The estimated model, with what an economist needs to judge it."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial
from typing import Unpack

from tvp_engine.checking.case import Case, Label, labeller, numbered
from tvp_engine.checking.checks import checks, gravest_first
from tvp_engine.checking.cures import with_working_cures
from tvp_engine.errors import ConvergenceWarning
from tvp_engine.estimation.result import Fit as Fit
from tvp_engine.findings import Finding
from tvp_engine.inference import inference_of
from tvp_engine.model import from_python
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.support.data import quiet


def fit(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    *,
    level: float | None = 0.95,
    cache: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Estimate what the model of `smooth` leaves open, such as the speed of drift.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    level : float or None
        Of the parameters' intervals. None skips them.
    cache : bool
        Whether to share the estimate with `smooth` and its siblings.

    Returns
    -------
    Fit
        `q` and `r`, the `parameters` with their intervals, the likelihood, and the checks' `findings`.

    Warns
    -----
    ConvergenceWarning
        If the search stops short of a maximum.

    Examples
    --------
    >>> found = fit([1, 3, 2, 5], q=0.5)
    >>> round(found.r, 2), found.converged
    (1.93, True)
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
    return replace(fit, _find=partial(_checked, fit, stated, model, label))


def _checked(fit: Fit, stated: Regression, model: Model | None, label: Label) -> list[Finding]:
    found = list(fit.findings)
    if fit.converged and fit._typical is not None:
        found += checks(Case(stated.without_bounds(), fit._typical, model, label))
    return gravest_first(with_working_cures(each, model) for each in found)
