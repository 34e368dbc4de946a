"""Our key file."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.keys.models import KeyModel
from jtsk_toolbox.engine.systems import Datum
from jtsk_toolbox.formats.keys import key_json

# Written when the format was made. It must always open: never write it again.
VERSION_1 = (Path(__file__).parent / "data" / "key_v1.json").read_text(encoding="utf-8")


def edited(**entries):
    return json.dumps({**json.loads(VERSION_1), **entries})


def test_a_stored_key_of_version_1_opens():
    key = key_json.loads(VERSION_1, "key.json")
    assert (key.model, key.source.datum, key.target.crs) == (
        KeyModel.SEVEN,
        Datum.ETRS89,
        "EPSG:5514",
    )
    assert_allclose(key.helmert[::3], [-459.270367, 8.306438, -6.806381], atol=1e-6, rtol=0)
    assert (key.quality.points, key.covariance.shape) == (23, (7, 7))
    assert key.fingerprint == "k729f6dd"  # Users' residual grids bear it.


def test_writing_loses_nothing():
    key = key_json.loads(VERSION_1, "")
    again = key_json.loads(key_json.dumps(key), "")
    for name in ("centroid", "values", "covariance"):
        assert np.array_equal(getattr(again, name), getattr(key, name))
    for name in ("source", "target", "area", "height", "quality"):
        assert getattr(again, name) == getattr(key, name)


def test_the_national_key_typed_in_gives_the_published_reverse():
    # Both from Droščák's report, §2.3.2.
    typed = """{
        "format": "jtsk-toolbox-key", "version": 1, "model": "7_parameters",
        "source": {"crs": "EPSG:8353", "datum": "JTSK03"},
        "target": {"crs": "EPSG:4258", "datum": "ETRS89"},
        "convention": "coordinate_frame", "centroid": {"X": 0, "Y": 0, "Z": 0},
        "parameters": {"tx": 485.021, "ty": 169.465, "tz": 483.839,
                       "rx": -7.786342, "ry": -4.397554, "rz": -4.102655, "scale": 0}
    }"""
    reverse = list(json.loads(key_json.dumps(key_json.loads(typed, "")))["reverse"].values())
    assert [round(value, 6) for value in reverse[:3]] == [-485.014055, -169.473618, -483.842943]
    assert [round(value, 8) for value in reverse[3:]] == [7.78625453, 4.39770887, 4.10248899, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:300], "cut off or damaged at line"),
        ("{" + '"a":[' * 100_000, "cut off or damaged"),
        ('{"type": "FeatureCollection"}', "not a transformation key"),
        (edited(version=2), "newer than this plugin"),
        (edited(convention="position_vector"), "“convention”"),
        (edited(units={"rx": "rad"}), "“units”"),
        (edited(model="3_translations"), "“units”"),
        (edited(centroid={"X": 0, "Y": 0, "Z": float("nan")}), "“centroid.Z”"),
        (edited(covariance=(-np.eye(7)).tolist()), "“covariance”"),
        (VERSION_1.replace("-559.066", "-558.066"), "“bursa_wolf” does not follow"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_file_is_named_with_its_fault(text, message):
    with pytest.raises(InputError, match=message) as caught:
        key_json.loads(text, "my.json")
    assert "my.json" in str(caught.value)


@pytest.mark.parametrize("wrong", ["text", [1], {"a": 1}, True])
def test_no_entry_of_a_wrong_type_passes(wrong):
    for entry in json.loads(VERSION_1):
        with pytest.raises(InputError):
            key_json.loads(edited(**{entry: wrong}), "")
