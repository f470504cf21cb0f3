"""The report itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Unpack

import numpy as np

from tvp_engine.checking.case import Label, labeller
from tvp_engine.errors import InputError
from tvp_engine.findings import Finding, Severity, sentences
from tvp_engine.inference import inference_of
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.lags import with_lags
from tvp_engine.model.options import About
from tvp_engine.model.regression import Options, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.reporting import doubts, verdicts, wording
from tvp_engine.reporting.evidence import Tests
from tvp_engine.reporting.story import story
from tvp_engine.reporting.subject import Subject
from tvp_engine.support.data import Array, Labelled, quiet

Band = tuple[float, float, float]  # estimate, lower, upper
_SPANNED = 1e-9  # of a column of ones: if the regressors leave less, they hold a constant


@dataclass(frozen=True)
class Coefficient:
    name: str
    ols: Band  # were it constant
    first: Band  # in the first period that is observed
    last: Band
    bayes_factor: float  # of drift against none; NaN unless q is "bayes"
    p_value: float  # of constancy, where the other coefficients may change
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
    notes: tuple[str, ...] = ()  # what is worth knowing, and does not undermine the result
    findings: tuple[Finding, ...] = ()  # the warnings and the notes, each with its code and cures
    p_value: float = math.nan  # of constant coefficients, allowing for the rival explanations
    bayes_factor: float = math.nan  # of a change in any coefficient against none
    _story: Callable[[], tuple[str, ...]] = field(default=tuple, repr=False, compare=False)

    @cached_property
    def story(self) -> tuple[str, ...]:
        """Sentences for a memo. They are written when asked for, since their bands need drawn paths."""
        return quiet(self._story)()

    def __str__(self) -> str:
        lines = [self.model, self.method, self.sample, self.verdict]
        for each in self.coefficients:
            figures = (("OLS", each.ols), (self.first, each.first), (self.last, each.last))
            shown = "; ".join("{} {} ({} to {})".format(name, *map(_shown, band)) for name, band in figures)
            lines.append(f"{each.name}: {shown}. {each.verdict}")
        return "\n".join(
            lines + [f"Warning: {each}" for each in self.warnings] + [f"Note: {each}" for each in self.notes]
        )


def _shown(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def report(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "bayes",
    r: Setting | None = None,
    *,
    level: float = 0.95,
    **options: Unpack[Options],
) -> Report:
    """The place to start: do the coefficients change, how, and is the result fit to publish?

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`. But q is "bayes" unless given, and a constant is added unless X
        holds one or `const` is False.
    level : float
        Of the bands.

    Returns
    -------
    Report
        Print it, or take its `verdict`, `story`, `warnings` and `notes`, and the paths in `coef`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal(100)
    >>> y = np.repeat([0, 3], 50) * x + rng.standard_normal(100)
    >>> print(report(y, x, "ml").verdict)  # doctest: +ELLIPSIS
    The coefficients change over time (p < 0.01): the coefficient on x1 rose from ...
    """
    model = from_python.stated(y, X, "bayes" if q is None else q, r, options)
    return report_of(with_constant(model, options.get("const")), level, labeller(model, options.get("time")))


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
def report_of(model: Model, level: float, label: Label) -> Report:
    subject = Subject(model, level, label)
    stated, bands, evidence = subject.stated, subject.whole_bands, subject.evidence
    found = doubts.findings(subject, _holds_constant(model))
    coef, lower, upper = (stated.sample.label_path(bands[:, :, part].copy()) for part in range(3))
    return Report(
        model=wording.model_in_words(model, stated),
        method=wording.method_in_words(model, stated, level),
        sample=wording.sample_in_words(stated, subject.when(0), subject.when(-1)),
        first=subject.label_of(0),
        last=subject.label_of(-1),
        coefficients=tuple(_coefficients(subject)),
        tests=None if evidence is None else evidence.plain,
        robust_tests=None if evidence is None else evidence.robust,
        best_break=None if evidence is None or evidence.break_row is None else label(evidence.break_row),
        verdict=verdicts.verdict(subject),
        warnings=sentences(found, "python", Severity.WARNING),
        const=model.const,
        coef=coef,
        lower=lower,
        upper=upper,
        notes=sentences(found, "python", Severity.NOTE),
        findings=found,
        p_value=math.nan if evidence is None else evidence.p_value,
        bayes_factor=subject.joint_odds,
        _story=partial(story, subject, found),
    )


def _coefficients(subject: Subject) -> Iterator[Coefficient]:
    ols, p_values = _least_squares(subject.model, subject.level), subject.judgement.p_values
    for j, name in enumerate(subject.model.names):
        constant, first, last = (tuple(each.tolist()) for each in (ols[j], *subject.bands[[0, -1], j]))
        p_value, verdict = p_values[j] if p_values else math.nan, verdicts.coefficient_verdict(subject, j)
        yield Coefficient(name, constant, first, last, float(subject.odds[j]), p_value, verdict)


def _least_squares(model: Model, level: float) -> Array:
    """(k, 3), with LINEST's standard errors; NaN where only a prior identifies the coefficients.

    A seasonal pattern stays in, as dummies would, and so do the conditions on the coefficients.
    """
    kept: dict[str, Any] = {
        "season": model.season,
        "season_q": 0.0 if model.season else None,
        "impose": model.impose,
    }
    try:
        inference = inference_of(
            regression_of(replace(model.only(About.DATA), q=Block("q", np.zeros(1)), **kept))
        )
        path = inference.path()
    except InputError:
        return np.full((len(model.names), 3), np.nan)
    return np.stack([path.coef, *inference.band(path.coef, path.se, level)], axis=-1)[0]
