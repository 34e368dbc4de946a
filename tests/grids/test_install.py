"""Putting grids into a folder."""

import os

from jtsk_toolbox.grids.install import write_atomically


def test_grids_are_staged_in_a_folder_of_ordinary_permissions(tmp_path, monkeypatch):
    """On Windows a file keeps the permissions of the folder in which it was made."""
    modes, replace = [], os.replace

    def watched(source, target):
        modes.append(source.parent.stat().st_mode)
        replace(source, target)

    monkeypatch.setattr(os, "replace", watched)
    write_atomically({"a.tif": b"grid"}, tmp_path / "proj")
    assert modes == [(tmp_path / "proj").stat().st_mode]
    assert [path.read_bytes() for path in (tmp_path / "proj").iterdir()] == [b"grid"]
