"""The model that the solvers see: scalar rows, grouped in periods, over a vector of states.

    y_i = Z_i a_t + e_i            Var(e_i) = noise_i, for each row i of period t
    a_t = Phi_t a_(t-1) + G_t w_t  Var(w_t) = diag(drift_t)
    a_1 = mean + factor xi + free delta,  with xi standard normal and delta unknown

The first states are the coefficients. Arrays over periods have one entry when they do not vary.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tvp_engine.support.data import Array, Integers


@dataclass(frozen=True)
class Rows:
    y: Array  # (n,), NaN where unobserved
    Z: Array  # (n, m), zero where unobserved
    first: Integers  # (T + 1,): period t has rows first[t] to first[t + 1] - 1
    names: tuple[str, ...]  # of the k coefficients

    @property
    def periods(self) -> int:
        return len(self.first) - 1

    @cached_property
    def observed(self) -> Integers:
        return np.nonzero(self.y == self.y)[0]

    @cached_property
    def sizes(self) -> Array:
        """(k,) root mean square of each regressor; 1 for one that is zero throughout."""
        Z, count = self.Z, len(self.observed)
        # BLAS is quickest, until it wakes its threads for long columns.
        squares = np.vecdot(Z.T, Z.T) if len(Z) < 10_000 else np.einsum("ij,ij->j", Z, Z)
        return np.array([math.sqrt(each / count) or 1.0 for each in squares.tolist()[: len(self.names)]])

    def period_of(self, row: int) -> int:
        return int(np.searchsorted(self.first, row, side="right")) - 1


@dataclass(frozen=True)
class Dynamics:
    transition: Array  # (1 or T, m, m): entry t leads into period t
    loading: Array  # (1 or T, m, l)
    mean: Array  # (m,)
    prior: Array  # (m, any): the part of the start's factor that does not scale with the drift
    carried: Array  # (m, any): the part that does, for a drift of 1
    carried_shock: Integers  # the shock that scales each column of `carried`
    free: Array  # (m, d)
    free_owner: Integers  # (d,) the coefficient that each unknown of the start belongs to

    @cached_property
    def moves(self) -> bool:
        """Whether the transition differs from the identity."""
        return not _is_identity(self.transition)

    @cached_property
    def is_random_walk(self) -> bool:
        """Independent random walks from a wholly unknown start."""
        return not self.moves and _is_identity(self.loading) and _is_identity(self.free[None])

    @cached_property
    def is_diagonal(self) -> bool:
        """Whether each state is a coefficient that follows itself alone, in the same way throughout."""
        apart = np.count_nonzero(self.free) == self.free.shape[1] == len(set(self.free_owner.tolist()))
        return apart and _is_one_diagonal(self.transition) and _is_one_diagonal(self.loading)

    def start_factor(self, drift: Array) -> Array:
        return np.hstack([self.prior, self.carried * np.sqrt(drift[0, self.carried_shock])])


def _is_identity(matrices: Array) -> bool:
    size = matrices.shape[1]
    return matrices.shape[2] == size and bool((matrices == np.eye(size)).all())


def _is_one_diagonal(matrices: Array) -> bool:
    square = matrices.shape == (1, matrices.shape[1], matrices.shape[1])
    return square and np.count_nonzero(matrices) == np.count_nonzero(matrices[0].diagonal())


@dataclass(frozen=True)
class Identification:
    """How the rows, in order, pin down the d unknowns of the start. It does not depend on variances."""

    order: Integers  # (d,) the unknowns, in the order in which they are identified
    scale: Array  # (d,) a power of two for each of them, in that order, that removes its units
    rows: Integers  # (d,) the row that identifies each
    effects: Array  # (d, d) the effect of the unknowns, in their own order and units, on those rows
    weakest: float  # the share of its row that was new, at its smallest


@dataclass(frozen=True)
class StateSpace:
    rows: Rows
    dynamics: Dynamics
    identification: Identification
    drift: Array  # (1 or T, l)
    noise: Array  # (1 or n,)
    scale_known: bool  # False: every variance is a multiple of one unknown scale
    start_estimated: bool  # the likelihood takes delta as a parameter, not as diffuse
    burn: int  # observations left out of the likelihood

    @property
    def coefficients(self) -> int:
        return len(self.rows.names)

    @property
    def states(self) -> int:
        return self.rows.Z.shape[1]

    @property
    def unknowns(self) -> int:
        return len(self.identification.order)

    @property
    def free(self) -> Array:
        """(m, d) the start's unknown directions, ordered and scaled."""
        return self.dynamics.free[:, self.identification.order] * self.identification.scale

    def first_observations(self, count: int) -> "StateSpace":
        """The model of the first observations alone; what they do not identify is held at zero."""
        stop = self.rows.observed[count - 1] + 1
        first = np.minimum(self.rows.first[: self.rows.period_of(stop - 1) + 2], stop)
        known = self.identification
        rank = int(np.searchsorted(known.rows, stop))
        return replace(
            self,
            rows=Rows(self.rows.y[:stop], self.rows.Z[:stop], first, self.rows.names),
            identification=replace(
                known, order=known.order[:rank], scale=known.scale[:rank], rows=known.rows[:rank]
            ),
            noise=self.noise[:stop],
            burn=0,
        )
