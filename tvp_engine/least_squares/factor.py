"""The triangular factor of a set of rows, and the fit that it holds.

For rows [X y] with k regressors, [X y]'[X y] = U'DU with U unit upper triangular (Gentleman's
square-root-free Givens form). A factor is one (k + 2, k + 1) array: D on the diagonal, U above it,
and each column's sum of squares in the last row. D[k] is the residual sum of squares. Rows are only
ever added, so no rounding error outlives the rows that caused it. Columns come scaled to at most 1.
"""

import math

from tvp_engine.kernels.compiled import kernel, step
from tvp_engine.support.data import Array, Mask

# Rounding leaves this much of an exact relation among columns, per square root of a row.
ROUNDING = 2e-14
# Discounted sums of squares. A column is reported until FADED and cleared at FORGOTTEN: the gap
# between them keeps the clearing from touching any reported number.
FADED, FORGOTTEN = 1e-150, 1e-230
NEGLIGIBLE = 1e-280
EPSILON = 2.2e-16
WORST_ERROR = 1e-7  # relative; past it a discounted coefficient is withheld


@kernel
def rotate_in(factor: Array, row: Array, weight: float, start: int) -> None:
    """Add `row[start:]` with a weight. The row is used up."""
    k = len(row) - 1
    for j in range(start, k):
        lead = row[j]
        total = factor[j, j] + weight * lead * lead
        if lead != 0.0 and total > NEGLIGIBLE:
            kept = factor[j, j] / total
            taken = weight * lead / total
            factor[j, j] = total
            for i in range(j + 1, k + 1):
                entry = row[i]
                row[i] = entry - lead * factor[j, i]
                factor[j, i] = kept * factor[j, i] + taken * entry
            weight *= kept
    factor[k, k] += weight * row[k] * row[k]


@step
def add_row(factor: Array, rows: Array, t: int, row: Array) -> None:
    """Add row t, unless its y is missing."""
    k = len(row) - 1
    if not math.isnan(rows[t, k]):
        for j in range(k + 1):
            row[j] = rows[t, j]
            factor[k + 1, j] += row[j] * row[j]
        rotate_in(factor, row, 1.0, 0)


@step
def copy(source: Array, target: Array) -> None:
    for j in range(source.shape[0]):
        for i in range(source.shape[1]):
            target[j, i] = source[j, i]


@kernel
def merge(factor: Array, other: Array, row: Array) -> None:
    """Add all the rows behind `other`."""
    k = len(row) - 1
    for j in range(k + 1):
        factor[k + 1, j] += other[k + 1, j]
        for i in range(j + 1, k + 1):
            row[i] = other[j, i]
        row[j] = 1.0
        rotate_in(factor, row, other[j, j], j)


@kernel
def drop_pivot(factor: Array, j: int, row: Array) -> None:
    """Take column j as a combination of the earlier ones; what its row held goes to the later ones."""
    weight = factor[j, j]
    factor[j, j] = 0.0
    for i in range(j + 1, len(row)):
        row[i] = factor[j, i]
        factor[j, i] = 0.0
    rotate_in(factor, row, weight, j + 1)


@kernel
def discount(factor: Array, decay: float, row: Array) -> None:
    k = len(row) - 1
    for j in range(k + 1):
        factor[j, j] *= decay
        factor[k + 1, j] *= decay
        if 0.0 < factor[k + 1, j] < FORGOTTEN:
            factor[k + 1, j] = 0.0
            for i in range(j):
                factor[i, j] = 0.0
            if j < k:
                drop_pivot(factor, j, row)
        if factor[j, j] < NEGLIGIBLE:
            factor[j, j] = 0.0


