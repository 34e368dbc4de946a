"""jtsk:changeframe against EUREF's examples and PROJ."""

import numpy as np
import pyproj
import pytest
from qgis.core import QgsFeature, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from station_support import EXAMPLE, vectors

from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.formats.solution_files import read_coordinates
from qgis_support import Log, column, coordinates, make_layer, points_layer, run
from support import TRNAVA, reference_table

VELOCITY = ["VX", "VY", "VZ"]
PLACE = (4072810.9, 1258556.9, 4728707.7)


def table(*rows, **more):
    fields = {"point": str, "X": float, "Y": float, "Z": float, **more}
    return make_layer("None", "", [(None, *row) for row in rows], **fields)


def to_etrf2000(xyz, epoch):
    """From ITRF2014, by PROJ's EPSG:8405."""
    proj = pyproj.Transformer.from_pipeline("urn:ogc:def:coordinateOperation:EPSG::8405")
    return np.array(proj.transform(*xyz, epoch)[:3])


@pytest.mark.parametrize("row", range(12))
def test_eurefs_examples(row, tmp_path):
    examples = reference_table("euref_tn1_examples.csv")
    values = np.column_stack([examples[field] for field in [*"XYZ", *VELOCITY]])
    path = tmp_path / "station.csv"
    path.write_text("point,X,Y,Z,VX,VY,VZ\nA," + ",".join(map(str, values[0])) + "\n")
    output = run(
        "changeframe",
        INPUT=path,
        SOURCE_FRAME="ITRF2020",
        SOURCE_EPOCH=2010,
        TARGET_FRAME=examples["frame"][row],
        TARGET_EPOCH=float(examples["epoch"][row]),
    )["OUTPUT"]
    assert vectors(output)[0] == pytest.approx(values[row, :3], abs=2e-4)
    assert vectors(output, VELOCITY)[0] == pytest.approx(values[row % 6, 3:], abs=1e-5)
    assert output.crs().description() == examples["frame"][row].replace("ETRF2000", "ETRS89")


def test_a_station_without_a_velocity_is_still_in_etrf2000_and_the_log_says_so():
    rows = ("A", *PLACE, None, None, None), ("B", *PLACE, 0.0, 0.0, 0.0)
    layer, log = table(*rows, **dict.fromkeys(VELOCITY, float)), Log()
    epochs = {"SOURCE_EPOCH": 2024.5, "TARGET_EPOCH": 2008.5}
    output = run("changeframe", log, INPUT=layer, SOURCE_FRAME="IGb14", **epochs)["OUTPUT"]
    expected = [to_etrf2000(PLACE, 2024.5), to_etrf2000(PLACE, 2008.5)]
    assert vectors(output) == pytest.approx(np.array(expected), abs=1e-5)
    assert log.warned("still in ETRF2000: A.")
    assert column(output, "VX")[0] is None


def test_being_still_is_warned_of_outside_europe():
    layer, log = table(("ALIC", -4052052.9, 4212835.9, -2545104.2)), Log()
    run("changeframe", log, INPUT=layer, SOURCE_EPOCH=2024, TARGET_EPOCH=2020)
    assert log.warned("not in Europe")


def test_each_row_may_have_its_own_epoch():
    layer = table(("A", *PLACE, 2001.0), ("A", *PLACE, 2025.0), epoch=float)
    output = run("changeframe", INPUT=layer, SOURCE_FRAME="ITRF2014")["OUTPUT"]
    expected = [to_etrf2000(PLACE, epoch) for epoch in (2001, 2025)]
    assert vectors(output) == pytest.approx(np.array(expected), abs=1e-5)
    log = Log()
    run("changeframe", log, INPUT=layer, SOURCE_EPOCH=2001)
    assert log.warned("The field epoch differs")


@pytest.mark.parametrize("crs", [4979, 7912])
def test_a_layer_of_points(crs):
    place = TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"]
    layer = points_layer(crs, *zip(place), point=["T"])
    output = run("changeframe", INPUT=layer, SOURCE_FRAME="ITRF2014", SOURCE_EPOCH=2024)["OUTPUT"]
    cartesian = pyproj.Transformer.from_crs(4937, 4936, always_xy=True)
    expected = to_etrf2000(cartesian.transform(*place), 2024)
    assert cartesian.transform(*coordinates(output)[:, 0]) == pytest.approx(expected, abs=1e-5)


