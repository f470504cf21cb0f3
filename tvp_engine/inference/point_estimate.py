"""Inference with one number for each parameter, given or estimated, which is then taken as known."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference.ahead import Outlook, ahead
from tvp_engine.inference.interface import Inference, Path, Piece
from tvp_engine.model.lags import Coming
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace
from tvp_engine.model.vintages import held
from tvp_engine.solvers import paths, sqrt_filter
from tvp_engine.solvers.checkpointing import run_for_pass_back
from tvp_engine.solvers.combinations import combine, weights_on_y
from tvp_engine.solvers.likelihood import innovations_of, likelihood
from tvp_engine.solvers.simulation_smoother import path_blocks
from tvp_engine.support.data import Array, Integers, Mask, generator, normal_reach, probability

if TYPE_CHECKING:
    from tvp_engine.estimation.result import Fit

PARAMETER_DRAWS = 200


def resolved(regression: Regression) -> Regression:
    """With a number for every parameter."""
    regression.refuse_bounds()
    if regression.method is None and not regression.has_open_parameters:
        return regression
    from tvp_engine.estimation.estimate import shared_estimate  # the optimiser is slow to import

    estimate = shared_estimate(regression)
    if estimate.failure:
        raise InputError(f"The fit did not converge: {estimate.failure}")
    return estimate.fill(regression)


class PointEstimate(Inference):
    allows_for_parameters = False

    def typical(self) -> StateSpace:
        return resolved(self.stated).model

    def path(self, route: Callable[[StateSpace], paths.Path] = paths.stacked) -> Path:
        found = route(self.typical())
        scale, variance = found.likelihood.scale, found.variance
        if scale != 1.0:
            variance *= scale
        return Path(found.coef, np.sqrt(variance, out=variance), scale, found.likelihood.value)

    def band(self, coef: Array, se: Array, level: float) -> tuple[Array, Array]:
        reach = normal_reach(level) * se
        return coef - reach, coef + reach

    def states(self) -> Array:
        model = self.typical()
        # The solvers return as many of the states as have names.
        return paths.stacked(replace(model, rows=replace(model.rows, names=("",) * model.states))).coef

    def volatility(self, level: float) -> Array:
        variances = _variances(self.stated)[:, None] * np.ones(3)
        if self.stated.noise is None:
            resolved(self.stated)  # which refuses a fit that has not converged
            noise = next(each for each in self.fit(probability(level), True).parameters if each.name == "r")
            variances *= noise.value, noise.lower, noise.upper
        return np.sqrt(variances)

    def influence(self) -> Array:
        variances, observed = _variances(self.stated), ~np.isnan(self.stated.rows.y)
        if not variances[observed].all():  # exact rows: alike if all are, and otherwise beyond comparison
            return np.where(observed & ~variances[observed].any(), 1.0, np.nan)
        return np.where(observed, 1 / variances / np.median(1 / variances[observed]), np.nan)

    def gain(self, position: int) -> Array:
        return weights_on_y(self.typical(), np.array([position]), np.eye(len(self.stated.rows.names))[None])

    def combination(self, periods: Integers, terms: Array) -> tuple[Array, Array, float]:
        model = self.typical()
        result = sqrt_filter.run(model, links=True, only=periods)
        scale = likelihood(model, innovations_of(model, result)).scale
        combined = combine(model, result, periods, terms)
        return combined.estimate, combined.covariance * scale, scale

    def drawn_paths(self, draws: int, seed: int, uncertainty: str) -> Callable[[], Iterator[Piece]]:
        if uncertainty == "path":
            return partial(_pieces, resolved(self.stated), draws, seed)
        return _pieces_with_parameters(self.stated, draws, seed)

    def forecast(self, regressors: Coming, level: float, draws: int | None, seed: int) -> Array:
        return ahead(outlook(resolved(self.stated)), regressors, level, draws, seed)

    def news(self, then: Regression, unseen: Mask, since: int) -> Array:
        from tvp_engine.estimation.estimate import shared_estimate

        now = self.stated
        if now.method is not None or now.has_open_parameters:
            if now.motion.equalities is not None:  # how shocks are offset depends on the rows
                loading = then.motion.loading
                now = replace(now, motion=replace(now.motion, loading=loading), factor=loading)
            now = shared_estimate(then).fill(held(now, unseen))
        return paths.stacked(now.model).coef - paths.stacked(resolved(then).model).coef

    def fit(self, level: float | None, cache: bool) -> "Fit":
        from tvp_engine.estimation.fit import estimated_fit

        return estimated_fit(self.stated, level, cache)


def outlook(regression: Regression) -> Outlook:
    """Of a regression with a number for every parameter."""
    model = regression.model
    last, every_state = np.array([model.rows.periods - 1]), np.eye(model.states)[None]
    mean, covariance, scale = PointEstimate(regression).combination(last, every_state)
    shocks = model.dynamics.loading[-1] * np.sqrt(model.drift[-1] * scale)
    noise = np.broadcast_to(model.noise, len(model.rows.y))[model.rows.observed[-1]] * scale
    return Outlook(mean, covariance, model.dynamics.transition[-1], shocks, float(noise), regression.readout)


def _variances(stated: Regression) -> Array:
    """(n,) as given, or relative to an estimated scale."""
    if stated.mixing is not None:
        raise InputError(
            "Volatility and influence are for independent noise: give r as variances, not a matrix."
        )
    variances = np.broadcast_to(1.0 if stated.noise is None else stated.noise, len(stated.rows.y))
    return variances / (1.0 if stated.weights is None else stated.weights)


def _pieces(regression: Regression, draws: int, seed: "int | np.random.Generator") -> Iterator[Piece]:
    model = regression.model
    result = run_for_pass_back(model)
    scale = likelihood(model, innovations_of(model, result)).scale
    for periods, block in path_blocks(model, result, scale, draws, np.random.default_rng(seed)):
        yield periods, slice(None), block


def _pieces_with_parameters(stated: Regression, draws: int, seed: int) -> Callable[[], Iterator[Piece]]:
    from tvp_engine.estimation.estimate import shared_estimate
    from tvp_engine.estimation.posterior import draw_parameters

    estimate, random = shared_estimate(stated), generator(seed)
    maximum = estimate.maximum
    if maximum is None or not len(maximum.point):
        raise InputError('"uncertainty", "q" needs a q or phi that is estimated by "ml" or "ml1".')
    parameters = estimate.parameters(stated)
    points = draw_parameters(parameters, maximum, min(draws, PARAMETER_DRAWS), random)
    return partial(_pieces_at, [parameters.fill(point) for point in points], draws, random)


def _pieces_at(regressions: list[Regression], draws: int, random: np.random.Generator) -> Iterator[Piece]:
    onward = copy.deepcopy(random)
    for turn, regression in enumerate(regressions):
        share = slice(turn, draws, len(regressions))
        for periods, _, block in _pieces(regression, len(range(draws)[share]), onward):
            yield periods, share, block
