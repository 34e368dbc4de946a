import csv
import time
from unittest.mock import Mock

import numpy as np
import pytest
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis.PyQt import sip
from workbooks import by_gdal

from qgis_support import Log, as_layer, column, coordinates, points_layer, run
from support import TRNAVA, metres_apart, reference_table, shared

# Trnava by the official service, which prints millimetres and 9 decimals of a degree.
JTSK = "535523.000 1258746.000 140.300"
ETRS = "48.375253425 17.590843219 183.494"
JTSK03 = "535523.814 1258745.909 140.300"


@pytest.fixture
def transform(tmp_path):
    """Run on a list, given as text, bytes or a path. The results have the new one as "list"."""

    def transform(content, source=4258, target=8353, feedback=None, **parameters):
        path, output = tmp_path / "in.txt", tmp_path / "out.txt"
        if isinstance(content, (str, bytes)):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            path = content
        results = run(
            "transformlist",
            feedback,
            INPUT=path,
            SOURCE_CRS=f"EPSG:{source}",
            TARGET_CRS=f"EPSG:{target}",
            **{"OUTPUT_LIST": output, **parameters},
        )
        data = output.read_bytes() if output.exists() else b""
        return {**results, "bytes": data, "list": data.decode(errors="replace")}

    return transform


@pytest.mark.parametrize(
    "name",
    ["jtsk_excel_cp1250.csv", "jtsk_negative_with_codes.txt", "jtsk_plain.txt", "jtsk_x_first.csv"],
)
def test_samples_in_s_jtsk(transform, official_grids, name):
    official = reference_table("official_service_heights.csv")
    path = shared(f"samples/lists/{name}")
    layer = transform(path, 5514, 4258)["OUTPUT"]
    lon, lat, h = coordinates(layer)
    assert metres_apart(lon, lat, official["lon"], official["lat"]).max() < 0.001
    assert h == pytest.approx(official["h_ell"], abs=0.001)
    assert column(layer, "H_bpv") == official["H_bpv"].tolist()
    if name.endswith(".csv"):
        assert column(layer, "point") == official["point"]
    layer = transform(path, 5514, 8353)["OUTPUT"]
    assert -coordinates(layer)[0] == pytest.approx(official["jtsk03_Y"], abs=0.001)
    assert -coordinates(layer)[1] == pytest.approx(official["jtsk03_X"], abs=0.001)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1250", "cp852"])
def test_the_encoding_follows_too(transform, codec):
    results = transform(f"Šaľa {ETRS} múr\r\n".encode(codec))
    assert results["bytes"] == f"Šaľa {JTSK03} múr\r\n".encode(codec)
    assert column(results["OUTPUT"], "point") == ["Šaľa"]


@pytest.mark.parametrize(
    ("given", "angles", "expected"),
    [
        ("A 48.99999999999 17.5", 0, "A 49.000000000 17.500000000"),
        ("A 48.99999999999 17.5", 2, "A 49°00'00.000000\"N 17°30'00.000000\"E"),
        ("A;48,99999999999;17,5", 3, "A;49;00;00,000000;17;30;00,000000"),
        ("A;48°1'2,5\";17°0'0\"", 0, 'A;"48°01\'02,500000""N";"17°00\'00,000000""E"'),
        ("A 48 1 2.5 17 0 0", 0, "A 48 01 02.500000 17 00 00.000000"),
        ("A 48 30 0.0 17 15 0.0", 1, "A 48.500000000 17.250000000"),
    ],
)
def test_angles(transform, given, angles, expected):
    assert transform(given, 4258, 4258, ANGLE_FORMAT=angles)["list"] == expected + "\n"


def test_geocentric_against_proj(transform):
    import pyproj

    xyz = pyproj.Transformer.from_crs(4937, 4936).transform(*map(float, ETRS.split()))
    line = "A {:.4f} {:.4f} {:.4f}\n".format(*xyz)
    assert transform(line, 4936)["list"] == f"A {JTSK03}\n"
    results = transform(f"A {ETRS}", 4258, 4936)
    assert results["list"] == line
    assert [column(results["OUTPUT"], axis)[0] for axis in "XYZ"] == pytest.approx(xyz, abs=1e-4)
    with pytest.raises(QgsProcessingException, match="need heights"):
        transform("A 48.3 17.5", 4258, 4936)


