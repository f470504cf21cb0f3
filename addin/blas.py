"""Keep BLAS on one thread in the processes that are ours alone."""

import os


def use_one_thread() -> None:
    """Call it before numpy is imported. Our matrices are small, so more threads would only spin."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
