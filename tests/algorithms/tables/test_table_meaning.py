"""Headings, units and lists in the algorithms. The right values follow from the geometry, or are
those of the same table written plainly."""

from itertools import count

import numpy as np
import pytest
from key_support import TEMPORARY
from qgis.core import QgsProcessingException, QgsVectorLayer
from workbooks import by_gdal

from jtsk_toolbox import api
from qgis_support import Log, column, coordinates, make_layer, run

A, B = "3958021.300,1387832.124,4789478.133", "3958121,1388032,4789338"
LEVELLING = "from,to,type,value\nA,B,dh,1.234\n"
MARKS = "point,z,fix\nA,100.5,z\nB,,\n"
SITE = "point,x,y,fix\nS,1000,1000,xy\nO,1200,1000,xy\n1,,,\n"
SIGHTS = "from,to,type,{}\nS,O,direction,0\nS,1,direction,{}\nS,1,distance,100\n"
ETRS = """1,48.578214903,19.125307416
2,48.578402551,19.125688120
3,48.578119374,19.126021733
"""
JTSK = "1,420581.889,1245848.672\n2,420552.325,1245829.957\n3,420530.124,1245863.189\n"


@pytest.fixture
def file(tmp_path):
    numbers = count()

    def write(text, ending=".csv", encoding="utf-8"):
        path = tmp_path / f"{next(numbers)}{ending}"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def adjust(file):
    def call(points, observations, log=None, **settings):
        tables = [file(t) if isinstance(t, str) else t for t in (points, observations)]
        return run("adjustnetwork", log, POINTS=tables[0], OBSERVATIONS=tables[1], **settings)

    return call


def last(result, *fields):
    return [column(result["OUTPUT"], field)[-1] for field in fields]


@pytest.mark.parametrize(
    ("heading", "angle", "unit"),
    [
        ("value", "12.5930", 2),
        ("value [DDD.MMSS]", "12.5930", 0),
        ("value [DDMMSS]", "125930", 1),
        ("value [°]", "12.5930", 2),
        ("value [deg]", "12.9916667", 0),
        ("hodnota (g/m)", "14.435185", 1),
        ("value,unit", "12.9916667,deg", 0),
    ],
)
def test_an_angle_of_12_59_30(adjust, heading, angle, unit):
    log = Log()
    result = adjust(SITE, SIGHTS.format(heading, angle), log, ANGLE_UNIT=unit)
    assert last(result, "x", "y") == pytest.approx([1097.440, 1022.481], abs=5e-4)
    assert not log.warned("also fit")


def test_degrees_that_may_be_packed_are_shown_in_both_readings(adjust):
    log = Log()
    adjust(SITE, SIGHTS.format("value", "12.5930"), log, ANGLE_UNIT=1)
    assert log.warned("row 2: 12.5930 is taken as 12.593°")
    assert log.warned("12°59′30″")
    with pytest.raises(QgsProcessingException, match=r"row 2: 12\.7 has 60 or more"):
        adjust(SITE, SIGHTS.format("value", "12.7"), ANGLE_UNIT=2)


@pytest.mark.parametrize(("heading", "value"), [("stdev [m]", 0.002), ("sigma_mm", 2)])
def test_the_unit_of_a_sigma(adjust, heading, value):
    result = adjust(MARKS, f"from,to,type,value,{heading}\nA,B,dh,1.234,{value}\n", SIGMA0_KIND=1)
    assert last(result, "s_z") == pytest.approx([0.002])


@pytest.mark.parametrize(
    "points",
    [
        "Číslo bodu;H;fix\nA;100,5;z\nB;;\n",
        "bod;Výška;fix\nA;100,5;z\nB;;\n",
        "point,z,fix\nA,100.5,z\n# new points\nB,,\n",
    ],
)
def test_slovak_headings_and_comments(adjust, points):
    log = Log()
    assert last(adjust(points, LEVELLING, log), "z") == pytest.approx([101.734])
    assert log.said("the columns used are from, to, type, value.")


def test_the_fields_of_a_layer_and_a_workbook(adjust, tmp_path):
    rows = [(None, "A", 100.5, "z"), (None, "B", None, None)]
    layer = make_layer("None", "", rows, **{"Číslo bodu": str, "Výška": float, "Pevný": str})
    book = by_gdal(
        tmp_path / "a.xlsx", s=[["point", "z", "fix"], ["B", "", ""], ["A", "100.5", "z"]]
    )
    for points in (layer, book, QgsVectorLayer(str(book))):
        assert max(column(adjust(points, LEVELLING)["OUTPUT"], "z")) == pytest.approx(101.734)


