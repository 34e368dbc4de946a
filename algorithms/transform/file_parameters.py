"""What jtsk:transformfile and jtsk:transformfolder share between INPUT and OUTPUT."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
)

from ...engine.messages import tr
from ..keys import parameters as keys
from ..run import parameters
from ..run.base import Algorithm
from ..run.reports import add_protocol
from .list_parameters import add_input_angles, columns


def add_settings(algorithm: Algorithm) -> None:
    """Systems, heights, models, the key, and what to do with what cannot be moved."""
    add = algorithm.add
    add(
        QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
        tr(
            "Needed for files that name no CRS, such as drawings and lists. Their signs and axis "
            "order are found from the coordinates, and kept."
        ),
    )
    add(
        QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
        tr(
            "EPSG:5514 for JTSK (the cadastre), EPSG:8353 for JTSK03, or any other CRS of these or "
            "of ETRS89. Only with a key may it stay empty."
        ),
    )
    parameters.add_height_kinds(algorithm)
    add(
        QgsProcessingParameterBoolean(
            "KEEP_UNMOVABLE", tr("Go on past what cannot be transformed"), False
        ),
        tr(
            "Such a file, entity or feature then stays in the old system, and a warning names it. "
            "Otherwise it stops the run."
        ),
    )
    keys.add_key(
        algorithm,
        tr("A key of your own, to be used in place of the national models."),
        optional=True,
    )
    keys.add_inverse(algorithm)
    keys.add_residual_grid(algorithm)
    keys.add_max_distance(algorithm)
    add(
        QgsProcessingParameterBoolean(
            "OVERRIDE_CRS", tr("The source CRS holds for all files in a folder or ZIP"), False
        ),
        tr("Otherwise a file there that names its own CRS is taken to be in that."),
        advanced=True,
    )
    parameters.add_jtsk_model(algorithm)
    parameters.add_quasigeoid(algorithm)
    parameters.add_epoch(algorithm)
    add_input_angles(algorithm)
    algorithm.make_advanced("KEY", "INVERSE", "RESIDUAL_GRID", "INPUT_ANGLES")
    add(*columns(), advanced=True)


def add_counts(algorithm: Algorithm) -> None:
    """The outputs beside OUTPUT."""
    add_protocol(algorithm)
    algorithm.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Transformed files")))
    algorithm.addOutput(QgsProcessingOutputNumber("COPIED_COUNT", tr("Files copied unchanged")))
    algorithm.addOutput(QgsProcessingOutputString("OPERATION", tr("Steps and models")))
