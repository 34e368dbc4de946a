"""Missing coordinates are found in every usual figure. The truth is the simulation's."""

from itertools import combinations

import numpy as np
import pytest
from gama_files import Flat, saved

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.network import datum
from jtsk_toolbox.engine.network.adjustment import adjust
from jtsk_toolbox.engine.network.approximate import approximate
from jtsk_toolbox.formats.gama.reader import read_gama

# The fixed points, the new ones, and the observations.
FIGURES = {
    "polar point": ("AB", "P", lambda f: [f.directions("A", "BP"), f.sights("distance", "PA")]),
    "forward intersection": (
        "AB",
        "P",
        lambda f: [f.directions("A", "BP"), f.directions("B", "AP")],
    ),
    "side intersection": ("AB", "P", lambda f: [f.angles("BAP", "APB")]),
    "resection": ("ABC", "P", lambda f: [f.directions("P", "ABC")]),
    "resection by angles": ("ABC", "P", lambda f: [f.angles("APB", "BPC")]),
    "three distances": ("ABC", "P", lambda f: [f.sights("distance", "AP", "BP", "CP")]),
    "two distances and an angle": (
        "AB",
        "P",
        lambda f: [f.sights("distance", "AP", "BP"), f.angles("APB")],
    ),
    "free station": (
        "AB",
        "PQ",
        lambda f: [f.directions("P", "ABQ"), f.sights("distance", "PA", "PB", "PQ")],
    ),
    "two azimuths": ("AB", "P", lambda f: [f.sights("azimuth", "AP", "PB")]),
    "azimuth and distance": (
        "A",
        "P",
        lambda f: [f.sights("azimuth", "PA"), f.sights("distance", "AP")],
    ),
    "Hansen's problem": (
        "AB",
        "SR",
        lambda f: [f.directions("S", "ABR"), f.directions("R", "ABS")],
    ),
    "traverse without orientation": (
        "AC",
        "PQR",
        lambda f: [f.angles("APQ", "PQR", "QRC"), f.sights("distance", "AP", "PQ", "QR", "RC")],
    ),
    "traverse with an azimuth at its far end": (
        "A",
        "PQR",
        lambda f: [
            f.angles("APQ", "PQR"),
            f.sights("distance", "AP", "PQ", "QR"),
            f.sights("azimuth", "QR"),
        ],
    ),
    "chain of triangles": (
        "AC",
        "PSQR",
        lambda f: [f.angles("SAP", "APS", "SPR", "PSR", "RPQ", "PQR", "RQC", "QRC")],
    ),
    "trilateration, two distances to each fixed point": (
        "ABC",
        "PQRS",
        lambda f: [
            f.sights("distance", *combinations("PQRS", 2), "AP", "AS", "AR", "BQ", "BP", "CR", "CS")
        ],
    ),
}
SPATIAL = {
    "polar": (
        "AB",
        "P",
        lambda f: [
            f.directions("A", "BP"),
            f.sights("s-distance", "AP"),
            f.sights("z-angle", "PA"),
        ],
    ),
    "intersection": ("AB", "P", lambda f: [f.angles("BAP", "PBA"), f.sights("z-angle", "BP")]),
    "vectors": ("A", "PQ", lambda f: [f.vector("P", "A"), f.vector("P", "Q")]),
    "slope distances": ("ABCD", "P", lambda f: [f.sights("s-distance", "AP", "PB", "CP", "DP")]),
    "slope distances and levelling": (
        "ABC",
        "P",
        lambda f: [f.sights("s-distance", "AP", "PB", "CP"), f.sights("dh", "PA")],
    ),
}


def found(tmp_path, text):
    network = datum.select(read_gama(saved(tmp_path, text)).network)
    return dict(zip(network.names, approximate(network, lambda: None)))


@pytest.mark.parametrize("convention", [("ne", True), ("en", True), ("sw", False)])
@pytest.mark.parametrize(
    ("parts", "figure"),
    [pytest.param("xy", f, id=n) for n, f in FIGURES.items()]
    + [pytest.param("xyz", f, id=f"3D {n}") for n, f in SPATIAL.items()],
)
def test_figures(tmp_path, convention, parts, figure):
    flat, (fixed, new, observe) = Flat(*convention), figure
    xyz = found(
        tmp_path,
        flat.document(flat.given(fixed, f'fix="{parts}"'), flat.new(new, parts), *observe(flat)),
    )
    for name in new:
        assert xyz[name][: len(parts)] == pytest.approx(flat.xyz(name)[: len(parts)], abs=1e-4)


def test_two_distances_are_not_guessed_from(tmp_path):
    flat = Flat()
    with pytest.raises(InputError, match=r"found for P: .* fit two places"):
        found(
            tmp_path,
            flat.document(flat.given("AB"), flat.new("P"), flat.sights("distance", "AP", "BP")),
        )


def test_a_free_network_needs_no_coordinates_at_all(tmp_path):
    flat = Flat()
    text = flat.document(flat.new("PQRS", "XY"), flat.sights("distance", *combinations("PQRS", 2)))
    result = adjust(*read_gama(saved(tmp_path, text))[:2])
    assert (result.defect, result.dof) == (3, 1)
    assert result.sigma0 < 1e-6
    assert any("computed approximate coordinates of P, Q, R, S" in w for w in result.warnings)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["directions", "distances", "both"])
def test_random_networks_with_noise(tmp_path, kind, seed):
    random = np.random.default_rng(seed)
    cells = np.indices((8, 8)).reshape(2, -1).T + random.uniform(-0.3, 0.3, (64, 2))
    flat = Flat(
        noise=1, places={f"N{i}": (*300 * cell, 0) for i, cell in enumerate(cells)}, seed=seed
    )
    names, parts = list(flat.places), []
    for name, cell in zip(names, cells):
        near = [names[i] for i in np.argsort(np.hypot(*(cells - cell).T))[1:8]]
        if kind != "distances":
            parts.append(flat.directions(name, near))
        if kind != "directions":
            parts.append(flat.sights("distance", *((name, other) for other in near)))
    fixed = ["N0", "N7", "N56", "N63"]
    text = flat.document(flat.given(fixed), flat.new(set(names) - set(fixed)), *parts)
    result = adjust(*read_gama(saved(tmp_path, text))[:2])
    assert result.network.used.all()
    truth = np.array([flat.xyz(name) for name in result.network.names])
    assert np.nanmax(np.abs(result.xyz - truth) / result.sigmas) < 4.5
