"""Pollock's prior (18) as rows of data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tvp_engine.model import forms
from tvp_engine.model.blocks import Block
from tvp_engine.support.data import Array, require_moderate

_ROUNDING = 1e-12  # of a correlation


@dataclass(frozen=True)
class Prior:
    """A singular p0 leaves m of the k coefficients free, and b = offset + basis @ free."""

    rows: Array  # (m, m + 1): observations [x y] of the free coefficients, with unit variance
    basis: Array  # (k, m)
    offset: Array  # (k,)
    mean: Array  # (k,), b0

    def reduce(self, y: Array, X: Array) -> Array:
        """The prior's rows, then the data as a regression on the free coefficients."""
        return np.vstack([self.rows, np.column_stack([X @ self.basis, y - X @ self.offset])])

    def expand(self, values: Array) -> Array:
        """The last axis from free coefficients to all. A NaN reaches only those that depend on it."""
        if self.basis.shape[0] == self.basis.shape[1]:
            return values
        unknown = np.isnan(values)
        expanded = np.where(unknown, 0.0, values) @ self.basis.T
        return np.where(unknown @ (self.basis.T != 0), np.nan, expanded)


def read_prior(b0: Block | None, p0: Block | None, names: Sequence[str]) -> Prior:
    mean, given = forms.prior_form(b0, p0, names)
    require_moderate(mean, "b0")
    factor = forms.square_root(given, "p0")
    root, free = _root(given[0] if given.ndim == 3 else factor @ factor.T)
    whitener = np.linalg.inv(root[free])
    basis = root @ whitener
    basis[free] = np.eye(len(free))
    rows = np.column_stack([whitener, whitener @ mean[free]])
    return Prior(rows, basis, mean - basis @ mean[free], mean)


def _root(matrix: Array) -> tuple[Array, list[int]]:
    """L with L L' = matrix, by Cholesky with pivoting on the correlations; and the pivots, sorted."""
    deviations = np.sqrt(np.diag(matrix))
    units = np.where(deviations > 0, deviations, 1.0)
    rest = matrix / np.outer(units, units)
    root, free = np.zeros_like(rest), []
    while np.diag(rest).max() > _ROUNDING:
        pivot = int(np.diag(rest).argmax())
        column = root[:, pivot] = rest[:, pivot] / np.sqrt(rest[pivot, pivot])
        rest = rest - np.outer(column, column)
        free.append(pivot)
    free.sort()
    return (units[:, None] * root)[:, free], free
