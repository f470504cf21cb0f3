"""A cure is advised only if it changes the model, and the model that it makes is accepted."""

from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.findings import Cure, Finding
from tvp_engine.model.from_python import stated as from_python
from tvp_engine.model.regression import regression_of
from tvp_engine.model.spec import Model
from tvp_engine.model.structures import parse_errors
from tvp_engine.support.cache import content_key
from tvp_engine.support.data import Array

WHITE = 0.25  # a regressor whose autocorrelation is below this is a shock


def cured(model: Model, cure: Cure) -> Model:
    settings = dict(cure.settings)
    given = {name: value for name, value in settings.items() if value is not None}
    q = given.pop("q", None)
    read = from_python([0.0], None, q, None, given)  # for its reading of the options alone
    return replace(model, **{name: getattr(read, name) for name in settings})


def with_working_cures(finding: Finding, model: Model | None) -> Finding:
    """Without a model, as for one equation of a VAR, only the q can be changed."""
    completed = (each if model is None else _completed(each, model) for each in finding.cures)
    return replace(finding, cures=tuple(each for each in completed if _works(each, model)))


def _completed(cure: Cure, model: Model) -> Cure:
    """A new q takes with it the options that only the old one has a use for."""
    q = dict(cure.settings).get("q")
    stranded = model.needing_another_q(q) if isinstance(q, str) else []
    return Cure((*cure.settings, *((name, None) for name in stranded)))


def _works(cure: Cure, model: Model | None) -> bool:
    names = [name for name, _ in cure.settings]
    if model is None:
        return set(names) <= {"q", "draws", "tails", "volatility", "gaps"}
    try:
        changed = cured(model, cure)
        stated = regression_of(changed)
        if stated.bayes is not None:
            from tvp_engine.bayes.system import standardise  # which makes the sampler's refusals

            standardise(stated, stated.bayes)
        elif stated.method in ("mue", "fgls") and "q" not in names:  # they refuse only as they estimate
            from tvp_engine.estimation.estimate import shared_estimate

            shared_estimate(stated)
        elif not stated.has_open_parameters:
            stated.without_bounds().model  # noqa: B018 - it refuses collinear regressors
        if _takes_away_a_response(model, changed):
            return False
    except InputError:
        return False
    before, after = (content_key(tuple(getattr(each, name) for name in names)) for each in (model, changed))
    return before != after


def is_shock(x: Array) -> bool:
    centred = x - x.mean()
    return bool(
        abs(centred[1:] @ centred[:-1]) < WHITE * (centred @ centred) and x.std() > 1e-8 * abs(x).max()
    )


def _takes_away_a_response(model: Model, changed: Model) -> bool:
    """Least squares gets a shock's coefficient right whatever the errors, so a cure must leave it be.

    In a local projection the errors hold the shock's other dates, and modelling them removes the response.
    """
    from tvp_engine.constancy.baseline import baseline_of
    from tvp_engine.constancy.serial_correlation import prefiltered, robust_least_squares

    errors = parse_errors(changed.errors) if changed.errors != model.errors else None
    order = len(errors.ar) if errors else 0
    if not (model.x_names and (order or changed.ylags > model.ylags)):
        return False
    baseline, columns = baseline_of(model), slice(model.has_constant, model.has_constant + len(model.x_names))
    shocks = np.array([is_shock(x) for x in baseline.X.T[columns]])
    if not shocks.any():
        return False
    coef, se = robust_least_squares(baseline)
    moved = (
        prefiltered(baseline, order, None)[0].coef[columns]
        if order
        else baseline_of(changed).coef[columns] - coef[columns]
    )
    return bool((np.abs(moved) > 2 * se[columns])[shocks].any())
