"""The square-root Kalman filter: the variances for a known start, then the means and the start by GLS.

The variances do not depend on y.
The filtered error is S_t xi_t, with xi_t standard normal. Each period rotates xi_(t-1), the shocks
and the noise into xi_t, the standardised innovations and a remainder zeta_t that no row sees:

    xi_(t-1) = J_t xi_t + M_t zeta_t + sum over the period's rows of g_i innovation_i

Nothing is inverted, so a singular q or phi and r = 0 are ordinary cases.

The means run on d + 1 columns at once: one for each unknown, and one for y (Oya 3.3). Their
innovations form a small weighted regression for the unknowns (Sarris 34).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.kernels.steps import (
    CANCELLED,
    NEGLIGIBLE,
    absorb,
    advance,
    at,
    empty_triangle,
    nothing,
    rotate,
    triangularize,
)
from tvp_engine.limits import MAX_STORED_NUMBERS, require_at_most
from tvp_engine.model.state_space import StateSpace
from tvp_engine.support.data import Array, Integers


@kernel
def _sweep(
    y: Array, Z: Array, first: Integers, Phi: Array, moves: bool, G: Array, q: Array, r: Array,
    W: Array, work: Array, kept: Integers, K: Array, F: Array, S: Array, links: Array, g: Array,
) -> None:  # fmt: skip
    # Ito (5) to (7). Row c of W holds column c of S, then, if links are wanted, of [J M].
    # Its last row is for the innovation.
    m, shocks = G.shape[1:]
    spare = len(W) - 1
    h, spread = work[0], work[1]
    slot = 0
    triangularize(W, m, spare)
    for t in range(len(first) - 1):
        if t > 0:
            if moves:
                advance(Phi[at(Phi, t)], W, m, h)
            for c in range(shocks):
                size = math.sqrt(q[at(q, t), c])
                for i in range(m):
                    W[m + c, i] = G[at(G, t), i, c] * size
            if len(links):
                for c in range(m + shocks):
                    for i in range(m):
                        W[c, m + i] = 1.0 if i == c else 0.0
            triangularize(W, m, m + shocks)
        for i in range(m):
            spread[i] = 0.0
            for c in range(i + 1):
                spread[i] += abs(W[c, i])
        for row in range(first[t], first[t + 1]):
            if y[row] != y[row]:
                continue
            length = math.sqrt(r[at(r, row)])
            floor = NEGLIGIBLE
            if length == 0.0:  # in an exact row, rounding must not pass for variance
                for i in range(m):
                    floor += 0.01 * CANCELLED * abs(Z[row, i]) * spread[i]
            for i in range(W.shape[1]):
                W[spare, i] = 0.0
            for c in range(m - 1, -1, -1):
                seen = 0.0
                for i in range(c, m):
                    seen += Z[row, i] * W[c, i]
                if abs(seen) > (floor if length == 0.0 else NEGLIGIBLE):
                    length = rotate(W, spare, c, length, seen, c)
            F[row] = length * length
            if length > 0.0:
                for i in range(m):
                    K[row, i] = W[spare, i] / length
                    if len(links):
                        g[row, i] = W[spare, m + i] / length
        if slot < len(kept) and kept[slot] == t:
            for c in range(m):
                for i in range(m):
                    S[slot, c, i] = W[c, i]
            slot += 1
        if len(links):
            for c in range(m + shocks):
                for i in range(m):
                    links[t, c, i] = W[c, m + i]


@dataclass(frozen=True)
class Gains:
    gain: Array  # (n, m)
    variance: Array  # (n,) of the innovation; NaN where unobserved
    factors: Array  # (periods kept, m, m): S_t transposed
    links: Array  # (T, m + l, m): [J_t M_t] transposed
    news: Array  # (n, m): g_i, for an innovation that is not standardised


def _cushion(model: StateSpace) -> Array:
    """A variance along the diffuse directions. It keeps the first rows from being exact, and changes
    no result but the variance of delta itself."""
    rows, k = model.rows, model.coefficients
    squares = np.append(rows.sizes**2, (rows.Z[rows.observed, k:] ** 2).mean(axis=0))
    shocks = model.dynamics.loading[0] ** 2 @ np.median(model.drift, axis=0)
    typical = float(np.median(model.noise) + shocks @ squares)
    return model.free * math.sqrt(typical or 1.0)


def sweep(model: StateSpace, kept: Integers, links: bool, cushion: bool) -> Gains:
    rows, dynamics = model.rows, model.dynamics
    n, periods, (m, shocks) = len(rows.y), rows.periods, dynamics.loading.shape[1:]
    start = dynamics.start_factor(model.drift)
    if cushion:
        start = np.hstack([start, _cushion(model)])
    W = np.zeros((max(m + shocks, start.shape[1]) + 1, 2 * m if links else m))
    W[: start.shape[1], :m] = start.T
    result = Gains(
        gain=np.zeros((n, m)),
        variance=np.full(n, np.nan),
        factors=np.empty((len(kept), m, m)),
        links=np.empty((periods, m + shocks, m)) if links else nothing(3),
        news=np.zeros((n, m)) if links else nothing(2),
    )
    _sweep(
        rows.y, rows.Z, rows.first, dynamics.transition, dynamics.moves, dynamics.loading,
        model.drift, model.noise, W, np.zeros((2, m)), kept,
        result.gain, result.variance, result.factors, result.links, result.news,
    )  # fmt: skip
    return result


OVERFLOW = "The coefficients overflow or vanish over this sample. Check phi and the size of q."


@dataclass(frozen=True)
class Innovations:
    errors: Array  # (n,) one-step prediction errors; 0 where there is none
    variances: Array  # (n,) unscaled; NaN where unobserved, infinite where the row identifies the start
    pivots: Array  # (d,) their product is the determinant of those rows


@step
def update_means(B: Array, K: Array, V: Array, row: int) -> None:
    for c in range(len(B)):
        for i in range(B.shape[1]):
            value = B[c, i] + K[row, i] * V[row, c]
            B[c, i] = 0.0 if abs(value) < NEGLIGIBLE else value


@step
def absorb_innovation(
    U: Array, v: Array, x: Array, V: Array, F: Array, row: int, rank: int
) -> tuple[float, float]:
    d = len(v)
    for c in range(d):
        x[c] = -V[row, c]
    x[d] = V[row, d]
    return absorb(U, v, x, F[row], rank)


@kernel
def _run(
    y: Array, Z: Array, first: Integers, Phi: Array, moves: bool, K: Array, F: Array, found: Integers,
    B: Array, U: Array, v: Array, x: Array, scratch: Array,
    kept: Integers, V: Array, means: Array, errors: Array, variances: Array, pivots: Array,
) -> None:  # fmt: skip
    # Ito (3), (4). The mean is B' (delta, 1) and the innovation V (delta, 1).
    d = len(found)
    rank = slot = 0
    for t in range(len(first) - 1):
        if t > 0 and moves:
            advance(Phi[at(Phi, t)], B, d + 1, scratch)
        for row in range(first[t], first[t + 1]):
            if y[row] != y[row]:
                continue
            for c in range(d + 1):
                error = y[row] if c == d else 0.0
                for i in range(B.shape[1]):
                    error -= Z[row, i] * B[c, i]
                V[row, c] = error
            update_means(B, K, V, row)
            if rank < d and row == found[rank]:
                rank += 1
                variances[row], pivots[rank - 1] = absorb_innovation(U, v, x, V, F, row, rank)
            else:
                variances[row], _ = absorb_innovation(U, v, x, V, F, row, rank)
                errors[row] = x[d]
        if slot < len(kept) and kept[slot] == t:
            for c in range(d + 1):
                for i in range(B.shape[1]):
                    means[slot, c, i] = B[c, i]
            slot += 1


@dataclass(frozen=True)
class Forward:
    gains: Gains
    columns: Array  # (n, d + 1) innovations of each column
    means: Array  # (periods kept, d + 1, m) filtered means of each column
    innovations: Innovations  # with the start unknown
    triangle: Array  # (d, d + 1) the regression for the start, solved
    triangle_variances: Array  # (d,)
    kept: Integers  # the periods whose factors and means are held

    @cached_property
    def mixer(self) -> Array:
        """(d + 1, d + 1). Columns times this: the value at the estimated start, then d
        independent standard errors that the start's own error brings."""
        d = len(self.triangle)
        sides = np.column_stack([self.triangle[:, d], np.diag(np.sqrt(self.triangle_variances))])
        for j in range(d - 2, -1, -1):
            sides[j] -= self.triangle[j, j + 1 : d] @ sides[j + 1 :]
        return np.vstack([sides, np.eye(1, d + 1)])


