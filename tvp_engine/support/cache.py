"""One fit serves a sheet: results are kept by the content of the data and of the model."""

import dataclasses
import functools
import hashlib
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable

import numpy as np

_LABELS = ("sample", "names")  # they say what things are called and in what order they came, and no more


class Cache[Value]:
    """The values used last. Only callers that want the same value wait for one another."""

    def __init__(self) -> None:
        self._values: OrderedDict[bytes, tuple[Value, int]] = OrderedDict()
        self._pending: dict[bytes, threading.Event] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._values)

    def get(
        self,
        key: bytes,
        compute: Callable[[], Value],
        capacity: int,
        size: Callable[[Value], int] = lambda _: 1,
    ) -> Value:
        """The sizes of the values kept sum to at most `capacity`, but the latest is always kept."""
        while True:
            with self._lock:
                if key in self._values:
                    self._values.move_to_end(key)
                    return self._values[key][0]
                if (done := self._pending.get(key)) is None:
                    done = self._pending[key] = threading.Event()
                    break
            if sys.platform == "emscripten":  # no threads: the other caller is paused until this one ends
                return compute()
            done.wait(0.2)  # in short spells, so that a host can cancel the wait
        try:
            value = compute()
            with self._lock:
                self._values[key] = value, size(value)
                while len(self) > 1 and sum(each for _, each in self._values.values()) > capacity:
                    self._values.popitem(last=False)
            return value
        finally:
            with self._lock:
                del self._pending[key]
            done.set()


def content_key(value: object) -> bytes:
    """Of a regression, or of any tuple of dataclasses, arrays and plain values. No field can be forgotten."""
    digest = hashlib.sha256()
    _add(value, digest.update)
    return digest.digest()


@functools.cache
def _fields(kind: type) -> tuple[str, ...] | None:
    if not dataclasses.is_dataclass(kind):
        return None
    return tuple(field.name for field in dataclasses.fields(kind) if field.name not in _LABELS)


def _add(value: object, update: Callable[[bytes], None]) -> None:
    kind: type = type(value)
    if isinstance(value, np.ndarray):
        update(repr((value.shape, value.dtype.char)).encode())
        update(value.tobytes())
    elif isinstance(value, tuple):
        update(b"(%d" % len(value))
        for each in value:
            _add(each, update)
    elif (names := _fields(kind)) is not None:
        for name in names:
            _add(getattr(value, name), update)
    else:
        update(f"{value!r};".encode())
