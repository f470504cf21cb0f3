"""From the model of a whole autoregression to that of each equation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_SIMULATED_NUMBERS, require_at_most
from tvp_engine.model.blocks import Block
from tvp_engine.model.drifting import with_drifting_as_structure
from tvp_engine.model.options import Reads
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import OPTIONS, Model
from tvp_engine.model.structures import split_list
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array

_BY_EQUATION = [
    name
    for name, each in OPTIONS.items()
    if each.reads in (Reads.NUMBERS, Reads.NUMBERS_OR_WORD, Reads.STRUCTURES)
]
_OF_THE_NOISE = ("r", "weights")
# Each equation's seed lies this far from the last one's, so that their draws are independent.
SEED_STRIDE = 2**32
FEWEST_DRAWS = 200  # of the paths of the whole system, which are all held at once
# In a persistent system a drifting intercept or lag can stand in for the persistence, and responses then
# fade too soon. In simulations this share of a regression's prior scale mended most of that, and a
# smaller one missed real drift.
PRIOR_SHARE = 0.5
MOST_PRIORS = 100  # that are kept: every formula of a sheet builds the equations again

_priors: Cache[tuple[float, ...]] = Cache()


def by_period(values: Array, sample: Sample) -> Array:
    """The user's rows in time order, with NaN in the periods that time skips."""
    if sample.period is None:
        return values
    ordered = np.full((sample.periods, *values.shape[1:]), np.nan)
    ordered[sample.period] = values
    return ordered


def shares(model: Model, equation: int, sample: Sample, lags: int) -> Model:
    """With the settings of one equation."""
    own: dict[str, Any] = {
        name: _share(value, equation, model.y_names, model.names, sample, lags)
        for name in _BY_EQUATION
        if isinstance(value := getattr(model, name), Block)
    }
    return replace(model, **own)


def without_last_rows(model: Model, count: int) -> Model:
    """Of one equation, whose rows are its periods."""
    assert model.X is not None
    own: dict[str, Any] = {
        name: value.part(0, slice(-count))
        for name, each in OPTIONS.items()
        if each.over_periods
        and isinstance(value := getattr(model, name), Block)
        and value.values.shape[:1] == model.y.shape
    }
    return replace(model, y=model.y[:-count], X=model.X[:-count], **own)


def _share(
    given: Block, equation: int, series: Sequence[str], names: Sequence[str], sample: Sample, lags: int
) -> Block:
    """The part of a setting that belongs to one equation and to the periods after the lags."""
    rows, count = sample.length, len(series)
    each = 1 if given.name in _OF_THE_NOISE else len(names)
    is_across = given.values.ndim == 2 and len(given.values) < rows == given.values.shape[1]
    if is_across and rows not in (each, count * each):
        given = Block(given.name, given.values.T, given.columns, given.rows)
    every = [f"{one}: {name}" for one in series for name in names]
    if count > 1 and (given.name in _OF_THE_NOISE or given.is_labelled_by(series)):
        given, each = Block(given.name, given.by(series)), 1
    elif count > 1 and given.is_labelled_by(every):
        given = Block(given.name, given.by(every))
    shape, size = given.values.shape, given.values.size
    if shape[:1] == (rows,) and shape != (len(names),) * 2 and size != count * each:
        if rows < sample.periods and given.name not in _OF_THE_NOISE:
            raise InputError(
                f"{given.name} varies over time, and has no value for the skipped periods. Add a row with a "
                "blank y for each of them."
            )
        given = Block(given.name, by_period(given.values, sample)[lags:], columns=given.columns)
    elif sample.order is not None and shape[:1] == (rows - lags,) != (len(names),) and size != count * each:
        raise InputError(
            f"{given.name} has {shape[0]} rows. With time, give it one for each of the {rows} rows of y."
        )
    own = slice(equation * each, (equation + 1) * each)
    if size == count * each == max(shape, default=1) and shape:
        return given.part(shape.index(size), own)
    return (
        given.part(1, own)
        if shape[1:] == (count * each,) and len(given.values) == sample.periods - lags != count * each
        else given
    )


