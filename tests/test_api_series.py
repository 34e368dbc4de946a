"""The example of docs/python.md. Truth is what was planted in its series."""

import pytest
from series_support import EXAMPLE

from jtsk_toolbox.api import fit_series


def test_a_known_and_a_detected_step():
    result = fit_series(EXAMPLE / "series.csv", str(EXAMPLE / "network.sta"))
    steps = [step for fit in result.fits for step in fit.model.steps]
    assert [step.is_detected for step in steps] == [False, True]
    assert [step.epoch for step in steps] == pytest.approx([2008.706, 2009.6], abs=0.02)
