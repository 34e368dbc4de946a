"""What the tests of time series share: simulated series and years of solutions, in files."""

import numpy as np

from jtsk_toolbox.engine.frames import ETRF2000
from jtsk_toolbox.tools.simulated_series import LivelyNetwork, write_inputs
from support import ROOT

EXAMPLE = ROOT / "examples" / "time_series"
QUIET = (0.0001, 0.0001, 0.0002)


def small(folder, network=None, count=60, **options):
    """Solutions four weeks apart."""
    network = network or LivelyNetwork.of(5, 2, drift=0.0005)
    return write_inputs(folder, network, network.years(count, 28, **{"noise": QUIET, **options}))


def table(path, count=200, frame="", name="A", up=0):
    """A weekly series that moves 20 mm a year to the east."""
    epochs = 2010 + np.arange(count) / 52
    neu = np.random.default_rng(0).normal(0, 0.001, (count, 3))
    neu[:, 1] += 0.02 * (epochs - 2010)
    neu[:, 2] += up
    rows = (f"{name},{t},{n},{e},{u},{frame}" for t, (n, e, u) in zip(epochs, neu))
    path.write_text("\n".join(["point,epoch,north,east,up,frame", *rows]))
    return str(path)


def misses(network, names, xyz, velocities, frame=ETRF2000, epoch=2008.5):
    """The errors of each row's position and velocity, in north, east and up."""
    truth = network.truth.select(names).moved(ETRF2000, frame, epoch)
    axes = network.axes[[list(network.truth.names).index(name) for name in names]]
    differences = np.array([xyz - truth.xyz, velocities - truth.velocities])
    return (axes @ differences[..., None])[..., 0]
