"""The bow of long edges, and DENSIFY. PROJ gives the true course of an edge."""

import re
import struct

import numpy as np
import pytest

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.formats.wkb import Vertices
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.transform.reprojection import (
    Geometries,
    HeightFields,
    plan_reprojection,
)
from jtsk_toolbox.workflows.transform.request import Request

WEST, EAST = (-425_000.0, -1_245_000.0), (-420_000.0, -1_245_000.0)


def line(*rows, kind=2):
    code = kind + {2: 0, 3: 1000, 4: 3000}[len(rows[0])]
    return struct.pack("<BII", 1, code, len(rows)) + np.array(rows, "<f8").tobytes()


def move(blobs, densify=None, source=8353, target=4258, has_z=False):
    monitor, request = Monitor(), Request(system(source), system(target), InstalledModels())
    shape = Geometries(has_z, are_points=False)
    operation = plan_reprojection(request, shape, HeightFields(), monitor, densify)
    given = Vertices(blobs)
    outcome = operation.apply(given, None)
    operation.tell_findings(monitor)
    moved = (outcome.vertices or given).moved(outcome.x, outcome.y, outcome.z)
    return moved, outcome, monitor


def rows(blob, width=2):
    return np.frombuffer(blob, "<f8", offset=9).reshape(-1, width)


def widest_gap(course, vertices):
    """Metres from the points of a `course` to a polyline, both in degrees."""
    scale = 111_250 * np.array([np.cos(np.radians(course[0, 1])), 1])
    p, a, d = course[:, None] * scale, vertices[:-1] * scale, np.diff(vertices, axis=0) * scale
    share = np.clip(((p - a) * d).sum(axis=2) / (d * d).sum(axis=1), 0, 1)
    return np.linalg.norm(p - a - share[..., None] * d, axis=2).min(axis=1).max()


def told_bow(monitor):
    found = re.search(r"bows by up to ([\d.]+) m", " ".join(monitor.warnings))
    return found and float(found[1])


@pytest.mark.parametrize("limit", [None, 0.1, 0.001])
def test_an_edge_is_as_far_from_projs_course_as_is_told_or_asked(limit):
    pyproj = pytest.importorskip("pyproj")
    to_degrees = pyproj.Transformer.from_crs(8353, 8351, always_xy=True)
    course = np.column_stack(to_degrees.transform(*np.linspace(WEST, EAST, 1001).T))
    (moved,), _, monitor = move([line(WEST, EAST)], limit, target=8351)
    gap = widest_gap(course, rows(moved))
    if limit:
        assert limit / 5 < gap < limit
        assert told_bow(monitor) is None
    else:
        assert told_bow(monitor) == pytest.approx(gap, abs=0.002)


def test_a_short_edge_is_not_mentioned_and_one_long_among_many_is_found():
    short = [line((WEST[0], WEST[1] + n), (WEST[0] + 400, WEST[1] + n)) for n in range(999)]
    assert told_bow(move(short)[2]) is None
    assert told_bow(move([*short, line(WEST, EAST), *short])[2]) == pytest.approx(0.56, abs=0.02)


@pytest.mark.parametrize(("source", "target"), [(8353, 4258), (5514, 4258), (5514, 8353)])
def test_a_shared_edge_gets_the_same_bits_whichever_way_it_runs(source, target):
    random = np.random.default_rng(11)
    ends = random.uniform([-450e3, -1260e3, 100, 0], [-400e3, -1220e3, 900, 50], (20, 2, 4))
    there, outcome, _ = move([line(a, b) for a, b in ends], 0.005, source, target, has_z=True)
    back = [move([line(b, a)], 0.005, source, target, has_z=True)[0][0] for a, b in ends]
    assert len(outcome.x) > 100
    for one, other in zip(there, back):
        assert rows(one, 4).tobytes() == rows(other, 4)[::-1].tobytes()


def test_z_and_m_are_interpolated_and_the_fields_come_from_the_given_vertices():
    given = [line((*WEST, 100, 0), (*EAST, 200, 5000), (EAST[0], EAST[1] + 1, 600, 5001))]
    (moved,), outcome, _ = move(given, 0.05, has_z=True)
    assert rows(moved, 4)[:, 2].tolist() == [100, 125, 150, 175, 200, 600]
    assert rows(moved, 4)[:, 3].tolist() == [0, 1250, 2500, 3750, 5000, 5001]
    assert outcome.columns[0] == pytest.approx([300])


def test_no_height_is_made_up_beside_a_missing_one():
    (moved,), _, _ = move([line((*WEST, -9999), (*EAST, 200))], 0.2, has_z=True)
    assert rows(moved, 3)[:, 2].tolist() == [-9999, -9999, 200]


def test_arcs_stay_and_are_named_and_a_rejected_feature_is_left_alone():
    arc = line(WEST, (-422_500.0, -1_244_000.0), EAST, kind=8)
    moved, outcome, monitor = move([arc, b"", line(WEST, (0.0, 0.0)), line(WEST, EAST)], 0.2)
    assert [len(blob) for blob in moved] == [57, 0, 41, 57]
    assert list(outcome.reasons) == [2]
    assert any("Arcs" in text for text in monitor.warnings)


@pytest.mark.parametrize(("limit", "target"), [(1e-6, 4258), (0.01, 4936)])
def test_what_cannot_be_densified_is_refused(limit, target):
    with pytest.raises(InputError, match="DENSIFY"):
        move([line((*WEST, 1), (*EAST, 2))], limit, target=target, has_z=True)
