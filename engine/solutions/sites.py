"""What is known of sites besides their coordinates: their names, and their equipment in time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

ANTENNA = "SITE/ANTENNA"


class Record(NamedTuple):
    """A receiver, an antenna, an eccentricity or a calibration, in SINEX's own words."""

    block: str
    text: str
    point: str = ""
    start: float = -math.inf  # A calibration has no times.
    end: float = math.inf


class Site(NamedTuple):
    """A station, or a satellite, which SINEX also names by a site code."""

    domes: str = ""
    description: str = ""
    records: tuple[Record, ...] = ()

    @property
    def antennas(self) -> set[str]:
        """Type and radome, of all that it had."""
        return {" ".join(r.text[:20].split()) for r in self.records if r.block == ANTENNA}


def joined(solutions: Iterable[Mapping[str, Site]]) -> dict[str, Site]:
    """The sites of several solutions, with one record for each time without a change."""
    names: dict[str, Site] = {}
    records: dict[str, set[Record]] = {}
    for sites in solutions:
        for code, site in sites.items():
            known = names.get(code, site)
            names[code] = Site(site.domes or known.domes, site.description or known.description)
            records.setdefault(code, set()).update(site.records)
    return {code: site._replace(records=_runs(records[code])) for code, site in names.items()}


def _runs(records: set[Record]) -> tuple[Record, ...]:
    runs: list[Record] = []
    for record in sorted(records, key=lambda r: (r.block, r.point, r.start, r.text)):
        if runs and runs[-1][:3] == record[:3]:
            runs[-1] = runs[-1]._replace(end=max(runs[-1].end, record.end))
        else:
            runs.append(record)
    return tuple(runs)
