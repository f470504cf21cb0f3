"""Call the kernels' WebAssembly copies, which the bundle for xlwings Lite carries in place of numba.

`addin/lite/compiler.py` makes them. An entry point takes a frame with one 8-byte word for each argument,
and leaves its results at the start of that frame. An array's word is the address of numpy's own record
of it, since asking numpy where the numbers lie takes longer than most kernels.
"""

import base64
import ctypes
import functools
import importlib
import itertools
import struct
import tempfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

PAYLOAD = "tvp_engine.webassembly_payload"  # a module that exists only in the bundle
_RECORD = object.__basicsize__  # from here an array holds its data's address, its axes, its shape's address
_SCALAR_CODES = {"f": "d", "i": "q", "b": "?"}  # from numpy's kinds to struct's codes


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
        try:
            _check_array_record()
            # A new path each time: Pyodide would answer a known one with the module of an earlier main.py.
            path = Path(tempfile.mkdtemp(), "kernels.wasm")
            path.write_bytes(zlib.decompress(base64.b64decode(payload.MODULE)))
            self.library = ctypes.CDLL(str(path))
            self.entries = payload.ENTRIES
        except Exception as error:  # each browser refuses in its own way
            self.fault = str(error).strip() or type(error).__name__

    def wrap(self, function: Callable[..., Any]) -> Callable[..., Any]:
        name = f"{function.__module__}.{function.__qualname__}"
        known: dict[tuple[Any, ...], _Entry | None] = {}

        def plain(*arguments: Any, **named: Any) -> Any:
            self.ran_plain.add(name)
            return function(*arguments, **named)

        @functools.wraps(function)
        def dispatch(*arguments: Any, **named: Any) -> Any:
            key = tuple([(x.dtype, x.ndim) if type(x) is np.ndarray else type(x) for x in arguments])
            if key not in known:
                known[key] = self._entry(name, signature(arguments))
            entry = known[key]
            return entry.call(arguments, plain) if entry and not named else plain(*arguments, **named)

        return dispatch if name in self.entries else functools.wraps(function)(plain)

    def _entry(self, name: str, types: str) -> _Entry | None:
        symbol, returns = self.entries[name].get(types, ("", ""))
        if not symbol or not hasattr(self.library, symbol):
            return None
        return _Entry(self.library[symbol], types, returns)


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