def test_the_layer(transform):
    layer = transform(f"bod;B;L;h;y;\n007;{ETRS.replace(' ', ';')};01;x\n8;48.4;17.6\n")["OUTPUT"]
    assert layer.crs().authid() == "EPSG:8353"
    assert layer.fields().names() == ["point", "Y", "X", "H_bpv", "h_ell", "y_2", "column_6"]
    assert column(layer, "point") == ["007", "8"]
    assert column(layer, "y_2") == ["01", None]
    assert column(layer, "h_ell") == [183.494, None]
    assert column(layer, "Y")[0] == 535523.814
    assert coordinates(layer)[:, 0] == pytest.approx([*TRNAVA["jtsk03"], 140.3], abs=0.001)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_the_layer_as_a_file(transform, tmp_path, suffix):
    given = f"A7 {ETRS} múr\nB8 48.4 17.6\n"
    results = transform(given, OUTPUT=tmp_path / f"a.{suffix}", OUTPUT_LIST=None)
    assert column(results["OUTPUT"], "point") == ["A7", "B8"]
    assert column(results["OUTPUT"], "code")[0] == "múr"
    if suffix in ("gpkg", "shp", "geojson"):
        assert np.isfinite(coordinates(results["OUTPUT"])[:2]).sum() == 4


def test_kinds_of_height(transform):
    bpv = "A 48.375253425 17.590843219 140.300\n"
    assert transform(bpv, SOURCE_HEIGHT=2)["list"] == f"A {JTSK03}\n"
    assert transform(bpv, 8360)["list"] == f"A {JTSK03}\n"
    assert transform(f"A {ETRS}", 4258, 4258, TARGET_HEIGHT=2)["list"] == bpv
    assert transform(f"A {ETRS}", TARGET_HEIGHT=1)["list"].endswith(" 183.494\n")
    assert transform("bod B L H_bpv\n" + bpv)["list"].endswith(f"A {JTSK03}\n")
    log = Log()
    transform("bod B L H_bpv\n" + bpv, feedback=log, SOURCE_HEIGHT=1)
    assert log.warned("says Bpv heights")


def test_epoch_as_in_reproject(transform):
    with pytest.raises(QgsProcessingException, match="Give the epoch"):
        transform(f"A {ETRS}", 7912)
    ours = transform(f"A {ETRS}", 7912, EPOCH=2024.5)["OUTPUT"]
    layer = points_layer(7912, [TRNAVA["lon"]], [TRNAVA["lat"]], [TRNAVA["h_ell"]])
    theirs = run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353", EPOCH=2024.5, TARGET_HEIGHT=2)
    assert coordinates(ours) == pytest.approx(coordinates(theirs["OUTPUT"]), abs=1e-6)
    # The plate has moved some 25 mm a year since 1989.
    assert 0.8 < np.hypot(*(coordinates(ours)[:2, 0] - TRNAVA["jtsk03"])) < 1.0


def test_formulas_stay_text(transform, tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", "-12.5", "-"]
    given = "".join(f"{text};48.4;17.6;200.0;{text}\n" for text in texts) + "=bad()\n"
    files = {"OUTPUT": tmp_path / "a.csv", "REJECTED": tmp_path / "b.csv"}
    results = transform("bod;B;L;h;=kód\n" + given, **files)
    guarded = ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "-12.5", "-"]
    header, *rows = csv.reader(results["list"].splitlines(), delimiter=";")
    assert [row[0] for row in rows] == [row[4] for row in rows] == guarded
    assert header[4] == "'=kód"
    assert column(files["OUTPUT"], "point") == column(files["OUTPUT"], "'=kód") == guarded
    assert column(files["REJECTED"], "text") == ["'=bad()"]
    assert column(transform(results["list"], 8353, 4258)["OUTPUT"], "point") == texts


