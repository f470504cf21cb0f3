"""Exact bands for a weighted sum of normal coefficients, or for a ratio of two (Fieller 1954)."""

from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.effects.expansion import SETTLING, value_of
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import paths
from tvp_engine.support.data import Array
from tvp_engine.support.expressions import Expression, Function, Name, Negation, Operation, names_in


@dataclass(frozen=True)
class Ratio:
    """Each side has a weight for each of the k coefficients, then a number."""

    top: Array
    bottom: Array

    @property
    def number(self) -> float | None:
        """Its value, if no coefficient enters."""
        return None if _varies(self.top) or _varies(self.bottom) else self.top[-1] / self.bottom[-1]


def _varies(side: Array) -> bool:
    return bool(side[:-1].any())


def as_ratio(tree: Expression, count: int) -> Ratio | None:
    """None where the expression has no such form, as a product of coefficients has not."""
    one = np.eye(1, count + 1, count)[0]
    if not names_in(tree):
        return Ratio(one * value_of(tree, np.zeros(count)), one)
    match tree:
        case Name(position):
            return Ratio(np.eye(1, count + 1, int(position))[0], one)
        case Function(name, arguments) if name == SETTLING:
            return as_ratio(arguments[0], count)
        case Negation(operand) if inner := as_ratio(operand, count):
            return Ratio(-inner.top, inner.bottom)
        case Operation(operator, left, right):
            first, second = as_ratio(left, count), as_ratio(right, count)
            return first and second and _combined(operator, first, second, one)
    return None


def _combined(operator: str, first: Ratio, second: Ratio, one: Array) -> Ratio | None:
    if operator == "^":
        if second.number == -1:
            return _product([first.bottom], [first.top], one)
        return first if second.number == 1 else None
    if operator == "*":
        return _product([first.top, second.top], [first.bottom, second.bottom], one)
    if operator == "/":
        return _product([first.top, second.bottom], [first.bottom, second.top], one)
    if first.number is not None:
        first = Ratio(first.number * second.bottom, second.bottom)
    elif second.number is not None:
        second = Ratio(second.number * first.bottom, first.bottom)
    if not np.array_equal(first.bottom, second.bottom):
        return None
    return Ratio(first.top + (second.top if operator == "+" else -second.top), first.bottom)


def _product(tops: list[Array], bottoms: list[Array], one: Array) -> Ratio | None:
    for i, j in np.ndindex(len(tops), len(bottoms)):
        if np.array_equal(tops[i], bottoms[j]):
            tops[i] = bottoms[j] = one
    above, below = ([side for side in sides if _varies(side)] or [one] for sides in (tops, bottoms))
    if len(above) > 1 or len(below) > 1:
        return None
    over, under = (np.prod([side[-1] for side in sides if not _varies(side)]) for sides in (tops, bottoms))
    return Ratio(above[0] * over / under, below[0])


class NormalPath:
    """The smoothed coefficients of a model whose parameters are all numbers."""

    def __init__(self, model: StateSpace) -> None:
        self.model, self.path = model, paths.stacked(model)

    def band(self, ratio: Ratio, reach: float) -> tuple[Array, Array]:
        """(T,) each: the values that a test does not reject. They are NaN where those are unbounded."""
        top, bottom = (self.path.coef @ side[:-1] + side[-1] for side in (ratio.top, ratio.bottom))
        if not np.isfinite([ratio.top, ratio.bottom]).all():
            return top * np.nan, top * np.nan
        above, below = self.variance(ratio.top), self.variance(ratio.bottom)
        across = np.zeros_like(above)
        if above.any() and below.any():
            size = np.sqrt(np.median(above[above > 0]) / np.median(below[below > 0]))
            across = (self.variance(ratio.top + size * ratio.bottom) - above - size**2 * below) / (2 * size)
        # With the estimate taken out, the bounds d solve (bottom d)^2 = reach^2 Var(error - bottom d).
        estimate, clear = top / bottom, bottom**2 - reach**2 * below
        error = np.maximum(above - 2 * estimate * across + estimate**2 * below, 0.0)
        lean = reach**2 * (across - estimate * below)
        clear = np.where(clear > 0, clear, np.nan)
        half = np.sqrt(lean**2 + clear * reach**2 * error)
        return estimate - (lean + half) / clear, estimate - (lean - half) / clear

    def variance(self, side: Array) -> Array:
        """(T,) of a weighted sum. It is smoothed as a state of its own, in place of its largest term."""
        model, weights, scale = self.model, side[:-1], self.path.likelihood.scale
        if np.count_nonzero(weights) < 2:
            return self.path.variance @ weights**2 * scale
        pivot = int(np.argmax(np.abs(weights) / model.rows.sizes))
        change = np.eye(model.states)
        change[pivot, : len(weights)] = weights / weights[pivot]
        back, old = 2 * np.eye(model.states) - change, model.dynamics
        dynamics = replace(
            old,
            transition=change @ old.transition @ back if old.moves else old.transition,
            loading=change @ old.loading,
            mean=change @ old.mean,
            prior=change @ old.prior,
            carried=change @ old.carried,
            free=change @ old.free,
        )
        changed = replace(model, rows=replace(model.rows, Z=model.rows.Z @ back), dynamics=dynamics)
        return paths.recursive(changed).variance[:, pivot] * weights[pivot] ** 2 * scale
