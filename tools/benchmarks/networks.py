"""adjustnetwork on 1,000 points and 10,000 observations, and on side shots, with all four outputs.

Only the corners have coordinates. The peer is no adjustment: it is the one inversion of a normal
matrix of the same size that a script with numpy would need for the sigmas alone.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..simulated_survey import grid, write_table
from .harness import Row, best_of, in_new_process, load_plugin, peak_megabytes

_GOAL = "under 30 s and 2 GB"
# The work, the grid's rows and columns, what each sight measures, the sights, and the goal.
_CASES = (
    ("2D", 25, 40, ("direction", "distance"), 5000, _GOAL),
    ("3D", 25, 40, ("direction", "slope", "zenith"), 3334, _GOAL),
    ("3D at the size limit", 35, 50, ("direction", "slope", "zenith"), 7000, ""),
)


def measure(scratch: Path) -> Iterator[Row]:
    for work, rows, columns, kinds, sights, goal in _CASES:
        survey, corners = grid(rows, columns, kinds, sights)
        write_table(scratch / "points.csv", survey.points(corners))
        write_table(scratch / "observations.csv", survey.observations)
        seconds, megabytes, dof = in_new_process(_adjust, str(scratch))
        peer = _inversion(len(survey.observations) - dof)
        yield Row(
            f"Adjust {rows * columns:,} points, {len(survey.observations):,} observations, {work}",
            f"{seconds:.1f} s, {megabytes:.0f} MB with QGIS",
            f"{peer:.1f} s (one numpy inversion of the normal matrix)",
            f"{seconds / peer:.1f} × the time",
            goal,
        )
    _polar_job(scratch, 50, 20_000)
    seconds, megabytes, _ = in_new_process(_adjust, str(scratch))
    peer = _inversion(3000)
    yield Row(
        "Compute 20,000 side shots on 50 stations, 3D",
        f"{seconds:.1f} s, {megabytes:.0f} MB with QGIS",
        f"{peer:.1f} s (one numpy inversion for only 1,000 of them)",
        f"{seconds / peer:.1f} × the time",
        "under 10 s and 500 MB",
    )


def _adjust(scratch: str) -> tuple[float, float, int]:
    load_plugin()
    import processing

    folder = Path(scratch)
    parameters = {name: str(folder / f"{name.lower()}.csv") for name in ("POINTS", "OBSERVATIONS")}
    parameters.update({n: str(folder / f"{n}.gpkg") for n in ("OUTPUT", "ELLIPSES", "RESIDUALS")})
    parameters["NEW_POINTS"] = "true"
    start = time.perf_counter()
    result = processing.run("jtsk:adjustnetwork", {**parameters, "REPORT": str(folder / "r.html")})
    return time.perf_counter() - start, peak_megabytes(), result["DOF"]


def _inversion(size: int) -> float:
    matrix = np.random.default_rng(0).normal(size=(size, size)) + size * np.eye(size)
    return best_of(lambda: np.linalg.inv(matrix), rounds=1)[0]


def _polar_job(folder: Path, stations: int, shots: int) -> None:
    """A traverse of stations 200 m apart, held at both ends, as a table of sights."""
    random = np.random.default_rng(0)
    sights = []
    for number in range(1, stations + 1):
        lines = [(f"S{number + 1}", 0.0, 100.0, 200.0), (f"S{number - 1}", 200.0, 100.0, 200.0)]
        polar = random.uniform((0, 90, 5), (400, 110, 150), (shots // stations, 3)).round(4)
        lines += [(f"{number}.{index}", *values) for index, values in enumerate(polar.tolist())]
        fields = ("from", "to", "hz", "zenith", "slope", "code")
        sights += [dict(zip(fields, (f"S{number}", *line, "K"))) for line in lines]
    write_table(folder / "observations.csv", sights)
    write_table(
        folder / "points.csv",
        [
            {"point": f"S{n}", "y": 420_000, "x": 1_240_000 + 199.968 * n, "z": 400}
            for n in (0, 1, stations, stations + 1)
        ],
    )
