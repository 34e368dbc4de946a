"""Cancel, a full disk, a broken source, threads: nothing half-written stays, nothing is lost."""

import os
import resource
import signal
import sqlite3
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
)
from qgis.PyQt.QtCore import QThreadPool

from jtsk_toolbox.algorithms.layers import streams
from qgis_support import Log, as_layer, column, coordinates, points_layer, run, save
from support import inland

COUNT = 3000


@pytest.fixture(scope="module")
def points():
    return points_layer(4258, *inland(COUNT), np.full(COUNT, 300.0), number=range(COUNT))


@pytest.fixture(params=["memory", "gpkg"])
def source(request, points, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(streams, "BATCH_FEATURES", 500)
    if request.param == "memory":
        return points
    return save(points, tmp_path_factory.mktemp("source") / "in.gpkg")


@pytest.fixture(params=["old.gpkg", "old.shp", "old.geojson", "old.fgb", "old.csv", "table"])
def older(request, tmp_path):
    """An OUTPUT at which there is data already."""
    layer = points_layer(4258, *inland(3), kept=[1, 2, 3])
    if request.param == "table":
        save(layer, tmp_path / "old.gpkg", "other")
        return table(save(layer, tmp_path / "old.gpkg", "result"), "result")
    return str(save(layer, tmp_path / request.param))


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def reproject(source, output, feedback=None, **more):
    return run("reproject", feedback, INPUT=source, TARGET_CRS="EPSG:8353", OUTPUT=output, **more)


@pytest.mark.parametrize("percent", [10, 95])
def test_cancel_leaves_everything_as_it_was(source, older, tmp_path, percent):
    before, log = contents(tmp_path), Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with pytest.raises(QgsProcessingException, match="cancelled"):
        reproject(source, older, log, REJECTED=tmp_path / "rejected.gpkg")
    assert contents(tmp_path) == before


@contextmanager
def disk_of(size):
    """No file can grow beyond `size` bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_full_disk_leaves_everything_as_it_was(source, older, tmp_path):
    before = contents(tmp_path)
    size = 200_000 if "gpkg" in older else 60_000
    with pytest.raises(QgsProcessingException, match=r"cannot be written.*free"), disk_of(size):
        reproject(source, older)
    assert contents(tmp_path) == before


def test_a_disk_that_fills_while_a_table_is_replaced_keeps_the_old_tables(points, tmp_path):
    path = save(points, tmp_path / "old.gpkg", "other")
    save(points_layer(4258, *inland(3), kept=[1, 2, 3]), path, "result")
    size = path.stat().st_size + 100_000
    with pytest.raises(QgsProcessingException, match="cannot be written"), disk_of(size):
        reproject(points, table(path, "result"))
    assert column(f"{path}|layername=result", "kept") == [1, 2, 3]
    assert column(f"{path}|layername=other", "number") == list(range(COUNT))


def test_a_table_is_replaced_and_the_others_stay(points, tmp_path):
    path = save(points, tmp_path / "both.gpkg", "input")
    save(points_layer(4258, *inland(3), kept=[1, 2, 3]), path, "result")
    result = reproject(f"{path}|layername=input", table(path, "result"))["OUTPUT"]
    assert as_layer(result).crs().authid() == "EPSG:8353"
    assert column(result, "number") == column(f"{path}|layername=input", "number")
    assert column(result, "fid") == list(range(1, COUNT + 1))


def test_a_read_only_folder(points, tmp_path):
    tmp_path.chmod(0o555)
    # Permissions do not stop root, but /proc does.
    folder = "/proc" if os.access(tmp_path, os.W_OK) else tmp_path
    with pytest.raises(QgsProcessingException, match=r"cannot be written.*writable"):
        reproject(points, f"{folder}/out.gpkg")


@pytest.mark.parametrize("output", ["in.gpkg", "link.gpkg", "table"])
def test_writing_over_the_input_is_refused(points, tmp_path, output):
    path = save(points, tmp_path / "in.gpkg")
    (tmp_path / "link.gpkg").symlink_to(path)
    with pytest.raises(QgsProcessingException, match="is also an input"):
        reproject(path, table(path, "in") if output == "table" else tmp_path / output)
    assert as_layer(path).crs().authid() == "EPSG:4258"


@pytest.mark.parametrize("name", ["in.shp", "in.dbf", "in.fgb", "in.gpkg"])
def test_a_source_that_breaks_half_way_is_no_shorter_layer(points, tmp_path, name):
    path = save(points, tmp_path / name.replace(".dbf", ".shp"))
    with (tmp_path / name).open("r+b") as file:
        size = file.seek(0, os.SEEK_END)
        if name == "in.gpkg":
            page = file.seek(0) or file.read().rindex(b"GP\0\1", 0, size // 2) // 4096
            file.seek(page * 4096)
            file.write(bytes(4096))
        else:
            file.truncate(size * 3 // 4)
    with pytest.raises(QgsProcessingException, match="broke off"):
        reproject(path, tmp_path / "out" / "out.gpkg")
    assert contents(tmp_path / "out") == {}


def test_a_damaged_geometry_in_a_geopackage(tmp_path):
    path = save(points_layer(4258, *inland(3)), tmp_path / "in.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute('UPDATE "in" SET geom = substr(geom, 1, 20) WHERE fid = 2')
    with pytest.raises(QgsProcessingException, match="a geometry is damaged"):
        reproject(path, tmp_path / "out.gpkg")


@pytest.mark.parametrize("suffix", [".gpkg", ".fgb"])
def test_runs_in_threads_give_what_they_give_in_turn(points, tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(streams, "BATCH_FEATURES", 100)
    path, codes = save(points, tmp_path / f"in{suffix}"), [5514, 8352, 25834, 4936]

    def start(code):
        """As the toolbox starts a run: a task in a thread of QGIS's pool."""
        algorithm = QgsApplication.processingRegistry().algorithmById("jtsk:reproject")
        output = str(tmp_path / f"together{code}.gpkg")
        parameters = {"INPUT": str(path), "TARGET_CRS": f"EPSG:{code}", "OUTPUT": output}
        alive.append((QgsProcessingContext(), Log()))
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, *alive[-1])
        task.executed.connect(lambda is_done, _: ended.append(is_done))
        QgsApplication.taskManager().addTask(task)

    alive, ended = [], []
    for code in codes:
        start(code)
    while len(ended) < len(codes):
        QgsApplication.processEvents()
        time.sleep(0.01)
    assert all(ended)
    manager = QgsApplication.taskManager()
    getattr(manager, "threadPool", QThreadPool.globalInstance)().waitForDone()  # ends the threads
    for code in codes:
        together, alone = tmp_path / f"together{code}.gpkg", tmp_path / f"alone{code}.gpkg"
        run("reproject", INPUT=path, TARGET_CRS=f"EPSG:{code}", OUTPUT=alone)
        assert np.array_equal(coordinates(together), coordinates(alone))
        assert column(together, "H_bpv") == column(alone, "H_bpv")


