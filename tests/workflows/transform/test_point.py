"""One typed point in all the systems."""

import pytest

from jtsk_toolbox.engine.errors import InputError, OutsideError
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.engine.systems import BY_EPSG, Datum
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.transform.point import Spot, describe, read_spot
from support import TRNAVA, inland, needs_gdal


def shown(text, *choices):
    return dict(describe(read_spot(text, *choices), InstalledModels()).rows)


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("535523 1258746 140.3", ()),
        ("0101\t535 523,00\t1 258 746,00\t140,30\troh plota", ()),
        ("-1258746.0, -535523.0, 140.3", ()),
        ("Y: 535523.00, X: 1258746.00, H: 140.3", ()),
        ("535523.814 1258745.909 140.3", (Datum.JTSK03,)),
        ("JTSK03  Y X\t535523.814 1258745.909 140.3", ()),
        ("A1;48,375253425;17,590843219;183,494", ()),
        ("48°22'30.91233\"N 17°35'27.03559\"E 183.494", ()),
        ("48.223091233 17.352703559 183.494", (Datum.JTSK, "dd.mmss")),
        ("bod\tB\tL\tH_bpv\n1\t48.375253425\t17.590843219\t140.3", ()),
    ],
)
def test_every_form_gives_the_official_services_values(text, choices):
    rows = shown(text, *choices)
    for label, key in (("JTSK  Y X", "jtsk"), ("JTSK03  Y X", "jtsk03")):
        assert [-float(v) for v in rows[label].split()] == pytest.approx(TRNAVA[key], abs=0.0011)
    assert (rows["H Bpv"], rows["Ellipsoidal height h"]) == ("140.300", "183.494")


@needs_gdal
@pytest.mark.parametrize("code", [25833, 25834, 4936])
def test_tm_and_geocentric_coordinates_are_told_apart(code):
    import pyproj

    lon, lat = inland(4)
    axes = pyproj.Transformer.from_crs(4937, code, always_xy=True).transform(
        lon, lat, lat * 0 + 300
    )
    for *values, own_lon, own_lat in zip(*axes, lon, lat):
        spot = read_spot(" ".join(f"{value:.4f}" for value in values))
        back = spot.moved(BY_EPSG[4258], InstalledModels())
        assert back == pytest.approx((own_lon, own_lat), abs=1e-8)


@needs_gdal
def test_tm_scale_and_convergence_are_projs():
    import pyproj

    rows = shown("535523 1258746")
    tm = pyproj.Transformer.from_crs(4258, 25833).transform(TRNAVA["lat"], TRNAVA["lon"])
    assert [float(value) for value in rows["TM33  E N"].split()] == pytest.approx(tm, abs=0.002)
    krovak = pyproj.Proj("EPSG:5514")
    factors = krovak.get_factors(*krovak(*TRNAVA["jtsk"], inverse=True))
    assert float(rows["Scale factor"].split()[0]) == pytest.approx(factors.parallel_scale, abs=2e-8)
    turn = float(rows["Meridian convergence"].partition("°")[0])
    assert turn == pytest.approx(factors.meridian_convergence, abs=1e-5)


def test_what_is_doubtful_is_said():
    (doubt,) = read_spot("48.2230912 17.3527035").doubts
    assert "DD.MMSS" in doubt
    assert "INPUT_ANGLES" not in doubt
    sheet = describe(Spot(BY_EPSG[5514], *TRNAVA["jtsk"], -9999.0, Height.BPV), InstalledModels())
    assert not sheet.heights
    assert "-9999.0 cannot be the height here." in sheet.warnings


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("roh plota", InputError, "no point"),
        ("535523 1258746\n535524 1258746", InputError, "one point"),
        ("535523 1258746 " * 1000, InputError, "one point"),
        ("743000 1043000", OutsideError, "Czechia"),
    ],
    ids=["words", "two", "long", "prague"],
)
def test_what_is_no_point_of_ours_is_refused(text, kind, words):
    with pytest.raises(kind, match=words):
        shown(text)
