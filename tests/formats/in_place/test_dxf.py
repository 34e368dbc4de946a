"""DXF against ezdxf, which reads both drawings, and PROJ, which moves what it finds."""

import cmath
import math

import numpy as np
import pytest
from drawing_support import HERE, by_proj, plane_key, run, survives_damage

from jtsk_toolbox.engine.errors import CrsError, InputError
from jtsk_toolbox.formats.dxf import tags
from support import needs_gdal, shared

ezdxf = pytest.importorskip("ezdxf")
from ezdxf import disassemble  # noqa: E402
from ezdxf.math import Matrix44, Vec2, Vec3  # noqa: E402
from ezdxf.render import mleader  # noqa: E402

MM = 0.001
TO_HERE = Matrix44.translate(HERE.real, HERE.imag, 0)
SAMPLES = [
    "Leica_Disto_S910",
    "acad_table_simple",
    "bin_dxf_r12",
    "bin_dxf_r2000",
    "dimension_in_nested_blocks",
    "dxf_unicode",
    "hatches_1",
    "houses_of_parliament_georeferenced",
    "multi_insert_with_attribs",
    "text_in_viewports",
    "text_negative_extrusion",
    "uncommon",
    "xclip",
]


def plan(vector):
    return complex(vector[0], vector[1])


def at(x, y, z=0.0):
    return HERE.real + x, HERE.imag + y, z


