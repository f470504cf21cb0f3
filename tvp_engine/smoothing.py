"""The smoothed coefficients: the GLS solution of the stacked regression."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from tvp_engine import components
from tvp_engine.inference import posterior_of, resolved
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.sample import Sample
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import paths
from tvp_engine.support.data import Array, Labelled, normal_reach, one_of, quiet

METHODS = {"rts": paths.recursive, "two-filter": paths.two_filters}


@dataclass(frozen=True)
class Smoothed:
    """Paths have a row for each row of y."""

    coef: Labelled  # (n, k) b_t given all the data
    se: Labelled  # (n, k) its standard error
    scale: float  # s2: estimated, or 1 where q and r are the variances themselves
    loglik: float  # NaN for an exact fit, where it has no bound, and under "bayes"
    _stated: Regression = field(repr=False)
    _path: Array = field(repr=False)

    @property
    def _sample(self) -> Sample:
        return self._stated.sample

    @quiet
    def _fitted(self) -> Array:
        fitted = self._sample.fitted(self._path)
        if self._stated.motion.season:
            fitted += self._sample.for_each_row(components.seasonal(self._stated))
        return fitted

    @property
    def fitted(self) -> Labelled:
        """(n,) x_t b_t, with any seasonal; NaN where a regressor is missing."""
        return self._sample.label_rows(self._fitted())

    @property
    def resid(self) -> Labelled:
        """(n,) NaN where unobserved. With `errors`, this is their path: a cycle, or a gap."""
        return self._sample.label_rows(self._sample.data.y - self._fitted())

    def band(self, level: float = 0.95) -> tuple[Labelled, Labelled]:
        """(n, k) lower and upper bounds, period by period: normal ones, or quantiles of the posterior."""
        if self._stated.bayes is None:
            reach = normal_reach(level) * self.se
            return self.coef - reach, self.coef + reach
        lower, upper = map(self._sample.label_path, posterior_of(self._stated).band(level))
        return lower, upper

    @quiet
    def volatility(self, level: float = 0.95) -> Labelled:
        """(n, 3) the standard deviation of the noise, with its lower and upper bound."""
        found = self._sample.in_user_order(components.volatility(self._stated, level))
        if self._sample.series:
            return self._sample.label_rows(found)
        return self._sample.data.label(found, ("volatility", "lower", "upper"))

    @property
    @quiet
    def influence(self) -> Labelled:
        """(n,) each observation's weight, where a typical one has 1."""
        return self._sample.label_rows(self._sample.in_user_order(components.influence(self._stated)))

    @property
    @quiet
    def seasonal(self) -> Labelled:
        """(n,)"""
        return self._sample.label_path(components.seasonal(self._stated))

    @property
    def slope_names(self) -> list[str]:
        """The coefficients that have a slope."""
        return [self._sample.data.names[j] for j in self._stated.motion.slope_readouts()]

    @property
    @quiet
    def slope(self) -> Labelled:
        """(n, any) the change in each of them that is expected into the next period."""
        return self._sample.label_path(components.slopes(self._stated), self.slope_names)


def smooth(y: Any, X: Any = None, q: Any = "ml", r: Any = None, **options: Unpack[Options]) -> Smoothed:
    """Solve y_t = x_t b_t + e_t, b_t = phi b_(t-1) + u_t for every b_t at once.

    Without `r`, `q` is the ratio of Var(u) to Var(e) and the scale is estimated; with it, both are
    variances. `q` may also be "bayes", "ml", "mlfull", "ml1", "mue" or "fgls".
    """
    return smooth_of(specify(y, X, q, r, options))


def kalman_smooth(
    y: Any, X: Any = None, q: Any = "ml", r: Any = None, *, method: str = "rts", **options: Unpack[Options]
) -> Smoothed:
    """The same answer as `smooth` by recursion: "rts", or "two-filter" (Sant 30)."""
    return smooth_of(specify(y, X, q, r, options), one_of(method, list(METHODS), "method"))


@quiet
def smooth_of(stated: Regression, method: str | None = None) -> Smoothed:
    if stated.bayes is None or method:
        return solve(resolved(stated), METHODS[method] if method else paths.stacked, stated)
    posterior, label = posterior_of(stated), stated.sample.label_path
    return Smoothed(
        label(posterior.mean.copy()), label(posterior.sd.copy()), 1.0, np.nan, stated, posterior.mean
    )


def solve(
    regression: Regression,
    route: Callable[[StateSpace], paths.Path] = paths.stacked,
    stated: Regression | None = None,
) -> Smoothed:
    """`regression` has a number for every parameter; `stated` is the one that it was estimated from."""
    sample, path = regression.sample, route(regression.model)
    scale, variance = path.likelihood.scale, path.variance
    if scale != 1.0:
        variance *= scale
    coef, se = sample.label_path(path.coef), sample.label_path(np.sqrt(variance, out=variance))
    return Smoothed(coef, se, scale, path.likelihood.value, stated or regression, path.coef)
