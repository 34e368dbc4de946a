"""What the tests of reference stations share: a simulated campaign in files, and fields."""

from datetime import datetime
from pathlib import Path

import numpy as np

from jtsk_toolbox.engine.solutions.campaign import Settings
from jtsk_toolbox.tools.simulated_network import write
from jtsk_toolbox.workflows.stations.combining import read_campaign
from jtsk_toolbox.workflows.stations.coordinates import CoordinateFile
from support import ROOT

EXAMPLE = ROOT / "examples" / "stations"
MARCH = datetime(2023, 3, 1)


def campaign(folder, network, count=3, days=1, **options):
    """SOLUTIONS, REFERENCE and FIX of a network."""
    fix = folder / "fix.txt"
    fix.write_text("\n".join(network.references))
    return {
        "SOLUTIONS": [write(folder, s) for s in network.sessions(MARCH, count, days, **options)],
        "REFERENCE": write(folder, network.reference()),
        "FIX": str(fix),
    }


def read_simulated(files, monitor):
    """What `campaign` gave, stacked; REFERENCE and FIX may be left out."""
    reference = CoordinateFile(Path(files["REFERENCE"])) if "REFERENCE" in files else None
    fix = Path(files["FIX"]) if "FIX" in files else None
    return read_campaign(map(Path, files["SOLUTIONS"]), reference, fix, Settings(), monitor)


def warned(monitor, text):
    """Whether a warning holds the text."""
    return any(text in warning for warning in monitor.warnings)


def column(output, field):
    from qgis_support import column  # The tests of files use this module without QGIS.

    return column(output, field)


def by_name(output, field):
    """A field by the station's name."""
    return dict(zip(column(output, "point"), column(output, field)))


def vectors(output, fields="XYZ", names=None):
    """Three fields as an array with NaN for NULL, of all stations or of `names`."""
    values = np.array([column(output, field) for field in fields], dtype=float).T
    points = column(output, "point")
    return values if names is None else values[[points.index(name) for name in names]]


def local(prefix):
    """The fields for north, east and up."""
    return [f"{prefix}_{axis}" for axis in "NEU"]
