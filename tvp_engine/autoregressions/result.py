"""The smoothed autoregression, and the questions that can be put to it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np

from tvp_engine.autoregressions import notes, scenario
from tvp_engine.autoregressions.analysis import Estimates
from tvp_engine.autoregressions.by_equation import Apart
from tvp_engine.autoregressions.equations import by_period
from tvp_engine.autoregressions.inefficiency import inefficiency, multipliers, null_inefficiency
from tvp_engine.autoregressions.projection import project
from tvp_engine.autoregressions.shocks import Shocks
from tvp_engine.autoregressions.system import System, build
from tvp_engine.errors import InputError
from tvp_engine.findings import Finding, Severity, sentences
from tvp_engine.forecasting import Forecast, horizon_of
from tvp_engine.inference import inference_of
from tvp_engine.inference.ahead import FORECAST_DRAWS
from tvp_engine.limits import require_draws, require_enough_draws
from tvp_engine.model.blocks import Block
from tvp_engine.model.from_python import Drift, Numbers, Options, Setting, stated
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
from tvp_engine.weights import GainRows, gain_rows

if TYPE_CHECKING:
    from tvp_engine.checking.case import Label
    from tvp_engine.fitting import Fit

NULL_DRAWS = 499
CHECKED_HORIZON, CHECKED_DRAWS = 20, 2000


@dataclass(frozen=True)
class Projection(Forecast):
    """A forecast, with what to know before using it: that it is a scenario, or that a band is too wide."""

    findings: tuple[Finding, ...] = ()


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
        """(n, s * k) the standard errors of `coef`."""
        return self.system.label(self._estimates.se)

    @cached_property
    def fitted(self) -> Labelled:
        """(n,), or (n, s)"""
        return self.system.by_series(self._estimates.fitted.T)

    @cached_property
    def resid(self) -> Labelled:
        """y less `fitted`."""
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
        if self.has_draws:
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

    @property
    def is_joint(self) -> bool:
        """Whether the equations share their errors, as those of a VAR under "bayes" do."""
        return self._estimates.is_joint

    def _apart(self, what: str, cure: str) -> tuple[Regression, ...]:
        """The equations, where each one's coefficients rest on its own y alone."""
        if self.is_joint:
            raise InputError(
                f'{what} are of one equation at a time, and under q = "bayes" the equations of a VAR share '
                f"their errors. {cure}"
            )
        return self.system.stated

    @quiet
    def gain(self, period: Period = None, level: float = 0.95) -> GainRows:
        """The weight of each period's y in its own equation's coefficients, with the lags taken as given.

        Parameters
        ----------
        period : int or label, optional
            From 1, or of the index. The last by default.
        level : float
            The share of the weights that the window holds.

        Returns
        -------
        GainRows
            A column for each of `coef`.
        """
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
        """The standardised smoothed noise of each series, and shocks of each coefficient."""
        equations = self._apart(
            "Outliers and breaks", 'The output "influence" shows which rows count for little.'
        )
        found = [disturbances_of(equation) for equation in equations]
        breaks = self.system.label(np.hstack([each.breaks for each in found]))
        return Disturbances(self.system.by_series([each.outliers for each in found]), breaks)

    @quiet
    def forecast(
        self,
        horizon: int,
        level: float = 0.95,
        draws: int = FORECAST_DRAWS,
        seed: int = DEFAULT_SEED,
        *,
        given: Numbers | Mapping[str, Numbers] | Block | None = None,
    ) -> Projection:
        """Every series in the periods after the last complete row. Values known after it are kept.

        Parameters
        ----------
        horizon : int
            The number of periods.
        level, draws, seed
            Of the simulated bands, which allow for the error and drift in the coefficients; under "bayes",
            in the volatility too.
        given : array, DataFrame or dict, optional
            A scenario: a row for each period and a column for each series, NaN where free; or the paths of
            some series under their names. All shocks adjust to meet it, so it is no policy experiment.

        Returns
        -------
        Projection
            The mean iterates the expected coefficients, and `se` is half the width of the 68% band.
        """
        system, estimates = self.system, self._estimates
        horizon, draws = horizon_of(horizon, "horizon"), whole_number(draws, "draws", 1)
        known = scenario.conditions(system, scenario.as_block(given))
        require_draws(draws, max(horizon, len(known)) * len(system.names))
        require_enough_draws(draws, probability(level))
        findings = [notes.SCENARIO] if np.isfinite(known).sum() > np.isfinite(system.ragged).sum() else []
        system.latest()  # refuses before any work is done
        if ragged := len(system.ragged):  # or what is known of those rows would count twice
            estimates = _estimates_of(build(system.model, system.lags, ragged))
            findings.append(notes.on_ragged_rows(ragged))
        found = project(estimates, known, horizon, level, draws, whole_number(seed, "seed", 0))
        findings += notes.on_width(estimates, found[3] - found[2], level)
        parts = [frozen(each[:, 0] if len(system.series) == 1 else each) for each in found]
        if system.sample.data.index is not None:
            import pandas as pd

            index = pd.RangeIndex(1, horizon + 1, name="ahead")
            parts = [pd.DataFrame(each, index, list(system.series)).squeeze(axis=1) for each in parts]
        mean, se, lower, upper = parts
        return Projection(mean, se, lower, upper, tuple(findings))

    def fits(self, level: float | None = 0.95, label: "Label | None" = None) -> tuple["Fit", ...]:
        """The estimates and findings of each equation; under "bayes", in its triangular form.

        Parameters
        ----------
        level : float or None
            Of the intervals. None skips them.
        label : callable, optional
            Names a row of y, from 0, in the findings. By default the index does, or the row's number.

        Returns
        -------
        tuple of Fit
            One for each series.
        """
        from tvp_engine.checking.case import labeller

        system, named = self.system, label or labeller(self.system.model)
        rows = by_period(np.arange(len(system.model.y), dtype=float), system.sample)[system.lags :]
        fits = self._estimates.fits(level, lambda position: named(int(rows[position])))
        return tuple(fit.with_findings(notes.adapted(each, system) for each in fit.findings) for fit in fits)

    @cached_property
    @quiet
    def findings(self) -> tuple[Finding, ...]:
        """On the whole system, and on its forecast 20 periods ahead. Each of `fits` has its own."""
        found = list(notes.of_system(self._estimates))
        if not len(self.system.ragged):
            with suppress(InputError):  # a system that gives no forecast has no band to be too wide
                ahead = self.forecast(CHECKED_HORIZON, draws=CHECKED_DRAWS).findings
                found += [replace(each, severity=Severity.NOTE) for each in ahead]  # the estimates stand
        return tuple(found)

    def notes(self) -> tuple[str, ...]:
        """`findings` as sentences."""
        return sentences(self.findings, "python")


