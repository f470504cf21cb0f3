"""Call the kernels' WebAssembly copies, which the bundle for xlwings Lite carries in place of numba.

`addin/lite/compiler.py` makes them. An entry point takes a frame with one 8-byte word for each argument,
and leaves its results at the start of that frame. An array's word is the address of numpy's own record
of it, since asking numpy where the numbers lie takes longer than most kernels.
"""

import ctypes
import functools
import importlib
import itertools
import struct
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

PAYLOAD = "tvp_engine.webassembly_payload"  # a module that exists only in the bundle
_RECORD = object.__basicsize__  # from here an array holds its data's address, its axes, its shape's address
_SCALAR_CODES = {"f": "d", "i": "q", "b": "?"}  # from numpy's kinds to struct's codes
# Each only calls other kernels, until it has done. On large arrays Python runs that loop, which can pause.
_LOOPS_OF_KERNELS = ("tvp_engine.estimation.climb.run",)
_NUMBERS_IN_ONE_LOOP = 50_000
# The most numbers that a kernel may be given as plain Python, by how its name starts: about a minute's work
# for the formula. The sampler always takes longer, and a search calls its kernels hundreds of times.
PLAIN_NUMBERS = {"tvp_engine.bayes.sweep.": 0, "tvp_engine.estimation.": 30_000, "": 2_000_000}
TOO_SLOW = (
    'This would take minutes, as the fast WebAssembly kernels are not in use: see =TVP_HELP("engine"). '
    "Update Excel and its browser (Safari on a Mac), or give q as a number and use fewer rows."
)


class Refused(BaseException):
    """Ends a formula, with the reason. It is no Exception, so no handler goes on by another method."""


def signature(arguments: Sequence[Any]) -> str:
    """The types of a call, such as "f8:2 i4:1 d": an array's items and axes, or a scalar's struct code."""
    return " ".join(map(_type_of, arguments))


def _type_of(value: Any) -> str:
    if type(value) is np.ndarray:
        return f"{value.dtype.str.lstrip('<|')}:{value.ndim}"
    if isinstance(value, int | float | np.signedinteger | np.bool_):
        return _SCALAR_CODES.get(np.dtype(type(value)).kind, "unknown")
    return type(value).__name__


def _words(codes: Sequence[str]) -> struct.Struct:
    return struct.Struct("<" + "".join({"d": "d", "?": "?7x"}.get(code, "q") for code in codes))


class _Entry:
    """One kernel for one signature. `returns` has a code for each result, in brackets for a tuple."""

    def __init__(self, function: Any, types: str, returns: str) -> None:
        self.function, self.is_tuple = function, returns.startswith("(")
        self.arguments, self.results = _words(types.split()), _words(returns.strip("()"))
        self.arrays = [place for place, each in enumerate(types.split()) if ":" in each]
        self.frame = ctypes.create_string_buffer(max(self.arguments.size, self.results.size))
        self.unread = ctypes.create_string_buffer(8)

    def call(self, arguments: Sequence[Any], plain: Callable[..., Any]) -> Any:
        words = list(arguments)
        for place in self.arrays:
            if not arguments[place].flags.c_contiguous:
                return self._call_on_copies(arguments, plain)
            words[place] = id(arguments[place]) + _RECORD
        self.arguments.pack_into(self.frame, 0, *words)
        # numba's convention: places for the result and for an exception come first, and 0 means success.
        if self.function(self.unread, self.unread, self.frame):
            raise RuntimeError("A compiled kernel raised an error.")
        results = self.results.unpack_from(self.frame)
        return results if self.is_tuple else results[0] if results else None

    def _call_on_copies(self, arguments: Sequence[Any], plain: Callable[..., Any]) -> Any:
        """The kernels are compiled for contiguous arrays only."""
        scattered = [place for place in self.arrays if not arguments[place].flags.c_contiguous]
        for one, other in itertools.product(scattered, self.arrays):
            pair = arguments[one], arguments[other]
            if one != other and any(each.flags.writeable for each in pair) and np.shares_memory(*pair):
                return plain(*arguments)  # a copy would miss what is written through the other
        copies = [value.copy() if place in scattered else value for place, value in enumerate(arguments)]
        result = self.call(copies, plain)
        for place in scattered:
            if arguments[place].flags.writeable:
                arguments[place][...] = copies[place]
        return result


