"""Stripped and rewritten code gives what the original gives, and pauses on the way."""

import ast
import asyncio

import pytest

from addin.lite import pausing
from addin.lite.rewriting import Rewriter
from addin.lite.shrinking import compact, stripped
from addin.time_limit import SKIPPED, TIMEOUT_SETTING, timed_out
from tvp_engine.support.cache import Cache

# `work` notes each piece of work in `log`, and the page notes each of its turns there.
SOURCE = '''"""A docstring."""
from __future__ import annotations
import contextlib, functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar
import numpy as np
if TYPE_CHECKING:
    import absent

def work(x: absent.Number = 1, *, times=2) -> float:
    """Another."""
    log.append(x)
    return x * times

TABLE = [work(each) for each in range(2)]

class Base:
    def __init__(self, x):
        self.x = work(x) + work(x)

class Thing(Base):
    """Only a docstring, and methods."""
    def __init__(self, x=0):
        super().__init__(x)
    def __call__(self, x):
        return work(x) + work(x)
    @functools.cached_property
    def kept(self):
        return work(3) + work(4)
    @property
    def fresh(self):
        return self.kept + 1
    def work(self):
        return work(5) + work(6)
    @staticmethod
    def alone(x):
        return work(x) + work(x)

@dataclass
class Record:
    shared: ClassVar[int] = 1
    value: int = 0

def numbers(count):
    for each in range(count):
        yield work(each) + work(each)
    yield from (work(each) for each in (7, 8))

@np.errstate(divide="ignore")
def quiet():
    return [(work(each), np.geterr()["divide"]) for each in range(3)]

def root():
    from scipy.optimize import brentq
    @functools.cache
    def excess(x):
        return work(x) ** 2 - work(x, times=1) - 1
    return excess(0.0), brentq(excess, 0.0, 4.0)

def resumed():
    items = numbers(4)
    for first in items:
        break
    return first, list(items)

def unpacked():
    first, second = (work(each) for each in (1, 2))
    return second, first

def failing():
    try:
        return [1 / work(each) for each in (2, 1, 0)]
    except ZeroDivisionError as error:
        return str(error)
    finally:
        work(9)

def countdown(n):
    while n:
        log.append(n := n - 1)
    else:
        return "done"

@contextlib.contextmanager
def guarded():
    try:
        yield work()
    except KeyError:
        work(5)

def caught():
    with guarded() as value:
        raise KeyError
    match Record(value):
        case Record(value=Record.shared):
            return "shared"
        case other:
            return f"{other} {work(2):>3}\\n    indented"

def echo():
    return (yield work())

def sent():
    next(items := echo())
    try:
        items.send(5)
    except StopIteration as end:
        return end.value
'''
PAUSING = [
    "work(work(1), times=work(2))",
    "[(thing := Thing(1)).fresh, thing.kept, thing(2), thing.work(), thing.alone(3), vars(thing)]",
    "list(numbers(3))",
    "[*numbers(2), sum(work(each) for each in numbers(2) if work(each) > 1)]",
    "{each: [work(other) for other in range(each)] for each in range(3)}",
    "max(map(work, [1, 3, 2]))",
    "[(lambda x, y=1: work(x) + work(y))(2), functools.partial(Thing.alone, 1)()]",
    "quiet()",
    "root()",
    "resumed()",
    "unpacked()",
    "failing()",
    "countdown(3)",
]
UNBROKEN = [
    "sorted([2, 1, 3], key=lambda x: -work(x))",
    "[any(work(each) > 1 for each in range(5)), next(numbers(9)), list(zip(numbers(2), 'ab'))]",
    "[caught(), sent(), TABLE, Thing.alone.__name__]",
]


@pytest.fixture(autouse=True)
def eager_pauses(monkeypatch):
    monkeypatch.setattr(pausing, "SECONDS_BETWEEN_PAUSES", 0.0)
    monkeypatch.setattr(pausing, "_clock", pausing._Clock())
    monkeypatch.setattr(pausing, "_turn", asyncio.Lock())


def rewritten(source):
    tree = stripped(source)
    return compact(Rewriter([tree]).rewritten(tree))


def loaded(source, **names):
    names |= {"log": [], "__name__": __name__}
    exec(source, names)
    names["log"].clear()
    return names["formula"], names["log"]


def calculated(log, *formulas):
    async def page():
        results = asyncio.gather(*(pausing.calculate(each, (), str) for each in formulas))
        while not results.done():
            log.append("page")
            await asyncio.sleep(0)
        return results.result()

    return asyncio.run(page())


@pytest.mark.parametrize("expression", PAUSING + UNBROKEN)
def test_the_same_work_in_the_same_order_gives_the_same_result(expression):
    source = f"{SOURCE}\ndef formula():\n    return {expression}"
    original, expected_log = loaded(source)
    expected = original()
    formula, log = loaded(rewritten(source))
    assert (formula(), log) == (expected, expected_log)
    log.clear()
    assert calculated(log, formula) == [expected]
    places = [place for place, each in enumerate(log) if each != "page"]
    assert [log[place] for place in places] == expected_log and len(places) > 1
    if expression in PAUSING:
        assert all(log[place - 1] == "page" for place in places)


def test_stripping_leaves_no_docstring_and_keeps_the_fields():
    text = compact(stripped(SOURCE))
    assert "docstring" not in text and "absent" not in text and "\n value: int = 0" in text
    assert ast.dump(ast.parse(text)) == ast.dump(stripped(SOURCE))


def test_the_time_limit_ends_work_that_no_handler_can_keep_going(monkeypatch):
    source = f"""{SOURCE}
def endless():
    while True:
        try:
            countdown(1)
        except Exception:
            pass
def formula():
    return sorted([1], key=lambda _: endless())
"""
    formula, log = loaded(rewritten(source))
    monkeypatch.setenv(TIMEOUT_SETTING, "0.05")
    monkeypatch.setattr(pausing, "SECONDS_AFTER_TIME_OUT", 0.01)
    monkeypatch.setattr(pausing, "SAME_RECALCULATION_SECONDS", 60)
    assert calculated(log, formula, formula, lambda: "quick") == [timed_out(0.05), SKIPPED, "quick"]


def test_a_caller_in_pyodide_does_not_wait_for_a_paused_one(monkeypatch):
    cache = Cache()
    monkeypatch.setattr("sys.platform", "emscripten")
    assert cache.get(b"fit", lambda: cache.get(b"fit", lambda: 1, 9) + 1, 9) == 2