def triangular(
    models: Sequence[Model], apart: Sequence[Regression], X: Array
) -> tuple[tuple[Regression, ...], Array]:
    """The equations with independent errors, and the (s, k) least squares that they are built around.

    Each gains the earlier series of the same period as regressors, less their least-squares fits. Were
    they taken whole, a drifting impact would multiply a series' level, and the data would hold it still.
    """
    if models[0].b0 is not None or models[0].p0 is not None:
        raise InputError(
            'b0 and p0 cannot go with a VAR under q = "bayes", whose equations are estimated in triangular '
            'form, with other coefficients. Leave them out, or use q = "ml".'
        )
    if models[0].impose:
        raise InputError(
            '"impose" cannot go with a VAR under q = "bayes", whose equations are estimated in triangular '
            'form, with other coefficients. Leave it out, or use q = "ml".'
        )
    if (settings := apart[0].bayes) and (settings.jumps or settings.drift_volatility == "changing"):
        raise InputError(
            f'A VAR cannot take "{"jumps" if settings.jumps else "drift_volatility"}": a break would depend '
            'on the order of the series. Leave it out, or give one equation to TVP_SMOOTH, with "ylags" and '
            "the other series' lags as X."
        )
    numbers = FEWEST_DRAWS * len(X) * len(models) * (X.shape[1] + len(models))
    what = f"numbers ({FEWEST_DRAWS} draws x periods x coefficients)"
    require_at_most(numbers, MAX_SIMULATED_NUMBERS, what, "Use fewer rows, lags or series.")
    anchor = np.array([_least_squares(each.y, X) for each in models])
    surprises = np.column_stack([each.y for each in models]) - X @ anchor.T
    names = tuple(f"{each.y_names[0]} same period" for each in models)
    stated = [
        _with_surprises(model, alone, surprises[:, :index], names[:index])
        for index, (model, alone) in enumerate(zip(models, apart, strict=True))
    ]
    return tuple(stated), anchor


def _least_squares(y: Array, X: Array) -> Array:
    rows = ~(np.isnan(y) | np.isnan(X).any(axis=1))
    sizes = np.linalg.norm(X[rows], axis=0)
    sizes[sizes == 0] = 1.0
    return np.linalg.lstsq(X[rows] / sizes, y[rows], rcond=None)[0] / sizes


def _with_surprises(model: Model, alone: Regression, surprises: Array, names: tuple[str, ...]) -> Regression:
    """One value of a setting covers the new coefficients too; a value for each leaves them the default."""
    model = with_drifting_as_structure(model)
    assert alone.bayes is not None and model.X is not None
    structure, prior = model.structure, alone.bayes.drift_prior
    if structure is not None:
        kinds = split_list(structure.by(model.names).ravel().tolist())
        structure = Block(structure.name, np.array(kinds + ["rw"] * len(names) if len(kinds) > 1 else kinds))
    if prior is not None and len(prior) > 1:
        if len(prior) != len(model.names):
            raise InputError(
                f"drift_prior must be one number, one for each of an equation's {len(model.names)} "
                "coefficients, or one for every coefficient of the system."
            )
        prior += (np.nan,) * len(names)
    X, x_names = np.hstack([model.X, surprises]), model.x_names + names
    stated = regression_of(replace(model, X=X, x_names=x_names, structure=structure, drift_prior=None))
    seed = alone.bayes.seed + len(names) * SEED_STRIDE
    k = len(model.names)
    prior = prior or _priors.get(content_key((stated, k)), lambda: _tight_prior(stated, k), MOST_PRIORS)
    return replace(stated, bayes=replace(alone.bayes, drift_prior=prior, seed=seed))


def _tight_prior(stated: Regression, k: int) -> tuple[float, ...]:
    """A share of the usual scale for the first k coefficients, and all of it for the same-period effects."""
    from tvp_engine.bayes.system import standardise  # only "bayes" waits for the sampler to load

    assert stated.bayes is not None
    usual = {drift.shocks[0]: drift.scale for drift in standardise(stated, stated.bayes).drifts}
    return tuple(PRIOR_SHARE * usual.get(j, 0.0) if j < k else np.nan for j in range(len(stated.rows.names)))
