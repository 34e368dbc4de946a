"""The base class of our algorithms."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...engine.errors import JtskError
from ...engine.messages import tr
from . import closing, letterhead
from .help import help_url, search_words

if TYPE_CHECKING:
    from .job import Job

ICON = Path(__file__).parents[2] / "icon.svg"
_FILES, _FILE_LIST = QgsProcessing.SourceType.TypeFile, f"{__package__}.file_list.FileList"


class Group(Enum):
    """The toolbox's groups, by id, in the order in which they stand."""

    TRANSFORM = "transform"
    KEYS = "keys"
    NETWORKS = "networks"
    STATIONS = "stations"
    SETUP = "setup"

    @property
    def title(self) -> str:
        """The name that users see."""
        return {
            "transform": tr("Transformations"),
            "keys": tr("Keys and models"),
            "networks": tr("Baselines and networks"),
            "stations": tr("Reference stations"),
            "setup": tr("Grids and project set-up"),
        }[self.value]


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses give GROUP, displayName, shortHelpString, initAlgorithm and execute.

    The algorithm's id is the name of its module. All state of a run lives in its Job.
    """

    GROUP: Group
    before_dialog: ClassVar[list[Callable[[], None]]] = []  # what the desktop wants called
    _refresh: Callable[[QgsProcessingContext], None] | None = None
    _last_words = ""  # for a dialog's log

    def __init_subclass__(cls) -> None:
        """A subclass's `tags` names only its own words; search gets more."""
        own = vars(cls).get("tags", lambda _: [])
        cls.tags = lambda self: search_words(self, own(self))

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def group(self) -> str:
        # The toolbox sorts by name.
        return f"{list(Group).index(self.GROUP) + 1}. {self.GROUP.title}"

    def groupId(self) -> str:
        return str(self.GROUP.value)

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def helpUrl(self) -> str:
        return help_url(self)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS then builds its own dialog: one of ours would lose editing in place."""
        for call in self.before_dialog:
            call()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def add(
        self, parameter: QgsProcessingParameterDefinition, help_text: str, *, advanced: bool = False
    ) -> None:
        """Add a parameter with its help."""
        parameter.setHelp(help_text)
        flags = QgsProcessingParameterDefinition.Flag
        # The modeler calls a step invalid that leaves out a required setting, even with a default.
        if (
            parameter.type() in ("enum", "number", "boolean")
            and parameter.defaultValue() is not None
        ):
            parameter.setFlags(parameter.flags() | flags.FlagOptional)
        if parameter.type() == "multilayer" and parameter.layerType() == _FILES:
            parameter.setMetadata({"widget_wrapper": {"class": _FILE_LIST}})
        if parameter.type() == "sink":
            parameter.setSupportsAppend(True)
        self.addParameter(parameter)
        if advanced:
            self.make_advanced(parameter.name())

    def make_advanced(self, *names: str) -> None:
        """Put parameters that have been added under the dialog's Advanced."""
        for parameter in map(self.parameterDefinition, names):
            parameter.setFlags(parameter.flags() | parameter.Flag.FlagAdvanced)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> Any:
        """QGIS says "not found" of a file that is there but is no layer."""
        is_valid, message = super().checkParameterValues(parameters, context)
        for definition in () if is_valid else self.parameterDefinitions():
            value, kind = parameters.get(definition.name()), definition.type()
            is_layer = kind in ("source", "vector", "raster")
            if is_layer and value and not definition.checkValueIsAcceptable(value, context):
                from .sources.no_layer import why_no_layer

                return False, why_no_layer(value, wants_raster=kind == "raster") or message
        return is_valid, message

    def execute(self, job: Job) -> dict[str, Any]:
        """Do the work. Return the outputs that are not destinations of `job.outputs`."""
        raise NotImplementedError

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        from .job import Job

        job = Job(self, parameters, context, feedback or QgsProcessingFeedback())
        if closing.is_dialog(job.feedback):  # now, so that a run that fails does not lose it
            letterhead.remember(letterhead.typed(parameters))
        try:
            with job.outputs:
                results = self.execute(job)
        except JtskError as error:
            raise QgsProcessingException(str(error)) from None
        self._refresh, results = job.outputs.refresher(), {**job.outputs.results, **results}
        last_words = closing.sentence(self, results, len(job.monitor.warnings), job.outputs.titles)
        if closing.is_dialog(job.feedback):
            self._last_words = last_words
        else:
            job.monitor.info(last_words)
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> dict[str, Any]:
        """QGIS calls this in the main thread, where the project's layers may be touched."""
        if self._refresh is not None:
            self._refresh(context)
        if self._last_words:
            closing.say_last(feedback, self._last_words)
        return {}
