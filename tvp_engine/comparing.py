"""Which structure do the data favour? (Sarris, section 9)"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Unpack, cast

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.estimate import shared_estimate
from tvp_engine.limits import MAX_STRUCTURES, require_at_most
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block, block
from tvp_engine.model.from_python import Drift, Numbers, Setting, Structure, Texts
from tvp_engine.model.imposing import UntiedError
from tvp_engine.model.regression import Options, Regression, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.smoothing import smooth_of
from tvp_engine.solvers.likelihood import evaluate, innovations, likelihood
from tvp_engine.support.data import Array, complete_numbers, frozen, is_pandas, one_of, quiet

STRUCTURES = ("constant", "rw", "smooth", "ar1", "random")
METHODS = ("integrated", "plug-in")


@dataclass(frozen=True)
class Comparison:
    """One entry for each structure; NaN for one that cannot be fitted."""

    structures: tuple[str, ...]
    loglik: Array
    probability: Array
    parameters: Array  # how many were estimated
    notes: tuple[str, ...]  # why a fit failed or did not converge; else empty


def compare(
    y: Numbers,
    X: Numbers | None = None,
    structures: Texts | Sequence[Structure] = STRUCTURES,
    q: Drift = "ml",
    r: Setting | None = None,
    *,
    prior: Setting | None = None,
    method: Literal["integrated", "plug-in"] = "integrated",
    **options: Unpack[Options],
) -> Comparison:
    """Fit each structure and weigh them by Bayes' theorem (Sarris 99).

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    structures : sequence
        The candidates. Each is one structure, or one for each coefficient.
    prior : array-like or mapping, optional
        A weight for each candidate; equal by default.
    method : {"integrated", "plug-in"}
        "integrated" scores the one-step predictions of the rows that every structure can predict, so that
        units and the number of unknown starts cancel, and charges Schwarz's penalty for each parameter.
        "plug-in" is Sarris's step (e), which rewards the roughest path.

    Returns
    -------
    Comparison
        The likelihood and probability of each candidate.

    Examples
    --------
    >>> found = compare([1, 2, 2, 4, 5, 7, 7, 9, 10, 12], None, ["constant", "rw"])
    >>> found.structures[found.probability.argmax()]
    'rw'
    """
    if isinstance(structures, str):
        structures = [structures]
    elif is_pandas(structures) and cast(Any, structures).ndim == 2:
        structures = [row for _, row in cast(Any, structures).iterrows()]
    candidates = [block(each, "structure", text=True) for each in structures]
    weights = None if prior is None else block(prior, "prior")
    return compare_of(
        from_python.stated(y, X, q, r, options), candidates, weights, one_of(method, METHODS, "method")
    )


@quiet
def compare_of(model: Model, structures: Sequence[Block], prior: Block | None, method: str) -> Comparison:
    require_at_most(len(structures), MAX_STRUCTURES, "structures", "Compare fewer.")
    names = tuple(", ".join(each.by(model.names).ravel()) for each in structures)
    weights = np.ones(len(names)) if prior is None else complete_numbers(prior.by(names), "prior").ravel()
    if len(weights) != len(structures) or (weights < 0).any() or not weights.any():
        raise InputError(
            f"prior must give each of the {len(structures)} structures a weight of 0 or more, not all 0."
        )
    if method == "plug-in" and not (model.start or model.b0 or model.p0):
        model = replace(model, start="estimated")
    elif method == "integrated" and model.start == "estimated":
        raise InputError(
            'The "integrated" method integrates b_0 out too. Leave "start" out, or use "plug-in".'
        )
    stated = [_with_structure(model, each) for each in structures]
    values, counts = np.full(len(names), np.nan), np.full(len(names), np.nan)
    fitted, notes = {}, [""] * len(names)
    for index, each in enumerate(stated):
        if isinstance(each, str):
            notes[index] = each
            continue
        try:
            regression, count, notes[index] = _fitted(each)
            if method == "plug-in":
                values[index] = _plugged_in(regression, names[index])
            fitted[index], counts[index] = regression, count
        except InputError as error:
            notes[index] = str(error)
    if not weights[list(fitted)].any():
        raise InputError(next(filter(None, notes)))
    support = values
    if method == "integrated":
        values[list(fitted)], rows = _predictive(list(fitted.values()))
        support = values - counts * math.log(rows) / 2
    support = support + np.log(weights)
    odds = np.exp(support - np.nanmax(support))
    probability = odds / np.nansum(odds)
    entered, listed = np.count_nonzero(weights[list(fitted)]), np.count_nonzero(weights)
    if entered < listed:
        remark = f"Only {entered} of the {listed} structures could be fitted, and "
        remark += "the probabilities are among those." if entered > 1 else "one alone has no probability."
        notes = [f"{note} {remark}".strip() if index in fitted else note for index, note in enumerate(notes)]
        probability *= 1.0 if entered > 1 else math.nan
    return Comparison(names, frozen(values), frozen(probability), frozen(counts), tuple(notes))


def _with_structure(model: Model, structure: Block) -> Regression | str:
    """Or why "impose" cannot go with it."""
    try:
        return regression_of(replace(model, structure=structure))
    except UntiedError as error:
        return str(error)


def _fitted(stated: Regression) -> tuple[Regression, int, str]:
    """The model with its estimates, how many they are, and any doubt about them."""
    if stated.method in ("mue", "fgls") and not stated.motion.drifts.any():  # there is no q to estimate
        stated = replace(stated, method=None)
    estimate = shared_estimate(stated)
    if estimate.maximum is not None and estimate.maximum.unbounded:
        raise InputError(f"The fit did not converge: {estimate.failure}")
    regression = estimate.fill(stated)
    evaluate(regression.model)
    doubt = "This fit did not converge, so the probabilities may be wrong." if estimate.failure else ""
    return regression, estimate.count(stated), doubt


def _predictive(fitted: list[Regression]) -> tuple[Array, int]:
    found = [innovations(each.model) for each in fitted]
    rows = fitted[0].rows.observed[fitted[0].burn :]
    rows = rows[np.all([np.isfinite(each.variances[rows]) for each in found], axis=0)]
    if not len(rows):
        raise InputError("Too few observations: no row is left that every structure can predict.")
    values = []
    for regression, each in zip(fitted, found, strict=True):
        variances = each.variances[rows] * likelihood(regression.model, each).scale
        values.append(-0.5 * (np.log(2 * np.pi * variances) + each.errors[rows] ** 2 / variances).sum())
    if not np.isfinite(values).all():
        raise InputError(
            "A structure fits some rows exactly, so its likelihood has no bound. Raise r above 0."
        )
    return np.array(values), len(rows)


def _plugged_in(regression: Regression, name: str) -> float:
    if regression.motion.errors is not None:
        raise InputError(
            'The "plug-in" method is for white noise. With "errors", use the "integrated" method.'
        )
    result, rows = smooth_of(regression), regression.rows
    variances = np.broadcast_to(regression.model.noise * result.scale, len(rows.y))[rows.observed]
    if not variances.all():
        raise InputError(
            f'"{name[:40]}" has r = 0, so the plug-in likelihood of its path is infinite. '
            'Use the "integrated" method.'
        )
    errors = regression.sample.in_time_order(np.ravel(result.resid))[rows.observed]
    return float(-0.5 * (np.log(2 * np.pi * variances) + errors**2 / variances).sum())
