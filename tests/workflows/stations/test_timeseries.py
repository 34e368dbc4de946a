"""Truth is what was planted in the series."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from series_support import EXAMPLE, table

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.tools.build_series_example import sta_text
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.scripting import JtskWarning
from jtsk_toolbox.workflows.stations.timeseries import fit_series

EPOCHS = 2010 + np.arange(250) / 52


def columns(**changes):
    """A station that moves 20 mm a year to the east, and rises by 30 mm at 2012.5."""
    north, east, up = np.random.default_rng(1).normal(0, 0.001, (3, len(EPOCHS)))
    east += 0.02 * (EPOCHS - 2010)
    up += 0.03 * (EPOCHS >= 2012.5)
    return {"point": "Gánovce", "epoch": EPOCHS, "north": north, "east": east, "up": up, **changes}


def test_columns_with_a_known_step():
    result = fit_series(columns(frame="IGS20"), [("Gánovce", 2012.5)], detect_steps=False)
    (fit,) = result.fits
    assert fit.velocity == pytest.approx([0, 0.02, 0], abs=0.0003)
    assert fit.jumps[0][0] == pytest.approx([0, 0, 0.03], abs=0.001)
    assert (result.frame.name, result.warnings) == ("ITRF2020", [])


def test_the_settings():
    assert len(fit_series(columns()).fits[0].model.steps) == 1
    options = {"seasonal": False, "outlier_limit": 0, "min_step": (0.1, 0.1)}
    (fit,) = fit_series(columns(), monitor=Monitor(), **options).fits
    assert not (fit.model.steps or fit.model.is_seasonal or fit.is_outlier.any())


@pytest.mark.parametrize("kind", [None, "datetime64[D]", "datetime64[ns]"])
def test_dates_in_any_order_with_a_gap(kind):
    days = [date(2010, 1, 1) + timedelta(7 * week) for week in range(200)][::-1]
    east = [(day - days[-1]).days / 365.25 * 20 for day in days]
    north, up = [None, *[0.0] * 199], np.zeros(200)
    east[0] = up[0] = np.nan
    days = np.array(days, dtype=kind)
    data = {"date": days, "north [mm]": north, "east [mm]": east, "up [mm]": up}
    (fit,) = fit_series(data, monitor=Monitor()).fits
    assert len(fit.series.epochs) == 199
    assert fit.velocity == pytest.approx([0, 0.02, 0], abs=0.00002)


def test_problems_in_the_sta_file_are_left_out(tmp_path):
    sta = tmp_path / "a.sta"
    sta.write_text(sta_text(problems=[("A", datetime(2010, 12, 30), datetime(2011, 12, 30), "")]))
    assert len(fit_series(table(tmp_path / "a.csv"), sta).fits[0].series.epochs) == 148


def test_warnings(tmp_path):
    inputs = [
        table(tmp_path / "a.csv", 60, "IGb14"),
        table(tmp_path / "b.csv", 200, "IGS20", "B"),
        table(tmp_path / "c.csv", 3, "IGS20", "C"),
    ]
    with pytest.warns(JtskWarning):
        result = fit_series(inputs, EXAMPLE / "network.sta")
    assert result.frame is None
    for words in (
        "are left out: C.",
        "reliable velocity: A.",
        "may bias the velocity: A.",
        "frames are mixed",
        "None of the known steps",
    ):
        assert any(words in warning for warning in result.warnings)


def test_clear_messages(tmp_path):
    for arguments, message in (
        ([[]], "No time series is given"),
        ([table(tmp_path / "a.csv", 5)], "A has too few epochs"),
        ([EXAMPLE / "reference.snx"], "Give such files to jtsk:multiyear"),
        ([[columns(), columns()]], "given twice, in #1 and #2"),
        ([columns(up=[0.0])], "the columns differ in length"),
        ([columns(up=1000 * columns()["up"])], "If its values are millimetres"),
        ([columns(epoch=EPOCHS - 2000)], "is not a time"),
        ([{"epoch": EPOCHS}], "has no time series"),
        ([columns(), [("Gánovce", 12.5)]], "12.5 is not an epoch"),
    ):
        with pytest.raises(InputError, match=message):
            fit_series(*arguments)
