"""When Z changes, and when users are told that it does not."""

import pytest

from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.engine.pipeline import changes_heights
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.transform.request import Request, plan_optional_heights


@pytest.mark.parametrize(
    ("chosen", "wanted", "known", "changes", "warned"),
    [
        (None, None, None, False, []),
        (Height.BPV, None, None, False, ["The heights stay Bpv"]),
        (None, Height.BPV, None, False, ["The heights are taken to be Bpv already"]),
        (None, Height.BPV, Height.BPV, False, []),
        (None, Height.BPV, Height.ELLIPSOIDAL, True, []),
        (Height.BPV, Height.BPV, Height.ELLIPSOIDAL, False, []),
    ],
)
def test_heights_change_only_if_asked_to(chosen, wanted, known, changes, warned):
    request = Request(system(8353), system(4258), InstalledModels(), chosen, wanted)
    plan, warnings = plan_optional_heights(request, known)
    assert changes_heights(plan) == changes
    assert len(warnings) == len(warned)
    assert all(map(str.startswith, warnings, warned))
