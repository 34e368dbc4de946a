"""Point clouds. laspy reads what we write, and PROJ gives the expected places."""

import struct
import sys
from importlib.util import find_spec

import laspy
import numpy as np
import pyproj
import pytest
from whole_files import X, Y, in_tm34, outcomes_of_damage, transform

from jtsk_toolbox.api import CrsError, InputError
from jtsk_toolbox.formats.las import cloud, compression
from support import TRNAVA, metres_apart, oracle, shared

CRS_USERS = ("LASF_Projection", "liblas", "copc", "laszip encoded")


@pytest.fixture(autouse=True)
def codec(request):
    if "laz" in request.node.name and not find_spec("lazrs"):
        pytest.skip("needs lazrs")


def make(path, version="1.4", kind=6, crs=8353, at=(X, Y, 300), reach=500, scale=0.01, count=60):
    """Random bytes in every attribute, an extra one, and records of another program."""
    chance = np.random.default_rng(kind)
    header = laspy.LasHeader(version=version, point_format=kind)
    header.add_extra_dim(laspy.ExtraBytesParams("amplitude", "u2"))
    header.scales, header.offsets = [scale, scale, 0.001], at
    header.vlrs.append(laspy.VLR("firma", 7, "poznamka", b"\0\1\2 zakazka"))
    if crs:
        header.add_crs(pyproj.CRS(crs), keep_compatibility=True)
    data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(count, header=header))
    data.points.array.view("u1")[:] = chance.integers(0, 256, count * header.point_format.size)
    data.x, data.y, data.z = (
        centre + chance.uniform(-1, 1, count) * size for centre, size in zip(at, (reach, reach, 0))
    )
    if header.point_format.has_waveform_packet:
        data.x_t, data.y_t, data.z_t = chance.normal(0, 1e-4, (3, count))
    if kind >= 6:
        data.scanner_channel[:] = 0
    if version == "1.4":
        data.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("firma", 8, "dlhy", b"x" * 70_000)])
    data.write(path)
    return path


def records(header):
    found = [*header.vlrs, *(header.evlrs or [])]
    return [
        (r.user_id, r.record_id, r.record_data_bytes()) for r in found if r.user_id not in CRS_USERS
    ]


def assert_kept_and_moved(source, target):
    old, new = laspy.read(source), laspy.read(target)
    expected = in_tm34(np.column_stack([old.x, old.y]))
    assert np.abs(np.column_stack([new.x, new.y]) - expected).max() < 0.0006
    for name in set(old.points.array.dtype.names) - {"X", "Y", "x_t", "y_t"}:
        assert new.points.array[name].tobytes() == old.points.array[name].tobytes(), name
    assert np.array_equal(new.z, old.z) and records(new.header) == records(old.header)
    assert np.allclose(new.header.mins, new.xyz.min(axis=0), 0, 1e-7)
    assert np.allclose(new.header.maxs, new.xyz.max(axis=0), 0, 1e-7)
    assert target.read_bytes()[8:96] == source.read_bytes()[8:96]
    assert new.header.are_points_compressed == (target.suffix == ".laz")
    assert new.header.parse_crs().to_epsg() == 25834
    return old, new


@pytest.mark.parametrize("suffix", [".las", ".laz"])
@pytest.mark.parametrize(
    ("version", "kind"),
    [("1.1", 0), ("1.1", 1), ("1.2", 2), ("1.2", 3), ("1.3", 4), ("1.3", 5), ("1.4", 1)]
    + [("1.4", kind) for kind in range(6, 11)],
)
def test_every_format_keeps_all_but_its_places(tmp_path, monkeypatch, version, kind, suffix):
    monkeypatch.setattr(cloud, "_BLOCK_POINTS", 25)
    source, target = make(tmp_path / f"a{suffix}", version, kind), tmp_path / f"b{suffix}"
    assert transform(source, target).files[0].points == 60
    old, new = assert_kept_and_moved(source, target)
    if old.point_format.has_waveform_packet:  # 20 ns along the pulse
        ahead = in_tm34(np.column_stack([old.x + 2e4 * old.x_t, old.y + 2e4 * old.y_t]))
        found = np.column_stack([new.x + 2e4 * new.x_t, new.y + 2e4 * new.y_t])
        assert np.abs(found - ahead).max() < 0.0006


