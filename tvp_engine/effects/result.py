"""The estimate and its band: exact where the expression allows, and from drawn paths elsewhere."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from tvp_engine.drawing import UNCERTAINTIES, paths_of
from tvp_engine.effects.expansion import denominators, expanded, value_of
from tvp_engine.effects.ratios import NormalPath, as_ratio
from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of, resolved
from tvp_engine.limits import MAX_SIMULATED_NUMBERS, fewest_draws, require_at_most
from tvp_engine.model.from_python import Drift, Numbers, Options, Setting, stated
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array, Labelled, normal_reach, one_of, quiet
from tvp_engine.support.expressions import Expression

# 4,000 draws put a 95% bound within about 0.04 standard deviations. Long samples get fewer, to save memory.
MOST_DRAWS, FEWEST_DRAWS, DRAWN_NUMBERS = 4000, 1000, 10_000_000


@dataclass(frozen=True)
class Effect:
    """Paths have a row for each row of y."""

    estimate: Labelled  # (n,) the expression at the smoothed coefficients; NaN where it is undefined
    lower: Labelled  # (n,) NaN also where the band of a denominator holds zero
    upper: Labelled


def effect(
    y: Numbers,
    X: Numbers | None,
    q: Drift | None,
    expression: str,
    r: Setting | None = None,
    *,
    level: float = 0.95,
    uncertainty: str = UNCERTAINTIES[0],
    **options: Unpack[Options],
) -> Effect:
    """The path of a function of the coefficients, with its band.

    Parameters
    ----------
    y, X, q, r
        As in `smooth`.
    expression : str
        In the names of the coefficients, such as "-const / unemp" or "long run(oil)".
    level : float
        Of the band.
    uncertainty : {"path", "q"}
        "q" lets the band allow for the parameters that maximum likelihood estimates.
    **options
        Those of `smooth`, such as `const` and `drifting`.

    Returns
    -------
    Effect
        The estimate and its bounds, for each row of y.

    Examples
    --------
    >>> unemp, noise = np.random.default_rng(0).normal([[6], [0]], [[1], [0.2]], (2, 100))
    >>> nairu = effect(5 - unemp + noise, unemp, 0, "-const / unemp", const=True, names=["unemp"])
    >>> print(nairu.estimate[-1].round(1))
    5.0
    """
    if not isinstance(expression, str):
        raise InputError('expression must be text, such as "-const / unemp".')
    return effect_of(stated(y, X, q, r, options), expression, level, uncertainty)


@quiet
def effect_of(model: Model, expression: str, level: float, uncertainty: str) -> Effect:
    reach, uncertainty = normal_reach(level), one_of(uncertainty, UNCERTAINTIES, "uncertainty")
    regression = regression_of(replace(model, index=None))
    sample, count = regression.sample, len(model.names)
    tree = expanded(expression, model, sample)
    found = None
    is_normal = uncertainty == "path" and not inference_of(regression).allows_for_parameters
    if is_normal and as_ratio(tree, count):
        found = _exact(regression, tree, reach)
    estimate, lower, upper = found or _simulated(model, regression, tree, level, uncertainty)
    unknown = np.isnan(estimate + lower + upper)
    lower[unknown] = upper[unknown] = np.nan
    return Effect(*map(replace(sample.data, index=model.index).label, (estimate, lower, upper)))


def _exact(regression: Regression, tree: Expression, reach: float) -> list[Array] | None:
    normal, sample = NormalPath(resolved(regression).model), regression.sample
    coef, bands = normal.path.coef, []
    for part in (tree, *dict.fromkeys(denominators(tree, coef))):
        if (ratio := as_ratio(part, coef.shape[1])) is None:
            return None
        bands.append(normal.band(ratio, reach))
    found = _clear_of_zero(value_of(tree, coef), bands)
    return found if sample.series else [sample.for_each_row(each) for each in found]


def _simulated(
    model: Model, regression: Regression, tree: Expression, level: float, uncertainty: str
) -> list[Array]:
    affordable = min(max(DRAWN_NUMBERS // regression.sample.data.X.size, FEWEST_DRAWS), MOST_DRAWS)
    draws = max(model.draws or affordable, FEWEST_DRAWS, fewest_draws(level))
    require_at_most(
        draws * regression.sample.data.X.size,
        MAX_SIMULATED_NUMBERS,
        "numbers for a simulated band (draws x rows x coefficients)",
        "Use fewer rows or draws." if draws > FEWEST_DRAWS else "Use fewer rows.",
    )
    coef, paths = paths_of(regression, draws, model.seed, uncertainty)

    def band(part: Expression) -> tuple[Array, Array]:
        """A draw in which it is undefined counts as beyond both bounds."""
        values, tail = value_of(part, paths), (1 - level) / 2
        lower = np.quantile(np.where(np.isnan(values), -np.inf, values), tail, axis=0)
        upper = np.quantile(np.where(np.isnan(values), np.inf, values), 1 - tail, axis=0)
        return np.where(np.isfinite(lower), lower, np.nan), np.where(np.isfinite(upper), upper, np.nan)

    bands = [band(part) for part in (tree, *dict.fromkeys(denominators(tree, coef)))]
    return _clear_of_zero(value_of(tree, coef), bands)


def _clear_of_zero(estimate: Array, bands: list[tuple[Array, Array]]) -> list[Array]:
    """The estimate and the first band, in the periods where the other bands all leave zero out."""
    clear = np.all([(lower > 0) | (upper < 0) for lower, upper in bands[1:]], axis=0)
    return [estimate.copy(), *(np.where(clear, bound, np.nan) for bound in bands[0])]
