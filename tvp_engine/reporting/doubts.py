"""The findings that need the tests of constancy, or that only a report owes its reader."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tvp_engine.checking.case import as_time
from tvp_engine.checking.checks import gravest_first
from tvp_engine.checking.cures import is_shock, with_working_cures
from tvp_engine.constancy.serial_correlation import robust_least_squares
from tvp_engine.errors import InputError
from tvp_engine.estimation.notes import MOST_REFITTED, OF_THE_TABLE
from tvp_engine.findings import Cure, Finding, cure, listed, note, short, warning
from tvp_engine.inference import inference_of
from tvp_engine.model.blocks import Block
from tvp_engine.model.drifting import drifting_text
from tvp_engine.model.options import About
from tvp_engine.model.regression import regression_of
from tvp_engine.reporting.evidence import COMMON_SHOCK, Status
from tvp_engine.reporting.subject import Subject, figure
from tvp_engine.reporting.verdicts import shown_p

APART = 2.0  # robust standard errors between least squares and the whole path
BEYOND_DOUBT = 0.01  # the p-value of a drift that may overturn least squares without a warning
SUDDEN = 2.5  # in log-likelihood, beyond half a unit for each coefficient: a break's lead over a drift


def findings(subject: Subject, holds_constant: bool) -> tuple[Finding, ...]:
    own = [*_rests_on_drift(subject), *_common_shock(subject), *_given_q(subject)]
    own += [*_held_but_moves(subject), *_sudden(subject), *_drift_at_zero(subject)]
    if not holds_constant and subject.stated.motion.equalities is None:
        text = (
            "There is no constant, so the slopes must also account for the average of y, and can even "
            "take the wrong sign."
        )
        own.insert(
            0, warning("no_constant", text, "Add {any}, unless theory rules one out.", cure(const=True))
        )
    shared = [each for each in subject.fit.findings if each.code not in (OF_THE_TABLE, "bounds_left_out")]
    return tuple(gravest_first([*(with_working_cures(each, subject.model) for each in own), *shared]))


def _rests_on_drift(subject: Subject) -> Iterator[Finding]:
    """Drift that stands in for persistent errors takes with it all that a slow regressor had to say."""
    evidence, motion, drifts = subject.evidence, subject.stated.motion, subject.does_move.any()
    if evidence is None or motion.equalities is not None or not (drifts or motion.errors):
        return
    X, path = evidence.baseline.X, subject.bands[:, :, 0]
    constant, se = robust_least_squares(evidence.baseline)
    distance = np.maximum(path.min(axis=0) - constant, constant - path.max(axis=0)) / se
    distance[: subject.model.has_constant] = 0.0
    if subject.judgement.status is not Status.CHANGES:  # then it is enough that the band mostly rules it out
        outside = (constant < subject.bands[:, :, 1]) | (constant > subject.bands[:, :, 2])
        distance[outside.mean(axis=0) > 0.5] *= APART
    if subject.has_trend.any() or not np.nanmax(distance, initial=0.0) > APART:
        return
    # Where the regressor is a shock, or answers to past errors, the drift has no honest way to move it.
    suspect = np.array([is_shock(x) for x in X.T])
    suspect[list(evidence.change.answering if evidence.change else ())] = True
    suspect &= distance > APART
    j = int(np.nanargmax(distance * suspect if suspect.any() else distance))
    name, found = short(subject.model.names[j]), figure(float(np.median(path[:, j])), 4 * se[j])
    figures = f"is about {found}, but {figure(constant[j], 4 * se[j])} by least squares"
    if not drifts:
        text = f"The coefficient on {name} {figures}, so the result rests on the model of the errors."
        yield (warning if is_shock(X[:, j]) else note)("rests_on_errors", text, "Report both.")
        return
    p_value = evidence.p_value
    standing = "untested" if np.isnan(p_value) else f"not established ({shown_p(p_value)})"
    if subject.judgement.status is Status.CHANGES:
        standing = f"established ({shown_p(p_value)})"
    is_sound = p_value <= BEYOND_DOUBT and not suspect[j]
    text = f"The coefficient on {name} {figures}. That rests on the drift, which is {standing}."
    yield (note if is_sound else warning)(
        "rests_on_drift", text, "Compare with {any}.", _without_drift(subject, j)
    )


def _without_drift(subject: Subject, j: int) -> Cure:
    """A shock's coefficient may go on drifting. Any other regressor could stand in for the intercept."""
    model, evidence = subject.model, subject.evidence
    assert evidence is not None
    x = evidence.baseline.X[:, j]
    is_free = (
        is_shock(x)
        and abs(x.mean()) < x.std() / 2
        and subject.may_move.sum() > 1
        and len(model.names[j]) < 30
    )
    given = [name for name in model.given(About.MOTION) if name not in ("drifting", "season", "impose")]
    drifting = drifting_text([model.names[j]] if is_free else [], model.names)
    return cure(
        drifting=drifting, **dict.fromkeys(given + (["jumps"] if model.jumps and not is_free else []))
    )


