"""Settings for a process that is all heronfleet's own. A program that imports heronfleet keeps its own."""

import gc
import os


def one_thread_environment() -> dict[str, str]:
    """The matrices are small, and BLAS's idle threads spin on the cores that other boats need. The user's word wins."""
    return dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1") | dict(os.environ)


def tune_this_process() -> None:
    """Call it before numpy is imported. Children inherit the environment."""
    os.environ.update(one_thread_environment())
    gc.set_threshold(10_000)  # by default, a fifth of the time for imports goes on collecting nothing
