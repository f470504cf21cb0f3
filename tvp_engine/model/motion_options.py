"""The options that say how the states move and start, checked: structure, phi, season, errors and start."""

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_COEFFICIENTS, require_at_most
from tvp_engine.model import forms
from tvp_engine.model.drifting import with_drifting_as_structure
from tvp_engine.model.dynamics import Motion, random_walks
from tvp_engine.model.options import About
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Model
from tvp_engine.model.structures import UNKNOWN, Process, parse_errors, processes, with_parameters
from tvp_engine.support.data import Array, complete_numbers, identity, one_of, whole_number

STARTS = ("diffuse", "estimated", "stationary")


def motion_of(model: Model, loading: Array, sample: Sample) -> Motion:
    names, season = sample.data.names, _season(model, sample)
    k = len(names)
    if loading is identity(k) and not model.given(About.MOTION, About.PRIOR):
        return random_walks(k)
    found, errors = _processes(with_drifting_as_structure(model), sample)
    phi = model.phi if model.phi is None or isinstance(model.phi, str) else model.phi.by(names)
    found, transition = _apply_phi(found, phi, sample)
    if model.b0 is None and model.p0 is None:
        start = one_of(model.start or STARTS[0], STARTS, "start")
        return Motion(found, transition, loading, start, np.zeros(k), np.zeros((k, 0)), season, errors)
    if model.start is not None:
        raise InputError("start cannot go with b0 or p0, which set the start themselves. Leave one out.")
    mean, variances = forms.prior_form(model.b0, model.p0, names)
    prior = forms.square_root(variances, "p0")
    return Motion(found, transition, loading, "prior", mean, prior, season, errors)


def component_drift(model: Model, motion: Motion) -> Array:
    """The variance of each trend's slope and of the seasonal; NaN where it is to be estimated."""
    if motion.is_plain:
        return np.zeros(0)
    slopes = [value for process in motion.processes for value in process.slope]
    season = [UNKNOWN if model.season_q is None else model.season_q] if motion.season else []
    for name, values in (("structure: slope", slopes), ("season_q", season)):
        forms.require_variances(np.array([each for each in values if not np.isnan(each)]), name)
    return np.array(slopes + season)


def _season(model: Model, sample: Sample) -> int:
    if not model.season:
        if model.season_q is not None:
            raise InputError('"season_q" is the drift of a seasonal. Give "season" too, such as 4 or 12.')
        return 0
    season = whole_number(model.season, "season", 2)
    require_at_most(season, MAX_COEFFICIENTS, "seasons", "Use data of a lower frequency.")
    if sample.series:
        raise InputError('"season" is for one series y, not a vector.')
    if sample.skipped:
        raise InputError(
            f'"time" skips {sample.skipped} periods, which would put the seasons out of step. '
            'Add "gaps", "missing", or a row with a blank y for each.'
        )
    return season


def _processes(model: Model, sample: Sample) -> tuple[tuple[Process, ...], Process | None]:
    """Of the coefficients and of the errors. The options ar and ma go to whichever leaves them open."""
    names, errors = sample.data.names, parse_errors(model.errors)
    structure = None if model.structure is None else model.structure.by(names).ravel().tolist()
    given = {label: each.values for label, each in (("ar", model.ar), ("ma", model.ma)) if each is not None}
    if errors is not None:
        if sample.series or np.diff(sample.first).max() > 1:
            raise InputError('"errors" needs one row for each period, and some periods have more.')
        for label in [each for each in given if errors.is_open(each)]:
            if any(each.is_open(label) for each in processes(structure, len(names), None, None)):
                raise InputError(
                    f'"{label}" could be for the structure or for the errors. Write it in their text, '
                    'as in "ar(1) ar=0.8".'
                )
            errors = with_parameters(errors, label, given.pop(label))
    return processes(structure, len(names), given.get("ar"), given.get("ma")), errors


def _apply_phi(
    found: tuple[Process, ...], phi: Array | str | None, sample: Sample
) -> tuple[tuple[Process, ...], Array | None]:
    """phi is the parameter of each "ar1" coefficient, and multiplies each "rw" coefficient.

    Where the model has both kinds, one number or "ml" is for the "ar1" coefficients alone.
    """
    if phi is None:
        return found, None
    k = len(found)
    walks = np.array([process.kind == "rw" for process in found])
    around_mean = [j for j, process in enumerate(found) if process.kind == "ar1"]
    if not (walks.any() or around_mean):
        if not isinstance(phi, str) and (complete_numbers(phi, "phi") == 1).all():
            return found, None
        raise InputError('phi applies to "rw" and "ar1" coefficients, and this structure has none.')
    if isinstance(phi, str):
        one_of(phi, ["ml"], "phi")
        return found, None if around_mean else np.diag(np.where(walks, UNKNOWN, 1.0))[None]
    values = forms.over_periods(phi, "phi", k, sample)
    if around_mean and values.shape != (1, k):
        raise InputError('With an "ar1" structure, phi must be one number or one for each coefficient.')
    found = tuple(
        with_parameters(each, "ar", values[0, j]) if j in around_mean else each
        for j, each in enumerate(found)
    )
    if around_mean and np.size(phi) == 1:
        return found, None
    return found, values[:, :, None] * np.eye(k) if values.ndim == 2 else values
