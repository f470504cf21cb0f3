"""Wald tests of linear restrictions on the coefficient path."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.limits import MAX_RESTRICTIONS, require_at_most, require_draws
from tvp_engine.model.blocks import block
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
    """The restrictions that these coefficients are the same in two periods."""
    if first == second:
        raise InputError("restriction names the same period twice. Name two different ones.")
    return [{(second, each): 1.0, (first, each): -1.0} for each in coefficients]


def wald(
    y: Any,
    X: Any,
    q: Any,
    restrictions: Restriction | Sequence[Restriction],
    value: Any = 0.0,
    r: Any = None,
    **options: Unpack[Options],
) -> Wald:
    """Each restriction maps (period, coefficient) to a weight, and says that the weighted sum is `value`.

    Periods count from 1 or are labels of the index; coefficients are names or count from 0.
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
