"""Folders, ZIPs, and what holds for every whole file. None of it needs GDAL."""

import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from whole_files import outcomes_of_damage, transform

from jtsk_toolbox.api import InputError, estimate_key
from jtsk_toolbox.formats import archives
from jtsk_toolbox.workflows.monitor import Cancelled, Monitor
from jtsk_toolbox.workflows.transform.files import walking
from support import TRNAVA

LON_LAT = TRNAVA["lon"], TRNAVA["lat"]
DWG = b"AC1032\0\0\0\0\0\0"


def point(place=LON_LAT, code=4258):
    crs = {"crs": {"type": "name", "properties": {"name": f"EPSG:{code}"}}} if code else {}
    return json.dumps({"type": "Point", **crs, "coordinates": list(place)}).encode()


def is_trnava(text):
    return json.loads(text)["coordinates"] == pytest.approx(TRNAVA["jtsk03"], abs=0.001)


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tree(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def test_a_folder_may_hold_several_systems_archives_and_other_files(tmp_path):
    files = {
        "a.geojson": point(),
        "k.ú. Trnava/b.geojson": point(TRNAVA["jtsk"], None),
        "k.ú. Trnava/c.zip": zipped({"d.zip": zipped({"e.geojson": point()}), "empty/": b""}),
        "správa.pdf": b"%PDF",
        "._a.shp": b"\0\5\x16\7",
    }
    result = transform(tree(tmp_path / "in", files), out := tmp_path / "out", 5514, 8353)
    assert {p.relative_to(out).as_posix() for p in out.rglob("*") if p.is_file()} == set(files)
    assert is_trnava((out / "a.geojson").read_bytes())
    assert json.loads((out / "k.ú. Trnava/b.geojson").read_bytes())["coordinates"] == pytest.approx(
        TRNAVA["jtsk03"], abs=0.003
    )
    with zipfile.ZipFile(out / "k.ú. Trnava/c.zip") as outer:
        assert outer.namelist() == ["d.zip", "empty/"]
        assert is_trnava(zipfile.ZipFile(io.BytesIO(outer.read("d.zip"))).read("e.geojson"))
    assert "k.ú. Trnava/c.zip/d.zip/e.geojson" in [file.name for file in result.files]
    assert "a.geojson: The file declares EPSG:4258" in result.warnings[0]
    assert "správa.pdf" in result.warnings[-1]
    assert len(result.steps) == 2


def test_a_mislabelled_file_in_a_folder_can_be_overridden(tmp_path):
    folder = tree(tmp_path / "in", {"a.json": point(TRNAVA["jtsk03"], 5514)})
    transform(folder, tmp_path / "out", 8353, 8353, override_crs=True)
    assert is_trnava((tmp_path / "out/a.json").read_bytes())


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("b.dwg", DWG, "DWG"),
        ("b.bak", DWG, "DWG"),
        ("b.dgn", b"\xd0\xcf\x11\xe0", "DGN v8"),
        ("b.7z", b"7z", "7Z"),
        ("b.shp", b"", "damaged"),
        ("b.zip", b"PK", "damaged"),
        ("b.geojson", point()[:-1], "damaged"),
        ("b.geojson", point((2.3, 48.8)), "outside Slovakia"),
    ],
)
def test_nothing_stays_behind_unannounced(tmp_path, name, content, words):
    folder = tree(tmp_path / "in", {"a.geojson": point(), name: content})
    with pytest.raises(InputError, match=f"^{name}: .*{words}"):
        transform(folder, tmp_path / "out", crs_to=8353)
    assert list(tmp_path.iterdir()) == [folder]
    result = transform(folder, tmp_path / "out", crs_to=8353, keep_unmovable=True)
    assert any(text.startswith(f"{name}: This stays in the old system") for text in result.warnings)
    assert (tmp_path / "out" / name).exists()


def test_legacy_names_keep_their_bytes(tmp_path):
    name = "lúka č.geojson".encode("cp852")
    stand_in = b"x" * (len(name) - 8) + b".geojson"
    (old := tmp_path / "a.zip").write_bytes(
        zipped({stand_in.decode(): point()}).replace(stand_in, name)
    )
    result = transform(old, tmp_path / "b.zip", crs_to=8353)
    assert result.files[0].name == "a.zip/lúka č.geojson"
    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        (member,) = archive.infolist()
        assert (member.filename.encode("cp437"), member.flag_bits & 0x800) == (name, 0)
        assert is_trnava(archive.read(member))


@pytest.mark.parametrize(
    "name", ["../a.json", "a/../../a.json", "/a.json", "..\\a.json", "C:a.json"]
)
def test_a_member_cannot_leave_its_folder(tmp_path, name):
    (old := tmp_path / "a.zip").write_bytes(zipped({name: point()}))
    with pytest.raises(InputError, match="outside its folder"):
        transform(old, tmp_path / "b.zip", crs_to=8353)
    assert list(tmp_path.iterdir()) == [old]


