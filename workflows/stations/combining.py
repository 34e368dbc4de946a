"""Daily solutions to one, with the datum set on reference stations."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...engine.errors import InputError
from ...engine.frames import Frame
from ...engine.messages import listed, tr
from ...engine.solutions.campaign import Campaign, Combined, Settings
from ...engine.solutions.catalogue import Catalogue
from ...engine.solutions.combination import Stack
from ...engine.solutions.normals import free_normals
from ...formats.sinex.writing import write_sinex
from ...formats.solution_files import read_station_list
from ...reports.stations.combination import combination_facts
from ..monitor import Monitor
from .coordinates import CoordinateFile, read_file, tell_still, usable_references
from .solutions import Solutions

_LONGEST_SPAN = 0.5  # years over which a network may be taken as rigid
_FARTHEST_WITHOUT_VELOCITY = 0.1  # years


def read_campaign(
    paths: Iterable[Path],
    reference: CoordinateFile | None,
    fix: Path | None,
    settings: Settings,
    monitor: Monitor,
) -> Campaign:
    """Stack the solutions in files or folders.

    Without `reference`, their own coordinates are the known ones. Without the list of stations
    `fix`, all that are known set the datum.
    """
    file = read_file(reference, monitor) if reference else None
    listed_names = read_station_list(fix) if fix else None
    solutions = Solutions(paths, settings.frame, monitor)
    stack = Stack(map(free_normals, solutions), settings.datum_size, monitor.progress)
    frame = solutions.frame
    if stack.end - stack.start > _LONGEST_SPAN:
        monitor.warn(
            tr(
                "The solutions span more than half a year, in which stations move. For "
                "coordinates with velocities, use the multi-year solution."
            )
        )
    if changed := [c for c, site in solutions.sites.items() if len(site.antennas) > 1]:
        monitor.warn(
            tr(
                "The antenna changes within these solutions at {stations}, so the result "
                "mixes two positions. Give only the days after the change.",
                stations=listed(changed),
            )
        )
    if file is None:
        source, known = tr("the solutions' own coordinates"), stack.approximate()
        monitor.warn(tr("No reference coordinates are given, so the datum is the solutions' own."))
    else:
        source, known = file.file, file.in_frame(monitor, frame).valid_at(stack.epoch)
    names = usable_references(monitor, listed_names, list(known.names), stack.names)
    if file:
        file.check_datum(monitor, names)
        _check_velocities(file.file, known.select(names), file.frame or frame, stack.epoch, monitor)
    known, files = known.moved(frame, frame, stack.epoch), list(map(str, solutions.paths))
    return Campaign(
        settings, files, solutions.sites, stack, frame, source, known, known.select(names)
    )


def _check_velocities(
    source: str, reference: Catalogue, frame: Frame, epoch: float, monitor: Monitor
) -> None:
    years = np.abs(reference.epochs - epoch)
    far = ~reference.has_velocity & (years > _FARTHEST_WITHOUT_VELOCITY)
    if far.any() and not frame.is_european:
        raise InputError(
            tr(
                "{file} has no velocity for {stations}, and its epoch is {years} years from "
                "that of the solutions. Give a SINEX file with velocities, or the VEL file "
                "of the CRD file.",
                file=source,
                stations=listed(reference.names[far]),
                years=f"{years[far].max():.1f}",
            )
        )
    tell_still(monitor, reference, epoch)


def combine(campaign: Campaign, monitor: Monitor) -> Combined:
    """Set the datum on all reference stations, and warn of those that spoil it."""
    settings = campaign.settings
    combined = Combined(
        campaign, campaign.stack.solve(campaign.reference, settings.max_repeatability)
    )
    tell_combined(combined, monitor)
    fit, misses = combined.reference_fit()
    if misses.any():
        monitor.warn(
            tr(
                "These reference stations miss their known coordinates by over {limit} mm "
                "and shift the datum: {stations}. Take the worst off the list.",
                limit=f"{1000 * settings.max_residual:g}",
                stations=listed(fit.stations.names[misses]),
            )
        )
    return combined


def tell_combined(combined: Combined, monitor: Monitor) -> None:
    """Log what was combined, and warn of stations that scatter."""
    campaign, combination = combined
    for label, value in combination_facts(combined):
        monitor.info(f"{label}: {value}")
    flagged = combination.stations.names[combined.flagged]
    if not flagged.size:
        return
    warning = tr(
        "The repeatability is over {limit} mm at {stations}. Look for a bad day or a change "
        "of antenna before you use their coordinates.",
        limit=f"{1000 * campaign.settings.max_repeatability:g}",
        stations=listed(flagged),
    )
    if 2 * flagged.size > len(combination.stations) and campaign.stack.size == 3:
        warning += " " + tr(
            "As it is most stations, the solutions may be turned against each other: check "
            "that they share a frame, or put the minimum constraints on rotations too."
        )
    monitor.warn(warning)


def save_sinex(path: Path, combined: Combined) -> None:
    """Write the combination with its covariance and constraints."""
    campaign, combination = combined
    solution = combination.solution(path.name, campaign.frame.name, campaign.sites)
    write_sinex(path, solution, description="Combination with minimum constraints")
