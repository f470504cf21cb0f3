"""A sign of life during a step that takes long. Quick steps print nothing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(step: str, patience: float = 2.0) -> Iterator[Callable[[str], None]]:
    """Report on standard error after `patience` seconds, and then at growing intervals.

    The step may call what this yields to say how far it has got, and is then reported on at a steady pace.
    """
    done = threading.Event()
    began = time.monotonic()
    reached: list[str] = []

    def report() -> None:
        wait = patience
        while not done.wait(wait):
            state = ", ".join([*reached[-1:], f"{time.monotonic() - began:.0f} s"])
            print(f"{step} ... {state}", file=sys.stderr, flush=True)
            wait = 2 * patience if reached else min(2 * wait, 15.0)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield reached.append
    finally:
        done.set()
        reporter.join()