def test_archives_have_limits(tmp_path, monkeypatch):
    content = zipped({"a.json": point()})
    for _ in range(archives.MOST_DEPTH):
        content = zipped({"a.zip": content})
    (old := tmp_path / "a.zip").write_bytes(content)
    with pytest.raises(InputError, match="3 deep"):
        transform(old, tmp_path / "b.zip", crs_to=8353)
    monkeypatch.setattr(archives, "MOST_BYTES", 400)
    with pytest.raises(InputError, match="too large"):
        transform(old, tmp_path / "b.zip", crs_to=8353)


def test_a_damaged_archive_ends_in_a_result_or_an_error(tmp_path):
    (old := tmp_path / "a.zip").write_bytes(zipped({"a/b.json": point(), "c": b"c"}))
    assert outcomes_of_damage(old, old, 100, crs_to=8353) == {"result", "error"}


def test_the_input_and_older_results_are_safe(tmp_path):
    folder = tree(tmp_path / "in", {"a.json": point()})
    for source, target, words in (
        (folder / "a.json", folder / "a.json", "never changed"),
        (folder, folder / "new", "never changed"),
        (folder, tmp_path, "never changed"),
        (folder, tree(tmp_path / "old", {"b": b""}), "not empty"),
        (folder / "a.json", tmp_path / "a.shp", r"ends in \.json"),
        (tmp_path / "old", tmp_path / "new", "no file that can be"),
    ):
        with pytest.raises(InputError, match=words):
            transform(source, target, crs_to=8353)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.json", "b", "in", "old"]
    named = transform(folder / "a.json", tmp_path / "k.ú. Trnava", crs_to=8353)
    assert named.output.name == "k.ú. Trnava.json"


def test_progress_only_rises_and_a_cancel_leaves_nothing(tmp_path):
    folder = tree(tmp_path / "in", {"a.json": point(), "b.zip": zipped({"c.json": point()})})

    class Watch(Monitor):
        def __init__(self, limit):
            super().__init__()
            self.seen, self.show_progress = (seen := [0]), seen.append
            self.is_cancelled = lambda: seen[-1] > limit

    with pytest.raises(Cancelled):
        transform(folder, tmp_path / "out", crs_to=8353, keep_unmovable=True, monitor=Watch(0.6))
    assert list(tmp_path.iterdir()) == [folder]
    transform(folder, tmp_path / "out", crs_to=8353, monitor=(watch := Watch(1)))
    assert np.diff(watch.seen).min() > -1e-9 and watch.seen[-1] == 1


def test_a_plane_key_takes_local_coordinates_to_jtsk_and_back(tmp_path):
    x, y = TRNAVA["jtsk"]
    local = {1: (0, 0), 2: (1000, 0), 3: (0, 1000)}
    turned = {name: (x - north, y + east) for name, (east, north) in local.items()}
    key = estimate_key(local, turned, None, 5514, model="plane_similarity", monitor=Monitor()).key
    (old := tmp_path / "a.json").write_bytes(point((300, 400), None))
    transform(old, tmp_path / "b.json", crs_to=None, key=key)
    assert json.loads((tmp_path / "b.json").read_bytes())["coordinates"] == [x - 400, y + 300]
    transform(tmp_path / "b.json", tmp_path / "c.json", crs_to=None, key=key, inverse=True)
    assert json.loads((tmp_path / "c.json").read_bytes())["coordinates"] == [300, 400]


def test_a_format_that_needs_gdal_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(walking, "has_gdal", lambda: False)
    (old := tmp_path / "a.gpkg").write_bytes(b"SQLite format 3\0")
    with pytest.raises(InputError, match="GeoPackage needs GDAL"):
        transform(old, tmp_path / "b.gpkg")


@pytest.mark.skipif(sys.platform == "win32", reason="the embedded Python ignores PYTHONPATH")
def test_it_runs_without_gdal_and_qgis(tmp_path):
    (tmp_path / "a.json").write_bytes(point())
    script = (
        "import sys; sys.modules.update(osgeo=None, qgis=None);"
        "from jtsk_toolbox.api import transform_file; transform_file(*sys.argv[1:], crs_to=8353)"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a.json", tmp_path / "b.json"], check=True
    )
    assert is_trnava((tmp_path / "b.json").read_bytes())


def test_each_file_without_a_crs_is_named_and_so_are_fields_of_coordinates(tmp_path):
    feature = b'{"type": "Feature", "properties": {"Y_JTSK": 1, "rok": 2}, "geometry": %b}'
    bare = point(TRNAVA["jtsk"], None)
    files = {"a.json": bare, "b.json": bare, "c.json": feature % point(code=None)}
    log = Monitor()
    transform(
        tree(tmp_path / "in", files), tmp_path / "out", None, 8353, keep_unmovable=True, monitor=log
    )
    assert [text[:6] for text in log.warnings if "SOURCE_CRS" in text] == ["a.json", "b.json"]
    assert log.warnings[-1].endswith("old system: Y_JTSK.")
