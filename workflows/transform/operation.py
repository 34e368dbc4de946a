"""Work on the vertices of features, a batch at a time, whatever they are read from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.heights import Height
from ...engine.systems import System
from ...formats.wkb import Vertices
from ..monitor import Monitor


class Outcome(NamedTuple):
    """What an operation made of a batch."""

    x: np.ndarray  # a vertex each
    y: np.ndarray
    z: np.ndarray | None  # None leaves Z as it is
    columns: list[np.ndarray]  # a value a feature, for each new field; NaN is NULL
    reasons: dict[int, str]  # why a feature, by its index in the batch, is rejected
    vertices: Vertices | None = None  # the batch's with more added, to which x, y and z then belong
    # For a protocol: the vertices' heights before and after, by names such as H_bpv.
    heights: tuple[Mapping[str, np.ndarray], Mapping[str, np.ndarray]] = ({}, {})


class Operation:
    """What happens to the vertices of a layer. Subclasses give `apply`."""

    new_fields: Sequence[tuple[str, str]] = ()  # of floats: a name and an ending such as "_min"
    input_field: str = ""  # the field whose values `apply` gets
    systems: tuple[System | None, System | None] = (None, None)  # None is local
    moves = True  # whether x and y change
    adds_z = False  # whether geometries without Z must get one
    z_kind: Height | None = None  # what Z is afterwards, for the output to record
    given_z_kind: Height | None = None  # what it was, if not what its CRS suggests

    def apply(self, vertices: Vertices, values: list[Any] | None) -> Outcome:
        """Transform one batch."""
        raise NotImplementedError

    def tell_findings(self, monitor: Monitor) -> None:
        """Warn of what was noticed in all batches. Call it after the last."""
