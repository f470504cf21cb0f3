"""What a fit reports."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from tvp_engine.estimation.diagnostics import Diagnostic
from tvp_engine.estimation.intervals import Parameter
from tvp_engine.findings import Finding, sentences
from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Labelled, quiet


@dataclass(frozen=True)
class Fit:
    """`q` with `r`, or `ratio` alone, feeds `smooth`; so do `phi`, `structure`, `errors` and `b0`."""

    q: Labelled  # (k,) variances of the drift; (k, k) or a row for each period where the model has that form
    r: Labelled  # the variance of the noise at a weight of 1, or of the errors' shocks; or the column given
    phi: Labelled  # in the same forms as q
    structure: tuple[str, ...]  # with its parameters
    b0: Labelled  # (k,) by GLS, or the prior's mean
    loglik: float
    aic: float  # counts each estimated parameter and each unknown of the start
    bic: float
    observations: int
    converged: bool
    parameters: tuple[Parameter, ...]  # with standard errors and intervals
    diagnostics: tuple[Diagnostic, ...]
    # With the start at its estimate, so that they can choose regressors and structures in any units:
    comparable_aic: float = math.nan
    comparable_bic: float = math.nan
    errors: str | None = None  # their process, with its parameters
    season_q: float = math.nan  # the variance of the seasonal's drift
    # Under "bayes" only:
    evidence: Labelled = None  # (k,) the Bayes factor of each drift against none; NaN if held constant
    effective_draws: float = math.nan  # at the worst point of the path
    r_hat: float = math.nan
    _find: Callable[[], Iterable[Finding]] = field(default=tuple, repr=False, compare=False)
    _typical: StateSpace | None = field(default=None, repr=False, compare=False)  # which the checks examine

    @cached_property
    @quiet
    def findings(self) -> tuple[Finding, ...]:
        """The gravest first. The checks wait until this is asked for, as they take a while."""
        return tuple(self._find())

    @property
    def notes(self) -> tuple[str, ...]:
        """The findings, worded for Python."""
        return sentences(self.findings, "python")

    def __str__(self) -> str:
        return "\n".join([repr(self), *self.notes])

    def with_findings(self, findings: Iterable[Finding]) -> "Fit":
        return replace(self, _find=partial(tuple, tuple(findings)))

    @property
    def ratio(self) -> Labelled:
        """q over r; NaN where r is zero or varies."""
        return self.q / (self.r if np.ndim(self.r) == 0 and self.r > 0 else math.nan)
