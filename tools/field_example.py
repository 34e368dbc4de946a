"""A simulated job with a known truth: a Leica's file, GNSS control, and a model that computes them.

As a command, it writes examples/field:

    tools/python -m jtsk_toolbox.tools.field_example

The sights are measured in geocentric space, with none of the adjustment's reductions.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from ..api import Transformer
from ..engine.ellipsoid import GRS80
from ..plugin.provider import Provider
from ..workflows.networks.options import Options
from .simulated_survey import Survey, write_table

ORIGIN = np.array([-420_500.0, -1_245_800.0, 290.0])  # near Zvolen, in EPSG:5514 and Bpv
# East, north and up from there: a traverse between two pairs of GNSS points.
MARKS = {
    "5001": (-140.0, 95.0, 4.0),
    "5002": (0.0, 0.0, 0.0),
    "4001": (118.0, 31.0, 2.5),
    "4002": (226.0, -22.0, 6.0),
    "5003": (341.0, 18.0, 7.5),
    "5004": (452.0, 160.0, 15.0),
}
CODES = ("hranica", "plot", "budova", "cesta")
SHOTS, CONTROL_SIGMA = 10, 0.008  # side shots a station; metres
COLLIMATION, INDEX = 0.0012, -0.0020  # gons


def true_points(random: np.random.Generator) -> dict[str, np.ndarray]:
    """The marks, and side shots around the inner ones."""
    points = {name: np.array(place) for name, place in MARKS.items()}
    for station in list(MARKS)[1:-1]:
        for _ in range(SHOTS):
            step = random.uniform(10, 60) * np.exp(2j * np.pi * random.random())
            name = str(len(points) - len(MARKS) + 1)
            points[name] = points[station] + (step.real, step.imag, random.uniform(-2, 2))
    return {name: (ORIGIN + place).round(4) for name, place in points.items()}


def _word(index: str, value: float | str) -> str:
    text = value if isinstance(value, str) else str(round(value))
    return f"{index}+{text:0>16}"


def measure(survey: Survey, random: np.random.Generator) -> list[str]:
    """GSI-16: two rounds in both faces along the traverse, then the side shots in face I."""
    marks, shots, usual = list(MARKS), list(survey.xyz)[len(MARKS) :], Options()
    lines: list[list[str]] = []
    for number, station in enumerate(marks[1:-1]):
        ends, own = marks[number : number + 3 : 2], shots[number * SHOTS : (number + 1) * SHOTS]
        survey.observations.clear()
        survey.set_up(station, ends + own)
        rows = {(row["to"], row["type"]): row for row in survey.observations}
        lift = _word("43....", survey.observations[0]["from_dh"] * 1e3)
        lines.append(["41", _word("", "21"), _word("42....", station), lift])
        rounds = [(end, 1) for end in ends] + [(end, -1) for end in reversed(ends)]
        for target, face in rounds * 2 + [(shot, 1) for shot in own]:
            hz, zenith, slope = (
                float(rows[target, kind]["value"]) for kind in ("direction", "zenith", "slope")
            )
            hz += face * COLLIMATION + random.normal() * usual.direction_sigma * 1e-4
            zenith += face * INDEX + random.normal() * usual.zenith_sigma * 1e-4
            slope += (
                random.normal() * (usual.distance_sigma + usual.distance_ppm * slope / 1e3) / 1e3
            )
            if face < 0:
                hz, zenith = hz + 200, 400 - zenith
            words = [
                _word("21.322", hz % 400 * 1e5),
                _word("22.322", zenith * 1e5),
                _word("31..06", slope * 1e4),
                _word("87..10", rows[target, "slope"]["to_dh"] * 1e3),
                _word("71....", CODES[int(target) % len(CODES)] if target in own else "klinec"),
            ]
            lines.append(["11", _word("", target), *words])
    return [f"*{kind}{n:04}{' '.join(words)} " for n, (kind, *words) in enumerate(lines, 1)]


def control(geocentric: dict[str, np.ndarray], random: np.random.Generator) -> dict[str, Any]:
    """The points 5001 to 5004 as GNSS gives them, in GeoJSON."""
    features = []
    for name in (name for name in MARKS if name.startswith("5")):
        lon, lat, h = GRS80.to_geodetic(*geocentric[name] + random.normal(0, CONTROL_SIGMA, 3))
        place = [round(float(lon), 9), round(float(lat), 9), round(float(h), 4)]
        sigmas = dict.fromkeys(("s_X", "s_Y", "s_Z"), CONTROL_SIGMA)
        features.append(
            {
                "type": "Feature",
                "properties": {"point": name, "fix": "xyz", **sigmas},
                "geometry": {"type": "Point", "coordinates": place},
            }
        )
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4937"}}
    return {"type": "FeatureCollection", "crs": crs, "features": features}


def model() -> QgsProcessingModelAlgorithm:
    """Adjust, then export."""
    result = QgsProcessingModelAlgorithm("Field book to JTSK", "JTSK Toolbox")
    points = [QgsProcessing.SourceType.TypeVectorPoint]
    for x, definition in (
        (150, QgsProcessingParameterFile("book", "Field book")),
        (450, QgsProcessingParameterFeatureSource("control", "GNSS control", points)),
    ):
        parameter = QgsProcessingModelParameter(definition.name())
        parameter.setPosition(QPointF(x, 60))
        result.addModelParameter(definition, parameter)
    adjust = {
        "FIELD_BOOK": Source.fromModelParameter("book"),
        "POINTS": Source.fromModelParameter("control"),
        "CRS": Source.fromStaticValue("EPSG:5514"),
        "CONTROL": Source.fromStaticValue(1),
    }
    export = {"INPUT": Source.fromChildOutput("adjustnetwork", "OUTPUT")}
    for y, name, title, sources, outputs in (
        (180, "adjustnetwork", "Adjust", adjust, {"OUTPUT": "Points", "REPORT": "Protocol"}),
        (380, "exportlist", "Export", export, {"OUTPUT_LIST": "List"}),
    ):
        child = QgsProcessingModelChildAlgorithm(f"jtsk:{name}")
        child.setChildId(name)
        child.setDescription(title)
        child.setPosition(QPointF(300, y))
        for key, source in sources.items():
            child.addParameterSources(key, [source])
        shown = {label: QgsProcessingModelOutput(label, label) for label in outputs.values()}
        for row, (key, label) in enumerate(outputs.items(), 1):
            shown[label].setChildId(name)
            shown[label].setChildOutputName(key)
            shown[label].setPosition(QPointF(580, y + 60 * row))
        child.setModelOutputs(shown)
        result.addChildAlgorithm(child)
    result.updateDestinationParameters()
    return result


def write_example(folder: Path) -> None:
    """The files of examples/field, but for the model."""
    random = np.random.default_rng(15)
    truth = true_points(random)
    east, north, height = np.array(list(truth.values())).T
    to_etrs89 = Transformer.from_crs(5514, 4937, source_height="bpv")
    lon, lat, h = to_etrs89.transform(east, north, height)
    geocentric = dict(zip(truth, np.column_stack(GRS80.to_geocentric(lon, lat, h))))
    # The instrument is levelled to the quasigeoid, so it sees differences of Bpv heights.
    levelled = np.column_stack(GRS80.to_geocentric(lon, lat, height + np.mean(h - height)))
    lines = measure(Survey(dict(zip(truth, levelled)), GRS80, noise=0), random)
    (folder / "job.gsi").write_bytes("".join(f"{line}\n" for line in lines).encode())
    (folder / "control.geojson").write_bytes(json.dumps(control(geocentric, random)).encode())
    rows = [{"point": name, "Y": -e, "X": -n, "H_bpv": z} for name, (e, n, z) in truth.items()]
    write_table(folder / "truth.csv", rows)


if __name__ == "__main__":
    FOLDER = Path(__file__).parents[1] / "examples" / "field"
    FOLDER.mkdir(exist_ok=True)
    write_example(FOLDER)
    application, provider = QgsApplication([], False), Provider()
    application.processingRegistry().addProvider(provider)
    model().toFile(str(FOLDER / "field_book_to_jtsk.model3"))
