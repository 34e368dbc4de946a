"""The command `jtsk`, with GDAL hidden. Expected values are the official service's and PROJ's."""

import argparse
import io
import json
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from whole_files import in_tm34

from jtsk_toolbox.cli import arguments, wording
from jtsk_toolbox.cli import main as program
from jtsk_toolbox.engine import messages
from jtsk_toolbox.grids.catalogue import OFFICIAL_GRIDS
from support import ROOT, TRNAVA, shared

GNSS = f"{TRNAVA['lat']} {TRNAVA['lon']} {TRNAVA['h_ell']}"
JTSK = [-TRNAVA["jtsk"][0], -TRNAVA["jtsk"][1], TRNAVA["H_bpv"]]
LIST = "Zákazka Trnava\r\n1  535523.814  1258745.909  140.30  plot\r\n".encode("cp1250")


@pytest.fixture
def jtsk(tmp_path, monkeypatch, capsysbinary):
    """Runs a command in this process, and gives its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "osgeo", None)
    monkeypatch.setenv("JTSK_LANGUAGE", "en")
    monkeypatch.setenv("JTSK_GRID_DIR", str(tmp_path / "grids"))
    monkeypatch.setattr(messages, "_catalogue", {})
    monkeypatch.setattr(argparse, "_", argparse._)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    (tmp_path / "grids").mkdir()

    def run(line, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        try:
            code = program.main(line.split())
        except SystemExit as end:
            code = end.code
        out, err = capsysbinary.readouterr()
        return code, out, err.decode()

    return run


def numbers(out):
    return [float(cell) for cell in re.findall(rb"-?\d+\.\d+", out)]


def test_the_grids_are_downloaded_and_give_the_service_s_millimetre(jtsk, mirror):
    assert jtsk("grids")[1].count(b"not installed") == 3
    code, _, err = jtsk("grids install")
    assert code == 1 and "jtsk grids install FILE" in err and not any(Path("grids").iterdir())
    for grid in OFFICIAL_GRIDS:
        shutil.copyfile(shared(f"grids/{grid.geotiff}"), mirror / grid.geotiff)
    assert jtsk("grids install")[0] == 0 and jtsk("grids")[1].count(b".tif") == 3
    code, out, err = jtsk(f"point --from 4258 --to 5514 {GNSS}")
    assert numbers(out) == pytest.approx(JTSK, abs=0.0011)
    assert code == 0 and "official grid" in err and "Warning" not in err


def test_grids_are_installed_from_gku_s_files(jtsk):
    shutil.copyfile(shared("grids/Slovakia_JTSK03_to_JTSK.gsb"), "stiahnute.gsb")
    assert jtsk("grids install *.gsb")[0] == 0
    assert b"Slovakia_JTSK03_to_JTSK.gsb" in jtsk("grids")[1]


@pytest.mark.parametrize(
    "typed",
    [
        GNSS,
        GNSS.replace(".", ","),
        "17.590843219 48.375253425 183.494",
        "48 22 30.91233 17 35 27.03559 183.494",
        "48°22'30.91233\"N 17°35'27.03559\"E 183.494",
        "48.223091233 17.352703559 --angles dd.mmss 183.494",
    ],
)
def test_a_point_as_people_type_it(jtsk, typed):
    out = jtsk(f"point --from 4258 --to 8353 {typed}")[1]
    assert numbers(out) == pytest.approx([535523.814, 1258745.909, 140.3], abs=0.0011)


@pytest.mark.parametrize("typed", ["535523.814 1258745.909", "-1258745,909 -535523,814"])
def test_a_point_in_tm34(jtsk, typed):
    out = jtsk(f"point --from EPSG:8353 --to 25834 {typed}")[1]
    assert numbers(out) == pytest.approx(in_tm34([TRNAVA["jtsk03"]])[0], abs=0.001)


def test_a_list_through_the_standard_streams_keeps_its_bytes(jtsk):
    code, out, _ = jtsk("transform - --from 8353 --to 5514", LIST)
    assert code == 0 and numbers(out) == pytest.approx(JTSK, abs=0.003)  # by the 1 km table
    assert re.sub(rb"\d", b"0", out) == re.sub(rb"\d", b"0", LIST)


def test_heights_that_stay_ellipsoidal_in_jtsk_are_warned_of(jtsk):
    line, typed = "transform - --from 4258 --to 8353 -q", f"1 {GNSS}".encode()
    assert "heights stay ellipsoidal" in jtsk(line, typed)[2]
    _, out, err = jtsk(f"{line} --to-height bpv", typed)
    assert "heights stay" not in err
    assert numbers(out)[2] == pytest.approx(TRNAVA["H_bpv"], abs=0.0011)


def test_packed_angles_can_be_stated(jtsk):
    typed = b"1 48.223091233 17.352703559\n"
    out = jtsk("transform - --from 4258 --to 8353 --angles DD.MMSS", typed)[1]
    assert numbers(out) == pytest.approx([1258745.909, 535523.814], abs=0.0011)


def test_minutes_and_seconds_need_a_new_list(jtsk):
    typed = b"1 48 22 30.91233 17 35 27.03559 183.494\n"
    assert "--new-list" in jtsk("transform - --from 4258 --to 8353", typed)[2]
    out = jtsk("transform - --from 4258 --to 8353 --new-list", typed)[1]
    assert numbers(out) == pytest.approx([535523.814, 1258745.909, 140.3], abs=0.0011)


def test_a_new_list_names_its_options_and_sets_bad_lines_aside(jtsk):
    typed, line = LIST + b"2  535523.8x4  1258745.909\r\n", "transform - --from 8353 --to 5514"
    assert "set the --rejected output" in jtsk(f"{line} --new-list", typed)[2]
    code, out, _ = jtsk(f"{line} --new-list --rejected bad.txt", typed)
    assert code == 0 and numbers(out) == pytest.approx(JTSK, abs=0.003)
    assert Path("bad.txt").read_text(encoding="utf-8").startswith("3\t2  535523.8x4")


def test_the_columns_can_be_stated(jtsk):
    line = "transform - --from 8353 --to 5514 --to-height ellipsoidal --columns point,Y,X,-,H"
    out = jtsk(line, b"1 535523.814 1258745.909 250.000 140.300\n")[1]
    assert numbers(out)[2:] == pytest.approx([250, TRNAVA["h_ell"]], abs=0.0011)


def test_a_second_set_of_coordinates_stops_the_run_unless_let_through(jtsk):
    typed = b"1 535523.814 1258745.909 535600.100 1258800.200\n"
    code, out, err = jtsk("transform - --from 8353 --to 5514", typed)
    assert (code, out) == (1, b"") and "second set" in err and "--keep-unmovable" in err
    code, out, err = jtsk("transform - --from 8353 --to 5514 --keep-unmovable", typed)
    assert code == 0 and out.endswith(b"535600.100 1258800.200\n") and "stays in the old" in err


def test_wildcards_into_a_folder_with_a_report(jtsk):
    for name in ("a[1].txt", "b.txt"):
        Path(name).write_bytes(LIST)
    assert jtsk("transform *.txt --from 8353 --to 5514 -o new --report r.html -q")[0] == 0
    assert sorted(path.name for path in Path("new").iterdir()) == ["a[1].txt", "b.txt"]
    assert "a[1].txt" in Path("r.html").read_text(encoding="utf-8")
    assert jtsk("transform a[1]*.txt --from 8353 --to 5514 -o one")[0] == 0
    assert Path("one/a[1].txt").read_bytes() == Path("new/b.txt").read_bytes()


@pytest.mark.parametrize("name", ["with_layout.dxf", "KN999001.vgi", "body.stx"])
def test_drawings_need_no_gdal(jtsk, name):
    old = Path(shutil.copyfile(shared(f"cases/files/{name}"), name))
    assert jtsk(f"transform {name} --from 8353 --to 5514 -o new/")[0] == 0
    assert Path("new", name).read_bytes() != old.read_bytes()


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("transform a.txt --to 5514 -o b.txt", 1, "Set the source CRS (--from)"),
        ("transform a.gpkg --to 5514 -o b.gpkg", 1, "needs GDAL"),
        ("transform *.dxf --to 5514 -o b", 1, "*.dxf does not exist"),
        ("transform a.txt --from 8353 --to 5514 -o a.txt", 1, "never changed"),
        ("transform a.txt --from 8353 --to 5514 -o b.txt --report a.txt", 1, "would overwrite"),
        ("transform a.txt --from 8353 --to 5514 -o b.txt --model official", 1, "Run jtsk grids"),
        ("transform a.txt a.gpkg --from 8353 --to 5514 -o b --report r.html", 1, "a.gpkg: "),
        ("transform a.txt --from 8353 --to 5514", 2, "--output"),
        ("transform a.txt --from 8353 --to 5514 -o b.txt --inverse", 2, "needs --key"),
        ("transform a.txt --form 8353 --to 5514 -o b.txt", 2, "--form"),
        ("point --from 5514 --to 4258 48.5 19.1", 1, "check --from"),
        ("point --from 4258 --to 5514 52.5 13.4", 1, "Slovakia"),
        ("point --from 9000 --to 5514 48.5 19.1", 1, "as --epoch."),
        ("transform a.txt --to 5514 -o b.txt --encoding klingon", 2, "not valid"),
        ("", 2, "examples:"),
    ],
)
def test_a_failure_names_its_cause_and_writes_nothing(jtsk, line, code, words):
    Path("a.txt").write_bytes(LIST)
    Path("a.gpkg").write_bytes(b"SQLite format 3\0".ljust(68, b"\0") + b"GPKG")
    ended, out, err = jtsk(line)
    assert (ended, out) == (code, b"") and words in err
    assert sorted(path.name for path in Path().iterdir()) == ["a.gpkg", "a.txt", "grids"]
    assert Path("a.txt").read_bytes() == LIST


def test_slovak_names_the_options_and_leaves_file_names_alone(jtsk, monkeypatch):
    monkeypatch.delenv("JTSK_LANGUAGE")
    monkeypatch.setenv("LANGUAGE", "sk_SK.UTF-8")
    Path("SOURCE_CRS.txt").write_bytes(LIST)
    err = jtsk("transform SOURCE_CRS.txt --to 5514 -o b.txt")[2]
    assert err.startswith("Chyba: SOURCE_CRS.txt: ") and "(--from)" in err
    assert "spustíte jtsk grids install" in jtsk(f"point --from 4258 --to 5514 {GNSS}")[2]
    assert jtsk("point --help")[1].decode().startswith("použitie: jtsk point")
    assert jtsk("point --lang en --help")[1].startswith(b"usage: jtsk point")


def interface():
    (commands,) = arguments.parser()._subparsers._group_actions
    return {
        name: {
            " ".join(action.option_strings) or action.dest: [
                *(bool(action.required and action.nargs != "*"), action.nargs),
                None if action.default == argparse.SUPPRESS else action.default,
                *(action.choices or ()),
            ]
            for action in command._actions
        }
        for name, command in commands.choices.items()
    }


def test_only_optional_arguments_and_choices_are_added():
    """Each entry of interface.json: whether it is required, its count, its default, its choices."""
    recorded = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))
    assert {code.name: code.value for code in program.Exit} == recorded.pop("exit codes")
    for command, options in recorded.items():
        today = interface()[command]
        assert {name: today[name][: len(entry)] for name, entry in options.items()} == options
        assert not any(entry[0] for name, entry in today.items() if name not in options)


def test_every_parameter_that_a_message_names_has_an_option():
    recorded = json.loads((ROOT / "tests/plugin/interface.json").read_text(encoding="utf-8"))
    names = {name for name in recorded["transformfile"] if "_" in name} | {"EPOCH"}
    files = [*ROOT.glob("workflows/transform/files/*.py"), *ROOT.glob("formats/**/*.py")]
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    named = {name for name in names if re.search(rf'\n +"[^"].*\b{name}\b|tr\(".*{name}', source)}
    assert "SOURCE_CRS" in named and named <= set(wording.OPTIONS)
    assert set(wording.OPTIONS.values()) <= set(interface()["transform"])


@pytest.mark.parametrize("example", np.concatenate(list(arguments._EXAMPLES.values())))
def test_the_examples_of_the_help_are_valid(example):
    words = example.partition(" < ")[0].split()[1:]
    assert arguments.parse(words).command == words[0]
