"""Linear equalities and bounds on the coefficients: reduced, and checked against one another.

A condition is a row of k weights and a number, as in `conditions`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.conditions import summed
from tvp_engine.support.data import Array, Mask

NO_ROOM = 1e-10  # bounds that leave less than this share of their own numbers between them meet
CONTRADICTION = 'The conditions of "impose" contradict one another: no coefficients can meet them all.'


@dataclass(frozen=True)
class Equalities:
    """matrix b_t = values in every period, which is to say b_t = origin + directions z_t for some z_t."""

    matrix: Array  # (r, k) independent rows
    values: Array  # (r,)
    origin: Array  # (k,)
    directions: Array  # (k, k) column j moves coefficient j; r of the columns are zero
    steps: Array  # (k, k) the same, were the coefficients that are held constant left alone
    offsets: Array  # (k, k) column j is a shock to coefficient j, with the moves of the others that offset it

    @property
    def tied(self) -> Mask:
        """(k,) the coefficients that are in some equality."""
        return np.count_nonzero(self.matrix, axis=0) > 0

    def restricted(self, X: Array, y: Array) -> tuple[Array, Array]:
        """The regressors and target of least squares with the equalities substituted out."""
        return X @ self.directions[:, self.directions.any(axis=0)], y - X @ self.origin


@dataclass(frozen=True)
class Bounds:
    """matrix b_t >= values in every period."""

    matrix: Array  # (p, k)
    values: Array  # (p,)
    equalities: Array  # (r, k + 1) as conditions

    @cached_property
    def ranges(self) -> Array:
        """(2, k) the least and the most that each coefficient can be, under all the conditions together."""
        from scipy.optimize import linprog

        k, equal = self.matrix.shape[1], self.equalities
        unit = float(np.abs(np.append(self.values, equal[:, k])).max()) or 1.0
        found = np.outer([-np.inf, np.inf], np.ones(k))
        for j in np.flatnonzero(self.matrix.any(axis=0) | equal[:, :k].any(axis=0)):
            for side, sign in enumerate((1.0, -1.0)):
                end = linprog(
                    sign * np.eye(k)[j], -self.matrix, -self.values / unit, equal[:, :k], -equal[:, k] / unit,
                    (None, None),
                )  # fmt: skip
                if end.status == 0:
                    found[side, j] = end.x[j] * unit + 0.0
        return np.array([np.maximum(found[0], self.stated[0]), np.minimum(found[1], self.stated[1])])

    @property
    def stated(self) -> Array:
        """(2, k) the same, from the bounds on single coefficients alone."""
        alone = np.count_nonzero(self.matrix, axis=1) == 1
        weights, values = self.matrix[alone], self.values[alone, None]
        limits = values / np.where(weights == 0, 1.0, weights) + 0.0
        lower = limits.max(axis=0, where=weights > 0, initial=-np.inf)
        return np.array([lower, limits.min(axis=0, where=weights < 0, initial=np.inf)])


def reconciled(equal: Array, at_least: Array, sizes: Array) -> tuple[Array, Bounds | None]:
    """The independent equalities, with the bounds that leave no room among them; and the other bounds."""
    while True:
        equal, pivots = eliminated(equal, sizes)
        left = at_least
        for row, pivot in zip(equal, pivots, strict=True):
            left = summed(left, -np.outer(left[:, pivot], row))
        settled = ~left[:, :-1].any(axis=1)
        if (left[settled, -1] < 0).any():
            raise InputError(CONTRADICTION)
        at_least, left = at_least[~settled], left[~settled]
        if not len(at_least):
            return equal, None
        meeting = _without_room(left)
        if not meeting.any():
            at_least = np.unique(at_least / np.abs(at_least[:, :-1]).max(axis=1, keepdims=True), axis=0)
            return equal, Bounds(at_least[:, :-1], -at_least[:, -1], equal)
        equal, at_least = np.vstack([equal, at_least[meeting]]), at_least[~meeting]


def eliminated(equal: Array, sizes: Array) -> tuple[Array, list[int]]:
    """Gauss and Jordan's reduced rows, and the coefficient that each one gives.

    Those with the smallest regressors are given, so that substituting them swamps no other regressor.
    """
    rows, pivots = equal.copy(), list[int]()
    while rows[len(pivots) :, :-1].any():
        done = len(pivots)
        at = done + int(rows[done:, :-1].any(axis=1).argmax())
        rows[[done, at]] = rows[[at, done]]
        pivots.append(int((np.abs(rows[done, :-1]) / sizes).argmax()))
        row = rows[done] / rows[done, pivots[-1]]
        rows = summed(rows, -np.outer(rows[:, pivots[-1]], row))
        rows[done] = row
    if rows[len(pivots) :].any():
        raise InputError(CONTRADICTION)
    return rows[: len(pivots)], pivots


def solutions(equal: Array, sizes: Array) -> tuple[Array, Array]:
    """The `origin` and `directions` of these conditions."""
    (rows, pivots), k = eliminated(equal, sizes), len(sizes)
    origin, directions = np.zeros(k), np.eye(k)
    origin[pivots] = 0.0 - rows[:, k]
    directions[pivots] -= rows[:, :k]
    # A volume of 1, as orthonormal ones have: else the diffuse likelihood would depend on the pivots.
    if (mixed := np.count_nonzero(directions, axis=0) > 1).any():
        triangle = np.linalg.qr(directions[:, mixed]).R
        directions[:, mixed] /= np.exp(np.log(np.abs(triangle.diagonal())).mean())
    return origin, directions


def _without_room(at_least: Array) -> Mask:
    """Bounds that can hold only with equality, as in a >= 0 with a <= 0.

    A linear program finds the point that is farthest inside. Its multipliers add the bounds up to a number.
    """
    weights = at_least[:, :-1]
    if not ((weights > 0).any(axis=0) & (weights < 0).any(axis=0)).any():
        return np.zeros(len(at_least), dtype=bool)
    from scipy.optimize import linprog

    rows = at_least / np.append(np.abs(weights).max(axis=0) + ~weights.any(axis=0), 1.0)
    rows /= np.abs(rows[:, :-1]).max(axis=1, keepdims=True)
    numbers, k = rows[:, -1] / (np.abs(rows[:, -1]).max() or 1.0), weights.shape[1]
    matrix = np.column_stack([-rows[:, :-1], np.ones(len(rows))])
    found = linprog(-np.eye(k + 1)[k], matrix, numbers, bounds=[(None, None)] * k + [(None, 1.0)])
    if found.status:
        raise InputError('"impose": the bounds could not be checked against one another. Impose fewer.')
    shares = -found.ineqlin.marginals
    room, terms = shares @ numbers, shares @ np.abs(numbers)
    if room < -NO_ROOM * terms:
        raise InputError(CONTRADICTION)
    return np.array((shares > NO_ROOM) & (room <= NO_ROOM * terms))