def _common_shock(subject: Subject) -> Iterator[Finding]:
    evidence = subject.evidence
    if evidence and COMMON_SHOCK in evidence.rivals and subject.judgement.status is not Status.CHANGES:
        yield warning(
            "common_shock",
            "The rows of a period share a shock, so the bands are too narrow, and the path follows "
            "those shocks.",
            "Subtract each period's mean from y and from the regressors.",
        )


def _given_q(subject: Subject) -> Iterator[Finding]:
    stated = subject.stated
    X = stated.rows.Z[stated.rows.observed, : len(stated.rows.names)]
    if stated.method is None and not stated.has_G and (subject.does_move & (np.ptp(X, axis=0) > 0)).any():
        yield warning(
            "units",
            "q is given as a number, so the result depends on the units of X, and the bands take that "
            "q as known.",
            "With {any} it is estimated, whatever the units.",
            cure(q="bayes"),
            cure(q="ml"),
        )


def _held_but_moves(subject: Subject) -> Iterator[Finding]:
    model, held = subject.model, [j for j in subject.judgement.moved if not subject.may_move[j]]
    if not (held and subject.may_move.any()):
        return
    free = [name for j, name in enumerate(model.names) if subject.may_move[j] or j in held]
    drifting = drifting_text(free, model.names)
    yield warning(
        "held_but_moves",
        f"The data say that {listed([subject.name(j) for j in held], 2)} changed, which this model does "
        "not allow.",
        "Try {any}." if model.drifting and len(drifting) < 60 else "Let it drift too.",
        *([cure(drifting=drifting)] if model.drifting else []),
    )


def _sudden(subject: Subject) -> Iterator[Finding]:
    evidence, model = subject.evidence, subject.model
    if subject.judgement.status is not Status.CHANGES or evidence is None or evidence.break_row is None:
        return
    if model.jumps or subject.has_trend.any() or len(model.names) > MOST_REFITTED:
        return
    plain = replace(model.only(About.DATA), season=model.season, season_q=0.0 if model.season else None)
    try:
        drift, none = (
            inference_of(regression_of(replace(plain, q=q))).path().loglik
            for q in ("ml", Block("q", np.zeros(1)))
        )
    except InputError:
        return
    if evidence.break_gain > drift - none + SUDDEN + len(model.names) / 2:
        yield note(
            "sudden_change",
            f"The change looks sudden, with a break after {as_time(subject.label(evidence.break_row))}, "
            "and this model spreads it over the periods around.",
            "To date it, use {any}.",
            cure(jumps=True) if subject.inference.allows_for_parameters else cure(q="bayes", jumps=True),
        )


def _drift_at_zero(subject: Subject) -> Iterator[Finding]:
    still = np.flatnonzero(subject.may_move & ~subject.does_move).tolist()
    if still and subject.stated.bounds is None:
        names = [f'"{short(subject.model.names[j])}"' for j in still]
        # Where the tests see a change that the estimate does not, the flat path is wrong.
        yield (warning if set(still) & set(subject.judgement.moved) else note)(
            "drift_at_zero",
            f"The drift of {listed(names, 3)} is estimated at zero, as slow drift often is, so the band "
            "takes it as constant and may be too narrow.",
            "With {any} it allows for the doubt.",
            cure(q="bayes"),
        )
