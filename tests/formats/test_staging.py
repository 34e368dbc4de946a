"""What Windows does to a file on its way to its place."""

import errno
import os
import time

import pytest

from jtsk_toolbox.engine.errors import OutputError
from jtsk_toolbox.formats.staging import cannot_write, whole_file


def save_while_scanned(path, monkeypatch, refusals):
    replace, left = os.replace, iter(range(refusals))

    def scanned(source, destination):
        if next(left, None) is not None:
            error = PermissionError(errno.EACCES, "It is in use")
            error.winerror = 32
            raise error
        replace(source, destination)

    path.write_bytes(b"old")
    monkeypatch.setattr(os, "replace", scanned)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with whole_file(path) as staged:
        staged.write_bytes(b"new")


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    save_while_scanned(tmp_path / "a.txt", monkeypatch, 2)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_a_program_that_keeps_the_file_open_is_not(tmp_path, monkeypatch):
    with pytest.raises(OutputError, match="Close it in the program"):
        save_while_scanned(tmp_path / "a.txt", monkeypatch, 100)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("depth", "is_long"), [(3, False), (40, True)])
def test_a_path_that_windows_finds_too_long_is_called_so(depth, is_long):
    error = FileNotFoundError(errno.ENOENT, "No such file", "C:" + "\\zákazka" * depth)
    assert ("too long" in str(cannot_write("a.txt", error))) == is_long
