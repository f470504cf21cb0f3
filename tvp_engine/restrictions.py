"""Wald tests of linear restrictions on the coefficient path."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.limits import MAX_RESTRICTIONS, require_at_most, require_draws
from tvp_engine.model.blocks import block
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.sample import Period
from tvp_engine.solvers.paths import stacked
from tvp_engine.support.data import Array, Integers, complete_numbers, frozen, quiet

Restriction = Mapping[tuple[Period, int | str], float]
NO_VARIANCE = 1e-11  # a standard error below this share of its terms' is rounding


@dataclass(frozen=True)
class Wald:
    statistic: float
    df: int  # restrictions that the model does not already impose
    p_value: float
    estimate: Array  # (p,) each restriction's left side, less its value
    se: Array  # (p,)


def equal_in(first: Period, second: Period, coefficients: Sequence[int | str]) -> list[Restriction]:
    """The restrictions that some coefficients are the same in two periods.

    Parameters
    ----------
    first, second : int or label
        Periods count from 1, or are labels of the index.
    coefficients : sequence of str or int
        Names, or positions from 0.

    Returns
    -------
    list
        The restrictions, for `wald`.

    Examples
    --------
    >>> equal_in(1, 40, ["oil"])
    [{(40, 'oil'): 1.0, (1, 'oil'): -1.0}]
    """
    if first == second:
        raise InputError("restriction names the same period twice. Name two different ones.")
    return [{(second, each): 1.0, (first, each): -1.0} for each in coefficients]


def wald(
    y: Numbers,
    X: Numbers | None,
    q: Drift,
    restrictions: Restriction | Sequence[Restriction],
    value: float | Numbers = 0.0,
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Wald:
    """Test linear restrictions on the path of the coefficients.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    restrictions : mapping, or a sequence of them
        Each maps (period, coefficient) to a weight. Periods count from 1 or are labels of the index;
        coefficients are names or count from 0.
    value : float or array-like
        What each weighted sum is, under the hypothesis.

    Returns
    -------
    Wald
        The statistic and its p-value, and each restriction's estimate.

    Examples
    --------
    >>> found = wald([1, 3, 2, 4, 2, 5], None, 1.0, equal_in(1, 6, ["level"]))
    >>> found.df, found.p_value < 0.01
    (1, False)
    """
    listed = [restrictions] if isinstance(restrictions, Mapping) else list(restrictions)
    return wald_of(specify(y, X, q, r, options), listed, block(value, "value").values)


@quiet
def wald_of(stated: Regression, restrictions: Sequence[Restriction], value: Array) -> Wald:
    from scipy.special import chdtrc

    require_at_most(len(restrictions), MAX_RESTRICTIONS, "restrictions", "Test fewer at once.")
    values = complete_numbers(value, "value").ravel()
    if len(values) not in (1, len(restrictions)):
        raise InputError(f"value has {len(values)} numbers, for {len(restrictions)} restrictions.")
    periods, terms = _terms(stated, restrictions)
    estimate, covariance, scale = inference_of(stated).combination(periods, terms)
    if scale == 0:
        raise InputError("The model fits y exactly, so there is no error to test against.")
    path = stacked(inference_of(stated).typical())  # only its sizes matter, to tell rounding from variance
    spread = np.einsum("jpk,jk->p", np.abs(terms), np.sqrt(path.variance[periods] * scale))
    size = np.einsum("jpk,jk->p", np.abs(terms), np.abs(path.coef[periods])) + np.abs(values)
    gap, se = estimate - values, np.sqrt(np.diag(covariance))
    varies = se > NO_VARIANCE * spread
    roots, vectors = np.linalg.eigh((covariance / np.outer(se, se))[np.ix_(varies, varies)])
    kept, along = roots > 1e-12, vectors.T @ (gap / se)[varies]
    ruled_out = np.abs(gap[~varies]) > 1e-9 * (size + spread)[~varies]
    if ruled_out.any() or (np.abs(along[~kept]) > 1e-5 * (1 + np.linalg.norm(along))).any():
        raise InputError("The restrictions contradict each other, or something that the model holds exactly.")
    if not kept.any():
        raise InputError(
            "There is nothing to test: the model already imposes this, as when q is 0 for these "
            "coefficients. TVP_TEST tests whether they drift."
        )
    statistic, df = float((along[kept] ** 2 / roots[kept]).sum()), int(kept.sum())
    gap, se = np.where(varies, gap, 0.0), np.where(varies, se, 0.0)
    return Wald(statistic, df, float(chdtrc(df, statistic)), frozen(gap), frozen(se))


def _terms(regression: Regression, restrictions: Sequence[Restriction]) -> tuple[Integers, Array]:
    names = regression.rows.names
    entries = []
    for row, restriction in enumerate(restrictions):
        for (period, coefficient), weight in restriction.items():
            if coefficient not in (*names, *range(len(names))):
                raise InputError(f"restriction: there is no coefficient {coefficient!r}.")
            column = names.index(coefficient) if isinstance(coefficient, str) else coefficient
            entries.append((regression.sample.position(period), row, column, weight))
    if not entries:
        raise InputError("restriction has no terms.")
    positions, rows, columns, weights = zip(*entries, strict=True)
    periods, slots = np.unique(positions, return_inverse=True)
    require_draws(len(restrictions), len(regression.rows.y) * len(names), "restrictions")
    terms = np.zeros((len(periods), len(restrictions), len(names)))
    np.add.at(terms, (slots, rows, columns), complete_numbers(weights, "restriction"))
    return periods, terms
