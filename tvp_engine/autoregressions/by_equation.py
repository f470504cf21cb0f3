"""An autoregression whose q is given or is one estimate: each equation apart, then their errors joined."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.autoregressions import notes, projection
from tvp_engine.autoregressions.analysis import Step
from tvp_engine.autoregressions.system import System
from tvp_engine.errors import InputError
from tvp_engine.findings import Finding, cure, note, warning
from tvp_engine.inference import inference_of
from tvp_engine.inference.ahead import factor_of
from tvp_engine.model.state_space import StateSpace
from tvp_engine.smoothing import smooth_of
from tvp_engine.solvers.likelihood import evaluate, innovations
from tvp_engine.support.data import Array, generator, normal_reach, probability
from tvp_engine.weights import covariance_across

if TYPE_CHECKING:
    from tvp_engine.checking.case import Label
    from tvp_engine.fitting import Fit

# Where the drift brings more of the variance of a period's surprise, the noise alone would size a shock
# over a tenth too small, and maximum likelihood can leave no noise at all.
MAX_DRIFT_SHARE = 0.25
COLLINEAR_ERRORS = 1e-12  # the least root of their correlation matrix


class Apart:
    """Everything is over the regressions' periods. `Triangular` answers the same questions for "bayes"."""

    draws = 1  # the length of the last axis of `matrices` and `cholesky`
    is_joint = False

    def __init__(self, system: System) -> None:
        system.stated[0].refuse_bounds()
        self.system, found = system, [smooth_of(equation) for equation in system.equations]
        self.coef, self.se = np.hstack([each.coef for each in found]), np.hstack([each.se for each in found])
        self.fitted = np.column_stack([each.fitted for each in found])

    def band(self, level: float) -> tuple[Array, Array]:
        reach = normal_reach(level) * self.se
        return self.coef - reach, self.coef + reach

    def covariance(self, *positions: int) -> Array:
        return np.array([covariance_across(equation, *positions) for equation in self.system.equations])

    def coefficients(self, position: int) -> Array:
        """(s, k, draws)"""
        return self.coef[position].reshape(len(self.system.series), -1, 1)

    def matrices(self, periods: slice) -> Array:
        """(lags, s, s, periods, draws)"""
        return np.ascontiguousarray(np.moveaxis(self.system.lag_matrices(self.coef[periods]), 0, -1))[
            ..., None
        ]

    def cholesky(self, periods: slice) -> Array:
        """(s, s, periods, draws) the lower triangular factor of the errors' covariance."""
        return (self._sizes[:, None, periods] * self.correlation_factor[:, :, None])[..., None]

    @cached_property
    def correlation_factor(self) -> Array:
        """(s, s) of the equations' standardised one-step errors."""
        if len(self.system.series) == 1:
            return np.ones((1, 1))
        found = [innovations(equation.model) for equation in self.system.equations]
        usable = np.all([(each.variances > 0) & (each.variances < np.inf) for each in found], axis=0)
        errors = np.array([each.errors[usable] / np.sqrt(each.variances[usable]) for each in found])
        moments = errors @ errors.T
        correlation = moments / np.sqrt(np.outer(np.diag(moments), np.diag(moments)))
        if not np.isfinite(correlation).all() or np.linalg.eigvalsh(correlation)[0] < COLLINEAR_ERRORS:
            raise InputError("The equations' errors are collinear or too few. Add rows or drop a series.")
        return np.linalg.cholesky(correlation)

    @cached_property
    def drift_shares(self) -> Array:
        """(s,) the drift's share in the variance of each series' surprise, in a typical period."""
        shares = []
        for model in (equation.model for equation in self.system.equations):
            drift, noise = _surprise(model)[:, model.rows.observed].mean(axis=1)
            shares.append(drift / (drift + noise) if drift else 0.0)
        return np.array(shares)

    @cached_property
    def _sizes(self) -> Array:
        """(s, T) the standard deviation of each series' shock."""
        sizes = []
        for equation, share in zip(self.system.equations, self.drift_shares, strict=True):
            drift, noise = _surprise(equation.model) * evaluate(equation.model).scale
            sizes.append(np.sqrt(noise + drift if share > MAX_DRIFT_SHARE else noise))
        return np.array(sizes)

    @cached_property
    def _freedom(self) -> int:
        return min(evaluate(equation.model).freedom for equation in self.system.equations)

    def volatility(self, level: float, orthogonal: bool) -> Array:
        """(3, T, s) estimate, lower, upper."""
        from scipy.special import chdtri

        tail, found = (1 - probability(level)) / 2, []
        for stated, sizes, share in zip(self.system.stated, self._sizes, self.drift_shares, strict=True):
            if share <= MAX_DRIFT_SHARE:
                found.append(inference_of(stated).volatility(level).T)
            elif stated.method is None and stated.noise is not None:
                found.append(np.tile(sizes, (3, 1)))
            else:
                ratios = self._freedom / chdtri(self._freedom, np.array([tail, 1 - tail]))
                found.append(np.outer(np.sqrt([1.0, *ratios]), sizes))
        return np.stack(found, axis=2) * (self.correlation_factor.diagonal() if orthogonal else 1.0)

    def drawn(self, position: int, draws: int, seed: int) -> tuple[Array, Array]:
        """Draws of one period's `matrices` and `cholesky`, with q taken as known.

        The errors' covariance is inverse Wishart, and the coefficients' errors are correlated across
        equations as the noise is. With q = 0 that is the usual VAR's posterior under a flat prior.
        """
        system, random, count = self.system, generator(seed), len(self.system.series)
        if self._freedom < count:
            raise InputError("Too few observations for bands on the responses. Add rows or drop lags.")
        bartlett = np.tril(random.standard_normal((draws, count, count)), -1)
        bartlett[:, range(count), range(count)] = np.sqrt(
            random.chisquare(self._freedom - np.arange(count)[::-1], (draws, count))
        )
        factor = self.correlation_factor @ np.linalg.inv(bartlett) * np.sqrt(self._freedom)
        given = np.array([each.noise is not None for each in system.stated])
        factor[:, given] /= np.linalg.norm(factor[:, given], axis=2, keepdims=True)
        normals = factor @ random.standard_normal((draws, count, len(system.regressors)))
        roots = np.array([factor_of(each) for each in self.covariance(position, position)])
        coef = self.coef[position] + np.einsum("ijk,dik->dij", roots, normals).reshape(draws, -1)
        cholesky = self._sizes[:, position, None] * factor
        return np.moveaxis(system.lag_matrices(coef), 0, -1).copy(), np.moveaxis(cholesky, 0, -1).copy()

    def future(self, draws: int, seed: int, horizon: int) -> Iterator[Step]:
        return projection.future_apart(self.system, self.correlation_factor, draws, generator(seed))

    def exact_first_se(self) -> Array:
        return projection.first_se(self.system)

    def fits(self, level: float | None, label: "Label") -> list["Fit"]:
        from tvp_engine.fitting import fit_of

        return [fit_of(each, level, cache=True, label=label) for each in self.system.stated]

    def steadier(self) -> dict[str, str]:
        return notes.steady_lags(self.system)

    def findings(self) -> Iterator[Finding]:
        system = self.system
        for name, share in zip(system.series, self.drift_shares, strict=True):
            if share > MAX_DRIFT_SHARE:
                text = (
                    f"The drift, and not the noise, brings {share:.0%} of the variance of the surprises in "
                    f'"{name[:40]}", so its shock and its volatility count both.'
                )
                if system.stated[0].method is None:
                    yield note("drift_for_noise", text)
                else:
                    advice = "Changing volatility looks like this: try {any}."
                    yield warning("drift_for_noise", text, advice, cure(q="bayes"))
        if len(system.series) > 1:
            yield notes.on_order('Cholesky shocks, "fevd" and "history" depend')
            yield note(
                "units",
                '"inefficiency" depends on the units of the series, since it adds up their effects on one '
                "another. Give them all the same units, such as percent.",
            )


def _surprise(model: StateSpace) -> Array:
    """(2, T) the unscaled variances that drift, at typical regressors, and noise bring to a period's y."""
    Z, loading = model.rows.Z[model.rows.observed], model.dynamics.loading
    effects = np.einsum("tml,tml->tl", loading, (Z.T @ Z / len(Z)) @ loading)
    drift = (effects * model.drift).sum(axis=1)
    return np.array([np.broadcast_to(each, model.rows.periods) for each in (drift, model.noise)])
