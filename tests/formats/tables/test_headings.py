import pytest

from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.tables.headings import Heading, best

SPELLINGS = {
    "point": ["Číslo bodu", "č. b.", "POINT_ID", "Název", "PtNo", "stanica", "Kód stanice"],
    "dx": ["ΔX", "∆x [m]", "delta X", "d_x", "DX (ECEF)"],
    "x": ["X [m]", "Súradnica X", "X_JTSK03", "X (S-JTSK)", "x_m", "ECEF X"],
    "s_x": ["mX", "σX [mm]", "sigma_x", "Stredná chyba X", "X RMS", "s_X"],
    "s_dx": ["mΔX", "s_dX", "σ ΔX"],
    "c_xy": ["cov_XY", "Qxy", "c_dXdY [mm²]"],
    "height": ["Výška", "H", "Elevation", "výška bodu [m]"],
    "H_bpv": ["H (Bpv)", "Nadmorská výška", "Výška [m n. m.]", "Bpv", "Ortho height", "H m n.m."],
    "h_ell": ["Elipsoidická výška", "h (ETRS89)", "Ellipsoidal height", "Hel"],
    "lat": ["φ", "Zem. šírka", "Lat(North)", "B [°]", "Lat(DD.MMSSsss)"],
    "from": ["Stanovisko", "z bodu", "Od", "From Point ID"],
    "to": ["Cieľ", "cíl", "Na bod", "Zámera", "Rover"],
    "vx": ["vX [mm/rok]", "Rýchlosť X"],
    "from_dh": ["Výška prístroja", "Instrument height"],
}


def test_the_realisation_wins_over_the_system():
    assert Heading.of("Y S-JTSK (JTSK03)").system == "jtsk03"


@pytest.mark.parametrize("term", SPELLINGS)
def test_spellings(term):
    assert [text for text in SPELLINGS[term] if not Heading.of(text).means(term)] == []


@pytest.mark.parametrize(
    "text", ["Výška antény", "Base height", "mH", "H (elips.)", "Výška (base)", "Výška cieľa"]
)
def test_other_heights_are_not_the_height(text):
    assert not Heading.of(text).means("height")


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("value [deg]", ("deg",)),
        ("hodnota (g/m)", ("gon", "m")),
        ("stdev [cc, mm]", ("cc", "mm")),
        ("stdev [″]", ("sec",)),
        ("north_mm", ("mm",)),
        ("VX [mm/yr]", ("mm",)),
        ("c_XX [mm²]", ("mm",)),
        ("Lat(DD.MMSSsss)", ("dd.mmss",)),
        ("B [DDMMSS.sss]", ("ddmmss",)),
        ("Lat (DD.dddd)", ("deg",)),
        ("H (Bpv)", ()),
        ("mm", ()),
    ],
)
def test_units(text, units):
    assert Heading.of(text).units == units


def test_loose_headings_of_controllers():
    base = Heading.of("Base ellipsoidal height")
    assert base.is_auxiliary
    assert base.height_kind is Height.ELLIPSOIDAL
    assert Heading.of("Local Northing").mentions("north")
    assert not Heading.of("Local Northing").is_auxiliary


def test_the_best_spelling_wins_and_equals_are_all_given():
    headings = [Heading.of(text) for text in ("id", "Číslo bodu", "X JTSK", "X ETRS89")]
    assert best(headings, "point") == [1]
    assert best(headings, "x") == [2, 3]
