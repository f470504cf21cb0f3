"""The stacked regression written out (Ito 16), for showing and for checking. Nothing solves it this way."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import resolved
from tvp_engine.limits import MAX_DESIGN_CELLS, require_at_most
from tvp_engine.model.from_python import Drift, Numbers, Setting
from tvp_engine.model.regression import Options, Regression, specify
from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Array, Integers, frozen, quiet


@dataclass(frozen=True)
class Design:
    """Least squares of `target` on `matrix`, with no constant, gives the smoothed coefficients.

    The rows are the observations and then the transitions, each divided by its standard deviation.
    """

    matrix: Array  # (rows, columns)
    target: Array  # (rows,)
    column: Integers  # (T, k) the column of each coefficient in each period; q = 0 shares one


def design(
    y: Numbers,
    X: Numbers | None = None,
    q: Drift = "ml",
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Design:
    """The stacked regression whose least squares is the smoothed path (Ito 16).

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.

    Returns
    -------
    Design
        Its matrix and target, and the column of each coefficient in each period.

    Examples
    --------
    >>> design([1, 3], q=1).matrix
    array([[ 1.,  0.],
           [ 0.,  1.],
           [ 1., -1.]])
    """
    return design_of(specify(y, X, q, r, options))


@quiet
def design_of(regression: Regression) -> Design:
    if not regression.motion.is_plain:
        raise InputError('The stacked regression is written out for the "rw" and "constant" structures only.')
    if regression.motion.equalities is not None:
        raise InputError('The equalities of "impose" have infinite weight, which cannot be written out.')
    unknowns = regression.sample.periods * len(regression.rows.names)
    cells = (len(regression.rows.observed) + unknowns) * (unknowns + 1)
    require_at_most(
        cells, MAX_DESIGN_CELLS, "cells", "Show a shorter sample; the smoother has no such limit."
    )
    model = resolved(regression).model
    rows, k = model.rows, model.coefficients
    noise = np.broadcast_to(model.noise, len(rows.y))[rows.observed]
    if not noise.all():
        raise InputError("With r = 0 the observations have infinite weight, which cannot be written out.")
    column, transitions = _transitions(model)
    stacked = np.zeros((len(noise), column.max() + 2))
    for line, row in enumerate(rows.observed):
        stacked[line, column[rows.period_of(row)]] = rows.Z[row, :k]
    stacked[:, -1] = rows.y[rows.observed]
    stacked = np.vstack([stacked / np.sqrt(noise)[:, None], *transitions]) + 0.0
    return Design(frozen(stacked[:, :-1].copy()), frozen(stacked[:, -1].copy()), frozen(column))


def _transitions(model: StateSpace) -> tuple[Integers, list[Array]]:
    dynamics, periods, k = model.dynamics, model.rows.periods, model.coefficients
    phi = np.broadcast_to(dynamics.transition, (periods, k, k))
    factors = np.broadcast_to(
        dynamics.loading * np.sqrt(model.drift)[:, None], (periods, k, model.drift.shape[1])
    )
    moving = factors.any(axis=2) | (phi != np.eye(k)).any(axis=2)
    moving[0] = True
    column = np.maximum.accumulate(np.where(moving, np.cumsum(moving).reshape(periods, k) - 1, 0))
    blocks = []
    for t in range(periods):
        block = np.zeros((k, column.max() + 2))
        block[np.arange(k), column[t]] = -1.0
        if t:
            block[:, column[t - 1]] += phi[t]
            kept, factor = moving[t], factors[t]
        else:  # an unknown start has no rows: it would fit them exactly
            block[:, -1] = -dynamics.mean
            kept, factor = ~dynamics.free.any(axis=1), dynamics.start_factor(model.drift)
        if kept.any():
            blocks.append(_whiten(factor[kept], block[kept]))
    return column, blocks


def _whiten(factor: Array, block: Array) -> Array:
    sizes = np.linalg.norm(factor, axis=1, keepdims=True)
    if not sizes.all() or np.linalg.matrix_rank(factor / sizes) < len(factor):
        raise InputError(
            "A singular q, or q = 0 with phi or an exact b0, gives rows of infinite weight, which cannot "
            "be written out. Use a small positive q."
        )
    return np.linalg.solve(np.linalg.cholesky((factor / sizes) @ (factor / sizes).T), block / sizes)
