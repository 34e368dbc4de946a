"""The results of the family, and their columns for layers, reports and scripts."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...engine.baselines import QUANTITIES, Estimates
from ...engine.network.checks import Checks
from ...engine.network.frame import BesselFrame
from ...engine.network.model import ANGULAR, GON, VECTOR, Axes, Kind, Network, Role, Use
from ...engine.network.result import Adjustment
from ...engine.network.sets import SetQuality
from .units import Units

BESSEL = "Bessel"  # in the field `datum` of reduced baselines
# The matrices (17), (21), (23) and (28): each quantity with its letters in the fields c_…
_MATRICES = (
    {"plane_dY": "plane_Y", "plane_dX": "X"},
    {"dX": "X", "dY": "Y", "dZ": "Z"},
    {"slope": "s", "azimuth": "a", "zenith": "z"},
    {"north": "n", "east": "e", "up": "u"},
)


class AdjustedNetwork(NamedTuple):
    """An adjustment, and how to show it."""

    name: str
    description: str
    measured: Network  # as it was read
    adjustment: Adjustment
    in_degrees: bool
    scale: float  # of the ellipses
    crs: Any  # as it was given, or "EPSG:…"; empty for a local frame
    map_axes: Axes  # those of `crs`
    is_jtsk: bool
    further: dict[str, list[Any]]  # the code and other fields of the input, by point
    sets: Sequence[SetQuality]
    checks: Checks
    is_reduced: bool  # to the plane; then the vectors were geocentric

    @property
    def units(self) -> Units:
        """Those of its angles."""
        return Units(self.in_degrees)

    @property
    def axis_names(self) -> str:
        """As reports have them."""
        return "YXH" if self.is_jtsk else "xyz"

    @property
    def shown_axes(self) -> tuple[list[int], np.ndarray]:
        """For each of `axis_names`, the network's own axis and its sign."""
        if not self.is_jtsk:
            return [0, 1, 2], np.ones(3)
        west_south = -self.measured.axes.to_east_north
        order = np.abs(west_south).argmax(axis=1).tolist()
        return [*order, 2], np.append(west_south.sum(axis=1), 1)

    def as_shown(self, xyz: np.ndarray) -> np.ndarray:
        """Coordinates or differences, (n, 3), along `axis_names`."""
        order, signs = self.shown_axes
        return xyz[:, order] * signs

    def on_map(self, east_north: np.ndarray) -> np.ndarray:
        """Coordinates for geometries."""
        return east_north @ self.map_axes.to_east_north

    def points(self) -> dict[str, np.ndarray]:
        """The fixed and the adjusted points."""
        result = self.adjustment
        a, b, azimuth = result.ellipses()
        roles = np.array([role.name.lower() for role in Role])[result.network.roles]
        roles = np.where(np.isnan(result.xyz[:, 1:]), "unused", roles)
        columns: dict[str, Any] = {
            "point": np.array(result.network.names),
            **dict(zip("xyz", result.xyz.T)),
            **dict(zip(("s_x", "s_y", "s_z"), result.sigmas.T)),
            **{
                f"c_{'xyz'[i]}{'xyz'[j]}": result.covariances[:, i, j]
                for i, j in ((0, 1), (0, 2), (1, 2))
            },
            "a": a,
            "b": b,
            "azimuth": azimuth,
            "role_xy": roles[:, 0],
            "role_z": roles[:, 1],
        }
        for name, cells in self.further.items():
            if name.lower() not in map(str.lower, columns):
                columns[name] = np.array(cells, dtype=object)
        shown = result.shown_points()
        return {name: values[shown] for name, values in columns.items()}

    def observations(self) -> dict[str, np.ndarray]:
        """Every observation with its residual. Angles are in the unit of the input."""
        measured, result, network = self.measured, self.adjustment, self.adjustment.network
        names, is_angular = np.array(network.names), network.is_a(*ANGULAR)
        units = np.where(is_angular & (not self.in_degrees), GON, 1.0)
        # The components of a geocentric vector have nothing to do with those in the plane.
        observed = np.where(network.is_a(*VECTOR), network.values, measured.values)
        return {
            "from": names[network.ends[:, 0]],
            "to": names[network.ends[:, 1]],
            "back": np.where(network.is_a(Kind.ANGLE), names[network.ends[:, 2]], ""),
            "type": np.array([kind.name.lower() for kind in Kind])[measured.kinds],
            "unit": np.where(is_angular, "deg" if self.in_degrees else "gon", "m"),
            "observed": observed / units,
            "reduced": network.values / units,
            "adjusted": (network.values + result.residuals) / units,
            "sigma": network.sigmas / units,
            "residual": result.residuals / units,
            "redundancy": result.redundancy,
            "std_resid": result.standardised,
            "suspect": result.suspects,
            "blunder": result.errors / units,
            "used": network.used,
            "note": np.array([use.reason for use in Use], dtype=object)[network.uses],
            "source": np.array(network.wheres),
        }


class ReducedBaselines(NamedTuple):
    """Baselines in the plane of `frame`, and the geocentric stations that were given."""

    frame: BesselFrame
    crs: Any  # as it was given, or "EPSG:…"
    from_names: list[str]
    to_names: list[str]
    lines: np.ndarray  # (n, 2, 2): x of both ends, then y
    estimates: Estimates
    names: list[str]
    xyz: np.ndarray
    covariances: np.ndarray

    def columns(self) -> dict[str, Any]:
        """Every quantity with its sigma, and the covariances."""
        columns: dict[str, Any] = {"from": self.from_names, "to": self.to_names}
        columns.update({name: self.estimates.value(name) for name in QUANTITIES})
        columns.update({f"s_{name}": self.estimates.sigma(name) for name in QUANTITIES})
        for letters in _MATRICES:
            for pair in combinations(letters, 2):
                field = "c_" + "".join(letters[name] for name in pair)
                columns[field] = self.estimates.covariance(*pair)[:, 0, 1]
        return {**columns, "datum": [BESSEL] * len(self.lines)}
