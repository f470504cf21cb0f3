"""The forms that q, r, phi, b0 and p0 can take, each brought to one."""

from collections.abc import Sequence

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Model
from tvp_engine.support.data import LARGEST, SMALLEST, Array, complete_numbers, identity

LARGEST_VARIANCE, SMALLEST_VARIANCE = 1e100, 1e-100
INDEFINITE = 1e-10  # an eigenvalue of the correlations below minus this is not rounding


def one_each(value: Array | float, name: str, count: int) -> Array:
    values = complete_numbers(value, name)
    if values.size not in (1, count) or values.size != max(values.shape, default=1):
        raise InputError(
            f"{name} has {_shape(values)} numbers. Give one, or one for each of {count} coefficients."
        )
    return np.broadcast_to(values.ravel(), count).copy()


def over_periods(value: Array | float, name: str, count: int, sample: Sample | None) -> Array:
    """(1 or T, count) diagonals, or (1 or T, count, count) matrices where any is not diagonal."""
    values = complete_numbers(value, name)
    if values.size == 1 or (values.size == count == max(values.shape) and values.ndim < 3):
        return values.reshape(1, -1).repeat(count // values.size, axis=1)
    found: Array | None = None
    if values.shape == (count, count):
        found = values[None]
    elif sample is not None and values.shape[1:] in ((), (1,), (count,), (count, count)):
        found = sample.by_period(values, name)
        if found is not None and found.ndim < 3:
            found = np.broadcast_to(found.reshape(len(found), -1), (len(found), count))
    if found is None:
        what = "coefficients" if count > 1 else "coefficient"
        rows = f", or {sample.length} x {count}" if sample else ""
        raise InputError(
            f"{name} has {_shape(values)} numbers, and the model has {count} {what}. "
            f"Give one number, {count} numbers, {count} x {count}{rows}."
        )
    if found.ndim == 3 and np.count_nonzero(found) == np.count_nonzero(np.diagonal(found, 0, 1, 2)):
        found = np.diagonal(found, 0, 1, 2)
    return np.array(found, order="C")


def prior_form(b0: Block | None, p0: Block | None, names: Sequence[str]) -> tuple[Array, Array]:
    """The prior's mean, and its variances as `over_periods` gives them. Either left out is 0."""
    mean, variances = (0.0 if each is None else each.by(names) for each in (b0, p0))
    return one_each(mean, "b0", len(names)), over_periods(variances, "p0", len(names), None)


def _shape(values: Array) -> str:
    return " x ".join(map(str, values.shape))


def require_variances(values: Array, name: str) -> None:
    if 0 < values.size < 50:  # the usual case, which Python's own min and max settle sooner
        few = values.ravel().tolist()
        if min(few) >= SMALLEST_VARIANCE and max(few) <= LARGEST_VARIANCE:
            return
    if (values < 0).any():
        place = np.argwhere(values < 0)[0]
        where = "".join(
            f" in {axis} {index + 1}"
            for axis, index, size in zip(("row", "column"), place, values.shape, strict=False)
            if size > 1 and (values != values.flat[0]).any()
        )
        raise InputError(
            f"{name} is negative{where} ({values[tuple(place)]:g}). A variance must be 0 or more."
        )
    if ((values > LARGEST_VARIANCE) | ((values < SMALLEST_VARIANCE) & (values > 0))).any():
        raise InputError(f"{name} must be 0, or between {SMALLEST_VARIANCE:g} and {LARGEST_VARIANCE:g}.")


def factored(variances: Array, name: str) -> tuple[Array, Array]:
    """Loadings L and variances d with L diag(d) L' equal to each diagonal or matrix given."""
    count = variances.shape[1]
    if variances.ndim == 2:
        require_variances(variances, name)
        return identity(count), variances
    diagonals = np.diagonal(variances, 0, 1, 2)
    require_variances(diagonals, name)
    # Correlations, so that the rank does not depend on the coefficients' units.
    sizes = np.sqrt(diagonals)
    products = sizes[:, :, None] * sizes[:, None, :]
    if (np.abs(variances - np.swapaxes(variances, 1, 2)) > INDEFINITE * products).any():
        raise InputError(f"{name} is not symmetric. A covariance matrix must be.")
    roots, vectors = np.linalg.eigh(variances / np.where(products > 0, products, 1.0))
    if roots.min() < -INDEFINITE or (np.abs(variances) > (1 + INDEFINITE) * products).any():
        raise InputError(
            f"{name} is not positive semidefinite: its covariances are too large for its variances. "
            "If it is meant to be singular, give it to more digits."
        )
    vectors = with_fixed_signs(vectors)
    return np.ascontiguousarray(sizes[:, :, None] * vectors), np.where(roots > 2e-15 * count, roots, 0.0)


def with_fixed_signs(axes: Array) -> Array:
    """Unit columns, each with its first clear entry positive. Left to LAPACK, draws would vary by machine."""
    leading = (np.abs(axes) > 0.5 / np.sqrt(axes.shape[-2])).argmax(axis=-2, keepdims=True)
    return axes * np.sign(np.take_along_axis(axes, leading, axis=-2))


def square_root(variances: Array, name: str) -> Array:
    """A factor of the first diagonal or matrix of `over_periods`."""
    loading, sizes = factored(variances, name)
    return loading[0] * np.sqrt(sizes[0])


def noise_form(r: Array, sample: Sample) -> tuple[Array, Array | None]:
    """(1 or n,) variances in time order, and for correlated noise the (T, p, p) unit lower
    triangular matrices that make the p entries of each y_t independent."""
    if r.size == 1 and SMALLEST_VARIANCE <= r.item() <= LARGEST_VARIANCE:
        return r.flatten(), None
    values, rows = r, len(sample.data.y)
    if sample.series:
        values = over_periods(r, "r", len(sample.series), sample)
        if values.ndim == 3:
            return _decorrelate(values, sample)
        values = np.broadcast_to(values, (sample.periods, len(sample.series)))
    elif values.size not in (1, rows) or values.size != max(values.shape, default=1):
        raise InputError(
            f"r has {_shape(values)} numbers. Give one variance, or one for each of {rows} rows."
        )
    values = values.flatten()
    if len(values) > 1:
        observed = sample.data.observed
        gaps = np.flatnonzero(~np.isfinite(values) & observed)
        if len(gaps):
            raise InputError(f"r is missing in row {gaps[0] + 1}, which is observed. Give a variance there.")
        values[np.isnan(values)] = np.nanmax(values) if observed.any() else 1.0
    require_variances(complete_numbers(values, "r"), "r")
    return (sample.in_time_order(values) if len(values) > 1 else values), None


def weights_form(model: Model, sample: Sample) -> Array:
    """(n,) the relative precision of each row, in time order; 1 where the row is unobserved."""
    if model.r is not None:
        raise InputError('"weights" and "r" both set the noise. For known variances give "r" alone.')
    rows, observed = len(sample.data.y), sample.data.observed
    given = np.ones(rows) if model.weights is None else model.weights.values
    if sample.series or given.size != rows or len(given.squeeze().shape) > 1:
        raise InputError(
            f"weights has {_shape(given) or 1} numbers. Give one for each of the {rows} rows of y."
        )
    weights = np.where(observed, given.ravel(), 1.0)
    if (bad := np.flatnonzero(~((weights >= SMALLEST) & (weights <= LARGEST)))).size:
        found = "missing" if np.isnan(weights[bad[0]]) else f"{weights[bad[0]]:g}"
        raise InputError(
            f"weights: row {bad[0] + 1} is {found}. Give a positive weight; to leave a row out, clear its y."
        )
    return sample.in_time_order(weights)


def _decorrelate(matrices: Array, sample: Sample) -> tuple[Array, Array]:
    factored(matrices, "r")
    width = len(sample.series)
    seen = sample.data.observed.reshape(-1, width)
    left = np.where(seen[:, :, None] & seen[:, None, :], matrices, np.eye(width))
    original = np.diagonal(left, 0, 1, 2).copy()
    mixing = np.tile(np.eye(width), (len(left), 1, 1))
    variances = np.zeros_like(original)
    for j in range(width):
        variances[:, j] = np.where(left[:, j, j] > 1e-13 * original[:, j], left[:, j, j], 0.0)
        slopes = left[:, j + 1 :, j] / np.where(variances[:, j] > 0, variances[:, j], np.inf)[:, None]
        left[:, j + 1 :] -= slopes[:, :, None] * left[:, None, j]
        mixing[:, j + 1 :] -= slopes[:, :, None] * mixing[:, None, j]
    return variances.ravel(), mixing
