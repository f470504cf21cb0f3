"""A time-varying regression as the user states it, checked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import require_size
from tvp_engine.model import forms
from tvp_engine.model.bayes_options import Settings, bayes_settings
from tvp_engine.model.constraints import Bounds
from tvp_engine.model.dynamics import Motion
from tvp_engine.model.from_python import Options as Options
from tvp_engine.model.from_python import stated
from tvp_engine.model.identify import identify
from tvp_engine.model.imposing import imposed
from tvp_engine.model.leading_gaps import begun, waits
from tvp_engine.model.motion_options import STARTS as STARTS
from tvp_engine.model.motion_options import component_drift, motion_of
from tvp_engine.model.sample import Sample, arrange
from tvp_engine.model.spec import OPTIONS, Model
from tvp_engine.model.state_space import Dynamics, Rows, StateSpace
from tvp_engine.support.data import Array, complete_numbers, one_of

METHODS = ("ml", "ml1", "mue", "fgls", "mlfull", "bayes")
DEFAULT_ITERATIONS = 500


@dataclass(frozen=True)
class Regression:
    sample: Sample
    rows: Rows
    motion: Motion
    factor: Array  # (1 or T, l, l) of q, which is the motion's loading unless G is given
    drift: Array  # (1 or T, l) variances of the shocks; under "ml" and "ml1", their proportions
    noise: Array | None  # (1 or n,); None where the scale is estimated. With errors, that of their shocks
    method: str | None  # how q is to be estimated
    burn: int
    iterations: int
    mixing: Array | None  # (T, p, p): what made the entries of a vector y_t independent
    weights: Array | None  # (n,) in time order: a row's noise has variance `noise` over its weight
    component_drift: Array  # the variance of each trend's slope and of the seasonal; NaN is to be estimated
    waits: tuple[int, ...]  # for an estimated phi, the periods before it acts on each coefficient
    bayes: Settings | None = None
    bounds: Bounds | None = None  # of "impose". No state space holds them, so `model` refuses them

    def without_bounds(self) -> "Regression":
        return self if self.bounds is None else replace(self, bounds=None)

    def refuse_bounds(self) -> None:
        if self.bounds is not None:
            raise InputError(
                'Bounds in "impose" (>= and <=) are for one regression\'s path and bands, as in TVP_SMOOTH. '
                "No q gives this result with bounds. Leave them out, and keep any equalities."
            )

    @property
    def has_open_parameters(self) -> bool:
        """Whether phi, a structure, the seasonal or the errors have parameters to estimate."""
        motion = self.motion
        if motion.phi is None and motion.is_plain:
            return False
        return (
            any(each.is_open(label) for each in motion.all_processes for label in ("ar", "ma"))
            or bool(np.isnan(self.component_drift).any())
            or (motion.phi is not None and bool(np.isnan(motion.phi).any()))
        )

    @property
    def has_G(self) -> bool:
        """Whether q is of shocks that G carries to the coefficients, and not of the coefficients."""
        return self.factor is not self.motion.loading

    @property
    def readout(self) -> Array:
        """(m,) what y takes from the states besides x'b, in the last observed row and so in forecasts."""
        return self.rows.Z[self.rows.observed[-1]] * self.motion.readout

    def least_squares_data(self) -> tuple[Array, Array]:
        """X and y of the observed rows, with any equalities substituted out. X is free of units."""
        rows, equalities = self.rows, self.motion.equalities
        X, y = rows.Z[rows.observed, : len(rows.names)], rows.y[rows.observed]
        if equalities is None:
            return X / rows.sizes, y
        X, y = equalities.restricted(X, y)
        return X / rows.sizes[equalities.directions.any(axis=0)], y

    def with_estimated_start(self) -> "Regression":
        return replace(self, motion=replace(self.motion, start="estimated"), waits=())

    def with_variances(self, drift: Array, component_drift: Array, noise: Array | None) -> "Regression":
        return replace(self, drift=drift, component_drift=component_drift, noise=noise, method=None)

    def with_mixed_shocks(self, mix: Array, drift: Array) -> "Regression":
        """The shocks become `mix` (1, l, any) times new ones, of variances `drift`."""
        loading = self.motion.loading @ mix
        factor = self.factor @ mix if self.has_G else loading
        return replace(self, motion=replace(self.motion, loading=loading), factor=factor, drift=drift)

    def variances(self, drift: Array, component_drift: Array, noise: Array | None) -> tuple[Array, Array]:
        """Those of every shock and of each row's noise, as the state space has them."""
        noise = np.ones(1) if noise is None else noise
        if components := self.motion.components:
            own = np.append(component_drift, noise[:1])[: len(components)]  # the errors take the noise's
            own = own.repeat([len(each.shocks) for each in components])
            drift = np.hstack([drift, np.broadcast_to(own, (len(drift), len(own)))])
        if self.motion.errors is not None:
            return drift, np.zeros(1)
        return drift, noise if self.weights is None else noise / self.weights

    def structures(self, scale: float) -> tuple[str, ...]:
        """Each coefficient's process as text, with its parameters, and a slope's variance times `scale`."""
        slopes = iter((self.component_drift * scale).tolist())
        return tuple(
            str(replace(each, slope=(next(slopes),)) if each.slope else each)
            for each in self.motion.processes
        )

    @property
    def dynamics(self) -> Dynamics:
        return begun(self.motion, self.rows, self.waits, len(self.drift) > 1)

    @cached_property
    def model(self) -> StateSpace:
        self.refuse_bounds()
        dynamics = self.dynamics
        return StateSpace(
            self.rows,
            dynamics,
            identify(self.rows, dynamics),
            *self.variances(self.drift, self.component_drift, self.noise),
            scale_known=self.noise is not None,
            start_estimated=self.motion.start == "estimated",
            burn=self.burn,
        )