def start_columns(model: StateSpace) -> Array:
    return np.ascontiguousarray(np.vstack([model.free.T, model.dynamics.mean]))


def run(
    model: StateSpace,
    *,
    paths: bool = False,
    links: bool = False,
    cushion: bool = False,
    only: Integers | None = None,
    means_too: bool = True,
) -> Forward:
    """`paths` keeps the factors and means of every period, or `only` of some.

    `links` adds what a pass back needs.
    """
    rows, d, m = model.rows, model.unknowns, model.states
    kept = np.arange(rows.periods * (paths or links)) if only is None else only
    stored = len(kept) * m * (m + d + 1) + links * rows.periods * m * (m + model.drift.shape[1])
    require_at_most(stored, 2 * MAX_STORED_NUMBERS, "stored numbers", "Use fewer rows or regressors.")
    result = unchecked_run(model, kept, sweep(model, kept, links, cushion), means_too)
    found = result.innovations
    if not all(
        np.isfinite(each).all() for each in (found.errors, result.triangle_variances, result.triangle)
    ):
        raise InputError(OVERFLOW)
    _require_consistent(model, found.errors, found.variances)
    return result


def unchecked_run(model: StateSpace, kept: Integers, gains: Gains, means_too: bool = True) -> Forward:
    rows, dynamics, d, m = model.rows, model.dynamics, model.unknowns, model.states
    n = len(rows.y)
    U, v = empty_triangle(d)
    columns = np.zeros((n, d + 1))
    means = np.empty((len(kept) * means_too, d + 1, m))
    errors, variances, pivots = np.zeros(n), np.full(n, np.nan), np.zeros(d)
    _run(
        rows.y, rows.Z, rows.first, dynamics.transition, dynamics.moves, gains.gain, gains.variance,
        model.identification.rows, start_columns(model), U, v, np.zeros(d + 1), np.zeros(m),
        kept[: len(means)], columns, means, errors, variances, pivots,
    )  # fmt: skip
    innovations = Innovations(errors, variances, pivots / model.identification.scale)
    return Forward(gains, columns, means, innovations, U, v, kept)


def _require_consistent(model: StateSpace, errors: Array, variances: Array) -> None:
    if model.noise.min() > 0:
        return
    size = np.nanmax(np.abs(model.rows.y))
    # A variance that is only rounding shows as an error of some ten billion standard deviations.
    if ((np.abs(errors) > 1e-9 * size) & (variances < 1e-26 * errors**2)).any():
        raise InputError(
            "With r = 0 every row must be fitted exactly, and this q does not let the coefficients "
            "move enough for that. Raise r or q above 0."
        )
