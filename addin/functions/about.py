"""The reference and the version, in the sheet."""

import platform
import textwrap

import numpy as np

from addin.call import Call
from addin.cells import MAX_TEXT, Table
from addin.declaration import FUNCTIONS, Argument, WorksheetFunction, worksheet_function
from tvp_engine.support.data import one_of
from tvp_engine.version import __version__


@worksheet_function(
    "Lists the functions, or explains one of them.",
    arguments=(Argument("name", "The name of a function. Leave it out to list them all."),),
    details='TVP_HELP("engine") shows the version, whether the compiled kernels are in use, and the Python.',
    example='=TVP_HELP("TVP_SMOOTH")',
)
def TVP_HELP(call: Call) -> Table:
    if "name" not in call:
        return [[function.signature, function.summary] for function in FUNCTIONS.values()]
    name = str(call.cell("name")).strip().lstrip("=").partition("(")[0]
    if name.lower() == "engine":
        return _engine()
    function = FUNCTIONS[one_of(name, [each.lower() for each in FUNCTIONS], "function").upper()]
    return [
        [label if line == 0 else "", part]
        for label, text in _entries(function)
        for line, part in enumerate(textwrap.wrap(text, MAX_TEXT))
    ]


def _entries(function: WorksheetFunction) -> list[tuple[str, str]]:
    return [
        (function.signature, function.summary),
        ("Details", function.details),
        ("Example", function.example.removeprefix("=")),
        *((argument.name, argument.help) for argument in function.arguments),
        *(
            (f'"{option.name}"', option.help + (f" Default: {option.default}." if option.default else ""))
            for option in function.options
        ),
        *((f'"output", "{name}"', text) for name, text in function.outputs.items()),
    ]


def _engine() -> Table:
    return [
        ["Version", __version__],
        ["Kernels", textwrap.shorten(_kernels(), MAX_TEXT)],
        ["Python", f"{platform.python_version()}, with numpy {np.__version__}"],
    ]


def _kernels() -> str:
    from tvp_engine.kernels.compiled import HAVE_NUMBA, WEBASSEMBLY  # numba is slow to import

    if HAVE_NUMBA:
        return "Compiled by numba."
    if WEBASSEMBLY is None:
        return "Plain Python, which is slow: numba is not in use."
    if WEBASSEMBLY.fault:
        return f"Plain Python, which is slow: the WebAssembly module did not load. {WEBASSEMBLY.fault}"
    if WEBASSEMBLY.ran_plain:
        names = ", ".join(sorted(name.removeprefix("tvp_engine.") for name in WEBASSEMBLY.ran_plain))
        return f"Partly plain Python, which is slow: the WebAssembly module has no current copy of {names}."
    return "Compiled to WebAssembly."


@worksheet_function(
    "The version of the add-in.",
    details='If formulas are slow, TVP_HELP("engine") shows whether the compiled kernels have loaded.',
    example="=TVP_VERSION()",
)
def TVP_VERSION(call: Call) -> Table:
    return [[__version__]]
