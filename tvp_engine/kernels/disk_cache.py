"""Keep compiled kernels on disk under a hash of all that each is compiled from.

numba's own key is the date of the kernel's file, so it misses a change to a step or a constant in another
file, and pip leaves its cache behind in an upgrade. The hash here is of the code that is loaded, not of the
files, which an upgrade may replace under a running engine. It uses private parts of numba.
"""

import contextlib
import enum
import functools
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.core.types import Type

_PACKAGE = __name__.partition(".")[0]
_FIELDS = ("co_code", "co_exceptiontable", "co_names", "co_varnames", "co_freevars", "co_argcount")
_QUICK_LOAD_VERSIONS = {(0, 68)}

faults: list[str] = []  # why kernels could not be kept, so that the next process compiles them again


def fingerprint(dispatcher: Any) -> str:
    """Of a kernel's code and options, and of every function and constant that it names, directly or not."""
    return _hashed((sys.version_info[:2], llvmlite.__version__, *_parts(dispatcher, set())))


def _hashed(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _parts(value: Any, seen: set[int]) -> Iterator[object]:
    if isinstance(value, tuple | list):
        yield len(value)
        yield from getattr(value, "_fields", ())
        for each in value:
            yield from _parts(each, seen)
    elif isinstance(value, dict):
        yield from _parts(list(value.items()), seen)
    elif isinstance(value, enum.Enum):
        yield from _parts(value.value, seen)
    elif isinstance(value, functools.partial):
        yield from _parts((value.func, value.args, value.keywords), seen)
    elif isinstance(value, frozenset | set):
        yield sorted(map(repr, value))
    elif isinstance(value, np.ndarray | np.generic):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, CodeType):
        yield [getattr(value, name) for name in _FIELDS]
        yield from _parts(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif not callable(value) or isinstance(value, Type):
        yield str(value)
    elif not (getattr(value, "__module__", None) or "").startswith(_PACKAGE):
        yield getattr(value, "__module__", None), getattr(value, "__name__", None)
    else:
        yield value.__module__, value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            yield from _parts(_inside(value), seen)


def _inside(value: Any) -> list[object]:
    """What one of our functions, classes, kernels or intrinsics is made of."""
    if isinstance(value, type):
        members = [
            getattr(each, "fget", each)  # of a property
            for name, each in vars(value).items()
            if isinstance(each, FunctionType) or not name.startswith("__")
        ]
        return members + [base for base in value.__bases__ if base is not object]
    if hasattr(value, "__wrapped__"):
        return [repr(sorted(getattr(value, "targetoptions", {}).items())), value.__wrapped__]
    names, scope = sorted(_names(value.__code__)), value.__globals__
    named = [scope[name] for name in names if name in scope]
    ours = [each for each in named if isinstance(each, ModuleType) and each.__name__.startswith(_PACKAGE)]
    named += [vars(module)[name] for module in ours for name in names if name in vars(module)]
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, cells, named, *(value.__kwdefaults__ or {}).items()]


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(each) for each in code.co_consts if isinstance(each, CodeType)))


class _Files:
    """A pair of files for each signature, so that processes that compile at once cannot mix theirs up."""

    def __init__(self, dispatcher: Any, own_folder: str) -> None:
        self.dispatcher, self.shared_folder = dispatcher, os.environ.get("NUMBA_CACHE_DIR")
        self.folder = self.shared_folder or own_folder
        self.name = f"{dispatcher.__module__.rpartition('.')[2]}.{dispatcher.__qualname__}"

    @functools.cached_property
    def stamp(self) -> str:
        """Taken at the first call, when all that the kernel names has been defined."""
        return fingerprint(self.dispatcher)

    def _pair(self, key: object) -> Any:
        return IndexDataCacheFile(self.folder, f"{self.name}-{self.stamp}-{_hashed(key)[:8]}", self.stamp)

    def load(self, key: object) -> Any:
        pair = self._pair(key)
        try:
            return pair.load(key)
        except Exception:  # damaged, as by a power cut: compile it again
            with contextlib.suppress(OSError):
                os.unlink(pair._index_path)
            return None

    def save(self, key: object, data: object) -> None:
        try:
            self._pair(key).save(key, data)
        except OSError as error:  # a full disk must not cost the user the answer
            faults.append(str(error))
        if not self.shared_folder:  # another installation may want what is stale for this one
            for path in Path(self.folder).glob(f"{self.name}-*.nb[ic]"):
                if self.stamp not in path.name:
                    with contextlib.suppress(OSError):
                        path.unlink()


def keep_on_disk(dispatcher: Any, numba_version: tuple[int, int]) -> None:
    try:
        cache: Any = FunctionCache(dispatcher.py_func)
    except RuntimeError:
        faults.append("no folder for them can be written")
        return
    cache._cache_file = _Files(dispatcher, cache.cache_path)
    if numba_version in _QUICK_LOAD_VERSIONS:
        cache.load_overload = _quick_loader(cache)
    dispatcher._cache = cache


def _quick_loader(cache: Any) -> Callable[[Any, Any], Any]:
    """Load a compiled kernel without first importing the whole compiler and scipy, as numba would."""

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    return load
