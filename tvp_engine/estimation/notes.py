"""What a fit means, in plain words."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tvp_engine.estimation.criteria import loglik_without_drift
from tvp_engine.estimation.estimate import Estimate
from tvp_engine.estimation.intervals import Parameter
from tvp_engine.estimation.newton import Maximum
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.findings import Finding, cure, note, warning
from tvp_engine.model.regression import Regression

HELD = {"slope": "the slope", "season": "the seasonal pattern"}
OF_THE_TABLE = "reading_the_fit"  # the code of a note on the table of parameters, which a report lacks
# Coefficients, for a check that fits again by maximum likelihood. With more it takes as long as the sampler.
MOST_REFITTED = 8
CLEARLY_BETTER = 2.0  # in log-likelihood
ALIKE = 3.0  # regressors whose sizes differ by less than this factor


def notes(
    stated: Regression, found: Estimate, parameters: Sequence[Parameter], loglik: float
) -> Iterator[Finding]:
    """`loglik` is with the start at its estimate."""
    if found.failure:
        yield warning("no_convergence", f"The fit did not converge: {found.failure}")
    elif found.maximum is not None:
        searched = [each for each in parameters if each.name != "r" or stated.method]
        yield from _boundaries(searched[: len(found.maximum.point)], found.parameters(stated), found.maximum)
        yield from _doubtful_cycle(stated, found)
    yield from cautions(stated)
    yield from rival_errors(stated, found, loglik)
    if stated.noise is None:
        yield note(OF_THE_TABLE, _reuse(stated))
    if stated.motion.start != "estimated" and found.fill(stated).motion.system.unknown:
        yield note(
            OF_THE_TABLE,
            'To choose regressors, a structure or a season, use "comparable AIC" or "comparable BIC" on the '
            "same rows. Between such models the log-likelihood, AIC and BIC depend on the units of the data.",
        )


def _doubtful_cycle(stated: Regression, found: Estimate) -> Iterator[Finding]:
    """Where the estimated errors are no cycle, though a user would read them as one."""
    if found.maximum is None or stated.motion.errors is None:
        return
    parameters, point = found.parameters(stated), found.maximum.point
    if parameters.has_fixed_wave(point):
        yield warning(
            "fixed_wave",
            "The errors are estimated as a wave of fixed length that never dies out, so they are no gap or "
            "cycle.",
            "If it is seasonal, give the model a seasonal. Otherwise clear outliers{or_any}.",
            cure(q="bayes"),
        )
    elif parameters.has_noise and point[0] == 0:
        yield warning(
            "no_cycle",
            "The errors are estimated at zero, so the data show no gap or cycle beside the drift.",
            "For one, give the drift less room with {any}.",
            cure(structure="smooth") if len(stated.rows.names) == 1 else cure(q="bayes"),
        )


def is_plain_drift(stated: Regression) -> bool:
    """Whether q is estimated, for random walks in white noise from an unknown start."""
    motion = stated.motion
    is_plain = motion.is_plain and motion.start in ("diffuse", "estimated") and motion.drifts.any()
    return bool(stated.method and is_plain and stated.noise is None and not stated.burn)


def rival_errors(stated: Regression, found: Estimate, loglik: float) -> Iterator[Finding]:
    """An estimated drift absorbs autocorrelation, after which the one-step errors no longer show it."""
    if found.maximum is None or not is_plain_drift(stated):
        return
    has_drift = found.maximum.point[found.parameters(stated).drifts].any()
    if has_drift and loglik_without_drift(stated) > loglik + CLEARLY_BETTER:
        yield warning(
            "drift_or_errors",
            "The errors are autocorrelated, and constant coefficients with such errors fit better than "
            "this drift.",
            "See whether the drift remains with {any}.",
            cure(errors="ar(1)"),
        )


def _reuse(stated: Regression) -> str:
    if stated.motion.equalities is not None:
        return (
            'With "impose", reuse the output "q" or "ratio", a matrix, and not the q of each '
            "coefficient here."
        )
    if stated.motion.p0.any() and stated.method in ("ml", "ml1", "mlfull"):
        return 'q, r and p0 are variances. To reuse them give all three; with "ratio", divide p0 by r.'
    if stated.motion.p0.any():
        return "q and r are variances, but p0 was a ratio to r. To reuse them, multiply p0 by r."
    if len(stated.component_drift):
        return (
            'q, r and the drift of a slope or a seasonal are variances. To reuse any of them, give "r" too.'
        )
    return 'q and r are variances. To reuse them give both, or give the "ratio" output as q with no "r".'


def cautions(stated: Regression) -> Iterator[Finding]:
    """What the method, or the time labels, do that the numbers do not show."""
    unit_free = cure(q="bayes"), cure(q="ml")
    if stated.method == "fgls":
        yield warning(
            "fgls",
            '"fgls" is no estimate of drift: it stays near its start of 1, gives about 0.5 on pure noise, '
            "and depends on the units of X. It is here to follow Ito.",
            "For a result, use {any}.",
            *unit_free,
        )
    drifting = stated.rows.sizes[stated.motion.drifts[: len(stated.rows.names)]]
    if stated.method == "ml1" and len(drifting) > 1 and (stated.drift == 1).all():
        # The weights of a portfolio, which its conditions tie together, are in the same units already.
        is_alike = stated.motion.equalities is not None and drifting.max() < ALIKE * drifting.min()
        yield (note if is_alike else warning)(
            "units",
            '"ml1" gives every coefficient the same q, so the result depends on the units of X: a regressor '
            "in larger numbers takes more of the drift.",
            "With {any} it does not.",
            *unit_free,
        )
    if skipped := stated.sample.skipped:
        yield warning(
            "skipped_periods",
            f'"time" skips {skipped:,} {"periods" if skipped > 1 else "period"}, and the rows on either side '
            "are taken as neighbours.",
            "To let the coefficients drift through the gap, add {any}.",
            cure(gaps="missing"),
        )


def _boundaries(found: Sequence[Parameter], parameters: Parameters, maximum: Maximum) -> Iterator[Finding]:
    stated = parameters.regression
    is_tied = stated.motion.equalities is not None
    takes_mue = (
        is_plain_drift(stated)
        and stated.motion.phi is None
        and not (is_tied or stated.has_G or stated.sample.series)
    )
    zeros = [index for index in range(parameters.variances) if found[index].value == 0]
    drifts = parameters.drifts
    for index in zeros:
        name = found[index].name[:60]
        if index in maximum.unidentified:
            text = f"{name} is set to zero: other values fit as well, so the data do not determine it."
        elif index < drifts.start:
            text = "r is estimated at zero: the drifting coefficients fit every observation exactly."
        else:
            held = "every coefficient" if name == "q" else "that coefficient"
            if index >= drifts.stop:
                held = HELD[parameters.components[index - drifts.stop].kind]
            own = " of its own" if is_tied else ""
            bound = "" if math.isnan(found[index].upper) else "; its upper bound shows what the data allow"
            text = (
                f"{name} is estimated at zero, so {held} has no drift{own}. It has no standard error{bound}."
            )
        yield note(OF_THE_TABLE, text)
    if not len(parameters.regression.component_drift) and any(
        drifts.start <= at < drifts.stop for at in zeros
    ):
        yield note(
            OF_THE_TABLE,
            "Maximum likelihood often gives zero when drift is small but real.",
            "It does not pile up at zero with {any}.",
            *([cure(q="mue")] if takes_mue else []),
            cure(q="bayes"),
        )
    rank, shocks = int(np.count_nonzero(maximum.point[drifts])), drifts.stop - drifts.start
    if parameters.regression.method == "mlfull" and 0 < rank < shocks:
        yield note(
            "singular_q",
            f"q is singular: the {shocks} coefficients move with only {rank} "
            f"{'shocks' if rank > 1 else 'shock'}, "
            'and the standard errors take that as known. "mlfull" often ends so in short samples.',
        )
    for index, each in enumerate(found):
        if math.isnan(each.se) and index not in zeros:
            yield note(
                OF_THE_TABLE, f"{each.name[:60]} has no standard error: it is at a bound, or not pinned down."
            )
