"""Parameters of baselines and networks. This module is light enough for an algorithm's top."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
)

from ...engine.messages import tr
from ...workflows.networks.options import NUMBERS
from ..keys.parameters import add_key
from ..run.base import Algorithm
from ..run.parameters import add_jtsk_model, choice, number


def table(name: str, label: str, *, optional: bool = False) -> QgsProcessingParameterFeatureSource:
    """A layer, or a table without geometry."""
    types = [QgsProcessing.SourceType.TypeVector]
    return QgsProcessingParameterFeatureSource(name, label, types, optional=optional)


def add_frame(algorithm: Algorithm) -> None:
    """DATUM, KEY and JTSK_MODEL."""
    algorithm.add(
        choice("DATUM", tr("Datum of geocentric data"), ["ETRS89", tr("already on Bessel")]),
        tr(
            "What X, Y, Z and dX, dY, dZ are in. ETRS89 goes to Bessel's ellipsoid by the national "
            "key, or by your own."
        ),
        advanced=True,
    )
    add_key(
        algorithm,
        tr("A key between ETRS89 and S-JTSK, to be used in place of the national one."),
        optional=True,
    )
    algorithm.make_advanced("KEY")
    add_jtsk_model(algorithm)


def add_covariances(algorithm: Algorithm) -> None:
    """COVARIANCES."""
    algorithm.add(
        table("COVARIANCES", tr("Covariances between points"), optional=True),
        tr(
            "A table of from, to, and either c_XX, c_XY … c_ZZ in m², with the axis of “from” "
            "first, or one coefficient in the field correlation."
        ),
        advanced=True,
    )


def add_applied_ppm(algorithm: Algorithm) -> None:
    """APPLIED_PPM, of a field book."""
    least, most = NUMBERS["applied_ppm"]
    scale = number("APPLIED_PPM", tr("Scale in the distances, ppm"), None, least)
    scale.setMaximum(most)
    algorithm.add(
        scale,
        tr(
            "The scale for projection and height that the instrument has put into the "
            "recorded distances, without the atmosphere's ppm. It is taken out, since the "
            "adjustment applies its own. Leave it empty to go by the file."
        ),
        advanced=True,
    )
