"""The REPORT of the transformations, as HTML and as PDF."""

import hashlib
import html
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsSettings

from jtsk_toolbox.engine import messages
from jtsk_toolbox.formats.po import catalogue
from jtsk_toolbox.grids.catalogue import SHIFT
from jtsk_toolbox.reports.transform.protocol import MOST_POINTS
from jtsk_toolbox.tools.sources import ROOT
from qgis_support import Log, make_layer, points_layer, run
from support import TRNAVA

PLACE = f"PointZ({TRNAVA['lon']} {TRNAVA['lat']} {TRNAVA['h_ell']})"
# The official service's result for the point; its B and L converted by hand.
IN_ETRS89 = ["48°22′30.912330″", "17°35′27.035588″", "183.494"]
IN_JTSK03 = ["535523.814", "1258745.909", "140.300"]
LINE = f"4001 {TRNAVA['lat']} {TRNAVA['lon']} {TRNAVA['h_ell']}\n"


@pytest.fixture
def report(tmp_path):
    return tmp_path / "protocol.html"


def rows(path):
    found = re.findall(r"<tr[^>]*>(.*?)</tr>", path.read_text(encoding="utf-8"))
    return [list(map(html.unescape, re.findall(r"<t[dh][^>]*>([^<]*)", row))) for row in found]


def text(path):
    return html.unescape(re.sub("<[^>]*>", " ", path.read_text(encoding="utf-8")))


def test_a_layer_in_both_systems_with_its_rejected_points(through, report):
    given = [*[(PLACE, f"<{n}>") for n in range(9)], ("PointZ(2 48 100)", "Paris"), (PLACE, None)]
    layer = make_layer("PointZ", 4258, given, bod=str)
    through("reproject", layer, TARGET_CRS="EPSG:8352", REPORT=report, REJECTED="memory:")
    found = rows(report)
    assert found[1][0] == "Paris"
    assert found[2][4:] == ["Y JTSK03 [m]", "X JTSK03 [m]", "H_bpv [m]"]
    names = [*(f"<{n}>" for n in range(9)), "(11)"]
    assert found[3:] == [[name, *IN_ETRS89, *IN_JTSK03] for name in names]
    assert hashlib.sha256((ROOT / "grids/data/dvrm05.npz").read_bytes()).hexdigest() in text(report)
    assert "table_1km" not in text(report)
    assert "1 of 11 features" in text(report)


def test_added_heights(report):
    run("addheights", INPUT=make_layer("PointZ", 4258, [PLACE]), REPORT=report)
    assert rows(report)[1:] == [["(1)", *IN_ETRS89, "140.300"]]


@pytest.mark.parametrize("name", ["dem.tif", "dem.vrt"])
def test_a_dem_in_one_file_has_a_checksum(tmp_path, report, name):
    dem = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 4, 4)
    dem.SetGeoTransform([17.4, 0.1, 0, 48.6, 0, -0.1])
    dem.SetProjection("EPSG:4258")
    dem.GetRasterBand(1).Fill(140)
    del dem
    gdal.BuildVRT(str(tmp_path / "dem.vrt"), [str(tmp_path / "dem.tif")]).FlushCache()
    layer = make_layer("PointZ", 4258, [PLACE])
    run("addheights", INPUT=layer, DEM=tmp_path / name, SOURCE_HEIGHT=2, REPORT=report)
    digest = hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
    assert (f"{digest}  dem.tif" if name == "dem.tif" else "DEM has no checksum") in text(report)


def test_a_list_and_the_length_of_its_table(tmp_path, report):
    (path := tmp_path / "list.txt").write_text(LINE * (MOST_POINTS + 2) + "x 48.3 y\n")
    run(
        "transformlist",
        INPUT=path,
        SOURCE_CRS="EPSG:4258",
        TARGET_CRS="EPSG:8353",
        REPORT=report,
        OUTPUT=None,
        REJECTED="memory:",
    )
    assert rows(report)[1][0] == f"line {MOST_POINTS + 3}: x 48.3 y"
    assert rows(report)[3:] == [["4001", *IN_ETRS89, *IN_JTSK03]] * MOST_POINTS
    assert f"first {MOST_POINTS} of {MOST_POINTS + 2}" in text(report)


@pytest.mark.parametrize("where", ["protocol.html", "new/protocol.html"])
def test_a_folder(tmp_path, where):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/list.txt").write_text(LINE)
    (tmp_path / "old/photo.bin").write_bytes(bytes(9))
    given = {"INPUT": tmp_path / "old", "SOURCE_CRS": "EPSG:4258", "TARGET_CRS": "EPSG:8353"}
    with pytest.raises(QgsProcessingException, match="change the input"):
        run("transformfolder", **given, OUTPUT=tmp_path / "new", REPORT=tmp_path / "old/a.html")
    run(
        "transformfolder",
        **given,
        TARGET_HEIGHT=2,
        OUTPUT=tmp_path / "new",
        REPORT=tmp_path / where,
    )
    found = rows(tmp_path / where)
    assert ["photo.bin", "", "–", "copied unchanged"] in found
    assert found[-1] == ["4001, line 1", *IN_ETRS89, *IN_JTSK03]
    assert (tmp_path / "new/list.txt").exists()


