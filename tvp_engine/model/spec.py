"""The model as the user states it: the one typed value that every estimator starts from."""

from dataclasses import dataclass
from typing import Any, Protocol

from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.support.data import DEFAULT_SEED, Array, Integers

GAPS = ("adjacent", "missing")


class Times(Protocol):
    @property
    def periods(self) -> Integers:
        """Of each row, from 0 in time order."""

    @property
    def places(self) -> Integers | None:
        """The same with skipped periods counted; None where the labels follow no calendar."""


@dataclass(frozen=True)
class Model:
    """Its arrays are its own, with their rows in the order of y's. None is an option left out.

    `from_python.stated` makes one from Python values, and `addin.inputs.model.read_model` from cells.
    """

    y: Array  # (n,); or (n, series) for an autoregression or a vector y_t
    X: Array | None = None  # (n, columns) without the constant; (T, p, columns) for a vector y_t
    y_names: tuple[str, ...] = ("y",)
    x_names: tuple[str, ...] = ()
    index: Any = None  # the pandas index, if the input had one
    const: bool = False
    time: Times | None = None
    gaps: str = GAPS[0]
    ylags: int = 0
    xlags: int = 0
    weights: Block | None = None

    q: Block | str = "ml"
    r: Block | None = None
    shape: Block | None = None
    phi: Block | str | None = None
    G: Block | None = None
    structure: Block | None = None
    ar: Block | None = None
    ma: Block | None = None
    start: str | None = None
    b0: Block | None = None
    p0: Block | None = None
    errors: str | None = None
    season: float | None = None
    season_q: float | None = None
    burn: int = 0
    iterations: int | None = None

    volatility: str | None = None
    tails: str | None = None
    drift_prior: Block | None = None
    draws: int | None = None
    seed: int = DEFAULT_SEED

    @property
    def has_constant(self) -> bool:
        """Whether a column of ones is put first. With no regressor at all, it is the level."""
        return self.const or not (self.x_names or self.ylags)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the coefficients: the constant, X, the lags of y, then the lags of each regressor."""
        names = self.x_names
        if self.ylags or self.xlags:
            names += lag_names(self.y_names[0], self.ylags)
            names += tuple(lag for name in self.x_names for lag in lag_names(name, self.xlags))
        return ("const",) * self.const + names if names else ("level",)

    @property
    def period(self) -> Integers | None:
        """Of each row, from 0; None where the rows are the periods."""
        if self.time is None:
            if self.gaps == "missing":
                raise InputError('"gaps", "missing" finds skipped periods from "time". Give "time" too.')
            return None
        if self.gaps == "adjacent":
            return self.time.periods
        if self.time.places is None:
            raise InputError(
                '"gaps", "missing" needs time labels that follow a calendar, and these are uneven or are '
                "not times. Add a row with a blank y for each skipped period instead."
            )
        return self.time.places


def lag_names(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"{name} lag {lag + 1}" for lag in range(count))
