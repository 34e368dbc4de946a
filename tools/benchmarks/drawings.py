"""A DXF transformed in place, against ezdxf merely reading and saving it.

JTSK_DXF_MB sets the drawing's size, which is 50 by default.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from pathlib import Path

import ezdxf  # type: ignore[import-not-found]

from ...api import transform_file
from ...workflows.monitor import Monitor
from .harness import Row, in_new_process, peak_megabytes


def measure(scratch: Path) -> Iterator[Row]:
    size = float(os.environ.get("JTSK_DXF_MB", 50))
    small, large = (_drawing(scratch / f"{times}.dxf", size * times) for times in (1, 10))
    (ours, memory), (peer, peer_memory) = (in_new_process(run, small) for run in (by_us, by_ezdxf))
    work = f"DXF of {size:g} MB, JTSK03 → JTSK"
    yield Row(work, f"{ours:.1f} s", f"ezdxf {peer:.1f} s", f"{peer / ours:.1f}×", "3×")
    yield Row("Its memory", f"{memory:.0f} MB", f"ezdxf {peer_memory:.0f} MB", "")
    more = in_new_process(by_us, large)[1]
    yield Row("Memory at ten times the size", f"{more:.0f} MB", "", f"{more / memory:.2f}×", "flat")


def by_us(path: str) -> tuple[float, float]:
    start = time.process_time()
    transform_file(path, path + ".out.dxf", 8353, 5514, monitor=Monitor())
    return time.process_time() - start, peak_megabytes()


def by_ezdxf(path: str) -> tuple[float, float]:
    start = time.process_time()
    ezdxf.readfile(path).saveas(path + ".out.dxf")
    return time.process_time() - start, peak_megabytes()


def _drawing(path: Path, megabytes: float) -> str:
    """A survey's mix of lines, texts, symbols, polylines and arcs, repeated with new handles."""
    document = ezdxf.new("R2010")
    document.blocks.new("BOD").add_circle((0, 0), 0.25)
    space = document.modelspace()
    for step in range(200):
        x, y = -420_500.123 + 7.31 * step, -1_245_800.456 + 3.17 * step
        space.add_line((x, y), (x + 20.5, y + 3.25))
        space.add_point((x, y, 294.12))
        space.add_text(f"{step}/3", height=1.6, rotation=25).set_placement((x, y))
        space.add_blockref("BOD", (x, y))
        space.add_lwpolyline([(x + 1.37 * k, y + 2.11 * (k % 3)) for k in range(8)])
        space.add_arc((x, y), 12.5, 10, 80)
    document.saveas(path)
    head, mark, rest = path.read_text("utf-8").partition("ENTITIES\n")
    body, end, tail = rest.partition("  0\nENDSEC\n")
    with path.open("w", encoding="utf-8") as file:
        file.write(head + mark)
        for copy in range(round(megabytes * 1e6 / len(body))):
            file.write(body.replace("\n  5\n", f"\n  5\n{copy + 0x1000:X}"))
        file.write(end + tail)
    return str(path)
