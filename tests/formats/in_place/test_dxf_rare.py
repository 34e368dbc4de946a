"""The rarer DXF entities, by a plane key. ezdxf's own `transform` gives the expected values."""

import cmath
import math

import pytest
from drawing_support import plane_key, run

from jtsk_toolbox.formats.dxf import tags

ezdxf = pytest.importorskip("ezdxf")
from ezdxf.math import Matrix44, Vec2, Vec3  # noqa: E402

TURN, SCALE, SHIFT = 25.0, 1.001, 1000 + 2000j
MATRIX = Matrix44.chain(
    Matrix44.scale(SCALE),
    Matrix44.z_rotate(math.radians(TURN)),
    Matrix44.translate(SHIFT.real, SHIFT.imag, 0),
)


def moved(doc, folder, **options):
    doc.saveas(folder / "in.dxf")
    key = plane_key(cmath.rect(SCALE, math.radians(TURN)), SHIFT)
    return ezdxf.readfile(run(folder / "in.dxf", None, None, key=key, **options)[0])


def only(doc, folder):
    return doc.modelspace()[0], moved(doc, folder).modelspace()[0]


def assert_close(found, expected):
    assert Vec2(found).distance(Vec2(expected)) < 1e-5


@pytest.mark.parametrize(
    ("add", "names"),
    [
        (
            lambda doc, space: space.add_image(
                doc.add_image_def("a.jpg", (80, 60)), (3, 4), (8, 6), 10
            ),
            "insert u_pixel v_pixel image_size",
        ),
        (
            lambda _, space: space.add_helix(2, 1, 3).translate(3, 4, 0),
            "axis_base_point start_point radius turns",
        ),
        (lambda _, space: space.new_entity("TOLERANCE", {"insert": (3, 4)}), "insert"),
    ],
)
def test_values_are_those_of_ezdxf(tmp_path, add, names):
    doc = ezdxf.new()
    add(doc, doc.modelspace())
    old, new = only(doc, tmp_path)
    old.transform(MATRIX)
    for name in names.split():
        found, expected = getattr(new.dxf, name), getattr(old.dxf, name)
        if isinstance(expected, Vec3):
            assert_close(found, expected)
        else:
            assert found == pytest.approx(expected), name
    for points in zip(*(getattr(each, "control_points", ()) for each in (new, old))):
        assert_close(*points)
    if old.dxftype() == "TOLERANCE":
        assert_close(new.dxf.x_axis_vector, old.dxf.x_axis_vector.normalize())


@pytest.mark.parametrize("form", ["pdf", "dwf", "dgn"])
def test_an_underlay_moves_and_keeps_its_clipping(tmp_path, form):
    doc = ezdxf.new()
    underlay = doc.modelspace().add_underlay(doc.add_underlay_def("a", form, "1"), (3, 4), 2, 10)
    underlay.boundary_path = [(0, 0), (1, 1)]
    old, new = only(doc, tmp_path)
    assert_close(new.dxf.insert, MATRIX.transform(old.dxf.insert))
    assert (new.dxf.rotation, *new.scaling[:2]) == pytest.approx((10 + TURN, 2 * SCALE, 2 * SCALE))
    assert [tuple(point)[:2] for point in new.boundary_path] == [(0, 0), (1, 1)]


def test_a_shape_moves_turns_and_scales(tmp_path):
    doc = ezdxf.new()
    doc.modelspace().add_shape("S", (3, 4), 2)
    new = only(doc, tmp_path)[1].dxf
    assert_close(new.insert, MATRIX.transform((3, 4)))
    assert (new.size, new.rotation, new.xscale) == pytest.approx((2 * SCALE, TURN, 1))


def test_an_mpolygon_moves(tmp_path):
    doc = ezdxf.new()
    doc.modelspace().add_mpolygon().paths.add_polyline_path([(1, 1, 0.5), (4, 0, 0), (4, 4, 0)])
    old, new = only(doc, tmp_path)
    for found, expected in zip(new.paths[0].vertices, old.transform(MATRIX).paths[0].vertices):
        assert found == pytest.approx(expected, abs=1e-5)
    assert not any(new.dxf.offset_vector)


def test_the_location_stays_tied_to_the_same_spot(tmp_path):
    doc = ezdxf.new()
    doc.modelspace().add_point((3, 4))
    old = doc.modelspace().new_geodata({"design_point": (3, 4), "reference_point": (19, 48)})
    old.source_vertices.append((5, 6))
    old.target_vertices.append((19, 48))
    new = moved(doc, tmp_path).modelspace().get_geodata()
    assert_close(new.dxf.design_point, MATRIX.transform((3, 4)))
    assert_close(new.source_vertices[0], MATRIX.transform((5, 6)))
    assert_close(new.dxf.north_direction, Vec2.from_deg_angle(90 + TURN))
    assert Vec2(new.dxf.reference_point) == Vec2(new.target_vertices[0]) == Vec2(19, 48)


@pytest.mark.parametrize("angle", [0, 10])
def test_an_ordinate_measures_the_same_along_its_turned_axes(tmp_path, angle):
    """By Autodesk's reference, code 51 is the negative of the angle of the user's x axis."""

    def ordinate(dxf):
        return (dxf.defpoint2 - dxf.defpoint).dot(Vec3.from_deg_angle(-dxf.horizontal_direction))

    doc = ezdxf.new()
    dimension = doc.modelspace().add_ordinate_x_dim((7, 9), (1, 2), origin=(3, 4))
    dimension.render()
    dimension.dimension.dxf.horizontal_direction = angle
    old, new = only(doc, tmp_path)
    assert ordinate(new.dxf) == pytest.approx(ordinate(old.dxf) * SCALE, abs=1e-5)


def test_a_polyline_with_a_stray_vertex_stays_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(tags, "CHUNK", 1000)
    doc, points = ezdxf.new(), [(1, 1, 0), (2, 2, 0), (900_000, 0, 0)]
    for _ in range(10):
        doc.modelspace().add_polyline3d(points)
    doc.modelspace().add_polyline3d(points[:2] * 20)
    *strays, good = moved(doc, tmp_path, keep_unmovable=True).modelspace()
    assert [list(stray.points()) for stray in strays] == [points] * 10
    for found, old in zip(good.points(), points[:2] * 20):
        assert_close(found, MATRIX.transform(old))
