"""A coordinate list from file to file, without QGIS and GDAL."""

from types import SimpleNamespace

import pytest

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.formats.lists.writing import Angles
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.transform.lists import save_list, transform_list
from jtsk_toolbox.workflows.transform.request import Request
from support import ROOT, TRNAVA, reference_table, shared

# Trnava by the official service, which prints millimetres and 9 decimals of a degree.
JTSK = "535523.000 1258746.000 140.300"
ETRS = "48.375253425 17.590843219 183.494"
JTSK03 = "535523.814 1258745.909 140.300"


@pytest.fixture
def transform(tmp_path):
    """The result and the new text of a list, given as text, bytes or a path."""

    def transform(content, source=4258, target=8353, monitor=None, height=None, **settings):
        path, monitor = content, monitor or Monitor()
        if isinstance(content, (str, bytes)):
            path = tmp_path / "in.txt"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        request = Request(system(source), system(target), InstalledModels(), height)
        result = transform_list(path, request, monitor, **settings)
        save_list(tmp_path / "out.txt", result, monitor)
        text = (tmp_path / "out.txt").read_bytes().decode(errors="replace")
        return SimpleNamespace(result=result, text=text)

    return transform


def test_every_line_is_a_point_or_has_a_reason(transform):
    given = f"1 {ETRS}\n\n2 48.3x 17.5 100.0\n3 50.08 14.42 250.0\n"
    with pytest.raises(InputError, match=r"2 of 3 lines.*\nLine 3: .*\nLine 4: .*Czech"):
        transform(given)
    done = transform(given, may_reject=True)
    assert (done.text, done.result.point_count) == (f"1 {JTSK03}\n", 1)
    assert [line.line for line in done.result.rejected()] == [3, 4]
    x, y, _ = next(done.result.parts()).axes
    assert (x[0], y[0]) == pytest.approx(TRNAVA["jtsk03"], abs=0.001)


@pytest.mark.parametrize(("kind", "column"), [(None, 3), (Height.BPV, 4)])
def test_the_source_heights_choose_their_column(transform, kind, column):
    done = transform(f"bod B L h_ell H_bpv\nA {ETRS} 140.300\n", height=kind)
    assert done.result.plan.layout.height == column
    assert next(done.result.parts()).results.heights == pytest.approx([TRNAVA["H_bpv"]], abs=0.001)


@pytest.mark.parametrize("name", ["etrs_dms.csv", "etrs_dms_columns.txt"])
def test_samples_in_etrs89(transform, official_grids, name):
    pytest.importorskip("osgeo")  # It reads the official grids.
    official = reference_table("official_service_heights.csv")
    lines = transform(shared(f"samples/lists/{name}"), 4258, 5514).text.splitlines()[-6:]
    written = [line.replace(",", " ").split()[-3:] for line in lines]
    columns = (official[key] for key in ("jtsk_Y", "jtsk_X", "H_bpv"))
    assert written == [[f"{value:.3f}" for value in row] for row in zip(*columns)]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (f"007 {ETRS} roh plota\n", f"007 {JTSK03} roh plota\n"),
        ("48.375253425 17.590843219\n", "535523.814 1258745.909\n"),
        (
            'Zoznam\r\nbod;B;L;h;;kód\r\n01;48,375253425;17,590843219;183,494;;"a;b"\r\n',
            'bod;Y;X;H_bpv;kód\r\n01;535523,814;1258745,909;140,300;"a;b"\r\n',
        ),
        (
            'A,"17,590843219","48,375253425"\n',
            'A,"535523,814","1258745,909"\n',
        ),
        (
            f"1   {ETRS} a\n100 48.375253425 17.590843219 - 7\n",
            "1    535523.814  1258745.909   140.300  a\n"
            "100  535523.814  1258745.909         -  7\n",
        ),
        (
            f"č.b.  B  L  h\n1  {ETRS}\n",
            "č.b.           Y            X     H_bpv\n1     535523.814  1258745.909   140.300\n",
        ),
        (f'"A 1" {ETRS}\n', f'"A 1" {JTSK03}\n'),
        (
            "id\tbod\tlat\tlon\n5\tA\t48.375253425\t17.590843219\n",
            "id\tbod\tY\tX\n5\tA\t535523.814\t1258745.909\n",
        ),
    ],
)
def test_the_list_follows_its_input(transform, given, expected):
    assert transform(given).text == expected


@pytest.mark.parametrize("target", [5514, 5513, 2065, 5221])
def test_s_jtsk_is_positive_y_x_in_every_form(transform, target):
    assert transform("A -1258746 -535523 140.3", 5513, target).text == f"A {JTSK}\n"


@pytest.mark.parametrize("separator", [" ", ";", ","])
@pytest.mark.parametrize(
    ("target", "angles"),
    [*((4258, angles) for angles in Angles), (4936, None), (25834, None), (4156, None)],
)
def test_our_own_lists_come_back(transform, separator, target, angles):
    if target == 25834:
        pytest.importorskip("osgeo")
    given = f"bod Y X H_bpv kód\n007 {JTSK03} a\n".replace(" ", separator)
    there = transform(given, 8353, target, angles=angles).text
    back = transform(there, target, 8353).text.replace(separator, " ").split()
    assert back[:6] + back[9:] == ["bod", "Y", "X", "H_bpv", "kód", "007", "a"]
    assert list(map(float, back[6:9])) == pytest.approx(
        [535523.814, 1258745.909, 140.3], abs=0.0011
    )


def test_the_log(transform):
    log = Monitor()
    transform("Súradnice\n1;48,2;16,45\n1;48,4;17,6\n".encode("cp1250"), monitor=log)
    assert "encoding Windows-1250; separator: semicolon; decimal comma" in " ".join(log.infos)
    assert "Columns: 1 = point name, 2 = lat, 3 = lon." in " ".join(log.infos)
    assert "The list has no heights" in " ".join(log.infos)
    assert "abroad, outside Slovakia, where the Slovak models mean nothing: 1" in " ".join(
        log.warnings
    )
    assert "Names that stand on several lines: 1" in " ".join(log.warnings)


def test_titles_that_contradict_the_parameters(transform):
    log = Monitor()
    transform(f"Súradnice v S-JTSK (JTSK03)\nA {JTSK03}\n", 5514, 8353, log)
    assert "mentions JTSK03" in " ".join(log.warnings)
    transform(f"Výškový systém: Bpv\nA {ETRS}\n", monitor=log)
    assert "says Bpv heights, but they are taken as ellipsoidal" in " ".join(log.warnings)


@pytest.mark.parametrize(
    ("name", "source", "target"), [("gnss_survey.csv", 4258, 5514), ("boundary.txt", 5514, 4258)]
)
def test_the_examples(transform, official_grids, name, source, target):
    pytest.importorskip("osgeo")  # It reads the official grids.
    log = Monitor()
    assert transform(ROOT / "examples/lists" / name, source, target, log).result.point_count == 5
    assert not log.warnings
