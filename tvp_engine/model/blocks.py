"""A user's array as a private copy with its labels, which gives its values only in a stated order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_COEFFICIENTS
from tvp_engine.support.data import is_pandas, numbers

MOST_LABELS = 10 * MAX_COEFFICIENTS  # a longer axis runs over periods, even in a VAR


@dataclass(frozen=True)
class Block:
    name: str  # as messages call it
    values: NDArray[Any]  # numbers, or the texts of structures
    rows: tuple[str, ...] = ()  # the labels of the first axis, if it has any
    columns: tuple[str, ...] = ()  # of the second

    def by(self, names: Sequence[str]) -> NDArray[Any]:
        """The values, with each axis that is labelled by `names` put in their order."""
        if not (self.rows or self.columns):
            return self.values
        rows, columns = self._order(self.rows, names), self._order(self.columns, names)
        if self.values.shape == (len(names), len(names)):  # labels on one side of a matrix are of both
            rows, columns = rows or columns, columns or rows
        values = self.values if rows is None else self.values[rows]
        return values if columns is None else values[:, columns]

    def rows_by(self, names: Sequence[str]) -> NDArray[Any]:
        """The same, for a matrix with a row for each name and columns of another kind."""
        if not self.rows and self._order(self.columns, names) not in (None, list(range(len(names)))):
            raise InputError(
                f"{self.name} is headed in another order than {', '.join(names)}. Label its rows instead."
            )
        order = self._order(self.rows, names)
        return self.values if order is None else self.values[order]

    def columns_by(self, names: Sequence[str]) -> NDArray[Any]:
        """The same, for a block with a column for each name and a row for each period."""
        order = self._order(self.columns, names)
        return self.values if order is None else self.values[:, order]

    def is_labelled_by(self, names: Sequence[str]) -> bool:
        wanted = sorted(map(_folded, names))
        return any(sorted(map(self._bare, labels)) == wanted for labels in (self.rows, self.columns))

    def part(self, axis: int, span: slice) -> "Block":
        """Some of the rows or columns, with their labels."""
        if axis:
            return replace(self, values=self.values[:, span], columns=self.columns[span])
        return replace(self, values=self.values[span], rows=self.rows[span])

    def _bare(self, label: str) -> str:
        """TVP_FIT calls the drift of "gap" "q gap"."""
        return _folded(label).removeprefix(f"{self.name} ")

    def _order(self, labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
        """Where each name is among the labels; None if the values are to be taken by position."""
        if not labels:
            return None
        wanted = [_folded(name) for name in names]
        given = [_folded(label) if _folded(label) in wanted else self._bare(label) for label in labels]
        for found, sought in ((list(labels), list(names)), (given, wanted)):
            if len(set(found)) == len(found) and sorted(found) == sorted(sought):
                return [found.index(name) for name in sought]
        named = [at for at, label in enumerate(given) if label in wanted and not label.isdigit()]
        if named and len(given) == 1 < len(names) and given[0] != self.name:
            raise InputError(
                f'{self.name} is labelled "{labels[0][:30]}" alone, but would serve for all of '
                f"{', '.join(names)}. Give a value for each, or drop the label."
            )
        if len(given) > 1 and any(wanted[at % len(wanted)] != given[at] for at in named):
            raise InputError(
                f"{self.name} is labelled in another order than {', '.join(names)}, and not all of its "
                "labels are those names. Mend the labels."
            )
        return None


def _folded(label: str) -> str:
    return label.strip().casefold()


def block(value: Any, name: str, text: bool = False) -> Block:
    """From a number, a list, an array, a pandas object, or a mapping from labels."""
    labels: list[tuple[str, ...]] = []
    if isinstance(value, Mapping):
        labels, value = [tuple(map(str, value))], list(value.values())
    elif is_pandas(value):
        labels = [tuple(map(str, axis)) if len(axis) <= MOST_LABELS else () for axis in value.axes]
    elif isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value}, where a number belongs. For a constant, give const=True.")
    values = np.array(value, dtype=str, ndmin=1) if text else numbers(value, name).copy()
    return Block(name, values, *labels)
