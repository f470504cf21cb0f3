"""Threads: one for BLAS, and one on each core for independent pieces of work."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from tvp_engine.support.data import quiet


@functools.cache
def _thread_pools() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # Pyodide, which has no threads
        return None
    return ThreadpoolController()


def one_thread() -> contextlib.AbstractContextManager[Any]:
    """The matrices are small: waking numpy's BLAS threads for them takes longer than the work."""
    pools = _thread_pools()
    return contextlib.nullcontext() if pools is None else pools.limit(limits=1, user_api="blas")


_WORKER = "tvp-core"


def on_every_core[Value](work: Callable[[int], Value], count: int) -> list[Value]:
    """`work` for each piece. Each has its own random numbers, so the threads change no result."""
    cores = 1 if sys.platform == "emscripten" else os.process_cpu_count() or 1
    workers = count if count < 2 * cores else cores  # a second turn would leave cores idle
    if workers <= 1 or threading.current_thread().name.startswith(_WORKER):  # the cores are all in use
        return [work(index) for index in range(count)]
    pool = ThreadPoolExecutor(workers, _WORKER)
    try:  # the last piece is the largest, so it starts first
        started = [pool.submit(quiet(work), index) for index in reversed(range(count))]
        return [each.result() for each in reversed(started)]
    finally:
        pool.shutdown(cancel_futures=True)
