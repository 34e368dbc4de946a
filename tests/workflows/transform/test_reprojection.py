"""Reprojection and added heights on bare WKB. TRNAVA is the official service's point."""

import struct

import numpy as np
import pytest

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.formats.wkb import Vertices
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.transform.height_evidence import Clues
from jtsk_toolbox.workflows.transform.reprojection import (
    Geometries,
    HeightFields,
    plan_reprojection,
)
from jtsk_toolbox.workflows.transform.request import Request
from support import TRNAVA

LON, LAT, H = TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"]
BPV = TRNAVA["H_bpv"]
POINTS = Geometries(has_z=True, are_points=True)
FLAT = Geometries(has_z=False, are_points=True)
NO_FIELDS = HeightFields()


def points(*rows):
    kinds = {2: 1, 3: 1001}
    return Vertices([struct.pack(f"<BI{len(row)}d", 1, kinds[len(row)], *row) for row in rows])


def plan(geometries=POINTS, fields=NO_FIELDS, source=4258, target_height=None):
    request = Request(system(source), system(5514), InstalledModels(), None, target_height)
    monitor = Monitor()
    return plan_reprojection(request, geometries, fields, monitor), monitor


def test_a_point_moves_and_gets_its_bpv_height():
    operation, monitor = plan()
    outcome = operation.apply(points((LON, LAT, H)), None)
    # Within what the embedded table may be off.
    assert [*outcome.x, *outcome.y] == pytest.approx([-535523.000, -1258746.000], abs=0.014)
    assert outcome.z is None
    assert operation.new_fields == [("H_bpv", "")]
    assert outcome.columns[0] == pytest.approx([TRNAVA["H_bpv"]], abs=0.001)
    assert monitor.infos[0] == operation.transformation.describe()


def test_a_line_gets_mean_minimum_and_maximum_and_z_of_the_chosen_kind():
    lines = Geometries(has_z=True, are_points=False)
    operation, _ = plan(lines, HeightFields(bpv="H"), target_height=Height.BPV)
    line = struct.pack("<BII6d", 1, 1002, 2, LON, LAT, H, LON, LAT, H + 2)
    outcome = operation.apply(Vertices([line]), None)
    assert operation.new_fields == [("H", ""), ("H", "_min"), ("H", "_max")]
    assert np.ravel(outcome.columns) - TRNAVA["H_bpv"] == pytest.approx([1, 0, 2], abs=0.001)
    assert outcome.z - TRNAVA["H_bpv"] == pytest.approx([0, 2], abs=0.001)


def test_heights_from_a_field_and_the_reasons_for_rejection():
    operation, monitor = plan(FLAT, HeightFields(given="h"))
    values = [str(H).replace(".", ","), None, "high", H]
    outcome = operation.apply(points(*[(LON, LAT)] * 3, (2.35, 48.85)), values)
    expected = [TRNAVA["H_bpv"], np.nan]
    assert outcome.columns[0][:2] == pytest.approx(expected, abs=0.001, nan_ok=True)
    assert sorted(outcome.reasons) == [2, 3]
    assert "not a number" in outcome.reasons[2]
    operation.tell_findings(monitor)
    assert monitor.warnings[-1].startswith("1 features lack a height")


def test_findings_add_up_over_batches():
    operation, monitor = plan()
    for z in (H, 0.0, -999.0):
        operation.apply(points((LON, LAT, z)), None)
    operation.tell_findings(monitor)
    assert monitor.warnings[-1].startswith("2 features have a height of exactly 0")


def clues(z, recorded=None, **fields):
    sample = points((LON, LAT, z))
    return POINTS._replace(
        clues=Clues(sample, {name: np.array([value]) for name, value in fields.items()}, recorded)
    )


