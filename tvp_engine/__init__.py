"""Regressions whose coefficients drift over time. Arrays or pandas in, and the same out."""

from __future__ import annotations  # LibreOffice's Python imports this, and may be 3.8

import importlib
from typing import TYPE_CHECKING, Any

from tvp_engine.errors import InputError
from tvp_engine.moved import keep_old_names
from tvp_engine.version import __version__

if TYPE_CHECKING:
    from tvp_engine.autoregressions import autoregression as autoregression
    from tvp_engine.autoregressions.result import Autoregression as Autoregression
    from tvp_engine.autoregressions.result import Projection as Projection
    from tvp_engine.autoregressions.shocks import Banded as Banded
    from tvp_engine.autoregressions.shocks import Spillover as Spillover
    from tvp_engine.backtesting import backtest as backtest
    from tvp_engine.backtesting.race import Backtest as Backtest
    from tvp_engine.backtesting.scores import Score as Score
    from tvp_engine.comparing import Comparison as Comparison
    from tvp_engine.comparing import compare as compare
    from tvp_engine.constancy import constancy_tests as constancy_tests
    from tvp_engine.constancy import median_unbiased as median_unbiased
    from tvp_engine.constancy.report import Breaks as Breaks
    from tvp_engine.constancy.report import ConstancyTests as ConstancyTests
    from tvp_engine.constancy.report import Verdict as Verdict
    from tvp_engine.constancy.stock_watson import MedianUnbiased as MedianUnbiased
    from tvp_engine.drawing import Draws as Draws
    from tvp_engine.drawing import draw as draw
    from tvp_engine.effects import effect as effect
    from tvp_engine.effects.result import Effect as Effect
    from tvp_engine.errors import CollinearError as CollinearError
    from tvp_engine.errors import ConvergenceWarning as ConvergenceWarning
    from tvp_engine.errors import GappedDummyError as GappedDummyError
    from tvp_engine.errors import LimitError as LimitError
    from tvp_engine.estimation.diagnostics import Diagnostic as Diagnostic
    from tvp_engine.estimation.intervals import Parameter as Parameter
    from tvp_engine.filtering import Filtered as Filtered
    from tvp_engine.filtering import kalman_filter as kalman_filter
    from tvp_engine.findings import Cure as Cure
    from tvp_engine.findings import Finding as Finding
    from tvp_engine.findings import Severity as Severity
    from tvp_engine.fitting import Fit as Fit
    from tvp_engine.fitting import fit as fit
    from tvp_engine.forecasting import Forecast as Forecast
    from tvp_engine.forecasting import forecast as forecast
    from tvp_engine.least_squares import discounted_ls as discounted_ls
    from tvp_engine.least_squares import recursive_ls as recursive_ls
    from tvp_engine.least_squares import rolling_ls as rolling_ls
    from tvp_engine.least_squares.problem import LeastSquares as LeastSquares
    from tvp_engine.likelihood import loglik as loglik
    from tvp_engine.likelihood import profile as profile
    from tvp_engine.outliers import Disturbances as Disturbances
    from tvp_engine.outliers import disturbances as disturbances
    from tvp_engine.random_regression import RandomParameters as RandomParameters
    from tvp_engine.random_regression import random_parameters as random_parameters
    from tvp_engine.reporting.evidence import Tests as Tests
    from tvp_engine.reporting.summary import Coefficient as Coefficient
    from tvp_engine.reporting.summary import Report as Report
    from tvp_engine.reporting.summary import report as report
    from tvp_engine.restrictions import Wald as Wald
    from tvp_engine.restrictions import equal_in as equal_in
    from tvp_engine.restrictions import wald as wald
    from tvp_engine.revising import Revision as Revision
    from tvp_engine.revising import revision as revision
    from tvp_engine.simulating import simulate as simulate
    from tvp_engine.smoothing import Smoothed as Smoothed
    from tvp_engine.smoothing import kalman_smooth as kalman_smooth
    from tvp_engine.smoothing import smooth as smooth
    from tvp_engine.stacking import Design as Design
    from tvp_engine.stacking import design as design
    from tvp_engine.typed_models import state_space as state_space
    from tvp_engine.typed_models.result import TypedModel as TypedModel
    from tvp_engine.weights import GainRows as GainRows
    from tvp_engine.weights import covariance as covariance
    from tvp_engine.weights import gain as gain

# Each module is imported when first used, so that a formula waits only for what it needs.
_HOMES = {
    "autoregressions": ("autoregression",),
    "autoregressions.result": ("Autoregression", "Projection"),
    "autoregressions.shocks": ("Banded", "Spillover"),
    "backtesting": ("backtest",),
    "backtesting.race": ("Backtest",),
    "backtesting.scores": ("Score",),
    "comparing": ("compare", "Comparison"),
    "constancy": ("constancy_tests", "median_unbiased"),
    "constancy.report": ("ConstancyTests", "Verdict", "Breaks"),
    "constancy.stock_watson": ("MedianUnbiased",),
    "drawing": ("draw", "Draws"),
    "effects": ("effect",),
    "effects.result": ("Effect",),
    "errors": ("CollinearError", "ConvergenceWarning", "GappedDummyError", "LimitError"),
    "estimation.diagnostics": ("Diagnostic",),
    "estimation.intervals": ("Parameter",),
    "filtering": ("kalman_filter", "Filtered"),
    "findings": ("Finding", "Severity", "Cure"),
    "fitting": ("fit", "Fit"),
    "forecasting": ("forecast", "Forecast"),
    "least_squares": ("recursive_ls", "rolling_ls", "discounted_ls"),
    "least_squares.problem": ("LeastSquares",),
    "likelihood": ("loglik", "profile"),
    "outliers": ("disturbances", "Disturbances"),
    "random_regression": ("random_parameters", "RandomParameters"),
    "reporting.evidence": ("Tests",),
    "reporting.summary": ("report", "Report", "Coefficient"),
    "restrictions": ("wald", "equal_in", "Wald"),
    "revising": ("revision", "Revision"),
    "simulating": ("simulate",),
    "smoothing": ("smooth", "kalman_smooth", "Smoothed"),
    "stacking": ("design", "Design"),
    "typed_models": ("state_space",),
    "typed_models.result": ("TypedModel",),
    "weights": ("gain", "covariance", "GainRows"),
}
__all__ = ["InputError", "__version__"]
__all__ += [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


keep_old_names(
    __name__,
    {
        "autoregressions.by_equation": "autoregressions.apart",
        "bayes.fit": "posterior_fit",
        "bayes.kalman": "bayes.states",
        "bayes.supported": "bayes.statement",
        "estimation.fast_likelihood": "estimation.recursion estimation.quick estimation.packing",
        "estimation.gradient": "estimation.score",
        "checking.checks": "reporting.cautions",
        "estimation.climb": "estimation.ascent",
        "estimation.optimiser": "estimation.bfgs",
        "inference": "estimation.resolve components",
        "kernels.": "compiled webassembly steps",
        "kernels.simd": "solvers.lanes",
        "kernels.simd_code": "solvers.lane_code",
        "model.": "vintages made_lags",
        "model.bayes_options": "bayes.settings",
        "model.from_python": "model.door",
        "model.leading_gaps": "model.beginning",
        "model.spec": "model.statement",
        "solvers.band_model": "solvers.chain",
        "solvers.checkpointing": "solvers.stretches",
        "solvers.simulation_smoother": "solvers.sampler",
        "solvers.sqrt_filter": "solvers.gains solvers.forward",
        "support.": "data words expressions spacing estimation.cache estimation.threads",
        "support.threads": "autoregressions.cores",
    },
)
