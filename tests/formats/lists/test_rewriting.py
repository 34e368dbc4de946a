"""Whole lists with only their coordinates changed. The point is Trnava, by the official service:
JTSK03 535523.814 1258745.909, ETRS89 48.375253425 17.590843219, Bpv 140.300, h 183.494."""

from pathlib import Path

import numpy as np
import pytest

from jtsk_toolbox.api import Transformer, transform_file
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.angles import parts_of
from jtsk_toolbox.formats.lists.retyping import angle_changes, number_changes, retyped
from jtsk_toolbox.formats.lists.rewriting import recognises

DATA = Path(__file__).with_name("data")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # The results hold them too.


@pytest.fixture
def rewrite(tmp_path):
    def rewrite(data, source, target, **settings):
        (tmp_path / "a.txt").write_bytes(data)
        paths = tmp_path / "a.txt", tmp_path / "b.txt"
        result = transform_file(*paths, crs_from=source, crs_to=target, **settings)
        return paths[1].read_bytes(), "\n".join(result.warnings)

    return rewrite


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8-sig", "utf-16"])
def test_all_else_stays(rewrite, encoding):
    pattern = (
        'Súradnice v ETRS89\r\n\r\nbod;L;B;h;kód\r\n# šachty\r\n007;{};{};183,49;"a\nb"\r\n'
        "Počet bodov: 1\r\n\x1a"
    )
    given = pattern.format("17,590843219", "48,375253425").encode(encoding)
    written, warned = rewrite(given, 4258, 8353)
    assert written == pattern.format("535523,814", "1258745,909").encode(encoding)
    assert "Line 1 stays as it is, but names the old system" in warned


def test_heights_change_if_asked(rewrite):
    given = b"1  48.375253425  17.590843219  183.49 3\n2  48.375253425  17.590843219         3\n"
    assert rewrite(given, 4258, 8353, target_height="bpv")[0] == (
        b"1   1258745.909    535523.814  140.30 3\n2   1258745.909    535523.814         3\n"
    )


@pytest.mark.parametrize(
    "line",
    [
        "  101   {y:.2f}  {x:.2f}  140.30 3",
        "101;-{x:.3f};-{y:.3f}",
        "535523 {y:_.1f} {x:_.1f} roh plota",
        "101, X={x:.2f}, Y={y:.2f}",
        "101|{y:012.3f} m|{x:,.3f} m",
    ],
)
def test_widths_decimals_signs_and_order_stay(rewrite, line):
    """The embedded table is within a few centimetres of the service's 535523.000 1258746.000."""
    x, y = np.abs(Transformer.from_crs(8353, 5514).transform(-535523.8, -1258745.9))
    given, expected = (
        line.format(y=a, x=b).replace("_", " ").encode() for a, b in ((535523.8, 1258745.9), (x, y))
    )
    assert (x, y) == pytest.approx((535522.986, 1258745.991), abs=0.03)
    assert rewrite(given, 8353, 5514)[0] == expected


def test_a_bad_line_stops_the_run_or_stays(rewrite):
    given = b"1 48.375253425 17.590843219\n2 48.3752x3425 17.590843219\n"
    with pytest.raises(InputError, match="line 2"):
        rewrite(given, 4258, 8353)
    assert rewrite(given, 4258, 8353, keep_unmovable=True)[0].endswith(given[-28:])


def test_angles_keep_their_notation():
    assert parts_of(48.99999999, 3, 2) == [49, 0, 0]
    assert number_changes("48.344157", 48.375, ".", "dd.mmss") == [("48.344157", "48.223000")]
    assert number_changes("483441,5", 48.375, ",", "ddmmss") == [("483441,5", "482230,0")]
    line = '1;"48°34\'41,57""S"'
    changes = angle_changes(["48°34'41,57\"S"], 48.0675)
    assert retyped(line, changes, False) == '1;"48°04\'03,00""S"'


def test_which_files_are_lists():
    assert all(recognises(path, path.read_bytes()) for path in DATA.iterdir())
    for name, content in {
        "a.tfw": "0.5\n0\n0\n-0.5\n-535523.25\n-1258746.25\n",
        "a.mid": "1,535523.25,1258746.25\n",
        "a.asc": "ncols 2\nxllcorner -535523.25\n",
        "a.txt": "Meranie sa začalo na bode 535523.25, 1258746.25 ráno.\n",
        "a.rw5": "JB,NMa\nSP,PN1,N 1258746.25,E 535523.25,EL200.0,--x\n",
        "a.sdr": "00NMSDR33 V04-04.02\n08KI               11258746.250     535523.250\n",
        "a.crd": "LOCAL GEODETIC DATUM: IGS20\n1 MOPI 4053738.20 1260571.38 4744940.66\n",
        "b.csv": "parcela;výmera\n1234/1;535\n",
    }.items():
        assert not recognises(DATA / name, content.encode())


def test_zeros_that_a_spreadsheet_dropped_cost_no_precision(rewrite):
    given = b"1;535523,814;1258745,909;140,301\n2;535523,8;1258746;140\n"
    padded = b"1;535523,814;1258745,909;140,301\n2;535523,800;1258746,000;140,000\n"
    written, expected = (
        rewrite(data, 8353, 5514, target_height="ellipsoidal")[0] for data in (given, padded)
    )
    assert written == expected
    assert written.endswith(b";183,194\n")


def test_a_coarse_list_is_told_of_its_rounding_but_not_of_heights_that_stay(rewrite):
    written, warned = rewrite(b"1 535524 1258746 0.00 3\n", 8353, 5514)
    assert written == b"1 535523 1258746 0.00 3\n"
    assert "are rounded" in warned and "Heights" not in warned
    assert "are rounded" in rewrite(b"1 48.3752 17.5908\n", 4258, 9000, epoch=2024.5)[1]


def test_seconds_get_the_decimals_of_their_neighbours(rewrite):
    lines = "1;48°22'30,912\";17°35'27,036\"\n2;48°22'31{0}\";17°35'27{0}\"\n"
    short, padded = (
        rewrite(lines.format(zeros).encode(), 4258, 9000, epoch=2024.5) for zeros in ("", ",000")
    )
    assert short == padded and not short[1]


def test_a_table_of_wkt_is_named_as_such(rewrite):
    with pytest.raises(InputError, match="WKT"):
        rewrite(b'WKT,id\n"POINT (-535523.814 -1258745.909)",1\n', 8353, 5514)
