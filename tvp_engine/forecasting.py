"""Forecasts of y after the last period, with bands."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.limits import MAX_HORIZON, require_at_most
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block, block
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.lags import coming
from tvp_engine.model.regression import Options, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.support.data import (
    Array,
    Labelled,
    frozen,
    is_pandas,
    quiet,
    whole_number,
)


@dataclass(frozen=True)
class Forecast:
    """A row for each period ahead; for a VAR, a column for each series."""

    mean: Labelled
    se: Labelled  # half the width of the central 68% band: for a normal forecast, its standard deviation
    lower: Labelled
    upper: Labelled


def horizon_of(value: Array | int, name: str) -> int:
    horizon = whole_number(value, name, 1)
    require_at_most(horizon, MAX_HORIZON, "periods ahead", "Ask for fewer.")
    return horizon


def forecast(
    y: Numbers,
    X: Numbers | None,
    q: Drift,
    future: Numbers | int,
    r: Setting | None = None,
    *,
    level: float = 0.95,
    **options: Unpack[Options],
) -> Forecast:
    """Forecasts of y for the periods after the last.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    future : array or int
        The coming rows of X, nearest first, without the constant. With no X, the number of periods.
    level : float
        Of the bands.

    Returns
    -------
    Forecast
        `mean`, `se`, `lower` and `upper`, with a row for each period. They are NaN where a regressor is.

    Examples
    --------
    >>> forecast([1, 3, 2, 5], None, 0, 2).mean.round(2)
    array([2.75, 2.75])
    """
    model = from_python.stated(y, X, q, r, options)
    found = forecast_of(model, block(future, "future"), level)
    if not (is_pandas(future) or is_pandas(y)):
        return found
    import pandas as pd

    index = pd.RangeIndex(1, len(found.mean) + 1, name="ahead")
    if isinstance(future, pd.Series | pd.DataFrame) and len(future) == len(index):
        index = index if set(future.index) & set(model.x_names) else future.index
    return Forecast(*(pd.Series(each, index=index) for each in astuple(found)))


def _future_rows(model: Model, future: Block) -> Array:
    """(horizon, columns of X)"""
    count = len(model.x_names)
    if not count:
        return np.empty((horizon_of(future.values, "future"), 0))
    is_row = future.values.ndim < 2 or (future.values.shape == (count, 1) and not future.columns)
    rows = future.by(model.x_names) if is_row and count > 1 else future.columns_by(model.x_names)
    if rows.ndim < 2 or future.is_labelled_by(model.x_names):
        rows = rows.reshape(-1, count) if count == 1 or rows.size == count else rows
    if rows.shape[1:] != (count,) or np.isinf(rows).any():
        raise InputError(
            f"future must hold the coming rows of X: finite numbers in {count} columns, without the constant."
        )
    horizon_of(len(rows), "future")
    return rows


@quiet
def forecast_of(model: Model, future: Block, level: float) -> Forecast:
    stated = regression_of(model)
    if stated.sample.series:
        raise InputError("Forecasts are for one series y, not a vector.")
    regressors = coming(model, _future_rows(model, future))
    found = inference_of(stated).forecast(regressors, level, model.draws, model.seed)
    return Forecast(*map(frozen, found))
