"""Conventions, statistics and refusals, on flat networks with a known truth."""

from itertools import combinations, product

import numpy as np
import pytest
from gama_files import Flat, saved
from scipy import stats

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.network import model
from jtsk_toolbox.engine.network.adjustment import adjust
from jtsk_toolbox.engine.network.axes import AXES
from jtsk_toolbox.engine.network.equations import predict
from jtsk_toolbox.engine.network.model import Use
from jtsk_toolbox.formats.gama.reader import read_gama


@pytest.fixture
def adjusted(tmp_path):
    def run(text, **settings):
        file = read_gama(saved(tmp_path, text))
        return adjust(file.network, file.settings._replace(**settings))

    return run


def everything(flat, *more, new=None):
    return flat.document(
        flat.given("ABC", 'fix="xyz"'),
        new or flat.new("PQR", "xyz"),
        *(flat.directions(station, "ABCPQR".replace(station, "")) for station in "APQR"),
        flat.angles("PBQ", "QCR"),
        flat.sights("azimuth", "PQ"),
        flat.sights("distance", "AP", "BQ", "PR"),
        flat.sights("s-distance", "PQ", "QR", "CR"),
        flat.sights("z-angle", "PQ", "RQ", "CR"),
        flat.sights("dh", "AP", "PR", "QB"),
        flat.vector("A", "Q"),
        flat.vector("R", "B"),
        *more,
    )


def suspects(result):
    return [result.network.sight(row) for row in np.flatnonzero(result.suspects)]


@pytest.mark.parametrize(("axes", "clockwise"), list(product(AXES, (True, False))))
def test_every_convention_gives_the_same_network(adjusted, axes, clockwise):
    plain, other = (
        adjusted(everything(Flat(*c, noise=1))) for c in (("ne", True), (axes, clockwise))
    )
    assert np.abs(other.east_north[3] - (1300, 1350)).max() < 0.01
    assert other.east_north == pytest.approx(plain.east_north, abs=1e-7)
    assert other.sigma0 == pytest.approx(plain.sigma0)
    assert np.array(other.ellipses()) == pytest.approx(np.array(plain.ellipses()), nan_ok=True)


def test_derivatives_are_those_of_the_equations(tmp_path):
    flat = Flat("en")
    second_face = '<obs><z-angle from="P" to="C" val="321" from_dh="1.5" to_dh="9"/></obs>'
    network = read_gama(saved(tmp_path, everything(flat, second_face))).network
    xyz = np.array([flat.xyz(name) for name in network.names])
    step = np.random.default_rng(0).normal(size=xyz.shape) * 1e-3
    change = (predict(network, xyz + step)[0] - predict(network, xyz - step)[0]) / 2
    expected = (predict(network, xyz)[1] * step[network.ends]).sum(axis=(1, 2))
    assert change == pytest.approx(expected, abs=1e-11)


def test_statistics_hold_by_monte_carlo(adjusted):
    runs = [adjusted(everything(Flat(noise=1, seed=seed)), a_priori=True) for seed in range(150)]
    errors = np.array([run.xyz[3:] - [Flat().xyz(name) for name in "PQR"] for run in runs])
    assert np.std(errors / runs[0].sigmas[3:], axis=0) == pytest.approx(1, abs=0.2)
    assert np.std([run.standardised for run in runs]) == pytest.approx(1, abs=0.04)
    assert np.mean([run.passed for run in runs]) == pytest.approx(0.95, abs=0.05)
    assert np.mean([run.suspects.any() for run in runs]) < 0.1
    assert runs[0].redundancy.sum() == pytest.approx(runs[0].dof)


def test_ellipses_and_their_confidence(adjusted):
    flat = Flat("sw")
    parts = flat.sights("azimuth", "AP"), flat.sights("distance", "AP")
    result = adjusted(flat.document(flat.given("A"), flat.new("P"), *parts))
    across = np.hypot(300, 350) * 0.001 * np.pi / 200  # 10 cc at the end of the sight
    expected = across, 0.003, np.degrees(np.arctan2(300, 350)) + 90
    assert np.array(result.ellipses())[:, 1] == pytest.approx(expected)
    assert result.confidence_factor == pytest.approx(stats.chi2.ppf(0.95, 2) ** 0.5)
    assert np.isnan(result.sigma0)
    assert any("No observation is redundant" in warning for warning in result.warnings)
    result = adjusted(everything(Flat(noise=1)))
    assert result.confidence_factor == pytest.approx((2 * stats.f.ppf(0.95, 2, result.dof)) ** 0.5)


