"""Compile a kernel with numba. Without numba, call its WebAssembly copy or run it as plain Python."""

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from tvp_engine.kernels.webassembly import load_kernels

Function = TypeVar("Function", bound=Callable[..., Any])


def _find_numba() -> Any:
    if os.environ.get("TVP_NO_NUMBA"):
        return None
    try:
        import numba
    except ImportError:
        return None
    return numba


_numba = _find_numba()
# WebAssembly is compiled where this is True and called where it is False, so it may choose between
# bodies of a kernel, but never between layouts of its arrays.
HAVE_NUMBA = _numba is not None
WEBASSEMBLY = None if HAVE_NUMBA else load_kernels()
_QUICK_LOAD_VERSIONS = {(0, 68)}  # it uses private parts of numba; other versions load the usual way


def _compile(function: Function, **options: Any) -> Function:
    if _numba is None:
        return function
    options |= {
        "error_model": "numpy",
        "nogil": True,
        "_nrt": False,  # nothing is allocated, so nothing is counted
        "no_cfunc_wrapper": True,  # no kernel is passed as a value, and it takes a tenth of the compiling
    }
    try:
        dispatcher = _numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written: compile in each process
        return cast(Function, _numba.njit(**options)(function))
    if _numba.version_info.short in _QUICK_LOAD_VERSIONS and hasattr(dispatcher, "_cache"):
        dispatcher._cache.load_overload = functools.partial(_load_quickly, dispatcher._cache)
    return cast(Function, dispatcher)


def _load_quickly(cache: Any, signature: Any, context: Any) -> Any:
    """Load a compiled kernel without first importing the whole compiler and scipy, as numba would."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """A loop over arrays. The caller allocates every array, which keeps compilation short."""
    return cast(Function, WEBASSEMBLY.wrap(function)) if WEBASSEMBLY else _compile(function)


def step(function: Function) -> Function:
    """A small piece of a kernel, inlined there.

    numba's cache notices edits to the kernel's own file only: after editing a step that another
    file uses, delete the `__pycache__` folders.
    """
    return _compile(function, inline="always")
