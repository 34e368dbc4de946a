"""Write examples/stations: four simulated weeks of a small network, with its truth.

tools/python -m jtsk_toolbox.tools.build_station_example
"""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

from ..formats.bernese import coordinates as bernese
from .simulated_network import EPOCH, Network, Step, write

FOLDER = Path(__file__).resolve().parents[1] / "examples" / "stations"


def build(folder: Path) -> None:
    """Six reference stations, of which REF3 has risen by 30 mm, and the new station SK01."""
    network = Network.of(references=6, others=1, seed=2023)
    network.steps.append(Step("REF3", 2022.0, (0.004, -0.003, 0.030)))
    (folder / "days").mkdir(parents=True, exist_ok=True)
    for solution in network.sessions(datetime(2023, 3, 1), 28):
        write(folder / "days", solution, ".gz")
    write(folder, network.reference())
    known, frame = network.reference(epoch=EPOCH).stations, network.frame.name
    for name, text in (
        ("REFERENCE.CRD", bernese.crd_text(known, frame, "Simulated reference stations")),
        ("REFERENCE.VEL", bernese.vel_text(known, frame, "Simulated reference stations")),
        ("REFERENCE.FIX", bernese.fix_text(network.references, "Simulated reference stations")),
        ("TRUTH.CRD", bernese.crd_text(network.truth, "ETRF2000", "Truth of the simulation")),
    ):
        (folder / name).write_bytes(text.encode())


if __name__ == "__main__":
    build(FOLDER)