@pytest.mark.parametrize(
    "name",
    [
        *("1_4_w_evlr.las", "1_4_w_evlr.laz", "autzen_geo_proj.las", "simple.copc.laz"),
        *("simple.las", "simple.laz", "simple1_3.las"),
    ],
)
def test_clouds_of_other_programs_shifted_into_slovakia(tmp_path, name):
    sample = shared(f"samples/clouds/{name}")
    data, first = bytearray(sample.read_bytes()), laspy.read(sample)
    struct.pack_into("<2d", data, 155, *(first.header.offsets[:2] - first.xyz[0, :2] + (X, Y)))
    source, target = tmp_path / name, tmp_path / f"new{sample.suffix}"
    source.write_bytes(data)
    result = transform(source, target, 8353)
    old, new = assert_kept_and_moved(source, target)
    assert any("ordinary LAZ" in text for text in result.warnings) == ("copc" in name)
    assert b"copc" not in target.read_bytes()
    if start := old.header.start_of_waveform_data_packet_record:
        assert (
            target.read_bytes()[new.header.start_of_waveform_data_packet_record :] == data[start:]
        )


def test_las_1_0_keeps_its_signature_before_the_points(tmp_path):
    data = bytearray(make(tmp_path / "a.las", "1.1", 1).read_bytes())
    (start,) = struct.unpack_from("<I", data, 96)
    data[25], data[start:start] = 0, b"\xdd\xcc"
    struct.pack_into("<I", data, 96, start + 2)
    (tmp_path / "a.las").write_bytes(data)
    transform(tmp_path / "a.las", tmp_path / "b.las")
    _, new = assert_kept_and_moved(tmp_path / "a.las", tmp_path / "b.las")
    assert new.header.extra_vlr_bytes == b"\xdd\xcc"


@pytest.mark.parametrize(("old", "new"), [(".las", ".laz"), (".laz", ".las")])
def test_the_suffix_says_whether_to_pack(tmp_path, old, new):
    transform(make(tmp_path / f"a{old}"), tmp_path / f"b{new}")
    assert_kept_and_moved(tmp_path / f"a{old}", tmp_path / f"b{new}")


@pytest.mark.parametrize(("version", "kind"), [("1.2", 1), ("1.4", 6)])
@pytest.mark.parametrize(("crs", "height"), [(25834, "bpv"), (8353, "ellipsoidal")])
def test_the_kind_of_heights_is_written_and_read(tmp_path, version, kind, crs, height):
    """The service's point in Trnava, by way of heights that the CRS would not suggest."""
    at = TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"]
    a, b, c = (tmp_path / f"{name}.las" for name in "abc")
    make(a, version, kind, 4258, at, reach=0, scale=1e-9)
    transform(a, b, crs_to="EPSG:8353+8357")
    assert np.abs(laspy.read(b).xyz - (*TRNAVA["jtsk03"], TRNAVA["H_bpv"])).max() < 0.0016
    transform(b, c, crs_to=crs, target_height=height)
    transform(c, b, crs_to=4937)
    assert np.abs(laspy.read(b).z - TRNAVA["h_ell"]).max() < 0.0011


def test_heights_of_another_datum_keep_their_label_and_are_not_converted(tmp_path):
    source = make(tmp_path / "a.las", crs="EPSG:8353+5703")  # NAVD88
    transform(source, tmp_path / "b.las")
    parts = laspy.read(tmp_path / "b.las").header.parse_crs().sub_crs_list
    assert [part.to_epsg() for part in parts] == [25834, 5703]
    with pytest.raises(CrsError, match="North American"):
        transform(source, tmp_path / "c.las", target_height="ellipsoidal")


def test_a_crs_in_an_extended_record(tmp_path):
    data = laspy.read(make(tmp_path / "a.las", crs=None))
    data.evlrs.insert(0, laspy.vlrs.known.WktCoordinateSystemVlr(pyproj.CRS(8353).to_wkt()))
    data.write(tmp_path / "a.las")
    transform(tmp_path / "a.las", tmp_path / "b.las")
    assert_kept_and_moved(tmp_path / "a.las", tmp_path / "b.las")
    assert b"Krovak" not in (tmp_path / "b.las").read_bytes()


