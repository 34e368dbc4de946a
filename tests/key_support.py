"""What the tests of keys share on QGIS."""

from qgis_support import coordinates, points_layer, run

TEMPORARY = "TEMPORARY_OUTPUT"
SEVEN, NORMALS, TRANSLATIONS, PLANE = range(4)


def named(crs, *axes, **fields):
    """A layer of points P0, P1, …"""
    fields.setdefault("point", [f"P{number}" for number in range(len(axes[0]))])
    return points_layer(crs, *axes, **fields)


def estimate(source, target, model=SEVEN, log=None, **parameters):
    """jtsk:estimatekey."""
    given = {"SOURCE": source, "TARGET": target, "MODEL": model, "ID_FIELD": "point"}
    return run("estimatekey", log, **{**given, "KEY": TEMPORARY, **parameters})


def applied(key, layer, log=None, **parameters):
    """x, y and z of a layer after jtsk:applykey."""
    return coordinates(run("applykey", log, INPUT=layer, KEY=key, **parameters)["OUTPUT"])
