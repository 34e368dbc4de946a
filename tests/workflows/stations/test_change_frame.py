"""Changing a frame from a script and from a table, against EUREF's Technical Note 1."""

import numpy as np
import pytest

from jtsk_toolbox import api
from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.formats.tables.table import Table
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.frames import Change, move_table
from support import reference_table

EXAMPLES = reference_table("euref_tn1_examples.csv")
XYZ = np.column_stack([EXAMPLES[axis] for axis in "XYZ"])
RATES = np.column_stack([EXAMPLES[f"V{axis}"] for axis in "XYZ"])
ETRF = list(EXAMPLES["frame"]).index("ETRF2000")  # at 2010; six rows on, at 2020


@pytest.mark.parametrize("row", range(12))
def test_eurefs_examples(row):
    frame, epoch = EXAMPLES["frame"][row], float(EXAMPLES["epoch"][row])
    xyz, velocities = api.change_frame(
        list(XYZ[0]), "ITRF2020", frame, 2010, target_epoch=epoch, velocities=RATES[0]
    )
    assert xyz == pytest.approx(XYZ[row], abs=2e-4)
    assert velocities == pytest.approx(RATES[row % 6], abs=1e-5)


def test_each_station_may_have_its_own_epoch():
    moved = api.change_frame(XYZ[[0, 6]], "itrf2020", "etrf2000", [2010, 2020])
    assert moved.xyz == pytest.approx(XYZ[[ETRF, ETRF + 6]], abs=2e-4)
    assert np.isnan(moved.velocities).all()


def test_a_station_without_a_velocity_is_still_in_etrf2000_with_a_warning():
    with pytest.warns(api.JtskWarning, match=r"still in ETRF2000: xyz\[0\]"):
        moved = api.change_frame(XYZ[0], "ITRF2020", "ETRF2000", 2010, target_epoch=2020)
    assert moved.xyz == pytest.approx(XYZ[ETRF], abs=2e-4)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"xyz": XYZ[:2].T}, "do not fit together"),
        ({"xyz": 1.0}, "do not fit together"),
        ({"epoch": [2010, 2011, 2012]}, "do not fit together"),
        ({"velocities": RATES[0]}, "do not fit together"),
        ({"xyz": [XYZ[0], (19.1, 48.5, 300)]}, r"xyz\[1\]: .* not a place on the Earth"),
        ({"velocities": 1000 * RATES[:2]}, "not in mm"),
        ({"epoch": 24.5}, "24.5 is not an epoch"),
        ({"epoch": None}, "is not an epoch"),
        ({"frame_to": "JTSK"}, "is not known"),
    ],
)
def test_bad_input(wrong, message):
    good = {"xyz": XYZ[:2], "frame_from": "ITRF2020", "frame_to": "ETRF2000", "epoch": 2010}
    with pytest.raises(api.InputError, match=message):
        api.change_frame(**{**good, **wrong})


def test_a_table_gives_its_epochs_and_must_agree_on_the_frame():
    rows = [
        (row, ["A", *XYZ[row].tolist(), EXAMPLES["epoch"][row].item(), "ITRF2020"])
        for row in (0, 6)
    ]
    table = Table("Stations", ["point", *"XYZ", "epoch", "frame"], rows)
    moved = move_table(table, Change(FRAMES["ITRF2020"], FRAMES["ETRF2000"]), Monitor())
    assert moved.xyz == pytest.approx(XYZ[[ETRF, ETRF + 6]], abs=2e-4)
    with pytest.raises(api.InputError, match="frames are mixed"):
        move_table(table, Change(FRAMES["ITRF2014"], FRAMES["ETRF2000"]), Monitor())