@pytest.mark.parametrize("a_priori", [False, True])
def test_blunders_are_flagged_and_their_neighbours_are_not(adjusted, a_priori):
    flat = Flat(noise=1)
    wrong = flat.sights("distance", "PQ", error=0.3), flat.sights("dh", "CR", error=-0.05)
    result = adjusted(everything(flat, *wrong), a_priori=a_priori)
    assert suspects(result) == ["distance P → Q", "dh C → R"]
    assert result.errors[result.suspects] == pytest.approx([0.3, -0.05], abs=0.015)
    assert not result.passed


def test_blunders_that_cannot_be_told_apart_are_all_flagged(adjusted):
    flat = Flat()
    loop = (
        flat.sights("dh", "AP", "PQ"),
        flat.sights("dh", "QA", error=0.1),
        flat.sights("dh", "AR", "RA"),
    )
    result = adjusted(
        flat.document(flat.given("A", 'fix="z"'), flat.new("PQR", "z"), *loop), a_priori=True
    )
    assert suspects(result) == ["dh A → P", "dh P → Q", "dh Q → A"]


@pytest.mark.parametrize("are_given", [False, True])
def test_tol_abs_leaves_out_a_gross_error(adjusted, are_given):
    def text(flat, error):
        wrong = [Flat().sights("distance", "BP", error=error)] if error else []
        return everything(flat, *wrong, new=are_given and flat.given("PQR", 'adj="xyz"'))

    clean, result = adjusted(text(Flat(noise=1), 0)), adjusted(text(Flat(noise=1), 25))
    assert result.xyz == pytest.approx(clean.xyz, abs=1e-6)
    assert (result.dof, suspects(result)) == (clean.dof, ["distance B → P"])
    assert any("tol-abs: net.gkf, line" in warning for warning in result.warnings)


def test_tol_abs_spares_a_suspect_near_the_limit_at_computed_points(adjusted):
    result = adjusted(everything(Flat(noise=1), Flat().sights("dh", "BP", error=1.1)))
    assert result.network.used.all()
    assert suspects(result) == ["dh B → P"]


@pytest.mark.parametrize(("sigma0", "is_used"), [(1, True), (10, False), (100, False)])
def test_tol_abs_weighs_angles_as_gama_does(adjusted, sigma0, is_used):
    """Gama keeps an angle of Ghilani's example 21.10 that misses by 1.07 m, at a sigma0 of 1."""
    flat = Flat()
    wrong = flat.sights("azimuth", "AB", error=0.1)  # 1.4 m, with a sigma of 10 cc
    text = everything(flat, wrong, new=flat.given("PQR", 'adj="xyz"'))
    assert adjusted(text, sigma0=sigma0).network.used.tolist()[-2:] == [True, is_used]


def test_a_direction_that_is_there_again_under_the_right_name_is_left_out(adjusted):
    def text(stray):
        lines = '<direction to="A" val="0"/><direction to="C" val="111.4406"/>' + stray
        return everything(Flat(noise=1), f'<obs from="B">{lines}</obs>')

    result = adjusted(text('<direction to="CC" val="111.4406"/>'))
    assert result.sigma0 == pytest.approx(adjusted(text("")).sigma0)
    assert any("(direction B → CC)" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="not among the points: CC"):
        adjusted(text('<direction to="CC" val="111.4407"/>'))


@pytest.mark.parametrize("given", ["", "A", "AB"])
@pytest.mark.parametrize("tags", [["distance"], ["s-distance", "z-angle"], ["distance", "dh"]])
def test_a_free_network_needs_no_coordinates(adjusted, given, tags):
    def result(known):
        flat, parts = Flat(noise=1), "XY" if len(tags) == 1 else "XYZ"
        points = flat.new("ABCP", parts), flat.given(known, "")
        sets = [flat.directions(station, "ABCP".replace(station, "")) for station in "AP"]
        sights = [flat.sights(tag, *combinations("ABCP", 2)) for tag in tags]
        return adjusted(flat.document(*points, *sets, *sights))

    bare, full = result(given), result("ABCP")
    assert (bare.dof, bare.sigma0) == (full.dof, pytest.approx(full.sigma0))
    assert np.array(bare.ellipses()[:2]) == pytest.approx(np.array(full.ellipses()[:2]), rel=1e-4)
    assert any("rests on computed approximate coordinates" in text for text in bare.warnings)


def test_poor_approximate_coordinates_lose_no_point(adjusted):
    flat = Flat(noise=1)
    rough = flat.given("QR", 'adj="xyz"') + '<point id="P" x="1380" y="1270" z="130" adj="xyz"/>'
    result = adjusted(everything(flat, new=rough))
    assert result.network.used.all()
    assert result.xyz[5] == pytest.approx(flat.xyz("P"), abs=0.01)


