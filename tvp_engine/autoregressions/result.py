"""The smoothed autoregression, and the questions that can be put to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from tvp_engine.autoregressions.by_equation import Apart
from tvp_engine.autoregressions.inefficiency import inefficiency, multipliers, null_inefficiency
from tvp_engine.autoregressions.shocks import Shocks
from tvp_engine.autoregressions.system import build
from tvp_engine.errors import InputError
from tvp_engine.forecasting import Forecast, horizon_of
from tvp_engine.inference import inference_of
from tvp_engine.inference.ahead import FORECAST_DRAWS
from tvp_engine.limits import require_draws, require_enough_draws
from tvp_engine.model.from_python import Options, stated
from tvp_engine.model.regression import Regression
from tvp_engine.model.sample import Period
from tvp_engine.model.spec import Model
from tvp_engine.outliers import Disturbances, disturbances_of
from tvp_engine.support.data import (
    DEFAULT_SEED,
    Array,
    Labelled,
    frozen,
    generator,
    probability,
    quiet,
    whole_number,
)
from tvp_engine.support.threads import on_every_core
from tvp_engine.weights import GainRows, gain_rows

if TYPE_CHECKING:
    from tvp_engine.fitting import Fit

NULL_DRAWS = 499
_OWN_CURE = ('"ylags" or "errors"', "more lags")  # for autocorrelated errors; those options are refused here


@dataclass(frozen=True)
class Autoregression(Shocks):
    """Paths have a row for each row of y, NaN in the first `lags` periods. For s series, columns run
    equation by equation, and within one: the constant, x, every series at lag 1, at lag 2, and so on."""

    @cached_property
    def coef(self) -> Labelled:
        """(n, s * k); under "bayes", the posterior mean."""
        return self.system.label(self._estimates.coef)

    @cached_property
    def se(self) -> Labelled:
        return self.system.label(self._estimates.se)

    @cached_property
    def fitted(self) -> Labelled:
        """(n,), or (n, s)"""
        return self.system.by_series(self._estimates.fitted.T)

    @cached_property
    def resid(self) -> Labelled:
        return self.system.by_series((self.system.Y[self.system.lags :] - self._estimates.fitted).T)

    @quiet
    def band(self, level: float = 0.95) -> tuple[Labelled, Labelled]:
        """(n, s * k) lower and upper bounds of `coef`: normal ones, or quantiles of the posterior."""
        lower, upper = map(self.system.label, self._estimates.band(level))
        return lower, upper

    def contributions(self) -> Labelled:
        """(n, s * k) each regressor times its coefficient."""
        return self.coef * self.system.aligned(np.tile(self.system.X, len(self.system.series)))

    def influence(self) -> Labelled:
        """(n,) or (n, s) each observation's weight in its equation, relative to a typical one."""
        return self.system.by_series([inference_of(each).influence() for each in self.system.stated])

    @property
    def _multipliers(self) -> Array:
        return multipliers(self.system.lag_matrices(self._estimates.coef))

    def multiplier(self) -> Array:
        """(n, s, s) the long-run multiplier inv(I - A_1 - ... - A_p) of each period's `coef`."""
        return frozen(self.system.aligned(self._multipliers))

    def inefficiency(self) -> Labelled:
        """(n,) the multiplier's distance from the identity: zero where y cannot be predicted."""
        return self.system.label(inefficiency(self._multipliers))

    @quiet
    def null_band(self, level: float = 0.95, draws: int = NULL_DRAWS, seed: int = DEFAULT_SEED) -> Labelled:
        """(n, 2) where `inefficiency` lies, period by period, if y is not predictable. q is held fixed."""
        if self.system.is_bayes:
            raise InputError(
                'The band of "inefficiency" holds q fixed, and "bayes" gives no one value of q. '
                'Use q = "ml", or see whether the "bands" of the lags hold zero.'
            )
        draws = whole_number(draws, "draws", 1)
        require_draws(draws, len(self.system.Y) * len(self.system.names))
        require_enough_draws(draws, probability(level))
        degrees = null_inefficiency(self.system, draws, generator(seed))
        band = np.quantile(degrees, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
        return self.system.label(band.T, ("lower", "upper"))

    def _apart(self, what: str, cure: str) -> tuple[Regression, ...]:
        """The equations, where each one's coefficients rest on its own y alone."""
        if self.system.is_bayes and len(self.system.series) > 1:
            raise InputError(
                f'{what} are of one equation at a time, and under q = "bayes" the equations of a VAR share '
                f"their errors. {cure}"
            )
        return self.system.stated

    @quiet
    def gain(self, period: Period = None, level: float = 0.95) -> GainRows:
        """The weight of each period's y in its own equation's coefficients, with the lags taken as given."""
        system, equations = self.system, self._apart("Gain rows", 'Use q = "ml", or TVP_AR.')
        found = [gain_rows(equation, system.position(period), level) for equation in equations]
        return GainRows(
            weights=system.label(np.hstack([each.weights for each in found]), fill=0.0),
            news=system.label(np.hstack([each.news for each in found]), fill=0.0),
            window=frozen(np.vstack([each.window for each in found]) + system.lags),
            share=frozen(np.concatenate([each.share for each in found])),
        )

    @quiet
    def covariance(self, period: Period = None, other: Period = None) -> Array:
        """(s, k, k) within each equation, in one period or across two."""
        asked = [self.system.position(each) for each in (period, period if other is None else other)]
        return frozen(self._estimates.covariance(*asked))

    @quiet
    def disturbances(self) -> Disturbances:
        equations = self._apart(
            "Outliers and breaks", 'The output "influence" shows which rows count for little.'
        )
        found = [disturbances_of(equation) for equation in equations]
        breaks = self.system.label(np.hstack([each.breaks for each in found]))
        return Disturbances(self.system.by_series([each.outliers for each in found]), breaks)

    @quiet
    def forecast(
        self, horizon: int, level: float = 0.95, draws: int = FORECAST_DRAWS, seed: int = DEFAULT_SEED
    ) -> Forecast:
        """The mean iterates the expected coefficients; the bands allow for their error and drift.

        Under "bayes" they allow for the error and drift in volatility too.
        """
        horizon, draws = horizon_of(horizon, "horizon"), whole_number(draws, "draws", 1)
        require_draws(draws, horizon * len(self.system.names))
        require_enough_draws(draws, probability(level))
        found = self._estimates.forecast(horizon, level, draws, whole_number(seed, "seed", 0))
        parts = [frozen(each[:, 0] if len(self.system.series) == 1 else each) for each in found]
        if self.system.sample.data.index is None:
            return Forecast(*parts)
        import pandas as pd

        index = pd.RangeIndex(1, horizon + 1, name="ahead")
        return Forecast(
            *(pd.DataFrame(each, index, list(self.system.series)).squeeze(axis=1) for each in parts)
        )

    def fits(self, level: float | None = 0.95) -> tuple["Fit", ...]:
        """The estimates of each equation; under "bayes", in its triangular form."""
        from tvp_engine.fitting import fit_of

        def own(index: int) -> "Fit":
            return fit_of(self.system.stated[index], level, cache=True)

        count = len(self.system.series)
        fits = on_every_core(own, count) if self.system.is_bayes else map(own, range(count))
        return tuple(
            replace(fit, notes=tuple(note.replace(*_OWN_CURE) for note in fit.notes)) for fit in fits
        )

    @quiet
    def notes(self) -> tuple[str, ...]:
        """On the whole system. Each of `fits` has those of its own equation."""
        from tvp_engine.autoregressions.notes import notes

        return tuple(notes(self._estimates))


def autoregression(
    y: Any, lags: int = 1, q: Any = "ml", r: Any = None, **options: Unpack[Options]
) -> Autoregression:
    """Regress each column of y on `lags` lags of them all, with drifting coefficients (Ito 42, 43).

    Each equation has its own q and scale. q, phi and b0 take the forms of `smooth` for one equation,
    or one value for every coefficient of the system; r takes one value for each series.
    With q = "bayes" the volatilities and the same-period effects drift too.
    """
    return autoregression_of(stated(y, None, q, r, options, several=True), whole_number(lags, "lags", 1))


@quiet
def autoregression_of(model: Model, lags: int) -> Autoregression:
    system = build(model, lags)
    if not system.is_bayes:
        return Autoregression(system, Apart(system))
    from tvp_engine.autoregressions.triangular import Triangular  # the sampler is slow to import

    return Autoregression(system, Triangular(system))
