"""jtsk:adjustnetwork on gama-local files, against GNU Gama's own results."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from gama_files import Flat, saved
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)

from qgis_support import Log, as_layer, column, coordinates, run
from support import SHARED, shared

NETWORKS = sorted(path.stem for path in (SHARED / "samples" / "networks").glob("*.gkf"))
MEMORY = "TEMPORARY_OUTPUT"


def gamas_result(name):
    text = shared(f"samples/networks/{name}.xml").read_text(encoding="utf-8")
    return ElementTree.fromstring(re.sub('xmlns="[^"]*"', "", text))


def compare(result, gama, metres, share):
    assert result["DOF"] == int(gama.findtext(".//degrees-of-freedom"))
    assert result["SIGMA0"] == pytest.approx(float(gama.findtext(".//aposteriori")), rel=share)
    size, band = (int(gama.findtext(f".//cov-mat/{tag}")) for tag in ("dim", "band"))
    starts = np.cumsum([0, *np.minimum(band + 1, range(size, 1, -1))])
    sigmas = iter(np.sqrt(np.array([float(cell.text) for cell in gama.iter("flt")])[starts]) / 1000)
    points = {feature["point"]: feature for feature in result["OUTPUT"].getFeatures()}
    for name, *axes in gama.find(".//adjusted"):
        for axis in axes:
            ours, field = points[name.text], axis.tag.lower()
            assert ours[field] == pytest.approx(float(axis.text), abs=metres)
            assert ours[f"s_{field}"] == pytest.approx(next(sigmas), rel=share)


@pytest.mark.parametrize("name", NETWORKS or ["none"])
def test_agrees_with_gama(name, tmp_path):
    gama = gamas_result(name)
    path = shared(f"samples/networks/{name}.gkf")
    result = run("adjustnetwork", NETWORK=path, RESIDUALS=MEMORY, ELLIPSES=MEMORY)
    compare(result, gama, 1e-4, 1e-3)
    if name != "Ghilani_GNSS_Baselines":  # Gama's are of the decorrelated observations there.
        for ours, theirs in zip(result["RESIDUALS"].getFeatures(), gama.find("observations")):
            if expected := theirs.findtext("std-residual"):
                assert abs(ours["std_resid"]) == pytest.approx(float(expected), abs=0.002)


def test_y_is_mirrored_without_its_covariances_as_in_gama(tmp_path):
    name, log = "Ghilani_GNSS_Baselines", Log()
    path = shared(f"samples/networks/{name}.gkf")
    compare(run("adjustnetwork", log, NETWORK=path), gamas_result(name), 1e-7, 1e-6)
    assert log.warned("opposite senses")
    text, log = path.read_text(encoding="utf-8").replace("left-handed", "right-handed"), Log()
    run("adjustnetwork", log, NETWORK=saved(tmp_path, text))
    assert not log.warned("opposite senses")


def short_sights(folder, lift, true_z, reduce_at=None):
    """P from three stations 2 to 3 m away. With `reduce_at`, reduced to the marks at that P."""
    stations = {"A": (2, 0, 0), "B": (-1, 2, 0.2), "C": (-1, -3, -0.1)}
    lines = [f'<point id="P" x="0.01" y="0" z="{true_z}" adj="xyz"/>']

    def polar(station, target, rise):
        x, y, z = np.subtract(target, station)
        zenith = np.arctan2(np.hypot(x, y), z + rise) * 200 / np.pi
        return np.array([np.linalg.norm([x, y, z + rise]), zenith])

    for error, (name, place) in zip((1, -2, 1), stations.items()):
        values = polar(place, (0, 0, true_z), -lift) + error * np.array([0.001, 0.003])
        azimuth = np.arctan2(-place[1], -place[0]) * 200 / np.pi % 400
        if reduce_at:
            values += polar(place, reduce_at, 0) - polar(place, reduce_at, -lift)
        lines += [
            '<point id="{}" x="{}" y="{}" z="{}" fix="xyz"/>'.format(name, *place),
            f'<obs from="{name}" from_dh="{0 if reduce_at else lift}">',
            f'<azimuth to="P" val="{azimuth}"/>',
            '<s-distance to="P" val="{}"/><z-angle to="P" val="{}"/></obs>'.format(*values),
        ]
    return saved(folder, Flat().document(*lines))


@pytest.mark.parametrize("lift", [-0.1, 0.8])
def test_sights_are_reduced_to_their_marks_as_in_gama(tmp_path, lift):
    """Gama (refine_obsdh_reductions) reduces at the adjusted points, and keeps the sigmas."""

    def adjusted(reduce_at=None):
        result = run("adjustnetwork", NETWORK=short_sights(tmp_path, lift, 0, reduce_at))
        point = next(result["OUTPUT"].getFeatures())
        return [point[a] for a in "xyz"], [result["SIGMA0"], *(point[f"s_{a}"] for a in "xyz")]

    xyz, sigmas = adjusted()
    expected_xyz, expected_sigmas = adjusted(xyz)
    assert xyz == pytest.approx(expected_xyz, abs=2e-5)
    assert sigmas == pytest.approx(expected_sigmas, rel=1e-3)


def test_where_that_diverges_sights_count_as_measured(tmp_path):
    log = Log()
    points = run("adjustnetwork", log, NETWORK=short_sights(tmp_path, 6, 6))["OUTPUT"]
    assert [column(points, axis)[0] for axis in "xyz"] == pytest.approx([0, 0, 6], abs=0.003)
    assert log.warned("count from instrument to target")


def triangle(flat, *more):
    return flat.document(
        flat.given("AB"),
        flat.new("P"),
        flat.angles("BAP", "PBA"),
        flat.sights("distance", "AP", "BP"),
        *more,
    )


@pytest.mark.parametrize("axes", ["ne", "sw", "en"])
def test_fields_keep_the_axes_and_the_map_has_north_up(tmp_path, axes):
    flat = Flat(axes, noise=1)
    path = saved(tmp_path, triangle(flat))
    result = run(
        "adjustnetwork", NETWORK=path, ELLIPSES=MEMORY, RESIDUALS=MEMORY, ELLIPSE_SCALE=1000
    )
    points, ellipses = result["OUTPUT"], result["ELLIPSES"]
    assert [column(points, axis)[2] for axis in "xy"] == pytest.approx(flat.xyz("P")[:2], abs=0.02)
    assert coordinates(points)[:2, 2] == pytest.approx((1300, 1350), abs=0.02)
    assert column(points, "role_xy") == ["fixed", "fixed", "adjusted"]
    assert not points.crs().isValid()
    east, north = coordinates(ellipses)[:2, 0] - coordinates(points)[:2, 2]
    assert np.hypot(east, north) == pytest.approx(1000 * column(ellipses, "a")[0])
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(column(ellipses, "azimuth")[0])
    assert column(result["RESIDUALS"], "unit") == ["gon", "gon", "m", "m"]


def test_s_jtsk_is_recognised(tmp_path):
    places = {
        n: (e - 500_000, north - 1_250_000, up) for n, (e, north, up) in Flat().places.items()
    }
    points = run("adjustnetwork", NETWORK=saved(tmp_path, triangle(Flat("sw", places=places))))[
        "OUTPUT"
    ]
    assert points.crs().authid() == "EPSG:5514"
    assert coordinates(points)[:2, 0].tolist() == [-499_000, -1_249_000]


def test_layers_are_styled_when_they_load(tmp_path):
    import processing

    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    flat = Flat(noise=1)
    outputs = {
        name: QgsProcessingOutputLayerDefinition(str(tmp_path / f"{name}.gpkg"), project)
        for name in ("OUTPUT", "ELLIPSES", "RESIDUALS")
    }
    path = saved(tmp_path, triangle(flat, flat.sights("distance", "PA", error=5)))
    processing.run("jtsk:adjustnetwork", {"NETWORK": str(path), **outputs}, context=context)
    layers = [as_layer(tmp_path / f"{name}.gpkg") for name in outputs]
    for layer in layers:
        details = context.layerToLoadOnCompletionDetails(layer.source())
        details.postProcessor().postProcessLayer(layer, context, Log())
    kinds = [layer.renderer().type() for layer in layers]
    assert kinds == ["RuleRenderer", "singleSymbol", "RuleRenderer"]
    assert layers[0].labelsEnabled()
    blunders = layers[2].renderer().rootRule().children()[1].filterExpression()
    assert len(list(layers[2].getFeatures(blunders))) == 1


def test_names_stay_text_in_the_report(tmp_path):
    text = triangle(Flat(noise=1)).replace('"P"', '"&lt;b&gt;$x_{$"')
    run("adjustnetwork", NETWORK=saved(tmp_path, text), REPORT=tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x_{$" in html
    assert "<b>" not in html
    assert "data:image/png" in html


def test_levelling_has_no_geometry_and_no_redundancy(tmp_path):
    flat, log = Flat(), Log()
    text = flat.document(
        '<point id="A" z="100" fix="z"/>', flat.new("P", "z"), flat.sights("dh", "AP")
    )
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "ELLIPSES", "RESIDUALS")}
    result = run(
        "adjustnetwork", log, NETWORK=saved(tmp_path, text), REPORT=tmp_path / "r.html", **outputs
    )
    assert (result["SIGMA0"], result["DOF"]) == (None, 0)
    assert column(result["OUTPUT"], "z") == [100, 110]
    assert column(result["OUTPUT"], "s_z") == [None, pytest.approx(0.003)]
    assert log.warned("No observation is redundant")


def test_a_failed_or_cancelled_run_leaves_nothing(tmp_path):
    flat, folder = Flat(), tmp_path / "out"
    folder.mkdir()
    outputs = {"OUTPUT": folder / "points.gpkg", "REPORT": folder / "report.html"}
    path = saved(tmp_path, triangle(flat, flat.sights("distance", "PQ")))
    with pytest.raises(QgsProcessingException, match="not among the points: Q"):
        run("adjustnetwork", NETWORK=path, **outputs)
    log = Log()
    log.progressChanged.connect(lambda _: log.cancel())
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("adjustnetwork", log, NETWORK=path, LEAVE_OUT=True, **outputs)
    assert not list(folder.iterdir())
    assert run("adjustnetwork", NETWORK=path, LEAVE_OUT=True)["DOF"] == 2


def test_some_input_is_needed():
    with pytest.raises(QgsProcessingException, match="Give either a gama-local file"):
        run("adjustnetwork")
