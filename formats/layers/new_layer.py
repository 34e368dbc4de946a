"""A layer that is written, and then read back to see what its format made of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import NoReturn

from osgeo import gdal, ogr

from ...engine.messages import tr
from ...grids.gdal_calls import gdal_failures, gdal_option
from ..staging import StagedFile, cannot_write, is_disk_fault
from . import text_files
from .drivers import Driver
from .read_back import Comparison, check_count
from .record import write_beside
from .schema import Row, Schema
from .spool import Spool
from .writing import LayerWriter, Refused

SAMPLES = 100  # the first rows, which are compared in any format
_READING = {"GPX_ELE_AS_25D": "YES", "OGR_XLSX_HEADERS": "FORCE", "OGR_ODS_HEADERS": "FORCE"}


class NewLayer:
    """One table, in a dataset that a subclass opens. It is made when the first rows come."""

    def __init__(
        self,
        driver: Driver,
        table: str,
        schema: Schema,
        options: dict[str, str],
        tick: Callable[[], None],
        spool: Spool,
    ) -> None:
        """`options` are the user's for the layer. `tick` is called often, and may raise."""
        driver.stored_srs(schema)
        self.driver, self.table, self.schema, self.count = driver, table, schema, 0
        self.names: list[str | None] = []
        self.changed: dict[str, None] = {}  # columns that others know to have lost a value
        self.options, self._tick, self._samples = options, tick, spool
        self._dataset: gdal.Dataset | None = None
        self._writer: LayerWriter | None = None
        self._kinds: set[bytes] = set()
        self._is_split = False

    def _open(self) -> gdal.Dataset | None:
        raise NotImplementedError

    def fail(self, cause: str) -> NoReturn:
        """Raise the error for a failure of GDAL's."""
        raise self.driver.refusal(cause)

    @contextmanager
    def _calling(self, *, is_strict: bool = False) -> Iterator[None]:
        """Calls of GDAL. Some drivers report failures that are none, so those count if strict."""
        with gdal_failures() as failures:
            try:
                yield
                failures[:] = [text for text in failures if not text.startswith("PROJ")]
                if not (is_strict and failures):
                    return
            except Refused as refused:
                failures += refused.args or [tr("GDAL gives no reason")]
                del failures[: -2 if not refused.args else -1]
        self.fail(failures[0])

    def create(self, first: Sequence[Row] = ()) -> LayerWriter:
        """Make the table, unless it is made."""
        if self._writer is None:
            with self._calling():
                self._dataset = self._open()
                if self._dataset is None:
                    raise Refused
                wkb = next((wkb for wkb, _ in first if wkb), None)
                near = ogr.CreateGeometryFromWkb(wkb).GetEnvelope()[::2] if wkb else (0, 0)
                self.options = self.driver.layer_options(self.schema, self.options, near)
                self._writer = LayerWriter(
                    self._dataset, self.driver, self.table, self.schema, self.options
                )
                self.names = self._writer.names
        assert self._writer is not None  # nosec B101
        return self._writer

    def write(self, rows: Sequence[Row]) -> None:
        """Add rows."""
        if self.driver.name == "DXF":
            count, rows = len(rows), [part for row in rows for part in text_files.entities(row)]
            self._is_split |= len(rows) > count
        self.create(rows)
        with self._calling():
            self.create().write(rows)
        self.note(rows, len(rows))

    def note(self, first: Sequence[Row], count: int) -> None:
        """Count rows that are written, of which these are the first, and keep some to compare."""
        samples, is_exact = [], self.driver.is_exact
        for position, row in enumerate(first, self.count):
            if not is_exact or position < SAMPLES or row[0][:5] not in self._kinds:
                self._kinds.add(row[0][:5])
                samples.append((position, row))
        if samples:
            self._samples.add(samples)
        self.count += count

    def _compare(self, layer: ogr.Layer) -> list[str]:
        check_count(self.driver, layer.GetFeatureCount(), self.count)
        comparison = Comparison(self.driver, self.schema, self.names, layer)
        comparison.compare(chain.from_iterable(self._samples.batches()), self._tick)
        comparison.changed.update(self.changed)
        return list(comparison.warnings())

    def discard(self) -> None:
        """Let go of everything."""
        with gdal_failures():
            self._writer = self._dataset = None
        self._samples.close()


class NewFile(NewLayer):
    """A file of one layer."""

    def __init__(
        self,
        staged: StagedFile,
        driver: Driver,
        table: str,
        schema: Schema,
        options: dict[str, str],
        tick: Callable[[], None],
    ) -> None:
        super().__init__(driver, table, schema, options, tick, Spool(staged.path.parents[1]))
        self.staged, self.file_options = staged, driver.file_options
        self._is_in_transaction = self._is_closed = False

    def _open(self) -> gdal.Dataset | None:
        dataset = gdal.GetDriverByName(self.driver.name).Create(
            str(self.staged.path), 0, 0, 0, gdal.GDT_Unknown, self.file_options
        )
        if dataset is not None and dataset.TestCapability(ogr.ODsCTransactions):
            self._is_in_transaction = dataset.StartTransaction() == ogr.OGRERR_NONE
        return dataset

    def fail(self, cause: str) -> NoReturn:
        self.staged.check()
        if is_disk_fault(cause):
            raise cannot_write(self.staged.target, cause)
        super().fail(cause.replace(str(self.staged.path), self.staged.target.name))

    def close(self) -> None:
        """Leave the file to others, who `note` what rows they add."""
        if self._is_closed:
            return
        self.create()
        self._is_closed = True
        with self._calling(is_strict=True):
            if self._is_in_transaction and self._dataset is not None:
                self._dataset.CommitTransaction()
            self._writer = self._dataset = None

    def finish(self) -> list[str]:
        """Complete the file and read it back. The result is warnings of what it has lost."""
        self.close()
        self.staged.check()
        path, srs = self.staged.path, self.schema.srs
        if self.driver.name == "DXF":
            text_files.finish_drawing(path, srs is None or not srs.IsGeographic(), self._tick)
        warnings = self._read_back() if self.count else []
        self._samples.close()
        if self._is_split:
            warnings.append(tr("{file} splits features into their parts.", file=path.name))
        if self.driver.name == "CSV" and self.driver.encoding != "UTF-8":
            try:
                text_files.recode(path, self.driver.encoding, self._tick)
            except (UnicodeError, LookupError):
                self.fail(tr("a text does not fit the encoding {name}", name=self.driver.encoding))
        if self.driver.name != "GPKG":
            write_beside(path, self.schema.record)
        return warnings

    def _read_back(self) -> list[str]:
        warnings, drivers = None, [self.driver.name, "GeoJSON"]  # for a sequence of one
        with gdal_failures(), ExitStack() as stack:
            for option in _READING.items():
                stack.enter_context(gdal_option(*option))
            dataset = layer = None
            try:  # A traceback must not keep the file open.
                dataset = gdal.OpenEx(str(self.staged.path), gdal.OF_VECTOR, drivers)
                for index in range(0 if dataset is None else dataset.GetLayerCount()):
                    layer = dataset.GetLayer(index)
                    if layer.GetNextFeature() is not None:
                        warnings = self._compare(layer)
                        break
            finally:
                del layer, dataset
        if warnings is None:
            self.fail(tr("it cannot be read back"))
        return warnings
