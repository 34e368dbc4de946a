"""What the protocol of whole files says."""

from __future__ import annotations

from ....engine.messages import tr
from ....formats.crs_label import Label
from ....reports.page import Report
from ....reports.transform.protocol import MOST_POINTS, Protocol, protocol_report, system_title
from ..protocols import Files, checksums
from .settings import Fate, FileResult, Result, Settings


def files_report(result: Result, settings: Settings, files: Files | None = None) -> Report:
    """The protocol. It lists points only if the run had `Settings.lists_points`.

    `files` are further ones to give a checksum, such as the key's.
    """
    fates = {
        Fate.TRANSFORMED: tr("transformed"),
        Fate.COPIED: tr("copied unchanged"),
        Fate.LEFT: tr("left in the old system"),
    }
    unmoved = [
        (f"{file.name}: {what}", fates[Fate.LEFT]) for file in result.files for what in file.unmoved
    ]
    sources, targets = ([end[i] for f in result.files for end in f.systems] for i in (0, 1))
    facts: list[tuple[str, object]] = [
        (tr("Input"), result.source.name),
        (tr("Output"), result.output.name),
        (tr("Source CRS"), _titles(sources)),
        (tr("Target CRS"), _titles(targets)),
        (tr("Transformed files"), result.count(Fate.TRANSFORMED)),
        (tr("Files copied unchanged"), len(result.files) - result.count(Fate.TRANSFORMED)),
        (tr("Transformed points"), sum(file.points for file in result.files) or ""),
    ]
    facts = [fact for fact in facts if fact[1] != ""]  # The steps alone name a raster's systems.
    if settings.key:
        facts.append((tr("Key's fingerprint"), settings.key.fingerprint))
    further = {**(files or {}), tr("Residual grid"): settings.residual_grid}
    protocol = Protocol(
        tr("Transformation of files"),
        facts,
        result.steps,
        checksums(settings.models, further),
        [f"{file.name}: {note}" for file in result.files for note in _notes(file)],
        result.warnings,
        unmoved[:MOST_POINTS],
        len(unmoved),
    )
    tables, room = [], MOST_POINTS
    for file in result.files:
        protocol.files.append(
            (
                file.name,
                file.format_title,
                file.points or None,
                fates[file.fate],
            )
        )
        for log in file.samples.values() if file.fate is Fate.TRANSFORMED and room > 0 else ():
            tables += log.tables(file.name)
            room -= len(tables[-1].names) if tables else 0
    protocol.points = tables
    return protocol_report(protocol)


def _titles(labels: list[Label]) -> str:
    titles = (system_title(label.system) if label.system else label.name for label in labels)
    return "\n".join(dict.fromkeys(titles))


def _notes(file: FileResult) -> list[str]:
    counts = ", ".join(f"{what}: {count}" for what, count in file.counts.items())
    return [note for note in (*file.notes, counts) if note and note not in file.steps]