BAD = f"1 {ETRS}\n\n2 48.3x 17.5 100.0\n3 50.08 14.42 250.0\n4 {ETRS}\n"


def test_a_bad_line_stops_the_run_and_nothing_is_written(transform, tmp_path):
    (tmp_path / "out.txt").write_text("older")
    with pytest.raises(
        QgsProcessingException, match=r"2 of 4 lines.*\nLine 3: .*\nLine 4: .*Czech"
    ):
        transform(BAD, OUTPUT=tmp_path / "a.gpkg")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.txt", "out.txt"]
    assert (tmp_path / "out.txt").read_text() == "older"


def test_bad_lines_go_to_rejected(transform):
    log = Log()
    results = transform(BAD, feedback=log, REJECTED="TEMPORARY_OUTPUT")
    assert results["list"] == f"1 {JTSK03}\n4 {JTSK03}\n"
    assert column(results["OUTPUT"], "point") == ["1", "4"]
    assert column(results["REJECTED"], "line") == [3, 4]
    assert column(results["REJECTED"], "text")[0] == "2 48.3x 17.5 100.0"
    assert (results["TRANSFORMED_COUNT"], results["REJECTED_COUNT"]) == (2, 2)
    assert log.warned("Line 3")


@pytest.mark.parametrize(
    ("angles", "typed"),
    [
        (1, ETRS),
        (2, "48.2230912330 17.3527035588 183.494"),
        (3, "482230.91233 173527.035588 183.494"),
    ],
)
def test_input_angles(transform, angles, typed):
    assert transform(f"A {typed}\n", INPUT_ANGLES=angles)["list"] == f"A {JTSK03}\n"


def test_all_lines_may_be_rejected(transform):
    results = transform(
        "a b c\n", REJECTED="TEMPORARY_OUTPUT", COLUMNS="point lat lon", TITLE_LINES=0
    )
    assert (results["list"], results["REJECTED_COUNT"]) == ("", 1)
    assert as_layer(results["OUTPUT"]).featureCount() == 0


def test_in_a_model(tmp_path):
    import processing

    model, given = QgsProcessingModelAlgorithm(), QgsProcessingModelChildParameterSource
    (tmp_path / "a.txt").write_text(f"A {ETRS}")
    first = {"INPUT": str(tmp_path / "a.txt"), "SOURCE_CRS": "EPSG:4258", "TARGET_CRS": "EPSG:8353"}
    second = {"SOURCE_CRS": "EPSG:8353", "TARGET_CRS": "EPSG:4258"}
    for name, values in (("there", first), ("back", second)):
        child = QgsProcessingModelChildAlgorithm("jtsk:transformlist")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [given.fromStaticValue(value)])
        model.addChildAlgorithm(child)
    back, output = model.childAlgorithm("back"), QgsProcessingModelOutput("points")
    back.addParameterSources("INPUT", [given.fromChildOutput("there", "OUTPUT_LIST")])
    output.setChildOutputName("OUTPUT")
    back.setModelOutputs({"points": output})
    model.updateDestinationParameters()
    [name] = [definition.name() for definition in model.destinationParameterDefinitions()]
    layer = processing.run(model, {name: "TEMPORARY_OUTPUT"})[name]
    assert metres_apart(*coordinates(layer)[:2], TRNAVA["lon"], TRNAVA["lat"]) < 0.001


