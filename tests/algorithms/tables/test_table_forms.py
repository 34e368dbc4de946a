"""Each algorithm gives the clean table's result for any form of it, or says why it cannot."""

from random import Random

import numpy as np
import pytest
from key_support import TEMPORARY
from qgis.core import QgsProcessingException, QgsVectorLayer
from table_forms import write_form

from qgis_support import column, coordinates, run

STATIONS = """point,X,Y,Z,VX,VY,VZ
A,3958021.300,1387832.124,4789478.133,-0.0171,0.0172,0.0091
B,3958121.423,1388032.580,4789337.344,-0.0173,0.0170,0.0093"""
VECTORS = "from,to,dX,dY,dZ,s_dX,s_dY,s_dZ\nA,B,100.123,200.456,-140.789,0.003,0.002,0.004"
MARKS = "point,z,fix\nA,100.512,z\nB,,\nC,,"
LEVELLING = """from,to,type,value,stdev
A,B,dh,1.234,1.5
B,C,dh,2.571,2.5
C,A,dh,-3.809,2.0"""
ETRS = """point,lat,lon,h_ell,H_bpv
101,48.578214903,19.125307416,337.412,294.052
102,48.578402551,19.125688120,337.958,294.603
103,48.578119374,19.126021733,336.871,293.507"""
JTSK = """point,Y,X,H_bpv
101,420581.889,1245848.672,294.072
102,420552.325,1245829.957,294.618
103,420530.124,1245863.189,293.531"""
SERIES = "date,north,east,up\n" + "\n".join(
    f"{2018 + k // 12}-{k % 12 + 1:02}-15,{k * 0.0012 + n:.4f},{k * 0.0018 + e:.4f},{u:.4f}"
    for k, (n, e, u) in enumerate(np.random.default_rng(1).normal(0, 0.001, (40, 3)))
)
LENGTHS = ("z", "value", "north", "east", "up", "VX", "VY", "VZ", "dX", "dY", "dZ", "s_dX", "s_dZ")


def numbers(output):
    fields = [field.name() for field in output.fields() if field.isNumeric()]
    return np.array([column(output, name) for name in fields], float)


CASES = {
    "changeframe": ({"INPUT": STATIONS}, {"SOURCE_EPOCH": 2024.5, "TARGET_EPOCH": 2008.5}),
    "reducebaselines": ({"POINTS": STATIONS, "BASELINES": VECTORS}, {}),
    "adjustnetwork": ({"POINTS": MARKS, "OBSERVATIONS": LEVELLING}, {}),
    "estimatekey": ({"SOURCE": ETRS, "TARGET": JTSK}, {"KEY": TEMPORARY, "RESIDUALS": TEMPORARY}),
    "fitquasigeoid": ({"INPUT": ETRS}, {"RESIDUALS": TEMPORARY}),
    "applykey": ({"INPUT": ETRS}, {}),
    "timeseries": ({"INPUT": SERIES}, {"DETECT_STEPS": False, "SEASONAL": False}),
}


@pytest.mark.parametrize("algorithm", CASES)
def test_any_form_gives_the_clean_result_or_names_the_cause(algorithm, tmp_path):
    tables, settings = CASES[algorithm]

    def clean(name, text):
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / f"{name}.csv")

    def result(**files):
        if algorithm == "timeseries":
            files = {"INPUT": [files["INPUT"]]}
        results = run(algorithm, **files, **settings)
        output = results["RESIDUALS" if "RESIDUALS" in settings else "OUTPUT"]
        return coordinates(output) if algorithm == "applykey" else numbers(output)

    if algorithm == "applykey":
        lists = {"SOURCE": clean("etrs", ETRS), "TARGET": clean("jtsk", JTSK)}
        settings = {"KEY": run("estimatekey", **lists, KEY=tmp_path / "key.json")["KEY"]}
    expected = result(**{name: clean(name, text) for name, text in tables.items()})
    assert np.isfinite(expected).any()
    for seed in range(12):
        random, files, is_damaged = Random(f"{algorithm} {seed}"), {}, False
        for name, text in tables.items():
            path, is_bare = write_form(random, tmp_path / f"{name}{seed}", text, LENGTHS)
            layer = QgsVectorLayer(str(path))
            is_loaded = random.random() < 0.3 and layer.isValid() and algorithm != "timeseries"
            files[name], is_damaged = layer if is_loaded else str(path), is_damaged or is_bare
        try:
            found, refusal = result(**files), ""
        except QgsProcessingException as error:
            refusal = str(error)
        if refusal:
            assert is_damaged, (seed, refusal)
            assert "comma" in refusal, seed
        else:
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6, err_msg=str(seed))
