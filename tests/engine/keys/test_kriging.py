"""Kriging against SciPy, against its own definition, and against simulated fields."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jtsk_toolbox.engine.keys.kriging import Kriging


def field(count, exponent, nugget, seed=0):
    """Two bands with γ(d) = nugget + (d / 1 km)^exponent, in mm."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, 20_000, (count, 2))
    from_origin = (np.hypot(*places.T) / 1000) ** exponent
    between = (np.linalg.norm(places[:, None] - places, axis=2) / 1000) ** exponent
    covariance = from_origin[:, None] + from_origin - between + nugget * np.eye(count)
    return places, np.linalg.cholesky(covariance) @ random.normal(size=(count, 2))


def textbook(variogram, places, values, at):
    """Universal kriging by the bordered system."""

    def gamma(first):
        distances = np.linalg.norm(first[:, None] - places, axis=2)
        return np.where(distances > 0, variogram.at(distances)[:, 0].reshape(distances.shape), 0)

    drift, wanted = (np.column_stack([np.ones(len(p)), p / 1000]) for p in (places, at))
    system = np.block([[gamma(places), drift], [drift.T, np.zeros((3, 3))]])
    return np.linalg.solve(system, np.hstack([gamma(at), wanted]).T)[:-3].T @ values


def test_few_points_get_the_linear_variogram_which_is_scipys_linear_spline():
    interpolate = pytest.importorskip("scipy.interpolate")
    places, values = field(7, 1.5, 0)
    at = field(20, 1, 0, seed=1)[0]
    expected = interpolate.RBFInterpolator(places, values, kernel="linear")(at)
    assert_allclose(Kriging(places, values, exact=True).predict(at), expected, atol=1e-9)


@pytest.mark.parametrize("count", [40, 470])  # in one block of rows, and in several
def test_predictions_and_leave_one_out_errors_are_the_textbooks(count):
    places, values = field(count, 1.4, 2)
    kriging, at = Kriging(places, values, plane=True), field(20, 1, 0, seed=1)[0]
    assert_allclose(kriging.predict(at), textbook(kriging.variogram, places, values, at), atol=1e-8)
    without = textbook(kriging.variogram, places[1:], values[1:], places[:1])
    assert_allclose(kriging.leave_one_out[:1], values[:1] - without, atol=1e-8)


@pytest.mark.parametrize(("exponent", "nugget"), [(0.8, 0.0), (1.6, 1.0)])
def test_the_variogram_of_a_simulated_field_is_found(exponent, nugget):
    kriging = Kriging(*field(300, exponent, nugget))
    assert kriging.variogram.exponent == pytest.approx(exponent, abs=0.21)
    assert_allclose(kriging.variogram.at(np.array([2000.0])), nugget + 2**exponent, rtol=0.25)
    assert np.std(kriging.leave_one_out / kriging.leave_one_out_sigmas) == pytest.approx(1, abs=0.1)


def test_the_empirical_variogram_takes_each_pair_once():
    places, values = field(470, 1, 1)
    first, second = np.triu_indices(470, 1)
    distances = np.linalg.norm(places[first] - places[second], axis=1)
    near = distances < np.median(distances) / 0.999**2
    distance, half = Kriging(places, values).empirical_variogram(classes=1)
    assert_allclose(distance, [distances[near].mean()])
    assert_allclose(half, [((values[first] - values[second])[near] ** 2).mean(axis=0) / 2])


def test_values_that_are_all_zero():
    places, values = field(20, 1, 0)
    assert not Kriging(places, 0 * values).predict(places).any()