def test_in_batch_mode(tmp_path, qgis_iface, monkeypatch):
    """Through QGIS's own dialog, whose empty cells must mean no output."""
    from processing.gui import BatchAlgorithmDialog as batch

    # There is no desktop, with its layer tree, status bar and browser.
    monkeypatch.setattr(batch, "handleAlgorithmResults", Mock())
    monkeypatch.setattr(batch, "QgsScopedProxyProgressTask", lambda _: Mock(), raising=False)
    monkeypatch.setattr(utils.iface, "browserModel", Mock(return_value=None), raising=False)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jtsk:transformlist")
    dialog = batch.BatchAlgorithmDialog(algorithm)
    panel, texts = dialog.mainWidget(), [f"A {ETRS}\n", BAD, f"B;{ETRS.replace(' ', ';')}\n"]
    while panel.batchRowCount() < len(texts):
        panel.addRow()
    columns, context = panel.parameter_to_column, QgsProcessingContext()
    for row, text in enumerate(texts):
        (tmp_path / f"{row}.txt").write_text(text)
        for name, value in (("INPUT", str(tmp_path / f"{row}.txt")), ("TARGET_CRS", "EPSG:8353")):
            panel.wrappers[row][columns[name]].setParameterValue(value, context)
        cell = panel.tblParameters.cellWidget(row + 1, columns["OUTPUT_LIST"])
        cell.setValue(str(tmp_path / f"new{row}.txt"))
    dialog.runAlgorithm()
    deadline = time.monotonic() + 60
    while dialog.cancelButton().isEnabled() and time.monotonic() < deadline:
        QgsApplication.processEvents()  # Newer QGIS runs the rows in the background.
    sip.delete(dialog)
    assert {path.name: path.read_text() for path in tmp_path.glob("new*")} == {
        "new0.txt": f"A {JTSK03}\n",
        "new2.txt": f"B;{JTSK03.replace(' ', ';')}\n",
    }


def test_a_file_without_a_suffix(transform, tmp_path):
    (tmp_path / "body").write_text(f"A {ETRS}")
    assert transform(tmp_path / "body")["list"] == f"A {JTSK03}\n"


def test_a_title_that_looks_like_a_point(transform):
    with pytest.raises(QgsProcessingException, match="set Title lines"):
        transform(f"2024\nA {ETRS}")
    assert transform(f"2024\nA {ETRS}", TITLE_LINES=1)["list"] == f"A {JTSK03}\n"


def test_overrides_reach_the_reader(transform):
    given = "1\nx|y|z|w\n48,375253425|17,590843219|183|é\n".encode("cp852")
    overrides = {"SEPARATOR": 5, "DECIMAL_MARK": 2, "ENCODING": 4, "TITLE_LINES": 1, "HEADER": 1}
    results = transform(given, COLUMNS="B L - point", THOUSANDS_SPACES=False, **overrides)
    assert results["bytes"].decode("cp852") == "Y|X|z|w\n535523,814|1258745,909|183|é\n"


def test_a_workbook(transform, tmp_path):
    rows = [("bod", "B", "L", "h"), ("007", *map(float, ETRS.split()))]
    path = by_gdal(tmp_path / "a.xlsx", body=rows)
    expected = "\ufeffbod;Y;X;H_bpv\r\n007;535523,814;1258745,909;140,300\r\n"
    assert transform(path)["list"] == expected
    assert transform(path, SEPARATOR=4)["list"] == expected.replace(",", ".").replace(";", ",")


def test_wrong_outputs(transform, tmp_path):
    for outputs, message in (
        ({"OUTPUT": None, "OUTPUT_LIST": None}, "No output is set"),
        ({"OUTPUT_LIST": tmp_path / "in.txt"}, "is also an input"),
        ({"OUTPUT_LIST": tmp_path / "a.xlsx"}, "plain text"),
        ({"OUTPUT": tmp_path / "a.txt"}, "cannot be .txt"),
        ({"REJECTED": tmp_path / "a.txt"}, "cannot be .txt"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            transform(f"A {ETRS}", **outputs)
    assert (tmp_path / "in.txt").read_text() == f"A {ETRS}"


@pytest.mark.parametrize("percent", [10, 55, 75])
def test_cancel_leaves_nothing(transform, tmp_path, percent):
    log = Log()
    log.progressChanged.connect(lambda done: done > percent and log.cancel())
    with pytest.raises(QgsProcessingException, match="cancelled"):
        transform(f"A {ETRS}\n" * 11_000, feedback=log, OUTPUT=tmp_path / "a.gpkg")
    assert [path.name for path in tmp_path.iterdir()] == ["in.txt"]
