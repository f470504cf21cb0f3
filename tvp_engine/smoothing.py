"""The smoothed coefficients: the GLS solution of the stacked regression."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of, point_estimate_of
from tvp_engine.inference.interface import Inference, Path
from tvp_engine.model.from_python import Drift, Numbers, Setting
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


def smooth(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Smoothed:
    """The path of each coefficient, given all the data.

    It solves y_t = x_t b_t + e_t, with b_t = phi b_(t-1) + u_t, for every b_t at once.

    Parameters
    ----------
    y : array or Series
        The dependent variable, oldest first. NaN is a missing value.
    X : array or DataFrame, optional
        The regressors, one column each. Without any, the model is a level that drifts.
    q : float, array, mapping or str
        How fast the coefficients drift: a number, one for each, k x k, or a row for each period. Without
        `r` it is a ratio to the noise. "bayes", "ml", "mlfull", "ml1", "mue" and "fgls" estimate it.
    r : float or array, optional
        The variance of the noise, or one for each row. With it, q is a variance too.
    **options
        On the data: `const=True` adds a constant; `time` labels the rows, and `gaps="missing"` counts the
        periods that it skips; `ylags` and `xlags` add lags, and `x` more regressors; `names` names the
        columns of X; `weights` are relative precisions.

        On how the coefficients move: `drifting` names those that may; `structure` is "rw", "smooth",
        "trend", "ar1", "random", "constant" or "arima(p,d,q)", with `ar` and `ma`; `phi` and `G` are the
        transition and the shocks' loading; `impose` holds conditions such as "sum = 1"; `start`, or `b0`
        and `p0`, say where they begin.

        On the noise: `errors` is a process such as "ar(2)"; `season` adds a seasonal, which drifts by
        `season_q`.

        On estimating: `burn`, `iterations` and, with "ml1", `shape`. With "bayes": `volatility`, `tails`,
        `drift_prior`, `jumps`, `drift_volatility`, `draws` and `seed`.

        `addin.functions.TVP_HELP("TVP_SMOOTH")` describes each, with its default.

    Returns
    -------
    Smoothed
        `coef` and `se`, with a row for each row of y, and `band(level)`, `fitted`, `resid` and more. They are
        pandas objects where the data were.

    Raises
    ------
    InputError
        If the input cannot give a right answer. The message names the cause.

    Examples
    --------
    >>> smooth([0, 3], q=1).coef.round(2).tolist()
    [[1.0], [2.0]]
    """
    return smooth_of(specify(y, X, q, r, options))


def kalman_smooth(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    *,
    method: str = "rts",
    **options: Unpack[Options],
) -> Smoothed:
    """The same answer as `smooth`, by recursion.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    method : str
        "rts", Rauch, Tung and Striebel's smoother, or "two-filter" (Sant 30).

    Returns
    -------
    Smoothed

    Examples
    --------
    >>> kalman_smooth([0, 3], q=1, method="two-filter").coef.round(2).tolist()
    [[1.0], [2.0]]
    """
    return smooth_of(specify(y, X, q, r, options), one_of(method, list(METHODS), "method"))


@quiet
def smooth_of(stated: Regression, method: str | None = None) -> Smoothed:
    inference = inference_of(stated)
    path = point_estimate_of(stated).path(METHODS[method]) if method else inference.path()
    label = stated.sample.label_path
    return Smoothed(label(path.coef), label(path.se), path.scale, path.loglik, inference, path)
