"""The questions that an autoregression answers about its shocks, with their answers labelled."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tvp_engine.autoregressions import analysis, history
from tvp_engine.autoregressions.responses import SHOCKS
from tvp_engine.autoregressions.system import System
from tvp_engine.errors import InputError
from tvp_engine.forecasting import horizon_of
from tvp_engine.limits import require_draws, require_enough_draws
from tvp_engine.model.sample import Period
from tvp_engine.support.data import (
    DEFAULT_SEED,
    Array,
    Labelled,
    frozen,
    one_of,
    probability,
    quiet,
    whole_number,
)

RESPONSE_DRAWS = 2000


@dataclass(frozen=True)
class Banded:
    """An estimate and the bounds of its band, all of one shape."""

    estimate: Labelled
    lower: Labelled
    upper: Labelled


@dataclass(frozen=True)
class Spillover:
    """Diebold and Yilmaz's indices for each row of y, in percent of a forecast error's variance."""

    total: Labelled  # (n,) the mean of `from_others`
    to_others: Labelled  # (n, s) the shares that a series' shocks have in the others, added up
    from_others: Labelled  # (n, s) the share that the others' shocks have in it
    net: Labelled  # (n, s) to less from
    lower: Labelled  # (n,) with `upper`, the band of the total under "bayes"; otherwise NaN
    upper: Labelled


@dataclass(frozen=True)
class Shocks:
    """Entry (i, j) is of series i and the shock to series j, with the period's coefficients held still.

    `shock` is "unit": one unit of that series' error alone; "cholesky": one standard deviation, which moves
    the later series at once; "cholesky unit": the same, of one unit; or "generalised": one standard
    deviation, with the others' errors as they usually go with it.
    """

    system: System = field(repr=False)
    _estimates: analysis.Estimates = field(repr=False)

    @quiet
    def impulse(
        self, period: Period = None, horizon: int = 12, orthogonal: bool = False, *, shock: str | None = None
    ) -> Array:
        """The responses to a shock in one period; under "bayes", their medians.

        Parameters
        ----------
        period : int or label, optional
            From 1, or of the index. The last by default.
        horizon : int
            The periods after the shock.
        orthogonal, shock
            One of the shocks that the class describes. `orthogonal` is short for "cholesky".

        Returns
        -------
        array
            (horizon + 1, s, s)
        """
        shock = one_of(shock or ("cholesky" if orthogonal else "unit"), SHOCKS, "shock")
        position, horizon = self.system.position(period), horizon_of(horizon, "horizon")
        return frozen(analysis.impulse(self._estimates, position, horizon, shock))

    @quiet
    def impulse_bands(
        self,
        period: Period = None,
        horizon: int = 12,
        shock: str = "unit",
        level: float = 0.95,
        draws: int = RESPONSE_DRAWS,
        seed: int = DEFAULT_SEED,
    ) -> Banded:
        """`impulse` with pointwise bands.

        Parameters
        ----------
        period, horizon, shock
            As in `impulse`.
        level, draws, seed
            Of the bands. Under "bayes" they come from the model's own draws and seed.

        Returns
        -------
        Banded
            (horizon + 1, s, s)
        """
        shock, estimate = one_of(shock, SHOCKS, "shock"), self.impulse(period, horizon, shock=shock)
        drawn = self._drawn(period, draws, seed)
        require_enough_draws(drawn[0].shape[-1], probability(level))
        lower, upper = frozen(analysis.impulse_bounds(self.system, drawn, len(estimate) - 1, shock, level))
        return Banded(estimate, lower, upper)

    def _drawn(self, period: Period, draws: int, seed: int) -> tuple[Array, Array]:
        draws = whole_number(draws, "draws", 1)
        require_draws(draws, len(self.system.names))
        return self._estimates.drawn(self.system.position(period), draws, seed)

    def impulse_path(self, horizon: int = 12, shock: str = "unit") -> Array:
        """(n, s, s) the responses at one horizon, which may be 0, to a shock in each row's period."""
        return self._impulse_path(horizon, shock, 0.5).estimate

    def impulse_path_bands(self, horizon: int = 12, shock: str = "unit", level: float = 0.95) -> Banded:
        """`impulse_path`, with pointwise bands of this level from the draws of "bayes"."""
        self.require_posterior(
            "A band for responses through time", '"impulse_bands" has bands for one period'
        )
        require_enough_draws(self._estimates.draws, probability(level))
        return self._impulse_path(horizon, shock, level)

    @quiet
    def _impulse_path(self, horizon: int, shock: str, level: float) -> Banded:
        horizon = whole_number(horizon, "horizon", 0) and horizon_of(horizon, "horizon")
        found = analysis.impulse_path(self._estimates, horizon, one_of(shock, SHOCKS, "shock"), level)
        return Banded(*(frozen(self.system.aligned(each)) for each in found))

    @property
    def has_draws(self) -> bool:
        """Whether paths of responses, spillovers, levels and correlations have bands, as under "bayes"."""
        return self._estimates.draws > 1

    def require_posterior(self, what: str, otherwise: str) -> None:
        """Raise InputError unless `has_draws`."""
        if not self.has_draws:
            raise InputError(f'{what} needs q = "bayes". For any other q, {otherwise}.')

    @quiet
    def volatility(self, level: float = 0.95, shock: str = "unit") -> Banded:
        """(n,) or (n, s) the standard deviation of each series' error; or of its "cholesky" shock, which is
        the part of that error that the earlier series do not explain."""
        orthogonal = one_of(shock, SHOCKS, "shock").startswith("cholesky")
        return Banded(
            *(self.system.by_series(each.T) for each in self._estimates.volatility(level, orthogonal))
        )

    @quiet
    def fevd(self, period: Period = None, horizon: int = 12) -> Array:
        """(horizon, s, s) each Cholesky shock's share in the variance of a forecast 1 to `horizon` ahead."""
        position, horizon = self.system.position(period), horizon_of(horizon, "horizon")
        return frozen(analysis.fevd(self._estimates, position, horizon))

    @quiet
    def spillover_table(self, period: Period = None, horizon: int = 12) -> Array:
        """(s, s) the generalised shares over `horizon` steps, in percent. Each row adds up to 100."""
        position, horizon = self.system.position(period), horizon_of(horizon, "horizon")
        return frozen(analysis.spillover_table(self._estimates, position, horizon))

    @quiet
    def spillover(self, horizon: int = 12, level: float = 0.95) -> Spillover:
        """Diebold and Yilmaz's indices in every period.

        Parameters
        ----------
        horizon : int
            The steps of the forecast whose error is split.
        level : float
            Of the total's band under "bayes".

        Returns
        -------
        Spillover
            A row for each row of y.
        """
        system = self.system
        gives, takes, bounds = analysis.spillover(self._estimates, horizon_of(horizon, "horizon"), level)
        lower, upper = map(system.label, bounds if self.has_draws else np.full_like(bounds, np.nan))
        to_others, from_others, net = (
            system.label(each, system.series) for each in (gives, takes, gives - takes)
        )
        return Spillover(system.label(takes.mean(axis=1)), to_others, from_others, net, lower, upper)

    @quiet
    def explosive(
        self, period: Period = None, draws: int = RESPONSE_DRAWS, seed: int = DEFAULT_SEED
    ) -> float:
        """The share of the draws behind `impulse_bands` whose responses grow without end."""
        return analysis.explosive_share(self.system, self._drawn(period, draws, seed)[0])

    @quiet
    def history(self) -> Labelled:
        """Each series split among the Cholesky shocks to date and the path with no shocks.

        Returns
        -------
        array or DataFrame
            (n, s * (s + 1)): for each series, a part for each shock and then that path. They add up to
            the data. The path holds the start, x, the seasonal and all that the drift explains.
        """
        found = history.history(self._estimates)
        return self.system.label(found.reshape(len(found), -1), self.system.parts)

    @quiet
    def history_bands(self, level: float = 0.95) -> Banded:
        """`history`, with pointwise bands of this level from the draws of "bayes"."""
        self.require_posterior("A band for the history", '"history" has the parts alone')
        require_enough_draws(self._estimates.draws, probability(level))
        bounds = history.history_bounds(self._estimates, level)
        lower, upper = (self.system.label(each.reshape(len(each), -1), self.system.parts) for each in bounds)
        return Banded(self.history(), lower, upper)

    @quiet
    def long_run(self, level: float = 0.95) -> Banded:
        """The level to which each period's coefficients would take each series.

        Returns
        -------
        Banded
            (n,) or (n, s), NaN where the system does not settle. Under "bayes", the median and band of the
            draws that settle, if half of them do; otherwise the bounds are NaN.
        """
        return Banded(*(self.system.by_series(each.T) for each in self._bounded(history.long_run, level)))

    @quiet
    def correlation(self, level: float = 0.95) -> Banded:
        """The correlation of each pair of errors in each period. It moves only under "bayes".

        Returns
        -------
        Banded
            (n, pairs): the first series with each later one, then the second, and so on. Under "bayes",
            the median and its band; otherwise the bounds are NaN.
        """
        found = self._bounded(history.correlation, level)
        return Banded(*(self.system.label(each, self.system.pairs) for each in found))

    def _bounded(self, compute: Callable[[analysis.Estimates, float], Array], level: float) -> Array:
        if self.has_draws:
            require_enough_draws(self._estimates.draws, probability(level))
        found = compute(self._estimates, level)
        if not self.has_draws:
            found[1:] = np.nan
        return found