def outline(entity):
    """World points that fix an entity's place, turn and size."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind in ("TEXT", "ATTRIB", "ATTDEF"):
        place = entity.get_placement()[1]
        tip = place + Vec3.from_deg_angle(dxf.rotation, dxf.height)
        return list(entity.ocs().points_to_wcs([place, tip]))
    if kind == "MTEXT":
        return [dxf.insert, dxf.insert + entity.get_text_direction().normalize(dxf.char_height)]
    if kind in ("XLINE", "RAY"):
        return [dxf.start]
    if kind == "LEADER":
        return entity.vertices
    if kind == "CIRCLE":
        return [entity.ocs().to_wcs(dxf.center)]
    if kind in ("ARC", "ELLIPSE"):
        return [entity.start_point, entity.end_point]
    if kind == "SPLINE":
        return [Vec3(point) for point in (*entity.control_points, *entity.fit_points)]
    if kind == "LWPOLYLINE":
        return list(entity.vertices_in_wcs())
    if kind == "HATCH":
        return [Vec3(p) for path in ezdxf.path.from_hatch(entity) for p in (path.start, path.end)]
    if kind in ("3DSOLID", "ACAD_TABLE"):
        return []
    if hasattr(entity, "virtual_entities") and kind != "POLYLINE" and kind != "POINT":
        entity.proxy_graphic = None
        parts = [*entity.virtual_entities(), *getattr(entity, "attribs", ())]
        return [point for part in parts for point in outline(part)]
    primitive = disassemble.make_primitive(entity)
    if primitive.path is not None:
        return [primitive.path.start, *(command.end for command in primitive.path)]
    return list(primitive.vertices())


def assert_moved(source, target, move=by_proj):
    old, new = ezdxf.readfile(source), ezdxf.readfile(target)
    for before, after in zip(old.modelspace(), new.modelspace()):
        points, found = outline(before), outline(after)
        assert len(points) == len(found), before
        if points:
            expected = move(np.array([plan(point) for point in points]))
            assert abs(expected - [plan(point) for point in found]).max() < MM, before
            assert [p[2] for p in found] == pytest.approx([p[2] for p in points], abs=0.01), before
    audits = old.audit(), new.audit()
    assert [len(a.errors) + len(a.fixes) for a in audits][1] <= len(
        audits[0].errors + audits[0].fixes
    )
    return old, new


def drawing(version="R2018", extrusion=(0, 0, 1)):
    """One of each entity, within a few metres of HERE."""
    doc = ezdxf.new(version)
    space, tilted = doc.modelspace(), {"extrusion": extrusion}
    block = doc.blocks.new("BOD")
    block.add_line((0, 0), (2, 1))
    space.add_line((0, 0, 5), (4, 3, 6))
    space.add_point((1, 2, 300))
    space.add_3dface([(0, 0, 1), (1, 0, 2), (1, 1, 3), (0, 1, 4)])
    space.add_solid([(0, 0), (1, 0), (1, 1)], dxfattribs=tilted)
    space.add_circle((3, 3), 2, dxfattribs=tilted)
    space.add_arc((3, 3), 2, 355, 80, dxfattribs=tilted)
    space.add_text("Lúka", height=2, dxfattribs=tilted).set_placement((1, 1))
    space.add_text("12/3", rotation=30).set_placement(
        (1, 1), align=ezdxf.enums.TextEntityAlignment.CENTER
    )
    space.add_polyline2d([(0, 0), (3, 1), (4, 4)], dxfattribs={"elevation": (0, 0, 2), **tilted})
    space.add_polyline3d([(0, 0, 1), (3, 1, 2), (4, 4, 3)])
    space.add_polyface().append_face([(0, 0, 1), (1, 0, 2), (1, 1, 3)])
    space.add_blockref("BOD", (5, 5), dxfattribs=tilted).add_attrib("N", "17", (5, 6))
    space.add_linear_dim((0, 3), (0, 0), (4, 0)).render()
    if version != "R12":
        space.add_lwpolyline([(0, 0, 0.5), (3, 1, 0)], "xyb", dxfattribs={"elevation": 1, **tilted})
        space.add_ellipse((2, 2), (3, 1), 0.5, 0.3, 2)
        space.add_mtext("a", dxfattribs={"insert": (2, 2)})
        space.add_mtext("b", dxfattribs={"insert": (2, 2), "rotation": 40})
        space.add_spline([(0, 0), (1, 2), (3, 1), (4, 4)])
        space.add_leader([(0, 0), (1, 1), (2, 1)])
        space.add_mline([(0, 0), (3, 1), (4, 4)])
        space.add_ray((1, 1), (1, 0))
        space.add_wipeout([(0, 0), (3, 2)])
        hatch = space.add_hatch(dxfattribs=tilted)
        hatch.set_pattern_fill("ANSI31", scale=0.2)
        hatch.paths.add_polyline_path([(0, 0), (4, 0), (4, 4)])
        for ccw in (True, False):
            hatch.paths.add_edge_path().add_arc((2, 2), 1, 20, 130, ccw)
        hatch.paths.add_edge_path().add_ellipse((2, 2), (1, 1), 0.5, 10, 100)
        leader = space.add_multileader_mtext()
        leader.set_content("note", char_height=0.5)
        leader.add_leader_line(mleader.ConnectionSide.left, [Vec2(-2, -2)])
        leader.build(Vec2(1, 1))
    for entity in space:
        entity.transform(TO_HERE)
    return doc


def saved(doc, folder, form="asc"):
    doc.saveas(folder / "in.dxf", fmt=form)
    return folder / "in.dxf"


@needs_gdal
@pytest.mark.parametrize(
    ("version", "form", "extrusion"),
    [
        ("R12", "asc", (0, 0, 1)),
        ("R12", "bin", (0, 0, -1)),
        ("R2000", "bin", (0, 0, 1)),
        ("R2018", "asc", (0, 0, -1)),
        ("R2010", "asc", (0.1, 0.2, 1)),
        ("R2010", "asc", (0.001, 0.002, 1)),
    ],
)
def test_every_entity_moves_turns_and_scales(tmp_path, version, form, extrusion):
    source = saved(drawing(version, extrusion), tmp_path, form)
    assert_moved(source, run(source)[0])


@needs_gdal
@pytest.mark.parametrize("name", SAMPLES)
def test_samples_shifted_into_slovakia(tmp_path, name):
    doc = ezdxf.readfile(shared(f"samples/drawings/{name}.dxf"))
    size = {"text_negative_extrusion": 0.01, "multi_insert_with_attribs": 0.2}.get(name, 1)
    for entity in doc.modelspace():
        if entity.dxftype() not in ("ACAD_TABLE", "3DSOLID"):
            entity.transform(Matrix44.scale(size) @ TO_HERE)
    source = saved(doc, tmp_path)
    target, result = run(source, keep_unmovable=True)
    assert_moved(source, target)
    named = {"uncommon": ["1× 3DSOLID"], "acad_table_simple": ["1× ACAD_TABLE"]}.get(name, [])
    assert [" ".join(what.split()[:2]) for what in result.unmoved] == named


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_as_they_are_by_a_key(tmp_path, name):
    source = tmp_path / "in.dxf"
    source.write_bytes(shared(f"samples/drawings/{name}.dxf").read_bytes())
    change, shift = cmath.rect(1, 0.7), 5000 + 9000j
    key = plane_key(change, shift)
    target, _ = run(source, None, None, key=key, keep_unmovable=True, max_distance=1e6)
    assert_moved(source, target, lambda places: places * change + shift)


@needs_gdal
@pytest.mark.parametrize(("radius", "sweep"), [(300, 200), (2000, 40), (400_000, 0.05), (80, 359)])
def test_a_large_arc_keeps_its_ends_and_its_middle(tmp_path, radius, sweep):
    doc = ezdxf.new()
    doc.modelspace().add_arc(at(0, -radius), radius, 90, 90 + sweep)
    doc.modelspace().add_ellipse(at(0, 0), (500, 300), 0.5, 0.3, 2)
    for ccw in (True, False):
        edges = doc.modelspace().add_hatch().paths.add_edge_path()
        edges.add_arc(at(0, -radius)[:2], radius, 90, 90 + sweep, ccw)
    source = saved(doc, tmp_path)
    old, new = (doc.modelspace()[0] for doc in assert_moved(source, run(source)[0]))
    (middle,) = by_proj([plan(*old.vertices([90 + sweep / 2]))])
    assert abs(middle - plan(new.dxf.center)) == pytest.approx(new.dxf.radius, abs=MM)


@needs_gdal
def test_a_hatch_pattern_stays_on_its_lines(tmp_path):
    doc = ezdxf.new()
    hatch = doc.modelspace().add_hatch()
    hatch.set_pattern_fill("MINE", definition=[[0, (0, 0), (0, 2), []]])
    hatch.paths.add_polyline_path([at(0, 0), at(9, 0), at(9, 9)])
    (line,) = ezdxf.readfile(run(saved(doc, tmp_path))[0]).modelspace()[0].pattern.lines
    corner, north = by_proj([HERE, HERE + 2j])  # both on lines of the pattern
    assert plan(line.offset) == pytest.approx(north - corner, abs=1e-5)
    across = ((corner - plan(line.base_point)) / plan(line.offset)).real
    assert across == pytest.approx(round(across), abs=1e-3)
    assert math.radians(line.angle + 90) % math.tau == pytest.approx(cmath.phase(north - corner))


@needs_gdal
def test_a_block_of_world_coordinates_moves_inside(tmp_path):
    doc = ezdxf.new()
    doc.blocks.new("INNER").add_line(at(0, 0), at(3000, 2000))
    doc.blocks.new("MAP").add_blockref("INNER", (0, 0))
    doc.blocks.new("SHIFTED").add_line(at(0, 0), at(3, 2))
    doc.modelspace().add_blockref("MAP", (0, 0))
    doc.modelspace().add_blockref("SHIFTED", (10, 20))
    source = saved(doc, tmp_path)
    target, result = run(source)
    _, new = assert_moved(source, target)
    assert new.modelspace()[0].dxf.insert == (0, 0)
    assert not result.warnings


@needs_gdal
def test_a_large_block_is_reported(tmp_path):
    doc = ezdxf.new()
    doc.blocks.new("MAP").add_line((0, 0), (1000, 0))
    insert = doc.modelspace().add_blockref("MAP", at(0, 0))
    assert f"INSERT {insert.dxf.handle}" in run(saved(doc, tmp_path))[1].warnings[0]


@needs_gdal
@pytest.mark.parametrize("version", ["R12", "R2018"])
def test_views_extents_and_xdata_follow_while_paper_stays(tmp_path, version):
    doc = ezdxf.new(version)
    line = doc.modelspace().add_line(at(0, 0), at(100, 50))
    line.set_xdata("ACAD", [(1010, at(0, 0)), (1011, at(0, 0)), (1012, (1, 0, 0))])
    doc.modelspace().dxf.extmin = doc.header["$EXTMIN"] = at(0, 0)
    doc.modelspace().dxf.extmax = doc.header["$EXTMAX"] = at(100, 50)
    doc.set_modelspace_vport(100, at(0, 0)[:2])
    doc.paperspace().add_line((0, 0), (297, 210))
    doc.paperspace().add_viewport((100, 100), (50, 50), at(0, 0)[:2], 100).dxf.id = 2
    target, _ = run(saved(doc, tmp_path))
    new = ezdxf.readfile(target)
    corners = by_proj([HERE, HERE + 100, HERE + 50j, HERE + 100 + 50j])
    sheet, viewport = new.paperspace().query("LINE")[0], new.paperspace().query("VIEWPORT")[-1]
    kept, place, step = (plan(tag.value) for tag in new.modelspace()[0].get_xdata("ACAD"))
    if version == "R12":  # ezdxf writes its view as XDATA, but does not read that
        reals = target.read_text("cp1252").rpartition("MVIEW")[2].split("\n1040\n")
        viewport.dxf.view_center_point = [float(real.split()[0]) for real in reals[3:5]]
    centres = viewport.dxf.view_center_point, new.viewports.get("*Active")[0].dxf.center
    assert [place, *map(plan, centres)] == pytest.approx([corners[0]] * 3, abs=MM)
    assert (kept, sheet.dxf.end, viewport.dxf.center) == (HERE, (297, 210), (100, 100))
    assert step == pytest.approx((corners[1] - corners[0]) / 100, abs=1e-5)
    low = complex(corners.real.min(), corners.imag.min())
    assert plan(new.header["$EXTMIN"]) == pytest.approx(low, abs=MM)


@needs_gdal
def test_heights_change_but_zero_is_none(tmp_path):
    doc = ezdxf.new()
    space = doc.modelspace()
    space.add_line(at(0, 0, 340), at(1, 0))
    space.add_lwpolyline([at(0, 0), at(1, 0)], "xy", dxfattribs={"elevation": 340})
    space.add_polyline2d([at(0, 0), at(1, 0)], dxfattribs={"elevation": (0, 0, 340)})
    target, _ = run(saved(doc, tmp_path), target_height="bpv")
    line, light, heavy = ezdxf.readfile(target).modelspace()
    assert 295 < line.dxf.start.z < 298  # DVRM05 is 43 to 44 m there
    assert [light.dxf.elevation, heavy.dxf.elevation.z, line.dxf.end.z] == [
        line.dxf.start.z
    ] * 2 + [0]


def lines(*points, end="\r\n"):
    body = [f"  0|POINT|  8|L\xfaka| 10|{x}| 20|{y}" for x, y in points]
    text = "|".join(["999|note|  0|SECTION|  2|ENTITIES", *body, "  0|ENDSEC|  0|EOF"])
    return text.replace("|", end).encode("cp1250")


@pytest.mark.parametrize("end", ["\r\n", "\n", "\r"])
@pytest.mark.parametrize("signs", [(-1, -1), (1, 1)])
def test_all_other_bytes_stay_and_so_do_the_signs(tmp_path, monkeypatch, end, signs):
    monkeypatch.setattr(tags, "CHUNK", 7)
    source = tmp_path / "in.dxf"
    point = signs[0] * 420500, signs[1] * 1245800
    source.write_bytes(b"\xef\xbb\xbf" + lines(point, point, end=end) + b"\x1a")
    key = plane_key(1, 1 + 2j, 8353, 5514, -420500 - 1245800j)
    new = f"{signs[0] * 420499:.6f}", f"{signs[1] * 1245798:.6f}"
    expected = b"\xef\xbb\xbf" + lines(new, new, end=end) + b"\x1a"
    assert run(source, 8353, 5514, key=key)[0].read_bytes() == expected


def test_what_cannot_move_is_named(tmp_path):
    source = tmp_path / "in.dxf"
    source.write_bytes(lines((-420500, -1245800), (3, 4)))
    with pytest.raises(InputError, match=r"POINT \(Lúka\)"):
        run(source, 8353, 5514)
    assert (
        b" 10\r\n3\r\n 20\r\n4\r\n" in run(source, 8353, 5514, keep_unmovable=True)[0].read_bytes()
    )
    with pytest.raises(CrsError, match="degrees"):
        run(source, 8353, 4258)
    source.write_bytes(lines((-420500, -1245800)).replace(b"POINT", b"REGION"))
    with pytest.raises(InputError, match="1× REGION"):
        run(source, 8353, 5514)
    source.write_bytes(lines((-420500, -1245800))[:-12])
    with pytest.raises(InputError, match="cut short"):
        run(source, 8353, 5514)


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_damage_ends_in_a_result_or_a_clear_error(tmp_path, form):
    source = saved(drawing("R2000", (0, 0, -1)), tmp_path, form)
    key = plane_key(1j, 5, around=HERE)
    assert survives_damage(source, 40, crs_from=None, crs_to=None, key=key)