def test_controllers_call_y_and_x_east_and_north(adjust):
    sights = "from,to,type,value\nA,B,direction,0\nA,P,direction,100\nA,P,distance,50\n"
    rows = "A,420000,1245000,300,xy\nB,420100,1245000,300,xy\nP,,,,\n"
    expected = coordinates(adjust("point,Y,X,H,fix\n" + rows, sights)["OUTPUT"])
    for text in (rows, rows.replace(",42", ",-42").replace(",12", ",-12")):
        found = coordinates(adjust("point,East,North,Elev,fix\n" + text, sights)["OUTPUT"])
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def test_what_is_missing_lists_what_was_not_understood(adjust):
    with pytest.raises(QgsProcessingException, match=r"not understood: Odkiaľ\."):
        adjust(MARKS, LEVELLING.replace("from", "Odkiaľ"))
    with pytest.raises(QgsProcessingException, match=r"lacks.*not understood: Úroveň\."):
        adjust(MARKS.replace("z,fix", "Úroveň,fix"), LEVELLING)


def test_a_row_with_more_cells_is_refused_however_the_file_comes(file):
    path = file(f"point,X,Y,Z\nA,{A}\nB,3961620.956,1420336.573,4777497,728\n")
    filtered = QgsVectorLayer(str(path))
    filtered.setSubsetString("point = 'B'")
    uri = path.as_uri() + "?type=csv&"
    loaded = [uri + "geomType=none", uri + "xField=X&yField=Y&zField=Z&crs=EPSG:4936"]
    for given in (path, filtered, *(QgsVectorLayer(u, "a", "delimitedtext") for u in loaded)):
        with pytest.raises(QgsProcessingException, match="line 3: there are 5 cells"):
            run("changeframe", INPUT=given, SOURCE_EPOCH=2024)


def test_delimited_text_keeps_its_points_and_its_numeric_fields(file):
    uri = file("point,a,b,h_ell,visits\nA,19.1,48.5,300.5,7\n").as_uri()
    layer = QgsVectorLayer(f"{uri}?type=csv&xField=a&yField=b&crs=EPSG:4258", "a", "delimitedtext")
    result = run("changeframe", INPUT=layer, SOURCE_FRAME="ETRF2000", SOURCE_EPOCH=2024)
    assert last(result, "lon", "lat", "h_ell", "visits") == pytest.approx([19.1, 48.5, 300.5, 7])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250"])
def test_a_heading_with_a_comma(file, encoding):
    text = "point;X;Y;Z;poznámka, kód\nA;3958021,300;1387832,124;4789478,933;pilier\n"
    result = run("changeframe", INPUT=file(text, encoding=encoding), SOURCE_EPOCH=2024)
    assert last(result, "poznámka, kód") == ["pilier"]


def test_of_several_sets_the_headings_choose(file):
    header = "point,X ETRF2000,Y ETRF2000,Z ETRF2000,X ITRF2020,Y ITRF2020,Z ITRF2020"
    path, log = file(f"{header}\nA,{B},{A}\n"), Log()
    same = {"SOURCE_FRAME": "ITRF2020", "TARGET_FRAME": "ITRF2020", "SOURCE_EPOCH": 2024}
    assert last(run("changeframe", log, INPUT=path, **same), "X") == pytest.approx([3958021.3])
    assert log.said("used are point, X ITRF2020, Y ITRF2020, Z ITRF2020.")
    with pytest.raises(QgsProcessingException, match="could be X: X ETRF2000, X ITRF2020"):
        run("changeframe", INPUT=path, **{**same, "SOURCE_FRAME": "ITRF2014"})


def test_vectors_by_any_heading_or_a_warning(file):
    def length(header, log=None):
        lines = file(f"from,to,{header}\nA,B,100.123,200.456,-140.789\n")
        points = file(f"point,X,Y,Z\nA,{A}\nB,{B}\n")
        return last(run("reducebaselines", log, POINTS=points, BASELINES=lines), "slope")

    assert length("ΔX,ΔY,ΔZ") == pytest.approx([np.linalg.norm([100.123, 200.456, 140.789])])
    length("p,q,w", log := Log())
    assert log.warned("not used: p, q, w.")


@pytest.mark.parametrize("headers", [("point,lat,lon\n", "point,Y,X\n"), ("", "")])
@pytest.mark.parametrize("systems", [{}, {"SOURCE_CRS": "EPSG:4258", "TARGET_CRS": "EPSG:5514"}])
def test_a_key_from_lists_takes_one_to_the_other(file, headers, systems):
    source, target = file(headers[0] + ETRS), file(headers[1] + JTSK, ".txt")
    result = run("estimatekey", SOURCE=source, TARGET=target, KEY=TEMPORARY, **systems)
    moved = run("applykey", INPUT=source, KEY=result["KEY"])["OUTPUT"]
    assert coordinates(moved)[:2, 0] == pytest.approx([-420581.889, -1245848.672], abs=0.002)
    assert column(moved, "point") == ["1", "2", "3"]
    assert api.estimate_key(source, target, 4258, 5514).estimate.quality.rms == result["RMS"]


@pytest.mark.parametrize("header", ["Bod Y X\n", "point x y\n", ""])
def test_a_plane_key_from_a_local_list(file, header):
    local = file(header + "1 581.889 848.672\n2 552.325 829.957\n3 530.124 863.189\n", ".txt")
    result = run("estimatekey", SOURCE=local, TARGET=file(JTSK), MODEL=3, KEY=TEMPORARY)
    moved = run("applykey", INPUT=local, KEY=result["KEY"])["OUTPUT"]
    assert coordinates(moved)[:2, 0] == pytest.approx([-420581.889, -1245848.672], abs=1e-5)


