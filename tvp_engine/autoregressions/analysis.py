"""Responses, variance shares and spillovers, from the estimates of either kind. Paths have no labels."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from tvp_engine.autoregressions import responses
from tvp_engine.autoregressions.system import System
from tvp_engine.findings import Finding
from tvp_engine.limits import MAX_SIMULATED_NUMBERS, require_at_most
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array, probability, quantiles_of
from tvp_engine.support.threads import on_every_core

if TYPE_CHECKING:
    from tvp_engine.checking.case import Label
    from tvp_engine.fitting import Fit

BATCH_NUMBERS = 100_000  # of the lag matrices at once, which keeps the work in the processor's cache
MAX_WORK = 20_000_000_000  # multiplications, about half a minute
SPILLOVER_WORK, FEWEST_SPILLOVER_DRAWS = 100_000_000, 200  # for each step of the horizon
ROOT_WORK, FEWEST_ROOT_DRAWS = 30_000_000, 100  # draws x (series x lags) cubed

_spillovers: Cache[Array] = Cache()  # the indices and their band are two formulas


class Step(NamedTuple):
    """One coming period. On the last axis, column 0 has the point forecast and the others have draws."""

    values: Array  # (s, columns)
    coef: Array  # (s, k, columns)
    cholesky: Array  # (s, s, columns) of the period's surprises


class Estimates(Protocol):
    """`matrices` and `cholesky` are as in `responses`, with an axis for periods and one for draws."""

    system: System
    draws: int  # 1 for a point estimate, which gives no band through time
    is_joint: bool  # whether one equation's coefficients rest on the y of another

    @property
    def coef(self) -> Array: ...
    @property
    def se(self) -> Array: ...
    @property
    def fitted(self) -> Array: ...
    def band(self, level: float) -> tuple[Array, Array]: ...
    def covariance(self, *positions: int) -> Array: ...
    def coefficients(self, position: int) -> Array: ...
    def matrices(self, periods: slice) -> Array: ...
    def cholesky(self, periods: slice) -> Array: ...
    def volatility(self, level: float, orthogonal: bool) -> Array: ...
    def drawn(self, position: int, draws: int, seed: int) -> tuple[Array, Array]: ...
    def future(self, draws: int, seed: int, horizon: int) -> Iterator[Step]: ...
    def exact_first_se(self) -> Array | None: ...
    def fits(self, level: float | None, label: "Label") -> list["Fit"]: ...
    def findings(self) -> Iterator[Finding]: ...
    def steadier(self) -> dict[str, str]: ...


def quantiles(draws: Array, level: float) -> Array:
    """(3, ...) the median, the lower and the upper bound, over the last axis."""
    tail = (1 - probability(level)) / 2
    return quantiles_of(draws, [0.5, tail, 1 - tail])


def _at(position: int) -> slice:
    return slice(position, position + 1)


def _require_work(system: System, systems: int, horizon: int) -> None:
    work = systems * horizon * len(system.series) ** 3 * system.lags
    require_at_most(work, MAX_WORK, "multiplications", "Use a shorter horizon, or fewer rows or series.")


def _batches(estimates: Estimates, draws: int, horizon: int) -> Iterator[slice]:
    system = estimates.system
    _require_work(system, len(system.X) * draws, horizon)
    length = max(BATCH_NUMBERS // (draws * len(system.series) ** 2 * system.lags), 1)
    return (slice(start, start + length) for start in range(0, len(system.X), length))


def _shocked(estimates: Estimates, periods: slice, shock: str) -> tuple[Array, Array]:
    matrices = estimates.matrices(periods)
    if shock == "unit":  # it needs no covariance, so it works where the errors are collinear
        return matrices, responses.unit_impact(matrices)
    return matrices, responses.impact_of(estimates.cholesky(periods), shock)


def _require_horizon(system: System, draws: int, horizon: int) -> None:
    numbers = horizon * len(system.series) ** 2
    require_at_most(numbers, MAX_SIMULATED_NUMBERS, "numbers", "Ask for fewer periods ahead.")
    _require_work(system, draws, horizon)


def impulse(estimates: Estimates, position: int, horizon: int, shock: str) -> Array:
    """(horizon + 1, s, s) the median over the draws."""
    _require_horizon(estimates.system, estimates.draws, horizon)
    steps = islice(responses.onward(*_shocked(estimates, _at(position), shock)), horizon + 1)
    return np.array([quantiles_of(each[:, :, 0], [0.5])[0] for each in steps])


def impulse_bounds(
    system: System, drawn: tuple[Array, Array], horizon: int, shock: str, level: float
) -> Array:
    """(2, horizon + 1, s, s)"""
    matrices, cholesky = drawn
    _require_horizon(system, matrices.shape[-1], horizon)
    impact = responses.unit_impact(matrices) if shock == "unit" else responses.impact_of(cholesky, shock)
    steps = islice(responses.onward(matrices, impact), horizon + 1)
    return np.stack([quantiles(each, level)[1:] for each in steps], axis=1)


def impulse_path(estimates: Estimates, horizon: int, shock: str, level: float) -> Array:
    """(3, T, s, s) median, lower, upper."""
    found = [
        quantiles(responses.response_at(*_shocked(estimates, periods, shock), horizon), level)
        for periods in _batches(estimates, estimates.draws, horizon)
    ]
    return np.moveaxis(np.concatenate(found, axis=-1), -1, 1)


def fevd(estimates: Estimates, position: int, horizon: int) -> Array:
    """(horizon, s, s) the mean over the draws, so that the shares still add up to 1."""
    _require_horizon(estimates.system, estimates.draws, horizon)
    steps = islice(responses.variance_shares(*_shocked(estimates, _at(position), "cholesky")), horizon)
    return np.array([each[:, :, 0].mean(axis=-1) for each in steps])


def _spillover_draws(estimates: Estimates) -> slice:
    """The same for a table as for the path, so that they agree."""
    system = estimates.system
    wanted = SPILLOVER_WORK // (len(system.X) * len(system.series) ** 3 * system.lags)
    return slice(0, estimates.draws, max(estimates.draws // max(wanted, FEWEST_SPILLOVER_DRAWS), 1))


def _tables(estimates: Estimates, periods: slice, horizon: int) -> Array:
    used = _spillover_draws(estimates)
    matrices = np.ascontiguousarray(estimates.matrices(periods)[..., used])
    return responses.spillover_table(matrices, estimates.cholesky(periods)[..., used], horizon)


def spillover_table(estimates: Estimates, position: int, horizon: int) -> Array:
    """(s, s) the mean over the draws."""
    _require_horizon(estimates.system, estimates.draws, horizon)
    return _tables(estimates, _at(position), horizon)[:, :, 0].mean(axis=-1)


def spillover(estimates: Estimates, horizon: int, level: float) -> tuple[Array, Array, Array]:
    """(T, s) the means of what each series gives and takes; and (2, T) the bounds of the total index."""
    system = estimates.system
    batches = list(_batches(estimates, len(range(estimates.draws)[_spillover_draws(estimates)]), horizon))

    def of_batch(index: int) -> Array:
        given, taken = responses.spillovers(_tables(estimates, batches[index], horizon))
        return np.vstack([given.mean(axis=-1), taken.mean(axis=-1), quantiles(taken.mean(axis=0), level)[1:]])

    def compute() -> Array:
        return np.hstack(on_every_core(of_batch, len(batches)))

    key = content_key((system.stated, system.anchor, system.lags, horizon, level))
    found = _spillovers.get(key, compute, 1).copy() if estimates.draws > 1 else compute()
    gives, takes = np.split(found[:-2], 2)
    return gives.T, takes.T, found[-2:]


def _root_draws(system: System) -> int:
    return max(ROOT_WORK // (len(system.series) * system.lags) ** 3, FEWEST_ROOT_DRAWS)


def explosive_share(system: System, matrices: Array) -> float:
    """Of the draws of (lags, s, s, draws)."""
    stride = max(matrices.shape[-1] // _root_draws(system), 1)
    return float(np.mean(responses.largest_root(matrices[..., ::stride]) > responses.UNIT_ROOT))


def explosive_share_throughout(estimates: Estimates) -> float:
    """Over all periods: draws in turn, each at another period."""
    count, periods = min(estimates.draws, _root_draws(estimates.system)), len(estimates.system.X)
    steps = np.arange(count) + 0.5
    matrices = estimates.matrices(slice(None))
    chosen = matrices[
        ..., (steps * periods / count).astype(np.intp), (steps * estimates.draws / count).astype(np.intp)
    ]
    return explosive_share(estimates.system, chosen)
