"""q = "mlfull": the maximum over every covariance matrix of the drift.

The maximum is often singular, and a triangular factor then needs its columns in the right order. So each
climb starts from the principal axes of the last q, in units where the regressors are orthonormal, and
searches their variances and a unit triangle that mixes them.
"""

from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.newton import Maximum
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.estimation.search import REAL_GAIN, Search, maximise, require_estimable
from tvp_engine.model.forms import with_fixed_signs
from tvp_engine.model.regression import Regression
from tvp_engine.support.data import Array

MOST_TURNS = 12  # of the axes, from one start; two or three are usual
SMALLEST_ROOT = 1e-12  # of the regressors' correlations: under a prior they may be collinear


@dataclass(frozen=True)
class _Guess:
    factor: Array  # (shocks, any) of q, in the orthonormal units
    point: Array  # of the diagonal model, for the parameters other than q
    value: float


def along(regression: Regression, axes: Array | None) -> Parameters:
    """Of the shocks along `axes` (l, any). With none there is nothing to correlate."""
    if axes is None:
        return Parameters(replace(regression, method="ml"))
    return Parameters(regression.with_mixed_shocks(axes[None], np.ones((1, axes.shape[1]))))


class _FullSearch:
    def __init__(self, regression: Regression, diagonal: Parameters) -> None:
        self.regression, self.diagonal = regression, diagonal
        rows, motion = regression.rows, regression.motion
        X = rows.Z[rows.observed, : len(rows.names)] * motion.drifts * diagonal.root_weights[:, None]
        periods = (
            np.searchsorted(rows.first, rows.observed, side="right") - 1 if len(motion.loading) > 1 else [0]
        )
        effects = (X[:, None] @ motion.loading[periods])[:, 0] @ diagonal.spread
        sizes = np.sqrt(diagonal.exposure.sum(axis=0))
        roots, vectors = np.linalg.eigh((effects / sizes).T @ (effects / sizes) / len(X))
        roots, vectors = np.sqrt(roots.clip(min=SMALLEST_ROOT)), with_fixed_signs(vectors)
        self.from_orthonormal = diagonal.spread @ (vectors / roots / sizes[:, None])
        self.to_orthonormal = (vectors * roots * sizes[:, None]).T

    def framed(self, guess: _Guess) -> tuple[Search, Array, Array]:
        """A search along the guess's principal axes, its start, and the axes."""
        axes, deviations, _ = np.linalg.svd(guess.factor)
        axes = with_fixed_signs(axes)
        deviations[np.count_nonzero(guess.factor.any(axis=0)) :] = 0.0
        parameters = along(self.regression, self.from_orthonormal @ axes)
        point = np.append(guess.point, np.zeros(parameters.size - len(guess.point)))
        point[parameters.drifts] = deviations**2
        return Search(parameters), point, axes

    def climb(self, guess: _Guess) -> _Guess:
        for _ in range(MOST_TURNS):
            search, point, axes = self.framed(guess)
            drifts, size = search.parameters.drifts, self.diagonal.size
            # From a q of full rank the climb can leave in any direction.
            point[drifts] = np.maximum(point[drifts], search.objective.floors[drifts])
            found = search.objective.climb(point)
            if not found.value > guess.value or search.objective.is_unbounded(found.point):
                break
            top = search.rescaled(found.point) if search.parameters.homogeneous else found.point
            mix = np.eye(len(axes))
            mix[np.tril_indices(len(axes), -1)] = top[size:]
            gain, guess = (
                found.value - guess.value,
                _Guess(axes @ mix * np.sqrt(top[drifts]), top[:size], found.value),
            )
            if gain < REAL_GAIN:
                break
        return guess

    def run(self) -> tuple[Maximum, Array]:
        search, drifts = Search(self.diagonal), self.diagonal.drifts
        best = search.run()
        guesses = [_Guess(self.to_orthonormal * np.sqrt(best.point[drifts]), best.point, best.value)]
        starts = sorted(search.first(), key=lambda each: -each.value)[: search.climbs]
        guesses += [
            _Guess(self.to_orthonormal * np.sqrt(each.point[drifts]), each.point, -np.inf) for each in starts
        ]
        if not search.is_long:  # and the same starts along the regressors' own principal axes
            turned = self.framed(_Guess(np.eye(len(self.to_orthonormal)), best.point, -np.inf))[0]
            for each in sorted(turned.first(), key=lambda each: -each.value)[: search.climbs]:
                guesses.append(
                    _Guess(np.diag(np.sqrt(each.point[drifts])), each.point[: len(best.point)], -np.inf)
                )
        final, point, axes = self.framed(max(map(self.climb, guesses), key=lambda each: each.value))
        return final.refined(point), self.from_orthonormal @ axes


def maximise_full(regression: Regression) -> tuple[Maximum, Array | None]:
    """The maximum, and the axes that its parameters are `along`."""
    diagonal = along(regression, None)
    if diagonal.spread.shape[1] < 2:
        return maximise(diagonal), None
    motion = regression.motion
    effects = motion.loading * (regression.rows.sizes * motion.drifts)[:, None] @ diagonal.spread
    effects = effects.reshape(-1, effects.shape[2])
    if np.linalg.matrix_rank(effects / np.linalg.norm(effects, axis=0)) < effects.shape[1]:
        raise InputError(
            '"mlfull" cannot tell apart the shocks of a G with dependent columns. Drop one, or G.'
        )
    require_estimable(along(regression, diagonal.spread))
    return _FullSearch(regression, diagonal).run()
