"""GML and LandXML, against the official service's point in Trnava, PROJ and GDAL's reader."""

import cmath
import math
import re
from xml.etree import ElementTree

import pytest
from drawing_support import HERE, by_proj, plane_key, run, survives_damage

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.markup import document
from support import TRNAVA, needs_gdal, shared

LAT, LON, (X, Y) = TRNAVA["lat"], TRNAVA["lon"], TRNAVA["jtsk03"]
URN = "urn:ogc:def:crs:EPSG::"
NUMBER = re.compile(r"-?\d+\.\d+")


def gml(folder, body, encoding="utf-8"):
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?>\r\n<!-- <gml:pos>1 2</gml:pos> -->\r\n'
        f'<Súbor xmlns:g="http://www.opengis.net/gml/3.2"><pos>1 2</pos>{body}</Súbor>'
    )
    (folder / "in.gml").write_bytes(text.encode(encoding))
    return folder / "in.gml"


def numbers(path, encoding="utf-8"):
    return [float(n) for n in NUMBER.findall(path.read_text(encoding).partition("</pos>")[2])]


@pytest.mark.parametrize(
    ("name", "body", "label"),
    [
        (f"{URN}4258", f"<g:pos>{LAT} {LON}</g:pos>", f"{URN}8353"),
        ("EPSG:4258", f"<g:coordinates>{LON},{LAT}</g:coordinates>", "EPSG:8353"),
        ("EPSG:4258", f"<g:posList>{LAT}\n\t{LON}</g:posList>", "EPSG:8353"),
        (f"{URN}4258", f"<g:pos>{LON} <!-- 7 -->{LAT}</g:pos>", f"{URN}8353"),
        (
            "http://www.opengis.net/def/crs/EPSG/0/4258",
            f"<g:coord><g:X>{LAT}</g:X><g:Y>{LON}</g:Y></g:coord>",
            "http://www.opengis.net/def/crs/EPSG/0/8353",
        ),
        (f"{URN}8352", f"<g:pos>{-Y} {-X}</g:pos>", f"{URN}8353"),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", f"<g:pos>{LON} {LAT}</g:pos>", f"{URN}8353"),
    ],
)
def test_gml_is_read_in_its_axis_order(tmp_path, name, body, label):
    target, _ = run(gml(tmp_path, f"<g:Point srsName='{name}'>{body}</g:Point>"), None, 8353)
    assert numbers(target) == pytest.approx([X, Y], abs=0.001)
    assert f"srsName='{label}'" in target.read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "windows-1250", "utf-16"])
