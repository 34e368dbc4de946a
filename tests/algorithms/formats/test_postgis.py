"""PostGIS as the source and the target, on a real server."""

import tracemalloc

import numpy as np
import pytest
from qgis.core import (
    QgsCredentials,
    QgsDataSourceUri,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
)

from jtsk_toolbox.algorithms.layers import streams
from jtsk_toolbox.algorithms.layers.recorded import recorded
from jtsk_toolbox.engine.heights import Height
from qgis_support import Log, column, coordinates, points_layer, run
from support import inland, oracle

TABLES = "SELECT relname::text FROM pg_class WHERE relname ~ '^(jtsk|old)' ORDER BY 1"


@pytest.fixture
def old(postgis, monkeypatch):
    """The table `old`, in JTSK03, whose n is unique."""
    monkeypatch.setattr(streams, "BATCH_FEATURES", 10)
    postgis.sql("DROP TABLE IF EXISTS old CASCADE")
    postgis.sql("CREATE TABLE old (id serial PRIMARY KEY, n int UNIQUE, geom geometry(Point,8353))")
    postgis.sql("INSERT INTO old (n, geom) VALUES (25, 'SRID=8353;POINT(-400000 -1200000)')")
    return postgis


def reproject(source, output, log=None, **more):
    return run("reproject", log, INPUT=source, OUTPUT=output, **{"TARGET_CRS": "EPSG:8353", **more})


def appended(destination):
    mapping = QgsRemappingSinkDefinition()
    mapping.addMappedField("n", QgsProperty.fromField("n"))
    output = QgsProcessingOutputLayerDefinition(destination)
    output.setRemappingDefinition(mapping)
    return output


def test_a_table_is_replaced_and_knows_its_z(old):
    lon, lat = inland(30)
    layer = points_layer(4258, lon, lat, np.full(30, 300.0), n=range(30))
    output = reproject(layer, old.destination("old"))["OUTPUT"]
    assert coordinates(output)[:2] == pytest.approx(
        np.array(oracle().transform(lon, lat)), abs=5e-5
    )
    assert (output.crs().authid(), column(output, "n")) == ("EPSG:8353", list(range(30)))
    assert recorded(output).z_kind == Height.ELLIPSOIDAL
    assert {name[:3] for (name,) in old.sql(TABLES)} == {"old"}
    old.sql("INSERT INTO old (n) VALUES (1)")


@pytest.mark.parametrize("fault", ["cancel", "outside", "view", "append"])
def test_a_run_that_does_not_finish_leaves_the_old_table_whole(old, fault):
    lon, lat = inland(30)
    log, output, before = Log(), old.destination("old"), old.sql(TABLES)
    if fault == "cancel":
        log.progressChanged.connect(lambda done: done >= 50 and log.cancel())
    elif fault == "outside":
        lon[-1] = 2
    elif fault == "view":
        old.sql("CREATE VIEW dependent AS SELECT * FROM old")
    else:
        output = appended(output)
    words = {"view": "depend", "outside": "1 of 30", "append": "duplicate key"}.get(fault, fault)
    with pytest.raises(QgsProcessingException, match=words):
        reproject(points_layer(4258, lon, lat, n=range(30)), output, log)
    assert (old.sql("SELECT n FROM old"), old.sql(TABLES)) == ([(25,)], before)


def test_appending(old):
    layer = points_layer(4258, *inland(12), n=range(12))
    with pytest.raises(QgsProcessingException, match="append to is in EPSG:8353"):
        reproject(layer, appended(old.destination("old")), TARGET_CRS="EPSG:5514")
    reproject(layer, appended(old.destination("old")))
    assert old.sql("SELECT n FROM old ORDER BY id") == [(n,) for n in (25, *range(12))]


def test_a_table_is_not_overwritten_by_its_own_result(old):
    output = old.destination("old").replace("127.0.0.1", "localhost").replace('"public".', "")
    with pytest.raises(QgsProcessingException, match="is also an input"):
        reproject(old.destination("old"), output, TARGET_CRS="EPSG:5514")
    assert old.sql("SELECT ST_SRID(geom) FROM old") == [(8353,)]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "table"])
