"""Draws of whole coefficient paths given the data, and the bands that they give."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Unpack

import numpy as np

from tvp_engine.inference import inference_of
from tvp_engine.inference.interface import Piece
from tvp_engine.limits import fewest_draws, require_draws
from tvp_engine.model import from_python
from tvp_engine.model.from_python import Drift, ModelOptions, Numbers, Setting
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.sample import Sample
from tvp_engine.solvers.simulation_smoother import BLOCK_NUMBERS
from tvp_engine.support.data import (
    DEFAULT_SEED,
    SMALLEST,
    Array,
    Labelled,
    frozen,
    normal_reach,
    one_of,
    probability,
    quiet,
    whole_number,
)

DEFAULT_DRAWS = 1000
UNCERTAINTIES = ("path", "q")


@dataclass(frozen=True)
class Draws:
    """Bands are NaN where there are too few draws for their level."""

    coef: Labelled  # (n, k) the smoothed path
    lower: Labelled  # (n, k) with `upper`, holds a coefficient's whole path with probability `level`
    upper: Labelled
    pointwise_lower: Labelled  # (n, k) with `pointwise_upper`, holds it in one period
    pointwise_upper: Labelled
    _make_paths: Callable[[], Array] = field(repr=False)

    @cached_property
    def paths(self) -> Array:
        """(draws, n, k). They can fill a gigabyte, so they are drawn again from the seed when asked for."""
        return frozen(self._make_paths())


def draw(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    level: float = 0.95,
    uncertainty: str = UNCERTAINTIES[0],
    **options: Unpack[ModelOptions],
) -> Draws:
    """Draws of whole coefficient paths given the data, and the bands that hold a whole path.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    draws, seed : int
        How many paths, and from which random numbers.
    level : float
        Of the bands.
    uncertainty : str
        "path" takes q as known. "q" also draws the parameters that maximum likelihood estimates.

    Returns
    -------
    Draws
        `paths`, the band `lower` to `upper` for a whole path, and the pointwise one.

    Examples
    --------
    >>> draw([1, 3, 2, 5], q=0.5, draws=100).paths.shape
    (100, 4, 1)
    """
    model = from_python.stated(y, X, q, r, {**options, "seed": seed})
    return draw_of(regression_of(model), whole_number(draws, "draws", 1), model.seed, level, uncertainty)


@quiet
def paths_of(stated: Regression, draws: int, seed: int, uncertainty: str) -> tuple[Labelled, Array]:
    """The `coef` and `paths` of `draw_of`, without the work of its bands."""
    centre, _, pieces = _prepared(stated, draws, seed, uncertainty)
    return stated.sample.label_path(centre), _joined(pieces, stated.sample, draws)


def _prepared(
    stated: Regression, draws: int, seed: int, uncertainty: str
) -> tuple[Array, Array, Callable[[], Iterator[Piece]]]:
    """The smoothed path, its standard error, and a source that gives the same draws each time."""
    require_draws(draws, len(stated.rows.y) * len(stated.rows.names))
    inference = inference_of(stated)
    path, uncertainty = inference.path(), one_of(uncertainty, UNCERTAINTIES, "uncertainty")
    return path.coef, path.se, inference.drawn_paths(draws, seed, uncertainty)


@quiet
def draw_of(stated: Regression, draws: int, seed: int, level: float, uncertainty: str) -> Draws:
    inference, sample, level = inference_of(stated), stated.sample, probability(level)
    centre, se, pieces = _prepared(stated, draws, seed, uncertainty)
    if draws < fewest_draws(level):
        bounds = [np.full_like(centre, np.nan)] * 4
    elif inference.allows_for_parameters or one_of(uncertainty, UNCERTAINTIES, "uncertainty") == "path":
        reach = _widest(pieces(), centre, se, draws, level) * se
        below, above = inference.band(centre, se, level)
        bounds = [np.minimum(centre - reach, below), np.maximum(centre + reach, above), below, above]
    else:
        bounds = _bounds_from_draws(pieces(), centre, draws, level)
    coef, lower, upper, below, above = map(sample.label_path, (centre, *bounds))
    return Draws(coef, lower, upper, below, above, partial(_joined, pieces, sample, draws))


def _joined(pieces: Callable[[], Iterator[Piece]], sample: Sample, draws: int) -> Array:
    paths = np.empty((draws, sample.periods, len(sample.data.names)))
    for periods, share, block in pieces():
        paths[share, periods] = np.moveaxis(block, 2, 0)
    return paths if sample.series or sample.period is None else paths[:, sample.period]


def _bounds_from_draws(pieces: Iterable[Piece], near: Array, draws: int, level: float) -> list[Array]:
    """Quantiles need every draw at once, so each is held as a distance from `near`, in half the memory."""
    (periods, k), unit = near.shape, np.abs(near).max(axis=0) + SMALLEST
    distances = np.empty((periods, k, draws), dtype=np.float32)
    for span, share, block in pieces:
        distances[span, :, share] = (block - near[span, :, None]) / unit[:, None]
    length = max(BLOCK_NUMBERS // (k * draws), 1)

    def restored() -> Iterator[Piece]:
        for span in (slice(start, start + length) for start in range(0, periods, length)):
            yield span, slice(None), near[span, :, None] + unit[:, None] * distances[span]

    centre, se, lower, upper = np.empty((4, periods, k))
    for span, _, block in restored():
        centre[span], se[span] = block.mean(axis=2), block.std(axis=2)
        lower[span], upper[span] = np.quantile(block, [(1 - level) / 2, (1 + level) / 2], axis=2)
    multiple = _widest(restored(), centre, se, draws, level)
    return [centre - multiple * se, centre + multiple * se, lower, upper]


def _widest(pieces: Iterable[Piece], centre: Array, se: Array, draws: int, level: float) -> Array:
    """(k,) the multiple of the standard error that holds `level` of the paths in every period."""
    # Where r = 0 fixes a coefficient, its standard error and its spread are both rounding.
    spread = np.where(se > 1e-12 * np.abs(centre).max(axis=0), se, np.inf)
    farthest = np.zeros((centre.shape[1], draws))
    for span, share, block in pieces:
        distance = np.abs(block - centre[span, :, None]) / spread[span, :, None]
        farthest[:, share] = np.maximum(farthest[:, share], distance.max(axis=0))
    return np.maximum(np.quantile(farthest, level, axis=1), normal_reach(level))
