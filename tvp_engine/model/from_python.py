"""A `Model` from Python values: each is checked, copied, and lined up with y by its labels."""

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict, cast

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_COEFFICIENTS, require_at_most
from tvp_engine.model.blocks import block
from tvp_engine.model.options import Reads
from tvp_engine.model.spec import GAPS, OPTIONS, Model
from tvp_engine.model.times import read_times
from tvp_engine.support.data import Array, complete_numbers, is_pandas, numbers, one_of, whole_number


class ArrayOrPandas(Protocol):
    """A NumPy array, or a pandas Series, DataFrame or Index."""

    def __array__(self) -> np.ndarray[Any, Any]: ...

    def __iter__(self) -> Iterator[Any]: ...


# What users pass. None and NaN in the data are missing values.
Numbers = ArrayOrPandas | Sequence[float | None] | Sequence[Sequence[float | None]]
Setting = float | Numbers | Mapping[str, float]  # one number, or many: in order, or by their labels
Method = Literal["bayes", "ml", "ml1", "mlfull", "mue", "fgls"]
Drift = Setting | Method  # q
Texts = str | Sequence[str] | ArrayOrPandas
Structure = Texts | Mapping[str, str]
Period = Hashable  # a number from 1, or a label of the pandas index


class DataOptions(TypedDict, total=False):
    """What every estimator takes besides y and X. docs/reference/functions.md explains each."""

    const: bool
    names: Sequence[str] | None
    time: ArrayOrPandas | Sequence[Period]
    gaps: Literal["adjacent", "missing"] | None
    x: Numbers | tuple[Numbers, ...] | None
    ylags: int
    xlags: int
    weights: Numbers | None


class LeastSquaresOptions(DataOptions, total=False):
    b0: Setting | None
    p0: Setting | None


class ModelOptions(LeastSquaresOptions, total=False):
    phi: Setting | Literal["ml"] | None
    G: Numbers | None
    structure: Structure | None
    ar: float | Numbers | None
    ma: float | Numbers | None
    start: Literal["diffuse", "estimated", "stationary"] | None
    errors: str | None
    season: float | None
    season_q: float | None
    burn: int
    shape: Setting | None
    iterations: int
    volatility: Literal["changing", "ar1", "constant"] | None
    tails: Literal["fat", "normal"] | None
    drift_prior: Setting | None
    drifting: Texts | None
    impose: Texts | None
    jumps: bool
    drift_volatility: Literal["changing", "constant"] | None


class Options(ModelOptions, total=False):
    """With the two that steer q = "bayes", which a function that simulates takes as its own."""

    draws: int | None
    seed: int


def _one_number(value: Any, name: str) -> float:
    values = complete_numbers(value, name)
    if values.size != 1:
        raise InputError(f"{name} must be one number.")
    return float(values.item())


def _flag(value: Any, name: str) -> bool:
    if isinstance(value, str):  # "false" would count as true
        raise InputError(f"{name} must be True or False, not text.")
    return bool(value)


def _lag_count(value: Any, name: str) -> int:
    count = whole_number(value, name, 0)
    require_at_most(count, MAX_COEFFICIENTS, "lags", "Use fewer.")
    return count


_READERS: dict[Reads, Callable[[Any, str], object]] = {
    Reads.NUMBERS: block,
    Reads.NUMBERS_OR_WORD: lambda value, name: value if isinstance(value, str) else block(value, name),
    Reads.LIST: block,
    Reads.MATRIX: block,
    Reads.STRUCTURES: functools.partial(block, text=True),
    Reads.TEXTS: lambda value, name: (value,) if isinstance(value, str) else tuple(map(str, np.ravel(value))),
    Reads.WORD: lambda value, name: str(value).strip().lower(),
    Reads.FLAG: _flag,
    Reads.NUMBER: _one_number,
    Reads.WHOLE: lambda value, name: whole_number(value, name, OPTIONS[name].least),
    Reads.LAGS: _lag_count,
}
_WITH_THE_DATA = ("names", "x", "time")


