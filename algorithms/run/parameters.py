"""Parameters that several algorithms share, each with its help."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...engine.heights import Height
from ...engine.messages import tr
from .base import Algorithm


def number(
    name: str, label: str, default: float | None = None, minimum: float = 0.0
) -> QgsProcessingParameterNumber:
    """A decimal number, which is optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, minimum)
    parameter.setMetadata({"widget_wrapper": {"decimals": 4}})
    return parameter


def choice(name: str, label: str, options: list[str]) -> QgsProcessingParameterEnum:
    """One of some options, by default the first."""
    return QgsProcessingParameterEnum(name, label, options, defaultValue=0)


def height_kind(name: str, label: str) -> QgsProcessingParameterEnum:
    """What `crs.chosen_height` reads."""
    return choice(name, label, [tr("automatic"), *(kind.label for kind in Height)])


def add_input(algorithm: Algorithm) -> None:
    """INPUT: a layer of any geometry."""
    types = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
    algorithm.add(
        QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), types),
        tr("Points, lines or polygons of any type. Invalid geometries are taken as they are."),
    )


def add_target_crs(algorithm: Algorithm) -> None:
    """TARGET_CRS."""
    algorithm.add(
        QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), "EPSG:5514"),
        tr(
            "EPSG:5514 for JTSK (the cadastre), EPSG:8353 for JTSK03, EPSG:4258 for ETRS89, or "
            "any other CRS of these three."
        ),
    )


def add_source_crs(algorithm: Algorithm) -> None:
    """SOURCE_CRS, which overrides the input's own."""
    algorithm.add(
        QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), optional=True),
        tr("Set it only if the input's own CRS is missing or wrong."),
        advanced=True,
    )


def add_height_field(algorithm: Algorithm) -> None:
    """HEIGHT_FIELD."""
    algorithm.add(
        QgsProcessingParameterField(
            "HEIGHT_FIELD", tr("Height field"), parentLayerParameterName="INPUT", optional=True
        ),
        tr("A field with heights in metres, to be used in place of Z."),
    )


def add_height_kinds(algorithm: Algorithm) -> None:
    """SOURCE_HEIGHT and TARGET_HEIGHT."""
    algorithm.add(
        height_kind("SOURCE_HEIGHT", tr("Source heights")),
        tr(
            "What the input's heights are. Automatic means what its CRS declares or its data "
            "show, as by a field H_bpv; else ellipsoidal for ETRS89 and Bpv for S-JTSK."
        ),
    )
    algorithm.add(
        height_kind("TARGET_HEIGHT", tr("Target heights")),
        tr(
            "What the heights are converted to. Ellipsoidal heights are those of ETRS89; "
            "EVRF2007 needs the official grids."
        ),
    )


def add_epoch(algorithm: Algorithm) -> None:
    """EPOCH."""
    kind = QgsProcessingParameterNumber.Type.Double
    algorithm.add(
        QgsProcessingParameterNumber("EPOCH", tr("Epoch of ITRF or WGS 84"), kind, optional=True),
        tr(
            "The decimal year, such as 2024.5, of coordinates in an ITRF or in true WGS 84 (PPP, "
            "drones), which are then brought to ETRF2000 first. Leave it unset for SKPOS data."
        ),
        advanced=True,
    )


def add_bpv_field(algorithm: Algorithm) -> None:
    """BPV_FIELD."""
    algorithm.add(
        QgsProcessingParameterString(
            "BPV_FIELD", tr("Name of the Bpv field"), Height.BPV.field, optional=True
        ),
        tr("If a field of this name exists, it stays, and the new one gets a number."),
        advanced=True,
    )


def add_jtsk_model(algorithm: Algorithm) -> None:
    """JTSK_MODEL."""
    options = [tr("best installed"), tr("official grid"), tr("1 km table")]
    algorithm.add(
        choice("JTSK_MODEL", tr("JTSK03 ↔ JTSK model"), options),
        tr(
            "The official grid agrees with the official service to 1 mm. The embedded 1 km table, "
            "which GNSS receivers use, is up to 14 mm off it."
        ),
        advanced=True,
    )


def add_quasigeoid(algorithm: Algorithm) -> None:
    """QUASIGEOID."""
    algorithm.add(
        QgsProcessingParameterFile(
            "QUASIGEOID",
            tr("Own Bpv quasigeoid"),
            optional=True,
            fileFilter=tr("Grids (*.tif *.tiff *.gtx)"),
        ),
        tr("A grid to be used in place of DVRM05, such as one fitted to levelled points."),
        advanced=True,
    )


def add_rejected(algorithm: Algorithm) -> None:
    """REJECTED."""
    algorithm.add(
        QgsProcessingParameterFeatureSink(
            "REJECTED", tr("Rejected"), optional=True, createByDefault=False
        ),
        tr(
            "What cannot be transformed, unchanged and with the reason. Without this output, any "
            "such feature stops the run."
        ),
    )