@kernel
def solve(factor: Array, tolerance: float, V: Array, b: Array, C: Array, known: Mask, row: Array) -> int:
    """The rank, one solution b, and the lower triangle of a generalised inverse C of X'X.

    V[j] is column j of inv(U), so X V[j] is what is left of column j after the earlier ones. That is
    rounding if it is small beside the terms that cancelled, whatever their units and order. V[j] is
    then a relation among the columns, and the coefficients in it are not `known`.
    """
    k = len(b)
    rank = 0
    for j in range(k):
        b[j] = 0.0
        known[j] = True
        for i in range(j + 1):
            V[j, i] = 0.0
            C[j, i] = 0.0
        V[j, j] = 1.0
        for earlier in range(j):
            entry = factor[earlier, j]
            for i in range(earlier + 1):
                V[j, i] -= entry * V[earlier, i]
        noise = 0.0
        for i in range(j + 1):
            noise += V[j, i] * V[j, i] * factor[k + 1, i]
        noise *= tolerance
        if factor[j, j] > noise:
            rank += 1
            inverse = 1.0 / factor[j, j]
            for i in range(j + 1):
                b[i] += V[j, i] * factor[j, k]
                scaled = V[j, i] * inverse
                for other in range(i + 1):
                    C[i, other] += scaled * V[j, other]
        else:
            drop_pivot(factor, j, row)
            known[j] = False
            for i in range(j):
                if V[j, i] * V[j, i] > noise * C[i, i]:
                    known[i] = False
    return rank


@kernel
def withhold_faded(
    factor: Array,
    tolerance: float,
    presence: Array,
    b: Array,
    C: Array,
    before: Array,
    known: Mask,
    sizes: Array,
) -> bool:
    """Unmark the coefficients that rest on rows discounted down to the size of rounding.

    `presence` is the weight of the rows in which each regressor is not zero, then that of all rows.
    Rounding in X moves b by C dX' e. That is judged against the coefficient, now and one row
    `before` so that crossing zero is no fault, and against the size of y in its units. A column
    that has faded below the rounding of a relation among others may be part of it unseen.
    """
    k = len(b)
    unseen = 0.0
    for j in range(k + 1):
        sizes[j] = math.sqrt(factor[k + 1, j] / (presence[j] + NEGLIGIBLE))
        if j < k and factor[j, j] == 0.0:
            unseen += tolerance * presence[j]
    rounding = EPSILON * math.sqrt(factor[k, k] / (presence[k] + NEGLIGIBLE))
    withheld = False
    for j in range(k):
        if known[j]:
            error = 0.0
            for i in range(k):
                error += abs(C[max(i, j), min(i, j)]) * presence[i] * sizes[i] * rounding
            if (
                factor[k + 1, j] < FADED
                or error > WORST_ERROR * max(abs(b[j]), before[j], sizes[k] / sizes[j])
                or unseen * C[j, j] * sizes[j] * sizes[j] > WORST_ERROR * WORST_ERROR
            ):
                known[j] = False
                withheld = True
        before[j] = abs(b[j]) if known[j] else 0.0
    return withheld


@step
def predict(factor: Array, tolerance: float, V: Array, rows: Array, t: int, z: Array) -> tuple[float, float]:
    """x b and x C x' for row t of a solved factor; NaN if the fit does not determine x b.

    Leaves z with C x' = V' z.
    """
    k = len(V)
    value = spread = 0.0
    for j in range(k):
        left = 0.0
        for i in range(j + 1):
            left += V[j, i] * rows[t, i]
        z[j] = 0.0
        if factor[j, j] > 0.0:
            z[j] = left / factor[j, j]
            value += left * factor[j, k]
            spread += left * z[j]
        else:
            size = 0.0
            for i in range(j + 1):
                size += V[j, i] * V[j, i] * (factor[k + 1, i] + rows[t, i] * rows[t, i])
            if not left * left <= tolerance * size * (1.0 + spread):
                value = math.nan
    return value, spread


@kernel
def trace(factor: Array, V: Array, other: Array) -> float:
    """The sum of x C x' over the rows behind `other`, for a solved factor."""
    k = len(V)
    total = 0.0
    for j in range(k):
        if factor[j, j] > 0.0:
            for pivot in range(j + 1):
                left = V[j, pivot]
                for i in range(pivot + 1, j + 1):
                    left += V[j, i] * other[pivot, i]
                total += other[pivot, pivot] * left * left / factor[j, j]
    return total
