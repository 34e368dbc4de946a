"""A run's outputs: all appear when it succeeds, and none does when it fails or is cancelled."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.geopackage.committing import commit_tables
from ...formats.layers.postgis import Table
from ...formats.staging import (
    StagedFile,
    StagedInMemory,
    cannot_read,
    cannot_write,
    has_suffix,
    is_in_memory,
)
from ...reports.blocks import Letterhead
from . import letterhead
from .inputs import Inputs
from .places import Place, input_places, reads_table, refresh_layers, temporary_folder
from .saved_style import save_style

if TYPE_CHECKING:
    from ...reports.page import Report

Style = Callable[[QgsMapLayer], None]


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer when QGIS loads it."""

    waiting: list[_Styler] = []  # noqa: RUF012 - QGIS keeps no reference to the Python half

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style
        self.waiting.append(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        self._style(layer)
        save_style(layer)
        layer.triggerRepaint()


class Pending(Protocol):
    """A vector output that is being written."""

    def close(self) -> None:
        """Finish writing."""

    def commit(self) -> str:
        """Make it appear, and give the output's value."""

    def discard(self) -> None:
        """Take it back."""


class Outputs:
    """Opens a run's destinations. `Algorithm` commits them; `results` then has their values."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._sinks: dict[str, Pending] = {}
        self._tables: list[StagedFile] = []
        self._files: list[StagedFile] = []
        self._places: list[Place] = []
        self._looks: dict[str, tuple[str | None, Style | None]] = {}
        self._reports: list[Callable[[], None]] = []
        self._temporary: dict[str, str] = {}
        self.results: dict[str, Any] = {}
        self.titles: dict[str, str] = {}  # of the layers that QGIS will load

    def wanted(self, name: str) -> bool:
        """Whether the user asked for an optional output."""
        return bool(self.destination(name))

    def suffix(self, name: str) -> str:
        """The suffix of an output's file, in lower case."""
        return Path(self.destination(name)).suffix.lower()

    def add(self, name: str, sink: Pending, title: str | None, style: Style | None) -> None:
        """Commit a vector output with the others, or discard it with them."""
        self._sinks[name], self._looks[name] = sink, (title, style)

    def file(
        self, name: str, *, title: str | None = None, style: Style | None = None
    ) -> Path | None:
        """Where to write a file or raster output, with any sidecars; None if it is not wanted."""
        destination = self.destination(name)
        if not destination:
            return None
        target = Path(destination)
        if not has_suffix(target):
            extension = self._inputs.algorithm.parameterDefinition(name).defaultFileExtension()
            target = target.with_name(f"{target.name}.{extension}")
        self._looks[name] = title, style
        self.results[name] = str(target)
        return self.stage(Place(target)).path

    def report(self, name: str, build: Callable[..., Report], *results: Any) -> None:
        """Write the page that `build` makes of `results`, if it is wanted.

        It waits until the layers are closed, since that may add to the warnings.
        """
        if path := self.file(name):
            self._reports.append(lambda: self._write_report(build(*results), path))
            if not self._sinks:
                self._reports.pop()()

    def _write_report(self, report: Report, path: Path) -> None:
        report.origin = f"jtsk:{self._inputs.algorithm.name()}"
        report.letterhead = Letterhead(*map(self._heading, letterhead.labels()))
        try:
            if path.suffix.lower() == ".pdf":
                from .pdf import write_pdf  # Every first run would pay for it.

                write_pdf(report.document(), path, self._inputs.monitor.progress)
            else:
                report.write(path)
        except OSError as error:
            raise self._explain(error) from error

    def _heading(self, name: str) -> str:
        """An empty text leaves a blank, where none at all takes the settings' value."""
        inputs = self._inputs
        is_given = inputs.is_set(name) or inputs.parameters.get(name) == ""
        return (inputs.string(name) if is_given else letterhead.stored(name)).strip()

    def destination(self, name: str) -> str:
        """Where the user wants an output; empty if nowhere."""
        inputs = self._inputs
        definition = inputs.algorithm.parameterDefinition(name)
        if definition is None:
            return ""
        value = inputs.parameters.get(name) if inputs.is_set(name) else definition.defaultValue()
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value, _ = value.valueAsString(inputs.context.expressionContext(), "")
        if value == "TEMPORARY_OUTPUT":
            if name not in self._temporary:
                context = [inputs.context] if hasattr(inputs.context, "temporaryFolder") else []
                self._temporary[name] = str(definition.generateTemporaryDestination(*context))
            return self._temporary[name]
        return str(value) if value else ""

    def claim_table(self, table: Table) -> None:
        """Refuse a table of PostGIS that an input or another output has."""
        if reads_table(self._inputs, table):
            raise also_an_input(table.sql)
        self.claim(Place(Path(str(hash(table.connection))), table.sql), table.sql)

    def claim(self, place: Place, label: str = "") -> None:
        """Refuse a place that an input or another output has."""
        if any(place.overlaps(other) for other in input_places(self._inputs)):
            raise also_an_input(place.path)
        if any(place.overlaps(other) for other in self._places):
            raise InputError(
                tr(
                    "Two outputs go to {path}. Give each its own file or table.",
                    path=label or place.path,
                )
            )
        self._places.append(place)

    def stage(self, place: Place) -> StagedFile:
        """A file to write, which moves to its place, or into its GeoPackage, on success."""
        self.claim(place)
        if is_in_memory(place.path):
            staged: StagedFile = StagedInMemory(place.path, temporary_folder(self._inputs.context))
        else:
            staged = StagedFile(place.path)
        self._files.append(staged)
        if place.table:
            self._tables.append(staged)
        return staged

    def refresher(self) -> Callable[[QgsProcessingContext], None]:
        """What reopens the project's layers that the run has replaced."""
        return partial(refresh_layers, self._places)

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with ExitStack() as always:
            always.callback(self._reports.clear)  # They refer to us, and would keep files open.
            for staged in self._files:
                always.callback(staged.clean_up)
            with ExitStack() as on_failure:
                for staged in self._files:
                    on_failure.callback(staged.undo)
                for sink in self._sinks.values():
                    on_failure.callback(sink.discard)
                if error is None:
                    self._commit()
                    on_failure.pop_all()
        if isinstance(error, OSError):
            raise self._explain(error) from error

    def _explain(self, error: OSError) -> Exception:
        """A failure of the disk as an error for users."""
        for staged in self._files:
            if error.filename is None or Path(error.filename).parent == staged.path.parent:
                return cannot_write(staged.target, error)
        return cannot_read(error.filename, error)

    def _commit(self) -> None:
        for sink in self._sinks.values():
            sink.close()
        for write in self._reports:
            write()
        for staged in self._files:
            staged.check()
        self._inputs.monitor.progress(1.0)
        # Tables last: a file can be moved back, a committed transaction cannot.
        for staged in self._files:
            if staged not in self._tables:
                staged.commit()
        monitor = self._inputs.monitor
        commit_tables(self._tables, monitor.is_cancelled, monitor.progress)
        for name, sink in self._sinks.items():
            self.results[name] = sink.commit()
        for name, (title, style) in self._looks.items():
            self._announce(name, title, style)

    def _announce(self, name: str, title: str | None, style: Style | None) -> None:
        """Tell QGIS to load the layer, if the user asked for that."""
        inputs, result = self._inputs, self.results[name]
        value = inputs.parameters.get(name)
        if (
            not isinstance(value, QgsProcessingOutputLayerDefinition)
            or not value.destinationProject
        ):
            return
        if not inputs.context.willLoadLayerOnCompletion(result):
            definition = inputs.algorithm.parameterDefinition(name)
            hint = QgsProcessingUtils.LayerHint
            details = QgsProcessingContext.LayerDetails(
                value.destinationName or definition.description(),
                value.destinationProject,
                name,
                hint.Vector if name in self._sinks else hint.UnknownType,
            )
            inputs.context.addLayerToLoadOnCompletion(result, details)
        details = inputs.context.layerToLoadOnCompletionDetails(result)
        if title and not value.destinationName:
            details.name = title
        self.titles[name] = details.name
        if style:
            details.setPostProcessor(_Styler(style))


def also_an_input(path: object) -> InputError:
    """The error for an output that would replace an input."""
    return InputError(
        tr(
            "The output {path} is also an input, and writing it would destroy that. "
            "Choose another file or table.",
            path=path,
        )
    )
