"""The page of an estimated key."""

import numpy as np
import pytest
from key_sites import estimated, points, site

from jtsk_toolbox.engine.keys.models import KeyModel
from jtsk_toolbox.reports.keys.key import key_report


@pytest.mark.parametrize("model", KeyModel)
def test_it_tells_the_key_and_what_was_left_out(model, tmp_path):
    x, y = site(8)[2:]
    moved = x + 0.1
    moved[4] += 0.5
    result = estimated(points(8353, x, y), points(5514, moved, y), model, max_residual=0.05)
    report = key_report(result.estimate, result.pairs, result.layers, result.pipeline, ["<mind>"])
    report.write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in model.label, "7 / 8", "left out", result.key.fingerprint, "&lt;mind&gt;", "500.0":
        assert text in page


def test_a_plane_keys_covariances_are_those_of_positive_y_x():
    x, y = site(8)[2:]
    noisy = x + np.random.default_rng(0).normal(0, 0.01, 8)
    result = estimated(points(8353, x, y), points(5514, noisy, y), KeyModel.PLANE)
    result.key.covariance[0, 1:3] = 2e-6, 3e-6
    report = key_report(result.estimate, result.pairs, result.layers, "", [])
    assert report.document().blocks[-1].heads[1:3] == ["tY [m]", "tX [m]"]
    assert list(report.document().blocks[-1].rows[0][2:4]) == ["2.000e-06", "-3.000e-06"]
