"""An autoregression as regressions on lags, one for each series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from tvp_engine.autoregressions.equations import by_period, shares, without_last_rows
from tvp_engine.errors import InputError
from tvp_engine.inference import resolved
from tvp_engine.limits import MAX_COEFFICIENTS, require_at_most, require_size
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.sample import Period, Sample, arrange
from tvp_engine.model.spec import GAPS, Model
from tvp_engine.support.data import Array, Labelled


@dataclass(frozen=True)
class System:
    """The first `lags` periods only supply lags: the regressions start after them."""

    model: Model  # as the user stated it
    sample: Sample  # the user's rows
    Y: Array  # (lags + T, s) in time order
    series: tuple[str, ...]
    lags: int
    X: Array  # (T, k) the regressors that every equation has
    regressors: tuple[str, ...]  # their names: the constant, x, the lags of the series, the lags of x
    lag_columns: slice  # of the lags of the series
    has_x: bool
    models: tuple[Model, ...]  # of each equation
    stated: tuple[Regression, ...]  # under "bayes", each also has the earlier series' surprises as regressors
    anchor: Array  # (s, k) least squares: a series less X times its row is its surprise

    @property
    def is_bayes(self) -> bool:
        return self.stated[0].bayes is not None

    @cached_property
    def equations(self) -> tuple[Regression, ...]:
        return tuple(map(resolved, self.stated))

    @property
    def names(self) -> tuple[str, ...]:
        """Of every coefficient, equation by equation."""
        own = self.regressors
        return (
            own if len(self.series) == 1 else tuple(f"{each}: {name}" for each in self.series for name in own)
        )

    @property
    def parts(self) -> list[str]:
        """The names of the columns of a history."""
        sources = [*(f"from {shock}" for shock in self.series), "with no shocks"]
        return [f"{each} {source}" for each in self.series for source in sources]

    @property
    def pairs(self) -> list[str]:
        return [f"{one} with {other}" for one, other in combinations(self.series, 2)]

    def aligned(self, values: Array, fill: float = np.nan) -> Array:
        """A path over the regressions' periods, for each of the user's rows."""
        return self.sample.for_each_row(
            np.concatenate([np.full((self.lags, *values.shape[1:]), fill), values])
        )

    def label(self, values: Array, columns: Sequence[str] | None = None, fill: float = np.nan) -> Labelled:
        return self.sample.data.label(self.aligned(values, fill), columns or self.names)

    def by_series(self, columns: Sequence[Array] | Array) -> Labelled:
        return self.label(columns[0] if len(columns) == 1 else np.transpose(columns), self.series)

    def position(self, period: Period) -> int:
        """Among the regressions' periods, of a period of the user's; the last by default."""
        position = len(self.Y) - 1 if period is None else self.sample.position(period)
        if position < self.lags:
            raise InputError(
                f"period {position + 1} only supplies lags. The first with coefficients is {self.lags + 1}."
            )
        return position - self.lags

    @property
    def ragged(self) -> Array:
        """(rows, s) those after the last complete one, unless the very last is wholly blank."""
        blank = np.isnan(self.Y)
        complete = np.flatnonzero(~blank.any(axis=1))
        return self.Y[:0] if blank[-1].all() or not len(complete) else self.Y[complete[-1] + 1 :]

    def latest(self) -> Array:
        """(s * lags,) the lags of the first period to be forecast."""
        if self.has_x:
            raise InputError(
                'A forecast needs the coming values of "x". For one series, use TVP_FORECAST with "ylags".'
            )
        latest = self.Y[::-1][len(self.ragged) :][: self.lags].ravel()
        if np.isnan(latest).any() or len(self.ragged) >= len(self.X):
            raise InputError(
                f"A forecast needs the last {self.lags} rows of y, and one is missing. End the range earlier."
            )
        return latest

    def lag_matrices(self, coef: Array) -> Array:
        """(..., s * k) coefficients as (..., lags, s, s): the effect of series j at a lag on series i."""
        count = len(self.series)
        by_equation = coef.reshape(*coef.shape[:-1], count, -1)[..., self.lag_columns]
        return np.swapaxes(by_equation.reshape(*coef.shape[:-1], count, self.lags, count), -2, -3)


def lagged(Y: Array, lags: int) -> Array:
    """(n - lags, s * lags): every series at lag 1, then at lag 2, and so on."""
    return np.hstack([Y[lags - lag : len(Y) - lag] for lag in range(1, lags + 1)])


def build(model: Model, lags: int, dropped: int = 0) -> System:
    """Without the last `dropped` periods, a system serves only to forecast."""
    series, count = model.y_names, len(model.y_names)
    k = count * lags + model.const + len(model.x_names) * (1 + model.xlags)
    require_at_most(k * count, 10 * MAX_COEFFICIENTS, "coefficients", "Use fewer lags or series.")
    require_size(len(model.y), k)
    _refuse_other_lags(model, lags)
    values = model.y.reshape(len(model.y), -1)
    sample = arrange(replace(model, y=values[:, 0], const=False))
    if sample.period is not None and np.bincount(sample.period).max() > 1:
        raise InputError("time repeats a label. An autoregression needs one row for each period.")
    Y, plain = by_period(values, sample), len(model.x_names)
    x = by_period(sample.data.X[:, : plain * (1 + model.xlags)], sample)[lags:]
    names = tuple(f"{name} lag {lag + 1}" for lag in range(lags) for name in series)
    columns = np.hstack([x[:, :plain], lagged(Y, lags), x[:, plain:]])
    x_names = (*model.x_names, *names, *sample.data.names[plain : x.shape[1]])
    shared = replace(model, X=columns, x_names=x_names, xlags=0, index=None, time=None, gaps=GAPS[0])
    X = np.hstack([np.ones((len(columns), int(model.const))), columns])
    models = [
        replace(shares(shared, index, sample, lags), y=Y[lags:, index].copy(), y_names=(name,))
        for index, name in enumerate(series)
    ]
    if dropped:
        models, Y, X = [without_last_rows(each, dropped) for each in models], Y[:-dropped], X[:-dropped]
    own_lags = slice(model.const + plain, model.const + plain + len(names))
    return System(
        model, sample, Y, series, lags, X, shared.names, own_lags, bool(plain), tuple(models),
        tuple(map(regression_of, models)), np.zeros((count, k)),
    )  # fmt: skip


def _refuse_other_lags(model: Model, lags: int) -> None:
    if model.ylags:
        raise InputError('An autoregression takes its lags as its second argument. Leave "ylags" out.')
    if model.errors:
        raise InputError(
            '"errors" cannot go with an autoregression, whose responses take the noise to be unpredictable. '
            'Add lags instead, or use TVP_SMOOTH with "ylags".'
        )
    if len(model.y) <= lags:
        raise InputError(f"Too few observations: {len(model.y)} rows, for {lags} lags.")
