"""The real QGIS window under Xvfb, with the plugin installed from its ZIP, in both languages."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from support import ROOT, SHARED, TRNAVA

DISPLAYS = {"en": "120", "sk": "160"}  # far apart, since both look for a free one at once
# QGIS asks no server for news or plugins, and no question that would hold the session up.
SETTINGS = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
[projections]
promptWhenMultipleTransformsExist=false
[PythonPlugins]
processing=true
db_manager=false
MetaSearch=false
grassprovider=false
sagaprovider=false
[locale]
overrideFlag=true
userLocale={language}
"""


def offline():
    """A command's prefix that leaves it without any network, where the system allows that."""
    prefix = ["unshare", "--net", *(["--map-root-user"] if os.getuid() else [])]
    is_allowed = shutil.which("unshare") and not subprocess.run([*prefix, "true"]).returncode
    return prefix if is_allowed else []


def play(folder, language):
    own = folder / language
    (own / "profiles/default/QGIS").mkdir(parents=True)
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (own / "profiles/default/QGIS" / name).write_text(SETTINGS.format(language=language))
    screen = ["xvfb-run", "-n", DISPLAYS[language], "-a", "-s", "-screen 0 1280x900x24"]
    qgis = [shutil.which("qgis.bin") or "qgis", "--nologo", "--noversioncheck"]
    qgis += ["--profiles-path", own, "--code", Path(__file__).with_name("session.py")]
    result = subprocess.run(
        [*offline(), "timeout", "240", *screen, *qgis],
        env={"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "HOME": own, "JTSK_SESSION": own},
        capture_output=True,
        text=True,
    )
    assert (own / "seen.json").exists(), result.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desktop")
    grids = ["--grids", SHARED / "grids"] if (SHARED / "grids").is_dir() else ["--no-grids"]
    build = [sys.executable, "-m", "jtsk_toolbox.tools.build_zip", *grids]
    subprocess.run([*build, "--output", folder / "jtsk_toolbox.zip"], check=True)
    with ThreadPoolExecutor() as pool:
        list(pool.map(partial(play, folder), DISPLAYS))
    return folder


@pytest.fixture(scope="module", params=DISPLAYS)
def seen(request, folder):
    own = folder / request.param
    seen = json.loads((own / "seen.json").read_text(encoding="utf-8"))
    assert not seen["errors"], "\n".join(seen["errors"])
    return {**seen, "say": lambda english, slovak: slovak if request.param == "sk" else english}


def test_installing_adds_a_menu_a_button_and_a_locator_and_unloading_removes_all(seen):
    assert seen["installed"] == ["JtskMenu", "JtskToolbar", "jtsk_point"]
    assert not seen["heavy"]
    assert seen["menu"][0].startswith(seen["say"]("Reproject layer", "Transformovať vrstvu"))
    assert seen["before"] == seen["unloaded"] == []


def test_the_menu_chooses_the_language_of_the_next_start(seen):
    assert seen["again"].startswith(seen["say"]("Transformovať vrstvu", "Reproject layer"))


def test_transformations_come_first_and_search_finds_codes_and_unaccented_words(seen):
    assert seen["search"][""][0] == seen["say"]("1. Transformations", "1. Transformácie")
    assert {"reproject", "transformfile"} < set(seen["search"]["8353"])
    assert ("addheights" in seen["search"]["vysky"]) == seen["say"](False, True)
    assert ("transformlist" in seen["search"]["suradnic"]) == seen["say"](False, True)


def test_the_dialogs(seen):
    assert seen["systems"] == {"JTSK": "EPSG:5514", "JTSK03": "EPSG:8353", "ETRS89": "EPSG:4258"}
    assert seen["rare"] == [False, True, "EPSG:4258"]  # under Advanced, closed and then open
    assert seen["run"] == seen["say"](["Run", "Log"], ["Spustiť", "Záznam"])
    assert seen["first system"]["transformfile"] == seen["first system"]["transformlist"]
    assert seen["heading"].endswith(": GP <1>")
    assert "s_dX" in seen["help"]
    assert len(seen["overflow"]) > 20
    assert {name: pixels for name, pixels in seen["overflow"].items() if pixels} == {}


def test_a_batch_lists_its_reports(seen):
    assert "batch.html" in seen["batch"]


def test_help_opens_a_page_in_the_users_language(seen):
    page = Path(seen["pages"][0])
    assert page.name == "reproject.html"
    assert seen["say"]("<h1 id=", "Cieľový súradnicový systém") in page.read_text(encoding="utf-8")
    assert str(ROOT) not in page.read_text(encoding="utf-8")


def test_the_message_bar_says_why_and_one_click_makes_the_map_true(seen):
    assert seen["say"]("approximate", "približn") in seen["message"]
    assert seen["cut"] <= 0
    assert seen["unasked"] == 0
    before, after = seen["apart"]
    assert before > 0.1
    assert after < 0.001
    assert "jtsk message" not in seen["exact"]


def test_the_setting_makes_new_projects_exact_and_leaves_them_clean(seen):
    assert seen["new"] == [[False, False], [True, False], [True, False]]


def test_a_click_snaps_to_a_vertex_and_takes_its_height(seen):
    assert {"48.306944000 18.086944000", "182.735"} < set(seen["clicked"])  # as in the file


def test_a_pasted_point_is_copied_zoomed_to_and_added(seen):
    assert seen["copied"].startswith("JTSK  Y X\t535523.000 1258746.000\n")
    assert seen["in view"]
    assert seen["scale"] == pytest.approx(1000)
    y, x = (-value for value in TRNAVA["jtsk"])
    assert seen["added"] == ["0101", y, x, TRNAVA["H_bpv"], TRNAVA["h_ell"]]


def test_the_locator_jumps_to_a_typed_point(seen):
    assert [label.partition(":")[0] for label in seen["located"]] == ["1. JTSK", "2. JTSK03"]
    assert seen["centre"] == pytest.approx([-420480.25, -1245890.10], abs=0.001)
