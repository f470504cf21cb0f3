"""Runs inside Pyodide, in place of the closed xlwings Lite add-in. It imports nothing of this project.

It does what Lite's documentation says: it executes main.py, finds the decorated functions, and passes
every argument as rows, with whole numbers as integers and None for one left out.
"""

import asyncio
import inspect
import itertools
import json
import sys
import traceback
from types import SimpleNamespace

from host import seconds

registered, options = {}, {}


def func(function):
    registered[function.__name__.upper()] = function
    return function


def arg(name, **given):
    def note(function):
        options.setdefault(function.__name__, {})[name] = given
        return function

    return note


def execute(source):
    registered.clear()
    options.clear()
    exec(compile(source, "main.py", "exec"), {"__name__": "main"})


def registrations():
    return {
        name: [
            {"name": each.name, "required": each.default is each.empty, **options[name][each.name]}
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in registered.items()
    }


async def together(formulas):
    """The results of formulas that are in flight at once, and the time between turns of the event loop."""
    prepared = [(registered[name], list(map(as_grid, values))) for name, values in formulas]
    turns = [seconds()]
    results = asyncio.gather(*(awaited(function, *grids) for function, grids in prepared))
    while not results.done():
        await asyncio.sleep(0)
        turns.append(seconds())
    return results.result(), [later - earlier for earlier, later in itertools.pairwise(turns)]


async def interrupted(formula, source):
    """The result of a formula during which another main.py is executed."""
    name, values = formula
    result = asyncio.ensure_future(registered[name](*map(as_grid, values)))
    for _ in range(3):
        await asyncio.sleep(0)
    execute(source)
    return await result


async def awaited(function, *arguments):
    """xlwings awaits a function only if it is declared `async`."""
    return await function(*arguments) if inspect.iscoroutinefunction(function) else function(*arguments)


def as_grid(value):
    grid = value if value is None or isinstance(value, list) else [[value]]
    return grid and [list(map(as_javascript, row)) for row in grid]


def as_javascript(cell):
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell


def run(code):
    """Run Python, and return what it assigns to `result`."""
    names = {}
    exec(code, names)
    return names.get("result")


async def answer(line):
    action, *arguments = json.loads(line)
    try:
        return json.dumps({"value": await awaited(globals()[action], *arguments)})
    except Exception:
        return json.dumps({"error": traceback.format_exc()})


sys.modules["xlwings"] = SimpleNamespace(func=func, arg=arg)
