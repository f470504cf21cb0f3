"""Columns made from others: growth rates, differences and the user's own arithmetic, as one kind of tree."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_ROWS
from tvp_engine.support.data import Array
from tvp_engine.support.expressions import (
    Expression,
    Function,
    Name,
    Negation,
    Number,
    Operation,
    evaluate,
    parts,
)
from workbook_templates.reading.series.values import Series

# What a user may type, with the numbers of arguments.
FUNCTIONS = {
    **dict.fromkeys(["log", "ln", "exp", "sqrt", "abs", "diff", "returns", "growth", "yoy"], (1,)),
    "lag": (1, 2),
}
_MAX_PARTS = 500  # each nested difference doubles the tree, and a spreadsheet's formula is limited too
_WEEKS_IN_YEAR = 52


def lagged(values: Array, lag: int) -> Array:
    return np.concatenate([np.full(min(lag, len(values)), np.nan), values[:-lag]])


def applied(function: str, tree: Expression, series: Series) -> Expression:
    """One of `FUNCTIONS` of a tree, in the terms that `Variable` allows."""
    match function:
        case "log":
            return Function("ln", (tree,))
        case "diff":
            return Operation("-", tree, _earlier(tree, 1))
        case "returns":
            return applied("diff", applied("log", tree, series), series)
        case "growth" | "yoy":
            before = _earlier(tree, 1 if function == "growth" else _periods_in_year(series))
            return Operation("/", Operation("*", Number(100.0), Operation("-", tree, before)), before)
    return Function(function, (tree,))


def expanded(tree: Expression, name_of: Callable[[str], str], series: Series) -> Expression:
    """A tree as the user typed it, in the terms that `Variable` allows. `name_of` gives a series' name."""

    def expand(part: Expression) -> Expression:
        match part:
            case Name(text):
                return Name(name_of(text))
            case Function("lag", (operand,)):
                return _earlier(expand(operand), 1)
            case Function("lag", (operand, Number(count))) if count % 1 == 0 and 1 <= count <= MAX_ROWS:
                return _earlier(expand(operand), int(count))
            case Function("lag", _):
                raise InputError("Give lag a whole number of periods, 1 or more, as in lag(gdp, 4).")
            case Function(function, (operand,)):
                made = applied(function, expand(operand), series)
                if any(True for _ in islice(parts(made), _MAX_PARTS, None)):
                    raise InputError("The formula nests too many differences and growth rates. Shorten it.")
                return made
        return _rebuilt(part, expand)

    return expand(tree)


def reach(tree: Expression) -> int:
    """The rows by which the tree looks back."""
    return max((lag for _, lag in _leaves(tree)), default=0)


def values_of(tree: Expression, label: str, series: Series, names: Sequence[str]) -> Array:
    """NaN where a series has no value. A result that is undefined is refused, not made a missing value."""

    def column(name: str) -> Array:
        return series.values[:, names.index(name)]

    functions = {"ln": np.log, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs}
    values = evaluate(tree, column, {**functions, "lag": lambda each, lag: lagged(each, int(lag))})
    undefined = np.isnan(values)
    for name, lag in set(_leaves(tree)):
        undefined &= ~np.isnan(lagged(column(name), lag) if lag else column(name))
    if undefined.any():
        raise InputError(
            f'"{label}" cannot be worked out for {series.shown(int(undefined.argmax()))}: it divides by '
            "zero, overflows, or takes the log or root of a number that is not positive. Change it, or leave "
            "that period out with --from or --to."
        )
    return values


def _leaves(tree: Expression) -> Iterator[tuple[str, int]]:
    match tree:
        case Name(name):
            yield name, 0
        case Function("lag", (Name(name), Number(lag))):
            yield name, int(lag)
        case Function(_, (operand,)) | Negation(operand):
            yield from _leaves(operand)
        case Operation(_, left, right):
            yield from _leaves(left)
            yield from _leaves(right)


def _rebuilt(tree: Expression, change: Callable[[Expression], Expression]) -> Expression:
    match tree:
        case Negation(operand):
            return Negation(change(operand))
        case Operation(operator, left, right):
            return Operation(operator, change(left), change(right))
        case Function(name, arguments):
            return Function(name, tuple(map(change, arguments)))
    return tree


def _earlier(tree: Expression, rows: int) -> Expression:
    match tree:
        case Name():
            return Function("lag", (tree, Number(float(rows))))
        case Function("lag", (name, Number(lag))):
            return Function("lag", (name, Number(lag + rows)))
    return _rebuilt(tree, lambda part: _earlier(part, rows))


def _periods_in_year(series: Series) -> int:
    step = series.step
    if step and step.unit == "month" and 12 % step.size == 0:
        return int(12 // step.size)
    if step and step.unit == "day" and step.size % 7 == 0 and _WEEKS_IN_YEAR * 7 % step.size == 0:
        return int(_WEEKS_IN_YEAR * 7 // step.size)
    raise InputError(
        "Growth from a year before needs weeks, months, quarters or years, with skipped periods counted. "
        "For daily data add --month-end, and leave out --gaps adjacent. Or say how many rows make a year, "
        'as in "100 * (gdp / lag(gdp, 4) - 1)".'
    )