def test_other_fields_keep_their_values_and_types():
    layer = QgsVectorLayer(
        "None?field=point:string&field=X:double&field=Y:double&field=Z:double"
        "&field=built:date&field=note:string&field=n:integer",
        "stations",
        "memory",
    )
    feature = QgsFeature(layer.fields())
    feature.setAttributes(["007", *PLACE, QDate(2023, 3, 1), None, 4])
    layer.dataProvider().addFeatures([feature])
    output = run("changeframe", INPUT=layer, SOURCE_EPOCH=2024)["OUTPUT"]
    found = [column(output, name)[0] for name in ("point", "built", "note", "n")]
    assert found == ["007", QDate(2023, 3, 1), None, 4]
    assert output.fields().field("note").type() == layer.fields().field("note").type()


@pytest.mark.parametrize("frame", list(FRAMES))
def test_loaded_stations_go_to_any_frame_and_on_to_their_truth(frame, tmp_path):
    layer = run("loadstations", INPUT=EXAMPLE / "reference.snx")["OUTPUT"]
    there = run("changeframe", INPUT=layer, TARGET_FRAME=frame, OUTPUT=tmp_path / "a.gpkg")
    output = run("changeframe", INPUT=there["OUTPUT"], SOURCE_FRAME=frame, TARGET_EPOCH=2008.5)
    truth = read_coordinates(EXAMPLE / "TRUTH.CRD").stations.xyz[:6]
    assert vectors(output["OUTPUT"]) == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize("frame", ["IGS20", "IGb14", "ITRF2000"])
def test_reproject_recognises_the_frame_of_the_output(frame, tmp_path):
    layer = table(("A", *PLACE))
    frames = {"SOURCE_FRAME": "ETRF2000", "TARGET_FRAME": frame, "SOURCE_EPOCH": 2024}
    path = run("changeframe", INPUT=layer, OUTPUT=tmp_path / "a.gpkg", **frames)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="epoch"):
        run("reproject", INPUT=path, TARGET_CRS="EPSG:4936", EPOCH=2020)
    back = run("reproject", INPUT=path, TARGET_CRS="EPSG:4936")["OUTPUT"]
    assert coordinates(back)[:, 0] == pytest.approx(PLACE, abs=1e-5)


@pytest.mark.parametrize(
    ("layer", "parameters", "message"),
    [
        (lambda: table(("A", *PLACE)), {}, "row 1: the epoch is missing"),
        (lambda: table(("A", *PLACE)), {"SOURCE_EPOCH": 24.5}, "24.5 is not an epoch"),
        (lambda: table(("A", *PLACE)), {"SOURCE_FRAME": "ITRF97"}, "SOURCE_FRAME|ITRF97"),
        (lambda: table(("A", *PLACE, "IGb14"), frame=str), {}, "mixed: .* is in IGb14"),
        (lambda: points_layer(7912, [19.0], [49.0], [500.0], point=["A"]), {}, "is in ITRF2014"),
        (lambda: points_layer(5514, [-4e5], [-12e5], [500.0], point=["A"]), {}, "is in ETRF2000"),
    ],
)
def test_what_would_be_wrong_is_refused(layer, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("changeframe", INPUT=layer(), **parameters)


def test_zeros_for_unknown_velocities_are_warned_of():
    layer, log = table(("A", *PLACE, 0.0, 0.0, 0.0), **dict.fromkeys(VELOCITY, float)), Log()
    run("changeframe", log, INPUT=layer, SOURCE_FRAME="ETRF2000", SOURCE_EPOCH=2020)
    assert not log.warnings
    run("changeframe", log, INPUT=layer, SOURCE_FRAME="IGS20", SOURCE_EPOCH=2020)
    assert log.warned("velocities do not fit IGS20")


def test_a_table_in_utf_16_with_its_other_fields(tmp_path):
    path = tmp_path / "stations.txt"
    text = "point\tX\tY\tZ\tnote\nŽilina\t{}\t{}\t{}\tveža\n".format(*PLACE)
    path.write_text(text, encoding="utf-16")
    output = run("changeframe", INPUT=path, SOURCE_FRAME="ITRF2014", SOURCE_EPOCH=2020)["OUTPUT"]
    assert vectors(output)[0] == pytest.approx(to_etrf2000(PLACE, 2020), abs=1e-5)
    assert (column(output, "point"), column(output, "note")) == (["Žilina"], ["veža"])