def test_what_has_no_use_is_named(adjusted):
    flat = Flat(noise=1)
    more = flat.given("D", ""), flat.sights("distance", "DP"), flat.directions("B", "P")
    more += flat.new("S", "xyz"), flat.sights("dh", "AS")
    result = adjusted(everything(flat, *more))
    assert result.network.uses[-3:].tolist() == [Use.UNUSED_POINT, Use.LONE_DIRECTION, Use.USED]
    text = " ".join(result.warnings)
    assert all(words in text for words in ("distance D → P", "direction B → P", "positions of S"))


def test_only_fixed_points(adjusted):
    flat = Flat()
    result = adjusted(flat.document(flat.given("AB"), flat.sights("distance", "AB", error=0.006)))
    assert (result.dof, result.sigma0) == (1, pytest.approx(2))


def braced(flat, names):
    return flat.sights("distance", *combinations(names, 2))


FREE, NEW = 'adj="XY"', 'adj="xy"'
REFUSED = {
    r"datum defect of 3: .* positions of P, Q, R, S": lambda f: [
        f.given("PQRS", NEW),
        braced(f, "PQRS"),
    ],
    r"datum defect of 1: .* P, Q, R ": lambda f: [
        f.given("A"),
        f.given("PQR", NEW),
        braced(f, "APQR"),
    ],
    r"datum defect of 1: .* of Q, R ": lambda f: [
        f.given("P", FREE),
        f.given("QR", NEW),
        braced(f, "PQR"),
    ],
    r"datum defect of 1: .* heights of P, Q": lambda f: [f.new("PQ", "z"), f.sights("dh", "PQ")],
    r"connects these points to the network: S\.": lambda f: [
        f.given("AB"),
        f.given("PS", NEW),
        braced(f, "ABP"),
    ],
    r"connects these points to the network: Q, R\.": lambda f: [
        f.given("AB"),
        f.given("PQR", NEW),
        braced(f, "ABP"),
        braced(f, "QR"),
    ],
    r"do not determine these points: S\.": lambda f: [
        f.given("AB"),
        f.given("PS", NEW),
        braced(f, "ABP"),
        braced(f, "PS"),
    ],
    r"do not determine these points: D\.": lambda f: [
        f.given("PQRSD", FREE),
        braced(f, "PQRS"),
        braced(f, "SD"),
    ],
    r"do not determine these points: R, S\.": lambda f: [
        f.given("AB"),
        f.given("PQRS", NEW),
        braced(f, "ABPQ"),
        braced(f, "QRS"),
    ],
    r"not among the points: Q\. See net.gkf, line 5 \(distance A → Q\)": lambda f: [
        f.given("AB"),
        f.given("P", NEW),
        braced(f, "AQ"),
        braced(f, "ABP"),
    ],
    r"does not converge: these points keep moving: P\. .* line 5 \(distance A → P\)": lambda f: [
        f.given("AB"),
        f.given("P", NEW),
        f.sights("distance", "AP", error=-400),
        braced(f, "BP"),
    ],
    r"line 4 \(distance A → P\): its points have the same position": lambda f: [
        f.given("A"),
        '<point id="P" x="1000" y="1000" adj="xy"/>',
        braced(f, "AP"),
    ],
    r"No observation can be used": lambda f: [f.given("AB", ""), braced(f, "AB")],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_points_or_the_line(adjusted, message):
    flat = Flat()
    with pytest.raises(InputError, match=message):
        adjusted(flat.document(*REFUSED[message](flat)))


def test_loose_points_can_be_left_out(adjusted):
    flat = Flat()
    more = flat.given("S", NEW), flat.new("X"), braced(flat, "PS"), braced(flat, "PD")
    clean, result = (
        adjusted(everything(Flat(noise=1))),
        adjusted(everything(Flat(noise=1), *more), leave_out=True),
    )
    assert result.xyz[:6] == pytest.approx(clean.xyz, abs=1e-6)
    assert sum("They are left out" in warning for warning in result.warnings) == 3


def test_the_size_limit(adjusted):
    count = model.MAX_UNKNOWNS + 1
    flat = Flat(places={f"N{i}": (i, 0, 0) for i in range(count + 1)})
    first, *others = flat.places
    line = flat.sights("dh", *zip(flat.places, others))
    with pytest.raises(InputError, match=f"has {count} unknowns .* limit is {count - 1}"):
        adjusted(flat.document(flat.given([first], 'fix="z"'), flat.new(others, "z"), line))
