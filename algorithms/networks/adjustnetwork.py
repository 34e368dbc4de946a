"""jtsk:adjustnetwork: least squares for total-station, levelling and GNSS observations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)

from ...engine.messages import tr
from ...engine.network.axes import AXES
from ...workflows.networks.options import NUMBERS, Control, Mode, Options
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.parameters import choice, number
from ..run.reports import add_report
from . import parameters
from .parameters import table

if TYPE_CHECKING:
    from ..run.job import Job


def _number(name: str, label: str) -> QgsProcessingParameterNumber:
    """With the default and the limits of the option of its name."""
    least, most = NUMBERS[name.lower()]
    parameter = number(name, label, getattr(Options(), name.lower()), least)
    parameter.setMaximum(min(most, parameter.maximum()))
    return parameter


class AdjustNetwork(TableAlgorithm):
    GROUP = Group.NETWORKS

    def displayName(self) -> str:
        return tr("Adjust network")

    def tags(self) -> list[str]:
        return tr("adjustment,least squares,gama,traverse,levelling,gnss,ellipse").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts directions, angles, azimuths, distances, zenith angles, levelled differences "
            "and GNSS vectors together by least squares, in 1D, 2D or 3D. It finds missing "
            "approximate coordinates, and flags suspected blunders.\n"
            "Give an instrument's field book; or points with observations, baselines or both; or "
            "a GNU Gama gama-local file, which holds all its settings. In S-JTSK, give the values "
            "as measured: they are reduced to the ellipsoid and the plane here.\n"
            "Faces and rounds are averaged, and the report checks orientations, traverses and "
            "loops. Mark the control points in the field fix. The limit is 7,000 unknowns, "
            "without the side shots."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self._add_inputs()
        self._add_sigmas()
        self._add_tolerances()
        self._add_settings()
        self._add_outputs()

    def _add_inputs(self) -> None:
        self.add(
            QgsProcessingParameterFile("FIELD_BOOK", tr("Field book"), optional=True),
            tr(
                "An instrument's own file: GSI, SDR33, M5, JobXML, RW5 or TDEF. Without Points, "
                "the known points are those of the file."
            ),
        )
        self.add(
            table("POINTS", tr("Points"), optional=True),
            tr(
                "A point layer, or a table of point, x, y, z or of geocentric X, Y, Z. The field "
                "fix is xy, z or xyz for control points. New points need no coordinates."
            ),
        )
        self.add(
            table("OBSERVATIONS", tr("Observations"), optional=True),
            tr(
                "A row a sight: from, to, set, hz, zenith, slope, distance, from_dh, to_dh, code. "
                "Or a row an observation: "
                "from, to, type and value; the types are direction, angle, azimuth, "
                "zenith, distance, slope and dh. Optional: stdev in mm, cc or seconds, set, back "
                "for an angle, the heights from_dh and to_dh, and length for dh."
            ),
        )
        self.add(
            table("BASELINES", tr("Baselines"), optional=True),
            tr(
                "GNSS vectors: from, to, dX, dY, dZ, with s_dX, s_dY, s_dZ in metres and c_XY, "
                "c_XZ, c_YZ in m²."
            ),
        )
        files = tr("Gama files") + " (*.gkf *.xml);;" + tr("All files") + " (*)"
        self.add(
            QgsProcessingParameterFile(
                "NETWORK", tr("Network in a gama-local file"), optional=True, fileFilter=files
            ),
            tr("The input of GNU Gama's gama-local. It takes the place of the three tables."),
        )
        self.add(
            QgsProcessingParameterBoolean("NEW_POINTS", tr("Unlisted points are new"), False),
            tr(
                "Otherwise a name that is not among the points stops the run. A field book "
                "needs no list."
            ),
        )
        self.add(
            choice("MODE", tr("Mode"), [mode.label for mode in Mode]),
            tr(
                "Automatic is 3D if there are heights and observations of them, and is in S-JTSK "
                "if the points are. In a local frame nothing is reduced."
            ),
        )
        self.add(
            choice("CONTROL", tr("Control points"), [control.label for control in Control]),
            tr(
                "Weighted points need s_x, s_y, s_z in metres. A free network keeps its own "
                "shape, and lies as close as it can to the control points, or to all."
            ),
        )
        self.add(
            choice("ANGLE_UNIT", tr("Unit of angles"), [tr("gons"), tr("degrees"), "DDD.MMSS"]),
            tr(
                "Of the table of observations, unless its heading names one, as value [deg] does. "
                "Its stdev is then in cc, or in seconds. In DDD.MMSS, 12.5930 is 12°59′30″."
            ),
        )
        parameters.add_frame(self)

    def _add_sigmas(self) -> None:
        for name, label in (
            ("DIRECTION_SIGMA", tr("Sigma of a direction [cc or ″]")),
            ("ZENITH_SIGMA", tr("Sigma of a zenith angle [cc or ″]")),
            ("DISTANCE_SIGMA", tr("Sigma of a distance, constant part [mm]")),
            ("DISTANCE_PPM", tr("Sigma of a distance, proportional part [ppm]")),
            ("LEVELLING_SIGMA", tr("Sigma of levelling over 1 km [mm]")),
        ):
            self.add(
                _number(name, label),
                tr("For the rows of the table that have no sigma of their own."),
                advanced=True,
            )
        self.add(
            choice("SIGMA0_KIND", tr("Sigmas of the results"), ["a posteriori", "a priori"]),
            tr("A posteriori scales them by how well the observations agree. For tables."),
            advanced=True,
        )
        self.add(
            _number("CONFIDENCE", tr("Confidence level")),
            tr("Of the global test, the search for blunders and the ellipses. For tables."),
            advanced=True,
        )

    def _add_tolerances(self) -> None:
        for name, label in (
            ("FACE", tr("Tolerance between faces and rounds [cc or ″]")),
            ("DISTANCE", tr("Tolerance of a repeated distance [mm]")),
            ("ORIENTATION", tr("Tolerance of an orientation [cc or ″]")),
            ("POSITION", tr("Tolerance of a repeated position [mm]")),
            ("HEIGHT", tr("Tolerance of a repeated height [mm]")),
            ("TRAVERSE_ANGLE", tr("Angular tolerance of a traverse [cc or ″ × √n]")),
            ("TRAVERSE", tr("Positional tolerance of a traverse [mm]")),
            ("LEVELLING", tr("Tolerance of levelling [mm × √km]")),
            ("GNSS", tr("Tolerance of a GNSS loop [mm]")),
        ):
            self.add(
                _number(f"{name}_TOLERANCE", label),
                tr(
                    "What exceeds it is flagged and warned of. By default it follows from the "
                    "sigmas."
                ),
                advanced=True,
            )

    def _add_settings(self) -> None:
        self.add(
            QgsProcessingParameterCrs("CRS", tr("CRS of the network"), optional=True),
            tr("Set it for a table in JTSK03, or if the layer's own is missing or wrong."),
            advanced=True,
        )
        self.add(
            choice("LOCAL_AXES", tr("Axes of a local table"), list(AXES)),
            tr("Where +x and +y point: ne is x north and y east. A layer has x east and y north."),
            advanced=True,
        )
        parameters.add_applied_ppm(self)
        parameters.add_covariances(self)
        self.add(
            table("VECTOR_COVARIANCES", tr("Covariances between vectors"), optional=True),
            tr(
                "A row for two vectors of one session: from, to, from2, to2, and the nine c_XX, "
                "c_XY … c_ZZ in m², with the axis of the first vector first. A field session, here "
                "and among the baselines, tells repeated vectors apart."
            ),
            advanced=True,
        )
        self.add(
            _number("MEAN_HEIGHT", tr("Mean height [m]")),
            tr("Distances are reduced from it at points whose height is not known."),
            advanced=True,
        )
        self.add(
            _number("REFRACTION", tr("Coefficient of refraction")),
            tr("For zenith angles in S-JTSK."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean(
                "LEAVE_OUT", tr("Leave out points that cannot be adjusted"), False
            ),
            tr(
                "Unknown, unconnected and undetermined points are dropped with a warning, as Gama "
                "drops them. Otherwise they stop the run."
            ),
            advanced=True,
        )
        self.add(
            _number("ELLIPSE_SCALE", tr("Enlargement of the ellipses")),
            tr("By default it suits the length of the sights."),
            advanced=True,
        )

    def _add_outputs(self) -> None:
        types = QgsProcessing.SourceType
        for name, label, kind, help_text in (
            (
                "OUTPUT",
                tr("Adjusted points"),
                types.TypeVectorPoint,
                tr("x, y and z in the network's own axes, with sigmas, and the fixed points."),
            ),
            (
                "ELLIPSES",
                tr("Error ellipses"),
                types.TypeVectorPolygon,
                tr("The standard ellipses, enlarged so that they show on the map."),
            ),
            (
                "RESIDUALS",
                tr("Residuals"),
                types.TypeVectorLine,
                tr(
                    "Every observation with its residual, redundancy number and test for a blunder."
                ),
            ),
        ):
            sink = QgsProcessingParameterFeatureSink(name, label, kind, optional=name != "OUTPUT")
            self.add(sink, help_text)
        add_report(self, tr("The tests, a plot of the network, the points and the observations."))
        self.addOutput(QgsProcessingOutputNumber("SIGMA0", tr("Sigma0 a posteriori")))
        self.addOutput(QgsProcessingOutputNumber("DOF", tr("Degrees of freedom")))
        self.addOutput(QgsProcessingOutputNumber("SUSPECT_COUNT", tr("Suspected blunders")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        inputs, outputs = deferred.inputs, deferred.outputs
        sources = inputs.sources(job)
        result = deferred.adjust_network(
            sources, inputs.frames(job, "CRS"), inputs.options(job), job.monitor
        )
        outputs.write_points(job, result, sources.points)
        if job.outputs.wanted("ELLIPSES"):
            outputs.write_ellipses(job, result)
        if job.outputs.wanted("RESIDUALS"):
            outputs.write_residuals(job, result)
        job.outputs.report("REPORT", deferred.adjustment_report, result, job.monitor.warnings)
        adjustment = result.adjustment
        return {
            "SIGMA0": adjustment.sigma0 if adjustment.dof else None,
            "DOF": adjustment.dof,
            "SUSPECT_COUNT": int(adjustment.suspects.sum()),
        }
