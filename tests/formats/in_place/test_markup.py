"""GML and LandXML, against the official service's point in Trnava, PROJ and GDAL's reader."""

import cmath
import math
import re
from xml.etree import ElementTree

import pytest
from drawing_support import HERE, by_proj, run, survives_damage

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
