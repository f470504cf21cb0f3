"""The report itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from tvp_engine.bayes.fit import drift_evidence
from tvp_engine.bayes.summary import MAX_EVIDENCE
from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block
from tvp_engine.model.lags import with_lags
from tvp_engine.model.options import About
from tvp_engine.model.regression import Options, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.reporting import wording
from tvp_engine.reporting.cautions import Case, cautions
from tvp_engine.reporting.evidence import Tests, coefficient_verdict, gather, overall_verdict
from tvp_engine.smoothing import smooth_of
from tvp_engine.support.data import Array, Labelled, normal_reach, quiet

Band = tuple[float, float, float]  # estimate, lower, upper
LARGEST_SIZE = 0.05  # of the tests: asking for narrower bands must not make the verdict rash
_SPANNED = 1e-9  # of a column of ones: if the regressors leave less, they hold a constant


@dataclass(frozen=True)
class Coefficient:
    name: str
    ols: Band  # were it constant
    first: Band  # in the first period that is observed
    last: Band
    bayes_factor: float  # of drift against none; NaN unless q is "bayes"
    p_value: float  # of constancy, over the tests for gradual drift and for a break
    verdict: str


@dataclass(frozen=True)
class Report:
    model: str
    method: str
    sample: str
    first: str  # the label of the first period that is observed
    last: str
    coefficients: tuple[Coefficient, ...]
    tests: Tests | None  # of all the coefficients together
    robust_tests: Tests | None  # where the errors call for them
    best_break: str | None  # the label of the last period before it
    verdict: str
    warnings: tuple[str, ...]  # the gravest first
    const: bool  # whether a constant was put before X: pass it to `smooth` for the same paths
    coef: Labelled  # (n, k)
    lower: Labelled
    upper: Labelled

    def __str__(self) -> str:
        lines = [self.model, self.method, self.sample, self.verdict]
        for each in self.coefficients:
            figures = (("OLS", each.ols), (self.first, each.first), (self.last, each.last))
            shown = "; ".join("{} {:.3g} ({:.3g} to {:.3g})".format(name, *band) for name, band in figures)
            lines.append(f"{each.name}: {shown}. {each.verdict}")
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])


def report(
    y: Any, X: Any = None, q: Any = "bayes", r: Any = None, *, level: float = 0.95, **options: Unpack[Options]
) -> Report:
    """The place to start. It adds a constant unless X has one or `const` is False. Print the result."""
    model = from_python.stated(y, X, "bayes" if q is None else q, r, options)
    labels = model.index
    if labels is None and options.get("time") is not None:
        labels = list(options["time"])

    def label(row: int) -> str:
        return f"period {row + 1}" if labels is None else str(labels[row]).removesuffix(" 00:00:00")

    return report_of(with_constant(model, options.get("const")), level, label)


def with_constant(model: Model, wanted: bool | None) -> Model:
    """As LINEST does, unless told otherwise. A second constant would only be collinear."""
    if model.y.ndim > 1:
        raise InputError("A report is of one series y, not a vector.")
    plain = replace(model, const=False)
    return replace(model, const=wanted is not False and not _holds_constant(plain))


def _holds_constant(model: Model) -> bool:
    if model.has_constant:
        return True
    X = with_lags(model)
    if len(X) != len(model.y):
        return False  # the regression will refuse it, and say why
    X = X[np.isfinite(X).all(axis=1) & np.isfinite(model.y)]
    if len(X) <= X.shape[1]:
        return False
    X, ones = X / np.where(X.any(axis=0), np.abs(X).max(axis=0), 1.0), np.ones(len(X))
    return bool(np.abs(ones - X @ np.linalg.lstsq(X, ones)[0]).max() < _SPANNED)


@quiet
def report_of(model: Model, level: float, label: Callable[[int], str]) -> Report:
    """`label` names one of the user's rows, from 0."""
    stated, size = regression_of(model), min(1 - level, LARGEST_SIZE)
    sample, names, path = stated.sample, model.names, smooth_of(stated)
    lower, upper = path.band(level)
    ends = stated.rows.observed[[0, -1]]
    first, last = (ends if sample.order is None else sample.order[ends]).tolist()
    bands = np.stack([path.coef, lower, upper], axis=-1)
    evidence = gather(model)
    factors = np.full(len(names), np.nan) if stated.bayes is None else drift_evidence(stated)
    ols, coefficients = _least_squares(model, level), []
    robust = None if evidence is None else evidence.robust
    # The tests of single coefficients make no allowance for autocorrelation, so they cannot settle more.
    doubtful = robust is not None and not robust.p_value <= size
    doubtful |= evidence is not None and evidence.autocorrelated and len(names) > 1
    for j, name in enumerate(names):
        p_value = math.nan if evidence is None else evidence.each[j].p_value
        verdict = coefficient_verdict(float(factors[j]), p_value, size, MAX_EVIDENCE, doubtful)
        if not stated.motion.drifts[j]:
            verdict = f"Held constant in this model. {verdict}"
        figures = [tuple(each.tolist()) for each in (ols[j], bands[first, j], bands[last, j])]
        coefficients.append(
            Coefficient(name, figures[0], figures[1], figures[2], float(factors[j]), p_value, verdict)
        )
    resid = sample.in_time_order(np.asarray(path.resid))
    case = Case(stated, inference_of(stated).typical(), resid, _holds_constant(model), evidence, label)
    return Report(
        model=wording.model_in_words(model, stated),
        method=wording.method_in_words(model, stated, level),
        sample=wording.sample_in_words(stated, first, last, label),
        first=label(first),
        last=label(last),
        coefficients=tuple(coefficients),
        tests=None if evidence is None else evidence.plain,
        robust_tests=None if evidence is None else evidence.robust,
        best_break=None if evidence is None or evidence.break_row is None else label(evidence.break_row),
        verdict=overall_verdict(evidence, float(np.fmax.reduce(factors)), size),
        warnings=cautions(case),
        const=model.const,
        coef=path.coef,
        lower=lower,
        upper=upper,
    )


def _least_squares(model: Model, level: float) -> Array:
    """(k, 3), with LINEST's standard errors; NaN where only a prior identifies the coefficients."""
    plain = replace(model.only(About.DATA), index=None)
    try:
        found = smooth_of(regression_of(replace(plain, q=Block("q", np.zeros(1)))))
    except InputError:
        return np.full((len(model.names), 3), np.nan)
    return found.coef[0, :, None] + normal_reach(level) * found.se[0, :, None] * np.array([0, -1, 1])
