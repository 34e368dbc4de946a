"""A solution to a SINEX 2.02 file."""

from __future__ import annotations

import gzip
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from ...engine import epochs
from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.solutions.catalogue import Discontinuity
from ...engine.solutions.sites import Site
from ...engine.solutions.solution import Matrix, Solution
from .blocks import block_lines, time_text
from .discontinuities import discontinuity_lines
from .equipment import equipment_lines
from .matrices import as_correlations, matrix_rows

_AGENCY = "---"  # SINEX's mark for a field without information
_VECTOR_HEADING = "INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S "
_MATRIX_HEADING = "PARA1 PARA2 ____PARA2+0__________ ____PARA2+1__________ ____PARA2+2__________"


def write_sinex(
    path: Path,
    solution: Solution,
    *,
    description: str = "",
    discontinuities: Sequence[Discontinuity] = (),
    created: float | None = None,
    upper: bool = False,
    correlations: bool = False,
) -> None:
    """Write a file, gzipped if its name ends in .gz.

    `upper` chooses the matrices' triangle, and `correlations` writes covariances as CORR.
    """
    for parameter in solution.parameters:
        if not (len(parameter.site) <= 4 and parameter.site.isascii()) or " " in parameter.site:
            raise InputError(
                tr(
                    "SINEX names a station by four letters or digits, which “{station}” is not. "
                    "Rename it, or ask for no SINEX output.",
                    station=parameter.site,
                )
            )
    if created is None:
        created = epochs.from_datetime(datetime.now(timezone.utc).replace(tzinfo=None))
    constraint = min(parameter.constraint for parameter in solution.parameters)
    lines = [
        f"%=SNX 2.02 {_AGENCY} {time_text(created)} {_AGENCY} {time_text(solution.start)} "
        f"{time_text(solution.end)} P {len(solution.parameters):05d} {constraint} S",
        *_about(solution, description),
        *_sites(solution),
        *(discontinuity_lines(discontinuities) if discontinuities else ()),
        *_vectors(solution),
        *_matrices(solution, upper, correlations),
        "%ENDSNX\n",
    ]
    data = unicodedata.normalize("NFD", "\n".join(lines)).encode("ascii", "ignore")
    path.write_bytes(gzip.compress(data, 6, mtime=0) if path.suffix.lower() == ".gz" else data)


def _about(solution: Solution, description: str) -> Iterator[str]:
    facts = {"OUTPUT": " ".join(description.split()), "SOFTWARE": "JTSK Toolbox"}
    yield from block_lines(
        "FILE/REFERENCE",
        "INFO_TYPE_________ INFO" + "_" * 56,
        (f" {key:18} {value:.60}" for key, value in facts.items() if value),
    )
    if solution.frame:
        yield from ("+FILE/COMMENT", f" LOCAL_GEODETIC_DATUM: {solution.frame}", "-FILE/COMMENT")
    if solution.statistics:
        yield from block_lines(
            "SOLUTION/STATISTICS",
            "_STATISTICAL PARAMETER________ __VALUE(S)____________",
            (f" {key:30} {value:22.15G}" for key, value in solution.statistics.items()),
        )


def _sites(solution: Solution) -> Iterator[str]:
    firsts = [solution.parameters[index] for index in solution.indices[:, 0]]
    places, spans = {}, []
    for first, lon, lat, h in zip(firsts, *GRS80.to_geodetic(*solution.stations.xyz.T)):
        site = solution.sites.get(first.site, Site())
        places[first.site, first.point] = (
            f" {first.site:4} {first.point:>2} {site.domes or '-' * 9:9.9} P "
            f"{site.description:22.22} {_angle(lon % 360)} {_angle(lat)} {h:7.1f}"
        )
        start, end = solution.spans.get(first.marker, (solution.start, solution.end))
        mean = (start + end) / 2 if np.isfinite(start + end) else first.epoch
        times = " ".join(map(time_text, (start, end, mean)))
        spans.append(f" {first.site:4} {first.point:>2} {first.number:>4} P {times}")
    yield from block_lines(
        "SITE/ID",
        "CODE PT __DOMES__ T _STATION DESCRIPTION__ APPROX_LON_ APPROX_LAT_ _APP_H_",
        places.values(),
    )
    yield from equipment_lines(solution)
    yield from block_lines(
        "SOLUTION/EPOCHS", "CODE PT SOLN T _DATA_START_ __DATA_END__ _MEAN_EPOCH_", spans
    )


def _angle(degrees: float) -> str:
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    whole = f"{'-' if degrees < 0 else ''}{minutes // 60}"
    return f"{whole:>3} {minutes % 60:2d} {tenths / 10:4.1f}"


def _factor(solution: Solution) -> float:
    """SINEX holds weights without the variance factor."""
    return solution.statistics.get("VARIANCE FACTOR") or 1.0


def _vectors(solution: Solution) -> Iterator[str]:
    labels = [
        f" {index:5d} {p.kind:6} {p.site:4} {p.point:>2} {p.number:>4} {time_text(p.epoch)} "
        f"{p.unit:4} {p.constraint:1}"
        for index, p in enumerate(solution.parameters, 1)
    ]
    for title, heading, values, sigmas in (
        ("ESTIMATE", "__ESTIMATED VALUE____", solution.estimates, solution.sigmas),
        ("APRIORI", "__APRIORI VALUE______", solution.apriori, solution.apriori_sigmas),
    ):
        if values is not None:
            rows = zip(labels, values, np.zeros(len(labels)) if sigmas is None else sigmas)
            yield from block_lines(
                f"SOLUTION/{title}",
                f"{_VECTOR_HEADING}{heading} _STD_DEV___",
                (f"{label} {v:21.14E} {s:11.5E}" for label, v, s in rows if not np.isnan(v)),
            )
    if solution.normal_vector is not None:
        vector = solution.normal_vector * _factor(solution)
        yield from block_lines(
            "SOLUTION/NORMAL_EQUATION_VECTOR",
            f"{_VECTOR_HEADING}__RIGHT_HAND_SIDE____",
            (f"{label} {value:21.14E}" for label, value in zip(labels, vector)),
        )


def _matrices(solution: Solution, upper: bool, correlations: bool) -> Iterator[str]:
    normal = None if solution.normal_matrix is None else Matrix(solution.normal_matrix, True)
    for name, matrix in (
        ("MATRIX_ESTIMATE", solution.matrix),
        ("MATRIX_APRIORI", solution.constraints),
        ("NORMAL_EQUATION_MATRIX", normal),
    ):
        if matrix is None:
            continue
        kind, values = " COVA", matrix.values
        if matrix.is_information:
            kind, values = "" if matrix is normal else " INFO", values * _factor(solution)
        elif correlations:
            kind, values = " CORR", as_correlations(values)
        title = f"SOLUTION/{name} {'U' if upper else 'L'}{kind}"
        yield from block_lines(title, _MATRIX_HEADING, matrix_rows(values, upper=upper))
