"""Ito's random parameter regression: y = X b + e, with b = mean + D w."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of, resolved
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block, block
from tvp_engine.model.from_python import Numbers, Setting
from tvp_engine.model.regression import regression_of
from tvp_engine.model.spec import Model
from tvp_engine.solvers.likelihood import evaluate
from tvp_engine.support.data import Array, Integers, Labelled, complete_numbers, frozen, quiet


@dataclass(frozen=True)
class RandomParameters:
    coef: Array  # (k,)
    se: Array  # (k,)
    cov: Array  # (k, k)
    fitted: Labelled  # (n,)
    resid: Labelled  # (n,)
    q: float  # the variance of each entry of w; NaN if they differ
    r: float  # the variance of the noise; NaN if it differs between rows
    loglik: float


def random_parameters(
    y: Numbers,
    X: Numbers | None,
    mean: Setting,
    D: float | Numbers,
    q: Setting | Literal["ml"] = 1.0,
    r: Setting | None = None,
    *,
    const: bool = False,
    names: Sequence[str] | None = None,
) -> RandomParameters:
    """Ito's regression y = X b + e with b = mean + D w, where D may have any rank.

    Parameters
    ----------
    y, X, r, const, names
        As in `tvp_engine.smooth`.
    mean : array-like or mapping
        Of b. A NaN is unknown, and is estimated by GLS.
    D : array-like
        A row for each coefficient, or one number for a multiple of the identity.
    q : array-like or "ml"
        The variance of w in the forms of `tvp_engine.smooth`, or "ml" for one common variance.

    Returns
    -------
    RandomParameters
        The estimate of b, with its covariance.

    Examples
    --------
    >>> random_parameters([2, 4], None, mean=0, D=1, q=1, r=1).coef  # the mean of 0, 2 and 4
    array([2.])
    """
    model = from_python.stated(y, X, q, r, {"const": const, "names": names})
    return random_parameters_of(model, block(mean, "mean"), block(D, "D"))


@dataclass(frozen=True)
class _OnePeriod:
    periods: Integers
    places: None = None


@quiet
def random_parameters_of(stated: Model, mean: Block, D: Block) -> RandomParameters:
    q, k = stated.q, len(stated.names)
    if isinstance(q, str) and q.strip().lower() not in ("ml", "ml1"):
        raise InputError(f'q must be numbers or "ml" here, not "{q[:40]}".')
    centre, loading = mean.by(stated.names).ravel(), complete_numbers(D.rows_by(stated.names), "D")
    if len(centre) not in (1, k) or np.isinf(centre).any():
        raise InputError(
            f"mean has {len(centre)} values. Give one finite number, or one for each of {k} coefficients."
        )
    loading = loading.item() * np.eye(k) if loading.size == 1 else loading.reshape(len(loading), -1)
    if len(loading) != k:
        raise InputError(f"D has {len(loading)} rows. Give it a row for each of the {k} coefficients.")
    regression = regression_of(
        replace(
            stated,
            q="ml1" if isinstance(q, str) else q,
            G=Block("D", loading, columns=D.columns),
            time=_OnePeriod(np.zeros(len(stated.y), dtype=np.intp)),
            b0=Block("b0", np.zeros(1)),
        )
    )
    regression = resolved(replace(regression, motion=replace(regression.motion, b0=np.resize(centre, k))))
    coef, cov, scale = inference_of(regression).combination(np.zeros(1, dtype=np.intp), np.eye(k)[None])
    data, model = regression.sample.data, regression.model
    fitted = data.X @ coef
    common = np.array_equal(model.dynamics.loading[0], loading) and np.ptp(model.drift) == 0
    return RandomParameters(
        coef=frozen(coef),
        se=frozen(np.sqrt(np.diag(cov))),
        cov=frozen(cov),
        fitted=data.label(fitted),
        resid=data.label(data.y - fitted),
        q=float(model.drift[0, 0] * scale) if common else np.nan,
        r=float(model.noise[0] * scale) if len(model.noise) == 1 else np.nan,
        loglik=evaluate(model).value,
    )
