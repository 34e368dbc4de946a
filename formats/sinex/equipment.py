"""The blocks on sites and their equipment, which pass from the solutions to their combination."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...engine.solutions.sites import ANTENNA, Record, Site
from ...engine.solutions.solution import Solution
from .blocks import Block, block_lines, parse_time, time_text

_RECEIVER, _ECCENTRICITY = "SITE/RECEIVER", "SITE/ECCENTRICITY"
_GPS, _GALILEO = "SITE/GPS_PHASE_CENTER", "SITE/GAL_PHASE_CENTER"
_TIMED = "SITE PT SOLN T DATA_START__ DATA_END____ "
_OFFSETS = "DESCRIPTION_________ S/N__ UP____ NORTH_ EAST__ UP____ NORTH_ EAST__ MODEL_____"
_HEADINGS = {
    _RECEIVER: _TIMED + "DESCRIPTION_________ S/N__ FIRMWARE___",
    ANTENNA: _TIMED + "DESCRIPTION_________ S/N__",
    _GPS: _OFFSETS,
    _GALILEO: _OFFSETS,
    _ECCENTRICITY: _TIMED + "AXE UP______ NORTH___ EAST____",
    "SATELLITE/ID": "SITE PR COSPAR___ T DATA_START__ DATA_END____ ANTENNA_____________",
    "SATELLITE/PHASE_CENTER": "SITE L SATA_Z SATA_X SATA_Y L SATA_Z SATA_X SATA_Y MODEL_____ T M",
}
_OF_SATELLITES = [name for name in _HEADINGS if name.startswith("SATELLITE")]
_MANDATORY = (_RECEIVER, ANTENNA, _GPS, _ECCENTRICITY)  # SINEX 2.02, §14 to §17
_UNKNOWN = {_RECEIVER: f"{'-' * 20} ----- {'-' * 11}", ANTENNA: f"{'-' * 20} -----"}


def read_sites(blocks: Mapping[str, Block], start: float, end: float) -> dict[str, Site]:
    """The sites, with the equipment that they had from `start` to `end`."""

    def rows(name: str) -> list[tuple[str, str]]:
        found = blocks[name].rows() if name in blocks else ()
        return [(row[1:5].strip().upper(), row.rstrip()) for _, row in found]

    sites: dict[str, Site] = {}
    for code, row in rows("SITE/ID"):
        sites.setdefault(code, Site(row[9:18] if row[9:18].isalnum() else "", row[21:43].strip()))
    calibrations: dict[str, dict[tuple[str, str], list[str]]] = {}  # by antenna type
    for name in (_GPS, _GALILEO):  # Galileo's take three lines each.
        for _, row in rows(name):
            calibrations.setdefault(row[1:21], {}).setdefault((name, row[22:27]), []).append(row)
    records = [(code, Record(name, row)) for name in _OF_SATELLITES for code, row in rows(name)]
    for name in (_RECEIVER, ANTENNA, _ECCENTRICITY):
        for code, row in rows(name):
            first, last = max(start, _time(row[16:28], start)), min(end, _time(row[29:41], end))
            if not row[42:].strip("- ") or (first >= last and start < end):
                continue
            records.append((code, Record(name, row[42:], row[6:8].strip(), first, last)))
            own = calibrations.get(row[42:62].ljust(20), {}) if name == ANTENNA else {}
            records += [(code, Record(key[0], "\n".join(lines))) for key, lines in own.items()]
    for code, record in records:
        site = sites.get(code, Site())
        sites[code] = site._replace(records=(*site.records, record))
    return sites


def _time(text: str, default: float) -> float:
    """Zeros stand for the file's own start or end."""
    try:
        time = parse_time(text)
    except ValueError:
        return default
    return time if time > 0 else default


def equipment_lines(solution: Solution) -> Iterator[str]:
    """The blocks to be written. A receiver or an antenna that is not known is written as dashes."""
    numbers: dict[tuple[str, str], str] = {}
    for index in solution.indices[:, 0]:
        code, point, number = solution.parameters[index].marker
        numbers[code, point] = "----" if (code, point) in numbers else number  # all its solutions
    for name, heading in _HEADINGS.items():
        rows = []
        if name in _OF_SATELLITES:
            sites = solution.sites.values()
            rows = [r.text for site in sites for r in site.records if r.block == name]
        for (code, point), number in numbers.items():
            records = [r for r in solution.sites.get(code, Site()).records if r.block == name]
            records = [r for r in records if r.point == point] or records
            if name in _UNKNOWN and not records:
                records = [Record(name, _UNKNOWN[name], point, solution.start, solution.end)]
            for record in records:
                times = f"{time_text(record.start)} {time_text(record.end)}"
                owner = f" {code:4} {point:>2} {number:>4} P {times} "
                rows.append(owner * heading.startswith(_TIMED) + record.text)
        if rows or name in _MANDATORY:
            yield from block_lines(name, heading, dict.fromkeys(rows))
