"""What the code from `rewriting` calls, to give way to the page. This module travels inside the bundle.

A rewritten function is an ordinary one with a coroutine inside. `call` awaits that coroutine, and so can
pause in it. Any other caller, such as a library with a callback, runs it to its end with no pause.
"""

import asyncio
import copy
import functools
import importlib
import inspect
import math
import sys
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from time import perf_counter
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from addin.time_limit import (
    SAME_RECALCULATION_SECONDS,
    SECONDS_AFTER_TIME_OUT,
    SKIPPED,
    time_limit,
    timed_out,
)
from tvp_engine.kernels.webassembly import Kernel, Refused

SECONDS_BETWEEN_PAUSES = 0.1
REPLACED = "main.py changed while this formula was calculating. Calculate it again."
EXHAUSTING = (list, tuple, set, dict, sum, min, max, sorted)  # each reads its first argument to the end
_SEARCHES = ("brentq", "minimize_scalar")  # scipy's: the values of their first argument decide each step
# Each of scipy's packages imports most of those before it, which takes seconds in all.
_IMPORTS = (
    *("numpy.ma", "numpy.f2py", "numpy.testing", "scipy._lib._util", "scipy.linalg", "scipy.special"),
    *(
        "scipy.spatial",
        "scipy.optimize",
        "scipy.interpolate",
        "scipy.integrate",
        "scipy.stats",
        "scipy.signal",
    ),
)


class _Clock:
    """Of the formula in progress. Time in which the page has its turn does not count towards the limit."""

    due = resumed = limit = math.inf
    spent, reason = 0.0, ""
    timed_out_at = -math.inf
    unbroken = 0  # ordinary calls in progress, none of which can pause


_clock = _Clock()
_turn = asyncio.Lock()


async def calculate(work: Callable[..., Any], arguments: Iterable[Any], refuse: Callable[[str], Any]) -> Any:
    """One formula at a time, as in the other hosts: a fit that several need is made once, by the first."""
    async with _turn:
        _clock.spent, _clock.limit, _clock.reason = 0.0, time_limit(), timed_out(time_limit())
        if perf_counter() - _clock.timed_out_at < SAME_RECALCULATION_SECONDS:
            _clock.limit, _clock.reason = min(
                (_clock.limit, _clock.reason), (SECONDS_AFTER_TIME_OUT, SKIPPED)
            )
        try:
            await _give_way()  # else many quick formulas could add up to one long wait
            return await call(work, *arguments)
        except Refused as error:
            reason = str(error)
        finally:
            _clock.due = math.inf
    return refuse(reason)


async def _give_way() -> None:
    _clock.due = math.inf
    await asyncio.sleep(0)
    if getattr(sys.modules.get(__name__), "_clock", None) is not _clock:
        raise Refused(REPLACED)  # what it imported from now on would be of another version
    _clock.resumed = perf_counter()
    _clock.due = _clock.resumed + SECONDS_BETWEEN_PAUSES


async def pause() -> None:
    if (now := perf_counter()) < _clock.due:
        return
    if _clock.spent + now - _clock.resumed > _clock.limit:
        _clock.timed_out_at, _clock.due = now, math.inf  # once only, so that `finally` can tidy up
        raise Refused(_clock.reason)
    if not _clock.unbroken:
        _clock.spent += now - _clock.resumed
        await _give_way()


def _finish(steps: Any) -> Any:
    _clock.unbroken += 1
    try:
        steps.send(None)
    except StopIteration as end:
        return end.value
    finally:
        _clock.unbroken -= 1
    raise RuntimeError("A formula paused where it cannot.")


class Items:
    """A rewritten generator."""

    def __init__(self, steps: AsyncIterator[Any]) -> None:
        self.steps = steps

    def __iter__(self) -> "Items":
        return self

    def __next__(self) -> Any:
        try:
            return _finish(anext(self.steps))
        except StopAsyncIteration:
            raise StopIteration from None


def pausable(steps: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any, **named: Any) -> Any:
        return _finish(steps(*arguments, **named))

    def generate(*arguments: Any, **named: Any) -> Items:
        return Items(steps(*arguments, **named))

    return functools.wraps(steps)(generate if steps.__code__.co_flags & inspect.CO_ASYNC_GENERATOR else run)


