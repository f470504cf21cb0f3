"""The regression with constant coefficients, which every test takes as its null."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.least_squares.problem import pose, require_identified
from tvp_engine.model.blocks import Block
from tvp_engine.model.from_python import stated
from tvp_engine.model.options import About
from tvp_engine.model.regression import regression_of
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array, Integers, Labelled


@dataclass(frozen=True)
class Baseline:
    """Arrays hold the n observed rows, in time order, each times the root of its weight."""

    sample: Sample
    rows: Integers  # (n,) the user's row of each
    period: Integers  # (n,) from 0 at the first
    X: Array  # (n, k)
    basis: Array  # (n, k) orthonormal columns
    triangle: Array  # (k, k) X = basis @ triangle
    coef: Array  # (k,)
    resid: Array  # (n,)
    recursive_residual: Array  # (n,) NaN where the row identifies a coefficient
    rss: Array  # (n,) of the rows so far
    freedom: Array  # (n,) of rss
    absent: tuple[int, ...] = ()  # the places among the model's regressors of those passed over

    @property
    def periods(self) -> int:
        return int(self.period[-1]) + 1

    @property
    def period_ends(self) -> Integers:
        """(n,) the last row of each row's period. Only there is a running sum free of the rows' order."""
        return np.searchsorted(self.period, self.period, side="right") - 1

    def label(self, values: Array, columns: Sequence[str]) -> Labelled:
        """Values of the observed rows, in line with the user's rows."""
        path = np.full((len(self.sample.data.y), values.shape[1]), np.nan)
        path[self.rows] = values
        return self.sample.data.label(path, columns)


def fit_baseline(y: Any, X: Any, const: bool, names: Sequence[str] | None, time: Any) -> Baseline:
    return baseline_of(stated(y, X, None, None, {"const": const, "names": names, "time": time}))


@dataclass(frozen=True)
class _Periods:
    periods: Integers
    places: Integers | None = None


def baseline_of_sample(sample: Sample, weights: Array | None) -> Baseline:
    """Of rows that are arranged already, with any skipped periods. `weights` are in time order.

    A regressor that is zero throughout is passed over: the model that these rows are of answers for it.
    """
    data, time = sample.data, None if sample.period is None else _Periods(sample.period)
    given = None if weights is None else Block("weights", sample.in_user_order(weights))
    used = tuple(np.flatnonzero(data.X[data.observed].any(axis=0)).tolist()) or (0,)
    model = Model(
        data.y, data.X[:, used], x_names=tuple(data.names[j] for j in used), time=time, weights=given
    )
    return replace(baseline_of(model), absent=tuple(j for j in range(len(data.names)) if j not in used))


def _without_season(model: Model) -> Model:
    """With a fixed pattern taken out of y and of every regressor. It has a mean of zero over a year."""
    plain = model.only(About.DATA)
    sample = regression_of(replace(plain, season=model.season)).sample  # which checks the option
    data, seasons = sample.data, int(model.season or 0)
    season = (np.arange(len(data.y)) if sample.period is None else sample.period) % seasons
    columns, seen = np.column_stack([data.y, data.X]), data.observed
    counts = np.bincount(season[seen], minlength=seasons)
    means = np.array([np.bincount(season[seen], each, seasons) for each in columns[seen].T]).T
    means = means / np.maximum(counts, 1)[:, None]
    adjusted = columns - (means - means[counts > 0].mean(axis=0))[season]
    return replace(
        plain.without("const", "ylags", "xlags"), y=adjusted[:, 0], X=adjusted[:, 1:], x_names=data.names
    )


def baseline_of(model: Model) -> Baseline:
    """Of the model's data and their weights, less any seasonal pattern; the rest of it plays no part."""
    problem = pose(_without_season(model) if model.season else model.only(About.DATA))
    data, sample = problem.data, problem.sample
    seen = np.flatnonzero(data.observed)
    k = data.X.shape[1]
    if len(seen) < 2 * k + 4:
        raise InputError(
            f"Too few observations to judge drift: {len(seen)} complete rows, where {2 * k + 4} are "
            "needed. Add rows or drop regressors."
        )
    run = problem.sweep()
    require_identified(data, run)
    target, regressors = problem.rows[seen, -1], problem.rows[seen, :-1]
    basis, triangle = np.linalg.qr(regressors)
    resid = target - regressors @ run.coef[-1]
    resid -= basis @ (basis.T @ resid)
    if np.linalg.norm(resid) <= 1e-14 * np.linalg.norm(np.abs(regressors) @ np.abs(run.coef[-1])):
        raise InputError("Constant coefficients fit y exactly, so there is no drift to judge. Is y among X?")
    resid[np.einsum("ij,ij->i", basis, basis) > 1 - 1e-12] = 0.0  # a row with a dummy of its own
    return Baseline(
        sample=sample,
        rows=seen if sample.order is None else sample.order[seen],
        period=problem.period[seen] - problem.period[seen[0]],
        X=regressors,
        basis=basis,
        triangle=triangle,
        coef=run.coef[-1],
        resid=resid,
        recursive_residual=(run.innovation / np.sqrt(run.variance))[seen],
        rss=run.rss[seen],
        freedom=run.freedom[seen],
    )
