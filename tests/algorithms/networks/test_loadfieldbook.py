"""Load field book, and a field book all the way to coordinates."""

import csv

import numpy as np
import processing
import pytest
from field_books import GSI16, JOBS, RW5, TDEF, P, saved
from qgis.core import QgsProcessingException, QgsProcessingModelAlgorithm

from qgis_support import Log, as_layer, column, coordinates, make_layer, run
from support import ROOT, shared

EXAMPLE = ROOT / "examples/field"
ALL = dict.fromkeys(("OUTPUT", "POINTS", "BASELINES"), "TEMPORARY_OUTPUT")


def places(output):
    return dict(zip(column(output, "point"), coordinates(output).T))


def test_the_tables_have_the_sights_and_the_points(tmp_path):
    log = Log()
    result = run("loadfieldbook", log, INPUT=saved(tmp_path, GSI16), **ALL)
    sights, points = result["OUTPUT"], result["POINTS"]
    fields = "from to set hz zenith slope distance from_dh to_dh code bearing line"
    assert as_layer(sights).fields().names() == fields.split()
    assert column(sights, "zenith") == pytest.approx([100, 200 / 3])
    assert (column(sights, "code")[1], column(sights, "line")) == ("strom", [4, 5])
    assert column(points, "fix") == ["xyz", "xyz"]
    assert places(points)["B"] == pytest.approx([1000, 2100, 300])
    assert not as_layer(points).crs().isValid()
    assert as_layer(result["BASELINES"]).featureCount() == 0
    assert log.said("Leica GSI")


def test_positive_y_and_x_become_a_layer_in_jtsk(tmp_path):
    text = RW5.replace("N 2", "N 1242").replace("E 1", "E 421")
    points = run("loadfieldbook", INPUT=saved(tmp_path, text), **ALL)["POINTS"]
    assert as_layer(points).crs().authid() == "EPSG:5514"
    assert places(points)["S"] == pytest.approx([-421_000, -1_242_000, 300])


def test_vectors_and_their_stations_go_to_reduce_baselines(tmp_path):
    tables = run("loadfieldbook", INPUT=saved(tmp_path, TDEF), **ALL)
    assert column(tables["BASELINES"], "c_YZ") == pytest.approx([-1e-5])
    reduced = run("reducebaselines", POINTS=tables["POINTS"], BASELINES=tables["BASELINES"])
    length = np.linalg.norm([-100.5, 200.25, 30.125])
    assert column(reduced["OUTPUT"], "slope") == pytest.approx([length], abs=1e-4)


def test_vectors_that_no_output_takes_are_warned_of(tmp_path):
    log = Log()
    run("loadfieldbook", log, INPUT=saved(tmp_path, TDEF))
    assert log.warned("Baselines")


def test_a_refused_file_leaves_no_output(tmp_path):
    book = saved(tmp_path, RW5.replace("LS,HR2", "LS,HRx"))
    with pytest.raises(QgsProcessingException, match="line 8"):
        run("loadfieldbook", INPUT=book, OUTPUT=tmp_path / "sights.gpkg")
    assert list(tmp_path.iterdir()) == [book]


@pytest.mark.parametrize("name", JOBS)
def test_the_file_and_its_tables_give_the_point_worked_out_by_hand(tmp_path, name):
    book = saved(tmp_path, JOBS[name])
    tables = run("loadfieldbook", INPUT=book, **{**ALL, "OUTPUT": tmp_path / "sights.csv"})
    by_tables = {"POINTS": tables["POINTS"], "OBSERVATIONS": tables["OUTPUT"], "NEW_POINTS": True}
    by_tables["BASELINES"] = tables["BASELINES"]  # which is empty
    for inputs in ({"FIELD_BOOK": book}, by_tables):
        output = run("adjustnetwork", **inputs)["OUTPUT"]
        assert places(output)["P"] == pytest.approx(P, abs=1e-3)
        row = column(output, "point").index("P")
        assert [column(output, axis)[row] for axis in "yx"] == pytest.approx(P[:2], abs=1e-3)


def test_vectors_without_sights_keep_a_local_layers_axes():
    """A field named `line`, as Load field book writes it, does not turn them."""
    rows = [("POINT Z (1000 2000 300)", "A", "xyz"), ("POINT Z (1010 2020 303)", "B", "")]
    points = make_layer("PointZ", "", rows, point=str, fix=str)
    fields = {"from": str, "to": str, **dict.fromkeys(("dX", "dY", "dZ"), float), "line": int}
    fields |= dict.fromkeys(("s_dX", "s_dY", "s_dZ"), float)
    vectors = make_layer("None", 0, [(None, "A", "B", 10.0, 20.0, 3.0, 1, *[0.01] * 3)], **fields)
    output = run("adjustnetwork", POINTS=points, BASELINES=vectors, MODE=5)["OUTPUT"]
    assert places(output)["B"] == pytest.approx([1010, 2020, 303])


def test_a_known_name_with_a_number_added_is_warned_of(tmp_path):
    log = Log()
    run("adjustnetwork", log, FIELD_BOOK=saved(tmp_path, RW5.replace("FPP,", "FPB.1,")))
    assert log.warned("with a number added, and are taken as new points: B.1.")


