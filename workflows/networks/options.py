"""The choices of an adjustment. This module needs no numpy."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from ...engine.messages import tr
from ...engine.network.tolerances import Tolerances


class Mode(IntEnum):
    """In which dimensions and frame a network is adjusted, in the order of MODE."""

    AUTOMATIC = 0
    HEIGHTS = 1
    PLANE = 2
    ELLIPSOID = 3
    LOCAL_2D = 4
    LOCAL_3D = 5

    @property
    def label(self) -> str:
        """The name that users see."""
        return (
            tr("automatic"),
            tr("1D, heights"),
            tr("2D in the S-JTSK plane"),
            tr("3D on the ellipsoid"),
            tr("2D in a local frame"),
            tr("3D in a local frame"),
        )[self]


class Control(IntEnum):
    """How the control points hold a network, in the order of CONTROL."""

    FIXED = 0
    WEIGHTED = 1
    FREE = 2

    @property
    def label(self) -> str:
        """The name that users see."""
        return (tr("fixed"), tr("weighted by their sigmas"), tr("free network"))[self]


class Options(NamedTuple):
    """Each is the parameter of its name. A gama-local file takes only `ellipse_scale`
    and `leave_out`."""

    mode: Mode = Mode.AUTOMATIC
    control: Control = Control.FIXED
    in_degrees: bool = False  # else in gons
    local_axes: str = "ne"
    a_priori: bool = False
    direction_sigma: float = 10.0  # cc or seconds
    zenith_sigma: float = 15.0
    distance_sigma: float = 2.0  # mm
    distance_ppm: float = 2.0
    levelling_sigma: float = 2.0  # mm over 1 km
    confidence: float = 0.95
    refraction: float = 0.13
    mean_height: float | None = None
    ellipse_scale: float | None = None
    leave_out: bool = False
    packed: bool = False  # degrees as DDD.MMSS
    new_points: bool = False
    applied_ppm: float | None = None  # a projection's scale in a field book's distances
    # Without a value, a tolerance follows from the sigmas.
    face_tolerance: float | None = None  # cc or seconds
    orientation_tolerance: float | None = None
    traverse_angle_tolerance: float | None = None
    distance_tolerance: float | None = None  # mm
    position_tolerance: float | None = None
    height_tolerance: float | None = None
    traverse_tolerance: float | None = None
    levelling_tolerance: float | None = None
    gnss_tolerance: float | None = None

    @property
    def angle_unit(self) -> str:
        """Of a table whose headings name none."""
        return "gon" if not self.in_degrees else "dd.mmss" if self.packed else "deg"

    @property
    def tolerances(self) -> Tolerances:
        """In degrees and metres."""
        fine = 1 / 3600 if self.in_degrees else 0.9e-4
        sizes = dict.fromkeys(("face", "orientation", "traverse_angle"), fine)
        given = {name: getattr(self, f"{name}_tolerance") for name in Tolerances._fields}
        return Tolerances(
            **{n: value * sizes.get(n, 1e-3) for n, value in given.items() if value is not None}
        )


# The options that are numbers, each with its least and its greatest value.
NUMBERS = {
    "direction_sigma": (1e-4, math.inf),
    "zenith_sigma": (1e-4, math.inf),
    "distance_sigma": (0.0, math.inf),
    "distance_ppm": (0.0, math.inf),
    "levelling_sigma": (1e-4, math.inf),
    "confidence": (0.5, 0.9999),
    "refraction": (-5.0, math.inf),
    "mean_height": (-1000.0, math.inf),
    "applied_ppm": (-5000.0, 5000.0),
    "ellipse_scale": (1e-4, math.inf),
    **{f"{name}_tolerance": (1e-4, math.inf) for name in Tolerances._fields},
}
