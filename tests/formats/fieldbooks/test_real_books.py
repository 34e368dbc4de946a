"""Real files. The expected values are the coordinates that their instruments computed."""

import cmath
import math

import pytest

from jtsk_toolbox.formats.fieldbooks.files import read_field_book
from support import shared


def book_of(name):
    return read_field_book(shared(f"samples/field/{name}"))


@pytest.mark.parametrize(
    ("name", "count", "doubted"), [("leica_gsi8_ertola.gsi", 687, [493]), ("180416-1.m5", 19, [])]
)
def test_the_sights_give_the_instrument_s_own_coordinates(name, count, doubted):
    book = book_of(name)
    points = {point.name: point for point in book.points}
    turns = {orientation.set: orientation.angle for orientation in book.orientations}
    sights = [s for s in book.sights if s.target in points and not points[s.target].is_known]
    off = []
    for sight in sights:
        station, target = points[sight.station], points[sight.target]
        level = cmath.rect(sight.slope, sight.zenith * math.pi / 200)
        arm = cmath.rect(level.imag, (sight.hz + turns[sight.set]) * math.pi / 200)
        step = arm.imag, arm.real, level.real + sight.from_dh - sight.to_dh
        if math.dist([a + b for a, b in zip(station[1:4], step)], target[1:4]) > 0.003:
            off.append(sight.line)
    assert (len(sights), off) == (count, doubted)
    assert all(any(f"line {line}:" in doubt for doubt in book.doubts) for line in doubted)


def test_a_traverse_in_feet_with_garbled_rows():
    book = book_of("Trav_19leg.rw5")
    assert len(book.sights) == 420
    # The controller's comment on the first sight: HD1085.861, in US survey feet.
    first = book.sights[0]
    assert first.slope * math.sin(first.zenith * math.pi / 200) == pytest.approx(330.971, abs=1e-3)
    assert "lines 547, 548, 555, 556" in book.doubts[0]
    assert [point.name for point in book.points if point.is_known] == ["103", "104", "1034"]


def test_the_header_s_order_of_axes_agrees_with_the_recorded_bearing():
    points = {point.name: point for point in book_of("20151125.sdr").points}
    east, north = (points["KRYSHA"][axis] - points["STLEV"][axis] for axis in (1, 2))
    assert math.degrees(math.atan2(east, north)) % 360 == pytest.approx(202.31844673)


def test_coordinates_left_over_in_the_instrument_are_not_control():
    book = book_of("gsisample.gsi")
    assert (len(book.sights), [point.name for point in book.points]) == (142, ["8"])
