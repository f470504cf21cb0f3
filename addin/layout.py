"""Arrays to cells: headers, the time column, orientation, and #N/A for what is not known."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from addin.cells import MAX_TEXT, NA, Cell, Table
from addin.inputs.observations import Observations
from addin.parsing import transposed
from tvp_engine.limits import MAX_OUTPUT_CELLS, require_at_most
from tvp_engine.support.data import Array, normal_reach

if TYPE_CHECKING:
    from tvp_engine.filtering import Filtered
    from tvp_engine.forecasting import Forecast
    from tvp_engine.least_squares import LeastSquares
    from tvp_engine.random_regression import RandomParameters
    from tvp_engine.smoothing import Smoothed

_PARTS = 50


def require_output(cells: int) -> None:
    require_at_most(cells, MAX_OUTPUT_CELLS, "output cells", "Ask for a smaller block.")


def number(value: float) -> Cell:
    return float(value) if np.isfinite(value) else NA


def cells(values: ArrayLike) -> Table:
    """A column or a block of numbers as rows of cells."""
    values = np.asarray(values, dtype=float)
    values = values.reshape(len(values), -1)
    require_output(values.size)
    rows: Table = values.tolist()
    unknown = ~np.isfinite(values)
    if unknown.any():
        for row, column in np.argwhere(unknown).tolist():
            rows[row][column] = NA
    return rows


def in_parts(values: Array) -> list[Array]:
    """Copies of a few rows at a time, for `cells_of_parts`."""
    return [part.copy() for part in np.array_split(values, min(len(values), _PARTS))]


def cells_of_parts(parts: list[Array]) -> Table:
    """It empties the list as it goes: the largest output's cells leave no room for its array beside them."""
    rows: Table = []
    while parts:
        rows += cells(parts.pop(0))
    return rows


def block(data: Observations, values: ArrayLike, names: Sequence[str]) -> Table:
    """Numbers under a header row if the input has one."""
    return _headed(data, cells(values), names)


def _headed(data: Observations, rows: Table, names: Sequence[str]) -> Table:
    return [[name[:MAX_TEXT] for name in names], *rows] if data.header else rows


def oriented(data: Observations, rows: Table) -> Table:
    return transposed(rows) if data.across else rows


def path(data: Observations, values: ArrayLike, names: Sequence[str]) -> Table:
    """A row for each row of the input, in the input's order and orientation."""
    return path_of_rows(data, cells(values), names)


def path_of_rows(data: Observations, rows: Table, names: Sequence[str]) -> Table:
    rows = _headed(data, rows, names)
    if data.time is not None:
        for row, label in zip(rows, [data.time.name] * data.header + data.time.labels, strict=True):
            row.insert(0, label)
    return oriented(data, rows)


def padded(rows: Sequence[Sequence[Cell]]) -> Table:
    """A labelled table, whose short rows are filled with empty text."""
    width = max(map(len, rows))
    return [
        [cell[:MAX_TEXT] if isinstance(cell, str) else cell for cell in row] + [""] * (width - len(row))
        for row in rows
    ]


def suffixed(names: Sequence[str], suffix: str) -> list[str]:
    return [f"{name} {suffix}" for name in names]


def banded(centre: Array, lower: Array, upper: Array, names: Sequence[str]) -> tuple[Array, list[str]]:
    """Three columns for each series: the estimate, then its lower and upper bounds."""
    values = np.stack([centre, lower, upper], axis=-1).reshape(len(centre), -1)
    return values, [f"{name}{suffix}" for name in names for suffix in ("", " lower", " upper")]


def estimates(
    output: str, coef: Array, se: Array, names: Sequence[str], level: float
) -> tuple[Array, list[str]]:
    """The outputs that need only estimates and standard errors, with their column names."""
    if output == "coef":
        return coef, list(names)
    if output == "se":
        return se, suffixed(names, "se")
    if output == "t":
        return coef / np.where(se > 0, se, np.nan), suffixed(names, "t")
    reach = normal_reach(level) * se
    return bounds(output, coef, coef - reach, coef + reach, names)


def bounds(
    output: str, coef: Array, lower: Array, upper: Array, names: Sequence[str]
) -> tuple[Array, list[str]]:
    """The output "bands", "lower" or "upper"."""
    if output == "bands":
        return banded(coef, lower, upper, names)
    return (lower if output == "lower" else upper), suffixed(names, output)


def coefficient_path(
    data: Observations,
    result: "Smoothed | Filtered | LeastSquares | RandomParameters",
    output: str,
    level: float,
) -> Table:
    """One of the outputs that every estimator of a path shares, from a result in the user's row order."""
    if output in ("fitted", "resid"):
        return path(data, getattr(result, output), suffixed(data.y_names, output))
    if output == "contrib":
        regressors = data.regressors
        contributions = np.where(regressors == 0, 0.0, regressors * result.coef)
        return path(data, contributions, suffixed(data.names, output))
    return path(data, *estimates(output, result.coef, result.se, data.names, level))


def filter_path(data: Observations, result: "Filtered | LeastSquares", output: str, level: float) -> Table:
    """The same, and the outputs that filters add."""
    if output in ("predicted", "gain"):
        return path(data, getattr(result, output), suffixed(data.names, output))
    if output in ("innovation", "variance"):
        return path(data, getattr(result, output), suffixed(data.y_names, output))
    if output == "standardized":
        errors = result.innovation / np.sqrt(np.where(result.variance > 0, result.variance, np.nan))
        return path(data, errors, suffixed(data.y_names, output))
    return coefficient_path(data, result, output, level)


def forecast(data: Observations, result: "Forecast", output: str) -> Table:
    names = suffixed(data.y_names, "forecast")
    if output == "bands":
        return oriented(data, block(data, *banded(result.mean, result.lower, result.upper, names)))
    if output == "forecast":
        return oriented(data, block(data, result.mean, names))
    return oriented(data, block(data, getattr(result, output), suffixed(names, output)))
