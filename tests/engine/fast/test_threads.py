"""Threads do all the work once, leave nothing behind, and stand back where cores are shared."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtsk_toolbox.api import Transformer
from jtsk_toolbox.engine.fast.threads import in_blocks
from jtsk_toolbox.workflows.cores import thread_count
from support import inland

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")
needs_fork = pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="needs fork"
)


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("JTSK_THREADS", "3")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def test_each_point_is_taken_once_and_no_thread_stays():
    @given(st.integers(0, 1_000_000))
    def check(count):
        parts, before = [], threading.active_count()
        in_blocks(count, parts.append, 3)
        edges = [0, *(edge for p in sorted(parts) for edge in (p.start, p.stop)), count]
        assert edges[::2] == edges[1::2]
        assert threading.active_count() == before

    check()


def test_the_threads_work_at_the_same_time():
    meeting = threading.Barrier(3, timeout=20)
    places = set()
    in_blocks(400_000, lambda part: places.add(meeting.wait()), 3)
    assert places == {0, 1, 2}


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_error_in_any_thread_stops_all_and_reaches_the_caller(error):
    begun = []

    def work(part):
        begun.append(part)
        raise error

    with pytest.raises(error):
        in_blocks(10_000_000, work, 3)
    assert len(begun) <= 3


def test_without_new_threads_the_caller_does_all(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    parts = []
    in_blocks(500_000, parts.append, 3)
    assert sum(part.stop - part.start for part in parts) == 500_000


@pytest.mark.parametrize(
    ("ours", "openmp", "count"), [("2", "1", 2), ("", "1", 1), ("many", "3", 3), ("0", "", 1)]
)
def test_the_environment_sets_the_count(monkeypatch, ours, openmp, count):
    monkeypatch.setenv("JTSK_THREADS", ours)
    monkeypatch.setenv("OMP_NUM_THREADS", openmp)
    assert thread_count() == count


def test_callers_may_share_a_transformer():
    transformer, points = Transformer.from_crs(4258, 5514), inland(200_000)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: transformer.transform(*points), range(3)))
    for result in results:
        np.testing.assert_array_equal(result, transformer.transform(*points))


@needs_fork
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_process_forked_while_threads_work_gives_the_same_bits():
    transformer, points = Transformer.from_crs(4258, 5514), inland(200_000)
    results = []

    def fork_once(part):
        if part.start == 0:
            with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
                results.append(pool.submit(transformer.transform, *points).result(60))

    in_blocks(400_000, fork_once, 3)
    np.testing.assert_array_equal(results, [transformer.transform(*points)])


@needs_fork
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_worker_process_takes_one_thread(monkeypatch):
    monkeypatch.delenv("JTSK_THREADS")
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert pool.submit(thread_count).result(60) == 1
