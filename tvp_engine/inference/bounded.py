"""Inference under the bounds of "impose": the most likely path within them.

The parameters and standard errors are those of the equalities alone. All that needs a normal distribution of
the coefficients is refused, by `resolved`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.findings import note
from tvp_engine.inference.interface import Path
from tvp_engine.inference.point_estimate import PointEstimate
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import paths
from tvp_engine.solvers.bounded import bounded_states
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array, frozen

if TYPE_CHECKING:
    from tvp_engine.estimation.result import Fit

CACHED_NUMBERS = 10_000_000
_paths: Cache[Array] = Cache()  # one search serves all the formulas of a sheet
NOTE = (
    'These estimates and diagnostics leave out the bounds of "impose", which only the path keeps. So there '
    "is no likelihood and no b0. To see those of the model without bounds, leave the bounds out."
)


class Bounded(PointEstimate):
    @cached_property
    def unbounded(self) -> PointEstimate:
        return PointEstimate(self.stated.without_bounds())

    def path(self, route: Callable[[StateSpace], paths.Path] = paths.stacked) -> Path:
        coef = self.states()[:, : len(self.stated.rows.names)].copy()
        return replace(self.unbounded.path(route), coef=coef, loglik=math.nan)

    def band(self, coef: Array, se: Array, level: float) -> tuple[Array, Array]:
        assert self.stated.bounds is not None
        (lower, upper), (least, most) = super().band(coef, se, level), self.stated.bounds.ranges
        return np.minimum(np.maximum(lower, least), coef), np.maximum(np.minimum(upper, most), coef)

    def states(self) -> Array:
        model, bounds = self.unbounded.typical(), self.stated.bounds
        assert bounds is not None
        key = content_key((model, bounds))
        return _paths.get(key, lambda: frozen(bounded_states(model, bounds)), CACHED_NUMBERS, np.size)

    def volatility(self, level: float) -> Array:
        return self.unbounded.volatility(level)

    def fit(self, level: float | None, cache: bool) -> "Fit":
        found, nan = self.unbounded.fit(level, cache), math.nan
        return replace(
            found,
            b0=found.b0 * nan,
            loglik=nan,
            aic=nan,
            bic=nan,
            comparable_aic=nan,
            comparable_bic=nan,
            parameters=tuple(each for each in found.parameters if not each.name.startswith("b0 ")),
        ).with_findings((*found.findings, note("bounds_left_out", NOTE)))
