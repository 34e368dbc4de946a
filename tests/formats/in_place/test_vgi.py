import cmath

import pytest
from drawing_support import plane_key, run, survives_damage

from jtsk_toolbox.engine.errors import CrsError, InputError

FILE = """&V KN1 YX CM 0 0 3
&R {0} {1} {0} {1} 1000
&* 420500.00 1245800.00
&O KLADPAR 1
&A PARCIS=12.003
&L P {0} {1} B=10001 C=1
\tK=1
NL {0}
\t{1} C=2
K {0} {1} R=2.50
&T {0} {1} 'Lúčna U=1 420500.00 1245800.00' H=1.6 U=25.00
&S
17 {0} {1} 294.00 3
&K
"""


def vgi(y="420500.00", x="1245800.00", end="\r\n"):
    return FILE.format(y, x).replace("\n", end).encode("cp852")


@pytest.fixture
def source(tmp_path):
    (tmp_path / "in.vgi").write_bytes(vgi())
    return tmp_path / "in.vgi"


@pytest.mark.parametrize("systems", [(8353, 5514), (8352, 5513), (8352, 5514), (8353, 5513)])
@pytest.mark.parametrize("end", ["\r\n", "\n"])
def test_only_coordinates_change_and_stay_positive(source, systems, end):
    source.write_bytes(vgi(end=end))
    # By PROJ with the official grid.
    assert run(source, *systems)[0].read_bytes() == vgi("420500.03", "1245799.75", end)


def test_a_plane_key_turns_texts_and_scales_circles(source):
    here, change = -420500 - 1245800j, cmath.rect(1.02, cmath.pi / 20)
    key = plane_key(change, here - here * change, 8353, 5514, here)
    expected = vgi().replace(b"U=25.00", b"U=35.00").replace(b"R=2.50", b"R=2.55")
    assert run(source, 8353, 5514, key=key)[0].read_bytes() == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"YX CM 0 0", b"YX CM 400000 0", "unreduced"),
        (b"YX", b"XY", "axes YX"),
        (b"P 420500.00", b"P 42O500.00", "Line 6"),
        (b"K 420500.00", b"K 20.00", "line 10"),
        (b"&* ", b"&Z ", "unknown record in line 3"),
    ],
)
def test_refusals(source, old, new, message):
    source.write_bytes(vgi().replace(old, new))
    with pytest.raises(InputError, match=message):
        run(source, 8353, 5514)


def test_only_s_jtsk(source):
    with pytest.raises(CrsError):
        run(source, 8353, 25834)


def test_damage_ends_in_a_result_or_a_clear_error(source):
    assert survives_damage(source, 60, crs_from=8353, crs_to=5514)
