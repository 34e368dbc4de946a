"""Stations from a table's fields or points, without QGIS."""

import numpy as np
import pytest

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.tables.table import Table
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.station_table import read_stations

PLACE = [4072810.9, 1258556.9, 4728707.7]


class Points(Table):
    has_geometry = True

    def vertices(self):
        return np.array([[0.0, 0.0, 100.0]])


def test_the_crs_is_not_asked_for_if_the_fields_are_geocentric():
    table = Points("T", ["bod", *"XYZ"], [(1, ["A", *PLACE])])
    stations = read_stations(table, Monitor(), lambda: pytest.fail("asked"))
    assert (stations.names, stations.xyz.tolist(), stations.velocities) == (["A"], [PLACE], None)


def test_points_are_degrees_with_ellipsoidal_heights_by_default():
    stations = read_stations(Points("T", ["point"], [(1, ["A"])]), Monitor())
    assert stations.xyz[0] == pytest.approx([6378137 + 100, 0, 0], abs=1e-6)  # GRS80's a


def test_an_incomplete_velocity_is_refused_with_its_row():
    table = Table("T", ["point", *"XYZ", "VX"], [(7, ["A", *PLACE, 0.01])])
    with pytest.raises(InputError, match="T, row 7: the velocity is incomplete"):
        read_stations(table, Monitor())
