"""The expression functions, evaluated by QGIS."""

import re

import processing
import pyproj
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils

from jtsk_toolbox.plugin import expression_values
from qgis_support import column, make_layer
from support import TRNAVA

HERE = f"PointZ({TRNAVA['lon']} {TRNAVA['lat']} {TRNAVA['h_ell']})"
IN_JTSK = "Point({} {})".format(*TRNAVA["jtsk"])
OFFICIAL = {
    "jtsk_y": -TRNAVA["jtsk"][0],
    "jtsk_x": -TRNAVA["jtsk"][1],
    "jtsk03_y": -TRNAVA["jtsk03"][0],
    "jtsk03_x": -TRNAVA["jtsk03"][1],
    "etrs89_lat": TRNAVA["lat"],
    "etrs89_lon": TRNAVA["lon"],
}
NAMES = [*OFFICIAL, "bpv_height", "krovak_scale", "krovak_convergence"]


@pytest.fixture(autouse=True)
def fresh_plans():
    expression_values._plan.cache_clear()


def value(text, wkt=HERE, crs=4258):
    layer = make_layer(wkt.partition("(")[0] if wkt else "Point", crs, [wkt])
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(next(layer.getFeatures()))
    expression = QgsExpression(text)
    assert not expression.hasParserError(), expression.parserErrorString()
    expression.prepare(context)
    result = expression.evaluate(context)
    if expression.hasEvalError():
        raise ValueError(expression.evalErrorString())
    return result if isinstance(result, float) else None


@pytest.mark.parametrize("name", OFFICIAL)
@pytest.mark.parametrize(("wkt", "crs"), [(HERE, 4258), (IN_JTSK, 5514)])
def test_coordinates_agree_with_the_official_service(name, wkt, crs):
    tolerance = 1e-8 if name.startswith("etrs89") else 0.001
    assert value(f"{name}()", wkt, crs) == pytest.approx(OFFICIAL[name], abs=tolerance, rel=0)


@pytest.mark.parametrize(
    ("text", "wkt", "crs"),
    [
        ("bpv_height()", HERE, 4937),
        ("bpv_height($geometry, 183.494, 'Ellipsoidal')", IN_JTSK, 5514),
        ("bpv_height(height:='140,3')", IN_JTSK, 5514),
        ("bpv_height(geom_from_wkt('MultiPointZ((" + HERE[7:] + ")'), crs:=4258)", IN_JTSK, 5514),
    ],
)
def test_the_bpv_height_agrees_with_the_official_service(text, wkt, crs):
    assert value(text, wkt, crs) == pytest.approx(TRNAVA["H_bpv"], abs=0.001)


def test_scale_and_convergence_agree_with_proj():
    krovak = pyproj.Proj("EPSG:5514")
    factors = krovak.get_factors(*krovak(*TRNAVA["jtsk"], inverse=True))
    assert value("krovak_scale()") == pytest.approx(factors.parallel_scale, abs=1e-9)
    found = value("krovak_convergence()", IN_JTSK, 5514)
    assert found == pytest.approx(factors.meridian_convergence, abs=1e-7)


def test_a_polygon_counts_by_its_centroid():
    assert value("jtsk_y(buffer($geometry, 50))", IN_JTSK, 5514) == pytest.approx(535_523, abs=1e-4)


def test_a_layer_whose_crs_has_no_code():
    own = "PROJ:+proj=tmerc +lat_0=48 +lon_0=19.25 +ellps=GRS80 +towgs84=0,0,0 +units=m"
    assert value("etrs89_lon()", "Point(0 0)", own) == pytest.approx(19.25, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "wkt"),
    [
        ("jtsk_y()", None),
        ("jtsk_y(NULL)", HERE),
        ("bpv_height()", "Point(19 48.7)"),
        ("bpv_height(height:=NULL)", HERE),
        ("bpv_height(height:=-9999)", HERE),
        ("bpv_height(height:='')", HERE),
        ("try(jtsk_y())", "Point(2 48)"),
    ],
)
def test_null(text, wkt):
    assert value(text, wkt) is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("jtsk_y(make_point(48.4, 17.6))", "axes swapped"),
        ("jtsk_y(5)", "must be a geometry"),
        ("jtsk_y(crs:='EPSG:31467')", "31467"),
        ("jtsk_y(crs:='')", "not known"),
        ("bpv_height(height:='high')", "high"),
        ("bpv_height(kind:='sea')", "evrf2007"),
    ],
)
def test_errors_say_why(text, words):
    with pytest.raises(ValueError, match=words):
        value(text)


@pytest.mark.parametrize("name", NAMES)
def test_the_example_in_the_help_is_true(name):
    function = QgsExpression.Functions()[QgsExpression.functionIndex(name)]
    call, printed = re.search("<code>([^<]*)</code> → <code>(.*?)<", function.helpText()).groups()
    assert value(call, None) == pytest.approx(
        float(printed), abs=0.6 * 10 ** -len(printed.partition(".")[2]), rel=0
    )


def test_the_field_calculator():
    layer = make_layer("PointZ", 4258, [HERE, None, "PointZ(19 48.7 500)"])
    parameters = {"INPUT": layer, "FIELD_NAME": "Y", "FORMULA": "jtsk03_y()", "OUTPUT": "memory:"}
    first, missing, third = column(
        processing.run("native:fieldcalculator", parameters)["OUTPUT"], "Y"
    )
    assert first == pytest.approx(OFFICIAL["jtsk03_y"], abs=0.001)
    assert missing is None
    assert 420_000 < third < 440_000


@pytest.mark.parametrize("text", ["sum(jtsk03_y())", "aggregate(@layer, 'max', jtsk03_y())"])
def test_left_out_arguments_survive_in_an_aggregate(text):
    assert value(text) == pytest.approx(OFFICIAL["jtsk03_y"], abs=0.001, rel=0)