def test_gml_keeps_its_bytes_and_is_written_north_first(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(document, "CHUNK", 16)
    line = f'<g:LineString srsName="EPSG:8353"><g:posList>{X} {Y} 140.3 {X} {Y} 141.0</g:posList>'
    source = gml(tmp_path, f"{line}</g:LineString>", encoding)
    target, _ = run(source, None, 4258)
    assert numbers(target, encoding) == pytest.approx([LAT, LON, 140.3, LAT, LON, 141], abs=2e-8)
    old, new = (NUMBER.sub("#", path.read_bytes().decode(encoding)) for path in (source, target))
    assert new == old.replace("EPSG:8353", f"{URN}4258")


@needs_gdal
@pytest.mark.parametrize("chunk", [64, 1 << 18])
@pytest.mark.parametrize("crs", [5514, 5513, 4258, 3046, 25833])
def test_gdal_reads_the_same_places_within_tight_envelopes(tmp_path, monkeypatch, crs, chunk):
    from osgeo import ogr

    from jtsk_toolbox.api import Transformer

    monkeypatch.setattr(document, "CHUNK", chunk)
    for name in ("zakazka.gml", "zakazka.xsd"):
        (tmp_path / name).write_bytes(shared(f"cases/files/{name}").read_bytes())
    target, _ = run(tmp_path / "zakazka.gml", None, crs)
    data = ogr.Open(str(target))
    layer = data.GetLayer("body")
    feature = layer.GetNextFeature()
    with pytest.warns() if crs in (5513, 5514) else monkeypatch.context():
        expected = Transformer.from_crs(8353, crs, always_xy=True).transform(
            -420500.123, -1245800.456
        )
    assert feature.GetGeometryRef().GetPoint_2D() == pytest.approx(expected, rel=1e-9)
    assert layer.GetSpatialRef().GetAuthorityCode(None) == str(crs)
    root = ElementTree.parse(target).getroot()
    for owner in (root, *root.findall("*/{*}parcely")):
        texts = [
            node.text for tag in ("pos", "posList") for node in owner.findall(f".//{{*}}{tag}")
        ]
        values = [float(word) for word in " ".join(texts).split()]
        box = [
            float(word) for corner in owner.find("*/{*}Envelope") for word in corner.text.split()
        ]
        assert box == [pick(values[axis::2]) for pick in (min, max) for axis in (0, 1)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<g:pos>1 2</g:pos>", "pos in line 3"),
        (f"<g:posList>{X} {Y} {X} {Y} {X}</g:posList>", "cannot be read"),
        ("<g:ArcByBulge/>", "ArcByBulge in line 3"),
        ("<g:pos>", "well-formed"),
    ],
)
def test_gml_refusals(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        run(gml(tmp_path, body), 8353, 4258)


SITE = [1000.0, 1050.0, 1010.0, 1000.0, 1060.0, 1010.0]  # three points, or two with heights
LISTED = "1000.0 1050.0 1010.0 1000.0 1060.0 1010.0"


@pytest.mark.parametrize(
    ("body", "size", "is_doubtful"),
    [
        ("<g:coordinates>1000.0,1050.0 1010.0, 1000.0\n1060.0,1010.0</g:coordinates>", 2, False),
        ("<g:coordinates>1000.0,1050.0,1010.0 1000.0,1060.0,1010.0</g:coordinates>", 3, False),
        (
            f'<g:coordinates cs=" " ts=";">{LISTED[:20]};{LISTED[21:]}</g:coordinates>',
            3,
            False,
        ),
        (f'<g:posList count="2">{LISTED}</g:posList>', 3, False),
        (f'<g:posList count="3">{LISTED}</g:posList>', 2, False),
        (f"<g:posList>{LISTED}</g:posList>", 2, True),
        (f"<g:pos>1000.0 1050.0 1010.0</g:pos><g:posList>{LISTED}</g:posList>", 3, True),
    ],
)
def test_local_positions_are_parted_by_evidence_or_with_a_warning(
    tmp_path, body, size, is_doubtful
):
    key = plane_key(1, 5 + 7j, around=1000 + 1000j)
    target, result = run(gml(tmp_path, body), None, None, key=key)
    shifts = [5, 7, 0][:size] * 3
    assert numbers(target)[-6:] == pytest.approx([a + b for a, b in zip(SITE, shifts)])
    assert any("srsDimension" in warning for warning in result.warnings) == is_doubtful


def test_a_ring_shows_its_dimension_by_closing(tmp_path):
    ring = f"<g:LinearRing><g:posList>{LISTED} 1020.0 1020.0 1020.0 {LISTED[:20]}</g:posList>"
    key = plane_key(1, 5 + 7j, around=1000 + 1000j)
    target, result = run(gml(tmp_path, f"{ring}</g:LinearRing>"), None, None, key=key)
    assert numbers(target)[-3:] == pytest.approx([1005, 1057, 1010])
    assert not any("srsDimension" in warning for warning in result.warnings)


def test_citygmls_template_stays_and_its_matrix_is_named(tmp_path):
    body = (
        '<Tree xmlns="http://www.opengis.net/citygml/2.0"><transformationMatrix>1 0</transformation'
        "Matrix><relativeGMLGeometry><g:pos>-2.5 0.5</g:pos></relativeGMLGeometry>"
        f"<referencePoint><g:pos>{X} {Y}</g:pos></referencePoint><X>5</X></Tree>"
    )
    with pytest.raises(InputError, match="transformationMatrix in line 3"):
        run(gml(tmp_path, body), 8353, 4258)
    target, result = run(gml(tmp_path, body), 8353, 4258, keep_unmovable=True)
    assert numbers(target)[-4:] == pytest.approx([-2.5, 0.5, LON, LAT], abs=2e-8)
    assert result.warnings[-1].endswith("stay in the old system: X.")


def test_entities_are_refused(tmp_path):
    source = gml(tmp_path, "<g:pos>&a;</g:pos>")
    source.write_bytes(source.read_bytes().replace(b"<!--", b'<!DOCTYPE a [<!ENTITY a "1">]><!--'))
    with pytest.raises(InputError, match="entity"):
        run(source, 8353, 4258)


def ne(place):
    return f"{(HERE + place).imag:.4f} {(HERE + place).real:.4f}"


def landxml(folder, unit="decimal degrees", direction="296.565051"):
    (folder / "in.xml").write_text(
        f"""<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">
<Units><Metric linearUnit="meter" directionUnit="{unit}"/></Units>
<CoordinateSystem epsgCode="25833" desc="TM33" horizontalDatum="ETRS89"/>
<CgPoints><CgPoint name="1">{ne(0)} 294.0</CgPoint><CgPoint pntRef="1"/></CgPoints>
<Alignment name="A"><CoordGeom>
<Line dir="{direction}" length="223.6068"><Start>{ne(0)}</Start><End>{ne(200 + 100j)}</End></Line>
<Curve radius="2000.0"><Start>{ne(0)}</Start><Center>{ne(2000j)}</Center>
<End>{ne(2000 + 2000j)}</End>
</Curve><Spiral radiusStart="INF"><Start pntRef="1"/></Spiral></CoordGeom>
<Profile><ProfSurf name="T">
<PntList2D>0.0 294.0 10.0 295.0</PntList2D></ProfSurf></Profile></Alignment>
<Breakline><PntList3D>{ne(0)} 1.0 {ne(200 + 100j)} 2.0</PntList3D></Breakline>
<F>1 2 3</F></LandXML>""",
        encoding="utf-8",
    )
    return folder / "in.xml"


@needs_gdal
@pytest.mark.parametrize(
    ("unit", "direction", "from_radians"),
    [
        ("decimal degrees", "296.565051", lambda angle: (math.degrees(angle) - 90) % 360),
        ("radians", "0.46364761", lambda angle: angle),
        ("grads", "70.483276", lambda angle: 100 - angle * 200 / math.pi),
    ],
)
def test_landxml_points_lengths_and_directions(tmp_path, unit, direction, from_radians):
    target, result = run(landxml(tmp_path, unit, direction), None, 8353)
    root = ElementTree.parse(target).getroot()

    def place(path):
        north, east = map(float, root.find(".//{*}" + path.replace("/", "/{*}")).text.split()[:2])
        return complex(east, north)

    start, end, far = by_proj([HERE, HERE + 200 + 100j, HERE + 2000 + 2000j])
    found = [place(path) for path in ("CgPoint", "PntList3D", "Line/End", "Curve/End")]
    assert found == pytest.approx([start, start, end, far], abs=0.001)
    line, curve = root.find(".//{*}Line"), root.find(".//{*}Curve")
    assert float(line.get("length")) == pytest.approx(abs(end - start), abs=0.001)
    assert float(line.get("dir")) == pytest.approx(from_radians(cmath.phase(end - start)), abs=1e-4)
    radii = [abs(point - place("Center")) for point in (start, far)]
    assert radii == pytest.approx([float(curve.get("radius"))] * 2, abs=0.001)
    assert root.find("{*}CoordinateSystem").attrib == {"epsgCode": "8353", "desc": "EPSG:8353"}
    assert root.find(".//{*}PntList2D").text == "0.0 294.0 10.0 295.0"
    assert any("stations" in warning for warning in result.warnings)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    "witness",
    [
        '<Line dir="{0}"><Start pntRef="a"/><End pntRef="b"/></Line>',
        '<Curve dirStart="{0}"><Start>0 0</Start><Center>80 -60</Center></Curve>',
        '<Spiral dirStart="{0}"><Start>0 0</Start><PI>60 80</PI></Spiral>',
        '<Spiral rot="ccw" dirStart="{0}" dirEnd="{1}"/>',
        "",
    ],
)
def test_any_element_shows_which_way_directions_turn(tmp_path, monkeypatch, witness, sense):
    """The line at 45° fits either way, and stands before the element that tells."""
    monkeypatch.setattr(document, "CHUNK", 64)
    angle = math.atan2(60, 80)
    (source := tmp_path / "in.xml").write_text(
        '<LandXML><CgPoint name="a">0 0</CgPoint><CgPoint name="b">60 80</CgPoint>'
        f'<Line dir="{math.pi / 4}"><Start>0 0</Start><End>100 100</End></Line>'
        f"{witness.format(sense * angle, sense * (angle + 0.2))}</LandXML>"
    )
    target, result = run(source, None, None, key=plane_key(cmath.exp(0.1j), 0))
    turn = float(ElementTree.parse(target).find("Line").get("dir")) - math.pi / 4
    assert turn == pytest.approx(0.1 * (sense if witness else 1))
    assert any("which way" in warning for warning in result.warnings) == (not witness)