class WebAssemblyKernels:
    """The bundle's module. Whatever it cannot do runs as plain Python, and is noted for TVP_HELP."""

    def __init__(self, payload: Any) -> None:
        self.entries: Mapping[str, Mapping[str, Sequence[str]]] = {}  # kernel, signature: symbol, returns
        self.fault = ""
        self.ran_plain: set[str] = set()
        self.fits = 1  # about how many the formula in progress makes
        try:
            _check_array_record()
            # A new path each time: Pyodide would answer a known one with the module of an earlier main.py.
            path = Path(tempfile.mkdtemp(), "kernels.wasm")
            path.write_bytes(payload.MODULE)
            self.library = ctypes.CDLL(str(path))
            self.entries = payload.ENTRIES
        except Exception as error:  # each browser refuses in its own way
            self.fault = str(error).strip() or type(error).__name__

    def wrap(self, function: Callable[..., Any]) -> "Kernel":
        return Kernel(function, self)


class Kernel:
    """A function marked `@kernel`, inside the bundle."""

    def __init__(self, function: Callable[..., Any], module: WebAssemblyKernels) -> None:
        functools.update_wrapper(self, function)
        self.function, self.module = function, module
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.entries = module.entries.get(self.name, {})
        self.plain_numbers = next(
            most for start, most in PLAIN_NUMBERS.items() if self.name.startswith(start)
        )
        self.known: dict[tuple[Any, ...], Callable[..., Any] | None] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.chosen(arguments, named)(*arguments, **named)

    def chosen(self, arguments: Sequence[Any], named: Mapping[str, Any]) -> Callable[..., Any]:
        """The compiled copy for these arguments, or the Python function, which can pause."""
        if not self.entries or named:
            return self._plain(arguments)
        key = tuple([(x.dtype, x.ndim) if type(x) is np.ndarray else type(x) for x in arguments])
        if key not in self.known:
            self.known[key] = self._compiled(signature(arguments))
        if self.name in _LOOPS_OF_KERNELS and _numbers(arguments) > _NUMBERS_IN_ONE_LOOP:
            return self.function
        return self.known[key] or self._plain(arguments)

    def _compiled(self, types: str) -> Callable[..., Any] | None:
        symbol, returns = self.entries.get(types, ("", ""))
        if not symbol or not hasattr(self.module.library, symbol):
            return None
        entry = _Entry(self.module.library[symbol], types, returns)
        return lambda *arguments: entry.call(arguments, self._run_plain)

    def _run_plain(self, *arguments: Any) -> Any:
        return self._plain(arguments)(*arguments)

    def _plain(self, arguments: Sequence[Any]) -> Callable[..., Any]:
        self.module.ran_plain.add(self.name)
        if _numbers(arguments) * self.module.fits > self.plain_numbers:
            raise Refused(TOO_SLOW)
        return self.function


def _numbers(arguments: Sequence[Any]) -> int:
    return sum([each.size for each in arguments if type(each) is np.ndarray])


def _check_array_record() -> None:
    probe = np.zeros((2, 3))
    data, axes, shape = (ctypes.c_uint32 * 3).from_address(id(probe) + _RECORD)
    if (data, axes) != (probe.ctypes.data, 2) or list((ctypes.c_int32 * 2).from_address(shape)) != [2, 3]:
        raise OSError("This Python does not store arrays as 32-bit Pyodide does.")


def load_kernels() -> WebAssemblyKernels | None:
    """None outside the bundle."""
    try:
        return WebAssemblyKernels(importlib.import_module(PAYLOAD))
    except ModuleNotFoundError:
        return None
