"""A key from two tables. The truth is PROJ's national key."""

import numpy as np
import pytest
from key_sites import Log, estimated, points, site
from numpy.testing import assert_allclose

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.keys.models import KeyModel
from support import inland, oracle

SEVEN, NORMALS, _, PLANE = KeyModel


def test_two_bad_points_that_hide_each_other_are_named():
    lon, lat, x, y = site(10)
    x[[2, 5]] += 0.5
    log = Log()
    estimated(points(4258, lon, lat), points(8353, x, y), log=log)
    assert log.warned("worst at P2, P5.") or log.warned("worst at P5, P2.")


@pytest.mark.parametrize(
    ("count", "message"), [(3, "too few heights to check"), (4, "The key fits badly")]
)
def test_a_wrong_height_among_few_gives_no_confident_key(count, message):
    lon, lat, x, y = site(count)
    x += np.random.default_rng(0).normal(0, 0.01, count)
    h, log = np.linspace(300, 500, count), Log()
    estimated(points(4937, lon, lat, h), points(8353, x, y, h - 43 + 5 * np.eye(count)[0]), log=log)
    assert log.warned(message)


def test_points_are_left_out_worst_first():
    lon, lat, x, y = site(14)
    x[[3, 9]] += 0.2, 25.0
    result = estimated(points(4258, lon, lat), points(8353, x, y), max_residual=0.05)
    assert result.left_out == ["P9", "P3"]


@pytest.mark.parametrize("model", [SEVEN, NORMALS, PLANE])
def test_a_mistyped_digit_is_named_and_wrecks_nothing(model):
    lon, lat, x, y = site(5, size=0.002)
    x[2] += 30_000
    layers = points(4258, lon, lat), points(8353, x, y)
    with pytest.raises(InputError, match="where the others put them: P2"):
        estimated(*layers, model)
    result = estimated(*layers, model, max_residual=0.05)
    assert result.left_out == ["P2"]
    assert result.key.quality.rms < 0.001


def test_heights_that_fit_badly_do_not_bend_the_positions():
    lon, lat = inland(40)
    x, y = oracle().transform(lon, lat)
    h = np.full(40, 500.0)
    wrong = h - 43 + np.random.default_rng(0).normal(0, 1, 40)
    log = Log()
    result = estimated(points(4937, lon, lat, h), points(8353, x, y, wrong), log=log)
    assert log.said("weighted down")
    assert result.key.quality.rms < 0.001


def test_z_of_zero_is_no_height():
    lon, lat, x, y = site()
    result = estimated(points(4937, lon, lat, np.full(12, 400.0)), points(8353, x, y, np.zeros(12)))
    assert not result.key.has_heights


def test_a_small_site_without_heights_gets_a_tame_key():
    lon, lat, x, y = site(6, size=0.002)
    x += np.random.default_rng(0).normal(0, 0.01, 6)
    layers, log = (points(4258, lon, lat), points(8353, x, y)), Log()
    seven, four = (estimated(*layers, model, log=log).key for model in (SEVEN, NORMALS))
    assert log.said("normals are made to coincide")
    assert_allclose(list(seven.helmert), list(four.helmert), atol=0.01)


def test_residuals_name_their_rows_in_the_target():
    lon, lat, x, y = site(20)
    x[3] += 0.4
    names = [f"P{number}" for number in range(20)]
    target = points(8353, x[::-1], y[::-1], names=names[::-1])
    result = estimated(points(4258, lon[:10], lat[:10]), target, max_residual=0.05)
    columns = result.residuals
    assert [names[19 - row] for row in result.rows] == columns["point"]
    assert columns["v_Y"][columns["point"].index("P3")] == pytest.approx(-0.4, abs=0.001)


def test_only_a_label_of_wgs84_that_nobody_chose_is_dropped():
    x, y = np.array([0.0, 40, 45]), np.array([0.0, 5, 60])
    source, target = points(4326, x, y), points(5514, x - 420e3, y - 1245e3)
    assert estimated(source._replace(is_crs_chosen=False), target, PLANE).key.source.crs == ""
    with pytest.raises(InputError):
        estimated(source, target, PLANE)
