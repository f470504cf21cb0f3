"""Compile a kernel with numba. Without numba, call its WebAssembly copy or run it as plain Python."""

import os
from collections.abc import Callable
from typing import Any, cast

from tvp_engine.kernels.webassembly import load_kernels


def _find_numba() -> tuple[Any, str]:
    """numba, or None and the reason."""
    if os.environ.get("TVP_NO_NUMBA"):
        return None, "TVP_NO_NUMBA is set"
    try:
        import numba
    except Exception as error:  # llvmlite raises OSError where the system blocks its library
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return None, "numba is not installed"
        return None, f"numba is installed but cannot load ({' '.join(str(error).split())[:150]})"
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None, "NUMBA_DISABLE_JIT is set"
    return numba, ""


_numba, WHY_NO_NUMBA = _find_numba()
# WebAssembly is compiled where this is True and called where it is False, so it may choose between
# bodies of a kernel, but never between layouts of its arrays.
HAVE_NUMBA = _numba is not None
WEBASSEMBLY = None if HAVE_NUMBA else load_kernels()


def _compile[Function: Callable[..., Any]](function: Function, **options: Any) -> Function:
    if _numba is None:
        return function
    from tvp_engine.kernels.disk_cache import keep_on_disk

    options |= {
        "error_model": "numpy",
        "nogil": True,
        "_nrt": False,  # nothing is allocated, so nothing is counted
        "no_cfunc_wrapper": True,  # no kernel is passed as a value, and it takes a tenth of the compiling
    }
    # Other versions, and the unoptimised code that becomes WebAssembly, take numba's own long way.
    if _numba.version_info.short == (0, 68) and _numba.config.OPT == 3:
        from tvp_engine.kernels.short_pipeline import Kernel

        dispatcher = Kernel(function, options)
    else:
        dispatcher = _numba.njit(**options)(function)
    keep_on_disk(dispatcher, _numba.version_info.short)
    return cast(Function, dispatcher)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """A loop over arrays. The caller allocates every array, which keeps compilation short."""
    return cast(Function, WEBASSEMBLY.wrap(function)) if WEBASSEMBLY else _compile(function)


def step[Function: Callable[..., Any]](function: Function) -> Function:
    """A small piece of a kernel, inlined there."""
    return _compile(function, inline="always")


def inner[Function: Callable[..., Any]](function: Function) -> Function:
    """A kernel that only kernels call, so that it may take tuples and lanes."""
    return _compile(function, no_cpython_wrapper=True)


def inner_step[Function: Callable[..., Any]](function: Function) -> Function:
    """A small one, which is compiled once and then inlined."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)
