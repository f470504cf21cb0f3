"""What lies behind one period's estimate: its weights on the data, and its covariances."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from tvp_engine.inference import inference_of
from tvp_engine.kernels.compiled import kernel
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.sample import Period
from tvp_engine.support.data import Array, Integers, Labelled, frozen, probability, quiet


@dataclass(frozen=True)
class GainRows:
    weights: Labelled  # (n, k) of each y in each coefficient; 0 where unobserved
    news: Labelled  # (n, k) weight times y. A column sums to the coefficient, less a prior's part
    window: Array  # (k, 2) first and last period, from 1, of the shortest span that holds `level`
    share: Array  # (k,) of the absolute weight that lies in that span


def gain(
    y: Numbers,
    X: Numbers | None,
    q: Drift,
    period: Period,
    r: Setting | None = None,
    *,
    level: float = 0.95,
    **options: Unpack[Options],
) -> GainRows:
    """The weight of each observation in one period's estimate: the rows of inv(Z'Z) Z' (Ito 17).

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    period : int or label
        Counted from 1, or a label of the index.
    level : float
        The share of the absolute weight that `.window` holds.

    Returns
    -------
    GainRows
        The weights, their products with y, and the span that holds most of them.

    Examples
    --------
    >>> gain([1, 3, 2], None, 1.0, period=2).weights.ravel()
    array([0.25, 0.5 , 0.25])
    """
    return gain_of(specify(y, X, q, r, options), period, level)


@quiet
def gain_of(stated: Regression, period: Period, level: float) -> GainRows:
    return gain_rows(stated, stated.sample.position(period), level)


def gain_rows(regression: Regression, position: int, level: float) -> GainRows:
    sample, level, k = regression.sample, probability(level), len(regression.rows.names)
    weights = inference_of(regression).gain(position)
    if regression.mixing is not None:
        by_period = weights.reshape(*regression.mixing.shape[:2], -1)
        weights = (np.swapaxes(regression.mixing, 1, 2) @ by_period).reshape(weights.shape)
    spans, running = np.full((k, 3), np.nan), np.zeros((k, sample.periods + 1))
    _shortest_spans(weights, sample.first, level, running, spans)
    weights = sample.in_user_order(weights)
    news = weights * np.where(sample.data.observed, sample.data.y, 0.0)[:, None]
    news += 0.0  # no negative zeros
    return GainRows(
        sample.label_rows(weights), sample.label_rows(news), frozen(spans[:, :2]), frozen(spans[:, 2])
    )


@kernel
def _shortest_spans(weights: Array, first: Integers, level: float, running: Array, spans: Array) -> None:
    """spans (k, 3) gets the first period, the last and the share. Of equal spans, the one that holds most."""
    periods = len(first) - 1
    for j in range(len(spans)):
        total, sums = 0.0, running[j]
        for t in range(periods):
            for row in range(np.uint64(first[t]), np.uint64(first[t + 1])):
                total += abs(weights[row, j])
            sums[t + 1] = total
        needed, stop, shortest, most = total * level * (1 - 1e-12), 0, periods + 1, 0.0
        for start in range(periods if total > 0.0 else 0):
            while stop <= periods and sums[stop] - sums[start] < needed:
                stop += 1
            if stop > periods:
                break
            held = sums[stop] - sums[start]
            if stop - start < shortest or (stop - start == shortest and held > most):
                shortest, most = stop - start, held
                spans[j, 0], spans[j, 1], spans[j, 2] = start + 1, stop, held / total


def covariance(
    y: Numbers,
    X: Numbers | None,
    q: Drift,
    period: Period,
    other: Period | None = None,
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Array:
    """The covariance of the smoothed coefficients' errors, in one period or across two (Sarris 61).

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    period, other : int or label
        Counted from 1, or labels of the index. `other` is `period` unless given.

    Returns
    -------
    ndarray
        (k, k): entry (i, j) is of coefficient i in `period` and coefficient j in `other`.

    Examples
    --------
    >>> covariance([1, 3, 2], None, 1.0, period=1, other=3, r=1.0)
    array([[0.125]])
    """
    return covariance_of(specify(y, X, q, r, options), period, period if other is None else other)


@quiet
def covariance_of(stated: Regression, period: Period, other: Period) -> Array:
    positions = stated.sample.position(period), stated.sample.position(other)
    return covariance_across(stated, *positions)


def covariance_across(regression: Regression, *asked: int) -> Array:
    k = len(regression.rows.names)
    periods = np.unique(asked)
    terms = np.zeros((len(periods), 2 * k, k))
    for half, position in enumerate(asked):
        terms[np.searchsorted(periods, position), half * k : (half + 1) * k] = np.eye(k)
    return frozen(inference_of(regression).combination(periods, terms)[1][:k, k:].copy())
