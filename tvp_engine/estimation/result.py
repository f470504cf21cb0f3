"""What a fit reports."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from tvp_engine.estimation.diagnostics import Diagnostic
from tvp_engine.estimation.intervals import Parameter
from tvp_engine.findings import Finding, sentences
from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Labelled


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
    notes: tuple[str, ...] = ()  # the findings, worded for Python
    # With the start at its estimate, so that they can choose regressors and structures in any units:
    comparable_aic: float = math.nan
    comparable_bic: float = math.nan
    errors: str | None = None  # their process, with its parameters
    season_q: float = math.nan  # the variance of the seasonal's drift
    # Under "bayes" only:
    evidence: Labelled = None  # (k,) the Bayes factor of each drift against none; NaN if held constant
    effective_draws: float = math.nan  # at the worst point of the path
    r_hat: float = math.nan
    findings: tuple[Finding, ...] = ()
    _typical: StateSpace | None = field(default=None, repr=False, compare=False)  # which the checks examine

    def with_findings(self, findings: Iterable[Finding]) -> "Fit":
        found = tuple(findings)
        return replace(self, findings=found, notes=sentences(found, "python"))

    @property
    def ratio(self) -> Labelled:
        """q over r; NaN where r is zero or varies."""
        return self.q / (self.r if np.ndim(self.r) == 0 and self.r > 0 else math.nan)