def autoregression(
    y: Numbers, lags: int = 1, q: Drift | None = "ml", r: Setting | None = None, **options: Unpack[Options]
) -> Autoregression:
    """Regress each column of y on lags of them all, with drifting coefficients (Ito 42, 43).

    Parameters
    ----------
    y : array or DataFrame
        (n,) or (n, s), from the series that is slowest to answer the others to the quickest.
    lags : int
        Of each series.
    q : number, array or str
        As in `smooth` for one equation, or a value for every coefficient of the system. Each equation has
        its own estimate. Under "bayes" the volatilities and the same-period effects drift too.
    r : number or array, optional
        The variance of the noise of each series.
    **options
        Those of `smooth`, such as `const` and `drifting`. They apply to every equation.

    Returns
    -------
    Autoregression
        The paths, and methods for responses, history, forecasts and scenarios.

    Examples
    --------
    >>> Y = np.random.default_rng(0).normal(size=(5000, 2))
    >>> Y[1:, 0] += 0.5 * Y[:-1, 1]
    >>> found = autoregression(Y, 1, q=0)
    >>> print(found.impulse(horizon=1)[1, 0, 1].round(1))
    0.5
    >>> print(found.forecast(2, given={"y2": [4.0]}).mean[1, 0].round())
    2.0
    """
    return autoregression_of(stated(y, None, q, r, options, several=True), whole_number(lags, "lags", 1))


@quiet
def autoregression_of(model: Model, lags: int) -> Autoregression:
    estimates = _estimates_of(build(model, lags))
    return Autoregression(estimates.system, estimates)


def _estimates_of(system: System) -> Estimates:
    if not system.is_bayes:
        return Apart(system)
    from tvp_engine.autoregressions.triangular import Triangular  # the sampler is slow to import

    return Triangular(system)
