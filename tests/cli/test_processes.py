"""What only real processes show: code pages, Ctrl+C, --jobs, and a cluster."""

import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from whole_files import X, Y, in_tm34

from support import ROOT

JTSK = [sys.executable, "-m", "jtsk_toolbox.cli"]


def jtsk(line, folder, **environment):
    return subprocess.run(
        [*JTSK, *line.split()],
        cwd=folder,
        env={**os.environ, "JTSK_LANGUAGE": "en", **environment},
        input=b"",
        capture_output=True,
    )


def tiles(folder, count):
    import laspy

    folder.mkdir(parents=True)
    for index in range(count):
        data = laspy.create(point_format=1, file_version="1.2")
        data.x, data.y, data.z = X + 100 * index + np.arange(9.0), np.full(9, Y), np.full(9, 300)
        data.write(folder / f"{index}.las")


def assert_moved(old, new):
    import laspy

    names = sorted(path.relative_to(old) for path in old.rglob("*.las"))
    assert names
    assert names == sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    for name in names:
        expected = in_tm34(laspy.read(old / name).xyz)
        assert np.abs(laspy.read(new / name).xyz[:, :2] - expected).max() < 0.001


@pytest.mark.parametrize("page", ["cp852", "cp1252"])
def test_a_code_page_without_arrows_or_carons(tmp_path, page):
    line = "point --lang sk --from 4258 --to 5514 48.578214903 19.125307416"
    done = jtsk(line, tmp_path, PYTHONIOENCODING=page)
    assert done.returncode == 0 and "JTSK03 <-> JTSK používa" in done.stderr.decode(page)


def test_jobs_share_a_folder_and_one_failure_leaves_nothing(tmp_path):
    tiles(tmp_path / "in", 3)
    tiles(tmp_path / "in" / "more", 2)
    done = jtsk("transform in --from 8353 --to 25834 --jobs 2 -o out --report r.html", tmp_path)
    assert b"Files transformed: 5; points moved: 45." in done.stderr
    assert_moved(tmp_path / "in", tmp_path / "out")
    (tmp_path / "in" / "1.las").write_bytes(b"LASF")
    (tmp_path / "in" / "orto.asc").write_bytes(b"ncols 1\nnrows 1\n")
    done = jtsk("transform in/*.* --from 8353 --to 25834 -j 2 -o bad --lang sk", tmp_path)
    assert done.returncode == 1 and "Chyba: 1.las: Súbor" in done.stderr.decode(errors="replace")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out", "r.html"]


@pytest.mark.skipif(os.name == "nt", reason="a test cannot press Ctrl+C in another console")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_leaves_nothing(tmp_path, jobs):
    for name in "ab":
        (tmp_path / f"{name}.txt").write_bytes(b"1 535523.814 1258745.909\n" * 400_000)
    with subprocess.Popen(
        [*JTSK, *f"transform a.txt b.txt --from 8353 --to 25834 -o out -j {jobs}".split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(tmp_path.glob(".jtsk*/**/*.txt"))) < int(jobs) and process.poll() is None:
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.communicate()[1] and process.returncode == 130
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.txt", "b.txt"]


def test_the_manual_s_scan_on_a_local_cluster(tmp_path):
    pytest.importorskip("dask.distributed")
    manual = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    (tmp_path / "scan.py").write_text(re.search(r"(?s)```python\n(.*?)```", manual)[1], "utf-8")
    tiles(tmp_path / "jtsk03", 3)
    (tmp_path / "jtsk03" / "broken.las").write_bytes(b"LASF")
    done = subprocess.run([sys.executable, "scan.py"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"broken.las: The file is damaged" in done.stdout, done.stderr
    (tmp_path / "jtsk03" / "broken.las").unlink()
    assert_moved(tmp_path / "jtsk03", tmp_path / "tm34")
