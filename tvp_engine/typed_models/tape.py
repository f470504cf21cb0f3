"""The arithmetic of a model's coefficients as a list of steps, which a kernel runs and differentiates.

A node is one step's result: one number, or one for each period if it depends on the data.
"""

import math
from collections.abc import Callable

import numpy as np

from tvp_engine.kernels.compiled import kernel
from tvp_engine.limits import require_at_most
from tvp_engine.support.data import Array, Integers

LEAF, ADD, MULTIPLY, DIVIDE, POWER, EXP, LOG, ABS = range(8)
ZERO, ONE = 0, 1  # the first two nodes
MAX_NODES, MAX_VALUES = 20_000, 30_000_000
Lagged = tuple[str, int]  # a name and its lag


@kernel
def _apply(operation: int, x: float, y: float) -> float:
    if operation == ADD:
        return x + y
    if operation == MULTIPLY:
        return x * y
    if operation == DIVIDE:
        return x / y
    if operation == POWER:
        return x**y
    if operation == EXP:
        return np.inf if x > 700.0 else math.exp(x)
    if operation == LOG:
        return math.log(x) if x > 0.0 else np.nan
    return abs(x)


@kernel
def _run(steps: Integers, values: Array, start: int, stop: int) -> None:
    # A step holds its operation, then the place and the stride of its result and of its two operands.
    for step in steps:
        for t in range(start * step[2], stop if step[2] else 1):
            x, y = values[step[3] + t * step[4]], values[step[5] + t * step[6]]
            values[step[1] + t] = _apply(step[0], x, y)


@kernel
def _pull_back(steps: Integers, values: Array, slopes: Array, periods: int) -> None:
    for back in range(len(steps)):
        step = steps[len(steps) - 1 - back]
        for t in range(periods if step[2] else 1):
            weight, result = slopes[step[1] + t], values[step[1] + t]
            if weight == 0.0:  # as where the data are blank
                continue
            first, second = step[3] + t * step[4], step[5] + t * step[6]
            x, y, in_x, in_y = values[first], values[second], 1.0, 1.0
            if step[0] == MULTIPLY:
                in_x, in_y = y, x
            elif step[0] == DIVIDE:
                in_x, in_y = 1.0 / y, -result / y
            elif step[0] == POWER:
                in_x, in_y = y * x ** (y - 1.0), result * math.log(x) if x > 0.0 else 0.0
            elif step[0] != ADD:
                in_x = result if step[0] == EXP else 1.0 / x if step[0] == LOG else -1.0 if x < 0.0 else 1.0
            slopes[first] += weight * in_x
            slopes[second] += weight * in_y


class Tape:
    """Equal steps share one node, and steps on plain numbers are done at once."""

    def __init__(self, parameters: int) -> None:
        self.steps: list[tuple[int, int, int]] = []
        self.numbers: dict[int, float] = {}
        self.data: list[frozenset[Lagged]] = []  # what each node depends on
        self.parameters: list[frozenset[int]] = []
        self.leaves: dict[Lagged, int] = {}
        self._known: dict[object, int] = {}
        self.number(0.0)
        self.number(1.0)
        for index in range(parameters):  # they lie from node 2 on
            self._node(("parameter", index), (LEAF, 0, 0), frozenset(), frozenset([index]))

    def _node(
        self,
        identity: object,
        step: tuple[int, int, int],
        data: frozenset[Lagged],
        parameters: frozenset[int],
    ) -> int:
        if identity not in self._known:
            require_at_most(len(self.steps) + 1, MAX_NODES, "steps of arithmetic", "Use a smaller model.")
            self._known[identity] = len(self.steps)
            self.steps.append(step)
            self.data.append(data)
            self.parameters.append(parameters)
        return self._known[identity]

    def number(self, value: float) -> int:
        node = self._node(float(value), (LEAF, 0, 0), frozenset(), frozenset())
        self.numbers[node] = float(value)
        return node

    def column(self, name: str, lag: int) -> int:
        self.leaves[name, lag] = self._node(
            (name, lag, 0), (LEAF, 0, 0), frozenset([(name, lag)]), frozenset()
        )
        return self.leaves[name, lag]

    def less(self, a: int, b: int) -> int:
        return self.step(ADD, a, self.step(MULTIPLY, self.number(-1), b))

    def step(self, operation: int, a: int, b: int = ZERO) -> int:
        if a in self.numbers and b in self.numbers:
            return self.number(_apply(operation, np.float64(self.numbers[a]), np.float64(self.numbers[b])))
        if operation in (ADD, MULTIPLY):
            a, b = sorted((a, b))
            if a == (ZERO if operation == ADD else ONE):
                return b
            if a == ZERO:
                return ZERO
        needs = self.data[a] | self.data[b], self.parameters[a] | self.parameters[b]
        return self._node((operation, a, b), (operation, a, b), *needs)


class Values:
    """Room for every node of a tape over some periods, and for a gradient in each."""

    def __init__(self, tape: Tape, periods: int, column: Callable[[str, int], Array]) -> None:
        self.periods, self.stride = periods, np.array([bool(each) for each in tape.data], dtype=np.intp)
        sizes = np.where(self.stride, periods, 1)
        require_at_most(
            sum(sizes.tolist()), MAX_VALUES, "stored numbers", "Use fewer rows or a smaller model."
        )
        self.place = (np.cumsum(sizes) - sizes).astype(np.intp)
        self.values, self.slopes = np.zeros(sizes.sum()), np.zeros(sizes.sum())
        steps = np.array([(how, node, a, b) for node, (how, a, b) in enumerate(tape.steps) if how != LEAF])
        steps = steps.reshape(-1, 4).astype(np.intp)
        self._steps = np.ascontiguousarray(np.hstack([steps[:, :1], self.where(steps[:, 1:]).reshape(-1, 6)]))
        self.values[self.place[list(tape.numbers)]] = list(tape.numbers.values())
        for (name, lag), node in tape.leaves.items():
            self[node][:] = column(name, lag)

    def where(self, nodes: Integers) -> Integers:
        """The place and the stride of each node, along a new last axis."""
        return np.stack([self.place[nodes], self.stride[nodes]], axis=-1)

    def span(self, node: int) -> slice:
        return slice(self.place[node], self.place[node] + (self.periods if self.stride[node] else 1))

    def __getitem__(self, node: int) -> Array:
        """(1 or periods,)"""
        return self.values[self.span(node)]

    def at(self, point: Array, period: int | None = None) -> "Values":
        self.values[2 : 2 + len(point)] = point
        _run(self._steps, self.values, *((0, self.periods) if period is None else (period, period + 1)))
        return self

    def pull_back(self) -> None:
        """From the gradient that `slopes` holds in some nodes, to that in all that they are made of."""
        _pull_back(self._steps, self.values, self.slopes, self.periods)
