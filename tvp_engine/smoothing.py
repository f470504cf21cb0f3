"""The smoothed coefficients: the GLS solution of the stacked regression."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of, point_estimate_of
from tvp_engine.inference.interface import Inference, Path
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.sample import Sample
from tvp_engine.solvers import paths
from tvp_engine.support.data import Array, Labelled, one_of, quiet

METHODS = {"rts": paths.recursive, "two-filter": paths.two_filters}


@dataclass(frozen=True)
class Smoothed:
    """Paths have a row for each row of y."""

    coef: Labelled  # (n, k) b_t given all the data
    se: Labelled  # (n, k) its standard error
    scale: float  # s2: estimated, or 1 where q and r are the variances themselves
    loglik: float  # NaN for an exact fit, where it has no bound, and under "bayes"
    _inference: Inference = field(repr=False)
    _path: Path = field(repr=False)

    @property
    def _stated(self) -> Regression:
        return self._inference.stated

    @property
    def _sample(self) -> Sample:
        return self._stated.sample

    @quiet
    def _fitted(self) -> Array:
        fitted = self._sample.fitted(self._path.coef)
        if self._stated.motion.season:
            fitted += self._sample.for_each_row(seasonal_of(self._inference))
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
        lower, upper = map(
            self._sample.label_path, self._inference.band(self._path.coef, self._path.se, level)
        )
        return lower, upper

    @quiet
    def volatility(self, level: float = 0.95) -> Labelled:
        """(n, 3) the standard deviation of the noise, with its lower and upper bound."""
        found = self._sample.in_user_order(self._inference.volatility(level))
        if self._sample.series:
            return self._sample.label_rows(found)
        return self._sample.data.label(found, ("volatility", "lower", "upper"))

    @property
    @quiet
    def influence(self) -> Labelled:
        """(n,) each observation's weight, where a typical one has 1."""
        return self._sample.label_rows(self._sample.in_user_order(self._inference.influence()))

    @property
    @quiet
    def seasonal(self) -> Labelled:
        """(n,)"""
        return self._sample.label_path(seasonal_of(self._inference))

    @property
    @quiet
    def jumps(self) -> Labelled:
        """(n, k) with `jumps=True`, the probability that each coefficient jumped into each period."""
        return self._sample.label_path(self._inference.jumps())

    @property
    def slope_names(self) -> list[str]:
        """The coefficients that have a slope."""
        return [self._sample.data.names[j] for j in self._stated.motion.slope_readouts()]

    @property
    @quiet
    def slope(self) -> Labelled:
        """(n, any) the change in each of them that is expected into the next period."""
        return self._sample.label_path(_slopes(self._inference), self.slope_names)


def seasonal_of(inference: Inference) -> Array:
    """(T,)"""
    readouts = [each.readout for each in inference.stated.motion.components if each.kind == "season"]
    if not readouts:
        raise InputError(
            'This model has no seasonal. Add "season" with the periods in a year, such as 4 or 12.'
        )
    return inference.states() @ readouts[0]


def _slopes(inference: Inference) -> Array:
    """(T, any) of the coefficients that have one."""
    readouts = inference.stated.motion.slope_readouts()
    if not readouts:
        raise InputError('No coefficient has a slope. Give one the "structure" "trend" or "smooth".')
    return inference.states() @ np.array(list(readouts.values())).T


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
    inference = inference_of(stated)
    path = point_estimate_of(stated).path(METHODS[method]) if method else inference.path()
    label = stated.sample.label_path
    return Smoothed(label(path.coef), label(path.se), path.scale, path.loglik, inference, path)
