import numpy as np
import pytest
from qgis.core import QgsProcessingException
from series_support import EXAMPLE, table
from station_support import local, vectors

from jtsk_toolbox.engine.ellipsoid import north_east_up
from qgis_support import Log, as_layer, column, run
from support import shared

SERIES = [str(EXAMPLE / "series.csv")]


def test_zimm_gives_the_velocity_of_itrf2014():
    result = run(
        "timeseries",
        INPUT=[str(shared("samples/timeseries/ZIMM_2000-2024.tms"))],
        DISCONTINUITIES=[str(shared("samples/bernese/EUREF_FULL.STA"))],
    )
    output = result["OUTPUT"]
    # ITRF2014's velocity of ZIMM in north, east and up.
    assert vectors(output, local("V"))[0] == pytest.approx([0.01636, 0.01975, 0.0007], abs=0.0005)
    axes = north_east_up(np.array(7.46528), np.array(46.87708))  # from the file's SITE/ID
    geocentric = vectors(output, ("VX", "VY", "VZ"))[0]
    assert axes @ geocentric == pytest.approx(vectors(output, local("V"))[0], abs=1e-7)
    assert column(output, "lat") == pytest.approx([46.87708], abs=1e-4)
    assert as_layer(output).crs().authid() == "EPSG:7912"


def test_the_example_with_all_outputs(tmp_path):
    files = {"REPORT": "r.html", "RESIDUALS": "r.csv", "STEP_FILE": "s.snx", "OUTPUT": "o.shp"}
    outputs = {name: tmp_path / file for name, file in files.items()}
    known = [str(EXAMPLE / "network.sta")]
    result = run("timeseries", INPUT=SERIES, DISCONTINUITIES=known, STEPS="memory:", **outputs)
    steps = result["STEPS"]
    assert column(steps, "detected") == [False, True]
    assert column(steps, "epoch") == pytest.approx([2008.706, 2009.6], abs=0.02)
    planted = [(0.002, -0.001, 0.012), (0, 0.008, 0)]
    assert (np.abs(vectors(steps, local("d")) - planted) < 3 * vectors(steps, local("s_d"))).all()
    report = outputs["REPORT"].read_text(encoding="utf-8")
    assert report.count("<img") == 2
    assert "new antenna TRM59800.00 SCIS" in report

    again = run(
        "timeseries",
        INPUT=[result["RESIDUALS"]],
        DISCONTINUITIES=[result["STEP_FILE"]],
        DETECT_STEPS=False,
    )
    assert again["STEP_COUNT"] == 2
    velocities = vectors(result["OUTPUT"], local("V"))
    assert vectors(again["OUTPUT"], local("V")) == pytest.approx(velocities, abs=1e-6)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_series_without_a_place_has_no_geometry(tmp_path, suffix):
    inputs = [table(tmp_path / "a.csv"), *SERIES]
    output = run("timeseries", INPUT=inputs, OUTPUT=tmp_path / f"out.{suffix}")["OUTPUT"]
    assert float(column(output, "V_E")[0]) == pytest.approx(0.02, abs=0.0003)
    assert not next(as_layer(output).getFeatures()).hasGeometry()


def test_what_the_model_misses_is_named_in_the_report(tmp_path):
    log, weeks = Log(), np.arange(200)
    inputs = [
        table(tmp_path / "a.csv"),
        table(tmp_path / "b.csv", name="B", up=0.3 * (weeks > 197)),
        table(tmp_path / "c.csv", name="C", up=0.005 * np.maximum(weeks - 100, 0) / 52),
    ]
    run("timeseries", log, INPUT=inputs, REPORT=tmp_path / "r.html")
    assert len(log.warnings) == 2
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "are all outliers: B." in report
    assert "is only a mean: C." in report


def test_errors_leave_nothing(tmp_path):
    for parameters, message in (
        ({"INPUT": SERIES * 2}, "SK01 is given twice"),
        ({"INPUT": SERIES, "OUTLIER_LIMIT": 0.01}, "counts in sigmas"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("timeseries", OUTPUT=tmp_path / "out.gpkg", **parameters)
    assert not list(tmp_path.glob("*out*"))


def test_cancel(tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 10 and log.cancel())
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("timeseries", log, INPUT=SERIES, REPORT=tmp_path / "r.html")
    assert not list(tmp_path.iterdir())


def test_each_station_keeps_its_own_frame(tmp_path):
    inputs = [table(tmp_path / "a.csv", 60, "IGb14"), table(tmp_path / "b.csv", 60, "IGS20", "B")]
    assert column(run("timeseries", INPUT=inputs)["OUTPUT"], "frame") == ["IGb14", "IGS20"]
