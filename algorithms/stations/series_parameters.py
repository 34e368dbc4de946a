"""Parameters that timeseries and multiyear share, each with its help."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
)

from ...engine.messages import tr
from ..run.base import Algorithm
from ..run.parameters import number
from ..run.reports import add_report


def add_model(algorithm: Algorithm) -> None:
    """DISCONTINUITIES, DETECT_STEPS, SEASONAL, and the limits for outliers and steps."""
    algorithm.add(
        QgsProcessingParameterMultipleLayers(
            "DISCONTINUITIES", tr("Known steps"), QgsProcessing.SourceType.TypeFile, optional=True
        ),
        tr(
            "Bernese STA files or SINEX discontinuity files. Each step in them is estimated, "
            "however small; data that a STA file lists as a problem are left out."
        ),
    )
    algorithm.add(
        QgsProcessingParameterBoolean("DETECT_STEPS", tr("Detect further steps"), True),
        tr("Adds the steps that stand out of the noise and last four weeks or more."),
    )
    algorithm.add(
        QgsProcessingParameterBoolean("SEASONAL", tr("Annual and semi-annual terms"), True),
        tr("They are estimated where there are 1.5 years of data from all seasons."),
        advanced=True,
    )
    algorithm.add(
        number("OUTLIER_LIMIT", tr("Limit for outliers (sigmas)"), 4.0),
        tr(
            "An epoch that is further from the model in north, east or up is left out. 0 keeps all."
        ),
        advanced=True,
    )
    for name, label, default in (
        ("MIN_HORIZONTAL_STEP", tr("Smallest step in position (m)"), 0.002),
        ("MIN_VERTICAL_STEP", tr("Smallest step in height (m)"), 0.005),
    ):
        algorithm.add(
            number(name, label, default),
            tr("A detected step must reach this size in position or in height."),
            advanced=True,
        )


def add_results(algorithm: Algorithm, output_help: str) -> None:
    """OUTPUT, STEPS, RESIDUALS, STEP_FILE, REPORT and the counts."""
    kinds = QgsProcessing.SourceType
    algorithm.add(
        QgsProcessingParameterFeatureSink(
            "OUTPUT", tr("Station velocities"), kinds.TypeVectorPoint
        ),
        output_help,
    )
    algorithm.add(
        QgsProcessingParameterFeatureSink("STEPS", tr("Steps"), kinds.TypeVector, optional=True),
        tr("A table of the known and the detected steps, with their sizes and sigmas."),
    )
    algorithm.add(
        QgsProcessingParameterFeatureSink(
            "RESIDUALS",
            tr("Series with residuals"),
            kinds.TypeVector,
            optional=True,
            createByDefault=False,
        ),
        tr("A row for each station and epoch. Saved as CSV, it is a series for jtsk:timeseries."),
    )
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "STEP_FILE",
            tr("Discontinuity file"),
            tr("SINEX files (*.snx)"),
            optional=True,
            createByDefault=False,
        ),
        tr("The steps as text, to be edited and given to the next run as known steps."),
    )
    add_report(algorithm, tr("Velocities, steps and noise, with a plot of each station."))
    algorithm.addOutput(QgsProcessingOutputNumber("STEP_COUNT", tr("Number of steps")))
    algorithm.addOutput(QgsProcessingOutputNumber("OUTLIER_COUNT", tr("Number of outliers")))
