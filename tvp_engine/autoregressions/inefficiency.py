"""The long-run multiplier, and Ito's degree of market inefficiency with its band under no predictability."""

from dataclasses import replace

import numpy as np

from tvp_engine.autoregressions.system import System, lagged
from tvp_engine.errors import InputError
from tvp_engine.solvers.paths import stacked
from tvp_engine.support.data import Array

ROUNDING = 1e-10  # a root this near to 1 is a unit root, as where the lags are made to sum to 1


def multipliers(matrices: Array) -> Array:
    """(T, s, s) inv(I - A_1 - ... - A_p) of (T, lags, s, s); NaN at a unit root."""
    gap = np.eye(matrices.shape[-1]) - matrices.sum(axis=1)
    if gap.shape[1] == 1:
        return 1 / np.where(np.abs(gap) < ROUNDING, np.nan, gap)
    singular = (
        np.abs(np.linalg.det(gap)) < ROUNDING**0.5
    )  # the roots are slow to find, so only these get them
    singular[singular] = np.abs(np.linalg.eigvals(gap[singular])).min(axis=1) < ROUNDING
    gap[singular] = np.eye(gap.shape[1])
    return np.where(singular[:, None, None], np.nan, np.linalg.inv(gap))


def inefficiency(multiplier: Array) -> Array:
    """(T,) the spectral norm of the long-run multiplier less the identity."""
    excess = multiplier - np.eye(multiplier.shape[1])
    if excess.shape[1] == 1:
        return np.abs(excess[:, 0, 0])
    squares = np.swapaxes(excess, 1, 2) @ excess
    known, degrees = np.isfinite(squares).all(axis=(1, 2)), np.full(len(excess), np.nan)
    degrees[known] = np.sqrt(np.linalg.eigvalsh(squares[known])[:, -1])
    return degrees


def null_inefficiency(system: System, draws: int, random: np.random.Generator) -> Array:
    """(draws, T) the degree on samples with no predictability: whole rows, drawn with replacement."""
    pool = system.Y[~np.isnan(system.Y).any(axis=1)]
    degrees = np.empty((draws, len(system.Y) - system.lags))
    done = 0
    for _ in range(2 * draws + 20):
        Y = pool[random.integers(len(pool), size=len(system.Y))]
        X, paths = lagged(Y, system.lags), []
        try:
            for index, equation in enumerate(system.equations):
                gaps, Z = np.isnan(equation.rows.y), equation.rows.Z.copy()
                Z[:, system.lag_columns] = np.where(gaps[:, None], 0.0, X)
                rows = replace(equation.rows, y=np.where(gaps, np.nan, Y[system.lags :, index]), Z=Z)
                paths.append(stacked(replace(equation, rows=rows).model).coef)
        except InputError:  # a short or lumpy series can be drawn collinear
            continue
        degrees[done] = inefficiency(multipliers(system.lag_matrices(np.hstack(paths))))
        done += 1
        if done == draws:
            return degrees
    raise InputError("The series takes too few distinct values to be resampled.")
