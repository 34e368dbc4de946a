"""Which systems suit a key."""

import pytest
from key_sites import estimated, points, site

from jtsk_toolbox.engine.errors import CrsError
from jtsk_toolbox.engine.keys.models import KeyModel
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.workflows.keys.ends import belongs, check_systems, system_of


@pytest.fixture
def key():
    lon, lat, x, y = site()
    return estimated(points(4258, lon, lat), points(8353, x, y)).key


@pytest.mark.parametrize("spelling", [system, "EPSG:{}".format])
def test_any_crs_of_the_datum_belongs(key, spelling):
    fits = [belongs(spelling(code), key, key.target) for code in (8353, 8352, 5514, 4258)]
    assert fits == [True, True, False, False]


@pytest.mark.parametrize(
    ("source", "target", "inverse", "message"),
    [
        (8353, 4258, False, "Switch Inverse"),
        (4258, 8353, True, "Switch Inverse"),
        (5514, 8353, False, r"in JTSK \(EPSG:5514\).*Reproject the layer first"),
        (4258, 5514, False, "cannot give JTSK "),
    ],
)
def test_the_wrong_system_is_refused(key, source, target, inverse, message):
    with pytest.raises(CrsError, match=message):
        check_systems(key, system(source), system(target), inverse=inverse)


def test_a_plane_similarity_takes_a_foreign_plane_but_no_foreign_degrees():
    pytest.importorskip("osgeo")
    assert system_of("EPSG:23700", KeyModel.PLANE) is None
    for crs, model in ("EPSG:4284", KeyModel.PLANE), ("EPSG:23700", KeyModel.SEVEN):
        with pytest.raises(CrsError):
            system_of(crs, model)
