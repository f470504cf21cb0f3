"""An autoregression under q = "bayes": equations with independent errors, turned into the usual form.

    y_i = x c_i + sum over j < i of a_ij (y_j - x anchor_j) + sd_i e_i

c, a and sd all move through time. The equations' posteriors are independent, so each is sampled apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.autoregressions import notes
from tvp_engine.autoregressions.analysis import Step, explosive_share_throughout, quantiles
from tvp_engine.autoregressions.equations import FEWEST_DRAWS, SEED_STRIDE, triangular
from tvp_engine.autoregressions.responses import error_sds
from tvp_engine.autoregressions.system import System
from tvp_engine.bayes.posterior import Posterior, posterior
from tvp_engine.errors import InputError
from tvp_engine.findings import Finding, note, warning
from tvp_engine.inference import inference_of
from tvp_engine.smoothing import seasonal_of
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array, quantiles_of
from tvp_engine.support.threads import on_every_core
from tvp_engine.weights import covariance_across

if TYPE_CHECKING:
    from tvp_engine.checking.case import Label
    from tvp_engine.fitting import Fit

# With more of the draws explosive, the bands of responses and forecasts fan out within a few years.
MANY_EXPLOSIVE = 0.25
HELD_NUMBERS = 25_000_000  # 200 MB. A large system has fewer draws of its paths

_held: Cache[tuple[Array, Array]] = Cache()
_futures: Cache[list[tuple[Array, Array, Array]]] = Cache()  # a forecast and its scenarios share them


class Triangular:
    """Everything is over the regressions' periods. `Apart` answers the same questions for any other q."""

    def __init__(self, system: System) -> None:
        count = len(system.series)
        self.is_joint = count > 1
        if self.is_joint:
            stated, anchor = triangular(system.models, system.stated, system.X)
            system = replace(system, stated=stated, anchor=anchor)
        self.system = system
        self._k = len(system.regressors)
        each_draw = len(system.X) * count * (self._k + count)
        self.posteriors = on_every_core(self._posterior, count)
        self.draws = min(self.posteriors[0].mixing.draws, max(HELD_NUMBERS // each_draw, FEWEST_DRAWS))

    def _posterior(self, index: int) -> Posterior:
        try:
            return posterior(self.system.stated[index])
        except InputError as error:
            if len(self.system.series) == 1:
                raise
            raise InputError(f'In the equation of "{self.system.series[index][:30]}": {error}') from None

    def _reduced_mean(self, own: list[Array], anchor: Array) -> Array:
        """(T, s, any). a_ij is independent of the earlier equations, so its mean will do."""
        found: list[Array] = []
        for mean, each in zip(own, self.posteriors, strict=True):
            impacts = each.mean[:, self._k :].T[:, :, None]
            found.append(mean + sum(a * (found[j] - anchor[j]) for j, a in enumerate(impacts)))
        return np.stack(found, axis=1)

    @cached_property
    def coef(self) -> Array:
        means = on_every_core(lambda index: self.posteriors[index].mean[:, : self._k], len(self.posteriors))
        return self._reduced_mean(means, self.system.anchor).reshape(len(self.system.X), -1)

    @cached_property
    def fitted(self) -> Array:
        system = self.system
        fitted = np.einsum("tk,tsk->ts", system.X, self.coef.reshape(len(system.X), -1, self._k))
        if system.stated[0].motion.season:
            seasonals = [seasonal_of(inference_of(each))[:, None] for each in system.stated]
            fitted += self._reduced_mean(seasonals, np.zeros(len(seasonals)))[:, :, 0]
        return fitted

    @cached_property
    def se(self) -> Array:
        if len(self.posteriors) == 1:
            return self.posteriors[0].sd
        return np.vstack([each.std(axis=2) for each in self._draws[0]]).T

    def band(self, level: float) -> tuple[Array, Array]:
        if len(self.posteriors) == 1:
            return self.posteriors[0].band(level)
        _, lower, upper = np.hstack([quantiles(each, level) for each in self._draws[0]])
        return lower.T, upper.T

    def covariance(self, *positions: int) -> Array:
        if len(self.posteriors) == 1:
            return covariance_across(self.system.stated[0], *positions)[None]
        one, other = (each - each.mean(axis=2, keepdims=True) for each in self._at(positions))
        return one @ other.mT / self.draws

    def _at(self, positions: tuple[int, ...]) -> list[Array]:
        return [self._draws[0][:, :, position] for position in positions]

    @cached_property
    def _draws(self) -> tuple[Array, Array]:
        """Of the coefficients (s, k, T, draws) and the errors' factor (s, s, T, draws), for a whole sheet."""
        key = content_key((self.system.stated, self.system.anchor, self.draws))
        return _held.get(key, self._draw, HELD_NUMBERS, lambda each: each[0].size + each[1].size)

    def _draw(self) -> tuple[Array, Array]:
        system, k, count = self.system, self._k, len(self.posteriors)
        coef, cholesky = (np.zeros((count, width, len(system.X), self.draws)) for width in (k, count))

        def own(i: int) -> None:
            each, weights = self.posteriors[i], system.stated[i].weights
            paths = np.swapaxes(each.paths(self.draws, each.settings.seed), 0, 1)
            coef[i], cholesky[i, :i], cholesky[i, i] = paths[:k], paths[k:], each.volatility_draws(self.draws)
            if weights is not None:
                cholesky[i, i] /= np.sqrt(weights)[:, None]

        on_every_core(own, count)
        _reduce(coef, cholesky, system.anchor)
        return coef, cholesky

    def coefficients(self, position: int) -> Array:
        """(s, k, draws)"""
        return self._draws[0][:, :, position]

    def matrices(self, periods: slice) -> Array:
        """(lags, s, s, periods, draws)"""
        lagged, count = self._draws[0][:, self.system.lag_columns, periods], len(self.posteriors)
        return np.swapaxes(lagged.reshape(count, self.system.lags, count, -1, self.draws), 0, 1)

    def cholesky(self, periods: slice) -> Array:
        """(s, s, periods, draws) the lower triangular factor of the errors' covariance."""
        return self._draws[1][:, :, periods]

    def volatility(self, level: float, orthogonal: bool) -> Array:
        """(3, T, s) median, lower, upper."""
        if orthogonal or len(self.posteriors) == 1:
            return np.stack([each.volatility(level) for each in self.posteriors], axis=2)
        return np.swapaxes(quantiles(error_sds(self._draws[1]), level), 1, 2)

    def drawn(self, position: int, draws: int, seed: int) -> tuple[Array, Array]:
        """The posterior's own draws, whose number and seed are the model's."""
        periods = slice(position, position + 1)
        return self.matrices(periods)[..., 0, :], self.cholesky(periods)[..., 0, :]

    def future(self, draws: int, seed: int, horizon: int) -> Iterator[Step]:
        system, k, count = self.system, self._k, len(self.posteriors)
        recent = np.repeat(system.latest()[:, None], draws + 1, axis=1)

        def drawn() -> list[tuple[Array, Array, Array]]:
            return on_every_core(
                lambda i: _future(self.posteriors[i], horizon, draws, seed + i * SEED_STRIDE), count
            )

        is_small = horizon * draws * count * (k + count) <= HELD_NUMBERS // 2
        key = content_key((system.stated, horizon, draws, seed))
        futures = _futures.get(key, drawn, 1) if is_small else drawn()
        for step in range(horizon):
            regressors = np.vstack([np.ones((k - len(recent), draws + 1)), recent])
            anchored, values = system.anchor @ regressors, np.empty((count, draws + 1))
            coef, cholesky = (np.zeros((count, width, draws + 1)) for width in (k, count))
            for i, (own, rest, sds) in enumerate(futures):
                row = np.vstack([regressors, values[:i] - anchored[:i]])
                values[i] = np.einsum("kd,kd->d", row, own[step]) + rest[step]
                coef[i], cholesky[i, :i], cholesky[i, i] = own[step, :k], own[step, k:], sds[step]
            _reduce(coef, cholesky, system.anchor)
            yield Step(values, coef, cholesky)
            recent = np.vstack([values, recent[:-count]])

    def exact_first_se(self) -> None:
        return None

    def fits(self, level: float | None, label: "Label") -> list["Fit"]:
        from tvp_engine.fitting import fit_of

        stated = self.system.stated
        return on_every_core(lambda index: fit_of(stated[index], level, cache=True, label=label), len(stated))

    def steadier(self) -> dict[str, str]:
        wanders = self.posteriors[0].settings.volatility == "changing"
        return notes.steady_lags(self.system) | ({"volatility": "ar1"} if wanders else {})

    def findings(self) -> Iterator[Finding]:
        share = explosive_share_throughout(self)
        text = (
            f"Over all periods, {share:.0%} of the draws are explosive. They are kept, and responses are "
            "medians, which they cannot swamp."
        )
        if share > MANY_EXPLOSIVE:
            advice = "Responses and forecasts far ahead are then unreliable: try changes in place of levels."
            yield warning("explosive", text, advice)
        else:
            yield note("explosive", text, "Long-run levels leave them out.")
        if self.is_joint:
            yield notes.on_order("Every result depends")


def _reduce(coef: Array, cholesky: Array, anchor: Array) -> None:
    """In place, to the usual form. `cholesky` comes with the a_ij below its diagonal."""
    for i in range(len(coef)):
        impacts, cholesky[i, :i] = cholesky[i, :i].copy(), 0.0
        for j, impact in enumerate(impacts):
            cholesky[i, : j + 1] += impact * cholesky[j, : j + 1]
            for column in range(coef.shape[1]):
                coef[i, column] += impact * (coef[j, column] - anchor[j, column])


def _future(posterior: Posterior, horizon: int, draws: int, seed: int) -> tuple[Array, Array, Array]:
    """The coming coefficients, rest of y and sd of the noise. Column 0 holds their middles."""
    drawn, blank = posterior.future(horizon, draws, seed), posterior.given.trailing
    coef, rest = (each[blank:, ..., None] for each in posterior.expected(blank + horizon))
    sds = np.column_stack([*quantiles_of(drawn.volatility, [0.5]), drawn.volatility])
    return np.concatenate([coef, drawn.coef], axis=2), np.hstack([rest, drawn.rest]), sds
