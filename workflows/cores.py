"""How many threads the engine may use on this machine."""

from __future__ import annotations

import os
import sys
from contextlib import suppress


def thread_count() -> int:
    """How many threads a long array gets, the caller's own included."""
    for name in ("JTSK_THREADS", "OMP_NUM_THREADS"):  # Dask and joblib set the second for workers.
        with suppress(KeyError, ValueError):
            return max(int(os.environ[name]), 1)
    processes = sys.modules.get("multiprocessing")
    if processes and processes.parent_process():
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
