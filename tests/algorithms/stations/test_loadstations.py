"""jtsk:loadstations."""

import gzip

import pytest
from qgis.core import QgsProcessingException
from station_support import EXAMPLE, by_name, vectors

from jtsk_toolbox.formats import solution_files
from qgis_support import Log, as_layer, column, coordinates, run
from support import shared


@pytest.mark.parametrize(
    ("name", "count", "frame"),
    [
        ("sinex/F1_231600.SNX", 3, "2020"),
        ("sinex/F1_231610.SNX", 3, "2020"),
        ("sinex/F1_231620.SNX", 3, "2020"),
        ("sinex/STR1AUSPOS.SNX", 15, "2020"),
        ("sinex/linz_2016_331.snx", 4, "2008"),
        ("bernese/WEEK.CRD", 7, "2014"),
    ],
)
def test_every_sample_loads(name, count, frame, tmp_path):
    result = run("loadstations", INPUT=shared(f"samples/{name}"), OUTPUT=tmp_path / "a.gpkg")
    layer = as_layer(result["OUTPUT"])
    assert layer.featureCount() == count
    assert layer.crs().description() == f"ITRF{frame}"


def test_the_points_lie_where_the_file_says():
    output = run("loadstations", INPUT=shared("samples/sinex/F1_231600.SNX"))["OUTPUT"]
    lon, lat, height = coordinates(output)[:, 2]  # ZIMM, whose SITE/ID has 0.1″ and 0.1 m
    assert (lon, lat) == pytest.approx((7 + 27 / 60 + 55 / 3600, 46 + 52 / 60 + 37.6 / 3600), 3e-6)
    assert height == pytest.approx(956.4, abs=0.1)
    assert by_name(output, "data_start")["ZIMM"] == "2023-06-09"
    assert by_name(output, "s_X")["ZIMM"] == 0.781493e-3


def test_crd_with_vel():
    files = {"INPUT": EXAMPLE / "REFERENCE.CRD", "VELOCITIES": EXAMPLE / "REFERENCE.VEL"}
    output = run("loadstations", **files)["OUTPUT"]
    first = (EXAMPLE / "REFERENCE.VEL").read_text().splitlines()[6].split()[2:5]
    assert vectors(output, ["VX", "VY", "VZ"])[0].tolist() == list(map(float, first))
    assert set(column(output, "epoch")) == {2008.5}
    assert set(column(output, "flag")) == {"A"}


def test_a_frame_that_is_not_known_is_warned_of_and_can_be_set(tmp_path):
    path, log = tmp_path / "A.CRD", Log()
    path.write_text((EXAMPLE / "REFERENCE.CRD").read_text().replace("IGS20", "WGS - 84"))
    assert run("loadstations", log, INPUT=path)["OUTPUT"].crs().authid() == "EPSG:4979"
    assert log.warned("frame of A.CRD is not known")
    assert (
        column(run("loadstations", INPUT=path, SOURCE_FRAME="IGb14")["OUTPUT"], "frame")[0]
        == "IGb14"
    )
    with pytest.raises(QgsProcessingException, match="“WGS - 84”, which is not a frame"):
        run("comparesolutions", FIRST=path, SECOND=path)


@pytest.mark.parametrize(
    "name", ["sinex/disconts20201205.snx", "bernese/HLM210630.OUT", "bernese/EUREF_FULL.STA"]
)
def test_files_without_coordinates_say_so(name):
    with pytest.raises(QgsProcessingException, match="holds no station coordinates"):
        run("loadstations", INPUT=shared(f"samples/{name}"))


def test_the_matrix_does_not_count_towards_the_limit_of_size(monkeypatch):
    path = EXAMPLE / "days" / "SIM2023060.snx.gz"
    monkeypatch.setattr(solution_files, "SIZE_LIMIT", len(gzip.decompress(path.read_bytes())) // 2)
    assert run("loadstations", INPUT=path)["OUTPUT"].featureCount() == 7
    monkeypatch.setattr(solution_files, "SIZE_LIMIT", 1000)
    with pytest.raises(QgsProcessingException, match="even without matrices"):
        run("loadstations", INPUT=path)


def test_a_cut_off_file_is_named_with_its_line(tmp_path):
    packed = (EXAMPLE / "days" / "SIM2023060.snx.gz").read_bytes()
    (tmp_path / "a.snx").write_bytes(b"\n".join(gzip.decompress(packed).split(b"\n")[:120]))
    with pytest.raises(QgsProcessingException, match=r"a\.snx, line 120: the file ends inside"):
        run("loadstations", INPUT=tmp_path / "a.snx")
    (tmp_path / "a.gz").write_bytes(packed[:-100])
    with pytest.raises(QgsProcessingException, match=r"a\.gz is a damaged or cut-off gzip"):
        run("loadstations", INPUT=tmp_path / "a.gz")
