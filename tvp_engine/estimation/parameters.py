"""A regression's unknown parameters as one vector: variances first, then those of the dynamics."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation import fast_likelihood
from tvp_engine.estimation.gradient import score
from tvp_engine.model.dynamics import Motion
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.likelihood import Likelihood
from tvp_engine.support.data import Array, Integers, Mask

STATIONARY_BOUND = 0.9999
MIX_BOUND = 10.0  # a shock that gives more than this to another should change places with it
RANK_TOLERANCE = 1e-13  # of the scaled regressors, as where they are tested for collinearity
_STEP = 1e-7  # for the derivative of the system matrices, which are polynomials or smooth in it


@dataclass(frozen=True)
class Dynamic:
    """One parameter of the dynamics. ARMA ones are partial autocorrelations, so a box keeps them valid.

    Under "mlfull" q is L D L' with L unit lower triangular, and a "mix" is the entry L[coefficient, lag].
    """

    kind: str  # "phi", "ar", "ma" or "mix"
    coefficient: int  # k for the errors
    lag: int
    bound: float


class Parameters:
    """Maps a point to a model.

    The point holds r if it is free, the coefficients' drift variances, the open variances of slopes and
    seasonal, then the dynamics.
    """

    def __init__(self, regression: Regression) -> None:
        if regression.burn and regression.motion.start == "estimated":
            raise InputError(
                'burn cannot go with the "estimated" start when parameters are fitted. Leave one out.'
            )
        self.regression = regression
        motion, method, shocks = regression.motion, regression.method, regression.drift.shape[1]
        # (k, l): each shock's variance in y, through each coefficient
        exposure = (motion.loading**2).mean(axis=0) * (self.squares * motion.drifts)[:, None]
        exposure *= regression.drift.mean(axis=0)
        spread = np.eye(shocks) if method in ("ml", "mlfull") else np.ones((shocks, int(method == "ml1")))
        self.spread = spread[:, exposure.sum(axis=0) @ spread > 0]  # (l, drift parameters)
        self.exposure = exposure @ self.spread  # (k, drift parameters)
        self.open = np.isnan(regression.component_drift)
        self.components = [each for each, free in zip(motion.components, self.open, strict=False) if free]
        self.dynamic = _open_dynamics(motion)
        if method == "mlfull":
            self.dynamic += [Dynamic("mix", i, j, MIX_BOUND) for i in range(shocks) for j in range(i)]
        self.has_noise = method is not None and regression.noise is None
        self.in_ratios = method is None and regression.noise is None  # to a scale that is estimated
        self.drifts = slice(self.has_noise, self.has_noise + self.spread.shape[1])
        self.variances = self.drifts.stop + len(self.components)
        self.size = self.variances + len(self.dynamic)
        # With r free and no other variance given, the overall scale can be concentrated out.
        self.homogeneous = self.has_noise and not (motion.p0.any() or (regression.component_drift > 0).any())

    @cached_property
    def root_weights(self) -> Array:
        """Of the observed rows."""
        observed, weights = self.regression.rows.observed, self.regression.weights
        return np.ones(len(observed)) if weights is None else np.sqrt(weights[observed])

    @cached_property
    def squares(self) -> Array:
        """(k,) the weighted mean square of each regressor."""
        rows = self.regression.rows
        if self.regression.weights is None:
            return rows.sizes**2
        squares = self.root_weights**2 @ rows.Z[rows.observed, : len(rows.names)] ** 2 / len(rows.observed)
        return np.where(squares > 0, squares, 1.0)

    @cached_property
    def residuals(self) -> Array:
        """Of least squares, in the observed rows."""
        roots = self.root_weights
        X, y = self.regression.least_squares_data()
        return y - X @ np.linalg.lstsq(X * roots[:, None], y * roots, rcond=RANK_TOLERANCE)[0]

    @cached_property
    def centred(self) -> Regression:
        """Unknown levels absorb any constant coefficients. Without them the likelihood has less rounding."""
        regression, rows = self.regression, self.regression.rows
        motion = regression.motion
        if motion.phi is not None or motion.start == "prior":
            return regression
        y = rows.y.copy()
        y[rows.observed] = self.residuals
        if motion.equalities is not None:  # the residuals are those of restricted least squares
            equalities = replace(motion.equalities, origin=np.zeros(len(rows.names)))
            motion = replace(motion, equalities=equalities)
        return replace(regression, rows=replace(rows, y=y), motion=motion)

    @cached_property
    def lags(self) -> Integers:
        """For `fast_likelihood.natural`: where each ARMA polynomial starts, its length and its sign."""
        found = np.zeros((len(self.dynamic), 2), dtype=np.intp)
        for index, each in enumerate(self.dynamic):
            if each.kind in ("ar", "ma"):
                found[index + 1 - each.lag] = each.lag, 1 if each.kind == "ar" else -1
        return found

    def is_of_errors(self, each: Dynamic) -> bool:
        """Whether it is a parameter of the errors' autoregression."""
        return each.kind == "ar" and each.coefficient == len(self.exposure)

    def has_fixed_wave(self, point: Array) -> bool:
        """Whether the errors hold a sine wave that does not die out within the sample."""
        limit = 1 / len(self.regression.rows.observed) - 1
        partials = zip(self.dynamic, point[self.variances :], strict=True)
        is_wave = any(value < limit and each.lag > 1 and self.is_of_errors(each) for each, value in partials)
        return is_wave and not (self.has_noise and point[0] == 0)

    def moved_by(self, coefficient: int) -> Mask:
        """(variances,) those without which the dynamics of a coefficient or of the errors have no effect."""
        found = np.zeros(self.variances, dtype=bool)
        if coefficient < len(self.exposure):
            found[self.drifts] = self.exposure[coefficient] > 0
        else:
            found[: self.has_noise] = True
        return found

    def natural(self, point: Array) -> Array:
        """The point with ARMA parameters as users state them."""
        values = point.copy()
        fast_likelihood.natural(point[self.variances :], self.lags, values[self.variances :])
        return values

    def with_dynamics(self, regression: Regression, values: Array) -> Regression:
        """`values` are the parameters of the dynamics as users state them."""
        if not self.dynamic:
            return regression
        motion, k = regression.motion, len(regression.motion.processes)
        found, phi = list(motion.all_processes), None if motion.phi is None else motion.phi.copy()
        mix = np.eye(regression.drift.shape[1])
        for index, each in enumerate(self.dynamic):
            j, given = each.coefficient, tuple(values[index : index + self.lags[index, 0]].tolist())
            if each.kind == "mix":
                mix[j, each.lag] = values[index]
            elif each.kind == "phi" and phi is not None:
                phi[0, j, j] = values[index]
            elif given:
                found[j] = replace(found[j], ar=given) if each.kind == "ar" else replace(found[j], ma=given)
        motion = replace(motion, processes=tuple(found[:k]), errors=motion.errors and found[k], phi=phi)
        moved = replace(regression, motion=motion)
        return moved.with_mixed_shocks(mix[None], moved.drift) if moved.method == "mlfull" else moved

    def variances_at(self, point: Array) -> tuple[Array, Array, Array | None]:
        """The drift, the components' drift and the noise."""
        regression = self.regression
        drift, components = regression.drift, regression.component_drift.copy()
        if regression.method is not None:
            drift = drift * (self.spread @ point[self.drifts])
        components[self.open] = point[self.drifts.stop : self.variances]
        return drift, components, point[:1].copy() if self.has_noise else regression.noise

    def _moved(self, regression: Regression, point: Array) -> Regression:
        return self.with_dynamics(regression, self.natural(point)[self.variances :])

    def fill(self, point: Array) -> Regression:
        return self._moved(self.regression, point).with_variances(*self.variances_at(point))

    def model(self, point: Array, concentrate: bool) -> StateSpace:
        drift, noise = self.regression.variances(*self.variances_at(point))
        known = not (concentrate or self.in_ratios)
        return replace(self._moved(self.centred, point).model, drift=drift, noise=noise, scale_known=known)

    @cached_property
    def _batches(self) -> tuple[Array, Array]:
        """Parameters of coefficients that share no shock are stepped together; states tell them apart.

        Returns the (batches, p) steps, and the (p, m) states that answer to each parameter.
        """
        motion = self.regression.motion
        owners = np.array([each.coefficient for each in self.dynamic], dtype=np.intp)
        if (np.count_nonzero(motion.loading[0], axis=0) > 1).any() or self.regression.method == "mlfull":
            return np.eye(len(owners)), np.ones((len(owners), motion.states))
        turns = np.arange(len(owners)) - np.searchsorted(owners, owners)
        steps = turns == np.arange(turns.max(initial=-1) + 1)[:, None]
        return steps.astype(float), (owners[:, None] == motion.parts.owners).astype(float)

    def gradient(self, point: Array, concentrate: bool) -> tuple[Likelihood, Array]:
        regression, (steps, states) = self.regression, self._batches
        changes = [
            (self._moved(regression, point - step).dynamics, self._moved(regression, point + step).dynamics)
            for step in np.hstack([np.zeros((len(steps), self.variances)), _STEP * steps])
        ]
        fit, found = score(self.model(point, concentrate), changes)
        if regression.motion.errors is not None:
            noise = found.drift[:, -1].sum()
        else:
            noise = (found.noise if regression.weights is None else found.noise / regression.weights).sum()
        drift = np.einsum("tl,tl->l", found.drift[:, : len(self.spread)], regression.drift) @ self.spread
        components = [found.drift[:, each.shocks].sum() for each in self.components]
        dynamics = (steps.T @ found.dynamics * states).sum(axis=1) / (2 * _STEP)
        return fit, np.concatenate([[noise] if self.has_noise else [], drift, components, dynamics])


def _open_dynamics(motion: Motion) -> list[Dynamic]:
    found = []
    for j, process in enumerate(motion.all_processes):
        if motion.phi is not None and j < len(motion.processes) and np.isnan(motion.phi[0, j, j]):
            found.append(Dynamic("phi", j, 1, STATIONARY_BOUND if motion.start == "stationary" else 1.0))
        for kind, values, bound in (("ar", process.ar, STATIONARY_BOUND), ("ma", process.ma, 1.0)):
            found += [Dynamic(kind, j, lag + 1, bound) for lag, value in enumerate(values) if np.isnan(value)]
    return found
