"""Settings for the processes that are ours alone, and not for a program that imports the engine."""

import atexit
import gc
import os


def use_one_blas_thread() -> None:
    """Call it before numpy is imported. Our matrices are small, so more threads would only spin."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def collect_garbage_rarely() -> None:
    """Cells and the compiler make millions of objects. Not for a server, in which arrays would pile up."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # a last collection would only delay the exit
