"""The README's command and the example model, through the real qgis_process and the modeler."""

import re
import shlex
import subprocess

import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from qgis_support import as_layer, column, coordinates, points_layer
from support import ROOT, TRNAVA, oracle


def test_the_readme_s_command_gives_a_jtsk_geopackage_with_heights(tmp_path):
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
    command = shlex.split(re.search(r"tools/run run jtsk:reproject .*", readme)[0])
    command = [f"OUTPUT={tmp_path}/out.gpkg" if w.startswith("OUTPUT=") else w for w in command]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    output = as_layer(tmp_path / "out.gpkg")
    lon, lat, h = coordinates(ROOT / "examples/gnss_points.geojson")
    assert output.crs().authid() == "EPSG:5514"
    # JTSK lies within 1.6 m of JTSK03, and the quasigeoid 37 to 46 m above the ellipsoid.
    gaps = np.hypot(*(coordinates(output)[:2] - oracle().transform(lon, lat)))
    assert ((gaps > 0.01) & (gaps < 1.6)).all()
    assert h - column(output, "H_bpv") == pytest.approx([41.5] * len(h), abs=4.5)


def test_the_example_model_chains_our_algorithms_with_native_ones():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "examples/gnss_to_jtsk.model3"))
    assert model.validate() == (True, [])
    layer = points_layer(4258, [TRNAVA["lon"]] * 2, [TRNAVA["lat"]] * 2, [150, TRNAVA["h_ell"]])
    (destination,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    parameters = {"points": layer, "lowest": 120, destination: "TEMPORARY_OUTPUT"}
    output = processing.run(model, parameters)[destination]
    assert column(output, "H_bpv") == pytest.approx([TRNAVA["H_bpv"]], abs=0.001)
    assert column(output, "jtsk_y") + column(output, "jtsk_x") == pytest.approx(
        [-value for value in TRNAVA["jtsk"]], abs=0.001
    )


def test_every_link_in_the_manual_leads_to_a_file_and_every_page_is_in_the_readme():
    manual = list(ROOT.glob("docs/**/*.md"))
    pages = [*ROOT.glob("README*.md"), *manual, *ROOT.glob("[egi]*/**/*.md")]
    links = [
        (page.name, (page.parent / link).resolve())
        for page in pages
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert [(name, file) for name, file in links if not file.exists()] == []
    listed = {file for name, file in links if name.startswith("README")}
    assert [page for page in manual if page.resolve() not in listed] == []