@pytest.mark.parametrize(
    ("shown", "kind", "warning"),
    [
        (clues(BPV, H_bpv=BPV), Height.BPV, None),
        (clues(BPV, h_ell=H), Height.BPV, None),
        (clues(BPV + 0.14, H_bpv=BPV, H_evrf07=BPV + 0.14), Height.EVRF2007, None),
        (clues(BPV + 0.14, Height.EVRF2007, H_bpv=BPV), Height.EVRF2007, None),
        (clues(BPV, Height.BPV), Height.BPV, None),
        (clues(BPV, Height.ELLIPSOIDAL, H_bpv=BPV), Height.BPV, "records that its Z is ellips"),
        (clues(H, H_bpv=H, h_ell=H), Height.ELLIPSOIDAL, "By the field H_bpv, Z is Bpv"),
        (clues(H - 30, h_ell=H), Height.ELLIPSOIDAL, "By the field h_ell, Z is Bpv"),  # no proof
        (clues(0.0, H_bpv=0.0), Height.ELLIPSOIDAL, None),
        (clues(H, H_bpv=np.nan), Height.ELLIPSOIDAL, None),
    ],
)
def test_clear_evidence_settles_the_kind_of_z_and_other_is_warned_of(request, shown, kind, warning):
    if kind is Height.EVRF2007:
        request.getfixturevalue("official_grids")
    operation, monitor = plan(shown)
    assert operation.transformation.source_height is operation.z_kind is kind
    doubts = [text for text in monitor.warnings if "Yet Z is taken" in text]
    assert [warning in text for text in doubts] == ([True] if warning else [])


def test_a_declared_kind_wins_over_the_fields_with_a_warning():
    operation, monitor = plan(clues(BPV, H_bpv=BPV), source=4937)
    assert operation.transformation.source_height is Height.ELLIPSOIDAL
    assert "Yet Z is taken as ellipsoidal" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("ring", "is_abroad"),
    [
        ([(16.6, 47.65), (22.7, 47.65), (22.7, 49.65), (16.6, 49.65), (16.6, 47.65)], False),
        ([(19.5, 47.65), (19.5, 49.68)], False),  # from Hungary to Poland
        ([(20.0, 47.65), (22.7, 47.65), (22.7, 47.9), (20.0, 47.65)], True),
    ],
)
def test_what_encloses_or_crosses_slovakia_is_not_abroad(ring, is_abroad):
    monitor, request = Monitor(), Request(system(4258), system(8353), InstalledModels())
    operation = plan_reprojection(request, Geometries(False, False), NO_FIELDS, monitor)
    line = struct.pack("<BII", 1, 2, len(ring)) + np.array(ring, "<f8").tobytes()
    assert not operation.apply(Vertices([line]), None).reasons
    operation.tell_findings(monitor)
    assert any("wholly abroad" in text for text in monitor.warnings) == is_abroad


def test_geocentric_coordinates_need_z_and_take_no_field():
    with pytest.raises(InputError, match="X, Y and Z"):
        plan(FLAT, source=4936)
    with pytest.raises(InputError, match="their own heights"):
        plan(POINTS, HeightFields(given="h"), source=4936)


def test_added_heights_come_from_a_dem_and_nothing_moves(tmp_path):
    gdal = pytest.importorskip("osgeo.gdal")
    from jtsk_toolbox.workflows.transform.added_heights import plan_heights
    from jtsk_toolbox.workflows.transform.terrain import DemFile

    path, jtsk = str(tmp_path / "dem.tif"), system(5514)
    raster = gdal.GetDriverByName("GTiff").Create(path, 3, 1, 1, gdal.GDT_Float64)
    raster.SetGeoTransform((-535530, 10, 0, -1258740, 0, -10))
    raster.WriteRaster(0, 0, 3, 1, struct.pack("3d", 100, 110, 555))
    del raster
    request = Request(jtsk, jtsk, InstalledModels())
    dem = DemFile("dem", path, jtsk, voids=[(500, np.nan)])
    operation = plan_heights(request, FLAT, NO_FIELDS, dem, Monitor())
    outcome = operation.apply(points((-535523, -1258746), (-535505, -1258746)), None)
    assert outcome.x.tolist() == [-535523, -535505]
    assert outcome.columns[0] == pytest.approx([102, np.nan], nan_ok=True)
    with pytest.raises(InputError, match="has no Z"):
        plan_heights(request, FLAT, NO_FIELDS, None, Monitor())
