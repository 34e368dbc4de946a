"""Adjusting a network from a gama-local file, a field book or tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.adjustment import adjust
from ...engine.network.checks import Checks, check
from ...engine.network.frame import BesselFrame
from ...engine.network.model import Axes
from ...engine.network.result import Adjustment
from ...engine.network.sets import Means
from ...formats.gama.reader import read_gama
from ...reports.networks.checks import exceeded
from ...reports.networks.results import AdjustedNetwork
from ..monitor import Monitor
from .frames import JTSK, Crs, Frames, check_projected
from .options import Options
from .point_table import is_in_krovak
from .survey import Sources, Survey, from_tables


def adjust_network(
    sources: Sources, frames: Frames, options: Options, monitor: Monitor
) -> AdjustedNetwork:
    """Read, reduce and adjust. The monitor's progress goes to 0.9."""
    is_measured = sources.observations or sources.baselines or sources.book
    if sources.gama and not (sources.points or is_measured):
        is_overruled = any((options.mode, options.control, frames.key, sources.covariances))
        survey = _from_file(sources.gama, frames.crs, is_overruled, monitor)
    elif is_measured and not sources.gama:
        survey = from_tables(sources, frames, options, monitor)
    else:
        raise InputError(
            tr(
                "Give either a gama-local file, or a field book, or points with observations, "
                "baselines or both."
            )
        )
    result = adjust(
        survey.network,
        survey.settings._replace(leave_out=options.leave_out or survey.settings.leave_out),
        survey.reduction,
        lambda done=None: monitor.progress(None if done is None else 0.9 * done),
    )
    if result.side_shots.any():
        monitor.info(
            tr("Side shots, computed after the adjustment: {count}.", count=result.side_shots.sum())
        )
    monitor.info(
        tr(
            "Sigma0 a posteriori: {sigma0}; a priori: {expected}; degrees of freedom: {dof}.",
            sigma0=f"{result.sigma0:.6g}" if result.dof else "–",
            expected=f"{result.settings.sigma0:.6g}",
            dof=result.dof,
        )
    )
    checks = Checks()
    if not sources.gama:
        sections = np.full(len(result.residuals), np.nan)
        sections[: len(survey.means.observations)] = [o.length for o in survey.means.observations]
        tolerances = options._replace(in_degrees=survey.in_degrees).tolerances
        checks = check(result, sections, tolerances)
    for warning in (*exceeded(checks, result.network.names), *result.warnings):
        monitor.warn(warning)
    crs = survey.crs
    return AdjustedNetwork(
        file.stem if (file := sources.gama or sources.book) else sources.name,
        survey.description,
        survey.measured,
        _with_disagreements(result, survey.means),
        survey.in_degrees,
        options.ellipse_scale or result.ellipse_scale(),
        crs.given if crs else "",
        BesselFrame(crs.plane).axes if crs and crs.plane else Axes("en"),
        bool(crs and crs.plane),
        survey.further,
        survey.means.sets,
        checks,
        survey.reduction is not None,
    )


def _with_disagreements(result: Adjustment, means: Means) -> Adjustment:
    """Readings that contradict their partners are suspects, whatever the tests have found."""
    errors = result.errors.copy()
    for disagreement in means.disagreements:
        rows = list(disagreement.deviations)
        if np.isnan(errors[rows]).all():
            errors[rows] = list(disagreement.deviations.values())
    return result._replace(errors=errors)


def _from_file(path: Path, crs: Crs | None, is_overruled: bool, monitor: Monitor) -> Survey:
    network, settings, description, in_degrees, warnings = read_gama(path)
    for warning in warnings:
        monitor.warn(warning)
    if is_overruled:
        monitor.warn(
            tr(
                "A gama-local file is taken as it is: the mode, control, key and covariances "
                "are not used."
            )
        )
    if not crs and network.axes.letters == "sw" and is_in_krovak(network.given[:, 1::-1]):
        crs = JTSK
        monitor.info(tr("The coordinates look like S-JTSK, so the layers get EPSG:5514."))
    check_projected(crs)
    return Survey(description, network, network, settings, None, in_degrees, crs, Means([]), {})