def test_two_tables_of_one_geopackage_are_replaced_together_or_not_at_all(points, tmp_path):
    path = save(points_layer(4258, *inland(3), kept=[1, 2, 3]), tmp_path / "old.gpkg", "result")
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIEW blocked AS SELECT 1")
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        reproject(points, table(path, "result"), REJECTED=table(path, "blocked"))
    assert column(f"{path}|layername=result", "kept") == [1, 2, 3]
    for target in (path, tmp_path / "new.gpkg"):
        result = reproject(points, table(target, "result"), REJECTED=table(target, "rejected"))
        assert [as_layer(result[n]).featureCount() for n in ("OUTPUT", "REJECTED")] == [COUNT, 0]


def test_a_view_may_repeat_fids_and_its_tables_are_not_overwritten(tmp_path):
    path = save(points_layer(4258, *inland(2)), tmp_path / "in.gpkg", "base")
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "CREATE VIEW v AS SELECT a.fid AS fid, a.geom AS geom FROM base a, base b;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features');"
            "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POINT', 4258, 0, 0)"
        )
    assert reproject(f"{path}|layername=v", tmp_path / "out.gpkg")["TRANSFORMED_COUNT"] == 4
    with pytest.raises(QgsProcessingException, match="is also an input"):
        reproject(f"{path}|layername=v", table(path, "base"))


def test_writing_over_a_table_of_an_sqlite_file_is_refused(tmp_path):
    path = save(points_layer(4258, *inland(2)), tmp_path / "in.sqlite", "base")
    with pytest.raises(QgsProcessingException, match="is also an input"):
        reproject(path, table(path, "base"))


@pytest.mark.parametrize("code", [8353, 5514])
def test_appending_needs_the_same_crs(points, tmp_path, code):
    path = save(points_layer(code, [-4e5], [-12e5]), tmp_path / "old.gpkg")
    output = QgsProcessingOutputLayerDefinition(str(path))
    output.setRemappingDefinition(QgsRemappingSinkDefinition())
    if code == 8353:
        reproject(points, output)
    else:
        with pytest.raises(QgsProcessingException, match="append to is in EPSG:5514"):
            reproject(points, output)
    assert as_layer(path).featureCount() == 1 + COUNT * (code == 8353)
