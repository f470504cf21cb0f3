"""The posterior of q = "bayes" as a fit: each parameter's median, standard deviation and interval."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tvp_engine.bayes.parameters import MAX_JUMPS
from tvp_engine.bayes.posterior import posterior as posterior_of
from tvp_engine.bayes.sampling import DEFAULT_DRAWS, MOST_DRAWS, PATH_SHARE
from tvp_engine.bayes.summary import MAX_EVIDENCE, Summary
from tvp_engine.bayes.summary import Parameter as Drawn
from tvp_engine.errors import InputError
from tvp_engine.estimation.criteria import estimated_start
from tvp_engine.estimation.diagnostics import diagnose
from tvp_engine.estimation.estimate import shared_estimate
from tvp_engine.estimation.intervals import Parameter
from tvp_engine.estimation.notes import MOST_REFITTED, OF_THE_TABLE, cautions, is_plain_drift, rival_errors
from tvp_engine.estimation.result import Fit
from tvp_engine.findings import Finding, cure, note, warning
from tvp_engine.model.regression import Regression
from tvp_engine.solvers.likelihood import innovations
from tvp_engine.support.data import Array


def drift_evidence(stated: Regression) -> Array:
    """(k,) the Bayes factor of each coefficient's drift against none; NaN for one that is held constant."""
    return _by_coefficient(stated, [each.evidence for each in posterior_of(stated).summary().drifts], np.nan)


def _by_coefficient(stated: Regression, values: list[float], otherwise: float) -> Array:
    """From a value for each drift. The coefficients' come first, in their order."""
    prior = (stated.bayes and stated.bayes.drift_prior) or (1.0,)
    drifts = stated.motion.drifts & (np.array(prior) != 0)
    found = np.full(len(drifts), otherwise)
    found[drifts] = values[: np.count_nonzero(drifts)]
    return found


def posterior_fit(stated: Regression, level: float | None) -> Fit:
    posterior = posterior_of(stated)
    summary, label = posterior.summary(level or 0.95), stated.sample.label_coefficients
    noise, *others = summary.noise
    typical = posterior.typical()
    found = innovations(typical)
    predicted = (found.variances > 0) & (found.variances < np.inf)
    # The other diagnostics are of normal noise of one size, which this model does not assume.
    diagnostics = diagnose(found.errors[predicted] / np.sqrt(found.variances[predicted]))[:1]
    shocks = _by_coefficient(stated, [each.sd.median**2 for each in summary.drifts], 0.0)
    fit = Fit(
        q=label(stated.motion.loading[0] ** 2 @ shocks),
        r=noise.median**2,
        phi=label(np.ones(len(stated.rows.names))),
        structure=tuple(map(str, stated.motion.processes)),
        b0=label(posterior.mean[0].copy()),
        loglik=math.nan,
        aic=math.nan,
        bic=math.nan,
        observations=len(stated.rows.observed),
        converged=True,
        parameters=(
            _variance("r", noise),
            *(_variance(f"q {each.sd.name}", each.sd) for each in summary.drifts),
            *(Parameter(each.name, each.median, each.sd, each.lower, each.upper) for each in others),
            *(Parameter(f"evidence of drift {each.sd.name}", each.evidence) for each in summary.drifts),
        ),
        diagnostics=diagnostics,
        errors=_errors(stated, others),
        season_q=next((each.sd.median**2 for each in summary.drifts if each.sd.name == "season"), math.nan),
        evidence=label(drift_evidence(stated)),
        effective_draws=summary.mixing.effective_draws,
        r_hat=summary.mixing.r_hat,
        _typical=typical,
    )
    return replace(fit, _find=partial(_findings, stated, summary))  # one of them needs a second fit


def _errors(stated: Regression, drawn: list[Drawn]) -> str | None:
    process, ar = (
        stated.motion.errors,
        tuple(each.median for each in drawn if each.name.startswith("errors ar")),
    )
    return None if process is None else str(replace(process, ar=ar or process.ar))


def _variance(name: str, sd: Drawn) -> Parameter:
    """Quantiles square exactly. The standard error is to first order."""
    return Parameter(name, sd.median**2, 2 * sd.mean * sd.sd, sd.lower**2, sd.upper**2)


def _findings(stated: Regression, summary: Summary) -> Iterator[Finding]:
    mixing = summary.mixing
    if any(each.name == "number of jumps" and each.upper >= MAX_JUMPS for each in summary.noise):
        yield warning(
            "many_jumps",
            f"The model allows {MAX_JUMPS} jumps, and these data may need more, so some are missed or "
            "look less likely than they are.",
            "Use a shorter sample.",
        )
    if not mixing.on_target:
        is_slight = mixing.reaches(PATH_SHARE * DEFAULT_DRAWS / 2)
        yield (note if is_slight else warning)(
            "poor_mixing",
            f"The simulation mixed slowly, so the {'last' if is_slight else 'second'} digit of a result "
            "may be noise.",
            "Try {any}."
            if is_slight or stated.motion.drifts.sum() < 2
            else "Let fewer coefficients drift{or_any}.",
            cure(draws=min(4 * mixing.draws, MOST_DRAWS)),
        )
    yield from cautions(stated)
    yield from _rival_errors(stated)
    change, of_q = "drift", "An interval for q lies above zero even where nothing drifts."
    if stated.bayes is not None and stated.bayes.jumps:
        change, of_q = "any change, by jump or drift,", "q is the drift between jumps, and may be 0."
    yield note(
        OF_THE_TABLE,
        f'The "evidence of drift" is the odds for {change} against none: above 10 is strong, and it stops at '
        f"{MAX_EVIDENCE:,.0f}. {of_q}",
    )
    yield note(
        OF_THE_TABLE,
        "q and r are variances, and posterior medians; r is that of a typical period. Given as numbers they "
        "will not repeat these paths.",
    )


def _rival_errors(stated: Regression) -> Iterator[Finding]:
    """A posterior has no one likelihood, so the comparison is made by maximum likelihood."""
    plain = replace(stated, method="ml", bayes=None)
    if is_plain_drift(plain) and len(plain.rows.names) <= MOST_REFITTED:
        with contextlib.suppress(InputError):
            found = shared_estimate(plain)
            yield from rival_errors(plain, found, estimated_start(found.fill(plain), 1.0, True).loglik)
