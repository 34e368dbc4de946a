"""The polynomials agree with the formulas, and a point's result depends on that point alone."""

from dataclasses import dataclass

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtsk_toolbox.api import system
from jtsk_toolbox.engine import krovak, steps
from jtsk_toolbox.engine.fast import forms
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.engine.steps import Inverse, Krovak, NationalKey
from jtsk_toolbox.engine.transformation import Transformation
from support import metres_apart, needs_gdal

PROMISE = 1e-5  # metres, for a whole chain
ROUTES = [(4258, 5514), (5514, 4258), (8353, 5513), (4156, 8352), (5514, 4156)]
PROJECTED = [pytest.param(pair, marks=needs_gdal) for pair in ((25834, 5514), (8353, 25833))]


@dataclass(frozen=True)
class ByProj:
    proj: str

    def forward(self, lon, lat):
        return pyproj.Proj(self.proj)(lon, lat)

    def inverse(self, x, y):
        return pyproj.Proj(self.proj)(x, y, inverse=True)


def scattered(area, count):
    """Points at random, a tenth of them on the rim."""
    shares = np.random.default_rng(0).uniform(-0.025, 1.025, (2, count)).clip(0, 1)
    return tuple(low + (high - low) * s for low, high, s in zip(area[:2], area[2:], shares))


def everywhere(code, count):
    """Points in the polynomials' rectangle, between it and the models' rim, and beyond that."""
    return steps.follow(system(code).form, *scattered((16.2, 47.5, 23.0, 49.8), count))


@pytest.mark.parametrize(
    ("step", "metres"),
    [
        (NationalKey(), None),
        (Inverse(NationalKey()), None),
        (Krovak(), 1),
        (Inverse(Krovak()), None),
        (ByProj("+proj=utm +zone=33 +ellps=GRS80"), 1),
        (Inverse(ByProj("+proj=utm +zone=34 +ellps=GRS80")), None),
        (ByProj("+proj=utm +zone=34 +ellps=GRS80 +units=km"), 1000),
        (ByProj("+proj=lcc +lat_1=35 +lat_2=65 +lon_0=10 +ellps=GRS80"), 1),
    ],
)
def test_a_form_holds_between_the_points_of_its_proof(step, metres):
    form = forms.form_of(step)
    points = scattered(form.area, 50_000)
    found, expected = form.polynomial(*points), step.forward(*points)
    if metres:
        errors = np.hypot(*np.subtract(found, expected)) * metres
    else:
        errors = metres_apart(*found, *expected)
    assert errors.max() < 4 / 3 * forms.TOLERANCE < PROMISE / 4


@pytest.mark.parametrize(
    "proj",
    [
        "+proj=laea +lat_0=52 +lon_0=10 +ellps=GRS80",  # not conformal
        "+proj=webmerc +ellps=WGS84",  # only nearly so
        "+proj=merc +lon_0=-160 +ellps=GRS80",  # torn at 20° E
        "+proj=ortho +lon_0=-160 +ellps=GRS80",  # Slovakia is out of sight
    ],
)
def test_a_projection_that_no_polynomial_fits_keeps_its_formulas(proj):
    assert forms.form_of(ByProj(proj)) is None
    assert forms.form_of(Inverse(ByProj(proj))) is None


def test_a_fault_between_the_fitted_points_fails_the_proof():
    class Bumped(Krovak):
        def forward(self, lon, lat):
            y, x = krovak.forward(lon, lat)
            return y + 1e-5 * (abs(lon - 19.7) < 0.15), x

    assert forms.form_of(Bumped()) is None


@pytest.mark.parametrize("pair", ROUTES + PROJECTED)
def test_a_chain_keeps_to_the_formulas_and_fails_where_they_do(models, pair):
    plan = Transformation(*map(system, pair), models)
    points = everywhere(pair[0], 20_000)
    found = plan.apply(*points)
    with np.errstate(invalid="ignore"):  # On Windows, a function of NaN warns.
        expected = steps.follow(plan.steps, *points)
    good = ~found.failed
    assert good.sum() > 5000
    assert np.isnan(expected[0][~good & forms.AREA.contains(*plan.source.locate(*points))]).all()
    if plan.target.is_geographic:
        errors = metres_apart(found.x, found.y, *expected)
    else:
        errors = np.hypot(*np.subtract(found[:2], expected))
    assert errors[good].max() < PROMISE


@pytest.mark.parametrize("pair", ROUTES + PROJECTED)
def test_no_bit_of_a_result_depends_on_the_batch_or_the_threads(models, pair):
    plan = Transformation(
        *map(system, pair), models, with_heights=True, also=[Height.BPV, Height.ELLIPSOIDAL]
    )
    points = np.array([*everywhere(pair[0], 3000), np.linspace(100, 2600, 3000)])
    points[0, :4] = np.nan, np.inf, 1e300, 0

    def bits(rows):
        result = plan.apply(*points[:, rows], threads=2)
        values = np.array([*result[:3], *result.heights.values()])
        return np.where(result.failed, -1, values.view(np.int64))

    whole = bits(slice(None))

    @settings(max_examples=15)
    @given(st.lists(st.integers(0, 2999), min_size=1, max_size=40), st.integers(1, 70))
    def in_small_batches(rows, step):
        for chosen in (rows, rows[:1], slice(rows[0], None, step)):
            np.testing.assert_array_equal(bits(chosen), whole[:, chosen])

    in_small_batches()
    many = np.random.default_rng(1).integers(0, 3000, 130_001)
    np.testing.assert_array_equal(bits(many), whole[:, many])
