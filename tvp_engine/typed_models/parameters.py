"""The parameters of a typed model: the user's table, their units, and places from which to search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_PARAMETERS, require_at_most
from tvp_engine.support.data import LARGEST, Array, Mask
from tvp_engine.support.expressions import Expression, Function, Name, Negation, Number, Operation
from tvp_engine.typed_models.language import Equations, key

COLUMNS = ("start", "lower", "upper", "prior mean", "prior sd")
Table = tuple[tuple[str, Array], ...]  # a name and those five numbers, NaN where blank
LOOSE = 0.1  # the weight of a term that need not be as large as its neighbours


@dataclass(frozen=True)
class Parameters:
    """The arrays are over those that are estimated."""

    free: tuple[str, ...]
    fixed: dict[str, float]
    start: Array  # NaN where none is given
    lower: Array
    upper: Array
    prior_mean: Array
    prior_sd: Array  # infinite where there is no prior
    unit: Array

    def from_prior(self, point: Array) -> Array:
        """In standard deviations; 0 where there is no prior."""
        return (point - self.prior_mean) / self.prior_sd

    def trial(self, random: np.random.Generator, sizes: Mask, shrink: float, first: bool) -> Array:
        """A random place. `shrink` draws it toward the given start or zero, where states are stable."""
        count = len(self.free)
        share = random.uniform(0.3 if first else -0.5, 0.9, count)
        spread = np.exp(random.uniform(-1.5 if first else -3.0, 0.0, count))
        point = self.unit * np.where(sizes, spread, share * shrink)
        has_prior = np.isfinite(self.prior_sd)
        point[has_prior] = (self.prior_mean + shrink * share * self.prior_sd)[has_prior]
        pull = 1.0 if first and shrink > 0.1 else 1 - shrink
        point = np.where(np.isnan(self.start), point, pull * self.start + (1 - pull) * point)
        inward = np.minimum(self.unit, self.upper - self.lower) * np.abs(share) * shrink
        return np.where(
            point < self.lower, self.lower + inward, np.where(point > self.upper, self.upper - inward, point)
        )


def read_parameters(model: Equations, table: Table | None, units: Mapping[str, float]) -> Parameters:
    given = {key(name): row for name, row in table or ()}
    rows = {name: given.get(name, np.full(5, np.nan)) for name in model.parameters}
    for name, (start, lower, upper, mean, sd) in rows.items():
        faults = {
            "its lower bound is above its upper": lower > upper or lower > LARGEST or upper < -LARGEST,
            "its start is outside its bounds": lower != upper and (start < lower or start > upper),
            "a prior needs both a mean and an sd": math.isnan(mean) != math.isnan(sd),
            "its prior sd must be above 0. To fix it, give equal bounds": sd <= 0,
            "its start and prior must be finite": max(np.nan_to_num(np.abs([start, mean, sd]))) > LARGEST,
        }
        for fault in filter(faults.get, faults):
            raise InputError(f'parameters, "{model.spelt[name][:20]}": {fault}.')
    fixed = {name: float(row[1]) for name, row in rows.items() if row[1] == row[2]}
    free = tuple(name for name in rows if name not in fixed)
    require_at_most(len(free), MAX_PARAMETERS, "estimated parameters", "Fix some, with equal bounds.")
    values = np.array([rows[name] for name in free]).reshape(-1, 5)
    values = np.where(np.isnan(values), [np.nan, -np.inf, np.inf, 0.0, np.inf], values)
    start, lower, upper, mean, sd = values.T.copy()
    return Parameters(free, fixed, start, lower, upper, mean, sd, np.array([units[name] for name in free]))


def units_of(model: Equations, data: Array) -> dict[str, float]:
    """A typical size for each name, on the rule that terms which are added are about as large as one another.

    It is a least-squares fit in logarithms, and frees the search from the units of the data.
    """
    unknown = [*model.states, *model.definitions, *model.parameters]
    basis = np.eye(len(unknown) + 1)  # the last entry is a known logarithm
    logs, one = dict(zip(unknown, basis, strict=False)), basis[-1]
    for name, column in zip(model.columns, data.T, strict=True):
        logs[name] = one * math.log(_typical(column[~np.isnan(column)], name in model.observed))
    ties: list[Array] = []

    def tie(tree: Expression, size: Array, weight: float = 1.0) -> Array:
        match tree:
            case Operation("+" | "-", left, right):
                tie(left, size, weight)
                tie(right, size, weight)
            case Function("shock", (inner,)):
                tie(inner, size, weight if isinstance(inner, Name) else weight * LOOSE)
            case Number(value):
                ties.append(LOOSE * weight * (size_of(tree) - size) if value else 0 * one)
            case _:
                ties.append(weight * (size_of(tree) - size))
        return size

    def size_of(tree: Expression) -> Array:
        match tree:
            case Number(value):
                return one * math.log(value or 1.0)
            case Name(text):
                return logs[key(text)]
            case Negation(inner) | Function("shock" | "abs", (inner,)):
                return size_of(inner)
            case Operation("+" | "-", left, right):
                return tie(right, size_of(left))
            case Operation("*" | "/" as sign, left, right):
                return size_of(left) + (size_of(right) if sign == "*" else -size_of(right))
            case Operation(_, left, Number(power)):
                return min(power, 4.0) * size_of(left)
            case Function("sqrt", (inner,)):
                return size_of(inner) / 2
            case Function("exp", (inner,)):
                return tie(inner, 0 * one)
        return 0 * one

    for name, each in model.of.items():
        tie(each.right, logs[name])
    system = np.array(ties)
    solved = np.linalg.lstsq(system[:, :-1], -system[:, -1], rcond=1e-8)[0]
    return dict(zip(unknown, np.exp(np.clip(solved, -100, 100)).tolist(), strict=True))


def _typical(values: Array, is_observed: bool) -> float:
    """Of the changes in an observed series, and of the spread in other data. A dummy has 1."""
    if len(values) < 3 or np.isin(values, (0, 1)).all():
        return 1.0
    size = float(np.abs(values).max())
    spread = float((np.diff(values) if is_observed else values).std())
    return spread if spread > 1e-12 * size else size
