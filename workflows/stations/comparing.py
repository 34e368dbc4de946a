"""Two files of coordinates in one frame and at one epoch."""

from __future__ import annotations

from ...engine.frames import ITRF2020
from ...engine.solutions.comparison import ComparedFiles, best_epoch, compare
from ...engine.solutions.sessions import nothing_shared
from ...reports.stations.comparison import comparison_facts
from ..monitor import Monitor
from .coordinates import CoordinateFile, read_file, tell_still


def compare_files(
    first: CoordinateFile,
    second: CoordinateFile,
    monitor: Monitor,
    epoch: float | None = None,
    max_position: float = 0.005,
    max_velocity: float = 0.0005,
) -> ComparedFiles:
    """The second minus the first, against limits in metres and metres a year."""
    files = read_file(first, monitor), read_file(second, monitor)
    names, frame = (files[0].file, files[1].file), files[0].frame or files[1].frame or ITRF2020
    ours, theirs = (file.in_frame(monitor, frame, strict=False) for file in files)
    common = set(ours.names) & set(theirs.names)
    if not common:
        raise nothing_shared(*names)
    epoch = best_epoch(ours, theirs) if epoch is None else epoch
    for stations in (ours, theirs):
        tell_still(monitor, stations.valid_at(epoch).select(sorted(common)), epoch)
    comparison, unmatched = compare(ours, theirs, frame, epoch), set(ours.names) ^ set(theirs.names)
    result = ComparedFiles(
        names, frame, epoch, comparison, len(unmatched), max_position, max_velocity
    )
    for label, value in comparison_facts(result):
        monitor.info(f"{label}: {value}")
    return result
