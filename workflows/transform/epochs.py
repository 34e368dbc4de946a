"""The epoch at which two systems meet: the user's, or the one that a CRS carries."""

from __future__ import annotations

from ...engine.messages import tr
from ...engine.systems import System
from ...formats.crs import Crs, own_epoch, system
from ..monitor import Monitor


def systems_at(
    source: Crs, target: Crs, epoch: float | None, monitor: Monitor
) -> tuple[System, System]:
    """The two systems, tied to ETRS89. An `epoch` that contradicts either CRS's own is refused.

    A target without an epoch takes the source's.
    """
    start = system(source, epoch)
    if epoch is None and start.tie and own_epoch(target) is None:
        end = system(target, start.tie.epoch)
    else:
        end = system(target, epoch)
    for crs, found in {source: start, target: end}.items():
        if epoch is None and (own := own_epoch(crs)):
            monitor.info(
                tr("{crs} carries the epoch {epoch}, which is used.", crs=found.name, epoch=own)
            )
    if epoch is not None and not (start.tie or end.tie):
        monitor.warn(
            tr(
                "The epoch is not used, since neither CRS is an ITRF or WGS 84. If the data are in "
                "one, choose it as the source CRS: EPSG:7912 for ITRF2014, for one."
            )
        )
    return start, end
