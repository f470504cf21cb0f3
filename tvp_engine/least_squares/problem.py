"""From checked data to the rows of a sweep, and from a sweep to a result."""

from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import CollinearError, InputError
from tvp_engine.least_squares.prior import Prior, read_prior
from tvp_engine.least_squares.sweep import Sweep, sweep
from tvp_engine.model.forms import noise_form, weights_form
from tvp_engine.model.sample import Sample, arrange
from tvp_engine.model.spec import Model
from tvp_engine.support.data import LARGEST, SMALLEST, Array, Data, Integers, Labelled, frozen, quiet


@dataclass(frozen=True)
class LeastSquares:
    """The fit at each of n rows, from that period and earlier ones. What is not known is NaN."""

    coef: Labelled  # (n, k)
    se: Labelled  # (n, k), with that row's own scale
    cov: Array  # (n, k, k)
    scale: Labelled  # (n,), the error variance that the row's fit estimates; 1 if r is given
    fitted: Labelled  # (n,), x_t b_t
    resid: Labelled  # (n,), y_t - x_t b_t
    predicted: Labelled  # (n, k), the coefficients of the period before
    gain: Labelled  # (n, k), the weight of y_t in b_t
    innovation: Labelled  # (n,), y_t less its prediction from the earlier rows
    variance: Labelled  # (n,), of the innovation, with the scale of the earlier rows
    recursive_residual: Labelled  # (n,), the innovation, shrunk to the variance of an error
    discount: float  # 1 unless discounted


@dataclass(frozen=True)
class Problem:
    sample: Sample
    data: Data  # in time order, as is all that follows
    period: Integers  # (n,), from 0
    deviation: Array | None  # (n,), of the errors; None if all are alike and unknown
    scale_known: bool  # False where the deviations are only relative
    prior: Prior | None
    rows: Array  # the prior's rows, then [X y] over the deviations

    @property
    def pinned(self) -> int:
        return len(self.rows) - len(self.period)

    def sweep(self, window: int | None = None, discount: float = 1.0, cov: bool = False) -> Sweep:
        first = decay = None
        if window is not None:
            starts = np.searchsorted(self.period, self.period - (window - 1))
            first = np.concatenate([np.zeros(self.pinned, dtype=np.intp), starts]) + self.pinned
        if discount < 1:
            steps = np.diff(self.period, prepend=-1)
            decay = np.concatenate([np.ones(self.pinned), discount**steps])
        return sweep(self.rows, first, decay, self.pinned, cov)

    @quiet
    def fit(self, window: int | None = None, discount: float = 1.0, warm_up: int = 0) -> LeastSquares:
        """`warm_up` periods at the start are left unknown."""
        run = self.sweep(window, discount, cov=True)
        if self.prior is None and np.isnan(run.coef[-1]).any():
            require_identified(self.data, self.sweep())
        pinned = self.pinned
        if warm_up:
            cut = pinned + np.searchsorted(self.period, warm_up)
            for path in (run.coef, run.gain, run.cov, run.fitted, run.rss):
                path[pinned:cut] = np.nan
            for path in (run.innovation, run.variance):
                path[pinned : pinned + np.searchsorted(self.period, warm_up, side="right")] = np.nan
        return self._result(run, discount)

    def _result(self, run: Sweep, discount: float) -> LeastSquares:
        data, prior, pinned, n = self.data, self.prior, self.pinned, len(self.period)
        deviation = np.ones(n) if self.deviation is None else self.deviation
        scale = np.ones(len(run.rss))
        if not self.scale_known:
            scale = np.where(run.freedom > 0, run.rss / run.freedom, np.nan)
        scale_before = np.concatenate([[1.0 if self.scale_known else np.nan], scale[:-1]])[pinned:]
        innovation, variance = run.innovation[pinned:], run.variance[pinned:]
        shared = not np.diff(self.period).all()
        last = (
            pinned + np.searchsorted(self.period, self.period, side="right") - 1 if shared else np.s_[pinned:]
        )
        coef, cov, scale = run.coef[last], run.cov[last], scale[last]
        gain, fitted = run.gain[pinned:] / deviation[:, None], run.fitted[pinned:] * deviation
        start = np.full(data.X.shape[1], np.nan)
        if prior is not None:
            coef, gain = prior.offset + prior.expand(coef), prior.expand(gain)
            gain[~data.observed] = np.nan
            cov = prior.expand(prior.expand(cov).swapaxes(1, 2))
            fitted += data.X @ prior.offset
            start = prior.mean
        if shared:
            fitted = np.where(data.X == 0, 0.0, data.X * coef).sum(axis=1)
        cov *= scale[:, None, None]
        cov[np.isinf(cov)] = np.nan
        before = np.searchsorted(self.period, self.period) if shared else np.s_[:-1]

        def label(path: Array) -> Labelled:
            return data.label(self.sample.in_user_order(path))

        return LeastSquares(
            coef=label(coef),
            se=label(np.sqrt(np.diagonal(cov, axis1=1, axis2=2))),
            cov=frozen(self.sample.in_user_order(cov)),
            scale=label(scale),
            fitted=label(fitted),
            resid=label(data.y - fitted),
            predicted=label(np.vstack([start, coef])[before]),
            gain=label(gain),
            innovation=label(innovation * deviation),
            variance=label(variance * scale_before * deviation**2),
            recursive_residual=label(innovation / np.sqrt(variance)),
            discount=discount,
        )


def pose(model: Model) -> Problem:
    sample = arrange(model)
    if sample.series:
        raise InputError("y must be one column of numbers. Stack a vector y in rows, with time labels.")
    data = replace(sample.data, y=sample.in_time_order(sample.data.y), X=sample.in_time_order(sample.data.X))
    if not data.observed.any():
        raise InputError("No row has both y and every regressor. Check the ranges.")
    prior = read_prior(model.b0, model.p0, data.names) if model.b0 or model.p0 else None
    rows = np.column_stack([data.X, data.y]) if prior is None else prior.reduce(data.y, data.X)
    deviation = _deviations(model, sample)
    if deviation is not None:
        rows[-len(deviation) :] /= deviation[:, None]
    period = np.repeat(np.arange(sample.periods, dtype=np.intp), np.diff(sample.first))
    return Problem(sample, data, period, deviation, model.r is not None, prior, rows)


def require_identified(data: Data, whole: Sweep) -> None:
    """Refuse a sample that, taken whole, does not identify every coefficient."""
    count, k = int(data.observed.sum()), data.X.shape[1]
    if count < k:
        raise InputError(
            f"Too few observations: {count} complete rows for {k} coefficients. Add rows or drop regressors."
        )
    if (unknown := np.isnan(whole.coef[-1])).any():
        raise CollinearError([name for name, lost in zip(data.names, unknown, strict=True) if lost])


def _deviations(model: Model, sample: Sample) -> Array | None:
    if model.weights is not None:
        return weights_form(model, sample) ** -0.5
    if model.r is None:
        return None
    variances = np.broadcast_to(noise_form(model.r.values, sample)[0], sample.data.y.shape)
    if variances.min() < SMALLEST or variances.max() > LARGEST:
        raise InputError(
            f"r must be positive ({SMALLEST:g} to {LARGEST:g}): least squares divides by it. "
            "The Kalman filter takes r = 0."
        )
    return np.sqrt(variances)
