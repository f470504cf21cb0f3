"""A state space model's matrices in the forms that the kernels of `kalman` take."""

import numpy as np

from tvp_engine.bayes.parameters import DRIFT
from tvp_engine.bayes.supported import Drift
from tvp_engine.support.data import Array, Integers, Mask

# Of a forecast's variance, by subtraction, were the noise to fall to its floor. Rounding then changes the log
# likelihood by about 1e-5.
MAX_SHRINKING = 1e13


def connected(linked: Mask) -> list[Integers]:
    """The sets of states that a square matrix of links connects."""
    linked = linked | linked.T | np.eye(len(linked), dtype=bool)
    label = np.arange(len(linked))
    for _ in linked:
        label = np.where(linked, label, len(label)).min(axis=1)
    return [np.flatnonzero(label == each) for each in np.unique(label)]


def blocks(transition: Array, loading: Array, drifts: list[Drift]) -> tuple[Integers, Integers]:
    """The block of each state and of each drift. A block's states move one another, or share a drift."""
    linked: Mask = transition != 0
    reached = [np.count_nonzero(loading[:, each.shocks], axis=1) > 0 for each in drifts]
    for states in reached:
        linked |= np.outer(states, states)
    state_block = np.full(len(linked), -1, dtype=np.intp)
    for members in connected(linked):
        if any(states[members].any() for states in reached):
            state_block[members] = state_block.max() + 1
    return state_block, np.array([state_block[states][0] for states in reached], dtype=np.intp)


def start_effects(Z: Array, period: Integers, transition: Array, starts: Array) -> Array:
    """(n, columns) Z_i Phi^t starts, by the binary digits of t."""
    Z, digits = Z.copy(), period.copy()
    while digits.any() and (transition != np.eye(len(transition))).any():
        Z[digits % 2 == 1] @= transition
        transition, digits = transition @ transition, digits // 2
    return Z @ starts


def rounded(values: Array, bits: int) -> Array:
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.round(mantissas * 2.0**bits), exponents - bits)


def _orthonormal(effects: Array, known: int) -> tuple[Array, Array]:
    """The QR factors of the unknowns' effects, with a row for each of the last `known`, for its prior."""
    d = effects.shape[1]
    basis, triangle = np.linalg.qr(np.vstack([effects, np.eye(d)[d - known :]]))
    signs = np.sign(np.diagonal(triangle))  # which libraries choose differently
    return basis * signs, triangle * signs[:, None]


def least_squares(effects: Array, y: Array, known: int) -> Array:
    basis, triangle = _orthonormal(effects, known)
    return np.linalg.solve(triangle, basis[: len(y)].T @ y).astype(float)


def filter_start(directions: Array, effects: Array, offsets: Array, C: Array) -> tuple[Array, Array]:
    """The filter's first W, and the design of its unknowns, made orthonormal so that levels cost no digits.

    The last unknowns have a prior: each, plus its entry of `offsets`, is standard normal.
    """
    (n, d), plain, m = effects.shape, len(directions), len(directions) + len(C)
    basis, triangle = _orthonormal(effects, len(offsets))
    start = np.zeros((m + d + 1, m + d + 1))
    start[plain:m, plain:m] = C @ C.T
    start[:plain, m : m + d] = np.linalg.solve(triangle.T, directions.T).T
    prior_rows = np.column_stack([basis[n:], offsets])
    start[m:, m:] = -prior_rows.T @ prior_rows
    return start, np.ascontiguousarray(basis[:n])


def early_periods(y: Array, Z: Array, first: Integers, start: Array, design: Array, floor: float) -> int:
    """Those that pin the start down so well that the plain filter keeps its digits. It may take all."""
    (n, m), d, largest = Z.shape, design.shape[1], (Z * Z).sum(axis=1).max()
    for doublings in range(1, int(np.log2(n / max(d, 1))) + 1):
        periods = int(np.searchsorted(first, max(d, 1) * 2**doublings))
        rows = slice(first[periods])
        values, vectors = np.linalg.eigh(design[rows].T @ design[rows] - start[m:-1, m:-1])
        if values.min(initial=1.0) > 1 / MAX_SHRINKING:
            spread = ((start[:m, m:-1] @ vectors) ** 2 / values).sum()
            if spread * largest * max(np.max(y[rows] ** 2), 1.0) < MAX_SHRINKING * floor:
                return periods
    return len(first) - 1


def transition_entries(transition: Array, lags: int) -> Array:
    m = len(transition)
    change = transition - np.eye(m)
    entries = [(i, j, change[i, j]) for i, j in zip(*np.nonzero(change), strict=True)]
    entries += [(m + i, m + i, -1.0) for i in range(lags)] + [(m + i, m + i - 1, 1.0) for i in range(1, lags)]
    return np.array(entries + [(m, m + i, 0.0) for i in range(lags)], dtype=float).reshape(-1, 3)


def shock_entries(loading: Array, drifts: list[Drift]) -> tuple[Array, Array]:
    """G and Q."""
    effects, covariances = [], []
    shocks = [(DRIFT + j, loading[:, shock]) for j, each in enumerate(drifts) for shock in each.shocks]
    for shock, (place, column) in enumerate(shocks):
        states = np.flatnonzero(column)
        effects += [(i, shock, place, column[i]) for i in states]
        covariances += [(i, j, place, column[i] * column[j]) for i in states for j in states]
    return np.array(effects, dtype=float).reshape(-1, 4), np.array(covariances, dtype=float).reshape(-1, 4)
