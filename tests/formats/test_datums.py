"""A CRS whose parts contradict each other, and one that carries an epoch."""

import pytest

from jtsk_toolbox.engine.errors import CrsError
from jtsk_toolbox.engine.systems import Datum
from jtsk_toolbox.formats.crs import doubts, system, with_epoch

osr = pytest.importorskip("osgeo.osr")

BESSEL, WGS84 = '"Bessel_1841",6377397.155,299.1528128', '"WGS 84",6378137,298.257223563'
PROJ = "+proj=krovak +lat_0=49.5 +lon_0=24.8333333333333 +alpha=30.2881397527778 +k=0.9999 "


def degrees(name, datum, ellipsoid):
    return (
        f'GEOGCS["{name}",DATUM["{datum}",SPHEROID[{ellipsoid}]],PRIMEM["Greenwich",0],'
        'UNIT["degree",0.0174532925199433]]'
    )


def krovak(name, datum, ellipsoid=BESSEL, base="base", code=""):
    return (
        f'PROJCS["{name}",{degrees(base, datum, ellipsoid)},PROJECTION["Krovak"],'
        'PARAMETER["latitude_of_center",49.5],PARAMETER["longitude_of_center",24.8333333333333],'
        'PARAMETER["azimuth",30.2881397527778],PARAMETER["pseudo_standard_parallel_1",78.5],'
        'PARAMETER["scale_factor",0.9999],PARAMETER["false_easting",0],'
        f'PARAMETER["false_northing",0],UNIT["metre",1],AXIS["X",EAST],AXIS["Y",NORTH]{code}]'
    )


@pytest.mark.parametrize(
    ("wkt", "datum", "words"),
    [
        (krovak("S-JTSK [JTSK03] / Krovak", "S_JTSK"), Datum.JTSK, "says JTSK03, but"),
        (krovak("plan", "S_JTSK", base="JTSK03"), Datum.JTSK, "says JTSK03, but"),
        (krovak("plan", "S_JTSK", code=',AUTHORITY["EPSG","8353"]'), Datum.JTSK, "says JTSK03"),
        (krovak("S-JTSK / Krovak", "S_JTSK_03"), Datum.JTSK03, "says JTSK, but"),
        (krovak("JTSK03", "unknown"), Datum.JTSK03, "JTSK03 by its name"),
        (degrees("ITRF2014", "WGS_1984", WGS84), Datum.ETRS89, "says ITRF2014, but"),
        (degrees("ETRS89", "WGS_1984", WGS84), Datum.ETRS89, "says ETRS89, but"),
    ],
)
def test_a_name_or_code_against_the_datum_is_warned_of(wkt, datum, words):
    found = system(wkt)
    assert found.datum is datum
    assert [words in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("code", [5514, 2065, 8353, 8352, 8351, 4258, 25834, 3857, 9000, 9069])
@pytest.mark.parametrize("dialect", ["WKT1", "WKT1_ESRI", "WKT2_2019"])
def test_no_definition_of_epsg_is_warned_of(code, dialect):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(code)
    assert system(reference.ExportToWkt([f"FORMAT={dialect}"]), 2020.0).warnings == ()


@pytest.mark.parametrize(
    "crs",
    [
        krovak("unnamed", "WGS_1984", WGS84),
        PROJ + "+ellps=GRS80",
        degrees("a", "S_JTSK", WGS84),
        degrees("a", "ETRS89", BESSEL),
    ],
)
def test_an_ellipsoid_against_the_datum_or_projection_is_refused(crs):
    with pytest.raises(CrsError, match=r"ellipsoid.*SOURCE_CRS"):
        system(crs)


def test_a_code_that_the_definition_does_not_bear_out_is_doubted():
    assert "disagree" in doubts(PROJ + "+ellps=bessel", "EPSG:8353")[0]
    assert doubts(krovak("S-JTSK", "S_JTSK"), "EPSG:5514") == ()


def test_a_crs_carries_its_epoch():
    dated = with_epoch("EPSG:4326", 2024.5)
    assert system(dated) == system(4326, 2024.5) == system(dated, 2024.5)
    assert system("EPSG:4258@2008.5", 2024.5).tie is None
    assert with_epoch("EPSG:4326", 0.0) == with_epoch("EPSG:4326", float("nan")) == "EPSG:4326"
    with pytest.raises(CrsError, match=r"epoch 2024\.5, but EPOCH is 2020"):
        system(dated, 2020.0)
