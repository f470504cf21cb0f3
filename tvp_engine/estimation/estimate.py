"""One estimate of a regression's unknown parameters, by whichever method it names."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.full import along, maximise_full
from tvp_engine.estimation.newton import Maximum
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.estimation.search import maximise
from tvp_engine.estimation.starts import ROUNDING_VARIANCE
from tvp_engine.model.forms import factored
from tvp_engine.model.regression import Regression
from tvp_engine.solvers import disturbances, sqrt_filter
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array, identity
from tvp_engine.support.threads import one_thread

if TYPE_CHECKING:
    from tvp_engine.constancy import MedianUnbiased

FAILURE = (
    "the search stopped short of a maximum of the likelihood. TVP_FIT shows where. "
    'Try "ml1", a simpler structure, the "stationary" start, more "iterations", or q as numbers.'
)
NO_MAXIMUM = (
    "from this start the likelihood has no maximum: it grows without bound as phi or the variances go to "
    'zero. For phi, add "start", "stationary" or "start", "estimated". Otherwise leave "start" out.'
)


@dataclass(frozen=True)
class Estimate:
    """Small, whatever the sample's length, so that many can be kept."""

    maximum: Maximum | None = None  # by maximum likelihood
    axes: Array | None = None  # under "mlfull", those of the maximum's shocks
    ratio: Array | None = None  # (l, l) signal to noise, by "mue" or "fgls"
    ar: tuple[float, ...] = ()  # of the errors, by the prefilter of "mue"

    @property
    def failure(self) -> str | None:
        if self.maximum is None or self.maximum.converged:
            return None
        return NO_MAXIMUM if self.maximum.unbounded else FAILURE

    def count(self, regression: Regression) -> int:
        """How many parameters were estimated."""
        if self.maximum is not None:
            return len(self.maximum.point)
        if regression.method == "mue":
            return 1 + len(self.ar) * regression.has_open_parameters
        shocks = 0 if self.ratio is None else np.count_nonzero(np.diagonal(self.ratio))
        return int(shocks * (shocks + 1) // 2)

    def parameters(self, regression: Regression) -> Parameters:
        """Of the likelihood that was maximised."""
        return along(regression, self.axes) if regression.method == "mlfull" else Parameters(regression)

    def fill(self, regression: Regression) -> Regression:
        if self.maximum is not None:
            return self.parameters(regression).fill(self.maximum.point)
        if self.ratio is None:
            return regression
        if (errors := regression.motion.errors) is not None:
            regression = replace(
                regression, motion=replace(regression.motion, errors=replace(errors, ar=self.ar))
            )
        single = len(self.ratio) == 1
        mix, drift = factored(self.ratio.copy() if single else self.ratio[None], "q")
        return replace(regression.with_mixed_shocks(mix, drift), method=None)


def estimate(regression: Regression) -> Estimate:
    regression.refuse_bounds()
    if regression.method is None and not regression.has_open_parameters:
        return Estimate()
    if regression.method == "bayes":
        raise InputError('q = "bayes" is a posterior, not one value of q, and this needs one. Use "ml".')
    with one_thread():
        if regression.method in ("mue", "fgls"):
            return _by_ratio(regression)
        if regression.method == "mlfull":
            return Estimate(*maximise_full(regression))
        return Estimate(maximise(Parameters(regression)))


def _by_ratio(regression: Regression) -> Estimate:
    method, motion = regression.method, regression.motion
    if regression.noise is not None:
        raise InputError(f'q = "{method}" estimates a ratio to the noise. Leave "r" out, or use "ml".')
    if method == "mue":
        found = median_unbiased(regression)
        return Estimate(ratio=found.q, ar=found.ar)
    if motion.components:
        raise InputError('q = "fgls" cannot go with "errors", "season" or a "trend". Use "ml".')
    if regression.has_open_parameters:
        raise InputError(
            'q = "fgls" estimates a ratio to the noise and nothing else. Give phi and any structure '
            'parameters as numbers, or use "ml".'
        )
    return Estimate(ratio=_feasible(regression))


def _feasible(regression: Regression) -> Array:
    """The second moments of the transition residuals of Ito's OLS, over those of the observations."""
    model = regression.model
    first, last = (model.rows.period_of(row) for row in model.rows.observed[[0, -1]])
    if first == last:
        raise InputError('q = "fgls" needs observations in at least two periods.')
    result = sqrt_filter.run(model, cushion=True)
    columns = result.columns @ result.mixer[:, :1]
    found = disturbances.smooth(model, result.gains.gain, result.gains.variance, columns)
    noise, shocks = found.noise[0, model.rows.observed], found.shocks[0, first + 1 : last + 1]
    noise = noise * np.sqrt(np.broadcast_to(model.noise, len(model.rows.y))[model.rows.observed])
    if not np.mean(noise**2) > ROUNDING_VARIANCE * np.nanmean(model.rows.y**2 / model.noise):
        raise InputError('q = "fgls" has no residuals to work from: its first pass fits y exactly.')
    return shocks.T @ shocks / len(shocks) / np.mean(noise**2)


def median_unbiased(regression: Regression, level: float = 0.95) -> "MedianUnbiased":
    from tvp_engine.constancy.baseline import baseline_of_sample
    from tvp_engine.constancy.stock_watson import median_unbiased_of

    sample, errors, motion = (
        regression.sample,
        regression.motion.errors,
        replace(regression.motion, errors=None),
    )
    own_shocks = np.array_equal(motion.loading, identity(len(motion.processes)))
    has_phi = motion.phi is not None and (np.isnan(motion.phi).any() or motion.dynamics.moves)
    if not motion.is_plain or has_phi or not own_shocks or sample.series:
        raise InputError(
            'q = "mue" is for one series y and "rw" or "constant" coefficients, with no phi or season. '
            'Use "ml".'
        )
    if errors is not None and errors.ma:
        raise InputError('q = "mue" can filter out "ar(p)" errors only. Use those, or "ml".')
    drifting = [j for j, process in enumerate(motion.processes) if process.kind == "rw"]
    order, given = (
        (0, None) if errors is None else (len(errors.ar), None if errors.is_open("ar") else errors.ar)
    )
    return median_unbiased_of(baseline_of_sample(sample, regression.weights), level, drifting, order, given)


CAPACITY = 256
_estimates: Cache[Estimate] = Cache()


def shared_estimate(regression: Regression) -> Estimate:
    return _estimates.get(content_key(regression), lambda: estimate(regression), CAPACITY)
