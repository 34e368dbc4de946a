"""The epoch at which two systems meet: the user's, or the one that a CRS carries."""

from __future__ import annotations

from ...engine.errors import CrsError
from ...engine.messages import tr
from ...engine.systems import System
from ...formats.crs import SAME_EPOCH, Crs, own_epoch, system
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
            agreed_epoch(found.name, own, None, monitor)
    if epoch is not None and not (start.tie or end.tie):
        monitor.warn(
            tr(
                "The epoch is not used, since neither CRS is an ITRF or WGS 84. If the data are in "
                "one, choose it as the source CRS: EPSG:7912 for ITRF2014, for one."
            )
        )
    return start, end


def agreed_epoch(crs: str, own: float, given: float | None, monitor: Monitor) -> float:
    """The epoch that the CRS of this name carries, unless the user has `given` another."""
    if given is not None and abs(own - given) > SAME_EPOCH:
        raise CrsError(
            tr(
                "The CRS {crs} carries the epoch {own}, but the source epoch is {epoch}. Leave "
                "that unset, or correct the layer's CRS.",
                crs=crs,
                own=own,
                epoch=given,
            )
        )
    monitor.info(tr("{crs} carries the epoch {epoch}, which is used.", crs=crs, epoch=own))
    return own
