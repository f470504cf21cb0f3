"""Forecasts of y after the last period, with bands."""

from dataclasses import astuple, dataclass
from typing import Any, Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.limits import MAX_HORIZON, require_at_most
from tvp_engine.model import from_python
from tvp_engine.model.blocks import Block, block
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
    y: Any, X: Any, q: Any, future: Any, r: Any = None, *, level: float = 0.95, **options: Unpack[Options]
) -> Forecast:
    """`future` holds the coming rows of X, nearest first, without the constant; with no X, a count."""
    model = from_python.stated(y, X, q, r, options)
    found = forecast_of(model, block(future, "future"), level)
    if not (is_pandas(future) or is_pandas(y)):
        return found
    import pandas as pd

    own = is_pandas(future) and len(future) == len(found.mean) and not set(future.index) & set(model.x_names)
    index = future.index if own else pd.RangeIndex(1, len(found.mean) + 1, name="ahead")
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