def test_json_and_the_key_come_through(old, output):
    old.sql("""ALTER TABLE old ADD tags jsonb DEFAULT '{"č": [1]}'""")
    old.sql("ALTER TABLE old ADD at timestamptz DEFAULT '2024-07-01 12:00:00.25+02'")
    old.sql("UPDATE old SET id = 7")
    name = 'Mapa "1" d\'a'
    destination = old.destination(name.replace('"', '\\"')) if output == "table" else output
    result = reproject(old.destination("old"), destination, TARGET_CRS="EPSG:5514")["OUTPUT"]
    assert column(result, "tags") in ([{"č": [1]}], ['{"č": [1]}'])
    assert column(result, "id") == [7]
    assert result.fields().count() == 4
    if output == "table":
        same = 'SELECT count(*) FROM old JOIN "Mapa ""1"" d\'a" b USING (at) WHERE old.id = b.id'
        assert old.sql(same) == [(1,)]


def test_a_large_table_is_not_held_in_memory(old, monkeypatch):
    monkeypatch.setattr(streams, "BATCH_FEATURES", 100)
    peaks = []
    for count in (200, 200, 2000):
        layer = points_layer(4258, *inland(count), note=["x" * 1000] * count)
        tracemalloc.start()
        reproject(layer, old.destination("old"))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert old.sql("SELECT count(*) FROM old") == [(2000,)]
    assert peaks[2] < peaks[1] + 200_000


def test_a_refusal_names_the_servers_cause(old):
    output = old.destination("old").replace('"public"', '"nowhere"')
    with pytest.raises(QgsProcessingException, match=r"database does not take.*does not exist"):
        reproject(points_layer(4258, *inland(1)), output)


def test_a_replaced_table_keeps_its_grants(old):
    old.sql("CREATE ROLE editor")
    old.sql("GRANT SELECT, INSERT ON old TO editor")
    reproject(points_layer(4258, *inland(1), n=[1]), old.destination("old"))
    old.sql("SET ROLE editor; INSERT INTO old (n) VALUES (2)")
    may = "SELECT has_table_privilege('editor', 'old', '{}')"
    assert [old.sql(may.format(what)) for what in ("SELECT", "DELETE")] == [[(True,)], [(False,)]]


def test_a_password_that_qgis_was_told_is_used(old):
    old.sql("CREATE ROLE asked SUPERUSER LOGIN PASSWORD 'a ''b'")
    output = old.destination("old").replace("tester", "asked")
    realm = QgsDataSourceUri(output.removeprefix("postgres://")).connectionInfo(False)
    QgsCredentials.instance().put(realm, "asked", "a 'b")
    result = reproject(points_layer(4258, *inland(2), n=[1, 2]), output)["OUTPUT"]
    assert column(result, "n") == [1, 2]
    assert "password" not in result.source()


def test_columns_that_qgis_does_not_give_are_named(old):
    old.sql("ALTER TABLE old ADD lasted interval, ADD label geometry(Point, 8353)")
    reproject(old.destination("old"), "TEMPORARY_OUTPUT", log := Log())
    assert log.warned("left out: lasted (interval).")
    assert log.warned("old coordinates: label.")


def test_a_table_of_several_kinds_is_told_how_to_open(old):
    old.sql("ALTER TABLE old ALTER geom TYPE geometry")
    old.sql("INSERT INTO old (geom) VALUES ('SRID=8353;LINESTRING(-4e5 -12e5, -4e5 -12e5)')")
    with pytest.raises(QgsProcessingException, match="type=Point srid=5514"):
        reproject(old.destination("old"), "TEMPORARY_OUTPUT")
    chosen = old.destination("old").replace(" table=", " type=Point srid=8353 table=")
    assert column(reproject(chosen, "TEMPORARY_OUTPUT")["OUTPUT"], "n") == [25]