def stated(
    y: Any, X: Any, q: Any, r: Any, options: Mapping[str, Any], allowed: type = Options, several: bool = False
) -> Model:
    """`allowed` declares the options that the caller takes; `several` lets y hold more than one series."""
    for name in options:
        if name not in allowed.__annotations__:
            one_of(name, [each for each in allowed.__annotations__ if each != name.lower()], "option")
    extra = options.get("x")
    parts = [each for each in (X, *(extra if isinstance(extra, tuple) else (extra,))) if each is not None]
    index = next((each.index for each in (y, *parts) if is_pandas(each)), None)
    target = numbers(y, "y").copy()
    regressors, x_names = _regressors(parts, index, None if several else options.get("names"))
    is_vector = regressors is not None and regressors.ndim == 3
    if target.ndim == 2 and target.shape[1] == 1 and not is_vector:
        target = target[:, 0]
    if target.size == 0 or target.ndim not in ((1, 2) if several or is_vector else (1,)):
        other = ", or one column for each series" if several else ""
        raise InputError(f"y must be one column of numbers{other}.")
    count = target.shape[1] if target.ndim == 2 else 1
    y_names = _names(y, options.get("names") if several else None, count, "y", several or is_vector)
    time = options.get("time")
    if time is not None:
        time = _in_order_of(index, time, "time")
    fields: dict[str, Any] = {"time": None if time is None else read_times(time, len(target))}
    for name, value in (("q", q), ("r", r), *options.items()):
        if value is not None and name not in _WITH_THE_DATA:
            if OPTIONS[name].over_periods and is_pandas(value):
                value = _in_order_of(index, value, name, time)
            fields[name] = _READERS[OPTIONS[name].reads](value, name)
    if "gaps" in fields:
        one_of(fields["gaps"], GAPS, "gaps")
    return Model(target, regressors, y_names, x_names, index, **fields)


def _regressors(
    parts: list[Any], index: Any, names: Sequence[str] | None
) -> tuple[Array | None, tuple[str, ...]]:
    if not parts:
        return None, _names(None, names, 0, "x", True)
    arrays, labels = [], cast(tuple[str, ...], ())
    for part in parts:
        if is_pandas(part) and not part.index.equals(index):
            if not _is_rearranged(part.index, index):
                raise InputError("y and X have different indexes. Give both the same rows.")
            part = part.loc[index]
        values = numbers(part, "X")
        arrays.append(values[:, None] if values.ndim == 1 else values)
        if values.ndim not in (1, 2, 3) or arrays[-1].shape[:-1] != arrays[0].shape[:-1]:
            raise InputError("X must hold a column for each regressor, all with the rows of y.")
        labels += _names(part, None, arrays[-1].shape[-1], "x", True, len(labels))
    joined = np.ascontiguousarray(np.concatenate(arrays, axis=-1))
    labels = labels if names is None else _names(None, names, len(labels), "x", True)
    return (joined if labels else None), labels


@functools.lru_cache(maxsize=16)
def _numbered(stem: str, count: int, after: int) -> tuple[str, ...]:
    return tuple(f"{stem}{after + column + 1}" for column in range(count))


def _names(
    value: Any, names: Sequence[str] | None, count: int, stem: str, numbered: bool, after: int = 0
) -> tuple[str, ...]:
    if names is None and is_pandas(value):
        names = list(value.columns) if value.ndim == 2 else [value.name] if value.name else None
    if names is None:
        return _numbered(stem, count, after) if numbered else (stem,)
    if len(names) != count:
        raise InputError(f"names has {len(names)} entries, for {count} columns.")
    return tuple(str(name) for name in names)


def _is_rearranged(labels: Any, index: Any) -> bool:
    return bool(
        len(labels) == len(index) and labels.is_unique and index.is_unique and labels.isin(index).all()
    )


def _in_order_of(index: Any, value: Any, name: str, time: Any = None) -> Any:
    """A pandas value with a row for each row of y, or for each label of `time`, in their order."""
    if not is_pandas(value) or (index is not None and value.index.equals(index)):
        return value
    import pandas as pd

    labels = value.index
    for rows in (index, None if time is None else pd.Index(time).unique()):
        if rows is not None and _is_rearranged(labels, rows):
            return value.loc[rows]
    if index is None or labels.equals(pd.RangeIndex(len(labels))):  # pandas' own numbers say nothing
        return value
    shared = labels.isin(index)
    if len(labels) == len(index) and shared.any():
        raise InputError(f"{name} has another index than y, or repeats it in another order. Align them.")
    if shared.all() and labels.is_unique and len(labels) > len(index) / 2:  # as after the lags of a VAR
        return value.loc[index[index.isin(labels)].unique()]
    return value
