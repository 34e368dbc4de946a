"""Installing the official grids, with a function in the place of the network."""

import pytest

from jtsk_toolbox.engine.errors import GridError
from jtsk_toolbox.grids.catalogue import OFFICIAL_GRIDS
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.transform.installing import install_grids
from support import shared


def test_all_grids_are_installed_or_none(tmp_path):
    served = {grid.url: shared(f"grids/{grid.geotiff}").read_bytes() for grid in OFFICIAL_GRIDS}
    spoilt = {**served, OFFICIAL_GRIDS[-1].url: b"<html>Sign in</html>"}
    with pytest.raises(GridError, match="wrong SHA-256"):
        install_grids([], tmp_path, lambda url, _: spoilt[url], Monitor())
    assert not list(tmp_path.iterdir())
    install_grids([], tmp_path, lambda url, _: served[url], Monitor())
    assert {path.name for path in tmp_path.iterdir()} == {grid.geotiff for grid in OFFICIAL_GRIDS}
