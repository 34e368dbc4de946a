"""jtsk:transformlist, list to list, against PROJ's cct with the same pipeline."""

from __future__ import annotations

import re
import subprocess  # nosec B404
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...api import Transformer
from ...engine.heights import Height
from ...grids.installed import InstalledModels, JtskModel
from . import datasets
from .harness import Row, best_of, in_new_process, load_plugin, oracle_pipeline, peak_megabytes

COUNT = 1_000_000


def measure(scratch: Path) -> Iterator[Row]:
    """Both ways with heights. cct always gets plain lines, since it reads no others."""
    load_plugin()
    lon, lat = datasets.places(COUNT)
    h = np.random.default_rng(1).uniform(150, 1500, COUNT)
    x, y, bpv = Transformer.from_crs(4258, 5514, target_height="bpv").transform(lon, lat, h)

    def written(name: str, pattern: str, *columns: np.ndarray) -> Path:
        rows = zip(range(1, COUNT + 1), *(column.tolist() for column in columns))
        (scratch / name).write_text("".join(pattern % row for row in rows), encoding="utf-8")
        return scratch / name

    etrs = written("etrs.txt", "%07d %.9f %.9f %.3f\n", lat, lon, h)
    jtsk = written("jtsk.txt", "%07d %.3f %.3f %.3f\n", x, y, bpv)
    excel = written("excel.csv", "%07d;%.3f;%.3f;%.3f;roh plota\n", -x, -y, bpv)
    excel.write_text(excel.read_text(encoding="utf-8").replace(".", ","), encoding="utf-8")
    words = written("words.txt", "Bod %d a %.3f %.3f %.3f roh plota\n", -x, -y, bpv)

    forward = ["-c", "3,2,4", "-d", "3"]
    inverse = ["-c", "2,3,4", "-d", "9", "-I"]
    for work, ours, source, target, plain, options in (
        ("ETRS89 → JTSK with Bpv", etrs, 4258, 5514, etrs, forward),
        ("JTSK with Bpv → ETRS89", jtsk, 5514, 4258, jtsk, inverse),
        ("the same with semicolons, decimal commas and codes", excel, 5514, 4258, jtsk, inverse),
        ("the same with names and codes of several words", words, 5514, 4258, jtsk, inverse),
    ):
        times = _race(scratch, ours, source, target, [*options, *_pipeline().split(), str(plain)])
        yield Row(
            f"{COUNT:,} lines, {work}",
            f"{times[0]:.2f} s",
            f"cct {times[1]:.2f} s",
            f"{times[0] / times[1]:.2f} × its time",
            "at most 2.5 ×",
        )
    yield _memory(scratch, jtsk)


def _memory(scratch: Path, million: Path) -> Row:
    long, content = scratch / "long.txt", million.read_bytes()
    with long.open("wb") as file:
        file.writelines(content for _ in range(7))
    work = f"a list of {long.stat().st_size / 2**20:.0f} MB: memory above QGIS's own"
    return Row(work, f"{in_new_process(_growth, str(long)):.0f} MB", "", "", "under 200 MB")


def _growth(path: str) -> float:
    load_plugin()
    import processing

    before = peak_megabytes()
    ends = {"SOURCE_CRS": "EPSG:5514", "TARGET_CRS": "EPSG:4258"}
    processing.run("jtsk:transformlist", {"INPUT": path, "OUTPUT_LIST": f"{path}.txt", **ends})
    return peak_megabytes() - before


def _pipeline() -> str:
    """The oracle's steps, with the quasigeoid before them and with h = 0 through them."""
    quasigeoid = InstalledModels(JtskModel.OFFICIAL).quasigeoid(Height.BPV).path
    start, steps = oracle_pipeline().split(" +step +proj=cart", 1)
    return (
        f"{start} +step +proj=vgridshift +grids={quasigeoid} +multiplier=-1"
        " +step +proj=push +v_3 +step +proj=set +v_3=0"
        f" +step +proj=cart{steps} +step +proj=set +v_3=0 +step +proj=pop +v_3"
    )


def _race(scratch: Path, path: Path, source: int, target: int, cct: list[str]) -> list[float]:
    import processing

    ours, theirs = scratch / "ours.txt", scratch / "cct.txt"
    parameters = {
        "INPUT": str(path),
        "SOURCE_CRS": f"EPSG:{source}",
        "TARGET_CRS": f"EPSG:{target}",
        "OUTPUT_LIST": str(ours),
    }
    command = ["cct", "-t", "0", "-o", str(theirs), *cct]
    times = best_of(
        lambda: processing.run("jtsk:transformlist", parameters),
        lambda: subprocess.run(command, check=True),  # nosec B603
    )
    _compare(ours, theirs, 1e-8 if target == 4258 else 0.0011)
    return times


def _compare(ours: Path, theirs: Path, tolerance: float) -> None:
    """A race counts only if both have computed the same."""
    with ours.open(encoding="utf-8") as mine, theirs.open(encoding="utf-8") as peer:
        for _, line, other in zip(range(1000), mine, peer):
            a = np.array(re.findall(r"\d+\.\d+", line.replace(",", ".")), dtype=float)
            b = np.abs(np.array(other.split()[:3], dtype=float))
            if np.abs(np.sort(a[:2]) - np.sort(b[:2])).max() > tolerance or abs(a[2] - b[2]) > 2e-3:
                raise RuntimeError(f"cct disagrees: {line} {other}")
