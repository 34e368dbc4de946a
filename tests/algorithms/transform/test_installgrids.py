"""jtsk:installgrids, from files and from a server on loopback."""

import shutil
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from jtsk_toolbox.algorithms.run import crs
from jtsk_toolbox.grids.catalogue import OFFICIAL_GRIDS, SHIFT
from qgis_support import Log, points_layer, run
from support import inland, shared


def installed():
    return sorted(path.name for path in crs.profile_grid_folder().glob("*"))


def models_used():
    layer, log = points_layer(4258, *inland(1), [300.0]), Log()
    result = run("reproject", log, INPUT=layer, TARGET_CRS="EPSG:5514", TARGET_HEIGHT=3)
    assert log.warnings == []
    return result["OPERATION"]


def test_downloaded_grids_are_used_at_once(mirror):
    for grid in OFFICIAL_GRIDS:
        shutil.copy(shared("grids") / grid.geotiff, mirror)
    assert Path(run("installgrids")["FOLDER"]) == crs.profile_grid_folder()
    assert installed() == sorted(grid.geotiff for grid in OFFICIAL_GRIDS)
    assert all(grid.geotiff in models_used() for grid in OFFICIAL_GRIDS)


def test_a_download_with_the_wrong_checksum_installs_nothing(mirror):
    (mirror / SHIFT.geotiff).write_bytes(b"<html>Sign in to this network</html>")
    with pytest.raises(QgsProcessingException, match="wrong SHA-256"):
        run("installgrids")
    assert installed() == []


def test_a_download_that_fails_at_the_second_grid_installs_nothing(mirror):
    shutil.copy(shared("grids") / SHIFT.geotiff, mirror)
    with pytest.raises(QgsProcessingException, match=r"Baltic1957\.tif could not be downloaded"):
        run("installgrids")
    assert installed() == []


@pytest.mark.parametrize("zipped", [False, True])
def test_gku_s_own_formats_under_any_name(tmp_path, zipped):
    originals = sorted(shared("grids").glob("Slovakia_*"))
    files = [shutil.copy(p, tmp_path / f"mriežka ({n}){p.suffix}") for n, p in enumerate(originals)]
    if zipped:
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for file in files:
                archive.write(file, f"../folder/{file.name}")
        files = [tmp_path / "all.zip"]
    run("installgrids", FILES=list(map(str, files)))
    assert installed() == [path.name for path in originals]
    assert all(path.name in models_used() for path in originals)


@pytest.mark.parametrize("name", ["notes.tif", "notes.zip", "notes.las"])
def test_a_file_that_is_no_grid_installs_nothing(tmp_path, name):
    (tmp_path / name).write_text("no grid")
    with pytest.raises(QgsProcessingException, match="notes"):
        run("installgrids", FILES=[str(tmp_path / name)])
    assert installed() == []
