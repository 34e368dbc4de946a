"""A new station in ETRF2000 by the two stages of SKPOS, with its national coordinates."""

from __future__ import annotations

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.heights import Height
from ...engine.messages import listed, tr
from ...engine.solutions.campaign import Campaign, Combined, NewStations
from ...engine.solutions.operative import OPERATIVE_DAYS, is_operative, two_stages
from ...engine.systems import BY_EPSG
from ...engine.transformation import Transformation
from ...grids import embedded
from ...grids.installed import InstalledModels
from ...reports.stations.new_stations import helmert_facts
from ..monitor import Monitor
from .combining import tell_combined


def new_stations(
    campaign: Campaign, epoch: float, models: InstalledModels, monitor: Monitor
) -> NewStations:
    """All stations of the campaign at `epoch`. A reference station that is off is left out."""
    settings, stack, reference = campaign.settings, campaign.stack, campaign.reference
    limits = settings.max_repeatability, settings.max_residual
    stages = two_stages(stack, reference, campaign.frame, epoch, *limits)
    combined, stations = Combined(campaign, stages.combination), stages.stations
    tell_combined(combined, monitor)
    excluded = list(reference.names[~stages.translations.used])
    roles = np.array(campaign.roles(excluded))
    if excluded:
        monitor.warn(
            tr(
                "These reference stations are left out, being over {limit} mm off: {stations}.",
                limit=f"{1000 * settings.max_residual:g}",
                stations=listed(excluded),
            )
        )
    short = ~is_operative(stack.days) & np.isin(roles, ("new", "known"))
    if short.any():
        monitor.warn(
            tr(
                "The coordinates of {stations} are only approximate: operative ones need "
                "{days} days of data.",
                stations=listed(stations.names[short]),
                days=OPERATIVE_DAYS,
            )
        )
    national = _to_national(stations.xyz, models, monitor)
    check, differences = combined.against(campaign.known), np.full(stations.xyz.shape, np.nan)
    differences[np.isin(stations.names, check.stations.names)] = check.positions
    result = NewStations(combined, stages, epoch, excluded, roles, national, differences)
    for label, value in helmert_facts(result):
        monitor.info(f"{label}: {value}")
    return result


def _to_national(
    xyz: np.ndarray, models: InstalledModels, monitor: Monitor
) -> dict[str, np.ndarray]:
    """Y and X, positive, in JTSK03 and JTSK, and Bpv; NaN outside Slovakia."""
    inside = embedded.border().contains(*GRS80.to_lon_lat(*xyz.T))
    columns = {}
    for suffix, code in (("jtsk03", 8353), ("jtsk", 5514)):
        transformation = Transformation(BY_EPSG[4936], BY_EPSG[code], models, also=[Height.BPV])
        points = transformation.apply(*xyz.T)
        valid = np.where(inside & ~points.failed, 1.0, np.nan)
        columns.update({f"Y_{suffix}": -points.x * valid, f"X_{suffix}": -points.y * valid})
    for warning in transformation.warnings if inside.any() else ():
        monitor.warn(warning)
    return {**columns, Height.BPV.field: points.heights[Height.BPV] * valid}
