"""Further processes that share the files of a folder, with one progress bar and one cancel."""

from __future__ import annotations

import multiprocessing
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from ....engine.errors import JtskError
from ....engine.messages import tr
from ...monitor import Monitor

_TICK = 0.1  # seconds
_MOST = 61  # processes; the limit of Windows
_shared: list[Any] = []  # in a worker: the sum of all progress, and the flag to stop


class Relay(Monitor):
    """The monitor inside a worker. Its messages are shown when its file is done."""

    def __init__(self, weight: float) -> None:
        super().__init__()
        self.messages: list[tuple[str, bool]] = []
        self._weight, self._fraction = weight, 0.0

    def show(self, text: str, *, is_warning: bool) -> None:
        self.messages.append((text, is_warning))

    def show_progress(self, fraction: float) -> None:
        with _shared[0].get_lock():
            _shared[0].value += (fraction - self._fraction) * self._weight
        self._fraction = fraction

    def is_cancelled(self) -> bool:
        parent = multiprocessing.parent_process()
        return bool(_shared[1].value) or not (parent and parent.is_alive())


def _start(prepare: Callable[[], object], *shared: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches all; the parent says when.
    _shared[:] = shared
    prepare()


@contextmanager
def _deaf() -> Iterator[None]:
    """Put Ctrl+C off, so that a process which starts meanwhile never hears it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Workers:
    """Processes start when they are first needed, and run `prepare` first. Not for use in QGIS."""

    def __init__(self, count: int, prepare: Callable[[], object]) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy locks and threads.
        self._done, self._stop = context.Value("d"), context.RawValue("b")
        shared = prepare, self._done, self._stop
        self._pool = ProcessPoolExecutor(min(count, _MOST), context, _start, shared)

    def results(
        self, calls: Sequence[Callable[[], Any]], progress: Callable[[float], None]
    ) -> Generator[Any, None, None]:
        """What the calls return, in their order. Once this ends or is closed, none still runs."""
        self._done.value, self._stop.value = 0.0, 0
        futures: list[Future[Any]] = []
        try:
            with _deaf():
                futures += map(self._pool.submit, calls)
            for future in futures:
                while not wait([future], _TICK).done:
                    progress(self._done.get_obj().value)
                yield future.result()
        except BrokenProcessPool:
            raise JtskError(
                tr("A worker process ended suddenly, perhaps for lack of memory. Use fewer jobs.")
            ) from None
        finally:
            self._stop.value = 1
            wait([future for future in futures if not future.cancel()])

    def close(self) -> None:
        """End the processes."""
        self._pool.shutdown()
