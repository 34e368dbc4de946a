"""The gama-local reader. The meanings are those of Gama's manual."""

import numpy as np
import pytest
from gama_files import document, saved

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.network.model import Role
from jtsk_toolbox.formats.gama.reader import read_gama

POINTS = '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="xyz"/>'
DISTANCE = '<distance from="A" to="B" val="100"/>'
PLAIN = document(f"{POINTS}<obs>{DISTANCE}</obs>")
CC = 0.9e-4


@pytest.fixture
def read(tmp_path):
    return lambda text: read_gama(saved(tmp_path, text))


def test_defaults_and_parameters(read):
    file = read(PLAIN)
    assert (file.settings[:4], file.network.axes) == ((10, False, 0.95, 1), ("ne", True))
    parameters = 'sigma-apr=" 2 " conf-pr="0.9" tol-abs="50" sigma-act="apriori" angular="360"'
    file = read(
        document(f"{POINTS}<obs>{DISTANCE}</obs>", parameters=parameters + ' latitude="50"')
    )
    assert (file.settings[:4], file.in_degrees) == ((2, True, 0.9, 0.05), True)


def test_units_and_default_sigmas(read):
    body = (
        f'{POINTS}<obs from="A" from_dh="1.5"><direction to="B" val="100"/>'
        '<direction to="B" val="-57-32-28.428"/><s-distance to="B" val="4000" to_dh="2"/>'
        '<z-angle to="B" val="99" stdev="7" from_dh="0"/></obs>'
        '<height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>'
    )
    network = read(document(body, defaults='direction-stdev="10" distance-stdev="5 3 2"')).network
    assert network.values == pytest.approx([90, -57.54123, 4000, 89.1, 1])
    assert network.sigmas == pytest.approx([10 * CC, 10 / 3600, 0.005 + 0.003 * 16, 7 * CC, 0.02])
    assert network.lifts[2:4].tolist() == [[1.5, 2], [0, 0]]


def test_points_are_merged_and_fix_wins(read):
    more = '<point id=" B " x="1" y="2"/><point id="B" z="3" fix="Z" adj="XYz"/>'
    network = read(document(f"{POINTS}{more}<obs>{DISTANCE}</obs>")).network
    assert network.given[1].tolist() == [1, 2, 3]
    assert network.roles[1].tolist() == [Role.CONSTRAINED, Role.FIXED]


def test_a_band_matrix_with_mixed_units(read):
    sights = f'<direction to="B" val="1"/><direction to="B" val="1-0-0"/>{DISTANCE * 2}'
    matrix = '<cov-mat dim="4" band="1">4 1  9 2  16 0  25</cov-mat>'
    network = read(document(f'{POINTS}<obs from="A">{sights}{matrix}</obs>', defaults="")).network
    (block,), units = network.blocks, np.array([CC, 1 / 3600, 1e-3])
    expected = np.array([[4, 1, 0], [1, 9, 2], [0, 2, 16]])
    assert block.covariance / np.outer(units, units) == pytest.approx(expected)
    assert network.sigmas[3] == pytest.approx(0.005)


def test_heights_of_a_vector_are_named(read):
    vector = '<vec from="A" to="B" dx="1" dy="2" dz="3" to_dh="2"/>'
    file = read(
        document(f'{POINTS}<vectors>{vector}<cov-mat dim="3" band="0">1 1 1</cov-mat></vectors>')
    )
    assert "not applied: net.gkf, line 2" in file.warnings[0]


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("", "utf-8-sig"),
        ("", "utf-16"),
        ("", "cp1250"),
        ('\r\n<?xml version="1.0" encoding="ISO-8859-2"?>', "iso-8859-2"),
        ('<?xml version="1.0" encoding="cp-1250"?>', "cp1250"),
        ('<?xml version="1.0" encoding="windows-1250"?>', "utf-8"),
        ('<!DOCTYPE gama-local SYSTEM "gama-local.dtd"><!-- &unused; -->', "utf-8"),
    ],
)
def test_encodings(read, head, encoding):
    text = head + PLAIN.replace('"B"', '"Ľubiša &amp; syn"')
    assert read(text.encode(encoding)).network.names == ["A", "Ľubiša & syn"]


def test_entities_are_refused(read, tmp_path):
    (tmp_path / "other.txt").write_text("secret")
    for head in (
        '<!DOCTYPE gama-local [<!ENTITY a "aa"><!ENTITY name "&a;&a;">]>',
        f'<!DOCTYPE gama-local [<!ENTITY name SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>',
        '<!DOCTYPE gama-local [<!ENTITY % name SYSTEM "other.txt">%name;]>',
        '<!DOCTYPE gama-local SYSTEM "other.txt">',
    ):
        with pytest.raises(InputError, match=r"line \d: the XML entity “(a|name)” is refused"):
            read(head + PLAIN.replace('"100"', '"1&name;00"'))


def cov(dim, band, cells):
    return f'<obs>{DISTANCE * 2}<cov-mat dim="{dim}" band="{band}">{cells}</cov-mat></obs>'


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<obs><gravity val="1"/></obs>', "<gravity> is not supported in <obs>"),
        ('<point id="C" h="1"/>', "h is not supported in <point>"),
        ('<obs>distance to="B"</obs>', "“distance to=.B.” is not supported"),
        ('<point id="C" x="1"/>', "x and y come only together"),
        ('<point id="C" x="1" y="nan"/>', "y is “nan”, but must be a number"),
        ('<point id="C" fix="xy"/>', "C is fixed in a coordinate that it lacks"),
        ('<point id="C" adj="x"/>', "adj is “x”"),
        ('<obs><distance to="B" val="1"/></obs>', "<distance> needs from"),
        ('<obs><distance from="A" to="A" val="1"/></obs>', "from a point to itself"),
        ('<obs><distance from="A" to="B" val="-1"/></obs>', "must be positive"),
        ('<obs><distance from="A" to="B" val="1" stdev="0"/></obs>', "a positive sigma"),
        ('<obs><direction from="A" to="B" val="1"/></obs>', "takes its station from <obs"),
        ('<obs from="A"><azimuth to="B" val="1-75-0"/></obs>', "up to 60"),
        ('<obs from="A"><dh to="B" val="1"/></obs>', "<dh> has no sigma"),
        ('<vectors><vec from="A" to="B" dx="1" dy="1" dz="1"/></vectors>', "one <cov-mat>"),
        (cov(3, 0, "1 1 1"), "dim is “3”, but must be the number of observations, 2"),
        (cov(2, 2, "1 0 1"), "band is “2”"),
        (cov(2, 1, "1 1"), "must hold 3 numbers"),
        (cov(2, 1, "1 2 1"), "A → B.: the covariance matrix is not positive definite"),
        (cov(2, 0, "1 0"), "not positive definite"),
        ("<obs><distance></obs>", "not well-formed XML"),
        ("<obs>" * 30, "past the limit"),
    ],
)
def test_faults_are_named_with_their_line(read, body, message):
    with pytest.raises(InputError, match=f"net.gkf, line 3.*{message}"):
        read(document(f"{POINTS}\n{body}<obs>{DISTANCE}</obs>"))


def test_other_files(read):
    with pytest.raises(InputError, match="<gama-local-adjustment>, not <gama-local>"):
        read("<gama-local-adjustment/>")
    with pytest.raises(InputError, match="no observations"):
        read(document(POINTS))
    zenith = '<obs><z-angle from="A" to="B" val="99"/></obs>'
    with pytest.raises(InputError, match="latitude and ellipsoid are not supported"):
        read(document(POINTS + zenith, parameters='ellipsoid="wgs84"'))