def test_a_slovak_protocol_has_no_english_formats_or_axes(tmp_path, report, monkeypatch):
    monkeypatch.setattr(messages, "_catalogue", catalogue("sk"))
    (tmp_path / "old").mkdir()
    (tmp_path / "old/a.txt").write_text(LINE)
    (tmp_path / "old/b.txt").write_text("1 535523.00 1258746.00\n")
    given = {"INPUT": tmp_path / "old", "SOURCE_CRS": "EPSG:4258", "TARGET_CRS": "EPSG:8353"}
    run("transformfolder", **given, KEEP_UNMOVABLE=True, OUTPUT=tmp_path / "new", REPORT=report)
    for words in ("celý súbor (zoznam súradníc)", "2 = B, 3 = L", "uvádza kladné Y, X"):
        assert words in text(report)


def test_a_key_marks_points_over_the_tolerance_and_is_applied(tmp_path, report):
    x, y = np.array([[0.0, 100, 100, 0, 50], [0, 0, 100, 100, 50]])
    names, key = list("ABCDE"), tmp_path / "key.json"
    # The centre is 0.5 m off to the west, of which a fit of five points leaves it four fifths.
    target = points_layer(5514, x - 418000 - [0, 0, 0, 0, 0.5], y - 1246000, point=names)
    source = points_layer("", x, y, point=names)
    run("estimatekey", SOURCE=source, TARGET=target, MODEL=3, KEY=key, REPORT=report)
    found = rows(report)
    assert ["E", "400.0", "0.0", "400.0"] in [row[:4] for row in found]
    assert [row[0] for row in found if "over the tolerance" in row[-1]] == ["E"]
    assert ["forward", "418000.1000", "1246000.0000", "-1.000000000000"] in [r[:4] for r in found]
    run(
        "estimatekey", SOURCE=source, TARGET=target, MODEL=3, KEY=key, REPORT=report, TOLERANCE=0.05
    )
    assert "5: A, B, C, D, E" in text(report)

    run("applykey", INPUT=source, KEY=key, REPORT=report)
    assert rows(report)[1] == ["A", "0.000", "0.000", "418000.100", "1246000.000"]
    assert hashlib.sha256(key.read_bytes()).hexdigest() in text(report)


def test_the_heading_comes_from_parameters_and_else_from_the_settings(report):
    key, layer = "Processing/Configuration/JTSK_REPORT_", make_layer("PointZ", 4258, [PLACE])
    for name, value in (("JOB", "old job"), ("AREA", "Trnava, <b>"), ("AUTHOR", "somebody")):
        QgsSettings().setValue(key + name, value)
    try:
        heading = {"REPORT_JOB": "12/2025", "REPORT_AUTHOR": "", "REPORT_DATE": "1. 2. 2025"}
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:5514", REPORT=report, **heading)
        assert QgsSettings().value(key + "JOB") == "old job"
    finally:
        for name in ("JOB", "AREA", "AUTHOR"):
            QgsSettings().remove(key + name)
    words = " ".join(text(report).split())
    assert "Job 12/2025 Cadastral area Trnava, <b> Made by Date 1. 2. 2025" in words
    assert "Signature" in words


def test_a_pdf_from_another_thread_has_numbered_a4_pages_and_repeated_heads(tmp_path):
    (source := tmp_path / "list.txt").write_text(LINE * 120)
    path = tmp_path / "protocol.PDF"
    given = {"INPUT": str(source), "TARGET_CRS": "EPSG:8353", "REPORT": str(path)}
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jtsk:transformlist")
    given["REPORT_AREA"] = "Ľubeľa"
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: algorithm.run(given, QgsProcessingContext(), Log(), {}, False)).result()
    assert re.search(rb"/MediaBox \[0 0 595[.0]* 842", path.read_bytes())
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    printed = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    pages = printed.split("\f")[:-1]
    assert printed.count("1258745.909") == 120
    assert "Ľubeľa" in pages[0]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert ("Y JTSK03" in page) == ("1258745.909" in page)


def test_an_official_grid_has_its_published_checksum(official_grids, report):
    layer = make_layer("PointZ", 4258, [PLACE])
    run("reproject", INPUT=layer, TARGET_CRS="EPSG:5514", REPORT=report)
    assert f"{SHIFT.geotiff_sha256}  {SHIFT.geotiff}" in text(report)
    assert rows(report)[1][4:] == ["535523.000", "1258746.000", "140.300"]
