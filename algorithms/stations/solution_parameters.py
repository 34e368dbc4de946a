"""Parameters that the algorithms for reference stations share, each with its help."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
)

from ...engine.frame_names import FRAMES
from ...engine.messages import tr
from ...engine.solutions.datum_names import datum_labels
from ..run.base import Algorithm
from ..run.parameters import choice, number


def frame(
    name: str, label: str, default: str | None = None, *, optional: bool = False
) -> QgsProcessingParameterEnum:
    """A choice of frame, whose value is the frame's name."""
    return QgsProcessingParameterEnum(
        name, label, list(FRAMES), False, default, optional, usesStaticStrings=True
    )


def input_file(name: str, label: str, optional: bool = False) -> QgsProcessingParameterFile:
    """Any file: SINEX and Bernese files have many suffixes, in both letter cases, or none."""
    any_file = tr("All files") + " (*)"  # QGIS's own *.* refuses a name without a suffix
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=any_file)


def coordinate_file_help() -> str:
    """The help of a parameter that `inputs.coordinate_file` reads."""
    return tr("A SINEX file, gzipped or not, or a Bernese CRD file.")


def add_solutions(algorithm: Algorithm) -> None:
    """SOLUTIONS."""
    algorithm.add(
        QgsProcessingParameterMultipleLayers(
            "SOLUTIONS", tr("Daily or weekly solutions"), QgsProcessing.SourceType.TypeFile
        ),
        tr(
            "SINEX files, gzipped or not, or Bernese CRD files, one for each day or week. A "
            "folder stands for the .snx, .snx.gz and .crd files in it."
        ),
    )


def add_source_frame(algorithm: Algorithm) -> None:
    """SOURCE_FRAME, of the solutions."""
    algorithm.add(
        frame("SOURCE_FRAME", tr("Frame of the solutions"), "IGS20"),
        tr("It holds for the files that do not name their frame themselves."),
    )


def add_velocities(algorithm: Algorithm, name: str, label: str) -> None:
    """The VEL file of a CRD file."""
    algorithm.add(
        input_file(name, label, optional=True),
        tr("The Bernese VEL file that goes with a CRD file. SINEX holds its own velocities."),
    )


def add_file_frame(algorithm: Algorithm, name: str, label: str) -> None:
    """A frame that overrides a file's own."""
    algorithm.add(
        frame(name, label, optional=True),
        tr("Set it only if the file does not name its frame, or names it wrongly."),
        advanced=True,
    )


def add_reference(algorithm: Algorithm, *, optional: bool = False) -> None:
    """REFERENCE, VELOCITIES, FIX and REFERENCE_FRAME."""
    reference = tr(
        "Known coordinates of the reference stations: a SINEX file with velocities, such as the "
        "EPN's multi-year solution, or a Bernese CRD file."
    )
    fix = tr(
        "The stations that set the datum, three at least: a Bernese FIX file, or a plain list of "
        "names."
    )
    if optional:
        reference += " " + tr("Without it, the solutions' own coordinates serve.")
        fix += " " + tr("Without it, all stations with known coordinates do.")
    algorithm.add(input_file("REFERENCE", tr("Reference coordinates"), optional), reference)
    add_velocities(algorithm, "VELOCITIES", tr("Reference velocities"))
    algorithm.add(input_file("FIX", tr("List of reference stations"), optional), fix)
    add_file_frame(algorithm, "REFERENCE_FRAME", tr("Frame of the reference coordinates"))


def add_constraints(algorithm: Algorithm) -> None:
    """CONSTRAINTS, the size of the datum."""
    algorithm.add(
        choice("CONSTRAINTS", tr("Minimum constraints on"), list(datum_labels().values())),
        tr(
            "What the reference stations decide. Automatic means the translations, as in the EPN, "
            "and also rotations and scale if the solutions leave them open."
        ),
        advanced=True,
    )


def add_combination_limits(algorithm: Algorithm, residual_help: str) -> None:
    """MAX_REPEATABILITY and MAX_RESIDUAL, with the values that SKPOS uses."""
    algorithm.add(
        number("MAX_REPEATABILITY", tr("Limit for repeatability (m)"), 0.005),
        tr("A station that scatters by more in north, east or up is flagged."),
        advanced=True,
    )
    algorithm.add(
        number("MAX_RESIDUAL", tr("Limit for reference stations (m)"), 0.010),
        tr("The largest residual in north, east or up.") + " " + residual_help,
        advanced=True,
    )


def add_sinex_output(algorithm: Algorithm, help_text: str) -> None:
    """SINEX, an optional output."""
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "SINEX",
            tr("SINEX file"),
            tr("SINEX files (*.snx);;Gzipped SINEX files (*.gz)"),
            optional=True,
            createByDefault=False,
        ),
        help_text,
    )
