"""A million points in arrays against pyproj: on one core and two, with and without AVX-512."""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from .harness import Row, best_of, in_new_process, oracle_pipeline

COUNT = 1_000_000
PEERS_COUNT = 100_000  # pyproj takes point after point, so its time a point is that of any count.
_TM34 = "+inv +proj=utm +zone=34 +ellps=GRS80"


def measure(scratch: Path) -> Iterator[Row]:
    features = _avx512_features()
    variants = {"no AVX-512": {**os.environ, "NPY_DISABLE_CPU_FEATURES": " ".join(features)}}
    if features:
        variants["AVX-512"] = dict(os.environ)
    for variant, environment in variants.items():
        times = in_new_process(nanoseconds, environment=environment)
        for way, (one, two, apart, peer) in times.items():
            work = f"1 million points, {way}, {variant}"
            yield Row(
                f"{work}, one core",
                f"{one:.0f} ns a point",
                f"pyproj {peer:.0f} ns",
                f"{peer / one:.1f}× faster",
                "7×, aim 10×",
            )
            yield Row(
                f"{work}, two cores",
                f"{two:.0f} ns a point",
                f"one core {one:.0f} ns; two processes {one / apart:.2f}× that",
                f"{one / two:.2f}× one core, {peer / two:.1f}× pyproj",
                "1.5× one core, aim 20× pyproj",
            )


def nanoseconds() -> dict[str, list[float]]:
    """For each way the time a point: ours on one thread, two, and two processes, and pyproj's."""
    import pyproj

    from ...api import Transformer
    from .datasets import places

    times = {}
    pipeline = oracle_pipeline()
    from_tm34 = pipeline.replace("+proj=unitconvert +xy_in=deg +xy_out=rad", _TM34)
    for name, code, steps in (("ETRS89", 4258, pipeline), ("TM34", 25834, from_tm34)):
        peer = pyproj.Transformer.from_pipeline(steps)
        for way, ends, direction in (
            (f"{name} → JTSK", (code, 5514), "FORWARD"),
            (f"JTSK → {name}", (5514, code), "INVERSE"),
        ):
            x, y = Transformer.from_crs(4258, ends[0]).transform(*places(COUNT))
            ours = partial(_on_threads, Transformer.from_crs(*ends), x, y)
            theirs = partial(peer.transform, x[:PEERS_COUNT], y[:PEERS_COUNT], direction=direction)
            alone = partial(ours, 1)
            with _side_by_side(alone) as both:
                seconds = best_of(alone, partial(ours, 2), both, theirs, rounds=15)
            counts = COUNT, COUNT, 2 * COUNT, PEERS_COUNT
            times[way] = [1e9 * s / n for s, n in zip(seconds, counts)]
    return times


@contextmanager
def _side_by_side(work: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """The work here and in a fork at once: the most that this machine's second core gives now."""
    context = multiprocessing.get_context("fork")
    here, there = context.Pipe()

    def serve() -> None:
        while there.recv():
            work()
            there.send(True)

    def both() -> None:
        here.send(True)
        work()
        here.recv()

    (twin := context.Process(target=serve)).start()
    try:
        yield both
    finally:
        here.send(False)
        twin.join()


def _on_threads(transformer: Any, x: Any, y: Any, threads: int) -> None:
    os.environ["JTSK_THREADS"] = str(threads)
    transformer.transform(x, y)


def _avx512_features() -> list[str]:
    """Those of this processor for which numpy has code."""
    import numpy as np

    core = (np._core if hasattr(np, "_core") else np.core)._multiarray_umath  # type: ignore
    wide = (name for name in core.__cpu_dispatch__ if name.startswith(("AVX512", "X86_V4")))
    return [name for name in wide if core.__cpu_features__.get(name)]
