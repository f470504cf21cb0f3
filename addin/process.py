"""Settings for the processes that are ours alone, and not for a program that imports the engine."""

import gc
import os


def tune() -> None:
    """Call it before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, so more threads only spin
    gc.set_threshold(100_000)  # imports, cells and the compiler make millions of objects, and few circles