@pytest.mark.parametrize(("name", "count"), [("leica_gsi8_ertola.gsi", 686), ("180416-1.m5", 19)])
def test_a_real_book_is_adjusted_to_its_instrument_s_coordinates(name, count):
    book = shared(f"samples/field/{name}")
    own = run("loadfieldbook", INPUT=book, **ALL)["POINTS"]
    computed = {point for point, fix in zip(column(own, "point"), column(own, "fix")) if not fix}
    ours, theirs = places(run("adjustnetwork", FIELD_BOOK=book)["OUTPUT"]), places(own)
    assert sum(np.abs(ours[point] - theirs[point]).max() < 0.005 for point in computed) == count


def test_a_real_traverse_in_feet_follows_its_controller():
    book = shared("samples/field/Trav_19leg.rw5")
    own = places(run("loadfieldbook", INPUT=book, **ALL)["POINTS"])
    ours = places(run("adjustnetwork", FIELD_BOOK=book)["OUTPUT"])
    # The controller carried one mean of each angle along 4.3 km, and we adjust all its sights.
    assert max(np.linalg.norm((ours[name] - own[name])[:2]) for name in own) < 0.002


def test_the_example_model_gives_the_truth_within_its_sigmas(tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(EXAMPLE / "field_book_to_jtsk.model3"))
    assert model.validate() == (True, [])
    keys = {p.description(): p.name() for p in model.destinationParameterDefinitions()}
    files = {"Points": "points.gpkg", "List": "list.txt", "Protocol": "protocol.html"}
    inputs = {"book": str(EXAMPLE / "job.gsi"), "control": str(EXAMPLE / "control.geojson")}
    processing.run(model, {**inputs, **{keys[k]: str(tmp_path / v) for k, v in files.items()}})

    with (EXAMPLE / "truth.csv").open(encoding="utf-8") as file:
        truth = {name: np.array(rest, dtype=float) for name, *rest in list(csv.reader(file))[1:]}
    layer = as_layer(tmp_path / "points.gpkg")
    assert layer.crs().authid() == "EPSG:5514"
    found = places(layer)
    assert found.keys() == truth.keys()
    errors = np.array([found[name] * (-1, -1, 1) - truth[name] for name in found])
    sigmas = np.column_stack([column(layer, field) for field in ("s_x", "s_y", "s_z")])
    assert sigmas.max() < 0.012
    assert (np.abs(errors) < 3 * sigmas).all()

    rows = [line.split() for line in (tmp_path / "list.txt").read_text("utf-8").splitlines()]
    assert len(rows) == len(truth)
    for name, *numbers, code in (row for row in rows if len(row[0]) < 4):
        assert np.array(numbers, dtype=float) == pytest.approx(abs(found[name]), abs=6e-4)
        assert code in ("hranica", "plot", "budova", "cesta")
    assert "4001" in (tmp_path / "protocol.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["tdef_example.asc", "tdef_small.asc"])
def test_vectors_from_abroad_give_the_same_through_their_tables(name):
    book = shared(f"samples/field/{name}")
    tables = run("loadfieldbook", INPUT=book, **ALL)
    direct = places(run("adjustnetwork", FIELD_BOOK=book)["OUTPUT"])
    by_tables = run("adjustnetwork", POINTS=tables["POINTS"], BASELINES=tables["BASELINES"])
    for point, place in places(by_tables["OUTPUT"]).items():
        assert place == pytest.approx(direct[point], abs=1e-4)


def test_a_local_job_s_scale_goes_through_its_tables(tmp_path):
    book = saved(tmp_path, GSI16)
    outputs = {**ALL, "POINTS": tmp_path / "points.gpkg"}  # whose CRS is "undefined"
    tables = run("loadfieldbook", INPUT=book, APPLIED_PPM=-400, **outputs)
    assert column(tables["OUTPUT"], "scale") == pytest.approx([0.9996] * 2)
    by_tables = {"POINTS": tables["POINTS"], "OBSERVATIONS": tables["OUTPUT"], "NEW_POINTS": True}
    for inputs in ({"FIELD_BOOK": book, "APPLIED_PPM": -400}, by_tables):
        place = places(run("adjustnetwork", **inputs)["OUTPUT"])["P"]
        assert place[:2] == pytest.approx(P[:2], abs=1e-3)


def test_the_report_gives_the_difference_of_a_point_measured_twice(tmp_path):
    """P is 100 m east of S, and from B, 100 m north of S, it is measured 20 mm too far."""
    points = make_layer(
        "None", 0, [(None, "S", 0.0, 0.0), (None, "B", 100.0, 0.0)], point=str, x=float, y=float
    )
    sights = [("S", "B", 0.0, 100.0), ("S", "P", 100.0, 100.0), ("B", "S", 0.0, 100.0)]
    sights.append(("B", "P", 350.0, 100 * 2**0.5 + 0.02))
    fields = {"from": str, "to": str, "hz": float, "distance": float}
    table = make_layer("None", 0, [(None, *row) for row in sights], **fields)
    report = tmp_path / "report.html"
    run("adjustnetwork", POINTS=points, OBSERVATIONS=table, NEW_POINTS=True, REPORT=report)
    section = report.read_text("utf-8").partition("Then from")[2].partition("</table>")[0]
    assert ">20.0<" in section