@needs_gdal
def test_landxml_profiles_cannot_change_their_heights(tmp_path):
    with pytest.raises(InputError, match="heights in Prof"):
        run(landxml(tmp_path), None, 8353, target_height="bpv")


@needs_gdal
def test_damaged_landxml_ends_in_a_result_or_a_clear_error(tmp_path):
    assert survives_damage(landxml(tmp_path), 100, crs_from=None, crs_to=8353)


def test_damaged_gml_ends_in_a_result_or_a_clear_error(tmp_path):
    corners = f"<g:lowerCorner>{X} {Y}</g:lowerCorner><g:upperCorner>{X} {Y}</g:upperCorner>"
    body = f'<g:boundedBy><g:Envelope srsName="{URN}8353">{corners}</g:Envelope></g:boundedBy>'
    body += f'<g:posList srsDimension="3">{X} {Y} 1 {X} {Y} 2</g:posList>'
    body += f"<g:CircleByCenterPoint><g:pos>{X} {Y}</g:pos>"
    body += "<g:radius>2</g:radius></g:CircleByCenterPoint>"
    assert survives_damage(gml(tmp_path, body), 100, crs_from=None, crs_to=5514)


def test_a_box_without_a_name_takes_that_of_the_geometries(tmp_path):
    """GDAL writes GML 2 so."""
    corner = f"<g:coord><g:X>{LON}</g:X><g:Y>{LAT}</g:Y></g:coord>"
    body = f"<g:boundedBy><g:Box>{corner * 2}</g:Box></g:boundedBy>"
    body += f"<g:Point srsName='EPSG:4258'>{corner}</g:Point>"
    assert numbers(run(gml(tmp_path, body), None, 8353)[0]) == pytest.approx([X, Y] * 3, abs=0.001)


@needs_gdal
def test_leicas_copies_of_the_points_move_too(tmp_path):
    system = '<CoordinateSystem name="UTM33"/>'
    grid = f'<Grid e="{HERE.real}" hghthO="294.0" n="{HERE.imag}"/>'
    own = f"<HexagonLandXML>{system}<Point><Local>{grid}</Local></Point></HexagonLandXML></LandXML>"
    source = landxml(tmp_path)
    source.write_text(source.read_text("utf-8").replace("</LandXML>", own), "utf-8")
    target, result = run(source, None, 8353)
    found = ElementTree.parse(target).find(".//{*}Grid").attrib
    assert complex(float(found["e"]), float(found["n"])) == pytest.approx(by_proj(HERE), abs=0.001)
    assert found["hghthO"] == "294.0" and system in target.read_text("utf-8")
    assert "HexagonLandXML" in result.warnings[-1]
