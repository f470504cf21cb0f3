"""Simulated futures made to pass through given values (Waggoner and Zha 1999).

Given one draw of the coming coefficients and volatilities, y is linear in the shocks. Adding to that draw's
path the smoothed effect of its gaps from the given values makes it a draw from the conditional distribution.
The given values do not revise the coefficients or the volatilities.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

import numpy as np

from tvp_engine.autoregressions.analysis import MAX_WORK, Step
from tvp_engine.autoregressions.system import System
from tvp_engine.errors import InputError
from tvp_engine.limits import require_at_most
from tvp_engine.model.blocks import Block, block
from tvp_engine.support.data import Array, Mask, numbers, require_moderate
from tvp_engine.support.threads import on_every_core

BATCH_NUMBERS = 400_000


def as_block(given: object) -> Block | None:
    """Paths under their series' names may differ in length."""
    if given is None or isinstance(given, Block):
        return given
    if isinstance(given, Mapping):
        paths = [numbers(path, "given").ravel() for path in given.values()]
        rows = list(zip_longest(*paths, fillvalue=np.nan))
        return Block("given", np.array(rows), columns=tuple(map(str, given))) if rows else None
    return block(given, "given")


def conditions(system: System, given: Block | None) -> Array:
    """(periods, s) what is known after the last complete row of y, from that row on; NaN where free."""
    known, count = system.ragged, len(system.series)
    if given is None:
        return known
    values = given.values
    if given.columns and given.columns != tuple(map(str, range(len(given.columns)))):  # pandas' own numbers
        values = _by_header(given, system.series)
    elif values.ndim < 2 and count == 1:  # for several series it could be a row or a column
        values = values.reshape(-1, 1)
    if values.shape[1:] != (count,):
        raise InputError(
            f"given needs a column for each of the {count} series, blank where free, and a row for each "
            "period ahead. Or head each of its columns with the name of a series."
        )
    require_moderate(values, "given")
    found = np.full((max(len(values), len(known)), count), np.nan)
    found[: len(values)] = values
    for row, column in np.argwhere(np.abs(found[: len(known)] - known) > 1e-9 * np.abs(known)):
        raise InputError(
            f'given: row {row + 1} of "{system.series[column][:30]}" is {found[row, column]:g}, but the data '
            f"have {known[row, column]:g} for that period. A forecast starts after the last complete row of "
            "y, and so does given: leave that cell blank."
        )
    found[: len(known)] = np.where(np.isnan(known), found[: len(known)], known)
    return found[: np.flatnonzero(~np.isnan(found).all(axis=1)).max(initial=-1) + 1]


def _by_header(given: Block, series: Sequence[str]) -> Array:
    """Columns for some of the series. The others are free."""
    names, values = (
        [name.strip().casefold() for name in series],
        np.full((len(given.values), len(series)), np.nan),
    )
    labels = [label.strip().casefold() for label in given.columns]
    for label, typed, column in zip(labels, given.columns, given.values.T, strict=True):
        if names.count(label) != 1 or labels.count(label) > 1:
            raise InputError(
                f'given: "{typed[:30]}" must head one column, and name one of the series '
                f"({', '.join(series)[:120]})."
            )
        values[:, names.index(label)] = column
    return values


def require_affordable(system: System, horizon: int, draws: int) -> None:
    work = horizon * draws * len(system.series) ** 3 * system.lags**2
    require_at_most(work, MAX_WORK, "multiplications", 'Use a shorter horizon, or fewer "draws".')


def conditioned(system: System, steps: Sequence[Step], given: Array) -> Array:
    """(horizon, s, draws)"""
    values = np.array([step.values for step in steps])
    width = len(system.series) * system.lags
    size = max(BATCH_NUMBERS // (width * max(width, len(steps) * len(system.series))), 1)

    def adjust(index: int) -> None:
        batch = slice(index * size, (index + 1) * size)
        lagged = [np.moveaxis(step.coef[:, system.lag_columns, batch], 2, 0).copy() for step in steps]
        factors = [np.moveaxis(step.cholesky[..., batch], 2, 0).copy() for step in steps[: len(given)]]
        gaps = given[:, :, None] - values[: len(given), :, batch]
        values[..., batch] += _smoothed(lagged, [each @ each.mT for each in factors], gaps, ~np.isnan(given))

    on_every_core(adjust, -(-values.shape[2] // size))
    values[: len(given)] = np.where(np.isnan(given)[..., None], values[: len(given)], given[..., None])
    if not np.isfinite(values[..., 0]).all():
        raise InputError("given: no shocks can bring those values about, since a series has no noise.")
    return values


def _advanced(lagged: Array, states: Array) -> Array:
    """The companion matrix of `lagged` (draws, s, m), times `states` (draws, m, any)."""
    return np.concatenate([lagged @ states, states[:, : -lagged.shape[1]]], axis=1)


def _advanced_covariance(lagged: Array, P: Array, surprises: Array) -> Array:
    """(draws, m, m) most of it only moves down the diagonal."""
    count, found, across = lagged.shape[1], np.empty_like(P), lagged @ P
    found[:, :count, :count] = across @ lagged.mT + surprises
    found[:, :count, count:], found[:, count:, :count] = across[..., :-count], across[..., :-count].mT
    found[:, count:, count:] = P[:, :-count, :-count]
    return found


def _smoothed(lagged: list[Array], covariances: list[Array], gaps: Array, is_given: Mask) -> Array:
    """(horizon, s, draws) the likeliest path from rest that has these gaps.

    It is the disturbance smoother of Durbin and Koopman (2012, 6.4.4), with exact observations.
    """
    draws, count, width = lagged[0].shape
    mean, P = np.zeros((draws, width, 1)), np.zeros((draws, width, width))
    updates: list[list[tuple[int, Array, Array]]] = []
    for A, covariance, gap, cells in zip(lagged, covariances, gaps, is_given, strict=False):
        mean, P = _advanced(A, mean), _advanced_covariance(A, P, covariance)
        updates.append([])
        for i in np.flatnonzero(cells).tolist():
            with_it, variance, error = P[:, :, i].copy(), P[:, i, i].copy(), gap[i] - mean[:, i, 0]
            gain = with_it / variance[:, None]
            mean[:, :, 0] += gain * error[:, None]
            P -= gain[:, :, None] * with_it[:, None]
            updates[-1].append((i, gain, error / variance))
    r, shocks = np.zeros((draws, width)), np.zeros((len(lagged), draws, count, 1))
    for t in reversed(range(len(updates))):
        for i, gain, scaled_error in reversed(updates[t]):
            r[:, i] += scaled_error - (gain * r).sum(axis=1)
        shocks[t] = covariances[t] @ r[:, :count, None]
        later, r = r[:, count:], (r[:, None, :count] @ lagged[t])[:, 0]
        r[:, :-count] += later
    state, path = np.zeros((draws, width, 1)), []
    for A, shock in zip(lagged, shocks, strict=True):
        state = _advanced(A, state)
        state[:, :count] += shock
        path.append(state[:, :count, 0].T)
    return np.array(path)
