"""The posterior of q = "bayes" as a fit: each parameter's median, standard deviation and interval."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tvp_engine.bayes.posterior import posterior as posterior_of
from tvp_engine.bayes.sampling import Mixing
from tvp_engine.bayes.summary import MAX_EVIDENCE, Summary
from tvp_engine.bayes.summary import Parameter as Drawn
from tvp_engine.estimation.diagnostics import Diagnostic, diagnose
from tvp_engine.estimation.intervals import Parameter
from tvp_engine.estimation.notes import cautions
from tvp_engine.estimation.result import Fit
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
    found = innovations(posterior.typical())
    predicted = (found.variances > 0) & (found.variances < np.inf)
    # The other diagnostics are of normal noise of one size, which this model does not assume.
    diagnostics = diagnose(found.errors[predicted] / np.sqrt(found.variances[predicted]))[:1]
    return Fit(
        q=label(_by_coefficient(stated, [each.sd.median**2 for each in summary.drifts], 0.0)),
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
        notes=tuple(_notes(stated, summary, diagnostics)),
        errors=_errors(stated, others),
        season_q=next((each.sd.median**2 for each in summary.drifts if each.sd.name == "season"), math.nan),
        evidence=label(drift_evidence(stated)),
        effective_draws=summary.mixing.effective_draws,
        r_hat=summary.mixing.r_hat,
    )


def _errors(stated: Regression, drawn: list[Drawn]) -> str | None:
    process, ar = (
        stated.motion.errors,
        tuple(each.median for each in drawn if each.name.startswith("errors ar")),
    )
    return None if process is None else str(replace(process, ar=ar or process.ar))


def _variance(name: str, sd: Drawn) -> Parameter:
    """Quantiles square exactly. The standard error is to first order."""
    return Parameter(name, sd.median**2, 2 * sd.mean * sd.sd, sd.lower**2, sd.upper**2)


def _notes(stated: Regression, summary: Summary, diagnostics: tuple[Diagnostic, ...]) -> Iterator[str]:
    if not summary.mixing.on_target:
        yield poor_mixing(summary.mixing)
    yield from cautions(stated)
    yield from (each.finding for each in diagnostics if each.p_value < 0.05)
    yield (
        'The "evidence of drift" is the odds for drift against none: above 10 is strong, and it stops at '
        f"{MAX_EVIDENCE:,.0f}. An interval for q lies above zero even where nothing drifts."
    )
    yield (
        "q and r are variances, and posterior medians; r is that of a typical period. Given as numbers they "
        'will not repeat these paths: keep q = "bayes".'
    )


def poor_mixing(mixing: Mixing) -> str:
    effective_draws = min(mixing.effective_draws, mixing.parameter_effective_draws)
    return (
        f"The simulation mixed slowly and stopped at {effective_draws:,.0f} effective draws, so the second "
        'digit of a result may be noise. Raise "draws", or hold some coefficients constant with "structure".'
    )
