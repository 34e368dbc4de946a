"""Work on long arrays in blocks, on several cores where that pays.

The threads live for one call, so there is no pool for a fork, a pickle or QGIS's exit to trip on.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress

# Points a pass. The temporaries of this many stay in the processor's cache.
_BLOCK = 32_000
# Threads queue for Python's lock between numpy's calls, so theirs must be fewer and longer.
# Yet an array stays under 512 kB, above which Windows maps fresh memory for each.
_SHARED_BLOCK = 60_000
_MOST_THREADS = 4  # More would only queue.
# Held by the one call that has threads. If callers run side by side, they fill the cores already.
_SHARING = threading.Lock()


def in_blocks(count: int, work: Callable[[slice], None], threads: int) -> None:
    """Call `work` once for each part of range(count), in any order and from any thread."""
    threads = min(threads, _MOST_THREADS, count // _SHARED_BLOCK)
    if threads > 1 and _SHARING.acquire(blocking=False):
        try:
            _share(_parts(count, _SHARED_BLOCK, threads), work, threads)
        finally:
            _SHARING.release()
    else:
        for part in _parts(count, _BLOCK):
            work(part)


def _parts(count: int, longest: int, threads: int = 1) -> list[slice]:
    """Parts of equal length, as many for each thread."""
    parts = -(-count // (longest * threads)) * threads
    return [slice(count * index // parts, count * (index + 1) // parts) for index in range(parts)]


def _share(parts: list[slice], work: Callable[[slice], None], threads: int) -> None:
    waiting = iter(parts)
    errors: list[BaseException] = []

    def take_turns() -> None:
        try:
            while not errors and (part := next(waiting, None)):
                work(part)
        except BaseException as error:  # Ctrl+C too: it stops the others, and is raised below.
            errors.append(error)

    helpers = []
    with suppress(RuntimeError):  # If the system has no more threads, the caller does the rest.
        for _ in range(threads - 1):
            helper = threading.Thread(target=take_turns, name="jtsk")
            helper.start()
            helpers.append(helper)
    take_turns()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
