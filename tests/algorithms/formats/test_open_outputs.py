"""Windows moves and deletes no open file. Each way to an output must get by without that."""

import os

import pytest
from qgis.core import QgsProcessingException

from jtsk_toolbox.workflows.monitor import Cancelled, Monitor
from qgis_support import points_layer, run, save
from support import inland


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((old, new) for old in ("gpkg", "shp") for new in ("gpkg", "shp", "csv")),
        *(("geojson", new) for new in ("gpkg", "shp", "fgb", "tab", "gml", "sqlite", "dxf", "kml")),
    ],
)
def test_a_cancel_early_or_late_leaves_nothing(tmp_path, monkeypatch, as_on_windows, old, new):
    source = save(points_layer(4258, *inland(3), n=[1, 2, 3]), tmp_path / f"a.{old}")
    folder, asked = tmp_path / "Ľubeľa", []

    def reproject(name, moment=None):
        def progress(monitor, fraction=None):
            asked.append(fraction)
            if len(asked) == moment:
                raise Cancelled("cancelled")

        asked.clear()
        monkeypatch.setattr(Monitor, "progress", progress)
        target = "EPSG:4258" if new == "kml" else "EPSG:8353"
        run("reproject", INPUT=source, TARGET_CRS=target, OUTPUT=folder / f"{name}.{new}")

    reproject("b")
    files = sorted(os.listdir(folder))
    assert {name[:2] for name in files} == {"b."}
    for moment in range(len(asked), 0, -1 - len(asked) // 60):
        with pytest.raises(QgsProcessingException, match="cancelled"):
            reproject("c", moment)
        assert sorted(os.listdir(folder)) == files
