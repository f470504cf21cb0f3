"""Arrays and single values, checked; and the labels of y and X for the way back."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvp_engine.errors import InputError
from tvp_engine.support.words import one_of as one_of

Array = NDArray[np.float64]
Integers = NDArray[np.intp]  # the native width: 32-bit Pyodide refuses to index by wider ones
Mask = NDArray[np.bool_]
Labelled = Any  # an array, or a pandas object where the input was one

DEFAULT_SEED = 1977
# Squares and products of the data must stay inside double precision.
LARGEST, SMALLEST = 1e40, 1e-40


@dataclass(frozen=True)
class Data:
    y: Array  # (n,), NaN in every row where y or a regressor is missing
    X: Array  # (n, k), NaN where missing
    names: tuple[str, ...]  # of the k regressors
    index: Any = None  # the pandas index, if the input had one

    @property
    def observed(self) -> Mask:
        return ~np.isnan(self.y)

    def label(self, values: NDArray[Any], columns: Sequence[str] | None = None) -> Labelled:
        """A read-only path of n rows: pandas where the input was pandas."""
        if self.index is None:
            return frozen(values)
        import pandas as pd

        if values.ndim == 1:
            return pd.Series(values, index=self.index)
        return pd.DataFrame(values, index=self.index, columns=list(columns or self.names))


def quiet[**Arguments, Result](function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Plain Python kernels warn of the infinities that compiled ones pass on. Results are checked instead."""

    return np.errstate(all="ignore")(function)


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.setflags(write=False)
    return values


@functools.lru_cache(maxsize=16)
def identity(size: int) -> Array:
    """(1, size, size), shared: it must not be written to."""
    return np.eye(size)[None]


def is_pandas(value: object) -> bool:
    return hasattr(value, "iloc")


def numbers(value: Any, name: str) -> Array:
    """`value` as an array of floats, with NaN for what is missing."""
    if isinstance(value, int | float) or (type(value) is np.ndarray and value.dtype == np.float64):
        return np.asarray(value, dtype=float)
    try:
        if np.iscomplexobj(value):
            raise TypeError
        if is_pandas(value):
            array = value.to_numpy(dtype=float, na_value=np.nan)
        elif isinstance(value, np.ma.MaskedArray):
            array = np.ma.filled(value.astype(float), np.nan)
        else:
            array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers only, in rows of equal length.") from None
    return array


def complete_numbers(value: Any, name: str) -> Array:
    array = numbers(value, name)
    if array.size == 0 or np.count_nonzero(np.isfinite(array)) < array.size:
        raise InputError(f"{name} has a missing or infinite value. Give a number in every place.")
    return array


def whole_number(value: Any, name: str, least: int) -> int:
    array = numbers(value, name)
    if (
        isinstance(value, bool)
        or array.size != 1
        or not np.isfinite(array).all()
        or array.item() % 1
        or array.item() < least
    ):
        raise InputError(f"{name} must be one whole number, {least} or more.")
    return int(array.item())


def probability(value: float, name: str = "level") -> float:
    if not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, such as 0.95; it is {value:g}.")
    return float(value)


def generator(seed: Any) -> "np.random.Generator":
    return np.random.default_rng(whole_number(seed, "seed", 0))


def normal_reach(level: float) -> float:
    """How many standard errors a two-sided band of this level reaches."""
    return -NormalDist().inv_cdf((1 - probability(level)) / 2)


def require_moderate(values: Array, name: str) -> None:
    """Refuse infinities, and magnitudes whose squares would overflow or vanish."""
    if values.size == 0:
        return
    sizes = np.abs(values)
    if np.fmax.reduce(sizes, axis=None) > LARGEST:
        row = int(np.argwhere(sizes > LARGEST)[0, 0]) + 1
        raise InputError(f"{name}: row {row} is infinite or larger than {LARGEST:g}. Change its units.")
    tiny = (sizes < SMALLEST) & (sizes > 0)
    if tiny.any() and (tiny.any(axis=0) & (np.fmax.reduce(sizes, axis=0) < SMALLEST)).any():
        raise InputError(
            f"{name} has a column that is smaller than {SMALLEST:g} throughout. Change its units."
        )


def quantiles_of(draws: Array, shares: Sequence[float] | Array) -> Array:
    """np.quantile over the last axis. Sorting uses the processor's vectors, and is three times as fast."""
    ordered, places = np.sort(draws), np.multiply(shares, draws.shape[-1] - 1)
    below, above = (ordered[..., each(places).astype(np.intp)] for each in (np.floor, np.ceil))
    found = np.where(np.isnan(ordered[..., -1:]), np.nan, below + (above - below) * (places % 1))
    return np.moveaxis(found, -1, 0)
