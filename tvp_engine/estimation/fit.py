"""One estimate of the parameters as a fit: their intervals, the likelihood and the diagnostics."""

import math

import numpy as np

from tvp_engine.estimation.criteria import estimated_start
from tvp_engine.estimation.diagnostics import diagnose
from tvp_engine.estimation.estimate import Estimate, estimate, median_unbiased, shared_estimate
from tvp_engine.estimation.intervals import Parameter, estimated_parameters
from tvp_engine.estimation.notes import notes
from tvp_engine.estimation.result import Fit
from tvp_engine.findings import Finding
from tvp_engine.model.regression import Regression
from tvp_engine.solvers.likelihood import innovations, likelihood
from tvp_engine.support.data import Array, Labelled, frozen, normal_reach
from tvp_engine.support.threads import one_thread


def estimated_fit(stated: Regression, level: float | None, cache: bool) -> Fit:
    reach = math.nan if level is None else normal_reach(level)
    found = (shared_estimate if cache else estimate)(stated)
    regression = found.fill(stated)
    model, names = regression.model, regression.rows.names
    errors = innovations(model)
    quality = likelihood(model, errors)
    scale = quality.scale
    drift = _drift_variances(regression) * scale

    with one_thread():
        parameters, remarks = _estimates(stated, found, level)
    if not model.scale_known:
        se = scale * math.sqrt(2 / quality.freedom)
        parameters.insert(0, Parameter("r", scale, se, *_scale_interval(scale, quality.freedom, level)))
    if (
        not any(each.name.split()[0] == "q" for each in parameters)
        and len(drift) == 1
        and not regression.has_G
    ):
        parameters += [
            Parameter(f"q {name}", value) for name, value in zip(names, np.diag(drift[0]), strict=True)
        ]
    start = estimated_start(regression, scale, free_scale=stated.noise is None)
    parameters += [
        Parameter(f"b0 {name}", value, se, value - reach * se, value + reach * se)
        for name, value, se in zip(names, start.b0.tolist(), start.se.tolist(), strict=True)
    ]
    count = found.count(stated) + model.unknowns + (not model.scale_known)
    used = model.rows.observed[model.burn :]
    used = used[(errors.variances[used] > 0) & (errors.variances[used] < np.inf)]
    diagnostics = diagnose(errors.errors[used] / np.sqrt(errors.variances[used]))
    fit = Fit(
        q=_compact(drift, regression, labelled=not regression.has_G),
        r=_noise(regression, scale),
        phi=_compact(_transition(regression), regression),
        structure=regression.structures(scale),
        b0=regression.sample.label_coefficients(start.b0),
        loglik=quality.value,
        aic=2 * count - 2 * quality.value,
        bic=count * math.log(quality.observations) - 2 * quality.value,
        observations=quality.observations,
        converged=found.failure is None,
        parameters=tuple(parameters),
        diagnostics=diagnostics,
        comparable_aic=2 * count - 2 * start.loglik,
        comparable_bic=count * math.log(quality.observations) - 2 * start.loglik,
        errors=None if regression.motion.errors is None else str(regression.motion.errors),
        season_q=float(regression.component_drift[-1] * scale) if regression.motion.season else math.nan,
        _typical=model,
    )
    return fit.with_findings((*notes(stated, found, parameters, start.loglik), *remarks))


def _estimates(
    stated: Regression, found: Estimate, level: float | None
) -> tuple[list[Parameter], tuple[Finding, ...]]:
    """The method's own parameters and its own remarks."""
    if found.maximum is not None:
        return estimated_parameters(found.parameters(stated), found.maximum, level), ()
    if stated.method == "mue":
        result = median_unbiased(stated, level or 0.95)
        parameters = [Parameter("lambda", result.ratio, math.nan, result.lower, result.upper)]
        if stated.has_open_parameters:
            parameters += [Parameter(f"ar{lag} errors", value) for lag, value in enumerate(result.ar, 1)]
        return parameters, result.findings
    return [], ()


def _scale_interval(scale: float, freedom: int, level: float | None) -> tuple[float, float]:
    from scipy.special import chdtri

    if level is None:
        return math.nan, math.nan
    lower, upper = scale * freedom / chdtri(freedom, [(1 - level) / 2, (1 + level) / 2])
    return float(lower), float(upper)


def _drift_variances(regression: Regression) -> Array:
    factor = regression.factor
    loading = factor if regression.has_G else factor * regression.motion.drifts[:, None]
    return (loading * regression.drift[:, None]) @ np.swapaxes(loading, 1, 2)


def _noise(regression: Regression, scale: float) -> Labelled:
    """In the form in which it was given."""
    noise, sample = np.ones(1) if regression.noise is None else regression.noise, regression.sample
    if len(noise) == 1:
        return float(noise[0] * scale)
    if regression.mixing is None:
        return sample.label_rows(sample.in_user_order(noise).copy())
    back = np.linalg.inv(regression.mixing)
    return frozen(back * noise.reshape(len(back), 1, -1) @ np.swapaxes(back, 1, 2))


def _transition(regression: Regression) -> Array:
    motion = regression.motion
    identity = np.eye(len(motion.processes))
    phi = identity[None].copy() if motion.phi is None else motion.phi.copy()
    for j, process in enumerate(motion.processes):
        if process.kind != "rw":
            phi[:, j] = identity[j] * (process.ar[0] if process.kind == "ar1" else 1.0)
    return phi


def _compact(matrices: Array, regression: Regression, labelled: bool = True) -> Labelled:
    """(1 or T, k, k) in the simplest form that `smooth` reads back."""
    diagonals = np.diagonal(matrices, 0, 1, 2)
    values = diagonals if np.count_nonzero(diagonals) == np.count_nonzero(matrices) else matrices
    if not labelled:
        return frozen(values[0].copy() if len(values) == 1 else values.copy())
    if len(values) == 1:
        return regression.sample.label_coefficients(values[0].copy())
    return regression.sample.label_path(values.copy()) if values.ndim == 2 else frozen(values)