@pytest.mark.parametrize("header", ["bod,B,L,H,h\n", "bod,B,L,Bpv,Elips. výška\n", ""])
def test_a_quasigeoid_from_a_list_with_both_heights(file, header):
    rows = [f"{row},294.0{k}2,337.412" for k, row in enumerate(ETRS.split())]
    result = run("fitquasigeoid", INPUT=file(header + "\n".join(rows)), RESIDUALS=TEMPORARY)
    # The official service gives 294.072 for the first point.
    assert column(result["RESIDUALS"], "v_model")[0] == pytest.approx(0.070, abs=0.002)


def test_stations_in_packed_degrees(file):
    def latitude(header, log):
        path = file(f"bod,{header},výška\n101,48.344157365,19.073110670,337.412\n")
        same = {"SOURCE_FRAME": "ETRF2000", "SOURCE_EPOCH": 2024}
        return last(run("changeframe", log, INPUT=path, **same), "lat", "h_ell")

    found = latitude("B [DD.MMSS],L [DD.MMSS]", log := Log())
    assert (found, log.warnings) == (pytest.approx([48.578214903, 337.412], abs=1e-8), [])
    latitude("B,L", log)
    assert log.warned("48°34′41.57365″")


def test_a_layer_keeps_to_its_geometry_beside_sets_of_plane_coordinates(adjust):
    fields = dict.fromkeys(["x_jtsk", "y_jtsk", "x_jtsk03", "y_jtsk03", "height"], float)
    rows = [("PointZ(0 0 100.5)", "A", "z", 1, 2, 3, 4, 1.2), (None, "B", *[None] * 6)]
    layer = make_layer("PointZ", "", rows, point=str, fix=str, **fields)
    assert last(adjust(layer, LEVELLING), "z") == pytest.approx([101.734])


def test_a_local_list_with_decimal_commas_between_commas_is_refused(file):
    local = file("1,581,889,848,672\n2,552,325,829,957\n3,530,124,863,189\n")
    with pytest.raises(QgsProcessingException, match="line 1: decimal commas"):
        run("estimatekey", SOURCE=local, TARGET=file(JTSK), MODEL=3, KEY=TEMPORARY)


@pytest.mark.parametrize(
    "points",
    [
        "Bod;Výška;Pevný;Pozn.\n1;2;3;4\nA;100,5;z;\nB;-;;\n2 body\n",
        "Bod;Súradnice;;Výška;Pevný\n;Y;X;;\nA;;;100,5;z\nB;;;;\nPriemer;;;100,5;\n",
    ],
)
def test_the_lines_of_a_printed_form(adjust, points):
    assert last(adjust(points, LEVELLING), "z") == pytest.approx([101.734])


def test_a_summary_is_no_station(file):
    log, table = Log(), file(f"point,X,Y,Z\nA,{A}\nSUMA,{B}\nPriemer,{A}\n")
    result = run("changeframe", log, INPUT=table, SOURCE_FRAME="ITRF2020", SOURCE_EPOCH=2024)
    assert column(result["OUTPUT"], "point") == ["A", "SUMA"]
    assert log.warned("Line 4 is taken for a summary")


@pytest.mark.parametrize(("heading", "height"), [("h_ell", 337.412), ("H_bpv", 294.072)])
def test_the_points_of_a_network_in_degrees(adjust, file, heading, height):
    points = f"point,lat,lon,{heading},fix\n1,48.578214903,19.125307416,{height},xyz\n2,,,,\n"
    vectors = file("from,to,dX,dY,dZ,s_dX,s_dY,s_dZ\n1,2,10,20,-15,0.01,0.01,0.01\n")
    result = run("adjustnetwork", POINTS=file(points), BASELINES=vectors, CRS="EPSG:5514")
    first = [abs(column(result["OUTPUT"], axis)[0]) for axis in "xyz"]
    # The example of docs/lists.md; the embedded table is up to 14 mm off.
    assert sorted(first) == pytest.approx([294.072, 420581.889, 1245848.672], abs=0.015)
    with pytest.raises(QgsProcessingException, match="row 2: lon is empty"):
        adjust(points.replace("2,,", "2,48.5,"), LEVELLING)


def test_a_local_list_needs_no_name_field_and_may_have_some_codes(file):
    local = file("1 0.000 0.000\n2 29.564 18.715 roh haly\n3 51.765 -14.517 plot\n", ".txt")
    settings = {"SOURCE": local, "TARGET": file(JTSK), "MODEL": 3, "KEY": TEMPORARY}
    assert run("estimatekey", ID_FIELD=None, **settings)["RMS"] < 0.001
    settings["SOURCE"] = file(
        "1 0.000 0.000\n2 29.564 18.715 roh haly\n3 1 051.765 1 014.517\n", ".txt"
    )
    with pytest.raises(QgsProcessingException, match="cells under"):
        run("estimatekey", **settings)
