"""Regressions whose coefficients drift over time. Arrays or pandas in, immutable results out."""

from __future__ import annotations  # LibreOffice's Python imports this, and may be 3.8

import importlib
from typing import TYPE_CHECKING, Any

from tvp_engine.errors import InputError
from tvp_engine.moved import keep_old_names
from tvp_engine.version import __version__

if TYPE_CHECKING:
    from tvp_engine.autoregressions import autoregression as autoregression
    from tvp_engine.backtesting import backtest as backtest
    from tvp_engine.comparing import compare as compare
    from tvp_engine.constancy import constancy_tests as constancy_tests
    from tvp_engine.constancy import median_unbiased as median_unbiased
    from tvp_engine.drawing import draw as draw
    from tvp_engine.effects import effect as effect
    from tvp_engine.filtering import kalman_filter as kalman_filter
    from tvp_engine.fitting import fit as fit
    from tvp_engine.forecasting import forecast as forecast
    from tvp_engine.least_squares import discounted_ls as discounted_ls
    from tvp_engine.least_squares import recursive_ls as recursive_ls
    from tvp_engine.least_squares import rolling_ls as rolling_ls
    from tvp_engine.likelihood import loglik as loglik
    from tvp_engine.likelihood import profile as profile
    from tvp_engine.outliers import disturbances as disturbances
    from tvp_engine.random_regression import random_parameters as random_parameters
    from tvp_engine.reporting.summary import report as report
    from tvp_engine.restrictions import equal_in as equal_in
    from tvp_engine.restrictions import wald as wald
    from tvp_engine.revising import revision as revision
    from tvp_engine.simulating import simulate as simulate
    from tvp_engine.smoothing import kalman_smooth as kalman_smooth
    from tvp_engine.smoothing import smooth as smooth
    from tvp_engine.stacking import design as design
    from tvp_engine.typed_models import state_space as state_space
    from tvp_engine.weights import covariance as covariance
    from tvp_engine.weights import gain as gain

# Each module is imported when first used, so that a formula waits only for what it needs.
_HOMES = {
    "reporting.summary": ("report",),
    "smoothing": ("smooth", "kalman_smooth"),
    "filtering": ("kalman_filter",),
    "likelihood": ("loglik", "profile"),
    "weights": ("gain", "covariance"),
    "fitting": ("fit",),
    "comparing": ("compare",),
    "simulating": ("simulate",),
    "random_regression": ("random_parameters",),
    "restrictions": ("wald", "equal_in"),
    "forecasting": ("forecast",),
    "drawing": ("draw",),
    "effects": ("effect",),
    "backtesting": ("backtest",),
    "revising": ("revision",),
    "autoregressions": ("autoregression",),
    "typed_models": ("state_space",),
    "outliers": ("disturbances",),
    "stacking": ("design",),
    "least_squares": ("recursive_ls", "rolling_ls", "discounted_ls"),
    "constancy": ("constancy_tests", "median_unbiased"),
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
