"""What can be asked of a fitted regression. Everything is in time order, and has no labels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from tvp_engine.errors import InputError
from tvp_engine.model.dated_break import Break as Break
from tvp_engine.model.lags import Coming
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Array, Integers, Mask

if TYPE_CHECKING:
    from tvp_engine.estimation.result import Fit

Piece = tuple[slice, slice, Array]  # some periods, some draws, and those paths: (periods, k, draws)


@dataclass(frozen=True)
class Path:
    coef: Array  # (T, k) the caller's own
    se: Array
    scale: float  # s2: estimated, or 1 where q and r are the variances themselves
    loglik: float  # NaN where there is none


@dataclass(frozen=True)
class Inference(ABC):
    stated: Regression

    # If not, q is taken as known, and the coefficients are jointly normal.
    allows_for_parameters: ClassVar[bool]

    @abstractmethod
    def path(self) -> Path:
        """The coefficients given all the data."""

    @abstractmethod
    def band(self, coef: Array, se: Array, level: float) -> tuple[Array, Array]:
        """(T, k) lower and upper bounds, period by period. `coef` and `se` are those of `path`."""

    @abstractmethod
    def states(self) -> Array:
        """(T, m) the coefficients, followed by the other states."""

    @abstractmethod
    def volatility(self, level: float) -> Array:
        """(n, 3) the standard deviation of each row's noise, with its bounds."""

    @abstractmethod
    def influence(self) -> Array:
        """(n,) each row's precision over the median row's; NaN where unobserved."""

    @abstractmethod
    def gain(self, position: int) -> Array:
        """(n, k) the weight of each y in each coefficient of one period, which is counted from 0."""

    @abstractmethod
    def combination(self, periods: Integers, terms: Array) -> tuple[Array, Array, float]:
        """Estimate, covariance and scale of the sum over j of terms[j] times the states of periods[j]."""

    @abstractmethod
    def drawn_paths(self, draws: int, seed: int, uncertainty: str) -> Callable[[], Iterator[Piece]]:
        """A source that gives the same draws of whole paths each time."""

    @abstractmethod
    def forecast(self, regressors: Coming, level: float, draws: int | None, seed: int) -> Array:
        """(4, horizon) mean, standard error, lower and upper bound of y."""

    @abstractmethod
    def news(self, then: Regression, unseen: Mask, since: int) -> Array:
        """(T, k) what the rows after `since` did to the path of `then`, with its parameters as they were."""

    @abstractmethod
    def typical(self) -> StateSpace:
        """One normal model to check the data against: the estimated one, or the middle of the posterior."""

    @abstractmethod
    def fit(self, level: float | None, cache: bool) -> "Fit":
        """The parameters. `level=None` skips their intervals."""

    def odds(self, coefficients: Sequence[int]) -> float:
        """The Bayes factor for a change in these coefficients against none; NaN where there is no such."""
        return math.nan

    def jumps(self) -> Array:
        """(T, k) the probability that each coefficient jumped into each period."""
        raise InputError('The probability of a jump needs q = "bayes" with "jumps", TRUE.')

    def breaks(self) -> tuple[Break, ...]:
        """The likely jumps, oldest first. A model without jumps has none."""
        return ()