def test_degrees_across_the_country_get_a_scale_that_fits(tmp_path):
    data = laspy.read(make(tmp_path / "a.las", count=2))
    data.x, data.y = np.array([-575_000, -180_000]), np.array([-1_270_000, -1_215_000])
    data.write(tmp_path / "a.las")
    result = transform(tmp_path / "a.las", tmp_path / "b.las", crs_to=4258)
    new, expected = (
        laspy.read(tmp_path / "b.las"),
        oracle().transform(*data.xyz.T[:2], direction="INVERSE"),
    )
    assert metres_apart(*new.xyz.T[:2], *expected).max() < 0.0008
    assert result.files[0].points == 2


def test_a_cloud_without_a_crs_needs_one_and_keeps_its_signs(tmp_path):
    source = make(tmp_path / "a.las", crs=None, at=(-X, -Y, 300))
    with pytest.raises(CrsError, match="does not say"):
        transform(source, tmp_path / "b.las")
    result = transform(source, tmp_path / "b.las", 8353, 5514)
    new = laspy.read(tmp_path / "b.las")
    assert 0.1 < np.abs(new.xyz - laspy.read(source).xyz).max() < 1.5
    assert new.header.parse_crs() is None and "cannot say" in result.warnings[-1]


def test_a_stray_point_stops_the_run_or_stays(tmp_path):
    data = laspy.read(make(tmp_path / "a.las"))
    data.x[4] = data.y[4] = 0
    data.write(tmp_path / "a.las")
    with pytest.raises(InputError, match="point 5"):
        transform(tmp_path / "a.las", tmp_path / "b.las")
    result = transform(tmp_path / "a.las", tmp_path / "b.las", keep_unmovable=True)
    assert np.abs(laspy.read(tmp_path / "b.las").xyz[4, :2]).max() < 0.005
    assert "kept to 0.01 m" in result.warnings[-1]


def test_points_that_the_header_does_not_count_stop_the_run(tmp_path):
    data = bytearray(make(tmp_path / "a.las", "1.2", 1).read_bytes())
    struct.pack_into("<I", data, 107, 0)
    (tmp_path / "a.las").write_bytes(data)
    with pytest.raises(InputError, match="further points: 60"):
        transform(tmp_path / "a.las", tmp_path / "b.las")


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_an_empty_tile(tmp_path, name):
    transform(make(tmp_path / name, count=0), tmp_path / "new" / name)
    new = laspy.read(tmp_path / "new" / name)
    assert len(new) == 0 and new.header.parse_crs().to_epsg() == 25834


def test_a_folder_loses_stale_indexes_and_keeps_a_nadcon_grid(tmp_path):
    (folder := tmp_path / "in").mkdir()
    make(folder / "a.las")
    grid = b"JTSK03 to JTSK".ljust(56) + b"NADGRD  " + bytes(64)
    for name, data in {"a.lax": b"LASX", "a.wdp": b"\0waves", "grid.LAS": grid}.items():
        (folder / name).write_bytes(data)
    transform(folder, tmp_path / "out")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"a.las", "a.wdp", "grid.LAS"}
    assert (tmp_path / "out" / "grid.LAS").read_bytes() == grid


def test_without_laspy_las_works_and_laz_names_the_command(tmp_path, monkeypatch):
    plain, packed = make(tmp_path / "a.las"), make(tmp_path / "a.laz")
    monkeypatch.setitem(sys.modules, "laspy", None)
    assert transform(plain, tmp_path / "b.las").files[0].points == 60
    with pytest.raises(InputError, match=r"-m pip install .*laspy lazrs") as caught:
        transform(packed, tmp_path / "b.laz")
    assert sys.executable in str(caught.value)


def test_in_qgis_on_windows_the_command_names_python(tmp_path, monkeypatch):
    (python := tmp_path / "QGIS 3.40" / "apps" / "Python312" / "python.exe").parent.mkdir(
        parents=True
    )
    python.touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "QGIS 3.40" / "bin" / "qgis-bin.exe"))
    monkeypatch.setattr(sys, "exec_prefix", str(python.parent))
    assert compression.install_command().startswith(f'"{python}" -m pip install')


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize(("version", "kind"), [("1.3", 4), ("1.4", 6)])
def test_damage_ends_in_a_result_or_a_clear_error(tmp_path, name, version, kind):
    source = make(tmp_path / name, version, kind, count=10)
    assert outcomes_of_damage(source, source, 50, (90, 2400)) == {"result", "error"}