# A wrapper is known by its code, since `functools.wraps` would pass any mark on to the wrappers around it.
_PAUSABLE, _ERRSTATE = pausable(pause).__code__, np.errstate()(pause).__code__


async def call(function: Any, /, *arguments: Any, **named: Any) -> Any:
    """`function(*arguments, **named)`, with pauses wherever it leads back to rewritten code."""
    if perf_counter() >= _clock.due:
        await pause()
    kind = type(function)
    if kind is MethodType:
        function, arguments = function.__func__, (function.__self__, *arguments)
        kind = type(function)
    elif kind is Kernel:
        function = function.chosen(arguments, named)
        kind = type(function)
    if kind is FunctionType:
        if function.__code__ is _PAUSABLE:
            return await function.__wrapped__(*arguments, **named)
        if function.__code__ is _ERRSTATE:
            with copy.copy(function.__closure__[_ERRSTATE.co_freevars.index("self")].cell_contents):
                return await call(function.__wrapped__, *arguments, **named)
        if function.__name__ in _SEARCHES and function.__module__.startswith("scipy."):
            return await _search(function, *arguments, **named)
    elif kind is functools.partial:
        return await call(function.func, *function.args, *arguments, **function.keywords | named)
    elif function is map and type(arguments[0]) in (FunctionType, MethodType, functools.partial):
        rows = paced(zip(*arguments[1:], strict=False))
        return Items(await call(arguments[0], *row) async for row in rows)
    elif arguments and type(arguments[0]) is Items and function in EXHAUSTING:
        return function(await drained(arguments[0]), *arguments[1:], **named)
    elif isinstance(function, type):
        if _is_pausable(function.__init__) and function.__new__ is object.__new__:  # type: ignore[misc]
            made: Any = object.__new__(function)
            await call(made.__init__, *arguments, **named)
            return made
    elif callable(function) and _is_pausable(kind.__call__):
        return await call(function.__call__, *arguments, **named)
    return function(*arguments, **named)


def _is_pausable(function: Any) -> bool:
    return getattr(function, "__code__", None) in (_PAUSABLE, _ERRSTATE)


async def read(owner: Any, name: str) -> Any:
    found = getattr(type(owner), name, None)
    if type(found) is property:
        return await call(found.fget, owner)
    if type(found) is functools.cached_property and name not in vars(owner):
        vars(owner)[name] = await call(found.func, owner)
    return getattr(owner, name)


def remembered(function: Callable[..., Any]) -> Callable[..., Any]:
    """`functools.cache` for a local function, since nothing can pause inside that."""
    values: dict[Any, Any] = {}

    async def steps(*arguments: Any, **named: Any) -> Any:
        if (key := (arguments, *named.items())) not in values:
            values[key] = await call(function, *arguments, **named)
        return values[key]

    return pausable(steps)


def paced(items: Iterable[Any]) -> AsyncIterator[Any]:
    return items.steps if type(items) is Items else _paced(iter(items))


async def _paced(items: Iterator[Any]) -> AsyncIterator[Any]:
    for item in items:
        if perf_counter() >= _clock.due:
            await pause()
        yield item


async def drained(items: Iterable[Any]) -> Iterable[Any]:
    return [item async for item in items.steps] if type(items) is Items else items


class _Wanted(BaseException):
    """A search has asked for a new value."""


async def _search(search: Callable[..., Any], target: Any, /, *arguments: Any, **named: Any) -> Any:
    """A search cannot pause, so it is left, and begun again with the values that it has had so far."""
    values: list[Any] = []

    def answer(*point: Any) -> Any:
        for value in replayed:
            return value
        raise _Wanted(*point)

    while True:
        replayed = iter(values)
        try:
            return search(answer, *arguments, **named)
        except _Wanted as wanted:
            point = wanted.args
        values.append(await call(target, *point))


async def load(module: str) -> None:
    """Import what one of scipy's packages needs, a part at a time."""
    if module in _IMPORTS and module not in sys.modules:
        for part in _IMPORTS[: _IMPORTS.index(module)]:
            await call(importlib.import_module, part)
        await pause()