def specify(y: Any, X: Any, q: Any, r: Any, options: Options) -> Regression:
    return regression_of(stated(y, X, q, r, options))


def regression_of(model: Model) -> Regression:
    sample = arrange(model)
    method = one_of(model.q or "ml", METHODS, "q") if isinstance(model.q, str) else None
    bayes = bayes_settings(model, method)
    for name in model.needing_another_q(method):
        raise InputError(
            f'"{name}" goes with q = "{OPTIONS[name].only_with}". Use that q, or leave "{name}" out.'
        )
    factor, loading, drift = _shocks(model, sample)
    motion = motion_of(model, loading, sample)
    require_size(len(sample.data.y), motion.states)
    bounds = None
    if model.impose:
        motion, bounds, bayes = imposed(model, sample, motion, drift, method, bayes)
        factor = factor if motion.equalities is None else motion.loading
    noise, mixing = (None, None) if model.r is None else forms.noise_form(model.r.by(sample.series), sample)
    if motion.errors is not None and noise is not None and len(noise) > 1:
        raise InputError(
            'With "errors", r is one number: the variance of their shocks. Use "weights" to vary it.'
        )
    weights = _weights(model, sample, noise)
    rows = _rows(sample, motion, mixing, weights)
    if not len(rows.observed):
        raise InputError("Too few observations: no row has a number for y and for every regressor.")
    if model.burn >= len(rows.observed):
        raise InputError(f"burn is {model.burn}, which leaves none of the {len(rows.observed)} observations.")
    iterations = model.iterations or DEFAULT_ITERATIONS
    components = component_drift(model, motion)
    return Regression(
        sample, rows, motion, factor, drift, noise, method, model.burn, iterations, mixing, weights,
        components, waits(motion, rows), bayes, bounds,
    )  # fmt: skip


def _weights(model: Model, sample: Sample, noise: Array | None) -> Array | None:
    if model.weights is None:
        return None
    is_scale = noise is not None and len(noise) == 1  # so that a fit's q and r can be given back
    return forms.weights_form(replace(model, r=None) if is_scale else model, sample)


def _shocks(model: Model, sample: Sample) -> tuple[Array, Array, Array]:
    names, G = sample.data.names, None
    count = len(names)
    if model.G is not None:
        G = complete_numbers(model.G.rows_by(names), model.G.name)
        G = G.reshape(1, len(G), -1) if G.ndim in (1, 2) else G
        if G.ndim != 3 or G.shape[1] != count or len(G) not in (1, sample.periods):
            raise InputError(f"G must be {count} x l, or {sample.periods} x {count} x l.")
        count, names = G.shape[2], model.G.columns or names
    given = model.shape or model.q
    name, value = ("q", 1.0) if isinstance(given, str) else (given.name, given.by(names))
    loading, drift = forms.factored(forms.over_periods(value, name, count, sample), name)
    return loading, (loading if G is None else G @ loading), drift


def _rows(sample: Sample, motion: Motion, mixing: Array | None, weights: Array | None) -> Rows:
    data = sample.data
    y, Z = sample.in_time_order(data.y), sample.in_time_order(data.X)
    unobserved = y != y
    if np.count_nonzero(unobserved):
        Z = np.where(unobserved[:, None], 0.0, Z)
    if mixing is not None:  # it takes nothing from an unobserved row
        both = mixing @ np.column_stack([np.where(unobserved, 0.0, y), Z]).reshape(*mixing.shape[:2], -1)
        both = both.reshape(len(y), -1)
        y, Z = np.where(unobserved, np.nan, both[:, 0]), both[:, 1:]
    if motion.states > Z.shape[1]:
        Z = np.hstack([Z, np.outer(~unobserved, motion.readout[Z.shape[1] :])])
    if motion.errors is not None and weights is not None:
        Z[:, motion.components[-1].readout > 0] /= np.sqrt(weights)[:, None]
    return Rows(y, np.ascontiguousarray(Z), sample.first, data.names)
