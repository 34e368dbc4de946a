"""The ways to install: the ZIP in an empty profile, a clone, and pip."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from jtsk_toolbox.grids.catalogue import OFFICIAL_GRIDS, SHIFT
from jtsk_toolbox.tools.sources import python_files
from qgis_support import as_layer, column
from support import ROOT, TRNAVA, shared

# Reserved for examples by RFC 2606.
CONTACT = ["--repository", "https://example.org/jtsk", "--email", "jtsk@example.org"]


def call(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def build(folder, *options):
    path = folder / "plugin.zip"
    return path, call(
        sys.executable, "-m", "jtsk_toolbox.tools.build_zip", "--output", path, *options
    )


def grids_in(path):
    with zipfile.ZipFile(path) as archive:
        return [name.rpartition("/")[2] for name in archive.namelist() if "/official/sk_" in name]


def main_job_from(path, folder):
    """Unpack as QGIS's installer does, into an empty profile, and run qgis_process there."""
    profile = folder / "profiles" / "default"
    shutil.unpack_archive(path, profile / "python" / "plugins")
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(folder)}
    environment.update(PYTHONPATH="", PATH=f"/usr/bin{os.pathsep}{os.environ['PATH']}")
    binary = shutil.which("qgis_process.bin") or "qgis_process"
    call(binary, "plugins", "enable", "jtsk_toolbox", env=environment, cwd=folder, check=True)
    example = profile / "python/plugins/jtsk_toolbox/examples/gnss_points.geojson"
    arguments = [f"INPUT={example}", "TARGET_CRS=EPSG:5514", f"OUTPUT={folder / 'out.gpkg'}"]
    result = call(binary, "run", "jtsk:reproject", "--", *arguments, env=environment, cwd=folder)
    assert result.returncode == 0, result.stderr
    assert as_layer(folder / "out.gpkg").crs().authid() == "EPSG:5514"
    assert None not in column(folder / "out.gpkg", "H_bpv")
    return result.stdout + result.stderr


def test_the_zip_with_downloaded_grids_runs_the_main_job(mirror, tmp_path):
    for grid in OFFICIAL_GRIDS:
        shutil.copy(shared("grids") / grid.geotiff, mirror)
    path, result = build(tmp_path, *CONTACT)
    assert result.stdout == f"Built {path}\n"
    assert grids_in(path) == [grid.geotiff for grid in OFFICIAL_GRIDS]
    log = main_job_from(path, tmp_path)
    assert SHIFT.geotiff in log
    assert "1 km table" not in log

    (tmp_path / "again").mkdir()
    from_folder, _ = build(tmp_path / "again", *CONTACT, "--grids", mirror)
    assert from_folder.read_bytes() == path.read_bytes()


def test_the_zip_says_when_it_has_no_grids_and_still_runs(mirror, tmp_path):
    path, result = build(tmp_path)
    assert "WITHOUT the official grids" in result.stdout
    assert "needs --repository and --email" in result.stdout
    assert grids_in(path) == []
    assert "1 km table" in main_job_from(path, tmp_path)


@pytest.mark.parametrize("from_folder", [False, True])
def test_a_wrong_grid_stops_the_build(mirror, tmp_path, from_folder):
    (mirror / SHIFT.geotiff).write_bytes(b"wrong")
    path, result = build(tmp_path, *(["--grids", mirror] if from_folder else []))
    assert (result.returncode, path.exists()) == (1, False)
    assert SHIFT.geotiff in result.stderr


def test_the_zip_meets_the_rules_of_plugins_qgis_org(tmp_path):
    path, _ = build(tmp_path, *CONTACT, "--no-grids")
    assert path.stat().st_size < 20_000_000  # and 1.3 MB of grids, of 25 MB
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path)
    assert {name.partition("/")[0] for name in names} == {"jtsk_toolbox"}
    assert {"jtsk_toolbox/LICENSE", "jtsk_toolbox/__init__.py"} < set(names)
    assert [name for name in names if "/." in name or name.endswith((".pyc", ".sh", ".so"))] == []
    metadata = configparser.ConfigParser()
    metadata.read(tmp_path / "jtsk_toolbox/metadata.txt", encoding="utf-8")
    required = "name qgisMinimumVersion description about version author email repository tracker"
    assert all(metadata["general"][key] for key in [*required.split(), "homepage"])
    assert f"jtsk_toolbox/{metadata['general']['icon']}" in names
    bandit = call(sys.executable, "-m", "bandit", "-q", "-r", tmp_path / "jtsk_toolbox")
    assert bandit.returncode == 0, bandit.stdout


def test_pip_installs_the_api(tmp_path):
    source, target = tmp_path / "source", tmp_path / "target"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist", "build")
    )
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--target", target]
    result = call(sys.executable, "-m", "pip", "install", *options, source)
    assert result.returncode == 0, result.stderr
    installed = target / "jtsk_toolbox"
    wanted = {path.relative_to(ROOT) for path in [*python_files(), *ROOT.glob("i18n/sk/*.po")]}
    assert {p.relative_to(installed) for p in installed.rglob("*.p[yo]")} == {
        path for path in wanted if path.parts[0] not in ("algorithms", "plugin")
    }
    script = (
        "import sys; sys.modules['qgis'] = sys.modules['osgeo'] = None\n"
        "from jtsk_toolbox.api import Transformer\n"
        "from jtsk_toolbox.reports.page import version\n"
        "from importlib import metadata\n"
        "assert version() == metadata.version('jtsk-toolbox')\n"
        f"print(list(Transformer.from_crs(4258, 5514).transform({TRNAVA['lon']}, {TRNAVA['lat']})))"
    )
    result = call(sys.executable, "-c", script, env={"PYTHONPATH": str(target)}, cwd=target)
    assert json.loads(result.stdout or "[]") == pytest.approx(TRNAVA["jtsk"], abs=0.001), (
        result.stderr
    )
